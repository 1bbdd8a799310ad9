//! Whether the toggle of an undirected tie goes through, after Snijders and Pickup (2017).

use crate::error::Result;
use crate::graph::Direction::Out;
use crate::saom::choice::{Chooser, Toggle};
use crate::saom::data::{ModelType, StateView};

#[derive(Debug, Clone, Copy)]
pub enum Confirmation {
    Certain(bool),
    LogOdds(f64),
}

impl Confirmation {
    pub fn chance(self, agreed: bool) -> f64 {
        match self {
            Self::Certain(outcome) => (outcome == agreed).into(),
            Self::LogOdds(gain) => 1.0 / (1.0 + if agreed { -gain } else { gain }.exp()),
        }
    }
}

/// Takes a chooser that is prepared for ego, and may leave it prepared for the alter. Writes the
/// gradient of the log-odds to `changes`.
#[inline(never)]
pub fn ask(
    chooser: &mut Chooser,
    view: StateView,
    ego: usize,
    toggle: Toggle,
    changes: &mut [f64],
) -> Result<Confirmation> {
    let (data, alter) = (chooser.data, toggle.alter);
    let full = !toggle.present && view.graph.degree(alter, Out) >= data.max_degree;
    changes.fill(0.0);
    match data.model_type {
        _ if full => return Ok(Confirmation::Certain(false)),
        ModelType::Initiative if !toggle.present => {}
        ModelType::Joint if chooser.context(view, ego).permits(alter, toggle.present) => {
            chooser.add_changes(toggle, 1.0, changes);
        }
        model_type => return Ok(Confirmation::Certain(model_type != ModelType::Joint)),
    }
    chooser.prepare_apart(view, alter)?;
    chooser.add_changes(chooser.toggle(ego), 1.0, changes);
    Ok(Confirmation::LogOdds(
        chooser.beta.iter().zip(changes).map(|(beta, change)| beta * *change).sum(),
    ))
}
