//! All that changes during a period: ties, behaviors, and who is present. A [`State`] starts from
//! the period's [`super::data`], and [`super::process`] changes it.

use super::data::{Covariate, Network, Period, StateView};
use super::mixing::Mixing;
use crate::graph::Digraph;
use crate::graph::Direction::{In, Out};

/// One change in a [`State`]. Toggling an undirected tie makes two changes, one for each direction.
#[derive(Debug, Clone, Copy)]
pub enum Change {
    Tie { network: usize, from: usize, to: usize, created: bool },
    Level { behavior: usize, actor: usize },
    Presence { actor: usize },
}

#[derive(Debug, Clone)]
pub struct State {
    pub networks: Vec<Digraph>,
    /// For each behavior, the actors' levels from 0.
    pub levels: Vec<Vec<i32>>,
    /// The values of the continuous behavior, if there is one.
    pub values: Vec<f64>,
    /// Whether each actor is present. It is empty if all are present throughout.
    pub present: Vec<bool>,
    /// The covariates as choices in ministeps use them: the behaviors are kept equal to the
    /// centered `levels` or `values`, and no value is marked as missing.
    covariates: Vec<Covariate>,
    mixing: Mixing,
}

impl State {
    pub fn new(period: &Period) -> Self {
        let mut covariates = period.covariates.clone();
        covariates.iter_mut().for_each(|covariate| covariate.missing.fill(false));
        for (covariate, behavior) in covariates.iter_mut().zip(&period.behaviors) {
            behavior.tally(behavior.start.iter().copied().map(Some), &mut covariate.tally);
        }
        Self {
            networks: period.networks.iter().map(|data| data.start.clone()).collect(),
            levels: period.behaviors.iter().map(|behavior| behavior.start.clone()).collect(),
            values: period.continuous().map_or(Vec::new(), |(_, data)| data.start.clone()),
            present: period.presence.at_start.clone(),
            covariates,
            mixing: Mixing::default(),
        }
    }

    /// The observed end of the period.
    pub fn observed(period: &Period) -> Self {
        let end =
            |data: &Network| Digraph::from_ties(data.start.n(), data.start.layout(), &data.end);
        Self {
            networks: period.networks.iter().map(end).collect(),
            levels: period.behaviors.iter().map(|behavior| behavior.end.clone()).collect(),
            values: period.continuous().map_or(Vec::new(), |(_, data)| data.end.clone()),
            present: period.presence.at_end.clone(),
            covariates: Vec::new(),
            mixing: Mixing::default(),
        }
    }

    /// Goes back to the start of the period.
    pub fn reset(&mut self, period: &Period) {
        for (index, behavior) in period.behaviors.iter().enumerate() {
            for (actor, &level) in behavior.start.iter().enumerate() {
                self.set_level(period, index, actor, level);
            }
        }
        if let Some((_, data)) = period.continuous() {
            self.set_values(period, &data.start);
        }
        self.mixing.clear();
        self.present.copy_from_slice(&period.presence.at_start);
        for (graph, data) in self.networks.iter_mut().zip(&period.networks) {
            graph.copy_from(&data.start);
            absent(&self.present).filter(|_| period.presence.strict).for_each(|i| detach(graph, i));
        }
    }

    /// Ends the period by giving the absent actors the ties and behaviors that they had at its
    /// start. Unless presence is strict, this follows RSiena in doing so only in a period in which
    /// someone joins or leaves. As there, a continuous behavior takes no notice of presence.
    pub fn finish(&mut self, period: &Period) {
        self.mixing.clear();
        let due = period.presence.strict || !period.presence.changes.is_empty();
        for actor in (0..self.present.len()).filter(|_| due) {
            if self.present[actor] {
                continue;
            }
            for (graph, data) in self.networks.iter_mut().zip(&period.networks) {
                detach(graph, actor);
                for_each_tie_of(&data.start, actor, |i, j| graph.set(i, j, true));
            }
            for (index, behavior) in period.behaviors.iter().enumerate() {
                if behavior.continuous.is_none() {
                    self.set_level(period, index, actor, behavior.start[actor]);
                }
            }
        }
    }

    /// Creates a tie that is absent, or dissolves one that is present.
    #[inline(always)]
    pub fn toggle(&mut self, network: usize, from: usize, to: usize, created: bool) {
        self.networks[network].toggle(from, to, !created);
        self.mixing.follow(network, from, to, created);
    }

    #[inline(always)]
    pub fn set_level(&mut self, period: &Period, behavior: usize, actor: usize, level: i32) {
        let before = std::mem::replace(&mut self.levels[behavior][actor], level);
        let covariate = &mut self.covariates[behavior];
        covariate.values[actor] = period.behaviors[behavior].centered(level);
        if !covariate.tally.is_empty() {
            covariate.tally[before as usize].1 -= 1.0;
            covariate.tally[level as usize].1 += 1.0;
        }
    }

    /// Gives all actors new values of the continuous behavior.
    pub fn set_values(&mut self, period: &Period, values: &[f64]) {
        let index = period.behaviors.len() - 1;
        let (centered, mean) = (&mut self.covariates[index].values, period.behaviors[index].mean);
        centered.iter_mut().zip(values).for_each(|(centered, value)| *centered = value - mean);
        self.values.copy_from_slice(values);
    }

    #[inline(always)]
    pub fn view<'a>(&'a self, period: &'a Period, network: usize) -> StateView<'a> {
        StateView {
            graph: &self.networks[network],
            missing: None,
            networks: &self.networks,
            actors: period.actors,
            covariates: &self.covariates,
            dyadic: &period.dyadic,
            centers: &period.centers,
            levels: &self.levels,
            present: &self.present,
            eligible: if period.presence.strict { &self.present } else { &[] },
            mixing: Some(&self.mixing),
        }
    }
}

pub fn absent(present: &[bool]) -> impl Iterator<Item = usize> {
    (0..present.len()).filter(|&actor| !present[actor])
}

/// Removes all ties to and from an actor.
pub fn detach(graph: &mut Digraph, actor: usize) {
    let mut ties = Vec::new();
    for_each_tie_of(graph, actor, |i, j| ties.push((i, j)));
    ties.into_iter().for_each(|(i, j)| graph.toggle(i, j, true));
}

pub fn for_each_tie_of(graph: &Digraph, actor: usize, mut visit: impl FnMut(usize, usize)) {
    graph.for_each_neighbor(actor, Out, |j| visit(actor, j));
    graph.for_each_neighbor(actor, In, |i| visit(i, actor));
}
