//! Effects of actor and dyadic covariates.
//!
//! Choices use imputed values. A statistic leaves out the ties for which it would need one.

use super::{Define, Effect, Formula, Kind};
use crate::saom::data::{Covariate, Scene};

pub fn ego_x(define: Define) -> Effect {
    let v = define.arguments.variable;
    define
        .ego(move |scene, i, _| scene.covariates[v].values[i])
        .per_tie(move |scene, i, _| scene.covariates[v].observed(i))
}

pub fn alt_x(define: Define) -> Effect {
    let v = define.arguments.variable;
    define
        .alter(&[], move |scene, j, _| scene.covariates[v].values[j])
        .per_tie(move |scene, _, j| scene.covariates[v].observed(j))
}

/// Each tie is worth a function of the covariate at its two ends.
fn comparison(
    define: Define,
    f: impl Fn(&Covariate, usize, usize) -> f64 + Formula + Copy,
) -> Effect {
    let v = define.arguments.variable;
    define.pair(v, move |scene, i, j| f(&scene.covariates[v], i, j)).per_tie(move |scene, i, j| {
        let covariate = &scene.covariates[v];
        if covariate.missing[i] || covariate.missing[j] { 0.0 } else { f(covariate, i, j) }
    })
}

pub fn sim_x(define: Define) -> Effect {
    comparison(define, Covariate::similarity)
}

pub fn same_x(define: Define) -> Effect {
    comparison(define, |covariate, i, j| (covariate.values[i] == covariate.values[j]).into())
}

pub fn dyadic_x(define: Define) -> Effect {
    let (w, n) = (define.arguments.variable, define.n);
    let value_or = move |scene: &Scene, i: usize, j: usize, otherwise: f64| {
        let value = scene.dyadic[w].values[i * n + j];
        if value.is_nan() { otherwise } else { value }
    };
    define
        .part(Kind::Other, [], move |scene, i, j, []| {
            value_or(scene, i, j, scene.dyadic[w].imputed)
        })
        .per_tie(move |scene, i, j| value_or(scene, i, j, 0.0))
}
