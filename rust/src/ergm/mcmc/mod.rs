//! Approximate draws from an ERGM by Markov chain Monte Carlo, at a cost that follows the ties.
//!
//! A chain's [`state`] changes by [`moves`]. Those take new ties from [`births`], which takes any
//! two nodes from [`pairs`]. Python chooses how long to run.

mod births;
mod moves;
mod pairs;
mod state;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use multiversion::multiversion;

use super::graph::{Rows, with_rows};
use super::model::Ergm;
use crate::batch::{self, Observer};
use crate::coupling::{Room, Ties};
use crate::error::{Result, require};
use crate::streams::{Key, Stream, below};
use births::Births;
pub use moves::Constraints;
use moves::{Chain, Move};
pub use pairs::Classes;
use state::State;

/// How to run the chains. The lengths are in proposals.
pub struct Plan {
    pub constraints: Constraints,
    pub burn_in: u64,
    pub thin: u64,
    pub draws_per_chain: usize,
    pub keeps_graphs: bool,
    /// All chains stop if one has more ties than this.
    pub max_ties: usize,
    /// For tests: whether to hold the graph as bits. Every kind of proposal is then used too.
    pub packed: Option<bool>,
}

/// What one chain gives.
#[derive(Clone, Default)]
pub struct Trace {
    /// A row for each draw: its statistics less those of the empty graph, and its number of ties.
    pub rows: Vec<f64>,
    /// The draws, if the plan keeps them, and else only the last.
    pub graphs: Vec<Ties>,
    pub accepted: u64,
}

/// Runs a chain from each start. Returns `None` if one ran away to more than `plan.max_ties`.
#[expect(clippy::too_many_arguments, reason = "the last three are those of every batch")]
pub fn run(
    model: &Ergm,
    classes: &Classes,
    theta: &[f64],
    starts: &[&[[u32; 2]]],
    plan: &Plan,
    key: Key,
    threads: usize,
    observer: Observer,
) -> Result<Option<Vec<Trace>>> {
    require(theta.len() == model.width, "theta has the wrong length")?;
    let births = Births::new(model, classes, theta, plan.packed.is_some());
    let mut moves = plan.constraints.moves(model.support.directed);
    moves.retain(|_| model.support.free_count() > 0);
    let (room, ran_away) = (Room::default(), AtomicBool::new(false));
    let mut traces = vec![Trace::default(); starts.len()];
    batch::run(
        traces.iter_mut().zip(starts),
        threads,
        observer,
        || (),
        |_, number, (trace, start), pulse| {
            let mut rng = key.stream(number as u64, 0);
            with_rows!(plan.packed.unwrap_or(model.packs(starts)), R => {
                let (state, constraints) = (State::<R>::new(model, theta, start), plan.constraints);
                let mut chain = Chain { model, births: &births, constraints, state, saved: vec![] };
                for draw in 0..plan.draws_per_chain {
                    let mut left = plan.thin.saturating_add(plan.burn_in * u64::from(draw == 0));
                    while left > 0 {
                        let steps = left.min(1024);
                        trace.accepted += advance(&mut chain, &moves, steps, &mut rng);
                        left -= steps;
                        pulse.check()?;
                        if chain.state.ties.len() > plan.max_ties {
                            ran_away.store(true, Relaxed);
                        }
                        if ran_away.load(Relaxed) {
                            return Ok(());
                        }
                    }
                    trace.rows.extend(&chain.state.statistics);
                    trace.rows.push(chain.state.ties.len() as f64);
                    if plan.keeps_graphs || draw + 1 == plan.draws_per_chain {
                        trace.graphs.push(room.take(chain.state.ties.clone())?);
                    }
                }
                Ok(())
            })
        },
    )?;
    Ok((!ran_away.into_inner()).then_some(traces))
}

/// Makes so many proposals, and returns how many changed the graph.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn advance<R: Rows>(chain: &mut Chain<R>, moves: &[Move], steps: u64, rng: &mut Stream) -> u64 {
    let mut accepted = 0;
    for _ in 0..steps {
        let kind = match moves {
            [] => break,
            [only] => *only,
            _ => moves[below(rng, moves.len())],
        };
        let outcome = match kind {
            Move::Toggle => chain.toggle(rng),
            Move::Relocate => chain.relocate(rng),
            _ => chain.rewire(kind, rng),
        };
        accepted += u64::from(outcome.is_some());
    }
    accepted
}
