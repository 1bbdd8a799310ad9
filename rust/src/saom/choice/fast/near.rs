//! Lists the alters near ego, each with a key that packs its entries in all columns.
//!
//! An alter is near if its key is not zero: ego's tie to it is present or frozen, or some requested
//! column counts something for it.

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::tally::Tally;
use crate::graph::Direction::{In, Out};
use crate::graph::bits::{BitRows, count_common, for_each_bit};
use crate::graph::{Digraph, Layout, Storage, lists::Lists};
use crate::saom::choice::EgoContext;
use crate::saom::walks::{FIRST_WALK, Needs, TWO_PATHS, Via, Walk};

/// The most actors that the bit-packed kernels handle.
pub const MAX_BIT_PACKED: usize = 256;

/// A key is these three flags, then a field for each walk.
pub const TIED: u64 = 1;
const BACK: u64 = 2;
pub const FROZEN: u64 = 4;
const FLAG_BITS: usize = 3;

#[derive(Debug, Clone, Copy)]
pub struct Packing {
    walks: usize,
    width: usize,
}

impl Packing {
    pub fn new(needs: &Needs) -> Self {
        let walks = needs.walks.len();
        Self { walks, width: ((64 - FLAG_BITS) / walks.max(1)).min(30) }
    }

    #[inline(always)]
    fn shift(self, walk: usize) -> usize {
        FLAG_BITS + walk * self.width
    }

    #[inline(always)]
    fn count(self, key: u64, walk: usize) -> i32 {
        (key >> self.shift(walk) & ((1 << self.width) - 1)) as i32
    }

    /// Whether a count up to `most` fits its field.
    #[inline(always)]
    fn fits(self, most: usize) -> bool {
        most >> self.width == 0
    }

    /// The entries in all columns, in their order.
    pub fn unpack(self, key: u64) -> Vec<i32> {
        let flags = [TIED, BACK].map(|flag| i32::from(key & flag != 0));
        flags.into_iter().chain((0..self.walks).map(|walk| self.count(key, walk))).collect()
    }
}

pub struct Near<'a> {
    needs: &'a Needs,
    packing: Packing,
    /// The field of the two-paths, if they are counted.
    paths: usize,
    len: usize,
    alters: Vec<u32>,
    keys: Vec<u64>,
    /// Scratch of the bit-packed kernel: each walk's `via`.
    vias: Vec<u64>,
    /// Scratch of the list kernel, and a walk's middles.
    tally: Tally,
    middles: Vec<u32>,
}

impl<'a> Near<'a> {
    pub fn new(needs: &'a Needs, graph: &Digraph) -> Self {
        Self {
            needs,
            packing: Packing::new(needs),
            paths: needs.position(TWO_PATHS).map_or(0, |column| column - FIRST_WALK),
            len: 0,
            alters: vec![0; graph.n() + 1],
            keys: vec![0; graph.n()],
            vias: vec![0; needs.walks.len() * MAX_BIT_PACKED / 64],
            tally: Tally::new(if graph.layout() == Layout::Lists { graph.n() } else { 0 }),
            middles: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn alters(&self) -> &[u32] {
        &self.alters[..self.len]
    }

    #[inline(always)]
    pub fn keys(&self) -> &[u64] {
        &self.keys[..self.len]
    }

    #[inline(always)]
    pub fn prefetch(&self, node: usize) {
        self.tally.prefetch(node);
    }

    /// Lists one more alter, with the key zero.
    #[inline(always)]
    pub fn push(&mut self, alter: u32) {
        (self.alters[self.len], self.keys[self.len]) = (alter, 0);
        self.len += 1;
    }

    /// Returns false if a count might not fit its field.
    #[inline(always)]
    pub fn gather(&mut self, at: &EgoContext) -> bool {
        match at.view.graph.storage() {
            Storage::Bits(rows) => match rows[0].words_per_row() {
                1 => self.gather_bits::<1>(rows, at),
                2 => self.gather_bits::<2>(rows, at),
                _ => self.gather_bits::<{ MAX_BIT_PACKED / 64 }>(rows, at),
            },
            Storage::Lists(rows) => self.gather_lists(rows, at),
        }
    }

    #[inline(always)]
    fn gather_bits<const W: usize>(&mut self, rows: &[BitRows; 2], at: &EgoContext) -> bool {
        let ego = at.ego % (64 * W);
        let rows = [&rows[0].rows::<W>()[..64 * W], &rows[1].rows::<W>()[..64 * W]];
        let (out, into) = (rows[Out as usize][ego], rows[In as usize][ego]);
        let back = if self.needs.back { into } else { [0; W] };
        let frozen = match at.data.frozen.as_ref().map(Digraph::storage) {
            Some(Storage::Bits([frozen, _])) => frozen.rows::<W>()[ego],
            _ => [0; W],
        };
        let walks = &self.needs.walks[..];
        let vias = &mut self.vias.as_chunks_mut::<W>().0[..walks.len()];
        let (mut forward, mut backward) = ([0; W], [0; W]);
        for (walk, via) in walks.iter().zip(vias.iter_mut()) {
            *via = match walk.via {
                Via::Step(Out) => out,
                Via::Step(In) => into,
                Via::Mutual => from_fn(|w| out[w] & into[w]),
                Via::Reach(picked) => reach_bits(rows[Out as usize], ego, picked),
            };
            match walk.step {
                Out => forward = from_fn(|w| forward[w] | via[w]),
                In => backward = from_fn(|w| backward[w] | via[w]),
            }
        }
        let middles: [u64; W] = from_fn(|w| forward[w] | backward[w]);
        let mut near: [u64; W] = from_fn(|w| out[w] | back[w] | frozen[w]);
        for_each_bit(
            &middles,
            #[inline(always)]
            |h| {
                let h = h % (64 * W);
                let ahead = select_unpredictable(bit(&forward, h) == 1, rows[0][h], [0; W]);
                let behind = select_unpredictable(bit(&backward, h) == 1, rows[1][h], [0; W]);
                near = from_fn(|w| near[w] | ahead[w] | behind[w]);
            },
        );
        near[ego / 64] &= !(1 << (ego % 64));

        // Three walks at a time, which is all that most models have.
        let packing = self.packing;
        let three = |first: usize| -> [Counter<W>; 3] {
            from_fn(|k| match walks.get(first + k) {
                Some(walk) => {
                    (vias[first + k], rows[walk.step.reversed() as usize], packing.shift(first + k))
                }
                None => ([0; W], rows[0], 0),
            })
        };
        let (counters, mut len) = (three(0), 0);
        let (alters, keys) = (&mut self.alters[..self.keys.len()], &mut self.keys[..]);
        for_each_bit(
            &near,
            #[inline(always)]
            |j| {
                alters[len] = j as u32;
                keys[len] = (bit(&out, j) * TIED) | (bit(&back, j) * BACK) | fields(&counters, j);
                len += 1;
            },
        );
        for first in (3..walks.len()).step_by(3) {
            let counters = three(first);
            for (key, &j) in keys.iter_mut().zip(&alters[..len]) {
                *key |= fields(&counters, j as usize);
            }
        }
        if frozen != [0; W] {
            for (key, &j) in keys.iter_mut().zip(&alters[..len]) {
                *key |= bit(&frozen, j as usize) * FROZEN;
            }
        }
        self.len = len;
        packing.fits(count_common(&middles, &middles) as usize)
    }

    #[inline(always)]
    fn gather_lists(&mut self, rows: &[Lists; 2], at: &EgoContext) -> bool {
        let (ego, tally, mut fits) = (at.ego, &mut self.tally, true);
        let (packing, paths, tied) = (self.packing, self.paths, rows[Out as usize].row(ego));
        tally.list(&rows[Out as usize], &[ego as u32], TIED);
        if self.needs.back {
            tally.list(&rows[In as usize], &[ego as u32], BACK);
        }
        for (index, &Walk { via, step }) in self.needs.walks.iter().enumerate() {
            let via = match via {
                Via::Step(first) => rows[first as usize].row(ego),
                Via::Mutual => {
                    tally.pick(ego, tied.len(), &mut self.middles, |key| key & BACK != 0)
                }
                Via::Reach(picks) => tally.pick(ego, usize::MAX, &mut self.middles, |key| {
                    picks[(key & TIED) as usize][packing.count(key, paths).min(2) as usize]
                }),
            };
            fits &= packing.fits(via.len());
            tally.list(&rows[step as usize], via, 1 << packing.shift(index));
        }
        if let Some(Storage::Lists([frozen, _])) = at.data.frozen.as_ref().map(Digraph::storage) {
            tally.list(frozen, &[ego as u32], FROZEN);
        }
        self.len = tally.drain(ego, &mut self.alters, &mut self.keys);
        fits
    }
}

/// A walk's `via`, the rows that hold each alter's possible middles, and the shift of its field.
type Counter<'a, const W: usize> = ([u64; W], &'a [[u64; W]], usize);

#[inline(always)]
fn fields<const W: usize>(counters: &[Counter<W>; 3], alter: usize) -> u64 {
    let mut key = 0;
    for (via, rows, shift) in counters {
        key |= u64::from(count_common(via, &rows[alter % (64 * W)])) << shift;
    }
    key
}

#[inline(always)]
fn bit<const W: usize>(words: &[u64; W], position: usize) -> u64 {
    words[position / 64 % W] >> (position % 64) & 1
}

#[inline(always)]
fn reach_bits<const W: usize>(rows: &[[u64; W]], ego: usize, picked: [[bool; 3]; 2]) -> [u64; W] {
    let (mut once, mut twice) = ([0; W], [0; W]);
    for_each_bit(&rows[ego], |h| {
        twice = from_fn(|w| twice[w] | once[w] & rows[h][w]);
        once = from_fn(|w| once[w] | rows[h][w]);
    });
    let mut set = from_fn(|w| {
        let paths = [!once[w], once[w] & !twice[w], twice[w]];
        let [untied, tied] =
            picked.map(|row| (0..3).fold(0, |set, k| set | if row[k] { paths[k] } else { 0 }));
        untied & !rows[ego][w] | tied & rows[ego][w]
    });
    set[ego / 64] &= !(1 << (ego % 64));
    set
}
