//! Effects of the degrees that count only some ties, or weight them, by an actor covariate.

use super::closing::Is;
use super::covariate::{observed_other, of_observed_alter, same};
use super::degree::{activity_times, degree, increment};
use super::expression::{
    Expression, Input, OUT, alter, attribute, back, ego, not, step, tie, walk,
};
use super::legs::Leg;
use super::{Define, Effect, Formula};
use crate::graph::Direction::{In, Out};
use crate::saom::data::StateView;

/// Whether two nodes' values are observed, and compare as `is` says.
fn counts(
    define: Define,
    is: Is,
) -> impl Fn(&StateView, usize, usize) -> bool + Formula + Copy + use<> {
    let (v, equal) = (define.arguments.variable, matches!(is, Is::Same));
    move |view, i, j| view.covariates[v].compare(i, j, |_, a, b| ((a == b) == equal).into()) == 1.0
}

/// What turns a count of actors, whose values compare with ego's as `is` says, into a share of all
/// such actors, or turns the count's root into the share's. It is 1 unless the internal parameter
/// is 3 or 4.
fn share(define: Define, is: Is) -> Expression {
    let (v, root, equal) = (define.arguments.variable, define.real_root(), matches!(is, Is::Same));
    if define.p() < 3.0 {
        return 1.0.into();
    }
    ego(move |view, i| {
        let peers =
            view.covariates[v].count_in(0..view.actors, [view.covariates[v].values[i]; 2]) as f64;
        root(1.0 / if equal { peers } else { view.actors as f64 - peers }.max(1.0))
    })
}

fn count_or_share(define: Define, is: Is, count: Expression) -> Expression {
    define.root_of(count) * share(define, is)
}

/// A tie contributes the alter's in-degree, counting only the senders whose values compare with
/// ego's as `is` says. As in RSiena, even the statistic imputes ego's value.
pub fn popularity(define: Define, is: Is) -> Effect {
    let v = define.arguments.variable;
    let known = |senders: Expression| {
        senders.where_observed(move |view, _, h| !view.covariates[v].missing[h])
    };
    let (alike, unlike) =
        (walk(known(same(define).change), OUT), walk(known(not(same(define).change)), OUT));
    if let Is::Same = is {
        let own = Expression::from(1.0).where_observed(move |view, i, j| {
            !view.covariates[v].missing[i] || !view.graph.has(i, j)
        });
        return count_or_share(define, is, alike + own).elementary();
    }
    count_or_share(define, is, degree(In) - tie() - alike)
        .summing(count_or_share(define, is, unlike))
}

/// A tie contributes the number of the alter's neighbors along `leg` with ego's value, ego among
/// them.
pub fn alters_degree_to_same(define: Define, leg: Leg) -> Effect {
    let back = define.step(leg).reversed();
    let same = Is::Same.of(define);
    let v = define.arguments.variable;
    let own = step(back).where_observed(move |view, i, _| !view.covariates[v].missing[i]);
    count_or_share(define, Is::Same, walk(same, back) + own).elementary()
}

/// A tie contributes the number of ego's neighbors along `leg` with ego's value.
pub fn egos_degree_to_same(define: Define, leg: Leg) -> Effect {
    let (along, counts, root) = (define.along(leg), counts(define, Is::Same), define.real_root());
    let count = ego(move |view, i| root(along.sum(view, i, |h| counts(view, i, h).into())));
    (count * share(define, Is::Same)).elementary()
}

/// The number of ego's ties to the alters whose values compare with its own as `is` says.
fn out_degree(
    define: Define,
    is: Is,
) -> impl Fn(&StateView, usize) -> i32 + Formula + Copy + use<> {
    let counts = counts(define, is);
    move |view, i| view.graph.count_neighbors(i, Out, |h| counts(view, i, h))
}

/// Ego's statistic is k times k, or k times its root, where k is [`out_degree`].
pub fn activity(define: Define, is: Is) -> Effect {
    let (root, degree) = (define.root(), out_degree(define, is));
    (is.of(define) * increment(degree, move |k| f64::from(k) * root(k)))
        .summing(is.of(define) * ego(move |view, i| root(degree(view, i))))
}

/// Ego's statistic is its number of ties to the same value times that to unequal ones. An internal
/// parameter of 2 takes the root of the second, and one of 3 that of the first.
pub fn cross_activity(define: Define) -> Effect {
    // As in RSiena, even the statistic imputes missing values.
    let (v, is_third) = (define.arguments.variable, define.p() == 3.0);
    let count = move |equal: bool| {
        move |view: &StateView, i| {
            let values = &view.covariates[v].values;
            view.graph.count_neighbors(i, Out, |h| (values[h] == values[i]) == equal)
        }
    };
    let (first, second) = (count(!is_third), count(is_third));
    let plain = if is_third { not(same(define).change) } else { same(define).change };
    let root = if define.p() > 1.0 { |k| f64::from(k).sqrt() } else { f64::from };
    let as_first = plain.clone() * ego(move |view, i| root(second(view, i)));
    let as_second =
        not(plain) * ego(move |view, i| first(view, i).into()) * increment(second, root);
    (as_first.clone() + as_second).summing(as_first)
}

/// Ego's statistic is its out-degree times the number of its mutual ties to the alters whose values
/// compare with its own as `is` says.
pub fn mutual_activity(define: Define, is: Is) -> Effect {
    let counts = counts(define, is);
    let mutual = move |view: &StateView, i| {
        view.graph.sum_over_common(i, Out, i, In, |h| counts(view, i, h).into()) as i32
    };
    let root = define.root();
    let contribution = of_observed_alter(define, ego(move |view, i| root(mutual(view, i))));
    activity_times(define, back() * is.of(define), mutual).change.summing(contribution)
}

/// Ego's statistic is the number of its ties to positive values, beyond the first p. As in RSiena,
/// even the statistic imputes missing values.
pub fn out_x_more(define: Define) -> Effect {
    let (v, p) = (define.arguments.variable, define.p());
    let positive = move |view: &StateView, j| view.covariates[v].values[j] > 0.0;
    let count =
        move |view: &StateView, i| view.graph.count_neighbors(i, Out, |j| positive(view, j));
    let beyond = move |count| (f64::from(count) - p).max(0.0);
    (alter(attribute(&[Input::Own(v)], move |view, j| positive(view, j).into()))
        * increment(count, beyond))
    .per_actor(move |view, i| beyond(count(view, i)))
}

/// The covariate's total over ego's alters.
fn total_of_alters(define: Define) -> Expression {
    let v = define.arguments.variable;
    ego(move |view, i| view.graph.sum_over_neighbors(i, Out, |j| view.covariates[v].observed(j)))
}

/// Ego's statistic is the square of the covariate's total over its alters.
pub fn alt_x_out_act(define: Define) -> Effect {
    let (value, total) = (observed_other(define), total_of_alters(define));
    (value.clone() * (total.clone() * 2.0 + value.clone() * not(tie() * 2.0)))
        .summing(value * total)
}
