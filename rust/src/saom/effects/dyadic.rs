//! Effects of a dyadic covariate. Those of walks along it take it uncentred, with 0 for missing.

use super::{Define, Effect, Kind};
use crate::graph::Direction::{In, Out};
use crate::saom::data::Scene;
use crate::saom::walks::Column::Back;

pub fn x(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .part(Kind::Other, [], move |scene, i, j, []| scene.dyadic[w].imputed(i, j))
        .per_tie(move |scene, i, j| scene.dyadic[w].observed(i, j))
}

pub fn x_recip(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .part(Kind::Other, [Back], move |scene, i, j, [back]| {
            f64::from(back) * scene.dyadic[w].imputed(i, j)
        })
        .per_tie(
            move |scene, i, j| {
                if scene.graph.has(j, i) { scene.dyadic[w].observed(i, j) } else { 0.0 }
            },
        )
}

pub fn wwx(define: Define) -> Effect {
    let (w, n) = (define.arguments.variable, define.n);
    define
        .row([], move |scene, i, [], out| {
            let w = &scene.dyadic[w];
            for (h, first) in (0..n).map(|h| (h, w.raw(i, h))).filter(|&(_, first)| first != 0.0) {
                out.iter_mut().enumerate().for_each(|(j, out)| *out += first * w.raw(h, j));
            }
        })
        .per_tie(move |scene, i, j| {
            (0..n).map(|h| scene.dyadic[w].raw(i, h) * scene.dyadic[w].raw(h, j)).sum()
        })
}

pub fn wxx(define: Define) -> Effect {
    let w = define.arguments.variable;
    let worth = move |scene: &Scene, i: usize, j: usize| {
        scene.graph.sum_over_neighbours(j, In, |h| scene.dyadic[w].raw(i, h))
    };
    define.part(Kind::Other, [], move |scene, i, j, []| worth(scene, i, j)).per_tie(worth)
}

pub fn xwx(define: Define) -> Effect {
    let w = define.arguments.variable;
    define
        .row([], move |scene, i, [], out| {
            let w = &scene.dyadic[w];
            scene.graph.for_each_neighbour(i, Out, |h| {
                out.iter_mut().enumerate().for_each(|(j, out)| *out += w.raw(h, j) + w.raw(j, h));
            });
        })
        .per_tie(move |scene, i, j| {
            scene.graph.sum_over_neighbours(i, Out, |h| scene.dyadic[w].raw(h, j))
        })
}
