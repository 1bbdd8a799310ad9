//! Effects of another dependent network, W, on the network whose ties are chosen, X. Their
//! statistics use W as it was at the start of the period.

use super::expression::Ties::{self, In, Mutual, Out};
use super::expression::{Input, Step, alter, attribute, ego, paths, step};
use super::{Define, Effect, Formula};
use crate::graph::{Digraph, Direction};
use crate::saom::data::StateView;

/// One step of a walk: the network that it follows, [`W`] or [`X`], and which of the ties there.
#[derive(Clone, Copy)]
struct Along(bool, Ties);
const W: bool = true;
const X: bool = false;

impl Along {
    fn step(self, define: Define) -> Step {
        if self.0 { Step::W(define.arguments.network, self.1) } else { Step::X(self.1) }
    }

    #[inline(always)]
    fn graph<'a>(self, view: &StateView<'a>, w: usize) -> &'a Digraph {
        if self.0 { &view.networks[w] } else { view.graph }
    }
}

/// The tie i → j contributes 1 if `ties` lead from i to j in W.
fn alongside(define: Define, ties: Ties) -> Effect {
    let w = define.arguments.network;
    step(Step::W(w, ties)).per_tie(move |view, i, j| ties.leads(&view.networks[w], i, j).into())
}

pub fn crprod(define: Define) -> Effect {
    alongside(define, Out)
}

pub fn crprod_recip(define: Define) -> Effect {
    alongside(define, In)
}

pub fn crprod_mutual(define: Define) -> Effect {
    alongside(define, Mutual)
}

/// The tie i → j contributes the number of walks from i to j by the steps `first` and `second`.
fn closing(define: Define, first: Along, second: Along) -> Effect {
    let w = define.arguments.network;
    paths(first.step(define), second.step(define)).per_tie(move |view, i, j| {
        let (onward, mut walks) = (second.graph(view, w), 0);
        let count = |h| walks += i32::from(second.1.leads(onward, h, j));
        first.1.for_each(first.graph(view, w), i, count);
        walks.into()
    })
}

pub fn from(define: Define) -> Effect {
    closing(define, Along(W, Out), Along(W, In))
}

pub fn from_mutual(define: Define) -> Effect {
    closing(define, Along(W, Mutual), Along(W, Mutual))
}

pub fn to(define: Define) -> Effect {
    closing(define, Along(W, Out), Along(X, Out))
}

pub fn to_back(define: Define) -> Effect {
    closing(define, Along(W, In), Along(X, Out))
}

pub fn to_recip(define: Define) -> Effect {
    closing(define, Along(W, Mutual), Along(X, Out))
}

pub fn mixed_in_xw(define: Define) -> Effect {
    closing(define, Along(X, In), Along(W, Out))
}

pub fn closure(define: Define) -> Effect {
    closing(define, Along(W, Out), Along(W, Out))
}

pub fn cy_closure(define: Define) -> Effect {
    closing(define, Along(W, In), Along(W, In))
}

pub fn shared_in(define: Define) -> Effect {
    closing(define, Along(W, In), Along(W, Out))
}

/// A node's degree in W minus the observed mean degree, or the same with square roots of both.
fn centered(
    define: Define,
    direction: Direction,
) -> impl Fn(&StateView, usize) -> f64 + Formula + Copy {
    let (w, root, center) = (define.arguments.network, define.root(), define.arguments.center);
    let is_root = define.arguments.parameter == 2.0;
    move |view, node| {
        let mean = view.centers[center];
        root(view.networks[w].degree(node, direction)) - if is_root { mean.sqrt() } else { mean }
    }
}

fn popularity(define: Define, direction: Direction) -> Effect {
    let degree = centered(define, direction);
    let inputs = [Input::Ties(Some(define.arguments.network), direction)];
    alter(attribute(&inputs, degree)).per_tie(move |view, _, j| degree(view, j))
}

fn activity(define: Define, direction: Direction) -> Effect {
    let degree = centered(define, direction);
    ego(degree).per_tie(move |view, i, _| degree(view, i))
}

pub fn in_pop(define: Define) -> Effect {
    popularity(define, Direction::In)
}

pub fn out_pop(define: Define) -> Effect {
    popularity(define, Direction::Out)
}

pub fn in_act(define: Define) -> Effect {
    activity(define, Direction::In)
}

pub fn out_act(define: Define) -> Effect {
    activity(define, Direction::Out)
}
