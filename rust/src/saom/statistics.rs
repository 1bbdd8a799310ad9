//! The statistics of a period's end, observed or simulated, by the same rules.

use super::data::Period;
use super::model::Model;
use crate::graph::Digraph;
use crate::graph::Direction::Out;

/// Measures the ends of one period.
#[derive(Debug, Clone)]
pub struct Ruler {
    /// For each rate effect, the actors' values at the start.
    weights: Vec<Vec<f64>>,
}

impl Ruler {
    pub fn new(model: &Model, period: &Period) -> Self {
        let mut start = period.start.clone();
        clear_missing(period, &mut start);
        let scene = period.scene(&start);
        let weights = model.rate_effects.iter();
        let weights = weights.map(|e| (0..start.n()).map(|i| e.value(&scene, i)).collect());
        Self { weights: weights.collect() }
    }

    /// Writes the statistics of `end`, as the rules for missing and structural ties leave it.
    ///
    /// `scratch` holds a graph to work on, if those rules need one.
    pub fn measure(
        &self,
        model: &Model,
        period: &Period,
        end: &Digraph,
        scratch: &mut Option<Digraph>,
        out: &mut [f64],
    ) {
        let (rates, effects) = out.split_at_mut(1 + self.weights.len());
        rates.fill(0.0);
        for i in 0..end.n() {
            let changes = f64::from(distance(period, end, i));
            rates[0] += changes;
            for (rate, weights) in rates[1..].iter_mut().zip(&self.weights) {
                *rate += changes * weights[i];
            }
        }
        let end = if period.missing.is_some() || !period.forced.is_empty() {
            let masked = scratch.get_or_insert_with(|| end.clone());
            masked.copy_from(end);
            clear_missing(period, masked);
            for &([i, j], value) in &period.forced {
                masked.set(i as usize, j as usize, value);
            }
            masked
        } else {
            end
        };
        let scene = period.scene(end);
        for (statistic, effect) in effects.iter_mut().zip(&model.effects) {
            *statistic = effect.statistic(&scene);
        }
    }
}

fn clear_missing(period: &Period, graph: &mut Digraph) {
    if let Some(missing) = &period.missing {
        missing.for_each_tie(|i, j| graph.set(i, j, false));
    }
}

/// The number of an actor's counted tie variables that differ from the start.
fn distance(period: &Period, end: &Digraph, i: usize) -> i32 {
    let start = &period.start;
    let kept = start.common_with(i, Out, end, i, Out);
    let mut changes = start.degree(i, Out) + end.degree(i, Out) - 2 * kept;
    if let Some(uncounted) = &period.uncounted {
        uncounted
            .for_each_neighbour(i, Out, |j| changes -= i32::from(start.has(i, j) != end.has(i, j)));
    }
    changes
}
