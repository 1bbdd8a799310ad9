//! Exact draws from an ERGM, by the [`Method`] that suits it.
//!
//! Coupling from the past (Butts 2018), which [`crate::coupling`] runs, takes two bounding chains.
//! [`law`] bounds the log-odds for them, [`sandwich`] updates them, and [`sweeps`] or [`dominated`]
//! says in which order. [`cluster_rejection`] serves sparse graphs under a positive gwesp, whose
//! bounding chains cannot meet, and [`enumeration`] the smallest graphs.

pub mod cluster_rejection;
pub mod dominated;
pub mod enumeration;
mod extremes;
mod intervals;
pub mod law;
pub mod sandwich;
pub mod sweeps;

use super::graph::{suits_bits, with_rows};
use super::model::Ergm;
use crate::batch::Observer;
use crate::coupling::sweeps_to_meet;
use crate::error::Result;
use cluster_rejection::ClusterRejection;
use dominated::Dominated;
use enumeration::Enumeration;
use law::Law;
use sweeps::Sweeps;

/// Skipping pays if at most this share of the pairs are candidates.
const MAX_CANDIDATES: f64 = 0.3;
/// The same under reciprocity, for which plain sweeps meet sooner since they redraw whole dyads.
const MAX_CANDIDATES_OF_DYADS: f64 = 0.03;
/// The most candidates of a sweep on a graph that is too large for plain sweeps.
const MAX_HELD: f64 = 1e8;
/// A pilot run gives up after so many sweeps.
const PILOT_SWEEPS: u64 = 32;

pub enum Method {
    Sweeps(Sweeps),
    /// With whether its graphs are held as bits.
    Dominated(Dominated, bool),
    ClusterRejection(ClusterRejection),
    Enumeration(Enumeration),
}

impl Method {
    /// Pilot runs have random numbers of their own, the same for every seed. The choice therefore
    /// depends on the model alone, and cannot bias a draw.
    pub fn choose(model: &Ergm, law: &Law, theta: &[f64], observer: Observer) -> Result<Self> {
        if let Some(sampler) = ClusterRejection::new(model, law, theta) {
            return Ok(Self::ClusterRejection(sampler));
        }
        let (free, mut plan) = (model.support.free_count(), Dominated::new(model, law, theta));
        let candidates = plan.chance * free as f64;
        let most = if law.reciprocity() == 0.0 { MAX_CANDIDATES } else { MAX_CANDIDATES_OF_DYADS };
        let skips = match model.n() > sweeps::MAX_NODES {
            true => candidates <= MAX_HELD,
            false => plan.chance <= most && free > enumeration::MAX_FREE,
        };
        if skips {
            // An attempt that fails is wasted, so the first is as deep as most draws need.
            let (packed, pilots) = (suits_bits(model.n(), candidates as usize), 4e3 / candidates);
            let pilots = pilots.clamp(1.0, 8.0) as usize;
            let needed = with_rows!(packed, R => {
                sweeps_to_meet(plan.chains::<R>(model, law, theta), pilots, PILOT_SWEEPS, observer)?
            });
            plan.first_sweeps = needed[pilots * 3 / 4].unwrap_or(1);
            return Ok(Self::Dominated(plan, packed));
        }
        let plan = Sweeps::new(model, law, theta)?;
        let is_slow = free <= enumeration::MAX_FREE
            && sweeps_to_meet(plan.chains(model, law), 8, PILOT_SWEEPS, observer)?[4].is_none();
        let listed = is_slow.then(|| Enumeration::new(model, theta)).flatten();
        Ok(listed.map_or(Self::Sweeps(plan), Self::Enumeration))
    }

    /// About how much work a unit of a draw's depth is, if an update of plain sweeps counts as 1.
    pub fn work(&self) -> f64 {
        match self {
            Self::Sweeps(_) | Self::Enumeration(_) => 1.0,
            Self::Dominated(plan, _) => 2.0 * plan.chance,
            Self::ClusterRejection(sampler) => sampler.work(),
        }
    }
}
