//! The statistics of a network's endowment and creation effects, which are about the ties that
//! changed in a period.

use crate::graph::Digraph;
use crate::saom::data::{Network, StateView};
use crate::saom::effects::Effect;

/// The sum, over the ties that were dissolved, of their contributions at the start. As in RSiena, a
/// tie that was imputed at the start counts.
pub fn lost(effect: &Effect, data: &Network, start: &StateView, end: &Digraph) -> f64 {
    let (mut sum, start) = (0.0, &view_for(effect, data, start));
    data.start.for_each_tie(|i, j| {
        let forced = data.forced.binary_search_by_key(&[i as u32, j as u32], |&(pair, _)| pair);
        let unknown = data.missing_at_end.as_ref().is_some_and(|missing| missing.has(i, j));
        if !unknown && !forced.map_or_else(|_| end.has(i, j), |index| data.forced[index].1) {
            sum += effect.of_tie(start, i, j);
        }
    });
    sum
}

/// The sum, over the ties that were created, of their contributions at the end. A tie that was
/// missing at the start does not count, even if it is a structural one at the end.
pub fn gained(effect: &Effect, data: &Network, end: &StateView) -> f64 {
    let (mut sum, view) = (0.0, &view_for(effect, data, end));
    end.graph.for_each_tie(|i, j| {
        let unknown = data.missing_at_start.as_ref().is_some_and(|missing| missing.has(i, j));
        sum += if unknown || data.start.has(i, j) { 0.0 } else { effect.of_tie(view, i, j) }
    });
    sum
}

fn view_for<'a>(effect: &Effect, data: &'a Network, usual: &StateView<'a>) -> StateView<'a> {
    StateView {
        graph: if effect.weighs_changes_at_start { &data.start } else { usual.graph },
        ..*usual
    }
}
