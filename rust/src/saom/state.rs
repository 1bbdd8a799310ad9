//! All that changes during a period: ties, behaviours, and who is present.

use super::data::{Covariate, Period, Scene};
use crate::graph::Digraph;
use crate::graph::Direction::{In, Out};

#[derive(Debug, Clone)]
pub struct State {
    pub graph: Digraph,
    /// For each behaviour, the actors' levels from 0.
    pub levels: Vec<Vec<i32>>,
    /// Empty if all actors are present throughout.
    pub present: Vec<bool>,
    /// As the choices see them: the behaviours follow `levels`, and nothing is missing.
    covariates: Vec<Covariate>,
}

impl State {
    pub fn new(period: &Period) -> Self {
        let mut covariates = period.covariates.clone();
        covariates.iter_mut().for_each(|covariate| covariate.missing.fill(false));
        Self {
            graph: period.start.clone(),
            levels: period.behaviours.iter().map(|behaviour| behaviour.start.clone()).collect(),
            present: period.presence.at_start.clone(),
            covariates,
        }
    }

    /// The observed end of the period.
    pub fn observed(period: &Period) -> Self {
        Self {
            graph: Digraph::from_ties(period.start.n(), period.start.layout(), &period.end),
            levels: period.behaviours.iter().map(|behaviour| behaviour.end.clone()).collect(),
            present: period.presence.at_end.clone(),
            covariates: Vec::new(),
        }
    }

    /// Goes back to the start of the period.
    pub fn reset(&mut self, period: &Period) {
        self.graph.copy_from(&period.start);
        for (index, behaviour) in period.behaviours.iter().enumerate() {
            for (actor, &level) in behaviour.start.iter().enumerate() {
                self.set_level(period, index, actor, level);
            }
        }
        self.present.copy_from_slice(&period.presence.at_start);
        for actor in absent(&self.present).filter(|_| period.presence.strict) {
            for_each_tie_of(&period.start, actor, |i, j| self.graph.set(i, j, false));
        }
    }

    /// Gives those who are absent at the end their ties and behaviours of the start. RSiena does so
    /// only in a period in which someone joins or leaves.
    pub fn finish(&mut self, period: &Period) {
        let due = period.presence.strict || !period.presence.changes.is_empty();
        for actor in absent(&self.present).filter(|_| due) {
            detach(&mut self.graph, actor);
            for_each_tie_of(&period.start, actor, |i, j| self.graph.set(i, j, true));
            for (levels, behaviour) in self.levels.iter_mut().zip(&period.behaviours) {
                levels[actor] = behaviour.start[actor];
            }
        }
    }

    #[inline(always)]
    pub fn set_level(&mut self, period: &Period, behaviour: usize, actor: usize, level: i32) {
        self.levels[behaviour][actor] = level;
        self.covariates[behaviour].values[actor] = period.behaviours[behaviour].centred(level);
    }

    #[inline(always)]
    pub fn scene<'a>(&'a self, period: &'a Period) -> Scene<'a> {
        Scene {
            graph: &self.graph,
            missing: None,
            covariates: &self.covariates,
            dyadic: &period.dyadic,
            levels: &self.levels,
            present: &self.present,
            eligible: if period.presence.strict { &self.present } else { &[] },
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
    graph.for_each_neighbour(actor, Out, |j| visit(actor, j));
    graph.for_each_neighbour(actor, In, |i| visit(i, actor));
}
