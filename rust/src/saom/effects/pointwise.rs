//! The value of an [`Expression`] for one pair, straight from its definition. Statistics need it
//! only at the ties, so they use this instead of the rows of [`crate::saom::choice`].

use super::expression::{Expression, Product, Row, Scalar, Step};
use crate::saom::data::StateView;

/// A formula of ego with up to this many values is evaluated without an allocation.
const FEW: usize = 4;

impl Expression {
    /// The value for ego `i` and alter `j`.
    pub fn at(&self, view: &StateView, i: usize, j: usize) -> f64 {
        self.0.iter().map(|product| product.at(view, i, j)).sum()
    }

    /// The step, if the expression is nothing else.
    pub fn as_step(&self) -> Option<Step> {
        let [Product { constant: 1.0, scalars, rows }] = &self.0[..] else { return None };
        match (&scalars[..], &rows[..]) {
            ([], [row]) => {
                if let Row::Step(step) = **row {
                    Some(step)
                } else {
                    None
                }
            }
            _ => None,
        }
    }
}

impl Product {
    fn at(&self, view: &StateView, i: usize, j: usize) -> f64 {
        let mut value = self.constant;
        for row in &self.rows {
            value *= row.at(view, i, j);
            if value == 0.0 {
                return 0.0;
            }
        }
        self.scalars.iter().fold(value, |value, scalar| value * scalar.at(view, i))
    }
}

impl Scalar {
    fn at(&self, view: &StateView, i: usize) -> f64 {
        match *self {
            Self::Period(ref value) => value(view),
            Self::Covariate(v) => view.covariates[v].values[i],
            Self::Ego { ref formula, count, index } => {
                entry(count, index, |all| formula(view, i, all))
            }
        }
    }
}

/// One of the `count` values that `write` gives.
fn entry(count: usize, index: usize, write: impl Fn(&mut [f64])) -> f64 {
    let (mut few, mut many) = ([0.0; FEW], Vec::new());
    let all = few.get_mut(..count).unwrap_or_else(|| {
        many.resize(count, 0.0);
        &mut many
    });
    write(all);
    all[index]
}

impl Row {
    #[inline(always)]
    fn at(&self, view: &StateView, i: usize, j: usize) -> f64 {
        match self {
            Self::Step(step) => step.weight(view, i, j),
            Self::Walk(first, second) => walks(first, *second, view, i, j),
            Self::Alter(attribute) => attribute.value(view, j),
            Self::Compare(comparison, attribute) => {
                comparison.of(attribute.value(view, i) - attribute.value(view, j))
            }
            Self::Map(function, inner) => function.at(inner.at(view, i, j)),
            Self::IfTied(absent, present) => {
                if view.graph.has(i, j) { present } else { absent }.at(view, i, j)
            }
            Self::Lookup { index, table, count } => {
                entry(*count, index.value(view, j) as usize, |all| table(view, i, all))
            }
            Self::Observed(test) => test(view, i, j).into(),
            Self::Foreign(formula) => {
                let first = view.first_alter();
                entry(view.graph.n() - first, j - first, |all| formula(view, i, all))
            }
        }
    }
}

/// The middle nodes are found from ego if the first step is along ties, and else from the alter.
fn walks(first: &Expression, second: Step, view: &StateView, i: usize, j: usize) -> f64 {
    let mut sum = 0.0;
    if let Some(first @ (Step::X(_) | Step::W(..) | Step::Weighted(..))) = first.as_step() {
        first.for_each(view, i, |h, weight| sum += weight * second.weight(view, h, j));
    } else {
        second.reversed().for_each(view, j, |h, weight| {
            sum += if h == i { 0.0 } else { weight * first.at(view, i, h) };
        });
    }
    sum
}
