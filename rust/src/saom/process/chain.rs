//! The Markov chain of one period at one θ: how each kind of event is decided, scored and carried
//! out. [`super::trajectory`] supplies the events' times and actors.
//!
//! The *score* is the gradient in θ of the complete-data log-likelihood (Schweinberger and Snijders
//! 2007, appendix A). It has a term for each ministep, and one for each waiting time.

use std::ops::Range;

use super::confirmation::{self, Confirmation};
use super::rates::Rates;
use super::sde::Sde;
use crate::error::{Error, Result, require};
use crate::numeric::outer::OuterSum;
use crate::saom::choice::Overflow;
use crate::saom::choice::behavior::Stepper;
use crate::saom::choice::network::{Chooser, Shortcuts, chooser};
use crate::saom::data::{ModelType, Period};
use crate::saom::model::Model;
use crate::saom::state::{Change, State, for_each_tie_of};
use crate::streams::{Stream, uniform_of};

/// The value of [`Event::variable`] for an actor who joins or leaves.
pub const PRESENCE: i32 = -1;
/// The same for a step in a continuous behavior, which moves all actors.
pub const DRIFT: i32 = -2;

/// A ministep, an actor who joins or leaves, or a step in a continuous behavior.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Event {
    /// The time since the previous event.
    pub wait: f64,
    pub variable: i32,
    pub ego: u32,
    /// The other end of the tie that changes or is proposed. In any other event it is ego itself.
    pub alter: u32,
    /// What is added to the tie, the behavior or ego's presence: -1, 0 or 1.
    pub step: i32,
}

/// What a chain is used for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Task {
    Simulate,
    /// To simulate, and also to keep the scores' variation; see [`Chain::take_score`].
    SimulateWithVariation,
    /// To compute the likelihood of given events, exactly and in double precision.
    Replay,
    /// To weigh given ministeps in any order; see [`super::stepping`].
    Step,
}

/// How a ministep is decided.
#[derive(Debug, Clone, Copy)]
pub(super) enum Decision {
    /// It is drawn, with the random word `pick` for ego's choice and the uniform number `answer`
    /// for its confirmation. Under a pairwise model type, the event already names the alter.
    Drawn { pick: u64, answer: f64 },
    /// The event gives the outcome.
    Given,
}

/// What the chain keeps for one dependent variable.
pub(super) struct Variable<'a> {
    pub rates: Rates<'a>,
    pub beta: &'a [f64],
    /// The positions of the variable's parameters in θ.
    place: Range<usize>,
    /// How many of those parameters, at the front, belong to the rate function.
    rate_width: usize,
    /// The sum of the scores of the variable's ministeps. Each is the gradient of the log of ego's
    /// rate plus the log-probability of the outcome.
    scores: OuterSum,
}

pub struct Chain<'a> {
    pub index: usize,
    pub(super) period: &'a Period,
    pub(super) variables: Vec<Variable<'a>>,
    pub(super) choosers: Vec<Box<dyn Chooser + 'a>>,
    pub(super) steppers: Vec<Stepper<'a>>,
    sde: Option<Sde<'a>>,
    /// The time of the continuous behavior's next step, which is infinite if there is none.
    pub(super) next_drift: f64,
    pub state: State,
    /// How many of the period's composition changes have been made.
    pub(super) composition_changes: usize,
    /// Whether the actors' rates differ in any variable. If not, no rate ever changes.
    pub rates_differ: bool,
    /// The score of the waiting times so far.
    exposure: Vec<f64>,
    /// The time that has passed but is not yet included in `exposure`.
    unscored: f64,
    /// The signed change statistics of a tie that awaits confirmation.
    pub(super) pending: Vec<f64>,
}

impl<'a> Chain<'a> {
    /// `theta` holds the period's parameters, in the model's order. Reset the chain before use.
    pub fn new(model: &'a Model, index: usize, theta: &'a [f64], task: Task) -> Self {
        let period = &model.periods[index];
        let (mut variables, mut choosers, mut steppers) = (Vec::new(), Vec::new(), Vec::new());
        let (state, mut place) = (State::new(period), 0..0);
        let shortcuts = match task {
            Task::Replay => Shortcuts::None,
            Task::Step => Shortcuts::Stepping,
            _ => Shortcuts::All,
        };
        for (k, [rate_width, effects]) in model.widths().enumerate() {
            place = place.end..place.end + rate_width + effects;
            let beta = &theta[place.start + rate_width..place.end];
            if let Some(b) = k.checked_sub(model.networks.len()) {
                steppers.push(Stepper::new(&model.behaviors[b], &period.behaviors[b], b, beta));
            } else {
                let (plan, may_stay) =
                    (&model.networks[k].plans[index], model.options.allow_no_change);
                let network = (&period.networks[k], k, &state.view(period, k));
                choosers.push(chooser(plan, network, beta, may_stay, shortcuts));
            }
            let rates = Rates::new(model, index, k, &theta[place.clone()]);
            let scores = OuterSum::new(place.len(), task == Task::SimulateWithVariation);
            variables.push(Variable { rates, beta, place: place.clone(), rate_width, scores });
        }
        let with_variation = task == Task::SimulateWithVariation;
        let sde = model.equation.as_ref();
        let sde =
            sde.map(|terms| Sde::new(terms, period.actors, &theta[place.end..], with_variation));
        let exposure = vec![0.0; theta.len()];
        let pending = exposure.clone();
        let rates_differ = variables.iter().any(|variable| variable.rates.differ());
        Self {
            index,
            period,
            variables,
            choosers,
            steppers,
            sde,
            next_drift: f64::INFINITY,
            state,
            composition_changes: 0,
            rates_differ,
            unscored: 0.0,
            exposure,
            pending,
        }
    }

    /// Goes back to the start of the period.
    pub fn reset(&mut self) {
        self.state.reset(self.period);
        let view = self.state.view(self.period, 0);
        for variable in &mut self.variables {
            variable.rates.reset(&view);
            variable.scores.drain(&mut [], |_, _, _| {});
        }
        for (k, chooser) in self.choosers.iter_mut().enumerate() {
            chooser.reset(&self.state.view(self.period, k));
        }
        if let Some(sde) = &mut self.sde {
            sde.reset();
            self.next_drift = sde.next_time();
        }
        self.exposure.fill(0.0);
        (self.composition_changes, self.unscored) = (0, 0.0);
    }

    /// Sets the stream from which a continuous behavior draws its noise.
    pub fn seed_noise(&mut self, stream: impl FnOnce() -> Stream) {
        if let Some(sde) = &mut self.sde {
            sde.rng = stream();
        }
    }

    /// Writes the score since the reset, or since this was last called.
    ///
    /// If the chain keeps the scores' *variation*, that is written to `variation`. It is the sum
    /// over ministeps of the outer product of each one's score. It has the same expectation as the
    /// outer product of the whole score, with far less variance. Its entries between two variables,
    /// or between a rate function and an objective function that share no parameter, have
    /// expectation zero and are not written.
    pub fn take_score(&mut self, score: &mut [f64], variation: &mut [f64]) {
        let width = score.len();
        self.score_waits();
        score.copy_from_slice(&self.exposure);
        self.exposure.fill(0.0);
        for Variable { rates, scores, place, rate_width, .. } in &mut self.variables {
            scores.drain(&mut score[place.clone()], |a, b, product| {
                if (a < *rate_width) == (b < *rate_width) || rates.shares_parameters() {
                    variation[(place.start + a) * width + place.start + b] = product;
                }
            });
        }
        if let Some(sde) = &mut self.sde {
            let first = width - 1 - sde.equation.terms.len();
            sde.scores.drain(&mut score[first..], |a, b, product| {
                variation[(first + a) * width + first + b] = product;
            });
        }
    }

    /// The rate of all opportunities, for all variables.
    #[inline(always)]
    pub fn total_rate(&self) -> f64 {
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

    /// Lets a time pass in which nothing happens.
    #[inline(always)]
    pub(super) fn wait(&mut self, time: f64) {
        self.unscored += time;
        if self.rates_differ {
            self.score_waits();
        }
    }

    fn score_waits(&mut self) {
        let time = std::mem::take(&mut self.unscored);
        for variable in &self.variables {
            variable.rates.score_wait(time, &mut self.exposure[variable.place.clone()]);
        }
    }

    /// Updates the choosers and the rates after a change in the state.
    #[inline(always)]
    pub(super) fn announce(&mut self, change: Change) {
        for (k, chooser) in self.choosers.iter_mut().enumerate() {
            chooser.follow(&self.state.view(self.period, k), &change);
        }
        if self.rates_differ {
            let view = &self.state.view(self.period, 0);
            self.variables.iter_mut().for_each(|variable| variable.rates.follow(view, change));
        }
    }

    /// Toggles one direction of a tie.
    #[inline(always)]
    pub(super) fn flip(&mut self, network: usize, from: usize, to: usize, created: bool) {
        self.state.toggle(network, from, to, created);
        self.announce(Change::Tie { network, from, to, created });
    }

    /// Decides, scores and carries out the ministep of an event's variable and ego, and writes the
    /// outcome to the event. Returns the outcome's log-probability if the decision is given, and 0
    /// if it is drawn.
    #[inline(always)]
    pub(super) fn ministep(&mut self, event: &mut Event, decision: Decision) -> Result<f64> {
        let behavior = (event.variable as usize).checked_sub(self.choosers.len());
        let period = self.index;
        let log_probability = match behavior {
            None => self.decide_tie(event, decision),
            Some(behavior) => self.decide_step(behavior, event, decision),
        };
        let log_probability = log_probability.map_err(|Overflow| Error::Overflow { period })?;
        let possible = behavior.is_none() || log_probability > f64::NEG_INFINITY;
        require(possible, "a behavior cannot take that step")?;
        self.carry_out(event);
        Ok(log_probability)
    }

    /// Makes the change of a ministep whose outcome is known.
    #[inline(always)]
    pub fn carry_out(&mut self, event: &Event) {
        let (variable, ego) = (event.variable as usize, event.ego as usize);
        match variable.checked_sub(self.choosers.len()) {
            _ if event.step == 0 => {}
            None => {
                let mut ends = (ego, event.alter as usize);
                let directed = self.period.networks[variable].model_type == ModelType::Directed;
                for _ in 0..2 - usize::from(directed) {
                    self.flip(variable, ends.0, ends.1, event.step > 0);
                    ends = (ends.1, ends.0);
                }
            }
            Some(behavior) => {
                let level = self.state.levels[behavior][ego] + event.step;
                self.state.set_level(self.period, behavior, ego, level);
                self.announce(Change::Level { behavior, actor: ego });
            }
        }
    }

    #[inline(always)]
    fn decide_tie(&mut self, event: &mut Event, decision: Decision) -> Result<f64, Overflow> {
        let (network, ego, alter) =
            (event.variable as usize, event.ego as usize, event.alter as usize);
        let (data, view) = (&self.period.networks[network], &self.state.view(self.period, network));
        let (chooser, variable) = (&mut *self.choosers[network], &mut self.variables[network]);
        let score = variable.scores.push();
        variable.rates.score_opportunity(view, ego, alter, score);
        let (score, mut log_probability) = (&mut score[variable.rate_width..], 0.0);
        let choice = match decision {
            Decision::Drawn { pick, .. } if !data.model_type.is_pairwise() => {
                chooser.choose(view, ego, pick, score)?
            }
            _ => {
                let named = (alter != ego).then_some(alter);
                chooser.prepare(view, ego, named);
                let choice = named.map(|alter| chooser.toggle(alter));
                if !data.model_type.is_pairwise() {
                    chooser.weigh()?;
                    log_probability = chooser.log_probability(choice);
                    chooser.score(choice, score);
                }
                choice
            }
        };
        let went_through = event.step != 0;
        (event.alter, event.step) = choice.map_or((event.ego, 0), |c| (c.alter as u32, c.step));
        if let Some(toggle) = choice.filter(|_| data.model_type != ModelType::Directed) {
            let pending = &mut self.pending[..score.len()];
            let asked =
                confirmation::ask((chooser, variable.beta), (view, data), ego, toggle, pending);
            let chance = asked.chance(true);
            let agreed = match decision {
                Decision::Drawn { answer, .. } => answer < chance,
                Decision::Given => {
                    log_probability += asked.chance(went_through).ln();
                    went_through
                }
            };
            if let Confirmation::LogOdds(gain) = asked {
                if !gain.is_finite() {
                    return Err(Overflow);
                }
                let residual = f64::from(agreed) - chance;
                score
                    .iter_mut()
                    .zip(pending)
                    .for_each(|(score, change)| *score += residual * *change);
            }
            event.step *= i32::from(agreed);
        }
        Ok(log_probability)
    }

    #[inline(always)]
    fn decide_step(
        &mut self,
        behavior: usize,
        event: &mut Event,
        decision: Decision,
    ) -> Result<f64, Overflow> {
        let (view, ego) = (&self.state.view(self.period, 0), event.ego as usize);
        let (stepper, variable) =
            (&mut self.steppers[behavior], &mut self.variables[event.variable as usize]);
        stepper.weigh(view, ego)?;
        let mut log_probability = 0.0;
        match decision {
            Decision::Drawn { pick, .. } => event.step = stepper.draw(uniform_of(pick)),
            Decision::Given => log_probability = stepper.log_probability(event.step),
        }
        let score = variable.scores.push();
        variable.rates.score_opportunity(view, ego, ego, score);
        stepper.score(event.step, &mut score[variable.rate_width..]);
        Ok(log_probability)
    }

    /// Carries out a composition change. An actor who leaves loses all its ties. An actor who joins
    /// gets back the ties that it had at the start of the period, with those who are present.
    /// Returns the ties that were toggled, each as its network, sender and receiver.
    pub fn change_composition(&mut self, actor: usize, joins: bool) -> Vec<[usize; 3]> {
        let mut toggled = Vec::new();
        self.state.present[actor] = joins;
        self.announce(Change::Presence { actor });
        for (k, data) in self.period.networks.iter().enumerate() {
            let (first, view) = (toggled.len(), self.state.view(self.period, k));
            for_each_tie_of(if joins { &data.start } else { view.graph }, actor, |i, j| {
                if !joins || view.is_present(i) && view.is_present(j) && !view.graph.has(i, j) {
                    toggled.push([k, i, j]);
                }
            });
            toggled[first..].iter().for_each(|&[k, i, j]| self.flip(k, i, j, joins));
        }
        self.composition_changes += 1;
        toggled
    }

    /// Carries out a step in the continuous behavior.
    #[inline(never)]
    pub(super) fn drift(&mut self) -> Result<()> {
        let Some(sde) = &mut self.sde else { return require(false, "no behavior is continuous") };
        let period = self.index;
        sde.advance(self.period, &mut self.state).map_err(|Overflow| Error::Overflow { period })?;
        self.next_drift = sde.next_time();
        for (k, _) in sde.equation.readers.iter().enumerate().filter(|(_, reads)| **reads) {
            if let Some(chooser) = self.choosers.get_mut(k) {
                chooser.follow_all(&self.state.view(self.period, k));
            }
            self.variables[k].rates.reset(&self.state.view(self.period, 0));
        }
        Ok(())
    }

    /// Ego's options at the start of the period. Returns the log-probability of each, and for each
    /// a row with a value for every effect.
    ///
    /// In a network the options are the nodes, with ego itself for no change, and the rows hold
    /// change statistics. In a behavior the options are the three steps, and the rows hold ego's
    /// statistics after the step.
    pub fn options(&mut self, variable: usize, ego: usize) -> Result<(Vec<f64>, Vec<f64>)> {
        let is_continuous = self.sde.is_some() && variable == self.variables.len();
        require(!is_continuous, "a continuous behavior does not change by choices among options")?;
        require(variable < self.variables.len() && ego < self.period.actors, "no such choice")?;
        self.reset();
        let (width, period) = (self.variables[variable].beta.len(), self.index);
        if let Some(index) = variable.checked_sub(self.choosers.len()) {
            let (view, stepper) = (self.state.view(self.period, 0), &mut self.steppers[index]);
            stepper.weigh(&view, ego).map_err(|Overflow| Error::Overflow { period })?;
            let each: Vec<_> = (0..width).map(|k| stepper.statistics(&view, ego, k)).collect();
            let rows = (0..3).flat_map(|step| each.iter().map(move |statistics| statistics[step]));
            let log_probabilities = (-1..=1).map(|step| stepper.log_probability(step));
            return Ok((log_probabilities.collect(), rows.collect()));
        }
        let (view, chooser) =
            (self.state.view(self.period, variable), &mut self.choosers[variable]);
        chooser.prepare(&view, ego, None);
        chooser.weigh().map_err(|Overflow| Error::Overflow { period })?;
        let mut log_probabilities = vec![f64::NEG_INFINITY; view.graph.n()];
        let mut changes = vec![0.0; view.graph.n() * width];
        log_probabilities[ego] = chooser.log_probability(None);
        for alter in (view.first_alter()..view.graph.n()).filter(|&alter| alter != ego) {
            let toggle = chooser.toggle(alter);
            chooser.add_changes(toggle, 1.0, &mut changes[alter * width..][..width]);
            log_probabilities[alter] = chooser.log_probability(Some(toggle));
        }
        Ok((log_probabilities, changes))
    }
}
