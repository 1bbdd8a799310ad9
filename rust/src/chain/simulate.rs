//! Simulates paths of a chain, with their complete-data scores. A path consists of *legs*, the
//! intervals between its observation times, and its state is recorded at the end of each leg.

use rand_distr::{Distribution, Exp1};

use super::generator::Jumps;
use crate::batch::{self, Observer, Pulse};
use crate::error::{Error, Result, require};
use crate::streams::{Key, Stream, uniform};

/// Short paths are handed to a thread together, in jobs of about this many legs.
const LEGS_PER_JOB: usize = 256;
const MAX_JUMPS_PER_LEG: u64 = 100_000_000;

pub struct Request<'a> {
    pub starts: &'a [u32],
    /// The groups and the lengths of the legs, path after path.
    pub groups: &'a [u32],
    pub durations: &'a [f64],
    pub key: Key,
    /// The number of the first path's stream.
    pub first: u64,
    pub scores: bool,
    pub threads: usize,
}

/// Returns the state after each leg, and each path's score if it was asked for.
pub fn simulate(
    chain: &impl Jumps,
    request: &Request,
    observer: Observer,
) -> Result<(Vec<u32>, Vec<f64>)> {
    let (paths, durations) = (request.starts.len(), request.durations);
    let whole = paths > 0 && !durations.is_empty() && durations.len().is_multiple_of(paths);
    require(whole && request.groups.len() == durations.len(), "each path takes the same legs")?;
    require(
        request.starts.iter().all(|&state| (state as usize) < chain.states()),
        "no such state",
    )?;
    require(
        request.groups.iter().all(|&group| (group as usize) < chain.groups()),
        "no such group",
    )?;
    let (legs, width) = (durations.len() / paths, chain.parameters().max(1));
    let each = (LEGS_PER_JOB / legs).max(1);
    let mut ends = vec![0; durations.len()];
    let mut scores = vec![0.0; if request.scores { paths * width } else { 0 }];
    let mut score_rows = scores.chunks_mut(each * width);
    let jobs =
        ends.chunks_mut(each * legs).map(|ends| (ends, score_rows.next().unwrap_or_default()));
    batch::run(
        jobs,
        request.threads,
        observer,
        || (),
        |_, job, (ends, scores), pulse| {
            let mut scores = scores.chunks_mut(width);
            for (path, ends) in (job * each..).zip(ends.chunks_mut(legs)) {
                let mut rng = request.key.stream(request.first + path as u64, 0);
                let score = scores.next().unwrap_or_default();
                let mut state = request.starts[path] as usize;
                for (end, index) in ends.iter_mut().zip(path * legs..) {
                    let (group, duration) = (request.groups[index] as usize, durations[index]);
                    state = leg(chain, group, state, duration, &mut rng, score, pulse)?;
                    *end = state as u32;
                }
            }
            Ok(())
        },
    )?;
    Ok((ends, scores))
}

#[inline(always)]
fn leg(
    chain: &impl Jumps,
    group: usize,
    mut state: usize,
    mut left: f64,
    rng: &mut Stream,
    score: &mut [f64],
    pulse: &mut Pulse,
) -> Result<usize> {
    for jumps in 1..=MAX_JUMPS_PER_LEG {
        let mut total = 0.0;
        chain.for_each(group, state, |_, rate, _| total += rate);
        let draw: f64 = Exp1.sample(rng);
        let (jumped, wait) = if draw < total * left { (true, draw / total) } else { (false, left) };
        let (mut rest, mut next) = (uniform(rng) * total, state);
        chain.for_each(group, state, |target, rate, _| {
            next = if rest >= 0.0 && rate > 0.0 { target } else { next };
            rest -= rate;
        });
        if !score.is_empty() {
            chain.for_each(group, state, |target, rate, gradient| {
                let weight = if jumped && target == next { 1.0 / rate - wait } else { -wait };
                score.iter_mut().zip(gradient).for_each(|(score, slope)| *score += weight * slope);
            });
        }
        if !jumped {
            return Ok(state);
        }
        (state, left) = (next, left - wait);
        if jumps % (1 << 16) == 0 {
            pulse.check()?;
        }
    }
    Err(Error::TooManyJumps { limit: MAX_JUMPS_PER_LEG })
}
