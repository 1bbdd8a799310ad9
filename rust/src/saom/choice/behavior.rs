//! One actor's multinomial logit choice to move a behavior one level down or up, or to keep it. It
//! is the counterpart of [`super::network`], for the effects in [`crate::saom::effects::behavior`].

use std::f64::consts::LN_2;

use super::Overflow;
use crate::numeric::lanes;
use crate::numeric::real::array_of;
use crate::saom::data::{Behavior, StateView};
use crate::saom::effects::EffectType;
use crate::saom::effects::behavior::BehaviorEffect;

/// The terms of one behavior.
pub type BehaviorObjective = Vec<(BehaviorEffect, EffectType)>;

/// Computes the ministeps of one behavior at one θ. Each array of three holds the values for a step
/// down, for no change, and for a step up.
pub struct Stepper<'a> {
    model: &'a BehaviorObjective,
    data: &'a Behavior,
    index: usize,
    beta: &'a [f64],
    /// For each effect, what each step adds to ego's statistic.
    changes: Vec<[f64; 3]>,
    gains: [f64; 3],
    weights: [f64; 3],
    total: f64,
}

impl<'a> Stepper<'a> {
    pub fn new(
        model: &'a BehaviorObjective,
        data: &'a Behavior,
        index: usize,
        beta: &'a [f64],
    ) -> Self {
        let changes = vec![[0.0; 3]; beta.len()];
        Self { model, data, index, beta, changes, gains: [0.0; 3], weights: [0.0; 3], total: 0.0 }
    }

    /// Ego's statistic of effect `k`, after each of the three steps.
    #[inline(always)]
    pub fn statistics(&self, view: &StateView, ego: usize, k: usize) -> [f64; 3] {
        let level = view.levels[self.index][ego];
        let values = array_of(|step| self.data.centered(level + step as i32 - 1));
        self.model[k].0.at(view, &view.covariates[self.index], ego, values)
    }

    pub fn weigh(&mut self, view: &StateView, ego: usize) -> Result<(), Overflow> {
        let mut gains = [0.0; 3];
        for (k, beta) in self.beta.iter().enumerate() {
            let [below, here, above] = self.statistics(view, ego, k);
            let [up, down] = self.model[k].1.applies().map(f64::from);
            let changes = [down * (below - here), 0.0, up * (above - here)];
            gains = [gains[0] + beta * changes[0], 0.0, gains[2] + beta * changes[2]];
            self.changes[k] = changes;
        }
        let (level, allowed) = (view.levels[self.index][ego], self.data.allowed);
        let open = [allowed.dissolve && level > 0, true, allowed.create && level < self.data.top];
        if self.data.is_absorbing && (level == 0 || level == self.data.top) {
            // The step out of the range has the same gain as no change, and the same outcome.
            gains[1] = LN_2;
        }
        let gains =
            array_of::<_, 3>(|step| if open[step] { gains[step] } else { f64::NEG_INFINITY });
        let best = gains[0].max(gains[2]).max(gains[1]);
        self.gains = gains.map(|gain| gain - best);
        self.weights = array_of(|step| f64::from(open[step]) * lanes::exp(self.gains[step]));
        self.total = self.weights.iter().sum();
        if self.total.is_finite() { Ok(()) } else { Err(Overflow) }
    }

    pub fn draw(&self, uniform: f64) -> i32 {
        let target = uniform * self.total;
        let up = self.weights[2] > 0.0 && target >= self.weights[0] + self.weights[1];
        i32::from(up) - i32::from(target < self.weights[0])
    }

    pub fn log_probability(&self, step: i32) -> f64 {
        self.gains[(step + 1) as usize] - self.total.ln()
    }

    pub fn probability(&self, step: i32) -> f64 {
        self.weights[(step + 1) as usize] / self.total
    }

    /// Writes the gradient of the step's log-probability.
    pub fn score(&self, step: i32, score: &mut [f64]) {
        let [down, _, up] = self.weights.map(|weight| weight / self.total);
        for (score, changes) in score.iter_mut().zip(&self.changes) {
            *score = changes[(step + 1) as usize] - down * changes[0] - up * changes[2];
        }
    }
}
