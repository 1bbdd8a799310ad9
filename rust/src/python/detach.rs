//! Runs core code without the GIL, and turns its failures into netdyn's exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::prelude::*;

use crate::batch::Observer;
use crate::error::{Error, Result};

pyo3::import_exception!(netdyn.errors, InputError);
pyo3::import_exception!(netdyn.errors, NetdynError);
pyo3::import_exception!(netdyn.errors, SimulationError);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Invalid(message) => InputError::new_err(message),
            other => SimulationError::new_err(other.to_string()),
        }
    }
}

/// Calls `work` with an observer that lets Python handle signals, and that passes the number of
/// finished jobs to `progress`. An exception from either stops the work and is raised.
pub fn detached<T: Send>(
    py: Python<'_>,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(Observer) -> Result<T> + Send,
) -> PyResult<T> {
    let mut raised = None;
    let mut observer = |done: usize| {
        let outcome = Python::attach(|py| {
            py.check_signals()?;
            progress.as_ref().map(|progress| progress.call1(py, (done,))).transpose().map(drop)
        });
        raised = outcome.err();
        raised.is_none()
    };
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(|| work(&mut observer))));
    match (raised, outcome) {
        (Some(exception), _) => Err(exception),
        (None, Ok(result)) => Ok(result?),
        (None, Err(_)) => Err(NetdynError::new_err(
            "an internal check of netdyn failed. This is a bug: please report it, with the call",
        )),
    }
}
