//! Effects on how often an actor may make a change.

use super::behavior::alters::Weight;
use super::behavior::position::count;
use super::expression::Ties;
use super::{Arguments, Formula};
use crate::graph::Direction::{self, In, Out};
use crate::saom::data::StateView;

type Value = Box<dyn Fn(&StateView, usize, usize) -> f64 + Send + Sync>;

/// A term of a rate function.
pub struct RateEffect {
    value: Value,
    /// The directions of the actor's ties on which the effect's value depends.
    pub follows: &'static [Direction],
    /// Set if the value depends on the behaviors of those to whom the actor has a tie: the index of
    /// that network, and the direction of their degree in it if that is their weight.
    pub exposure: Option<(usize, Option<Direction>)>,
}

impl RateEffect {
    fn new(
        follows: &'static [Direction],
        value: impl Fn(&StateView, usize, usize) -> f64 + Formula,
    ) -> Self {
        Self { value: Box::new(value), follows, exposure: None }
    }

    /// An actor's value, in the rate of the dependent variable with this index.
    #[inline(always)]
    pub fn value(&self, view: &StateView, variable: usize, actor: usize) -> f64 {
        (self.value)(view, variable, actor)
    }
}

pub fn rate_x(arguments: Arguments) -> RateEffect {
    RateEffect::new(&[], move |view, _, i| {
        let covariate = &view.covariates[arguments.variable];
        covariate.values[i] + covariate.offset
    })
}

/// A function of the number of the actor's alters along these ties.
pub fn of_degree(arguments: Arguments, ties: Ties, f: impl Fn(f64) -> f64 + Formula) -> RateEffect {
    let follows: &[Direction] = match ties {
        Ties::Out => &[Out],
        Ties::In => &[In],
        Ties::Mutual => &[Out, In],
    };
    RateEffect::new(follows, move |view, _, i| f(count(&view.networks[arguments.network], ties, i)))
}

pub fn inverse(degree: f64) -> f64 {
    1.0 / (degree + 1.0)
}

pub fn logarithm(degree: f64) -> f64 {
    (degree + 1.0).ln()
}

/// A diffusion effect (Greenan 2015): the sum of the alters' uncentered behaviors times `weight`,
/// times a factor of the actor's own.
///
/// The sum is 0 unless at least |p| alters have adopted. If p is negative, it is also at most |p|.
fn diffusion(
    Arguments { network, parameter, .. }: Arguments,
    follows: &'static [Direction],
    weight: Weight,
    factor: impl Fn(&StateView, usize) -> f64 + Formula,
) -> RateEffect {
    let most = if parameter < 0.0 { -parameter } else { f64::INFINITY };
    let effect = RateEffect::new(follows, move |view, variable, i| {
        let own = &view.covariates[variable - view.networks.len()];
        let (mut sum, mut adopters) = (0.0, 0.0);
        view.networks[network].for_each_neighbor(i, Out, |j| {
            let z = (own.values[j] + own.offset).round();
            sum += z * weight.of(view, i, j).unwrap_or(0.0);
            adopters += f64::from(z > 0.0);
        });
        if adopters < parameter.abs() { 0.0 } else { sum.min(most) * factor(view, i) }
    });
    let degree = if let Weight::Degree(_, direction) = weight { Some(direction) } else { None };
    RateEffect { exposure: Some((network, degree)), ..effect }
}

/// The total exposure, with each alter weighted by how infectious it is.
pub fn infection(arguments: Arguments, weight: Weight) -> RateEffect {
    diffusion(arguments, &[Out], weight, |_, _| 1.0)
}

/// The average exposure, times how susceptible the actor is.
pub fn susceptibility(arguments: Arguments, weight: Weight) -> RateEffect {
    let follows: &[Direction] = if let Weight::Degree(..) = weight { &[Out, In] } else { &[Out] };
    diffusion(arguments, follows, Weight::One, move |view, i| {
        let alters = view.networks[arguments.network].degree(i, Out).max(1);
        weight.of(view, i, i).unwrap_or(0.0) / f64::from(alters)
    })
}
