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

/// What is kept of one block.
#[derive(Clone, Copy, Default)]
struct Weighed<R> {
    /// What having the tie adds to the objective function.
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
    may_stay: bool,
    /// The vectors of slots that were weighed.
    vectors: Range<usize>,
    /// A binary tree of the lanes' totals. The level of n sums starts at index n, and its entry k is
    /// the sum of the entries k and k + n of the next.
    halves: [R; 2 * WIDTH],
    /// A weight is the exponential of the gain less this.
    pub shift: f64,
    /// The weight of changing nothing, and that of all options.
    stay: f64,
    pub total: f64,
    /// For each weighted row: its products with the signed weights, summed by lane and in all.
    lanes: Vec<Vector<R>>,
    sums: Vec<R>,
}

impl<'a, R: Real> Logit<'a, R> {
    pub fn new(program: &'a Program, slots: usize, may_stay: bool) -> Self {
        Self {
            program,
            blocks: vec![Weighed::default(); slots.div_ceil(BLOCK)],
            open: [true; 2],
            may_stay,
            vectors: 0..0,
            halves: [R::zero(); 2 * WIDTH],
            shift: 0.0,
            stay: 0.0,
            total: 0.0,
            lanes: vec![Vector::default(); program.weighted],
            sums: vec![R::zero(); program.weighted],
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

    /// Weighs some vectors of slots, which start in the first block.
    #[inline(always)]
    pub fn weigh(
        &mut self,
        rows: &Rows<R>,
        coefficients: &[R],
        vectors: Range<usize>,
        fused: bool,
    ) -> Result<(), Overflow> {
        (self.vectors, self.shift, self.stay) = (vectors, 0.0, self.may_stay.into());
        self.weigh_blocks(rows, coefficients, fused);
        if R::TOTALS.contains(&self.total) { Ok(()) } else { self.rescale(rows, coefficients) }
    }

    /// Weighs again, relative to the best option.
    #[cold]
    fn rescale(&mut self, rows: &Rows<R>, coefficients: &[R]) -> Result<(), Overflow> {
        let slots = self.vectors.start * WIDTH..self.vectors.end * WIDTH;
        let gains =
            slots.filter(|&slot| self.permits(rows, slot)).map(|slot| self.gain(rows, slot));
        // An actor with no tie variable to change stays put, whatever the options say.
        let Some(best) = gains.reduce(f64::max) else {
            (self.stay, self.total) = (1.0, 1.0 + self.halves[1].wide());
            return if self.total == 1.0 { Ok(()) } else { Err(Overflow) };
        };
        self.shift = if self.may_stay { best.max(0.0) } else { best };
        self.stay = if self.may_stay { (-self.shift).exp() } else { 0.0 };
        self.weigh_blocks(rows, coefficients, false);
        if best.is_finite() && self.total.is_finite() { Ok(()) } else { Err(Overflow) }
    }

    /// Takes back the leave to stay that an ego gets when no slot is open, for there are far alters.
    #[inline(always)]
    pub fn expect_far_alters(&mut self) {
        if !self.may_stay {
            (self.stay, self.total) = (0.0, self.total - self.stay);
        }
    }

    fn gain(&self, rows: &Rows<R>, slot: usize) -> f64 {
        let value = self.blocks[slot / BLOCK].values.0.as_flattened()[slot % BLOCK].wide();
        if self.is_tied(rows, slot) { -value } else { value }
    }

    /// Of a toggle, or of changing nothing.
    pub fn log_probability(&self, rows: &Rows<R>, slot: Option<usize>) -> f64 {
        let log_weight = match slot {
            Some(slot) if self.permits(rows, slot) => self.gain(rows, slot) - self.shift,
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
        if rest < 0.0 || self.halves[1] == R::zero() {
            return None;
        }
        let (mut rest, mut lane) = (R::narrow(rest), 0);
        for size in [1, 2, 4, 8] {
            let (left, right) = (self.halves[2 * size + lane], self.halves[3 * size + lane]);
            let beyond = (rest >= left) & (right > R::zero());
            rest = rest - left * R::count(beyond.into());
            lane += usize::from(beyond) * size;
        }
        let (last, lane) = (self.vectors.end - 1, lane % WIDTH);
        let is_before = |running: &Vector<R>| running[lane] <= rest;
        let block =
            self.blocks[..last / VECTORS].partition_point(|b| is_before(&b.running.0[VECTORS - 1]));
        let before =
            self.blocks[block].running.0[..VECTORS - 1].iter().map(|v| usize::from(is_before(v)));
        let mut vector = (block * VECTORS + before.sum::<usize>()).min(last);
        while self.blocks[vector / VECTORS].signed.0[vector % VECTORS][lane] == R::zero() {
            vector -= 1;
        }
        Some(vector * WIDTH + lane)
    }

    /// Gives weights to the first vector of slots, which was not weighed, for the sums alone.
    #[inline(always)]
    pub fn prepend(&mut self, weights: Vector<R>) {
        self.blocks[0].signed.0[0] = weights;
        self.total += lane_sum(&weights).wide();
    }

    /// For each weighted row: the mean over the options of what each adds to the row's sum over
    /// ego's ties, less that of a `chosen` slot and step, all times the total weight.
    #[inline(always)]
    pub fn sums(&mut self, rows: &Rows<R>, chosen: Option<(usize, i32)>, fused: bool) -> &[R] {
        let (slot, step) = chosen.unwrap_or_default();
        let weight = self.blocks[slot / BLOCK].signed.cell(slot);
        *weight = *weight - R::count(step) * R::narrow(self.total);
        self.sum_blocks(rows, fused);
        &self.sums
    }

    #[inline(always)]
    fn weigh_blocks(&mut self, rows: &Rows<R>, coefficients: &[R], fused: bool) {
        let (zero, shift, rows) = (R::zero(), R::narrow(self.shift), rows.view());
        let [may_create, may_dissolve] = self.open.map(|open| R::narrow(open.into()));
        let (program, vectors, mut running) = (self.program, self.vectors.clone(), [zero; WIDTH]);
        for (block, kept) in self.blocks[..vectors.end.div_ceil(VECTORS)].iter_mut().enumerate() {
            let mut values = Block::<R>::default();
            for (row, &coefficient) in coefficients.iter().enumerate() {
                let row = rows.block(row, block);
                values =
                    block_of(|k, lane| mul_add(fused, coefficient, row[k][lane], values[k][lane]));
                block_by_block();
            }
            kept.values.0 = values;
            let (ties, open) = (rows.block(program.tie, block), rows.block(program.open, block));
            for k in 0..VECTORS {
                let mut signed = [zero; WIDTH];
                if vectors.contains(&(block * VECTORS + k)) {
                    let (values, ties, open) = (kept.values.0[k], ties[k], open[k]);
                    for lane in 0..WIDTH {
                        let absent = ties[lane] == zero;
                        let gain = if absent { values[lane] } else { -values[lane] };
                        let count = open[lane] * if absent { may_create } else { may_dissolve };
                        let weight = count * (gain - shift).bounded_exp(fused);
                        signed[lane] = if absent { weight } else { -weight };
                        running[lane] = running[lane] + weight;
                    }
                }
                (kept.signed.0[k], kept.running.0[k]) = (signed, running);
                block_by_block();
            }
        }
        let running = black_box(running);
        let (eight, four) = halved(&running);
        let two = [four[0] + four[2], four[1] + four[3]];
        self.halves[16..].copy_from_slice(&running);
        self.halves[8..16].copy_from_slice(&eight);
        self.halves[4..8].copy_from_slice(&four);
        self.halves[2..4].copy_from_slice(&two);
        self.halves[1] = two[0] + two[1];
        self.total = self.stay + self.halves[1].wide();
    }

    #[inline(always)]
    fn sum_blocks(&mut self, rows: &Rows<R>, fused: bool) {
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
            *sum = lane_sum(lanes);
            *lanes = Vector::default();
            block_by_block();
        }
    }
}

/// The sums of a vector's two halves, and of that result's.
#[inline(always)]
fn halved<R: Real>(lanes: &Vector<R>) -> ([R; 8], [R; 4]) {
    // Without the barriers, the compiler narrows all vectors to suit the last sums.
    let lanes = black_box(lanes);
    let eight: [R; 8] = black_box(array_of(|k| lanes[k] + lanes[k + 8]));
    (eight, black_box(array_of(|k| eight[k] + eight[k + 4])))
}

#[inline(always)]
fn lane_sum<R: Real>(lanes: &Vector<R>) -> R {
    let four = halved(lanes).1;
    (four[0] + four[2]) + (four[1] + four[3])
}
