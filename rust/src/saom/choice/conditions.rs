//! Which ties an actor may toggle, apart from structural values and limits on the degree.

use crate::saom::data::{Bound, ModelType, Period, StateView};
use crate::saom::effects::expression::{
    Expression, Input, Step, Ties, alter, attribute, if_tied, not, step,
};

/// The conditions for toggling a tie that is not structural, as indicators that must all be 1. They
/// come from strict presence and from the relations to other networks.
pub fn conditions(period: &Period, network: usize) -> Vec<Expression> {
    let data = &period.networks[network];
    let mut conditions = Vec::new();
    if period.presence.strict && !period.presence.at_start.is_empty() {
        let present = |view: &StateView, node| view.is_eligible(node).into();
        conditions.push(alter(attribute(&[Input::Presence], present)));
    }
    let ways = if data.model_type == ModelType::Directed { 1 } else { 2 };
    for &(other, bound) in &data.bounds {
        for ties in [Ties::Out, Ties::In].into_iter().take(ways) {
            let there = step(Step::W(other, ties));
            conditions.push(match bound {
                Bound::Disjoint => if_tied(not(there), 1.0),
                Bound::Contains => if_tied(1.0, not(there)),
                Bound::Within => if_tied(there, 1.0),
                Bound::AtLeastOne => if_tied(1.0, there),
            });
        }
    }
    conditions
}
