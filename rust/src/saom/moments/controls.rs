//! Two by-products of a trajectory that make the Jacobian less noisy. Neither adds a bias.

use rand::Rng;

use crate::numeric::lanes::{self, Block, LANES};
use crate::streams::uniform;

const BLOCKS: usize = 8;

/// The sum over ministeps of the outer product of each one's score.
///
/// The scores are martingale differences, so this has the expectation of the outer product of their
/// sum, with far less variance.
pub struct Variation {
    /// The latest scores, a row for each parameter, so that products run along whole blocks.
    waiting: Vec<[Block; BLOCKS]>,
    count: usize,
    sums: Vec<f64>,
}

impl Variation {
    pub fn new(width: usize) -> Self {
        Self {
            waiting: vec![[[0.0; LANES]; BLOCKS]; width],
            count: 0,
            sums: vec![0.0; width * width],
        }
    }

    #[inline(always)]
    pub fn add(&mut self, score: &[f64]) {
        for (row, &value) in self.waiting.iter_mut().zip(score) {
            row.as_flattened_mut()[self.count % (BLOCKS * LANES)] = value;
        }
        self.count += 1;
        if self.count == BLOCKS * LANES {
            self.flush();
        }
    }

    #[inline(always)]
    fn flush(&mut self) {
        let width = self.waiting.len();
        for (a, first) in self.waiting.iter().enumerate() {
            for (b, second) in self.waiting[..=a].iter().enumerate() {
                self.sums[a * width + b] += lanes::dot(first, second);
            }
        }
        self.count = 0;
    }

    /// Writes the matrix, and starts again from zero.
    pub fn drain_into(&mut self, out: &mut [f64]) {
        self.waiting.iter_mut().for_each(|row| row.as_flattened_mut()[self.count..].fill(0.0));
        self.flush();
        let width = self.waiting.len();
        for (index, out) in out.iter_mut().enumerate() {
            let (a, b) = (index / width, index % width);
            *out = self.sums[a.max(b) * width + a.min(b)];
        }
        self.sums.fill(0.0);
    }
}

/// Two numbers of ministeps, either side of the mean, for the derivative in that mean.
///
/// With constant rates the number of ministeps is Poisson, with probabilities p and mean μ, and is
/// independent of what they do. The derivative of p in μ is p(⌊μ⌋) times the difference of two
/// distributions: that of `high`, with P(high > m) = p(m) / p(⌊μ⌋), and that of `low`, with
/// P(low ≤ m) = p(m) / p(⌊μ⌋). Taking both on one trajectory cancels the noise that they share.
#[derive(Debug, Clone, Copy)]
pub struct Bracket {
    low: u64,
    high: u64,
    weight: f64,
}

impl Bracket {
    pub fn draw(mean: f64, rng: &mut impl Rng) -> Self {
        let mode = mean.floor();
        // Opposite levels keep the width of the bracket nearly constant.
        let level = uniform(rng);
        let (mut low, mut ratio) = (mode, mode / mean);
        while ratio > level {
            low -= 1.0;
            ratio *= low / mean;
        }
        let (mut high, mut ratio) = (mode + 1.0, mean / (mode + 1.0));
        while ratio > 1.0 - level {
            high += 1.0;
            ratio *= mean / high;
        }
        let weight = (mode * mean.ln() - mean - libm::lgamma(mode + 1.0)).exp();
        Self { low: low as u64, high: high as u64, weight }
    }

    /// After how many ministeps to take the statistics, and with what weights.
    pub fn ends(&self) -> [(u64, f64); 2] {
        [(self.low, -self.weight), (self.high, self.weight)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::streams::Key;

    #[test]
    fn a_bracket_differentiates_the_second_moment() {
        let mut rng = Key { seed: 1, purpose: 0 }.stream(0, 0);
        for mean in [0.3, 1.0, 4.5, 300.0] {
            let slope = |bracket: Bracket| -> f64 {
                bracket.ends().iter().map(|&(m, weight)| weight * (m * m) as f64).sum()
            };
            let slopes: Vec<f64> =
                (0..50_000).map(|_| slope(Bracket::draw(mean, &mut rng))).collect();
            let count = slopes.len() as f64;
            let found = slopes.iter().sum::<f64>() / count;
            let error = slopes.iter().map(|s| (s - found).powi(2)).sum::<f64>().sqrt() / count;
            assert!((found - (2.0 * mean + 1.0)).abs() < 4.5 * error, "{mean}: {found}");
        }
    }
}
