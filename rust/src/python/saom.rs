//! Bindings of the actor-oriented engine.

use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;

use super::arrays::{Matrix, Vector, matrix, to_vec};
use super::detach::detached;
use super::saom_dyadic::MatrixInput;
use super::saom_foreign::Raised;
use super::saom_input::{EventsInput, PeriodInput, TermInput};
use super::saom_output::{BatchOutput, KeptOutput};
use crate::batch::Observer;
use crate::error::{Error, Result};
use crate::graph::summaries::Summary;
use crate::saom::choice::plan::{Overrides, Plan};
use crate::saom::model::{Model, NetworkObjective, Options};
use crate::saom::moments::ending::Keep;
use crate::saom::moments::simulate::{Request, Simulator};
use crate::saom::process::chain::Task;
use crate::saom::process::trajectory::Distance;
use crate::streams::Key;

#[pyclass(frozen, module = "netdyn._core")]
pub struct Saom(pub(super) Simulator, pub(super) Raised);

#[pymethods]
impl Saom {
    /// The last three arguments override the engine's own choices, for tests and benchmarks.
    #[new]
    #[pyo3(signature = (
        periods, matrices, terms, *, allow_no_change, independent_arcs=false, bit_packed=true,
        near=None, single_precision=None
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn new(
        periods: Vec<PeriodInput>,
        matrices: Vec<MatrixInput>,
        terms: Vec<TermInput>,
        allow_no_change: bool,
        independent_arcs: bool,
        bit_packed: bool,
        near: Option<bool>,
        single_precision: Option<bool>,
    ) -> PyResult<Self> {
        let raised = Raised::default();
        let matrices = matrices.iter().map(MatrixInput::convert).collect::<Result<Vec<_>>>()?;
        let periods = periods.iter().map(|period| period.convert(bit_packed, &matrices));
        let terms =
            terms.into_iter().map(|term| term.convert(&raised)).collect::<Result<Vec<_>>>()?;
        let overrides = Overrides { near, single_precision };
        let options = Options { allow_no_change, overrides, independent_arcs };
        let model = Model::new(periods.collect::<Result<_>>()?, &terms, options)?;
        Ok(Self(Simulator::new(model), raised))
    }

    fn targets<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        let targets = self.1.or(detached(py, None, |_| Ok(self.0.targets())))?;
        Ok(matrix(py, targets, self.0.model.width()))
    }

    #[pyo3(signature = (
        theta, *, seed, purpose, first, count, max_steps, threads, distances=None, controls=false,
        bracket_every=0, exact_scores=false, others=None, keep=None, keep_events=false,
        progress=None
    ))]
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
        distances: Option<(usize, Vec<u64>)>,
        controls: bool,
        bracket_every: u64,
        exact_scores: bool,
        others: Option<PyReadonlyArray2<f64>>,
        keep: Option<(String, usize, usize)>,
        keep_events: bool,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<(BatchOutput<'py>, Vec<KeptOutput<'py>>)> {
        let distances: Option<Vec<_>> = distances.map(|(variable, sizes)| {
            sizes.into_iter().map(|size| Distance { variable, size }).collect()
        });
        let request = Request {
            theta: &to_vec(&theta),
            key: Key { seed, purpose },
            replicates: first..first.saturating_add(count.into()),
            distances: distances.as_deref(),
            max_steps,
            threads,
            controls,
            bracket_every,
            exact_scores,
            others: &others.as_ref().map(to_vec).unwrap_or_default(),
            keep: keep.as_ref().map(|keep| self.keep(keep)).transpose()?.unwrap_or_default(),
            keep_events,
        };
        let mut batch =
            self.1.or(detached(py, progress, |observer| self.0.simulate(&request, observer)))?;
        let kept = std::mem::take(&mut batch.kept).into_iter();
        let kept = kept.filter(|_| keep.is_some() || keep_events);
        let kept = kept.map(|kept| KeptOutput::new(py, kept, keep_events)).collect();
        let model = &self.0.model;
        Ok((BatchOutput::new(py, batch, model.periods.len(), model.width()), kept))
    }

    fn observed<'py>(
        &self,
        py: Python<'py>,
        keep: (String, usize, usize),
    ) -> PyResult<Vec<KeptOutput<'py>>> {
        let keep = self.keep(&keep)?;
        let kept = detached(py, None, |_| Ok(self.0.observed(keep)))?;
        Ok(kept.into_iter().map(|kept| KeptOutput::new(py, kept, false)).collect())
    }

    /// For each network and period, which alters a ministep weighs: "sweep", "near" or "thinning".
    fn paths(&self) -> Vec<Vec<String>> {
        let name = |plan: &Plan| format!("{:?}", plan.path).to_lowercase();
        let names = |network: &NetworkObjective| network.plans.iter().map(name).collect();
        self.0.model.networks.iter().map(names).collect()
    }

    /// The log-likelihood of a period's events, and the score of each and of the last wait.
    fn replay<'py>(
        &self,
        py: Python<'py>,
        period: usize,
        theta: Vec<f64>,
        events: EventsInput,
        last_wait: f64,
    ) -> PyResult<(f64, Matrix<'py>)> {
        let events = events.convert()?;
        let (log_likelihood, scores) = self.1.or(detached(py, None, |observer| {
            self.0.replay(period, &theta, &events, last_wait, observer)
        }))?;
        Ok((log_likelihood, matrix(py, scores, theta.len())))
    }

    /// Ego's options in one dependent variable, at the period's start: their log-probabilities, and
    /// their change statistics.
    fn options<'py>(
        &self,
        py: Python<'py>,
        period: usize,
        theta: Vec<f64>,
        dependent: usize,
        ego: usize,
    ) -> PyResult<(Vector<'py>, Vector<'py>)> {
        let options =
            |_: Observer| self.0.chain(period, &theta, Task::Replay)?.options(dependent, ego);
        let options = detached(py, None, options);
        let (log_probabilities, rows) = self.1.or(options)?;
        Ok((log_probabilities.into_pyarray(py), rows.into_pyarray(py)))
    }
}

impl Saom {
    /// Takes a name, the index of a behavior or a network, and a summary's count of levels.
    fn keep(&self, &(ref name, index, levels): &(String, usize, usize)) -> Result<Keep> {
        match (name.as_str(), Summary::named(name)) {
            ("state", _) => Ok(Keep::State),
            ("comparable", _) => Ok(Keep::Comparable),
            ("behavior", _) if index < self.0.model.periods[0].behaviors.len() => {
                Ok(Keep::Behavior(index))
            }
            (_, Some(summary)) if levels > 0 && index < self.0.model.networks.len() => {
                Ok(Keep::Summary { summary, network: index, levels })
            }
            _ => Err(Error::Invalid("there is no such thing to keep".into())),
        }
    }
}
