//! Effects of the centered value of a dyadic covariate. Walks along it are in [`super::closing`].

use super::expression::{Expression, Step, back, of_period, step};
use super::{Define, Effect};
use crate::graph::Direction::Out;

fn centered(index: usize) -> Expression {
    step(Step::Dyadic { index, direction: Out, imputed: true })
        - of_period(move |view| view.dyadic[index].center)
}

pub fn x(define: Define) -> Effect {
    let w = define.arguments.variable;
    centered(w).per_tie(move |view, i, j| view.dyadic[w].observed(i, j))
}

pub fn x_recip(define: Define) -> Effect {
    let w = define.arguments.variable;
    (back() * centered(w))
        .per_tie(move |view, i, j| f64::from(view.graph.has(j, i)) * view.dyadic[w].observed(i, j))
}
