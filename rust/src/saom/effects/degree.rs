//! Effects of ego's or the alter's degrees.

use super::{Define, Effect, Formula, Kind};
use crate::graph::Direction::{In, Out};
use crate::saom::data::Scene;
use crate::saom::walks::Column::{Back, Tie};

fn out_degree(scene: &Scene, i: usize) -> f64 {
    scene.graph.degree(i, Out).into()
}

fn in_degree(scene: &Scene, i: usize) -> f64 {
    scene.graph.degree(i, In).into()
}

pub fn density(define: Define) -> Effect {
    let once = define.per_pair();
    define
        .local([], |[]| 1.0)
        .per_actor(move |scene, i| once * out_degree(scene, i))
        .with_worth(move |_, _, _| once)
}

/// Ego's statistic is the sum of `f(in-degree)` over the alters it is tied to.
fn in_popularity(define: Define, f: impl Fn(f64) -> f64 + Formula + Copy) -> Effect {
    define
        .alter(&[In], move |scene, j, tie| f(in_degree(scene, j) + f64::from(1 - tie)))
        .over_actors(move |scene, j| in_degree(scene, j) * f(in_degree(scene, j)))
        .with_worth(move |scene, _, j| f(in_degree(scene, j)))
}

pub fn in_pop(define: Define) -> Effect {
    in_popularity(define, |degree| degree)
}

pub fn in_pop_sqrt(define: Define) -> Effect {
    in_popularity(define, f64::sqrt)
}

fn out_popularity(define: Define, f: impl Fn(f64) -> f64 + Formula + Copy) -> Effect {
    define
        .alter(&[Out], move |scene, j, _| f(out_degree(scene, j)))
        .per_tie(move |scene, _, j| f(out_degree(scene, j)))
}

pub fn out_pop(define: Define) -> Effect {
    out_popularity(define, |degree| degree)
}

pub fn out_pop_sqrt(define: Define) -> Effect {
    out_popularity(define, f64::sqrt)
}

pub fn reci_pop(define: Define) -> Effect {
    define
        .alter(&[Out, In], |scene, j, _| scene.graph.mutual_degree(j).into())
        .local([Tie, Back], |[tie, back]| (back * (1 - tie)).into())
        .per_tie(|scene, _, j| scene.graph.mutual_degree(j).into())
}

pub fn reci_pop_sqrt(define: Define) -> Effect {
    define
        .part(Kind::Other, [Tie, Back], |scene, _, j, [tie, back]| {
            f64::from(scene.graph.mutual_degree(j) + back * (1 - tie)).sqrt()
        })
        .per_tie(|scene, _, j| f64::from(scene.graph.mutual_degree(j)).sqrt())
}

fn in_activity(define: Define, f: impl Fn(f64) -> f64 + Formula + Copy) -> Effect {
    define
        .ego(move |scene, i, _| f(in_degree(scene, i)))
        .per_tie(move |scene, i, _| f(in_degree(scene, i)))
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
        .ego(move |scene, i, tie| {
            let without = (out_degree(scene, i) - f64::from(tie)).max(0.0);
            f(without + 1.0) - f(without)
        })
        .per_actor(move |scene, i| f(out_degree(scene, i)))
}

pub fn out_act(define: Define) -> Effect {
    out_activity(define, |degree| degree * degree).with_worth(|scene, i, _| out_degree(scene, i))
}

pub fn out_act_sqrt(define: Define) -> Effect {
    out_activity(define, |degree| degree * degree.sqrt())
        .with_worth(|scene, i, _| out_degree(scene, i).sqrt())
}

pub fn deg_plus(define: Define) -> Effect {
    let root = define.root();
    define
        .alter(&[In], move |scene, j, tie| root(scene.graph.degree(j, In) + 1 - tie))
        .ego(move |scene, i, tie| {
            let without = (scene.graph.degree(i, Out) - tie).max(0);
            f64::from(without + 1) * root(without + 1) - f64::from(without) * root(without)
        })
        .per_tie(move |scene, i, j| {
            root(scene.graph.degree(i, Out)) + root(scene.graph.degree(j, In))
        })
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
        .row([Tie, Back], move |scene, i, [ties, backs], out| {
            let (degree, mutual) = (scene.graph.degree(i, Out), scene.graph.mutual_degree(i));
            for ((out, &tie), &back) in out.iter_mut().zip(ties).zip(backs) {
                let (degree, mutual) = (f64::from(degree - tie), mutual - tie * back);
                *out += (degree + 1.0) * root(mutual + back) - degree * root(mutual);
            }
        })
        .per_tie(move |scene, i, _| root(scene.graph.mutual_degree(i)))
}

pub fn isolate_net(define: Define) -> Effect {
    let ties = |scene: &Scene, i| scene.graph.degree(i, Out) + scene.graph.degree(i, In);
    define
        .ego(move |scene, i, tie| -f64::from(ties(scene, i) == tie))
        .per_actor(move |scene, i| (ties(scene, i) == 0).into())
}

/// The tie is all that keeps the alter from being an isolate.
fn rescue(define: Define) -> Define {
    define.alter(&[Out, In], |scene, j, tie| {
        (scene.graph.degree(j, In) == tie && scene.graph.degree(j, Out) == 0).into()
    })
}

pub fn anti_iso(define: Define) -> Effect {
    rescue(define)
        .over_actors(|scene, j| (in_degree(scene, j) >= 1.0 && out_degree(scene, j) == 0.0).into())
}

pub fn isolate_pop(define: Define) -> Effect {
    rescue(define)
        .per_tie(|scene, _, j| (in_degree(scene, j) == 1.0 && out_degree(scene, j) == 0.0).into())
}

fn in_degree_at_least(define: Define, least: i32) -> Effect {
    define
        .alter(&[In], move |scene, j, tie| (scene.graph.degree(j, In) + 1 - tie == least).into())
        .over_actors(move |scene, j| (scene.graph.degree(j, In) >= least).into())
}

pub fn anti_in_iso(define: Define) -> Effect {
    in_degree_at_least(define, 1)
}

pub fn anti_in_iso2(define: Define) -> Effect {
    in_degree_at_least(define, 2)
}
