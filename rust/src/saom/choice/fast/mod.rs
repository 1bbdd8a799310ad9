//! Weighs an actor's options at the cost of its neighborhood, however many actors there are.
//!
//! The weight of toggling a tie is a product with a factor for each kind of part. The local factor
//! is looked up in a [`table`] by the key that [`near`] gives the alter; the alter's factor is kept
//! in [`records`]; the pair factor depends on the cells of the [`plan`]. Alters that are not near
//! share the key zero, so their total weight is that of their whole cell, which [`far`] keeps, less
//! that of the near ones. Where cells would be too many, an [`index`] stands in for them.
//!
//! When a factor is extreme, or that subtraction would lose precision, the path declines, and a
//! sweep weighs the options instead.

mod far;
mod index;
mod indexed;
mod layers;
pub mod near;
pub mod plan;
mod records;
mod spreads;
mod table;
mod tally;
mod vertices;

use std::array::from_fn;

use crate::graph::Digraph;
use crate::graph::Direction::{In, Out};
use crate::memory::{CACHED_NODES, prefetch};
use crate::numeric::lanes::{self, Block, LANES, add_scaled};
use crate::saom::choice::{EgoContext, Toggle};
use crate::saom::effects::{Kind, SidedValue};
use crate::saom::model::NetworkObjective;
use far::Far;
use near::{Near, TIED};
use plan::Plan;
use spreads::Spreads;
use table::{Entry, Table};

/// Four factors within e to ± this power cannot overflow or underflow when multiplied.
const MAX_EXPONENT: f64 = 150.0;
/// With more factors than that, a total this small may have lost some to underflow.
const LEAST_TOTAL: f64 = 1e-100;
/// The weight from which the near alters are subtracted may be this many times the final total.
const MAX_CANCELLATION: f64 = 1000.0;

/// The exponential, or NaN, which spreads to the total weight and makes the path decline.
#[inline(always)]
fn factor(exponent: f64) -> f64 {
    if exponent.abs() < MAX_EXPONENT { lanes::exp(exponent) } else { f64::NAN }
}

/// Arrays of two are for a tie that is absent, and for one that is present.
pub struct Fast<'a> {
    plan: &'a Plan,
    beta: &'a [f64],
    near: Near<'a>,
    table: Table<'a>,
    pub far: Far<'a>,
    spreads: Spreads<'a>,
    /// How many parts the far alters are weighed in: the cells, or the patterns of an index.
    regions: usize,
    /// The entry of the key zero.
    distant: Entry,
    ego_parts: Vec<(usize, &'a SidedValue)>,
    /// By ego's cell, then the alter's.
    pair_factors: Vec<[f64; 2]>,
    /// Whether all parts are local.
    lean: bool,
    stay: f64,

    ego: usize,
    ego_values: Vec<[f64; 2]>,
    ego_factors: [f64; 2],
    /// The running total of the weights of the near alters, then of each region's far alters.
    cumulative: Vec<f64>,
    total: f64,
    /// Sums of weights times signed change statistics.
    local_sums: Block,
    alter_sums: Block,
    /// These two are for the indexed path.
    pair_sums: Block,
    spread_sums: Block,
    /// The weight of all dissolutions, and that of all toggles.
    tied_weight: f64,
    toggle_weight: f64,
    /// For each cell: its signed weight, and the factors of its members that are ego or near.
    cell_sums: Vec<[f64; 2]>,
    changes: Vec<f64>,
}

impl<'a> Fast<'a> {
    pub fn new(
        network: &'a NetworkObjective,
        plan: &'a Plan,
        graph: &Digraph,
        beta: &'a [f64],
        allow_no_change: bool,
    ) -> Self {
        let regions = plan.layers.as_ref().map_or(plan.cells(), |layers| layers.patterns());
        let ego_parts: Vec<_> = network
            .parts()
            .filter_map(
                |(k, kind)| if let Kind::Ego(value) = kind { Some((k, value)) } else { None },
            )
            .collect();
        let pair_factors = (0..plan.cells() * plan.cells()).map(|pair| {
            let (from, to) = (pair / plan.cells(), pair % plan.cells());
            let parts = plan.pair_effects.iter().enumerate();
            let gain: f64 = parts.map(|(part, &k)| beta[k] * plan.pair_row(from, part)[to]).sum();
            [factor(gain), factor(-gain)]
        });
        let table = Table::new(network, beta);
        Self {
            plan,
            beta,
            near: Near::new(&network.needs, graph),
            far: Far::new(network, plan, graph.n(), beta),
            spreads: Spreads::new(network, graph.n()),
            regions,
            distant: table.compute(0),
            pair_factors: pair_factors.collect(),
            lean: table.effects.len() == network.parts().count()
                && !plan.shifting
                && plan.layers.is_none(),
            stay: f64::from(allow_no_change),
            ego: 0,
            ego_values: vec![[0.0; 2]; ego_parts.len()],
            ego_factors: [0.0; 2],
            cumulative: vec![0.0; graph.n() + regions + LANES],
            total: 0.0,
            local_sums: [0.0; LANES],
            alter_sums: [0.0; LANES],
            pair_sums: [0.0; LANES],
            spread_sums: [0.0; LANES],
            tied_weight: 0.0,
            toggle_weight: 0.0,
            cell_sums: vec![[0.0; 2]; plan.cells()],
            changes: vec![0.0; beta.len()],
            table,
            ego_parts,
        }
    }

    /// Asks for what the ministeps of the next ego, and of the one after, will read first.
    #[inline(always)]
    pub fn prefetch(&self, graph: &Digraph, next: Option<usize>, later: usize) {
        graph.prefetch(later);
        self.far.index.iter().for_each(|index| index.layers.prefetch(later));
        let Some(next) = next else { return };
        for direction in [Out, In] {
            graph.for_each_neighbor(next, direction, |node| {
                graph.prefetch(node);
                self.near.prefetch(node);
                self.far.prefetch(node);
                if direction == Out {
                    prefetch(self.far.records.get(node, 1));
                }
            });
        }
        if let Some(index) = &self.far.index {
            index.prefetch_sums(&self.far.records, next);
        }
    }

    /// Returns false to decline.
    #[inline(always)]
    pub fn prepare(&mut self, at: &EgoContext) -> bool {
        self.ego = at.ego;
        self.ego_factors = [f64::from(at.open[0]), f64::from(at.open[1])];
        if !self.ego_parts.is_empty() {
            let mut gains = [0.0; 2];
            for (values, &(k, value)) in self.ego_values.iter_mut().zip(&self.ego_parts) {
                *values = value(&at.view, at.ego);
                gains = [gains[0] + self.beta[k] * values[0], gains[1] - self.beta[k] * values[1]];
            }
            self.ego_factors = from_fn(|tied| self.ego_factors[tied] * factor(gains[tied]));
        }
        if !self.near.gather(at) {
            return false;
        }
        if !self.lean && at.view.graph.n() > CACHED_NODES {
            self.near.alters().iter().for_each(|&alter| self.far.prefetch(alter as usize));
        }
        self.far.settle();
        let gross = match self.far.index {
            None if self.lean => self.weigh_lean(),
            None if self.regions <= LANES => self.weigh::<true>(),
            None => self.weigh::<false>(),
            Some(_) => indexed::weigh(self, at),
        };
        let options = self.near.alters().len() + self.regions;
        self.cumulative[options..][..LANES].fill(f64::INFINITY);
        self.total = self.toggle_weight + self.stay;
        gross < MAX_CANCELLATION * self.total && (LEAST_TOTAL..f64::INFINITY).contains(&self.total)
    }

    /// Weighs the options when only local parts matter. Nothing cancels: far alters are counted.
    #[inline(always)]
    fn weigh_lean(&mut self) -> f64 {
        let (mut running, mut sums) = (0.0, [0.0; LANES]);
        let (keys, ego_factors) = (self.near.keys(), self.ego_factors);
        let cumulative = &mut self.cumulative[..keys.len()];
        self.table.for_each(
            keys,
            #[inline(always)]
            |slot, entry| {
                let weight = entry.weight * ego_factors[(entry.key & TIED) as usize];
                sums = add_scaled(sums, weight, &entry.changes);
                running += weight;
                cumulative[slot] = running;
            },
        );
        let far = (self.far.records.cell_of.len() - 1 - keys.len()) as i32;
        let weight = self.distant.weight * ego_factors[0] * f64::from(far);
        self.local_sums = add_scaled(sums, weight, &self.distant.changes);
        self.toggle_weight = running + weight;
        self.cumulative[keys.len()] = self.toggle_weight;
        0.0
    }

    /// Weighs the options, and returns the weight that all actors would have if they were far.
    #[inline(always)]
    fn weigh<const FEW_CELLS: bool>(&mut self) -> f64 {
        let cells = self.plan.cells();
        let own_cell = self.far.records.cell(self.ego);
        let pair_factors = &self.pair_factors[own_cell * cells..][..cells];
        let cell_sums = &mut self.cell_sums[..cells];
        let (ego_factors, common) = (self.ego_factors, self.distant.weight * self.ego_factors[0]);
        let own = self.far.records.get(self.ego, 0);
        cell_sums.fill([0.0; 2]);
        cell_sums[own_cell][1] = own[0];
        let mut alter_sums =
            add_scaled([0.0; LANES], -common * pair_factors[own_cell][0] * own[0], own);
        let (mut running, mut tied_weight, mut local_sums) = (0.0, 0.0, [0.0; LANES]);
        let mut by_cell = [[0.0; LANES]; 2];
        let near = self.near.alters().iter().zip(self.near.keys());
        for ((&alter, &key), cumulative) in near.zip(&mut self.cumulative) {
            let (alter, tied) = (alter as usize, (key & TIED) as usize);
            let cell = self.far.records.cell(alter);
            let (entry, pair) = (self.table.get(key), &pair_factors[cell]);
            let (as_far, record) =
                (self.far.records.get(alter, 0), self.far.records.get(alter, tied));
            let weight = (entry.weight * ego_factors[tied]) * (record[0] * pair[tied]);
            let signed = f64::from_bits(weight.to_bits() ^ (tied as u64) << 63);
            local_sums = add_scaled(local_sums, weight, &entry.changes);
            alter_sums = add_scaled(alter_sums, signed, record);
            alter_sums = add_scaled(alter_sums, -common * pair[0] * as_far[0], as_far);
            // A store to an address that depends on a load would hold up the next alter's loads.
            if FEW_CELLS {
                let unit = &lanes::UNITS[cell % LANES];
                by_cell =
                    [add_scaled(by_cell[0], signed, unit), add_scaled(by_cell[1], as_far[0], unit)];
            } else {
                cell_sums[cell] = [cell_sums[cell][0] + signed, cell_sums[cell][1] + as_far[0]];
            }
            tied_weight += 0.5 * (weight - signed);
            running += weight;
            *cumulative = running;
        }
        for (cell, sums) in cell_sums.iter_mut().enumerate().filter(|_| FEW_CELLS) {
            *sums = [by_cell[0][cell % LANES], sums[1] + by_cell[1][cell % LANES]];
        }
        let (mut gross, mut far_weight) = (0.0, 0.0);
        let cumulative = &mut self.cumulative[self.near.alters().len()..][..cells];
        for (cell, sums) in self.far.sums[..cells].iter().enumerate() {
            let scale = common * pair_factors[cell][0];
            let rest = sums[0] - cell_sums[cell][1];
            // What rounding leaves of a cell without far members is no weight.
            let weight = scale * if rest < 1e-12 * sums[0] { 0.0 } else { rest };
            alter_sums = add_scaled(alter_sums, scale, sums);
            cell_sums[cell][0] += weight;
            gross += scale * sums[0];
            far_weight += weight;
            cumulative[cell] = running + far_weight;
        }
        self.local_sums = add_scaled(local_sums, far_weight, &self.distant.changes);
        (self.alter_sums, self.tied_weight) = (alter_sums, tied_weight);
        self.toggle_weight = running + far_weight;
        gross
    }

    #[inline(always)]
    pub fn draw(&self, uniform: f64, seed: u64) -> Option<Toggle> {
        let target = uniform * self.total;
        if target >= self.toggle_weight {
            return None;
        }
        let near = self.near.alters();
        let blocks = (near.len() + self.regions).div_ceil(LANES);
        let mut passed = [0u64; LANES];
        for block in &self.cumulative.as_chunks::<LANES>().0[..blocks] {
            passed = from_fn(|lane| passed[lane] + u64::from(block[lane] <= target));
        }
        let slot = passed.iter().sum::<u64>() as usize;
        match near.get(slot) {
            Some(&alter) => Some(self.toggle_at(alter as usize, slot)),
            None => {
                let alter = self.far.draw(slot - near.len(), self.ego, near, seed)?;
                Some(Toggle { alter, present: false, slot })
            }
        }
    }

    #[inline(always)]
    fn key(&self, slot: usize) -> u64 {
        self.near.keys().get(slot).copied().unwrap_or(0)
    }

    #[inline(always)]
    fn toggle_at(&self, alter: usize, slot: usize) -> Toggle {
        Toggle { alter, present: self.key(slot) & TIED != 0, slot }
    }

    pub fn toggle(&self, alter: usize) -> Toggle {
        let slot = self.near.alters().iter().position(|&near| near as usize == alter);
        self.toggle_at(alter, slot.unwrap_or(usize::MAX))
    }

    pub fn add_changes(&mut self, toggle: Toggle, scale: f64, out: &mut [f64]) {
        let mut changes = std::mem::take(&mut self.changes);
        self.combine(Some(toggle), 0.0, &mut changes);
        out.iter_mut().zip(&changes).for_each(|(out, change)| *out += scale * change);
        self.changes = changes;
    }

    pub fn log_probability(&mut self, choice: Option<Toggle>) -> f64 {
        let weight = choice.map_or(self.stay, |toggle @ Toggle { alter, present, slot }| {
            let (records, tied) = (&self.far.records, usize::from(present));
            let pair = match &self.far.index {
                Some(index) => index.pairing(records, self.ego, alter).factors[tied],
                None => {
                    self.pair_factors
                        [records.cell(self.ego) * self.plan.cells() + records.cell(alter)][tied]
                }
            };
            let named = slot < self.spreads.values.len();
            let spread =
                if named { self.spreads.factor(slot, toggle.sign(), self.beta) } else { 1.0 };
            self.table.get(self.key(slot)).weight
                * self.ego_factors[tied]
                * records.get(alter, tied)[0]
                * pair
                * spread
        });
        weight.ln() - self.total.ln()
    }

    #[inline(always)]
    pub fn score(&mut self, choice: Option<Toggle>, score: &mut [f64]) {
        if let (Some(index), Some(toggle)) = (&self.far.index, choice) {
            index.layers.prefetch(toggle.alter);
        }
        self.combine(choice, -1.0 / self.total, score);
    }

    /// Writes the choice's signed change statistics, plus `scale` times their weighted sums.
    #[inline(always)]
    fn combine(&mut self, choice: Option<Toggle>, scale: f64, out: &mut [f64]) {
        let chosen = match choice {
            Some(toggle) => self.table.get(self.key(toggle.slot)).changes,
            None => [0.0; LANES],
        };
        let local = add_scaled(chosen, scale, &self.local_sums);
        if self.lean && out.len() == self.table.effects.len() {
            out.iter_mut().zip(local).for_each(|(out, local)| *out = local);
            return;
        }
        out.fill(0.0);
        for (&k, local) in self.table.effects.iter().zip(local) {
            out[k] += local;
        }
        let (alter, tied, sign) =
            choice.map_or((0, 0, 0.0), |c| (c.alter, usize::from(c.present), c.sign()));
        let untied_weight = self.toggle_weight - self.tied_weight;
        for (&(k, _), values) in self.ego_parts.iter().zip(&self.ego_values) {
            let sum = untied_weight * values[0] - self.tied_weight * values[1];
            out[k] += sign * values[tied] + scale * sum;
        }
        let record = self.far.records.get(alter, tied);
        for (lane, &(k, _)) in (1..LANES).zip(&self.far.records.parts) {
            out[k] += sign * record[lane] + scale * self.alter_sums[lane];
        }
        if let Some(index) = &self.far.index {
            let chosen = index.pairing(&self.far.records, self.ego, alter).values;
            for (lane, &k) in self.plan.pair_effects.iter().enumerate() {
                out[k] += sign * chosen[lane] + scale * self.pair_sums[lane];
            }
            let chosen = choice.and_then(|toggle| self.spreads.values.get(toggle.slot));
            for (lane, &(k, ..)) in self.spreads.parts.iter().enumerate() {
                out[k] += chosen.map_or(0.0, |values| sign * values[lane])
                    + scale * self.spread_sums[lane];
            }
            return;
        }
        let [from, to] = [self.ego, alter].map(|node| self.far.records.cell(node));
        for (part, &k) in self.plan.pair_effects.iter().enumerate() {
            let row = self.plan.pair_row(from, part);
            let sum: f64 =
                row.iter().zip(&self.cell_sums).map(|(value, sums)| value * sums[0]).sum();
            out[k] += sign * row[to] + scale * sum;
        }
    }
}
