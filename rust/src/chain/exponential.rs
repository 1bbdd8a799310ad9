//! The product α exp(tQ) β of a row vector, a matrix exponential and a column vector, with its
//! derivative in every rate at the cost of about two more such products.
//!
//! The exponential is a Poisson mixture of the powers of P = I + Q / Λ, as in [`super::uniformize`].
//! That takes about Λt terms. Where Λt is large, the exponential of a short time is squared
//! repeatedly instead, so the cost grows only with log Λt.

use crate::error::{Error, Result};

/// The relative error at which a series is cut off.
const TOLERANCE: f64 = 1e-14;
/// Matrices with more states than this are never squared.
const MAX_SQUARED: usize = 64;
/// The most numbers that one series may keep.
const MAX_KEPT: usize = 10_000_000;

/// A number for each state. A small chain uses an array, which stays in registers and is padded
/// with zeros.
pub trait Row: Clone + AsRef<[f64]> + AsMut<[f64]> {
    const DENSE: bool;
    fn zeros(states: usize) -> Self;

    #[inline(always)]
    fn add(&mut self, factor: f64, other: &Self) {
        self.as_mut().iter_mut().zip(other.as_ref()).for_each(|(x, y)| *x += factor * y);
    }

    #[inline(always)]
    fn times(&self, factor: f64) -> Self {
        let mut product = self.clone();
        product.as_mut().iter_mut().for_each(|x| *x *= factor);
        product
    }

    #[inline(always)]
    fn each_times(&self, other: &Self) -> Self {
        let mut product = self.clone();
        product.as_mut().iter_mut().zip(other.as_ref()).for_each(|(x, y)| *x *= y);
        product
    }

    #[inline(always)]
    fn sum(&self) -> f64 {
        self.as_ref().iter().sum()
    }

    #[inline(always)]
    fn dot(&self, other: &Self) -> f64 {
        self.as_ref().iter().zip(other.as_ref()).map(|(x, y)| x * y).sum()
    }

    /// The product with a matrix, which is given by its rows.
    #[inline(always)]
    fn through(&self, matrix: &[Self]) -> Self {
        let (own, matrix) = (self.as_ref(), &matrix[..self.as_ref().len()]);
        let mut product = matrix[0].times(own[0]);
        own.iter().zip(matrix).skip(1).for_each(|(&x, row)| product.add(x, row));
        product
    }
}

impl<const N: usize> Row for [f64; N] {
    const DENSE: bool = true;
    fn zeros(_: usize) -> Self {
        [0.0; N]
    }
}

impl Row for Vec<f64> {
    const DENSE: bool = false;
    fn zeros(states: usize) -> Self {
        vec![0.0; states]
    }
}

pub fn unit<R: Row>(states: usize, state: usize) -> R {
    let mut row = R::zeros(states);
    row.as_mut()[state] = 1.0;
    row
}

/// A generator, and what the last call of [`Self::forward`] left for [`Self::backward`].
pub struct Exponential<'a, R> {
    pairs: &'a [[u32; 2]],
    /// The rate of each pair. Call [`Self::refresh`] after a change.
    pub rates: Vec<f64>,
    pub exits: R,
    speed: f64,
    /// The rows of P and of its transpose. They are empty for a large chain.
    rows: Vec<R>,
    columns: Vec<R>,
    /// α Pᵏ, with the Poisson probability of k.
    terms: Vec<(R, f64)>,
    /// After squaring: the exponentials of the shortest time, of twice that, and so on.
    squares: Vec<Vec<R>>,
}

impl<'a, R: Row> Exponential<'a, R> {
    pub fn new(states: usize, pairs: &'a [[u32; 2]]) -> Self {
        let exits = R::zeros(states);
        let rows = vec![exits.clone(); if R::DENSE { exits.as_ref().len() } else { 0 }];
        let (rates, columns) = (vec![0.0; pairs.len()], rows.clone());
        Self { pairs, rates, exits, speed: 1.0, rows, columns, terms: vec![], squares: vec![] }
    }

    #[inline(always)]
    fn size(&self) -> usize {
        self.exits.as_ref().len()
    }

    pub fn refresh(&mut self) {
        self.exits.as_mut().fill(0.0);
        for (&[from, _], rate) in self.pairs.iter().zip(&self.rates) {
            self.exits.as_mut()[from as usize] += rate;
        }
        // Λ is kept positive even if all rates are zero, because their derivatives need not be.
        self.speed = self.exits.as_ref().iter().copied().fold(1e-100, f64::max);
        if R::DENSE {
            let scale = 1.0 / self.speed;
            for (state, exit) in self.exits.as_ref().iter().enumerate() {
                let staying = (self.speed - exit) * scale;
                self.rows[state].as_mut()[state] = staying;
                self.columns[state].as_mut()[state] = staying;
            }
            for (&[from, to], rate) in self.pairs.iter().zip(&self.rates) {
                self.rows[from as usize].as_mut()[to as usize] = rate * scale;
                self.columns[to as usize].as_mut()[from as usize] = rate * scale;
            }
        }
    }

    /// The product with the rates off the diagonal: of a row vector, or if `BACK` of a column.
    #[inline(always)]
    pub fn jump<const BACK: bool>(&self, vector: &R) -> R {
        let mut product = R::zeros(self.size());
        for (&[a, b], rate) in self.pairs.iter().zip(&self.rates) {
            let (from, to) = if BACK { (b, a) } else { (a, b) };
            product.as_mut()[to as usize] += rate * vector.as_ref()[from as usize];
        }
        product
    }

    /// The same product with P.
    #[inline(always)]
    fn step<const BACK: bool>(&self, vector: &R) -> R {
        if R::DENSE {
            return vector.through(if BACK { &self.columns } else { &self.rows });
        }
        let (mut product, scale) = (self.jump::<BACK>(vector), 1.0 / self.speed);
        for ((x, own), exit) in
            product.as_mut().iter_mut().zip(vector.as_ref()).zip(self.exits.as_ref())
        {
            *x = (*x + own * (self.speed - exit)) * scale;
        }
        product
    }

    /// α exp(tQ), for an α that sums to 1. Its product with `target` has a small relative error.
    #[inline(always)]
    pub fn forward(&mut self, alpha: &R, time: f64, target: &R) -> Result<R> {
        let (mean, size) = (self.speed * time, self.size());
        self.squares.clear();
        if size <= MAX_SQUARED && mean > (4 * size * size).max(64) as f64 && mean < 1e30 {
            return Ok(self.by_squaring(alpha, mean));
        }
        if mean.is_nan() || mean * size as f64 > MAX_KEPT as f64 {
            return Err(Error::TooManyJumps { limit: (MAX_KEPT / size) as u64 });
        }
        Ok(self.series(alpha, mean, target))
    }

    #[inline(always)]
    fn series(&mut self, alpha: &R, mean: f64, target: &R) -> R {
        let (mut power, mut weight) = (alpha.clone(), (-mean).exp());
        let (mut sum, largest, mut k) = (power.times(weight), target.sum(), 0.0);
        self.terms.clear();
        self.terms.push((power.clone(), weight));
        loop {
            k += 1.0;
            // The first probabilities of a large mean underflow, so the recursion cannot start.
            weight = if k < mean && weight < 1e-280 {
                (k * mean.ln() - mean - libm::lgamma(k + 1.0)).exp()
            } else {
                weight * (mean / k)
            };
            power = self.step::<false>(&power);
            sum.add(weight, &power);
            self.terms.push((power.clone(), weight));
            if weight < TOLERANCE
                && k > mean
                && (weight * largest <= TOLERANCE * sum.dot(target) || weight < 1e-290)
            {
                return sum;
            }
        }
    }

    #[cold]
    fn by_squaring(&mut self, alpha: &R, mean: f64) -> R {
        let (size, halvings) = (self.size(), mean.log2().ceil() as i32);
        let (short, mut all) = (mean / 2f64.powi(halvings), R::zeros(size));
        all.as_mut().fill(1.0);
        let mut matrix: Vec<R> =
            (0..size).map(|state| self.series(&unit(size, state), short, &all)).collect();
        for _ in 0..halvings {
            // Each row is scaled to sum to 1, or its rounding error would double every time.
            let square = matrix.iter().map(|row| row.through(&matrix));
            let square = square.map(|row| row.times(1.0 / row.sum())).collect();
            self.squares.push(std::mem::replace(&mut matrix, square));
        }
        self.series(alpha, short, &all);
        alpha.through(&matrix)
    }

    /// exp(tQ) β for the last α and t. Adds the derivative of α exp(tQ) β in each rate to `slopes`.
    ///
    /// For the rate from a to b that is G(a, b) − G(a, a), where G(a, b) is the integral over s of
    /// entry a of α exp(sQ), times entry b of exp((t − s)Q) β.
    #[inline(always)]
    pub fn backward(&self, beta: &R, slopes: &mut [f64], integrals: &mut Vec<R>) -> R {
        let scale = 1.0 / self.speed;
        if !R::DENSE && self.squares.is_empty() {
            return self.unwind(beta, |left, right| {
                let (left, right) = (left.as_ref(), right.as_ref());
                for (&[a, b], slope) in self.pairs.iter().zip(&mut *slopes) {
                    *slope += scale * left[a as usize] * (right[b as usize] - right[a as usize]);
                }
            });
        }
        integrals.clear();
        integrals.resize(self.size(), R::zeros(self.size()));
        let sums = &mut integrals[..self.size()];
        let mut result = self.unwind(beta, |left, right| {
            sums.iter_mut().zip(left.as_ref()).for_each(|(row, &x)| row.add(x, right));
        });
        for matrix in &self.squares {
            (*integrals, result) = doubled(integrals, matrix, &result);
        }
        for (&[a, b], slope) in self.pairs.iter().zip(slopes) {
            let row = integrals[a as usize].as_ref();
            *slope += scale * (row[b as usize] - row[a as usize]);
        }
        result
    }

    /// Sums the series for exp(tQ) β from its last term, by Horner's rule. `visit` is given each
    /// α Pᵏ with the sum of the later terms. Their outer products add up to Λ G.
    #[inline(always)]
    fn unwind(&self, beta: &R, mut visit: impl FnMut(&R, &R)) -> R {
        let ((_, last), earlier) = self.terms.split_last().expect("forward comes first");
        let mut later = beta.times(*last);
        for (power, weight) in earlier.iter().rev() {
            visit(power, &later);
            later = self.step::<true>(&later);
            later.add(*weight, beta);
        }
        later
    }
}

/// G and exp(tQ) β for twice the time, from those for a time whose exponential is E. The new G is
/// Eᵀ G + G Eᵀ.
#[cold]
fn doubled<R: Row>(integrals: &[R], exponential: &[R], moved: &R) -> (Vec<R>, R) {
    let mut transpose = exponential.to_vec();
    for (a, row) in exponential.iter().enumerate() {
        row.as_ref().iter().zip(&mut transpose).for_each(|(&x, column)| column.as_mut()[a] = x);
    }
    let rows = integrals.iter().zip(&transpose).map(|(own, column)| {
        let mut row = own.through(&transpose);
        row.add(1.0, &column.through(integrals));
        row
    });
    (rows.collect(), moved.through(&transpose))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check_two_states<R: Row>() {
        let (up, down, total) = (3.0, 5.0, 8.0f64);
        let mut chain = Exponential::<R>::new(2, &[[0, 1], [1, 0]]);
        chain.rates = vec![up, down];
        chain.refresh();
        for time in [1e-12, 0.1, 2.0, 500.0, 1e5] {
            let (start, end, mut slopes) = (unit::<R>(2, 0), unit::<R>(2, 1), [0.0; 2]);
            let chance = chain.forward(&start, time, &end).unwrap().dot(&end);
            let again = chain.backward(&end, &mut slopes, &mut vec![]).dot(&start);
            let gone = -(-total * time).exp_m1();
            let slope = down / (total * total) * gone + up / total * time * (1.0 - gone);
            assert!((chance / (up / total * gone) - 1.0).abs() < 1e-12);
            assert!((again / chance - 1.0).abs() < 1e-12);
            assert!((slopes[0] / slope - 1.0).abs() < 1e-8);
        }
    }

    #[test]
    fn two_states_match_their_closed_form() {
        check_two_states::<[f64; 4]>();
        check_two_states::<Vec<f64>>();
    }
}
