//! A path to begin with: the shortest that leads from the one wave to the other.

use rand::seq::SliceRandom;

use super::cursor::Cursor;
use super::gaps::{differences, levels};
use super::influence::add;
use super::path::{Cell, Path};
use crate::error::{Error, Result};
use crate::graph::Direction::Out;
use crate::saom::process::chain::Event;
use crate::saom::state::State;
use crate::streams::Stream;

/// The changes come in a random order, as far as the model's constraints allow. They all follow the
/// last composition change, after which every actor that is observed at the end is present.
pub fn first_path(cursor: &mut Cursor, index: usize, rng: &mut Stream) -> Result<Path> {
    let (period, gaps) = (cursor.period, cursor.gaps);
    let mut end = State::observed(period);
    for &(cell, value) in &gaps.linked_ends {
        let step = value - cell.value(&end);
        match (cell.variable as usize).checked_sub(period.networks.len()) {
            Some(behavior) => end.levels[behavior][cell.ego as usize] = value,
            None if step != 0 => add(&mut end, period, cell, step),
            None => {}
        }
    }
    cursor.chain.reset();
    // A missing value starts where it ends, and so asks for no change that could be forbidden.
    let start = |(cell, link): (&Cell, &Option<i32>)| {
        let state = if gaps.is_open_at_end(period, *cell) { &cursor.chain.state } else { &end };
        link.unwrap_or_else(|| cell.value(state))
    };
    let starts = gaps.starts.iter().zip(&gaps.links).map(start).collect();
    let mut path = Path { starts, ministeps: Vec::new() };
    cursor.load(&path)?;
    let mut waiting = Vec::new();
    for cell in differences(period, &cursor.chain.state, &end) {
        if !gaps.is_open_at_end(period, cell) {
            let change = cell.value(&end) - cell.value(&cursor.chain.state);
            waiting.extend((0..change.abs()).map(|_| cell.event(change.signum())));
        }
    }
    waiting.shuffle(rng);
    let mut made = Vec::new();
    while let Some(&stuck) = waiting.first() {
        let count = made.len();
        for event in std::mem::take(&mut waiting) {
            if !attempt(cursor, event, &mut made)? {
                waiting.push(event);
            }
        }
        if made.len() == count && !make_way(cursor, stuck, &mut made)? {
            let Event { variable, ego, alter, .. } = stuck;
            return Err(Error::NoPath { period: index, variable, ego, alter });
        }
    }
    let from = period.presence.changes.last().map_or(0.0, |change| change.time);
    let spacing = (1.0 - from) / (made.len() + 1) as f64;
    path.ministeps = (1..).zip(made).map(|(k, e)| (from + f64::from(k) * spacing, e)).collect();
    Ok(path)
}

/// Makes a change, if the model allows it now. Either end may change an undirected tie.
fn attempt(cursor: &mut Cursor, event: Event, made: &mut Vec<Event>) -> Result<bool> {
    let cell = Cell::of(cursor.period, &event);
    let other = cell.is_undirected(cursor.period).then(|| cell.reversed().event(event.step));
    for event in [event].into_iter().chain(other) {
        if cursor.intensity(&event)? > 0.0 {
            cursor.apply(&event);
            made.push(event);
            return Ok(true);
        }
    }
    Ok(false)
}

/// Looks for changes in cells that are not observed at the end, after which a forbidden change is
/// allowed: in the same pair of another network, or a tie less for an end at its maximum degree.
fn make_way(cursor: &mut Cursor, stuck: Event, made: &mut Vec<Event>) -> Result<bool> {
    let (period, count, Event { variable, ego, alter, .. }) = (cursor.period, made.len(), stuck);
    let Some(data) = period.networks.get(variable as usize) else { return Ok(false) };
    let mut others = Vec::new();
    for &(network, _) in &data.bounds {
        let cell = Cell { variable: network as u32, ego, alter };
        others.extend([cell, cell.reversed()]);
    }
    let graph = &cursor.chain.state.networks[variable as usize];
    for end in
        [ego, alter].into_iter().filter(|&i| graph.degree(i as usize, Out) >= data.max_degree)
    {
        let to = |j| Cell { variable: variable as u32, ego: end, alter: j as u32 };
        graph.for_each_neighbor(end as usize, Out, |j| others.push(to(j)));
    }
    // A cell changes at most once here, so that the search ends.
    for other in others.into_iter().map(|cell| Cell::of(period, &cell.event(1))) {
        let is_new = made.iter().all(|event| Cell::of(period, event) != other);
        if is_new && levels(period, other).is_some() && cursor.gaps.is_open_at_end(period, other) {
            attempt(cursor, other.event(1 - 2 * other.value(&cursor.chain.state)), made)?;
            if cursor.intensity(&stuck)? > 0.0 {
                break;
            }
        }
    }
    Ok(made.len() > count)
}
