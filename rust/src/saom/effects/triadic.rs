//! Effects of reciprocity and of configurations of three actors.

use super::{Define, Effect, Formula, Kind};
use crate::graph::Digraph;
use crate::graph::Direction::{self, In, Out};
use crate::saom::data::StateView;
use crate::saom::walks::Column::{Back, Tie};
use crate::saom::walks::{BACK_PATHS, IN_STARS, OUT_STARS, TWO_PATHS, Via, walk};

fn two_paths(view: &StateView, i: usize, j: usize) -> i32 {
    view.graph.common(i, Out, j, In)
}

pub fn recip(define: Define) -> Effect {
    define
        .local([Back], |[back]| back.into())
        .per_actor(|view, i| view.graph.mutual_degree(i).into())
        .with_contribution(|view, i, j| view.graph.has(j, i).into())
}

pub fn trans_trip(define: Define) -> Effect {
    define
        .local([TWO_PATHS, IN_STARS], |[paths, stars]| (paths + stars).into())
        .per_tie(|view, i, j| two_paths(view, i, j).into())
}

/// A tie is worth `f` of the number of walks of two steps alongside it, whatever it does for
/// others.
fn closure(define: Define, steps: [Direction; 2], f: impl Fn(i32) -> f64 + Formula) -> Effect {
    let same = f.clone();
    define
        .local([walk(Via::Step(steps[0]), steps[1])], move |[count]| f(count))
        .per_tie(move |view, i, j| same(view.graph.common(i, steps[0], j, steps[1].reversed())))
}

pub fn trans_triads(define: Define) -> Effect {
    define
        .local([TWO_PATHS], |[paths]| paths.into())
        .per_tie(|view, i, j| f64::from(two_paths(view, i, j)) / 6.0)
}

pub fn trans_trip1(define: Define) -> Effect {
    closure(define, [Out, Out], f64::from)
}

pub fn trans_trip2(define: Define) -> Effect {
    closure(define, [Out, In], f64::from)
}

pub fn trans_med_trip(define: Define) -> Effect {
    closure(define, [In, Out], f64::from)
}

pub fn trans_rec_trip(define: Define) -> Effect {
    let columns = [Back, TWO_PATHS, walk(Via::Mutual, In)];
    define
        .local(columns, |[back, paths, stars]| (back * paths + stars).into())
        .per_tie(|view, i, j| if view.graph.has(j, i) { two_paths(view, i, j).into() } else { 0.0 })
}

/// The number of i's alters that have a mutual tie with j, and that `keep` accepts.
fn mutual_partners(graph: &Digraph, i: usize, j: usize, keep: impl Fn(usize) -> bool) -> i32 {
    graph.count_neighbors(i, Out, |h| graph.has(h, j) && graph.has(j, h) && keep(h))
}

pub fn trans_rec_trip2(define: Define) -> Effect {
    define
        .part(Kind::Other, [TWO_PATHS], |view, i, j, [paths]| {
            if paths == 0 { 0.0 } else { mutual_partners(view.graph, i, j, |_| true).into() }
        })
        .per_tie(|view, i, j| mutual_partners(view.graph, i, j, |_| true).into())
}

pub fn cycle3(define: Define) -> Effect {
    define
        .local([BACK_PATHS], |[paths]| paths.into())
        .per_tie(|view, i, j| f64::from(two_paths(view, j, i)) * (1.0 / 3.0))
}

pub fn trans_ties(define: Define) -> Effect {
    // Ego's other ties that only a two-path through the alter would make, or makes, transitive.
    let bare = walk(Via::Reach([[false; 3], [true, false, false]]), In);
    let single = walk(Via::Reach([[false; 3], [false, true, false]]), In);
    define
        .local([Tie, TWO_PATHS, bare, single], |[tie, paths, bare, single]| {
            (i32::from(paths > 0) + if tie == 1 { single } else { bare }).into()
        })
        .per_tie(|view, i, j| (two_paths(view, i, j) > 0).into())
}

pub fn between(define: Define) -> Effect {
    define
        .ego(|view, i, _| view.graph.degree(i, In).into())
        .local([Back, OUT_STARS], |[back, stars]| (-back - stars).into())
        .per_tie(|view, i, j| {
            let graph = view.graph;
            graph
                .count_neighbors(i, In, |h| h != j && !graph.has(h, j) && !view.is_missing(h, j))
                .into()
        })
}

/// The sum over third actors h of `f(x_ih, the triad's ties with that from i to j)`, among those
/// who have a tie with i.
fn over_triads(view: &StateView, i: usize, j: usize, f: impl Fn(i32, i32) -> i32) -> f64 {
    let tie = |a, b| i32::from(view.graph.has(a, b));
    let value = |h| {
        let ties = 1 + tie(j, i) + tie(i, h) + tie(h, i) + tie(j, h) + tie(h, j);
        if h == j { 0.0 } else { f(tie(i, h), ties).into() }
    };
    let senders = view.graph.sum_over_neighbors(i, In, |h| f64::from(1 - tie(i, h)) * value(h));
    view.graph.sum_over_neighbors(i, Out, value) + senders
}

pub fn dense_triads(define: Define) -> Effect {
    let least = define.arguments.parameter as i32;
    let gain = move |other, ties| i32::from(ties >= least) + other * i32::from(ties == least);
    define
        .part(Kind::Other, [TWO_PATHS, BACK_PATHS], move |view, i, j, [forth, back]| {
            if forth + back == 0 { 0.0 } else { over_triads(view, i, j, gain) }
        })
        .per_tie(move |view, i, j| over_triads(view, i, j, |_, ties| (ties >= least).into()))
}

fn gwesp(define: Define, steps: [Direction; 2]) -> Effect {
    let weight = define.geometric_weights();
    closure(define, steps, weight)
}

pub fn gwesp_ff(define: Define) -> Effect {
    gwesp(define, [Out, Out])
}

pub fn gwesp_bb(define: Define) -> Effect {
    gwesp(define, [In, In])
}

pub fn gwesp_fb(define: Define) -> Effect {
    gwesp(define, [Out, In])
}

pub fn gwesp_bf(define: Define) -> Effect {
    gwesp(define, [In, Out])
}

pub fn gwesp_rr(define: Define) -> Effect {
    let weight = define.geometric_weights();
    let contribution = move |view: &StateView, i: usize, j: usize| {
        weight(mutual_partners(view.graph, i, j, |h| view.graph.has(h, i)))
    };
    let same = contribution.clone();
    define
        .part(
            Kind::Other,
            [TWO_PATHS],
            move |view, i, j, [paths]| {
                if paths == 0 { 0.0 } else { same(view, i, j) }
            },
        )
        .per_tie(contribution)
}
