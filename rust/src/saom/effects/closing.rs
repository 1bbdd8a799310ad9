//! Effects of the walks of two steps that a tie closes, along any [`Leg`]s, and with conditions on
//! an actor covariate.

use super::covariate::{observed_other, observed_same, observed_unequal, of_observed_alter, same};
use super::expression::{Expression, IN, OUT, Step, Ties, Weight, alter, own, step, tie, walk};
use super::functions::Function::{AtLeast, Geometric, Inverse};
use super::legs::Leg;
use super::{Define, Effect};

/// The tie i → j contributes the number of walks from i to j. An internal parameter of 2 takes its
/// root, and one of 3 counts one walk at most.
pub fn walks(define: Define, first: Leg, second: Leg) -> Effect {
    let count = define.paths(first, second);
    if define.p() == 3.0 { count.map(AtLeast(1.0)) } else { define.root_of(count) }.elementary()
}

/// As [`walks`], where the second step follows a tie in either direction, and a mutual one once.
pub fn then_either_way(define: Define, first: Leg, second: fn(Ties) -> Leg) -> Effect {
    let [sent, received, mutual] =
        [Ties::Out, Ties::In, Ties::Mutual].map(|ties| define.paths(first, second(ties)));
    (sent + received - mutual).elementary()
}

pub fn any_walk(define: Define, first: Leg, second: Leg) -> Effect {
    define.paths(first, second).map(AtLeast(1.0)).elementary()
}

pub fn geometric(define: Define, first: Leg, second: Leg) -> Effect {
    define.paths(first, second).map(Geometric(define.geometric_weights())).elementary()
}

/// The share of the neighbors of ego or the alter that are neighbors of both.
pub fn jaccard(define: Define, leg: Leg) -> Effect {
    let along = define.along(leg);
    let shared = walk(step(along.step()), along.reversed().step());
    let degree = along.of_degree(|degree| degree);
    ((own(degree.clone()) + alter(degree) - &shared).map(Inverse) * shared).elementary()
}

/// Ego's statistic counts the pairs of its alters that `leg` joins, so a tie counts at either end
/// of that leg. The statistic that is matched counts each pair once, or else at both ends.
pub fn between_alters(define: Define, leg: Leg, once: bool) -> Effect {
    let closing = walk(tie(), define.step(leg));
    let change = closing.clone() + walk(tie(), define.step(leg).reversed());
    if once { change.summing(closing) } else { change.elementary() }
}

/// The two-paths of ties, each weighted by the dyadic covariate between its ends. As in RSiena, a tie
/// counts as either step, and contributes to the statistic as the second.
pub fn weighted_two_paths(define: Define) -> Effect {
    let as_second = define.paths(Leg::X(Ties::In), Leg::U(Ties::Out));
    (define.paths(Leg::U(Ties::Out), Leg::X(Ties::In)) + &as_second).summing(as_second)
}

/// How another node's value of the covariate must compare with ego's.
#[derive(Clone, Copy)]
pub enum Is {
    Any,
    Same,
    Unequal,
}

impl Is {
    pub(super) fn of(self, define: Define) -> Expression {
        match self {
            Self::Any => 1.0.into(),
            Self::Same => observed_same(define),
            Self::Unequal => observed_unequal(define),
        }
    }
}

/// The tie i → j contributes the walks i → h → j in which h is as `middle` says and j as `end`.
pub fn walks_if(define: Define, [first, second]: [Leg; 2], middle: Is, end: Is) -> Effect {
    let first = step(define.step(first)) * middle.of(define);
    let walks = end.of(define) * walk(first, define.step(second));
    of_observed_alter(define, walks).elementary()
}

/// As [`walks_if`], where i, h and j all differ.
pub fn walks_all_unequal(define: Define, first: Leg, second: Leg) -> Effect {
    let (unequal, along) = (observed_unequal(define), define.along(second));
    let second =
        Step::Weighted(along.network, along.ties, Weight::Unequal(define.arguments.variable));
    (walk(step(define.step(first)) * &unequal, second) * unequal).elementary()
}

/// Ego's statistic sums over the transitive triplets i → h → j ← i the product of `middle` for h
/// and `end` for j. A tie counts in either role.
pub fn triplets(middle: Expression, end: Expression) -> Effect {
    let as_end = end.clone() * walk(tie() * &middle, OUT);
    (as_end.clone() + middle * walk(tie() * end, IN)).summing(as_end)
}

/// [`triplets`], weighted by the middle actor's value. As in RSiena, a triplet is the contribution
/// of the tie to that actor.
pub fn trans_trip_x(define: Define) -> Effect {
    let value = observed_other(define);
    triplets(value.clone(), 1.0.into()).change.summing(value * walk(tie(), IN))
}

/// [`triplets`], with conditions on the covariate.
pub fn triplets_if(define: Define, middle: Is, end: Is) -> Effect {
    triplets(middle.of(define), end.of(define))
}

/// Those through an actor with ego's value to one with another. As in RSiena, even the statistic
/// imputes the value in the middle.
pub fn jumping_triplets(define: Define) -> Effect {
    triplets(same(define).change, observed_unequal(define))
}

/// [`triplets_if`], where the tie between i and j is mutual.
pub fn mutual_triplets_if(define: Define, middle: Is, end: Is) -> Effect {
    triplets(middle.of(define), step(IN) * end.of(define))
}
