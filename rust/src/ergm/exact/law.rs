//! An ERGM's dependent terms at given parameters, with bounds on a tie's conditional log-odds over
//! all graphs between a lower and an upper one (Butts 2018, equations 5 and 6).

use super::extremes::{Extremes, with_zero};
use super::intervals::Intervals;
use crate::ergm::graph::{Graph, Rows};
use crate::ergm::model::Ergm;
use crate::ergm::terms::{
    Degrees, Ends, MatchingStars, Monotone, Over, Partner, Partners, Term, View,
};

#[derive(Default)]
pub struct Law {
    /// What the terms add to the log-odds of every tie that is no loop.
    constant: f64,
    /// The degree terms' increments, times their parameters, summed for each kind of [`Degrees`].
    /// Bounding such a sum is tighter than summing the terms' bounds.
    degrees: Vec<(Degrees, Extremes)>,
    /// The shared-partner terms that are not concave.
    intervals: Vec<Intervals>,
    /// The other terms, as monotone ones with negative weights.
    penalties: Vec<(Monotone, f64)>,
    /// And those with positive weights, each also with the reciprocal of its weight.
    rewards: Vec<(Monotone, f64, f64)>,
}

impl Law {
    pub fn new(model: &Ergm, theta: &[f64]) -> Self {
        let (mut law, mut sums) = (Self::default(), Vec::<(Degrees, Vec<f64>)>::new());
        for (column, term) in model.terms.iter().filter(|(column, _)| theta[*column] != 0.0) {
            let weight = theta[*column];
            match term {
                Term::Degree(degrees, steps) => {
                    let known = sums.iter().position(|(known, _)| known == degrees);
                    let place = known.unwrap_or_else(|| {
                        sums.push((degrees.clone(), vec![0.0; 2 * model.n()]));
                        sums.len() - 1
                    });
                    let sum = sums[place].1.iter_mut();
                    sum.zip(steps).for_each(|(sum, step)| *sum += weight * step);
                }
                Term::Asymmetric => {
                    law.constant += weight;
                    law.add(Monotone::Mutual, -2.0 * weight);
                }
                Term::Count(Monotone::Partners(term)) if !term.is_concave() => {
                    law.intervals.push(Intervals::new(term, weight));
                }
                Term::Count(Monotone::MatchingStars(term)) => {
                    // The increments are the difference of two lists that never fall.
                    let parts = rises_and_falls(&term.next);
                    for (next, sign) in parts.into_iter().zip([1.0, -1.0]) {
                        let part = MatchingStars { groups: term.groups.clone(), next };
                        law.add(Monotone::MatchingStars(part), sign * weight);
                    }
                }
                Term::Count(term) => law.add(term.clone(), weight),
            }
        }
        law.degrees = sums.into_iter().map(|(kind, sums)| (kind, Extremes::new(&sums))).collect();
        law
    }

    fn add(&mut self, term: Monotone, weight: f64) {
        if weight < 0.0 {
            self.penalties.push((term, weight));
        } else {
            self.rewards.push((term, weight, 1.0 / weight));
        }
    }

    fn weighted(&self) -> impl Iterator<Item = (&Monotone, f64)> {
        let rewards = self.rewards.iter().map(|(term, weight, _)| (term, *weight));
        rewards.chain(self.penalties.iter().map(|(term, weight)| (term, *weight)))
    }

    /// What a tie adds to the log-odds of its reverse, if that is the same in every digraph; else 0.
    pub fn reciprocity(&self) -> f64 {
        let parts = self.weighted().map(|(term, weight)| match term {
            Monotone::Mutual => Some(weight),
            Monotone::Partners(term) if term.partner == Partner::Mutual => None,
            _ => Some(0.0),
        });
        let totals = self.degrees.iter().any(|(degrees, _)| degrees.ends == Ends::Totals);
        let mutual = self.intervals.iter().any(|each| each.term.partner == Partner::Mutual);
        parts.sum::<Option<f64>>().filter(|_| !totals && !mutual).unwrap_or(0.0)
    }

    /// The terms and their weights, if all are concave and positive sums over all ties, as gwesp is.
    pub fn only_edgewise_rewards(&self) -> Option<Vec<(&Partners, f64)>> {
        let terms = self.weighted().map(|(term, weight)| match term {
            Monotone::Partners(term) if term.over == Over::Ties && term.groups.is_empty() => {
                (weight > 0.0).then_some((term, weight))
            }
            _ => None,
        });
        (self.constant == 0.0 && self.degrees.is_empty() && self.intervals.is_empty())
            .then(|| terms.collect())?
    }

    /// The least and the most that the terms add to any tie's log-odds, in any graph of `n` nodes.
    /// The range includes 0 if there are `loops`, which the terms ignore.
    pub fn range(&self, n: usize, loops: bool) -> [f64; 2] {
        let mut range = [self.constant; 2];
        for (degrees, extremes) in &self.degrees {
            let one_end = matches!(degrees.ends, Ends::Sender | Ends::Receiver);
            let highest = if degrees.ends == Ends::Totals { 2 * n - 3 } else { n - 2 };
            let part = extremes.between(0, highest);
            let part = if degrees.counted.is_empty() { part } else { with_zero(part) };
            range = [0, 1].map(|k| range[k] + if one_end { 1.0 } else { 2.0 } * part[k]);
        }
        for (term, weight) in self.weighted() {
            range[usize::from(weight > 0.0)] += weight * term.greatest(n);
        }
        for part in self.intervals.iter().map(|each| each.range(n)) {
            range = [range[0] + part[0], range[1] + part[1]];
        }
        if loops { with_zero(range) } else { range }
    }

    /// The least and greatest part of all but the monotone terms in the log-odds of a tie that
    /// neither graph holds.
    #[inline(always)]
    pub fn interval_part<R: Rows>(
        &self,
        lower: &Graph<R>,
        upper: &Graph<R>,
        tie: [usize; 2],
    ) -> [f64; 2] {
        let mut part = [self.constant; 2];
        for (degrees, extremes) in &self.degrees {
            for (low, high) in degrees.at(lower, tie).into_iter().zip(degrees.at(upper, tie)) {
                if let (Some(low), Some(high)) = (low, high) {
                    let [least, most] = extremes.between(low, high);
                    part = [part[0] + least, part[1] + most];
                }
            }
        }
        for each in &self.intervals {
            let [least, most] = each.between(lower, upper, tie);
            part = [part[0] + least, part[1] + most];
        }
        part
    }

    /// Adds the monotone terms to `sum`, a bound on a tie's log-odds. For the upper bound, `own` is
    /// the upper graph and `other` the lower one. For the lower bound they are swapped.
    ///
    /// Once the result is known to exceed `enough`, any such value may be returned.
    #[inline(always)]
    pub fn log_odds<R: Rows>(
        &self,
        mut sum: f64,
        own: &Graph<R>,
        other: &Graph<R>,
        tie: [usize; 2],
        enough: f64,
    ) -> f64 {
        for (term, weight) in &self.penalties {
            sum += weight * term.change(View::between(other, own), tie, f64::INFINITY);
        }
        for (term, weight, inverse) in &self.rewards {
            // The margin of 1 ensures that a sum whose change score was cut short still exceeds
            // `enough` after rounding.
            let needed = (enough - sum + 1.0) * inverse;
            sum += weight * term.change(View::between(own, other), tie, needed);
        }
        sum
    }
}

/// The running totals of a list's rises from 0, and of its falls. Their difference is the list.
fn rises_and_falls(values: &[f64]) -> [Vec<f64>; 2] {
    [1.0, -1.0].map(|sign| {
        let totals = values.iter().scan((0.0, 0.0), |(last, total), &value| {
            *total += (sign * (value - std::mem::replace(last, value))).max(0.0);
            Some(*total)
        });
        totals.collect()
    })
}
