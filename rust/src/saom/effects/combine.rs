//! Interactions of network effects, and their endowment and creation forms.

use std::sync::Arc;

use super::expression::{Row, if_tied, tie};
use super::{Effect, EffectType};
use crate::error::{Error, Result, require};
use crate::saom::data::StateView;

fn require_contributions(effect: &Effect) -> Result<()> {
    let is_foreign = effect.change.rows().any(|row| matches!(row, Row::Foreign(_)));
    require(
        !is_foreign,
        "its statistic is not defined, because a user's effect is no sum over ties",
    )
}

/// The interaction of network effects, or the effect itself if there is only one.
///
/// The change statistics are multiplied, and so are the ties' contributions to the statistics. But
/// if one statistic is only a sum over egos, and the other effects depend on ego alone, they weight
/// each ego's share of it.
pub fn interaction(mut effects: Vec<Effect>) -> Result<Effect> {
    if let Some(need) = effects.iter().find_map(|effect| effect.lacks) {
        return Err(Error::Invalid(format!("it needs {need}")));
    }
    effects.sort_by_key(|effect| effect.contribution.is_some());
    if effects.len() == 1 {
        return Ok(effects.remove(0));
    }
    effects.iter().try_for_each(require_contributions)?;
    let changes = effects.iter().map(|effect| effect.change.clone());
    let change = changes.reduce(|a, b| a.collapsed() * b.collapsed()).expect("there are two");
    let is_weight = |effect: &Effect| effect.contribution.is_some() && effect.change.is_of_ego();
    let weights_shares = effects[0].contribution.is_none() && effects[1..].iter().all(is_weight);
    let effects: Arc<[Effect]> = effects.into();
    let product = move |effects: &[Effect], view: &StateView, i, j| -> f64 {
        effects.iter().map(|effect| effect.of_tie(view, i, j)).product()
    };
    Ok(if weights_shares && effects[0].share.is_some() {
        change.per_actor(move |view, i| {
            effects[0].share.as_ref().map_or(0.0, |share| share(view, i))
                * product(&effects[1..], view, i, i)
        })
    } else {
        change.per_tie(move |view, i, j| product(&effects, view, i, j))
    })
}

/// Gives an effect its type. An endowment effect acts only on dissolving a tie, and a creation
/// effect only on creating one.
pub fn of_type(effect: Effect, effect_type: EffectType) -> Result<Effect> {
    if effect_type == EffectType::Evaluation {
        return Ok(effect);
    }
    require_contributions(&effect)?;
    let change = match effect_type {
        EffectType::Endowment => effect.change.clone().collapsed() * tie(),
        _ => if_tied(&effect.change, 0.0),
    };
    let (weighs_changes_at_start, plain) = (effect.weighs_changes_at_start, Arc::new(effect));
    Ok(Effect {
        effect_type,
        weighs_changes_at_start,
        ..change.per_tie(move |view, i, j| plain.of_tie(view, i, j))
    })
}
