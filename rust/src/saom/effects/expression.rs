//! The language in which a network effect gives its change statistic.
//!
//! An [`Expression`] has a value for each pair of an ego i and an alter j. It is built from the few
//! kinds of [`Row`] with `+`, `-` and `*`, and says nothing of how it is to be computed.
//! [`crate::saom::choice`] works that out from its form, shares the parts that several effects have
//! in common, and bounds it for the alters far from ego.

use std::array::from_fn;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use super::Formula;
use super::functions::{Comparison, Function};
pub use super::steps::{IN, MUTUAL, OUT, Step, Ties, Weight};
use crate::graph::Direction;
use crate::saom::data::StateView;

/// A part of the state on which a node's [`Attribute`] depends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Input {
    /// The node's own ties, in the network with this index. None means the network that the effect
    /// is about.
    Ties(Option<usize>, Direction),
    /// The node's own value of the covariate with this index, which may be a behavior.
    Own(usize),
    /// The values of the covariate with this index at the node's neighbors in a network, which is
    /// named as in `Ties`.
    Neighbors(usize, Option<usize>, Direction),
    /// The ties among the node's neighbors, in the network with this index.
    Triads(usize),
    /// The outgoing ties, in the network with this index, of those who send the node a tie in the
    /// network that the effect is about.
    Senders(usize),
    /// Whether the node is present.
    Presence,
}

pub type NodeFormula = Arc<dyn Fn(&StateView, usize) -> f64 + Send + Sync>;
pub type EgoFormula = Arc<dyn Fn(&StateView, usize, &mut [f64]) + Send + Sync>;
pub type PairTest = Arc<dyn Fn(&StateView, usize, usize) -> bool + Send + Sync>;
type PeriodFormula = Arc<dyn Fn(&StateView) -> f64 + Send + Sync>;

/// A number that each node has, such as a covariate or a degree. The simulation stores it, and
/// recomputes it when one of its [`Input`]s changes.
#[derive(Clone)]
pub enum Attribute {
    Covariate(usize),
    /// A covariate minus its mean. Differences of these lose no precision to a large mean.
    Centered(usize),
    /// A covariate's rank among its values. Ranks keep equality and order in single precision too.
    Rank(usize),
    Computed(Vec<Input>, NodeFormula),
}

impl PartialEq for Attribute {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Covariate(a), Self::Covariate(b))
            | (Self::Centered(a), Self::Centered(b))
            | (Self::Rank(a), Self::Rank(b)) => a == b,
            (Self::Computed(_, a), Self::Computed(_, b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl Attribute {
    /// A node's value, before any ranking.
    #[inline(always)]
    pub fn value(&self, view: &StateView, node: usize) -> f64 {
        match *self {
            Self::Covariate(v) | Self::Rank(v) => view.covariates[v].values[node],
            Self::Centered(v) => view.covariates[v].values[node] - view.covariates[v].mean,
            Self::Computed(_, ref formula) => formula(view, node),
        }
    }
}

pub fn attribute(
    inputs: &[Input],
    value: impl Fn(&StateView, usize) -> f64 + Formula,
) -> Attribute {
    Attribute::Computed(inputs.to_vec(), Arc::new(value))
}

/// A factor of a product that depends on the alter. For one ego, its values for all alters form a
/// row.
#[derive(Clone)]
pub enum Row {
    Step(Step),
    Walk(Expression, Step),
    Alter(Attribute),
    Compare(Comparison, Attribute),
    Map(Function, Expression),
    /// The first expression if ego's tie to the alter is absent, and the second if it is present.
    IfTied(Expression, Expression),
    /// A user's function, which adds one ego's values for all alters to a slice. Nothing is known
    /// about its form.
    Foreign(EgoFormula),
    /// An entry of a table with `count` entries, which a formula writes for each ego. The alter's
    /// attribute is the entry's index.
    Lookup {
        index: Attribute,
        table: EgoFormula,
        count: usize,
    },
    /// In a statistic, 0 for the pairs that fail the test because a value is missing. Otherwise it
    /// is 1, so it costs nothing in a ministep.
    Observed(PairTest),
}

/// A factor of a product that does not depend on the alter.
#[derive(Clone)]
pub enum Scalar {
    Period(PeriodFormula),
    /// Ego's value of the covariate with this index.
    Covariate(usize),
    /// The value at `index`, among the `count` values that a formula computes together for ego.
    Ego {
        formula: EgoFormula,
        count: usize,
        index: usize,
    },
}

#[derive(Clone)]
pub struct Product {
    pub constant: f64,
    pub scalars: Vec<Scalar>,
    pub rows: Vec<Arc<Row>>,
}

impl Product {
    pub fn rows_in_choices(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().map(|row| &**row).filter(|row| !matches!(row, Row::Observed(_)))
    }
}

/// A sum of products.
#[derive(Clone)]
pub struct Expression(pub Vec<Product>);

impl From<f64> for Expression {
    fn from(constant: f64) -> Self {
        Self(vec![Product { constant, scalars: Vec::new(), rows: Vec::new() }])
    }
}

impl From<Row> for Expression {
    fn from(row: Row) -> Self {
        Self(vec![Product { constant: 1.0, scalars: Vec::new(), rows: vec![Arc::new(row)] }])
    }
}

impl From<Scalar> for Expression {
    fn from(scalar: Scalar) -> Self {
        Self(vec![Product { constant: 1.0, scalars: vec![scalar], rows: Vec::new() }])
    }
}

impl From<&Expression> for Expression {
    fn from(expression: &Self) -> Self {
        expression.clone()
    }
}

/// The weight of the step from ego to the alter.
pub fn step(step: Step) -> Expression {
    Row::Step(step).into()
}

/// x_ij.
pub fn tie() -> Expression {
    step(OUT)
}

/// x_ji.
pub fn back() -> Expression {
    step(IN)
}

/// The sum over nodes h, other than ego, of the value of `first` with h as the alter, times the
/// weight of the step `second` from h to the alter. Such an h is a *middle node* of the walk.
pub fn walk(first: impl Into<Expression>, second: Step) -> Expression {
    Row::Walk(first.into(), second).into()
}

/// The number of walks of two steps from ego to the alter, each weighted by its steps' weights.
pub fn paths(first: Step, second: Step) -> Expression {
    walk(step(first), second)
}

pub fn alter(attribute: Attribute) -> Expression {
    Row::Alter(attribute).into()
}

/// Ego's own value of an attribute.
pub fn own(attribute: Attribute) -> Expression {
    match attribute {
        Attribute::Covariate(v) => Scalar::Covariate(v).into(),
        other => ego(move |view, i| other.value(view, i)),
    }
}

/// A function of ego's attribute less the alter's.
pub fn compare(comparison: Comparison, attribute: Attribute) -> Expression {
    Row::Compare(comparison, attribute).into()
}

pub fn if_tied(absent: impl Into<Expression>, present: impl Into<Expression>) -> Expression {
    Row::IfTied(absent.into(), present.into()).into()
}

/// A number that is fixed for a period. Unlike the other parts, it can tell which values are missing.
pub fn of_period(value: impl Fn(&StateView) -> f64 + Formula) -> Expression {
    Scalar::Period(Arc::new(value)).into()
}

/// Several numbers that depend on ego but not on the alter. They are computed anew at each of ego's
/// ministeps, so they may depend on any part of the state.
pub fn of_ego<const N: usize>(
    values: impl Fn(&StateView, usize) -> [f64; N] + Formula,
) -> [Expression; N] {
    let formula: EgoFormula = Arc::new(move |view, i, out| out.copy_from_slice(&values(view, i)));
    from_fn(|index| Scalar::Ego { formula: Arc::clone(&formula), count: N, index }.into())
}

pub fn ego(value: impl Fn(&StateView, usize) -> f64 + Formula) -> Expression {
    let [only] = of_ego(move |view, i| [value(view, i)]);
    only
}

/// A number that depends on ego and on x_ij. `value` takes ego, and then x_ij as 0 or 1.
pub fn ego_by_tie(value: impl Fn(&StateView, usize, i32) -> f64 + Formula) -> Expression {
    let [absent, difference] = of_ego(move |view, i| {
        let absent = value(view, i, 0);
        [absent, value(view, i, 1) - absent]
    });
    absent + difference * tie()
}

impl Expression {
    pub fn map(&self, function: Function) -> Self {
        Row::Map(function, self.clone()).into()
    }

    /// The expression, but 0 in a statistic for the pairs of ego and alter that fail the test.
    pub fn where_observed(self, test: impl Fn(&StateView, usize, usize) -> bool + Formula) -> Self {
        self * Row::Observed(Arc::new(test))
    }

    /// Whether the expression depends on the alter only through x_ij.
    pub fn is_of_ego(&self) -> bool {
        self.rows().all(|row| matches!(row, Row::Step(OUT)))
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.0.iter().flat_map(Product::rows_in_choices)
    }

    /// Wraps a sum of more than two products in a single row, with the same value. Multiplying by
    /// the result then does not expand the sum term by term.
    pub fn collapsed(self) -> Self {
        if self.0.len() > 2 { self.map(Function::Identity) } else { self }
    }
}

impl<T: Into<Expression>> Add<T> for Expression {
    type Output = Self;

    fn add(mut self, other: T) -> Self {
        self.0.extend(other.into().0);
        self
    }
}

impl<T: Into<Expression>> Sub<T> for Expression {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self.add(other.into().neg())
    }
}

impl Neg for Expression {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<T: Into<Expression>> Mul<T> for Expression {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        let other = other.into();
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        let product = |(a, b): (&Product, &Product)| Product {
            constant: a.constant * b.constant,
            scalars: [&a.scalars[..], &b.scalars].concat(),
            rows: [&a.rows[..], &b.rows].concat(),
        };
        Self(pairs.map(product).collect())
    }
}

/// 1 less an expression: for an indicator, its complement.
pub fn not(expression: impl Into<Expression>) -> Expression {
    Expression::from(1.0) - expression
}
