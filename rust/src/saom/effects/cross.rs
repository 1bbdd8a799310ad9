//! Effects of another dependent network, W, on this one, X. A statistic takes W at the start.

use super::{Define, Effect, Formula};
use crate::graph::Digraph;
use crate::graph::Direction::{self, In, Out};
use crate::saom::data::StateView;

/// A step along X, along W, or along a mutual tie of W.
#[derive(Clone, Copy)]
enum Step {
    X(Direction),
    W(Direction),
    Mutual,
}
use Step::{Mutual, W, X};

impl Step {
    #[inline(always)]
    fn each(self, x: &Digraph, w: &Digraph, from: usize, mut visit: impl FnMut(usize)) {
        match self {
            X(direction) => x.for_each_neighbor(from, direction, visit),
            W(direction) => w.for_each_neighbor(from, direction, visit),
            Mutual => w.for_each_neighbor(from, Out, |to| {
                if w.has(to, from) {
                    visit(to);
                }
            }),
        }
    }

    #[inline(always)]
    fn leads(self, x: &Digraph, w: &Digraph, from: usize, to: usize) -> bool {
        match self {
            X(Out) => x.has(from, to),
            X(In) => x.has(to, from),
            W(Out) => w.has(from, to),
            W(In) => w.has(to, from),
            Mutual => w.has(from, to) && w.has(to, from),
        }
    }
}

/// A tie is worth 1 if the step runs alongside it.
fn alongside(define: Define, step: Step) -> Effect {
    let w = define.arguments.network;
    define
        .spread(move |view, i, sink| {
            step.each(view.graph, &view.networks[w], i, |j| sink.add(j, 1.0))
        })
        .per_tie(move |view, i, j| step.leads(view.graph, &view.networks[w], i, j).into())
}

pub fn crprod(define: Define) -> Effect {
    alongside(define, W(Out))
}

pub fn crprod_recip(define: Define) -> Effect {
    alongside(define, W(In))
}

pub fn crprod_mutual(define: Define) -> Effect {
    alongside(define, Mutual)
}

/// A tie is worth the number of walks of two steps alongside it.
fn closing(define: Define, first: Step, second: Step) -> Effect {
    let w = define.arguments.network;
    define
        .spread(move |view, i, sink| {
            let (x, w) = (view.graph, &view.networks[w]);
            first.each(x, w, i, |h| second.each(x, w, h, |j| sink.add(j, 1.0)));
        })
        .per_tie(move |view, i, j| {
            let (x, w, mut walks) = (view.graph, &view.networks[w], 0.0);
            first.each(x, w, i, |h| walks += f64::from(second.leads(x, w, h, j)));
            walks
        })
}

pub fn from(define: Define) -> Effect {
    closing(define, W(Out), W(In))
}

pub fn from_mutual(define: Define) -> Effect {
    closing(define, Mutual, Mutual)
}

pub fn to(define: Define) -> Effect {
    closing(define, W(Out), X(Out))
}

pub fn to_back(define: Define) -> Effect {
    closing(define, W(In), X(Out))
}

pub fn to_recip(define: Define) -> Effect {
    closing(define, Mutual, X(Out))
}

pub fn mixed_in_xw(define: Define) -> Effect {
    closing(define, X(In), W(Out))
}

pub fn closure(define: Define) -> Effect {
    closing(define, W(Out), W(Out))
}

pub fn cy_closure(define: Define) -> Effect {
    closing(define, W(In), W(In))
}

pub fn shared_in(define: Define) -> Effect {
    closing(define, W(In), W(Out))
}

/// A node's degree in W, or its root, less that of the mean degree.
fn centered(
    define: &Define,
    direction: Direction,
) -> impl Fn(&StateView, usize) -> f64 + Formula + Copy + use<> {
    let (w, root, center) = (define.arguments.network, define.root(), define.arguments.center);
    move |view, node| root(view.networks[w].degree(node, direction)) - view.centers[center]
}

fn popularity(define: Define, direction: Direction) -> Effect {
    let degree = centered(&define, direction);
    define.needs.other_degrees = true;
    define.alter(&[], move |view, j, _| degree(view, j)).per_tie(move |view, _, j| degree(view, j))
}

fn activity(define: Define, direction: Direction) -> Effect {
    let degree = centered(&define, direction);
    define.ego(move |view, i, _| degree(view, i)).per_tie(move |view, i, _| degree(view, i))
}

pub fn in_pop(define: Define) -> Effect {
    popularity(define, In)
}

pub fn out_pop(define: Define) -> Effect {
    popularity(define, Out)
}

pub fn in_act(define: Define) -> Effect {
    activity(define, In)
}

pub fn out_act(define: Define) -> Effect {
    activity(define, Out)
}
