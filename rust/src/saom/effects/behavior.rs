//! Effects on a behavior. Each is ego's statistic as a function of its own centered value.
//!
//! Choices see no missing value. In a statistic a missing value is 0, and has no similarity.

use super::{Arguments, Formula};
use crate::error::{Result, require};
use crate::graph::Direction::{In, Out};
use crate::saom::data::{Covariate, StateView};

type Slope = Box<dyn Fn(&StateView, &Covariate, usize) -> f64 + Send + Sync>;
type Curve = Box<dyn Fn(&StateView, &Covariate, usize, f64) -> f64 + Send + Sync>;

/// The product of the slopes and the curve, which by default is ego's value.
#[derive(Default)]
pub struct BehaviorEffect {
    slopes: Vec<Slope>,
    curve: Option<Curve>,
}

impl BehaviorEffect {
    /// Ego's statistic at each of some values of the behavior `own`.
    #[inline(always)]
    pub fn at<const N: usize>(
        &self,
        view: &StateView,
        own: &Covariate,
        ego: usize,
        values: [f64; N],
    ) -> [f64; N] {
        let slope: f64 = self.slopes.iter().map(|slope| slope(view, own, ego)).product();
        values.map(|z| slope * self.curve.as_ref().map_or(z, |curve| curve(view, own, ego, z)))
    }

    /// The same effect, of another network than the first.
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

    pub fn times(mut self, other: Self) -> Result<Self> {
        require(
            self.curve.is_none() || other.curve.is_none(),
            "all but one of its effects must be linear in the actor's own behavior",
        )?;
        self.slopes.extend(other.slopes);
        Ok(Self { slopes: self.slopes, curve: self.curve.or(other.curve) })
    }
}

fn slope(f: impl Fn(&StateView, &Covariate, usize) -> f64 + Formula) -> BehaviorEffect {
    BehaviorEffect { slopes: vec![Box::new(f)], curve: None }
}

pub(super) fn curve(
    f: impl Fn(&StateView, &Covariate, usize, f64) -> f64 + Formula,
) -> BehaviorEffect {
    BehaviorEffect { slopes: Vec::new(), curve: Some(Box::new(f)) }
}

/// The alters to whom ego sends a tie, those from whom it receives one, and those with both.
pub const SENT: u8 = 0;
pub const RECEIVED: u8 = 1;
pub const MUTUAL: u8 = 2;

/// The sum, or the mean, of `f` over those of some alters for whom it is not None; 0 over none.
#[inline(always)]
fn over<const ALTERS: u8, const MEAN: bool>(
    view: &StateView,
    i: usize,
    f: impl Fn(usize) -> Option<f64>,
) -> f64 {
    let (mut sum, mut count) = (0.0, 0);
    view.graph.for_each_neighbor(i, if ALTERS == RECEIVED { In } else { Out }, |j| {
        if let Some(value) = f(j).filter(|_| ALTERS != MUTUAL || view.graph.has(j, i)) {
            (sum, count) = (sum + value, count + 1);
        }
    });
    if MEAN { sum / f64::from(count.max(1)) } else { sum }
}

pub fn linear(_: Arguments) -> BehaviorEffect {
    BehaviorEffect::default()
}

pub fn quad(_: Arguments) -> BehaviorEffect {
    curve(|_, _, _, z| z * z)
}

pub fn eff_from(arguments: Arguments) -> BehaviorEffect {
    slope(move |view, _, i| view.covariates[arguments.variable].observed(i))
}

pub fn similarity<const ALTERS: u8, const MEAN: bool>(_: Arguments) -> BehaviorEffect {
    curve(|view, own, i, z| {
        over::<ALTERS, MEAN>(view, i, |j| own.known(j).map(|other| own.similarity(z, other)))
    })
}

/// Similarity that only the alters above ego can lower, or only those below.
pub fn attraction<const HIGHER: bool>(_: Arguments) -> BehaviorEffect {
    curve(|view, own, i, z| {
        let gap = |other: f64| if HIGHER { other - z } else { z - other }.max(0.0);
        over::<SENT, true>(view, i, |j| own.known(j).map(|other| 1.0 - gap(other) / own.range))
    })
}

pub fn alters<const ALTERS: u8, const MEAN: bool>(_: Arguments) -> BehaviorEffect {
    // RSiena's mean counts a missing alter as 0 among those chosen, and skips it elsewhere.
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

/// Over ego's alters, and over the others who choose each of them.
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

pub fn degree<const ALTERS: u8>(_: Arguments) -> BehaviorEffect {
    slope(|view, _, i| over::<ALTERS, false>(view, i, |_| Some(1.0)))
}

pub fn isolate<const ALTERS: u8>(_: Arguments) -> BehaviorEffect {
    slope(|view, _, i| 1.0 - over::<ALTERS, true>(view, i, |_| Some(1.0)))
}

pub fn pop_alt(_: Arguments) -> BehaviorEffect {
    slope(|view, _, i| over::<SENT, true>(view, i, |j| Some(view.graph.degree(j, In).into())))
}
