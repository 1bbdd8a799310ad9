//! Adds up keys over neighbor lists, and then lists the nodes that got one.
//!
//! Many virtual machines make a load wait until the addresses of all earlier stores are known. So
//! each loop here reads its nodes a chunk at a time, and no store's address depends on a key.

use crate::graph::lists::{LINE, Lists};
use crate::memory::prefetch;

const CHUNK: usize = 8;
/// No key has this bit when [`Tally::pick`] is called.
const PICKED: u64 = super::near::FROZEN;

pub struct Tally {
    /// Zero between egos.
    key_of: Vec<u64>,
    /// The nodes listed so far, with repeats; and for each, the power of two that it gains.
    nodes: Vec<u32>,
    powers: Vec<u8>,
    listed: usize,
    /// How many of those have been added to their keys.
    added: usize,
}

impl Tally {
    pub fn new(n: usize) -> Self {
        Self { key_of: vec![0; n], nodes: Vec::new(), powers: Vec::new(), listed: 0, added: 0 }
    }

    #[inline(always)]
    pub fn prefetch(&self, node: usize) {
        self.key_of.get(node).inspect(|key| prefetch(*key));
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        self.nodes.resize(2 * len, 0);
        self.powers.resize(2 * len, 0);
    }

    /// Each node in the lists of `owners` gains `unit`, a power of two.
    #[inline(always)]
    pub fn list(&mut self, lists: &Lists, owners: &[u32], unit: u64) {
        let (power, mut at) = (unit.trailing_zeros() as u8, self.listed);
        if self.nodes.len() < at + (owners.len() + 1) * LINE {
            self.grow(at + (owners.len() + 1) * LINE);
        }
        for &owner in owners {
            // A short list is copied whole, padding and all, which costs no mispredicted branch.
            if let Some((line, len)) = lists.line(owner as usize) {
                self.nodes[at..][..LINE].copy_from_slice(line);
                self.powers[at..][..LINE].fill(power);
                at += len;
            } else {
                at = self.list_long(lists.row(owner as usize), power, at, owners.len());
            }
        }
        self.listed = at;
    }

    #[inline(never)]
    fn list_long(&mut self, row: &[u32], power: u8, at: usize, more: usize) -> usize {
        let end = at + row.len();
        if self.nodes.len() < end + (more + 1) * LINE {
            self.grow(end + (more + 1) * LINE);
        }
        self.nodes[at..end].copy_from_slice(row);
        self.powers[at..end].fill(power);
        end
    }

    /// Brings the keys up to date. Ego, whose key means nothing, fills up the last chunk.
    #[inline(always)]
    fn add(&mut self, ego: usize) {
        self.nodes[self.listed..][..CHUNK].fill(ego as u32);
        let pending = self.added..self.added + (self.listed - self.added).next_multiple_of(CHUNK);
        let nodes = self.nodes[pending.clone()].as_chunks::<CHUNK>().0;
        let key_of = &mut self.key_of[..];
        for (&nodes, &powers) in nodes.iter().zip(self.powers[pending].as_chunks::<CHUNK>().0) {
            let powers = u64::from_le_bytes(powers);
            for (k, node) in nodes.into_iter().enumerate() {
                let key = &mut key_of[node as usize];
                *key = key.wrapping_add(1u64.wrapping_shl((powers >> (8 * k)) as u32));
            }
        }
        (key_of[ego], self.added) = (0, self.listed);
    }

    /// Those of the `first` nodes listed, ego aside, whose keys so far pass a test.
    #[inline(always)]
    pub fn pick<'a>(
        &mut self,
        ego: usize,
        first: usize,
        picked: &'a mut Vec<u32>,
        test: impl Fn(u64) -> bool,
    ) -> &'a [u32] {
        self.add(ego);
        picked.clear();
        self.key_of[ego] = PICKED;
        for &node in &self.nodes[..first.min(self.listed)] {
            let key = &mut self.key_of[node as usize];
            if *key & PICKED == 0 && test(*key) {
                *key |= PICKED;
                picked.push(node);
            }
        }
        picked.iter().for_each(|&node| self.key_of[node as usize] &= !PICKED);
        picked
    }

    /// Writes each node once with its key, returns their number, and starts afresh.
    #[inline(always)]
    pub fn drain(&mut self, ego: usize, nodes: &mut [u32], keys: &mut [u64]) -> usize {
        self.add(ego);
        let (key_of, mut len) = (&mut self.key_of[..], 0);
        let listed = &self.nodes[..self.listed.next_multiple_of(CHUNK)];
        let mut taken = [0; 64];
        for word in listed.chunks(64) {
            let mut first = 0u64;
            for (start, &chunk) in (0..).step_by(CHUNK).zip(word.as_chunks::<CHUNK>().0) {
                let mut bits = 0;
                for (k, node) in chunk.into_iter().enumerate() {
                    let key = std::mem::take(&mut key_of[node as usize]);
                    taken[(start + k) % 64] = key;
                    bits |= u64::from(key != 0) << k;
                }
                first |= bits << start;
            }
            let count = first.count_ones() as usize;
            for (node, key) in nodes[len..][..count].iter_mut().zip(&mut keys[len..][..count]) {
                let place = first.trailing_zeros() as usize % 64;
                (*node, *key) = (word[place], taken[place]);
                first &= first - 1;
            }
            len += count;
        }
        (self.listed, self.added) = (0, 0);
        len
    }
}
