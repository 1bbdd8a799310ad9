//! Decides whether a period can take the fast path, and arranges what does not depend on θ.

use std::collections::HashMap;

use crate::numeric::lanes::LANES;
use crate::saom::data::{Covariate, Period, Scene};
use crate::saom::effects::{Effect, Kind};

/// Local parts fill one block; alter parts share one with their factor.
const MAX_LOCAL: usize = LANES;
const MAX_ALTER: usize = LANES - 1;
/// A ministep visits every cell, and tables have an entry for every pair of cells.
const MAX_CELLS: usize = 128;

/// Actors are split into groups by their values of the covariates that pair parts compare, and each
/// group into cells by the levels of the behaviours that they compare.
pub struct Plan {
    pub groups: Vec<Vec<u32>>,
    group_of: Vec<u8>,
    /// Each actor's place among its group's members.
    pub place_of: Vec<u32>,
    cells: usize,
    cells_per_group: usize,
    /// Each compared behaviour, with what one level of it adds to the cell's number.
    strides: Vec<(usize, usize)>,
    /// Whether actors move between cells, or come and go.
    pub shifting: bool,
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
        let (mut group_of, mut count, mut cells_per_group) = (vec![0; n], 1, 1);
        let mut strides: Vec<(usize, usize)> = Vec::new();
        for (k, effect) in effects.iter().enumerate() {
            for part in &effect.parts {
                match &part.kind {
                    Kind::Local(_) => local += 1,
                    Kind::Ego(_) => {}
                    Kind::Alter { .. } => alter += 1,
                    &Kind::Pair { ref value, covariate } => {
                        pairs.push((k, value));
                        match period.behaviours.get(covariate) {
                            None => {
                                count = split(&mut group_of, &period.covariates[covariate].values)
                            }
                            Some(_) if strides.iter().any(|&(known, _)| known == covariate) => {}
                            Some(behaviour) => {
                                strides.push((covariate, cells_per_group));
                                cells_per_group *= behaviour.top as usize + 1;
                            }
                        }
                    }
                    Kind::Other => return Err(k),
                }
                if local > MAX_LOCAL || alter > MAX_ALTER || count * cells_per_group > MAX_CELLS {
                    return Err(k);
                }
            }
        }
        let (mut groups, mut place_of) = (vec![Vec::new(); count], Vec::with_capacity(n));
        for (actor, &group) in group_of.iter().enumerate() {
            place_of.push(groups[group].len() as u32);
            groups[group].push(actor as u32);
        }
        let mut plan = Self {
            group_of: group_of.into_iter().map(|group| group as u8).collect(),
            cells: count * cells_per_group,
            shifting: !strides.is_empty()
                || period.presence.strict && !period.presence.at_start.is_empty(),
            pair_effects: pairs.iter().map(|&(k, _)| k).collect(),
            pair_values: Vec::new(),
            groups,
            place_of,
            cells_per_group,
            strides,
        };
        let covariates = plan.by_cell(period);
        let scene = Scene { covariates: &covariates, ..period.scene(&period.start) };
        for from in 0..plan.cells {
            for (_, value) in &pairs {
                plan.pair_values.extend((0..plan.cells).map(|to| value(&scene, from, to)));
            }
        }
        Ok(plan)
    }

    /// The covariates, with a value for each cell instead of each actor.
    fn by_cell(&self, period: &Period) -> Vec<Covariate> {
        let mut covariates = period.covariates.clone();
        for covariate in &mut covariates {
            let of_first = |cell| covariate.values[self.members(cell)[0] as usize];
            covariate.values = (0..self.cells).map(of_first).collect();
        }
        for &(index, stride) in &self.strides {
            let behaviour = &period.behaviours[index];
            let level = |cell: usize| (cell / stride) as i32 % (behaviour.top + 1);
            covariates[index].values =
                (0..self.cells).map(|c| behaviour.centred(level(c))).collect();
        }
        covariates
    }

    #[inline(always)]
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// The actors who are in a cell, or may come to be.
    #[inline(always)]
    pub fn members(&self, cell: usize) -> &[u32] {
        &self.groups[if self.strides.is_empty() { cell } else { cell / self.cells_per_group }]
    }

    /// An actor's cell, given the behaviours' levels.
    pub fn cell(&self, levels: &[Vec<i32>], actor: usize) -> u8 {
        let within =
            self.strides.iter().map(|&(index, stride)| stride * levels[index][actor] as usize);
        (usize::from(self.group_of[actor]) * self.cells_per_group + within.sum::<usize>()) as u8
    }

    /// One pair part's values from a cell to all cells.
    #[inline(always)]
    pub fn pair_row(&self, cell: usize, part: usize) -> &[f64] {
        &self.pair_values[(cell * self.pair_effects.len() + part) * self.cells()..][..self.cells()]
    }
}

/// Splits the groups by one more covariate, and returns their number.
fn split(group_of: &mut [usize], values: &[f64]) -> usize {
    let mut known = HashMap::new();
    for (group, value) in group_of.iter_mut().zip(values) {
        let next = known.len();
        *group = *known.entry((*group, value.to_bits())).or_insert(next);
    }
    known.len()
}
