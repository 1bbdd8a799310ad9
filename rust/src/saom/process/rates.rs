//! The rate function of one dependent variable: who gets the next opportunity for change, and how
//! soon. It also gives [`super::chain`] the rate parameters' part of the score.

use crate::graph::{
    Digraph,
    Direction::{self, In, Out},
};
use crate::numeric::{lanes, sum_tree::SumTree};
use crate::saom::data::StateView;
use crate::saom::effects::RateEffect;
use crate::saom::model::Model;
use crate::saom::state::Change;
use crate::streams::{below_of, uniform_of};

/// The form of an actor's *factor*, which is its rate divided by the basic rate.
enum Law<'a> {
    /// `exp(alpha · a_i)`, where `a_i` holds the rate effects' values.
    LogLinear { variable: usize, effects: &'a [RateEffect], alpha: &'a [f64] },
    /// The sum over the actor's free tie variables of `exp(density)` if the tie is absent and
    /// `exp(-density)` if it is present, divided by n - 1. Each tie then changes independently
    /// (Schweinberger and Snijders 2007, equation 38).
    IndependentArcs { up: f64, down: f64, frozen: Option<&'a Digraph> },
}

impl Law<'_> {
    /// Returns an actor's factor, and writes the gradient of its logarithm.
    #[inline(always)]
    fn factor(&self, view: &StateView, actor: usize, gradient: &mut [f64]) -> f64 {
        match *self {
            Self::LogLinear { variable, effects, alpha } => {
                let mut exponent = 0.0;
                for ((slope, effect), alpha) in gradient.iter_mut().zip(effects).zip(alpha) {
                    *slope = effect.value(view, variable, actor);
                    exponent += alpha * *slope;
                }
                if view.is_present(actor) { lanes::exp(exponent) } else { 0.0 }
            }
            Self::IndependentArcs { up, down, frozen } => {
                let (graph, others) = (view.graph, view.graph.n() as i32 - 1);
                let (held, held_present) = frozen.map_or((0, 0), |frozen| {
                    (frozen.degree(actor, Out), graph.common_with(actor, Out, frozen, actor, Out))
                });
                let present = graph.degree(actor, Out) - held_present;
                let (up, down) =
                    (up * f64::from(others - held - present), down * f64::from(present));
                gradient[0] = if held < others { (up - down) / (up + down) } else { 0.0 };
                (up + down) / f64::from(others)
            }
        }
    }
}

/// An actor's rate is the basic rate times its factor. Under a pairwise model type, an ordered pair
/// of actors meets at the product of their rates, and nothing happens when an actor is paired with
/// itself.
pub struct Rates<'a> {
    law: Law<'a>,
    basic: f64,
    /// The derivative of the log of an opportunity's rate with respect to the basic rate.
    basic_score: f64,
    n: usize,
    /// The sum of the actors' factors, and the rate of all opportunities.
    factors: f64,
    total: f64,
    /// The factors, with the gradients of their logarithms; absent when they are all 1.
    tree: Option<SumTree>,
    /// Whether a factor depends on the actor's outgoing ties, and whether on its incoming ties.
    moving: [bool; 2],
    /// The effects' [`RateEffect::exposure`]s, each once.
    exposures: Vec<(usize, Option<Direction>)>,
    /// Whether actors meet in pairs, as under a pairwise model type.
    paired: bool,
    gradient: Vec<f64>,
}

impl<'a> Rates<'a> {
    /// `theta` holds the variable's parameters.
    pub fn new(model: &'a Model, period: usize, variable: usize, theta: &'a [f64]) -> Self {
        let (period, effects) = (&model.periods[period], &model.rate_effects[variable][..]);
        let (law, parameters, moving) = if model.options.independent_arcs {
            let frozen = period.networks[0].frozen.as_ref();
            (
                Law::IndependentArcs { up: theta[1].exp(), down: (-theta[1]).exp(), frozen },
                1,
                [true, false],
            )
        } else {
            let moving = [Out, In].map(|way| effects.iter().any(|e| e.follows.contains(&way)));
            (Law::LogLinear { variable, effects, alpha: &theta[1..] }, effects.len(), moving)
        };
        let mut exposures = Vec::new();
        for exposure in effects.iter().filter_map(|effect| effect.exposure) {
            if !exposures.contains(&exposure) {
                exposures.push(exposure);
            }
        }
        let unequal = parameters > 0 || !period.presence.at_start.is_empty();
        let (n, gradient) = (period.actors, vec![0.0; parameters]);
        let paired =
            period.networks.get(variable).is_some_and(|data| data.model_type.is_pairwise());
        let basic_score = if paired { 2.0 } else { 1.0 } / theta[0];
        let tree = unequal.then(|| SumTree::new(n, parameters));
        Self {
            law,
            basic: theta[0],
            basic_score,
            n,
            factors: 0.0,
            total: 0.0,
            tree,
            moving,
            exposures,
            paired,
            gradient,
        }
    }

    pub fn reset(&mut self, view: &StateView) {
        if let Some(tree) = &mut self.tree {
            for actor in 0..self.n {
                let factor = self.law.factor(view, actor, &mut self.gradient);
                tree.stage(actor, factor, &self.gradient);
            }
            tree.rebuild();
        }
        self.add_up();
    }

    /// Whether the actors' rates can differ.
    #[inline(always)]
    pub fn differ(&self) -> bool {
        self.tree.is_some()
    }

    /// Whether the actors' rates depend on ties.
    pub fn read_ties(&self) -> bool {
        self.moving.contains(&true) || !self.exposures.is_empty()
    }

    /// Whether a parameter of the objective function also bears on the rates.
    pub fn shares_parameters(&self) -> bool {
        matches!(self.law, Law::IndependentArcs { .. })
    }

    /// Updates the factors that a change in the state bears on.
    pub fn follow(&mut self, view: &StateView, change: Change) {
        let touched = match change {
            Change::Tie { from, to, .. } => [(from, self.moving[0]), (to, self.moving[1])],
            Change::Level { actor, .. } | Change::Presence { actor } => [(actor, true), (0, false)],
        };
        let Some(tree) = &mut self.tree else { return };
        let mut update = |actor| {
            let factor = self.law.factor(view, actor, &mut self.gradient);
            tree.set(actor, factor, &self.gradient);
        };
        for (actor, _) in touched.into_iter().filter(|&(actor, moves)| moves && actor < self.n) {
            update(actor);
        }
        for &(network, degree) in &self.exposures {
            // If an alter's behavior or weight has changed, so has the exposure of its choosers.
            let alter = match (change, degree) {
                (Change::Level { actor, .. }, _) => actor,
                (Change::Tie { network: k, from, .. }, Some(Out)) if k == network => from,
                (Change::Tie { network: k, to, .. }, Some(In)) if k == network => to,
                _ => continue,
            };
            view.networks[network].for_each_neighbor(alter, In, &mut update);
        }
        self.add_up();
    }

    fn add_up(&mut self) {
        self.factors = self.tree.as_ref().map_or(self.n as f64, |tree| tree.totals()[0]);
        let sum = self.basic * self.factors;
        self.total = if self.paired { sum * sum } else { sum };
    }

    #[inline(always)]
    pub fn total(&self) -> f64 {
        self.total
    }

    /// The actor that a random word picks.
    #[inline(always)]
    pub fn draw(&self, word: u64) -> usize {
        match &self.tree {
            Some(tree) => tree.draw(uniform_of(word)),
            None => below_of(word, self.n),
        }
    }

    /// Prefetches the memory that a change in an actor's factor will write.
    #[inline(always)]
    pub fn prefetch(&self, actor: usize) {
        self.tree.iter().for_each(|tree| tree.prefetch(actor));
    }

    /// The rate of an opportunity for `ego`, who under a pairwise model type meets `alter`.
    #[inline(always)]
    pub fn rate(&self, ego: usize, alter: usize) -> f64 {
        let of = |actor| self.basic * self.tree.as_ref().map_or(1.0, |tree| tree.weight(actor));
        if self.paired { of(ego) * of(alter) } else { of(ego) }
    }

    /// Adds the score of a waiting time (Schweinberger and Snijders 2007, equations A.4, A.6 and
    /// A.8). At a basic rate of zero the score does not exist, and is taken to be zero.
    #[inline(always)]
    pub fn score_wait(&self, wait: f64, score: &mut [f64]) {
        let wait = if self.paired { 2.0 * wait * self.basic * self.factors } else { wait };
        score[0] -= if self.basic > 0.0 { wait * self.factors } else { 0.0 };
        if let Some(tree) = &self.tree {
            for (score, sum) in score[1..].iter_mut().zip(&tree.totals()[1..]) {
                *score -= wait * self.basic * sum;
            }
        }
    }

    /// Adds the score of an opportunity for `ego`, who under a pairwise model type meets `alter`
    /// (Schweinberger and Snijders 2007, equations A.5 and A.7).
    #[inline(always)]
    pub fn score_opportunity(
        &mut self,
        view: &StateView,
        ego: usize,
        alter: usize,
        score: &mut [f64],
    ) {
        score[0] += self.basic_score;
        if !self.gradient.is_empty() {
            for &actor in &[ego, alter][..1 + usize::from(self.paired)] {
                self.law.factor(view, actor, &mut self.gradient);
                score[1..]
                    .iter_mut()
                    .zip(&self.gradient)
                    .for_each(|(score, slope)| *score += slope);
            }
        }
    }
}
