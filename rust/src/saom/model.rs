//! A model: the periods' data and the effects, arranged once for all simulations.

use super::data::Period;
use super::effects::registry::{self, Definition, Takes};
use super::effects::{Arguments, Define, Effect, Kind, RateEffect};
use super::fast::plan::Plan;
use super::walks::Needs;
use crate::error::{Error, Result, require};

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub allow_no_change: bool,
    /// An actor with this many outgoing ties cannot create another.
    pub max_degree: i32,
    /// Never take the fast path. This is for checking and timing it.
    pub always_sweep: bool,
    /// The one effect is density, and it also sets the rates so that ties change independently.
    pub independent_arcs: bool,
}

/// Within a period, parameters, statistics and scores are in this order: the basic rate, the rate
/// effects, the objective function's effects.
pub struct Model {
    pub periods: Vec<Period>,
    pub rate_effects: Vec<RateEffect>,
    pub effects: Vec<Effect>,
    pub needs: Needs,
    /// For each period, its plan if it can take the fast path.
    pub plans: Vec<Option<Plan>>,
    pub options: Options,
}

impl Model {
    pub fn new(
        periods: Vec<Period>,
        terms: &[(String, Arguments)],
        options: Options,
    ) -> Result<Self> {
        require(!periods.is_empty(), "a model needs a period")?;
        let n = periods[0].start.n();
        let (mut rate_effects, mut effects, mut needs) = (Vec::new(), Vec::new(), Needs::default());
        for &(ref name, arguments) in terms {
            let entry = registry::find(name)
                .ok_or_else(|| Error::Invalid(format!("there is no effect {name}")))?;
            let has_variable = |period: &Period| match entry.takes {
                Takes::Nothing => true,
                Takes::Number | Takes::Category => arguments.variable < period.covariates.len(),
                Takes::Dyadic => arguments.variable < period.dyadic.len(),
            };
            require(periods.iter().all(has_variable), "an effect's covariate is absent")?;
            match entry.definition {
                Definition::Objective(define) => {
                    effects.push(define(Define::new(&mut needs, arguments, n)));
                }
                Definition::Rate(define) => rate_effects.push(define(arguments)),
            }
        }
        let lone = terms.len() == 1 && effects.len() == 1;
        require(lone || !options.independent_arcs, "independent arcs have one effect")?;
        let plan = |period| Plan::new(period, &effects).ok().filter(|_| !options.always_sweep);
        let plans = periods.iter().map(plan).collect();
        Ok(Self { periods, rate_effects, effects, needs, plans, options })
    }

    /// The parts of all effects, each with its effect's index.
    pub fn parts(&self) -> impl Iterator<Item = (usize, &Kind)> {
        let effects = self.effects.iter().enumerate();
        effects.flat_map(|(k, effect)| effect.parts.iter().map(move |part| (k, &part.kind)))
    }

    pub fn n(&self) -> usize {
        self.periods[0].start.n()
    }

    /// Whether the number of ministeps in a period is Poisson, whatever the choices are.
    pub fn has_constant_rates(&self) -> bool {
        self.rate_effects.is_empty() && !self.options.independent_arcs
    }

    /// The number of parameters that act in one period.
    pub fn width(&self) -> usize {
        1 + self.rate_effects.len() + self.effects.len()
    }
}
