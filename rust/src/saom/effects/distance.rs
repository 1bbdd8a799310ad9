//! Effects of what lies two and three steps from ego.

use super::categories::alike_alters;
use super::closing::Is;
use super::covariate::{of_observed_alter, other};
use super::degree::degree;
use super::expression::{
    Expression, IN, OUT, Step, Ties, back, ego, if_tied, not, of_ego, paths, tie, walk,
};
use super::functions::Function::{AtLeast, Equals, Geometric, Sqrt};
use super::legs::Leg;
use super::neighborhood::total_without_ego;
use super::{Define, Effect, Formula};
use crate::graph::Direction::{self, In, Out};
use crate::graph::Layout;
use crate::saom::data::StateView;

/// The sum over pairs of distinct nodes (i, h) of `f(i, h, the number of walks of two steps from i
/// to h)`, where that number is not 0.
fn sum_over_walks(
    view: &StateView,
    [first, second]: [Direction; 2],
    f: impl Fn(usize, usize, i32) -> f64,
) -> f64 {
    let graph = view.graph;
    let nodes = if first == Out { 0..view.actors } else { view.first_alter()..graph.n() };
    let (mut counts, mut ends, mut sum) = (vec![0; graph.n()], Vec::new(), 0.0);
    for i in nodes.clone() {
        // Counting shared bits with every node is quicker than walking a dense neighborhood.
        if graph.layout() == Layout::Bits && graph.degree(i, first) > 3 {
            let counts = nodes.clone().map(|h| (h, graph.common(i, first, h, second.reversed())));
            sum += counts.filter(|&(h, k)| h != i && k > 0).map(|(h, k)| f(i, h, k)).sum::<f64>();
            continue;
        }
        graph.for_each_neighbor(i, first, |j| {
            graph.for_each_neighbor(j, second, |h| {
                if counts[h] == 0 {
                    ends.push(h);
                }
                counts[h] += 1;
            });
        });
        for h in ends.drain(..) {
            let count = std::mem::take(&mut counts[h]);
            sum += if h == i { 0.0 } else { f(i, h, count) };
        }
    }
    sum
}

/// Ego's part of [`sum_over_walks`], for walks that start along its ties. Each end is met once for
/// each walk.
fn share_of_walks(
    view: &StateView,
    i: usize,
    second: Direction,
    f: impl Fn(usize, i32) -> f64,
) -> f64 {
    let graph = view.graph;
    let part = |h| {
        let count = graph.common(i, Out, h, second.reversed());
        if h == i { 0.0 } else { f(h, count) / f64::from(count) }
    };
    graph.sum_over_neighbors(i, Out, |j| graph.sum_over_neighbors(j, second, part))
}

/// Ego's statistic sums `f(view, ego, h, number of walks)` over the nodes h that it reaches by a tie
/// and then a step in the direction `second`.
fn over_walks(
    change: Expression,
    second: Direction,
    f: impl Fn(&StateView, usize, usize, i32) -> f64 + Formula,
) -> Effect {
    let same = f.clone();
    let share =
        move |view: &StateView, i| share_of_walks(view, i, second, |h, k| same(view, i, h, k));
    let sum =
        move |view: &StateView| sum_over_walks(view, [Out, second], |i, h, k| f(view, i, h, k));
    Effect { share: Some(Box::new(share)), ..change.whole(sum) }
}

/// Ego's statistic sums `weight` over the nodes to which it is known not to be tied, and has at
/// least `least` two-paths. The statistic that is matched counts each of those `times`.
///
/// Ego's tie to j adds those of j's alters whose number of two-paths from ego it raises to `least`.
/// `reached_by_new_tie` sums them for a tie that is now absent. The tie also removes j itself.
fn at_distance_two(
    weight: Expression,
    times: f64,
    least: i32,
    reached_by_new_tie: Expression,
) -> Effect {
    let change = if_tied(reached_by_new_tie, untied_with_paths(&weight, least))
        - paths(OUT, OUT).map(AtLeast(least.into())) * &weight;
    over_walks(change, Out, move |view, i, h, paths| {
        let counts = paths >= least && !view.graph.has(i, h) && !view.is_missing(i, h);
        if counts { times * weight.at(view, i, h) } else { 0.0 }
    })
}

/// The sum of `weight` over the alter's own alters to whom ego has no tie and `count` two-paths.
fn untied_with_paths(weight: &Expression, count: i32) -> Expression {
    walk(not(tie()) * paths(OUT, OUT).map(Equals(count.into())) * weight, IN)
}

fn within_two() -> Expression {
    (tie() + paths(OUT, OUT)).map(AtLeast(1.0))
}

pub fn nbr_dist2(define: Define) -> Effect {
    at_distance_two(1.0.into(), define.per_pair(), 1, degree(Out) - back() - walk(within_two(), IN))
}

pub fn nbr_dist2_twice(define: Define) -> Effect {
    at_distance_two(1.0.into(), define.per_pair(), 2, untied_with_paths(&1.0.into(), 1))
}

/// As in RSiena, even the statistic imputes missing values.
pub fn ind_ties(define: Define) -> Effect {
    let (value, others) =
        (other(define.arguments.variable), total_without_ego(define, Leg::X(Ties::Out)));
    at_distance_two(value.clone(), 1.0, 1, others - walk(within_two() * value, IN))
}

/// The geometrically weighted dyadwise shared partners, with the weights g of
/// [`super::functions::Geometric`].
///
/// Ego's tie to j gives one more walk to each node h that is a `step` beyond j. If ego has k other
/// walks to h, the tie adds g(k + 1) - g(k), which is 1 - (1 - ratio) g(k).
fn gwdsp(define: Define, step: Direction) -> Effect {
    let weights = define.geometric_weights();
    let (walks, returning) = (paths(OUT, Step::X(step.into())), Step::X(step.reversed().into()));
    let reached = |others: Expression| walk(others.map(Geometric(weights.clone())), returning);
    let beyond = degree(step) - if step == Out { back() } else { tie() };
    let change =
        beyond - if_tied(reached(walks.clone()), reached(walks - 1.0)) * (1.0 - weights.ratio);
    let weight = weights.table();
    over_walks(change, step, move |_, _, _, count| weight(count))
}

pub fn gwdsp_ff(define: Define) -> Effect {
    gwdsp(define, Out)
}

pub fn gwdsp_fb(define: Define) -> Effect {
    gwdsp(define, In)
}

/// Ego's statistic is its number of four-cycles, or the root of that. `count` is the number that a
/// tie closes. As in RSiena, the statistic that is matched sums a quarter of that over the ties, or
/// half of its root.
fn four_cycles(define: Define, count: Expression) -> Effect {
    if !define.is_root() {
        return count.clone().summing(count * 0.25);
    }
    let each = count.clone();
    let [cycles, root] = of_ego(move |view, i| {
        let cycles = view.graph.sum_over_neighbors(i, Out, |j| each.at(view, i, j)) / 2.0;
        [cycles, cycles.sqrt()]
    });
    let (more, fewer) = ((cycles.clone() + &count).map(Sqrt), (cycles - &count).map(Sqrt));
    if_tied(more - &root, root - fewer).summing(count.map(Sqrt) * 0.5)
}

/// The four-cycles i → j ← h → k ← i in which i and h have the same value.
pub fn same_x_cycle4(define: Define) -> Effect {
    let (shared, same) = (paths(OUT, IN), Is::Same.of(define));
    // An existing tie is one of the choices that ego shares with each of the alter's other senders.
    let others = shared.clone() - shared.map(AtLeast(1.0));
    four_cycles(define, if_tied(walk(same.clone() * shared, OUT), walk(same * others, OUT)))
}

/// Those in which j and k have the same value.
pub fn same_in_x_cycle4(define: Define) -> Effect {
    let v = define.arguments.variable;
    let through_ego = of_observed_alter(define, tie() * alike_alters(define));
    four_cycles(define, paths(OUT, Step::SharedSendersAlike(v)) - through_ego)
}

pub fn shared_pop(define: Define) -> Effect {
    // If ego has a tie to the alter, ego is itself a shared sender of that alter and of each of its
    // other alters. Those walks close no four-cycle, so they are subtracted.
    let through_ego = ego(|view, i| (view.graph.degree(i, Out) - 1).into()) * tie();
    let count = paths(OUT, Step::SharedSenders) - through_ego;
    if define.is_root() {
        return four_cycles(define, count);
    }
    count
        .whole(|view| {
            sum_over_walks(view, [In, Out], |_, _, k| f64::from(k) * f64::from(k - 1)) / 4.0
        })
        .with_contribution(|view, i, j| {
            let own = i32::from(view.graph.has(i, j));
            let others = |h| if h == i { 0 } else { view.graph.common(i, Out, h, Out) - own };
            view.graph.sum_over_neighbors(j, In, |h| others(h).into()) / 4.0
        })
}
