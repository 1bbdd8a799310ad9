//! A network's objective function, as a list of rows to compute. [`super::compile`] writes it, and
//! [`super::sweep`] and [`super::near`] run it.
//!
//! A row has one value for each alter. Each effect's change statistic is a sum of rows, each times
//! a factor that depends at most on ego. Rows that several effects have in common appear once.

use std::ops::Range;

use super::attributes::Stored;
use super::links::{Link, Span, hull};
use crate::saom::effects::expression::EgoFormula;
use crate::saom::effects::functions::{Comparison, Function, Interval};

/// The first step of a walk ego → h → alter, which gives each middle node h a weight.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Through {
    /// The weights are those of the link with this index, from ego.
    Link(usize),
    /// The weights are the values of the row with this index.
    Row(usize),
}

/// How a row is computed. The fields `link`, `attribute` and `formula` index the [`Program`]'s
/// `links`, `attributes` and `foreign`. All other indices are those of rows.
#[derive(Debug, Clone, PartialEq)]
pub enum Op {
    One,
    /// The number of alters that a slot stands for. It is 0 for ego, for padding and for a node of
    /// the other mode, the number of far alters for a slot that they share, and otherwise 1.
    Alters,
    Step {
        link: usize,
    },
    Walk {
        through: Through,
        link: usize,
    },
    /// A walk for which most nodes are middle nodes, and whose second step is along ties. The row
    /// `degree` counts the nodes from which that step reaches the alter, and `weights` is the range
    /// of the first step's weights. The product of the two bounds the walk.
    WideWalk {
        through: usize,
        link: usize,
        degree: usize,
        weights: Interval,
    },
    Attribute {
        attribute: usize,
    },
    Compare {
        comparison: Comparison,
        attribute: usize,
        values: usize,
    },
    Product(usize, usize),
    /// The first row, but 0 where the second, an indicator, is 1.
    Unless(usize, usize),
    Sum(Vec<(usize, Factor)>),
    Map(Function, usize),
    /// The row `index` gives a position in `table`, which is a range of ego's scalars.
    Lookup {
        index: usize,
        table: Range<usize>,
    },
    IfTied {
        tie: usize,
        absent: usize,
        present: usize,
    },
    Foreign {
        formula: usize,
    },
}

impl Op {
    /// The indices of the rows that this operation reads.
    pub fn inputs(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Walk { through: Through::Row(row), .. }
            | Self::Compare { values: row, .. }
            | Self::Lookup { index: row, .. }
            | Self::Map(_, row) => vec![row],
            Self::WideWalk { through: a, degree: b, .. }
            | Self::Product(a, b)
            | Self::Unless(a, b) => vec![a, b],
            Self::Sum(terms) => terms.iter_mut().map(|(row, _)| row).collect(),
            Self::IfTied { tie, absent, present } => vec![tie, absent, present],
            _ => Vec::new(),
        }
    }

    /// The range of this row's value for a far alter, by interval arithmetic on the ranges of the
    /// rows that it reads. `own` gives the range of ego's value of an attribute.
    ///
    /// The result is None for an [`Op::Walk`] and for a row that reads no other row.
    #[inline(always)]
    pub fn range(
        &self,
        rows: &[Interval],
        scalars: &[f64],
        own: impl Fn(usize) -> Interval,
    ) -> Option<Interval> {
        Some(match *self {
            Self::WideWalk { degree, weights, .. } => times(weights, rows[degree]),
            Self::Compare { comparison, attribute, values } => {
                comparison.range(own(attribute), rows[values])
            }
            Self::Product(a, b) => times(rows[a], rows[b]),
            Self::Unless(a, b) => times(rows[a], [1.0 - rows[b][1], 1.0 - rows[b][0]]),
            Self::Sum(ref terms) => terms.iter().fold([0.0; 2], |sum, &(row, factor)| {
                let [low, high] = times([factor.value(scalars); 2], rows[row]);
                [sum[0] + low, sum[1] + high]
            }),
            Self::Map(ref function, row) => function.range(rows[row]),
            Self::Lookup { ref table, .. } => hull(scalars[table.clone()].iter().copied()),
            Self::IfTied { absent, .. } => rows[absent],
            _ => return None,
        })
    }
}

/// The range of a product.
#[inline(always)]
pub fn times([a, b]: Interval, [c, d]: Interval) -> Interval {
    hull([a * c, a * d, b * c, b * d])
}

/// What a row's value depends on for a far alter: one that no sparse link or walk reaches from ego.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Far {
    /// The value is this constant.
    Constant(f64),
    /// The value depends on ego, and is the same for all of its far alters.
    Ego,
    /// The value, or at least its range, depends on the alter alone.
    Alter,
    /// The value depends on both ego and the alter.
    Pair,
}

impl Far {
    pub const ZERO: Self = Self::Constant(0.0);

    /// What a function of two rows depends on, if the rows are not both constant.
    pub fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant(_), far) | (far, Self::Constant(_)) => far,
            _ if self == other => self,
            _ => Self::Pair,
        }
    }

    pub fn is_same_for_all(self) -> bool {
        matches!(self, Self::Constant(_) | Self::Ego)
    }
}

pub struct Row {
    pub op: Op,
    /// The nodes for which the row has values.
    pub span: Span,
    pub far: Far,
}

/// A constant times one of ego's *scalars*, the numbers that depend on ego but not on the alter.
/// Scalar 0 is always 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Factor {
    pub constant: f64,
    pub scalar: usize,
}

impl Factor {
    #[inline(always)]
    pub fn value(self, scalars: &[f64]) -> f64 {
        self.constant * scalars[self.scalar]
    }

    pub fn varies(self) -> bool {
        self.scalar > 0
    }
}

/// One term of an effect's change statistic: a row times a factor.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub effect: usize,
    pub row: usize,
    pub factor: Factor,
}

#[derive(Default)]
pub struct Program {
    /// All rows. The first `weighted` of them are the *weighted rows*: those that occur in an
    /// [`Entry`], and so have a coefficient in the objective function.
    pub rows: Vec<Row>,
    pub weighted: usize,
    /// An order in which each row follows those that it reads.
    pub order: Vec<usize>,
    /// The index of the row of [`Op::Alters`].
    pub counted: usize,
    /// The index of the row that is 1 where ego has a tie.
    pub tie: usize,
    /// The index of the row that equals `counted` at the *open* slots, whose ties may be toggled,
    /// and is 0 at the others.
    pub open: usize,
    pub entries: Vec<Entry>,
    /// The number of ego's scalars. Each but the first is defined in one of the next three lists.
    pub scalars: usize,
    /// Each pair is a covariate's index, and the scalar that holds ego's value of it.
    pub covariates: Vec<(usize, usize)>,
    /// Each pair is a formula, and the scalars that it writes.
    pub formulas: Vec<(EgoFormula, Range<usize>)>,
    /// Each pair is two earlier scalars, and the scalar that holds their product.
    pub products: Vec<([usize; 2], usize)>,
    pub foreign: Vec<EgoFormula>,
    pub links: Vec<Link>,
    pub attributes: Vec<Stored>,
    /// The nodes that can receive a tie.
    pub alters: Span,
    /// The most nodes in any network.
    pub nodes: usize,
    /// Whether all far alters have the same weight.
    pub far_are_alike: bool,
}

impl Program {
    /// The rows that must be computed for `row`, in the order of computation and ending with `row`.
    pub fn needs(&self, row: usize) -> Vec<usize> {
        let mut needed = vec![false; self.rows.len()];
        needed[row] = true;
        for &row in self.order.iter().rev() {
            if needed[row] {
                self.rows[row].op.clone().inputs().into_iter().for_each(|row| needed[*row] = true);
            }
        }
        self.order.iter().copied().filter(|&row| needed[row]).collect()
    }

    /// The links that are the first step of some walk.
    pub fn first_links(&self) -> Vec<usize> {
        let is_first = |first: &usize| {
            let through = Through::Link(*first);
            self.rows
                .iter()
                .any(|row| matches!(row.op, Op::Walk { through: t, .. } if t == through))
        };
        (0..self.links.len()).filter(is_first).collect()
    }

    /// Whether every row can be computed for some alters without being computed for all.
    pub fn is_local(&self) -> bool {
        self.rows.iter().all(|row| match row.op {
            Op::Foreign { .. } => false,
            // A roster has no slots for the nodes of another network's second mode.
            _ if row.span.end > self.alters.end => false,
            Op::Walk { through: Through::Row(through), link } => {
                self.rows[through].far == Far::ZERO && !self.links[link].is_dense()
            }
            _ => true,
        })
    }
}
