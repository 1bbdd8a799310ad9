//! Effects in which an actor covariate weighs a configuration of several ties.

use super::covariate::{Comparison, same, unequal};
use super::{Define, Effect, Formula, Kind};
use crate::graph::Direction::{In, Out};
use crate::saom::data::{Covariate, StateView};
use crate::saom::walks::Column::Tie;

/// Each triplet i → h → j ← i is worth `weight(covariate, i, h, j)`.
fn triplets(
    define: Define,
    weight: impl Fn(&Covariate, usize, usize, usize) -> f64 + Formula + Copy,
) -> Effect {
    let v = define.arguments.variable;
    define
        .spread(move |view, i, sink| {
            let (graph, covariate) = (view.graph, &view.covariates[v]);
            graph.for_each_neighbor(i, Out, |h| {
                graph.for_each_neighbor(h, Out, |j| sink.add(j, weight(covariate, i, h, j)));
                graph.for_each_neighbor(h, In, |j| sink.add(j, weight(covariate, i, j, h)));
            });
        })
        .per_tie(move |view, i, j| {
            view.graph.sum_over_neighbors(i, Out, |h| {
                if view.graph.has(h, j) { weight(&view.covariates[v], i, h, j) } else { 0.0 }
            })
        })
}

pub fn sim_x_trans_trip(define: Define) -> Effect {
    triplets(define, |v, i, _, j| v.compare(i, j, Covariate::similarity))
}

pub fn same_x_trans_trip(define: Define) -> Effect {
    triplets(define, |v, i, _, j| v.compare(i, j, same))
}

pub fn diff_x_trans_trip(define: Define) -> Effect {
    triplets(define, |v, i, _, j| v.compare(i, j, unequal))
}

pub fn hom_x_trans_trip(define: Define) -> Effect {
    triplets(define, |v, i, h, j| v.compare(i, h, same) * v.compare(i, j, same))
}

pub fn jump_x_trans_trip(define: Define) -> Effect {
    triplets(define, |v, i, h, j| v.compare(i, h, same) * v.compare(i, j, unequal))
}

/// The alter's in-degree, from the senders that compare so with ego. As in RSiena, even the
/// statistic imputes ego's value.
fn popularity(define: Define, f: impl Comparison) -> Effect {
    let (v, root) = (define.arguments.variable, define.root());
    let contribution = move |view: &StateView, i: usize, j: usize, tie: i32| {
        let covariate = &view.covariates[v];
        let counts =
            |h| covariate.known(h).is_some_and(|v| f(covariate, covariate.values[i], v) == 1.0);
        root(view.graph.count_neighbors(j, In, counts) + (1 - tie) * i32::from(counts(i)))
    };
    define
        .part(Kind::Other, [Tie], move |view, i, j, [tie]| contribution(view, i, j, tie))
        .per_tie(move |view, i, j| contribution(view, i, j, 1))
}

pub fn same_x_in_pop(define: Define) -> Effect {
    popularity(define, same)
}

pub fn diff_x_in_pop(define: Define) -> Effect {
    popularity(define, unequal)
}

/// Ego's out-degree, to the alters that compare so with it.
fn activity(define: Define, f: impl Comparison) -> Effect {
    let (v, root) = (define.arguments.variable, define.root());
    let counts = move |view: &StateView, i, j| view.covariates[v].compare(i, j, f) == 1.0;
    let degree =
        move |view: &StateView, i| view.graph.count_neighbors(i, Out, |h| counts(view, i, h));
    define
        .row([Tie], move |view, i, [ties], out| {
            let (degree, total) = (degree(view, i), |k: i32| f64::from(k) * root(k));
            for j in (0..out.len()).filter(|&j| counts(view, i, j)) {
                out[j] += total(degree - ties[j] + 1) - total(degree - ties[j]);
            }
        })
        .per_tie(move |view, i, j| if counts(view, i, j) { root(degree(view, i)) } else { 0.0 })
}

pub fn same_x_out_act(define: Define) -> Effect {
    activity(define, same)
}

pub fn diff_x_out_act(define: Define) -> Effect {
    activity(define, unequal)
}

/// The mean of the covariate over j's alters, `except` one; None if all of theirs are missing.
fn alters_mean(view: &StateView, v: &Covariate, j: usize, except: usize) -> Option<f64> {
    let (mut sum, mut count, mut any) = (0.0, 0, false);
    view.graph.for_each_neighbor(j, Out, |h| {
        any |= h != except;
        if let Some(value) = v.known(h).filter(|_| h != except) {
            (sum, count) = (sum + value, count + 1);
        }
    });
    if any { (count > 0).then(|| sum / f64::from(count)) } else { Some(v.mean) }
}

pub fn alt_dist2(define: Define) -> Effect {
    let (v, without_ego) = (define.arguments.variable, define.arguments.parameter == 2.0);
    let contribution = move |view: &StateView, i: usize, j: usize| {
        alters_mean(view, &view.covariates[v], j, if without_ego { i } else { j }).unwrap_or(0.0)
    };
    define
        .part(Kind::Other, [], move |view, i, j, []| contribution(view, i, j))
        .per_tie(contribution)
}

/// The sum, or the mean, of the covariate over the others who choose the alter.
pub fn in_dist2<const MEAN: bool>(define: Define) -> Effect {
    let v = define.arguments.variable;
    let contribution = move |view: &StateView, i: usize, j: usize| {
        let (v, graph) = (&view.covariates[v], view.graph);
        let sum = graph.sum_over_neighbors(j, In, |h| if h == i { 0.0 } else { v.observed(h) });
        if MEAN { sum / f64::from(graph.count_neighbors(j, In, |h| h != i).max(1)) } else { sum }
    };
    define
        .part(Kind::Other, [], move |view, i, j, []| contribution(view, i, j))
        .per_tie(contribution)
}

pub fn sim_dist2(define: Define) -> Effect {
    let v = define.arguments.variable;
    let contribution = move |view: &StateView, i: usize, j: usize| {
        let v = &view.covariates[v];
        let means = alters_mean(view, v, i, i).zip(alters_mean(view, v, j, j));
        means.map_or(0.0, |(own, other)| v.similarity(own, other))
    };
    define
        .part(Kind::Other, [], move |view, i, j, []| contribution(view, i, j))
        .per_tie(contribution)
}
