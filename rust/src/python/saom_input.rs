//! An actor-oriented model's data and terms, as Python hands them over.

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use super::arrays::{Pairs, to_pairs, to_vec};
use super::saom_dyadic::DyadicInput;
use super::saom_foreign::{Raised, callback};
use crate::error::{Error, Result, require};
use crate::graph::{Digraph, Layout};
use crate::numeric::sparse::Sparse;
use crate::saom::data::{
    Allowed, Behavior, Bound, CompositionChange, Continuous, Covariate, ModelType, Network, Period,
    Presence,
};
use crate::saom::effects::{Arguments, EffectType};
use crate::saom::model::{Source, Term};
use crate::saom::process::chain::Event;

fn named<T: Copy>(name: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(known, _)| *known == name);
    found.map(|&(_, value)| value).ok_or_else(|| Error::Invalid(format!("there is no {name}")))
}

#[derive(FromPyObject)]
struct FactorInput {
    name: String,
    variables: [usize; 2],
    networks: [usize; 2],
    parameter: f64,
    center: usize,
    /// For an effect written in Python: what its variable is, and the function.
    foreign: Option<(String, Py<PyAny>)>,
}

#[derive(FromPyObject)]
pub struct TermInput {
    label: String,
    dependent: usize,
    effect_type: String,
    factors: Vec<FactorInput>,
}

impl TermInput {
    pub fn convert(self, raised: &Raised) -> Result<Term> {
        let types = [
            ("", EffectType::Evaluation),
            ("endow", EffectType::Endowment),
            ("creation", EffectType::Creation),
        ];
        let effect_type = named(&self.effect_type, &types)?;
        let factor = |FactorInput { name, variables, networks, parameter, center, foreign }| {
            let ([variable, second_variable], [network, second_network]) = (variables, networks);
            let arguments =
                Arguments { variable, second_variable, network, second_network, parameter, center };
            let source = foreign.map_or(Source::Registry(name), |(takes, function)| {
                Source::Foreign(callback(function, takes, arguments, raised.clone()))
            });
            (source, arguments)
        };
        let factors = self.factors.into_iter().map(factor).collect();
        Ok(Term { label: self.label, dependent: self.dependent, effect_type, factors })
    }
}

#[derive(FromPyObject)]
struct CovariateInput<'py> {
    values: PyReadonlyArray1<'py, f64>,
    missing: PyReadonlyArray1<'py, bool>,
    mean: f64,
    offset: f64,
    range: f64,
    mean_similarity: f64,
}

impl CovariateInput<'_> {
    fn convert(&self, n: usize, is_fixed: bool) -> Result<Covariate> {
        let (values, missing) = (to_vec(&self.values), to_vec(&self.missing));
        require(
            values.len() >= n && missing.len() == values.len(),
            "a covariate has the wrong length",
        )?;
        let &Self { mean, offset, range, mean_similarity, .. } = self;
        Ok(Covariate {
            values,
            missing,
            mean,
            offset,
            range,
            mean_similarity,
            sorted: is_fixed.then(Arc::default),
            tally: Vec::new(),
        })
    }
}

#[derive(FromPyObject)]
struct BehaviorInput<'py> {
    start: PyReadonlyArray1<'py, i32>,
    end: PyReadonlyArray1<'py, i32>,
    missing: PyReadonlyArray1<'py, bool>,
    missing_at_end: PyReadonlyArray1<'py, bool>,
    top: u16,
    mean: f64,
    may_rise: bool,
    may_fall: bool,
    is_absorbing: bool,
    /// The values of a continuous behavior, at the start and at the end.
    continuous: Option<[PyReadonlyArray1<'py, f64>; 2]>,
}

impl BehaviorInput<'_> {
    fn convert(&self, n: usize) -> Result<Behavior> {
        let (start, end, missing) = (to_vec(&self.start), to_vec(&self.end), to_vec(&self.missing));
        let (missing_at_end, top) = (to_vec(&self.missing_at_end), i32::from(self.top));
        let values = self.continuous.as_ref().map(|ends| ends.each_ref().map(to_vec));
        require(
            [start.len(), end.len(), missing.len(), missing_at_end.len()] == [n; 4]
                && values.iter().flatten().all(|values| values.len() == n),
            "a behavior has the wrong length",
        )?;
        require(
            start.iter().chain(&end).all(|l| (0..=top).contains(l)),
            "a level is out of range",
        )?;
        let allowed = Allowed { create: self.may_rise, dissolve: self.may_fall };
        let continuous = values.map(|[start, end]| Continuous { start, end });
        let &Self { mean, is_absorbing, .. } = self;
        Ok(Behavior {
            start,
            end,
            missing,
            missing_at_end,
            top,
            mean,
            allowed,
            is_absorbing,
            continuous,
        })
    }
}

#[derive(FromPyObject)]
struct NetworkInput<'py> {
    /// The actors, and the nodes of a second mode.
    nodes: usize,
    model_type: String,
    max_degree: i32,
    constraints: Vec<(usize, String)>,
    start: Pairs<'py>,
    end: Pairs<'py>,
    frozen: Pairs<'py>,
    missing: Pairs<'py>,
    missing_at_start: Pairs<'py>,
    missing_at_end: Pairs<'py>,
    forced_absent: Pairs<'py>,
    forced_present: Pairs<'py>,
    uncounted: Pairs<'py>,
    may_create: bool,
    may_dissolve: bool,
}

impl NetworkInput<'_> {
    fn convert(&self, actors: usize, bit_packed: bool) -> Result<Network> {
        let n = self.nodes;
        require((actors.max(2)..1 << 30).contains(&n), "the number of nodes is out of range")?;
        let layout = if bit_packed {
            Layout::suiting(n, self.start.as_array().nrows())
        } else {
            Layout::Lists
        };
        let pairs = |array: &Pairs| -> Result<_> {
            let (pairs, first) = (to_pairs(array, n)?, if n > actors { actors as u32 } else { 0 });
            let valid = |&[i, j]: &[u32; 2]| i != j && (i as usize) < actors && j >= first;
            require(pairs.iter().all(valid), "a pair is no tie variable")?;
            Ok(pairs)
        };
        let mask = |array| -> Result<_> {
            let pairs = pairs(array)?;
            Ok((!pairs.is_empty()).then(|| Digraph::from_ties(n, layout, &pairs)))
        };
        let absent = pairs(&self.forced_absent)?.into_iter().map(|pair| (pair, false));
        let present = pairs(&self.forced_present)?.into_iter().map(|pair| (pair, true));
        let mut forced: Vec<_> = absent.chain(present).collect();
        forced.sort_unstable();
        let types = [
            ("directed", ModelType::Directed),
            ("forcing", ModelType::Forcing),
            ("initiative", ModelType::Initiative),
            ("pairwise_forcing", ModelType::PairwiseForcing),
            ("pairwise_mutual", ModelType::PairwiseMutual),
            ("joint", ModelType::Joint),
        ];
        let kinds = [
            ("disjoint", Bound::Disjoint),
            ("contains", Bound::Contains),
            ("within", Bound::Within),
            ("at_least_one", Bound::AtLeastOne),
        ];
        let bounds =
            self.constraints.iter().map(|(other, kind)| Ok((*other, named(kind, &kinds)?)));
        Ok(Network {
            model_type: named(&self.model_type, &types)?,
            max_degree: self.max_degree,
            bounds: bounds.collect::<Result<_>>()?,
            start: Digraph::from_ties(n, layout, &pairs(&self.start)?),
            end: pairs(&self.end)?,
            frozen: mask(&self.frozen)?,
            missing: mask(&self.missing)?,
            missing_at_start: mask(&self.missing_at_start)?,
            missing_at_end: mask(&self.missing_at_end)?,
            forced,
            uncounted: mask(&self.uncounted)?,
            allowed: Allowed { create: self.may_create, dissolve: self.may_dissolve },
        })
    }
}

#[derive(FromPyObject)]
pub struct PeriodInput<'py> {
    actors: usize,
    networks: Vec<NetworkInput<'py>>,
    covariates: Vec<CovariateInput<'py>>,
    dyadic: Vec<DyadicInput>,
    centers: Vec<f64>,
    behaviors: Vec<BehaviorInput<'py>>,
    present: PyReadonlyArray1<'py, bool>,
    present_at_end: PyReadonlyArray1<'py, bool>,
    strict_presence: bool,
    /// The time, the actor, and whether it joins.
    composition_changes: Vec<(f64, usize, bool)>,
}

impl PeriodInput<'_> {
    pub fn convert(&self, bit_packed: bool, matrices: &[Arc<Sparse>]) -> Result<Period> {
        let n = self.actors;
        let (at_start, at_end) = (to_vec(&self.present), to_vec(&self.present_at_end));
        let known = self.composition_changes.iter().all(|&(_, actor, _)| actor < at_start.len());
        require(
            known && n > 0 && [0, n].contains(&at_start.len()) && [0, n].contains(&at_end.len()),
            "presence has the wrong length",
        )?;
        let changes = self
            .composition_changes
            .iter()
            .map(|&(time, actor, joins)| CompositionChange { time, actor, joins });
        let networks = self.networks.iter().map(|network| network.convert(n, bit_packed));
        Ok(Period {
            actors: n,
            centers: self.centers.clone(),
            networks: networks.collect::<Result<_>>()?,
            covariates: self
                .covariates
                .iter()
                .enumerate()
                .map(|(k, c)| c.convert(n, k >= self.behaviors.len()))
                .collect::<Result<_>>()?,
            dyadic: self.dyadic.iter().map(|w| w.convert(matrices)).collect::<Result<_>>()?,
            behaviors: self.behaviors.iter().map(|b| b.convert(n)).collect::<Result<_>>()?,
            presence: Presence {
                at_start,
                changes: changes.collect(),
                at_end,
                strict: self.strict_presence,
            },
        })
    }
}

/// A column for each field of an [`Event`].
#[derive(FromPyObject)]
pub struct EventsInput<'py> {
    wait: PyReadonlyArray1<'py, f64>,
    variable: PyReadonlyArray1<'py, i32>,
    ego: PyReadonlyArray1<'py, i32>,
    alter: PyReadonlyArray1<'py, i32>,
    step: PyReadonlyArray1<'py, i32>,
}

impl EventsInput<'_> {
    pub fn convert(&self) -> Result<Vec<Event>> {
        let waits = to_vec(&self.wait);
        let columns = [&self.variable, &self.ego, &self.alter, &self.step].map(to_vec);
        require(columns.iter().all(|c| c.len() == waits.len()), "the columns differ in length")?;
        let [variable, ego, alter, step] = columns;
        let event = |(k, wait): (usize, f64)| Event {
            wait,
            variable: variable[k],
            ego: ego[k] as u32,
            alter: alter[k] as u32,
            step: step[k],
        };
        Ok(waits.into_iter().enumerate().map(event).collect())
    }
}
