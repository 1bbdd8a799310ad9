//! The sums at the vertices of an index. On a large network their size is what a ministep waits on.

use std::ops::Range;

use crate::memory::prefetch;
use crate::numeric::lanes::{Block, LANES, Line, add_scaled};

/// Blocks in a row. If only the first three lanes and the last are in use, two share a cache line.
pub struct Vertices {
    lines: Vec<Line>,
    halved: bool,
}

impl Vertices {
    pub fn new(len: usize, alter_parts: usize) -> Self {
        let halved = alter_parts <= 2;
        Self { lines: vec![Line::default(); if halved { len.div_ceil(2) } else { len }], halved }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Block {
        if !self.halved {
            return self.lines[index].0;
        }
        let [a, b, c, last] = self.lines[index / 2].0.as_chunks::<4>().0[index % 2];
        [a, b, c, 0.0, 0.0, 0.0, 0.0, last]
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, block: Block) {
        if self.halved {
            let half = [block[0], block[1], block[2], block[LANES - 1]];
            self.lines[index / 2].0.as_chunks_mut::<4>().0[index % 2] = half;
        } else {
            self.lines[index].0 = block;
        }
    }

    #[inline(always)]
    pub fn add(&mut self, index: usize, block: &Block) {
        self.set(index, add_scaled(self.get(index), 1.0, block));
    }

    /// The range may reach beyond the end.
    #[inline(always)]
    pub fn prefetch(&self, range: Range<usize>) {
        let shift = u8::from(self.halved);
        for line in self.lines.get(range.start >> shift..=(range.end - 1) >> shift).unwrap_or(&[]) {
            prefetch(line);
        }
    }
}
