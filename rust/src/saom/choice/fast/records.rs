//! Each node's factor as an alter, with the values of the alter parts.

use std::array::from_fn;

use super::factor;
use crate::numeric::lanes::{Block, LANES, Line};
use crate::saom::data::StateView;
use crate::saom::effects::SidedValue;

pub struct Records<'a> {
    beta: &'a [f64],
    /// The alter parts, each with its effect.
    pub parts: Vec<(usize, &'a SidedValue)>,
    /// For absent ties and then present ones, and each node: the factor, then the parts' values.
    blocks: Vec<Line>,
    node_mask: usize,
    pub cell_of: Vec<u8>,
}

impl<'a> Records<'a> {
    /// If they are `uniform`, all nodes share one record.
    pub fn new(
        parts: Vec<(usize, &'a SidedValue)>,
        beta: &'a [f64],
        n: usize,
        uniform: bool,
    ) -> Self {
        let blocks = vec![Line(plain(1)); if uniform { 2 } else { 2 * n }];
        let node_mask = if uniform { 0 } else { usize::MAX };
        Self { beta, parts, blocks, node_mask, cell_of: vec![0; n] }
    }

    #[inline(always)]
    pub fn is_uniform(&self) -> bool {
        self.node_mask == 0
    }

    #[inline(always)]
    pub fn get(&self, node: usize, tied: usize) -> &Block {
        &self.blocks[tied * (self.blocks.len() / 2) + (node & self.node_mask)].0
    }

    #[inline(always)]
    pub fn cell(&self, node: usize) -> usize {
        self.cell_of[node].into()
    }

    /// A node's share of any sums: its factor for an absent tie, then that times each value.
    #[inline(always)]
    pub fn weighted(&self, node: usize) -> Block {
        let record = self.get(node, 0);
        from_fn(|lane| record[0] * if lane == 0 { 1.0 } else { record[lane] })
    }

    #[inline(always)]
    pub fn renew(&mut self, view: &StateView, node: usize) {
        let (absent, present) = self.blocks.split_at_mut(self.cell_of.len());
        let (absent, present) = (&mut absent[node].0, &mut present[node].0);
        let mut gains = [0.0; 2];
        for (lane, &(k, value)) in (1..LANES).zip(&self.parts) {
            [absent[lane], present[lane]] = value(view, node);
            gains =
                [gains[0] + self.beta[k] * absent[lane], gains[1] - self.beta[k] * present[lane]];
        }
        [absent[0], present[0]] = if view.is_eligible(node) { gains.map(factor) } else { [0.0; 2] };
    }
}

/// The sums over so many nodes with no alter part.
pub fn plain(count: usize) -> Block {
    from_fn(|lane| if lane == 0 { count as f64 } else { 0.0 })
}
