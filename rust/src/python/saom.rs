//! Bindings of the actor-oriented engine.

use std::sync::Arc;

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use super::arrays::{Matrix, Vector, matrix, to_vec};
use super::detach::detached;
use super::saom_input::{PeriodInput, TermInput};
use crate::error::{Error, Result, require};
use crate::graph::Layout;
use crate::graph::summaries::Summary;
use crate::saom::effects::registry::{Definition, ENTRIES, Entry, Parameter};
use crate::saom::ending::{Keep, Kept};
use crate::saom::fast::near::MAX_BIT_PACKED;
use crate::saom::model::{Model, Options};
use crate::saom::simulate::{Request, Simulator};
use crate::saom::trajectory::Event;
use crate::streams::Key;

/// The final ties and levels; counts; the waits; each event's variable, ego, alter and step.
type KeptArrays<'py> =
    (Matrix<'py, u32>, Matrix<'py, i32>, Vector<'py>, Vector<'py>, Matrix<'py, i32>);

fn arrays(py: Python<'_>, kept: Kept, n: usize) -> KeptArrays<'_> {
    let waits: Vec<_> = kept.events.iter().map(|event| event.wait).collect();
    let rows = kept.events.iter().flat_map(|e| [e.variable, e.ego as i32, e.alter as i32, e.step]);
    (
        matrix(py, kept.network.into_flattened(), 2),
        matrix(py, kept.levels, n),
        kept.counts.into_pyarray(py),
        waits.into_pyarray(py),
        matrix(py, rows.collect(), 4),
    )
}

#[pyclass(frozen, module = "netdyn._core")]
pub struct Saom(Simulator);

#[pymethods]
impl Saom {
    /// `bit_packed` and `always_sweep` override the engine's own choices, for tests and benchmarks.
    #[new]
    #[pyo3(signature = (n, periods, matrices, terms, *, allow_no_change, max_degree, independent_arcs=false, bit_packed=None, always_sweep=false))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn new(
        n: usize,
        periods: Vec<PeriodInput>,
        matrices: Vec<PyReadonlyArray2<f64>>,
        terms: Vec<TermInput>,
        allow_no_change: bool,
        max_degree: i32,
        independent_arcs: bool,
        bit_packed: Option<bool>,
        always_sweep: bool,
    ) -> PyResult<Self> {
        require((2..1 << 30).contains(&n), "the number of actors is out of range")?;
        let bit_packed = n <= MAX_BIT_PACKED && bit_packed.unwrap_or(true);
        let layout = if bit_packed { Layout::Bits } else { Layout::Lists };
        let matrices: Vec<Arc<[f64]>> = matrices.iter().map(|m| to_vec(m).into()).collect();
        require(matrices.iter().all(|m| m.len() == n * n), "a matrix has the wrong shape")?;
        let periods = periods.iter().map(|period| period.convert(n, layout, &matrices));
        let terms = terms.into_iter().map(TermInput::convert).collect::<Result<Vec<_>>>()?;
        let options = Options { allow_no_change, max_degree, always_sweep, independent_arcs };
        Ok(Self(Simulator::new(Model::new(periods.collect::<Result<_>>()?, &terms, options)?)))
    }

    fn targets<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        let targets = detached(py, None, |_| Ok(self.0.targets()))?;
        Ok(matrix(py, targets, self.0.model.width()))
    }

    #[pyo3(signature = (theta, *, seed, purpose, first, count, max_steps, threads, distances=None, controls=false, others=None, keep=None, keep_events=false, progress=None))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn simulate<'py>(
        &self,
        py: Python<'py>,
        theta: PyReadonlyArray2<f64>,
        seed: u64,
        purpose: u64,
        first: u64,
        count: u32,
        max_steps: u64,
        threads: usize,
        distances: Option<Vec<u64>>,
        controls: bool,
        others: Option<PyReadonlyArray2<f64>>,
        keep: Option<(String, usize)>,
        keep_events: bool,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<(Matrix<'py>, Vec<KeptArrays<'py>>)> {
        let request = Request {
            theta: &to_vec(&theta),
            key: Key { seed, purpose },
            replicates: first..first.saturating_add(count.into()),
            distances: distances.as_deref(),
            max_steps,
            threads,
            controls,
            others: &others.as_ref().map(to_vec).unwrap_or_default(),
            keep: keep.as_ref().map(|keep| self.keep(keep)).transpose()?.unwrap_or_default(),
            keep_events,
        };
        let batch = detached(py, progress, |observer| self.0.simulate(&request, observer))?;
        let kept = batch.kept.into_iter().filter(|_| keep.is_some() || keep_events);
        let kept = kept.map(|kept| arrays(py, kept, self.0.model.n())).collect();
        Ok((matrix(py, batch.rows, batch.row_len), kept))
    }

    fn observed<'py>(
        &self,
        py: Python<'py>,
        keep: (String, usize),
    ) -> PyResult<Vec<KeptArrays<'py>>> {
        let keep = self.keep(&keep)?;
        let kept = detached(py, None, |_| Ok(self.0.observed(keep)))?;
        Ok(kept.into_iter().map(|kept| arrays(py, kept, self.0.model.n())).collect())
    }

    /// The network effect, if any, that makes the ministeps of some period visit all alters.
    fn sweeping_effect(&self) -> Option<usize> {
        self.0.model.plans.iter().find_map(|plan| plan.as_ref().err().copied())
    }

    fn replay<'py>(
        &self,
        py: Python<'py>,
        period: usize,
        theta: Vec<f64>,
        waits: PyReadonlyArray1<f64>,
        events: PyReadonlyArray2<i32>,
        last_wait: f64,
    ) -> PyResult<(f64, Matrix<'py>)> {
        let (waits, rows) = (to_vec(&waits), to_vec(&events));
        require(4 * waits.len() == rows.len(), "each event takes one wait")?;
        let event = |(wait, &[variable, ego, alter, step]): (f64, &[i32; 4])| Event {
            wait,
            variable,
            ego: ego as u32,
            alter: alter as u32,
            step,
        };
        let events: Vec<_> = waits.into_iter().zip(rows.as_chunks().0).map(event).collect();
        let (log_likelihood, scores) = detached(py, None, |observer| {
            self.0.replay(period, &theta, &events, last_wait, observer)
        })?;
        Ok((log_likelihood, matrix(py, scores, theta.len())))
    }

    /// Ego's options at the start, in the network (0) or in a behaviour: see the chain's methods.
    fn options<'py>(
        &self,
        py: Python<'py>,
        period: usize,
        theta: Vec<f64>,
        dependent: usize,
        ego: usize,
    ) -> PyResult<(Vector<'py>, Vector<'py>)> {
        require(ego < self.0.model.n(), "there is no such actor")?;
        let (log_probabilities, rows) = detached(py, None, |_| {
            let mut chain = self.0.chain(period, &theta)?;
            if dependent == 0 { chain.options(ego) } else { chain.steps(dependent - 1, ego) }
        })?;
        Ok((log_probabilities.into_pyarray(py), rows.into_pyarray(py)))
    }
}

impl Saom {
    /// The number is a behaviour's index, or a summary's count of levels.
    fn keep(&self, &(ref name, number): &(String, usize)) -> Result<Keep> {
        match (name.as_str(), Summary::named(name)) {
            ("state", _) => Ok(Keep::State),
            ("comparable", _) => Ok(Keep::Comparable),
            ("behaviour", _) if number < self.0.model.conducts.len() => Ok(Keep::Behaviour(number)),
            (_, Some(summary)) if number > 0 => Ok(Keep::Summary(summary, number)),
            _ => Err(Error::Invalid("there is no such thing to keep".into())),
        }
    }
}

/// The registry, as a list of dictionaries.
#[pyfunction]
pub fn saom_effects(py: Python<'_>) -> PyResult<Vec<Bound<'_, PyDict>>> {
    let describe = |entry: &Entry| {
        let row = PyDict::new(py);
        let kind = match entry.definition {
            Definition::Ties(_) => "network",
            Definition::Steps(_) => "behavior",
            Definition::Rate(_) => "rate",
        };
        let (default, choices) = match entry.parameter {
            Parameter::Absent => (None, &[][..]),
            Parameter::Any(default) | Parameter::Positive(default) => (Some(default), &[][..]),
            Parameter::OneOf(choices) => (Some(choices[0]), choices),
        };
        row.set_item("name", entry.name)?;
        row.set_item("kind", kind)?;
        row.set_item("takes", format!("{:?}", entry.takes).to_lowercase())?;
        row.set_item("parameter", default)?;
        row.set_item("choices", PyTuple::new(py, choices)?)?;
        row.set_item("may_be_zero", matches!(entry.parameter, Parameter::Any(_)))?;
        row.set_item("reach", entry.reach())?;
        row.set_item("formula", entry.formula)?;
        row.set_item("meaning", entry.meaning)?;
        Ok(row)
    };
    ENTRIES.iter().map(describe).collect()
}
