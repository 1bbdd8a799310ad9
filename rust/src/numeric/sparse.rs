//! A square matrix of numbers, in memory proportional to its side plus its entries.

use super::real::BLOCK;
use crate::graph::Direction;

/// A matrix with more than one entry in so many is stored whole, which vectorizes.
const FULL: usize = 4;

#[derive(Debug)]
struct Lines {
    starts: Vec<usize>,
    /// In order within each line; empty if the matrix is stored whole.
    places: Vec<u32>,
    values: Vec<f64>,
}

/// The entries, once by row and once by column.
#[derive(Debug)]
pub struct Sparse([Lines; 2]);

impl Sparse {
    /// The pairs must be distinct, and below `n`.
    pub fn new(n: usize, pairs: &[[u32; 2]], values: &[f64]) -> Self {
        Self([0, 1].map(|line| {
            if pairs.len() * FULL > n * n {
                let mut all = vec![0.0; n * n + BLOCK];
                for (pair, &value) in pairs.iter().zip(values) {
                    all[pair[line] as usize * n + pair[1 - line] as usize] = value;
                }
                return Lines {
                    starts: (0..=n).map(|i| i * n).collect(),
                    places: vec![],
                    values: all,
                };
            }
            let mut order: Vec<_> = (0..pairs.len()).collect();
            order.sort_by_key(|&k| (pairs[k][line], pairs[k][1 - line]));
            let start = |i| order.partition_point(|&k| (pairs[k][line] as usize) < i);
            Lines {
                starts: (0..=n).map(start).collect(),
                places: order.iter().map(|&k| pairs[k][1 - line]).collect(),
                values: order.iter().map(|&k| values[k]).collect(),
            }
        }))
    }

    pub fn n(&self) -> usize {
        self.0[0].starts.len() - 1
    }

    /// A row or a column: its places, unless it is whole, and its values.
    #[inline(always)]
    pub fn line(&self, i: usize, direction: Direction) -> (Option<&[u32]>, &[f64]) {
        let lines = &self.0[direction as usize];
        let range = lines.starts[i]..lines.starts[i + 1];
        ((!lines.places.is_empty()).then(|| &lines.places[range.clone()]), &lines.values[range])
    }

    pub fn is_whole(&self) -> bool {
        self.0[0].values.len() > self.0[0].places.len()
    }

    /// A line of a matrix that is stored whole, and a block's worth of the entries after it.
    #[inline(always)]
    pub fn padded_line(&self, i: usize, direction: Direction) -> &[f64] {
        let lines = &self.0[direction as usize];
        &lines.values[lines.starts[i]..lines.starts[i + 1] + BLOCK]
    }

    /// Visits the entries of a row or a column that are not zero.
    #[inline(always)]
    pub fn for_each_in_line(
        &self,
        i: usize,
        direction: Direction,
        mut visit: impl FnMut(usize, f64),
    ) {
        let (places, values) = self.line(i, direction);
        for (k, &value) in values.iter().enumerate().filter(|&(_, &value)| value != 0.0) {
            visit(places.map_or(k, |places| places[k] as usize), value);
        }
    }

    #[inline(always)]
    pub fn in_line(&self, i: usize, direction: Direction, j: usize) -> f64 {
        let (places, values) = self.line(i, direction);
        let place = places.map_or(Some(j), |places| places.binary_search(&(j as u32)).ok());
        place.and_then(|k| values.get(k)).copied().unwrap_or(0.0)
    }

    #[inline(always)]
    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.in_line(i, Direction::Out, j)
    }
}
