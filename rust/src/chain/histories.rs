//! The likelihood of histories whose states may be unobserved, with its scores, by the forward and
//! backward recursions of a hidden Markov model.
//!
//! A *history* begins with a record, and goes on in steps. In each step the rates are constant, and
//! a record ends it. A record is a *code*: a state, which is then known; or beyond the states a row
//! of [`Law::records`], which has the record's probability in each true state.

use std::ops::Range;

use super::exponential::{Exponential, Row, unit};
use crate::batch::{self, Observer, Pulse};
use crate::error::{Result, require};

/// Histories are handed to a thread together, in jobs of about this many steps. Sums are taken job
/// by job, so they do not depend on the number of threads.
const STEPS_PER_JOB: usize = 1024;

/// What is known of the path during a step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    /// Nothing.
    Snapshot,
    /// It ends with a jump, from a state that is not known.
    Entry,
    /// It has no jump, except perhaps one at the end.
    Exact,
    /// It has no jump.
    Stay,
}

#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub duration: f64,
    /// The row of the design that holds its covariates.
    pub group: u32,
    pub code: u32,
    pub kind: Kind,
}

pub struct History {
    pub first: u32,
    pub steps: Range<usize>,
    pub weight: f64,
}

/// A covariate's effect: it multiplies one rate by exp(coefficient × (value − center)).
pub struct Effect {
    pub transition: usize,
    pub column: usize,
    pub center: f64,
    pub coefficient: f64,
}

/// A model at given parameters. A score has an entry for each parameter of the rates, then for each
/// effect, and then for each parameter of the records.
pub struct Law {
    pub pairs: Vec<[u32; 2]>,
    pub rates: Vec<f64>,
    /// Transitions x parameters. If it is empty, the rates are themselves the parameters.
    pub rate_slopes: Vec<f64>,
    pub effects: Vec<Effect>,
    /// Records x states.
    pub records: Vec<f64>,
    /// Records x states x parameters.
    pub record_slopes: Vec<f64>,
}

impl Law {
    fn rate_parameters(&self) -> usize {
        match self.rate_slopes.len() {
            0 => self.rates.len(),
            size => size / self.rates.len(),
        }
    }

    fn record_parameters(&self) -> usize {
        self.record_slopes.len().checked_div(self.records.len()).unwrap_or(0)
    }

    pub fn parameters(&self) -> usize {
        self.rate_parameters() + self.effects.len() + self.record_parameters()
    }
}

/// What [`Histories::evaluate`] returns, row after row.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Output {
    /// One row: the weighted sums of the log-likelihoods and of the scores, and then perhaps of the
    /// scores' outer products.
    Totals { outer: bool },
    /// For each history, its log-likelihood and its score. An impossible one has −∞ and zeros.
    Each,
    /// For each history, its probability jointly with each last state.
    Ends,
}

pub struct Histories {
    pub states: usize,
    histories: Vec<History>,
    steps: Vec<Step>,
    design: Vec<f64>,
    columns: usize,
    codes: usize,
    jobs: Vec<Range<usize>>,
}

impl Histories {
    /// `design` is groups x columns.
    pub fn new(
        states: usize,
        histories: Vec<History>,
        steps: Vec<Step>,
        design: Vec<f64>,
        columns: usize,
    ) -> Result<Self> {
        let sound = |step: &Step| {
            (step.group as usize + 1) * columns <= design.len()
                && (0.0..f64::MAX).contains(&step.duration)
        };
        require(steps.iter().all(sound), "a step has no group, or no length")?;
        require(histories.iter().all(|h| steps.get(h.steps.clone()).is_some()), "no such steps")?;
        let codes = histories.iter().map(|h| h.first).chain(steps.iter().map(|step| step.code));
        let codes = codes.max().map_or(0, |code| code as usize + 1);
        let (mut jobs, mut begun, mut load) = (Vec::new(), 0, 0);
        for (index, history) in histories.iter().enumerate() {
            load += history.steps.len();
            if load >= STEPS_PER_JOB || index + 1 == histories.len() {
                jobs.push(begun..index + 1);
                (begun, load) = (index + 1, 0);
            }
        }
        Ok(Self { states, histories, steps, design, columns, codes, jobs })
    }

    pub fn evaluate(
        &self,
        law: &Law,
        output: Output,
        threads: usize,
        observer: Observer,
    ) -> Result<Vec<f64>> {
        let (states, transitions) = (self.states, law.pairs.len());
        require(transitions > 0 && law.rates.len() == transitions, "a transition lacks a rate")?;
        require(self.codes <= states + law.records.len() / states, "no such record")?;
        require(
            law.effects.iter().all(|e| e.transition < transitions && e.column < self.columns),
            "an effect has no transition, or no covariate",
        )?;
        match states {
            ..=4 => self.run::<[f64; 4]>(law, output, threads, observer),
            5..=6 => self.run::<[f64; 6]>(law, output, threads, observer),
            7..=8 => self.run::<[f64; 8]>(law, output, threads, observer),
            _ => self.run::<Vec<f64>>(law, output, threads, observer),
        }
    }

    fn run<R: Row>(
        &self,
        law: &Law,
        output: Output,
        threads: usize,
        observer: Observer,
    ) -> Result<Vec<f64>> {
        let mut parts = vec![Vec::new(); self.jobs.len()];
        batch::run(
            self.jobs.iter().zip(&mut parts),
            threads,
            observer,
            || Recursion::<R>::new(self, law),
            |recursion, _, (job, part), pulse| {
                *part = recursion.job(&self.histories[job.clone()], output, pulse)?;
                Ok(())
            },
        )?;
        if !matches!(output, Output::Totals { .. }) {
            return Ok(parts.concat());
        }
        let sum = |mut total: Vec<f64>, part| {
            total.add(1.0, &part);
            total
        };
        Ok(parts.into_iter().reduce(sum).unwrap_or_default())
    }
}

/// What the forward recursion keeps of one step.
struct Passage<R> {
    /// The state's distribution at the start, given the records so far.
    before: R,
    /// The same, carried to just before the end.
    moved: R,
    /// The probability of the step's record, given the earlier ones.
    chance: f64,
}

struct Recursion<'a, R> {
    data: &'a Histories,
    law: &'a Law,
    chain: Exponential<'a, R>,
    /// The group whose rates `chain` has, and the factors by which its covariates multiply them.
    group: Option<u32>,
    factors: Vec<f64>,
    passages: Vec<Passage<R>>,
    integrals: Vec<R>,
    /// The derivatives in the current step's rates.
    slopes: Vec<f64>,
    score: Vec<f64>,
}

impl<'a, R: Row> Recursion<'a, R> {
    fn new(data: &'a Histories, law: &'a Law) -> Self {
        Self {
            data,
            law,
            chain: Exponential::new(data.states, &law.pairs),
            group: None,
            factors: vec![1.0; law.pairs.len()],
            passages: Vec::new(),
            integrals: Vec::new(),
            slopes: vec![0.0; law.pairs.len()],
            score: vec![0.0; law.parameters()],
        }
    }

    fn job(
        &mut self,
        histories: &[History],
        output: Output,
        pulse: &mut Pulse,
    ) -> Result<Vec<f64>> {
        let size = self.score.len();
        let mut out = match output {
            Output::Totals { outer } => vec![0.0; 1 + size + usize::from(outer) * size * size],
            _ => Vec::new(),
        };
        for history in histories {
            let (log, last) = self.forward(history, pulse)?;
            if output == Output::Ends {
                out.extend(&last.times(log.exp()).as_ref()[..self.data.states]);
                continue;
            }
            self.score.fill(0.0);
            if log.is_finite() {
                self.backward(history, pulse)?;
            }
            if output == Output::Each {
                out.push(log);
                out.extend(&self.score);
                continue;
            }
            out[0] += history.weight * log;
            // The sum of the scores is the first row, and their outer product follows it.
            let factors = std::iter::once(&1.0).chain(&self.score);
            for (row, factor) in out[1..].chunks_exact_mut(size).zip(factors) {
                let factor = history.weight * factor;
                row.iter_mut().zip(&self.score).for_each(|(sum, x)| *sum += factor * x);
            }
        }
        Ok(out)
    }

    #[inline(always)]
    fn covariates(&self, group: u32) -> &'a [f64] {
        &self.data.design[group as usize * self.data.columns..][..self.data.columns]
    }

    #[inline(always)]
    fn enter(&mut self, group: u32) {
        if self.group.replace(group) == Some(group) {
            return;
        }
        let values = self.covariates(group);
        self.factors.fill(0.0);
        for effect in &self.law.effects {
            self.factors[effect.transition] +=
                effect.coefficient * (values[effect.column] - effect.center);
        }
        for ((factor, rate), base) in
            self.factors.iter_mut().zip(&mut self.chain.rates).zip(&self.law.rates)
        {
            *factor = factor.exp();
            *rate = base * *factor;
        }
        self.chain.refresh();
    }

    /// The probability of a record in each true state.
    #[inline(always)]
    fn record(&self, code: u32) -> R {
        let states = self.data.states;
        let Some(index) = (code as usize).checked_sub(states) else {
            return unit(states, code as usize);
        };
        let mut row = R::zeros(states);
        row.as_mut()[..states].copy_from_slice(&self.law.records[index * states..][..states]);
        row
    }

    /// Carries a vector over the instant at which a step ends, forward or back.
    #[inline(always)]
    fn arrive<const BACK: bool>(&self, kind: Kind, vector: &R) -> R {
        if matches!(kind, Kind::Snapshot | Kind::Stay) {
            return vector.clone();
        }
        let mut jumped = self.chain.jump::<BACK>(vector);
        if kind == Kind::Exact {
            jumped.add(1.0, vector);
        }
        jumped
    }

    /// Multiplies each entry by the probability of no jump from its state.
    #[inline(always)]
    fn stay(&self, vector: &R, duration: f64) -> R {
        let mut kept = vector.clone();
        for (x, exit) in kept.as_mut().iter_mut().zip(self.chain.exits.as_ref()) {
            if *x != 0.0 {
                *x *= (-exit * duration).exp();
            }
        }
        kept
    }

    /// Carries the state's distribution to just before the end of a step.
    #[inline(always)]
    fn carry(&mut self, before: &R, step: &Step, record: &R) -> Result<R> {
        if matches!(step.kind, Kind::Exact | Kind::Stay) {
            return Ok(self.stay(before, step.duration));
        }
        let target = self.arrive::<true>(step.kind, record);
        self.chain.forward(before, step.duration, &target)
    }

    /// The log-likelihood, and the distribution of the last state.
    fn forward(&mut self, history: &History, pulse: &mut Pulse) -> Result<(f64, R)> {
        let mut joint = self.record(history.first);
        let mut chance = joint.sum();
        let mut log = if chance == 1.0 { 0.0 } else { chance.ln() };
        self.passages.clear();
        for (index, step) in self.data.steps[history.steps.clone()].iter().enumerate() {
            if !log.is_finite() {
                break;
            }
            if !R::DENSE || index % STEPS_PER_JOB == STEPS_PER_JOB - 1 {
                pulse.check()?;
            }
            self.enter(step.group);
            let (before, record) = (joint.times(1.0 / chance), self.record(step.code));
            let moved = self.carry(&before, step, &record)?;
            joint = self.arrive::<false>(step.kind, &moved).each_times(&record);
            chance = joint.sum();
            log += if chance > 1e-290 { chance.ln() } else { f64::NEG_INFINITY };
            self.passages.push(Passage { before, moved, chance });
        }
        Ok(if log.is_finite() {
            (log, joint.times(1.0 / chance))
        } else {
            (f64::NEG_INFINITY, R::zeros(self.data.states))
        })
    }

    /// Adds up the score. `later` is the probability of the later records in each state, over their
    /// probability given the earlier ones.
    fn backward(&mut self, history: &History, pulse: &mut Pulse) -> Result<()> {
        let mut all = R::zeros(self.data.states);
        all.as_mut().fill(1.0);
        let (mut later, steps) = (all.clone(), &self.data.steps[history.steps.clone()]);
        for (index, step) in steps.iter().enumerate().rev() {
            if !R::DENSE || index % STEPS_PER_JOB == STEPS_PER_JOB - 1 {
                pulse.check()?;
            }
            let Passage { before, moved, chance } = self.passages.pop().expect("one for each step");
            self.enter(step.group);
            later = later.times(1.0 / chance);
            if step.code as usize >= self.data.states {
                let arrived = self.arrive::<false>(step.kind, &moved);
                self.score_record(step.code, &arrived.each_times(&later));
            }
            let record = self.record(step.code);
            later = later.each_times(&record);
            self.slopes.fill(0.0);
            if matches!(step.kind, Kind::Entry | Kind::Exact) {
                for (&[a, b], slope) in self.law.pairs.iter().zip(&mut self.slopes) {
                    *slope = moved.as_ref()[a as usize] * later.as_ref()[b as usize];
                }
                later = self.arrive::<true>(step.kind, &later);
            }
            if matches!(step.kind, Kind::Exact | Kind::Stay) {
                let occupied = moved.each_times(&later);
                for (&[a, _], slope) in self.law.pairs.iter().zip(&mut self.slopes) {
                    *slope -= step.duration * occupied.as_ref()[a as usize];
                }
                later = self.stay(&later, step.duration);
            } else {
                // Only the last step's series is still at hand.
                if index + 1 < steps.len() {
                    self.carry(&before, step, &record)?;
                }
                later = self.chain.backward(&later, &mut self.slopes, &mut self.integrals);
            }
            self.score_rates(step.group);
            // In a state that the earlier records rule out, it could grow without bound.
            later.as_mut().iter_mut().for_each(|x| *x = x.min(1e100));
        }
        if history.first as usize >= self.data.states {
            self.score_record(history.first, &later.times(1.0 / self.record(history.first).sum()));
        }
        Ok(())
    }

    /// `slopes` has the derivative in the record's probability in each state.
    fn score_record(&mut self, code: u32, slopes: &R) {
        let (states, count) = (self.data.states, self.law.record_parameters());
        if count == 0 {
            return;
        }
        let rows = &self.law.record_slopes[(code as usize - states) * states * count..];
        let first = self.score.len() - count;
        for (slope, row) in slopes.as_ref()[..states].iter().zip(rows.chunks_exact(count)) {
            self.score[first..].iter_mut().zip(row).for_each(|(sum, x)| *sum += slope * x);
        }
    }

    #[inline(always)]
    fn score_rates(&mut self, group: u32) {
        let (law, values) = (self.law, self.covariates(group));
        let (of_rates, of_effects) = self.score.split_at_mut(law.rate_parameters());
        for (sum, effect) in of_effects.iter_mut().zip(&law.effects) {
            let (k, value) = (effect.transition, values[effect.column] - effect.center);
            *sum += self.slopes[k] * self.chain.rates[k] * value;
        }
        let slopes = self.slopes.iter().zip(&self.factors).map(|(slope, factor)| slope * factor);
        if law.rate_slopes.is_empty() {
            of_rates.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope);
            return;
        }
        for (slope, row) in slopes.zip(law.rate_slopes.chunks_exact(of_rates.len())) {
            of_rates.iter_mut().zip(row).for_each(|(sum, x)| *sum += slope * x);
        }
    }
}
