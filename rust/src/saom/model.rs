//! A model: the periods' data and the effects, arranged once for all simulations.
//!
//! [`Model::new`] looks up each term in the registry of [`super::effects`], and makes a [`Plan`]
//! for each network in each period. A model holds no parameter values: [`super::process`] runs it
//! at a given θ.

use crate::error::{Error, Result, require};
use crate::saom::choice::behavior::BehaviorObjective;
use crate::saom::choice::plan::{Overrides, Plan};
use crate::saom::data::Period;
use crate::saom::drift::DriftTerm;
use crate::saom::effects::behavior::BehaviorEffect;
use crate::saom::effects::foreign::{self, Callback};
use crate::saom::effects::registry::{self, Definition, Usage, entry::VariableKind};
use crate::saom::effects::{Arguments, Define, Effect, EffectType, RateEffect, combine};

#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// Whether an actor may leave the network as it is in a ministep.
    pub allow_no_change: bool,
    pub overrides: Overrides,
    /// Whether this is the independent arcs model (Schweinberger and Snijders 2007, section 4.1).
    /// Its only effect is density, whose parameter also enters the rates, so that ties change
    /// independently of each other.
    pub independent_arcs: bool,
}

/// Where an effect is defined: in the registry, by this name, or by a user's function.
pub enum Source {
    Registry(String),
    Foreign(Callback),
}

/// One effect, or the interaction of several.
pub struct Term {
    /// The term's name in error messages.
    pub label: String,
    /// The index of the dependent variable. The networks count from 0, and the behaviors follow.
    pub dependent: usize,
    pub effect_type: EffectType,
    pub factors: Vec<(Source, Arguments)>,
}

impl Term {
    /// Whether one of its effects may read the actor covariate with this index.
    fn reads_covariate(&self, index: usize) -> bool {
        self.factors.iter().any(|(source, arguments)| {
            let named = [arguments.variable, arguments.second_variable];
            let Source::Registry(name) = source else { return named[0] == index };
            let takes = registry::find(name).into_iter().flat_map(|entry| entry.takes);
            let covariates = takes.filter(|takes| takes.kind != VariableKind::Network);
            covariates.zip(named).any(|(_, variable)| variable == index)
        })
    }
}

/// The terms of one network.
#[derive(Default)]
pub struct NetworkObjective {
    pub effects: Vec<Effect>,
    /// The plan for each period.
    pub plans: Vec<Plan>,
}

/// The terms of a continuous behavior.
pub struct Equation {
    pub terms: Vec<DriftTerm>,
    /// For each of the other dependent variables, whether a term of it may read this one.
    pub readers: Vec<bool>,
}

/// Within a period, parameters, statistics and scores are in this order, for each network and then
/// for each behavior: the basic rate, the rate effects, the objective function's effects. A
/// continuous behavior comes last, with its scale and then its terms.
pub struct Model {
    pub periods: Vec<Period>,
    /// The rate effects of each dependent variable.
    pub rate_effects: Vec<Vec<RateEffect>>,
    pub networks: Vec<NetworkObjective>,
    /// The behaviors that change in ministeps.
    pub behaviors: Vec<BehaviorObjective>,
    pub equation: Option<Equation>,
    /// The terms whose statistics read all variables at the end of the period. Each is the index of
    /// its dependent variable, and its place in that variable's objective function.
    pub contemporaneous: Vec<(usize, usize)>,
    pub options: Options,
}

impl Model {
    pub fn new(periods: Vec<Period>, terms: &[Term], options: Options) -> Result<Self> {
        require(periods.first().is_some_and(|p| !p.networks.is_empty()), "a network is needed")?;
        let (networks, behaviors) = (periods[0].networks.len(), periods[0].behaviors.len());
        let is_continuous = periods[0].continuous().is_some();
        let stepping = behaviors - usize::from(is_continuous);
        let complete = |period: &Period| {
            let mut bounds = period.networks.iter().flat_map(|data| &data.bounds);
            (period.networks.len(), period.behaviors.len()) == (networks, behaviors)
                && period.covariates.len() >= behaviors
                && period.continuous().is_some() == is_continuous
                && period.behaviors[..stepping].iter().all(|data| data.continuous.is_none())
                && bounds.all(|&(other, _)| other < networks)
        };
        require(periods.iter().all(complete), "a period lacks a variable")?;
        let mut model = Self {
            rate_effects: (0..networks + stepping).map(|_| Vec::new()).collect(),
            networks: (0..networks).map(|_| NetworkObjective::default()).collect(),
            behaviors: (0..stepping).map(|_| Vec::new()).collect(),
            equation: is_continuous
                .then(|| Equation { terms: Vec::new(), readers: vec![false; networks + stepping] }),
            contemporaneous: Vec::new(),
            periods,
            options,
        };
        for term in terms {
            let named = |error| Error::Invalid(format!("{} cannot be used: {error}.", term.label));
            model.add(term).map_err(named)?;
        }
        let lone = terms.len() == 1 && model.networks[0].effects.len() == 1;
        require(lone || !options.independent_arcs, "independent arcs have one effect")?;
        for (index, network) in model.networks.iter_mut().enumerate() {
            let plan = |period| Plan::new(&network.effects, period, index, options.overrides);
            network.plans = model.periods.iter().map(plan).collect();
        }
        Ok(model)
    }

    fn add(&mut self, term: &Term) -> Result<()> {
        let is_continuous = self.equation.is_some() && term.dependent == self.rate_effects.len();
        let is_known = is_continuous || term.dependent < self.rate_effects.len();
        require(is_known, "its dependent variable is absent")?;
        let (mut ties, mut steps, mut rates) = (Vec::new(), Vec::new(), Vec::new());
        let mut drifts = Vec::new();
        let networks = self.networks.len();
        let own = term.dependent.min(networks - 1);
        for &(ref source, arguments) in &term.factors {
            require(
                arguments.network.max(arguments.second_network) < networks,
                "its network is absent",
            )?;
            let define = Define::new(arguments, &self.periods, own);
            let name = match source {
                Source::Registry(name) => name,
                Source::Foreign(callback) if term.dependent < networks => {
                    ties.push(foreign::on_ties(callback));
                    continue;
                }
                Source::Foreign(callback) => {
                    steps.push(foreign::on_steps(callback).about(arguments.network));
                    continue;
                }
            };
            let find = if is_continuous { registry::find_continuous } else { registry::find };
            let entry =
                find(name).ok_or_else(|| Error::Invalid(format!("there is no effect {name}")))?;
            let has_variable = |period: &Period| {
                entry.finds_its_covariates(arguments, period.covariates.len(), period.dyadic.len())
            };
            require(self.periods.iter().all(has_variable), "its covariate is absent")?;
            if entry.usage == Usage::Contemporaneous {
                let place = self.widths().nth(term.dependent).map(|[_, effects]| effects);
                self.contemporaneous.extend(place.map(|place| (term.dependent, place)));
            }
            match entry.definition {
                Definition::Ties(effect) => ties.push(effect(define)),
                Definition::Steps(effect) => steps.push(effect(arguments).about(arguments.network)),
                Definition::Rate(effect) => rates.push(effect(arguments)),
                Definition::Drift(factor) => drifts.push((factor, arguments)),
            }
        }
        let is_drift = drifts.len() == term.factors.len();
        require(
            if is_continuous { is_drift } else { drifts.is_empty() },
            "it suits another variable",
        )?;
        if let Some(Equation { terms, readers }) = &mut self.equation {
            if is_continuous {
                require(term.effect_type == EffectType::Evaluation, "a drift has no such form")?;
                terms.push(DriftTerm::new(drifts)?);
                return Ok(());
            }
            readers[term.dependent] |= term.reads_covariate(self.behaviors.len());
        }
        match (term.dependent.checked_sub(networks), ties.len(), steps.len(), rates.len()) {
            (_, 0, 0, 1) => self.rate_effects[term.dependent].extend(rates),
            (None, 1.., 0, 0) => {
                let effect = combine::of_type(combine::interaction(ties)?, term.effect_type)?;
                self.networks[own].effects.push(effect);
            }
            (Some(behavior), 0, 1.., 0) => {
                let product =
                    steps.into_iter().try_fold(BehaviorEffect::default(), BehaviorEffect::times)?;
                self.behaviors[behavior].push((product, term.effect_type));
            }
            _ => return Err(Error::Invalid("its effects are not of one kind".into())),
        }
        Ok(())
    }

    /// Whether the number of ministeps in a period is Poisson, with a mean in proportion to the
    /// basic rates, and independent of what the ministeps do.
    pub fn has_constant_rates(&self, period: usize) -> bool {
        let period = &self.periods[period];
        self.rate_effects.iter().all(Vec::is_empty)
            && period.presence.at_start.is_empty()
            && period.networks.iter().all(|data| !data.model_type.is_pairwise())
            && !self.options.independent_arcs
            && self.equation.is_none()
    }

    /// For each variable that changes in ministeps, the numbers of its rate parameters and of its
    /// other ones.
    pub fn widths(&self) -> impl Iterator<Item = [usize; 2]> {
        let networks = self.networks.iter().map(|network| network.effects.len());
        let objectives = networks.chain(self.behaviors.iter().map(Vec::len));
        self.rate_effects
            .iter()
            .zip(objectives)
            .map(|(rates, objective)| [1 + rates.len(), objective])
    }

    /// The number of parameters that act in one period.
    pub fn width(&self) -> usize {
        self.widths().flatten().sum::<usize>() + self.continuous_width()
    }

    /// How many of those, at the end, belong to a continuous behavior.
    pub fn continuous_width(&self) -> usize {
        self.equation.as_ref().map_or(0, |equation| 1 + equation.terms.len())
    }
}
