//! All that changes in a Markov chain: the graph, the terms' own states, and the statistics.

use crate::coupling::Ties;
use crate::ergm::graph::{Graph, Rows};
use crate::ergm::model::{Ergm, nodes};
use crate::ergm::terms::View;

pub struct State<'a, R> {
    model: &'a Ergm,
    theta: &'a [f64],
    pub graph: Graph<R>,
    /// The graph's ties, with the fixed ones first. A tie's place here is its *slot*. The moves
    /// keep this list themselves.
    pub ties: Ties,
    /// The statistics less those of the empty graph.
    pub statistics: Vec<f64>,
    /// For each dependent term, its state and its change score at the tie last scored.
    terms: Vec<(Vec<u16>, f64)>,
}

impl<'a, R: Rows> State<'a, R> {
    /// The graph with the fixed ties, and those of `start` that are free.
    pub fn new(model: &'a Ergm, theta: &'a [f64], start: &[[u32; 2]]) -> Self {
        let terms = model.terms.iter().map(|(_, term)| (term.start(model.n()), 0.0)).collect();
        let (graph, statistics) = (model.graph(&[]), vec![0.0; model.width]);
        let mut state = Self { model, theta, graph, ties: vec![], statistics, terms };
        let free = start.iter().filter(|&&tie| model.support.is_free(nodes(tie)));
        for &tie in model.support.present.iter().chain(free) {
            if !state.graph.has(tie[0] as usize, tie[1] as usize) {
                state.score(nodes(tie), false);
                state.toggle(nodes(tie), false);
                state.ties.push(tie);
            }
        }
        state
    }

    /// What the dependent terms add to a tie's log-odds. `present` says whether the graph has it.
    #[inline(always)]
    pub fn score(&mut self, tie: [usize; 2], present: bool) -> f64 {
        let mut sum = 0.0;
        for ((column, term), (state, change)) in self.model.terms.iter().zip(&mut self.terms) {
            let view = View { state, ..View::of(&self.graph, present) };
            *change = if tie[0] == tie[1] { 0.0 } else { term.change(view, tie) };
            sum += self.theta[*column] * *change;
        }
        sum
    }

    /// Toggles the tie that was scored last.
    #[inline(always)]
    pub fn toggle(&mut self, tie: [usize; 2], present: bool) {
        let (sign, statistics) = (if present { -1.0 } else { 1.0 }, &mut self.statistics);
        self.model.pair_changes(
            tie,
            #[inline(always)]
            |column, value| statistics[column] += sign * value,
        );
        for ((column, _), (_, change)) in self.model.terms.iter().zip(&self.terms) {
            statistics[*column] += sign * change;
        }
        self.toggle_unscored(tie, present);
    }

    /// Toggles a tie and leaves the statistics, for a move that will restore them.
    #[inline(always)]
    pub fn toggle_unscored(&mut self, tie: [usize; 2], present: bool) {
        if tie[0] != tie[1] {
            for ((_, term), (state, _)) in self.model.terms.iter().zip(&mut self.terms) {
                term.update(state, &self.graph, tie, present);
            }
        }
        self.graph.toggle(tie[0], tie[1], present);
    }
}
