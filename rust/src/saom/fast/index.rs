//! Sum trees over the layers, which give the weight of all alters in logarithmic time.
//!
//! exp(γ|v_i − v_j|) is a factor of ego times one of the alter, on each side of ego. So the alters
//! that share some of ego's classes weigh what the siblings do, along the path from ego's bucket to
//! the root. A vertex is always recomputed from its children, so no sum drifts.

use std::array::from_fn;

use multiversion::multiversion;
use rand::Rng;

use super::factor;
use super::far::locate;
use super::layers::{Layers, MAX_CLASSINGS, Place};
use super::plan::Plan;
use super::records::{Line, Records};
use crate::memory::{copied, filled, prefetch};
use crate::numeric::lanes::{self, Block, LANES, add_scaled};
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
const HOT_VERTICES: usize = 8;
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
    traits: Vec<Traits>,
    /// The factors and values of the pair parts: for each pair of cells, and for each pattern.
    by_cells: Vec<([f64; 2], Block)>,
    pub by_pattern: Vec<([f64; 2], Block)>,
    /// By vertex, then side, then cell: side 0 is for an ego above the members.
    tree: Vec<Line>,
}

impl<'a> Index<'a> {
    pub fn new(plan: &Plan, layers: &'a Layers, beta: &[f64]) -> Self {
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
            traits: copied(&traits.collect::<Vec<_>>()),
            by_cells: (0..cells * cells).map(between).map(weighed).collect(),
            by_pattern: layers.constants.iter().copied().map(weighed).collect(),
            tree: filled(Line::default(), layers.vertices * cells * layers.sides()),
        }
    }

    #[inline(always)]
    fn at(&self, place: Place, vertex: usize, cell: usize) -> usize {
        (place.base as usize + vertex) * self.cells * self.layers.sides() + cell
    }

    /// A node's share of a vertex, before its tilt.
    #[inline(always)]
    fn share(&self, records: &Records, node: usize, along: f64) -> Block {
        let mut share = records.weighted(node);
        if self.layers.sides() == 2 {
            share[AXIS] = share[0] * along;
        }
        share
    }

    #[inline(always)]
    fn fill_leaf(
        &mut self,
        records: &Records,
        place: Place,
        leaf: usize,
        cell: usize,
    ) -> [Block; 2] {
        let mut sums: [Block; 2] = [[0.0; LANES]; 2];
        for &node in self.layers.bucket(place, leaf) {
            let (own, here) = (&self.traits[node as usize], records.cell(node as usize) == cell);
            let share = self.share(records, node as usize, own.value);
            sums =
                from_fn(|side| add_scaled(sums[side], f64::from(here) * own.tilts[side], &share));
        }
        self.store(place, leaf, cell, sums);
        sums
    }

    #[inline(always)]
    fn load(&self, place: Place, vertex: usize, cell: usize) -> [Block; 2] {
        let at = self.at(place, vertex, cell);
        [self.tree[at].0, self.tree[at + (self.layers.sides() - 1) * self.cells].0]
    }

    /// Without an axis the two sides are one.
    #[inline(always)]
    fn store(&mut self, place: Place, vertex: usize, cell: usize, sums: [Block; 2]) {
        let at = self.at(place, vertex, cell);
        (self.tree[at].0, self.tree[at + (self.layers.sides() - 1) * self.cells].0) =
            (sums[0], sums[1]);
    }

    /// Asks for what [`Self::pairing`] reads of a node.
    #[inline(always)]
    pub fn prefetch_node(&self, records: &Records, node: usize) {
        prefetch(&self.traits[node]);
        prefetch(records.get(node, 0));
    }

    /// Asks for the lower vertices that an ego's sums read, or that an update of one cell does.
    #[inline(always)]
    pub fn prefetch_paths(&self, records: &Records, node: usize, cell: Option<usize>) {
        let (patterns, sides) = (self.layers.patterns(), self.layers.sides());
        for place in (0..patterns).map(|pattern| self.layers.place(node, pattern)) {
            let mut vertex = place.leaf();
            while vertex > HOT_VERTICES {
                match cell {
                    Some(cell) => {
                        let pair = &self.tree[self.at(place, vertex & !1, cell)..];
                        (0..2 * sides).for_each(|line| prefetch(&pair[line * self.cells]));
                    }
                    None if sides == 2 => {
                        let first = self.at(place, vertex ^ 1, 0) + (!vertex & 1) * self.cells;
                        self.tree[first..][..self.cells].iter().for_each(prefetch);
                    }
                    None => return,
                }
                vertex /= 2;
            }
        }
        for place in (0..patterns).map(|pattern| self.layers.place(node, pattern)) {
            for &member in self.layers.bucket(place, place.leaf()) {
                self.prefetch_node(records, member as usize);
            }
        }
    }

    pub fn rebuild(&mut self, records: &Records) {
        rebuild(self, records);
    }

    /// Follows a change in a node's share of a cell.
    pub fn update(&mut self, records: &Records, node: usize, cell: usize) {
        update(self, records, node, cell);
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
        if self.layers.sides() == 1 {
            for ((factors, values), Line(root)) in by_cell.zip(&self.tree[self.at(place, 1, 0)..]) {
                sums.alter = add_scaled(sums.alter, factors[0], root);
                sums.pair = add_scaled(sums.pair, factors[0] * root[0], values);
            }
            return sums;
        }
        let mut distances = 0.0;
        for (cell, (factors, values)) in by_cell.enumerate() {
            // The path's bits tell on which side each sibling lies.
            let (leaf, mut sides) = (place.leaf(), [[0.0; LANES]; 2]);
            for (side, sum) in sides.iter_mut().enumerate() {
                let mut levels = (if side == 0 { leaf } else { !leaf }) & ((1 << leaf.ilog2()) - 1);
                while levels != 0 {
                    let sibling = leaf >> levels.trailing_zeros() ^ 1;
                    *sum = add_scaled(
                        *sum,
                        1.0,
                        &self.tree[self.at(place, sibling, cell) + side * self.cells].0,
                    );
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
        for &node in self.layers.bucket(place, place.leaf()) {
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
        let sorted = self.layers.sides() == 2;
        let (leaf, levels) = (place.leaf(), if sorted { place.leaf().ilog2() as usize } else { 1 });
        // A piece is a cell within one sibling, or within the root if there is no axis.
        let piece = |level: usize| {
            if sorted { ((leaf >> level) ^ 1, (leaf >> level & 1) ^ 1) } else { (1, 0) }
        };
        let weight = |vertex, side: usize, cell| {
            self.tree[self.at(place, vertex, cell) + side * self.cells].0[0]
        };
        let in_cells = |level| {
            let (vertex, side) = piece(level);
            let weights = by_cell.iter().enumerate();
            weights.map(move |(cell, pair)| {
                pair.0[0] * own.tilts[side ^ 1] * weight(vertex, side, cell)
            })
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
            let (side, found);
            ((vertex, side), found) = (piece(level), locate(in_cells(level), uniform(rng))?);
            let mut rest = uniform(rng) * weight(vertex, side, found);
            while vertex < place.leaves() {
                for below in
                    (4 * vertex..4 * vertex + 4).step_by(2).filter(|&v| v < 2 * place.leaves())
                {
                    prefetch(&self.tree[self.at(place, below, found) + side * self.cells]);
                }
                let left = weight(2 * vertex, side, found);
                let right = rest >= left;
                (vertex, rest) = (2 * vertex + usize::from(right), rest - f64::from(right) * left);
            }
            cell = Some(found);
        }
        let node = self.layers.bucket(place, vertex)[locate(members(vertex, cell), uniform(rng))?];
        (self.pairing(records, ego, node as usize).pattern == pattern).then_some(node)
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn rebuild(index: &mut Index, records: &Records) {
    for &place in &index.layers.segments {
        for vertex in (1..2 * place.leaves()).rev() {
            for cell in 0..index.cells {
                if vertex >= place.leaves() {
                    index.fill_leaf(records, place, vertex, cell);
                } else {
                    let [left, right] = [0, 1].map(|k| index.load(place, 2 * vertex + k, cell));
                    index.store(place, vertex, cell, joined(left, right));
                }
            }
        }
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn update(index: &mut Index, records: &Records, node: usize, cell: usize) {
    if index.traits.len() > crate::memory::CACHED_NODES {
        index.prefetch_paths(records, node, Some(cell));
    }
    for pattern in 0..index.layers.patterns() {
        let place = index.layers.place(node, pattern);
        let mut vertex = place.leaf();
        let mut sums = index.fill_leaf(records, place, vertex, cell);
        while vertex > 1 {
            sums = joined(sums, index.load(place, vertex ^ 1, cell));
            vertex /= 2;
            index.store(place, vertex, cell, sums);
        }
    }
}

#[inline(always)]
fn joined(a: [Block; 2], b: [Block; 2]) -> [Block; 2] {
    [lanes::add_scaled(a[0], 1.0, &b[0]), lanes::add_scaled(a[1], 1.0, &b[1])]
}
