//! What is kept of the end of a period, besides its statistics.

use super::data::{Pair, Period};
use super::state::State;
use super::statistics::{Scratch, comparable};
use super::trajectory::Event;
use crate::graph::summaries::Summary;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Keep {
    #[default]
    Nothing,
    /// The ties and the behaviours.
    State,
    /// The same, less what is missing or absent. Such a behaviour has the level -1.
    Comparable,
    /// So many levels of a distribution, in the comparable network.
    Summary(Summary, usize),
    /// The comparable actors at each level of one behaviour.
    Behaviour(usize),
}

/// The optional results of one period of one replicate.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Kept {
    pub network: Vec<Pair>,
    /// Behaviour after behaviour.
    pub levels: Vec<i32>,
    pub counts: Vec<f64>,
    pub events: Vec<Event>,
}

impl Kept {
    pub fn take(&mut self, keep: Keep, period: &Period, end: &State, scratch: &mut Scratch) {
        let known = |index: usize| {
            let missing = &period.behaviours[index].missing;
            let hidden =
                move |i: usize| missing[i] || period.presence.at_end.get(i) == Some(&false);
            end.levels[index].iter().enumerate().map(move |(i, &l)| if hidden(i) { -1 } else { l })
        };
        match keep {
            Keep::Nothing => {}
            Keep::State => (self.network, self.levels) = (end.graph.ties(), end.levels.concat()),
            Keep::Comparable => {
                self.network = comparable(period, &end.graph, scratch).ties();
                self.levels = (0..end.levels.len()).flat_map(known).collect();
            }
            Keep::Summary(summary, levels) => {
                self.counts = vec![0.0; levels];
                summary.add(comparable(period, &end.graph, scratch), &mut self.counts);
            }
            Keep::Behaviour(index) => {
                self.counts = vec![0.0; period.behaviours[index].top as usize + 1];
                known(index).filter(|&l| l >= 0).for_each(|l| self.counts[l as usize] += 1.0);
            }
        }
    }
}
