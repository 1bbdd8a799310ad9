//! Effects of reciprocity and of configurations of three actors.

use super::{Define, Effect};
use crate::graph::Direction::{In, Out};
use crate::saom::data::Scene;
use crate::saom::walks::Column::{Back, Tie};
use crate::saom::walks::{BACK_PATHS, IN_STARS, TWO_PATHS, Via, walk};

fn two_paths(scene: &Scene, i: usize, j: usize) -> i32 {
    scene.graph.common(i, Out, j, In)
}

pub fn recip(define: Define) -> Effect {
    define
        .local([Back], |[back]| back.into())
        .per_actor(|scene, i| scene.graph.common(i, Out, i, In).into())
}

pub fn trans_trip(define: Define) -> Effect {
    define
        .local([TWO_PATHS, IN_STARS], |[paths, stars]| (paths + stars).into())
        .per_tie(|scene, i, j| two_paths(scene, i, j).into())
}

pub fn trans_rec_trip(define: Define) -> Effect {
    let columns = [Back, TWO_PATHS, walk(Via::Mutual, In)];
    define.local(columns, |[back, paths, stars]| (back * paths + stars).into()).per_tie(
        |scene, i, j| if scene.graph.has(j, i) { two_paths(scene, i, j).into() } else { 0.0 },
    )
}

pub fn cycle3(define: Define) -> Effect {
    define
        .local([BACK_PATHS], |[paths]| paths.into())
        .per_tie(|scene, i, j| f64::from(two_paths(scene, j, i)))
        .divided_by(3.0)
}

pub fn trans_ties(define: Define) -> Effect {
    // Ego's other ties that only a two-path through the alter would make, or makes, transitive.
    let bare = walk(Via::Reach([[false; 3], [true, false, false]]), In);
    let single = walk(Via::Reach([[false; 3], [false, true, false]]), In);
    define
        .local([Tie, TWO_PATHS, bare, single], |[tie, paths, bare, single]| {
            (i32::from(paths > 0) + if tie == 1 { single } else { bare }).into()
        })
        .per_tie(|scene, i, j| (two_paths(scene, i, j) > 0).into())
}

pub fn nbr_dist2(define: Define) -> Effect {
    let within_two = walk(Via::Reach([[false, true, true], [true; 3]]), In);
    let one_way_there = walk(Via::Reach([[false, true, false], [false; 3]]), In);
    let columns = [Tie, Back, TWO_PATHS, within_two, one_way_there];
    define
        // A new tie reaches all of the alter's own alters, less ego and those already within reach.
        .alter(&[Out], |scene, j, tie| ((1 - tie) * scene.graph.degree(j, Out)).into())
        .local(columns, |[tie, back, paths, within_two, one_way_there]| {
            let reached = if tie == 1 { one_way_there } else { -back - within_two };
            (reached - i32::from(paths > 0)).into()
        })
        .whole(|scene| {
            let graph = scene.graph;
            let mut last_seen_by = vec![usize::MAX; graph.n()];
            let mut count = 0u64;
            for i in 0..graph.n() {
                last_seen_by[i] = i;
                // A pair is at distance two only if it is known not to be tied.
                for excluded in std::iter::once(graph).chain(scene.missing) {
                    excluded.for_each_neighbour(i, Out, |h| last_seen_by[h] = i);
                }
                graph.for_each_neighbour(i, Out, |h| {
                    graph.for_each_neighbour(h, Out, |j| {
                        count += u64::from(std::mem::replace(&mut last_seen_by[j], i) != i);
                    });
                });
            }
            count as f64
        })
}

/// The geometric weight of k shared partners, for a decay of `parameter / 100`.
fn geometric_weights(define: &Define) -> impl Fn(i32) -> f64 + Clone + use<> {
    let alpha = define.arguments.parameter / 100.0;
    let ratio = -(-alpha).exp_m1();
    // The weight is the sum of ratio^m for m below k, which is exact however large alpha is.
    let (mut sum, mut term) = (0.0, 1.0);
    let mut table = vec![0.0];
    while table.len() <= define.n && sum + term > sum {
        (sum, term) = (sum + term, term * ratio);
        table.push(sum);
    }
    move |k| table[(k as usize).min(table.len() - 1)]
}

pub fn gwesp_ff(define: Define) -> Effect {
    let weight = geometric_weights(&define);
    let same = weight.clone();
    define
        .local([TWO_PATHS], move |[paths]| weight(paths))
        .per_tie(move |scene, i, j| same(two_paths(scene, i, j)))
}
