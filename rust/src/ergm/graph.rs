//! The graph of an ERGM, which may be undirected and may have loops.
//!
//! Its storage is a type parameter, so that a sampler is compiled once for a matrix of bits and
//! once for neighbor lists, with no branch between them.

use crate::coupling::Ties;
use crate::graph::Direction::{self, In, Out};
use crate::graph::bits::{BitRows, count_common};
use crate::graph::lists::Lists;

/// A set of neighbors for each node.
pub trait Rows: Clone + Send + Sync {
    fn new(n: usize) -> Self;
    fn has(&self, i: usize, j: usize) -> bool;
    fn toggle(&mut self, i: usize, j: usize, present: bool);
    /// The neighbor of `i` at this place, in an order that only a toggle changes.
    fn nth(&self, i: usize, place: usize) -> usize;
    /// The number of entries that row `i` shares with row `j` of `other`.
    fn count_common(&self, i: usize, other: &Self, j: usize) -> usize;
    /// Visits those entries, as long as `visit` returns true.
    fn while_common(&self, i: usize, other: &Self, j: usize, visit: impl FnMut(usize) -> bool);
    /// Visits the entries of row `i`, as long as `visit` returns true.
    fn while_each(&self, i: usize, visit: impl FnMut(usize) -> bool);
    fn copy_from(&mut self, other: &Self);
}

impl Rows for BitRows {
    fn new(n: usize) -> Self {
        Self::new(n)
    }

    #[inline(always)]
    fn has(&self, i: usize, j: usize) -> bool {
        self.get(i, j)
    }

    #[inline(always)]
    fn toggle(&mut self, i: usize, j: usize, _: bool) {
        self.flip(i, j);
    }

    #[inline(always)]
    fn nth(&self, i: usize, mut place: usize) -> usize {
        for (index, &word) in self.row(i).iter().enumerate() {
            let count = word.count_ones() as usize;
            if place < count {
                let rest = (0..place).fold(word, |rest, _| rest & (rest - 1));
                return index * 64 + rest.trailing_zeros() as usize;
            }
            place -= count;
        }
        unreachable!("the place is below the node's degree")
    }

    #[inline(always)]
    fn count_common(&self, i: usize, other: &Self, j: usize) -> usize {
        count_common(self.row(i), other.row(j)) as usize
    }

    #[inline(always)]
    fn while_common(&self, i: usize, other: &Self, j: usize, mut visit: impl FnMut(usize) -> bool) {
        for (index, (a, b)) in self.row(i).iter().zip(other.row(j)).enumerate() {
            let mut rest = a & b;
            while rest != 0 {
                if !visit(index * 64 + rest.trailing_zeros() as usize) {
                    return;
                }
                rest &= rest - 1;
            }
        }
    }

    #[inline(always)]
    fn while_each(&self, i: usize, visit: impl FnMut(usize) -> bool) {
        self.while_common(i, self, i, visit);
    }

    fn copy_from(&mut self, other: &Self) {
        self.copy_from(other);
    }
}

impl Rows for Lists {
    fn new(n: usize) -> Self {
        Self::new(n)
    }

    #[inline(always)]
    fn has(&self, i: usize, j: usize) -> bool {
        self.has(i, j as u32)
    }

    #[inline(always)]
    fn toggle(&mut self, i: usize, j: usize, present: bool) {
        if present { self.remove(i, j as u32) } else { self.insert(i, j as u32) }
    }

    #[inline(always)]
    fn nth(&self, i: usize, place: usize) -> usize {
        self.row(i)[place] as usize
    }

    #[inline(always)]
    fn count_common(&self, i: usize, other: &Self, j: usize) -> usize {
        self.count_common(i, other, j) as usize
    }

    #[inline(always)]
    fn while_common(&self, i: usize, other: &Self, j: usize, mut visit: impl FnMut(usize) -> bool) {
        for &k in self.row(i) {
            if other.has(j, k) && !visit(k as usize) {
                return;
            }
        }
    }

    #[inline(always)]
    fn while_each(&self, i: usize, mut visit: impl FnMut(usize) -> bool) {
        for &k in self.row(i) {
            if !visit(k as usize) {
                return;
            }
        }
    }

    fn copy_from(&mut self, other: &Self) {
        self.copy_from(other);
    }
}

/// Whether bits are quicker than lists for a graph of about this many ties. They take at most 4 MB.
pub fn suits_bits(n: usize, ties: usize) -> bool {
    n <= 512 || (n <= 4096 && ties > 5 * n)
}

/// Evaluates `$body` with `$rows` as the type of storage: bits if `$packed`, and else lists.
macro_rules! with_rows {
    ($packed:expr, $rows:ident => $body:expr) => {
        if $packed {
            type $rows = $crate::graph::bits::BitRows;
            $body
        } else {
            type $rows = $crate::graph::lists::Lists;
            $body
        }
    };
}
pub(crate) use with_rows;

/// Loops are kept apart, and count in no degree and no neighborhood.
#[derive(Debug, Clone)]
pub struct Graph<R> {
    /// The ties by sender and by receiver. An undirected graph uses the first for both.
    rows: [R; 2],
    degrees: Vec<[u32; 2]>,
    loops: Vec<bool>,
    pub directed: bool,
}

impl<R: Rows> Graph<R> {
    pub fn new(n: usize, directed: bool, ties: &[[u32; 2]]) -> Self {
        let rows = [R::new(n), R::new(if directed { n } else { 0 })];
        let mut graph = Self { rows, degrees: vec![[0; 2]; n], loops: vec![false; n], directed };
        graph.add(ties);
        graph
    }

    #[inline(always)]
    pub fn n(&self) -> usize {
        self.loops.len()
    }

    #[inline(always)]
    fn side(&self, direction: Direction) -> usize {
        direction as usize & usize::from(self.directed)
    }

    #[inline(always)]
    pub fn rows(&self, direction: Direction) -> &R {
        &self.rows[self.side(direction)]
    }

    #[inline(always)]
    pub fn degree(&self, i: usize, direction: Direction) -> usize {
        self.degrees[i][self.side(direction)] as usize
    }

    #[inline(always)]
    pub fn has(&self, i: usize, j: usize) -> bool {
        if i == j { self.loops[i] } else { self.rows[0].has(i, j) }
    }

    /// The number of nodes that are one step from `i` in one direction and from `j` in another.
    #[inline(always)]
    pub fn common(&self, i: usize, from_i: Direction, j: usize, from_j: Direction) -> usize {
        self.rows(from_i).count_common(i, self.rows(from_j), j)
    }

    /// Toggles a tie whose present value the caller knows.
    #[inline(always)]
    pub fn toggle(&mut self, i: usize, j: usize, present: bool) {
        if i == j {
            self.loops[i] = !present;
            return;
        }
        let (back, change) = (self.side(In), 1 - 2 * i32::from(present));
        self.rows[0].toggle(i, j, present);
        self.rows[back].toggle(j, i, present);
        self.degrees[i][0] = self.degrees[i][0].wrapping_add_signed(change);
        self.degrees[j][back] = self.degrees[j][back].wrapping_add_signed(change);
    }

    /// Sets a tie to `value`, and returns the value that it had.
    #[inline(always)]
    pub fn replace(&mut self, i: usize, j: usize, value: bool) -> bool {
        let present = self.has(i, j);
        if present != value {
            self.toggle(i, j, present);
        }
        present
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.rows.iter_mut().zip(&other.rows).for_each(|(own, theirs)| own.copy_from(theirs));
        self.degrees.copy_from_slice(&other.degrees);
        self.loops.copy_from_slice(&other.loops);
    }

    pub fn add(&mut self, ties: &[[u32; 2]]) {
        for &[i, j] in ties {
            self.replace(i as usize, j as usize, true);
        }
    }

    /// The graph's ties. An undirected edge is listed once, with its lower-numbered end first.
    pub fn ties(&self) -> Ties {
        let looped = (0..self.n()).filter(|&i| self.loops[i]);
        let mut ties: Ties = looped.map(|i| [i as u32; 2]).collect();
        for i in 0..self.n() {
            self.rows(Out).while_each(i, |j| {
                if self.directed || i < j {
                    ties.push([i as u32, j as u32]);
                }
                true
            });
        }
        ties
    }
}
