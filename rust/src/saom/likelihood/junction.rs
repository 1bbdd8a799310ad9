//! The proposal that changes a cell at a wave where it is missing, in both periods that meet there.
//!
//! In the earlier period the cell gets a new last change, or loses its last one. In the later
//! period it gets a new first change that takes the step back, or loses its first one. So both
//! paths stay as they are at their far ends.

use super::path::Cell;
use super::proposal::{Edit, Proposal, Sampler};
use crate::batch::Pulse;
use crate::error::Result;
use crate::streams::uniform;

/// One proposal for each cell that links the two periods.
pub fn sweep([before, after]: [&mut Sampler; 2], is_flawed: bool, pulse: &mut Pulse) -> Result<()> {
    let gaps = after.cursor.gaps;
    for index in (0..gaps.starts.len()).filter(|&k| gaps.links[k].is_some()) {
        let cell = gaps.starts[index];
        let Some((difference, odds)) = after.other_start(index) else { continue };
        // The prior is no part of the distribution here. It only screens out most proposals of
        // unlikely ties, at no cost (Christen and Fox 2005).
        let is_screened = cell.ego != cell.alter && !gaps.is_tied_at_end[index];
        let screen = if is_screened { odds } else { 1.0 };
        if uniform(&mut after.rng) >= screen {
            continue;
        }
        let (Some((opening, early)), Some((closing, late))) =
            (edit(before, cell, difference, true), edit(after, cell, -difference, false))
        else {
            continue;
        };
        let proposal = |opening, closing| Proposal {
            cell,
            difference,
            opening,
            closing,
            log_odds: 0.0,
            is_drawn: false,
        };
        let (first, second) =
            (proposal(opening, Edit::Open(1.0)), proposal(Edit::Open(0.0), closing));
        let trials = [before.try_out(&first)?, after.try_out(&second)?];
        let odds = if is_flawed { 1.0 } else { early * late / screen };
        let ratio = odds * (trials[0].log_ratio + trials[1].log_ratio).exp();
        let accepted = uniform(&mut after.rng) < ratio;
        before.conclude(&first, &trials[0], accepted);
        after.conclude(&second, &trials[1], accepted);
        after.cursor.starts[index] += i32::from(accepted) * difference;
        pulse.check()?;
    }
    Ok(())
}

/// An edit that adds `step` to the cell's net change, at the period's end or else at its start;
/// and the density of the reverse edit over that of this one.
fn edit(sampler: &mut Sampler, cell: Cell, step: i32, at_end: bool) -> Option<(Edit, f64)> {
    let (entries, period) = (&sampler.cursor.entries, sampler.cursor.period);
    let mut own = (0..entries.len()).filter(|&k| entries[k].cell == cell);
    let [nearest, next] = [(); 2].map(|()| if at_end { own.next_back() } else { own.next() });
    // The time between the wave and a change.
    let room = |index: Option<usize>| {
        index.map_or(1.0, |k| if at_end { 1.0 - entries[k].time } else { entries[k].time })
    };
    let ends = 1.0 + f64::from(cell.is_undirected(period));
    if uniform(&mut sampler.rng) < 0.5 {
        let index = nearest.filter(|&k| entries[k].event.step == -step)?;
        return Some((Edit::Remove(index), 1.0 / (room(next) * ends)));
    }
    let room = room(nearest);
    let away = room * uniform(&mut sampler.rng);
    let time = if at_end { 1.0 - away } else { away };
    Some((Edit::Insert(time, sampler.by_either_end(cell, step)), room * ends))
}
