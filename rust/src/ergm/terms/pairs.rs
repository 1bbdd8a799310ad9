//! The terms under which ties are independent. A tie's change scores depend on its two nodes alone.

/// A term may have several statistics, which are numbered from 0. A negative number means none.
#[derive(Debug, Clone)]
pub enum PairTerm {
    Edges,
    /// A value of the sender plus a value of the receiver.
    Sum([Vec<f64>; 2]),
    /// The statistic that a node raises as a sender, and the one that it raises as a receiver.
    Factor([Vec<i32>; 2]),
    /// A tie within a level raises that level's statistic.
    Match {
        levels: Vec<i32>,
        statistics: Vec<i32>,
    },
    /// A tie raises the statistic in a square table, by its sender's and its receiver's level.
    Mix {
        levels: Vec<i32>,
        size: usize,
        statistics: Vec<i32>,
    },
    /// A power of the absolute difference of two values.
    Difference {
        values: Vec<f64>,
        power: f64,
    },
    /// A value for each pair, row by row.
    Matrix {
        values: Vec<f64>,
        n: usize,
    },
}

impl PairTerm {
    /// Calls `add(statistic, change score)` for the scores of the tie from `i` to `j` that are not
    /// zero. An infinite parameter therefore never meets a zero.
    #[inline(always)]
    pub fn changes(&self, i: usize, j: usize, mut add: impl FnMut(usize, f64)) {
        let (statistic, value) = match self {
            Self::Edges => (0, 1.0),
            Self::Sum([sender, receiver]) => (0, sender[i] + receiver[j]),
            Self::Factor([sender, receiver]) => {
                if sender[i] >= 0 {
                    add(sender[i] as usize, 1.0);
                }
                (receiver[j], 1.0)
            }
            Self::Match { levels, statistics } => {
                (if levels[i] == levels[j] { statistics[levels[i] as usize] } else { -1 }, 1.0)
            }
            Self::Mix { levels, size, statistics } => {
                (statistics[levels[i] as usize * size + levels[j] as usize], 1.0)
            }
            Self::Difference { values, power } => {
                let difference = (values[i] - values[j]).abs();
                (0, if *power == 1.0 { difference } else { difference.powf(*power) })
            }
            Self::Matrix { values, n } => (0, values[i * n + j]),
        };
        if statistic >= 0 && value != 0.0 {
            add(statistic as usize, value);
        }
    }

    /// Bounds on what the term adds to any tie's log-odds. `theta` starts at its first statistic.
    pub fn range(&self, theta: &[f64]) -> [f64; 2] {
        let scaled = |value: f64| if value == 0.0 { 0.0 } else { theta[0] * value };
        let chosen = |&statistic: &i32| usize::try_from(statistic).map_or(0.0, |k| theta[k]);
        let sum = |[a, b]: [[f64; 2]; 2]| [a[0] + b[0], a[1] + b[1]];
        match self {
            Self::Edges => [theta[0]; 2],
            Self::Sum(ends) => sum(ends.each_ref().map(|v| span(v.iter().copied().map(scaled)))),
            Self::Factor(ends) => sum(ends.each_ref().map(|v| span(v.iter().map(chosen)))),
            Self::Match { statistics, .. } => span(statistics.iter().map(chosen).chain([0.0])),
            Self::Mix { statistics, .. } => span(statistics.iter().map(chosen)),
            Self::Difference { values, power } => {
                let [least, most] = span(values.iter().copied());
                span([0.0, scaled((most - least).powf(*power))].into_iter())
            }
            Self::Matrix { values, .. } => span(values.iter().copied().map(scaled)),
        }
    }

    /// What the term reads of a node: nodes that agree in this are alike to it. It is `None` if the
    /// term reads pairs.
    pub fn reads(&self, node: usize) -> Option<[f64; 2]> {
        Some(match self {
            Self::Edges => [0.0; 2],
            Self::Sum([sender, receiver]) => [sender[node], receiver[node]],
            Self::Factor([sender, receiver]) => [sender[node].into(), receiver[node].into()],
            Self::Match { levels, .. } | Self::Mix { levels, .. } => [levels[node].into(), 0.0],
            Self::Difference { values, .. } => [values[node], 0.0],
            Self::Matrix { .. } => return None,
        })
    }
}

/// The least and the greatest value. NaN is passed over.
pub fn span(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], value| {
        [least.min(value), most.max(value)]
    })
}
