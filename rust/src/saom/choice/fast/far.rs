//! The nodes' records and their sums, kept up to date: over each cell, or in an index.

use std::array::from_fn;

use rand::SeedableRng;
use rand_xoshiro::SplitMix64;

use super::index::Index;
use super::plan::Plan;
use super::records::{Records, plain};
use crate::graph::Direction::{In, Out};
use crate::numeric::lanes::{Block, LANES, add_scaled};
use crate::numeric::sum_tree::SumTree;
use crate::saom::data::StateView;
use crate::saom::effects::Kind;
use crate::saom::model::NetworkObjective;
use crate::streams::{below, uniform};

/// A cell's sums are rebuilt once the factors that have passed through them add up to this many
/// times their total, which keeps their relative error near 1e-13.
pub const MAX_CHURN: f64 = 1000.0;
const MAX_REJECTIONS: usize = 64;

pub struct Far<'a> {
    plan: &'a Plan,
    pub records: Records<'a>,
    /// Whether records follow the nodes' outgoing ties, and their incoming ties.
    follows: [bool; 2],
    /// For each cell and absent ties: the sum of the factors, then of the factors times the values.
    pub sums: Vec<Block>,
    churn: Vec<f64>,
    pools: Vec<SumTree>,
    /// On the indexed path, it takes the place of the sums and the pools.
    pub index: Option<Index<'a>>,
    /// Whether the records have been filled.
    placed: bool,
}

impl<'a> Far<'a> {
    pub fn new(network: &'a NetworkObjective, plan: &'a Plan, n: usize, beta: &'a [f64]) -> Self {
        let (mut parts, mut moves) = (Vec::new(), [false; 2]);
        for (k, kind) in network.parts() {
            if let Kind::Alter { value, follows } = kind {
                parts.push((k, value));
                follows.iter().for_each(|&direction| moves[direction as usize] = true);
            }
        }
        let uniform = parts.is_empty() && !plan.shifting;
        let pooled = !uniform && plan.layers.is_none();
        let sizes = || (0..plan.cells()).map(|cell| plan.members(cell).len());
        Self {
            plan,
            index: plan.layers.as_ref().map(|layers| Index::new(plan, layers, parts.len(), beta)),
            records: Records::new(parts, beta, n, uniform),
            follows: moves,
            sums: sizes().map(plain).collect(),
            churn: vec![0.0; plan.cells()],
            pools: sizes().filter(|_| pooled).map(|size| SumTree::new(size, 0)).collect(),
            placed: false,
        }
    }

    /// Asks for what is read of a near alter.
    #[inline(always)]
    pub fn prefetch(&self, node: usize) {
        match &self.index {
            Some(index) => {
                index.prefetch_node(&self.records, node);
            }
            None => crate::memory::prefetch(self.records.get(node, 0)),
        }
    }

    fn rebuild_sums(&mut self, cell: usize) {
        let members = self.plan.members(cell).iter().map(|&node| node as usize);
        let shares =
            members.filter(|&j| self.records.cell(j) == cell).map(|j| self.records.weighted(j));
        self.sums[cell] = shares.fold([0.0; LANES], |sums, share| add_scaled(sums, 1.0, &share));
        self.churn[cell] = 0.0;
    }

    pub fn reset(&mut self, view: &StateView) {
        if std::mem::replace(&mut self.placed, true) && self.records.is_uniform() {
            return;
        }
        for node in 0..self.records.cell_of.len() {
            self.records.cell_of[node] = self.plan.cell(view.levels, node);
            if !self.records.is_uniform() {
                self.records.renew(view, node);
            }
        }
        self.index.iter_mut().for_each(|index| index.rebuild(&self.records));
        for cell in 0..self.pools.len() {
            for (place, &node) in self.plan.members(cell).iter().enumerate() {
                let here = self.records.cell(node as usize) == cell;
                let factor = if here { self.records.get(node as usize, 0)[0] } else { 0.0 };
                self.pools[cell].stage(place, factor, &[]);
            }
            self.pools[cell].rebuild();
            self.rebuild_sums(cell);
        }
    }

    #[inline(always)]
    pub fn settle(&mut self) {
        self.index.iter_mut().for_each(|index| index.settle(&self.records));
    }

    /// Follows a change in anything about a node.
    pub fn changed(&mut self, view: &StateView, node: usize) {
        if self.records.is_uniform() {
            return;
        }
        // Else the changes would pile up where a network has no ministeps.
        self.settle();
        let (old, new) = (self.records.cell(node), self.plan.cell(view.levels, node));
        if old == usize::from(new) {
            return self.refresh(view, node);
        }
        let share = self.records.weighted(node);
        self.records.cell_of[node] = new;
        self.records.renew(view, node);
        self.replace(node, old, share, [0.0; LANES]);
        self.replace(node, new.into(), [0.0; LANES], self.records.weighted(node));
    }

    /// Follows the toggle of a tie.
    #[inline(always)]
    pub fn toggled(&mut self, view: &StateView, ego: usize, alter: usize) {
        for (node, direction) in [(ego, Out), (alter, In)] {
            if self.follows[direction as usize] {
                self.refresh(view, node);
            }
        }
    }

    #[inline(always)]
    fn refresh(&mut self, view: &StateView, node: usize) {
        let old = self.records.weighted(node);
        self.records.renew(view, node);
        self.replace(node, self.records.cell(node), old, self.records.weighted(node));
    }

    /// Changes a node's share of a cell's sums.
    #[inline(always)]
    fn replace(&mut self, node: usize, cell: usize, old: Block, new: Block) {
        if let Some(index) = &mut self.index {
            return index.update(node, cell, old, new);
        }
        let sums = &mut self.sums[cell];
        *sums = from_fn(|lane| sums[lane] + (new[lane] - old[lane]));
        self.pools[cell].set(self.plan.place_of[node] as usize, new[0], &[]);
        self.churn[cell] += old[0] + new[0];
        let sound = self.churn[cell] < MAX_CHURN * sums[0];
        if !sound {
            self.rebuild_sums(cell);
        }
    }

    /// Draws a node other than ego and the near alters, in proportion to its weight, from a region:
    /// a cell, or in an index a pattern.
    ///
    /// It takes a seed, not the caller's stream, so that rejections do not shift later draws.
    #[inline(always)]
    pub fn draw(&self, region: usize, ego: usize, near: &[u32], seed: u64) -> Option<usize> {
        let mut rng = SplitMix64::seed_from_u64(seed);
        for _ in 0..MAX_REJECTIONS {
            let node = match (&self.index, self.pools.get(region)) {
                (Some(index), _) => index.propose(&self.records, region, ego, &mut rng),
                (_, Some(tree)) => Some(self.plan.members(region)[tree.draw(uniform(&mut rng))]),
                _ => {
                    let members = self.plan.members(region);
                    Some(members[below(&mut rng, members.len())])
                }
            };
            if let Some(node) = node.filter(|&node| node as usize != ego && !near.contains(&node)) {
                return Some(node as usize);
            }
        }
        self.draw_by_listing(region, ego, near, uniform(&mut rng))
    }

    #[cold]
    fn draw_by_listing(&self, region: usize, ego: usize, near: &[u32], pick: f64) -> Option<usize> {
        let weight = |j: usize| {
            self.records.get(j, 0)[0]
                * match &self.index {
                    None => f64::from(self.records.cell(j) == region),
                    Some(index) => {
                        let pairing = index.pairing(&self.records, ego, j);
                        if pairing.pattern == region { pairing.factors[0] } else { 0.0 }
                    }
                }
        };
        let mut weights: Vec<_> = (0..self.records.cell_of.len()).map(weight).collect();
        near.iter().for_each(|&j| weights[j as usize] = 0.0);
        weights[ego] = 0.0;
        locate(weights.iter().copied(), pick)
    }
}

/// The place at which a uniform number falls among weights; None if all are zero.
#[inline(always)]
pub fn locate(weights: impl Iterator<Item = f64> + Clone, pick: f64) -> Option<usize> {
    let (mut rest, mut found) = (pick * weights.clone().sum::<f64>(), None);
    for (place, weight) in weights.enumerate() {
        if rest >= 0.0 && weight > 0.0 {
            found = Some(place);
        }
        rest -= weight;
    }
    found
}
