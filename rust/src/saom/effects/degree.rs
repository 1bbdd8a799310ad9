//! Effects of ego's or the alter's degrees.

use super::{Define, Effect, Formula, Kind};
use crate::graph::Direction::{In, Out};
use crate::saom::data::StateView;
use crate::saom::walks::Column::{Back, Tie};

fn out_degree(view: &StateView, i: usize) -> f64 {
    view.graph.degree(i, Out).into()
}

fn in_degree(view: &StateView, i: usize) -> f64 {
    view.graph.degree(i, In).into()
}

pub fn density(define: Define) -> Effect {
    let once = define.per_pair();
    define
        .local([], |[]| 1.0)
        .per_actor(move |view, i| once * out_degree(view, i))
        .with_contribution(move |_, _, _| once)
}

/// Ego's statistic is the sum of `f(in-degree)` over the alters it is tied to.
fn in_popularity(define: Define, f: impl Fn(f64) -> f64 + Formula + Copy) -> Effect {
    define
        .alter(&[In], move |view, j, tie| f(in_degree(view, j) + f64::from(1 - tie)))
        .over_actors(move |view, j| in_degree(view, j) * f(in_degree(view, j)))
        .with_contribution(move |view, _, j| f(in_degree(view, j)))
}

pub fn in_pop(define: Define) -> Effect {
    in_popularity(define, |degree| degree)
}

pub fn in_pop_sqrt(define: Define) -> Effect {
    in_popularity(define, f64::sqrt)
}

fn out_popularity(define: Define, f: impl Fn(f64) -> f64 + Formula + Copy) -> Effect {
    define
        .alter(&[Out], move |view, j, _| f(out_degree(view, j)))
        .per_tie(move |view, _, j| f(out_degree(view, j)))
}

pub fn out_pop(define: Define) -> Effect {
    out_popularity(define, |degree| degree)
}

pub fn out_pop_sqrt(define: Define) -> Effect {
    out_popularity(define, f64::sqrt)
}

pub fn reci_pop(define: Define) -> Effect {
    define
        .alter(&[Out, In], |view, j, _| view.graph.mutual_degree(j).into())
        .local([Tie, Back], |[tie, back]| (back * (1 - tie)).into())
        .per_tie(|view, _, j| view.graph.mutual_degree(j).into())
}

pub fn reci_pop_sqrt(define: Define) -> Effect {
    define
        .part(Kind::Other, [Tie, Back], |view, _, j, [tie, back]| {
            f64::from(view.graph.mutual_degree(j) + back * (1 - tie)).sqrt()
        })
        .per_tie(|view, _, j| f64::from(view.graph.mutual_degree(j)).sqrt())
}

fn in_activity(define: Define, f: impl Fn(f64) -> f64 + Formula + Copy) -> Effect {
    define
        .ego(move |view, i, _| f(in_degree(view, i)))
        .per_tie(move |view, i, _| f(in_degree(view, i)))
}

pub fn in_act(define: Define) -> Effect {
    in_activity(define, |degree| degree)
}

pub fn in_act_sqrt(define: Define) -> Effect {
    in_activity(define, f64::sqrt)
}

/// Ego's statistic is `f(out-degree)`.
fn out_activity(define: Define, f: impl Fn(f64) -> f64 + Formula + Copy) -> Effect {
    define
        .ego(move |view, i, tie| {
            let without = (out_degree(view, i) - f64::from(tie)).max(0.0);
            f(without + 1.0) - f(without)
        })
        .per_actor(move |view, i| f(out_degree(view, i)))
}

pub fn out_act(define: Define) -> Effect {
    out_activity(define, |degree| degree * degree)
        .with_contribution(|view, i, _| out_degree(view, i))
}

pub fn out_act_sqrt(define: Define) -> Effect {
    out_activity(define, |degree| degree * degree.sqrt())
        .with_contribution(|view, i, _| out_degree(view, i).sqrt())
}

pub fn deg_plus(define: Define) -> Effect {
    let root = define.root();
    define
        .alter(&[In], move |view, j, tie| root(view.graph.degree(j, In) + 1 - tie))
        .ego(move |view, i, tie| {
            let without = (view.graph.degree(i, Out) - tie).max(0);
            f64::from(without + 1) * root(without + 1) - f64::from(without) * root(without)
        })
        .per_tie(move |view, i, j| root(view.graph.degree(i, Out)) + root(view.graph.degree(j, In)))
}

pub fn out_trunc(define: Define) -> Effect {
    let p = define.arguments.parameter;
    out_activity(define, move |degree| degree.min(p))
}

pub fn out_more(define: Define) -> Effect {
    let p = define.arguments.parameter;
    out_activity(define, move |degree| (degree - p).max(0.0))
}

pub fn out_inv(define: Define) -> Effect {
    let p = define.arguments.parameter;
    out_activity(define, move |degree| 1.0 / (degree + p))
}

pub fn out_sq_inv(define: Define) -> Effect {
    let p = define.arguments.parameter;
    out_activity(define, move |degree| 1.0 / ((degree + p) * (degree + p + 1.0)))
}

pub fn reci_act(define: Define) -> Effect {
    let root = define.root();
    define
        .row([Tie, Back], move |view, i, [ties, backs], out| {
            let (degree, mutual) = (view.graph.degree(i, Out), view.graph.mutual_degree(i));
            for ((out, &tie), &back) in out.iter_mut().zip(ties).zip(backs) {
                let (degree, mutual) = (f64::from(degree - tie), mutual - tie * back);
                *out += (degree + 1.0) * root(mutual + back) - degree * root(mutual);
            }
        })
        .per_tie(move |view, i, _| root(view.graph.mutual_degree(i)))
}

pub fn isolate_net(define: Define) -> Effect {
    let ties = |view: &StateView, i| view.graph.degree(i, Out) + view.graph.degree(i, In);
    define
        .ego(move |view, i, tie| -f64::from(ties(view, i) == tie))
        .per_actor(move |view, i| (ties(view, i) == 0).into())
}

/// The tie is all that keeps the alter from being an isolate.
fn rescue(define: Define) -> Define {
    define.alter(&[Out, In], |view, j, tie| {
        (view.graph.degree(j, In) == tie && view.graph.degree(j, Out) == 0).into()
    })
}

pub fn anti_iso(define: Define) -> Effect {
    rescue(define)
        .over_actors(|view, j| (in_degree(view, j) >= 1.0 && out_degree(view, j) == 0.0).into())
}

pub fn isolate_pop(define: Define) -> Effect {
    rescue(define)
        .per_tie(|view, _, j| (in_degree(view, j) == 1.0 && out_degree(view, j) == 0.0).into())
}

fn in_degree_at_least(define: Define, least: i32) -> Effect {
    define
        .alter(&[In], move |view, j, tie| (view.graph.degree(j, In) + 1 - tie == least).into())
        .over_actors(move |view, j| (view.graph.degree(j, In) >= least).into())
}

pub fn anti_in_iso(define: Define) -> Effect {
    in_degree_at_least(define, 1)
}

pub fn anti_in_iso2(define: Define) -> Effect {
    in_degree_at_least(define, 2)
}
