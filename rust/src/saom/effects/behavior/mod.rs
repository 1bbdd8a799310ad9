//! Effects on a behavior. Each is ego's statistic as a function of its own centered value, which
//! [`crate::saom::choice::behavior`] compares across the steps that ego can take.
//!
//! Choices in ministeps see no missing value. In a statistic a missing value counts as 0, and a
//! pair with a missing value adds no similarity.

use std::array::from_fn;

use super::expression::Ties;
use super::{Arguments, Formula};
use crate::error::{Result, require};
use crate::graph::Direction::{In, Out};
use crate::saom::data::{Covariate, StateView};

/// A factor of ego's statistic that does not depend on ego's own value of the behavior.
type Slope = Box<dyn Fn(&StateView, &Covariate, usize) -> f64 + Send + Sync>;
/// The factor that does depend on ego's own value, evaluated at three such values at once.
type Curve = Box<dyn Fn(&StateView, &Covariate, usize, [f64; 3]) -> [f64; 3] + Send + Sync>;

/// Ego's statistic is the product of the slopes and the curve. Without a curve, it is the product
/// of the slopes and ego's own value.
#[derive(Default)]
pub struct BehaviorEffect {
    slopes: Vec<Slope>,
    curve: Option<Curve>,
}

impl BehaviorEffect {
    /// Ego's statistic at each of three values of the behavior `own`.
    #[inline(always)]
    pub fn at(&self, view: &StateView, own: &Covariate, ego: usize, values: [f64; 3]) -> [f64; 3] {
        let slope: f64 = self.slopes.iter().map(|slope| slope(view, own, ego)).product();
        let [a, b, c] = self.curve.as_ref().map_or(values, |curve| curve(view, own, ego, values));
        [slope * a, slope * b, slope * c]
    }

    /// Makes the effect read the network with this index, instead of the first network.
    pub fn about(self, network: usize) -> Self {
        if network == 0 {
            return self;
        }
        let slope = |f: Slope| -> Slope {
            Box::new(move |view, own, i| {
                f(&StateView { graph: &view.networks[network], ..*view }, own, i)
            })
        };
        let curve = |f: Curve| -> Curve {
            Box::new(move |view, own, i, z| {
                f(&StateView { graph: &view.networks[network], ..*view }, own, i, z)
            })
        };
        Self { slopes: self.slopes.into_iter().map(slope).collect(), curve: self.curve.map(curve) }
    }

    /// The interaction of two effects.
    pub fn times(mut self, other: Self) -> Result<Self> {
        require(
            self.curve.is_none() || other.curve.is_none(),
            "all but one of its effects must be linear in the actor's own behavior",
        )?;
        self.slopes.extend(other.slopes);
        Ok(Self { slopes: self.slopes, curve: self.curve.or(other.curve) })
    }
}

pub(super) fn slope(f: impl Fn(&StateView, &Covariate, usize) -> f64 + Formula) -> BehaviorEffect {
    BehaviorEffect { slopes: vec![Box::new(f)], curve: None }
}

pub(super) fn curve(
    f: impl Fn(&StateView, &Covariate, usize, [f64; 3]) -> [f64; 3] + Formula,
) -> BehaviorEffect {
    BehaviorEffect { slopes: Vec::new(), curve: Some(Box::new(f)) }
}

/// The values of the parameter `ALTERS`: the alters to whom ego sends a tie, those from whom it
/// receives one, and those with whom it has both.
pub const SENT: u8 = 0;
pub const RECEIVED: u8 = 1;
pub const MUTUAL: u8 = 2;

/// The sums, or the means, of `f` over the `ALTERS` of `i`. An alter for whom `f` is None is left
/// out, and the mean over no alters is 0.
#[inline(always)]
fn over_each<const ALTERS: u8, const MEAN: bool, const N: usize>(
    view: &StateView,
    i: usize,
    f: impl Fn(usize) -> Option<[f64; N]>,
) -> [f64; N] {
    let (mut sums, mut count) = ([0.0; N], 0);
    [Ties::Out, Ties::In, Ties::Mutual][usize::from(ALTERS)].for_each(view.graph, i, |j| {
        if let Some(values) = f(j) {
            (sums, count) = (from_fn(|k| sums[k] + values[k]), count + 1);
        }
    });
    from_fn(|k| if MEAN { sums[k] / f64::from(count.max(1)) } else { sums[k] })
}

#[inline(always)]
fn over<const ALTERS: u8, const MEAN: bool>(
    view: &StateView,
    i: usize,
    f: impl Fn(usize) -> Option<f64>,
) -> f64 {
    over_each::<ALTERS, MEAN, 1>(view, i, |j| f(j).map(|value| [value]))[0]
}

pub fn linear(_: Arguments) -> BehaviorEffect {
    BehaviorEffect::default()
}

pub fn quad(_: Arguments) -> BehaviorEffect {
    curve(|_, _, _, z| from_fn(|k| z[k] * z[k]))
}

pub fn eff_from(arguments: Arguments) -> BehaviorEffect {
    slope(move |view, _, i| view.covariates[arguments.variable].observed(i))
}

pub fn similarity<const ALTERS: u8, const MEAN: bool>(_: Arguments) -> BehaviorEffect {
    curve(|view, own, i, z| {
        let similarities = |other| from_fn(|k| own.similarity(z[k], other));
        over_each::<ALTERS, MEAN, 3>(view, i, |j| own.known(j).map(similarities))
    })
}

/// `avAttHigher` and `avAttLower`: the mean similarity to ego's alters, in which only a difference
/// from those above ego counts, or only a difference from those below.
pub fn attraction<const HIGHER: bool>(_: Arguments) -> BehaviorEffect {
    curve(|view, own, i, z| {
        let slope = if HIGHER { 1.0 } else { -1.0 } / own.range;
        let similarities = |other: f64| from_fn(|k| 1.0 - (slope * (other - z[k])).max(0.0));
        over_each::<SENT, true, 3>(view, i, |j| own.known(j).map(similarities))
    })
}

pub fn alters<const ALTERS: u8, const MEAN: bool>(_: Arguments) -> BehaviorEffect {
    // As in RSiena, a mean over outgoing ties counts a missing alter as 0, and a mean over incoming
    // or mutual ties leaves that alter out.
    let value =
        |own: &Covariate, j| if ALTERS == SENT { Some(own.observed(j)) } else { own.known(j) };
    slope(move |view, own, i| over::<ALTERS, MEAN>(view, i, |j| value(own, j)))
}

pub fn av_alt_dist2(_: Arguments) -> BehaviorEffect {
    slope(|view, own, i| {
        let theirs = |j| over::<SENT, true>(view, j, |h| (h != i).then(|| own.observed(h)));
        over::<SENT, true>(view, i, |j| Some(theirs(j)))
    })
}

/// `avInAltDist2` and `totInAltDist2`: ego's value times the mean or total, over its alters j, of
/// the mean or total value of the other actors who have a tie to j.
pub fn fellows<const MEAN: bool>(_: Arguments) -> BehaviorEffect {
    slope(|view, own, i| {
        let theirs = |j| over::<RECEIVED, MEAN>(view, j, |h| (h != i).then(|| own.observed(h)));
        over::<SENT, MEAN>(view, i, |j| Some(theirs(j)))
    })
}

pub fn extreme<const HIGHEST: bool>(_: Arguments) -> BehaviorEffect {
    slope(|view, own, i| {
        let (pick, mut found) = (if HIGHEST { f64::max } else { f64::min }, f64::NAN);
        view.graph.for_each_neighbor(i, Out, |j| found = pick(found, own.values[j]));
        if found.is_nan() { 0.0 } else { found }
    })
}

fn count<const ALTERS: u8>(view: &StateView, i: usize) -> i32 {
    match ALTERS {
        SENT => view.graph.degree(i, Out),
        RECEIVED => view.graph.degree(i, In),
        _ => view.graph.mutual_degree(i),
    }
}

pub fn degree<const ALTERS: u8>(_: Arguments) -> BehaviorEffect {
    slope(|view, _, i| count::<ALTERS>(view, i).into())
}

pub fn isolate<const ALTERS: u8>(_: Arguments) -> BehaviorEffect {
    slope(|view, _, i| (count::<ALTERS>(view, i) == 0).into())
}

pub fn pop_alt(_: Arguments) -> BehaviorEffect {
    slope(|view, _, i| over::<SENT, true>(view, i, |j| Some(view.graph.degree(j, In).into())))
}
