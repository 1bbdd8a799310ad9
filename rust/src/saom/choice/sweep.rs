//! The plain way to weigh an actor's options: a vectorized pass over all alters.
//!
//! It takes any effect and any finite parameters.

use std::array::from_fn;

use crate::graph::Direction::Out;
use crate::numeric::lanes::{self, Block, LANES};
use crate::saom::choice::{EgoContext, Toggle};
use crate::saom::columns::Columns;
use crate::saom::model::NetworkObjective;
use crate::saom::walks::TIE;

pub struct Sweep<'a> {
    network: &'a NetworkObjective,
    allow_no_change: bool,
    beta: &'a [f64],
    columns: Columns<'a>,
    /// The change statistics: effect after effect, each for all alters.
    changes: Vec<Block>,
    /// For each alter: +1 to create the tie, -1 to dissolve it, 0 if ego may do neither.
    signs: Vec<Block>,
    weights: Vec<Block>,
    /// The largest gain in the objective function. Weights are relative to it, so none overflows.
    best: f64,
    lane_totals: Block,
    /// The weight of changing nothing, if ego may.
    stay: Option<f64>,
    total: f64,
}

impl<'a> Sweep<'a> {
    pub fn new(
        network: &'a NetworkObjective,
        n: usize,
        beta: &'a [f64],
        allow_no_change: bool,
    ) -> Self {
        let blocks = |times: usize| vec![[0.0; LANES]; times * n.div_ceil(LANES)];
        Self {
            network,
            allow_no_change,
            beta,
            columns: Columns::new(&network.needs, n),
            changes: blocks(beta.len()),
            signs: blocks(1),
            weights: blocks(1),
            best: 0.0,
            lane_totals: [0.0; LANES],
            stay: None,
            total: 0.0,
        }
    }

    /// Returns false if the objective function overflowed.
    #[inline(always)]
    pub fn prepare(&mut self, at: &EgoContext) -> bool {
        let (blocks, n) = (self.signs.len(), at.view.graph.n());
        self.columns.fill(at.view.graph, at.ego);
        self.changes.fill([0.0; LANES]);
        for (k, effect) in self.network.effects.iter().enumerate() {
            let out = self.changes[k * blocks..][..blocks].as_flattened_mut();
            let scratch = &mut self.weights.as_flattened_mut()[..n];
            effect.sweep(&at.view, at.ego, &self.columns, &mut out[..n], scratch);
            out[at.ego] = 0.0;
        }
        let (up, down) = (f64::from(at.open[0]), -f64::from(at.open[1]));
        let signs = self.signs.as_flattened_mut();
        for (sign, &tie) in signs[..n].iter_mut().zip(self.columns.get(TIE)) {
            *sign = if tie == 1 { down } else { up };
        }
        signs[at.ego] = 0.0;
        for (sign, &eligible) in signs.iter_mut().zip(at.view.eligible) {
            *sign *= f64::from(eligible);
        }
        signs[..at.view.first_alter()].fill(0.0);
        if !at.data.bounds.is_empty() {
            for (alter, sign) in signs[..n].iter_mut().enumerate() {
                *sign *= f64::from(at.keeps_bounds(alter, *sign < 0.0));
            }
        }
        if let Some(frozen) = &at.data.frozen {
            frozen.for_each_neighbor(at.ego, Out, |j| signs[j] = 0.0);
        }

        let mut best = [f64::MIN; LANES];
        for (block, (gains, signs)) in self.weights.iter_mut().zip(&self.signs).enumerate() {
            let mut sum = [0.0; LANES];
            for (k, beta) in self.beta.iter().enumerate() {
                let change = &self.changes[k * blocks + block];
                sum = from_fn(|lane| sum[lane] + beta * change[lane]);
            }
            sum =
                from_fn(|lane| if signs[lane] == 0.0 { f64::MIN } else { signs[lane] * sum[lane] });
            best = from_fn(|lane| if sum[lane] > best[lane] { sum[lane] } else { best[lane] });
            *gains = sum;
        }
        self.best = best.into_iter().fold(f64::MIN, f64::max);
        // An actor with no tie variable to change stays put, whatever the options say.
        self.stay = None;
        if self.allow_no_change || self.best == f64::MIN {
            self.best = self.best.max(0.0);
            self.stay = Some(lanes::exp(-self.best));
        }
        let mut totals = [0.0; LANES];
        for (block, &signs) in self.weights.iter_mut().zip(&self.signs) {
            let mut weights = *block;
            for lane in 0..LANES {
                weights[lane] = signs[lane].abs() * lanes::exp(weights[lane] - self.best);
                totals[lane] += weights[lane];
            }
            *block = weights;
        }
        self.lane_totals = totals;
        self.total = lanes::sum(&totals) + self.stay.unwrap_or(0.0);
        self.total.is_finite()
    }

    #[inline(always)]
    pub fn draw(&self, uniform: f64) -> Option<Toggle> {
        let target = uniform * self.total - self.stay.unwrap_or(0.0);
        if target < 0.0 || Some(self.total) == self.stay {
            return None;
        }
        let (lane, mut rest) = lanes::locate(&self.lane_totals, target);
        let mut found = 0;
        for (block, weights) in self.weights.iter().enumerate() {
            let reached = (rest >= 0.0) & (weights[lane] > 0.0);
            found = std::hint::select_unpredictable(reached, block, found);
            rest -= weights[lane];
        }
        Some(self.toggle(found * LANES + lane))
    }

    #[inline(always)]
    pub fn toggle(&self, alter: usize) -> Toggle {
        Toggle { alter, present: self.columns.get(TIE)[alter] == 1, slot: alter }
    }

    #[inline(always)]
    fn change(&self, toggle: Toggle, k: usize) -> f64 {
        self.changes.as_flattened()[k * self.signs.len() * LANES + toggle.alter]
    }

    pub fn add_changes(&self, toggle: Toggle, scale: f64, out: &mut [f64]) {
        for (k, out) in out.iter_mut().enumerate() {
            *out += scale * toggle.sign() * self.change(toggle, k);
        }
    }

    pub fn log_probability(&self, choice: Option<Toggle>) -> f64 {
        let gain = match choice {
            Some(toggle) if self.signs.as_flattened()[toggle.alter] != 0.0 => {
                let terms = self.beta.iter().enumerate();
                toggle.sign() * terms.map(|(k, beta)| beta * self.change(toggle, k)).sum::<f64>()
            }
            None if self.stay.is_some() => 0.0,
            _ => f64::NEG_INFINITY,
        };
        gain - self.best - self.total.ln()
    }

    /// Writes the score, and uses up the weights.
    #[inline(always)]
    pub fn score(&mut self, choice: Option<Toggle>, score: &mut [f64]) {
        let scale = -1.0 / self.total;
        for (weights, signs) in self.weights.iter_mut().zip(&self.signs) {
            *weights = from_fn(|lane| scale * signs[lane] * weights[lane]);
        }
        let blocks = self.signs.len();
        for (k, score) in score.iter_mut().enumerate() {
            *score = lanes::dot(&self.weights, &self.changes[k * blocks..][..blocks]);
            if let Some(toggle) = choice {
                *score += toggle.sign() * self.change(toggle, k);
            }
        }
    }
}
