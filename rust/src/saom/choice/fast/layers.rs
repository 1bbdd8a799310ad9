//! Orders of the nodes, in which those that share some of ego's classes lie side by side.
//!
//! A classing is a covariate of which only equality matters, and the axis one of which only the
//! distance does. A pattern has a bit for each classing. Its layer sorts the nodes by the classings
//! in the pattern, into segments, and each segment by the axis, into buckets.

use std::collections::HashMap;

use super::plan::Comparison;
use crate::memory::prefetch;
use crate::numeric::lanes::{Block, LANES};
use crate::saom::data::{Covariate, Period};
use crate::saom::effects::Form;

pub const MAX_CLASSINGS: usize = 3;
pub const MAX_PATTERNS: usize = 1 << MAX_CLASSINGS;
const BUCKET: usize = 4;
const FLAT_LEAVES: usize = 256;

/// Where a node lies in one layer. Its segment's buckets are the leaves of a binary heap, whose
/// root is vertex 1.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
pub struct Place {
    /// What is added to a vertex's number, to find it among those of all heaps.
    base: u32,
    start: u32,
    len: u32,
    rank: u32,
    /// The members of its bucket, which saves a look-up.
    mates: [u32; BUCKET],
}

impl Place {
    #[inline(always)]
    pub fn mates(&self) -> &[u32] {
        let first = self.rank as usize / BUCKET * BUCKET;
        &self.mates[..BUCKET.min(self.len as usize - first)]
    }

    #[inline(always)]
    pub fn leaves(self) -> usize {
        (self.len as usize).div_ceil(BUCKET)
    }

    /// Where a vertex is stored. A large heap keeps its four lowest levels subtree by subtree, so
    /// that a path crosses few pages of memory.
    #[inline(always)]
    pub fn slot(self, vertex: usize) -> usize {
        let first_root = self.leaves().next_power_of_two() / 16;
        if self.leaves() < FLAT_LEAVES || vertex < 2 * first_root {
            return self.base as usize + vertex;
        }
        let depth = vertex.ilog2() - first_root.ilog2();
        let (root, within) = (vertex >> depth, vertex & ((1 << depth) - 1) | 1 << depth);
        // The subtrees on the right lack the deepest level.
        let deep = root.min(self.leaves().div_ceil(8)) - first_root;
        self.base as usize + 2 * first_root + 14 * (root - first_root) + 16 * deep + within - 2
    }

    /// The last deep subtree may have gaps.
    fn slots(self) -> usize {
        2 * self.leaves() + if self.leaves() < FLAT_LEAVES { 0 } else { 16 }
    }

    /// The node's own vertex. From left to right, the leaves start at the deepest level.
    #[inline(always)]
    pub fn leaf(self) -> usize {
        let vertex = self.leaves().next_power_of_two() + self.rank as usize / BUCKET;
        if vertex < 2 * self.leaves() { vertex } else { vertex - self.leaves() }
    }
}

pub struct Layers {
    pub classes: Vec<[u32; MAX_CLASSINGS]>,
    /// Each node's value, less the middle of the range; empty without an axis.
    pub axis: Vec<f64>,
    /// For each pattern of equalities, the pair parts' values at distance zero.
    pub constants: Vec<Block>,
    /// What one unit of distance adds to them.
    pub slopes: Block,
    /// Node after node, for each pattern.
    places: Vec<Place>,
    /// Layer after layer.
    order: Vec<u32>,
    /// A member's place for each segment.
    pub segments: Vec<Place>,
    pub vertices: usize,
}

impl Layers {
    pub fn new(period: &Period, n: usize, pairs: &[Comparison], layered: &[bool]) -> Self {
        let (mut classings, mut classes_of) = (Vec::new(), vec![[0; MAX_CLASSINGS]; n]);
        let (mut axis, mut slopes) = (Vec::new(), [0.0; LANES]);
        let mut constants = vec![[0.0; LANES]; MAX_PATTERNS];
        for (lane, pair) in pairs.iter().enumerate().filter(|&(lane, _)| layered[lane]) {
            let covariate = &period.covariates[pair.covariate];
            let table = pair.table(period, vec![0.0, covariate.range]);
            if pair.form == Form::Distance {
                let ends = [f64::min, f64::max]
                    .map(|pick| covariate.values.iter().copied().fold(f64::NAN, pick));
                axis = covariate
                    .values
                    .iter()
                    .map(|value| value - (ends[0] + ends[1]) / 2.0)
                    .collect();
                slopes[lane] = (table[1] - table[0]) / covariate.range;
                constants.iter_mut().for_each(|values| values[lane] = table[0]);
                continue;
            }
            let known = classings.iter().position(|&known| known == pair.covariate);
            let bit = known.unwrap_or(classings.len());
            if known.is_none() {
                classings.push(pair.covariate);
                let (found, _) = classes(&vec![0; n], covariate);
                classes_of.iter_mut().zip(found).for_each(|(own, class)| own[bit] = class);
            }
            for (pattern, values) in constants.iter_mut().enumerate() {
                values[lane] = table[1 - (pattern >> bit & 1)];
            }
        }
        constants.truncate(1 << classings.len());
        let (places, order) = (vec![Place::default(); n * constants.len()], Vec::new());
        let mut layers = Self {
            classes: classes_of,
            axis,
            constants,
            slopes,
            places,
            order,
            segments: Vec::new(),
            vertices: 0,
        };
        (0..layers.patterns()).for_each(|pattern| layers.sort(pattern));
        layers
    }

    fn sort(&mut self, pattern: usize) {
        let key = |&node: &u32| -> [u32; MAX_CLASSINGS] {
            std::array::from_fn(|bit| {
                self.classes[node as usize][bit] * (pattern >> bit & 1) as u32
            })
        };
        let value = |&node: &u32| self.axis.get(node as usize).copied().unwrap_or(0.0);
        let mut order: Vec<_> = (0..self.classes.len() as u32).collect();
        order.sort_by(|a, b| key(a).cmp(&key(b)).then(value(a).total_cmp(&value(b))));
        let patterns = self.constants.len();
        for segment in order.chunk_by(|a, b| key(a) == key(b)) {
            let (base, start) = (self.vertices as u32, self.order.len() as u32);
            let first = Place { base, start, len: segment.len() as u32, ..Place::default() };
            for (rank, &node) in (0..).zip(segment) {
                let bucket = rank as usize / BUCKET * BUCKET;
                let mates =
                    std::array::from_fn(|k| segment.get(bucket + k).copied().unwrap_or(node));
                self.places[node as usize * patterns + pattern] = Place { rank, mates, ..first };
            }
            self.order.extend(segment);
            self.segments.push(first);
            self.vertices += first.slots();
        }
    }

    #[inline(always)]
    pub fn patterns(&self) -> usize {
        self.constants.len()
    }

    pub fn bytes(&self, cells: usize) -> usize {
        self.vertices * cells * size_of::<Block>()
    }

    #[inline(always)]
    pub fn place(&self, node: usize, pattern: usize) -> &Place {
        &self.places[node * self.patterns() + pattern]
    }

    #[inline(always)]
    pub fn prefetch(&self, node: usize) {
        self.places[node * self.patterns()..][..self.patterns()].iter().for_each(prefetch);
    }

    /// The members of a leaf in the segment of `place`.
    #[inline(always)]
    pub fn bucket(&self, place: &Place, leaf: usize) -> &[u32] {
        let leftmost = place.leaves().next_power_of_two();
        let first =
            BUCKET * (if leaf < leftmost { leaf + place.leaves() } else { leaf } - leftmost);
        &self.order[place.start as usize..][first..(first + BUCKET).min(place.len as usize)]
    }
}

/// Splits classes by one more covariate. Returns each node's new class, and their number.
pub fn classes(before: &[u32], covariate: &Covariate) -> (Vec<u32>, usize) {
    let mut known = HashMap::new();
    let split = |(&class, value): (&u32, &f64)| {
        let next = known.len() as u32;
        // Adding zero makes the two zeros one.
        *known.entry((class, (value + 0.0).to_bits())).or_insert(next)
    };
    (before.iter().zip(&covariate.values).map(split).collect(), known.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_vertex_has_a_slot_of_its_own() {
        for leaves in 1..1100 {
            let place = Place { len: leaves * BUCKET as u32, ..Place::default() };
            let mut used = vec![false; place.slots()];
            for vertex in 0..2 * place.leaves() {
                assert!(!std::mem::replace(&mut used[place.slot(vertex)], true));
            }
        }
    }
}
