//! Bounding chains that start from the empty and the complete graph, and visit every free tie.
//!
//! Where the algorithm of Butts (2018) picks a tie at random, these chains update the free ties in
//! a fixed order. One pass over them is a *sweep*.

use multiversion::multiversion;

use super::law::Law;
use super::sandwich::{Logistic, Sandwich};
use crate::batch::Pulse;
use crate::coupling::{Bounds, Ties};
use crate::ergm::graph::Graph;
use crate::ergm::model::Ergm;
use crate::error::{Result, require};
use crate::graph::bits::BitRows;
use crate::streams::Stream;

/// The most nodes for a sampler that lists all pairs.
pub const MAX_NODES: usize = 8192;

/// The entry of [`Sweeps::reverses`] for a tie that is a loop, or whose reverse is not free.
const UNPAIRED: u32 = u32::MAX;

/// What the chains of all draws share.
pub struct Sweeps {
    /// The tie variables that are not fixed, in the order of a sweep, and their bases.
    free: Ties,
    bases: Vec<f64>,
    /// For each free tie, the index of its reverse in `free`, or [`UNPAIRED`]. It is empty unless a
    /// tie and its reverse are redrawn together.
    reverses: Vec<u32>,
    /// The greatest graph of the support, which has all free ties.
    greatest: Graph<BitRows>,
}

impl Sweeps {
    pub fn new(model: &Ergm, law: &Law, theta: &[f64]) -> Result<Self> {
        require(
            model.n() <= MAX_NODES,
            "These draws would visit every pair, which takes at most 8,192 nodes. Use \
             method='mcmc'.",
        )?;
        let free: Ties = model.support.free().collect();
        let reverses = if law.reciprocity() == 0.0 { vec![] } else { reverses(model.n(), &free) };
        let mut greatest = model.graph(&model.support.present);
        greatest.add(&free);
        Ok(Self { free, bases: model.bases(theta), reverses, greatest })
    }

    pub fn chains<'a>(&'a self, model: &'a Ergm, law: &'a Law) -> Chains<'a> {
        Chains { plan: self, both: Sandwich::new(model, law) }
    }
}

fn reverses(n: usize, free: &[[u32; 2]]) -> Vec<u32> {
    // The ties are sorted by sender, so the search in each node's ties only ever moves forward.
    let mut places: Vec<usize> =
        (0..n as u32).map(|node| free.partition_point(|tie| tie[0] < node)).collect();
    let found = free.iter().map(|&[i, j]| {
        let place = &mut places[j as usize];
        while free.get(*place).is_some_and(|&tie| tie < [j, i]) {
            *place += 1;
        }
        if i != j && free.get(*place) == Some(&[j, i]) { *place as u32 } else { UNPAIRED }
    });
    found.collect()
}

pub struct Chains<'a> {
    plan: &'a Sweeps,
    both: Sandwich<'a, BitRows>,
}

/// Makes `sweeps` sweeps. With `DYADS`, a tie and its reverse are redrawn together if both are
/// free.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn sweep<const DYADS: bool>(
    chains: &mut Chains,
    rng: &mut Stream,
    sweeps: u64,
    pulse: &mut Pulse,
) -> Result<()> {
    let (plan, chains, mut count) = (chains.plan, &mut chains.both, 0u32);
    for _ in 0..sweeps {
        for (index, (&[i, j], &base)) in plan.free.iter().zip(&plan.bases).enumerate() {
            let (mut i, mut j, mut base) = (i as usize, j as usize, base);
            if DYADS && plan.reverses[index] != UNPAIRED {
                if i > j {
                    continue;
                }
                let bases = [base, plan.bases[plan.reverses[index] as usize]];
                if chains.gap > 0 {
                    chains.begin_dyad::<true>(i, j, bases, Logistic::draw(rng));
                } else {
                    chains.begin_dyad::<false>(i, j, bases, Logistic::draw(rng));
                }
                (i, j, base) = (j, i, bases[1]);
            }
            let variate = Logistic::draw(rng);
            if chains.gap > 0 {
                chains.update::<true>(i, j, base, variate);
            } else {
                chains.update::<false>(i, j, base, variate);
            }
            count = count.wrapping_add(1);
            if count.is_multiple_of(2048) {
                pulse.check()?;
            }
        }
    }
    Ok(())
}

impl Bounds for Chains<'_> {
    fn first_depth(&self) -> u64 {
        self.sweep()
    }

    fn sweep(&self) -> u64 {
        self.plan.free.len() as u64
    }

    fn open(&mut self) {
        self.both.lower.copy_from(&self.both.least);
        self.both.upper.copy_from(&self.plan.greatest);
        self.both.gap = self.sweep();
    }

    fn set(&mut self, lower: &[[u32; 2]], upper: &[[u32; 2]]) {
        self.both.set(lower, upper);
    }

    fn advance(&mut self, rng: &mut Stream, updates: u64, pulse: &mut Pulse) -> Result<()> {
        let sweeps = updates.checked_div(self.sweep()).unwrap_or(0);
        if self.plan.reverses.is_empty() {
            sweep::<false>(self, rng, sweeps, pulse)
        } else {
            sweep::<true>(self, rng, sweeps, pulse)
        }
    }

    fn gap(&self) -> u64 {
        self.both.gap
    }

    fn lower(&self) -> Ties {
        self.both.lower.ties()
    }

    fn upper(&self) -> Ties {
        self.both.upper_ties()
    }
}
