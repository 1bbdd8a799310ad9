//! Bindings of the sampler of paths.
//!
//! In Python a path is an array with five columns: the time, the variable, ego, the alter and the
//! step. It begins with a row for each cell that is missing at the start, whose last column is the
//! cell's value.

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::arrays::{Matrix, Vector, matrix, to_vec};
use super::detach::detached;
use super::saom::Saom;
use crate::error::{Result, require};
use crate::saom::likelihood::gaps::Gaps;
use crate::saom::likelihood::jobs::{Job, Paths, Request};
use crate::saom::likelihood::path::{Cell, Path};
use crate::saom::process::chain::Event;
use crate::streams::Key;

const COLUMNS: usize = 5;

#[derive(FromPyObject)]
struct GapsInput<'py> {
    /// A row for each cell: the variable, ego and the alter.
    starts: PyReadonlyArray2<'py, u32>,
    priors: Vec<Vec<f64>>,
    /// For each of the starts, -1 unless it is linked.
    links: PyReadonlyArray1<'py, i64>,
    ends: PyReadonlyArray2<'py, u32>,
    linked_ends: PyReadonlyArray2<'py, u32>,
    linked_values: PyReadonlyArray1<'py, i64>,
}

fn cells(array: &PyReadonlyArray2<u32>) -> Vec<Cell> {
    let cell = |&[variable, ego, alter]: &[u32; 3]| Cell { variable, ego, alter };
    to_vec(array).as_chunks().0.iter().map(cell).collect()
}

#[pyclass(frozen, module = "netdyn._core")]
pub struct SaomPaths(Py<Saom>, Vec<Gaps>);

type PathsInput<'py> = Vec<Option<PyReadonlyArray2<'py, f64>>>;

#[pymethods]
impl SaomPaths {
    #[new]
    fn new(core: Py<Saom>, gaps: Vec<GapsInput>) -> PyResult<Self> {
        let periods = &core.get().0.model.periods;
        require(gaps.len() == periods.len(), "a period lacks its gaps")?;
        let convert = |(given, period): (GapsInput, _)| {
            let links = to_vec(&given.links).into_iter().map(|v| (v >= 0).then_some(v as i32));
            let values = to_vec(&given.linked_values).into_iter().map(|value| value as i32);
            let linked_ends = cells(&given.linked_ends).into_iter().zip(values).collect();
            let starts = (cells(&given.starts), given.priors, links.collect());
            Gaps::new(period, starts, (cells(&given.ends), linked_ends))
        };
        let gaps = gaps.into_iter().zip(periods).map(convert).collect::<Result<_>>()?;
        Ok(Self(core, gaps))
    }

    /// For each job: its last path, its draws, and the values of the cells that are missing at the
    /// end. A draw is the complete-data log-likelihood and then the score.
    #[pyo3(signature = (
        periods, theta, paths, *, seed, purpose, replicates, draws, sweeps, max_steps, threads,
        flawed=false
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn sample<'py>(
        &self,
        py: Python<'py>,
        periods: Vec<usize>,
        theta: PyReadonlyArray2<f64>,
        paths: PathsInput,
        seed: u64,
        purpose: u64,
        replicates: Vec<u64>,
        draws: usize,
        sweeps: PyReadonlyArray1<u32>,
        max_steps: u64,
        threads: usize,
        flawed: bool,
    ) -> PyResult<Vec<(Matrix<'py>, Matrix<'py>, Vector<'py, i32>)>> {
        let (theta, key, sweeps) = (to_vec(&theta), Key { seed, purpose }, &to_vec(&sweeps));
        let (core, mut jobs) = (self.0.get(), self.jobs(&periods, &theta, paths)?);
        let request =
            Request { key, replicates: &replicates, draws, sweeps, max_steps, is_flawed: flawed };
        let all = Paths(&core.0.model, &self.1);
        core.1.or(detached(py, None, |observer| {
            all.sample(&mut jobs, &request, (threads, observer))
        }))?;
        let output = |job: Job| {
            let path = matrix(py, rows(&job.path.unwrap_or_default()), COLUMNS);
            (path, matrix(py, job.draws, 1 + job.theta.len()), job.ends.into_pyarray(py))
        };
        Ok(jobs.into_iter().map(output).collect())
    }

    /// A row for each path: its log-likelihood and its score, or -inf if these overflow.
    #[pyo3(signature = (periods, theta, paths, *, threads))]
    fn weigh<'py>(
        &self,
        py: Python<'py>,
        periods: Vec<usize>,
        theta: PyReadonlyArray2<f64>,
        paths: PathsInput,
        threads: usize,
    ) -> PyResult<Matrix<'py>> {
        let theta = to_vec(&theta);
        let (core, mut jobs) = (self.0.get(), self.jobs(&periods, &theta, paths)?);
        let all = Paths(&core.0.model, &self.1);
        core.1.or(detached(py, None, |observer| all.weigh(&mut jobs, (threads, observer))))?;
        let draws = jobs.into_iter().flat_map(|job| job.draws).collect();
        Ok(matrix(py, draws, 1 + core.0.model.width()))
    }
}

impl SaomPaths {
    fn jobs<'a>(
        &self,
        periods: &[usize],
        theta: &'a [f64],
        paths: PathsInput,
    ) -> Result<Vec<Job<'a>>> {
        let width = self.0.get().0.model.width();
        let complete = theta.len() == periods.len() * width && paths.len() == periods.len();
        require(complete && periods.iter().all(|&k| k < self.1.len()), "a job is incomplete")?;
        let job = |((&period, theta), path): ((&usize, _), Option<PyReadonlyArray2<f64>>)| {
            let path = path.map(|array| path_of(&to_vec(&array), self.1[period].starts.len()));
            Job { period, theta, path, draws: Vec::new(), ends: Vec::new() }
        };
        Ok(periods.iter().zip(theta.chunks(width)).zip(paths).map(job).collect())
    }
}

fn path_of(values: &[f64], missing: usize) -> Path {
    let rows = values.as_chunks::<COLUMNS>().0;
    let (starts, ministeps) = rows.split_at(missing.min(rows.len()));
    let ministep = |&[time, variable, ego, alter, step]: &[f64; COLUMNS]| {
        let (variable, ego, alter, step) = (variable as i32, ego as u32, alter as u32, step as i32);
        (time, Event { wait: 0.0, variable, ego, alter, step })
    };
    let starts = starts.iter().map(|row| row[COLUMNS - 1] as i32).collect();
    Path { starts, ministeps: ministeps.iter().map(ministep).collect() }
}

fn rows(path: &Path) -> Vec<f64> {
    let starts = path.starts.iter().map(|&value| [0.0, -1.0, 0.0, 0.0, value.into()]);
    let ministep = |&(time, Event { variable, ego, alter, step, .. }): &(f64, Event)| {
        [time, variable.into(), ego.into(), alter.into(), step.into()]
    };
    starts.chain(path.ministeps.iter().map(ministep)).flatten().collect()
}
