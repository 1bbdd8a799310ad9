//! The least and greatest entry of any range of a list.

/// A sparse table, which gives the least and the greatest of a list's entries over any range in
/// constant time. It bounds a degree term over all degrees between those of two graphs.
#[derive(Debug, Clone)]
pub struct Extremes {
    /// Level l holds the least and the greatest entry of each range of length 2^l.
    levels: Vec<Vec<[f64; 2]>>,
}

impl Extremes {
    pub fn new(values: &[f64]) -> Self {
        let mut levels = vec![values.iter().map(|&value| [value; 2]).collect::<Vec<_>>()];
        while 1 << levels.len() <= values.len() {
            let (last, half) = (&levels[levels.len() - 1], 1 << (levels.len() - 1));
            levels.push(last.iter().zip(&last[half..]).map(|(a, b)| Self::join(a, b)).collect());
        }
        Self { levels }
    }

    #[inline(always)]
    fn join(a: &[f64; 2], b: &[f64; 2]) -> [f64; 2] {
        [if a[0] < b[0] { a[0] } else { b[0] }, if a[1] > b[1] { a[1] } else { b[1] }]
    }

    /// The least and the greatest of the entries from `low` to `high`, both included.
    #[inline(always)]
    pub fn between(&self, low: usize, high: usize) -> [f64; 2] {
        let level = (high - low + 1).ilog2() as usize;
        Self::join(&self.levels[level][low], &self.levels[level][high + 1 - (1 << level)])
    }
}

/// A range, widened to include 0.
#[inline(always)]
pub fn with_zero([least, most]: [f64; 2]) -> [f64; 2] {
    [least.min(0.0), most.max(0.0)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::config())]
        #[test]
        fn extremes_match_a_scan(values in prop::collection::vec(-9.0..9.0f64, 1..40)) {
            let extremes = Extremes::new(&values);
            for high in 0..values.len() {
                for low in 0..=high {
                    let scan = |pick: fn(f64, f64) -> f64| {
                        values[low..=high].iter().copied().reduce(pick).unwrap()
                    };
                    prop_assert_eq!(extremes.between(low, high), [scan(f64::min), scan(f64::max)]);
                }
            }
        }
    }
}
