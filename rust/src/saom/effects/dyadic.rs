//! Effects of a dyadic covariate. Those of walks along it take it uncentred, with 0 for missing.

use super::{Define, Effect};
use crate::graph::Direction::{In, Out};
use crate::saom::data::or_zero;

pub fn x(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .ego(move |scene, _, _| -scene.dyadic[w].centre)
        .spread(move |scene, i, sink| {
            let w = &scene.dyadic[w];
            sink.add_line(&w.values, i, Out, |value| w.imputed(value));
        })
        .per_tie(move |scene, i, j| scene.dyadic[w].observed(i, j))
}

pub fn x_recip(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .spread(move |scene, i, sink| {
            let w = &scene.dyadic[w];
            scene.graph.for_each_neighbour(i, In, |j| {
                sink.add(j, w.imputed(w.values.get(i, j)) - w.centre)
            });
        })
        .per_tie(move |scene, i, j| {
            f64::from(scene.graph.has(j, i)) * scene.dyadic[w].observed(i, j)
        })
}

pub fn wwx(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .spread(move |scene, i, sink| {
            let w = &scene.dyadic[w].values;
            w.for_each_in_row(i, |h, first| sink.add_line(w, h, Out, |next| or_zero(first * next)));
        })
        .per_tie(move |scene, i, j| {
            let (w, mut sum) = (&scene.dyadic[w].values, 0.0);
            w.for_each_in_row(i, |h, first| sum += or_zero(first * w.get(h, j)));
            sum
        })
}

pub fn wxx(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .spread(move |scene, i, sink| {
            let w = &scene.dyadic[w].values;
            w.for_each_in_row(i, |h, first| sink.add_around(scene.graph, h, Out, or_zero(first)));
        })
        .per_tie(move |scene, i, j| {
            scene.graph.sum_over_neighbours(j, In, |h| scene.dyadic[w].raw(i, h))
        })
}

pub fn xwx(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .spread(move |scene, i, sink| {
            scene.graph.for_each_neighbour(i, Out, |h| {
                sink.add_line(&scene.dyadic[w].values, h, Out, or_zero);
                sink.add_line(&scene.dyadic[w].values, h, In, or_zero);
            });
        })
        .per_tie(move |scene, i, j| {
            scene.graph.sum_over_neighbours(i, Out, |h| scene.dyadic[w].raw(h, j))
        })
}
