//! The statistics of a continuous behavior, which are RSiena's. Each is a sum over the actors whose
//! values are observed at both ends of the period.
//!
//! That of the scale, and that of the Wiener process, is the sum of the squared changes. That of
//! any other term is the sum of the values at the end, each times the term's input at the start.
//! Only in the mean of the alters does the input have the values at the end, not centered.

use crate::graph::Digraph;
use crate::graph::Direction::Out;
use crate::saom::data::{Period, StateView};
use crate::saom::drift::{DriftTerm, Factor, Values};
use crate::saom::model::Equation;

enum Statistic {
    SquaredChanges,
    /// Each actor's weight, and the networks whose means of the alters multiply it.
    Weighted(Vec<f64>, Vec<usize>),
}

pub struct ContinuousStatistics {
    statistics: Vec<Statistic>,
    /// The networks at the start, without the ties that are missing at either end.
    starts: Vec<Digraph>,
    start: Vec<f64>,
    missing: Vec<bool>,
}

impl ContinuousStatistics {
    pub fn new(equation: &Equation, period: &Period) -> Option<Self> {
        let (index, data) = period.continuous()?;
        let (behavior, mut starts) = (&period.behaviors[index], Vec::new());
        for network in &period.networks {
            let mut graph = network.start.clone();
            network.missing.iter().for_each(|missing| graph.remove_all(missing));
            starts.push(graph);
        }
        // As in RSiena, an alter whose value is missing counts as 0 in their extremes.
        let is_unknown = &period.covariates[index].missing;
        let known = |(&value, &is_unknown)| if is_unknown { 0.0 } else { value };
        let start: Vec<f64> = data.start.iter().zip(is_unknown).map(known).collect();
        let z = Values { values: &start, mean: behavior.mean };
        let view = period.view(&starts, 0);
        let of_term = |term: &DriftTerm| match term {
            DriftTerm::Wiener => Statistic::SquaredChanges,
            DriftTerm::Feedback => Statistic::Weighted(start.clone(), Vec::new()),
            DriftTerm::Product(factors) => {
                let (mut weights, mut averaged) = (vec![1.0; period.actors], Vec::new());
                for &(factor, arguments) in factors {
                    match factor {
                        Factor::MeanOfAlters => averaged.push(arguments.network),
                        _ => factor.multiply(arguments, &view, z, &mut weights),
                    }
                    if let Factor::Covariate = factor {
                        leave_out_missing(period, &view, arguments.variable, &mut weights);
                    }
                }
                Statistic::Weighted(weights, averaged)
            }
        };
        let terms = equation.terms.iter().map(of_term);
        let statistics = [Statistic::SquaredChanges].into_iter().chain(terms).collect();
        Some(Self { statistics, starts, start, missing: behavior.missing.clone() })
    }

    /// Writes the statistics of the values `end` to the last entries of `out`.
    pub fn measure(&self, end: &[f64], out: &mut [f64]) {
        let first = out.len() - self.statistics.len();
        for (out, statistic) in out[first..].iter_mut().zip(&self.statistics) {
            let share = |i: usize| match statistic {
                Statistic::SquaredChanges => (end[i] - self.start[i]).powi(2),
                Statistic::Weighted(weights, averaged) => {
                    let means = averaged.iter().map(|&k| self.mean_of_alters(k, i, end));
                    end[i] * weights[i] * means.product::<f64>()
                }
            };
            *out = (0..end.len()).filter(|&i| !self.missing[i]).map(share).sum();
        }
    }

    fn mean_of_alters(&self, network: usize, i: usize, values: &[f64]) -> f64 {
        let (mut sum, mut count) = (0.0, 0);
        self.starts[network].for_each_neighbor(i, Out, |j| {
            if !self.missing[j] {
                (sum, count) = (sum + values[j], count + 1);
            }
        });
        sum / f64::from(count.max(1))
    }
}

/// Gives no weight to the actors whose covariate is missing: if it is a behavior, at either end.
fn leave_out_missing(period: &Period, view: &StateView, variable: usize, weights: &mut [f64]) {
    let behavior = period.behaviors.get(variable);
    let missing = behavior.map_or(&view.covariates[variable].missing, |data| &data.missing);
    weights.iter_mut().zip(missing).filter(|(_, missing)| **missing).for_each(|(w, _)| *w = 0.0);
}
