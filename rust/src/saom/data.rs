//! The data of one period, after Python has imputed and centred them.

use std::sync::Arc;

use crate::graph::Digraph;

pub type Pair = [u32; 2];

#[derive(Debug, Clone)]
pub struct Covariate {
    /// Missing values are imputed. The choices use them; the statistics leave them out.
    pub values: Vec<f64>,
    pub missing: Vec<bool>,
    pub range: f64,
    pub mean_similarity: f64,
}

impl Covariate {
    /// An actor's value, or zero if it is missing.
    #[inline(always)]
    pub fn observed(&self, i: usize) -> f64 {
        if self.missing[i] { 0.0 } else { self.values[i] }
    }

    /// Similarity, centred on its mean over pairs.
    #[inline(always)]
    pub fn similarity(&self, i: usize, j: usize) -> f64 {
        1.0 - (self.values[i] - self.values[j]).abs() / self.range - self.mean_similarity
    }
}

#[derive(Debug, Clone)]
pub struct DyadicCovariate {
    /// A value for each ordered pair, row by row; NaN where it is missing.
    pub values: Arc<[f64]>,
    /// What the choices use in place of a missing value.
    pub imputed: f64,
}

/// Which changes the actors may make.
#[derive(Debug, Clone, Copy)]
pub struct Allowed {
    pub create: bool,
    pub dissolve: bool,
}

#[derive(Debug, Clone)]
pub struct Period {
    pub start: Digraph,
    /// The observed end, with the ties that are structural at the start put back.
    pub end: Vec<Pair>,
    /// Tie variables that cannot change.
    pub frozen: Option<Digraph>,
    /// Tie variables that are missing at either end, and so count as absent in statistics.
    pub missing: Option<Digraph>,
    /// Structural tie variables, with the values that they are given before statistics are taken.
    pub forced: Vec<(Pair, bool)>,
    /// Tie variables that are missing or turn structural. The rates' statistics leave them out.
    pub uncounted: Option<Digraph>,
    pub allowed: Allowed,
    pub covariates: Vec<Covariate>,
    pub dyadic: Vec<DyadicCovariate>,
}

/// All that an effect may look at.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub graph: &'a Digraph,
    pub missing: Option<&'a Digraph>,
    pub covariates: &'a [Covariate],
    pub dyadic: &'a [DyadicCovariate],
}

impl Period {
    #[inline(always)]
    pub fn scene<'a>(&'a self, graph: &'a Digraph) -> Scene<'a> {
        Scene {
            graph,
            missing: self.missing.as_ref(),
            covariates: &self.covariates,
            dyadic: &self.dyadic,
        }
    }
}
