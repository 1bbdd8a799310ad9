//! Helpers for defining a network effect. A definition takes a [`Define`], writes its change
//! statistic as an [`Expression`], and calls one of the methods here to add its statistic.

use super::expression::Expression;
use super::functions::{Function, Geometric};
use super::{Arguments, Effect, EffectType, Formula};
use crate::graph::Direction::Out;
use crate::memory::CACHED_NODES;
use crate::saom::data::{ModelType, Period, StateView};

/// What a definition is told about one use of its effect in a model.
#[derive(Clone, Copy, Default)]
pub struct Define<'a> {
    pub arguments: Arguments,
    /// The most nodes in any network.
    pub nodes: usize,
    pub undirected: bool,
    pub two_mode: bool,
    /// The index of the dependent network.
    pub dependent: usize,
    /// The data. They are absent when the registry only asks for the effect's form.
    pub periods: &'a [Period],
}

impl<'a> Define<'a> {
    /// For an effect on the network with the index `dependent`.
    pub fn new(arguments: Arguments, periods: &'a [Period], dependent: usize) -> Self {
        let graphs = periods.iter().flat_map(|period| &period.networks);
        let own = &periods[0].networks[dependent];
        Self {
            arguments,
            nodes: graphs.map(|data| data.start.n()).max().unwrap_or(0),
            undirected: own.model_type != ModelType::Directed,
            two_mode: own.start.n() > periods[0].actors,
            dependent,
            periods,
        }
    }

    /// The weight of an ordered pair in a statistic that counts an undirected pair once.
    pub(super) fn per_pair(self) -> f64 {
        if self.undirected { 0.5 } else { 1.0 }
    }

    pub(super) fn p(self) -> f64 {
        self.arguments.parameter
    }

    /// Whether the internal parameter asks for a square root. A parameter of 4 asks for that and
    /// for what 3 does.
    pub(super) fn is_root(self) -> bool {
        self.p() == 2.0 || self.p() == 4.0
    }

    /// The square root if [`Self::is_root`], or else the identity.
    pub(super) fn real_root(self) -> impl Fn(f64) -> f64 + Formula + Copy + use<> {
        let root = self.is_root();
        move |x| if root { x.max(0.0).sqrt() } else { x }
    }

    /// The observed mean of a centered effect, after [`Self::real_root`].
    pub(super) fn center(self) -> impl Fn(&StateView) -> f64 + Formula + Copy + use<> {
        let (root, center) = (self.real_root(), self.arguments.center);
        move |view| root(view.centers[center])
    }

    /// All values that the covariate with this index can have, in any period. Imputed ones are
    /// among them.
    pub(super) fn values(self, v: usize) -> impl Iterator<Item = f64> + use<'a> {
        self.periods.iter().flat_map(move |period| {
            let covariate = &period.covariates[v];
            let levels = period.behaviors.get(v).into_iter();
            covariate
                .values
                .iter()
                .copied()
                .chain(levels.flat_map(|z| (0..=z.top).map(|level| z.centered(level))))
        })
    }

    /// As [`Self::real_root`], for a count.
    pub(super) fn root(self) -> impl Fn(i32) -> f64 + Formula + Copy + use<> {
        let root = self.is_root();
        move |count| if root { f64::from(count).sqrt() } else { count.into() }
    }

    /// Applies the function of [`Self::root`] to an expression.
    pub(super) fn root_of(self, count: Expression) -> Expression {
        if self.is_root() { count.map(Function::Sqrt) } else { count }
    }

    /// The weights of shared partners, for a decay of `parameter / 100`.
    pub(super) fn geometric_weights(self) -> Geometric {
        Geometric::new(self.arguments.parameter / 100.0, self.nodes)
    }
}

/// Each of these methods turns a change statistic into an [`Effect`], by adding its statistic.
impl Expression {
    /// The statistic is a function of the whole network.
    pub(super) fn whole(self, statistic: impl Fn(&StateView) -> f64 + Formula) -> Effect {
        Effect {
            change: self,
            effect_type: EffectType::Evaluation,
            statistic: Box::new(statistic),
            contribution: None,
            share: None,
            weighs_changes_at_start: false,
            lacks: None,
        }
    }

    /// The statistic is a sum over nodes, as senders or receivers.
    pub(super) fn over_nodes(self, value: impl Fn(&StateView, usize) -> f64 + Formula) -> Effect {
        self.whole(move |view| (0..view.graph.n()).map(|i| value(view, i)).sum())
    }

    /// The statistic is a sum over egos.
    pub(super) fn per_actor(self, value: impl Fn(&StateView, usize) -> f64 + Formula) -> Effect {
        let share = Box::new(value.clone());
        let sum = move |view: &StateView| (0..view.actors).map(|i| value(view, i)).sum();
        Effect { share: Some(share), ..self.whole(sum) }
    }

    /// Each tie contributes its change statistic. RSiena's manual calls such an effect *elementary*
    /// if that leaves out what the tie does for ego's other ties.
    pub(super) fn elementary(self) -> Effect {
        let contribution = self.clone();
        self.summing(contribution)
    }

    /// Each tie contributes its value of an expression.
    pub(super) fn summing(self, contribution: Expression) -> Effect {
        let is_of_ego = contribution.0.iter().all(|product| product.rows.is_empty());
        let value = move |view: &StateView, i, j| contribution.at(view, i, j);
        if !is_of_ego {
            return self.per_tie(value);
        }
        let same = value.clone();
        let share = move |view: &StateView, i| match view.graph.degree(i, Out) {
            0 => 0.0,
            degree => f64::from(degree) * same(view, i, i),
        };
        self.per_actor(share).with_contribution(value)
    }

    /// The statistic is a sum over ties.
    pub(super) fn per_tie(
        self,
        value: impl Fn(&StateView, usize, usize) -> f64 + Formula,
    ) -> Effect {
        let same = value.clone();
        self.whole(move |view| sum_over_ties(view, &same)).with_contribution(value)
    }
}

#[inline(always)]
pub(super) fn sum_over_ties(
    view: &StateView,
    value: impl Fn(&StateView, usize, usize) -> f64,
) -> f64 {
    let mut sum = 0.0;
    let (graph, far) = (view.graph, view.graph.n() > CACHED_NODES);
    for i in 0..view.actors {
        if far && i + 2 < graph.n() {
            graph.for_each_neighbor(i + 2, Out, |j| graph.prefetch(j));
        }
        graph.for_each_neighbor(i, Out, |j| sum += value(view, i, j));
    }
    sum
}
