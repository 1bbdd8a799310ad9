//! Coupling from the past (Butts 2018, sections 2.3 and 2.4), and ordinary forward chains for
//! models that will not coalesce. Both run any [`Bounds`], which [`crate::ergm::exact`] and
//! [`crate::biased_net`] implement.
//!
//! The *depth* of an attempt is the number of updates from its start to time zero. The past is cut
//! into segments: segment 0 ends at time zero, and each further one doubles the depth. A segment's
//! random numbers come from a stream named by the draw and the segment's number, so a deeper
//! attempt reuses the same numbers without storing them.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::batch::{self, Observer, Pulse};
use crate::error::{Error, Result, require};
use crate::streams::{INTERNAL_PURPOSE, Key, Stream};

pub type Ties = Vec<[u32; 2]>;

/// The draws of one call may hold this many ties, which is 4 GiB.
const MAX_TIES: usize = 1 << 29;
/// A forward chain shows how large its draws are once it has this many, with this many ties.
const TELLING: (usize, usize) = (4, MAX_TIES >> 6);

/// The bounding processes L and U of Butts (2018, section 2.2): a lower and an upper graph, between
/// which lies every chain that takes the same updates.
pub trait Bounds {
    /// The number of updates in segment 0. Updates are always made in multiples of [`Self::sweep`].
    fn first_depth(&self) -> u64;
    /// The number of updates in a *sweep*, which is the number of free tie variables.
    fn sweep(&self) -> u64;
    /// Sets the bounds to the least and the greatest graph.
    fn open(&mut self);
    fn set(&mut self, lower: &[[u32; 2]], upper: &[[u32; 2]]);
    fn advance(&mut self, rng: &mut Stream, updates: u64, pulse: &mut Pulse) -> Result<()>;
    /// The number of tie variables on which the bounds differ.
    fn gap(&self) -> u64;
    /// The ties of the lower and of the upper graph.
    fn lower(&self) -> Ties;
    fn upper(&self) -> Ties;
}

/// One draw, finished or not.
#[derive(Debug, Clone, Default)]
pub struct Draw {
    pub replicate: u64,
    /// The depth at which the bounds coalesced, or else the greatest depth that has failed.
    pub depth: u64,
    /// The number of tie variables on which the bounds still differed at time zero.
    pub gap: u64,
    /// The graph, once the draw is finished.
    pub ties: Option<Ties>,
}

/// Counts the ties that the draws of one call hold, across threads, to limit their memory.
#[derive(Default)]
pub struct Room(AtomicUsize);

impl Room {
    /// Counts these ties and returns them. Fails if the total then exceeds `MAX_TIES`.
    pub fn take(&self, ties: Ties) -> Result<Ties> {
        let fits = self.0.fetch_add(ties.len(), Relaxed) + ties.len() <= MAX_TIES;
        require(fits, "the draws would take more than 4 GiB. Use a smaller n_draws")?;
        Ok(ties)
    }
}

/// The ties that the forward chains of one call are on course to hold. Each chain speaks only for
/// itself, since another may have settled on very different graphs.
#[derive(Default)]
struct Forecast(AtomicUsize);

impl Forecast {
    /// Adds a chain of `length` draws of about `size` ties, less a tenth for what may yet change.
    fn add(&self, length: usize, size: usize) -> Result<()> {
        let ties = length.saturating_mul(size - size / 10).min(MAX_TIES + 1);
        if self.0.fetch_add(ties, Relaxed) + ties <= MAX_TIES {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "The draws would take more than 4 GiB, which is the limit for a call: the first have \
             about {size} ties each. Use n_draws={}, in several calls with different seeds if \
             need be.",
            MAX_TIES / (size + size / 4 + 1)
        )))
    }
}

/// Makes exact draws, each resuming beyond the depth that it has already tried. If one needs more
/// than `max_depth`, all stop. That is not an error: the unfinished draws have no ties, and keep
/// the depth that they have reached.
pub fn sample<B: Bounds>(
    bounds: impl Fn() -> B + Sync,
    draws: &mut [Draw],
    key: Key,
    max_depth: u64,
    threads: usize,
    observer: Observer,
) -> Result<()> {
    let room = Room::default();
    let outcome =
        batch::run(draws.iter_mut(), threads, observer, bounds, |bounds, _, draw, pulse| {
            let first = bounds.first_depth();
            for last_segment in 0..first.leading_zeros().min(63) {
                let depth = first << last_segment;
                if depth <= draw.depth && depth > 0 {
                    continue;
                }
                if depth > max_depth {
                    break;
                }
                bounds.open();
                for segment in (0..=last_segment).rev() {
                    let mut rng = key.stream(draw.replicate, segment.into());
                    bounds.advance(&mut rng, first << segment.saturating_sub(1), pulse)?;
                }
                (draw.depth, draw.gap) = (depth, bounds.gap());
                if draw.gap == 0 {
                    draw.ties = Some(room.take(bounds.lower())?);
                    return Ok(());
                }
            }
            Err(Error::TooDeep)
        });
    if outcome == Err(Error::TooDeep) { Ok(()) } else { outcome }
}

/// The numbers of sweeps after which the bounds met in some pilot runs, in increasing order. Those
/// that did not meet within `limit` are `None`, and come last.
pub fn sweeps_to_meet(
    mut bounds: impl Bounds + Send,
    pilots: usize,
    limit: u64,
    observer: Observer,
) -> Result<Vec<Option<u64>>> {
    let mut needed = vec![None; pilots];
    batch::run(
        [(&mut bounds, &mut needed)].into_iter(),
        1,
        observer,
        || (),
        |_, _, (bounds, needed), pulse| {
            let mut rng = Key { seed: 0, purpose: INTERNAL_PURPOSE }.stream(0, 0);
            for needed in needed {
                bounds.open();
                for sweeps in 1..=limit {
                    bounds.advance(&mut rng, bounds.sweep(), pulse)?;
                    if bounds.gap() == 0 {
                        *needed = Some(sweeps);
                        break;
                    }
                }
            }
            Ok(())
        },
    )?;
    needed.sort_by_key(|sweeps| sweeps.unwrap_or(u64::MAX));
    Ok(needed)
}

/// How to run forward chains. The lengths are in sweeps.
pub struct Forward<'a> {
    pub start: &'a [[u32; 2]],
    pub burn_in: u64,
    pub thin: u64,
    pub draws_per_chain: usize,
}

/// Fills `draws` with states of ordinary Gibbs chains, which are neither exact nor independent.
pub fn run_forward<B: Bounds>(
    bounds: impl Fn() -> B + Sync,
    draws: &mut [Ties],
    plan: &Forward,
    key: Key,
    threads: usize,
    observer: Observer,
) -> Result<()> {
    require(plan.draws_per_chain > 0, "a chain must give a draw")?;
    let (room, forecast) = (Room::default(), Forecast::default());
    let chains = draws.chunks_mut(plan.draws_per_chain);
    batch::run(chains, threads, observer, bounds, |bounds, chain, draws, pulse| {
        let (mut rng, sweep) = (key.stream(chain as u64, 0), bounds.sweep());
        bounds.set(plan.start, plan.start);
        bounds.advance(&mut rng, plan.burn_in.saturating_mul(sweep), pulse)?;
        let (length, mut held, mut told) = (draws.len(), 0, false);
        for (done, draw) in (1..).zip(draws) {
            bounds.advance(&mut rng, plan.thin.saturating_mul(sweep), pulse)?;
            *draw = room.take(bounds.lower())?;
            held += draw.len();
            if !told && done >= TELLING.0 && held >= TELLING.1 {
                forecast.add(length, draw.len().min(held / done))?;
                told = true;
            }
            pulse.check()?;
        }
        Ok(())
    })
}

/// Runs given bounds forward, so that tests can check that they keep a chain between them. Returns
/// the lower graph, the upper graph and their gap.
pub fn evolve(
    mut bounds: impl Bounds + Send,
    lower: &[[u32; 2]],
    upper: &[[u32; 2]],
    sweeps: u64,
    key: Key,
    observer: Observer,
) -> Result<(Ties, Ties, u64)> {
    bounds.set(lower, upper);
    batch::run(
        [&mut bounds].into_iter(),
        1,
        observer,
        || (),
        |_, _, bounds, pulse| {
            bounds.advance(&mut key.stream(0, 0), sweeps.saturating_mul(bounds.sweep()), pulse)
        },
    )?;
    Ok((bounds.lower(), bounds.upper(), bounds.gap()))
}
