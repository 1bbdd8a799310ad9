//! Effects of how alike the ties of ego and of the alter are.

use super::{Define, Effect, Kind};
use crate::graph::Direction::{self, In, Out};
use crate::saom::data::StateView;
use crate::saom::walks::Column::Back;
use crate::saom::walks::{IN_STARS, OUT_STARS, TWO_PATHS, Via, walk};

/// Over the third actors with whom both ties are known: `mean`, less 1 where i and j differ.
fn agreement(view: &StateView, i: usize, j: usize, direction: Direction, mean: f64) -> f64 {
    let tied = |graph: &crate::graph::Digraph, a, h| match direction {
        Out => graph.has(a, h),
        In => graph.has(h, a),
    };
    let (mut thirds, mut differences) = (view.graph.n() as i32 - 2, 0);
    for (a, b) in [(i, j), (j, i)] {
        let seen = |a, h| !view.missing.is_some_and(|missing| tied(missing, a, h));
        let known = |h| seen(b, h);
        differences += view.graph.count_neighbors(a, direction, |h| {
            h != b && !tied(view.graph, b, h) && known(h) && seen(a, h)
        });
        if let Some(missing) = view.missing {
            thirds -= missing.count_neighbors(a, direction, |h| h != b && (a == i || known(h)));
        }
    }
    f64::from(thirds) * mean - f64::from(differences)
}

fn thirds(view: &StateView) -> f64 {
    view.graph.n() as f64 - 2.0
}

pub fn balance(define: Define) -> Effect {
    let mean = define.arguments.center;
    define
        .ego(move |view, i, tie| {
            thirds(view) * view.centers[mean] - f64::from(2 * (view.graph.degree(i, Out) - tie))
        })
        .alter(&[Out], |view, j, _| (-view.graph.degree(j, Out)).into())
        .local([Back, TWO_PATHS, IN_STARS], |[back, paths, stars]| {
            (back + 2 * (paths + stars)).into()
        })
        .per_tie(move |view, i, j| agreement(view, i, j, Out, view.centers[mean]))
}

pub fn in_struct_eq(define: Define) -> Effect {
    let mean = define.arguments.center;
    define
        .ego(move |view, i, _| {
            thirds(view) * view.centers[mean] - f64::from(view.graph.degree(i, In))
        })
        .alter(&[In], |view, j, tie| (tie - view.graph.degree(j, In)).into())
        .local([Back, OUT_STARS], |[back, stars]| (back + 2 * stars).into())
        .per_tie(move |view, i, j| agreement(view, i, j, In, view.centers[mean]))
}

fn jaccard(define: Define, direction: Direction) -> Effect {
    let index = move |view: &StateView, i, j, shared: i32| {
        let degrees = view.graph.degree(i, direction) + view.graph.degree(j, direction);
        f64::from(shared) / f64::from((degrees - shared).max(1))
    };
    let columns = [walk(Via::Step(direction), direction.reversed())];
    define
        .part(Kind::Other, columns, move |view, i, j, [shared]| index(view, i, j, shared))
        .per_tie(move |view, i, j| index(view, i, j, view.graph.common(i, direction, j, direction)))
}

pub fn jaccard_out(define: Define) -> Effect {
    jaccard(define, Out)
}

pub fn jaccard_in(define: Define) -> Effect {
    jaccard(define, In)
}
