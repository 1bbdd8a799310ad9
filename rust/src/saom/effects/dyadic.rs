//! Effects of a dyadic covariate. Those of walks along it take it uncentered, with 0 for missing.

use super::{Define, Effect};
use crate::graph::Direction::{In, Out};
use crate::saom::data::or_zero;

pub fn x(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .ego(move |view, _, _| -view.dyadic[w].center)
        .spread(move |view, i, sink| {
            let w = &view.dyadic[w];
            sink.add_line(&w.values, i, Out, |value| w.imputed(value));
        })
        .per_tie(move |view, i, j| view.dyadic[w].observed(i, j))
}

pub fn x_recip(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .spread(move |view, i, sink| {
            let w = &view.dyadic[w];
            view.graph.for_each_neighbor(i, In, |j| {
                sink.add(j, w.imputed(w.values.get(i, j)) - w.center)
            });
        })
        .per_tie(move |view, i, j| f64::from(view.graph.has(j, i)) * view.dyadic[w].observed(i, j))
}

pub fn wwx(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .spread(move |view, i, sink| {
            let w = &view.dyadic[w].values;
            w.for_each_in_row(i, |h, first| sink.add_line(w, h, Out, |next| or_zero(first * next)));
        })
        .per_tie(move |view, i, j| {
            let (w, mut sum) = (&view.dyadic[w].values, 0.0);
            w.for_each_in_row(i, |h, first| sum += or_zero(first * w.get(h, j)));
            sum
        })
}

pub fn wxx(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .spread(move |view, i, sink| {
            let w = &view.dyadic[w].values;
            w.for_each_in_row(i, |h, first| sink.add_around(view.graph, h, Out, or_zero(first)));
        })
        .per_tie(move |view, i, j| {
            view.graph.sum_over_neighbors(j, In, |h| view.dyadic[w].raw(i, h))
        })
}

pub fn xwx(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .spread(move |view, i, sink| {
            view.graph.for_each_neighbor(i, Out, |h| {
                sink.add_line(&view.dyadic[w].values, h, Out, or_zero);
                sink.add_line(&view.dyadic[w].values, h, In, or_zero);
            });
        })
        .per_tie(move |view, i, j| {
            view.graph.sum_over_neighbors(i, Out, |h| view.dyadic[w].raw(h, j))
        })
}
