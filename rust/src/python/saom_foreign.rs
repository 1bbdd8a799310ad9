//! Calls from the core to the effects that users write in Python.

use std::sync::{Arc, Mutex};

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use super::arrays::matrix;
use crate::graph::{Digraph, Direction::Out};
use crate::saom::data::{Covariate, StateView, or_zero};
use crate::saom::effects::Arguments;
use crate::saom::effects::foreign::{Callback, Question};

/// The first exception that an effect raised, until the call into the core returns.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    /// The exception if there is one, or else the outcome.
    pub fn or<T>(&self, outcome: PyResult<T>) -> PyResult<T> {
        self.0.lock().ok().and_then(|mut raised| raised.take()).map_or(outcome, Err)
    }
}

/// Actors by the nodes that can receive a tie.
fn dense<'py>(py: Python<'py>, view: &StateView, graph: &Digraph) -> Bound<'py, PyAny> {
    let first = StateView { graph, ..*view }.first_alter();
    let columns = graph.n() - first;
    let mut ties = vec![0.0; view.actors * columns];
    graph.for_each_tie(|i, j| ties[i * columns + j - first] = 1.0);
    matrix(py, ties, columns).into_any()
}

fn observed(covariate: &Covariate) -> Vec<f64> {
    (0..covariate.values.len()).map(|i| covariate.observed(i)).collect()
}

fn variable<'py>(
    py: Python<'py>,
    view: &StateView,
    takes: &str,
    at: Arguments,
) -> Option<Bound<'py, PyAny>> {
    Some(match takes {
        "number" => observed(&view.covariates[at.variable]).into_pyarray(py).into_any(),
        "network" => dense(py, view, &view.networks[at.network]),
        "dyadic" => {
            let (w, first) = (&view.dyadic[at.variable], view.first_alter());
            let columns = w.values.n() - first;
            let mut values = vec![-w.center; view.actors * columns];
            for (i, row) in values.chunks_mut(columns).enumerate() {
                w.values.for_each_in_line(i, Out, |j, value| {
                    row[j - first] = or_zero(value - w.center)
                });
            }
            matrix(py, values, columns).into_any()
        }
        _ => return None,
    })
}

/// `function` takes the ties, the behavior or None, ego or None for the statistic, and the
/// variable or None. It returns a vector.
pub fn callback(function: Py<PyAny>, takes: String, at: Arguments, raised: Raised) -> Callback {
    Arc::new(move |view, question, out| {
        let answer = |py: Python| -> PyResult<()> {
            let (behavior, ego) = match question {
                Question::Changes(ego) => (None, Some(ego)),
                Question::Statistic => (None, None),
                Question::Behaving(own, ego, value) => {
                    let mut values = observed(own);
                    values[ego] = value;
                    (Some(values.into_pyarray(py)), Some(ego))
                }
            };
            let given =
                (dense(py, view, view.graph), behavior, ego, variable(py, view, &takes, at));
            let found = function.call1(py, given)?;
            let found: PyReadonlyArray1<f64> = found.bind(py).extract()?;
            out.iter_mut().zip(found.as_array()).for_each(|(out, value)| *out += value);
            Ok(())
        };
        let failed = raised.0.lock().map_or(true, |raised| raised.is_some());
        match if failed { None } else { Some(Python::attach(answer)) } {
            Some(Ok(())) => return,
            Some(Err(error)) => drop(raised.0.lock().map(|mut raised| raised.replace(error))),
            None => {}
        }
        out.fill(f64::NAN);
    })
}
