//! The values of each [`Attribute`] that a program reads, such as a covariate or a degree, for all
//! nodes. They are kept up to date as the state changes.

use super::links::{Span, hull};
use crate::graph::Direction;
use crate::graph::bits::for_each_bit;
use crate::numeric::real::Real;
use crate::saom::data::StateView;
use crate::saom::effects::expression::{Attribute, Input};
use crate::saom::effects::functions::Interval;
use crate::saom::state::Change;

/// An attribute of the nodes of one mode, as a program stores it for all simulations.
pub struct Stored {
    pub definition: Attribute,
    pub span: Span,
    /// The attribute's inputs that can change within a period. A network is always named by its
    /// index here.
    pub inputs: Vec<Input>,
    /// The nodes' values at the start of the period.
    pub values: Vec<f64>,
}

impl Stored {
    /// The first `behaviors` covariates are behaviors.
    pub fn new(
        definition: &Attribute,
        span: &Span,
        view: &StateView,
        network: usize,
        behaviors: usize,
    ) -> Self {
        let inputs = match *definition {
            Attribute::Computed(ref inputs, _) => inputs.clone(),
            Attribute::Covariate(v) | Attribute::Centered(v) | Attribute::Rank(v) => {
                vec![Input::Own(v)]
            }
        };
        let changing = |input| match input {
            Input::Ties(None, direction) => Some(Input::Ties(Some(network), direction)),
            Input::Own(v) | Input::Neighbors(v, ..) if v >= behaviors => None,
            other => Some(other),
        };
        let mut values: Vec<_> = span.clone().map(|node| definition.value(view, node)).collect();
        if let Attribute::Rank(_) = definition {
            let mut sorted = values.clone();
            sorted.sort_by(f64::total_cmp);
            values.iter_mut().for_each(|v| *v = sorted.partition_point(|other| other < v) as f64);
        }
        let inputs = inputs.into_iter().filter_map(changing).collect();
        Self { definition: definition.clone(), span: span.clone(), inputs, values }
    }

    pub fn is_fixed(&self) -> bool {
        self.inputs.is_empty()
    }
}

/// The current values of all attributes, in one simulation.
pub struct Attributes<'a, R> {
    stored: &'a [Stored],
    /// The values, node after node, so that one node's values share a cache line.
    records: Vec<R>,
    /// For each attribute, an interval that holds every value that it has had since the reset.
    pub ranges: Vec<Interval>,
    /// For each network, the attributes that depend on a node's ties in it, each with the direction
    /// of those ties.
    of_ties: Vec<Vec<(Direction, usize)>>,
    /// Each other input that can change, with its attribute.
    inputs: Vec<(Input, usize)>,
    /// The pairs of an attribute and a node that the latest change caused to be recomputed.
    pub renewed: Vec<(usize, usize)>,
}

impl<'a, R: Real> Attributes<'a, R> {
    pub fn new(stored: &'a [Stored], nodes: usize) -> Self {
        let mut records = vec![R::zero(); nodes * stored.len()];
        let (mut of_ties, mut inputs, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for (k, attribute) in stored.iter().enumerate() {
            for (node, &value) in attribute.span.clone().zip(&attribute.values) {
                records[node * stored.len() + k] = R::narrow(value);
            }
            for &input in &attribute.inputs {
                if let Input::Ties(Some(network), direction) = input {
                    of_ties.resize(of_ties.len().max(network + 1), Vec::new());
                    of_ties[network].push((direction, k));
                } else {
                    inputs.push((input, k));
                }
            }
            ranges.push(hull(attribute.values.iter().map(|&value| R::narrow(value).wide())));
        }
        Self { stored, records, ranges, of_ties, inputs, renewed: Vec::new() }
    }

    #[inline(always)]
    pub fn get(&self, attribute: usize, node: usize) -> R {
        self.records[node * self.stored.len() + attribute]
    }

    /// One attribute's values, as a slice and a stride: node j's value is at j times the stride.
    #[inline(always)]
    pub fn column(&self, attribute: usize) -> (&[R], usize) {
        (&self.records[attribute..], self.stored.len())
    }

    #[inline(always)]
    pub fn prefetch(&self, node: usize) {
        self.records.get(node * self.stored.len()).into_iter().for_each(crate::memory::prefetch);
    }

    #[inline(always)]
    fn renew(&mut self, view: &StateView, attribute: usize, node: usize) {
        let new = R::narrow(self.stored[attribute].definition.value(view, node));
        self.records[node * self.stored.len() + attribute] = new;
        let range = &mut self.ranges[attribute];
        if !(range[0]..=range[1]).contains(&new.wide()) {
            *range = [range[0].min(new.wide()), range[1].max(new.wide())];
        }
    }

    pub fn reset(&mut self, view: &StateView) {
        for (k, attribute) in self.stored.iter().enumerate().filter(|(_, a)| !a.is_fixed()) {
            self.ranges[k] = hull([]);
            attribute.span.clone().for_each(|node| self.renew(view, k, node));
        }
    }

    /// Recomputes the values that depend on a change, which has already been made.
    #[inline(always)]
    pub fn follow(&mut self, view: &StateView, change: &Change) {
        self.renewed.clear();
        if let Change::Tie { network, from, to, .. } = *change {
            for &(direction, attribute) in self.of_ties.get(network).map_or(&[][..], |list| list) {
                let node = [from, to][direction as usize];
                if self.stored[attribute].span.contains(&node) {
                    self.renewed.push((attribute, node));
                }
            }
        }
        if !self.inputs.is_empty() {
            self.find_touched(view, change);
        }
        for k in 0..self.renewed.len() {
            let (attribute, node) = self.renewed[k];
            self.renew(view, attribute, node);
        }
    }

    /// Whether a value depends on ties of this network that are not the node's own.
    pub fn reads_far_ties(&self, network: usize) -> bool {
        let inputs = self.inputs.iter().map(|(input, _)| *input);
        inputs
            .into_iter()
            .any(|input| [Input::Triads(network), Input::Senders(network)].contains(&input))
    }

    /// Recomputes the values that depend on the nodes' own ties in a network. `stale` has a bit for
    /// each node whose outgoing ties have changed, and for each whose incoming ties have.
    #[inline(always)]
    pub fn catch_up(&mut self, view: &StateView, network: usize, stale: &[Vec<u64>; 2]) {
        self.renewed.clear();
        for k in 0..self.of_ties.get(network).map_or(0, Vec::len) {
            let (direction, attribute) = self.of_ties[network][k];
            for_each_bit(&stale[direction as usize], |node| {
                if self.stored[attribute].span.contains(&node) {
                    self.renew(view, attribute, node);
                    self.renewed.push((attribute, node));
                }
            });
        }
    }

    /// Lists in `renewed` the values that depend on a change by an input other than the node's own
    /// ties.
    #[inline(never)]
    fn find_touched(&mut self, view: &StateView, change: &Change) {
        for &(input, attribute) in &self.inputs {
            let mut touch = |node| {
                if self.stored[attribute].span.contains(&node) {
                    self.renewed.push((attribute, node));
                }
            };
            match (input, *change) {
                (Input::Own(own), Change::Level { behavior, actor }) if own == behavior => {
                    touch(actor);
                }
                (Input::Neighbors(own, network, direction), Change::Level { behavior, actor })
                    if own == behavior =>
                {
                    let graph = network.map_or(view.graph, |network| &view.networks[network]);
                    graph.for_each_neighbor(actor, direction.reversed(), touch);
                }
                (Input::Triads(own), Change::Tie { network, from, to, .. }) if own == network => {
                    let graph = &view.networks[network];
                    graph.for_each_common(from, Direction::Out, to, Direction::In, touch);
                }
                (Input::Senders(own), Change::Tie { network, from, .. }) if own == network => {
                    view.graph.for_each_neighbor(from, Direction::Out, touch);
                }
                (Input::Presence, Change::Presence { actor }) => touch(actor),
                _ => {}
            }
        }
    }
}
