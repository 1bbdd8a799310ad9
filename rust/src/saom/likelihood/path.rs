//! A path as it is stored between runs of the sampler, and its complete-data likelihood.

use crate::batch::Pulse;
use crate::error::Result;
use crate::saom::data::{ModelType, Period};
use crate::saom::process::chain::{Chain, Event, PRESENCE};
use crate::saom::process::trajectory::replay_from_here;
use crate::saom::state::State;

/// A tie variable, or with ego as its own alter an actor's behavior. In an undirected network, ego
/// is the lower of the two ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell {
    pub variable: u32,
    pub ego: u32,
    pub alter: u32,
}

impl Cell {
    /// What a ministep that changes nothing has for a cell.
    pub const NONE: Self = Self { variable: u32::MAX, ego: 0, alter: 0 };

    pub fn of(period: &Period, &Event { variable, ego, alter, step, .. }: &Event) -> Self {
        let cell = Self { variable: variable as u32, ego, alter };
        match () {
            () if step == 0 || variable < 0 => Self::NONE,
            () if alter < ego && cell.is_undirected(period) => cell.reversed(),
            () => cell,
        }
    }

    pub fn is_undirected(self, period: &Period) -> bool {
        let network = period.networks.get(self.variable as usize);
        network.is_some_and(|data| data.model_type != ModelType::Directed)
    }

    pub fn reversed(self) -> Self {
        Self { ego: self.alter, alter: self.ego, ..self }
    }

    /// The ministep in which ego adds `step` to the cell.
    pub fn event(self, step: i32) -> Event {
        Event { wait: 0.0, variable: self.variable as i32, ego: self.ego, alter: self.alter, step }
    }

    pub fn value(self, state: &State) -> i32 {
        let (variable, ego) = (self.variable as usize, self.ego as usize);
        match state.networks.get(variable) {
            Some(graph) => graph.has(ego, self.alter as usize).into(),
            None => state.levels[variable - state.networks.len()][ego],
        }
    }
}

/// All that happens in one period, apart from the composition changes, which are known.
#[derive(Debug, Clone, Default)]
pub struct Path {
    /// The values at the start, of the cells in [`super::gaps::Gaps::starts`].
    pub starts: Vec<i32>,
    /// The ministeps, in order, each with its time between 0 and 1. Their `wait` is not used.
    pub ministeps: Vec<(f64, Event)>,
}

impl Path {
    /// The ministeps and the composition changes, in order of time.
    pub fn events(&self, period: &Period) -> Vec<(f64, Event)> {
        let changes = period.presence.changes.iter().map(|change| {
            let (ego, step) = (change.actor as u32, if change.joins { 1 } else { -1 });
            (change.time, Event { wait: 0.0, variable: PRESENCE, ego, alter: ego, step })
        });
        let mut events: Vec<_> = changes.chain(self.ministeps.iter().copied()).collect();
        if !period.presence.changes.is_empty() {
            events.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        events
    }

    /// Resets the chain to the state in which the path starts. `cells` go with `starts`.
    pub fn begin(&self, chain: &mut Chain, cells: &[Cell]) {
        chain.reset();
        for (cell, &value) in cells.iter().zip(&self.starts) {
            chain.carry_out(&cell.event(value - cell.value(&chain.state)));
        }
    }

    /// Returns the log-likelihood of the path, given its start, and writes the gradient of that.
    pub fn log_likelihood(
        &self,
        (chain, period): (&mut Chain, &Period),
        cells: &[Cell],
        score: &mut [f64],
        pulse: &mut Pulse,
    ) -> Result<f64> {
        let mut now = 0.0;
        let waited =
            |(time, event)| Event { wait: time - std::mem::replace(&mut now, time), ..event };
        let events: Vec<_> = self.events(period).into_iter().map(waited).collect();
        self.begin(chain, cells);
        let value = replay_from_here(chain, &events, 1.0 - now, &mut |_| {}, pulse)?;
        chain.take_score(score, &mut []);
        Ok(value)
    }
}
