//! Whether a proposed toggle of an undirected tie is confirmed, under the model types of Snijders
//! and Pickup (2017). [`super::chain`] asks this once ego and the alter are known.

use crate::graph::Direction::Out;
use crate::saom::choice::network::{Chooser, Toggle};
use crate::saom::data::{ModelType, Network, StateView};

/// Either the outcome is certain, or the toggle is confirmed with the given log-odds.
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

/// Finds how likely a toggle is to be confirmed, and writes the gradient of the log-odds to
/// `changes`.
///
/// Under a pairwise model type, [`Chooser::prepare`] must have been called for ego. On return, the
/// chooser may be prepared for the alter instead.
pub fn ask(
    (chooser, beta): (&mut dyn Chooser, &[f64]),
    (view, data): (&StateView, &Network),
    ego: usize,
    toggle: Toggle,
    changes: &mut [f64],
) -> Confirmation {
    let (alter, sign) = (toggle.alter, f64::from(toggle.step));
    let full = toggle.step > 0 && view.graph.degree(alter, Out) >= data.max_degree;
    changes.fill(0.0);
    let model_type = data.model_type;
    if full || model_type.is_pairwise() && !chooser.permits(toggle) {
        return Confirmation::Certain(false);
    }
    if model_type.is_pairwise() {
        chooser.add_changes(toggle, sign, changes);
    } else if model_type != ModelType::Initiative || toggle.step < 0 {
        return Confirmation::Certain(true);
    }
    let gain = |changes: &[f64]| -> f64 { beta.iter().zip(changes).map(|(b, c)| b * c).sum() };
    let ego_gain = gain(changes);
    if model_type == ModelType::PairwiseForcing {
        return Confirmation::LogOdds(ego_gain);
    }
    chooser.prepare(view, alter, Some(ego));
    let reverse = chooser.toggle(ego);
    chooser.add_changes(reverse, sign, changes);
    let summed_gain = gain(changes);
    if model_type != ModelType::PairwiseMutual {
        return Confirmation::LogOdds(summed_gain);
    }
    let (log_odds, [by_ego, by_alter]) =
        both_agree(sign * ego_gain, sign * (summed_gain - ego_gain));
    changes.iter_mut().for_each(|change| *change *= by_ego);
    chooser.add_changes(reverse, sign * (by_alter - by_ego), changes);
    Confirmation::LogOdds(sign * log_odds)
}

/// The log-odds that two actors both choose a tie, if each does so independently with the log-odds
/// `a` and `b`; and its derivatives in these.
fn both_agree(a: f64, b: f64) -> (f64, [f64; 2]) {
    // The logs of the odds, against agreement, that only the first refuses, the second, or both.
    let refusals = [-a, -b, -a - b];
    let largest = refusals[0].max(refusals[1]).max(refusals[2]);
    let [first, second, both] = refusals.map(|refusal| (refusal - largest).exp());
    let total = first + second + both;
    (-largest - total.ln(), [(first + both) / total, (second + both) / total])
}
