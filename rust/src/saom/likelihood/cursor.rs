//! A path with the probabilities of its ministeps, and the state at one moment of it. The state
//! moves along the path by carrying out events and taking them back.

use super::gaps::Gaps;
use super::path::{Cell, Path};
use crate::error::{Result, require};
use crate::saom::choice::plan::Plan;
use crate::saom::choice::reach::fingerprint;
use crate::saom::data::{ModelType, Period};
use crate::saom::model::Model;
use crate::saom::process::chain::{Chain, Event, PRESENCE};
use crate::saom::state::State;

/// What the likelihood needs of one event, and what tells whether that is out of date.
#[derive(Clone, Copy, Default)]
pub struct Weights {
    /// The rate of the opportunity, and the probability of its outcome.
    pub rate: f64,
    pub chance: f64,
    /// The rate of all opportunities until the next event.
    pub after: f64,
    /// The [`fingerprint`] of ego's scalars.
    pub print: u64,
    /// Where [`Cursor::options`] has the weights of ego's options, if they are kept.
    pub place: Option<u32>,
    /// The sum of those weights, with that of changing nothing.
    pub total: f64,
}

impl Weights {
    pub fn intensity(&self) -> f64 {
        self.rate * self.chance
    }
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub time: f64,
    pub event: Event,
    pub cell: Cell,
    pub weights: Weights,
}

/// Equally long lines of numbers, which are handed out and taken back.
#[derive(Default)]
pub struct Lines {
    length: usize,
    pub values: Vec<f32>,
    unused: Vec<u32>,
}

impl Lines {
    fn take(&mut self) -> u32 {
        self.unused.pop().unwrap_or_else(|| {
            self.values.resize(self.values.len() + self.length, 0.0);
            (self.values.len() / self.length - 1) as u32
        })
    }

    pub fn give_back(&mut self, place: Option<u32>) {
        self.unused.extend(place);
    }

    #[inline(always)]
    pub fn index(&self, place: u32, slot: usize) -> usize {
        place as usize * self.length + slot
    }
}

pub struct Cursor<'a> {
    pub chain: Chain<'a>,
    pub period: &'a Period,
    pub gaps: &'a Gaps,
    pub plans: Vec<&'a Plan>,
    /// The events in order of time. The first stands for the start, and changes nothing.
    pub entries: Vec<Entry>,
    /// The values of the cells in [`Gaps::starts`], at the start.
    pub starts: Vec<i32>,
    /// The number of entries that the chain's state includes. It is at least 1.
    pub at: usize,
    /// The signed weights of each ministep's options, in the networks that `keeps_options` marks.
    pub options: Lines,
    keeps_options: Vec<bool>,
    /// For each composition change that the state includes, the ties that it toggled.
    toggled: Vec<Vec<[usize; 3]>>,
    /// For each network whose toggles nothing needs to follow one by one, bits for the nodes whose
    /// outgoing ties have changed since the last weighing, and for those whose incoming ties have.
    stale: Vec<Option<[Vec<u64>; 2]>>,
    scalars: Vec<f64>,
}

impl<'a> Cursor<'a> {
    /// Load a path before use.
    pub fn new(
        (model, index): (&'a Model, usize),
        chain: Chain<'a>,
        gaps: &'a Gaps,
        keeps_options: Vec<bool>,
    ) -> Self {
        let plans: Vec<_> = model.networks.iter().map(|network| &network.plans[index]).collect();
        let most =
            |size: fn(&Plan) -> usize| plans.iter().map(|plan| size(plan)).max().unwrap_or(0);
        let words = most(|plan| plan.program.nodes).div_ceil(64);
        let stale = |k| chain.can_catch_up(k).then(|| [vec![0; words], vec![0; words]]);
        Self {
            stale: (0..plans.len()).map(stale).collect(),
            chain,
            period: &model.periods[index],
            gaps,
            entries: Vec::new(),
            starts: Vec::new(),
            at: 1,
            options: Lines { length: most(|plan| plan.program.alters.len()), ..Lines::default() },
            keeps_options,
            toggled: Vec::new(),
            scalars: vec![0.0; most(|plan| plan.program.scalars)],
            plans,
        }
    }

    /// Takes a path, and weighs all its ministeps afresh.
    pub fn load(&mut self, path: &Path) -> Result<()> {
        path.begin(&mut self.chain, &self.gaps.starts);
        self.starts.clone_from(&path.starts);
        self.entries.drain(..).for_each(|entry| self.options.give_back(entry.weights.place));
        self.toggled.clear();
        let nothing = Event { wait: 0.0, variable: PRESENCE, ego: 0, alter: 0, step: 0 };
        for (time, event) in [(0.0, nothing)].into_iter().chain(path.events(self.period)) {
            let mut weights = Weights { rate: 1.0, chance: 1.0, ..Weights::default() };
            if event.variable >= 0 {
                weights = self.weigh(&event)?;
                // A tie can only be created if it is absent, and dissolved if it is present.
                let (cell, state) = (Cell::of(self.period, &event), &self.chain.state);
                let is_toggle = cell != Cell::NONE && (event.variable as usize) < self.plans.len();
                let suits = !is_toggle || event.step == 1 - 2 * cell.value(state);
                require(
                    suits && weights.intensity() > 0.0,
                    "a ministep of the path is impossible",
                )?;
            }
            self.apply(&event);
            weights.after = self.chain.total_rate();
            self.entries.push(Entry { time, event, cell: Cell::of(self.period, &event), weights });
        }
        self.at = self.entries.len();
        Ok(())
    }

    pub fn path(&self) -> Path {
        let ministeps = self.entries.iter().filter(|entry| entry.event.variable >= 0);
        let ministeps = ministeps.map(|entry| (entry.time, entry.event)).collect();
        Path { starts: self.starts.clone(), ministeps }
    }

    /// The path's log-likelihood, from the weights that are kept.
    pub fn log_likelihood(&self) -> f64 {
        let ends = self.entries[1..].iter().map(|entry| entry.time).chain([1.0]);
        let term = |(Entry { time, weights, .. }, end): (&Entry, f64)| {
            weights.intensity().ln() - weights.after * (end - time)
        };
        self.entries.iter().zip(ends).map(term).sum()
    }

    /// Weighs a ministep in the present state. The caller sets `after`, and gives `place` back.
    #[inline(always)]
    pub fn weigh(&mut self, event: &Event) -> Result<Weights> {
        let keeps = self.keeps_options.get(event.variable as usize) == Some(&true);
        let place = keeps.then(|| self.options.take());
        let line = place.map_or(0..0, |k| self.options.index(k, 0)..self.options.index(k + 1, 0));
        self.catch_up(event.variable);
        let chance = self.chain.chance(event, &mut self.options.values[line])?;
        let (rate, print) = (self.chain.rate(event), self.print(event));
        Ok(Weights { rate, chance, after: 0.0, print, place, total: 1.0 })
    }

    /// The rate at which a ministep happens in the present state.
    pub fn intensity(&mut self, event: &Event) -> Result<f64> {
        self.catch_up(event.variable);
        Ok(self.chain.rate(event) * self.chain.chance(event, &mut [])?)
    }

    /// Brings the choosers up to date, if the variable has one.
    #[inline(always)]
    pub fn catch_up(&mut self, variable: i32) {
        if variable as usize >= self.plans.len() {
            return;
        }
        for (network, stale) in self.stale.iter_mut().enumerate() {
            if let Some(stale) = stale {
                self.chain.catch_up(network, stale);
                stale.iter_mut().flatten().for_each(|word| *word = 0);
            }
        }
    }

    /// The fingerprint of those who decide on a ministep in a network, and 0 for a behavior.
    #[inline(always)]
    pub fn print(&mut self, event: &Event) -> u64 {
        let network = event.variable as usize;
        let Some(plan) = self.plans.get(network).filter(|plan| !plan.program.formulas.is_empty())
        else {
            return 0;
        };
        let view = &self.chain.state.view(self.period, network);
        let mut of = |actor: u32| fingerprint(plan, view, actor as usize, &mut self.scalars);
        match self.period.networks[network].model_type {
            ModelType::Directed | ModelType::Forcing => of(event.ego),
            _ => of(event.ego) ^ of(event.alter).rotate_left(1),
        }
    }

    #[inline(always)]
    pub fn apply(&mut self, event: &Event) {
        self.add(event, event.step);
    }

    /// Takes back an event, which if it is a composition change must be the latest one.
    #[inline(always)]
    pub fn undo(&mut self, event: &Event) {
        self.add(event, -event.step);
    }

    #[inline(always)]
    fn add(&mut self, event: &Event, step: i32) {
        let Some(Some(stale)) = self.stale.get_mut(event.variable as usize) else {
            return self.announce(event, step);
        };
        if step != 0 {
            let (network, ends) =
                (event.variable as usize, [event.ego as usize, event.alter as usize]);
            toggle(&mut self.chain.state, network, stale, ends, step);
            if self.period.networks[network].model_type != ModelType::Directed {
                toggle(&mut self.chain.state, network, stale, [ends[1], ends[0]], step);
            }
        }
    }

    #[inline(never)]
    fn announce(&mut self, event: &Event, step: i32) {
        let (actor, joins) = (event.ego as usize, event.step > 0);
        if event.variable >= 0 {
            self.chain.carry_out(&Event { step, ..*event });
        } else if step == event.step {
            self.toggled.extend((step != 0).then(|| self.chain.change_composition(actor, joins)));
        } else if let Some(toggled) = self.toggled.pop() {
            self.chain.undo_composition(actor, joins, &toggled);
        }
    }

    /// Carries out the entries from the cursor on, before `last`, as long as they are `idle`.
    #[inline(always)]
    pub fn advance(&mut self, last: usize, idle: impl Fn(&Event) -> bool) {
        while let Some(&Entry { event, .. }) =
            self.entries[..last].get(self.at).filter(|e| idle(&e.event))
        {
            self.apply(&event);
            self.at += 1;
        }
    }

    /// Moves the state to just before the entry with this index.
    pub fn seek(&mut self, index: usize) {
        self.advance(index, |_| true);
        for k in (index..self.at).rev() {
            self.undo(&{ self.entries[k].event });
        }
        self.at = index;
    }

    /// The index of the first entry that is not before a time, apart from the start.
    pub fn index_at(&self, time: f64) -> usize {
        1 + self.entries[1..].partition_point(|entry| entry.time < time)
    }

    /// The first entry from an index on, and before a time, that changes a cell.
    pub fn next_change(&self, cell: Cell, from: usize, before: f64) -> Option<usize> {
        let found = self.entries[from..].iter().position(|entry| entry.cell == cell)?;
        Some(from + found).filter(|&k| self.entries[k].time < before)
    }

    /// Adds an entry, where `index_at` its time is. The state must already include it.
    pub fn insert(&mut self, index: usize, entry: Entry) {
        self.entries.insert(index, entry);
        self.at += 1;
    }

    /// Removes an entry, whose change the state must already lack.
    pub fn remove(&mut self, index: usize) {
        self.options.give_back(self.entries.remove(index).weights.place);
        self.at -= usize::from(index < self.at);
    }
}

#[inline(always)]
fn toggle(
    state: &mut State,
    network: usize,
    stale: &mut [Vec<u64>; 2],
    ends: [usize; 2],
    step: i32,
) {
    state.toggle(network, ends[0], ends[1], step > 0);
    stale[0][ends[0] / 64] |= 1 << (ends[0] % 64);
    stale[1][ends[1] / 64] |= 1 << (ends[1] % 64);
}
