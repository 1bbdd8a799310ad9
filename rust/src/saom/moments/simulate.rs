//! Simulates a batch of replicates on several threads.
//!
//! A replicate is one simulation of every period, each from its observed start. The result has the
//! statistics and the complete-data scores from which Python estimates means and Jacobians
//! (Schweinberger and Snijders 2007).

use std::ops::Range;

use crate::batch::{self, Observer, Pulse};
use crate::error::{Result, require};
use crate::saom::model::Model;
use crate::saom::moments::bracket::Bracket;
use crate::saom::moments::continuous::ContinuousStatistics;
use crate::saom::moments::ending::{Keep, Kept};
use crate::saom::moments::statistics::{Scratch, Statistics};
use crate::saom::process::chain::{Chain, Event, Task};
use crate::saom::process::trajectory::{Clock, Distance, Until, advance, replay};
use crate::saom::state::State;
use crate::streams::Key;

/// Added to a period's number, it names the stream of that period's [`Bracket`].
const BRACKET_STREAM: u64 = 1 << 32;
/// The same for the noise of a continuous behavior.
const NOISE_STREAM: u64 = 2 << 32;

pub struct Request<'a> {
    /// The parameters, period after period: once, or once for each replicate.
    pub theta: &'a [f64],
    pub key: Key,
    pub replicates: Range<u64>,
    /// For each period, the distance at which to stop. Without it a period lasts one unit of time.
    pub distances: Option<&'a [Distance]>,
    pub max_steps: u64,
    pub threads: usize,
    /// Also compute [`Batch::slopes`] and [`Batch::variation`], which make the Jacobian less noisy.
    pub controls: bool,
    /// Only the replicates whose numbers are multiples of this get a bracket; at 0, none does.
    pub bracket_every: u64,
    /// Replay each trajectory, for the scores that thinning only estimates.
    pub exact_scores: bool,
    /// Further values of `theta`, at which to give each trajectory's log-likelihood and score.
    pub others: &'a [f64],
    pub keep: Keep,
    pub keep_events: bool,
}

/// The results. Each field has an entry for each period of each replicate, replicate after
/// replicate. An entry of a field that was not asked for is empty.
#[derive(Debug, PartialEq)]
pub struct Batch {
    pub statistics: Vec<f64>,
    pub scores: Vec<f64>,
    pub durations: Vec<f64>,
    /// The statistics' derivatives in the first basic rate, as all basic rates grow in proportion.
    /// They are NaN where the replicate has no `Bracket`.
    pub slopes: Vec<f64>,
    /// The scores' quadratic variation: the sum of the outer products of the ministeps' scores.
    pub variation: Vec<f64>,
    /// The trajectory's log-likelihood and score at each of [`Request::others`].
    pub other_log_likelihoods: Vec<f64>,
    pub other_scores: Vec<f64>,
    pub kept: Vec<Kept>,
}

/// One period of one replicate, in a [`Batch`].
struct Entry<'a> {
    statistics: &'a mut [f64],
    scores: &'a mut [f64],
    duration: &'a mut f64,
    slopes: &'a mut [f64],
    variation: &'a mut [f64],
    other_log_likelihoods: &'a mut [f64],
    other_scores: &'a mut [f64],
    kept: &'a mut Kept,
}

impl Batch {
    fn new(entries: usize, width: usize, controls: bool, others: usize) -> Self {
        let zeros = |each: usize| vec![0.0; entries * each];
        let controlled = if controls { width } else { 0 };
        Self {
            statistics: zeros(width),
            scores: zeros(width),
            durations: zeros(1),
            slopes: zeros(controlled),
            variation: zeros(controlled * width),
            other_log_likelihoods: zeros(others),
            other_scores: zeros(others * width),
            kept: vec![Kept::default(); entries],
        }
    }

    fn entries(&mut self) -> impl ExactSizeIterator<Item = Entry<'_>> + Send {
        let count = self.kept.len();
        let mut statistics = equal_parts(&mut self.statistics, count);
        let mut scores = equal_parts(&mut self.scores, count);
        let mut slopes = equal_parts(&mut self.slopes, count);
        let mut variation = equal_parts(&mut self.variation, count);
        let mut other_log_likelihoods = equal_parts(&mut self.other_log_likelihoods, count);
        let mut other_scores = equal_parts(&mut self.other_scores, count);
        self.durations.iter_mut().zip(&mut self.kept).map(move |(duration, kept)| Entry {
            statistics: statistics(),
            scores: scores(),
            duration,
            slopes: slopes(),
            variation: variation(),
            other_log_likelihoods: other_log_likelihoods(),
            other_scores: other_scores(),
            kept,
        })
    }
}

/// A function that gives the next of `count` equal parts at each call. They may be empty.
fn equal_parts<'a>(mut values: &'a mut [f64], count: usize) -> impl FnMut() -> &'a mut [f64] {
    let length = values.len().checked_div(count).unwrap_or(0);
    move || values.split_off_mut(..length).unwrap_or_default()
}

/// One thread's share of a batch.
struct Worker<'a> {
    simulator: &'a Simulator,
    request: &'a Request<'a>,
    /// One for each period, made when first needed.
    chains: Vec<Option<Chain<'a>>>,
    scratch: Vec<Scratch>,
    measured: Vec<f64>,
}

impl<'a> Worker<'a> {
    fn new(simulator: &'a Simulator, request: &'a Request) -> Self {
        let width = simulator.model.width();
        let chains = simulator.statistics.iter().map(|_| None).collect();
        let scratch = vec![Scratch::default(); simulator.statistics.len()];
        Self { simulator, request, chains, scratch, measured: vec![0.0; width] }
    }

    fn run(&mut self, entry: usize, out: Entry, pulse: &mut Pulse) -> Result<()> {
        let (request, model) = (self.request, &self.simulator.model);
        let (width, periods) = (model.width(), model.periods.len());
        let (replicate, period) =
            (request.replicates.start + (entry / periods) as u64, entry % periods);
        let theta = &request.theta[entry * width % request.theta.len()..][..width];
        if request.theta.len() > periods * width {
            self.chains[period] = None;
        }
        let task = if request.controls { Task::SimulateWithVariation } else { Task::Simulate };
        let chain =
            self.chains[period].get_or_insert_with(|| Chain::new(model, period, theta, task));
        let (simulator, data) = (self.simulator, &model.periods[period]);
        let scratch = &mut self.scratch[period];
        let Entry { statistics, scores, slopes, variation, kept, .. } = out;

        let until = request.distances.map_or(Until::TimeIsUp, |d| Until::Distance(d[period]));
        let rng = request.key.stream(replicate, period as u64);
        let keep_events = request.keep_events || request.exact_scores || !request.others.is_empty();
        let mut clock = Clock::new(rng, until, request.max_steps, keep_events);
        let poisson =
            model.has_constant_rates(period) && request.distances.is_none() && theta[0] > 0.0;
        let noise = || request.key.stream(replicate, NOISE_STREAM + period as u64);
        chain.seed_noise(noise);
        chain.reset();
        let mean_steps = chain.total_rate();
        let is_due = request.controls && replicate.checked_rem(request.bracket_every) == Some(0);
        let bracket = (is_due && poisson).then(|| {
            let mut rng = request.key.stream(replicate, BRACKET_STREAM + period as u64);
            Bracket::draw(mean_steps, &mut rng)
        });
        slopes.fill(if bracket.is_some() { 0.0 } else { f64::NAN });
        let mut pauses = bracket.iter().flat_map(Bracket::ends).peekable();
        // The period may end before the bracket does, and the chain then runs on.
        let (mut ended, mut events) = (false, Vec::new());
        while !ended || pauses.peek().is_some() {
            let pause = pauses.peek().map_or(u64::MAX, |&(steps, _)| steps);
            if advance(chain, &mut clock, pause, pulse)? && !ended {
                chain.state.finish(data);
                simulator.measure(period, &chain.state, scratch, statistics);
                chain.take_score(scores, variation);
                *out.duration = clock.time;
                kept.take(request.keep, data, &chain.state, scratch);
                events = clock.events.take().unwrap_or_default();
                (ended, clock.until) = (true, Until::Paused);
            } else if let Some((_, weight)) = pauses.next() {
                simulator.measure(period, &chain.state, scratch, &mut self.measured);
                let weight = weight * mean_steps / theta[0];
                slopes.iter_mut().zip(&self.measured).for_each(|(slope, u)| *slope += weight * u);
            }
        }

        let mut replayed = |theta, score: &mut [f64]| -> Result<f64> {
            let mut chain = Chain::new(model, period, theta, Task::Replay);
            chain.seed_noise(noise);
            let log_likelihood = replay(&mut chain, &events, clock.last_wait, &mut |_| {}, pulse)?;
            chain.take_score(score, &mut []);
            pulse.check().map(|()| log_likelihood)
        };
        if request.exact_scores {
            replayed(theta, scores)?;
        }
        let others = out.other_log_likelihoods.iter_mut().zip(out.other_scores.chunks_mut(width));
        for (all, (log_likelihood, score)) in request.others.chunks(periods * width).zip(others) {
            *log_likelihood = replayed(&all[period * width..][..width], score)?;
        }
        if request.keep_events {
            kept.events = events;
        }
        Ok(())
    }
}

/// A model that is ready to be simulated.
pub struct Simulator {
    pub model: Model,
    statistics: Vec<Statistics>,
    /// One for each period, if a behavior is continuous.
    continuous: Vec<ContinuousStatistics>,
}

impl Simulator {
    pub fn new(model: Model) -> Self {
        let statistics =
            model.periods.iter().map(|period| Statistics::new(&model, period)).collect();
        let of_period = |period| ContinuousStatistics::new(model.equation.as_ref()?, period);
        let continuous = model.periods.iter().filter_map(of_period).collect();
        Self { model, statistics, continuous }
    }

    /// Writes the statistics of a state at the end of a period.
    fn measure(&self, period: usize, end: &State, scratch: &mut Scratch, out: &mut [f64]) {
        self.statistics[period].measure(
            &self.model,
            &self.model.periods[period],
            end,
            scratch,
            out,
        );
        if let Some(continuous) = self.continuous.get(period) {
            continuous.measure(&end.values, out);
        }
    }

    /// The observed statistics, period after period.
    pub fn targets(&self) -> Vec<f64> {
        let width = self.model.width();
        let mut targets = vec![0.0; width * self.statistics.len()];
        for (period, out) in targets.chunks_mut(width).enumerate() {
            let end = State::observed(&self.model.periods[period]);
            self.measure(period, &end, &mut Scratch::default(), out);
        }
        targets
    }

    /// What a simulation would keep, of each period's observed end.
    pub fn observed(&self, keep: Keep) -> Vec<Kept> {
        let of = |period| {
            let mut kept = Kept::default();
            kept.take(keep, period, &State::observed(period), &mut Scratch::default());
            kept
        };
        self.model.periods.iter().map(of).collect()
    }

    pub fn chain<'a>(&'a self, period: usize, theta: &'a [f64], task: Task) -> Result<Chain<'a>> {
        require(period < self.statistics.len(), "there is no such period")?;
        require(theta.len() == self.model.width(), "theta has the wrong length")?;
        Ok(Chain::new(&self.model, period, theta, task))
    }

    pub fn simulate(&self, request: &Request, observer: Observer) -> Result<Batch> {
        let (width, periods) = (self.model.width(), self.statistics.len());
        require(request.distances.is_none_or(|d| d.len() == periods), "a distance is absent")?;
        require(request.others.len().is_multiple_of(width * periods), "a theta is incomplete")?;
        let is_plain = request.distances.is_none() && request.others.is_empty();
        require(is_plain || self.model.equation.is_none(), "a continuous behavior rules that out")?;
        let entries = request.replicates.clone().count() * periods;
        let lengths = [width * periods, width * entries];
        require(lengths.contains(&request.theta.len()), "theta has the wrong length")?;
        let others = request.others.len() / (width * periods);
        let mut results = Batch::new(entries, width, request.controls, others);
        batch::run(
            results.entries(),
            request.threads,
            observer,
            || Worker::new(self, request),
            Worker::run,
        )?;
        Ok(results)
    }

    /// The log-likelihood of a period's events, and the score of each event and of the last wait.
    pub fn replay(
        &self,
        period: usize,
        theta: &[f64],
        events: &[Event],
        last_wait: f64,
        observer: Observer,
    ) -> Result<(f64, Vec<f64>)> {
        require(self.model.equation.is_none(), "events do not tell a continuous behavior's path")?;
        let (mut log_likelihood, mut scores) = (0.0, Vec::new());
        let job = [(&mut log_likelihood, &mut scores)].into_iter();
        batch::run(
            job,
            1,
            observer,
            || (),
            |_, _, (log_likelihood, scores), pulse| {
                let mut record = |chain: &mut Chain| {
                    let end = scores.len();
                    scores.resize(end + theta.len(), 0.0);
                    chain.take_score(&mut scores[end..], &mut []);
                };
                let mut chain = self.chain(period, theta, Task::Replay)?;
                *log_likelihood = replay(&mut chain, events, last_wait, &mut record, pulse)?;
                Ok(())
            },
        )?;
        Ok((log_likelihood, scores))
    }
}
