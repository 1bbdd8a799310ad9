//! The statistics of a period's end, observed or simulated, by the same rules.
//!
//! Each variable's statistics see the other variables as they were at the start.

use super::data::{Covariate, Period, Scene};
use super::effects::{Effect, RateEffect, Role};
use super::model::{Conduct, Model};
use super::state::{State, absent, detach};
use crate::graph::Digraph;
use crate::graph::Direction::Out;

/// Measures the ends of one period.
#[derive(Debug, Clone)]
pub struct Ruler {
    /// The start, without the ties that are missing at either end.
    start: Digraph,
    /// The start, without those that are missing there; if a statistic needs it.
    as_observed: Option<Digraph>,
    /// For each variable and each of its rate effects, the actors' values at the start.
    weights: Vec<Vec<Vec<f64>>>,
}

/// Room to work in, for one period. It is filled when first needed.
#[derive(Default, Clone)]
pub struct Scratch {
    graph: Option<Digraph>,
    covariates: Option<Vec<Covariate>>,
}

impl Ruler {
    pub fn new(model: &Model, period: &Period) -> Self {
        let without = |unknown: &Option<Digraph>| {
            let mut graph = period.start.clone();
            clear(unknown, &mut graph);
            graph
        };
        let start = without(&period.missing);
        let endowed = model.effects.iter().any(|effect| effect.role == Role::Endowment);
        let needed =
            endowed || model.conducts.iter().any(|conduct| !conduct.rate_effects.is_empty());
        let as_observed = needed.then(|| without(&period.missing_at_start));
        let mut imputed = State::new(period);
        imputed.reset(period);
        let values = |effects: &[RateEffect], graph: &Digraph| -> Vec<Vec<f64>> {
            let scene = Scene { graph, ..imputed.scene(period) };
            effects.iter().map(|e| (0..graph.n()).map(|i| e.value(&scene, i)).collect()).collect()
        };
        let mut weights = vec![values(&model.rate_effects, &start)];
        for conduct in &model.conducts {
            weights.push(values(&conduct.rate_effects, as_observed.as_ref().unwrap_or(&start)));
        }
        Self { start, as_observed, weights }
    }

    /// Writes the statistics of `end`, as the rules for missing and structural values leave it.
    pub fn measure(
        &self,
        model: &Model,
        period: &Period,
        end: &State,
        scratch: &mut Scratch,
        out: &mut [f64],
    ) {
        let (rates, out) = out.split_at_mut(1 + model.rate_effects.len());
        let (effects, mut rest) = out.split_at_mut(model.effects.len());
        self.weigh_changes(0, rates, |i| distance(period, &end.graph, i));
        let scene = period.scene(if period.missing.is_some() || !period.forced.is_empty() {
            masked(period, &end.graph, scratch)
        } else {
            &end.graph
        });
        for (statistic, effect) in effects.iter_mut().zip(&model.effects) {
            *statistic = match effect.role {
                Role::Evaluation => effect.statistic(&scene),
                Role::Creation => gained(effect, period, &scene),
                Role::Endowment => -self.lost(effect, period, &end.graph),
            };
        }
        for (index, conduct) in model.conducts.iter().enumerate() {
            let own;
            (own, rest) = rest.split_at_mut(conduct.width());
            self.measure_behaviour(conduct, index, period, &end.levels[index], scratch, own);
        }
    }

    #[inline(always)]
    fn weigh_changes(&self, variable: usize, rates: &mut [f64], changes: impl Fn(usize) -> i32) {
        rates.fill(0.0);
        for i in 0..self.start.n() {
            let changes = f64::from(changes(i));
            rates[0] += changes;
            for (rate, weights) in rates[1..].iter_mut().zip(&self.weights[variable]) {
                *rate += changes * weights[i];
            }
        }
    }

    /// The worth at the start of the ties that were lost. As in RSiena, an imputed one counts.
    fn lost(&self, effect: &Effect, period: &Period, end: &Digraph) -> f64 {
        let worth = effect.worth.as_ref().expect("its role was checked");
        let (scene, mut sum) =
            (period.scene(self.as_observed.as_ref().unwrap_or(&self.start)), 0.0);
        period.start.for_each_tie(|i, j| {
            let forced =
                period.forced.binary_search_by_key(&[i as u32, j as u32], |&(pair, _)| pair);
            let unknown = period.missing_at_end.as_ref().is_some_and(|missing| missing.has(i, j));
            if !unknown && !forced.map_or_else(|_| end.has(i, j), |index| period.forced[index].1) {
                sum += worth(&scene, i, j);
            }
        });
        sum
    }

    fn measure_behaviour(
        &self,
        conduct: &Conduct,
        index: usize,
        period: &Period,
        levels: &[i32],
        scratch: &mut Scratch,
        out: &mut [f64],
    ) {
        let data = &period.behaviours[index];
        let change = |i: usize| if data.missing[i] { 0 } else { levels[i] - data.start[i] };
        let (rates, effects) = out.split_at_mut(1 + conduct.rate_effects.len());
        self.weigh_changes(1 + index, rates, |i| change(i).abs());
        let own = &mut scratch.covariates.get_or_insert_with(|| period.covariates.clone())[index];
        own.missing.copy_from_slice(&data.missing);
        for (i, value) in own.values.iter_mut().enumerate() {
            *value = if data.missing[i] { 0.0 } else { data.centred(levels[i]) };
        }
        let scene = period.scene(&self.start);
        for (statistic, (effect, role)) in effects.iter_mut().zip(&conduct.effects) {
            let share = |i: usize| match (role, change(i).signum()) {
                (Role::Evaluation, _) => effect.at(&scene, own, i, [own.values[i]])[0],
                (Role::Endowment, -1) | (Role::Creation, 1) => {
                    let values = [data.centred(data.start[i]), own.values[i]];
                    let [before, after] = effect.at(&scene, own, i, values);
                    after - before
                }
                _ => 0.0,
            };
            *statistic = (0..levels.len()).filter(|&i| !data.missing[i]).map(share).sum();
        }
    }
}

/// The worth at the end of the ties that were gained.
fn gained(effect: &Effect, period: &Period, end: &Scene) -> f64 {
    let (worth, mut sum) = (effect.worth.as_ref().expect("its role was checked"), 0.0);
    end.graph
        .for_each_tie(|i, j| sum += if period.start.has(i, j) { 0.0 } else { worth(end, i, j) });
    sum
}

fn masked<'a>(period: &Period, end: &Digraph, scratch: &'a mut Scratch) -> &'a mut Digraph {
    let masked = scratch.graph.get_or_insert_with(|| end.clone());
    masked.copy_from(end);
    clear(&period.missing, masked);
    for &([i, j], value) in &period.forced {
        masked.set(i as usize, j as usize, value);
    }
    masked
}

/// An end as goodness of fit sees it: as the statistics do, and without those who are absent.
pub fn comparable<'a>(period: &Period, end: &Digraph, scratch: &'a mut Scratch) -> &'a Digraph {
    let graph = masked(period, end, scratch);
    absent(&period.presence.at_end).for_each(|actor| detach(graph, actor));
    graph
}

fn clear(unknown: &Option<Digraph>, graph: &mut Digraph) {
    if let Some(unknown) = unknown {
        unknown.for_each_tie(|i, j| graph.set(i, j, false));
    }
}

/// The number of an actor's counted tie variables that differ from the start.
fn distance(period: &Period, end: &Digraph, i: usize) -> i32 {
    let start = &period.start;
    let kept = start.common_with(i, Out, end, i, Out);
    let mut changes = start.degree(i, Out) + end.degree(i, Out) - 2 * kept;
    if let Some(uncounted) = &period.uncounted {
        changes -= uncounted.count_neighbours(i, Out, |j| start.has(i, j) != end.has(i, j));
    }
    changes
}
