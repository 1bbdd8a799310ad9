//! Rows for the alters near ego, in time that does not grow with the network.
//!
//! Each node that a sparse link or walk reaches from ego gets a slot. The rows of those links and
//! walks are zero for all other nodes. Ego also fills the slots that are not in use.

use std::hint::select_unpredictable;

use super::links::{Link, Middles};
use super::program::{Far, Op, Program, Through};
use super::rows::{self, EgoContext, Rows, RowsMut};
use crate::graph::lists::LINE;
use crate::graph::{Digraph, Direction, Storage};
use crate::numeric::real::{
    Aligned, BLOCK, Real, VECTORS, WIDTH, array_of, block_by_block, block_of, vectorized,
};
use crate::saom::data::{StateView, or};
use crate::saom::effects::expression::{Step, Ties};

const NO_SLOT: u32 = u32::MAX;

/// Slots that may be needed beyond one for each node.
pub const SPARE: usize = 3 * WIDTH;

pub struct Near<'a, R> {
    program: &'a Program,
    /// The rows that reach nodes, each with the other rows that must be filled first.
    spreads: Vec<(usize, Vec<usize>)>,
    /// The other rows.
    others: Vec<usize>,
    first_links: Vec<usize>,
    /// For each link, and last for a row.
    pub middles: Vec<Middles<R>>,
    /// The node in each slot, and the slot of each node.
    pub nodes: Vec<u32>,
    slots: Vec<u32>,
    /// Ego's slot, which only candidates precede, and the slot after the last node.
    pub first: usize,
    pub len: usize,
    /// How many alters the slot after the last node stands for.
    pub far: usize,
    /// Room for the ends of one row's walks, and for their number in each slot.
    reached: Vec<u32>,
    counts: Vec<i32>,
}

impl<'a, R: Real> Near<'a, R> {
    pub fn new(program: &'a Program, has_candidates: bool) -> Self {
        let room = (program.nodes + SPARE).next_multiple_of(BLOCK);
        let first = if has_candidates { WIDTH } else { 0 };
        let spreads = |&row: &usize| {
            let row = &program.rows[row];
            matches!(row.op, Op::Step { .. } | Op::Walk { .. }) && row.far == Far::ZERO
        };
        let with_needs =
            |row| (row, program.needs(row).into_iter().filter(|r| !spreads(r)).collect());
        Self {
            program,
            spreads: program.order.iter().copied().filter(spreads).map(with_needs).collect(),
            others: program.order.iter().copied().filter(|row| !spreads(row)).collect(),
            first_links: program.first_links(),
            middles: vec![Middles::default(); program.links.len() + 1],
            nodes: vec![0; room],
            slots: vec![NO_SLOT; program.nodes],
            first,
            len: first,
            far: 0,
            reached: Vec::new(),
            counts: vec![0; room],
        }
    }

    #[inline(always)]
    pub fn slot(&self, node: usize) -> Option<usize> {
        Some(self.slots[node]).filter(|&slot| slot != NO_SLOT).map(|slot| slot as usize)
    }

    /// Gives a node a slot, unless it has one.
    #[inline(always)]
    pub fn include(&mut self, node: usize) -> usize {
        let mut len = self.len as u32;
        let slot = claim(&mut self.slots[node], &mut len) as usize;
        (self.nodes[slot], self.len) = (node as u32, len as usize);
        slot
    }

    /// Fills up a vector with ego, and returns the number of vectors. At least `spare` slots follow
    /// the last node.
    #[inline(always)]
    pub fn pad(&mut self, spare: usize) -> usize {
        let ego = self.nodes[self.first];
        self.nodes[self.len..][..WIDTH].fill(ego);
        (self.len + spare).div_ceil(WIDTH)
    }

    /// Puts far nodes in the first vector of slots. Ego takes the place of any that is near.
    #[inline(always)]
    pub fn set_candidates(&mut self, candidates: &[u32; WIDTH]) {
        let (ego, slots) = (self.nodes[self.first], &self.slots[..]);
        for (place, &node) in self.nodes.iter_mut().zip(candidates) {
            *place = select_unpredictable(slots[node as usize] == NO_SLOT, node, ego);
        }
    }

    /// How many of the nodes that can receive a tie have no slot.
    #[inline(always)]
    pub fn far_alters(&self) -> usize {
        let (alters, nodes) = (&self.program.alters, &self.nodes[..self.len]);
        let in_other_mode = |&&node: &&u32| (node as usize) < alters.start;
        let others = if alters.start > 0 { nodes.iter().filter(in_other_mode).count() } else { 0 };
        alters.len() + others - self.len
    }

    #[inline(always)]
    fn spread(&mut self, at: &EgoContext<R>, rows: &mut Rows<R>) {
        let (program, view, ego) = (self.program, at.view, at.ego);
        for &(row, _) in &self.spreads {
            rows::fill(&mut rows.edit(), (row, self.len.div_ceil(BLOCK)), R::zero());
        }
        let slots = &mut self.slots[..];
        self.nodes[self.first..self.len].iter().for_each(|&node| slots[node as usize] = NO_SLOT);
        self.len = self.first;
        self.include(ego);
        for &link in &self.first_links {
            self.middles[link].follow(&program.links[link], view, ego);
        }
        let spare = program.links.len();
        for k in 0..self.spreads.len() {
            let row = self.spreads[k].0;
            let (link, middles) = match program.rows[row].op {
                Op::Walk { through: Through::Link(first), link } => (link, first),
                Op::Walk { through: Through::Row(through), link } => {
                    let vectors = self.pad(0);
                    fill(self, Some(k), vectors, at, rows);
                    self.middles[spare].clear();
                    for (vector, nodes) in
                        self.nodes.as_chunks::<WIDTH>().0[..vectors].iter().enumerate()
                    {
                        let node = |lane: usize| nodes[lane] as usize;
                        self.middles[spare].add_vector(
                            rows.edit().vector(through, vector),
                            ego,
                            node,
                        );
                    }
                    (link, spare)
                }
                Op::Step { link } => {
                    self.middles[spare].clear();
                    self.middles[spare].nodes.push(ego as u32);
                    (link, spare)
                }
                _ => unreachable!("only steps and walks spread"),
            };
            self.walk(&program.links[link], middles, view, rows.edit().line(row));
        }
    }

    #[inline(always)]
    fn walk(&mut self, link: &Link, middles: usize, view: &StateView, row: &mut [Aligned<R>]) {
        let Middles { nodes: from, weights } = &self.middles[middles];
        let (graph, directions) = match link.step {
            _ if !weights.is_empty() => return self.walk_any(link, middles, view, row),
            Step::W(network, Ties::Out) => (&view.networks[network], &[Direction::Out][..]),
            Step::W(network, Ties::In) => (&view.networks[network], &[Direction::In][..]),
            Step::BothWays => (view.graph, &[Direction::Out, Direction::In][..]),
            _ => return self.walk_any(link, middles, view, row),
        };
        let mut count = 0;
        for &direction in directions {
            count = neighbors(graph, direction, from, &mut self.reached, count);
        }
        let (slots, nodes, mut len) = (&mut self.slots[..], &mut self.nodes[..], self.len as u32);
        let counts = &mut self.counts[..nodes.len()];
        for &node in &self.reached[..count] {
            let slot = claim(&mut slots[node as usize], &mut len) as usize;
            nodes[slot] = node;
            counts[slot] += 1;
        }
        self.len = len as usize;
        let blocks = counts.as_chunks_mut::<BLOCK>().0.iter_mut().take(self.len.div_ceil(BLOCK));
        for (block, counts) in row.iter_mut().zip(blocks) {
            block.0 = block_of(|k, lane| R::count(counts[k * WIDTH + lane]));
            *counts = [0; BLOCK];
        }
    }

    #[inline(never)]
    fn walk_any(&mut self, link: &Link, middles: usize, view: &StateView, row: &mut [Aligned<R>]) {
        let (slots, nodes, mut len) = (&mut self.slots[..], &mut self.nodes[..], self.len as u32);
        for (middle, scale) in self.middles[middles].iter() {
            link.for_each(
                view,
                middle,
                #[inline(always)]
                |node, weight| {
                    let slot = claim(&mut slots[node], &mut len) as usize;
                    nodes[slot] = node as u32;
                    let cell = row[slot / BLOCK].cell(slot);
                    *cell = *cell + scale * R::narrow(weight);
                },
            );
        }
        self.len = len as usize;
    }

    #[inline(always)]
    fn fill(&self, list: &[usize], vectors: usize, at: &EgoContext<R>, rows: &mut RowsMut<R>) {
        let (program, view, ego) = (self.program, at.view, at.ego);
        let nodes = &self.nodes.as_chunks::<WIDTH>().0[..vectors];
        for &row in list {
            let (each, target) = (nodes.iter().enumerate(), (row, vectors.div_ceil(VECTORS)));
            match program.rows[row].op {
                Op::One => rows::fill(rows, target, R::one()),
                Op::Alters => {
                    let (ego, first) = (ego as u32, program.alters.start as u32);
                    for (vector, nodes) in each {
                        let counts = |lane: usize| (nodes[lane] != ego) & (nodes[lane] >= first);
                        *rows.vector(row, vector) = array_of(|lane| R::count(counts(lane).into()));
                        block_by_block();
                    }
                    if self.far > 0 {
                        *rows.cell(row, self.len) = R::narrow(self.far as f64);
                    }
                }
                Op::Attribute { attribute } => {
                    let (values, stride) = at.attributes.column(attribute);
                    for (vector, nodes) in each {
                        for (cell, &node) in rows.vector(row, vector).iter_mut().zip(nodes) {
                            *cell = values[node as usize * stride];
                        }
                    }
                }
                Op::Step { link } => {
                    let (weights, stand_in) = program.links[link].weights(view, ego);
                    for (vector, nodes) in each {
                        for (cell, &node) in rows.vector(row, vector).iter_mut().zip(nodes) {
                            *cell = R::narrow(or(weights[node as usize], stand_in));
                        }
                    }
                }
                Op::Walk { through: Through::Link(first), link } => {
                    rows::fill(rows, target, R::zero());
                    for (middle, scale) in self.middles[first].iter() {
                        let (weights, stand_in) = program.links[link].weights(view, middle);
                        for (vector, nodes) in each.clone() {
                            for (cell, &node) in rows.vector(row, vector).iter_mut().zip(nodes) {
                                *cell =
                                    *cell + scale * R::narrow(or(weights[node as usize], stand_in));
                            }
                        }
                    }
                }
                Op::WideWalk { through, link, .. } => {
                    for (vector, nodes) in each {
                        for (cell, &node) in rows.vector(row, vector).iter_mut().zip(nodes) {
                            *cell = walks_to(program, through, link, at, node as usize);
                        }
                    }
                }
                ref op => rows::derive(rows, target, op, at),
            }
        }
    }
}

vectorized! {
    /// Finds the nodes near ego, and computes the rows that reach them.
    pub fn spread<R: Real>(near: &mut Near<R>, at: &EgoContext<R>, rows: &mut Rows<R>) {
        near.spread(at, rows);
    }
}

vectorized! {
    /// Computes so many vectors of all other rows, or of those that one spreading row reads.
    pub fn fill<R: Real>(
        near: &Near<R>,
        spread: Option<usize>,
        vectors: usize,
        at: &EgoContext<R>,
        rows: &mut Rows<R>,
    ) {
        near.fill(spread.map_or(&near.others, |k| &near.spreads[k].1), vectors, at, &mut rows.edit());
    }
}

/// Returns a node's slot, which is the next one if it had none. Whether it had is as good as
/// random, so this has no branch on it.
#[inline(always)]
fn claim(slot: &mut u32, len: &mut u32) -> u32 {
    let found = (*slot).min(*len);
    (*slot, *len) = (found, *len + u32::from(found == *len));
    found
}

/// Writes the neighbors of several nodes after `count` entries, and returns the new count. Copying whole cache
/// lines saves a mispredicted branch at the end of each list.
#[inline(always)]
fn neighbors(
    graph: &Digraph,
    direction: Direction,
    of: &[u32],
    out: &mut Vec<u32>,
    mut count: usize,
) -> usize {
    let lists = match graph.storage() {
        Storage::Lists(lists) => Some(&lists[direction as usize]),
        Storage::Bits(_) => None,
    };
    for &node in of {
        let line = lists.and_then(|lists| lists.line(node as usize));
        if let (Some((line, len)), Some(room)) = (line, out.get_mut(count..count + LINE)) {
            room.copy_from_slice(line);
            count += len;
            continue;
        }
        let needed = count + LINE + graph.degree(node as usize, direction) as usize;
        out.resize(out.len().max(needed), 0);
        graph.for_each_neighbor(node as usize, direction, |neighbor| {
            out[count] = neighbor as u32;
            count += 1;
        });
    }
    count
}

/// One alter's value of an [`Op::WideWalk`], found by going back from the alter.
#[inline(always)]
fn walks_to<R: Real>(
    program: &Program,
    through: usize,
    link: usize,
    at: &EgoContext<R>,
    to: usize,
) -> R {
    let Step::W(network, ties) = program.links[link].step else {
        unreachable!("a wide walk ends along ties")
    };
    let (mut sum, graph) = (R::zero(), &at.view.networks[network]);
    let mut add = |middle, weight| sum = sum + if middle == at.ego { R::zero() } else { weight };
    match program.rows[through].op {
        Op::Compare { comparison, attribute, .. } => {
            let (own, of) =
                (at.attributes.get(attribute, at.ego), |h| at.attributes.get(attribute, h));
            ties.reversed().for_each(graph, to, |h| add(h, comparison.of(own - of(h))));
        }
        Op::Step { link } => {
            let (weights, stand_in) = program.links[link].weights(at.view, at.ego);
            ties.reversed().for_each(graph, to, |h| add(h, R::narrow(or(weights[h], stand_in))));
        }
        _ => unreachable!("a wide walk starts with a comparison or a dense link"),
    }
    sum
}
