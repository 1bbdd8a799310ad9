//! The data of one period, after Python has imputed and centered them, and the [`StateView`]
//! through which effects read them. What changes during a simulation is in [`super::state`].

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::graph::Digraph;
use crate::numeric::sparse::Sparse;

pub type Pair = [u32; 2];

/// An actor covariate, or a behavior in its role as a covariate of other variables.
#[derive(Debug, Clone)]
pub struct Covariate {
    /// The actors' values, with missing ones imputed. Choices in ministeps use the imputed values,
    /// and statistics leave them out.
    pub values: Vec<f64>,
    pub missing: Vec<bool>,
    /// The mean of `values`, which is 0 if they are centered.
    pub mean: f64,
    /// What a rate effect adds to each value, because it uses a behavior uncentered.
    pub offset: f64,
    pub range: f64,
    pub mean_similarity: f64,
    /// For a covariate that is fixed in the period, its `values` in order. They are sorted when
    /// first needed. It is None for a behavior.
    pub sorted: Option<Arc<OnceLock<Vec<f64>>>>,
    /// For a behavior with few levels, each value and the number of actors who have it. Whoever
    /// changes `values` keeps it up to date. It is empty if it is not kept.
    pub tally: Vec<(f64, f64)>,
}

impl Covariate {
    /// The number of `nodes` whose values are in an interval. They must be those that the covariate
    /// is about.
    pub fn count_in(&self, nodes: Range<usize>, [low, high]: [f64; 2]) -> usize {
        let values = &self.values[nodes];
        let Some(sorted) = &self.sorted else {
            return values.iter().filter(|value| (low..=high).contains(value)).count();
        };
        let sorted = sorted.get_or_init(|| {
            let mut sorted = values.to_vec();
            sorted.sort_by(f64::total_cmp);
            sorted
        });
        sorted.partition_point(|&value| value <= high)
            - sorted.partition_point(|&value| value < low)
    }

    /// The sum of `f` over the values of all `actors`.
    #[inline(always)]
    pub fn sum(&self, actors: usize, f: impl Fn(f64) -> f64) -> f64 {
        if self.tally.is_empty() {
            self.values[..actors].iter().map(|&value| f(value)).sum()
        } else {
            self.tally.iter().map(|&(value, count)| count * f(value)).sum()
        }
    }

    #[inline(always)]
    pub fn known(&self, i: usize) -> Option<f64> {
        (!self.missing[i]).then(|| self.values[i])
    }

    /// An actor's value, or zero if it is missing.
    #[inline(always)]
    pub fn observed(&self, i: usize) -> f64 {
        self.known(i).unwrap_or(0.0)
    }

    /// A function of two actors' values, or zero if either is missing.
    #[inline(always)]
    pub fn compare(&self, i: usize, j: usize, f: impl Fn(&Self, f64, f64) -> f64) -> f64 {
        self.known(i).zip(self.known(j)).map_or(0.0, |(a, b)| f(self, a, b))
    }

    /// The similarity of two values, centered on its mean over pairs.
    #[inline(always)]
    pub fn similarity(&self, a: f64, b: f64) -> f64 {
        1.0 - (a - b).abs() / self.range - self.mean_similarity
    }
}

#[derive(Debug, Clone)]
pub struct DyadicCovariate {
    /// The values, uncentered, and NaN where missing.
    pub values: Arc<Sparse>,
    pub center: f64,
    /// The centered value that choices in ministeps use in place of a missing one.
    pub stand_in: f64,
    /// Whether each period has values of its own.
    pub changes: bool,
}

impl DyadicCovariate {
    #[inline(always)]
    pub fn observed(&self, i: usize, j: usize) -> f64 {
        or_zero(self.values.get(i, j) - self.center)
    }

    #[inline(always)]
    pub fn raw(&self, i: usize, j: usize) -> f64 {
        or_zero(self.values.get(i, j))
    }
}

#[inline(always)]
pub fn or(value: f64, stand_in: f64) -> f64 {
    if value.is_nan() { stand_in } else { value }
}

#[inline(always)]
pub fn or_zero(value: f64) -> f64 {
    or(value, 0.0)
}

/// A dependent behavior, in levels from 0 to `top`.
#[derive(Debug, Clone)]
pub struct Behavior {
    pub start: Vec<i32>,
    pub end: Vec<i32>,
    /// Whether each actor's value is missing at the start or at the end of the period.
    pub missing: Vec<bool>,
    pub missing_at_end: Vec<bool>,
    pub top: i32,
    pub mean: f64,
    /// For a behavior, `create` allows a step up and `dissolve` a step down.
    pub allowed: Allowed,
    /// Whether a step out of the range can be chosen, and then changes nothing (RSiena's
    /// `behModelType = 2`).
    pub is_absorbing: bool,
    /// Only the last behavior can be continuous. It then stays at level 0, and has these values.
    pub continuous: Option<Continuous>,
}

/// The values of a continuous behavior. They are not centered, and missing ones are imputed.
#[derive(Debug, Clone)]
pub struct Continuous {
    pub start: Vec<f64>,
    pub end: Vec<f64>,
}

impl Behavior {
    #[inline(always)]
    pub fn centered(&self, level: i32) -> f64 {
        f64::from(level) - self.mean
    }

    /// Writes a [`Covariate::tally`] of the actors' levels, in order of level. Its last entry is for
    /// the actors without a level, whose value is 0.
    pub fn tally(&self, levels: impl Iterator<Item = Option<i32>>, tally: &mut Vec<(f64, f64)>) {
        tally.clear();
        if self.continuous.is_none() && (self.top as usize) < self.start.len() {
            tally.extend((0..=self.top).map(|level| (self.centered(level), 0.0)));
            tally.push((0.0, 0.0));
            levels.for_each(|level| tally[level.unwrap_or(self.top + 1) as usize].1 += 1.0);
        }
    }
}

/// An actor joins or leaves, at a time between 0 and 1.
#[derive(Debug, Clone, Copy)]
pub struct CompositionChange {
    pub time: f64,
    pub actor: usize,
    pub joins: bool,
}

/// Which actors are present during a period. The lists are empty if all are present throughout. An
/// absent actor has no ministeps.
#[derive(Debug, Clone)]
pub struct Presence {
    pub at_start: Vec<bool>,
    /// The composition changes, in order of time.
    pub changes: Vec<CompositionChange>,
    /// Whether each actor is present at the wave that ends the period.
    pub at_end: Vec<bool>,
    /// Whether, unlike in RSiena, those who are absent have no ties and cannot be chosen.
    pub strict: bool,
}

/// Which changes the actors may make.
#[derive(Debug, Clone, Copy)]
pub struct Allowed {
    pub create: bool,
    pub dissolve: bool,
}

/// RSiena's model type: who decides on a change in a tie. All types but the first are for
/// undirected networks, whose graphs hold each tie in both directions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ModelType {
    Directed,
    /// One actor creates or dissolves the tie for both (RSiena's `modelType = 2`).
    Forcing,
    /// One actor chooses, and the other must confirm a new tie (`modelType = 3`).
    Initiative,
    /// Two actors meet, and the first decides whether they are tied (`modelType = 4`).
    PairwiseForcing,
    /// Two actors meet, and are tied afterward if both choose so (`modelType = 5`).
    PairwiseMutual,
    /// Two actors meet, and decide by the sum of their objective functions (`modelType = 6`).
    Joint,
}

impl ModelType {
    /// Whether an opportunity is the meeting of two actors, and so is about one given tie.
    #[inline(always)]
    pub fn is_pairwise(self) -> bool {
        matches!(self, Self::PairwiseForcing | Self::PairwiseMutual | Self::Joint)
    }
}

/// A relation to another network that every ministep must preserve.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bound {
    /// The two networks have no tie in common.
    Disjoint,
    /// This network has all of the other's ties.
    Contains,
    /// The other network has all of this one's ties.
    Within,
    /// Each tie is in at least one of the two networks.
    AtLeastOne,
}

/// One dependent network. In a two-mode one, the second mode's nodes are numbered after the actors.
#[derive(Debug, Clone)]
pub struct Network {
    pub model_type: ModelType,
    /// An actor with this many outgoing ties cannot create another.
    pub max_degree: i32,
    /// The relations to other networks, each with the other network's index.
    pub bounds: Vec<(usize, Bound)>,
    pub start: Digraph,
    /// The ties observed at the end. A tie variable that is structural at the start keeps the value
    /// that it had there.
    pub end: Vec<Pair>,
    /// The tie variables that cannot change, because they are structural at the start.
    pub frozen: Option<Digraph>,
    /// Tie variables that are missing at either end, and so count as absent in statistics.
    pub missing: Option<Digraph>,
    pub missing_at_start: Option<Digraph>,
    pub missing_at_end: Option<Digraph>,
    /// Structural tie variables, sorted, with the values that they are given before statistics are
    /// computed.
    pub forced: Vec<(Pair, bool)>,
    /// Tie variables that are missing or turn structural. The rates' statistics leave them out.
    pub uncounted: Option<Digraph>,
    pub allowed: Allowed,
}

#[derive(Debug, Clone)]
pub struct Period {
    pub actors: usize,
    pub networks: Vec<Network>,
    /// The behaviors, with the values that the other variables' statistics use, and then the actor
    /// covariates.
    pub covariates: Vec<Covariate>,
    pub dyadic: Vec<DyadicCovariate>,
    /// The observed means on which some effects are centered.
    pub centers: Vec<f64>,
    pub behaviors: Vec<Behavior>,
    pub presence: Presence,
}

/// The state of the process and the period's data, as an effect reads them.
#[derive(Clone, Copy)]
pub struct StateView<'a> {
    /// The network that the effect is about, and its missing ties.
    pub graph: &'a Digraph,
    pub missing: Option<&'a Digraph>,
    pub networks: &'a [Digraph],
    pub actors: usize,
    pub covariates: &'a [Covariate],
    pub dyadic: &'a [DyadicCovariate],
    pub centers: &'a [f64],
    /// `levels` and `present` are those of the [`super::state::State`] when the view is for a
    /// choice in a ministep. They are empty when it is for a statistic.
    pub levels: &'a [Vec<i32>],
    pub present: &'a [bool],
    /// Whether each actor may be chosen as an alter. It is empty if all may.
    pub eligible: &'a [bool],
    /// The state's counts of ties between categories. It is None for a statistic.
    pub mixing: Option<&'a super::mixing::Mixing>,
}

impl StateView<'_> {
    /// The first node that can receive a tie.
    #[inline(always)]
    pub fn first_alter(&self) -> usize {
        if self.graph.n() > self.actors { self.actors } else { 0 }
    }

    #[inline(always)]
    pub fn is_eligible(&self, alter: usize) -> bool {
        alter >= self.first_alter() && self.eligible.get(alter) != Some(&false)
    }

    #[inline(always)]
    pub fn is_present(&self, actor: usize) -> bool {
        self.present.get(actor) != Some(&false)
    }

    #[inline(always)]
    pub fn is_missing(&self, i: usize, j: usize) -> bool {
        self.missing.is_some_and(|missing| missing.has(i, j))
    }
}

impl Period {
    /// The continuous behavior, if there is one, with its index among the behaviors.
    pub fn continuous(&self) -> Option<(usize, &Continuous)> {
        let values = self.behaviors.last()?.continuous.as_ref()?;
        Some((self.behaviors.len() - 1, values))
    }

    /// The view for a statistic about one of the `networks`.
    #[inline(always)]
    pub fn view<'a>(&'a self, networks: &'a [Digraph], network: usize) -> StateView<'a> {
        StateView {
            graph: &networks[network],
            missing: self.networks[network].missing.as_ref(),
            networks,
            actors: self.actors,
            covariates: &self.covariates,
            dyadic: &self.dyadic,
            centers: &self.centers,
            levels: &[],
            present: &[],
            eligible: &[],
            mixing: None,
        }
    }
}
