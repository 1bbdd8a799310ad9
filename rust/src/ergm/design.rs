//! The data of the logistic regression whose likelihood is an ERGM's pseudolikelihood.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use multiversion::multiversion;

use super::graph::{Graph, Rows, with_rows};
use super::model::{Ergm, nodes};
use super::support::Skips;
use crate::batch::{self, Observer, Pulse};
use crate::error::{Result, require};
use crate::streams::{INTERNAL_PURPOSE, Key};

/// The rows may hold this many change scores, which takes about 4 GiB while they are merged.
const MAX_SCORES: usize = 1 << 27;

/// The distinct rows of change scores of the free ties, as a compressed sparse matrix. Present and
/// absent ties never share a row.
#[derive(Default)]
pub struct Design {
    /// Where each row ends in `columns` and `values`.
    pub ends: Vec<u32>,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
    pub present: Vec<bool>,
    /// How many ties each row stands for.
    pub counts: Vec<f64>,
}

/// A row's key is one word for whether the tie is present, and then a column and a value for each
/// change score that is not zero.
#[derive(Default)]
struct Merger {
    design: Design,
    places: HashMap<Box<[u64]>, usize, BuildHasherDefault<WordHasher>>,
    key: Vec<u64>,
}

/// The standard hasher would take most of the time. The keys are no secret to be guarded.
#[derive(Default)]
struct WordHasher(u64);

impl Hasher for WordHasher {
    fn write(&mut self, bytes: &[u8]) {
        for &word in bytes.as_chunks().0 {
            let product = u128::from(self.0 ^ u64::from_ne_bytes(word)) * 0x9e37_79b9_7f4a_7c15;
            self.0 = product as u64 ^ (product >> 64) as u64;
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

impl Merger {
    #[inline(always)]
    fn add<R: Rows>(
        &mut self,
        model: &Ergm,
        graph: &Graph<R>,
        tie: [usize; 2],
        present: bool,
        count: f64,
    ) -> Result<()> {
        let Self { design, places, key } = self;
        key.clear();
        key.push(present.into());
        model.changes(graph, tie, present, |column, value| {
            if value != 0.0 {
                key.extend([column as u64, value.to_bits()]);
            }
        });
        if let Some(&place) = places.get(key.as_slice()) {
            design.counts[place] += count;
            return Ok(());
        }
        places.insert(key.as_slice().into(), design.counts.len());
        for &[column, value] in key[1..].as_chunks().0 {
            design.columns.push(column as u32);
            design.values.push(f64::from_bits(value));
        }
        design.ends.push(design.values.len() as u32);
        design.present.push(present);
        design.counts.push(count);
        require(
            design.values.len() <= MAX_SCORES,
            "The pairs of nodes have too many different change scores to hold. Round the \
             attributes that are numbers, or use fewer of them.",
        )
    }
}

/// The design for a graph, without its `missing` pairs, which must be in order and absent from it.
///
/// Each absent tie is taken with the chance `share`, and then stands for 1 / `share` of them. That
/// choice is the same for every seed.
pub fn design(
    model: &Ergm,
    ties: &[[u32; 2]],
    missing: &[[u32; 2]],
    share: f64,
    observer: Observer,
) -> Result<Design> {
    let mut merger = Merger::default();
    batch::run(
        [&mut merger].into_iter(),
        1,
        observer,
        || (),
        |_, _, merger, pulse| {
            with_rows!(model.packs(&[ties]), R => {
                add_rows::<R>(model, merger, ties, missing, share, pulse)
            })
        },
    )?;
    Ok(merger.design)
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn add_rows<R: Rows>(
    model: &Ergm,
    merger: &mut Merger,
    ties: &[[u32; 2]],
    missing: &[[u32; 2]],
    share: f64,
    pulse: &mut Pulse,
) -> Result<()> {
    let graph = model.graph::<R>(ties);
    let mut rng = Key { seed: 0, purpose: INTERNAL_PURPOSE }.stream(0, 0);
    let (mut walk, skips, mut ties) = (model.support.walk(), Skips::new(share), ties.iter());
    for index in 0u64.. {
        if index % 1024 == 1023 {
            pulse.check()?;
        }
        let (tie, present) = match ties.next() {
            Some(&tie) => (tie, true),
            None => match walk.advance(if share < 1.0 { skips.draw(&mut rng) } else { 0 }) {
                Some(pair) => (pair, false),
                None => break,
            },
        };
        let [i, j] = nodes(tie);
        let counts = match present {
            true => model.support.is_free([i, j]),
            false => !graph.has(i, j) && missing.binary_search(&tie).is_err(),
        };
        if counts {
            merger.add(model, &graph, [i, j], present, if present { 1.0 } else { 1.0 / share })?;
        }
    }
    Ok(())
}
