//! Effects on how often an actor may make a change.

use super::{Arguments, RateEffect};
use crate::graph::Direction::{In, Out};

pub fn rate_x(arguments: Arguments) -> RateEffect {
    RateEffect::new(false, move |scene, i| {
        let covariate = &scene.covariates[arguments.variable];
        covariate.values[i] + covariate.offset
    })
}

pub fn out_rate(_: Arguments) -> RateEffect {
    RateEffect::new(true, |scene, i| scene.graph.degree(i, Out).into())
}

pub fn in_rate(_: Arguments) -> RateEffect {
    RateEffect::new(true, |scene, i| scene.graph.degree(i, In).into())
}

pub fn recip_rate(_: Arguments) -> RateEffect {
    RateEffect::new(true, |scene, i| scene.graph.mutual_degree(i).into())
}

pub fn out_rate_inv(_: Arguments) -> RateEffect {
    RateEffect::new(true, |scene, i| 1.0 / f64::from(scene.graph.degree(i, Out) + 1))
}

pub fn out_rate_log(_: Arguments) -> RateEffect {
    RateEffect::new(true, |scene, i| f64::from(scene.graph.degree(i, Out) + 1).ln())
}
