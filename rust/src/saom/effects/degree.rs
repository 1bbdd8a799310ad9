//! Effects of ego's and alters' degrees.

use super::{Define, Effect, Formula};
use crate::graph::Direction::{In, Out};

pub fn density(define: Define) -> Effect {
    define.local([], |[]| 1.0).per_actor(|scene, i| scene.graph.degree(i, Out).into())
}

/// Ego's statistic is the sum of `f(in-degree)` over the alters it is tied to.
fn in_popularity(define: Define, f: impl Fn(f64) -> f64 + Formula + Copy) -> Effect {
    define
        .alter(&[In], move |scene, j, tie| f((scene.graph.degree(j, In) + 1 - tie).into()))
        .per_actor(move |scene, j| {
            let degree = scene.graph.degree(j, In).into();
            degree * f(degree)
        })
}

pub fn in_pop(define: Define) -> Effect {
    in_popularity(define, |degree| degree)
}

pub fn in_pop_sqrt(define: Define) -> Effect {
    in_popularity(define, f64::sqrt)
}

pub fn out_pop(define: Define) -> Effect {
    define
        .alter(&[Out], |scene, j, _| scene.graph.degree(j, Out).into())
        .per_tie(|scene, _, j| scene.graph.degree(j, Out).into())
}

/// Ego's statistic is `f(out-degree)`.
fn out_activity(define: Define, f: impl Fn(f64) -> f64 + Formula + Copy) -> Effect {
    define
        .ego(move |scene, i, tie| {
            let without = f64::from((scene.graph.degree(i, Out) - tie).max(0));
            f(without + 1.0) - f(without)
        })
        .per_actor(move |scene, i| f(scene.graph.degree(i, Out).into()))
}

pub fn out_act(define: Define) -> Effect {
    out_activity(define, |degree| degree * degree)
}

pub fn out_act_sqrt(define: Define) -> Effect {
    out_activity(define, |degree| degree * degree.sqrt())
}
