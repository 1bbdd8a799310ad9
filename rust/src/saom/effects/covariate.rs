//! Effects of an actor covariate at the two ends of a tie. Those that involve further ties are in
//! [`super::mixed`].
//!
//! Choices in ministeps use imputed values. A statistic leaves out the ties for which it would need
//! one.

use super::expression::{
    Attribute, Expression, Input, Scalar, alter, attribute, back, compare, ego, ego_by_tie, not,
    of_period,
};
use super::functions::Comparison::{Distance, Higher, Same, Square};
use super::functions::Function::Identity;
use super::{Define, Effect, Formula};
use crate::graph::Direction::{In, Out};
use crate::saom::data::{Covariate, StateView};

/// Ego's value of the covariate with this index.
pub(super) fn own(v: usize) -> Expression {
    Scalar::Covariate(v).into()
}

pub(super) fn other(v: usize) -> Expression {
    alter(Attribute::Covariate(v))
}

/// An expression that in a statistic is 0 if the alter's value is missing. An actor covariate
/// has no values for a second mode, so none are missing there.
pub(super) fn of_observed_alter(define: Define, expression: Expression) -> Expression {
    let v = define.arguments.variable;
    expression.where_observed(move |view, _, j| view.covariates[v].missing.get(j) != Some(&true))
}

pub(super) fn observed_other(define: Define) -> Expression {
    of_observed_alter(define, other(define.arguments.variable))
}

/// An expression in ego's and the alter's values, which in a statistic is 0 if either is missing.
fn of_observed(define: Define, expression: Expression) -> Expression {
    let v = define.arguments.variable;
    expression.where_observed(move |view, i, j| {
        !view.covariates[v].missing[i] && !view.covariates[v].missing[j]
    })
}

pub(super) fn observed_same(define: Define) -> Expression {
    of_observed(define, same(define).change)
}

pub(super) fn observed_unequal(define: Define) -> Expression {
    of_observed(define, unequal(define).change.map(Identity))
}

pub fn observed_similarity(define: Define) -> Expression {
    of_observed(define, similar(define).change)
}

/// The centered similarity of ego's and the alter's values of an attribute on a covariate's scale.
pub(super) fn similarity(v: usize, attribute: Attribute) -> Expression {
    of_period(move |view| 1.0 - view.covariates[v].mean_similarity)
        - of_period(move |view| 1.0 / view.covariates[v].range) * compare(Distance, attribute)
}

/// A function of ego's and the alter's values of a covariate, in the form that a statistic calls.
pub(super) trait OfValues: Fn(&Covariate, f64, f64) -> f64 + Formula + Copy {}
impl<F: Fn(&Covariate, f64, f64) -> f64 + Formula + Copy> OfValues for F {}

/// One function of ego's and the alter's values of a covariate, in two forms: `change` for change
/// statistics, and `of_values` for statistics.
pub(super) struct Pairing<F> {
    pub change: Expression,
    pub of_values: F,
}

pub(super) fn similar(define: Define) -> Pairing<impl OfValues + use<>> {
    let v = define.arguments.variable;
    Pairing { change: similarity(v, Attribute::Centered(v)), of_values: Covariate::similarity }
}

pub(super) fn same(define: Define) -> Pairing<impl OfValues + use<>> {
    let change = compare(Same, Attribute::Rank(define.arguments.variable));
    Pairing { change, of_values: |_: &Covariate, a: f64, b: f64| f64::from(a == b) }
}

pub(super) fn unequal(define: Define) -> Pairing<impl OfValues + use<>> {
    let change = not(same(define).change);
    Pairing { change, of_values: |_: &Covariate, a: f64, b: f64| f64::from(a != b) }
}

fn product(define: Define) -> Pairing<impl OfValues + use<>> {
    let v = define.arguments.variable;
    Pairing { change: own(v) * other(v), of_values: |_: &Covariate, a: f64, b: f64| a * b }
}

/// Each tie contributes `f` of the value of its sender, or of its receiver.
fn of_one_end(
    change: Expression,
    v: usize,
    sender: bool,
    f: impl Fn(f64) -> f64 + Formula + Copy,
) -> Effect {
    let direction = if sender { Out } else { In };
    let value = move |view: &StateView, node| f(view.covariates[v].observed(node));
    change
        .over_nodes(move |view, node| match view.graph.degree(node, direction) {
            0 => 0.0,
            degree => f64::from(degree) * value(view, node),
        })
        .with_contribution(move |view, i, j| value(view, if sender { i } else { j }))
}

pub fn ego_x(define: Define) -> Effect {
    let v = define.arguments.variable;
    of_one_end(own(v), v, true, |value| value)
}

pub fn ego_sq_x(define: Define) -> Effect {
    let v = define.arguments.variable;
    of_one_end(own(v) * own(v), v, true, |value| value * value)
}

pub fn alt_x(define: Define) -> Effect {
    let v = define.arguments.variable;
    of_one_end(other(v), v, false, |value| value)
}

pub fn alt_sq_x(define: Define) -> Effect {
    let v = define.arguments.variable;
    let square = move |view: &StateView, j: usize| view.covariates[v].values[j].powi(2);
    of_one_end(alter(attribute(&[Input::Own(v)], square)), v, false, |value| value * value)
}

/// Each tie contributes a function of the covariate at its two ends.
fn of_both_ends(define: Define, change: Expression, f: impl OfValues) -> Effect {
    let v = define.arguments.variable;
    change.per_tie(move |view, i, j| view.covariates[v].compare(i, j, f))
}

fn of_ties(define: Define, pairing: Pairing<impl OfValues>) -> Effect {
    of_both_ends(define, pairing.change, pairing.of_values)
}

fn of_mutual_ties(define: Define, pairing: Pairing<impl OfValues>) -> Effect {
    let (v, f) = (define.arguments.variable, pairing.of_values);
    (back() * pairing.change).per_tie(move |view, i, j| {
        if view.graph.has(j, i) { view.covariates[v].compare(i, j, f) } else { 0.0 }
    })
}

/// The alter's value less ego's.
fn difference(v: usize) -> Expression {
    alter(Attribute::Centered(v))
        - ego(move |view, i| view.covariates[v].values[i] - view.covariates[v].mean)
}

pub fn diff_x(define: Define) -> Effect {
    of_both_ends(define, difference(define.arguments.variable), |_: &_, a, b| b - a)
}

pub fn ego_plus_alt_x(define: Define) -> Effect {
    let v = define.arguments.variable;
    of_both_ends(define, own(v) + other(v), |_: &_, a, b| a + b)
}

pub fn abs_diff_x(define: Define) -> Effect {
    let change = compare(Distance, Attribute::Centered(define.arguments.variable));
    of_both_ends(define, change, |_: &_, a: f64, b: f64| (b - a).abs())
}

pub fn diff_sq_x(define: Define) -> Effect {
    let change = compare(Square, Attribute::Centered(define.arguments.variable));
    of_both_ends(define, change, |_: &_, a, b| (b - a) * (b - a))
}

pub fn ego_diff_x(define: Define) -> Effect {
    let v = define.arguments.variable;
    of_both_ends(define, own(v) * difference(v), |_: &_, a, b| a * (b - a))
}

pub fn higher(define: Define) -> Effect {
    let v = define.arguments.variable;
    // A tie with a missing value counts as one between equals.
    compare(Higher, Attribute::Rank(v)).per_tie(move |view, i, j| {
        0.5 + view.covariates[v].compare(i, j, |_, a, b| Higher.of(a - b) - 0.5)
    })
}

pub fn ego_x_alt_x(define: Define) -> Effect {
    of_ties(define, product(define))
}

/// The sign of the alter's value less ego's.
pub fn alt_higher_ego_x(define: Define) -> Effect {
    let higher = compare(Higher, Attribute::Rank(define.arguments.variable));
    of_observed(define, not(higher * 2.0)).elementary()
}

pub fn ego_plus_alt_sq_x(define: Define) -> Effect {
    let v = define.arguments.variable;
    of_both_ends(define, own(v) * own(v) + other(v) * other(v), |_: &_, a, b| a * a + b * b)
}

/// Each tie contributes 1 if the value of its sender, or of its receiver, is on one side of the
/// internal parameter or equal to it. `side` is -1 for below and 1 for above.
pub fn threshold(define: Define, sender: bool, side: f64) -> Effect {
    let (v, p) = (define.arguments.variable, define.p());
    let beyond = move |view: &StateView, node| {
        let covariate = &view.covariates[v];
        // Rounding in the centering must not move a value off the threshold.
        let slack = 1e-9 * covariate.range;
        covariate.known(node).is_some_and(|value| side * (value - p) >= -slack).into()
    };
    if sender { ego(beyond) } else { alter(attribute(&[Input::Own(v)], beyond)) }.elementary()
}

/// Each tie contributes the covariate's total over the actors, or its mean. A covariate's mean is
/// over its observed values, and a behavior's over all actors.
pub fn of_group(define: Define, is_mean: bool) -> Effect {
    let v = define.arguments.variable;
    let changes = define.periods.iter().any(|period| v < period.behaviors.len());
    let value = move |view: &StateView| {
        let covariate = &view.covariates[v];
        if !covariate.tally.is_empty() {
            // Only choices in ministeps see a tally here, and for them no value is missing.
            let total = covariate.sum(view.actors, |value| value);
            return if is_mean { total / view.actors as f64 } else { total };
        }
        let known = || (0..view.actors).filter_map(|i| covariate.known(i));
        let count = if changes { view.actors } else { known().count().max(1) };
        known().sum::<f64>() / if is_mean { count as f64 } else { 1.0 }
    };
    if changes { ego(move |view, _| value(view)) } else { of_period(value) }
        .whole(move |view| value(view) * view.graph.n_ties() as f64)
        .with_contribution(move |view, _, _| value(view))
}

/// Ego's statistic is `f` of its out-degree less its value, rounded down.
pub fn degree_less_value(define: Define, f: fn(f64) -> f64) -> Effect {
    let v = define.arguments.variable;
    let gap = move |view: &StateView, i| {
        f64::from(view.graph.degree(i, Out)) - view.covariates[v].values[i].floor()
    };
    ego_by_tie(move |view, i, tie| {
        let without = gap(view, i) - f64::from(tie);
        f(without + 1.0) - f(without)
    })
    .per_actor(move |view, i| if view.covariates[v].missing[i] { 0.0 } else { f(gap(view, i)) })
}

pub fn sim_x(define: Define) -> Effect {
    of_ties(define, similar(define))
}

pub fn same_x(define: Define) -> Effect {
    of_ties(define, same(define))
}

pub fn unequal_x(define: Define) -> Effect {
    of_ties(define, unequal(define))
}

pub fn sim_recip_x(define: Define) -> Effect {
    of_mutual_ties(define, similar(define))
}

pub fn same_x_recip(define: Define) -> Effect {
    of_mutual_ties(define, same(define))
}

pub fn ego_x_alt_x_recip(define: Define) -> Effect {
    of_mutual_ties(define, product(define))
}
