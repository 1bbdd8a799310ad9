//! Effects of the ties and degrees in another dependent network, W, on the network whose ties are
//! chosen, X. Their statistics use W as it was at the start of the period.

use super::degree::increment;
use super::expression::Ties::{In, Out};
use super::expression::{
    Attribute, Expression, IN, Input, OUT, alter, attribute, compare, ego, if_tied, not, own, step,
    tie, walk,
};
use super::functions::Comparison::Distance;
use super::functions::Function::Equals;
use super::legs::Leg::{self, W, X, Z};
use super::{Define, Effect};
use crate::graph::Direction;
use crate::saom::data::StateView;

/// The tie i → j contributes 1 if `leg` leads from i to j.
pub fn alongside(define: Define, leg: Leg) -> Effect {
    step(define.step(leg)).elementary()
}

/// A node's degree minus the observed mean degree, or the same with square roots of both.
pub(super) fn centered(define: Define, leg: Leg) -> Attribute {
    let (along, root, center) = (define.along(leg), define.root(), define.center());
    along.attribute(None, move |view, node| root(along.degree(view, node)) - center(view))
}

/// 1 over a node's degree or over its root, or 0 if it has no tie.
fn inverse(define: Define, leg: Leg) -> Attribute {
    let root = define.real_root();
    define.along(leg).of_degree(move |degree| if degree > 0.0 { 1.0 / root(degree) } else { 0.0 })
}

pub fn popularity(define: Define, leg: Leg) -> Effect {
    alter(centered(define, leg)).elementary()
}

pub fn activity(define: Define, leg: Leg) -> Effect {
    own(centered(define, leg)).elementary()
}

/// As [`activity`], where an internal parameter of 0 takes logarithms, with 0 for that of 0.
pub fn out_activity(define: Define) -> Effect {
    if define.p() != 0.0 {
        return activity(define, W(Out));
    }
    let (along, center) = (define.along(W(Out)), define.center());
    let log = |x: f64| if x > 0.0 { x.ln() } else { 0.0 };
    ego(move |view, i| log(along.degree(view, i).into()) - log(center(view))).elementary()
}

pub fn inverse_popularity(define: Define, leg: Leg) -> Effect {
    alter(inverse(define, leg)).elementary()
}

pub fn inverse_activity(define: Define, leg: Leg) -> Effect {
    own(inverse(define, leg)).elementary()
}

/// The mean out-degree along a leg, less the internal parameter.
pub(super) fn mean_degree(define: Define, leg: Leg) -> Expression {
    let (along, p) = (define.along(leg), define.p());
    ego(move |view, _| along.graph(view).n_ties() as f64 / view.actors as f64 - p)
}

pub fn av_deg(define: Define, leg: Leg) -> Effect {
    mean_degree(define, leg).elementary()
}

pub fn crprod_in_act(define: Define) -> Effect {
    (step(define.step(W(Out))) * own(centered(define, W(In)))).elementary()
}

pub fn both(define: Define) -> Effect {
    let degree = centered(define, W(In));
    (own(degree.clone()) * alter(degree)).elementary()
}

pub fn abs_out_diff(define: Define) -> Effect {
    compare(Distance, define.along(W(Out)).of_degree(define.real_root())).elementary()
}

/// Ego's statistic is k r(k), where k counts the alters to whom it has a tie in both networks.
pub fn double_out_act(define: Define) -> Effect {
    let (w, root) = (define.along(W(Out)), define.root());
    let doubles = move |view: &StateView, i| w.sum(view, i, |j| view.graph.has(i, j).into()) as i32;
    (step(w.step()) * increment(doubles, move |k| f64::from(k) * root(k)))
        .summing(step(w.step()) * ego(move |view, i| root(doubles(view, i))))
}

/// A tie in both networks contributes the number of those to the alter, or its root.
pub fn double_in_pop(define: Define) -> Effect {
    let w = define.along(W(In));
    let inputs = [None, w.network].map(|network| Input::Ties(network, Direction::In));
    let doubles =
        attribute(&inputs, move |view, j| w.sum(view, j, |h| view.graph.has(h, j).into()));
    (step(w.reversed().step()) * define.root_of(alter(doubles) + not(tie()))).elementary()
}

/// A tie contributes the number of two-paths in W through the alter whose ends are not tied.
pub fn between_pop(define: Define) -> Effect {
    let (w, root) = (define.arguments.network, define.real_root());
    let inputs = [
        Input::Ties(Some(w), Direction::Out),
        Input::Ties(Some(w), Direction::In),
        Input::Triads(w),
    ];
    let betweenness = move |view: &StateView, j| {
        let graph = &view.networks[w];
        let unreached = |h| {
            let reached =
                graph.common(h, Direction::Out, j, Direction::Out) + i32::from(graph.has(j, h));
            f64::from(graph.degree(j, Direction::Out) - reached)
        };
        root(graph.sum_over_neighbors(j, Direction::In, unreached))
    };
    alter(attribute(&inputs, betweenness)).elementary()
}

/// A tie contributes the sum, or the mean, over ego's alters in W of their centered degrees along
/// `leg`.
pub fn degrees_of_alters(define: Define, leg: Leg, is_mean: bool) -> Effect {
    let (w, degree) = (define.along(W(Out)), centered(define, leg));
    ego(move |view, i| {
        let sum = w.sum(view, i, |h| degree.value(view, h));
        if is_mean { sum / f64::from(w.degree(view, i).max(1)) } else { sum }
    })
    .elementary()
}

/// A tie contributes the sum, over the alter's other senders, of their out-degrees in W. Those are
/// centered if the internal parameter is 3 or 4.
pub fn in_pop_out_w(define: Define) -> Effect {
    let (senders, w) = (define.along(X(In)), W(Out));
    let degree = if define.p() >= 3.0 {
        centered(define, w)
    } else {
        define.along(w).of_degree(define.real_root())
    };
    let (inputs, same) = (
        [Input::Ties(None, Direction::In), Input::Senders(define.arguments.network)],
        degree.clone(),
    );
    let total = attribute(&inputs, move |view, j| senders.sum(view, j, |h| same.value(view, h)));
    (alter(total) - tie() * own(degree)).elementary()
}

/// Ego's statistic counts its alters in W with whom it has a choice in X in common.
pub fn to_any(define: Define) -> Effect {
    let (w, common) = (define.along(W(Out)), walk(tie(), IN));
    let with_common = |count| walk(step(w.step()) * common.map(Equals(count)), OUT);
    if_tied(with_common(0.0), with_common(1.0)).per_actor(move |view, i| {
        w.sum(view, i, |h| (view.graph.common(i, Direction::Out, h, Direction::Out) > 0).into())
    })
}

/// A tie contributes the in-degrees in Z of the nodes that both ego and the alter choose in W. An
/// internal parameter of 2 takes their roots, and one of -1 takes 1 / (in-degree + 1).
pub fn from_weighted_by_degree(define: Define) -> Effect {
    let (root, is_inverse) = (define.real_root(), define.p() == -1.0);
    let weight =
        define.along(Z(In)).of_degree(move |k| if is_inverse { 1.0 / (k + 1.0) } else { root(k) });
    walk(step(define.step(W(Out))) * alter(weight), define.step(W(In))).elementary()
}
