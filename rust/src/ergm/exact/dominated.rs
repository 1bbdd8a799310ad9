//! Bounding chains whose cost follows the ties, for models whose log-odds are bounded above.
//!
//! These are the sweeps of [`super::sweeps`], with the updates left out that can change neither
//! chain. Let no tie have a conditional chance above p. An update whose uniform number exceeds p
//! then makes its tie absent, in every graph. The other pairs of a sweep, its *candidates*, are an
//! independent random graph, and are found by skipping from one to the next. So a sweep need only
//! update its candidates, and remove the ties of the sweep before as it passes them.
//!
//! After a sweep every chain lies within that sweep's candidates, wherever it started. The first
//! sweep therefore reads no graph: it sets the upper chain to this dominating graph.

use multiversion::multiversion;

use super::law::Law;
use super::sandwich::{Logistic, Sandwich};
use crate::batch::Pulse;
use crate::coupling::{Bounds, Ties};
use crate::ergm::graph::Rows;
use crate::ergm::model::{Ergm, nodes};
use crate::ergm::support::Skips;
use crate::error::Result;
use crate::streams::Stream;

/// What the chains of all draws share.
#[derive(Clone, Copy)]
pub struct Dominated {
    /// The least and the most that the dependent terms add to a tie's log-odds.
    range: [f64; 2],
    /// The chance that a pair is a candidate.
    pub chance: f64,
    /// The depth of a draw's first attempt, in sweeps.
    pub first_sweeps: u64,
}

impl Dominated {
    pub fn new(model: &Ergm, law: &Law, theta: &[f64]) -> Self {
        let range = law.range(model.n(), model.support.loops);
        let highest = model.base_range(theta)[1] + range[1];
        // Any greater chance is valid too. This one is safe from rounding, and is 1 for NaN.
        let chance = (1.000_001 / (1.0 + (-highest).exp()) + 1e-100).min(1.0);
        Self { range, chance, first_sweeps: 1 }
    }

    pub fn chains<'a, R: Rows>(
        self,
        model: &'a Ergm,
        law: &'a Law,
        theta: &'a [f64],
    ) -> Chains<'a, R> {
        let both = Sandwich::new(model, law);
        Chains { plan: self, theta, both, is_open: false, held: vec![], passed: vec![] }
    }
}

pub struct Chains<'a, R> {
    plan: Dominated,
    theta: &'a [f64],
    both: Sandwich<'a, R>,
    /// Whether the chains stand for the least and the greatest graph, before the first sweep.
    is_open: bool,
    /// The free ties of the upper graph, in order; and room for those of the sweep before.
    held: Ties,
    passed: Ties,
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn sweep<R: Rows>(chains: &mut Chains<R>, rng: &mut Stream, pulse: &mut Pulse) -> Result<()> {
    let Chains { plan, theta, both, is_open, held, passed } = chains;
    std::mem::swap(held, passed);
    held.clear();
    let (model, skips, mut old) = (both.model, Skips::new(plan.chance), passed.as_slice());
    let (mut walk, order) =
        (model.support.walk(), |[i, j]: [u32; 2]| u64::from(i) << 32 | u64::from(j));
    for count in 1u64.. {
        if count.is_multiple_of(2048) {
            pulse.check()?;
        }
        let candidate = walk.advance(skips.draw(rng));
        // The update of the candidate itself does not read its old value.
        let reached = candidate.map_or(u64::MAX, order);
        while let [tie, rest @ ..] = old
            && order(*tie) <= reached
        {
            if both.gap > 0 {
                both.remove::<true>(nodes(*tie));
            } else {
                both.remove::<false>(nodes(*tie));
            }
            old = rest;
        }
        let Some(tie) = candidate else { break };
        let [i, j] = nodes(tie);
        let (variate, base) = (Logistic::below(plan.chance, rng), model.base(theta, [i, j]));
        let is_held = if !variate.is_below(base + plan.range[1]) {
            false
        } else if *is_open {
            both.upper.toggle(i, j, false);
            if variate.is_below(base + plan.range[0]) {
                both.lower.toggle(i, j, false);
            } else {
                both.gap += 1;
            }
            true
        } else if both.gap > 0 {
            both.update::<true>(i, j, base, variate)
        } else {
            both.update::<false>(i, j, base, variate)
        };
        if is_held {
            held.push(tie);
        }
    }
    *is_open = false;
    pulse.check()
}

impl<R: Rows> Bounds for Chains<'_, R> {
    fn first_depth(&self) -> u64 {
        self.plan.first_sweeps * self.sweep()
    }

    fn sweep(&self) -> u64 {
        self.both.model.support.free_count()
    }

    fn open(&mut self) {
        self.set(&[], &[]);
        self.is_open = true;
    }

    fn set(&mut self, lower: &[[u32; 2]], upper: &[[u32; 2]]) {
        self.both.set(lower, upper);
        let support = &self.both.model.support;
        self.held.splice(.., upper.iter().copied().filter(|&tie| support.is_free(nodes(tie))));
        self.held.sort_unstable();
        self.is_open = false;
    }

    fn advance(&mut self, rng: &mut Stream, updates: u64, pulse: &mut Pulse) -> Result<()> {
        let sweeps = updates.checked_div(self.sweep()).unwrap_or(0);
        (0..sweeps).try_for_each(|_| sweep(self, rng, pulse))
    }

    fn gap(&self) -> u64 {
        self.both.gap
    }

    fn lower(&self) -> Ties {
        match self.both.gap {
            0 => [self.both.model.support.present.as_slice(), &self.held].concat(),
            _ => self.both.lower.ties(),
        }
    }

    fn upper(&self) -> Ties {
        self.both.upper_ties()
    }
}
