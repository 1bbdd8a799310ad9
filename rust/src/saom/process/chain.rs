//! The chain of one period at one θ: how each kind of event is weighed, scored and carried out.

use std::ops::Range;

use crate::error::{Error, Result, require};
use crate::saom::choice::behavior::Stepper;
use crate::saom::choice::{Chooser, Toggle};
use crate::saom::data::{ModelType, Period};
use crate::saom::model::Model;
use crate::saom::process::confirmation::{self, Confirmation};
use crate::saom::process::rates::Rates;
use crate::saom::state::{State, for_each_tie_of};

/// What an event is about, if not about a dependent variable.
pub const PRESENCE: i32 = -1;

/// An opportunity for change, after a wait; or an actor who joins or leaves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Event {
    pub wait: f64,
    pub variable: i32,
    pub ego: u32,
    /// Ego itself, unless a tie changes or is proposed.
    pub alter: u32,
    /// What is added to the tie, the behavior or ego's presence: -1, 0 or 1.
    pub step: i32,
}

/// Is told of each stretch of a trajectory: a wait, and the event that ends it, if one does.
pub trait Recorder {
    fn record(&mut self, wait: f64, event: Option<Event>, score: &[f64]);
}

pub(super) struct Variable<'a> {
    pub rates: Rates<'a>,
    /// Its parameters among all, and those of its objective function.
    all: Range<usize>,
    objective: Range<usize>,
}

pub struct Chain<'a> {
    pub(super) index: usize,
    pub(super) period: &'a Period,
    pub(super) variables: Vec<Variable<'a>>,
    pub(super) choosers: Vec<Chooser<'a>>,
    steppers: Vec<Stepper<'a>>,
    pub state: State,
    /// How many of the period's composition_changes have been made.
    pub(super) passed: usize,
    /// The score of the latest stretch.
    score: Vec<f64>,
    /// The signed change statistics of a tie that awaits confirmation.
    pending: Vec<f64>,
    /// Whether there is one directed network, whose actors all have the basic rate. Methods that
    /// are told so by `PLAIN` skip all else.
    pub(super) plain: bool,
}

impl<'a> Chain<'a> {
    /// `theta` holds the period's parameters, in the model's order.
    pub fn new(model: &'a Model, index: usize, theta: &'a [f64]) -> Self {
        let period = &model.periods[index];
        let (mut variables, mut choosers, mut steppers) = (Vec::new(), Vec::new(), Vec::new());
        let mut end = 0;
        for (k, [rates, effects]) in model.widths().enumerate() {
            let (all, objective) = (end..end + rates + effects, end + rates..end + rates + effects);
            end = all.end;
            let beta = &theta[objective.clone()];
            match k.checked_sub(model.networks.len()) {
                None => choosers.push(Chooser::new(model, index, k, beta)),
                Some(b) => {
                    steppers.push(Stepper::new(&model.behaviors[b], &period.behaviors[b], b, beta));
                }
            }
            let rates = Rates::new(model, index, k, &theta[all.clone()]);
            variables.push(Variable { rates, all, objective });
        }
        let plain =
            model.has_constant_rates(index) && period.networks[0].model_type == ModelType::Directed;
        let (state, score) = (State::new(period), vec![0.0; theta.len()]);
        let pending = score.clone();
        Self {
            index,
            period,
            variables,
            choosers,
            steppers,
            state,
            passed: 0,
            score,
            pending,
            plain,
        }
    }

    /// Goes back to the start of the period.
    pub fn reset(&mut self) {
        self.state.reset(self.period);
        let view = self.state.view(self.period, 0);
        self.variables.iter_mut().for_each(|variable| variable.rates.reset(&view));
        for (k, chooser) in self.choosers.iter_mut().enumerate() {
            chooser.reset(&self.state.view(self.period, k));
        }
        self.passed = 0;
    }

    /// The rate of all opportunities, for all variables.
    #[inline(always)]
    pub(super) fn total_rate(&self) -> f64 {
        let (first, rest) = (&self.variables[0], &self.variables[1..]);
        rest.iter().fold(first.rates.total(), |total, variable| total + variable.rates.total())
    }

    /// The variable that `pick`, between 0 and the total rate, falls on.
    #[inline(always)]
    pub(super) fn variable_at(&self, pick: f64) -> usize {
        let (mut rest, mut found) = (pick, 0);
        for (index, variable) in self.variables.iter().enumerate() {
            if rest >= 0.0 && variable.rates.total() > 0.0 {
                found = index;
            }
            rest -= variable.rates.total();
        }
        found
    }

    /// Adds the rates' part of the score to the choice's, and records the stretch.
    #[inline(always)]
    fn record(&mut self, wait: f64, event: Option<Event>, recorder: &mut impl Recorder) {
        for (k, Variable { rates, all, .. }) in (0..).zip(&mut self.variables) {
            let score = &mut self.score[all.clone()];
            rates.score_wait(wait, score);
            if let Some(Event { ego, alter, .. }) = event.filter(|event| event.variable == k) {
                let view = self.state.view(self.period, 0);
                rates.score_opportunity(&view, ego as usize, alter as usize, score);
            }
        }
        recorder.record(wait, event, &self.score);
    }

    /// Toggles one direction of a tie.
    #[inline(always)]
    fn flip<const PLAIN: bool>(&mut self, network: usize, ego: usize, alter: usize, present: bool) {
        self.state.networks[network].toggle(ego, alter, present);
        let view = self.state.view(self.period, network);
        for variable in self.variables.iter_mut().filter(|_| !PLAIN) {
            variable.rates.toggled(&view, ego, alter);
        }
        self.choosers[network].toggled(&view, ego, alter);
        if !PLAIN && self.choosers.len() > 1 {
            for k in (0..self.choosers.len()).filter(|&k| k != network) {
                self.choosers[k].saw_toggle(&self.state.view(self.period, k), ego, alter);
            }
        }
    }

    fn changed(&mut self, actor: usize) {
        let view = self.state.view(self.period, 0);
        self.variables.iter_mut().for_each(|variable| variable.rates.changed(&view, actor));
        for (k, chooser) in self.choosers.iter_mut().enumerate() {
            chooser.changed(&self.state.view(self.period, k), actor);
        }
    }

    #[inline(always)]
    pub(super) fn weigh_ties(&mut self, network: usize, ego: usize) -> Result<&mut Chooser<'a>> {
        let chooser = &mut self.choosers[network];
        chooser.prepare(self.state.view(self.period, network), ego)?;
        Ok(chooser)
    }

    /// Scores and makes a choice for which the chooser is prepared; under the joint type the
    /// `choice` is only who meets ego. Returns the step, and the log-probability of the answer to
    /// a choice that needs confirmation, which `agrees` gives from its chance.
    #[inline(always)]
    pub(super) fn step<const PLAIN: bool>(
        &mut self,
        mut event: Event,
        choice: Option<Toggle>,
        agrees: impl FnOnce(f64) -> bool,
        recorder: &mut impl Recorder,
    ) -> Result<(i32, f64)> {
        let (network, ego) = (event.variable as usize, event.ego as usize);
        let model_type =
            if PLAIN { ModelType::Directed } else { self.period.networks[network].model_type };
        let mut log_chance = 0.0;
        if !PLAIN {
            self.score.fill(0.0);
        }
        let score = &mut self.score[self.variables[network].objective.clone()];
        if model_type != ModelType::Joint {
            self.choosers[network].score(choice, score);
        }
        (event.alter, event.step) =
            choice.map_or((event.ego, 0), |c| (c.alter as u32, 1 - 2 * i32::from(c.present)));
        if let Some(toggle) = choice.filter(|_| model_type != ModelType::Directed) {
            let (view, pending) = (self.state.view(self.period, network), &mut self.pending);
            let pending = &mut pending[..score.len()];
            let confirmation =
                confirmation::ask(&mut self.choosers[network], view, ego, toggle, pending)?;
            let agreed = agrees(confirmation.chance(true));
            if let Confirmation::LogOdds(_) = confirmation {
                let surprise = f64::from(agreed) - confirmation.chance(true);
                score
                    .iter_mut()
                    .zip(pending)
                    .for_each(|(score, change)| *score += surprise * *change);
            }
            (event.step, log_chance) =
                (event.step * i32::from(agreed), confirmation.chance(agreed).ln());
        }
        if PLAIN {
            self.score[0] = self.variables[0].rates.plain_score(event.wait);
            recorder.record(event.wait, Some(event), &self.score);
        } else {
            self.record(event.wait, Some(event), recorder);
        }
        if event.step != 0 {
            self.flip::<PLAIN>(network, ego, event.alter as usize, event.step < 0);
            if model_type != ModelType::Directed {
                self.flip_back(network, event);
            }
        }
        Ok((event.step, log_chance))
    }

    #[inline(never)]
    fn flip_back(&mut self, network: usize, event: Event) {
        self.flip::<false>(network, event.alter as usize, event.ego as usize, event.step < 0);
    }

    pub(super) fn weigh_steps(&mut self, variable: usize, ego: usize) -> Result<&Stepper<'a>> {
        let stepper = &mut self.steppers[variable - self.choosers.len()];
        let finite = stepper.prepare(&self.state.view(self.period, 0), ego);
        if finite { Ok(stepper) } else { Err(Error::Overflow { period: self.index }) }
    }

    /// Scores and makes a step in a behavior, for which its stepper is prepared.
    #[inline(always)]
    pub(super) fn behave(&mut self, event: Event, recorder: &mut impl Recorder) {
        let (variable, ego) = (event.variable as usize, event.ego as usize);
        let (index, objective) =
            (variable - self.choosers.len(), &self.variables[variable].objective);
        self.score.fill(0.0);
        self.steppers[index].score(event.step, &mut self.score[objective.clone()]);
        self.record(event.wait, Some(event), recorder);
        if event.step != 0 {
            let level = self.state.levels[index][ego] + event.step;
            self.state.set_level(self.period, index, ego, level);
            self.changed(ego);
        }
    }

    /// A leaver takes its ties along. A joiner brings those of the start, to all who are present.
    pub(super) fn pass(
        &mut self,
        wait: f64,
        actor: usize,
        joins: bool,
        recorder: &mut impl Recorder,
    ) {
        let (ego, step) = (actor as u32, if joins { 1 } else { -1 });
        let event = Event { wait, variable: PRESENCE, ego, alter: ego, step };
        self.score.fill(0.0);
        self.record(wait, Some(event), recorder);
        self.state.present[actor] = joins;
        self.changed(actor);
        for (k, data) in self.period.networks.iter().enumerate() {
            let (mut ties, view) = (Vec::new(), self.state.view(self.period, k));
            for_each_tie_of(if joins { &data.start } else { view.graph }, actor, |i, j| {
                if !joins || view.is_present(i) && view.is_present(j) && !view.graph.has(i, j) {
                    ties.push((i, j));
                }
            });
            ties.into_iter().for_each(|(i, j)| self.flip::<false>(k, i, j, !joins));
        }
        self.passed += 1;
    }

    /// Scores a last wait, in which nothing happens.
    pub(super) fn idle(&mut self, wait: f64, recorder: &mut impl Recorder) {
        self.score.fill(0.0);
        self.record(wait, None, recorder);
    }

    /// Ego's options at the start, with the log-probability of each. In a network they are the
    /// nodes, ego itself for no change, each with its change statistics. In a behavior they are
    /// the three steps, each with ego's statistics after it.
    pub fn options(&mut self, variable: usize, ego: usize) -> Result<(Vec<f64>, Vec<f64>)> {
        require(variable < self.variables.len() && ego < self.period.actors, "no such choice")?;
        self.reset();
        let width = self.variables[variable].objective.len();
        if let Some(index) = variable.checked_sub(self.choosers.len()) {
            self.weigh_steps(variable, ego)?;
            let (view, stepper) = (self.state.view(self.period, 0), &self.steppers[index]);
            let each: Vec<_> = (0..width).map(|k| stepper.statistics(&view, ego, k)).collect();
            let rows = (0..3).flat_map(|step| each.iter().map(move |statistics| statistics[step]));
            return Ok((
                (-1..=1).map(|step| stepper.log_probability(step)).collect(),
                rows.collect(),
            ));
        }
        let nodes = self.state.networks[variable].n();
        let (chooser, mut changes) = (self.weigh_ties(variable, ego)?, vec![0.0; nodes * width]);
        let option = |alter| {
            let choice = (alter != ego).then(|| chooser.toggle(alter));
            if let Some(toggle) = choice {
                let row = &mut changes[alter * width..][..width];
                chooser.add_changes(toggle, toggle.sign(), row);
            }
            chooser.log_probability(choice)
        };
        Ok(((0..nodes).map(option).collect(), changes))
    }
}
