//! One period of the chain, simulated or replayed, with its complete-data score.

use std::ops::Range;

use multiversion::multiversion;
use rand::Rng;
use rand_distr::{Distribution, Exp1};

use super::choice::{Chooser, Toggle};
use super::conduct::Stepper;
use super::data::Period;
use super::model::Model;
use super::rates::Rates;
use super::state::{State, for_each_tie_of};
use crate::batch::Pulse;
use crate::error::{Error, Result, require};
use crate::streams::{Stream, uniform};

/// What an event is about: the network, the first of the behaviours, or who is present.
pub const TIES: i32 = 0;
pub const FIRST_BEHAVIOUR: i32 = 1;
pub const PRESENCE: i32 = -1;

/// An opportunity for change, after a wait; or an actor who joins or leaves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Event {
    pub wait: f64,
    pub variable: i32,
    pub ego: u32,
    /// Ego itself, unless a tie changes.
    pub alter: u32,
    /// What is added to the tie, the behaviour or ego's presence: -1, 0 or 1.
    pub step: i32,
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
    fn record(&mut self, wait: f64, event: Option<Event>, score: &[f64]);
}

/// A behaviour's part of a chain.
struct Strand<'a> {
    rates: Rates<'a>,
    stepper: Stepper<'a>,
    /// Its parameters among all, and those of its objective function.
    all: Range<usize>,
    objective: Range<usize>,
}

pub struct Chain<'a> {
    index: usize,
    period: &'a Period,
    rates: Rates<'a>,
    chooser: Chooser<'a>,
    objective: Range<usize>,
    strands: Vec<Strand<'a>>,
    pub state: State,
    /// How many of the period's passages have been made.
    passed: usize,
    /// The score of the latest stretch.
    score: Vec<f64>,
}

impl<'a> Chain<'a> {
    /// `theta` holds the period's parameters, in the model's order.
    pub fn new(model: &'a Model, index: usize, theta: &'a [f64]) -> Self {
        let period = &model.periods[index];
        let objective = 1 + model.rate_effects.len()..model.network_width();
        let (mut strands, mut end) = (Vec::new(), objective.end);
        for (k, (conduct, data)) in model.conducts.iter().zip(&period.behaviours).enumerate() {
            let all = end..end + conduct.width();
            let objective = all.end - conduct.effects.len()..all.end;
            end = all.end;
            strands.push(Strand {
                rates: Rates::new(model, index, &conduct.rate_effects, &theta[all.clone()]),
                stepper: Stepper::new(conduct, data, k, &theta[objective.clone()]),
                all,
                objective,
            });
        }
        Self {
            index,
            period,
            rates: Rates::new(model, index, &model.rate_effects, theta),
            chooser: Chooser::new(model, index, &theta[objective.clone()]),
            objective,
            strands,
            state: State::new(period),
            passed: 0,
            score: vec![0.0; theta.len()],
        }
    }

    /// Goes back to the start of the period.
    pub fn reset(&mut self) {
        self.state.reset(self.period);
        let scene = self.state.scene(self.period);
        self.rates.reset(&scene);
        self.strands.iter_mut().for_each(|strand| strand.rates.reset(&scene));
        self.chooser.reset(&scene);
        self.passed = 0;
    }

    /// The sum of all actors' rates, for all variables.
    #[inline(always)]
    fn total_rate(&self) -> f64 {
        self.strands.iter().fold(self.rates.total(), |total, strand| total + strand.rates.total())
    }

    /// Adds the rates' part of the score to the choice's, and records the stretch.
    #[inline(always)]
    fn record(&mut self, wait: f64, event: Option<Event>, recorder: &mut impl Recorder) {
        let scene = self.state.scene(self.period);
        let actor = |variable| event.filter(|e| e.variable == variable).map(|e| e.ego as usize);
        self.rates.add_score(&scene, wait, actor(TIES), &mut self.score);
        for (variable, strand) in (FIRST_BEHAVIOUR..).zip(&mut self.strands) {
            strand.rates.add_score(
                &scene,
                wait,
                actor(variable),
                &mut self.score[strand.all.clone()],
            );
        }
        recorder.record(wait, event, &self.score);
    }

    #[inline(always)]
    fn toggle(&mut self, ego: usize, alter: usize, present: bool) {
        self.state.graph.toggle(ego, alter, present);
        let scene = self.state.scene(self.period);
        self.rates.toggled(&scene, ego, alter);
        self.strands.iter_mut().for_each(|strand| strand.rates.toggled(&scene, ego, alter));
        self.chooser.toggled(&scene, ego, alter);
    }

    fn changed(&mut self, actor: usize) {
        let scene = self.state.scene(self.period);
        self.rates.changed(&scene, actor);
        self.strands.iter_mut().for_each(|strand| strand.rates.changed(&scene, actor));
        self.chooser.changed(&scene, actor);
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
        if self.objective.len() + 1 < self.score.len() {
            self.score.fill(0.0);
        }
        self.chooser.score(choice, &mut self.score[self.objective.clone()]);
        let (alter, step) = choice.map_or((ego, 0), |c| (c.alter, 1 - 2 * i32::from(c.present)));
        let event = Event { wait, variable: TIES, ego: ego as u32, alter: alter as u32, step };
        self.record(wait, Some(event), recorder);
        if let Some(Toggle { alter, present, .. }) = choice {
            self.toggle(ego, alter, present);
        }
    }

    fn weigh_steps(&mut self, strand: usize, ego: usize) -> Result<&Stepper<'a>> {
        let stepper = &mut self.strands[strand].stepper;
        let finite = stepper.prepare(&self.state.scene(self.period), ego);
        if finite { Ok(stepper) } else { Err(Error::Overflow { period: self.index }) }
    }

    /// Scores and makes a step in a behaviour, for which its stepper is prepared.
    fn behave(&mut self, event: Event, recorder: &mut impl Recorder) {
        let (index, ego) = ((event.variable - FIRST_BEHAVIOUR) as usize, event.ego as usize);
        let strand = &self.strands[index];
        self.score.fill(0.0);
        strand.stepper.score(event.step, &mut self.score[strand.objective.clone()]);
        self.record(event.wait, Some(event), recorder);
        if event.step != 0 {
            let level = self.state.levels[index][ego] + event.step;
            self.state.set_level(self.period, index, ego, level);
            self.changed(ego);
        }
    }

    /// The behaviour that `pick`, between 0 and the total rate, falls on; None for the network.
    #[inline(always)]
    fn strand_at(&self, pick: f64) -> Option<usize> {
        let (mut rest, mut found) = (pick - self.rates.total(), None);
        for (index, strand) in self.strands.iter().enumerate() {
            if rest >= 0.0 && strand.rates.total() > 0.0 {
                found = Some(index);
            }
            rest -= strand.rates.total();
        }
        found
    }

    /// A leaver takes its ties along. A joiner brings those of the start, to all who are present.
    fn pass(&mut self, wait: f64, actor: usize, joins: bool, recorder: &mut impl Recorder) {
        let (ego, step) = (actor as u32, if joins { 1 } else { -1 });
        self.score.fill(0.0);
        self.record(
            wait,
            Some(Event { wait, variable: PRESENCE, ego, alter: ego, step }),
            recorder,
        );
        self.state.present[actor] = joins;
        self.changed(actor);
        let (mut ties, State { graph, present, .. }) = (Vec::new(), &self.state);
        for_each_tie_of(if joins { &self.period.start } else { graph }, actor, |i, j| {
            if !joins || present[i] && present[j] && !graph.has(i, j) {
                ties.push((i, j));
            }
        });
        ties.into_iter().for_each(|(i, j)| self.toggle(i, j, !joins));
        self.passed += 1;
    }

    /// Scores a last wait, in which nothing happens.
    #[inline(always)]
    fn idle(&mut self, wait: f64, recorder: &mut impl Recorder) {
        self.score.fill(0.0);
        self.record(wait, None, recorder);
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
        let (n, first) = (self.state.graph.n() as u32, -i32::from(!self.state.present.is_empty()));
        let known = |e: &Event| (first..=self.strands.len() as i32).contains(&e.variable);
        let valid = |e: &Event| e.ego < n && e.alter < n && (-1..=1).contains(&e.step) && known(e);
        require(events.iter().all(valid), "an event names no actor, variable or step")?;
        self.reset();
        replay(self, events, last_wait, recorder, pulse)
    }

    /// At the start: the log-probability of each alter that ego may choose, itself for no change,
    /// and the change statistics of each.
    pub fn options(&mut self, ego: usize) -> Result<(Vec<f64>, Vec<f64>)> {
        self.reset();
        self.chooser.prepare(self.state.scene(self.period), ego)?;
        let (mut log_probabilities, mut changes) = (Vec::new(), Vec::new());
        for alter in 0..self.state.graph.n() {
            let choice = (alter != ego).then(|| self.chooser.toggle(alter));
            log_probabilities.push(self.chooser.log_probability(choice));
            let nothing = vec![0.0; self.objective.len()];
            changes.extend(choice.map_or(nothing, |toggle| self.chooser.changes(toggle)));
        }
        Ok((log_probabilities, changes))
    }

    /// At the start: the log-probability of each step in a behaviour, and ego's statistics after
    /// each.
    pub fn steps(&mut self, strand: usize, ego: usize) -> Result<(Vec<f64>, Vec<f64>)> {
        require(strand < self.strands.len(), "there is no such behaviour")?;
        self.reset();
        self.weigh_steps(strand, ego)?;
        let (scene, Strand { stepper, objective, .. }) =
            (self.state.scene(self.period), &self.strands[strand]);
        let each: Vec<_> =
            (0..objective.len()).map(|k| stepper.statistics(&scene, ego, k)).collect();
        let rows = (0..3).flat_map(|step| each.iter().map(move |statistics| statistics[step]));
        Ok(((-1..=1).map(|step| stepper.log_probability(step)).collect(), rows.collect()))
    }

    /// How many ministeps pass between two checks for an interruption, less one.
    fn pulse_mask(&self) -> u64 {
        if self.state.graph.n() > 2000 { 63 } else { 1023 }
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
        let total = chain.total_rate();
        let draw: f64 = Exp1.sample(&mut clock.rng);
        let wait = draw / total;
        if !total.is_finite() || target.is_some() && !wait.is_finite() {
            return Err(Error::Overflow { period: chain.index });
        }
        if let Some(passage) = period.presence.changes.get(chain.passed)
            && (clock.time + wait >= passage.time || total == 0.0)
        {
            chain.pass(passage.time - clock.time, passage.actor, passage.joins, recorder);
            clock.time = passage.time;
            continue;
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
        let coevolving = !chain.strands.is_empty();
        let strand = coevolving.then(|| chain.strand_at(total * uniform(&mut clock.rng))).flatten();
        let ego = strand.map_or(&chain.rates, |k| &chain.strands[k].rates).draw(&mut clock.rng);
        let (pick, seed) = (uniform(&mut clock.rng), clock.rng.next_u64());
        if let Some(strand) = strand {
            let step = chain.weigh_steps(strand, ego)?.draw(pick);
            let (variable, ego) = (FIRST_BEHAVIOUR + strand as i32, ego as u32);
            chain.behave(Event { wait, variable, ego, alter: ego, step }, recorder);
            continue;
        }
        chain.chooser.prepare(chain.state.scene(period), ego)?;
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
        let scene = chain.state.scene(chain.period);
        log_likelihood -= event.wait * chain.total_rate();
        match event.variable {
            PRESENCE => chain.pass(event.wait, ego, event.step > 0, recorder),
            TIES => {
                chain.chooser.prepare(scene, ego)?;
                let choice = (alter != ego).then(|| chain.chooser.toggle(alter));
                log_likelihood +=
                    chain.rates.log_rate(&scene, ego) + chain.chooser.log_probability(choice);
                chain.step(event.wait, ego, choice, recorder);
            }
            variable => {
                let strand = (variable - FIRST_BEHAVIOUR) as usize;
                log_likelihood += chain.strands[strand].rates.log_rate(&scene, ego);
                let chance = chain.weigh_steps(strand, ego)?.log_probability(event.step);
                require(chance > f64::NEG_INFINITY, "a behaviour cannot take that step")?;
                log_likelihood += chance;
                chain.behave(*event, recorder);
            }
        }
    }
    chain.idle(last_wait, recorder);
    Ok(log_likelihood - last_wait * chain.total_rate())
}
