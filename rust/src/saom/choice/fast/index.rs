//! Sum trees over the layers, which give the weight of all alters in logarithmic time.
//!
//! exp(γ|v_i − v_j|) is a factor of ego times one of the alter, on each side of ego. So the alters
//! that share some of ego's classes weigh what the siblings do, along the path from ego's bucket to
//! the root. As in a Fenwick tree, a vertex holds only the sums that its sibling's members need.

use std::array::from_fn;

use multiversion::multiversion;
use rand::Rng;

use super::factor;
use super::far::{MAX_CHURN, locate};
use super::layers::{Layers, MAX_CLASSINGS, Place};
use super::plan::Plan;
use super::records::Records;
use super::vertices::Vertices;
use crate::memory::{CACHED_NODES, prefetch};
use crate::numeric::lanes::{Block, LANES, add_scaled};
use crate::streams::uniform;

/// With an axis, this lane of a sum holds the weights times the values on it.
const AXIS: usize = LANES - 1;

#[derive(Debug, Clone, Copy)]
#[repr(align(32))]
struct Traits {
    /// The node's factor if it lies below the other on the axis, and if above.
    tilts: [f64; 2],
    value: f64,
    /// Its classes, each in a field of its own.
    classes: u64,
}

/// So many vertices at the top of a tree stay in the cache.
const HOT_VERTICES: usize = 32;
const FIELD: usize = 64 / MAX_CLASSINGS;
/// The most classes that a classing may have.
pub const MAX_CLASSES: usize = 1 << FIELD;

/// All that the pair parts make of an ego and an alter.
pub struct Pairing {
    pub pattern: usize,
    /// For a tie that is absent, and one that is present.
    pub factors: [f64; 2],
    pub values: Block,
}

/// Sums over alters: of their weights and alter parts, as in a record; and of their pair parts.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sums {
    pub alter: Block,
    pub pair: Block,
}

pub struct Index<'a> {
    pub layers: &'a Layers,
    cells: usize,
    /// Whether there is an axis.
    sorted: bool,
    traits: Vec<Traits>,
    /// The factors and values of the pair parts: for each pair of cells, and for each pattern.
    by_cells: Vec<([f64; 2], Block)>,
    pub by_pattern: Vec<([f64; 2], Block)>,
    /// By vertex, then cell. An even vertex is on side 0, for an ego above its members. Vertex 0
    /// holds the segment's total factor, and the churn since it was last filled.
    tree: Vertices,
    pending: Vec<Change>,
}

#[derive(Clone, Copy)]
struct Change {
    node: usize,
    cell: usize,
    old: Block,
    new: Block,
}

impl<'a> Index<'a> {
    pub fn new(plan: &Plan, layers: &'a Layers, alter_parts: usize, beta: &[f64]) -> Self {
        let gain = |values: &Block| -> f64 {
            plan.pair_effects.iter().zip(values).map(|(&k, value)| beta[k] * value).sum()
        };
        let weighed = |values: Block| ([factor(gain(&values)), factor(-gain(&values))], values);
        let (cells, slope, parts) = (plan.cells(), gain(&layers.slopes), plan.pair_effects.len());
        let between = |pair: usize| {
            from_fn(|part| {
                if part < parts { plan.pair_row(pair / cells, part)[pair % cells] } else { 0.0 }
            })
        };
        let traits = layers.classes.iter().enumerate().map(|(node, classes)| {
            let value = layers.axis.get(node).copied().unwrap_or(0.0);
            let classes =
                classes.iter().rev().fold(0, |all, &class| all << FIELD | u64::from(class));
            Traits { tilts: [factor(-slope * value), factor(slope * value)], value, classes }
        });
        Self {
            layers,
            cells,
            sorted: !layers.axis.is_empty(),
            traits: traits.collect(),
            by_cells: (0..cells * cells).map(between).map(weighed).collect(),
            by_pattern: layers.constants.iter().copied().map(weighed).collect(),
            tree: Vertices::new(layers.vertices * cells, alter_parts),
            pending: Vec::new(),
        }
    }

    #[inline(always)]
    fn at(&self, place: &Place, vertex: usize, cell: usize) -> usize {
        place.slot(vertex) * self.cells + cell
    }

    /// A node's share of the vertices on each side.
    #[inline(always)]
    fn tilted(&self, node: usize, mut share: Block) -> [Block; 2] {
        let own = &self.traits[node];
        if self.sorted {
            share[AXIS] = share[0] * own.value;
        }
        own.tilts.map(|tilt| add_scaled([0.0; LANES], tilt, &share))
    }

    /// Fills one cell's subtree, and returns its sums for both sides and its total factor.
    fn fill(
        &mut self,
        records: &Records,
        place: &Place,
        vertex: usize,
        cell: usize,
    ) -> ([Block; 2], f64) {
        let (mut sums, mut total) = ([[0.0; LANES]; 2], 0.0);
        let mut add = |(own, factor): ([Block; 2], f64)| {
            sums = [add_scaled(sums[0], 1.0, &own[0]), add_scaled(sums[1], 1.0, &own[1])];
            total += factor;
        };
        if vertex < place.leaves() {
            (0..2).for_each(|child| add(self.fill(records, place, 2 * vertex + child, cell)));
        } else {
            let members = self.layers.bucket(place, vertex).iter().map(|&node| node as usize);
            for node in members.filter(|&node| records.cell(node) == cell) {
                add((self.tilted(node, records.weighted(node)), records.get(node, 0)[0]));
            }
        }
        let at = self.at(place, vertex, cell);
        self.tree.set(at, sums[vertex & 1]);
        (sums, total)
    }

    #[cold]
    fn refill(&mut self, records: &Records, place: &Place, cell: usize) {
        let (at, (_, total)) = (self.at(place, 0, cell), self.fill(records, place, 1, cell));
        self.tree.set(at, from_fn(|lane| if lane == 0 { total } else { 0.0 }));
    }

    pub fn rebuild(&mut self, records: &Records) {
        self.pending.clear();
        for place in &self.layers.segments {
            (0..self.cells).for_each(|cell| self.refill(records, place, cell));
        }
    }

    /// Changes a node's share of a cell, at the next [`Self::settle`]. By then the vertices have
    /// come from memory.
    pub fn update(&mut self, node: usize, cell: usize, old: Block, new: Block) {
        self.pending.push(Change { node, cell, old, new });
        for pattern in (0..self.layers.patterns()).filter(|_| self.traits.len() > CACHED_NODES) {
            let place = self.layers.place(node, pattern);
            for vertex in (0..).map(|up| place.leaf() >> up).take_while(|&v| v > HOT_VERTICES) {
                let at = self.at(place, vertex, cell);
                self.tree.prefetch(at..at + 1);
            }
        }
    }

    /// Brings the sums up to date. The records must show all changes so far, and no others.
    pub fn settle(&mut self, records: &Records) {
        settle(self, records);
    }

    /// Asks for what [`Self::pairing`] reads of a node.
    #[inline(always)]
    pub fn prefetch_node(&self, records: &Records, node: usize) {
        prefetch(&self.traits[node]);
        prefetch(records.get(node, 0));
    }

    /// Asks for the lower vertices, and the nodes, that an ego's sums read.
    #[inline(always)]
    pub fn prefetch_sums(&self, records: &Records, ego: usize) {
        for pattern in (0..self.layers.patterns()).filter(|_| self.sorted) {
            let place = self.layers.place(ego, pattern);
            place.mates().iter().for_each(|&node| self.prefetch_node(records, node as usize));
            let mut vertex = place.leaf();
            while vertex > HOT_VERTICES {
                let first = self.at(place, vertex ^ 1, 0);
                self.tree.prefetch(first..first + self.cells);
                vertex /= 2;
            }
        }
    }

    #[inline(always)]
    pub fn pairing(&self, records: &Records, ego: usize, alter: usize) -> Pairing {
        let (own, other) = (&self.traits[ego], &self.traits[alter]);
        let differences = own.classes ^ other.classes;
        let same = |bit: usize| {
            usize::from((differences >> (bit * FIELD)).is_multiple_of(1 << FIELD)) << bit
        };
        let pattern = (0..MAX_CLASSINGS).map(same).sum::<usize>() & (self.by_pattern.len() - 1);
        let cells = &self.by_cells[records.cell(ego) * self.cells + records.cell(alter)];
        let (classes, side) = (&self.by_pattern[pattern], usize::from(other.value > own.value));
        let factor = |tied: usize| {
            (cells.0[tied] * classes.0[tied])
                * (other.tilts[side ^ tied] * own.tilts[side ^ tied ^ 1])
        };
        let values = add_scaled(cells.1, 1.0, &classes.1);
        let values = add_scaled(values, (other.value - own.value).abs(), &self.layers.slopes);
        Pairing { pattern, factors: [factor(0), factor(1)], values }
    }

    /// What an alter's share is multiplied by, the classings aside.
    #[inline(always)]
    fn reach(&self, records: &Records, ego: usize, alter: usize) -> (f64, &Block) {
        let (own, other) = (&self.traits[ego], &self.traits[alter]);
        let cells = &self.by_cells[records.cell(ego) * self.cells + records.cell(alter)];
        let side = usize::from(other.value > own.value);
        (cells.0[0] * other.tilts[side] * own.tilts[side ^ 1], &cells.1)
    }

    /// The sums over all nodes, ego too, that share ego's classes in `pattern`. The classings'
    /// factors and values are left out.
    #[inline(always)]
    pub fn sums(&self, records: &Records, pattern: usize, ego: usize) -> Sums {
        let (place, own) = (self.layers.place(ego, pattern), &self.traits[ego]);
        let by_cell = self.by_cells[records.cell(ego) * self.cells..][..self.cells].iter();
        let mut sums = Sums::default();
        if !self.sorted {
            for (cell, (factors, values)) in by_cell.enumerate() {
                let root = &self.tree.get(self.at(place, 1, cell));
                sums.alter = add_scaled(sums.alter, factors[0], root);
                sums.pair = add_scaled(sums.pair, factors[0] * root[0], values);
            }
            return sums;
        }
        let (mut distances, leaf, mut siblings) = (0.0, place.leaf(), [0; 32]);
        for (level, sibling) in siblings[..leaf.ilog2() as usize].iter_mut().enumerate() {
            *sibling = self.at(place, leaf >> level ^ 1, 0) as u32;
        }
        for (cell, (factors, values)) in by_cell.enumerate() {
            // The path's bits tell on which side each sibling lies.
            let mut sides = [[0.0; LANES]; 2];
            for (side, sum) in sides.iter_mut().enumerate() {
                let mut levels = (if side == 0 { leaf } else { !leaf }) & ((1 << leaf.ilog2()) - 1);
                while levels != 0 {
                    let sibling = siblings[levels.trailing_zeros() as usize % 32] as usize;
                    *sum = add_scaled(*sum, 1.0, &self.tree.get(sibling + cell));
                    levels &= levels - 1;
                }
            }
            let [below, above] = [factors[0] * own.tilts[1], factors[0] * own.tilts[0]];
            let [lower, upper] = sides;
            distances += below * (own.value * lower[0] - lower[AXIS])
                + above * (upper[AXIS] - own.value * upper[0]);
            sums.alter = add_scaled(add_scaled(sums.alter, below, &lower), above, &upper);
            sums.pair = add_scaled(sums.pair, below * lower[0] + above * upper[0], values);
        }
        for &node in place.mates() {
            let (scale, values) = self.reach(records, ego, node as usize);
            let share = records.weighted(node as usize);
            distances += scale * share[0] * (self.traits[node as usize].value - own.value).abs();
            sums.alter = add_scaled(sums.alter, scale, &share);
            sums.pair = add_scaled(sums.pair, scale * share[0], values);
        }
        sums.pair = add_scaled(sums.pair, distances, &self.layers.slopes);
        sums
    }

    /// Draws from the nodes that [`Self::sums`] covers, and keeps the result if its pattern is
    /// exactly the given one.
    #[inline(always)]
    pub fn propose(
        &self,
        records: &Records,
        pattern: usize,
        ego: usize,
        rng: &mut impl Rng,
    ) -> Option<u32> {
        let (place, own) = (self.layers.place(ego, pattern), &self.traits[ego]);
        let by_cell = &self.by_cells[records.cell(ego) * self.cells..][..self.cells];
        let (sorted, leaf) = (self.sorted, place.leaf());
        let levels = if sorted { leaf.ilog2() as usize } else { 1 };
        // A piece is a cell within one sibling, or within the root if there is no axis.
        let piece = |level: usize| if sorted { (leaf >> level) ^ 1 } else { 1 };
        let weight = |vertex, cell| self.tree.get(self.at(place, vertex, cell))[0].max(0.0);
        let in_cells = |level| {
            let (first, tilt) = (self.at(place, piece(level), 0), own.tilts[!piece(level) & 1]);
            let factors = (first..).zip(by_cell);
            factors.map(move |(at, pair)| pair.0[0] * tilt * self.tree.get(at)[0].max(0.0))
        };
        let members = |leaf, cell: Option<usize>| {
            self.layers.bucket(place, leaf).iter().map(move |&node| {
                let here = cell.is_none_or(|cell| records.cell(node as usize) == cell);
                f64::from(here)
                    * records.get(node as usize, 0)[0]
                    * self.reach(records, ego, node as usize).0
            })
        };
        let mut totals = [0.0; 32];
        (0..levels).for_each(|level| totals[level] = in_cells(level).sum());
        totals[levels] = if sorted { members(leaf, None).sum() } else { 0.0 };
        let (mut vertex, mut cell) = (leaf, None);
        let level = locate(totals[..=levels].iter().copied(), uniform(rng))?;
        if level < levels {
            let found = locate(in_cells(level), uniform(rng))?;
            vertex = piece(level);
            // Only the children on the piece's own side have sums in its terms.
            let (side, mut rest) = (vertex & 1, uniform(rng) * weight(vertex, found));
            while vertex < place.leaves() {
                for below in [4 * vertex + side, 4 * vertex + 2 + side]
                    .into_iter()
                    .filter(|&below| below < 2 * place.leaves())
                {
                    let at = self.at(place, below, found);
                    self.tree.prefetch(at..at + 1);
                }
                let known = weight(2 * vertex + side, found);
                let beyond = rest >= known;
                (vertex, rest) =
                    (2 * vertex + (side ^ usize::from(beyond)), rest - f64::from(beyond) * known);
            }
            cell = Some(found);
        }
        let node = self.layers.bucket(place, vertex)[locate(members(vertex, cell), uniform(rng))?];
        (self.pairing(records, ego, node as usize).pattern == pattern).then_some(node)
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn settle(index: &mut Index, records: &Records) {
    let (layers, mut pending) = (index.layers, std::mem::take(&mut index.pending));
    let places = |node| (0..layers.patterns()).map(move |pattern| layers.place(node, pattern));
    for &Change { node, cell, old, new } in &pending {
        let changes = index.tilted(node, add_scaled(new, -1.0, &old));
        let churn = [new[0] - old[0], old[0] + new[0], 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        for place in places(node) {
            let mut vertex = place.leaf();
            while vertex > 0 {
                index.tree.add(index.at(place, vertex, cell), &changes[vertex & 1]);
                vertex /= 2;
            }
            index.tree.add(index.at(place, 0, cell), &churn);
        }
    }
    for Change { node, cell, .. } in pending.drain(..) {
        for place in places(node) {
            let [total, churn, ..] = index.tree.get(index.at(place, 0, cell));
            let sound = churn < MAX_CHURN * total;
            if !sound {
                index.refill(records, place, cell);
            }
        }
    }
    index.pending = pending;
}
