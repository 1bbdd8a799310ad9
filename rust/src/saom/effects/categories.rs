//! Effects of the number of ties to the alter's *category*: the nodes with its value of a
//! covariate.

use std::sync::Arc;

use super::covariate::of_observed_alter;
use super::expression::{Attribute, Expression, Input, Row, alter, attribute, ego, if_tied};
use super::functions::Function::Equals;
use super::{Define, Effect, Formula};
use crate::graph::Direction::Out;
use crate::saom::data::StateView;
use crate::saom::mixing::{self, Partition};

const CODES: &str = "uncentered covariates of whole numbers, in which 0 means no category";

/// The number of nodes with the same code as `node`, itself among them.
fn size(view: &StateView, v: usize, node: usize) -> f64 {
    let (covariate, actors) = (&view.covariates[v], view.actors);
    let nodes = if node < actors { 0..actors } else { actors..covariate.values.len() };
    let code = covariate.values[node].round();
    covariate.count_in(nodes, [code - 0.5, (code + 0.5).next_down()]) as f64
}

/// The values that a covariate can have, in order.
#[derive(Clone)]
struct Categories {
    v: usize,
    values: Arc<[f64]>,
    /// Whether the values are [`CODES`]. An imputed one is then rounded, as in RSiena.
    are_codes: bool,
}

impl Categories {
    fn new(define: Define, v: usize, are_codes: bool) -> Self {
        let rounded = define.values(v).map(|value| if are_codes { value.round() } else { value });
        let mut values: Vec<_> = rounded.filter(|&value| !are_codes || value > 0.0).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        Self { v, values: values.into(), are_codes }
    }

    /// The number of entries in a table, whose last is for the nodes without a category.
    fn count(&self) -> usize {
        self.values.len() + 1
    }

    /// A node's category, by its imputed value if it has no other.
    fn index(&self, view: &StateView, node: usize) -> Option<usize> {
        let value = view.covariates[self.v].values[node];
        let value = if self.are_codes { value.round() } else { value };
        let index = self.values.partition_point(|&other| other < value);
        (self.values.get(index) == Some(&value)).then_some(index)
    }

    /// In a statistic, a node whose value is missing has no category.
    fn of(&self, view: &StateView, node: usize) -> Option<usize> {
        self.index(view, node).filter(|_| !view.covariates[self.v].missing[node])
    }

    /// Adds to each category's entry the number of ties from `sender` to it.
    fn tally(&self, view: &StateView, sender: usize, table: &mut [f64]) {
        view.graph.for_each_neighbor(sender, Out, |j| {
            self.of(view, j).into_iter().for_each(|category| table[category] += 1.0);
        });
    }

    /// The alter's entry in a table that `write` fills for each ego, starting from zeros.
    fn look_up(&self, write: impl Fn(&StateView, usize, &mut [f64]) + Formula) -> Expression {
        let (own, count) = (self.clone(), self.count());
        let index = move |view: &StateView, j| own.index(view, j).unwrap_or(count - 1) as f64;
        let table = Arc::new(move |view: &StateView, i, table: &mut [f64]| {
            table.fill(0.0);
            write(view, i, &mut table[..count - 1]);
        });
        Row::Lookup { index: attribute(&[Input::Own(self.v)], index), table, count }.into()
    }

    /// For [`CODES`], 1 over the size of the alter's category, or the root of that, if the
    /// internal parameter is 3 or 4. Otherwise it is 1.
    fn share(&self, define: Define) -> Expression {
        let (v, root) = (self.v, define.real_root());
        let share = move |view: &StateView, j| root(1.0 / size(view, v, j));
        if define.p() < 3.0 { 1.0.into() } else { alter(attribute(&[], share)) }
    }
}

fn are_codes(define: Define, v: usize) -> bool {
    define.periods.iter().all(|period| {
        let covariate = &period.covariates[v];
        let mut known = (0..covariate.values.len()).filter_map(|node| covariate.known(node));
        v >= period.behaviors.len() && known.all(|value| value >= 0.0 && value.fract() == 0.0)
    })
}

/// Ego's statistic sums k r(k) over the categories, where k is its number of ties to one.
fn homogeneous(define: Define, categories: Categories) -> Effect {
    let root = define.real_root();
    let of_count = |f: Arc<dyn Fn(f64) -> f64 + Send + Sync>| {
        let own = categories.clone();
        categories.share(define)
            * categories.look_up(move |view, i, table| {
                own.tally(view, i, table);
                table.iter_mut().for_each(|count| *count = f(*count));
            })
    };
    let added = move |others: f64| (others + 1.0) * root(others + 1.0) - others * root(others);
    if_tied(of_count(Arc::new(added)), of_count(Arc::new(move |count| added(count - 1.0))))
        .summing(of_observed_alter(define, of_count(Arc::new(root))))
}

/// For an alter to whom ego has a tie, the number of ego's other alters with the same value.
pub(super) fn alike_alters(define: Define) -> Expression {
    let categories = Categories::new(define, define.arguments.variable, false);
    categories.clone().look_up(move |view, i, table| {
        categories.tally(view, i, table);
        table.iter_mut().for_each(|count| *count -= 1.0);
    })
}

pub fn hom_x_out_act(define: Define) -> Effect {
    homogeneous(define, Categories::new(define, define.arguments.variable, false))
}

pub fn hom_x_out_act2(define: Define) -> Effect {
    let v = define.arguments.variable;
    homogeneous(define, Categories::new(define, v, true)).requiring(are_codes(define, v), CODES)
}

/// A tie contributes 1 if ego's category of the first covariate is the alter's of the second.
pub fn same_x_v(define: Define) -> Effect {
    let (v, u) = (define.arguments.variable, define.arguments.second_variable);
    let code =
        ego(move |view, i| view.covariates[v].known(i).filter(|&code| code > 0.0).unwrap_or(-1.0));
    (code - alter(Attribute::Covariate(u)))
        .map(Equals(0.0))
        .where_observed(move |view, _, j| !view.covariates[u].missing[j])
        .elementary()
        .requiring(are_codes(define, v) && are_codes(define, u), CODES)
}

/// A tie contributes the number of ties from ego's category of the first covariate to the alter's
/// of the second, as it is now.
pub fn same_x_v_in_pop(define: Define) -> Effect {
    let (v, u) = (define.arguments.variable, define.arguments.second_variable);
    let (senders, receivers) = (Categories::new(define, v, true), Categories::new(define, u, true));
    let (root, is_share) = (define.real_root(), define.p() >= 3.0);
    let own = receivers.clone();
    let of_senders = move |view: &StateView, i, table: &mut [f64]| {
        let Some(category) = senders.of(view, i) else { return };
        let from = Partition { covariate: v, count: senders.count(), of: &|h| senders.of(view, h) };
        let to = Partition { covariate: u, count: own.count(), of: &|j| own.of(view, j) };
        if mixing::ties_from(view, category, [&from, &to], table).is_none() {
            let (covariate, code) = (&view.covariates[v], view.covariates[v].values[i].round());
            let is_alike = |value| (code - 0.5..code + 0.5).contains(&value);
            let alike = (0..view.actors).filter(|&h| covariate.known(h).is_some_and(is_alike));
            alike.for_each(|h| own.tally(view, h, table));
        }
        let size = if is_share { size(view, v, i) } else { 1.0 };
        table.iter_mut().for_each(|count| *count = root(*count / size));
    };
    let share = receivers.share(define);
    let effect = (receivers.look_up(of_senders.clone()) * &share).elementary();
    // Senders of one category have one table, which the statistic computes once.
    let senders = Categories::new(define, v, true);
    let statistic = move |view: &StateView| {
        let (mut tables, mut sum) = (vec![Vec::new(); senders.count()], 0.0);
        view.graph.for_each_tie(|i, j| {
            let Some((sender, receiver)) = senders.of(view, i).zip(receivers.index(view, j)) else {
                return;
            };
            if tables[sender].is_empty() {
                tables[sender].resize(receivers.count(), 0.0);
                of_senders(view, i, &mut tables[sender]);
            }
            sum += tables[sender][receiver] * share.at(view, i, j);
        });
        sum
    };
    Effect { statistic: Box::new(statistic), ..effect }
        .requiring(are_codes(define, v) && are_codes(define, u), CODES)
}
