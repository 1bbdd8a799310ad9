//! Who gets the next opportunity for change, and how soon.

use rand::Rng;

use super::data::Scene;
use super::effects::RateEffect;
use crate::numeric::{lanes, pool::Pool};
use crate::streams::{below, uniform};

/// Actor i's rate is `basic * exp(alpha · a_i)`, where `a_i` holds the rate effects' values.
pub struct Rates<'a> {
    effects: &'a [RateEffect],
    basic: f64,
    alpha: &'a [f64],
    n: usize,
    /// The factors `exp(alpha · a_i)`; absent when they are all 1.
    pool: Option<Pool>,
    moving: bool,
    values: Vec<f64>,
}

impl<'a> Rates<'a> {
    pub fn new(effects: &'a [RateEffect], n: usize, basic: f64, alpha: &'a [f64]) -> Self {
        let pool = (!effects.is_empty()).then(|| Pool::new(n, effects.len()));
        let moving = effects.iter().any(|effect| effect.moving);
        Self { effects, basic, alpha, n, pool, moving, values: vec![0.0; effects.len()] }
    }

    /// Loads an actor's values, and returns `alpha · a_i`.
    #[inline(always)]
    fn exponent(&mut self, scene: &Scene, actor: usize) -> f64 {
        for (value, effect) in self.values.iter_mut().zip(self.effects) {
            *value = effect.value(scene, actor);
        }
        self.values.iter().zip(self.alpha).map(|(value, alpha)| value * alpha).sum()
    }

    pub fn reset(&mut self, scene: &Scene) {
        let Some(mut pool) = self.pool.take() else { return };
        for actor in 0..self.n {
            pool.stage(actor, lanes::exp(self.exponent(scene, actor)), &self.values);
        }
        pool.rebuild();
        self.pool = Some(pool);
    }

    /// Follows the toggle of a tie.
    #[inline(always)]
    pub fn toggled(&mut self, scene: &Scene, ego: usize, alter: usize) {
        if self.moving {
            for actor in [ego, alter] {
                let factor = lanes::exp(self.exponent(scene, actor));
                if let Some(pool) = &mut self.pool {
                    pool.set(actor, factor, &self.values);
                }
            }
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
        self.basic.ln() + self.exponent(scene, actor)
    }

    /// Writes the score, for the basic rate and then `alpha`, of waiting for a time and then giving
    /// `actor` an opportunity, if there is one (equations A.4 to A.8 of Schweinberger and Snijders).
    #[inline(always)]
    pub fn score(&self, scene: &Scene, wait: f64, actor: Option<usize>, score: &mut [f64]) {
        match &self.pool {
            None => score[0] = -wait * self.n as f64,
            Some(pool) => {
                score[0] = -wait * pool.totals()[0];
                for (score, sum) in score[1..].iter_mut().zip(&pool.totals()[1..]) {
                    *score = -wait * self.basic * sum;
                }
            }
        }
        if let Some(actor) = actor {
            score[0] += 1.0 / self.basic;
            for (score, effect) in score[1..].iter_mut().zip(self.effects) {
                *score += effect.value(scene, actor);
            }
        }
    }
}
