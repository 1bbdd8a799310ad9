//! Totals and means over ego's alters, of which most effects on a behavior are one.
//!
//! A line of the registry picks the ties with [`total`] or [`mean`], perhaps a [`Weight`], and last
//! the value that is summed: `mean(Out).by(Weight::Covariate(v)).similarity()` is `avSimAltX`.

use std::array::from_fn;

use super::{BehaviorEffect, curve, slope};
use crate::graph::Direction::{self, In};
use crate::saom::data::{Covariate, StateView, or};
use crate::saom::effects::Formula;
use crate::saom::effects::expression::Ties;

/// Two values of a covariate that are nearer than this are the same, and so is a sum of weights
/// and 0.
const NEGLIGIBLE: f64 = 1e-6;

/// What an alter's value is multiplied by. An alter whose weight is missing is left out.
#[derive(Debug, Clone, Copy)]
pub enum Weight {
    One,
    /// The alter's degree in the network with this index.
    Degree(usize, Direction),
    /// 1 if ego also has such a tie with the alter in the network with this index, and else 0.
    Also(usize, Ties),
    /// That less 1.
    Lacking(usize, Ties),
    Covariate(usize),
    /// The same, with the imputed value for a missing one.
    ImputedCovariate(usize),
    /// 1 if the alter has ego's value of this covariate, and else 0.
    Same(usize),
    /// The dyadic covariate from ego to the alter, whichever way the tie goes.
    Dyadic(usize),
    ImputedDyadic(usize),
}

impl Weight {
    #[inline(always)]
    pub fn of(self, view: &StateView, ego: usize, alter: usize) -> Option<f64> {
        let tied = |k: usize, ties: Ties| f64::from(ties.leads(&view.networks[k], ego, alter));
        match self {
            Self::One => Some(1.0),
            Self::Degree(k, direction) => Some(view.networks[k].degree(alter, direction).into()),
            Self::Also(k, ties) => Some(tied(k, ties)),
            Self::Lacking(k, ties) => Some(tied(k, ties) - 1.0),
            Self::Covariate(v) => view.covariates[v].known(alter),
            Self::ImputedCovariate(v) => Some(view.covariates[v].values[alter]),
            Self::Same(v) => {
                let pair = view.covariates[v].known(ego).zip(view.covariates[v].known(alter));
                pair.map(|(a, b)| ((a - b).abs() < NEGLIGIBLE).into())
            }
            Self::Dyadic(w) | Self::ImputedDyadic(w) => {
                let value = view.dyadic[w].values.get(ego, alter) - view.dyadic[w].center;
                let is_statistic = view.levels.is_empty();
                let left_out = value.is_nan() && is_statistic && matches!(self, Self::Dyadic(_));
                (!left_out).then(|| or(value, view.dyadic[w].stand_in))
            }
        }
    }
}

/// The in-degree of the alter.
pub fn popularity(network: usize) -> Weight {
    Weight::Degree(network, In)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Divisor {
    One,
    Count,
    Weights,
}

/// A total or a mean of weighted values, over the alters along some of ego's ties.
#[derive(Debug, Clone, Copy)]
pub struct Summary {
    ties: Ties,
    weight: Weight,
    divisor: Divisor,
    /// Whether an alter without a value counts as 0 in a mean, or else is left out.
    counts_missing: bool,
}

pub fn total(ties: Ties) -> Summary {
    Summary { ties, weight: Weight::One, divisor: Divisor::One, counts_missing: false }
}

pub fn mean(ties: Ties) -> Summary {
    Summary { divisor: Divisor::Count, ..total(ties) }
}

impl Summary {
    pub fn by(self, weight: Weight) -> Self {
        Self { weight, ..self }
    }

    /// Makes a mean divide by the sum of the weights, if `wanted`, instead of by their number.
    pub fn per_weight(self, wanted: bool) -> Self {
        Self { divisor: if wanted { Divisor::Weights } else { self.divisor }, ..self }
    }

    pub fn counting_missing(self) -> Self {
        Self { counts_missing: true, ..self }
    }

    /// The summaries of `value` over the alters of `i`, but for `skip`. A mean over nobody is None.
    #[inline(always)]
    fn of_each<const N: usize>(
        &self,
        view: &StateView,
        (i, skip): (usize, Option<usize>),
        value: impl Fn(usize) -> Option<[f64; N]>,
    ) -> Option<[f64; N]> {
        // The common effects have no weight, and get a loop that does not look for one.
        match self.weight {
            Weight::One => self.summed(view, (i, skip), |_| Some(1.0), value),
            _ => self.weighted(view, (i, skip), value),
        }
    }

    #[inline(never)]
    fn weighted<const N: usize>(
        &self,
        view: &StateView,
        (i, skip): (usize, Option<usize>),
        value: impl Fn(usize) -> Option<[f64; N]>,
    ) -> Option<[f64; N]> {
        self.summed(view, (i, skip), |j| self.weight.of(view, i, j), value)
    }

    #[inline(always)]
    fn summed<const N: usize>(
        &self,
        view: &StateView,
        (i, skip): (usize, Option<usize>),
        weight: impl Fn(usize) -> Option<f64>,
        value: impl Fn(usize) -> Option<[f64; N]>,
    ) -> Option<[f64; N]> {
        let (mut sums, mut count, mut weights) = ([0.0; N], 0, 0.0);
        self.ties.for_each(
            view.graph,
            i,
            #[inline(always)]
            |j| {
                let Some(weight) = weight(j).filter(|_| Some(j) != skip) else { return };
                match value(j) {
                    Some(values) => sums = from_fn(|k| sums[k] + weight * values[k]),
                    None if self.counts_missing => {}
                    None => return,
                }
                (count, weights) = (count + 1, weights + weight);
            },
        );
        let divisor = match self.divisor {
            Divisor::One => return Some(sums),
            Divisor::Count => f64::from(count),
            Divisor::Weights => weights,
        };
        (divisor.abs() > NEGLIGIBLE).then(|| from_fn(|k| sums[k] / divisor))
    }

    #[inline(always)]
    fn of(
        &self,
        view: &StateView,
        who: (usize, Option<usize>),
        value: impl Fn(usize) -> Option<f64>,
    ) -> Option<f64> {
        self.of_each(view, who, |j| value(j).map(|value| [value])).map(|[summary]| summary)
    }

    /// Ego's value times the summary of the weights themselves.
    pub fn weights(self) -> BehaviorEffect {
        slope(move |view, _, i| self.of(view, (i, None), |_| Some(1.0)).unwrap_or(0.0))
    }

    /// Ego's value times the summary of the alters' values.
    pub fn behavior(self) -> BehaviorEffect {
        slope(move |view, own, i| self.of(view, (i, None), |j| own.known(j)).unwrap_or(0.0))
    }

    /// Ego's value times the summary of the alters' imputed covariate. The mean over nobody is the
    /// covariate's own. An actor whose alters all lack the covariate adds nothing to the statistic.
    pub fn covariate(self, variable: usize) -> BehaviorEffect {
        slope(move |view, _, i| {
            let v = &view.covariates[variable];
            if view.levels.is_empty()
                && mean(self.ties).of(view, (i, None), |j| Some(v.missing[j].into())) == Some(1.0)
            {
                return 0.0;
            }
            self.of(view, (i, None), |j| Some(v.values[j])).unwrap_or(v.mean)
        })
    }

    /// The variance of the alters' values, less the observed variance that has the index `center`
    /// in [`StateView::centers`]. It is 0 without alters.
    fn spread(&self, view: &StateView, own: &Covariate, i: usize, center: usize) -> f64 {
        let powers = |j: usize| Some([own.values[j], own.values[j] * own.values[j]]);
        let means = self.of_each(view, (i, None), powers);
        means.map_or(0.0, |[mean, square]| square - mean * mean - view.centers[center])
    }

    pub fn variance(self, center: usize) -> BehaviorEffect {
        slope(move |view, own, i| self.spread(view, own, i, center))
    }

    pub fn similarity_times_variance(self, center: usize) -> BehaviorEffect {
        curve(move |view, own, i, z| {
            let spread = self.spread(view, own, i, center);
            let each = |other| from_fn(|k| spread * own.similarity(z[k], other));
            self.of_each(view, (i, None), |j| own.known(j).map(each)).unwrap_or([0.0; 3])
        })
    }

    /// The summary of `compare`, a function of ego's value and the alter's.
    fn comparing(self, compare: impl Fn(&Covariate, f64, f64) -> f64 + Formula) -> BehaviorEffect {
        curve(move |view, own, i, z| {
            let each = |other| from_fn(|k| compare(own, z[k], other));
            self.of_each(view, (i, None), |j| own.known(j).map(each)).unwrap_or([0.0; 3])
        })
    }

    pub fn similarity(self) -> BehaviorEffect {
        self.comparing(Covariate::similarity)
    }

    /// The similarity, which is not centered if `p` is 2.
    pub fn similarity_with(self, p: f64) -> BehaviorEffect {
        if p == 2.0 {
            return self.comparing(|own, z, other| 1.0 - (z - other).abs() / own.range);
        }
        self.similarity()
    }

    /// The similarity in which only a difference from the alters above ego counts, if `sign` is 1,
    /// or only from those below, if it is -1. It is not centered.
    pub fn attraction(self, sign: f64) -> BehaviorEffect {
        self.comparing(move |own, z, other| 1.0 - (sign / own.range * (other - z)).max(0.0))
    }

    /// Takes for each alter the `inner` summary over that alter's own alters, without ego.
    pub fn of_their(self, inner: Summary) -> TwoSteps {
        TwoSteps { outer: self.counting_missing(), inner }
    }
}

/// A summary over ego's alters of a summary over theirs.
#[derive(Debug, Clone, Copy)]
pub struct TwoSteps {
    outer: Summary,
    inner: Summary,
}

impl TwoSteps {
    /// The summary of `values`, in which a mean over nobody is `empty`.
    #[inline(always)]
    fn of(&self, view: &StateView, i: usize, values: &[f64], empty: f64) -> f64 {
        let theirs = |j| self.inner.of(view, (j, Some(i)), |h| Some(values[h])).or(Some(empty));
        self.outer.of(view, (i, None), theirs).unwrap_or(empty)
    }

    pub fn behavior(self) -> BehaviorEffect {
        slope(move |view, own, i| self.of(view, i, &own.values, 0.0))
    }

    /// The same as [`Self::behavior`], with neither ego's value nor the others' centered.
    pub fn uncentered_behavior(self) -> BehaviorEffect {
        curve(move |view, own, i, z| {
            let value = |h: usize| Some(own.values[h] + own.offset);
            let theirs = |j| self.inner.of(view, (j, Some(i)), value);
            let summary = self.outer.of(view, (i, None), theirs).unwrap_or(0.0);
            z.map(|z| (z + own.offset) * summary)
        })
        .interacting_freely()
    }

    pub fn covariate(self, variable: usize) -> BehaviorEffect {
        slope(move |view, _, i| {
            self.of(view, i, &view.covariates[variable].values, view.covariates[variable].mean)
        })
    }

    /// Ego's similarity to each alter's mean. An alter who has none adds 0.
    pub fn similarity(self) -> BehaviorEffect {
        curve(move |view, own, i, z| {
            let theirs = |j| self.inner.of(view, (j, Some(i)), |h| Some(own.values[h]));
            let each = |other| from_fn(|k| own.similarity(z[k], other));
            self.outer.of_each(view, (i, None), |j| theirs(j).map(each)).unwrap_or([0.0; 3])
        })
        .interacting_freely()
    }
}
