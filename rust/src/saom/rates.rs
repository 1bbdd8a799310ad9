//! Who gets the next opportunity for change, and how soon.

use rand::Rng;

use super::data::Scene;
use super::effects::RateEffect;
use super::model::Model;
use crate::graph::{Digraph, Direction::Out};
use crate::numeric::{lanes, pool::Pool};
use crate::streams::{below, uniform};

/// How an actor's factor depends on the parameters after the basic rate.
enum Law<'a> {
    /// `exp(alpha · a_i)`, where `a_i` holds the rate effects' values.
    LogLinear { effects: &'a [RateEffect], alpha: &'a [f64] },
    /// The mean over the actor's tie variables of `exp(±density)`, so that each flips by itself
    /// (equation 38 of Schweinberger and Snijders).
    IndependentArcs { up: f64, down: f64, frozen: Option<&'a Digraph> },
}

impl Law<'_> {
    /// Returns an actor's factor, and writes the gradient of its logarithm.
    #[inline(always)]
    fn factor(&self, scene: &Scene, actor: usize, gradient: &mut [f64]) -> f64 {
        match *self {
            Self::LogLinear { effects, alpha } => {
                let mut exponent = 0.0;
                for ((slope, effect), alpha) in gradient.iter_mut().zip(effects).zip(alpha) {
                    *slope = effect.value(scene, actor);
                    exponent += alpha * *slope;
                }
                if scene.is_present(actor) { lanes::exp(exponent) } else { 0.0 }
            }
            Self::IndependentArcs { up, down, frozen } => {
                let (graph, others) = (scene.graph, scene.graph.n() as i32 - 1);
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

/// An actor's rate is the basic rate times its factor.
pub struct Rates<'a> {
    law: Law<'a>,
    basic: f64,
    n: usize,
    /// The factors, with the gradients of their logarithms; absent when they are all 1.
    pool: Option<Pool>,
    moving: bool,
    gradient: Vec<f64>,
}

impl<'a> Rates<'a> {
    /// `theta` holds one variable's parameters, and `effects` its rate effects.
    pub fn new(
        model: &'a Model,
        period: usize,
        effects: &'a [RateEffect],
        theta: &'a [f64],
    ) -> Self {
        let (law, parameters, moving) = if model.options.independent_arcs {
            let frozen = model.periods[period].frozen.as_ref();
            (Law::IndependentArcs { up: theta[1].exp(), down: (-theta[1]).exp(), frozen }, 1, true)
        } else {
            let moving = effects.iter().any(|effect| effect.moving);
            (Law::LogLinear { effects, alpha: &theta[1..] }, effects.len(), moving)
        };
        let unequal = parameters > 0 || !model.periods[period].presence.at_start.is_empty();
        let pool = unequal.then(|| Pool::new(model.n(), parameters));
        Self { law, basic: theta[0], n: model.n(), pool, moving, gradient: vec![0.0; parameters] }
    }

    pub fn reset(&mut self, scene: &Scene) {
        if let Some(pool) = &mut self.pool {
            for actor in 0..self.n {
                let factor = self.law.factor(scene, actor, &mut self.gradient);
                pool.stage(actor, factor, &self.gradient);
            }
            pool.rebuild();
        }
    }

    /// Follows the toggle of a tie.
    #[inline(always)]
    pub fn toggled(&mut self, scene: &Scene, ego: usize, alter: usize) {
        if self.moving {
            self.changed(scene, ego);
            self.changed(scene, alter);
        }
    }

    /// Follows a change in anything that one actor's rate depends on.
    #[inline(always)]
    pub fn changed(&mut self, scene: &Scene, actor: usize) {
        if let Some(pool) = &mut self.pool {
            let factor = self.law.factor(scene, actor, &mut self.gradient);
            pool.set(actor, factor, &self.gradient);
        }
    }

    /// The sum of the actors' rates.
    #[inline(always)]
    pub fn total(&self) -> f64 {
        self.basic * self.pool.as_ref().map_or(self.n as f64, |pool| pool.totals()[0])
    }

    #[inline(always)]
    pub fn draw(&self, rng: &mut impl Rng) -> usize {
        match &self.pool {
            Some(pool) => pool.draw(uniform(rng)),
            None => below(rng, self.n),
        }
    }

    pub fn log_rate(&mut self, scene: &Scene, actor: usize) -> f64 {
        (self.basic * self.law.factor(scene, actor, &mut self.gradient)).ln()
    }

    /// Adds the score of waiting for a time and then giving `actor` an opportunity, if there is one
    /// (equations A.4 to A.8 of Schweinberger and Snijders).
    #[inline(always)]
    pub fn add_score(&mut self, scene: &Scene, wait: f64, actor: Option<usize>, score: &mut [f64]) {
        let opportunity = if actor.is_some() { 1.0 / self.basic } else { 0.0 };
        let Some(pool) = &self.pool else {
            score[0] = opportunity - wait * self.n as f64;
            return;
        };
        score[0] = opportunity - wait * pool.totals()[0];
        match actor {
            Some(actor) => _ = self.law.factor(scene, actor, &mut self.gradient),
            None => self.gradient.fill(0.0),
        }
        for ((score, sum), slope) in
            score[1..].iter_mut().zip(&pool.totals()[1..]).zip(&self.gradient)
        {
            *score += slope - wait * self.basic * sum;
        }
    }
}
