//! A model: the periods' data and the effects, arranged once for all simulations.

use super::data::Period;
use super::effects::behaviour::BehaviourEffect;
use super::effects::registry::{self, Definition, Takes};
use super::effects::{Arguments, Define, Effect, Kind, RateEffect, Role, combine};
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

/// One effect, or the interaction of several.
pub struct Term {
    /// Names it in errors.
    pub label: String,
    /// 0 for the network, then the behaviours.
    pub dependent: usize,
    pub role: Role,
    pub factors: Vec<(String, Arguments)>,
}

/// The terms of one behaviour.
#[derive(Default)]
pub struct Conduct {
    pub rate_effects: Vec<RateEffect>,
    pub effects: Vec<(BehaviourEffect, Role)>,
}

impl Conduct {
    pub fn width(&self) -> usize {
        1 + self.rate_effects.len() + self.effects.len()
    }
}

/// Within a period, parameters, statistics and scores are in this order, for the network and then
/// for each behaviour: the basic rate, the rate effects, the objective function's effects.
pub struct Model {
    pub periods: Vec<Period>,
    pub rate_effects: Vec<RateEffect>,
    pub effects: Vec<Effect>,
    pub conducts: Vec<Conduct>,
    pub needs: Needs,
    /// For each period, its plan for the fast path, or else the effect that forces a sweep.
    pub plans: Vec<std::result::Result<Plan, usize>>,
    pub options: Options,
}

impl Model {
    pub fn new(periods: Vec<Period>, terms: &[Term], options: Options) -> Result<Self> {
        require(!periods.is_empty(), "a model needs a period")?;
        let conducts: Vec<_> = periods[0].behaviours.iter().map(|_| Conduct::default()).collect();
        let complete = |period: &Period| {
            period.behaviours.len() == conducts.len() && period.covariates.len() >= conducts.len()
        };
        require(periods.iter().all(complete), "a period lacks a behaviour")?;
        let (rate_effects, effects, plans) = (Vec::new(), Vec::new(), Vec::new());
        let needs = Needs::default();
        let mut model = Self { periods, rate_effects, effects, conducts, needs, plans, options };
        for term in terms {
            let named = |error| Error::Invalid(format!("{} cannot be used: {error}.", term.label));
            model.add(term).map_err(named)?;
        }
        let lone = terms.len() == 1 && model.effects.len() == 1;
        require(lone || !options.independent_arcs, "independent arcs have one effect")?;
        model.plans =
            model.periods.iter().map(|period| Plan::new(period, &model.effects)).collect();
        Ok(model)
    }

    fn add(&mut self, term: &Term) -> Result<()> {
        require(term.dependent <= self.conducts.len(), "its dependent variable is absent")?;
        let (n, mut ties, mut steps, mut rates) = (self.n(), Vec::new(), Vec::new(), Vec::new());
        for &(ref name, arguments) in &term.factors {
            let entry = registry::find(name)
                .ok_or_else(|| Error::Invalid(format!("there is no effect {name}")))?;
            let has_variable = |period: &Period| match entry.takes {
                Takes::Nothing | Takes::Network => true,
                Takes::Number | Takes::Category => arguments.variable < period.covariates.len(),
                Takes::Dyadic => arguments.variable < period.dyadic.len(),
            };
            require(self.periods.iter().all(has_variable), "its covariate is absent")?;
            match entry.definition {
                Definition::Ties(define) => {
                    ties.push(define(Define::new(&mut self.needs, arguments, n)));
                }
                Definition::Steps(define) => steps.push(define(arguments)),
                Definition::Rate(define) => rates.push(define(arguments)),
            }
        }
        let conduct = term.dependent.checked_sub(1).map(|index| &mut self.conducts[index]);
        match (conduct, ties.len(), steps.len(), rates.len()) {
            (None, 0, 0, 1) => self.rate_effects.extend(rates),
            (Some(conduct), 0, 0, 1) => conduct.rate_effects.extend(rates),
            (None, 1.., 0, 0) => {
                self.effects.push(combine::in_role(combine::interaction(ties)?, term.role)?);
            }
            (Some(conduct), 0, 1.., 0) => {
                let product = steps
                    .into_iter()
                    .try_fold(BehaviourEffect::default(), BehaviourEffect::times)?;
                conduct.effects.push((product, term.role));
            }
            _ => return Err(Error::Invalid("its effects are not of one kind".into())),
        }
        Ok(())
    }

    /// The parts of all effects, each with its effect's index.
    pub fn parts(&self) -> impl Iterator<Item = (usize, &Kind)> {
        let effects = self.effects.iter().enumerate();
        effects.flat_map(|(k, effect)| effect.parts.iter().map(move |part| (k, &part.kind)))
    }

    pub fn n(&self) -> usize {
        self.periods[0].start.n()
    }

    /// Whether the number of ministeps in a period is Poisson, whatever the choices are, and the
    /// basic rate bears on nothing else.
    pub fn has_constant_rates(&self, period: usize) -> bool {
        let alone = self.conducts.is_empty() && self.periods[period].presence.at_start.is_empty();
        alone && self.rate_effects.is_empty() && !self.options.independent_arcs
    }

    pub fn network_width(&self) -> usize {
        1 + self.rate_effects.len() + self.effects.len()
    }

    /// The number of parameters that act in one period.
    pub fn width(&self) -> usize {
        self.network_width() + self.conducts.iter().map(Conduct::width).sum::<usize>()
    }
}
