//! Effects of an actor covariate at the two ends of a tie.
//!
//! Choices use imputed values. A statistic leaves out the ties for which it would need one.

use super::{Define, Effect, Form, Formula};
use crate::graph::Direction::In;
use crate::saom::data::{Covariate, StateView};

fn of_ego(define: Define, f: impl Fn(f64) -> f64 + Formula + Copy) -> Effect {
    let v = define.arguments.variable;
    define
        .ego(move |view, i, _| f(view.covariates[v].values[i]))
        .per_tie(move |view, i, _| f(view.covariates[v].observed(i)))
}

pub fn ego_x(define: Define) -> Effect {
    of_ego(define, |value| value)
}

pub fn ego_sq_x(define: Define) -> Effect {
    of_ego(define, |value| value * value)
}

fn of_alter(define: Define, f: impl Fn(f64) -> f64 + Formula + Copy) -> Effect {
    let v = define.arguments.variable;
    define
        .alter(&[], move |view, j, _| f(view.covariates[v].values[j]))
        .per_tie(move |view, _, j| f(view.covariates[v].observed(j)))
}

pub fn alt_x(define: Define) -> Effect {
    of_alter(define, |value| value)
}

pub fn alt_sq_x(define: Define) -> Effect {
    of_alter(define, |value| value * value)
}

/// A function of the covariate and of its values at two actors.
pub(super) trait Comparison: Fn(&Covariate, f64, f64) -> f64 + Formula + Copy {}
impl<F: Fn(&Covariate, f64, f64) -> f64 + Formula + Copy> Comparison for F {}

pub(super) fn same(_: &Covariate, a: f64, b: f64) -> f64 {
    (a == b).into()
}

pub(super) fn unequal(_: &Covariate, a: f64, b: f64) -> f64 {
    (a != b).into()
}

fn product(_: &Covariate, a: f64, b: f64) -> f64 {
    a * b
}

/// Each tie is worth a function of the covariate at its two ends.
fn comparison(define: Define, form: Form, f: impl Comparison) -> Effect {
    let v = define.arguments.variable;
    define
        .pair(form, move |view, i, j| {
            let covariate = &view.covariates[v];
            f(covariate, covariate.values[i], covariate.values[j])
        })
        .per_tie(move |view, i, j| view.covariates[v].compare(i, j, f))
}

/// The same, for mutual ties only.
fn mutual_comparison(define: Define, f: impl Comparison) -> Effect {
    let v = define.arguments.variable;
    define
        .spread(move |view, i, sink| {
            view.graph
                .for_each_neighbor(i, In, |j| sink.add(j, view.covariates[v].compare(i, j, f)));
        })
        .per_tie(
            move |view, i, j| {
                if view.graph.has(j, i) { view.covariates[v].compare(i, j, f) } else { 0.0 }
            },
        )
}

/// Each tie is worth the alter's value, plus `sign` times ego's.
fn signed_sum(define: Define, sign: f64) -> Effect {
    let v = define.arguments.variable;
    define
        .ego(move |view, i, _| sign * view.covariates[v].values[i])
        .alter(&[], move |view, j, _| view.covariates[v].values[j])
        .per_tie(move |view, i, j| view.covariates[v].compare(i, j, |_, a, b| b + sign * a))
}

pub fn diff_x(define: Define) -> Effect {
    signed_sum(define, -1.0)
}

pub fn ego_plus_alt_x(define: Define) -> Effect {
    signed_sum(define, 1.0)
}

pub fn abs_diff_x(define: Define) -> Effect {
    comparison(define, Form::Distance, |_: &_, a: f64, b: f64| (b - a).abs())
}

pub fn diff_sq_x(define: Define) -> Effect {
    comparison(define, Form::Both, |_: &_, a, b| (b - a) * (b - a))
}

pub fn ego_diff_x(define: Define) -> Effect {
    comparison(define, Form::Both, |_: &_, a, b| a * (b - a))
}

pub fn ego_x_alt_x(define: Define) -> Effect {
    comparison(define, Form::Both, product)
}

pub fn higher(define: Define) -> Effect {
    let v = define.arguments.variable;
    // A tie with a missing value counts as one between equals.
    let contribution = move |view: &StateView, i, j| {
        0.5 + view.covariates[v]
            .compare(i, j, |_, a, b| 0.5 * (f64::from(a > b) - f64::from(a < b)))
    };
    let imputed = move |view: &StateView, i: usize, j: usize| {
        let values = &view.covariates[v].values;
        if values[i] == values[j] { 0.5 } else { (values[i] > values[j]).into() }
    };
    define.pair(Form::Both, imputed).per_tie(contribution)
}

pub fn sim_x(define: Define) -> Effect {
    comparison(define, Form::Distance, Covariate::similarity)
}

pub fn same_x(define: Define) -> Effect {
    comparison(define, Form::Equality, same)
}

pub fn unequal_x(define: Define) -> Effect {
    comparison(define, Form::Equality, unequal)
}

pub fn sim_recip_x(define: Define) -> Effect {
    mutual_comparison(define, Covariate::similarity)
}

pub fn same_x_recip(define: Define) -> Effect {
    mutual_comparison(define, same)
}

pub fn ego_x_alt_x_recip(define: Define) -> Effect {
    mutual_comparison(define, product)
}
