//! Effects of what lies two and three steps from ego.

use super::{Define, Effect, Formula, Sink};
use crate::graph::Direction::{self, In, Out};
use crate::saom::data::StateView;
use crate::saom::walks::Column::{Back, Tie};
use crate::saom::walks::{TWO_PATHS, Via, walk};

/// The sum over pairs (i, h) of `f(i, h, the number of i's alters one step from which lies h)`.
fn sum_over_walks(view: &StateView, step: Direction, f: impl Fn(usize, usize, i32) -> f64) -> f64 {
    let graph = view.graph;
    let (mut counts, mut ends, mut sum) = (vec![0; graph.n()], Vec::new(), 0.0);
    for i in 0..graph.n() {
        graph.for_each_neighbor(i, Out, |j| {
            graph.for_each_neighbor(j, step, |h| {
                if counts[h] == 0 {
                    ends.push(h);
                }
                counts[h] += 1;
            });
        });
        for h in ends.drain(..) {
            let count = std::mem::take(&mut counts[h]);
            sum += if h == i { 0.0 } else { f(i, h, count) };
        }
    }
    sum
}

/// The pairs that are known not to be tied, and that have at least `least` two-paths.
fn at_distance_two(view: &StateView, least: i32) -> f64 {
    sum_over_walks(view, Out, |i, h, paths| {
        (paths >= least && !view.graph.has(i, h) && !view.is_missing(i, h)).into()
    })
}

pub fn nbr_dist2(define: Define) -> Effect {
    let within_two = walk(Via::Reach([[false, true, true], [true; 3]]), In);
    let one_way_there = walk(Via::Reach([[false, true, false], [false; 3]]), In);
    let (columns, once) = ([Tie, Back, TWO_PATHS, within_two, one_way_there], define.per_pair());
    define
        // A new tie reaches all of the alter's own alters, less ego and those already within reach.
        .alter(&[Out], |view, j, tie| ((1 - tie) * view.graph.degree(j, Out)).into())
        .local(columns, |[tie, back, paths, within_two, one_way_there]| {
            let reached = if tie == 1 { one_way_there } else { -back - within_two };
            (reached - i32::from(paths > 0)).into()
        })
        .whole(move |view| once * at_distance_two(view, 1))
}

/// A part that sums `gain(ego's tie to h, its other walks to h)` over all h one `step` beyond the
/// alter.
fn beyond(define: Define, step: Direction, gain: impl Fn(i32, i32) -> f64 + Formula) -> Define {
    define.row([Tie, walk(Via::Step(Out), step)], move |view, i, [ties, walks], out| {
        for (j, out) in out.iter_mut().enumerate() {
            *out += view.graph.sum_over_neighbors(j, step, |h| {
                if h == i { 0.0 } else { gain(ties[h], walks[h] - ties[j]) }
            });
        }
    })
}

pub fn nbr_dist2_twice(define: Define) -> Effect {
    let once = define.per_pair();
    beyond(define, Out, |tie, others| (tie == 0 && others == 1).into())
        .local([TWO_PATHS], |[paths]| -f64::from(paths >= 2))
        .whole(move |view| once * at_distance_two(view, 2))
}

fn gwdsp(define: Define, step: Direction) -> Effect {
    let weight = define.geometric_weights();
    let same = weight.clone();
    beyond(define, step, move |_, others| weight(others + 1) - weight(others))
        .whole(move |view| sum_over_walks(view, step, |_, _, count| same(count)))
}

pub fn gwdsp_ff(define: Define) -> Effect {
    gwdsp(define, Out)
}

pub fn gwdsp_fb(define: Define) -> Effect {
    gwdsp(define, In)
}

pub fn shared_pop(define: Define) -> Effect {
    let walks = |view: &StateView, i, sink: &mut Sink| {
        let graph = view.graph;
        graph.for_each_neighbor(i, Out, |k| {
            graph.for_each_neighbor(k, In, |h| {
                if h != i {
                    sink.add_around(graph, h, Out, 1.0);
                }
            });
            // A walk that returns to its first step closes no cycle.
            sink.add(k, f64::from(1 - graph.degree(k, In)));
        });
    };
    define.spread(walks).per_tie(|view, i, j| {
        let others = |h| if h == i { 0 } else { view.graph.common(i, Out, h, Out) - 1 };
        view.graph.sum_over_neighbors(j, In, |h| others(h).into()) / 4.0
    })
}
