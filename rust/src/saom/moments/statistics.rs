//! The statistics that the method of moments matches. The same code computes them for the observed
//! end of a period and for a simulated one.
//!
//! Each variable's statistics use the other variables as they were at the start of the period.
//! Only the contemporaneous statistics of generalized moments use them as they are at its end.

use crate::graph::Digraph;
use crate::graph::Direction::Out;
use crate::saom::choice::behavior::BehaviorObjective;
use crate::saom::data::{Behavior, Covariate, Network, Period, StateView};
use crate::saom::effects::behavior::{BehaviorEffect, Ends};
use crate::saom::effects::{EffectType, RateEffect};
use crate::saom::model::Model;
use crate::saom::moments::changed_ties::{gained, lost};
use crate::saom::state::{State, absent, detach};

/// Computes the statistics of one period, for any state at its end.
#[derive(Debug, Clone)]
pub struct Statistics {
    /// The networks at the start, without the ties that are missing at either end.
    starts: Vec<Digraph>,
    /// The networks at the start, without only the ties that are missing at the start. It is empty
    /// if no statistic needs them.
    as_observed: Vec<Digraph>,
    /// For each variable and each of its rate effects, the actors' values at the start.
    weights: Vec<Vec<Vec<f64>>>,
}

/// Working memory for one period, allocated when it is first needed.
#[derive(Default, Clone)]
pub struct Scratch {
    graphs: Vec<Option<Digraph>>,
    /// Each behavior at the start and at the end.
    behaviors: Vec<Option<[Covariate; 2]>>,
    /// The networks and the covariates at the end, for contemporaneous statistics.
    at_end: Option<(Vec<Digraph>, Vec<Covariate>)>,
}

impl Statistics {
    pub fn new(model: &Model, period: &Period) -> Self {
        let without = |unknown: fn(&Network) -> &Option<Digraph>| -> Vec<Digraph> {
            let known = |data: &Network| {
                let mut graph = data.start.clone();
                clear(unknown(data), &mut graph);
                graph
            };
            period.networks.iter().map(known).collect()
        };
        let starts = without(|data| &data.missing);
        let mut effects = model.networks.iter().flat_map(|network| &network.effects);
        let needed = effects.any(|effect| effect.effect_type == EffectType::Endowment)
            || model.rate_effects[starts.len()..].iter().any(|effects| !effects.is_empty());
        let as_observed = if needed { without(|data| &data.missing_at_start) } else { Vec::new() };
        let mut imputed = State::new(period);
        imputed.reset(period);
        let values = |(variable, effects): (usize, &Vec<RateEffect>)| -> Vec<Vec<f64>> {
            let networks = if variable < starts.len() { &starts } else { &as_observed };
            let view = StateView { networks, ..imputed.view(period, 0) };
            effects
                .iter()
                .map(|e| (0..period.actors).map(|i| e.value(&view, variable, i)).collect())
                .collect()
        };
        let weights = model.rate_effects.iter().enumerate().map(values).collect();
        Self { starts, as_observed, weights }
    }

    /// Writes the statistics of the state `end`, after applying the rules for missing and
    /// structural values.
    pub fn measure(
        &self,
        model: &Model,
        period: &Period,
        end: &State,
        scratch: &mut Scratch,
        all: &mut [f64],
    ) {
        let mut out = &mut *all;
        for (k, [rates, effects]) in model.widths().enumerate() {
            let own;
            (own, out) = out.split_at_mut(rates + effects);
            let Some(data) = period.networks.get(k) else {
                let index = k - period.networks.len();
                self.measure_behavior(
                    &model.behaviors[index],
                    index,
                    period,
                    &end.levels[index],
                    scratch,
                    own,
                );
                continue;
            };
            let ((rates, effects), end) = (own.split_at_mut(rates), &end.networks[k]);
            self.weigh_changes(k, period, rates, |i| distance(data, end, i));
            let altered = data.missing.is_some() || !data.forced.is_empty();
            let graph = if altered { masked(period, k, end, scratch) } else { end };
            let view = StateView { graph, ..period.view(&self.starts, k) };
            for (statistic, effect) in effects.iter_mut().zip(&model.networks[k].effects) {
                *statistic = match effect.effect_type {
                    EffectType::Evaluation => effect.statistic(&view),
                    EffectType::Creation => gained(effect, data, &view),
                    EffectType::Endowment => {
                        -lost(effect, data, &StateView { graph: &self.as_observed[k], ..view }, end)
                    }
                };
            }
        }
        if !model.contemporaneous.is_empty() {
            measure_contemporaneous(model, period, end, scratch, all);
        }
    }

    /// Writes the statistics of a variable's rate function: the sum of the actors' `changes`, and
    /// then that sum weighted by each rate effect's values at the start.
    #[inline(always)]
    fn weigh_changes(
        &self,
        variable: usize,
        period: &Period,
        rates: &mut [f64],
        changes: impl Fn(usize) -> i32,
    ) {
        rates.fill(0.0);
        for i in 0..period.actors {
            let changes = f64::from(changes(i));
            rates[0] += changes;
            for (rate, weights) in rates[1..].iter_mut().zip(&self.weights[variable]) {
                *rate += changes * weights[i];
            }
        }
    }

    fn measure_behavior(
        &self,
        objective: &BehaviorObjective,
        index: usize,
        period: &Period,
        levels: &[i32],
        scratch: &mut Scratch,
        out: &mut [f64],
    ) {
        let data = &period.behaviors[index];
        let change = |i: usize| if data.missing[i] { 0 } else { levels[i] - data.start[i] };
        let (rates, effects) = out.split_at_mut(out.len() - objective.len());
        self.weigh_changes(self.starts.len() + index, period, rates, |i| change(i).abs());
        scratch.behaviors.resize(period.behaviors.len(), None);
        let [start, end] = scratch.behaviors[index].get_or_insert_with(|| {
            let mut own = period.covariates[index].clone();
            own.missing[..levels.len()].copy_from_slice(&data.missing);
            set_levels(&mut own, data, &data.start);
            [own.clone(), own]
        });
        set_levels(end, data, levels);
        let ends = Ends { period, view: period.view(&self.starts, 0), start, end };
        for (statistic, term) in effects.iter_mut().zip(objective) {
            *statistic = sum_of_shares(term, &ends);
        }
    }
}

/// Overwrites the statistics that read all variables at the end. Each network is masked as for its
/// own statistics. It needs the behaviors that [`Statistics::measure`] has left in `scratch`.
#[cold]
fn measure_contemporaneous(
    model: &Model,
    period: &Period,
    end: &State,
    scratch: &mut Scratch,
    out: &mut [f64],
) {
    let (networks, covariates) =
        scratch.at_end.get_or_insert_with(|| (end.networks.clone(), period.covariates.clone()));
    for ((graph, data), end) in networks.iter_mut().zip(&period.networks).zip(&end.networks) {
        mask(data, end, graph);
    }
    for ((own, data), levels) in covariates.iter_mut().zip(&period.behaviors).zip(&end.levels) {
        own.missing.copy_from_slice(&data.missing_at_end);
        for (i, value) in own.values.iter_mut().enumerate() {
            let level = if data.continuous.is_some() { end.values[i] } else { levels[i].into() };
            *value = if data.missing_at_end[i] { 0.0 } else { level - data.mean };
        }
    }
    let view = |network| StateView { covariates, ..period.view(networks, network) };
    for &(variable, place) in &model.contemporaneous {
        let before: usize = model.widths().flatten().take(2 * variable + 1).sum();
        out[before + place] = match variable.checked_sub(networks.len()) {
            None => model.networks[variable].effects[place].statistic(&view(variable)),
            Some(index) => {
                let [start, end] = scratch.behaviors[index].as_ref().expect("it was measured");
                let ends = Ends { period, view: view(0), start, end };
                sum_of_shares(&model.behaviors[index][place], &ends)
            }
        };
    }
}

/// The statistic of a term on a behavior: a sum over the actors who are observed at both ends.
#[inline(always)]
fn sum_of_shares((effect, effect_type): &(BehaviorEffect, EffectType), ends: &Ends) -> f64 {
    let known = (0..ends.period.actors).filter(|&i| !ends.end.missing[i]);
    known.map(|i| effect.share(*effect_type, ends, i)).sum()
}

/// Gives `own` the centered `levels`, and 0 where the behavior is missing at either end.
fn set_levels(own: &mut Covariate, data: &Behavior, levels: &[i32]) {
    for (i, value) in own.values[..levels.len()].iter_mut().enumerate() {
        *value = if data.missing[i] { 0.0 } else { data.centered(levels[i]) };
    }
    let known =
        levels.iter().zip(&data.missing).map(|(&level, missing)| (!missing).then_some(level));
    data.tally(known, &mut own.tally);
}

/// A copy of `end` without the missing ties, and with the structural values put in.
fn masked<'a>(
    period: &Period,
    k: usize,
    end: &Digraph,
    scratch: &'a mut Scratch,
) -> &'a mut Digraph {
    scratch.graphs.resize(period.networks.len(), None);
    let masked = scratch.graphs[k].get_or_insert_with(|| end.clone());
    mask(&period.networks[k], end, masked);
    masked
}

fn mask(data: &Network, end: &Digraph, masked: &mut Digraph) {
    masked.copy_from(end);
    clear(&data.missing, masked);
    for &([i, j], value) in &data.forced {
        masked.set(i as usize, j as usize, value);
    }
}

/// A network as goodness of fit uses it: [`masked`] as for the statistics, and without the ties of
/// the actors who are absent at the end.
pub fn comparable<'a>(
    period: &Period,
    k: usize,
    end: &State,
    scratch: &'a mut Scratch,
) -> &'a Digraph {
    let graph = masked(period, k, &end.networks[k], scratch);
    absent(&period.presence.at_end).for_each(|actor| detach(graph, actor));
    graph
}

fn clear(unknown: &Option<Digraph>, graph: &mut Digraph) {
    if let Some(unknown) = unknown {
        graph.remove_all(unknown);
    }
}

/// The number of an actor's tie variables that differ from the start, not counting those in
/// [`Network::uncounted`].
fn distance(data: &Network, end: &Digraph, i: usize) -> i32 {
    let start = &data.start;
    let kept = start.common_with(i, Out, end, i, Out);
    let mut changes = start.degree(i, Out) + end.degree(i, Out) - 2 * kept;
    if let Some(uncounted) = &data.uncounted {
        changes -= uncounted.count_differences(i, start, end);
    }
    changes
}
