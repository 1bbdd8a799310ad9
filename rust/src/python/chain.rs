//! Bindings of the finite Markov chains.

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;

use super::arrays::{Matrix, Pairs, Vector, matrix, to_pairs, to_vec};
use super::detach::detached;
use crate::chain::generator::{BirthDeath, Table};
use crate::chain::histories::{self, Effect, History, Kind, Law, Output, Step};
use crate::chain::simulate::{Request, simulate};
use crate::chain::uniformize::{self, Function, Job, Query};
use crate::error::{Error, require};
use crate::streams::Key;

enum Rates {
    Table(Table),
    BirthDeath(BirthDeath),
}

/// The conditional mean of each query, and its gradient in the parameters.
#[derive(IntoPyObject)]
struct Means<'py> {
    means: Vector<'py>,
    gradients: Matrix<'py>,
}

/// A chain at given parameters.
#[pyclass(frozen, module = "netdyn._core")]
pub struct Chain(Rates);

#[pymethods]
impl Chain {
    #[staticmethod]
    fn table(
        states: usize,
        pairs: Pairs,
        rates: PyReadonlyArray2<f64>,
        gradients: PyReadonlyArray3<f64>,
    ) -> PyResult<Self> {
        let (pairs, parameters) = (to_pairs(&pairs, states)?, gradients.as_array().shape()[2]);
        Ok(Self(Rates::Table(Table::new(
            states,
            &pairs,
            to_vec(&rates),
            to_vec(&gradients),
            parameters,
        )?)))
    }

    #[staticmethod]
    fn birth_death(top: u32, servers: usize, rates: [f64; 3]) -> PyResult<Self> {
        require(rates.iter().all(|rate| (0.0..1e290).contains(rate)), "a rate is out of range")?;
        let [arrival, birth, death] = rates;
        Ok(Self(Rates::BirthDeath(BirthDeath {
            top: top as usize,
            servers,
            arrival,
            birth,
            death,
        })))
    }

    #[expect(clippy::too_many_arguments, reason = "Python names them")]
    fn simulate<'py>(
        &self,
        py: Python<'py>,
        starts: PyReadonlyArray1<u32>,
        groups: PyReadonlyArray2<u32>,
        durations: PyReadonlyArray2<f64>,
        seed: u64,
        purpose: u64,
        first: u64,
        scores: bool,
        threads: usize,
    ) -> PyResult<(Vector<'py, u32>, Vector<'py>)> {
        let request = Request {
            starts: &to_vec(&starts),
            groups: &to_vec(&groups),
            durations: &to_vec(&durations),
            key: Key { seed, purpose },
            first,
            scores,
            threads,
        };
        let (ends, scores) = detached(py, None, |observer| match &self.0 {
            Rates::Table(chain) => simulate(chain, &request, observer),
            Rates::BirthDeath(chain) => simulate(chain, &request, observer),
        })?;
        Ok((ends.into_pyarray(py), scores.into_pyarray(py)))
    }

    /// A query is a row of (group, function, state) with a time. The function is a row of `values`,
    /// or without them the indicator of a state. Neighboring queries share what work they can.
    fn means<'py>(
        &self,
        py: Python<'py>,
        keys: PyReadonlyArray2<u32>,
        times: PyReadonlyArray1<f64>,
        values: Option<PyReadonlyArray2<f64>>,
        max_jumps: u64,
        threads: usize,
    ) -> PyResult<Means<'py>> {
        let Rates::Table(table) = &self.0 else {
            return Err(Error::Invalid("exact means take a table of rates".into()).into());
        };
        let (keys, times, values) = (to_vec(&keys), to_vec(&times), values.as_ref().map(to_vec));
        require(keys.len() == 3 * times.len(), "a query takes three keys")?;
        let keys = keys.as_chunks::<3>().0;
        let queries: Vec<_> =
            keys.iter().zip(times).map(|(key, time)| Query { state: key[2], time }).collect();
        let (mut rest, mut jobs) = (&queries[..], Vec::new());
        for run in keys.chunk_by(|a, b| a[..2] == b[..2]) {
            let function = match &values {
                None => Function::Indicator(run[0][1]),
                Some(values) => {
                    let row = values.chunks_exact(table.states()).nth(run[0][1] as usize);
                    Function::Values(row.ok_or(Error::Invalid("no such function".into()))?)
                }
            };
            let queries = rest.split_off(..run.len()).unwrap_or_default();
            jobs.push(Job { group: run[0][0] as usize, function, queries });
        }
        let rows = detached(py, None, |observer| {
            uniformize::means(table, &jobs, max_jumps, threads, observer)
        })?;
        let rows = rows.chunks_exact(1 + table.parameters);
        let means: Vec<_> = rows.clone().map(|row| row[0]).collect();
        let gradients = rows.flat_map(|row| &row[1..]).copied().collect();
        Ok(Means {
            means: means.into_pyarray(py),
            gradients: matrix(py, gradients, table.parameters),
        })
    }
}

/// The fields of `netdyn.ctmc.families.Rates` in their order, then the records and their slopes.
#[derive(FromPyObject)]
struct LawInput<'py>(
    Pairs<'py>,
    PyReadonlyArray1<'py, f64>,
    Option<PyReadonlyArray2<'py, f64>>,
    Pairs<'py>,
    PyReadonlyArray1<'py, f64>,
    PyReadonlyArray1<'py, f64>,
    PyReadonlyArray2<'py, f64>,
    PyReadonlyArray3<'py, f64>,
);

/// Data whose likelihood is wanted at many parameters.
#[pyclass(frozen, module = "netdyn._core")]
pub struct Histories(histories::Histories);

#[pymethods]
impl Histories {
    /// A row of `heads` is a history's first code and its number of steps. A row of `keys` is a
    /// step's group, kind and code.
    #[new]
    fn new(
        states: usize,
        heads: Pairs,
        weights: PyReadonlyArray1<f64>,
        keys: PyReadonlyArray2<u32>,
        durations: PyReadonlyArray1<f64>,
        design: PyReadonlyArray2<f64>,
    ) -> PyResult<Self> {
        const KINDS: [Kind; 4] = [Kind::Snapshot, Kind::Entry, Kind::Exact, Kind::Stay];
        let (heads, keys, mut done) = (to_vec(&heads), to_vec(&keys), 0);
        let (heads, keys) = (heads.as_chunks().0, keys.as_chunks::<3>().0);
        require(states > 0 && keys.iter().all(|key| key[1] < 4), "no such kind of step")?;
        let histories = heads.iter().zip(to_vec(&weights)).map(|(&[first, length], weight)| {
            done += length as usize;
            History { first, steps: done - length as usize..done, weight }
        });
        let steps = keys.iter().zip(to_vec(&durations)).map(|(&[group, kind, code], duration)| {
            Step { duration, group, code, kind: KINDS[kind as usize] }
        });
        let (values, columns) = (to_vec(&design), design.as_array().ncols());
        let (histories, steps) = (histories.collect(), steps.collect());
        Ok(Self(histories::Histories::new(states, histories, steps, values, columns)?))
    }

    /// The rows of the `output` "totals", "outer", "each" or "ends", one after another.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        law: LawInput,
        output: &str,
        threads: usize,
    ) -> PyResult<Vector<'py>> {
        let output = match output {
            "each" => Output::Each,
            "ends" => Output::Ends,
            _ => Output::Totals { outer: output == "outer" },
        };
        let LawInput(pairs, rates, slopes, effects, centers, coefficients, records, changes) = law;
        let (places, numbers) = (to_vec(&effects), to_vec(&centers).into_iter());
        let effects = places.as_chunks().0.iter().zip(numbers.zip(to_vec(&coefficients)));
        let effects = effects.map(|(&[transition, column], (center, coefficient))| Effect {
            transition: transition as usize,
            column: column as usize,
            center,
            coefficient,
        });
        let law = Law {
            pairs: to_pairs(&pairs, self.0.states)?,
            rates: to_vec(&rates),
            rate_slopes: slopes.as_ref().map(to_vec).unwrap_or_default(),
            effects: effects.collect(),
            records: to_vec(&records),
            record_slopes: to_vec(&changes),
        };
        let rows = detached(py, None, |observer| self.0.evaluate(&law, output, threads, observer))?;
        Ok(rows.into_pyarray(py))
    }
}
