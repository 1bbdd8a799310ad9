//! Bindings of the actor-oriented engine.

use std::sync::Arc;

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::arrays::{Matrix, Pairs, Vector, matrix, to_pairs, to_vec};
use super::detach::detached;
use crate::error::{Result, require};
use crate::graph::{Digraph, Layout};
use crate::saom::data::{Allowed, Covariate, DyadicCovariate, Period};
use crate::saom::effects::Arguments;
use crate::saom::effects::registry::{Definition, ENTRIES};
use crate::saom::fast::near::MAX_BIT_PACKED;
use crate::saom::model::{Model, Options};
use crate::saom::simulate::{Request, Simulator};
use crate::saom::trajectory::Event;
use crate::streams::Key;

/// The final ties, the waits, and the ego and alter of each event.
type KeptArrays<'py> = (Matrix<'py, u32>, Vector<'py>, Matrix<'py, u32>);

#[derive(FromPyObject)]
struct CovariateInput<'py> {
    values: PyReadonlyArray1<'py, f64>,
    missing: PyReadonlyArray1<'py, bool>,
    range: f64,
    mean_similarity: f64,
}

#[derive(FromPyObject)]
struct PeriodInput<'py> {
    start: Pairs<'py>,
    end: Pairs<'py>,
    frozen: Pairs<'py>,
    missing: Pairs<'py>,
    forced_absent: Pairs<'py>,
    forced_present: Pairs<'py>,
    uncounted: Pairs<'py>,
    may_create: bool,
    may_dissolve: bool,
    covariates: Vec<CovariateInput<'py>>,
    /// An index into the model's list of matrices, and the value to impute.
    dyadic: Vec<(usize, f64)>,
}

impl PeriodInput<'_> {
    fn convert(&self, n: usize, layout: Layout, matrices: &[Arc<[f64]>]) -> Result<Period> {
        let pairs = |array: &Pairs| -> Result<_> {
            let pairs = to_pairs(array, n)?;
            require(pairs.iter().all(|[i, j]| i != j), "a pair is a loop")?;
            Ok(pairs)
        };
        let mask = |array| -> Result<_> {
            let pairs = pairs(array)?;
            Ok((!pairs.is_empty()).then(|| Digraph::from_ties(n, layout, &pairs)))
        };
        let absent = pairs(&self.forced_absent)?.into_iter().map(|pair| (pair, false));
        let present = pairs(&self.forced_present)?.into_iter().map(|pair| (pair, true));
        let covariate = |input: &CovariateInput| {
            let (values, missing) = (to_vec(&input.values), to_vec(&input.missing));
            require(values.len() == n && missing.len() == n, "a covariate has the wrong length")?;
            Ok(Covariate {
                values,
                missing,
                range: input.range,
                mean_similarity: input.mean_similarity,
            })
        };
        require(
            self.dyadic.iter().all(|&(index, _)| index < matrices.len()),
            "a matrix is absent",
        )?;
        Ok(Period {
            start: Digraph::from_ties(n, layout, &pairs(&self.start)?),
            end: pairs(&self.end)?,
            frozen: mask(&self.frozen)?,
            missing: mask(&self.missing)?,
            forced: absent.chain(present).collect(),
            uncounted: mask(&self.uncounted)?,
            allowed: Allowed { create: self.may_create, dissolve: self.may_dissolve },
            covariates: self.covariates.iter().map(covariate).collect::<Result<_>>()?,
            dyadic: self
                .dyadic
                .iter()
                .map(|&(index, imputed)| DyadicCovariate {
                    values: Arc::clone(&matrices[index]),
                    imputed,
                })
                .collect(),
        })
    }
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
        terms: Vec<(String, usize, f64)>,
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
        let terms: Vec<_> = terms
            .into_iter()
            .map(|(name, variable, parameter)| (name, Arguments { variable, parameter }))
            .collect();
        let options = Options { allow_no_change, max_degree, always_sweep, independent_arcs };
        Ok(Self(Simulator::new(Model::new(periods.collect::<Result<_>>()?, &terms, options)?)))
    }

    fn targets<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        let targets = detached(py, None, |_| Ok(self.0.targets()))?;
        Ok(matrix(py, targets, self.0.model.width()))
    }

    #[pyo3(signature = (theta, *, seed, purpose, first, count, max_steps, threads, distances=None, controls=false, others=None, keep_networks=false, keep_events=false, progress=None))]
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
        keep_networks: bool,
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
            keep_networks,
            keep_events,
        };
        let batch = detached(py, progress, |observer| self.0.simulate(&request, observer))?;
        let kept = batch.kept.into_iter().filter(|_| keep_networks || keep_events).map(|kept| {
            let waits: Vec<_> = kept.events.iter().map(|event| event.wait).collect();
            let actors = kept.events.iter().flat_map(|event| [event.ego, event.alter]).collect();
            (
                matrix(py, kept.network.into_flattened(), 2),
                waits.into_pyarray(py),
                matrix(py, actors, 2),
            )
        });
        Ok((matrix(py, batch.rows, batch.row_len), kept.collect()))
    }

    fn replay<'py>(
        &self,
        py: Python<'py>,
        period: usize,
        theta: Vec<f64>,
        waits: PyReadonlyArray1<f64>,
        actors: Pairs,
        last_wait: f64,
    ) -> PyResult<(f64, Matrix<'py>)> {
        let (waits, actors) = (to_vec(&waits), to_pairs(&actors, self.0.model.n())?);
        require(waits.len() == actors.len(), "each event takes one wait")?;
        let events = waits.into_iter().zip(actors);
        let events: Vec<_> =
            events.map(|(wait, [ego, alter])| Event { wait, ego, alter }).collect();
        let (log_likelihood, scores) = detached(py, None, |observer| {
            self.0.replay(period, &theta, &events, last_wait, observer)
        })?;
        Ok((log_likelihood, matrix(py, scores, theta.len())))
    }

    fn options<'py>(
        &self,
        py: Python<'py>,
        period: usize,
        theta: Vec<f64>,
        ego: usize,
    ) -> PyResult<(Vector<'py>, Matrix<'py>)> {
        require(ego < self.0.model.n(), "there is no such actor")?;
        let (log_probabilities, changes) =
            detached(py, None, |_| self.0.chain(period, &theta)?.options(ego))?;
        Ok((log_probabilities.into_pyarray(py), matrix(py, changes, self.0.model.effects.len())))
    }
}

/// The registry, as a list of dictionaries.
#[pyfunction]
pub fn saom_effects(py: Python<'_>) -> PyResult<Vec<Bound<'_, PyDict>>> {
    let describe = |entry: &crate::saom::effects::registry::Entry| {
        let row = PyDict::new(py);
        row.set_item("name", entry.name)?;
        row.set_item("is_rate", matches!(entry.definition, Definition::Rate(_)))?;
        row.set_item("takes", format!("{:?}", entry.takes).to_lowercase())?;
        row.set_item("parameter", entry.parameter)?;
        row.set_item("formula", entry.formula)?;
        row.set_item("meaning", entry.meaning)?;
        Ok(row)
    };
    ENTRIES.iter().map(describe).collect()
}
