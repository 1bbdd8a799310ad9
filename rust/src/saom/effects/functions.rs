//! The functions that an [`expression`](super::expression) can apply. Each can be evaluated on a
//! block of alters' values, and on an interval, to bound its value for alters that are not
//! evaluated.

use crate::numeric::real::{Block, Real, Vector, array_of, block_by_block, block_of};

/// The least and the greatest value that something can have.
pub type Interval = [f64; 2];

/// The range of a function that is monotone on either side of `turn`.
#[inline(always)]
fn range_of([low, high]: Interval, turn: f64, f: impl Fn(f64) -> f64) -> Interval {
    let [a, b, c] = [f(low), f(high), f(turn.max(low).min(high))];
    [a.min(b).min(c), a.max(b).max(c)]
}

#[inline(always)]
fn indicator<R: Real>(condition: bool) -> R {
    R::count(condition.into())
}

#[inline(always)]
fn at_least<R: Real>(x: R, least: R) -> R {
    if x > least { x } else { least }
}

/// A function of ego's value less the alter's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Same,
    Distance,
    Square,
    /// 1 if ego's is higher, and 1/2 if they are equal.
    Higher,
}

impl Comparison {
    #[inline(always)]
    pub fn of<R: Real>(self, difference: R) -> R {
        match self {
            Self::Same => indicator(difference == R::zero()),
            Self::Distance => difference.abs(),
            Self::Square => difference * difference,
            Self::Higher if difference == R::zero() => R::narrow(0.5),
            Self::Higher => indicator(difference > R::zero()),
        }
    }

    #[inline(always)]
    pub fn range(self, own: Interval, other: Interval) -> Interval {
        range_of([own[0] - other[1], own[1] - other[0]], 0.0, |difference| self.of(difference))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Function {
    Identity,
    /// The square root of max(x, 0).
    Sqrt,
    /// The reciprocal of max(x, 1).
    Inverse,
    Abs,
    Equals(f64),
    AtLeast(f64),
    Geometric(Geometric),
}

impl Function {
    #[inline(always)]
    pub fn of<R: Real>(&self, x: Block<R>) -> Block<R> {
        match *self {
            Self::Identity => x,
            Self::Sqrt => block_of(|k, lane| at_least(x[k][lane], R::zero()).sqrt()),
            Self::Inverse => block_of(|k, lane| at_least(x[k][lane], R::one()).recip()),
            Self::Abs => block_of(|k, lane| x[k][lane].abs()),
            Self::Equals(value) => block_of(|k, lane| indicator(x[k][lane] == R::narrow(value))),
            Self::AtLeast(value) => block_of(|k, lane| indicator(x[k][lane] >= R::narrow(value))),
            Self::Geometric(ref weights) => weights.of(x),
        }
    }

    pub fn at(&self, x: f64) -> f64 {
        match *self {
            Self::Identity => x,
            Self::Sqrt => x.max(0.0).sqrt(),
            Self::Inverse => x.max(1.0).recip(),
            Self::Abs => x.abs(),
            Self::Equals(value) => indicator(x == value),
            Self::AtLeast(value) => indicator(x >= value),
            Self::Geometric(ref weights) => weights.at(x),
        }
    }

    pub fn range(&self, interval: Interval) -> Interval {
        let turn = if let Self::Equals(value) = *self { value } else { 0.0 };
        range_of(interval, turn, |x| self.at(x))
    }
}

/// The geometric weight g(k) of a count k: the sum of ratio^m for m below k.
///
/// It is built from the binary digits of k by g(m + k) = g(m) + ratio^m g(k). That vectorizes,
/// which a table does not, and is precise however large the decay, which the closed form is not.
#[derive(Debug, Clone, PartialEq)]
pub struct Geometric {
    pub ratio: f64,
    /// The triples (m, g(m), ratio^m), for m going down through the powers of two to 1. The first m
    /// is the greatest that can affect a weight.
    digits: Vec<[f64; 3]>,
}

impl Geometric {
    /// Prepares the weights of counts up to `most`, where the ratio is 1 - exp(-decay).
    pub fn new(decay: f64, most: usize) -> Self {
        let ratio = -(-decay).exp_m1();
        let (mut digits, mut digit) = (Vec::new(), [1.0, 1.0, ratio]);
        loop {
            digits.insert(0, digit);
            let [m, sum, power] = digit;
            if 2.0 * m > most as f64 || power * power < 1e-17 {
                return Self { ratio, digits };
            }
            digit = [2.0 * m, sum + power * sum, power * power];
        }
    }

    #[inline(always)]
    fn of<R: Real>(&self, counts: Block<R>) -> Block<R> {
        // Most counts are small. If all are below 8, only the last three binary digits are needed.
        let [a, b, c, d] = &counts;
        let most: Vector<R> = array_of(|k| at_least(at_least(a[k], b[k]), at_least(c[k], d[k])));
        let reaches = |m| most.iter().fold(false, |any, &count| any | (count >= R::narrow(m)));
        let needed = if reaches(8.0) { self.digits.len() } else { 3 };
        let digits = &self.digits[self.digits.len().saturating_sub(needed)..];
        let mut weights = Block::<R>::default();
        for (weights, &counts) in weights.iter_mut().zip(&counts) {
            let (mut sum, mut rest) = (Vector::<R>::default(), counts);
            for digit in digits {
                let [m, first, power] =
                    [R::narrow(digit[0]), R::narrow(digit[1]), R::narrow(digit[2])];
                sum = array_of(|k| if rest[k] >= m { first + power * sum[k] } else { sum[k] });
                rest = array_of(|k| if rest[k] >= m { rest[k] - m } else { rest[k] });
                block_by_block();
            }
            *weights = sum;
        }
        weights
    }

    fn at(&self, count: f64) -> f64 {
        let take = |(sum, rest): (f64, f64), &[m, first, power]: &[f64; 3]| {
            if rest >= m { (first + power * sum, rest - m) } else { (sum, rest) }
        };
        self.digits.iter().fold((0.0, count), take).0
    }

    /// The weights of the counts 0, 1, 2 and so on. The last one serves for all greater counts.
    pub fn values(&self) -> Vec<f64> {
        (0..2 * self.digits[0][0] as usize).map(|k| self.at(k as f64)).collect()
    }

    /// A function that looks up a count's weight in [`Self::values`].
    pub fn table(&self) -> impl Fn(i32) -> f64 + Clone + use<> {
        let values = self.values();
        move |k| values[(k.max(0) as usize).min(values.len() - 1)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn geometric_weights_are_the_partial_sums() {
        for decay in [0.0, 0.1, 0.69, 2.5, 40.0] {
            let (weights, mut sum) = (Geometric::new(decay, 300), 0.0);
            for k in 0..=300 {
                assert!((weights.at(k.into()) - sum).abs() <= 1e-13 * sum, "{decay} {k}");
                assert_eq!(weights.of(block_of(|_, _| f64::from(k)))[0][0], weights.at(k.into()));
                sum += weights.ratio.powi(k);
            }
            assert_eq!(weights.at(-1.0), 0.0);
        }
    }
}
