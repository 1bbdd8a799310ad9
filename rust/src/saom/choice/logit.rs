//! The multinomial logit over the slots, which every path ends in. From the rows and their
//! coefficients it computes the options' weights, draws an option, and finds the rows' means under
//! the choice probabilities, which the score needs.
//!
//! Weights are added up lane by lane, so that the sums vectorize. The 16 lane totals are then read
//! as four *quarters* of four *places* each: lane `4 * quarter + place`. A draw picks a place, then
//! a quarter, and then a vector within that lane.

use std::hint::black_box;
use std::ops::Range;

use super::program::Program;
use super::rows::Rows;
use crate::numeric::real::{
    Aligned, BLOCK, Block, Real, VECTORS, Vector, WIDTH, array_of, block_by_block, block_of,
    mul_add,
};

/// The objective function is not finite.
#[derive(Debug, Clone, Copy)]
pub struct Overflow;

/// A quarter of a vector.
type Quarter<R> = [R; 4];

/// The results for one block of slots.
#[derive(Clone, Copy, Default)]
struct Weighed<R> {
    /// What having the tie adds to the objective function. It is adjusted by [`Logit::shift`], so
    /// that it is the shifted gain of creating the tie, or minus that of dissolving it.
    values: Aligned<R>,
    /// The weights, negative where the toggle dissolves a tie.
    signed: Aligned<R>,
    /// In each lane, the sum of the weights up to and including this vector.
    running: Aligned<R>,
}

pub struct Logit<'a, R> {
    program: &'a Program,
    blocks: Vec<Weighed<R>>,
    /// Whether ego may toggle a tie that is absent, and one that is present.
    pub open: [bool; 2],
    /// The program's row of open slots, with zeros for the toggles that `open` forbids.
    restricted: Vec<Aligned<R>>,
    may_stay: bool,
    /// The vectors of slots that were weighed.
    vectors: Range<usize>,
    /// The entry `[q][p]` is the sum of the lane totals at place p in the quarters before q.
    quarters_before: [Quarter<R>; 4],
    /// The entry `[p]` is the sum of the lane totals at all places before p. The last entry is the
    /// total weight of all slots.
    places_before: [R; 5],
    /// A weight is the exponential of the gain minus this shift, which is 0 unless the weights
    /// would otherwise be too large or too small.
    pub shift: f64,
    /// The weight of changing nothing.
    stay: f64,
    /// The total weight of all options, including that of changing nothing.
    pub total: f64,
    /// For each weighted row, its products with the signed weights, summed within each lane.
    lanes: Vec<Vector<R>>,
    /// The same products, summed within each place.
    sums: Vec<Quarter<R>>,
    deviations: Vec<f64>,
}

impl<'a, R: Real> Logit<'a, R> {
    pub fn new(program: &'a Program, slots: usize, may_stay: bool) -> Self {
        Self {
            program,
            blocks: vec![Weighed::default(); slots.div_ceil(BLOCK)],
            open: [true; 2],
            restricted: vec![Aligned::default(); slots.div_ceil(BLOCK)],
            may_stay,
            vectors: 0..0,
            quarters_before: Default::default(),
            places_before: Default::default(),
            shift: 0.0,
            stay: 0.0,
            total: 0.0,
            lanes: vec![Vector::default(); program.weighted],
            sums: vec![Quarter::default(); program.weighted],
            deviations: vec![0.0; program.weighted],
        }
    }

    #[inline(always)]
    pub fn is_tied(&self, rows: &Rows<R>, slot: usize) -> bool {
        rows.get(self.program.tie, slot) != R::zero()
    }

    pub fn permits(&self, rows: &Rows<R>, slot: usize) -> bool {
        self.open[usize::from(self.is_tied(rows, slot))]
            && rows.get(self.program.open, slot) != R::zero()
    }

    /// Weighs the slots in a range of vectors, which must start at 0 or 1.
    #[inline(always)]
    pub fn weigh(
        &mut self,
        rows: &Rows<R>,
        coefficients: &[R],
        vectors: Range<usize>,
        fused: bool,
    ) -> Result<(), Overflow> {
        (self.vectors, self.shift, self.stay) = (vectors, 0.0, self.may_stay.into());
        self.add_rows(rows, coefficients, fused);
        self.exponentiate(rows, fused);
        if R::TOTALS.contains(&self.total) { Ok(()) } else { self.rescale(rows) }
    }

    /// Weighs again, with the gains shifted so that the best option has the weight 1.
    #[cold]
    fn rescale(&mut self, rows: &Rows<R>) -> Result<(), Overflow> {
        let slots = self.vectors.start * WIDTH..self.vectors.end * WIDTH;
        let gains = slots
            .clone()
            .filter(|&slot| self.permits(rows, slot))
            .map(|slot| self.gain(rows, slot));
        // An actor with no tie that it may toggle changes nothing, even if `may_stay` is false.
        let Some(best) = gains.reduce(f64::max) else {
            (self.stay, self.total) = (1.0, 1.0 + self.places_before[4].wide());
            return if self.total == 1.0 { Ok(()) } else { Err(Overflow) };
        };
        self.shift = if self.may_stay { best.max(0.0) } else { best };
        self.stay = if self.may_stay { (-self.shift).exp() } else { 0.0 };
        for slot in slots {
            let value = self.blocks[slot / BLOCK].values.cell(slot);
            *value = *value - R::narrow(self.shift).negated_if(rows.get(self.program.tie, slot));
        }
        self.exponentiate(rows, false);
        if best.is_finite() && self.total.is_finite() { Ok(()) } else { Err(Overflow) }
    }

    /// When no weighed slot is open, [`Self::weigh`] lets ego change nothing even if the model
    /// forbids that. This removes that option again, for thinning, where ego can still choose a far
    /// alter.
    #[inline(always)]
    pub fn expect_far_alters(&mut self) {
        if !self.may_stay {
            (self.stay, self.total) = (0.0, self.total - self.stay);
        }
    }

    /// The gain from toggling the tie in a slot, minus the shift.
    fn gain(&self, rows: &Rows<R>, slot: usize) -> f64 {
        let value = self.blocks[slot / BLOCK].values.0.as_flattened()[slot % BLOCK].wide();
        if self.is_tied(rows, slot) { -value } else { value }
    }

    /// The log-probability of toggling the tie in a slot, or for None that of changing nothing.
    pub fn log_probability(&self, rows: &Rows<R>, slot: Option<usize>) -> f64 {
        let log_weight = match slot {
            Some(slot) if self.permits(rows, slot) => self.gain(rows, slot),
            Some(_) => f64::NEG_INFINITY,
            None if self.may_stay => -self.shift,
            None => self.stay.ln(),
        };
        log_weight - self.total.ln()
    }

    /// As [`Self::log_probability`], without the logarithm.
    #[inline(always)]
    pub fn probability(&self, rows: &Rows<R>, slot: Option<usize>) -> f64 {
        let signed = |slot: usize| self.blocks[slot / BLOCK].signed.0.as_flattened()[slot % BLOCK];
        let weight = slot.map_or(self.stay, |slot| signed(slot).wide().abs());
        // An extreme weight may have been clamped, and the slot of the far alters has all theirs.
        if weight > 1e-20 && slot.is_none_or(|slot| rows.get(self.program.open, slot) == R::one()) {
            weight / self.total
        } else {
            self.log_probability(rows, slot).exp()
        }
    }

    /// Writes the probability of each slot, negative where the toggle dissolves a tie.
    #[inline(always)]
    pub fn signed_probabilities(&self, out: &mut [f32]) {
        let scale = R::narrow(self.total).recip();
        for (out, block) in out.chunks_mut(BLOCK).zip(&self.blocks) {
            let weights = block.signed.0.as_flattened();
            out.iter_mut().zip(weights).for_each(|(out, &w)| *out = (w * scale).wide() as f32);
        }
    }

    /// The slot that a uniform number picks, or None for no change. Rounding never makes it pick a
    /// slot of weight zero.
    #[inline(always)]
    pub fn draw(&self, uniform: f64) -> Option<usize> {
        let rest = uniform * self.total - self.stay;
        if rest < 0.0 || self.places_before[4] == R::zero() {
            return None;
        }
        let rest = R::narrow(rest);
        let place = passed(rest, [1, 2, 3].map(|k| self.places_before[k]));
        let rest = rest - self.places_before[place];
        let quarter = passed(rest, [1, 2, 3].map(|k| self.quarters_before[k][place]));
        let (rest, lane) = (rest - self.quarters_before[quarter][place], 4 * quarter + place);
        let block = self.blocks[..(self.vectors.end - 1) / VECTORS]
            .partition_point(|block| block.running.0[VECTORS - 1][lane].rank() <= rest.rank());
        let Weighed { running, signed, .. } = &self.blocks[block];
        let vector = passed(rest, [0, 1, 2].map(|k| running.0[k][lane]));
        if signed.0[vector][lane] == R::zero() {
            return self.last_with_weight();
        }
        Some(block * BLOCK + vector * WIDTH + lane)
    }

    #[cold]
    fn last_with_weight(&self) -> Option<usize> {
        (self.vectors.start * WIDTH..self.vectors.end * WIDTH).rfind(|&slot| {
            self.blocks[slot / BLOCK].signed.0.as_flattened()[slot % BLOCK] != R::zero()
        })
    }

    /// Sets the weights of the first vector of slots, which holds the candidates of thinning and
    /// was not weighed. These weights enter the rows' means, but must not be used for a draw.
    #[inline(always)]
    pub fn prepend(&mut self, weights: Vector<R>) {
        self.blocks[0].signed.0[0] = weights;
        self.total += whole(by_place(black_box(&weights))).wide();
    }

    /// For each weighted row, the change that the choice makes in the row's sum over ego's ties,
    /// minus the mean change under the choice probabilities. `chosen` is the slot and the step, 1
    /// or -1, or None for no change. Call [`Self::sum_blocks`] first.
    #[inline(always)]
    pub fn deviations(
        &mut self,
        rows: &Rows<R>,
        chosen: Option<(usize, i32)>,
        fused: bool,
    ) -> &[f64] {
        let (slot, step) = chosen.unwrap_or_default();
        let (step, scale) = (R::count(step), R::narrow(self.total).recip());
        let (rows, block) = (rows.view(), slot / BLOCK);
        for (row, (deviation, &sum)) in self.deviations.iter_mut().zip(&self.sums).enumerate() {
            let value = rows.block(row, block).as_flattened()[slot % BLOCK];
            *deviation = mul_add(fused, step, value, -scale * whole(sum)).wide();
            block_by_block();
        }
        &self.deviations
    }

    /// Computes each slot's value: the sum of the rows times their coefficients.
    #[inline(always)]
    fn add_rows(&mut self, rows: &Rows<R>, coefficients: &[R], fused: bool) {
        let (rows, blocks) = (rows.view(), self.vectors.end.div_ceil(VECTORS));
        for (block, kept) in self.blocks[..blocks].iter_mut().enumerate() {
            let mut values = Block::<R>::default();
            for (row, &coefficient) in coefficients.iter().enumerate() {
                let row = rows.block(row, block);
                values =
                    block_of(|k, lane| mul_add(fused, coefficient, row[k][lane], values[k][lane]));
                block_by_block();
            }
            kept.values.0 = values;
        }
    }

    /// Turns the values into weights, and adds those up.
    #[inline(always)]
    fn exponentiate(&mut self, rows: &Rows<R>, fused: bool) {
        let (zero, vectors) = (R::zero(), self.vectors.clone());
        let blocks = &mut self.blocks[..vectors.end.div_ceil(VECTORS)];
        let ties = &rows.view().line(self.program.tie)[..blocks.len()];
        let mut open = &rows.view().line(self.program.open)[..blocks.len()];
        if self.open != [true; 2] {
            let [create, dissolve] = self.open.map(|open| R::narrow(open.into()));
            for ((restricted, open), ties) in self.restricted.iter_mut().zip(open).zip(ties) {
                let (open, ties) = (open.0, ties.0);
                restricted.0 = block_of(|k, lane| {
                    open[k][lane] * mul_add(fused, ties[k][lane], dissolve - create, create)
                });
            }
            open = &self.restricted[..blocks.len()];
        }
        let mut running = [zero; WIDTH];
        for vector in vectors.clone() {
            let (block, k) = (vector / VECTORS, vector % VECTORS);
            let (kept, mut signed) = (&mut blocks[block], [zero; WIDTH]);
            let (values, ties, open) = (kept.values.0[k], ties[block].0[k], open[block].0[k]);
            for lane in 0..WIDTH {
                let weight = open[lane] * values[lane].negated_if(ties[lane]).bounded_exp(fused);
                signed[lane] = weight.negated_if(ties[lane]);
                running[lane] = running[lane] + weight;
            }
            (kept.signed.0[k], kept.running.0[k]) = (signed, running);
            block_by_block();
        }
        // The other vectors of these blocks have no weight.
        if vectors.start > 0 {
            (blocks[0].signed.0[0], blocks[0].running.0[0]) = Default::default();
        }
        let last = &mut blocks[(vectors.end - 1) / VECTORS];
        for k in (vectors.end - 1) % VECTORS + 1..VECTORS {
            (last.signed.0[k], last.running.0[k]) = ([zero; WIDTH], running);
            block_by_block();
        }
        // Without `black_box`, the compiler would use vectors of four lanes throughout, to suit
        // these last sums.
        let totals = &last.running.0[VECTORS - 1];
        let (quarters, mut sum) = (black_box(totals).as_chunks::<4>().0, [zero; 4]);
        for (k, quarter) in quarters.iter().enumerate() {
            self.quarters_before[k] = sum;
            sum = if k == 0 { *quarter } else { array_of(|place| sum[place] + quarter[place]) };
        }
        let [a, b, c, d] = sum;
        self.places_before = [zero, a, a + b, a + b + c, (a + b) + (c + d)];
        self.total = self.stay + self.places_before[4].wide();
    }

    /// Sums each weighted row times the signed weights. This does not depend on the draw, so the
    /// processor overlaps the two if this is called first.
    #[inline(always)]
    pub fn sum_blocks(&mut self, rows: &Rows<R>, fused: bool) {
        let (rows, lanes) = (rows.view(), &mut self.lanes[..]);
        for (block, kept) in self.blocks[..self.vectors.end.div_ceil(VECTORS)].iter().enumerate() {
            let weights = kept.signed.0;
            for (row, lanes) in lanes.iter_mut().enumerate() {
                let (mut sum, values) = (*lanes, rows.block(row, block));
                for k in 0..VECTORS {
                    sum = array_of(|lane| {
                        mul_add(fused, weights[k][lane], values[k][lane], sum[lane])
                    });
                }
                *lanes = sum;
                block_by_block();
            }
        }
        for (sum, lanes) in self.sums.iter_mut().zip(lanes) {
            *sum = by_place(lanes);
            *lanes = Vector::default();
            block_by_block();
        }
    }
}

/// How many of three running sums a number has reached.
#[inline(always)]
fn passed<R: Real>(rest: R, sums: [R; 3]) -> usize {
    let reached = |k: usize| usize::from(sums[k].rank() <= rest.rank());
    reached(0) + reached(1) + reached(2)
}

/// The sum of a vector's quarters.
#[inline(always)]
fn by_place<R: Real>(lanes: &Vector<R>) -> Quarter<R> {
    array_of(|k| (lanes[k] + lanes[k + 8]) + (lanes[k + 4] + lanes[k + 12]))
}

#[inline(always)]
fn whole<R: Real>([a, b, c, d]: Quarter<R>) -> R {
    (a + c) + (b + d)
}
