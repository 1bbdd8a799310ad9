//! One period of the chain, simulated or replayed, with its complete-data score.

use multiversion::multiversion;
use rand::Rng;
use rand_distr::{Distribution, Exp1};

use crate::batch::Pulse;
use crate::error::{Error, Result, require};
use crate::memory::{CACHED_NODES, NEARBY_NODES};
use crate::saom::data::ModelType;
use crate::saom::process::chain::{Chain, Event, PRESENCE, Recorder};
use crate::saom::process::rates::Rates;
use crate::streams::{Stream, below, uniform};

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
    /// The egos of the next two ministeps: drawn already if the chain is plain, or else guessed.
    upcoming: [usize; 2],
    /// The variables that they are guessed to be about.
    variables: [usize; 2],
}

impl Clock {
    pub fn new(mut rng: Stream, until: Until, max_steps: u64, actors: usize) -> Self {
        let upcoming = [below(&mut rng, actors), below(&mut rng, actors)];
        Self {
            rng,
            until,
            max_steps,
            time: 0.0,
            steps: 0,
            distance: 0,
            upcoming,
            variables: [0; 2],
        }
    }
}

/// The random numbers of one ministep, after its wait. Each of one kind takes the same, so common
/// random numbers stay in step.
struct Draws {
    variable: usize,
    ego: usize,
    /// For the choice, with a seed for any further draws that it needs.
    pick: f64,
    seed: u64,
    /// Under the joint type, whom ego meets.
    met: Option<usize>,
    /// For the confirmation to an undirected tie.
    answer: f64,
}

impl Draws {
    #[inline(always)]
    fn new(
        chain: &Chain,
        total: f64,
        rng: &mut Stream,
        actor: impl Fn(&Rates, &mut Stream) -> usize,
    ) -> Self {
        let variable =
            if chain.variables.len() > 1 { chain.variable_at(total * uniform(rng)) } else { 0 };
        let rates = &chain.variables[variable].rates;
        let model_type =
            chain.period.networks.get(variable).map_or(ModelType::Directed, |data| data.model_type);
        let (ego, pick, seed) = (actor(rates, rng), uniform(rng), rng.next_u64());
        let met = if model_type == ModelType::Joint { Some(actor(rates, rng)) } else { None };
        let answer = if model_type == ModelType::Directed { 0.0 } else { uniform(rng) };
        Self { variable, ego, pick, seed, met, answer }
    }
}

/// Guesses the ministep after next, from a copy of the stream, and prepares the guess after that.
#[inline(always)]
fn look_ahead(chain: &Chain, total: f64, mut rng: Stream) -> Draws {
    let wait = |rng: &mut Stream| -> f64 { Exp1.sample(rng) };
    wait(&mut rng);
    Draws::new(chain, total, &mut rng, |_, rng| below(rng, 1));
    wait(&mut rng);
    let later = Draws::new(chain, total, &mut rng, |rates, rng| rates.draw(rng));
    wait(&mut rng);
    Draws::new(chain, total, &mut rng, |rates, rng| rates.prefetch_draw(rng));
    later
}

#[inline(always)]
fn prefetch(chain: &Chain, [next, later]: [usize; 2], variable: usize) {
    for (k, (chooser, graph)) in chain.choosers.iter().zip(&chain.state.networks).enumerate() {
        chooser.prefetch(graph, (k == variable).then_some(next), later);
    }
    chain.variables.iter().for_each(|variable| variable.rates.prefetch(later));
    for covariate in chain.state.view(chain.period, 0).covariates {
        crate::memory::prefetch(&covariate.values[later]);
    }
}

/// How many ministeps pass between two checks for an interruption, less one.
fn pulse_mask(chain: &Chain) -> u64 {
    if chain.period.actors > 2000 { 63 } else { 1023 }
}

/// Simulates until the period ends, and returns true; or until `pause` ministeps have been made.
pub fn advance<R: Recorder>(
    chain: &mut Chain,
    clock: &mut Clock,
    pause: u64,
    recorder: &mut R,
    pulse: &mut Pulse,
) -> Result<bool> {
    let run = if chain.plain { run::<R, true> } else { run::<R, false> };
    run(chain, clock, pause, recorder, pulse)
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn run<R: Recorder, const PLAIN: bool>(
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
    let (period, mask) = (chain.period, pulse_mask(chain));
    let constant = chain.total_rate();
    while Some(clock.distance) != target {
        if clock.steps >= pause {
            return Ok(false);
        }
        let total = if PLAIN { constant } else { chain.total_rate() };
        let draw: f64 = Exp1.sample(&mut clock.rng);
        let wait = draw / total;
        if !total.is_finite() || target.is_some() && !wait.is_finite() {
            return Err(Error::Overflow { period: chain.index });
        }
        if !PLAIN
            && let Some(change) = period.presence.changes.get(chain.passed)
            && (clock.time + wait >= change.time || total == 0.0)
        {
            chain.pass(change.time - clock.time, change.actor, change.joins, recorder);
            clock.time = change.time;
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
        let Draws { variable, ego, pick, seed, met, answer } = if PLAIN {
            let (rng, [ego, next]) = (&mut clock.rng, clock.upcoming);
            clock.upcoming = [next, below(rng, period.actors)];
            Draws {
                variable: 0,
                ego,
                pick: uniform(rng),
                seed: rng.next_u64(),
                met: None,
                answer: 0.0,
            }
        } else {
            Draws::new(chain, total, &mut clock.rng, |rates, rng| rates.draw(rng))
        };
        if period.actors > CACHED_NODES {
            if !PLAIN {
                let later = look_ahead(chain, total, clock.rng.clone());
                clock.upcoming = [clock.upcoming[1], later.ego];
                clock.variables = [clock.variables[1], later.variable];
            }
            prefetch(chain, clock.upcoming, clock.variables[0]);
        } else if PLAIN && period.actors > NEARBY_NODES {
            chain.state.networks[0].prefetch(clock.upcoming[1]);
            chain.state.networks[0].prefetch_around(clock.upcoming[0]);
        }
        let event =
            Event { wait, variable: variable as i32, ego: ego as u32, alter: ego as u32, step: 0 };
        let Some(data) = period.networks.get(variable) else {
            let step = chain.weigh_steps(variable, ego)?.draw(pick);
            chain.behave(Event { step, ..event }, recorder);
            continue;
        };
        let chooser = chain.weigh_ties(variable, ego)?;
        let choice = match met {
            None => chooser.draw(pick, seed),
            Some(alter) => (alter != ego).then(|| chooser.toggle(alter)),
        };
        let (step, _) = chain.step::<PLAIN>(event, choice, |chance| answer < chance, recorder)?;
        if let (Some(_), Some(toggle)) = (target, choice)
            && !data.missing.as_ref().is_some_and(|missing| missing.has(ego, toggle.alter))
        {
            let size =
                i64::from(step.abs()) * if data.model_type == ModelType::Directed { 1 } else { 2 };
            let away = data.start.has(ego, toggle.alter) == toggle.present;
            clock.distance += if away { size } else { -size };
        }
    }
    Ok(true)
}

/// Follows given events and a last wait, and returns their log-likelihood (equation A.1). In a
/// directed network an event's step is not read.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
pub fn replay<R: Recorder>(
    chain: &mut Chain,
    events: &[Event],
    last_wait: f64,
    recorder: &mut R,
    pulse: &mut Pulse,
) -> Result<f64> {
    let (period, first) = (chain.period, -i32::from(!chain.state.present.is_empty()));
    let valid = |event: &Event| {
        let network = period.networks.get(event.variable as usize);
        (first..chain.variables.len() as i32).contains(&event.variable)
            && (event.ego as usize) < period.actors
            && (event.alter as usize) < network.map_or(period.actors, |data| data.start.n())
            && (-1..=1).contains(&event.step)
    };
    require(events.iter().all(valid), "an event names no actor, variable or step")?;
    chain.reset();
    let (mut log_likelihood, mask) = (0.0, pulse_mask(chain));
    for (steps, &event) in (1..).zip(events) {
        if steps & mask == 0 {
            pulse.check()?;
        }
        let (ego, alter) = (event.ego as usize, event.alter as usize);
        log_likelihood -= event.wait * chain.total_rate();
        if event.variable == PRESENCE {
            chain.pass(event.wait, ego, event.step > 0, recorder);
            continue;
        }
        let (variable, view) = (event.variable as usize, chain.state.view(period, 0));
        let rates = &mut chain.variables[variable].rates;
        log_likelihood += rates.log_rate(&view, ego);
        let Some(data) = period.networks.get(variable) else {
            let chance = chain.weigh_steps(variable, ego)?.log_probability(event.step);
            require(chance > f64::NEG_INFINITY, "a behavior cannot take that step")?;
            log_likelihood += chance;
            chain.behave(event, recorder);
            continue;
        };
        let met = (data.model_type == ModelType::Joint).then(|| rates.log_rate(&view, alter));
        let chooser = chain.weigh_ties(variable, ego)?;
        let choice = (alter != ego).then(|| chooser.toggle(alter));
        log_likelihood += met.unwrap_or_else(|| chooser.log_probability(choice));
        log_likelihood += chain.step::<false>(event, choice, |_| event.step != 0, recorder)?.1;
    }
    chain.idle(last_wait, recorder);
    Ok(log_likelihood - last_wait * chain.total_rate())
}
