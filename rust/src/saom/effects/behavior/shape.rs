//! The effects on a behavior that read no network.

use super::{BehaviorEffect, Form, curve, slope};
use crate::saom::effects::Arguments;

pub fn linear(_: Arguments) -> BehaviorEffect {
    BehaviorEffect::default()
}

pub fn quad(_: Arguments) -> BehaviorEffect {
    curve(|_, _, _, [a, b, c]| [a * a, b * b, c * c])
}

pub fn quad_uncentered(_: Arguments) -> BehaviorEffect {
    curve(|_, own, _, z| z.map(|z| (z + own.offset).powi(2)))
}

pub fn constant(_: Arguments) -> BehaviorEffect {
    BehaviorEffect::new(Form::Inertia)
}

pub fn threshold(arguments: Arguments) -> BehaviorEffect {
    curve(move |_, own, _, z| z.map(|z| ((z + own.offset).round() >= arguments.parameter).into()))
}

/// Ego's value times its covariate, as a factor of other effects.
pub fn ego_covariate(Arguments { variable, .. }: Arguments) -> BehaviorEffect {
    slope(move |view, _, i| view.covariates[variable].observed(i)).needing(variable)
}

pub fn eff_from(arguments: Arguments) -> BehaviorEffect {
    let imputed = slope(move |view, _, i| view.covariates[arguments.variable].values[i]);
    ego_covariate(arguments).changing_as(imputed)
}

/// `simAllNear` and `simAllFar`: by how much all others are nearer than p, or further.
pub fn similarity_to_all<const NEAR: bool>(arguments: Arguments) -> BehaviorEffect {
    let clip = |x: f64| if NEAR { x.max(0.0) } else { x.min(0.0) };
    curve(move |view, own, i, z| {
        z.map(|z| {
            let similarity = |other: f64| clip(arguments.parameter - (other - z).abs());
            own.sum(view.actors, similarity) - similarity(own.values[i])
        })
    })
}

/// `avGroup` and `totGroup`: ego's value times the mean or total of all values, its own included.
pub fn group<const MEAN: bool>(Arguments { parameter, .. }: Arguments) -> BehaviorEffect {
    curve(move |view, own, i, z| {
        let others = own.sum(view.actors, |value| value) - own.values[i];
        let divisor = if MEAN { view.actors as f64 } else { 1.0 };
        let center = if parameter > 0.5 { parameter - own.offset } else { 0.0 };
        z.map(|z| z * ((others + z) / divisor - center))
    })
    .interacting_freely()
}
