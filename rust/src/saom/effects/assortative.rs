//! Products of a degree of ego and a degree of the alter.

use super::{Define, Effect};
use crate::graph::Direction::{self, In, Out};
use crate::saom::walks::Column::Tie;

fn assortativity(define: Define, own: Direction, other: Direction) -> Effect {
    let root = define.root();
    define
        .row([Tie], move |view, i, [ties], out| {
            let (graph, mut sum) = (view.graph, 0.0);
            graph.for_each_neighbor(i, Out, |j| sum += root(graph.degree(j, other)));
            // Ego's factor without the tie and with it, if that is absent now and if it is present.
            let factors = [0, 1].map(|tie| {
                let moves = i32::from(own == Out);
                let without = (graph.degree(i, own) - tie * moves).max(0);
                [root(without), root(without + moves)]
            });
            for (j, (out, &tie)) in out.iter_mut().zip(ties).enumerate() {
                let alter = root(graph.degree(j, other) + (1 - tie) * i32::from(other == In));
                let (rest, [without, with]) = (sum - f64::from(tie) * alter, factors[tie as usize]);
                *out += with * (rest + alter) - without * rest;
            }
        })
        .per_tie(move |view, i, j| {
            root(view.graph.degree(i, own)) * root(view.graph.degree(j, other))
        })
}

pub fn out_out(define: Define) -> Effect {
    assortativity(define, Out, Out)
}

pub fn out_in(define: Define) -> Effect {
    assortativity(define, Out, In)
}

pub fn in_out(define: Define) -> Effect {
    assortativity(define, In, Out)
}

pub fn in_in(define: Define) -> Effect {
    assortativity(define, In, In)
}
