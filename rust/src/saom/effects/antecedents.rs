//! Statistics that tell configurations at the end of a period apart by what they were at its start.
//! They serve the generalized method of moments, and have no change statistic.

use super::expression::Expression;
use super::{Define, Effect};
use crate::graph::Direction::{self, Out};

/// The mutual ties, of the pairs that had so many `ties` at the start.
pub fn mutual_from(define: Define, ties: u8) -> Effect {
    let own = define.dependent;
    Expression(Vec::new()).per_tie(move |view, i, j| {
        let start = &view.networks[own];
        let before = u8::from(start.has(i, j)) + u8::from(start.has(j, i));
        f64::from(before == ties && view.graph.has(j, i))
    })
}

/// For each new tie, the nodes that were and still are one step out from ego, and one step from the
/// alter in the given direction.
pub fn newly_closed(define: Define, from_alter: Direction) -> Effect {
    let own = define.dependent;
    Expression(Vec::new()).per_tie(move |view, i, j| {
        let (start, mut count) = (&view.networks[own], 0.0);
        if !start.has(i, j) {
            view.graph.for_each_common(i, Out, j, from_alter, |h| {
                let second = if from_alter == Out { start.has(j, h) } else { start.has(h, j) };
                count += f64::from(start.has(i, h) && second);
            });
        }
        count
    })
}
