//! Effects of an actor covariate's total or mean over the neighbors of ego or of the alter, along
//! any [`Leg`].

use super::closing::Is;
use super::covariate::{of_observed_alter, own, similarity};
use super::expression::{Attribute, Expression, alter, ego, not, of_period, step, walk};
use super::functions::Function::{Abs, AtLeast, Inverse};
use super::legs::{Along, Leg};
use super::{Define, Effect};
use crate::saom::data::StateView;

/// The covariate over each node's neighbors.
#[derive(Clone, Copy)]
struct Neighborhood {
    along: Along,
    v: usize,
}

impl Neighborhood {
    fn new(define: Define, leg: Leg) -> Self {
        Self { along: define.along(leg), v: define.arguments.variable }
    }

    fn total_at(self, view: &StateView, node: usize) -> f64 {
        self.along.sum(view, node, |h| view.covariates[self.v].observed(h))
    }

    fn total(self) -> Attribute {
        self.along.attribute(Some(self.v), move |view, node| self.total_at(view, node))
    }

    /// 1 if ego is one of the alter's neighbors.
    fn holds_ego(self) -> Expression {
        step(self.along.reversed().step())
    }

    /// The total divided by the number of neighbors less `fewer`, or the covariate's overall mean
    /// if that leaves none.
    fn mean(self, fewer: i32) -> Attribute {
        self.along.attribute(Some(self.v), move |view, node| {
            match self.along.degree(view, node) - fewer {
                ..=0 => view.covariates[self.v].mean,
                count => self.total_at(view, node) / f64::from(count),
            }
        })
    }

    /// The mean over the alter's neighbors other than ego.
    fn mean_without_ego(self) -> Expression {
        let share =
            self.along.of_degree(|count| if count > 1.0 { 1.0 / (count - 1.0) } else { 0.0 });
        let with_ego = alter(self.mean(1)) - own(self.v) * alter(share);
        alter(self.mean(0)) * not(self.holds_ego()) + self.holds_ego() * with_ego
    }

    /// For a statistic, the mean of the observed values of a node's neighbors. It is None if all of
    /// those are missing, and the overall mean if there are no neighbors.
    fn observed_mean(self, view: &StateView, node: usize) -> Option<f64> {
        let v = &view.covariates[self.v];
        match self.along.sum(view, node, |h| (!v.missing[h]).into()) {
            0.0 => (self.along.degree(view, node) == 0).then_some(v.mean),
            count => Some(self.total_at(view, node) / count),
        }
    }

    /// The mean over j's neighbors other than i, given their `total` with i. As in RSiena, i's value
    /// is taken out as it is imputed.
    fn take_out(self, view: &StateView, i: usize, j: usize, total: f64) -> f64 {
        let (v, holds) = (&view.covariates[self.v], self.along.step().weight(view, j, i));
        match f64::from(self.along.degree(view, j)) - holds {
            0.0 => v.mean,
            count => (total - holds * v.values[i]) / count,
        }
    }
}

/// Whether ego counts among the alter's neighbors.
#[derive(Clone, Copy, PartialEq)]
pub enum Ego {
    Never,
    /// It counts unless the internal parameter is 2.
    ByParameter,
}

impl Ego {
    fn is_left_out(self, define: Define) -> bool {
        self == Self::Never || define.p() == 2.0
    }
}

/// A tie contributes the mean over the alter's neighbors.
pub fn mean(define: Define, leg: Leg, ego: Ego) -> Effect {
    let (around, without_ego) = (Neighborhood::new(define, leg), ego.is_left_out(define));
    let change = if without_ego { around.mean_without_ego() } else { alter(around.mean(0)) };
    change.per_tie(move |view, i, j| {
        around.observed_mean(view, j).map_or(0.0, |mean| {
            let total = mean * f64::from(around.along.degree(view, j));
            if without_ego { around.take_out(view, i, j, total) } else { mean }
        })
    })
}

/// A tie contributes the total over the alter's neighbors.
pub fn total(define: Define, leg: Leg, ego: Ego) -> Effect {
    let around = Neighborhood::new(define, leg);
    let total = if ego.is_left_out(define) {
        total_without_ego(define, leg)
    } else {
        alter(around.total())
    };
    total.where_observed(move |view, _, j| around.observed_mean(view, j).is_some()).elementary()
}

pub(super) fn total_without_ego(define: Define, leg: Leg) -> Expression {
    let around = Neighborhood::new(define, leg);
    alter(around.total()) - own(around.v) * around.holds_ego()
}

/// A tie contributes the total over the alter's neighbors as it is now, or its root.
pub fn popularity(define: Define, leg: Leg) -> Effect {
    weighted_degree(define, define.root_of(alter(Neighborhood::new(define, leg).total())))
}

/// The same, over ego's neighbors.
pub fn activity(define: Define, leg: Leg) -> Effect {
    let (around, root) = (Neighborhood::new(define, leg), define.real_root());
    weighted_degree(define, ego(move |view, i| root(around.total_at(view, i))))
}

fn weighted_degree(define: Define, change: Expression) -> Effect {
    let fits = !define.is_root() || define.values(define.arguments.variable).all(|v| v >= 0.0);
    of_observed_alter(define, change)
        .elementary()
        .requiring(fits, "for p=2 a covariate that is uncentered and never negative")
}

/// A tie contributes the similarity of the means over ego's and over the alter's neighbors.
pub fn similar_means(define: Define, leg: Leg) -> Effect {
    let around = Neighborhood::new(define, leg);
    similarity(around.v, around.mean(0)).per_tie(move |view, i, j| {
        let means = around.observed_mean(view, i).zip(around.observed_mean(view, j));
        means.map_or(0.0, |(own, other)| view.covariates[around.v].similarity(own, other))
    })
}

/// A tie contributes the similarity of ego's value and the mean over the alter's other neighbors.
pub fn similar_to_mean(define: Define, leg: Leg) -> Effect {
    let around @ Neighborhood { v, .. } = Neighborhood::new(define, leg);
    let distance = (around.mean_without_ego() - own(v)).map(Abs);
    let change = of_period(move |view| 1.0 - view.covariates[v].mean_similarity)
        - of_period(move |view| 1.0 / view.covariates[v].range) * distance;
    change.per_tie(move |view, i, j| {
        let (v, mean) =
            (&view.covariates[v], around.take_out(view, i, j, around.total_at(view, j)));
        around.observed_mean(view, j).map_or(0.0, |_| v.similarity(v.values[i], mean))
    })
}

/// A tie contributes the share of the alter's other neighbors who have ego's value; or, if the
/// internal parameter is 0, whether any has.
pub fn share_of_same(define: Define, leg: Leg) -> Effect {
    let around = Neighborhood::new(define, leg);
    let alike = walk(Is::Same.of(define), around.along.reversed().step());
    if define.p() == 0.0 {
        return alike.map(AtLeast(1.0)).elementary();
    }
    let others = alter(around.along.of_degree(|count| count)) - around.holds_ego();
    let observed = walk(of_observed_alter(define, 1.0.into()), around.along.reversed().step());
    (alike.clone() * others.map(Inverse)).summing(alike * observed.map(Inverse))
}
