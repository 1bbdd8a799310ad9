//! Bounds on the change score of any shared-partner term, such as esp(2), whose increments may rise
//! and fall.
//!
//! Between a lower and an upper graph, each pair's number of partners lies in an interval. So does
//! its part in the score, which may also be 0 if some graph between them does not count the pair.

use super::extremes::{Extremes, with_zero};
use crate::ergm::graph::{Graph, Rows};
use crate::ergm::terms::{Over, Partner, Partners};

/// A term times its parameter.
pub struct Intervals {
    pub term: Partners,
    /// What one more partner adds to a pair.
    next: Extremes,
    /// What the tie adds by becoming a pair that counts, or by ceasing to be one.
    own: Extremes,
}

impl Intervals {
    pub fn new(term: &Partners, weight: f64) -> Self {
        let sign = match term.over {
            Over::Ties => 1.0,
            Over::Pairs => 0.0,
            Over::NonTies => -1.0,
        };
        let scaled = |values: &[f64], factor: f64| {
            Extremes::new(&values.iter().map(|value| factor * value).collect::<Vec<_>>())
        };
        let (next, own) = (scaled(&term.next, weight), scaled(&term.total, sign * weight));
        Self { term: term.clone(), next, own }
    }

    /// The least and the greatest score in any graph of `n` nodes.
    pub fn range(&self, n: usize) -> [f64; 2] {
        let pairs = if self.term.partner == Partner::Mutual { 4 } else { 2 } * (n - 2);
        let [own, next] = [&self.own, &self.next].map(|each| with_zero(each.between(0, n - 2)));
        [0, 1].map(|side| own[side] + pairs as f64 * next[side])
    }

    /// The least and the greatest score of a tie that neither graph holds.
    #[inline(never)]
    pub fn between<R: Rows>(
        &self,
        lower: &Graph<R>,
        upper: &Graph<R>,
        tie: [usize; 2],
    ) -> [f64; 2] {
        let term = &self.term;
        let part = |table: &Extremes, a: usize, b: usize| match term.counts_pair(a, b) {
            true => table.between(term.count(lower, &[], a, b), term.count(upper, &[], a, b)),
            false => [0.0; 2],
        };
        let mut sum = part(&self.own, tie[0], tie[1]);
        // First every pair that may count, with 0 as a possible part. Then that possibility is
        // taken back for the pairs that are sure to count.
        for (serving, other, is_sure) in [(upper, lower, false), (lower, upper, true)] {
            term.while_served(serving, tie, term.over == Over::Ties, |a, b| {
                if term.over != Over::NonTies || !other.has(a, b) {
                    let sure = part(&self.next, a, b);
                    for (side, possible) in with_zero(sure).into_iter().enumerate() {
                        sum[side] += if is_sure { sure[side] - possible } else { possible };
                    }
                }
                true
            });
        }
        sum
    }
}
