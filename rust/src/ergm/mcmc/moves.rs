//! The Metropolis-Hastings moves, and which of them a set of constraints allows.

use super::births::Births;
use super::state::State;
use crate::ergm::graph::{Graph, Rows};
use crate::ergm::model::{Ergm, nodes};
use crate::graph::Direction::{In, Out};
use crate::streams::{Stream, below, uniform};

/// What a chain must keep as it is in the graph at its start.
///
/// In an undirected graph the two kinds of degree are the same. In a bipartite one, the out-degrees
/// are those of the first mode and the in-degrees those of the second.
#[derive(Debug, Clone, Copy)]
pub struct Constraints {
    pub edges: bool,
    pub out_degrees: bool,
    pub in_degrees: bool,
    /// The least and the greatest out-degree, and the same for in-degrees.
    pub bounds: Option<[[usize; 2]; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Move {
    /// Adds or removes a tie.
    Toggle,
    /// Removes a tie and adds another.
    Relocate,
    NewReceiver,
    NewSender,
    /// Two ties exchange their receivers.
    Swap,
    /// Reverses a cycle of three ties, which swaps alone cannot do.
    Reverse,
}

impl Constraints {
    /// The moves to choose from uniformly. Where degrees are bounded, a graph can be hemmed in for
    /// the usual move, so those that keep more of it are mixed in.
    pub fn moves(&self, directed: bool) -> Vec<Move> {
        let (usual, stricter) = match (self.out_degrees, self.in_degrees) {
            (true, true) => (Move::Swap, &[][..]),
            (true, false) => (Move::NewReceiver, &[Move::Swap][..]),
            (false, true) => (Move::NewSender, &[Move::Swap][..]),
            (false, false) => (
                if self.edges { Move::Relocate } else { Move::Toggle },
                &[Move::NewReceiver, Move::NewSender, Move::Swap][..],
            ),
        };
        if self.bounds.is_none() && usual != Move::Swap {
            return vec![usual];
        }
        let reverse = directed.then_some(Move::Reverse);
        [usual; 12].into_iter().chain(stricter.iter().copied()).chain(reverse).collect()
    }

    /// Whether the degrees at a tie's ends are within bounds, after this change in them.
    #[inline(always)]
    fn allow<R: Rows>(&self, graph: &Graph<R>, [i, j]: [usize; 2], change: isize) -> bool {
        self.bounds.is_none_or(|[sent, received]| {
            let within = |degree: usize, [least, most]: [usize; 2]| {
                (least..=most).contains(&degree.wrapping_add_signed(change))
            };
            i == j || (within(graph.degree(i, Out), sent) && within(graph.degree(j, In), received))
        })
    }
}

pub struct Chain<'a, R> {
    pub model: &'a Ergm,
    pub births: &'a Births<'a>,
    pub constraints: Constraints,
    pub state: State<'a, R>,
    /// The statistics before a move of several ties.
    pub saved: Vec<f64>,
}

fn stored([i, j]: [usize; 2]) -> [u32; 2] {
    [i as u32, j as u32]
}

impl<R: Rows> Chain<'_, R> {
    #[inline(always)]
    fn free_ties(&self) -> usize {
        self.state.ties.len() - self.model.support.present.len()
    }

    /// The slot of a uniformly chosen tie that is not fixed.
    #[inline(always)]
    fn free_slot(&self, rng: &mut Stream) -> Option<usize> {
        let slot = self.model.support.present.len() + below(rng, self.free_ties());
        (slot < self.state.ties.len()).then_some(slot)
    }

    /// The tie/no-tie move: with equal chances, proposes to remove one of the ties or to add one.
    /// Like each move, it returns `Some` if it changed the graph.
    #[inline(always)]
    pub fn toggle(&mut self, rng: &mut Stream) -> Option<()> {
        let present = below(rng, 2) == 0;
        let slot = if present { self.free_slot(rng)? } else { 0 };
        let tie = if present {
            nodes(self.state.ties[slot])
        } else {
            self.births.draw(&self.state, rng)?
        };
        self.constraints
            .allow(&self.state.graph, tie, if present { -1 } else { 1 })
            .then_some(())?;
        let others = self.state.ties.len() - usize::from(present);
        let (chance, base) = self.births.chance_and_base(&self.state.graph, tie, others);
        // The acceptance ratio for adding the tie is `odds / proposed`.
        let odds = (base + self.state.score(tie, present)).exp();
        let proposed = chance * (self.free_ties() + usize::from(!present)) as f64;
        let (gain, loss) = if present { (proposed, odds) } else { (odds, proposed) };
        (uniform(rng) * loss < gain).then_some(())?;
        self.state.toggle(tie, present);
        if present {
            self.state.ties.swap_remove(slot);
        } else {
            self.state.ties.push(stored(tie));
        }
        Some(())
    }

    /// Removes a uniformly chosen tie, and proposes one in the graph that is left.
    #[inline(always)]
    pub fn relocate(&mut self, rng: &mut Stream) -> Option<()> {
        let slot = self.free_slot(rng)?;
        let old = nodes(self.state.ties.swap_remove(slot));
        self.saved.clone_from(&self.state.statistics);
        let others = self.state.ties.len();
        let (back, base) = self.births.chance_and_base(&self.state.graph, old, others);
        let lost = base + self.state.score(old, true);
        self.state.toggle(old, true);
        if let Some(new) = self.births.draw(&self.state, rng) {
            let (forth, base) = self.births.chance_and_base(&self.state.graph, new, others);
            let odds = (base + self.state.score(new, false) - lost).exp();
            if uniform(rng) * forth < odds * back {
                self.state.toggle(new, false);
                if [old, new].iter().all(|&tie| self.constraints.allow(&self.state.graph, tie, 0)) {
                    self.state.ties.push(stored(new));
                    return (new != old).then_some(());
                }
                self.state.toggle_unscored(new, true);
            }
        }
        self.state.toggle_unscored(old, false);
        self.state.ties.push(stored(old));
        self.state.statistics.copy_from_slice(&self.saved);
        None
    }

    /// Makes one of the moves that keep degrees. Each is proposed as often as its reverse.
    #[inline(always)]
    pub fn rewire(&mut self, kind: Move, rng: &mut Stream) -> Option<()> {
        let support = &self.model.support;
        let turns = !support.directed && support.first_mode == 0;
        let pick = |rng: &mut Stream| {
            let slot = self.free_slot(rng)?;
            let [i, j] = nodes(self.state.ties[slot]);
            Some((slot, if turns && below(rng, 2) == 0 { [j, i] } else { [i, j] }))
        };
        let (slot, [a, b]) = pick(rng)?;
        let (mut changes, mut count) = ([(slot, [a, b]); 3], 1);
        match kind {
            Move::NewReceiver => {
                changes[0].1[1] = support.first_mode + below(rng, support.n - support.first_mode);
            }
            Move::NewSender => {
                let senders = if support.first_mode > 0 { support.first_mode } else { support.n };
                changes[0].1[0] = below(rng, senders);
            }
            Move::Swap => {
                let (other, [c, d]) = pick(rng).filter(|(other, _)| *other != slot)?;
                (changes[0].1, changes[1], count) = ([a, d], (other, [c, b]), 2);
            }
            _ => (changes, count) = (self.reversal([a, b], rng)?, 3),
        }
        self.exchange(&mut changes[..count], rng)
    }

    /// The slots of a cycle that goes on from a tie to a uniformly chosen node, each with its tie
    /// reversed. The reversed cycle has the same nodes and degrees, and so the same chance.
    fn reversal(&self, [a, b]: [usize; 2], rng: &mut Stream) -> Option<[(usize, [usize; 2]); 3]> {
        let (graph, fixed) = (&self.state.graph, self.model.support.present.len());
        let choices = Some(graph.degree(b, Out)).filter(|&choices| choices > 0 && a != b)?;
        let c = graph.rows(Out).nth(b, below(rng, choices));
        let cycle = [[a, b], [b, c], [c, a]];
        cycle.iter().all(|&[i, j]| graph.has(i, j) && !graph.has(j, i)).then_some(())?;
        let [first, second, third] = cycle.map(|[i, j]| {
            let place = self.state.ties[fixed..].iter().position(|&tie| tie == stored([i, j]))?;
            Some((fixed + place, [j, i]))
        });
        Some([first?, second?, third?])
    }

    /// Proposes to put a new tie in each of some slots.
    #[inline(always)]
    fn exchange(&mut self, changes: &mut [(usize, [usize; 2])], rng: &mut Stream) -> Option<()> {
        let (support, state) = (&self.model.support, &mut self.state);
        let (mut toggles, count) = ([([0; 2], false); 6], changes.len());
        for (k, (slot, new)) in changes.iter_mut().enumerate() {
            *new = support.oriented(new[0], new[1]);
            let old = nodes(state.ties[*slot]);
            let no_loops = new[0] != new[1] && old[0] != old[1];
            (no_loops && !state.graph.has(new[0], new[1]) && support.is_free(*new)).then_some(())?;
            (toggles[k], toggles[count + k]) = ((old, true), (*new, false));
        }
        self.saved.clone_from(&state.statistics);
        let (toggles, mut gain) = (&toggles[..2 * count], 0.0);
        for &(tie, present) in toggles {
            let log_odds = self.births.base(tie) + state.score(tie, present);
            gain += if present { -log_odds } else { log_odds };
            state.toggle(tie, present);
        }
        let allowed = toggles.iter().all(|&(tie, _)| self.constraints.allow(&state.graph, tie, 0));
        if allowed && uniform(rng) < gain.exp() {
            changes.iter().for_each(|&(slot, new)| state.ties[slot] = stored(new));
            return Some(());
        }
        for &(tie, present) in toggles.iter().rev() {
            state.toggle_unscored(tie, !present);
        }
        state.statistics.copy_from_slice(&self.saved);
        None
    }
}
