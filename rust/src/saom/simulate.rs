//! Batches of simulations, spread over threads.

use std::ops::Range;

use super::data::Pair;
use super::model::Model;
use super::statistics::Ruler;
use super::trajectory::{Chain, Event, Recorder, Until};
use crate::batch::{self, Observer};
use crate::error::{Result, require};
use crate::graph::Digraph;
use crate::streams::Key;

pub struct Request<'a> {
    /// The parameters, period after period.
    pub theta: &'a [f64],
    pub key: Key,
    pub replicates: Range<u64>,
    /// For each period, the distance at which to stop. Without it a period lasts one unit of time.
    pub distances: Option<&'a [u64]>,
    pub max_steps: u64,
    pub threads: usize,
    pub keep_networks: bool,
    pub keep_events: bool,
}

/// The optional results of one period of one replicate.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Kept {
    pub network: Vec<Pair>,
    pub events: Vec<Event>,
}

/// One entry for each period of each replicate, replicate after replicate.
#[derive(Debug, PartialEq)]
pub struct Batch {
    /// An entry is the statistics, the scores and the duration.
    pub rows: Vec<f64>,
    pub kept: Vec<Kept>,
}

struct Totals<'a> {
    score: &'a mut [f64],
    events: Option<&'a mut Vec<Event>>,
}

impl Recorder for Totals<'_> {
    #[inline(always)]
    fn record(&mut self, wait: f64, choice: Option<(usize, usize)>, score: &[f64]) {
        self.score.iter_mut().zip(score).for_each(|(total, part)| *total += part);
        if let (Some(events), Some((ego, alter))) = (&mut self.events, choice) {
            events.push(Event { wait, ego: ego as u32, alter: alter as u32 });
        }
    }
}

/// A model that is ready to be simulated.
pub struct Simulator {
    pub model: Model,
    rulers: Vec<Ruler>,
}

impl Simulator {
    pub fn new(model: Model) -> Self {
        let rulers = model.periods.iter().map(|period| Ruler::new(&model, period)).collect();
        Self { model, rulers }
    }

    /// The observed statistics, period after period.
    pub fn targets(&self) -> Vec<f64> {
        let width = self.model.width();
        let mut targets = vec![0.0; width * self.rulers.len()];
        for ((period, ruler), out) in
            self.model.periods.iter().zip(&self.rulers).zip(targets.chunks_mut(width))
        {
            let mut end = Digraph::from_ties(self.model.n(), period.start.layout(), &period.end);
            ruler.measure(&self.model, period, &mut end, out);
        }
        targets
    }

    pub fn chain<'a>(&'a self, period: usize, theta: &'a [f64]) -> Result<Chain<'a>> {
        require(period < self.rulers.len(), "there is no such period")?;
        require(theta.len() == self.model.width(), "theta has the wrong length")?;
        Ok(Chain::new(&self.model, period, theta))
    }

    pub fn simulate(&self, request: &Request, observer: Observer) -> Result<Batch> {
        let (width, periods) = (self.model.width(), self.rulers.len());
        require(request.theta.len() == width * periods, "theta has the wrong length")?;
        require(request.distances.is_none_or(|d| d.len() == periods), "a distance is absent")?;
        let entries = request.replicates.clone().count() * periods;
        let mut rows = vec![0.0; entries * (2 * width + 1)];
        let mut kept = vec![Kept::default(); entries];
        let chains = || -> Vec<Chain> {
            let thetas = request.theta.chunks(width).enumerate();
            thetas.map(|(period, theta)| Chain::new(&self.model, period, theta)).collect()
        };
        let jobs = rows.chunks_mut(2 * width + 1).zip(&mut kept);
        // Scores build up in a thread's own memory: neighbouring rows share cache lines.
        let workspace = || (chains(), vec![0.0; width + 16]);
        batch::run(
            jobs,
            request.threads,
            observer,
            workspace,
            |space, entry, (row, kept), pulse| {
                let (replicate, period) = (entry / periods, entry % periods);
                let (chain, score) = (&mut space.0[period], &mut space.1[8..][..width]);
                let rng =
                    request.key.stream(request.replicates.start + replicate as u64, period as u64);
                let until =
                    request.distances.map_or(Until::TimeIsUp, |d| Until::Distance(d[period]));
                score.fill(0.0);
                let events = request.keep_events.then_some(&mut kept.events);
                let mut totals = Totals { score, events };
                row[2 * width] =
                    chain.simulate(rng, until, request.max_steps, &mut totals, pulse)?;
                row[width..2 * width].copy_from_slice(totals.score);
                if request.keep_networks {
                    kept.network = chain.graph.ties();
                }
                let data = &self.model.periods[period];
                self.rulers[period].measure(&self.model, data, &mut chain.graph, &mut row[..width]);
                Ok(())
            },
        )?;
        Ok(Batch { rows, kept })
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
        struct EachScore(Vec<f64>);
        impl Recorder for EachScore {
            fn record(&mut self, _: f64, _: Option<(usize, usize)>, score: &[f64]) {
                self.0.extend_from_slice(score);
            }
        }
        let (mut log_likelihood, mut scores) = (0.0, EachScore(Vec::new()));
        let job = [(&mut log_likelihood, &mut scores)].into_iter();
        batch::run(
            job,
            1,
            observer,
            || (),
            |_, _, (log_likelihood, scores), pulse| {
                *log_likelihood =
                    self.chain(period, theta)?.replay(events, last_wait, scores, pulse)?;
                Ok(())
            },
        )?;
        Ok((log_likelihood, scores.0))
    }
}
