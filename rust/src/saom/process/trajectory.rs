//! Runs a [`Chain`] through one period. [`advance`] simulates the events, and [`replay`] computes
//! the likelihood of given ones.

use rand::Rng;
use rand_distr::{Distribution, Exp1};

use super::chain::{Chain, DRIFT, Decision, Event, PRESENCE};
use crate::batch::Pulse;
use crate::error::{Error, Result, require};
use crate::memory::{CACHED_NODES, NEARBY_NODES, prefetch};
use crate::saom::data::ModelType;
use crate::streams::{Stream, uniform, uniform_of};

/// A distance from the start of the period, at which a conditional simulation stops. For a network
/// it is the number of tie variables that differ, and for a behavior the sum of the absolute
/// changes. Missing values are left out.
#[derive(Debug, Clone, Copy)]
pub struct Distance {
    pub variable: usize,
    pub size: u64,
}

/// When a simulated period ends.
#[derive(Debug, Clone, Copy)]
pub enum Until {
    /// One unit of time has passed.
    TimeIsUp,
    /// One variable has reached this distance from the start.
    Distance(Distance),
    /// The period never ends, and only the argument `pause` of [`advance`] stops the chain.
    Paused,
}

/// The random words that pick a ministep's variable and its ego.
type Opportunity = [u64; 2];

/// How far a simulation has come, and when it is to stop.
pub struct Clock {
    rng: Stream,
    pub until: Until,
    max_steps: u64,
    pub time: f64,
    pub steps: u64,
    distance: i64,
    /// The opportunities of the next two ministeps, drawn early so that their data can be
    /// prefetched.
    upcoming: [Opportunity; 2],
    /// The events so far, if they are kept.
    pub events: Option<Vec<Event>>,
    /// The time from the last event to the end of the period, once the time is up.
    pub last_wait: f64,
}

impl Clock {
    pub fn new(mut rng: Stream, until: Until, max_steps: u64, keep_events: bool) -> Self {
        let upcoming = [(); 2].map(|()| [rng.next_u64(), rng.next_u64()]);
        let events = keep_events.then(Vec::new);
        Self {
            rng,
            until,
            max_steps,
            time: 0.0,
            steps: 0,
            distance: 0,
            upcoming,
            events,
            last_wait: 0.0,
        }
    }
}

/// The variable and the ego that an opportunity falls on, at the present rates.
#[inline(always)]
pub(super) fn resolve(chain: &Chain, total: f64, [variable, ego]: Opportunity) -> (usize, usize) {
    let variable =
        if chain.variables.len() > 1 { chain.variable_at(total * uniform_of(variable)) } else { 0 };
    (variable, chain.variables[variable].rates.draw(ego))
}

/// Prefetches the data of the ego after next, and the neighbor lists of the next ego's neighbors.
#[inline(always)]
fn look_ahead(chain: &Chain, total: f64, [next, later]: [Opportunity; 2]) {
    let ((_, next), (variable, later)) =
        (resolve(chain, total, next), resolve(chain, total, later));
    for graph in &chain.state.networks {
        graph.prefetch(later);
        graph.prefetch_around(next);
    }
    if chain.period.actors > CACHED_NODES {
        chain.choosers.get(variable).into_iter().for_each(|chooser| chooser.prefetch(later));
        chain.variables.iter().for_each(|variable| variable.rates.prefetch(later));
        let covariates = chain.state.view(chain.period, 0).covariates;
        covariates.iter().for_each(|covariate| prefetch(&covariate.values[later]));
    }
}

/// The number of ministeps between two checks for an interruption, minus one. That number is a
/// power of two, so the result serves as a bit mask.
fn pulse_mask(chain: &Chain) -> u64 {
    if chain.period.actors > 2000 { 63 } else { 1023 }
}

/// What an event that has been carried out adds to its variable's [`Distance`].
fn moved(chain: &Chain, event: &Event) -> i64 {
    let (period, variable) = (chain.period, event.variable as usize);
    let (ego, alter) = (event.ego as usize, event.alter as usize);
    let (away, size) = if let Some(data) = period.networks.get(variable) {
        let missing = data.missing.as_ref().is_some_and(|missing| missing.has(ego, alter));
        let ways = if data.model_type == ModelType::Directed { 1 } else { 2 };
        (data.start.has(ego, alter) == (event.step < 0), if missing { 0 } else { ways })
    } else {
        let behavior = variable - period.networks.len();
        let (data, level) = (&period.behaviors[behavior], chain.state.levels[behavior][ego]);
        ((level - data.start[ego]) * event.step > 0, i64::from(!data.missing[ego]))
    };
    i64::from(event.step.abs()) * if away { size } else { -size }
}

/// Simulates until the period ends, and returns true. If the clock reaches `pause` ministeps first,
/// it returns false, and a further call goes on from there.
pub fn advance(
    chain: &mut Chain,
    clock: &mut Clock,
    pause: u64,
    pulse: &mut Pulse,
) -> Result<bool> {
    let (horizon, target) = match clock.until {
        Until::TimeIsUp => (1.0, None),
        Until::Distance(target) => (f64::INFINITY, Some(target)),
        Until::Paused => (f64::INFINITY, None),
    };
    let (period, mask) = (chain.period, pulse_mask(chain));
    while target.is_none_or(|target| clock.distance != target.size as i64) {
        if clock.steps >= pause {
            return Ok(false);
        }
        let (total, rng) = (chain.total_rate(), &mut clock.rng);
        let draw: f64 = Exp1.sample(rng);
        let wait = draw / total;
        if !total.is_finite() || target.is_some() && !wait.is_finite() {
            return Err(Error::Overflow { period: chain.index });
        }
        if let Some(change) = period.presence.changes.get(chain.composition_changes)
            && (clock.time + wait >= change.time || total == 0.0)
            && change.time <= chain.next_drift
        {
            let (wait, ego) = (change.time - clock.time, change.actor as u32);
            let step = if change.joins { 1 } else { -1 };
            chain.wait(wait);
            chain.change_composition(change.actor, change.joins);
            let event = Event { wait, variable: PRESENCE, ego, alter: ego, step };
            clock.events.iter_mut().for_each(|events| events.push(event));
            clock.time = change.time;
            continue;
        }
        // The next ministep is then drawn anew, since its waiting time has no memory.
        if chain.next_drift < 1.0 && (clock.time + wait >= chain.next_drift || total == 0.0) {
            let wait = chain.next_drift - clock.time;
            clock.time = chain.next_drift;
            chain.wait(wait);
            chain.drift()?;
            let event = Event { wait, variable: DRIFT, ego: 0, alter: 0, step: 0 };
            clock.events.iter_mut().for_each(|events| events.push(event));
            pulse.check()?;
            continue;
        }
        if clock.time + wait >= horizon || total == 0.0 {
            (clock.last_wait, clock.time) = (horizon - clock.time, horizon);
            chain.wait(clock.last_wait);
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
        // Every ministep of one kind takes the same draws, so common random numbers stay in step.
        let [now, next] = clock.upcoming;
        let for_variable = if chain.variables.len() > 1 { rng.next_u64() } else { 0 };
        clock.upcoming = [next, [for_variable, rng.next_u64()]];
        let (variable, ego) = resolve(chain, total, now);
        let (pick, mut alter, mut answer) = (rng.next_u64(), ego, 0.0);
        match period.networks.get(variable).map(|data| data.model_type) {
            None | Some(ModelType::Directed) => {}
            Some(model_type) if model_type.is_pairwise() => {
                (alter, answer) = (chain.variables[variable].rates.draw(pick), uniform(rng))
            }
            Some(_) => answer = uniform(rng),
        }
        if period.actors > NEARBY_NODES {
            look_ahead(chain, total, clock.upcoming);
        }
        let mut event = Event {
            wait,
            variable: variable as i32,
            ego: ego as u32,
            alter: alter as u32,
            step: 0,
        };
        chain.wait(wait);
        chain.ministep(&mut event, Decision::Drawn { pick, answer })?;
        clock.events.iter_mut().for_each(|events| events.push(event));
        if target.is_some_and(|target| target.variable == variable) {
            clock.distance += moved(chain, &event);
        }
    }
    Ok(true)
}

/// Fails unless every event names an actor, a variable and a step that the chain has.
pub fn require_valid(chain: &Chain, events: &[Event]) -> Result<()> {
    let (period, first) = (chain.period, -i32::from(!chain.state.present.is_empty()));
    let valid = |event: &Event| {
        let nodes = period.networks.get(event.variable as usize).map(|data| data.start.n());
        let alters =
            nodes.filter(|&n| n > period.actors).map_or(0..period.actors, |n| period.actors..n);
        (event.variable == DRIFT || (first..chain.variables.len() as i32).contains(&event.variable))
            && (event.ego as usize) < period.actors
            && (event.alter == event.ego || alters.contains(&(event.alter as usize)))
            && (-1..=1).contains(&event.step)
    };
    require(events.iter().all(valid), "an event names no actor, variable or step")
}

/// Resets the chain, carries out the given events and a last waiting time, and returns their
/// log-likelihood (Schweinberger and Snijders 2007, equation A.1). `after` is called after each
/// event and after the last waiting time. In a directed network an event's step is not read.
///
/// A continuous behavior is simulated again from the chain's noise. It adds to the score, but not
/// to the log-likelihood.
pub fn replay(
    chain: &mut Chain,
    events: &[Event],
    last_wait: f64,
    after: &mut dyn FnMut(&mut Chain),
    pulse: &mut Pulse,
) -> Result<f64> {
    require_valid(chain, events)?;
    chain.reset();
    replay_from_here(chain, events, last_wait, after, pulse)
}

/// As [`replay`], for valid events, from the state that the chain is in.
pub fn replay_from_here(
    chain: &mut Chain,
    events: &[Event],
    last_wait: f64,
    after: &mut dyn FnMut(&mut Chain),
    pulse: &mut Pulse,
) -> Result<f64> {
    let (mut log_likelihood, mask) = (0.0, pulse_mask(chain));
    for (steps, mut event) in (1..).zip(events.iter().copied()) {
        if steps & mask == 0 {
            pulse.check()?;
        }
        log_likelihood -= event.wait * chain.total_rate();
        chain.wait(event.wait);
        if event.variable == PRESENCE {
            chain.change_composition(event.ego as usize, event.step > 0);
        } else if event.variable == DRIFT {
            chain.drift()?;
        } else {
            log_likelihood += chain.rate(&event).ln();
            log_likelihood += chain.ministep(&mut event, Decision::Given)?;
        }
        after(chain);
    }
    chain.wait(last_wait);
    after(chain);
    Ok(log_likelihood - last_wait * chain.total_rate())
}
