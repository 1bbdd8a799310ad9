//! Remembers, for one θ, the weight and change statistics of each key that has been met.

use super::factor;
use super::near::{FROZEN, Packing, TIED};
use crate::numeric::lanes::{Block, LANES};
use crate::saom::effects::Kind;
use crate::saom::model::NetworkObjective;

/// No key has the frozen flag and every count at its maximum.
const VACANT: u64 = u64::MAX;
const FIRST_BITS: u32 = 9;
const MOST_BITS: u32 = 18;

#[derive(Debug, Clone, Copy)]
#[repr(C, align(32))]
pub struct Entry {
    /// The local parts' values, negated if the toggle dissolves the tie.
    pub changes: Block,
    pub key: u64,
    pub weight: f64,
}

/// An open-addressed hash table, kept so sparse that the first probe nearly always hits.
pub struct Table<'a> {
    network: &'a NetworkObjective,
    beta: &'a [f64],
    /// The effect to which each lane of `changes` belongs.
    pub effects: Vec<usize>,
    entries: Vec<Entry>,
    bits: u32,
    filled: usize,
}

#[inline(always)]
fn home(key: u64, shift: u32) -> usize {
    ((key ^ key >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> shift) as usize
}

impl<'a> Table<'a> {
    pub fn new(network: &'a NetworkObjective, beta: &'a [f64]) -> Self {
        let local = network.parts().filter(|(_, kind)| matches!(kind, Kind::Local(_)));
        let effects = local.map(|(k, _)| k).collect();
        let mut table = Self { network, beta, effects, entries: Vec::new(), bits: 0, filled: 0 };
        table.clear(FIRST_BITS);
        table
    }

    fn clear(&mut self, bits: u32) {
        self.entries.clear();
        self.entries.resize(1 << bits, Entry { key: VACANT, weight: 0.0, changes: [0.0; LANES] });
        (self.bits, self.filled) = (bits, 0);
    }

    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        home(key, 64 - self.bits)
    }

    #[inline(always)]
    pub fn get(&mut self, key: u64) -> &Entry {
        let mut index = self.home(key);
        if self.entries[index].key != key {
            index = self.find_or_add(key);
        }
        &self.entries[index]
    }

    /// Calls `visit` with each key's position and entry. Until a key is not at its home, the
    /// table's own fields stay in registers.
    #[inline(always)]
    pub fn for_each(&mut self, keys: &[u64], mut visit: impl FnMut(usize, &Entry)) {
        let mut slot = 0;
        while slot < keys.len() {
            let (entries, shift) = (&self.entries[..], 64 - self.bits);
            while let Some(entry) = keys
                .get(slot)
                .and_then(|&key| entries.get(home(key, shift)).filter(|entry| entry.key == key))
            {
                visit(slot, entry);
                slot += 1;
            }
            if let Some(&key) = keys.get(slot) {
                let index = self.find_or_add(key);
                visit(slot, &self.entries[index]);
                slot += 1;
            }
        }
    }

    #[cold]
    fn find_or_add(&mut self, key: u64) -> usize {
        if self.filled > self.entries.len() / 8 {
            self.clear((self.bits + 1).min(MOST_BITS));
        }
        let mut index = self.home(key);
        while self.entries[index].key != key && self.entries[index].key != VACANT {
            index = (index + 1) % self.entries.len();
        }
        if self.entries[index].key != key {
            self.entries[index] = self.compute(key);
            self.filled += 1;
        }
        index
    }

    pub fn compute(&self, key: u64) -> Entry {
        let entries = Packing::new(&self.network.needs).unpack(key);
        let sign = if key & TIED == 0 { 1.0 } else { -1.0 };
        let (mut changes, mut gain, mut lane) = ([0.0; LANES], 0.0, 0);
        for (k, kind) in self.network.parts() {
            if let Kind::Local(value) = kind {
                changes[lane] = sign * value(&entries);
                gain += self.beta[k] * changes[lane];
                lane += 1;
            }
        }
        Entry { key, weight: if key & FROZEN == 0 { factor(gain) } else { 0.0 }, changes }
    }
}
