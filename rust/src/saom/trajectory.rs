//! One period of the chain, simulated or replayed, with its complete-data score.

use multiversion::multiversion;
use rand::Rng;
use rand_distr::{Distribution, Exp1};

use super::choice::{Chooser, Toggle};
use super::data::Period;
use super::model::Model;
use super::rates::Rates;
use crate::batch::Pulse;
use crate::error::{Error, Result, require};
use crate::graph::Digraph;
use crate::streams::{Stream, uniform};

/// An opportunity for change, after a wait. Ego changes nothing if it is its own alter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Event {
    pub wait: f64,
    pub ego: u32,
    pub alter: u32,
}

#[derive(Debug, Clone, Copy)]
pub enum Until {
    /// One unit of time has passed.
    TimeIsUp,
    /// This many tie variables differ from the start, the missing ones aside.
    Distance(u64),
    /// Only the pause stops the chain.
    Paused,
}

/// How far a simulation has come, and when it is to stop.
pub struct Clock {
    rng: Stream,
    pub until: Until,
    max_steps: u64,
    pub time: f64,
    pub steps: u64,
    distance: i64,
}

impl Clock {
    pub fn new(rng: Stream, until: Until, max_steps: u64) -> Self {
        Self { rng, until, max_steps, time: 0.0, steps: 0, distance: 0 }
    }
}

/// Is told of each stretch of a trajectory: a wait, and the event that ends it, if one does.
pub trait Recorder {
    fn record(&mut self, wait: f64, choice: Option<(usize, usize)>, score: &[f64]);
}

pub struct Chain<'a> {
    index: usize,
    period: &'a Period,
    rates: Rates<'a>,
    chooser: Chooser<'a>,
    pub graph: Digraph,
    /// The score of the latest stretch.
    score: Vec<f64>,
    rate_parameters: usize,
}

impl<'a> Chain<'a> {
    /// `theta` holds the period's parameters, in the model's order.
    pub fn new(model: &'a Model, index: usize, theta: &'a [f64]) -> Self {
        let period = &model.periods[index];
        let (rate, beta) = theta.split_at(1 + model.rate_effects.len());
        Self {
            index,
            period,
            rates: Rates::new(model, index, theta),
            chooser: Chooser::new(model, index, beta),
            graph: period.start.clone(),
            score: vec![0.0; theta.len()],
            rate_parameters: rate.len(),
        }
    }

    /// Goes back to the start of the period.
    pub fn reset(&mut self) {
        self.graph.copy_from(&self.period.start);
        let scene = self.period.scene(&self.graph);
        self.rates.reset(&scene);
        self.chooser.reset(&scene);
    }

    /// Scores and makes a choice for which the chooser is prepared.
    #[inline(always)]
    fn step(
        &mut self,
        wait: f64,
        ego: usize,
        choice: Option<Toggle>,
        recorder: &mut impl Recorder,
    ) {
        let scene = self.period.scene(&self.graph);
        let (rate_score, choice_score) = self.score.split_at_mut(self.rate_parameters);
        for score in &mut rate_score[1..] {
            *score = 0.0;
        }
        self.chooser.score(choice, choice_score);
        self.rates.add_score(&scene, wait, Some(ego), &mut self.score);
        recorder.record(wait, Some((ego, choice.map_or(ego, |c| c.alter))), &self.score);
        if let Some(Toggle { alter, present, .. }) = choice {
            self.graph.toggle(ego, alter, present);
            let scene = self.period.scene(&self.graph);
            self.rates.toggled(&scene, ego, alter);
            self.chooser.toggled(&scene, ego, alter);
        }
    }

    /// Scores a last wait, in which nothing happens.
    #[inline(always)]
    fn idle(&mut self, wait: f64, recorder: &mut impl Recorder) {
        self.score.fill(0.0);
        let scene = self.period.scene(&self.graph);
        self.rates.add_score(&scene, wait, None, &mut self.score);
        recorder.record(wait, None, &self.score);
    }

    /// Simulates until the period ends, and returns true; or until `pause` ministeps have been
    /// made.
    pub fn advance(
        &mut self,
        clock: &mut Clock,
        pause: u64,
        recorder: &mut impl Recorder,
        pulse: &mut Pulse,
    ) -> Result<bool> {
        advance(self, clock, pause, recorder, pulse)
    }

    /// Follows given events and a last wait, and returns their log-likelihood (equation A.1).
    pub fn replay(
        &mut self,
        events: &[Event],
        last_wait: f64,
        recorder: &mut impl Recorder,
        pulse: &mut Pulse,
    ) -> Result<f64> {
        let n = self.graph.n() as u32;
        require(events.iter().all(|e| e.ego < n && e.alter < n), "an event names no actor")?;
        self.reset();
        replay(self, events, last_wait, recorder, pulse)
    }

    /// At the start: the log-probability of each alter that ego may choose, itself for no change,
    /// and the change statistics of each.
    pub fn options(&mut self, ego: usize) -> Result<(Vec<f64>, Vec<f64>)> {
        self.reset();
        self.chooser.prepare(&self.graph, ego)?;
        let (mut log_probabilities, mut changes) = (Vec::new(), Vec::new());
        for alter in 0..self.graph.n() {
            let choice = (alter != ego).then(|| self.chooser.toggle(alter));
            log_probabilities.push(self.chooser.log_probability(choice));
            let nothing = vec![0.0; self.score.len() - self.rate_parameters];
            changes.extend(choice.map_or(nothing, |toggle| self.chooser.changes(toggle)));
        }
        Ok((log_probabilities, changes))
    }

    /// How many ministeps pass between two checks for an interruption, less one.
    fn pulse_mask(&self) -> u64 {
        if self.graph.n() > 2000 { 63 } else { 1023 }
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn advance<R: Recorder>(
    chain: &mut Chain,
    clock: &mut Clock,
    pause: u64,
    recorder: &mut R,
    pulse: &mut Pulse,
) -> Result<bool> {
    let (horizon, target) = match clock.until {
        Until::TimeIsUp => (1.0, None),
        Until::Distance(target) => (f64::INFINITY, Some(target as i64)),
        Until::Paused => (f64::INFINITY, None),
    };
    let (period, mask) = (chain.period, chain.pulse_mask());
    while Some(clock.distance) != target {
        if clock.steps >= pause {
            return Ok(false);
        }
        let total = chain.rates.total();
        let draw: f64 = Exp1.sample(&mut clock.rng);
        let wait = draw / total;
        if !total.is_finite() || target.is_some() && !wait.is_finite() {
            return Err(Error::Overflow { period: chain.index });
        }
        if clock.time + wait >= horizon || total == 0.0 {
            chain.idle(horizon - clock.time, recorder);
            clock.time = horizon;
            break;
        }
        clock.time += wait;
        clock.steps += 1;
        if clock.steps > clock.max_steps {
            return Err(Error::TooManySteps { period: chain.index, limit: clock.max_steps });
        }
        if clock.steps & mask == 0 {
            pulse.check()?;
        }
        // Every ministep takes the same draws, so common random numbers stay in step.
        let ego = chain.rates.draw(&mut clock.rng);
        let (pick, seed) = (uniform(&mut clock.rng), clock.rng.next_u64());
        chain.chooser.prepare(&chain.graph, ego)?;
        let choice = chain.chooser.draw(pick, seed);
        chain.step(wait, ego, choice, recorder);
        if let (Some(_), Some(Toggle { alter, present, .. })) = (target, choice)
            && !period.missing.as_ref().is_some_and(|missing| missing.has(ego, alter))
        {
            clock.distance += if period.start.has(ego, alter) == present { 1 } else { -1 };
        }
    }
    Ok(true)
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn replay<R: Recorder>(
    chain: &mut Chain,
    events: &[Event],
    last_wait: f64,
    recorder: &mut R,
    pulse: &mut Pulse,
) -> Result<f64> {
    let (mut log_likelihood, mask) = (0.0, chain.pulse_mask());
    for (steps, event) in (1..).zip(events) {
        if steps & mask == 0 {
            pulse.check()?;
        }
        let (ego, alter) = (event.ego as usize, event.alter as usize);
        let scene = chain.period.scene(&chain.graph);
        chain.chooser.prepare(&chain.graph, ego)?;
        let choice = (alter != ego).then(|| chain.chooser.toggle(alter));
        log_likelihood += chain.rates.log_rate(&scene, ego) - event.wait * chain.rates.total()
            + chain.chooser.log_probability(choice);
        chain.step(event.wait, ego, choice, recorder);
    }
    chain.idle(last_wait, recorder);
    Ok(log_likelihood - last_wait * chain.rates.total())
}
