//! Effects of structural equivalence: how alike the ties of ego and of the alter are.

use super::degree::degree;
use super::expression::{Expression, IN, OUT, Step, back, ego, paths, tie};
use super::{Define, Effect};
use crate::graph::Direction::{self, In, Out};
use crate::saom::data::StateView;

/// Each third actor h adds `mean`, and subtracts 1 if i and j differ in their ties with h. An h for
/// whom either tie is missing is left out.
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

/// The part of the change statistic that depends on ego alone: the observed mean with the index
/// `center` for each of the n - 2 third actors, minus `times` ego's degree.
fn level(center: usize, direction: Direction, times: i32) -> Expression {
    ego(move |view, i| {
        let thirds = view.graph.n() as f64 - 2.0;
        thirds * view.centers[center] - f64::from(times * view.graph.degree(i, direction))
    })
}

pub fn balance(define: Define) -> Effect {
    let mean = define.arguments.center;
    let shared = tie() + paths(OUT, Step::BothWays);
    (level(mean, Out, 2) - degree(Out) + back() + shared * 2.0)
        .per_tie(move |view, i, j| agreement(view, i, j, Out, view.centers[mean]))
}

pub fn in_struct_eq(define: Define) -> Effect {
    let mean = define.arguments.center;
    (level(mean, In, 1) - degree(In) + tie() + back() + paths(IN, OUT) * 2.0)
        .per_tie(move |view, i, j| agreement(view, i, j, In, view.centers[mean]))
}
