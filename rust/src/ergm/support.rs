//! Which tie variables of an ERGM are free to vary, in memory that need not grow with their number.

use rand_distr::{Distribution, Exp1};

use crate::coupling::Ties;
use crate::error::{Result, require};
use crate::streams::Stream;

/// An undirected pair has its lower-numbered node first. Pairs are ordered by their first node and
/// then by their second.
#[derive(Debug, Clone)]
pub struct Support {
    pub n: usize,
    pub directed: bool,
    pub loops: bool,
    /// The number of nodes in the first mode of a bipartite graph, and else 0.
    pub first_mode: usize,
    /// The free pairs, in order. If it is `None`, every pair that can have a tie is free.
    pub listed: Option<Ties>,
    /// The ties that every graph has.
    pub present: Ties,
}

impl Support {
    pub fn check(&self) -> Result<()> {
        require(self.n > 1 && self.first_mode < self.n, "there are too few nodes")?;
        let sorted = self.listed.as_ref().is_none_or(|free| free.is_sorted());
        require(sorted, "the free ties must be in order")?;
        require(self.listed.is_some() || self.present.is_empty(), "a fixed tie is free")
    }

    /// The number of pairs that could have a tie if none were fixed.
    pub fn possible(&self) -> u64 {
        let (n, first) = (self.n as u64, self.first_mode as u64);
        if first > 0 {
            return first * (n - first);
        }
        n * (n - 1) / (2 - u64::from(self.directed)) + n * u64::from(self.loops)
    }

    pub fn free_count(&self) -> u64 {
        self.listed.as_ref().map_or(self.possible(), |free| free.len() as u64)
    }

    #[inline(always)]
    pub fn oriented(&self, i: usize, j: usize) -> [usize; 2] {
        if self.directed { [i, j] } else { [i.min(j), i.max(j)] }
    }

    /// Whether an oriented pair is free.
    #[inline(always)]
    pub fn is_free(&self, [i, j]: [usize; 2]) -> bool {
        match &self.listed {
            Some(free) => free.binary_search(&[i as u32, j as u32]).is_ok(),
            None if self.first_mode > 0 => i < self.first_mode && j >= self.first_mode,
            None => i != j || self.loops,
        }
    }

    pub fn free(&self) -> impl Iterator<Item = [u32; 2]> {
        let mut walk = self.walk();
        std::iter::from_fn(move || walk.advance(0))
    }

    pub fn walk(&self) -> Walk<'_> {
        Walk { support: self, row: 0, place: 0 }
    }
}

/// A pass over the free pairs in order, which can skip any number of them at once.
pub struct Walk<'a> {
    support: &'a Support,
    row: usize,
    /// The place of the next pair in its row, or in the list of free pairs.
    place: usize,
}

impl Walk<'_> {
    /// Skips so many pairs, and returns the next.
    #[inline(always)]
    pub fn advance(&mut self, skip: usize) -> Option<[u32; 2]> {
        let &Support { n, directed, loops, first_mode, ref listed, .. } = self.support;
        let mut place = self.place.saturating_add(skip);
        if let Some(free) = listed {
            self.place = place.saturating_add(1);
            return free.get(place).copied();
        }
        let no_loop = usize::from(!loops);
        while self.row < if first_mode > 0 { first_mode } else { n } {
            let i = self.row;
            let first = if directed { 0 } else { first_mode.max(i + no_loop) };
            let length = n - first - usize::from(directed) * no_loop;
            if place < length {
                self.place = place + 1;
                let j = first + place + usize::from(directed && place >= i) * no_loop;
                return Some([i as u32, j as u32]);
            }
            place -= length;
            self.row += 1;
        }
        None
    }
}

/// Chooses each free pair with one chance, independently, at a cost that follows those chosen.
#[derive(Debug, Clone, Copy)]
pub struct Skips(f64);

impl Skips {
    pub fn new(chance: f64) -> Self {
        Self(-1.0 / (-chance).ln_1p())
    }

    /// The number of pairs before the next chosen one, which has a geometric distribution.
    #[inline(always)]
    pub fn draw(self, rng: &mut Stream) -> usize {
        let exponential: f64 = Exp1.sample(rng);
        (exponential * self.0) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_walk_meets_the_free_pairs_in_order() {
        let shapes = [(true, true, 0), (true, false, 0), (false, true, 0), (false, false, 0)];
        for (directed, loops, first_mode) in shapes.into_iter().chain([(false, false, 2)]) {
            let support =
                Support { n: 6, directed, loops, first_mode, listed: None, present: vec![] };
            let all = (0..36).map(|code| [code / 6, code % 6]);
            let expected: Ties = all
                .filter(|&[i, j]| (directed || i <= j) && support.is_free([i, j]))
                .map(|pair| pair.map(|node| node as u32))
                .collect();
            assert_eq!(support.free().collect::<Ties>(), expected);
            assert_eq!(support.free_count(), expected.len() as u64);
            let mut walk = support.walk();
            let skipping: Ties = std::iter::from_fn(|| walk.advance(6)).collect();
            assert_eq!(skipping, expected.into_iter().skip(6).step_by(7).collect::<Ties>());
        }
    }
}
