//! The steps from one node to others, of which an [`expression`](super::expression) makes walks.

use crate::graph::{Digraph, Direction};
use crate::saom::data::{StateView, or, or_zero};

/// Which ties a step follows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ties {
    Out,
    In,
    Mutual,
}

impl Ties {
    pub fn reversed(self) -> Self {
        match self {
            Self::Out => Self::In,
            Self::In => Self::Out,
            Self::Mutual => Self::Mutual,
        }
    }

    #[inline(always)]
    pub fn leads(self, graph: &Digraph, from: usize, to: usize) -> bool {
        match self {
            Self::Out => graph.has(from, to),
            Self::In => graph.has(to, from),
            Self::Mutual => graph.has(from, to) && graph.has(to, from),
        }
    }

    #[inline(always)]
    pub fn for_each(self, graph: &Digraph, from: usize, visit: impl FnMut(usize)) {
        match self {
            Self::Out => graph.for_each_neighbor(from, Direction::Out, visit),
            Self::In => graph.for_each_neighbor(from, Direction::In, visit),
            Self::Mutual => graph.for_each_common(from, Direction::Out, from, Direction::In, visit),
        }
    }

    #[inline(always)]
    pub fn degree(self, graph: &Digraph, node: usize) -> i32 {
        match self {
            Self::Out => graph.degree(node, Direction::Out),
            Self::In => graph.degree(node, Direction::In),
            Self::Mutual => graph.mutual_degree(node),
        }
    }
}

impl From<Direction> for Ties {
    fn from(direction: Direction) -> Self {
        [Self::Out, Self::In][direction as usize]
    }
}

/// A kind of step from one node to others, each of which it reaches with a weight. A step along a
/// tie has the weight 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// Along the ties of the network that the effect is about.
    X(Ties),
    /// Along the ties of that network in either direction, and so twice along a mutual tie.
    BothWays,
    /// Along the ties of the network with this index.
    W(usize, Ties),
    /// To each other node, weighted by the number of actors with a tie to both nodes.
    SharedSenders,
    /// To the alters whose tie variables are structural.
    Frozen,
    /// Along a dyadic covariate, weighted by its uncentered value. A missing value is imputed if
    /// `imputed` is true or the covariate changes, and is otherwise 0.
    Dyadic { index: usize, direction: Direction, imputed: bool },
    /// Along the ties of the network with this index, or else of the one that the effect is about,
    /// each weighted by a function of its ends.
    Weighted(Option<usize>, Ties, Weight),
    /// As `SharedSenders`, to the nodes with the same value of the covariate with this index.
    SharedSendersAlike(usize),
}

/// A function of the two ends of a step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Weight {
    /// 1 if they differ in the covariate with this index, and neither value is missing.
    Unequal(usize),
    /// The centered value of the dyadic covariate with this index, from the sender of the tie. A
    /// missing one is imputed if `imputed` is true, and is otherwise 0.
    Dyadic { index: usize, imputed: bool },
}

pub const OUT: Step = Step::X(Ties::Out);
pub const IN: Step = Step::X(Ties::In);
pub const MUTUAL: Step = Step::X(Ties::Mutual);

impl Weight {
    /// For a step along `ties`.
    fn of(self, view: &StateView, ties: Ties, from: usize, to: usize) -> f64 {
        match self {
            Self::Unequal(v) => view.covariates[v].compare(from, to, |_, a, b| (a != b).into()),
            Self::Dyadic { index, imputed } => {
                let w = &view.dyadic[index];
                let value =
                    if ties == Ties::In { w.values.get(to, from) } else { w.values.get(from, to) };
                or(value - w.center, if imputed { w.stand_in } else { 0.0 })
            }
        }
    }
}

impl Step {
    /// The step that leads back, with the same weights.
    pub fn reversed(self) -> Self {
        match self {
            Self::X(ties) => Self::X(ties.reversed()),
            Self::W(network, ties) => Self::W(network, ties.reversed()),
            Self::Weighted(network, ties, weight) => {
                Self::Weighted(network, ties.reversed(), weight)
            }
            Self::Dyadic { index, direction, imputed } => {
                Self::Dyadic { index, direction: direction.reversed(), imputed }
            }
            symmetric => symmetric,
        }
    }

    /// The weight of the step between two nodes, as a statistic has it.
    #[inline(always)]
    pub fn weight(self, view: &StateView, from: usize, to: usize) -> f64 {
        let graph = view.graph;
        let shared =
            || if from == to { 0 } else { graph.common(from, Direction::In, to, Direction::In) };
        match self {
            Self::X(ties) => ties.leads(graph, from, to).into(),
            Self::W(network, ties) => ties.leads(&view.networks[network], from, to).into(),
            Self::BothWays => f64::from(graph.has(from, to)) + f64::from(graph.has(to, from)),
            Self::SharedSenders => shared().into(),
            Self::SharedSendersAlike(v) => view.covariates[v]
                .compare(from, to, |_, a, b| if a == b { shared().into() } else { 0.0 }),
            Self::Dyadic { index, direction, imputed } => {
                let w = &view.dyadic[index];
                or(w.values.in_line(from, direction, to), if imputed { w.center } else { 0.0 })
            }
            Self::Weighted(network, ties, weight) if ties.leads(named(view, network), from, to) => {
                weight.of(view, ties, from, to)
            }
            Self::Weighted(..) | Self::Frozen => 0.0,
        }
    }

    /// Visits the nodes to which the step leads, with the weights. A weight that is a count, such
    /// as the number of shared senders, comes as that many visits of weight 1. A dyadic covariate's
    /// missing values count as 0.
    #[inline(always)]
    pub fn for_each(self, view: &StateView, from: usize, mut visit: impl FnMut(usize, f64)) {
        let graph = view.graph;
        match self {
            Self::X(ties) => ties.for_each(graph, from, |to| visit(to, 1.0)),
            Self::W(network, ties) => {
                ties.for_each(&view.networks[network], from, |to| visit(to, 1.0))
            }
            Self::BothWays => {
                for direction in [Direction::Out, Direction::In] {
                    graph.for_each_neighbor(from, direction, |to| visit(to, 1.0));
                }
            }
            Self::SharedSenders => for_each_shared(graph, from, |to| visit(to, 1.0)),
            Self::SharedSendersAlike(v) => for_each_shared(graph, from, |to| {
                if view.covariates[v].compare(from, to, |_, a, b| (a == b).into()) == 1.0 {
                    visit(to, 1.0);
                }
            }),
            Self::Dyadic { index, direction, .. } => {
                let values = &view.dyadic[index].values;
                values.for_each_in_line(from, direction, |to, value| visit(to, or_zero(value)));
            }
            Self::Weighted(network, ties, weight) => {
                let weighted = |to| visit(to, weight.of(view, ties, from, to));
                ties.for_each(named(view, network), from, weighted);
            }
            Self::Frozen => {}
        }
    }
}

/// Visits each other node once for each actor who has a tie to both it and `from`.
#[inline(always)]
fn for_each_shared(graph: &Digraph, from: usize, mut visit: impl FnMut(usize)) {
    graph.for_each_neighbor(from, Direction::In, |sender| {
        graph.for_each_neighbor(sender, Direction::Out, |to| {
            if to != from {
                visit(to);
            }
        });
    });
}

/// The network with this index, or else the one that the effect is about.
#[inline(always)]
pub fn named<'a>(view: &StateView<'a>, network: Option<usize>) -> &'a Digraph {
    network.map_or(view.graph, |network| &view.networks[network])
}
