//! Conversions between numpy arrays and the core's vectors.

use numpy::ndarray::{Array2, Dimension};
use numpy::{Element, IntoPyArray, PyArray1, PyArray2, PyReadonlyArray, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::error::{Result, require};

pub type Pairs<'py> = PyReadonlyArray2<'py, u32>;
pub type Vector<'py, T = f64> = Bound<'py, PyArray1<T>>;
pub type Matrix<'py, T = f64> = Bound<'py, PyArray2<T>>;

/// The elements, row by row.
pub fn to_vec<T: Element + Copy, D: Dimension>(array: &PyReadonlyArray<T, D>) -> Vec<T> {
    array.as_array().iter().copied().collect()
}

/// The rows of a two-column array of indices below `n`.
pub fn to_pairs(array: &PyReadonlyArray2<u32>, n: usize) -> Result<Vec<[u32; 2]>> {
    require(array.as_array().ncols() == 2, "pairs take two columns")?;
    let indices = to_vec(array);
    require(indices.iter().all(|&index| (index as usize) < n), "a pair names no node")?;
    Ok(indices.as_chunks().0.to_vec())
}

pub fn matrix<T: Element>(
    py: Python<'_>,
    values: Vec<T>,
    columns: usize,
) -> Bound<'_, PyArray2<T>> {
    let rows = values.len().checked_div(columns).unwrap_or(0);
    let array = Array2::from_shape_vec((rows, columns), values);
    array.expect("the values fill whole rows").into_pyarray(py)
}
