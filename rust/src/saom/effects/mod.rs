//! Effects: how one is defined, and what the engine can ask of it.
//!
//! A network effect's change statistic is ego's statistic with a tie less that without it. A
//! definition gives it as an [`Expression`], and then gives the statistic that the method of
//! moments matches. The [`registry`] adds a name and a description.

mod assortative;
pub mod behavior;
pub mod combine;
mod covariate;
mod cross;
mod define;
mod degree;
mod distance;
mod dyadic;
mod equivalence;
pub mod expression;
pub mod foreign;
pub mod functions;
mod mixed;
mod rate;
pub mod reach;
pub mod registry;
mod triadic;

pub use define::Define;

use self::expression::Expression;
use super::data::StateView;
use crate::graph::Direction;

type ActorValue = Box<dyn Fn(&StateView, usize) -> f64 + Send + Sync>;
pub type PairValue = Box<dyn Fn(&StateView, usize, usize) -> f64 + Send + Sync>;
type Statistic = Box<dyn Fn(&StateView) -> f64 + Send + Sync>;

/// A function that a definition may pass on.
pub trait Formula: Clone + Send + Sync + 'static {}
impl<F: Clone + Send + Sync + 'static> Formula for F {}

/// The changes on which an effect bears.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EffectType {
    Evaluation,
    /// Dissolving a tie, or a step down.
    Endowment,
    /// Creating a tie, or a step up.
    Creation,
}

impl EffectType {
    /// Whether it bears on a change upward, and on one downward.
    pub fn applies(self) -> [bool; 2] {
        [self != Self::Endowment, self != Self::Creation]
    }
}

/// A term of a network's objective function.
pub struct Effect {
    pub change: Expression,
    pub effect_type: EffectType,
    statistic: Statistic,
    /// What each tie adds to the statistic, if that is a sum over ties.
    pub contribution: Option<PairValue>,
    /// What each actor adds to it, if it is a sum over egos.
    share: Option<ActorValue>,
}

impl Effect {
    pub fn statistic(&self, view: &StateView) -> f64 {
        (self.statistic)(view)
    }

    /// Adds each tie's contribution to a statistic that has a quicker form.
    fn with_contribution(
        self,
        contribution: impl Fn(&StateView, usize, usize) -> f64 + Formula,
    ) -> Self {
        Self { contribution: Some(Box::new(contribution)), ..self }
    }
}

/// A term of a rate function.
pub struct RateEffect {
    value: ActorValue,
    /// The directions of the actor's ties with which its value changes.
    pub follows: &'static [Direction],
}

impl RateEffect {
    fn new(
        follows: &'static [Direction],
        value: impl Fn(&StateView, usize) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self { value: Box::new(value), follows }
    }

    #[inline(always)]
    pub fn value(&self, view: &StateView, actor: usize) -> f64 {
        (self.value)(view, actor)
    }
}

/// What a formula says about an effect besides its name.
#[derive(Debug, Clone, Copy, Default)]
pub struct Arguments {
    /// The index of the covariate, for an effect that takes one.
    pub variable: usize,
    /// The index of the network that it names; by default the dependent one, or the first.
    pub network: usize,
    /// RSiena's internal effect parameter.
    pub parameter: f64,
    /// The index of the observed mean on which it is centered, if it is.
    pub center: usize,
}
