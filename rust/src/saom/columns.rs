//! For one ego, the requested columns with an entry for every actor.

use super::walks::{BACK, FIRST_WALK, Needs, TIE, TWO_PATHS, Via};
use crate::graph::Direction::{In, Out};
use crate::graph::{Digraph, Layout};
use crate::numeric::lanes::LANES;

pub struct Columns<'a> {
    needs: &'a Needs,
    /// The number of actors, rounded up to whole blocks.
    stride: usize,
    entries: Vec<i32>,
}

impl<'a> Columns<'a> {
    pub fn new(needs: &'a Needs, n: usize) -> Self {
        let stride = n.next_multiple_of(LANES);
        Self { needs, stride, entries: vec![0; stride * (FIRST_WALK + needs.walks.len())] }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &[i32] {
        &self.entries[index * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn ties(&self) -> &[i32] {
        self.get(TIE)
    }

    #[inline(always)]
    pub fn fill(&mut self, graph: &Digraph, ego: usize) {
        let stride = self.stride;
        self.entries.fill(0);
        graph.for_each_neighbor(ego, Out, |j| self.entries[TIE * stride + j] = 1);
        graph.for_each_neighbor(ego, In, |j| self.entries[BACK * stride + j] = 1);
        for (index, walk) in self.needs.walks.iter().enumerate() {
            let (known, rest) = self.entries.split_at_mut((FIRST_WALK + index) * stride);
            let counts = &mut rest[..graph.n()];
            let mut leave = |h| graph.for_each_neighbor(h, walk.step, |j| counts[j] += 1);
            match walk.via {
                // Counting shared bits for every alter is quicker than walking a dense
                // neighborhood.
                Via::Step(first)
                    if graph.layout() == Layout::Bits && graph.degree(ego, first) > 6 =>
                {
                    for (j, count) in counts.iter_mut().enumerate() {
                        *count = graph.common(ego, first, j, walk.step.reversed());
                    }
                }
                Via::Step(first) => graph.for_each_neighbor(ego, first, leave),
                Via::Mutual => graph.for_each_neighbor(ego, Out, |h| {
                    if known[BACK * stride + h] == 1 {
                        leave(h);
                    }
                }),
                Via::Reach(picked) => {
                    let paths = self.needs.position(TWO_PATHS).expect("it is always requested");
                    for h in (0..graph.n()).filter(|&h| h != ego) {
                        let paths = known[paths * stride + h].min(2);
                        if picked[known[TIE * stride + h] as usize][paths as usize] {
                            leave(h);
                        }
                    }
                }
            }
        }
    }
}
