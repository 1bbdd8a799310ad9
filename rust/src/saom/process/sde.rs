//! Integrates the equation of a continuous behavior, which [`crate::saom::drift`] states.
//!
//! A period has [`STEPS`] equal intervals. In the middle of each, all actors' values are moved on
//! by the interval's length, with the exact solution for inputs u that stay as they then are
//! (Bergstrom's exact discrete model). RSiena takes such a step before every ministep, at a cost
//! that grows with the square of the number of actors.
//!
//! # The score
//!
//! A step adds σ ε to a value, with ε standard normal. Its score is ε dμ / σ + (ε² - 1) dσ / σ,
//! where μ is the mean of the new value. The variance of the second part grows with the number of
//! steps, although the statistics depend on hardly more than a few sums of the ε. That part is
//! therefore replaced by its expectation given an actor's net noise in each of [`BLOCKS`] parts of
//! the period: the sum of ε² - 1 over a block becomes ξ² - 1, where ξ is the standardized net
//! noise. The mean stays zero. A Jacobian loses only the effect of the noise that cancels within a
//! block. Without feedback, that is a twelfth of the variance that the other variables see.

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};

use crate::numeric::outer::OuterSum;
use crate::saom::choice::Overflow;
use crate::saom::data::Period;
use crate::saom::drift::{DriftTerm, Values};
use crate::saom::model::Equation;
use crate::saom::state::State;
use crate::streams::Stream;

const STEPS: usize = 100;
const BLOCKS: usize = 4;
const LENGTH: f64 = 1.0 / STEPS as f64;
/// A value beyond this has exploded. Its square still fits in single precision.
const LARGEST: f64 = 1e15;

/// (eˣ - 1) / x, and its derivative.
fn growth(x: f64) -> (f64, f64) {
    if x.abs() < 1e-5 {
        return (1.0 + x / 2.0 + x * x / 6.0, 0.5 + x / 3.0);
    }
    let value = x.exp_m1() / x;
    (value, (x.exp() - value) / x)
}

/// A step takes the value z to `decay` z + `gain` Σ b u + `spread` ε.
#[derive(Clone, Copy)]
struct Coefficients {
    decay: f64,
    gain: f64,
    spread: f64,
}

/// The equation of one period at one θ.
pub struct Sde<'a> {
    pub equation: &'a Equation,
    beta: &'a [f64],
    scale: f64,
    wiener: f64,
    step: Coefficients,
    /// The derivatives of `decay`, of `gain` and of the log of `spread`.
    by_scale: Coefficients,
    by_feedback: Coefficients,
    /// The source of the noise. It does not depend on the ministeps, so a replay can repeat it.
    pub rng: Stream,
    /// The number of steps that have been taken.
    taken: usize,
    /// These three have an entry for each actor: the new value, the step's ε, and a term's input.
    next: Vec<f64>,
    noise: Vec<f64>,
    input: Vec<f64>,
    /// Within a block, each actor's net noise, and the variance of that.
    net_noise: Vec<f64>,
    net_variance: f64,
    /// Within a block, each actor's sum of ε times its value; and then, term after term, of ε times
    /// the term's input.
    sums: Vec<f64>,
    /// The scores, with a vector for each actor in each block.
    pub scores: OuterSum,
}

impl<'a> Sde<'a> {
    /// `theta` holds the scale, and then the terms' parameters.
    pub fn new(equation: &'a Equation, n: usize, theta: &'a [f64], with_variation: bool) -> Self {
        let (scale, beta, mut feedback, mut wiener) = (theta[0], &theta[1..], 0.0, 1.0);
        for (term, &beta) in equation.terms.iter().zip(beta) {
            match term {
                DriftTerm::Feedback => feedback = beta,
                DriftTerm::Wiener => wiener = beta,
                DriftTerm::Product(_) => {}
            }
        }
        let time = scale * LENGTH;
        let decay = (feedback * time).exp();
        let [(once, once_slope), (twice, twice_slope)] =
            [1.0, 2.0].map(|times| growth(times * feedback * time));
        Self {
            equation,
            beta,
            scale,
            wiener,
            step: Coefficients { decay, gain: time * once, spread: wiener * (time * twice).sqrt() },
            by_scale: Coefficients {
                decay: LENGTH * feedback * decay,
                gain: LENGTH * decay,
                spread: decay * decay / (2.0 * scale * twice),
            },
            by_feedback: Coefficients {
                decay: time * decay,
                gain: time * time * once_slope,
                spread: time * twice_slope / twice,
            },
            rng: Stream::seed_from_u64(0),
            taken: 0,
            next: vec![0.0; n],
            noise: vec![0.0; n],
            input: vec![0.0; n],
            net_noise: vec![0.0; n],
            net_variance: 0.0,
            sums: vec![0.0; n * theta.len()],
            scores: OuterSum::new(theta.len(), with_variation),
        }
    }

    pub fn reset(&mut self) {
        self.taken = 0;
        self.start_block();
        self.scores.drain(&mut [], |_, _, _| {});
    }

    /// The time of the next step. At a scale of zero there is none, and the score is zero.
    pub fn next_time(&self) -> f64 {
        let is_due = self.taken < STEPS && self.scale > 0.0;
        if is_due { (self.taken as f64 + 0.5) * LENGTH } else { f64::INFINITY }
    }

    /// Moves all actors' values on by one interval.
    pub fn advance(&mut self, period: &Period, state: &mut State) -> Result<(), Overflow> {
        let Coefficients { decay, gain, spread } = self.step;
        let (view, n) = (state.view(period, 0), period.actors);
        let z = Values {
            values: &state.values,
            mean: period.behaviors[period.behaviors.len() - 1].mean,
        };
        self.noise.fill_with(|| StandardNormal.sample(&mut self.rng));
        let (own_sums, term_sums) = self.sums.split_at_mut(n);
        for (i, (&noise, &value)) in self.noise.iter().zip(z.values).enumerate() {
            self.next[i] = decay * value + spread * noise;
            self.net_noise[i] = decay * self.net_noise[i] + noise;
            own_sums[i] += noise * value;
        }
        self.net_variance = decay * decay * self.net_variance + 1.0;
        let terms = self.equation.terms.iter().zip(self.beta);
        for ((term, beta), sums) in terms.zip(term_sums.chunks_mut(n)) {
            let DriftTerm::Product(factors) = term else { continue };
            self.input.fill(1.0);
            for &(factor, arguments) in factors {
                factor.multiply(arguments, &view, z, &mut self.input);
            }
            let outputs = self.next.iter_mut().zip(sums);
            for ((next, sum), (input, noise)) in outputs.zip(self.input.iter().zip(&self.noise)) {
                *next += gain * beta * input;
                *sum += noise * input;
            }
        }
        if !self.next.iter().all(|value| value.abs() < LARGEST) {
            return Err(Overflow);
        }
        state.set_values(period, &self.next);
        self.taken += 1;
        if self.taken.is_multiple_of(STEPS / BLOCKS) {
            // Without noise the score does not exist, and is taken to be zero.
            (0..n).filter(|_| spread != 0.0).for_each(|actor| self.score_block(actor));
            self.start_block();
        }
        Ok(())
    }

    fn start_block(&mut self) {
        self.net_noise.fill(0.0);
        self.sums.fill(0.0);
        self.net_variance = 0.0;
    }

    fn score_block(&mut self, actor: usize) {
        let sum = |row: usize| self.sums[row * self.next.len() + actor] / self.step.spread;
        let of_inputs: f64 = self.beta.iter().enumerate().map(|(k, beta)| beta * sum(1 + k)).sum();
        let excess = self.net_noise[actor].powi(2) / self.net_variance - 1.0;
        let along = |by: Coefficients| by.decay * sum(0) + by.gain * of_inputs + by.spread * excess;
        let score = self.scores.push();
        score[0] = along(self.by_scale);
        for (k, term) in self.equation.terms.iter().enumerate() {
            score[1 + k] = match term {
                DriftTerm::Feedback => along(self.by_feedback),
                DriftTerm::Wiener => excess / self.wiener,
                DriftTerm::Product(_) => self.step.gain * sum(1 + k),
            };
        }
    }
}
