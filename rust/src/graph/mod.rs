//! Directed graphs, which hold the networks of both actor-oriented models and ERGMs.
//!
//! A [`Digraph`] stores its ties as a matrix of [`bits`] when it is small or dense, and otherwise
//! as neighbor [`lists`]. [`summaries`] computes the distributions for goodness of fit.

pub mod bits;
pub mod lists;
pub mod summaries;

use bits::BitRows;
use lists::Lists;

/// Which way a step follows a tie. Arrays with an entry for each direction are in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Out,
    In,
}

impl Direction {
    pub fn reversed(self) -> Self {
        match self {
            Self::Out => Self::In,
            Self::In => Self::Out,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Bits,
    Lists,
}

/// A network of up to this many nodes counts as small, and suits bits however sparse it is.
pub const SMALL: usize = 288;

impl Layout {
    /// Chooses bits for a small network, and for one of moderate size in which two steps from a
    /// node reach a good share of all nodes. Chooses lists for any other.
    pub fn suiting(nodes: usize, ties: usize) -> Self {
        let is_dense = nodes <= 1024 && 8 * (ties / nodes).pow(2) > nodes;
        if nodes <= SMALL || is_dense { Self::Bits } else { Self::Lists }
    }
}

/// The ties, once by sender and once by receiver.
#[derive(Debug, Clone, PartialEq)]
pub enum Storage {
    Bits([BitRows; 2]),
    Lists([Lists; 2]),
}

/// Graphs are equal if they hold the same ties in the same way.
#[derive(Debug, Clone, PartialEq)]
pub struct Digraph {
    storage: Storage,
    degrees: Vec<[i32; 2]>,
    n_ties: i64,
}

impl Digraph {
    pub fn new(n: usize, layout: Layout) -> Self {
        let storage = match layout {
            Layout::Bits => Storage::Bits([BitRows::new(n), BitRows::new(n)]),
            Layout::Lists => Storage::Lists([Lists::new(n), Lists::new(n)]),
        };
        Self { storage, degrees: vec![[0; 2]; n], n_ties: 0 }
    }

    pub fn from_ties(n: usize, layout: Layout, ties: &[[u32; 2]]) -> Self {
        let mut graph = Self::new(n, layout);
        for &[i, j] in ties {
            graph.set(i as usize, j as usize, true);
        }
        graph
    }

    #[inline(always)]
    pub fn n(&self) -> usize {
        self.degrees.len()
    }

    pub fn n_ties(&self) -> i64 {
        self.n_ties
    }

    pub fn layout(&self) -> Layout {
        match self.storage {
            Storage::Bits(_) => Layout::Bits,
            Storage::Lists(_) => Layout::Lists,
        }
    }

    #[inline(always)]
    pub fn storage(&self) -> &Storage {
        &self.storage
    }

    #[inline(always)]
    pub fn degree(&self, i: usize, direction: Direction) -> i32 {
        self.degrees[i][direction as usize]
    }

    #[inline(always)]
    pub fn has(&self, i: usize, j: usize) -> bool {
        match &self.storage {
            Storage::Bits([out, _]) => out.get(i, j),
            Storage::Lists([out, into]) => {
                if self.degree(i, Direction::Out) <= self.degree(j, Direction::In) {
                    out.has(i, j as u32)
                } else {
                    into.has(j, i as u32)
                }
            }
        }
    }

    /// Prefetches a node's neighbor lists and degrees, if the graph is stored as lists.
    #[inline(always)]
    pub fn prefetch(&self, i: usize) {
        if let Storage::Lists([out, into]) = &self.storage {
            out.prefetch(i);
            into.prefetch(i);
            crate::memory::prefetch(&self.degrees[i]);
        }
    }

    /// Prefetches the lists of a node's first few neighbors, without a branch on their number.
    #[inline(always)]
    pub fn prefetch_around(&self, i: usize) {
        if let Storage::Lists(rows) = &self.storage {
            for lists in rows {
                for &node in lists.line(i).map_or(&[][..], |(line, _)| &line[..6]) {
                    let node = std::hint::select_unpredictable(
                        (node as usize) < self.n(),
                        node as usize,
                        i,
                    );
                    rows.iter().for_each(|lists| lists.prefetch(node));
                }
            }
        }
    }

    /// Toggles a tie whose present value the caller knows.
    #[inline(always)]
    pub fn toggle(&mut self, i: usize, j: usize, present: bool) {
        debug_assert_eq!(present, self.has(i, j));
        match &mut self.storage {
            Storage::Bits([out, into]) => {
                out.flip(i, j);
                into.flip(j, i);
            }
            Storage::Lists([out, into]) if present => {
                out.remove(i, j as u32);
                into.remove(j, i as u32);
            }
            Storage::Lists([out, into]) => {
                out.insert(i, j as u32);
                into.insert(j, i as u32);
            }
        }
        let change = 1 - 2 * i32::from(present);
        self.degrees[i][Direction::Out as usize] += change;
        self.degrees[j][Direction::In as usize] += change;
        self.n_ties += i64::from(change);
    }

    pub fn set(&mut self, i: usize, j: usize, value: bool) {
        if self.has(i, j) != value {
            self.toggle(i, j, !value);
        }
    }

    #[inline(always)]
    pub fn for_each_neighbor(&self, i: usize, direction: Direction, mut visit: impl FnMut(usize)) {
        match &self.storage {
            Storage::Bits(rows) => bits::for_each_bit(rows[direction as usize].row(i), visit),
            Storage::Lists(rows) => {
                for &j in rows[direction as usize].row(i) {
                    visit(j as usize);
                }
            }
        }
    }

    #[inline(always)]
    pub fn count_neighbors(
        &self,
        i: usize,
        direction: Direction,
        f: impl Fn(usize) -> bool,
    ) -> i32 {
        let mut count = 0;
        self.for_each_neighbor(i, direction, |j| count += i32::from(f(j)));
        count
    }

    #[inline(always)]
    pub fn sum_over_neighbors(
        &self,
        i: usize,
        direction: Direction,
        f: impl Fn(usize) -> f64,
    ) -> f64 {
        let mut sum = 0.0;
        self.for_each_neighbor(i, direction, |j| sum += f(j));
        sum
    }

    #[inline(always)]
    pub fn mutual_degree(&self, i: usize) -> i32 {
        self.common(i, Direction::Out, i, Direction::In)
    }

    #[inline(always)]
    pub fn for_each_tie(&self, mut visit: impl FnMut(usize, usize)) {
        for i in 0..self.n() {
            self.for_each_neighbor(i, Direction::Out, |j| visit(i, j));
        }
    }

    /// The ties, in increasing order.
    pub fn ties(&self) -> Vec<[u32; 2]> {
        let mut ties = Vec::new();
        self.for_each_tie(|i, j| ties.push([i as u32, j as u32]));
        ties.sort_unstable();
        ties
    }

    /// The number of nodes that are one step from `i` in one direction and from `j` in another.
    #[inline(always)]
    pub fn common(&self, i: usize, from_i: Direction, j: usize, from_j: Direction) -> i32 {
        self.common_with(i, from_i, self, j, from_j)
    }

    /// As [`Self::common`], with the step from `j` taken in another graph of the same layout.
    #[inline(always)]
    pub fn common_with(
        &self,
        i: usize,
        from_i: Direction,
        other: &Self,
        j: usize,
        from_j: Direction,
    ) -> i32 {
        match (&self.storage, &other.storage) {
            (Storage::Bits(a), Storage::Bits(b)) => {
                bits::count_common(a[from_i as usize].row(i), b[from_j as usize].row(j)) as i32
            }
            (Storage::Lists(a), Storage::Lists(b)) => {
                a[from_i as usize].count_common(i, &b[from_j as usize], j)
            }
            _ => unreachable!("the graphs of one model share a layout"),
        }
    }

    /// Visits the nodes that [`Self::common`] counts.
    #[inline(always)]
    pub fn for_each_common(
        &self,
        i: usize,
        from_i: Direction,
        j: usize,
        from_j: Direction,
        mut visit: impl FnMut(usize),
    ) {
        match &self.storage {
            Storage::Bits(rows) => {
                let (a, b) = (rows[from_i as usize].row(i), rows[from_j as usize].row(j));
                bits::for_each_bit_of(a.iter().zip(b).map(|(a, b)| a & b), visit);
            }
            Storage::Lists(rows) => {
                let theirs = &rows[from_j as usize];
                let shared = rows[from_i as usize].row(i).iter().filter(|&&h| theirs.has(j, h));
                shared.for_each(|&h| visit(h as usize));
            }
        }
    }

    #[inline(always)]
    pub fn sum_over_common(
        &self,
        i: usize,
        from_i: Direction,
        j: usize,
        from_j: Direction,
        f: impl Fn(usize) -> f64,
    ) -> f64 {
        let mut sum = 0.0;
        self.for_each_common(i, from_i, j, from_j, |h| sum += f(h));
        sum
    }

    /// Removes the ties of another graph of the same size.
    pub fn remove_all(&mut self, other: &Self) {
        let (Storage::Bits(own), Storage::Bits(theirs)) = (&mut self.storage, &other.storage)
        else {
            return other.for_each_tie(|i, j| self.set(i, j, false));
        };
        for (direction, (own, theirs)) in own.iter_mut().zip(theirs).enumerate() {
            for (i, degrees) in self.degrees.iter_mut().enumerate() {
                degrees[direction] -= own.remove_all(i, theirs.row(i)) as i32;
            }
        }
        self.n_ties = self.degrees.iter().map(|degrees| i64::from(degrees[0])).sum();
    }

    /// The number of nodes j with a tie from `i` in this graph, for which `a` and `b` differ on the
    /// tie from `i` to j.
    #[inline(always)]
    pub fn count_differences(&self, i: usize, a: &Self, b: &Self) -> i32 {
        match (&self.storage, &a.storage, &b.storage) {
            (Storage::Bits([own, _]), Storage::Bits([a, _]), Storage::Bits([b, _])) => {
                let words = own.row(i).iter().zip(a.row(i)).zip(b.row(i));
                words.map(|((own, a), b)| (own & (a ^ b)).count_ones() as i32).sum()
            }
            _ => self.count_neighbors(i, Direction::Out, |j| a.has(i, j) != b.has(i, j)),
        }
    }

    /// Becomes a copy of a graph of the same size and layout, reusing the memory.
    pub fn copy_from(&mut self, other: &Self) {
        match (&mut self.storage, &other.storage) {
            (Storage::Bits(a), Storage::Bits(b)) => {
                a.iter_mut().zip(b).for_each(|(a, b)| a.copy_from(b));
            }
            (Storage::Lists(a), Storage::Lists(b)) => {
                a.iter_mut().zip(b).for_each(|(a, b)| a.copy_from(b));
            }
            _ => unreachable!("the graphs of one model share a layout"),
        }
        self.degrees.copy_from_slice(&other.degrees);
        self.n_ties = other.n_ties;
    }
}

#[cfg(test)]
mod tests {
    use super::{Direction::*, *};
    use proptest::prelude::*;
    use std::collections::BTreeSet;

    proptest! {
        #![proptest_config(crate::testing::config())]
        #[test]
        fn both_layouts_behave_as_a_set_of_pairs(
            n in prop::sample::select(vec![3usize, 31, 64, 65, 130]),
            // Few senders, so that their lists cross the inline length both ways.
            toggles in prop::collection::vec((0usize..3, 0usize..130), 0..600),
        ) {
            for layout in [Layout::Bits, Layout::Lists] {
                let mut built = Digraph::new(n, layout);
                let mut plain = BTreeSet::new();
                for &(i, j) in &toggles {
                    let present = plain.remove(&[i as u32, (j % n) as u32]);
                    if !present {
                        plain.insert([i as u32, (j % n) as u32]);
                    }
                    prop_assert_eq!(built.has(i, j % n), present);
                    built.toggle(i, j % n, present);
                }
                let mut graph = Digraph::from_ties(n, layout, &[[2, 1]]);
                graph.copy_from(&built);
                prop_assert_eq!(graph.ties(), Vec::from_iter(plain.iter().copied()));
                let count = |keep: &dyn Fn(u32) -> bool| {
                    (0..n as u32).filter(|&h| keep(h)).count() as i32
                };
                let has = |i, j| plain.contains(&[i, j]);
                prop_assert_eq!(graph.degree(0, Out), count(&|h| has(0, h)));
                prop_assert_eq!(graph.degree(1, In), count(&|h| has(h, 1)));
                prop_assert_eq!(graph.common(0, Out, 1, Out), count(&|h| has(0, h) && has(1, h)));
                prop_assert_eq!(graph.common(0, Out, 2, In), count(&|h| has(0, h) && has(h, 2)));
                prop_assert_eq!(graph.common(2, In, 0, Out), graph.common(0, Out, 2, In));
                let [even, low] = [|j| j % 2 == 0, |j| j < 70].map(|keep: fn(u32) -> bool| {
                    let ties: Vec<_> = (0..n as u32).filter(|&j| keep(j)).map(|j| [0, j]).collect();
                    Digraph::from_ties(n, layout, &ties)
                });
                let differing = count(&|h| has(0, h) && (h % 2 == 0) != (h < 70));
                prop_assert_eq!(graph.count_differences(0, &even, &low), differing);
                graph.remove_all(&even);
                prop_assert_eq!(graph.degree(0, Out), count(&|h| has(0, h) && h % 2 == 1));
                prop_assert_eq!(graph.degree(2, In), count(&|h| has(h, 2) && h != 0));
                prop_assert_eq!(graph.common(2, In, 2, In), graph.degree(2, In));
            }
        }
    }
}
