//! Links, and the middle nodes of walks along them.
//!
//! A [`Link`] is a [`Step`] of an expression, resolved for one network in one period: it knows the
//! modes that it joins and the range of its weights. The rows of steps and walks are computed by
//! following links.

use std::hint::black_box;
use std::ops::Range;

use super::tails::{Tail, Tails};
use crate::graph::Direction::Out;
use crate::graph::bits::for_each_bit;
use crate::graph::{Digraph, Storage};
use crate::numeric::real::{BLOCK, Block, Real, array_of};
use crate::saom::data::{DyadicCovariate, StateView, or};
use crate::saom::effects::expression::{Step, Ties, Weight};
use crate::saom::effects::functions::Interval;

/// The nodes of one mode.
pub type Span = Range<usize>;

pub struct Link {
    /// The kind of step. A network is named by its index, never as [`Step::X`].
    pub step: Step,
    pub from: Span,
    pub to: Span,
    /// For a dense link, which is a dyadic covariate that is stored whole, the range of the weights
    /// from each node. It is empty for a sparse link.
    pub ranges: Vec<Interval>,
    /// An interval that holds 0 and every weight that [`Self::for_each`] gives.
    pub range: Interval,
    tails: Tails,
    frozen: Option<Digraph>,
}

impl Link {
    /// `view` is about the network whose ties are chosen, and `frozen` holds its structural pairs.
    pub fn new(step: Step, view: &StateView, frozen: Option<&Digraph>) -> Self {
        let (nodes, forward) = match step {
            Step::Weighted(None, ties, _) => (view.graph.n(), ties != Ties::In),
            Step::W(network, ties) | Step::Weighted(Some(network), ties, _) => {
                (view.networks[network].n(), ties != Ties::In)
            }
            Step::Dyadic { index, direction, .. } => {
                (view.dyadic[index].values.n(), direction == Out)
            }
            _ => (view.graph.n(), true),
        };
        let senders = 0..view.actors;
        let receivers = if nodes > view.actors { view.actors..nodes } else { senders.clone() };
        let (from, to) = match step {
            Step::SharedSenders | Step::SharedSendersAlike(_) => (receivers.clone(), receivers),
            // A leg along a dyadic covariate stays within one mode. Only the covariate of the tie
            // itself, which is imputed, can lead from the actors to a second mode.
            Step::Dyadic { imputed: false, .. } => (receivers.clone(), receivers),
            _ if forward => (senders, receivers),
            _ => (receivers, senders),
        };
        let frozen = frozen.filter(|_| step == Step::Frozen).cloned();
        let (ranges, tails) = Default::default();
        let mut link = Self { step, from, to, ranges, range: [0.0, 1.0], tails, frozen };
        if let Step::Dyadic { index, direction, .. } = step {
            let covariate = &view.dyadic[index];
            let range_from = |node| {
                let (places, values) = covariate.values.line(node, direction);
                let counts = |k: &usize| places.is_some() || *k != node && link.to.contains(k);
                hull((0..values.len()).filter(counts).map(|k| link.known(covariate, values[k])))
            };
            let ranges: Vec<_> = (0..nodes).map(range_from).collect();
            link.range =
                hull(ranges.iter().flatten().copied().filter(|x| x.is_finite()).chain([0.0]));
            if covariate.values.is_whole() {
                (link.ranges, link.tails) = (ranges, Tails::new(nodes));
            }
        }
        if let Step::Weighted(_, _, Weight::Dyadic { index, .. }) = step {
            let covariate = &view.dyadic[index];
            let values = (0..view.actors).flat_map(|i| covariate.values.line(i, Out).1);
            let centered = values.chain(&[0.0]).map(|value| value - covariate.center);
            link.range = hull(centered.chain([0.0]));
        }
        link
    }

    /// Whether the link is a dyadic covariate that is stored whole, and so leads from a node to a
    /// large share of the others.
    #[inline(always)]
    pub fn is_dense(&self) -> bool {
        !self.ranges.is_empty()
    }

    #[inline(always)]
    pub fn is_weighted(&self) -> bool {
        matches!(self.step, Step::Dyadic { .. } | Step::Weighted(..))
    }

    #[inline(always)]
    fn known(&self, covariate: &DyadicCovariate, value: f64) -> f64 {
        let imputed = covariate.changes || matches!(self.step, Step::Dyadic { imputed: true, .. });
        let stand_in = if imputed { covariate.stand_in + covariate.center } else { 0.0 };
        if value.is_nan() { stand_in } else { value }
    }

    /// For a dense link, the weights from one node, and the value to use in place of a NaN among
    /// them. The weights are indexed by node, and are padded with a block beyond the last node.
    #[inline(always)]
    pub fn weights<'a>(&self, view: &StateView<'a>, from: usize) -> (&'a [f64], f64) {
        let Step::Dyadic { index, direction, .. } = self.step else {
            unreachable!("only a dyadic covariate is dense")
        };
        let covariate = &view.dyadic[index];
        (covariate.values.padded_line(from, direction), self.known(covariate, f64::NAN))
    }

    /// For a dense link, the alters with the highest weights from ego, or those with the lowest.
    #[inline(always)]
    pub fn tail(&self, view: &StateView, ego: usize, high: bool) -> &Tail {
        let (weights, stand_in) = self.weights(view, ego);
        let alters = self.to.clone().filter(|&node| node != ego);
        self.tails.of(ego, high, alters.map(|node| (node, or(weights[node], stand_in))))
    }

    /// Visits the nodes to which the link leads from `from`, with the weights. See
    /// [`Step::for_each`].
    #[inline(always)]
    pub fn for_each(&self, view: &StateView, from: usize, mut visit: impl FnMut(usize, f64)) {
        match self.step {
            Step::W(network, ties) => {
                ties.for_each(
                    &view.networks[network],
                    from,
                    #[inline(always)]
                    |to| visit(to, 1.0),
                );
            }
            _ => self.for_each_other(view, from, &mut visit),
        }
    }

    #[inline(always)]
    fn for_each_other(&self, view: &StateView, from: usize, visit: &mut impl FnMut(usize, f64)) {
        if let Step::Dyadic { index, direction, .. } = self.step {
            let covariate = &view.dyadic[index];
            let visit = |to, value| visit(to, self.known(covariate, value));
            covariate.values.for_each_in_line(from, direction, visit);
        } else if let Some(frozen) = &self.frozen {
            frozen.for_each_neighbor(from, Out, |to| visit(to, 1.0));
        } else {
            self.step.for_each(view, from, visit);
        }
    }
}

/// The least interval that holds the values.
pub fn hull(values: impl IntoIterator<Item = f64>) -> Interval {
    let empty = [f64::INFINITY, f64::NEG_INFINITY];
    values.into_iter().fold(empty, |[low, high], value| [low.min(value), high.max(value)])
}

/// The middle nodes h of the walks ego → h → alter from one ego.
#[derive(Clone, Default)]
pub struct Middles<R> {
    pub nodes: Vec<u32>,
    /// The weight of the first step to each node. If this is empty, all weights are 1.
    pub weights: Vec<R>,
}

impl<R: Real> Middles<R> {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.weights.clear();
    }

    #[inline(always)]
    pub fn only(&mut self, node: usize) {
        self.clear();
        self.nodes.push(node as u32);
    }

    /// Replaces the nodes by those to which a link leads from ego.
    #[inline(always)]
    pub fn follow(&mut self, link: &Link, view: &StateView, ego: usize) {
        self.clear();
        if let Step::W(network, ties @ (Ties::Out | Ties::In)) = link.step
            && let Storage::Lists(lists) = view.networks[network].storage()
            && let Some((line, len)) = lists[usize::from(ties == Ties::In)].line(ego)
        {
            self.nodes.extend_from_slice(line);
            return self.nodes.truncate(len);
        }
        self.follow_any(link, view, ego);
    }

    #[inline(never)]
    fn follow_any(&mut self, link: &Link, view: &StateView, ego: usize) {
        let weighted = link.is_weighted();
        link.for_each(view, ego, |node, weight| {
            self.nodes.push(node as u32);
            if weighted {
                self.weights.push(R::narrow(weight));
            }
        });
    }

    /// Adds middle nodes from one block of a row: those in the first `places` slots whose weights
    /// are not zero, except ego. `node` gives the node in each slot of the block.
    #[inline(always)]
    pub fn add_block(
        &mut self,
        (weights, places): (&Block<R>, usize),
        ego: usize,
        node: impl Fn(usize) -> usize,
    ) {
        let weights = weights.as_flattened();
        let flags: [u8; BLOCK] = black_box(array_of(|k| u8::from(weights[k] != R::zero())));
        // This multiplication packs the lowest bits of eight bytes into the highest byte.
        let gather = |bytes| u64::from_le_bytes(bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let bits = flags.as_chunks().0.iter().rfold(0, |bits, &bytes| bits << 8 | gather(bytes));
        for_each_bit(
            &[bits & u64::MAX >> BLOCK.saturating_sub(places)],
            #[inline(always)]
            |place| {
                if node(place) != ego {
                    self.nodes.push(node(place) as u32);
                    self.weights.push(weights[place]);
                }
            },
        );
    }

    /// Whether all weights are 1.
    #[inline(always)]
    pub fn are_plain(&self) -> bool {
        self.weights.iter().fold(true, |all, &weight| all & (weight == R::one()))
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (usize, R)> {
        let weight = |k| self.weights.get(k).copied().unwrap_or(R::one());
        self.nodes.iter().enumerate().map(move |(k, &node)| (node as usize, weight(k)))
    }
}
