//! Effects: how one is defined, and what a simulation can ask of it.
//!
//! A network effect's change statistic is ego's statistic with a tie minus that without it. A
//! definition gives it as an [`Expression`], from which [`super::choice`] computes the choice
//! probabilities. It then gives the statistic that the method of moments matches, which for most
//! effects is the same expression, summed over the ties. The [`registry`]
//! adds a name and a description.
//!
//! The definitions are grouped in a module for each family. Effects on a [`behavior`] and on a
//! `rate` are plain functions, not expressions. [`combine`] makes interactions.

mod antecedents;
mod assortative;
pub mod behavior;
mod categories;
pub mod center;
mod closing;
pub mod combine;
mod covariate;
mod cross;
mod define;
mod degree;
mod distance;
mod dyadic;
mod equivalence;
pub mod expression;
mod fellows;
pub mod foreign;
pub mod functions;
mod legs;
mod mixed;
mod neighborhood;
mod pointwise;
mod rate;
pub mod reach;
pub mod registry;
mod steps;
mod triadic;

pub use define::Define;
pub use rate::RateEffect;

use self::expression::Expression;
use super::data::StateView;

type ActorValue = Box<dyn Fn(&StateView, usize) -> f64 + Send + Sync>;
type PairValue = Box<dyn Fn(&StateView, usize, usize) -> f64 + Send + Sync>;
type Statistic = Box<dyn Fn(&StateView) -> f64 + Send + Sync>;

/// The bounds that a closure needs in order to be stored in an effect and shared between threads.
pub trait Formula: Clone + Send + Sync + 'static {}
impl<F: Clone + Send + Sync + 'static> Formula for F {}

/// RSiena's effect type: the changes on which an effect acts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EffectType {
    Evaluation,
    /// The effect acts only on dissolving a tie, or on a step down.
    Endowment,
    /// The effect acts only on creating a tie, or on a step up.
    Creation,
}

impl EffectType {
    /// Whether the effect acts on a change upward, and whether it acts on one downward.
    pub fn applies(self) -> [bool; 2] {
        [self != Self::Endowment, self != Self::Creation]
    }
}

/// A term of a network's objective function.
pub struct Effect {
    pub change: Expression,
    pub effect_type: EffectType,
    statistic: Statistic,
    /// What each tie adds to the statistic, if the statistic is a sum over ties.
    contribution: Option<PairValue>,
    /// What each actor adds to the statistic, if the statistic is a sum over egos.
    share: Option<ActorValue>,
    /// Whether, as in RSiena, the statistics of both endowment and creation take the contributions
    /// at the start of the period, with missing ties imputed.
    pub weighs_changes_at_start: bool,
    /// What the effect needs of its covariate, if the data lack it.
    lacks: Option<&'static str>,
}

impl Effect {
    pub fn statistic(&self, view: &StateView) -> f64 {
        (self.statistic)(view)
    }

    /// What the tie i → j adds to the statistic. If that is no sum over ties, this is what the tie
    /// adds to ego's own: its change statistic.
    pub fn of_tie(&self, view: &StateView, i: usize, j: usize) -> f64 {
        match &self.contribution {
            Some(contribution) => contribution(view, i, j),
            None => self.change.at(view, i, j),
        }
    }

    fn weighing_changes_at_start(self) -> Self {
        Self { weighs_changes_at_start: true, ..self }
    }

    /// Makes the effect unusable unless the condition holds. `need` completes "it needs".
    fn requiring(self, condition: bool, need: &'static str) -> Self {
        Self { lacks: self.lacks.or((!condition).then_some(need)), ..self }
    }

    /// Supplies each tie's contribution, which interactions, endowment and creation need. The
    /// statistic keeps its own, quicker formula.
    fn with_contribution(
        self,
        contribution: impl Fn(&StateView, usize, usize) -> f64 + Formula,
    ) -> Self {
        Self { contribution: Some(Box::new(contribution)), ..self }
    }
}

/// The arguments that a model's formula gives an effect.
#[derive(Debug, Clone, Copy, Default)]
pub struct Arguments {
    /// The index of the covariate, for an effect that takes one.
    pub variable: usize,
    pub second_variable: usize,
    /// The index of the network that the effect names. By default it is the dependent network, or
    /// the first network for an effect on a behavior.
    pub network: usize,
    pub second_network: usize,
    /// RSiena's internal effect parameter.
    pub parameter: f64,
    /// For a centered effect, the index of its observed mean in [`StateView::centers`].
    pub center: usize,
}
