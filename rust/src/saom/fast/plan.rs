//! Decides whether a period can take the fast path, and arranges what does not depend on θ.

use std::collections::HashMap;

use crate::numeric::lanes::LANES;
use crate::saom::data::Period;
use crate::saom::effects::{Effect, Kind};

/// Local parts fill one block; alter parts share one with their factor.
const MAX_LOCAL: usize = LANES;
const MAX_ALTER: usize = LANES - 1;
/// A ministep visits every cell, and tables have an entry for every pair of cells.
const MAX_CELLS: usize = 128;

/// Actors are split into cells by their values of the covariates that pair parts compare.
pub struct Plan {
    pub members: Vec<Vec<u32>>,
    pub cell_of: Vec<u8>,
    /// Each actor's place among its cell's members.
    pub place_of: Vec<u32>,
    /// For each pair part, its effect.
    pub pair_effects: Vec<usize>,
    /// By ego's cell, then pair part, then the alter's cell.
    pub pair_values: Vec<f64>,
}

impl Plan {
    /// Fails with the index of an effect that forces a sweep.
    pub fn new(period: &Period, effects: &[Effect]) -> Result<Self, usize> {
        let n = period.start.n();
        let (mut local, mut alter, mut pairs) = (0, 0, Vec::new());
        let (mut cell_of, mut cells) = (vec![0; n], 1);
        for (k, effect) in effects.iter().enumerate() {
            for part in &effect.parts {
                match &part.kind {
                    Kind::Local(_) => local += 1,
                    Kind::Ego(_) => {}
                    Kind::Alter { .. } => alter += 1,
                    Kind::Pair { value, covariate } => {
                        cells = split(&mut cell_of, &period.covariates[*covariate].values);
                        pairs.push((k, value));
                    }
                    Kind::Other => return Err(k),
                }
                if local > MAX_LOCAL || alter > MAX_ALTER || cells > MAX_CELLS {
                    return Err(k);
                }
            }
        }
        let mut members = vec![Vec::new(); cells];
        let mut place_of = Vec::with_capacity(n);
        for (actor, &cell) in cell_of.iter().enumerate() {
            place_of.push(members[cell].len() as u32);
            members[cell].push(actor as u32);
        }
        let scene = period.scene(&period.start);
        let firsts = || members.iter().map(|cell| cell[0] as usize);
        let mut pair_values = Vec::new();
        for ego in firsts() {
            for (_, value) in &pairs {
                pair_values.extend(firsts().map(|alter| value(&scene, ego, alter)));
            }
        }
        Ok(Self {
            cell_of: cell_of.into_iter().map(|cell| cell as u8).collect(),
            pair_effects: pairs.into_iter().map(|(k, _)| k).collect(),
            members,
            place_of,
            pair_values,
        })
    }

    #[inline(always)]
    pub fn cells(&self) -> usize {
        self.members.len()
    }

    /// One pair part's values from a cell to all cells.
    #[inline(always)]
    pub fn pair_row(&self, cell: usize, part: usize) -> &[f64] {
        &self.pair_values[(cell * self.pair_effects.len() + part) * self.cells()..][..self.cells()]
    }
}

/// Splits the cells by one more covariate, and returns their number.
fn split(cell_of: &mut [usize], values: &[f64]) -> usize {
    let mut known = HashMap::new();
    for (cell, value) in cell_of.iter_mut().zip(values) {
        let next = known.len();
        *cell = *known.entry((*cell, value.to_bits())).or_insert(next);
    }
    known.len()
}
