//! The proposals of the sampler. Each leaves the distribution of the path unchanged.
//!
//! | Move | Does |
//! |---|---|
//! | birth | adds a ministep that changes nothing; or one that changes a cell, and one that takes that back |
//! | death | the reverse of a birth |
//! | shift | gives a change another time, between the cell's other changes |
//! | restart | gives a cell that is missing at the start another value there |
//!
//! A birth follows the model: it draws the ministep that could have happened at that moment, and
//! then waits for its reversal at the rate that the reversal has then. If the wait outlasts the
//! cell's [`Window`] and the cell is open there, the change stands alone.

use rand_distr::{Distribution, Exp1};

use super::cursor::{Entry, Weights};
use super::gaps::Window;
use super::path::Cell;
use super::proposal::{Edit, Proposal, Sampler};
use crate::batch::Pulse;
use crate::error::{Error, Result};
use crate::saom::process::chain::Event;
use crate::streams::{below, uniform};

/// Births and deaths go through the period in slabs of time with about this many ministeps, so that
/// the cursor has no long way from one to the next.
const SLAB: f64 = 24.0;
/// A birth proposes each reversal at this rate more than it has at first. Otherwise a pair whose
/// reversal has since become likely would hardly ever die.
const SPARE_RATE: f64 = 0.25;
/// A shift goes half way round the time that is open to it, give or take this share. That mixes
/// faster than a uniform time.
const JITTER: f64 = 0.35;
/// The births and deaths in a sweep, for each ministep. They set how fast the rates mix, which are
/// slowest.
const BIRTHS_AND_DEATHS: f64 = 3.0;
/// The shifts of random ministeps in a sweep, for each ministep.
const SHIFTS: f64 = 0.05;
/// The chance that an observed change gets one more. These are the costliest proposals.
const SHIFTS_OF_CHANGES: f64 = 0.8;

/// How many moves one sweep makes. It must not depend on the path.
#[derive(Clone, Copy)]
pub struct Sweep {
    /// Roughly the number of ministeps.
    pub size: f64,
    /// A test's way to leave the proposals' densities out of the Metropolis-Hastings ratios.
    pub is_flawed: bool,
}

/// The ministeps that can take a change back, each with the rate at which a birth proposes it. The
/// second is by the other end of an undirected tie.
struct Reversals([(Event, f64); 2]);

impl Reversals {
    fn total(&self) -> f64 {
        self.0[0].1 + self.0[1].1
    }

    /// The log-density of a birth's second part: the reversal after a wait, or none in that time.
    fn log_density(&self, wait: f64, reversal: Option<&Event>) -> f64 {
        let rate = reversal.map_or(1.0, |e| self.0[usize::from(e.ego != self.0[0].0.ego)].1);
        rate.ln() - self.total() * wait
    }
}

impl Sampler<'_> {
    /// Gives each ministep one or two chances to be removed.
    pub fn sweep(&mut self, sweep: Sweep, pulse: &mut Pulse) -> Result<()> {
        for index in 0..self.cursor.starts.len() {
            if self.cursor.gaps.links[index].is_none() {
                self.restart(index, sweep)?;
            }
            if index % 16 == 0 {
                pulse.check()?;
            }
        }
        let slabs = (sweep.size / SLAB).ceil();
        for slab in (0..slabs as usize).map(|k| [k as f64 / slabs, (k + 1) as f64 / slabs]) {
            for _ in 0..(BIRTHS_AND_DEATHS * sweep.size / slabs).ceil() as usize {
                if uniform(&mut self.rng) < 0.5 {
                    self.birth(slab, sweep)
                } else {
                    self.death(slab, sweep)
                }?;
            }
            for _ in 0..(SHIFTS * sweep.size / slabs).ceil() as usize {
                let index = below(&mut self.rng, self.cursor.entries.len());
                self.shift(index)?;
            }
            pulse.check()?;
        }
        for &cell in &self.cursor.gaps.changed {
            if uniform(&mut self.rng) >= SHIFTS_OF_CHANGES {
                continue;
            }
            pulse.check()?;
            let own = || (0..).zip(&self.cursor.entries).filter(|(_, entry)| entry.cell == cell);
            let pick = below(&mut self.rng, own().count());
            if let Some((index, _)) = own().nth(pick) {
                self.shift(index)?;
            }
        }
        Ok(())
    }

    fn propose(&mut self, mut proposal: Proposal, sweep: Sweep) -> Result<bool> {
        proposal.log_odds *= f64::from(!sweep.is_flawed);
        self.decide(&proposal)
    }

    /// The reversals of a change that the cursor's state includes.
    fn reversals(&mut self, cell: Cell, change: &Event) -> Result<Reversals> {
        let mut each = [cell, cell.reversed()].map(|cell| (cell.event(-change.step), 0.0));
        for (event, rate) in &mut each[..1 + usize::from(cell.is_undirected(self.cursor.period))] {
            *rate = self.cursor.intensity(event)? + SPARE_RATE;
        }
        Ok(Reversals(each))
    }

    fn birth(&mut self, [from, to]: [f64; 2], sweep: Sweep) -> Result<()> {
        let (cursor, time) = (&mut self.cursor, from + (to - from) * uniform(&mut self.rng));
        let (index, period) = (cursor.index_at(time), cursor.period);
        cursor.seek(index);
        let total = cursor.chain.total_rate();
        if !total.is_finite() {
            return Err(Error::Overflow { period: cursor.chain.index });
        } else if total == 0.0 {
            return Ok(());
        }
        cursor.catch_up(0);
        let event = cursor.chain.draw_ministep(&mut self.rng)?;
        let (cell, rivals) =
            (Cell::of(period, &event), cursor.index_at(to) - cursor.index_at(from) + 1);
        // The drawn ministep has the density of its intensity over this.
        let exposure = total * (to - from);
        if cell == Cell::NONE {
            if uniform(&mut self.rng) * (rivals as f64) < exposure {
                let weights = Weights { after: total, ..cursor.weigh(&event)? };
                cursor.insert(index, Entry { time, event, cell, weights });
            }
            return Ok(());
        }
        let reversals = self.reversals(cell, &event)?;
        let cursor = &mut self.cursor;
        cursor.undo(&event);
        let wait = <Exp1 as Distribution<f64>>::sample(&Exp1, &mut self.rng) / reversals.total();
        let window = cursor.gaps.window(period, cell, time);
        let (closing, log_density, rivals) = match time + wait {
            end if end >= window.to && !window.is_open => return Ok(()),
            end if cursor.next_change(cell, index, end.min(window.to)).is_some() => return Ok(()),
            end if end >= window.to => {
                (Edit::Open(window.to), reversals.log_density(window.to - time, None), rivals)
            }
            end => {
                let by_other = uniform(&mut self.rng) * reversals.total() >= reversals.0[0].1;
                let reversal = reversals.0[usize::from(by_other)].0;
                let log_density = reversals.log_density(wait, Some(&reversal));
                (Edit::Insert(end, reversal), log_density, rivals + usize::from(end < to))
            }
        };
        let log_odds = (exposure / rivals as f64).ln() - log_density;
        let opening = Edit::Insert(time, event);
        self.propose(
            Proposal { cell, difference: event.step, opening, closing, log_odds, is_drawn: true },
            sweep,
        )?;
        Ok(())
    }

    fn death(&mut self, [from, to]: [f64; 2], sweep: Sweep) -> Result<()> {
        let cursor = &mut self.cursor;
        let (first, rivals) = (cursor.index_at(from), cursor.index_at(to) - cursor.index_at(from));
        let index = first + below(&mut self.rng, rivals);
        let Some(&Entry { time, event, cell, .. }) =
            cursor.entries.get(index).filter(|entry| rivals > 0 && entry.event.variable >= 0)
        else {
            return Ok(());
        };
        let exposure = cursor.entries[index - 1].weights.after * (to - from);
        if cell == Cell::NONE {
            if uniform(&mut self.rng) * exposure < rivals as f64 {
                cursor.remove(index);
            }
            return Ok(());
        }
        let window = cursor.gaps.window(cursor.period, cell, time);
        let (closing, end, reversal) = match cursor.next_change(cell, index + 1, window.to) {
            Some(next) if cursor.entries[next].event.step != event.step => {
                (Edit::Remove(next), cursor.entries[next].time, Some(cursor.entries[next].event))
            }
            None if window.is_open => (Edit::Open(window.to), window.to, None),
            _ => return Ok(()),
        };
        cursor.seek(index + 1);
        let log_density = self.reversals(cell, &event)?.log_density(end - time, reversal.as_ref());
        let log_odds = log_density - (exposure / rivals as f64).ln();
        let opening = Edit::Remove(index);
        self.propose(
            Proposal { cell, difference: -event.step, opening, closing, log_odds, is_drawn: true },
            sweep,
        )?;
        Ok(())
    }

    /// The ministep in which a cell gets a step. For an undirected tie, either end takes it.
    pub fn by_either_end(&mut self, cell: Cell, step: i32) -> Event {
        let other = cell.is_undirected(self.cursor.period) && uniform(&mut self.rng) < 0.5;
        if other { cell.reversed() } else { cell }.event(step)
    }

    fn shift(&mut self, index: usize) -> Result<()> {
        let (cursor, Entry { time, event, cell, .. }) = (&self.cursor, self.cursor.entries[index]);
        if cell == Cell::NONE {
            return Ok(());
        }
        let Window { mut from, mut to, .. } = cursor.gaps.window(cursor.period, cell, time);
        if let Some(before) = cursor.entries[..index].iter().rfind(|entry| entry.cell == cell) {
            from = from.max(before.time);
        }
        if let Some(next) = cursor.next_change(cell, index + 1, to) {
            to = cursor.entries[next].time;
        }
        let turn = 0.5 + JITTER * (2.0 * uniform(&mut self.rng) - 1.0);
        let new = from + (time - from + turn * (to - from)) % (to - from);
        let (moved, old) =
            (Edit::Insert(new, self.by_either_end(cell, event.step)), Edit::Remove(index));
        let (opening, closing, difference) =
            if new <= time { (moved, old, event.step) } else { (old, moved, -event.step) };
        if from < new && new < to {
            self.decide(&Proposal {
                cell,
                difference,
                opening,
                closing,
                log_odds: 0.0,
                is_drawn: false,
            })?;
        }
        Ok(())
    }

    /// Draws a step from a missing start, unless that leaves the range. It also gives the prior's
    /// odds of the new value against the old one.
    pub fn other_start(&mut self, index: usize) -> Option<(i32, f64)> {
        let (prior, old) = (&self.cursor.gaps.priors[index], self.cursor.starts[index]);
        let up = if prior.len() == 2 { old == 0 } else { uniform(&mut self.rng) < 0.5 };
        let step = if up { 1 } else { -1 };
        Some((step, prior.get((old + step) as usize)? / prior[old as usize]))
    }

    /// The new start is a step from the old one. Half of the time a new first change takes that
    /// step back. Otherwise the cell's first change, if it is that step, is dropped; or the cell, if
    /// it never changes and is open at the end, keeps its new value.
    fn restart(&mut self, index: usize, sweep: Sweep) -> Result<()> {
        let (gaps, period) = (self.cursor.gaps, self.cursor.period);
        let cell = gaps.starts[index];
        let Some((difference, mut odds)) = self.other_start(index) else { return Ok(()) };
        // Most missing ties are unlikely, and absent at the end. The prior first screens their
        // proposals, at no cost, and then drops out of the ratio (Christen and Fox 2005).
        let window = gaps.window(period, cell, 0.0);
        if window.is_open || !gaps.is_tied_at_end[index] {
            if uniform(&mut self.rng) >= odds {
                return Ok(());
            }
            odds = 1.0;
        }
        let (entries, ends) = (&self.cursor.entries, 1.0 + f64::from(cell.is_undirected(period)));
        let time_of = |next: Option<usize>| next.map_or(window.to, |k| entries[k].time);
        let first = self.cursor.next_change(cell, 1, window.to);
        let (closing, odds) = match first {
            _ if uniform(&mut self.rng) < 0.5 => {
                let room = time_of(first);
                let time = room * uniform(&mut self.rng);
                (Edit::Insert(time, self.by_either_end(cell, -difference)), odds * room * ends)
            }
            Some(k) if entries[k].event.step == difference => {
                let room = time_of(self.cursor.next_change(cell, k + 1, window.to));
                (Edit::Remove(k), odds / (room * ends))
            }
            None if window.is_open => (Edit::Open(window.to), odds),
            _ => return Ok(()),
        };
        let (opening, log_odds) = (Edit::Open(0.0), odds.ln());
        if self.propose(
            Proposal { cell, difference, opening, closing, log_odds, is_drawn: false },
            sweep,
        )? {
            self.cursor.starts[index] += difference;
        }
        Ok(())
    }
}
