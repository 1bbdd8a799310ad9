//! What a simulation keeps of the end of a period besides its statistics: the networks and
//! behaviors themselves, or their distributions for goodness of fit.

use crate::graph::summaries::Summary;
use crate::saom::data::{Pair, Period};
use crate::saom::moments::statistics::{Scratch, comparable};
use crate::saom::process::chain::Event;
use crate::saom::state::State;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Keep {
    #[default]
    Nothing,
    /// The ties and the behaviors.
    State,
    /// The ties and the behaviors in *comparable* form: without missing values and absent actors,
    /// so that simulated and observed ones can be compared. A behavior that is left out is NaN.
    Comparable,
    /// The first `levels` counts of a distribution, in the comparable form of one network.
    Summary { summary: Summary, network: usize, levels: usize },
    /// The number of actors at each level of one behavior, in its comparable form. Of a continuous
    /// behavior, that form itself.
    Behavior(usize),
}

/// The optional results of one period of one replicate.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Kept {
    pub networks: Vec<Vec<Pair>>,
    /// The actors' levels, one behavior after another; for a continuous one, their values.
    pub levels: Vec<f64>,
    pub counts: Vec<f64>,
    pub events: Vec<Event>,
}

impl Kept {
    pub fn take(&mut self, keep: Keep, period: &Period, end: &State, scratch: &mut Scratch) {
        let all = |index: usize| {
            let is_continuous = period.behaviors[index].continuous.is_some();
            let levels = end.levels[index].iter().enumerate();
            levels.map(move |(i, &level)| if is_continuous { end.values[i] } else { level.into() })
        };
        let known = |index: usize| {
            let missing = &period.behaviors[index].missing;
            let hidden =
                move |i: usize| missing[i] || period.presence.at_end.get(i) == Some(&false);
            all(index).enumerate().map(move |(i, level)| if hidden(i) { f64::NAN } else { level })
        };
        match keep {
            Keep::Nothing => {}
            Keep::State => {
                self.networks = end.networks.iter().map(|graph| graph.ties()).collect();
                self.levels = (0..end.levels.len()).flat_map(all).collect();
            }
            Keep::Comparable => {
                let ties = |k| comparable(period, k, end, scratch).ties();
                self.networks = (0..end.networks.len()).map(ties).collect();
                self.levels = (0..end.levels.len()).flat_map(known).collect();
            }
            Keep::Summary { summary, network, levels } => {
                self.counts = vec![0.0; levels];
                let graph = comparable(period, network, end, scratch);
                summary.add(graph, &mut self.counts);
                // In a two-mode network, only actors have out-degrees and only the second mode has
                // in-degrees, so the other nodes are taken out of the count at degree 0.
                self.counts[0] -= match (summary, graph.n() - period.actors) {
                    (Summary::OutDegree, others) => others as f64,
                    (Summary::InDegree, 1..) => period.actors as f64,
                    _ => 0.0,
                };
            }
            Keep::Behavior(index) if period.behaviors[index].continuous.is_some() => {
                self.levels = known(index).collect();
            }
            Keep::Behavior(index) => {
                self.counts = vec![0.0; period.behaviors[index].top as usize + 1];
                known(index).filter(|l| !l.is_nan()).for_each(|l| self.counts[l as usize] += 1.0);
            }
        }
    }
}
