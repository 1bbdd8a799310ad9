//! The rows of steps and walks, straight from a network that is stored as bits.
//!
//! This is a little slower than reading [`super::tables`], but nothing has to follow the toggles. It
//! suits the sampler of paths, which makes many toggles for each ministep that it weighs.

use std::hint::black_box;

use super::links::Link;
use super::rows::{RowsMut, write};
use crate::graph::Direction::{In, Out};
use crate::graph::Storage;
use crate::graph::bits::{BitRows, for_each_bit_of};
use crate::numeric::real::{BLOCK, Block, Real, WIDTH, array_of, block_of};
use crate::saom::data::StateView;
use crate::saom::effects::expression::{Step, Ties};

/// A count for each slot of a block, eight to a word.
type Bytes = [u64; 8];

/// For each byte, the word that has its bits as bytes.
static SPREAD: [u64; 256] = {
    let (mut words, mut k) = ([0; 256], 1);
    while k < 256 {
        (words[k], k) = (words[k / 2] << 8 | k as u64 & 1, k + 1);
    }
    words
};

/// A link along the ties of a network that is stored as bits.
#[derive(Clone, Copy)]
pub struct BitLink {
    network: usize,
    /// The directions in which a node must be tied. They differ for mutual ties.
    directions: [usize; 2],
    /// Whether the ties in the two directions are added up instead.
    is_sum: bool,
    /// The node in the rows' first slot.
    first: usize,
}

impl BitLink {
    /// `own` is the index of the network that `view` is about.
    pub fn of(link: &Link, own: usize, view: &StateView) -> Option<Self> {
        let (network, ties, is_sum) = match link.step {
            Step::W(network, ties) => (network, ties, false),
            Step::BothWays => (own, Ties::Mutual, true),
            _ => return None,
        };
        let directions = [usize::from(ties == Ties::In), usize::from(ties != Ties::Out)];
        let is_bits = matches!(view.networks[network].storage(), Storage::Bits(_));
        is_bits.then_some(Self { network, directions, is_sum, first: link.to.start })
    }

    #[inline(always)]
    fn matrices<'a>(self, view: &StateView<'a>) -> [&'a BitRows; 2] {
        let Storage::Bits(rows) = view.networks[self.network].storage() else {
            unreachable!("the network is stored as bits")
        };
        [&rows[self.directions[0]], &rows[self.directions[1]]]
    }

    /// Adds the weights of the steps from a node to the slots of a block.
    #[inline(always)]
    fn add(self, [a, b]: [&BitRows; 2], from: usize, block: usize, sum: &mut Bytes) {
        let start = self.first + block * BLOCK;
        let (a, b) = (bits_from(a.row(from), start), bits_from(b.row(from), start));
        add_bits(sum, a & b);
        if self.is_sum {
            add_bits(sum, a | b);
        }
    }

    #[inline(always)]
    pub fn steps<R: Real>(
        self,
        rows: &mut RowsMut<R>,
        target: (usize, usize),
        view: &StateView,
        ego: usize,
    ) {
        let matrices = self.matrices(view);
        write(
            rows,
            target,
            #[inline(always)]
            |_, block| {
                let mut sum = Bytes::default();
                self.add(matrices, ego, block, &mut sum);
                widen(sum)
            },
        );
    }

    /// Whether the walks from ego that begin along this link are few enough to count in a byte.
    #[inline(always)]
    pub fn is_short(self, view: &StateView, ego: usize) -> bool {
        view.networks[self.network].degree(ego, [Out, In][self.directions[0]]) < 128
    }

    /// Counts the walks along this link, which must be short and no sum, and then along `second`.
    #[inline(always)]
    pub fn walks<R: Real>(
        self,
        second: Self,
        rows: &mut RowsMut<R>,
        target: (usize, usize),
        view: &StateView,
        ego: usize,
    ) {
        let ([a, b], matrices) = (self.matrices(view), second.matrices(view));
        write(
            rows,
            target,
            #[inline(always)]
            |_, block| {
                let mut sum = Bytes::default();
                for_each_bit_of(
                    a.row(ego).iter().zip(b.row(ego)).map(|(a, b)| a & b),
                    #[inline(always)]
                    |middle| second.add(matrices, middle, block, &mut sum),
                );
                widen(sum)
            },
        );
    }
}

/// The 64 bits of a row from a position on.
#[inline(always)]
fn bits_from(row: &[u64], start: usize) -> u64 {
    let (word, shift) = (start / 64, start % 64);
    let next =
        if shift == 0 { 0 } else { row.get(word + 1).map_or(0, |next| next << (64 - shift)) };
    row[word] >> shift | next
}

#[inline(always)]
fn add_bits(sum: &mut Bytes, bits: u64) {
    sum.iter_mut()
        .zip(bits.to_le_bytes())
        .for_each(|(sum, byte)| *sum += SPREAD[usize::from(byte)]);
}

#[inline(always)]
fn widen<R: Real>(sum: Bytes) -> Block<R> {
    let bytes = black_box(array_of::<_, 8>(|k| sum[k].to_le_bytes()));
    block_of(|k, lane| R::count(bytes.as_flattened()[k * WIDTH + lane].into()))
}
