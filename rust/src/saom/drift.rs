//! The effects on a continuous behavior, which are the terms of its stochastic differential
//! equation (Niezink and Snijders 2017). In a period with the scale τ, actor i's value follows
//!
//! dZ_i = τ (a Z_i + Σ_k b_k u_ik) dt + √τ g dW_i,
//!
//! where a is the feedback, g the weight of the Wiener process, and each u_k a product of
//! [`Factor`]s. [`super::process`] integrates the equation, and [`super::moments`] has its
//! statistics.

use crate::error::{Result, require};
use crate::graph::Digraph;
use crate::graph::Direction::{In, Out};
use crate::saom::data::StateView;
use crate::saom::effects::Arguments;

/// One effect: a value for each actor.
#[derive(Debug, Clone, Copy)]
pub enum Factor {
    One,
    /// The actor's own value, which is not centered.
    Own,
    Covariate,
    /// These three summarize the centered values of the actor's alters, and are 0 without alters.
    MeanOfAlters,
    LargestOfAlters,
    SmallestOfAlters,
    /// A function of the actor's ties.
    Position(fn(&Digraph, usize) -> f64),
    /// These two name the parameters g and τ, and are no part of the drift.
    Wiener,
    Scale,
}

/// The part that a term's parameter has in the equation.
#[derive(Debug, Clone)]
pub enum DriftTerm {
    Feedback,
    Wiener,
    Product(Vec<(Factor, Arguments)>),
}

impl DriftTerm {
    pub fn new(factors: Vec<(Factor, Arguments)>) -> Result<Self> {
        let is_drift =
            |&(factor, _): &(Factor, _)| !matches!(factor, Factor::Wiener | Factor::Scale);
        match factors[..] {
            [(Factor::Own, _)] => Ok(Self::Feedback),
            [(Factor::Wiener, _)] => Ok(Self::Wiener),
            _ => require(factors.iter().all(is_drift), "it is no part of the drift")
                .map(|()| Self::Product(factors)),
        }
    }
}

/// A continuous behavior's values, one for each actor.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    pub values: &'a [f64],
    pub mean: f64,
}

impl Factor {
    /// Multiplies each actor's entry of `product` by the factor's value for that actor.
    pub fn multiply(self, arguments: Arguments, view: &StateView, z: Values, product: &mut [f64]) {
        let graph = &view.networks[arguments.network];
        match self {
            Self::One | Self::Wiener | Self::Scale => {}
            Self::Own => times(product, |i| z.values[i]),
            Self::Covariate => times(product, |i| view.covariates[arguments.variable].values[i]),
            Self::Position(value) => times(product, |i| value(graph, i)),
            Self::MeanOfAlters => times(product, |i| {
                let mut sum = 0.0;
                graph.for_each_neighbor(i, Out, |j| sum += z.values[j] - z.mean);
                sum / f64::from(graph.degree(i, Out).max(1))
            }),
            Self::LargestOfAlters => times(product, |i| extreme(graph, i, z, 1.0)),
            Self::SmallestOfAlters => times(product, |i| extreme(graph, i, z, -1.0)),
        }
    }
}

#[inline(always)]
fn times(product: &mut [f64], value: impl Fn(usize) -> f64) {
    product.iter_mut().enumerate().for_each(|(i, product)| *product *= value(i));
}

/// The largest centered value among an actor's alters; or, if `sign` is -1, the smallest.
#[inline(always)]
fn extreme(graph: &Digraph, i: usize, z: Values, sign: f64) -> f64 {
    let mut largest = f64::NEG_INFINITY;
    graph.for_each_neighbor(i, Out, |j| largest = largest.max(sign * z.values[j]));
    if graph.degree(i, Out) > 0 { sign * largest - z.mean } else { 0.0 }
}

pub fn in_degree(graph: &Digraph, i: usize) -> f64 {
    graph.degree(i, In).into()
}

pub fn out_degree(graph: &Digraph, i: usize) -> f64 {
    graph.degree(i, Out).into()
}

pub fn mutual_degree(graph: &Digraph, i: usize) -> f64 {
    graph.mutual_degree(i).into()
}

pub fn degree_balance(graph: &Digraph, i: usize) -> f64 {
    let (sent, received) = (out_degree(graph, i), in_degree(graph, i));
    (sent - received) / (sent + received).max(1.0)
}
