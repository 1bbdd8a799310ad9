//! Bindings of an ERGM: its statistics, its pseudolikelihood and its Markov chains.

use std::sync::OnceLock;

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::arrays::{Matrix, Pairs, Vector, matrix, to_pairs};
use super::detach::detached;
use super::ergm_terms::{Form, add_term};
use crate::coupling::Ties;
use crate::ergm::exact::law::Law;
use crate::ergm::exact::sandwich::Sandwich;
use crate::ergm::mcmc::{self, Classes, Constraints, Plan};
use crate::ergm::support::Support;
use crate::ergm::{design, model};
use crate::error::{Error, Result, require};
use crate::graph::bits::BitRows;
use crate::graph::summaries::Summary;
use crate::streams::Key;

/// The ties of several graphs, end to end, and how many each has.
#[derive(IntoPyObject)]
pub struct Graphs<'py> {
    ties: Matrix<'py, u32>,
    /// A draw that is unfinished has -1.
    counts: Vector<'py, i64>,
}

pub fn graphs<'py, 'a>(
    py: Python<'py>,
    each: impl Iterator<Item = Option<&'a Ties>> + Clone,
) -> Graphs<'py> {
    let counts: Vec<i64> =
        each.clone().map(|ties| ties.map_or(-1, |ties| ties.len() as i64)).collect();
    let ties = each.flatten().flat_map(|ties| ties.as_flattened()).copied().collect();
    Graphs { ties: matrix(py, ties, 2), counts: counts.into_pyarray(py) }
}

fn split<'a>(mut ties: &'a [[u32; 2]], counts: &[usize]) -> Result<Vec<&'a [[u32; 2]]>> {
    require(counts.iter().sum::<usize>() == ties.len(), "the counts do not add up")?;
    Ok(counts.iter().filter_map(|&count| ties.split_off(..count)).collect())
}

/// See [`design::Design`].
#[derive(IntoPyObject)]
struct Design<'py> {
    ends: Vector<'py, u32>,
    columns: Vector<'py, u32>,
    values: Vector<'py>,
    present: Vector<'py, bool>,
    counts: Vector<'py>,
}

/// See [`mcmc::Trace`]. The chains follow one another.
#[derive(IntoPyObject)]
struct Traces<'py> {
    rows: Matrix<'py>,
    graphs: Graphs<'py>,
    accepted: u64,
}

#[pyclass(frozen, module = "netdyn._core")]
pub struct Ergm {
    pub model: model::Ergm,
    classes: OnceLock<Classes>,
}

impl Ergm {
    pub fn check(&self, theta: &[f64]) -> Result<()> {
        require(theta.len() == self.model.width, "theta has the wrong length")
    }
}

#[pymethods]
impl Ergm {
    /// `free` is `None` if all pairs are. Each term comes with the column of its first statistic.
    #[new]
    #[expect(clippy::too_many_arguments, reason = "Python names them")]
    fn new(
        n: usize,
        directed: bool,
        loops: bool,
        first_mode: usize,
        free: Option<Pairs>,
        present: Pairs,
        terms: Vec<(usize, Form)>,
        width: usize,
    ) -> PyResult<Self> {
        let (listed, present) = (free.map(|free| to_pairs(&free, n)), to_pairs(&present, n)?);
        let support =
            Support { n, directed, loops, first_mode, listed: listed.transpose()?, present };
        support.check()?;
        let mut model = model::Ergm { support, pair_terms: vec![], terms: vec![], width };
        terms.iter().try_for_each(|(column, form)| add_term(&mut model, *column, form))?;
        Ok(Self { model, classes: OnceLock::new() })
    }

    fn statistics<'py>(
        &self,
        py: Python<'py>,
        ties: Pairs,
        counts: Vec<usize>,
        threads: usize,
    ) -> PyResult<Vector<'py>> {
        let ties = to_pairs(&ties, self.model.n())?;
        let each = split(&ties, &counts)?;
        Ok(detached(py, None, |observer| self.model.statistics(&each, threads, observer))?
            .into_pyarray(py))
    }

    fn summarize<'py>(
        &self,
        py: Python<'py>,
        ties: Pairs,
        counts: Vec<usize>,
        summary: &str,
        levels: usize,
        threads: usize,
    ) -> PyResult<Matrix<'py>> {
        let summary = Summary::named(summary).ok_or(Error::Invalid("no such summary".into()))?;
        let ties = to_pairs(&ties, self.model.n())?;
        let each = split(&ties, &counts)?;
        let rows = detached(py, None, |observer| {
            self.model.summarize(&each, summary, levels, threads, observer)
        })?;
        Ok(matrix(py, rows, levels))
    }

    fn changes<'py>(&self, py: Python<'py>, ties: Pairs) -> PyResult<Matrix<'py>> {
        let ties = to_pairs(&ties, self.model.n())?;
        Ok(matrix(py, detached(py, None, |_| Ok(self.model.all_changes(&ties)))?, self.model.width))
    }

    fn bases<'py>(&self, py: Python<'py>, theta: Vec<f64>) -> PyResult<Vector<'py>> {
        self.check(&theta)?;
        Ok(detached(py, None, |_| Ok(self.model.bases(&theta)))?.into_pyarray(py))
    }

    fn base_range(&self, theta: Vec<f64>) -> PyResult<[f64; 2]> {
        self.check(&theta)?;
        Ok(self.model.base_range(&theta))
    }

    fn bounds<'py>(
        &self,
        py: Python<'py>,
        theta: Vec<f64>,
        lower: Pairs,
        upper: Pairs,
    ) -> PyResult<Matrix<'py>> {
        self.check(&theta)?;
        let (lower, upper) = (to_pairs(&lower, self.model.n())?, to_pairs(&upper, self.model.n())?);
        let rows = detached(py, None, |_| {
            let law = Law::new(&self.model, &theta);
            let mut both = Sandwich::<BitRows>::new(&self.model, &law);
            both.set(&lower, &upper);
            Ok(both.log_odds(&theta))
        })?;
        Ok(matrix(py, rows, 2))
    }

    fn design<'py>(
        &self,
        py: Python<'py>,
        ties: Pairs,
        missing: Pairs,
        share: f64,
    ) -> PyResult<Design<'py>> {
        let (ties, missing) =
            (to_pairs(&ties, self.model.n())?, to_pairs(&missing, self.model.n())?);
        let found = detached(py, None, |observer| {
            design::design(&self.model, &ties, &missing, share, observer)
        })?;
        Ok(Design {
            ends: found.ends.into_pyarray(py),
            columns: found.columns.into_pyarray(py),
            values: found.values.into_pyarray(py),
            present: found.present.into_pyarray(py),
            counts: found.counts.into_pyarray(py),
        })
    }

    /// Runs a chain from each of some graphs. `kept` says whether to keep the number of ties, the
    /// out-degrees and the in-degrees. It gives `None` if a chain ran away.
    #[expect(clippy::too_many_arguments, reason = "Python names them")]
    fn mcmc<'py>(
        &self,
        py: Python<'py>,
        theta: Vec<f64>,
        ties: Pairs,
        counts: Vec<usize>,
        kept: [bool; 3],
        bounds: Option<[[usize; 2]; 2]>,
        burn_in: u64,
        thin: u64,
        draws_per_chain: usize,
        keeps_graphs: bool,
        max_ties: usize,
        packed: Option<bool>,
        seed: u64,
        purpose: u64,
        threads: usize,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Option<Traces<'py>>> {
        self.check(&theta)?;
        let ties = to_pairs(&ties, self.model.n())?;
        let (starts, [edges, out_degrees, in_degrees]) = (split(&ties, &counts)?, kept);
        let constraints = Constraints { edges, out_degrees, in_degrees, bounds };
        let plan =
            Plan { constraints, burn_in, thin, draws_per_chain, keeps_graphs, max_ties, packed };
        let traces = detached(py, progress, |observer| {
            let classes = self.classes.get_or_init(|| Classes::new(&self.model));
            let key = Key { seed, purpose };
            mcmc::run(&self.model, classes, &theta, &starts, &plan, key, threads, observer)
        })?;
        Ok(traces.map(|traces| {
            let rows = traces.iter().flat_map(|trace| &trace.rows).copied().collect();
            Traces {
                rows: matrix(py, rows, self.model.width + 1),
                graphs: graphs(py, traces.iter().flat_map(|trace| &trace.graphs).map(Some)),
                accepted: traces.iter().map(|trace| trace.accepted).sum(),
            }
        }))
    }
}
