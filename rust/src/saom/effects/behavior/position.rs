//! The effects on a behavior of ego's degrees, its highest and lowest alters, and its triads.

use std::array::from_fn;

use super::alters::{Weight, total};
use super::{BehaviorEffect, curve, slope};
use crate::graph::Digraph;
use crate::graph::Direction::{In, Out};
use crate::saom::data::StateView;
use crate::saom::effects::expression::Ties;
use crate::saom::effects::{Arguments, Formula};

/// The number of an actor's alters along these ties.
#[inline(always)]
pub fn count(graph: &Digraph, ties: Ties, i: usize) -> f64 {
    ties.degree(graph, i).into()
}

pub fn degree(ties: Ties) -> BehaviorEffect {
    slope(move |view, _, i| count(view.graph, ties, i))
}

pub fn isolate(ties: Ties) -> BehaviorEffect {
    slope(move |view, _, i| (count(view.graph, ties, i) == 0.0).into())
}

/// The number of alters along the `first` ties of one network and the `second` ties of another. If
/// the parameter is 2, the number of all alters along the first is subtracted.
pub fn double_degree(arguments: Arguments, first: Ties, second: Ties) -> BehaviorEffect {
    let weight = if arguments.parameter == 2.0 { Weight::Lacking } else { Weight::Also };
    total(first).by(weight(arguments.second_network, second)).weights()
}

/// A function of ego's out-degree less its covariate.
pub fn contrast(variable: usize, f: impl Fn(f64) -> f64 + Formula) -> BehaviorEffect {
    let excess = move |view: &StateView, i: usize| {
        count(view.graph, Ties::Out, i) - view.covariates[variable].values[i]
    };
    slope(move |view, _, i| f(excess(view, i))).needing(variable)
}

/// The highest or lowest of the values that ego's alters have, if any has one.
#[inline(always)]
fn extreme<const HIGHEST: bool>(
    graph: &Digraph,
    i: usize,
    value: impl Fn(usize) -> Option<f64>,
) -> Option<f64> {
    let (pick, mut found) = (if HIGHEST { f64::max } else { f64::min }, f64::NAN);
    graph.for_each_neighbor(i, Out, |j| found = pick(found, value(j).unwrap_or(f64::NAN)));
    (!found.is_nan()).then_some(found)
}

pub fn extreme_alter<const HIGHEST: bool>(_: Arguments) -> BehaviorEffect {
    slope(|view, own, i| extreme::<HIGHEST>(view.graph, i, |j| Some(own.values[j])).unwrap_or(0.0))
}

pub fn extreme_covariate<const HIGHEST: bool>(arguments: Arguments) -> BehaviorEffect {
    slope(move |view, _, i| {
        let v = &view.covariates[arguments.variable];
        extreme::<HIGHEST>(view.graph, i, |j| v.known(j)).unwrap_or(v.mean)
    })
}

/// Visits, once, each pair with whom `i` forms a triad of at least `least` ties, which is 5 or 6.
#[inline(always)]
fn for_each_dense_triad(graph: &Digraph, i: usize, least: f64, mut visit: impl FnMut([usize; 2])) {
    let ties = |a, b| u8::from(graph.has(a, b)) + u8::from(graph.has(b, a));
    // With at most one tie absent, `i` has a mutual partner j, and some tie with the third actor h.
    Ties::Mutual.for_each(graph, i, |j| {
        let mut third = |h: usize| {
            let own = ties(i, h);
            if (own < 2 || j < h) && f64::from(2 + own + ties(j, h)) >= least {
                visit([j, h]);
            }
        };
        graph.for_each_neighbor(i, Out, &mut third);
        graph.for_each_neighbor(i, In, |h| {
            if !graph.has(i, h) {
                third(h);
            }
        });
    });
}

pub fn dense_triads(arguments: Arguments) -> BehaviorEffect {
    slope(move |view, _, i| {
        let mut count = 0.0;
        for_each_dense_triad(view.graph, i, arguments.parameter, |_| count += 1.0);
        count
    })
}

pub fn similarity_in_dense_triads(arguments: Arguments) -> BehaviorEffect {
    curve(move |view, own, i, z| {
        let mut sums = [0.0; 3];
        for_each_dense_triad(view.graph, i, arguments.parameter, |[j, h]| {
            if let Some((a, b)) = own.known(j).zip(own.known(h)) {
                sums = from_fn(|k| sums[k] + own.similarity(z[k], a) + own.similarity(z[k], b));
            }
        });
        sums
    })
    .interacting_freely()
}
