//! A sum tree, which draws a member in proportion to its weight while the weights change. It picks
//! the actor of the next ministep when the actors' rates differ.

use super::lanes::{self, LANES, Line};

/// A tree in which each node holds the sums of eight children, in one cache line for each column.
///
/// Each member has a weight and some values. Column 0 holds the weights, and column `k + 1` the
/// weights times value `k`. A node is always recomputed from its children, so the sums do not drift
/// however many updates they see.
#[derive(Debug, Clone, Default)]
pub struct SumTree {
    columns: usize,
    /// The levels, from the leaves up to the root. A node is `columns` adjacent blocks.
    levels: Vec<Vec<Line>>,
    totals: Vec<f64>,
}

impl SumTree {
    /// A tree whose members all have weight zero.
    pub fn new(members: usize, values: usize) -> Self {
        let columns = values + 1;
        let mut levels = Vec::new();
        let mut nodes = members.max(1);
        while levels.is_empty() || nodes > 1 {
            nodes = nodes.div_ceil(LANES);
            levels.push(vec![Line::default(); nodes * columns]);
        }
        Self { columns, levels, totals: vec![0.0; columns] }
    }

    /// The total weight, then the weighted sum of each value.
    #[inline(always)]
    pub fn totals(&self) -> &[f64] {
        &self.totals
    }

    #[inline(always)]
    pub fn weight(&self, member: usize) -> f64 {
        self.levels[0][member / LANES * self.columns].0[member % LANES]
    }

    /// Prefetches a member's nodes in the two lowest levels.
    #[inline(always)]
    pub fn prefetch(&self, member: usize) {
        for (level, node) in self.levels.iter().zip([member / LANES, member / LANES / LANES]) {
            level[node * self.columns..][..self.columns].iter().for_each(crate::memory::prefetch);
        }
    }

    /// Changes a member and leaves the sums stale until [`Self::rebuild`].
    #[inline(always)]
    pub fn stage(&mut self, member: usize, weight: f64, values: &[f64]) {
        let node = &mut self.levels[0][member / LANES * self.columns..][..self.columns];
        node[0].0[member % LANES] = weight;
        for (block, value) in node[1..].iter_mut().zip(values) {
            block.0[member % LANES] = weight * value;
        }
    }

    pub fn rebuild(&mut self) {
        for level in 0..self.levels.len() {
            for node in 0..self.levels[level].len() / self.columns {
                self.pass_up(level, node);
            }
        }
    }

    #[inline(always)]
    pub fn set(&mut self, member: usize, weight: f64, values: &[f64]) {
        self.stage(member, weight, values);
        let mut node = member;
        for level in 0..self.levels.len() {
            node /= LANES;
            self.pass_up(level, node);
        }
    }

    #[inline(always)]
    fn pass_up(&mut self, level: usize, node: usize) {
        let (below, above) = self.levels.split_at_mut(level + 1);
        let sums = below[level][node * self.columns..][..self.columns]
            .iter()
            .map(|line| lanes::sum(&line.0));
        match above.first_mut() {
            Some(parents) => {
                let parent = &mut parents[node / LANES * self.columns..];
                parent.iter_mut().zip(sums).for_each(|(block, sum)| block.0[node % LANES] = sum);
            }
            None => self.totals.iter_mut().zip(sums).for_each(|(total, sum)| *total = sum),
        }
    }

    /// The member that a uniform number in [0, 1) picks, in proportion to the weights.
    #[inline(always)]
    pub fn draw(&self, uniform: f64) -> usize {
        let (mut node, mut target) = (0, uniform * self.totals[0]);
        for level in self.levels.iter().rev() {
            let (lane, rest) = lanes::locate(&level[node * self.columns].0, target);
            (node, target) = (node * LANES + lane, rest);
        }
        node
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::config())]
        #[test]
        fn sums_and_draws_match_a_plain_list(
            members in 1usize..200,
            updates in prop::collection::vec((0usize..200, 0u8..5, -9i8..9), 1..300),
        ) {
            let mut tree = SumTree::new(members, 1);
            let mut plain = vec![(0.0, 0.0); members];
            for (member, weight, value) in updates {
                plain[member % members] = (f64::from(weight), f64::from(value));
                tree.set(member % members, f64::from(weight), &[f64::from(value)]);
            }
            let total: f64 = plain.iter().map(|(weight, _)| weight).sum();
            let weighted: f64 = plain.iter().map(|(weight, value)| weight * value).sum();
            prop_assert_eq!(tree.totals(), [total, weighted]);
            let mut before = 0.0;
            for (member, (weight, _)) in plain.into_iter().enumerate() {
                if weight > 0.0 {
                    prop_assert_eq!(tree.draw((before + 0.5) / total), member);
                }
                before += weight;
            }
        }
    }

    #[test]
    fn a_huge_weight_leaves_no_trace() {
        let mut tree = SumTree::new(100, 0);
        (0..100).for_each(|member| tree.stage(member, 1e-30, &[]));
        tree.rebuild();
        let before = tree.totals()[0];
        tree.set(17, 1e80, &[]);
        tree.set(17, 1e-30, &[]);
        assert_eq!(tree.totals()[0], before);
    }
}
