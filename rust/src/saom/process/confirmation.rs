//! Whether the toggle of an undirected tie goes through, after Snijders and Pickup (2017).

use crate::error::Result;
use crate::graph::Direction::Out;
use crate::saom::choice::{Chooser, Toggle};
use crate::saom::data::{Rule, Scene};

#[derive(Debug, Clone, Copy)]
pub enum Consent {
    Certain(bool),
    LogOdds(f64),
}

impl Consent {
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
    scene: Scene,
    ego: usize,
    toggle: Toggle,
    changes: &mut [f64],
) -> Result<Consent> {
    let (data, alter) = (chooser.data, toggle.alter);
    let full = !toggle.present && scene.graph.degree(alter, Out) >= data.max_degree;
    changes.fill(0.0);
    match data.rule {
        _ if full => return Ok(Consent::Certain(false)),
        Rule::Initiative if !toggle.present => {}
        Rule::Joint if chooser.situation(scene, ego).permits(alter, toggle.present) => {
            chooser.add_changes(toggle, 1.0, changes);
        }
        rule => return Ok(Consent::Certain(rule != Rule::Joint)),
    }
    chooser.prepare_apart(scene, alter)?;
    chooser.add_changes(chooser.toggle(ego), 1.0, changes);
    Ok(Consent::LogOdds(
        chooser.beta.iter().zip(changes).map(|(beta, change)| beta * *change).sum(),
    ))
}
