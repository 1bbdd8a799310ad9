//! The multinomial logit over the slots: weights, a draw, and the rows' weighted sums.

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

/// What is kept of one block.
#[derive(Clone, Copy, Default)]
struct Weighed<R> {
    /// What having the tie adds to the objective function, shifted.
    values: Aligned<R>,
    /// The weights, negative where the toggle dissolves a tie.
    signed: Aligned<R>,
    /// In each lane, the sum of the weights up to this vector.
    running: Aligned<R>,
}

pub struct Logit<'a, R> {
    program: &'a Program,
    blocks: Vec<Weighed<R>>,
    /// Whether ego may toggle a tie that is absent, and one that is present.
    pub open: [bool; 2],
    /// The program's row of open slots, less those that ego may not toggle.
    restricted: Vec<Aligned<R>>,
    may_stay: bool,
    /// The vectors of slots that were weighed.
    vectors: Range<usize>,
    /// The lanes' totals are a square of four quarters by four places. These are the sums of the
    /// quarters before each, by place; and the sums of the whole places before each, and of all.
    quarters_before: [Quarter<R>; 4],
    places_before: [R; 5],
    /// A weight is the exponential of the gain less this.
    pub shift: f64,
    /// The weight of changing nothing, and that of all options.
    stay: f64,
    pub total: f64,
    /// For each weighted row: its products with the signed weights, summed by lane and by place.
    lanes: Vec<Vector<R>>,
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

    /// Weighs some vectors of slots, which start with the first or the second.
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

    /// Weighs again, relative to the best option.
    #[cold]
    fn rescale(&mut self, rows: &Rows<R>) -> Result<(), Overflow> {
        let slots = self.vectors.start * WIDTH..self.vectors.end * WIDTH;
        let gains = slots
            .clone()
            .filter(|&slot| self.permits(rows, slot))
            .map(|slot| self.gain(rows, slot));
        // An actor with no tie variable to change stays put, whatever the options say.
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

    /// Takes back the leave to stay that an ego gets when no slot is open, for there are far alters.
    #[inline(always)]
    pub fn expect_far_alters(&mut self) {
        if !self.may_stay {
            (self.stay, self.total) = (0.0, self.total - self.stay);
        }
    }

    /// Less the shift.
    fn gain(&self, rows: &Rows<R>, slot: usize) -> f64 {
        let value = self.blocks[slot / BLOCK].values.0.as_flattened()[slot % BLOCK].wide();
        if self.is_tied(rows, slot) { -value } else { value }
    }

    /// Of a toggle, or of changing nothing.
    pub fn log_probability(&self, rows: &Rows<R>, slot: Option<usize>) -> f64 {
        let log_weight = match slot {
            Some(slot) if self.permits(rows, slot) => self.gain(rows, slot),
            Some(_) => f64::NEG_INFINITY,
            None if self.may_stay => -self.shift,
            None => self.stay.ln(),
        };
        log_weight - self.total.ln()
    }

    /// The slot that a uniform number picks. Rounding never picks one without weight.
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

    /// Gives weights to the first vector of slots, which was not weighed, for the sums alone.
    #[inline(always)]
    pub fn prepend(&mut self, weights: Vector<R>) {
        self.blocks[0].signed.0[0] = weights;
        self.total += whole(by_place(black_box(&weights))).wide();
    }

    /// For each weighted row: what a `chosen` slot and step add to its sum over ego's ties, less
    /// the mean of that over the options. It needs `sum_blocks` first.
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

    /// Finds each slot's value: the rows times their coefficients.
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
        // Without the barrier, the compiler narrows all vectors to suit the last sums.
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

    /// Sums each weighted row with the signed weights. That does not wait for the draw, so the
    /// processor overlaps the two if this comes first.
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
