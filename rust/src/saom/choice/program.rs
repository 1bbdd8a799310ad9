//! A network's objective function, as a list of rows to compute.
//!
//! A row has one value for each alter. Each effect's change statistic is a sum of rows, each times
//! a factor that depends at most on ego. Rows that several effects have in common appear once.

use std::ops::Range;

use super::attributes::Stored;
use super::links::{Link, Span, hull};
use crate::saom::effects::expression::EgoFormula;
use crate::saom::effects::functions::{Comparison, Function, Interval};

/// Where a walk's middle nodes come from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Through {
    /// A link from ego.
    Link(usize),
    Row(usize),
}

/// How a row is computed. The numbers are indices of rows, unless they are named.
#[derive(Debug, Clone, PartialEq)]
pub enum Op {
    One,
    /// How many alters a place in a row stands for: 0 for ego and for padding, and mostly 1.
    Alters,
    Step {
        link: usize,
    },
    Walk {
        through: Through,
        link: usize,
    },
    /// A walk through most nodes, whose second step is along ties. `degree` is the row of the
    /// number of those that reach the alter, and `weights` the range of the first step.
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
    /// The rows that it reads.
    pub fn inputs(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Walk { through: Through::Row(row), .. }
            | Self::Compare { values: row, .. }
            | Self::Map(_, row) => vec![row],
            Self::WideWalk { through: a, degree: b, .. }
            | Self::Product(a, b)
            | Self::Unless(a, b) => vec![a, b],
            Self::Sum(terms) => terms.iter_mut().map(|(row, _)| row).collect(),
            Self::IfTied { tie, absent, present } => vec![tie, absent, present],
            _ => Vec::new(),
        }
    }

    /// The range of a far alter's value, from those of the rows that it reads. `own` gives the
    /// range of ego's attribute. It is None for a row that reads no other.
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
    Constant(f64),
    Ego,
    /// Its range, if not its value, depends on the alter alone.
    Alter,
    Pair,
}

impl Far {
    pub const ZERO: Self = Self::Constant(0.0);

    /// Of a function of two rows that are not both constant.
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
    pub span: Span,
    pub far: Far,
}

/// A constant times one of ego's scalars. The first scalar is 1.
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

/// One term of an effect's change statistic.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub effect: usize,
    pub row: usize,
    pub factor: Factor,
}

#[derive(Default)]
pub struct Program {
    /// The first `weighted` are those that some entry names.
    pub rows: Vec<Row>,
    pub weighted: usize,
    /// An order in which each row follows those that it reads.
    pub order: Vec<usize>,
    /// The rows of [`Op::Alters`], of ego's ties, and of the alters whose ties may be toggled.
    pub counted: usize,
    pub tie: usize,
    pub open: usize,
    pub entries: Vec<Entry>,
    /// How many scalars ego has. Each but the first is a covariate's value, one of the range that a
    /// formula writes, or the product of two earlier ones. These lists name it last.
    pub scalars: usize,
    pub covariates: Vec<(usize, usize)>,
    pub formulas: Vec<(EgoFormula, Range<usize>)>,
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
    /// The rows that must be computed for this one, in order and ending with itself.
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

    /// The links by which walks leave ego.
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
            Op::Walk { through: Through::Row(through), link } => {
                self.rows[through].far == Far::ZERO && !self.links[link].is_dense()
            }
            _ => true,
        })
    }
}
