//! The steps from which a network effect's definition is made.

use std::array::from_fn;

use super::{Arguments, Effect, EffectType, Form, Formula, Kind, Part, Sink};
use crate::graph::Direction::{self, Out};
use crate::memory::CACHED_NODES;
use crate::saom::columns::Columns;
use crate::saom::data::StateView;
use crate::saom::walks::{Column, Needs};

/// A definition under way.
pub struct Define<'a> {
    pub(super) needs: &'a mut Needs,
    pub(super) arguments: Arguments,
    /// The most nodes in any network.
    n: usize,
    undirected: bool,
    parts: Vec<Part>,
}

impl<'a> Define<'a> {
    pub fn new(needs: &'a mut Needs, arguments: Arguments, n: usize, undirected: bool) -> Self {
        Self { needs, arguments, n, undirected, parts: Vec::new() }
    }

    /// What an ordered pair counts for, in a statistic that counts an undirected one once.
    pub(super) fn per_pair(&self) -> f64 {
        if self.undirected { 0.5 } else { 1.0 }
    }

    /// The square root if the internal parameter is 2, or else the identity.
    pub(super) fn root(&self) -> impl Fn(i32) -> f64 + Formula + Copy + use<> {
        let root = self.arguments.parameter == 2.0;
        move |count| if root { f64::from(count).sqrt() } else { count.into() }
    }

    /// The geometric weight of k shared partners, for a decay of `parameter / 100`.
    pub(super) fn geometric_weights(&self) -> impl Fn(i32) -> f64 + Formula + use<> {
        let ratio = -(-self.arguments.parameter / 100.0).exp_m1();
        // The weight is the sum of ratio^m for m below k, which is exact however large the decay.
        let (mut sum, mut term) = (0.0, 1.0);
        let mut table = vec![0.0];
        while table.len() <= self.n && sum + term > sum {
            (sum, term) = (sum + term, term * ratio);
            table.push(sum);
        }
        move |k| table[(k.max(0) as usize).min(table.len() - 1)]
    }

    fn add<const N: usize>(
        mut self,
        kind: Kind,
        columns: [Column; N],
        fill: impl Fn(&StateView, usize, [&[i32]; N], &mut [f64]) + Formula,
    ) -> Self {
        let indices = columns.map(|column| self.needs.request(column));
        let sweep = move |view: &StateView, ego: usize, columns: &Columns, out: &mut [f64]| {
            fill(view, ego, from_fn(|c| &columns.get(indices[c])[..out.len()]), out);
        };
        self.parts.push(Part { kind, sweep: Box::new(sweep) });
        self
    }

    /// A part that takes (view, ego, `columns`), and adds its value for each alter to a slice.
    pub(super) fn row<const N: usize>(
        self,
        columns: [Column; N],
        fill: impl Fn(&StateView, usize, [&[i32]; N], &mut [f64]) + Formula,
    ) -> Self {
        self.add(Kind::Other, columns, fill)
    }

    /// A part from its value for (view, ego, alter, the alter's entries in `columns`).
    pub(super) fn part<const N: usize>(
        self,
        kind: Kind,
        columns: [Column; N],
        value: impl Fn(&StateView, usize, usize, [i32; N]) -> f64 + Formula,
    ) -> Self {
        self.add(kind, columns, move |view, ego, columns, out| {
            let columns = columns.map(|column| &column[..out.len()]);
            for (alter, out) in out.iter_mut().enumerate() {
                *out += value(view, ego, alter, from_fn(|c| columns[c][alter]));
            }
        })
    }

    pub(super) fn local<const N: usize>(
        self,
        columns: [Column; N],
        value: impl Fn([i32; N]) -> f64 + Formula,
    ) -> Self {
        let (indices, same) = (columns.map(|column| self.needs.request(column)), value.clone());
        let kind = Kind::Local(Box::new(move |entries| same(indices.map(|index| entries[index]))));
        self.part(kind, columns, move |_, _, _, entries| value(entries))
    }

    /// `value` takes ego, and 1 if the tie is present or else 0.
    pub(super) fn ego(self, value: impl Fn(&StateView, usize, i32) -> f64 + Formula) -> Self {
        let both = move |view: &StateView, ego| [value(view, ego, 0), value(view, ego, 1)];
        self.add(Kind::Ego(Box::new(both.clone())), [Column::Tie], move |view, ego, [ties], out| {
            let [absent, present] = both(view, ego);
            for (out, &tie) in out.iter_mut().zip(ties) {
                *out += if tie == 1 { present } else { absent };
            }
        })
    }

    /// `value` takes the alter, and 1 if the tie is present or else 0.
    pub(super) fn alter(
        self,
        follows: &'static [Direction],
        value: impl Fn(&StateView, usize, i32) -> f64 + Formula,
    ) -> Self {
        let same = value.clone();
        let both = Box::new(move |view: &StateView, j| [same(view, j, 0), same(view, j, 1)]);
        let kind = Kind::Alter { value: both, follows };
        self.part(kind, [Column::Tie], move |view, _, alter, [tie]| value(view, alter, tie))
    }

    pub(super) fn pair(
        self,
        form: Form,
        value: impl Fn(&StateView, usize, usize) -> f64 + Formula,
    ) -> Self {
        let covariate = self.arguments.variable;
        let kind = Kind::Pair { value: Box::new(value.clone()), covariate, form };
        self.part(kind, [], move |view, ego, alter, []| value(view, ego, alter))
    }

    /// `fill` takes ego, and names the alters at which the part is not zero.
    pub(super) fn spread(self, fill: impl Fn(&StateView, usize, &mut Sink) + Formula) -> Self {
        let kind = Kind::Spread { fill: Box::new(fill.clone()), applies: [1.0; 2] };
        self.add(kind, [], move |view, ego, [], values| {
            fill(view, ego, &mut Sink { values, touched: None });
        })
    }

    /// The statistic is a function of the whole network.
    pub(super) fn whole(self, statistic: impl Fn(&StateView) -> f64 + Formula) -> Effect {
        Effect {
            parts: self.parts,
            factors: Vec::new(),
            effect_type: EffectType::Evaluation,
            statistic: Box::new(statistic),
            contribution: None,
            share: None,
        }
    }

    /// The statistic is a sum over nodes, in any of their roles.
    pub(super) fn over_actors(self, value: impl Fn(&StateView, usize) -> f64 + Formula) -> Effect {
        self.whole(move |view| (0..view.graph.n()).map(|i| value(view, i)).sum())
    }

    /// The statistic is a sum over egos.
    pub(super) fn per_actor(self, value: impl Fn(&StateView, usize) -> f64 + Formula) -> Effect {
        let share = Box::new(value.clone());
        let sum = move |view: &StateView| (0..view.actors).map(|i| value(view, i)).sum();
        Effect { share: Some(share), ..self.whole(sum) }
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
    for i in 0..graph.n() {
        if far && i + 2 < graph.n() {
            graph.for_each_neighbor(i + 2, Out, |j| graph.prefetch(j));
        }
        graph.for_each_neighbor(i, Out, |j| sum += value(view, i, j));
    }
    sum
}
