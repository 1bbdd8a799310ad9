//! Interactions of network effects, and their endowment and creation forms.

use std::sync::Arc;

use super::define::sum_over_ties;
use super::{Effect, Kind, PairValue, Role, SidedValue};
use crate::error::{Result, require};
use crate::saom::data::Scene;
use crate::saom::walks::TIE;

/// The change statistics multiply, and so do the ties' worths. An effect whose ties have none can
/// still be weighted by effects of ego alone.
pub fn interaction(mut effects: Vec<Effect>) -> Result<Effect> {
    effects.sort_by_key(|effect| effect.worth.is_some());
    let mut first = effects.remove(0);
    if effects.is_empty() {
        return Ok(first);
    }
    let of_ego = effects.iter().flat_map(|e| &e.parts).all(|p| matches!(p.kind, Kind::Ego(_)));
    let worths: Vec<PairValue> = effects.iter_mut().filter_map(|e| e.worth.take()).collect();
    require(
        worths.len() == effects.len() && (first.worth.is_some() || first.share.is_some() && of_ego),
        "its statistic is not defined, because one of its effects is no sum over ties",
    )?;
    let weight = move |scene: &Scene, i, j| worths.iter().map(|w| w(scene, i, j)).product::<f64>();
    if let Some(own) = first.worth.take() {
        let worth = Arc::new(move |scene: &Scene, i, j| own(scene, i, j) * weight(scene, i, j));
        let same = Arc::clone(&worth);
        first.statistic = Box::new(move |scene| sum_over_ties(scene, &*same));
        first.worth = Some(Box::new(move |scene, i, j| worth(scene, i, j)));
    } else if let Some(own) = first.share.take() {
        first.statistic = Box::new(move |scene| {
            (0..scene.actors).map(|i| own(scene, i) * weight(scene, i, i)).sum()
        });
    }
    first.parts.iter_mut().for_each(|part| part.kind = Kind::Other);
    first.factors = effects.into_iter().map(|effect| effect.parts).collect();
    Ok(first)
}

/// Restricts an effect to dissolutions or to creations.
pub fn in_role(mut effect: Effect, role: Role) -> Result<Effect> {
    if role == Role::Evaluation {
        return Ok(effect);
    }
    require(
        effect.worth.is_some(),
        "its statistic is not defined, because the effect is no sum over ties",
    )?;
    let applies = role.applies().map(f64::from);
    let sided = |value: SidedValue| -> SidedValue {
        Box::new(move |scene, actor| {
            let [absent, present] = value(scene, actor);
            [absent * applies[0], present * applies[1]]
        })
    };
    for part in &mut effect.parts {
        part.kind = match std::mem::replace(&mut part.kind, Kind::Other) {
            Kind::Local(value) => Kind::Local(Box::new(move |entries| {
                value(entries) * applies[entries[TIE] as usize]
            })),
            Kind::Ego(value) => Kind::Ego(sided(value)),
            Kind::Alter { value, follows } => Kind::Alter { value: sided(value), follows },
            Kind::Spread { fill, .. } => Kind::Spread { fill, applies },
            Kind::Pair { .. } | Kind::Other => Kind::Other,
        };
    }
    Ok(Effect { role, ..effect })
}
