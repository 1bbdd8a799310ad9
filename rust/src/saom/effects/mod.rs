//! Effects: how one is defined, and what the engine can ask of it.
//!
//! A network effect's change statistic is ego's statistic with a tie less that without it. A
//! definition gives it as a sum of parts, each of the narrowest [`Kind`] that fits, and then gives
//! the statistic that the method of moments matches. The [`registry`] adds a name and a
//! description.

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
pub mod foreign;
mod mixed;
mod rate;
pub mod registry;
mod sink;
mod triadic;

pub use define::Define;
pub use sink::Sink;

use super::columns::Columns;
use super::data::StateView;
use crate::graph::Direction;

type ActorValue = Box<dyn Fn(&StateView, usize) -> f64 + Send + Sync>;
/// A value for an actor if the tie is absent, and if it is present.
pub type SidedValue = Box<dyn Fn(&StateView, usize) -> [f64; 2] + Send + Sync>;
pub type PairValue = Box<dyn Fn(&StateView, usize, usize) -> f64 + Send + Sync>;
pub type Spread = Box<dyn Fn(&StateView, usize, &mut Sink) + Send + Sync>;
type LocalValue = Box<dyn Fn(&[i32]) -> f64 + Send + Sync>;
type Sweep = Box<dyn Fn(&StateView, usize, &Columns, &mut [f64]) + Send + Sync>;
type Statistic = Box<dyn Fn(&StateView) -> f64 + Send + Sync>;

/// A function that a definition may pass on.
pub trait Formula: Clone + Send + Sync + 'static {}
impl<F: Clone + Send + Sync + 'static> Formula for F {}

/// What a part depends on, with its value in those terms.
pub enum Kind {
    /// The alter's entries in the columns.
    Local(LocalValue),
    /// Ego, and whether the tie is present.
    Ego(SidedValue),
    /// The alter, and whether the tie is present. The value changes only with the alter's own
    /// behavior, and its ties in the listed directions.
    Alter { value: SidedValue, follows: &'static [Direction] },
    /// Ego's and the alter's values of one covariate.
    Pair { value: PairValue, covariate: usize, form: Form },
    /// Anything, but it is zero except at the few alters that `fill` names for an ego. It counts
    /// `applies` times, if the tie is absent and if it is present.
    Spread { fill: Spread, applies: [f64; 2] },
    /// Anything else. Such a part makes every ministep visit all alters.
    Other,
}

/// What a pair part needs to know of the two values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Both,
    /// Whether they are equal.
    Equality,
    /// Their absolute difference, in which it is linear.
    Distance,
}

pub struct Part {
    pub kind: Kind,
    sweep: Sweep,
}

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
    pub parts: Vec<Part>,
    /// In an interaction: the parts of each further effect, by whose sum the change is multiplied.
    pub factors: Vec<Vec<Part>>,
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

    /// Writes the change statistic of each alter to `out`, which holds zeros.
    #[inline(always)]
    pub fn sweep(
        &self,
        view: &StateView,
        ego: usize,
        columns: &Columns,
        out: &mut [f64],
        scratch: &mut [f64],
    ) {
        self.parts.iter().for_each(|part| (part.sweep)(view, ego, columns, out));
        for parts in &self.factors {
            scratch.fill(0.0);
            parts.iter().for_each(|part| (part.sweep)(view, ego, columns, scratch));
            out.iter_mut().zip(&*scratch).for_each(|(out, factor)| *out *= factor);
        }
        if self.effect_type != EffectType::Evaluation {
            let counts = i32::from(self.effect_type == EffectType::Endowment);
            for (out, &tie) in out.iter_mut().zip(columns.ties()) {
                *out = if tie == counts { *out } else { 0.0 };
            }
        }
    }

    /// Adds each tie's worth to a statistic that has a quicker form.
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
