//! What the two waves leave open about a path, apart from the ministeps between them.

use super::path::Cell;
use crate::error::{Result, require};
use crate::saom::data::Period;
use crate::saom::state::State;

/// The cells of one period that are not observed at its start or at its end.
pub struct Gaps {
    /// The cells that are not observed at the start.
    pub starts: Vec<Cell>,
    /// For each of those, the prior probability of each value.
    pub priors: Vec<Vec<f64>>,
    /// For each of those, whether it is a tie that the second wave has.
    pub is_tied_at_end: Vec<bool>,
    /// For each of those that is *linked*, its value in a first path. A linked cell starts with the
    /// value that it has at the end of the period before, and has no prior.
    pub links: Vec<Option<i32>>,
    /// The cells that are not observed at the end and not linked to the next period, sorted.
    pub ends: Vec<Cell>,
    /// The cells that the next period links, each with its value in a first path.
    pub linked_ends: Vec<(Cell, i32)>,
    /// The cells whose values differ between the two waves, with missing ones imputed.
    pub changed: Vec<Cell>,
    /// For each actor, whether none of its cells is observed at the end, because it is absent.
    gone: Vec<bool>,
    /// For each composition change, who is present after it.
    present: Vec<Vec<bool>>,
}

/// The stretch of time around a moment in which only ministeps change a cell.
pub struct Window {
    pub from: f64,
    pub to: f64,
    /// Whether the cell may have any value when the stretch ends.
    pub is_open: bool,
}

impl Gaps {
    pub fn new(
        period: &Period,
        (starts, priors, links): (Vec<Cell>, Vec<Vec<f64>>, Vec<Option<i32>>),
        (ends, linked_ends): (Vec<Cell>, Vec<(Cell, i32)>),
    ) -> Result<Self> {
        let exists = |cell: &Cell| levels(period, *cell).is_some();
        require(ends.is_sorted() && ends.iter().all(exists), "a missing value is no cell")?;
        let suits = |(cell, prior): (&Cell, &Vec<f64>)| levels(period, *cell) == Some(prior.len());
        let complete = starts.len() == priors.len() && starts.iter().zip(&priors).all(suits);
        require(complete, "a missing value lacks its prior")?;
        let is_level = |(cell, value): (Cell, i32)| Some(value as usize) < levels(period, cell);
        let linked = starts.iter().zip(&links).filter_map(|(&cell, &value)| Some((cell, value?)));
        let is_sound = linked.chain(linked_ends.iter().copied()).all(is_level);
        require(is_sound && links.len() == starts.len(), "a linked value is out of range")?;
        let (mut now, mut present) = (period.presence.at_start.clone(), Vec::new());
        for change in &period.presence.changes {
            now[change.actor] = change.joins;
            present.push(now.clone());
        }
        let is_absent = |flags: &[bool], actor| flags.get(actor) == Some(&false);
        let is_gone = |actor| is_absent(&now, actor) || is_absent(&period.presence.at_end, actor);
        let (gone, end) = ((0..period.actors).map(is_gone).collect(), State::observed(period));
        let is_tied = |cell: &Cell| cell.ego != cell.alter && cell.value(&end) == 1;
        let is_tied_at_end = starts.iter().map(is_tied).collect();
        let changed = differences(period, &State::new(period), &end);
        Ok(Self {
            starts,
            priors,
            is_tied_at_end,
            links,
            ends,
            linked_ends,
            changed,
            gone,
            present,
        })
    }

    pub fn is_linked(&self) -> bool {
        self.links.iter().any(Option::is_some)
    }

    pub fn is_open_at_end(&self, period: &Period, cell: Cell) -> bool {
        let is_gone = |node: u32| (node as usize) < period.actors && self.gone[node as usize];
        is_gone(cell.ego) || is_gone(cell.alter) || self.ends.binary_search(&cell).is_ok()
    }

    /// A composition change bounds the window if it sets the tie, whatever value that had: when an
    /// actor leaves, and when one who joins gets the tie back.
    pub fn window(&self, period: &Period, cell: Cell, time: f64) -> Window {
        let (mut from, [ego, alter]) = (0.0, [cell.ego, cell.alter].map(|node| node as usize));
        if let Some(data) = period.networks.get(cell.variable as usize) {
            for (change, present) in period.presence.changes.iter().zip(&self.present) {
                let returns = || {
                    data.start.has(ego, alter) && present[ego] && present.get(alter) != Some(&false)
                };
                if [ego, alter].contains(&change.actor) && (!change.joins || returns()) {
                    if change.time > time {
                        return Window { from, to: change.time, is_open: true };
                    }
                    from = change.time;
                }
            }
        }
        Window { from, to: 1.0, is_open: self.is_open_at_end(period, cell) }
    }
}

/// The number of values that a cell can have, if the period has the cell.
pub fn levels(period: &Period, cell: Cell) -> Option<usize> {
    let [variable, ego, alter] = [cell.variable, cell.ego, cell.alter].map(|index| index as usize);
    let Some(data) = period.networks.get(variable) else {
        let behavior = period.behaviors.get(variable - period.networks.len())?;
        return (ego < period.actors && alter == ego).then_some(behavior.top as usize + 1);
    };
    let alters = if data.start.n() > period.actors { period.actors } else { 0 }..data.start.n();
    let is_ordered = if cell.is_undirected(period) { ego < alter } else { ego != alter };
    (ego < period.actors && alters.contains(&alter) && is_ordered).then_some(2)
}

/// The cells in which two states differ.
pub fn differences(period: &Period, a: &State, b: &State) -> Vec<Cell> {
    let mut cells = Vec::new();
    for (variable, graphs) in (0..).zip(a.networks.iter().zip(&b.networks)) {
        let ties = graphs.0.ties().into_iter().chain(graphs.1.ties());
        cells.extend(ties.map(|[ego, alter]| Cell { variable, ego, alter }));
    }
    for (variable, levels) in (a.networks.len() as u32..).zip(&a.levels) {
        cells.extend((0..levels.len() as u32).map(|ego| Cell { variable, ego, alter: ego }));
    }
    cells.retain(|&cell| levels(period, cell).is_some() && cell.value(a) != cell.value(b));
    cells
}
