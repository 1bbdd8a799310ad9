//! Runs the sampler on many paths, and weighs given ones, on several threads.
//!
//! Successive jobs whose periods are linked form a *strand*, and are sampled together. A strand's
//! result depends on nothing else, so it is the same on any thread or machine.

use super::first::first_path;
use super::gaps::Gaps;
use super::junction;
use super::moves::Sweep;
use super::path::{Cell, Path};
use super::proposal::Sampler;
use crate::batch::{self, Observer, Pulse};
use crate::error::{Error, Result, require};
use crate::saom::model::Model;
use crate::saom::process::chain::{Chain, Task};
use crate::saom::process::trajectory::require_valid;
use crate::streams::Key;

/// One path of one period, with what is found for it.
pub struct Job<'a> {
    pub period: usize,
    pub theta: &'a [f64],
    /// None to begin with a new path.
    pub path: Option<Path>,
    /// For each draw, the complete-data log-likelihood and then the score.
    pub draws: Vec<f64>,
    /// The values at the end of the last path, of the cells in [`Gaps::ends`].
    pub ends: Vec<i32>,
}

pub struct Request<'a> {
    pub key: Key,
    /// For each job, the replicate that names its stream together with its period.
    pub replicates: &'a [u64],
    pub draws: usize,
    /// For each job, the sweeps before each draw.
    pub sweeps: &'a [u32],
    pub max_steps: u64,
    pub is_flawed: bool,
}

/// A model with the gaps of each period.
pub struct Paths<'a>(pub &'a Model, pub &'a [Gaps]);

impl Paths<'_> {
    pub fn sample<'a>(
        &'a self,
        jobs: &mut [Job<'a>],
        request: &Request,
        (threads, observer): (usize, Observer),
    ) -> Result<()> {
        let complete = [request.replicates.len(), request.sweeps.len()] == [jobs.len(); 2];
        require(complete, "a job lacks its stream or its sweeps")?;
        let is_linked = |job: &Job| self.1.get(job.period).is_some_and(Gaps::is_linked);
        let (mut strands, mut first) = (Vec::new(), 0);
        for strand in jobs.chunk_by_mut(|a, b| is_linked(b) && a.period + 1 == b.period) {
            require(!is_linked(&strand[0]), "a linked period lacks the one before")?;
            first += strand.len();
            strands.push((first - strand.len(), strand));
        }
        let work = |_: &mut (), _, (first, strand): (usize, &mut [Job<'a>]), pulse: &mut Pulse| {
            self.run(strand, first, request, pulse)
        };
        batch::run(strands.into_iter(), threads, observer, || (), work)
    }

    /// Finds the log-likelihood and the score of each job's path, as its one draw.
    pub fn weigh(&self, jobs: &mut [Job], (threads, observer): (usize, Observer)) -> Result<()> {
        let work = |_: &mut (), _, job: &mut Job, pulse: &mut Pulse| {
            let mut chain = self.exact_chain(job)?;
            require(job.path.is_some(), "a job lacks its path")?;
            match self.record(job, &mut chain, pulse) {
                Err(Error::Overflow { .. }) => job.draws.fill(f64::NEG_INFINITY),
                other => _ = other?,
            }
            Ok(())
        };
        batch::run(jobs.iter_mut(), threads, observer, || (), work)
    }

    /// Checks the job, and makes the chain that computes its scores.
    fn exact_chain<'a>(&'a self, job: &Job<'a>) -> Result<Chain<'a>> {
        let Self(model, gaps) = *self;
        require(job.period < gaps.len(), "there is no such period")?;
        require(job.theta.len() == model.width(), "theta has the wrong length")?;
        require(model.equation.is_none(), "a continuous behavior has no ministeps")?;
        let chain = Chain::new(model, job.period, job.theta, Task::Replay);
        let Some(path) = &job.path else { return Ok(chain) };
        let gaps = &gaps[job.period];
        let (times, events): (Vec<_>, Vec<_>) = path.ministeps.iter().copied().unzip();
        require_valid(&chain, &events)?;
        let is_level = |(&value, prior): (&i32, &Vec<f64>)| (value as usize) < prior.len();
        let is_sound = path.starts.len() == gaps.starts.len()
            && path.starts.iter().zip(&gaps.priors).all(is_level)
            && events.iter().all(|event| event.variable >= 0)
            && times.is_sorted()
            && times.iter().all(|time| (0.0..=1.0).contains(time));
        require(is_sound, "that is no path of this period")?;
        Ok(chain)
    }

    /// Adds the job's path to its draws, and returns the log-likelihood.
    fn record(&self, job: &mut Job, chain: &mut Chain, pulse: &mut Pulse) -> Result<f64> {
        let (period, first) = (&self.0.periods[job.period], job.draws.len());
        job.draws.resize(first + 1 + job.theta.len(), 0.0);
        let (cells, score) = (&self.1[job.period].starts, &mut job.draws[first + 1..]);
        let weighed =
            job.path.as_ref().map(|p| p.log_likelihood((chain, period), cells, score, pulse));
        job.draws[first] = weighed.transpose()?.unwrap_or(f64::NAN);
        Ok(job.draws[first])
    }

    /// The sampler for a job, with its path loaded; and the size of its sweeps.
    fn sampler<'a>(
        &'a self,
        job: &mut Job<'a>,
        (replicate, request): (u64, &Request),
        exact: &mut Chain,
    ) -> Result<(Sampler<'a>, Sweep)> {
        let (period, gaps) = (job.period, &self.1[job.period]);
        let rng = request.key.stream(replicate, period as u64);
        let mut sampler = Sampler::new(self.0, period, job.theta, gaps, rng);
        let path = match job.path.take() {
            Some(path) => path,
            None => first_path(&mut sampler.cursor, period, &mut sampler.rng)?,
        };
        sampler.cursor.load(&path)?;
        job.path = Some(path);
        // The size of a sweep may depend on θ and the data, but not on the path.
        exact.reset();
        let size = exact.total_rate().max(gaps.changed.len() as f64).max(4.0);
        Ok((sampler, Sweep { size, is_flawed: request.is_flawed }))
    }

    /// Samples a strand, which begins with the job of this index.
    fn run<'a>(
        &'a self,
        strand: &mut [Job<'a>],
        first: usize,
        request: &Request,
        pulse: &mut Pulse,
    ) -> Result<()> {
        let (mut chains, mut samplers) = (Vec::new(), Vec::new());
        for (job, &replicate) in strand.iter_mut().zip(&request.replicates[first..]) {
            let mut exact = self.exact_chain(job)?;
            samplers.push(self.sampler(job, (replicate, request), &mut exact)?);
            chains.push(exact);
        }
        let sweeps = request.sweeps[first..][..strand.len()].iter().max().map_or(0, |&most| most);
        for _ in 0..request.draws {
            for _ in 0..sweeps {
                sweep_strand(&mut samplers, request, pulse)?;
            }
            for ((job, (sampler, _)), exact) in strand.iter_mut().zip(&samplers).zip(&mut chains) {
                job.path = Some(sampler.cursor.path());
                // If a proposal had missed a ministep that it affects, the two would differ.
                let (value, kept) =
                    (self.record(job, exact, pulse)?, sampler.cursor.log_likelihood());
                if (value - kept).abs() > 1e-4 * (10.0 + value.abs()).sqrt() + 1e-6 * value.abs() {
                    return Err(Error::Inconsistent { period: job.period });
                }
            }
        }
        for (job, (Sampler { cursor, .. }, _)) in strand.iter_mut().zip(&mut samplers) {
            cursor.seek(cursor.entries.len());
            let value = |cell: &Cell| cell.value(&cursor.chain.state);
            job.ends = cursor.gaps.ends.iter().map(value).collect();
        }
        Ok(())
    }
}

fn sweep_strand(
    samplers: &mut [(Sampler, Sweep)],
    request: &Request,
    pulse: &mut Pulse,
) -> Result<()> {
    for (sampler, sweep) in samplers.iter_mut() {
        if sweep.size.max(sampler.cursor.entries.len() as f64) > request.max_steps as f64 {
            let period = sampler.cursor.chain.index;
            return Err(Error::TooManySteps { period, limit: request.max_steps });
        }
        sampler.sweep(*sweep, pulse)?;
    }
    for k in 1..samplers.len() {
        let (before, after) = samplers.split_at_mut(k);
        junction::sweep([&mut before[k - 1].0, &mut after[0].0], request.is_flawed, pulse)?;
    }
    Ok(())
}
