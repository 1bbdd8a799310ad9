//! Bindings of the exact samplers.

use std::sync::OnceLock;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use super::arrays::{Pairs, to_pairs, to_vec};
use super::detach::detached;
use super::ergm::{Ergm, Graphs, graphs};
use crate::batch::Observer;
use crate::biased_net;
use crate::coupling::{self, Draw, Forward, Ties};
use crate::ergm::exact::Method;
use crate::ergm::exact::dominated::Dominated;
use crate::ergm::exact::law::Law;
use crate::ergm::exact::sweeps::{MAX_NODES, Sweeps};
use crate::ergm::graph::with_rows;
use crate::ergm::model;
use crate::error::{Error, Result, require};
use crate::streams::Key;

/// Exact draws, some of which may have reached the greatest depth without finishing.
#[derive(IntoPyObject)]
struct ExactDraws<'py> {
    graphs: Graphs<'py>,
    /// How many tie updates into the past each draw has gone.
    depths: Vec<u64>,
    /// On how many ties each draw's bounding chains still differ.
    gaps: Vec<u64>,
}

struct ErgmProcess {
    model: Py<Ergm>,
    theta: Vec<f64>,
    law: Law,
    method: OnceLock<Method>,
}

impl ErgmProcess {
    fn model(&self) -> &model::Ergm {
        &self.model.get().model
    }

    fn method(&self, observer: Observer) -> Result<&Method> {
        if let Some(method) = self.method.get() {
            return Ok(method);
        }
        let method = Method::choose(self.model(), &self.law, &self.theta, observer)?;
        Ok(self.method.get_or_init(|| method))
    }
}

enum Process {
    Ergm(Box<ErgmProcess>),
    Biased(biased_net::BiasedNet),
}

/// Evaluates `$body` with `$chains` as a function that makes the process's bounding chains.
macro_rules! with_chains {
    ($process:expr, $observer:ident, $chains:ident => $body:expr) => {
        match $process {
            Process::Ergm(process) => {
                let (model, law, theta) = (process.model(), &process.law, &process.theta);
                match process.method($observer)? {
                    Method::Dominated(plan, packed) => with_rows!(*packed, R => {
                        let $chains = || plan.chains::<R>(model, law, theta);
                        $body
                    }),
                    method => {
                        let plan = match method {
                            Method::Sweeps(plan) => plan,
                            _ => &Sweeps::new(model, law, theta)?,
                        };
                        let $chains = || plan.chains(model, law);
                        $body
                    }
                }
            }
            Process::Biased(model) => {
                let $chains = || biased_net::Chains::new(model);
                $body
            }
        }
    };
}

/// A model at given parameters.
#[pyclass(frozen, module = "netdyn._core")]
pub struct Sampler {
    process: Process,
    n: usize,
}

#[pymethods]
impl Sampler {
    /// Tests can name the bounding chains to use, in place of the core's own choice of method.
    #[staticmethod]
    fn ergm(model: Py<Ergm>, theta: Vec<f64>, chains: Option<&str>) -> PyResult<Self> {
        model.get().check(&theta)?;
        let core = &model.get().model;
        let (n, law) = (core.n(), Law::new(core, &theta));
        let dominated = |packed| Method::Dominated(Dominated::new(core, &law, &theta), packed);
        let method = match chains {
            None => OnceLock::new(),
            Some("sweeps") => Method::Sweeps(Sweeps::new(core, &law, &theta)?).into(),
            Some("dominated bits") => dominated(true).into(),
            Some("dominated lists") => dominated(false).into(),
            Some(other) => Err(Error::Invalid(format!("there are no chains {other}")))?,
        };
        Ok(Self { process: Process::Ergm(Box::new(ErgmProcess { model, theta, law, method })), n })
    }

    #[staticmethod]
    fn biased(
        n: usize,
        baseline: PyReadonlyArray1<f64>,
        biases: [f64; 4],
        dichotomize: bool,
    ) -> PyResult<Self> {
        require(n <= MAX_NODES, "the number of nodes is out of range")?;
        let [parent, sibling, double_role, satiation] = biases;
        let biases = biased_net::Biases { parent, sibling, double_role, satiation, dichotomize };
        let model = biased_net::BiasedNet::new(n, &to_vec(&baseline), biases)?;
        Ok(Self { process: Process::Biased(model), n })
    }

    /// The name of the method of exact draws, and the work for each unit of a draw's depth.
    fn method(&self, py: Python) -> PyResult<(&'static str, f64)> {
        let Process::Ergm(process) = &self.process else { return Ok(("sweeps", 1.0)) };
        let method = detached(py, None, |observer| process.method(observer))?;
        let name = match method {
            Method::Sweeps(_) => "sweeps",
            Method::Dominated(..) => "dominated",
            Method::ClusterRejection(_) => "cluster rejection",
            Method::Enumeration(_) => "enumeration",
        };
        Ok((name, method.work()))
    }

    /// Makes the draws with these numbers, each going on from the depth at which it last failed.
    #[expect(clippy::too_many_arguments, reason = "Python names them")]
    fn exact<'py>(
        &self,
        py: Python<'py>,
        seed: u64,
        purpose: u64,
        replicates: Vec<u64>,
        failed_depths: Vec<u64>,
        max_depth: u64,
        threads: usize,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<ExactDraws<'py>> {
        let draws = replicates.into_iter().zip(failed_depths);
        let mut draws: Vec<_> =
            draws.map(|(replicate, depth)| Draw { replicate, depth, ..Draw::default() }).collect();
        let key = Key { seed, purpose };
        detached(py, progress, |observer| {
            if let Process::Ergm(process) = &self.process {
                match process.method(observer)? {
                    Method::ClusterRejection(sampler) => {
                        return sampler.sample(&mut draws, key, threads, observer);
                    }
                    Method::Enumeration(sampler) => {
                        return sampler.sample(process.model(), &mut draws, key, observer);
                    }
                    _ => {}
                }
            }
            with_chains!(&self.process, observer, chains => {
                coupling::sample(chains, &mut draws, key, max_depth, threads, observer)
            })
        })?;
        let (depths, gaps) = draws.iter().map(|draw| (draw.depth, draw.gap)).unzip();
        let graphs = graphs(py, draws.iter().map(|draw| draw.ties.as_ref()));
        Ok(ExactDraws { graphs, depths, gaps })
    }

    #[expect(clippy::too_many_arguments, reason = "Python names them")]
    fn forward<'py>(
        &self,
        py: Python<'py>,
        seed: u64,
        purpose: u64,
        count: usize,
        start: Pairs,
        burn_in: u64,
        thin: u64,
        draws_per_chain: usize,
        threads: usize,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Graphs<'py>> {
        let plan = Forward { start: &to_pairs(&start, self.n)?, burn_in, thin, draws_per_chain };
        let (mut draws, key) = (vec![Ties::new(); count], Key { seed, purpose });
        detached(py, progress, |observer| {
            with_chains!(&self.process, observer, chains => {
                coupling::run_forward(chains, &mut draws, &plan, key, threads, observer)
            })
        })?;
        Ok(graphs(py, draws.iter().map(Some)))
    }

    fn evolve<'py>(
        &self,
        py: Python<'py>,
        lower: Pairs,
        upper: Pairs,
        sweeps: u64,
        seed: u64,
    ) -> PyResult<(Graphs<'py>, u64)> {
        let (lower, upper) = (to_pairs(&lower, self.n)?, to_pairs(&upper, self.n)?);
        let key = Key { seed, purpose: 0 };
        let (lower, upper, gap) = detached(py, None, |observer| {
            with_chains!(&self.process, observer, chains => {
                coupling::evolve(chains(), &lower, &upper, sweeps, key, observer)
            })
        })?;
        Ok((graphs(py, [Some(&lower), Some(&upper)].into_iter()), gap))
    }
}
