//! An actor-oriented model's data and terms, as Python hands them over.

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use super::arrays::{Pairs, to_pairs, to_vec};
use crate::error::{Error, Result, require};
use crate::graph::{Digraph, Layout};
use crate::saom::data::{
    Allowed, Behaviour, Covariate, DyadicCovariate, Passage, Period, Presence,
};
use crate::saom::effects::{Arguments, Role};
use crate::saom::model::Term;

#[derive(FromPyObject)]
pub struct TermInput {
    label: String,
    dependent: usize,
    role: String,
    /// Each effect's name, variable and internal parameter.
    factors: Vec<(String, usize, f64)>,
}

impl TermInput {
    pub fn convert(self) -> Result<Term> {
        let role = match self.role.as_str() {
            "" => Role::Evaluation,
            "endow" => Role::Endowment,
            "creation" => Role::Creation,
            _ => return Err(Error::Invalid("there is no such role".into())),
        };
        let factors = self.factors.into_iter();
        let factors =
            factors.map(|(name, variable, parameter)| (name, Arguments { variable, parameter }));
        Ok(Term { label: self.label, dependent: self.dependent, role, factors: factors.collect() })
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
    fn convert(&self, n: usize) -> Result<Covariate> {
        let (values, missing) = (to_vec(&self.values), to_vec(&self.missing));
        require(values.len() == n && missing.len() == n, "a covariate has the wrong length")?;
        let &Self { mean, offset, range, mean_similarity, .. } = self;
        Ok(Covariate { values, missing, mean, offset, range, mean_similarity })
    }
}

#[derive(FromPyObject)]
struct BehaviourInput<'py> {
    start: PyReadonlyArray1<'py, i32>,
    end: PyReadonlyArray1<'py, i32>,
    missing: PyReadonlyArray1<'py, bool>,
    top: u16,
    mean: f64,
    may_rise: bool,
    may_fall: bool,
}

impl BehaviourInput<'_> {
    fn convert(&self, n: usize) -> Result<Behaviour> {
        let (start, end, missing) = (to_vec(&self.start), to_vec(&self.end), to_vec(&self.missing));
        let top = i32::from(self.top);
        require(
            [start.len(), end.len(), missing.len()] == [n; 3],
            "a behaviour has the wrong length",
        )?;
        require(
            start.iter().chain(&end).all(|l| (0..=top).contains(l)),
            "a level is out of range",
        )?;
        let allowed = Allowed { create: self.may_rise, dissolve: self.may_fall };
        Ok(Behaviour { start, end, missing, top, mean: self.mean, allowed })
    }
}

#[derive(FromPyObject)]
pub struct PeriodInput<'py> {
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
    covariates: Vec<CovariateInput<'py>>,
    /// An index into the model's list of matrices, the centre, and the value to impute.
    dyadic: Vec<(usize, f64, f64)>,
    behaviours: Vec<BehaviourInput<'py>>,
    present: PyReadonlyArray1<'py, bool>,
    present_at_end: PyReadonlyArray1<'py, bool>,
    strict_presence: bool,
    /// The time, the actor, and whether it joins.
    passages: Vec<(f64, usize, bool)>,
}

impl PeriodInput<'_> {
    pub fn convert(&self, n: usize, layout: Layout, matrices: &[Arc<[f64]>]) -> Result<Period> {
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
        let mut forced: Vec<_> = absent.chain(present).collect();
        forced.sort_unstable();
        let dyadic = |&(index, centre, stand_in): &(usize, f64, f64)| {
            let values = matrices.get(index).ok_or(Error::Invalid("a matrix is absent".into()))?;
            Ok(DyadicCovariate { values: Arc::clone(values), n, centre, stand_in })
        };
        let (at_start, at_end) = (to_vec(&self.present), to_vec(&self.present_at_end));
        let known = self.passages.iter().all(|&(_, actor, _)| actor < at_start.len());
        require(
            known && [0, n].contains(&at_start.len()) && [0, n].contains(&at_end.len()),
            "presence has the wrong length",
        )?;
        let changes =
            self.passages.iter().map(|&(time, actor, joins)| Passage { time, actor, joins });
        Ok(Period {
            start: Digraph::from_ties(n, layout, &pairs(&self.start)?),
            end: pairs(&self.end)?,
            frozen: mask(&self.frozen)?,
            missing: mask(&self.missing)?,
            missing_at_start: mask(&self.missing_at_start)?,
            missing_at_end: mask(&self.missing_at_end)?,
            forced,
            uncounted: mask(&self.uncounted)?,
            allowed: Allowed { create: self.may_create, dissolve: self.may_dissolve },
            covariates: self.covariates.iter().map(|c| c.convert(n)).collect::<Result<_>>()?,
            dyadic: self.dyadic.iter().map(dyadic).collect::<Result<_>>()?,
            behaviours: self.behaviours.iter().map(|b| b.convert(n)).collect::<Result<_>>()?,
            presence: Presence {
                at_start,
                changes: changes.collect(),
                at_end,
                strict: self.strict_presence,
            },
        })
    }
}
