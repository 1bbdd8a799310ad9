//! *Legs*: the steps that a line of the registry names, before it is known which variables they
//! follow. Most effects are one family's formula with a choice of legs.

use super::expression::{Attribute, Expression, Input, Step, Ties, attribute, paths};
use super::steps::named;
use super::{Define, Formula};
use crate::graph::{Digraph, Direction};
use crate::saom::data::StateView;

#[derive(Clone, Copy)]
pub enum Leg {
    /// Along the dependent network.
    X(Ties),
    /// Along the network that the effect names.
    W(Ties),
    /// Along the second network that it names.
    Z(Ties),
    /// Along the dyadic covariate, uncentered. `Ties::In` goes against it.
    U(Ties),
}

/// A leg along a network, in one model.
#[derive(Clone, Copy)]
pub(super) struct Along {
    /// None is the dependent network, which a statistic reads at the end of the period and not, as
    /// the others, at its start.
    pub network: Option<usize>,
    pub ties: Ties,
}

impl Define<'_> {
    pub(super) fn along(self, leg: Leg) -> Along {
        let (network, ties) = match leg {
            Leg::X(ties) | Leg::U(ties) => (self.dependent, ties),
            Leg::W(ties) => (self.arguments.network, ties),
            Leg::Z(ties) => (self.arguments.second_network, ties),
        };
        Along { network: (network != self.dependent).then_some(network), ties }
    }

    pub(super) fn step(self, leg: Leg) -> Step {
        let Leg::U(ties) = leg else { return self.along(leg).step() };
        Step::Dyadic { index: self.arguments.variable, direction: direction(ties), imputed: false }
    }

    /// The number of walks from ego to the alter along two legs.
    pub(super) fn paths(self, first: Leg, second: Leg) -> Expression {
        paths(self.step(first), self.step(second))
    }
}

fn direction(ties: Ties) -> Direction {
    if ties == Ties::In { Direction::In } else { Direction::Out }
}

impl Along {
    pub fn step(self) -> Step {
        self.network.map_or(Step::X(self.ties), |network| Step::W(network, self.ties))
    }

    pub fn reversed(self) -> Self {
        Self { ties: self.ties.reversed(), ..self }
    }

    #[inline(always)]
    pub fn graph<'a>(self, view: &StateView<'a>) -> &'a Digraph {
        named(view, self.network)
    }

    #[inline(always)]
    pub fn degree(self, view: &StateView, node: usize) -> i32 {
        self.ties.degree(self.graph(view), node)
    }

    /// The sum of `f` over a node's neighbors.
    #[inline(always)]
    pub fn sum(self, view: &StateView, node: usize, f: impl Fn(usize) -> f64) -> f64 {
        let mut sum = 0.0;
        self.ties.for_each(self.graph(view), node, |neighbor| sum += f(neighbor));
        sum
    }

    /// An attribute that depends on a node's ties along this leg, and on its neighbors' values of
    /// the covariate with the index `v`, if that is given.
    pub fn attribute(
        self,
        v: Option<usize>,
        value: impl Fn(&StateView, usize) -> f64 + Formula,
    ) -> Attribute {
        let directions = match self.ties {
            Ties::Out | Ties::In => &[direction(self.ties)][..],
            _ => &[Direction::Out, Direction::In],
        };
        let inputs = directions.iter().flat_map(|&way| {
            let of_neighbors = v.map(|v| Input::Neighbors(v, self.network, way));
            of_neighbors.into_iter().chain([Input::Ties(self.network, way)])
        });
        attribute(&inputs.collect::<Vec<_>>(), value)
    }

    /// A function of a node's degree.
    pub fn of_degree(self, f: impl Fn(f64) -> f64 + Formula) -> Attribute {
        self.attribute(None, move |view, node| f(self.degree(view, node).into()))
    }
}
