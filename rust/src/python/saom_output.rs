//! An actor-oriented model's results, as dictionaries of named arrays.

use numpy::ndarray::ArrayD;
use numpy::{IntoPyArray, PyArrayDyn};
use pyo3::prelude::*;

use super::arrays::{Matrix, Vector, matrix};
use crate::saom::moments::ending::Kept;
use crate::saom::moments::simulate::Batch;
use crate::saom::process::chain::Event;

type Array<'py> = Bound<'py, PyArrayDyn<f64>>;

/// The arrays of a [`Batch`]. The first two axes of each are the replicates and the periods.
#[derive(IntoPyObject)]
pub struct BatchOutput<'py> {
    statistics: Array<'py>,
    scores: Array<'py>,
    durations: Array<'py>,
    slopes: Array<'py>,
    variation: Array<'py>,
    other_log_likelihoods: Array<'py>,
    other_scores: Array<'py>,
}

impl<'py> BatchOutput<'py> {
    pub fn new(py: Python<'py>, batch: Batch, periods: usize, width: usize) -> Self {
        let entries = batch.durations.len();
        let controlled = batch.slopes.len().checked_div(entries).unwrap_or(0);
        let others = batch.other_log_likelihoods.len().checked_div(entries).unwrap_or(0);
        let array = |values, entry: &[usize]| {
            let shape = [&[entries / periods, periods], entry].concat();
            ArrayD::from_shape_vec(shape, values).expect("all entries are whole").into_pyarray(py)
        };
        Self {
            statistics: array(batch.statistics, &[width]),
            scores: array(batch.scores, &[width]),
            durations: array(batch.durations, &[]),
            slopes: array(batch.slopes, &[controlled]),
            variation: array(batch.variation, &[controlled, width]),
            other_log_likelihoods: array(batch.other_log_likelihoods, &[others]),
            other_scores: array(batch.other_scores, &[others, width]),
        }
    }
}

/// A column for each field of an [`Event`].
#[derive(IntoPyObject)]
struct EventsOutput<'py> {
    wait: Vector<'py>,
    variable: Vector<'py, i32>,
    ego: Vector<'py, i32>,
    alter: Vector<'py, i32>,
    step: Vector<'py, i32>,
}

impl<'py> EventsOutput<'py> {
    fn new(py: Python<'py>, events: &[Event]) -> Self {
        let column = |field: fn(&Event) -> i32| Vec::from_iter(events.iter().map(field));
        Self {
            wait: Vec::from_iter(events.iter().map(|event| event.wait)).into_pyarray(py),
            variable: column(|event| event.variable).into_pyarray(py),
            ego: column(|event| event.ego as i32).into_pyarray(py),
            alter: column(|event| event.alter as i32).into_pyarray(py),
            step: column(|event| event.step).into_pyarray(py),
        }
    }
}

/// The arrays of a [`Kept`].
#[derive(IntoPyObject)]
pub struct KeptOutput<'py> {
    ties: Vec<Matrix<'py, u32>>,
    levels: Vector<'py>,
    counts: Vector<'py>,
    events: Option<EventsOutput<'py>>,
}

impl<'py> KeptOutput<'py> {
    pub fn new(py: Python<'py>, kept: Kept, with_events: bool) -> Self {
        let ties = kept.networks.into_iter().map(|ties| matrix(py, ties.into_flattened(), 2));
        Self {
            ties: ties.collect(),
            levels: kept.levels.into_pyarray(py),
            counts: kept.counts.into_pyarray(py),
            events: with_events.then(|| EventsOutput::new(py, &kept.events)),
        }
    }
}
