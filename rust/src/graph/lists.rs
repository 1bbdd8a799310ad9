//! Unordered neighbour lists, in memory proportional to nodes plus ties.

use crate::memory::{copied, filled, prefetch};

/// Lists up to this length live in their node's own cache line.
pub const INLINE: usize = 15;

/// Fills the places of an inline list beyond its length.
const VACANT: u32 = u32::MAX;

#[derive(Debug, Clone, Copy)]
#[repr(C, align(64))]
struct Row {
    /// The list; or, when it is too long, its index in `spilled` at position 0.
    items: [u32; INLINE],
    len: u32,
}

#[derive(Debug)]
pub struct Lists {
    rows: Vec<Row>,
    spilled: Vec<Vec<u32>>,
    /// Entries of `spilled` that no row uses.
    spare: Vec<u32>,
}

impl Clone for Lists {
    fn clone(&self) -> Self {
        Self { rows: copied(&self.rows), spilled: self.spilled.clone(), spare: self.spare.clone() }
    }
}

impl Lists {
    pub fn new(n: usize) -> Self {
        let empty = Row { items: [VACANT; INLINE], len: 0 };
        Self { rows: filled(empty, n), spilled: Vec::new(), spare: Vec::new() }
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> &[u32] {
        let row = &self.rows[i];
        match row.items.get(..row.len as usize) {
            Some(items) => items,
            None => &self.spilled[row.items[0] as usize],
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, i: usize) {
        prefetch(&self.rows[i]);
    }

    /// Copies list `i` to `buffer[at..]`, growing the buffer if need be, and returns where it ends.
    ///
    /// A short list is copied whole, padding and all, which costs no mispredicted branch.
    #[inline(always)]
    pub fn copy_row(&self, i: usize, buffer: &mut Vec<u32>, at: usize) -> usize {
        let row = &self.rows[i];
        let end = at + row.len as usize;
        if buffer.len() < end + INLINE {
            buffer.resize(2 * (end + INLINE), 0);
        }
        if row.len as usize <= INLINE {
            buffer[at..at + INLINE].copy_from_slice(&row.items);
        } else {
            buffer[at..end].copy_from_slice(self.row(i));
        }
        end
    }

    /// The number of entries that list `i` shares with list `j` of `other`.
    #[inline(always)]
    pub fn count_common(&self, i: usize, other: &Self, j: usize) -> i32 {
        let theirs = &other.rows[j];
        let mine = self.row(i).iter();
        if theirs.len as usize > INLINE {
            return mine.map(|item| i32::from(other.row(j).contains(item))).sum();
        }
        // Comparing with the whole line, vacant places included, needs no branch.
        let mut line = [VACANT; INLINE + 1];
        line[..INLINE].copy_from_slice(&theirs.items);
        let mut hits = [0; INLINE + 1];
        for item in mine {
            hits.iter_mut().zip(&line).for_each(|(hit, place)| *hit += i32::from(place == item));
        }
        hits.iter().sum()
    }

    /// Adds `j`, which must be absent, to list `i`.
    #[inline(always)]
    pub fn insert(&mut self, i: usize, j: u32) {
        let row = &mut self.rows[i];
        let len = row.len as usize;
        row.len += 1;
        if len < INLINE {
            row.items[len] = j;
            return;
        }
        if len == INLINE {
            let index = self.spare.pop().unwrap_or_else(|| {
                self.spilled.push(Vec::new());
                self.spilled.len() as u32 - 1
            });
            self.spilled[index as usize].extend_from_slice(&row.items);
            row.items[0] = index;
        }
        self.spilled[row.items[0] as usize].push(j);
    }

    /// Removes `j` from list `i`, if it is there.
    #[inline(always)]
    pub fn remove(&mut self, i: usize, j: u32) {
        let Some(position) = self.row(i).iter().position(|&item| item == j) else { return };
        let row = &mut self.rows[i];
        row.len -= 1;
        let len = row.len as usize;
        if len < INLINE {
            row.items[position] = row.items[len];
            row.items[len] = VACANT;
            return;
        }
        let index = row.items[0];
        let list = &mut self.spilled[index as usize];
        list.swap_remove(position);
        if len == INLINE {
            row.items.copy_from_slice(list);
            list.clear();
            self.spare.push(index);
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.rows.copy_from_slice(&other.rows);
        self.spilled.clone_from(&other.spilled);
        self.spare.clone_from(&other.spare);
    }
}
