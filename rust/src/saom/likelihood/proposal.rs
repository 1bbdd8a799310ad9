//! Decides on a proposal, by the ratio of the likelihoods of the proposed path and the present one.
//!
//! The two paths differ in one cell, by one step, from an *opening* to a *closing*. The cursor walks
//! that stretch once, in the proposed path's state. Afterward the two states agree again, so a
//! rejection has nothing to undo.

use super::cursor::{Cursor, Entry, Weights};
use super::gaps::Gaps;
use super::influence::Influence;
use super::path::Cell;
use crate::error::Result;
use crate::saom::model::Model;
use crate::saom::process::chain::{Chain, Event, Task};
use crate::streams::{Stream, uniform};

/// Where the two paths part, or meet again.
#[derive(Clone, Copy)]
pub enum Edit {
    /// The proposed path has this further ministep, at this time.
    Insert(f64, Event),
    /// It lacks the entry with this index.
    Remove(usize),
    /// As an opening, at time 0, it has another start. As a closing, it has another value at this
    /// time, when the cell's value stops to matter.
    Open(f64),
}

pub struct Proposal {
    pub cell: Cell,
    /// The cell's value in the proposed path less that in the present one.
    pub difference: i32,
    pub opening: Edit,
    pub closing: Edit,
    /// The logarithm of the rest of the Metropolis-Hastings ratio: that of the densities of the
    /// reverse proposal and of this one, and that of the priors.
    pub log_odds: f64,
    /// Whether the ministep of the opening is one that a birth draws from the model. Its intensity
    /// then cancels from the ratio, and `log_odds` leaves it out.
    pub is_drawn: bool,
}

/// A proposal that has been weighed, and awaits the decision.
pub struct Trial {
    /// The logarithm of the Metropolis-Hastings ratio.
    pub log_ratio: f64,
    /// Whether the cursor has come to where the two paths meet again.
    is_closed: bool,
}

/// The likelihood ratio so far. Multiplying is quicker than adding logarithms.
struct Ratio {
    product: f64,
    log: f64,
}

impl Ratio {
    #[inline(always)]
    fn times(&mut self, factor: f64) {
        self.product *= factor;
        if !(1e-50..1e50).contains(&self.product) {
            self.log += std::mem::replace(&mut self.product, 1.0).ln();
        }
    }

    fn is_zero(&self) -> bool {
        self.log == f64::NEG_INFINITY
    }
}

pub struct Sampler<'a> {
    pub cursor: Cursor<'a>,
    pub rng: Stream,
    influences: Vec<Influence<'a>>,
    /// The entries that the proposal under way gives other weights.
    reweighed: Vec<(usize, Weights)>,
    /// The single weights of options that it changes, each with its index among all that are kept.
    pulled: Vec<(usize, f32)>,
    /// The entries that it adds, each with its index in the present path.
    inserted: Vec<(usize, Entry)>,
}

impl<'a> Sampler<'a> {
    pub fn new(
        model: &'a Model,
        index: usize,
        theta: &'a [f64],
        gaps: &'a Gaps,
        rng: Stream,
    ) -> Self {
        let chain = Chain::new(model, index, theta, Task::Step);
        let influences: Vec<_> =
            (0..model.networks.len()).map(|k| Influence::new(model, index, k, &chain)).collect();
        let keeps_options = influences.iter().map(Influence::has_pulls).collect();
        let cursor = Cursor::new((model, index), chain, gaps, keeps_options);
        let (reweighed, pulled, inserted) = Default::default();
        Self { cursor, rng, influences, reweighed, pulled, inserted }
    }

    /// Accepts the proposal with the Metropolis-Hastings probability, and tells whether it did.
    pub fn decide(&mut self, proposal: &Proposal) -> Result<bool> {
        let trial = self.try_out(proposal)?;
        let accepted = uniform(&mut self.rng) < trial.log_ratio.exp();
        self.conclude(proposal, &trial, accepted);
        Ok(accepted)
    }

    /// Weighs the proposed path. [`Self::conclude`] must follow.
    pub fn try_out(&mut self, proposal: &Proposal) -> Result<Trial> {
        let (mut ratio, change) = (
            Ratio { product: 1.0, log: proposal.log_odds },
            proposal.cell.event(proposal.difference),
        );
        let [(first, from), (last, to)] =
            [proposal.opening, proposal.closing].map(|edit| match edit {
                Edit::Insert(time, _) | Edit::Open(time) => (self.cursor.index_at(time), time),
                Edit::Remove(index) => (index, self.cursor.entries[index].time),
            });
        self.cursor.seek(first);
        let opening = self.edit(proposal.opening)?;
        ratio.times(if proposal.is_drawn && opening > 0.0 { 1.0 } else { opening });
        if let Edit::Open(_) = proposal.opening {
            self.cursor.apply(&change);
            let start = self.cursor.entries[0].weights;
            self.reweighed.push((0, Weights { after: self.cursor.chain.total_rate(), ..start }));
        }
        self.walk(proposal, last, [from, to], &mut ratio)?;
        let is_closed = !ratio.is_zero() && !matches!(proposal.closing, Edit::Open(_));
        if is_closed {
            ratio.times(self.edit(proposal.closing)?);
        }
        Ok(Trial { log_ratio: ratio.product.ln() + ratio.log, is_closed })
    }

    /// Takes the state past an opening or a closing, at which the cursor is. Returns its factor in the
    /// likelihood ratio.
    fn edit(&mut self, edit: Edit) -> Result<f64> {
        let cursor = &mut self.cursor;
        Ok(match edit {
            Edit::Insert(time, event) => {
                let mut weights = cursor.weigh(&event)?;
                cursor.apply(&event);
                weights.after = cursor.chain.total_rate();
                let cell = Cell::of(cursor.period, &event);
                self.inserted.push((cursor.at, Entry { time, event, cell, weights }));
                weights.intensity()
            }
            Edit::Remove(index) => {
                cursor.at += 1;
                cursor.entries[index].weights.intensity().recip()
            }
            Edit::Open(_) => 1.0,
        })
    }

    /// Moves the cursor to the entry `last`, through the stretch of time in which the paths differ.
    /// It stops early if the proposed path is impossible.
    fn walk(
        &mut self,
        &Proposal { cell, difference, .. }: &Proposal,
        last: usize,
        [mut now, to]: [f64; 2],
        ratio: &mut Ratio,
    ) -> Result<()> {
        let (rates_differ, mut is_stale) = (self.cursor.chain.rates_differ, true);
        let is_end = |node| node == cell.ego || node == cell.alter;
        // How much greater the rate of all opportunities is in the proposed path.
        let mut excess =
            self.cursor.chain.total_rate() - self.cursor.entries[self.cursor.at - 1].weights.after;
        while self.cursor.at < last && !ratio.is_zero() {
            if is_stale {
                self.influences
                    .iter_mut()
                    .for_each(|i| i.renew(&mut self.cursor, cell, difference));
            }
            if let Some(marks) =
                self.influences[0].only_marks(&self.cursor).filter(|_| !rates_differ)
            {
                self.cursor.advance(last, |e| {
                    e.variable == 0 && !marks[e.ego as usize] && !is_end(e.alter)
                });
                if self.cursor.at == last {
                    break;
                }
            }
            let index = self.cursor.at;
            let Entry { time, event, weights: old, .. } = self.cursor.entries[index];
            let mut new = if event.variable >= 0 { self.reweigh(&event, &old)? } else { None };
            if rates_differ && event.variable >= 0 {
                new.get_or_insert(old).rate = self.cursor.chain.rate(&event);
            }
            self.cursor.apply(&event);
            self.cursor.at += 1;
            if let Some(new) = &mut new {
                new.after = old.after;
                ratio.times(new.intensity() / old.intensity());
            }
            if rates_differ {
                let after = self.cursor.chain.total_rate();
                ratio.log -= excess * (time - std::mem::replace(&mut now, time));
                (new.get_or_insert(old).after, excess) = (after, after - old.after);
            }
            self.reweighed.extend(new.map(|new| (index, new)));
            is_stale =
                event.step != 0 && (is_end(event.ego) || is_end(event.alter) || event.variable < 0);
        }
        ratio.log -= excess * (to - now);
        Ok(())
    }

    /// A ministep's weights in the cursor's state, unless its probability is as it was.
    #[inline(always)]
    fn reweigh(&mut self, event: &Event, old: &Weights) -> Result<Option<Weights>> {
        let (cursor, network) = (&mut self.cursor, event.variable as usize);
        let Some(influence) = self.influences.get(network) else {
            return cursor.weigh(event).map(Some);
        };
        if influence.touches(&cursor.chain.state.view(cursor.period, network), event)
            || cursor.print(event) != old.print
        {
            return cursor.weigh(event).map(Some);
        }
        let Some(place) = old.place.filter(|_| !influence.pulled.is_empty()) else {
            return Ok(None);
        };
        let (view, mut new) = (&cursor.chain.state.view(cursor.period, network), *old);
        let kept = self.pulled.len();
        for pulled in &influence.pulled {
            let index = cursor.options.index(place, pulled.slot);
            let (signed, factor) =
                (cursor.options.values[index], influence.factor(view, event.ego as usize, pulled));
            let factor = if signed.is_sign_negative() { factor.recip() } else { factor };
            new.total += f64::from(signed.abs()) * (factor - 1.0);
            new.chance *= if event.alter as usize == pulled.node { factor } else { 1.0 };
            self.pulled.push((index, signed * factor as f32));
        }
        // Far from the total with which they were kept, the weights would lose their precision.
        if !(0.125..8.0).contains(&new.total) {
            self.pulled.truncate(kept);
            return cursor.weigh(event).map(Some);
        }
        new.chance *= old.total / new.total;
        Ok(Some(new))
    }

    /// Makes the proposed path the present one, or forgets it.
    pub fn conclude(&mut self, proposal: &Proposal, trial: &Trial, accepted: bool) {
        let cursor = &mut self.cursor;
        if !accepted && !trial.is_closed {
            cursor.undo(&proposal.cell.event(proposal.difference));
        }
        for (index, mut spare) in self.reweighed.drain(..) {
            let kept = &mut cursor.entries[index].weights;
            if accepted {
                std::mem::swap(kept, &mut spare);
            }
            cursor.options.give_back(spare.place.filter(|_| spare.place != kept.place));
        }
        if !accepted {
            self.pulled.clear();
            return self
                .inserted
                .drain(..)
                .for_each(|(_, e)| cursor.options.give_back(e.weights.place));
        }
        self.pulled.drain(..).for_each(|(index, weight)| cursor.options.values[index] = weight);
        // The later edit comes first, so that the index of the earlier one still holds.
        for edit in [proposal.closing, proposal.opening] {
            if let Edit::Remove(index) = edit {
                cursor.remove(index);
            } else if let Some((index, entry)) =
                self.inserted.pop_if(|_| matches!(edit, Edit::Insert(..)))
            {
                cursor.insert(index, entry);
            }
        }
    }
}
