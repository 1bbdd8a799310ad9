//! What is kept of the end of a period, besides its statistics.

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
    /// The same, less what is missing or absent. Such a behavior has the level -1.
    Comparable,
    /// So many levels of a distribution, in one comparable network.
    Summary { summary: Summary, network: usize, levels: usize },
    /// The comparable actors at each level of one behavior.
    Behavior(usize),
}

/// The optional results of one period of one replicate.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Kept {
    pub networks: Vec<Vec<Pair>>,
    /// Behavior after behavior.
    pub levels: Vec<i32>,
    pub counts: Vec<f64>,
    pub events: Vec<Event>,
}

impl Kept {
    pub fn take(&mut self, keep: Keep, period: &Period, end: &State, scratch: &mut Scratch) {
        let known = |index: usize| {
            let missing = &period.behaviors[index].missing;
            let hidden =
                move |i: usize| missing[i] || period.presence.at_end.get(i) == Some(&false);
            end.levels[index].iter().enumerate().map(move |(i, &l)| if hidden(i) { -1 } else { l })
        };
        match keep {
            Keep::Nothing => {}
            Keep::State => {
                self.networks = end.networks.iter().map(|graph| graph.ties()).collect();
                self.levels = end.levels.concat();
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
                // In a two-mode network, each kind of degree belongs to one mode.
                self.counts[0] -= match (summary, graph.n() - period.actors) {
                    (Summary::OutDegree, others) => others as f64,
                    (Summary::InDegree, 1..) => period.actors as f64,
                    _ => 0.0,
                };
            }
            Keep::Behavior(index) => {
                self.counts = vec![0.0; period.behaviors[index].top as usize + 1];
                known(index).filter(|&l| l >= 0).for_each(|l| self.counts[l as usize] += 1.0);
            }
        }
    }
}
