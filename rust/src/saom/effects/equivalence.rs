//! Effects of how alike the ties of ego and of the alter are.

use super::{Define, Effect, Kind};
use crate::graph::Direction::{self, In, Out};
use crate::saom::data::Scene;
use crate::saom::walks::Column::Back;
use crate::saom::walks::{IN_STARS, OUT_STARS, TWO_PATHS, Via, walk};

/// Over the third actors with whom both ties are known: `mean`, less 1 where i and j differ.
fn agreement(scene: &Scene, i: usize, j: usize, direction: Direction, mean: f64) -> f64 {
    let tied = |graph: &crate::graph::Digraph, a, h| match direction {
        Out => graph.has(a, h),
        In => graph.has(h, a),
    };
    let (mut thirds, mut differences) = (scene.graph.n() as i32 - 2, 0);
    for (a, b) in [(i, j), (j, i)] {
        let seen = |a, h| !scene.missing.is_some_and(|missing| tied(missing, a, h));
        let known = |h| seen(b, h);
        differences += scene.graph.count_neighbours(a, direction, |h| {
            h != b && !tied(scene.graph, b, h) && known(h) && seen(a, h)
        });
        if let Some(missing) = scene.missing {
            thirds -= missing.count_neighbours(a, direction, |h| h != b && (a == i || known(h)));
        }
    }
    f64::from(thirds) * mean - f64::from(differences)
}

fn thirds(scene: &Scene) -> f64 {
    scene.graph.n() as f64 - 2.0
}

pub fn balance(define: Define) -> Effect {
    let mean = define.arguments.centre;
    define
        .ego(move |scene, i, tie| {
            thirds(scene) * scene.centres[mean] - f64::from(2 * (scene.graph.degree(i, Out) - tie))
        })
        .alter(&[Out], |scene, j, _| (-scene.graph.degree(j, Out)).into())
        .local([Back, TWO_PATHS, IN_STARS], |[back, paths, stars]| {
            (back + 2 * (paths + stars)).into()
        })
        .per_tie(move |scene, i, j| agreement(scene, i, j, Out, scene.centres[mean]))
}

pub fn in_struct_eq(define: Define) -> Effect {
    let mean = define.arguments.centre;
    define
        .ego(move |scene, i, _| {
            thirds(scene) * scene.centres[mean] - f64::from(scene.graph.degree(i, In))
        })
        .alter(&[In], |scene, j, tie| (tie - scene.graph.degree(j, In)).into())
        .local([Back, OUT_STARS], |[back, stars]| (back + 2 * stars).into())
        .per_tie(move |scene, i, j| agreement(scene, i, j, In, scene.centres[mean]))
}

fn jaccard(define: Define, direction: Direction) -> Effect {
    let index = move |scene: &Scene, i, j, shared: i32| {
        let degrees = scene.graph.degree(i, direction) + scene.graph.degree(j, direction);
        f64::from(shared) / f64::from((degrees - shared).max(1))
    };
    let columns = [walk(Via::Step(direction), direction.reversed())];
    define
        .part(Kind::Other, columns, move |scene, i, j, [shared]| index(scene, i, j, shared))
        .per_tie(move |scene, i, j| {
            index(scene, i, j, scene.graph.common(i, direction, j, direction))
        })
}

pub fn jaccard_out(define: Define) -> Effect {
    jaccard(define, Out)
}

pub fn jaccard_in(define: Define) -> Effect {
    jaccard(define, In)
}
