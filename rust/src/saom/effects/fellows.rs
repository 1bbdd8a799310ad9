//! Effects of ego's *fellows*: the other actors who choose some of the same nodes in another
//! network, W. A fellow counts by the number of those shared choices, or by its root.

use super::degree::degree;
use super::expression::Ties::{In, Out};
use super::expression::{Expression, OUT, Step, Ties, Weight, ego, of_period, paths, tie, walk};
use super::functions::Function::Sqrt;
use super::legs::Along;
use super::legs::Leg::W;
use super::{Define, Effect};
use crate::graph::Direction;
use crate::saom::data::{Period, StateView};

/// The sum of `f(fellow, number of shared choices)` over the fellows of `i`.
fn sum_over_fellows(w: Along, view: &StateView, i: usize, f: impl Fn(usize, f64) -> f64) -> f64 {
    // Each fellow is met once for each shared choice.
    let part = |fellow| {
        let shared = f64::from(w.graph(view).common(i, Direction::Out, fellow, Direction::Out));
        f(fellow, shared) / shared
    };
    w.sum(view, i, |k| w.reversed().sum(view, k, |h| if h == i { 0.0 } else { part(h) }))
}

/// The number of choices that `i` shares, summed over its fellows, without visiting them.
fn shared_choices(w: Along, view: &StateView, i: usize) -> f64 {
    w.sum(view, i, |k| f64::from(w.reversed().degree(view, k) - 1))
}

fn or_zero_inverse(total: f64) -> f64 {
    if total == 0.0 { 0.0 } else { 1.0 / total }
}

/// A tie contributes the sum of the weights of the fellows who have a tie to the alter, or that sum
/// as a share of the weights of all fellows.
fn choosers(define: Define, weight: Expression, is_share: bool) -> Expression {
    let (w, sum) = (define.along(W(Out)), walk(&weight, OUT));
    let all = move |view: &StateView, i| sum_over_fellows(w, view, i, |h, _| weight.at(view, i, h));
    if is_share { sum * ego(move |view, i| or_zero_inverse(all(view, i))) } else { sum }
}

/// An internal parameter of 3 or 4 subtracts from each other actor's weight its observed mean.
pub fn shared_to(define: Define) -> Effect {
    let sum = choosers(define, define.root_of(define.paths(W(Out), W(In))), false);
    let others = || degree(Direction::In) - tie();
    if define.p() >= 3.0 { sum - of_period(define.center()) * others() } else { sum }.elementary()
}

pub fn share_of_fellows(define: Define) -> Effect {
    let (w, shared) = (define.along(W(Out)), define.paths(W(Out), W(In)));
    if define.is_root() {
        return choosers(define, shared.map(Sqrt), true).elementary();
    }
    let inverse = ego(move |view, i| or_zero_inverse(shared_choices(w, view, i)));
    (choosers(define, shared, false) * inverse).elementary()
}

/// Each shared choice is weighted by a dyadic covariate: ego's value of it for an internal parameter
/// of 1, the fellow's for 2, and both for 3. Adding 3 to those takes the root of a fellow's weight.
/// As in RSiena, even the statistic imputes missing values.
pub fn weighted(define: Define, is_share: bool) -> Effect {
    let choice = (define.p() - 1.0) % 3.0 + 1.0;
    let leg =
        |ties, plain| if plain { define.step(W(ties)) } else { weighted_leg(define, ties, true) };
    let weight = paths(leg(Out, choice == 2.0), leg(In, choice == 1.0));
    let is_positive = |period: &Period| {
        let w = &period.dyadic[define.arguments.variable];
        w.center == 0.0
            && !(0..w.values.n())
                .any(|i| w.values.line(i, Direction::Out).1.iter().any(|&u| u < 0.0))
    };
    let fits = define.p() <= 3.0 || define.periods.iter().all(is_positive);
    choosers(define, if define.p() > 3.0 { weight.map(Sqrt) } else { weight }, is_share)
        .elementary()
        .requiring(fits, "for p above 3 a covariate that is uncentered and never negative")
}

fn weighted_leg(define: Define, ties: Ties, imputed: bool) -> Step {
    let weight = Weight::Dyadic { index: define.arguments.variable, imputed };
    Step::Weighted(define.along(W(ties)).network, ties, weight)
}

/// A tie contributes the two-paths along a tie in W, weighted by a dyadic covariate, and one in X.
pub fn to_weighted(define: Define) -> Effect {
    let walks = |imputed| paths(weighted_leg(define, Out, imputed), OUT);
    walks(true).summing(walks(false))
}

/// A tie contributes the number of ego's fellows, or its root.
pub fn count(define: Define) -> Effect {
    let (w, root) = (define.along(W(Out)), define.real_root());
    ego(move |view, i| root(sum_over_fellows(w, view, i, |_, _| 1.0).round())).elementary()
}

/// A tie contributes the weighted sum, or mean, of the fellows' centered out-degrees in X.
pub fn degrees(define: Define, is_mean: bool) -> Effect {
    let (w, root) = (define.along(W(Out)), define.real_root());
    let center = define.arguments.center;
    ego(move |view, i| {
        let sum = sum_over_fellows(w, view, i, |h, shared| {
            root(shared) * (f64::from(view.graph.degree(h, Direction::Out)) - view.centers[center])
        });
        if is_mean {
            sum * or_zero_inverse(sum_over_fellows(w, view, i, |_, shared| root(shared)))
        } else {
            sum
        }
    })
    .elementary()
}
