//! Effects of ego's or the alter's degrees.

use std::sync::Arc;

use super::cross::mean_degree;
use super::expression::{
    Expression, Input, Ties, alter, attribute, back, ego, ego_by_tie, if_tied, not, of_ego,
    of_period, own, tie,
};
use super::functions::Function;
use super::legs::Leg;
use super::{Define, Effect, Formula};
use crate::graph::Direction::{self, In, Out};
use crate::saom::data::StateView;

const BOTH_WAYS: &[Input] = &[Input::Ties(None, Out), Input::Ties(None, In)];

fn out_degree(view: &StateView, i: usize) -> f64 {
    view.graph.degree(i, Out).into()
}

fn in_degree(view: &StateView, i: usize) -> f64 {
    view.graph.degree(i, In).into()
}

fn of_current_degree(direction: Direction, f: impl Fn(i32) -> f64 + Formula) -> Expression {
    let inputs = [Input::Ties(None, direction)];
    alter(attribute(&inputs, move |view, j| f(view.graph.degree(j, direction))))
}

/// The alter's degree as it is now.
pub(super) fn degree(direction: Direction) -> Expression {
    of_current_degree(direction, f64::from)
}

/// A function of the degree that the alter has when ego's tie to it is present.
pub(super) fn of_degree(direction: Direction, f: impl Fn(i32) -> f64 + Formula) -> Expression {
    let now = of_current_degree(direction, f.clone());
    match direction {
        Out => now,
        In => if_tied(of_current_degree(In, move |degree| f(degree + 1)), now),
    }
}

fn sqrt(count: i32) -> f64 {
    f64::from(count).sqrt()
}

pub fn density(define: Define) -> Effect {
    let once = define.per_pair();
    Expression::from(1.0)
        .per_actor(move |view, i| once * out_degree(view, i))
        .with_contribution(move |_, _, _| once)
}

/// Ego's statistic is the sum of `f(degree)` over the alters that it is tied to.
fn popularity(
    change: Expression,
    direction: Direction,
    f: impl Fn(i32) -> f64 + Formula + Copy,
) -> Effect {
    change
        .over_nodes(move |view, j| in_degree(view, j) * f(view.graph.degree(j, direction)))
        .with_contribution(move |view, _, j| f(view.graph.degree(j, direction)))
}

pub fn in_pop(_: Define) -> Effect {
    popularity(degree(In) + not(tie()), In, f64::from)
}

pub fn in_pop_sqrt(_: Define) -> Effect {
    popularity(of_degree(In, sqrt), In, sqrt)
}

pub fn out_pop(_: Define) -> Effect {
    popularity(degree(Out), Out, f64::from)
}

pub fn out_pop_sqrt(_: Define) -> Effect {
    popularity(of_degree(Out, sqrt), Out, sqrt)
}

/// The alter's mutual ties, when ego's tie to it is present.
fn mutual_degree() -> Expression {
    alter(attribute(BOTH_WAYS, |view, j| view.graph.mutual_degree(j).into())) + back() * not(tie())
}

pub fn reci_pop(_: Define) -> Effect {
    mutual_degree().per_tie(|view, _, j| view.graph.mutual_degree(j).into())
}

pub fn reci_pop_sqrt(_: Define) -> Effect {
    mutual_degree().map(Function::Sqrt).per_tie(|view, _, j| sqrt(view.graph.mutual_degree(j)))
}

fn in_activity(f: impl Fn(i32) -> f64 + Formula + Copy) -> Effect {
    let value = move |view: &StateView, i| f(view.graph.degree(i, In));
    ego(value)
        .over_nodes(move |view, i| out_degree(view, i) * value(view, i))
        .with_contribution(move |view, i, _| value(view, i))
        .weighing_changes_at_start()
}

pub fn in_act(_: Define) -> Effect {
    in_activity(f64::from)
}

pub fn in_act_sqrt(_: Define) -> Effect {
    in_activity(sqrt)
}

/// The change statistic of `f(count)`, where `count` is the number of some of ego's ties. It holds
/// for an alter whose tie is counted when it is present.
pub(super) fn increment(
    count: impl Fn(&StateView, usize) -> i32 + Formula,
    f: impl Fn(i32) -> f64 + Formula,
) -> Expression {
    let [absent, difference] = of_ego(move |view, i| {
        let count = count(view, i);
        let [fewer, now, more] = [f((count - 1).max(0)), f(count), f(count + 1)];
        [more - now, 2.0 * now - fewer - more]
    });
    absent + difference * tie()
}

/// Ego's statistic is `f(out-degree)`.
fn out_activity(f: impl Fn(f64) -> f64 + Formula + Copy) -> Effect {
    increment(|view, i| view.graph.degree(i, Out), move |degree| f(degree.into()))
        .per_actor(move |view, i| f(out_degree(view, i)))
}

pub fn out_act(_: Define) -> Effect {
    out_activity(|degree| degree * degree)
        .with_contribution(|view, i, _| out_degree(view, i))
        .weighing_changes_at_start()
}

pub fn out_act_sqrt(_: Define) -> Effect {
    out_activity(|degree| degree * degree.sqrt())
        .with_contribution(|view, i, _| out_degree(view, i).sqrt())
        .weighing_changes_at_start()
}

pub fn deg_plus(define: Define) -> Effect {
    let root = define.root();
    let own = increment(|view, i| view.graph.degree(i, Out), move |k| f64::from(k) * root(k));
    (of_degree(In, root) + own)
        .per_tie(move |view, i, j| root(view.graph.degree(i, Out)) + root(view.graph.degree(j, In)))
        .weighing_changes_at_start()
}

/// Ego's statistic is `f(out-degree, internal parameter)`.
pub fn of_out_degree(define: Define, f: fn(f64, f64) -> f64) -> Effect {
    let p = define.p();
    out_activity(move |degree| f(degree, p))
}

/// A tie contributes `f(degree, internal parameter)`, of ego's degree along a leg as it is now.
pub fn of_egos_degree(define: Define, leg: Leg, f: fn(f64, f64) -> f64) -> Effect {
    let p = define.p();
    own(define.along(leg).of_degree(move |degree| f(degree, p))).elementary()
}

/// The same, of the alter's degree.
pub fn of_alters_degree(define: Define, leg: Leg, f: fn(f64, f64) -> f64) -> Effect {
    let p = define.p();
    alter(define.along(leg).of_degree(move |degree| f(degree, p))).elementary()
}

/// An effect less `times` the observed mean degree for each tie.
pub fn centered(define: Define, effect: fn(Define) -> Effect, times: f64) -> Effect {
    let (center, effect) = (define.center(), Arc::new(effect(define)));
    let (change, same) = (effect.change.clone() - of_period(center) * times, Arc::clone(&effect));
    let weighs_changes_at_start = effect.weighs_changes_at_start;
    let centered = change
        .whole(move |view| {
            effect.statistic(view) - times * center(view) * view.graph.n_ties() as f64
        })
        .with_contribution(move |view, i, j| same.of_tie(view, i, j) - times * center(view));
    Effect { weighs_changes_at_start, ..centered }
}

/// Ego's statistic is its out-degree times the mean out-degree less the internal parameter.
pub fn av_deg(define: Define) -> Effect {
    let mean = mean_degree(define, Leg::X(Ties::Out));
    let raised = ego_by_tie(|view, i, tie| {
        (out_degree(view, i) + f64::from(1 - 2 * tie)) / view.actors as f64
    });
    (mean.clone() + raised).summing(mean)
}

/// Ego's statistic is its out-degree times `count`, or times the root of that. `count` is the
/// number of its ties to the alters for whom `counts` is 1.
pub(super) fn activity_times(
    define: Define,
    counts: Expression,
    count: impl Fn(&StateView, usize) -> i32 + Formula + Copy,
) -> Effect {
    let root = define.root();
    let [uncounted, counted, tied] = of_ego(move |view, i| {
        let (degree, count) = (out_degree(view, i), count(view, i));
        let [fewer, now, more] = [root((count - 1).max(0)), root(count), root(count + 1)];
        let gain = (degree + 1.0) * (more - now);
        [now, gain, (degree - 1.0) * (now - fewer) - gain]
    });
    (uncounted + counts * (counted + tied * tie()))
        .over_nodes(move |view, i| out_degree(view, i) * root(count(view, i)))
        .with_contribution(move |view, i, _| root(count(view, i)))
}

pub fn reci_act(define: Define) -> Effect {
    activity_times(define, back(), |view, i| view.graph.mutual_degree(i))
}

pub fn isolate_net(_: Define) -> Effect {
    let ties = |view: &StateView, i| view.graph.degree(i, Out) + view.graph.degree(i, In);
    ego_by_tie(move |view, i, tie| -f64::from(ties(view, i) == tie))
        .per_actor(move |view, i| (ties(view, i) == 0).into())
}

/// 1 if the alter would be an isolate without ego's tie to it, and otherwise 0.
fn isolate_without_tie() -> Expression {
    let receives_only = |count| {
        alter(attribute(BOTH_WAYS, move |view, j| {
            (view.graph.degree(j, In) == count && view.graph.degree(j, Out) == 0).into()
        }))
    };
    if_tied(receives_only(0), receives_only(1))
}

pub fn anti_iso(_: Define) -> Effect {
    isolate_without_tie()
        .over_nodes(|view, j| (in_degree(view, j) >= 1.0 && out_degree(view, j) == 0.0).into())
}

pub fn isolate_pop(_: Define) -> Effect {
    isolate_without_tie()
        .per_tie(|view, _, j| (in_degree(view, j) == 1.0 && out_degree(view, j) == 0.0).into())
}

pub fn in_degree_at_least(least: i32) -> Effect {
    of_degree(In, move |degree| (degree == least).into())
        .over_nodes(move |view, j| (view.graph.degree(j, In) >= least).into())
}
