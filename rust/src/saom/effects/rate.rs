//! Effects on how often an actor may make a change.

use super::{ActorValue, Arguments, Formula};
use crate::graph::Digraph;
use crate::graph::Direction::{self, In, Out};
use crate::saom::data::StateView;

/// A term of a rate function.
pub struct RateEffect {
    value: ActorValue,
    /// The directions of the actor's ties on which the effect's value depends.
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

pub fn rate_x(arguments: Arguments) -> RateEffect {
    RateEffect::new(&[], move |view, i| {
        let covariate = &view.covariates[arguments.variable];
        covariate.values[i] + covariate.offset
    })
}

fn of_degrees(
    arguments: Arguments,
    follows: &'static [Direction],
    f: impl Fn(&Digraph, usize) -> f64 + Formula,
) -> RateEffect {
    RateEffect::new(follows, move |view, i| f(&view.networks[arguments.network], i))
}

pub fn out_rate(arguments: Arguments) -> RateEffect {
    of_degrees(arguments, &[Out], |graph, i| graph.degree(i, Out).into())
}

pub fn in_rate(arguments: Arguments) -> RateEffect {
    of_degrees(arguments, &[In], |graph, i| graph.degree(i, In).into())
}

pub fn recip_rate(arguments: Arguments) -> RateEffect {
    of_degrees(arguments, &[Out, In], |graph, i| graph.mutual_degree(i).into())
}

pub fn out_rate_inv(arguments: Arguments) -> RateEffect {
    of_degrees(arguments, &[Out], |graph, i| 1.0 / f64::from(graph.degree(i, Out) + 1))
}

pub fn out_rate_log(arguments: Arguments) -> RateEffect {
    of_degrees(arguments, &[Out], |graph, i| f64::from(graph.degree(i, Out) + 1).ln())
}
