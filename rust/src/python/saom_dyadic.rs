//! Dyadic covariates, as Python hands them over.

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use numpy::ndarray::Array2;
use pyo3::prelude::*;

use super::arrays::{Pairs, to_pairs, to_vec};
use crate::error::{Error, Result, require};
use crate::numeric::sparse::Sparse;
use crate::saom::data::{DyadicCovariate, Pair, or_zero};

/// A dyadic covariate in one period.
#[derive(FromPyObject)]
pub struct DyadicInput {
    /// An index into the model's list of matrices.
    matrix: usize,
    center: f64,
    stand_in: f64,
    changes: bool,
}

impl DyadicInput {
    pub fn convert(&self, matrices: &[Arc<Sparse>]) -> Result<DyadicCovariate> {
        let &Self { matrix, center, stand_in, changes } = self;
        let values = matrices.get(matrix).ok_or(Error::Invalid("a matrix is absent".into()))?;
        Ok(DyadicCovariate { values: Arc::clone(values), center, stand_in, changes })
    }
}

#[derive(FromPyObject)]
pub struct MatrixInput<'py> {
    n: usize,
    pairs: Pairs<'py>,
    values: PyReadonlyArray1<'py, f64>,
    /// Whether to take the matrix's [`two_paths`] instead of itself, and whether each of their
    /// two steps goes forward.
    two_paths: Option<(bool, bool)>,
}

/// The sums over h of the steps from i to h and from h to j, for distinct i and j, with 0 for a missing value.
///
/// This is not left to numpy, whose rounding may differ with the number of threads.
fn two_paths(
    n: usize,
    pairs: Vec<Pair>,
    values: Vec<f64>,
    forward: (bool, bool),
) -> (Vec<Pair>, Vec<f64>) {
    let mut matrix = Array2::zeros((n, n));
    for ([i, j], value) in pairs.into_iter().zip(values) {
        matrix[[i as usize, j as usize]] = or_zero(value);
    }
    let step = |forward| if forward { matrix.view() } else { matrix.t() };
    let product = step(forward.0).dot(&step(forward.1));
    let entries = product.indexed_iter().filter(|&((i, j), &sum)| i != j && sum != 0.0);
    entries.map(|((i, j), &sum)| ([i as u32, j as u32], sum)).unzip()
}

impl MatrixInput<'_> {
    pub fn convert(&self) -> Result<Arc<Sparse>> {
        let (pairs, values) = (to_pairs(&self.pairs, self.n)?, to_vec(&self.values));
        require(pairs.len() == values.len(), "each pair takes one value")?;
        let (pairs, values) = match self.two_paths {
            Some(forward) => two_paths(self.n, pairs, values, forward),
            None => (pairs, values),
        };
        Ok(Arc::new(Sparse::new(self.n, &pairs, &values)))
    }
}
