//! Turns the effects' expressions into a [`Program`], once for each network in each period.
//!
//! It merges the rows that are equal, and works out what each row depends on for a far alter.

use std::sync::Arc;

use super::attributes::Stored;
use super::conditions::conditions;
use super::links::{Link, Span};
use super::program::{self, Entry, Factor, Far, Op, Program, Through};
use crate::graph::Direction::{In, Out};
use crate::saom::data::{ModelType, Period, StateView};
use crate::saom::effects::Effect;
use crate::saom::effects::expression::{
    Attribute, EgoFormula, Expression, Input, OUT, Product, Row, Scalar, Step, Ties, attribute,
};
use crate::saom::effects::functions::{Comparison, Function};

/// Compiles the effects of the network with the index `network`. `view` must show that network at
/// the start of the period.
pub fn compile(effects: &[Effect], period: &Period, network: usize, view: StateView) -> Program {
    let alters = view.first_alter()..view.graph.n();
    let nodes = view.networks.iter().map(|graph| graph.n()).max().unwrap_or(0);
    let program = Program { alters: alters.clone(), nodes, scalars: 1, ..Program::default() };
    let mut compiler = Compiler { period, network, view, program };
    let counted = compiler.add(Op::Alters, &alters, Far::Constant(1.0));
    let tie = compiler.row(&Row::Step(OUT), &alters);
    let mut free = counted;
    if period.networks[network].frozen.is_some() {
        let frozen = compiler.row(&Row::Step(Step::Frozen), &alters);
        free = compiler.add(Op::Unless(counted, frozen), &alters, Far::Constant(1.0));
    }
    let conditions = conditions(period, network).into_iter();
    let open = conditions.fold(free, |open, condition| {
        let condition = compiler.sum(&condition, &alters);
        compiler.times(open, condition, &alters)
    });
    for (effect, Effect { change, .. }) in effects.iter().enumerate() {
        for product in &change.0 {
            let (row, factor) = compiler.product(product, &alters);
            compiler.program.entries.push(Entry { effect, row, factor });
        }
    }
    let mut weighed = compiler.program.entries.iter().map(|entry| entry.row).chain([open]);
    let far_are_alike = weighed.all(|row| compiler.far(row).is_same_for_all());
    weighted_first(Program { counted, tie, open, far_are_alike, ..compiler.program })
}

/// Renumbers the rows so that the weighted ones, which have coefficients, come first.
fn weighted_first(mut program: Program) -> Program {
    let mut rows: Vec<_> = program.rows.drain(..).enumerate().collect();
    let is_weighted = |row| program.entries.iter().any(|entry| entry.row == row);
    rows.sort_by_key(|&(old, _)| !is_weighted(old));
    program.weighted = rows.iter().filter(|&&(old, _)| is_weighted(old)).count();
    program.order = vec![0; rows.len()];
    rows.iter().enumerate().for_each(|(new, &(old, _))| program.order[old] = new);
    program.rows = rows.into_iter().map(|(_, row)| row).collect();
    let inputs = program.rows.iter_mut().flat_map(|row| row.op.inputs());
    let named = program.entries.iter_mut().map(|entry| &mut entry.row);
    for row in
        inputs.chain(named).chain([&mut program.counted, &mut program.tie, &mut program.open])
    {
        *row = program.order[*row];
    }
    program
}

/// The index of the first item for which `same` holds. If there is none, `new()` is appended.
fn find_or_add<T>(items: &mut Vec<T>, same: impl Fn(&T) -> bool, new: impl FnOnce() -> T) -> usize {
    items.iter().position(same).unwrap_or_else(|| {
        items.push(new());
        items.len() - 1
    })
}

struct Compiler<'a> {
    period: &'a Period,
    network: usize,
    view: StateView<'a>,
    program: Program,
}

impl Compiler<'_> {
    fn add(&mut self, op: Op, span: &Span, far: Far) -> usize {
        let same = |row: &program::Row| row.op == op && row.span == *span;
        let new = || program::Row { op: op.clone(), span: span.clone(), far };
        find_or_add(&mut self.program.rows, same, new)
    }

    fn far(&self, row: usize) -> Far {
        self.program.rows[row].far
    }

    fn link(&mut self, step: Step) -> usize {
        let networks = &self.period.networks;
        let along = |network: usize, ties| {
            let directed = networks[network].model_type == ModelType::Directed;
            Step::W(network, if directed { ties } else { Ties::Out })
        };
        let step = match step {
            Step::X(ties) => along(self.network, ties),
            Step::W(network, ties) => along(network, ties),
            other => other,
        };
        let new = || Link::new(step, &self.view, networks[self.network].frozen.as_ref());
        find_or_add(&mut self.program.links, |link| link.step == step, new)
    }

    /// Returns the attribute's index, and its row.
    fn attribute(&mut self, definition: &Attribute, span: &Span) -> (usize, usize) {
        let behaviors = self.period.behaviors.len();
        let definition = match *definition {
            Attribute::Rank(v) if v < behaviors => Attribute::Covariate(v),
            Attribute::Centered(v) if self.view.covariates[v].mean == 0.0 => {
                Attribute::Covariate(v)
            }
            ref other => other.clone(),
        };
        let same = |stored: &Stored| stored.definition == definition && stored.span == *span;
        let new = || Stored::new(&definition, span, &self.view, self.network, behaviors);
        let attribute = find_or_add(&mut self.program.attributes, same, new);
        (attribute, self.add(Op::Attribute { attribute }, span, Far::Alter))
    }

    fn factor(&mut self, product: &Product) -> Factor {
        let mut factor = Factor { constant: product.constant, scalar: 0 };
        let observed = &self.period.covariates[..];
        let Program { scalars, covariates, formulas, products, .. } = &mut self.program;
        let mut reserve = |count| std::mem::replace(scalars, *scalars + count)..*scalars;
        for scalar in &product.scalars {
            let mut next = match *scalar {
                Scalar::Period(ref value) => {
                    factor.constant *= value(&StateView { covariates: observed, ..self.view });
                    continue;
                }
                Scalar::Covariate(v) => {
                    let k = find_or_add(covariates, |known| known.0 == v, || (v, reserve(1).start));
                    covariates[k].1
                }
                Scalar::Ego { ref formula, count, index } => {
                    let same = |(known, _): &(EgoFormula, _)| Arc::ptr_eq(known, formula);
                    let k = find_or_add(formulas, same, || (Arc::clone(formula), reserve(count)));
                    formulas[k].1.start + index
                }
            };
            if factor.varies() {
                let pair = [factor.scalar, next];
                let k = find_or_add(products, |known| known.0 == pair, || (pair, reserve(1).start));
                next = products[k].1;
            }
            factor.scalar = next;
        }
        factor
    }

    fn times(&mut self, a: usize, b: usize, span: &Span) -> usize {
        let is_indicator = matches!(self.program.rows[a].op, Op::Step { link }
            if matches!(self.program.links[link].step, Step::W(..)));
        if a == b && is_indicator {
            return a;
        }
        let far = match (self.far(a), self.far(b)) {
            (Far::Constant(a), Far::Constant(b)) => Far::Constant(a * b),
            (a, b) if a == Far::ZERO || b == Far::ZERO => Far::ZERO,
            (a, b) => a.with(b),
        };
        self.add(Op::Product(a.min(b), a.max(b)), span, far)
    }

    fn product(&mut self, product: &Product, span: &Span) -> (usize, Factor) {
        let mut rows: Vec<_> = product.rows_in_choices().map(|row| self.row(row, span)).collect();
        rows.sort_unstable();
        let row = rows.into_iter().reduce(|a, b| self.times(a, b, span));
        (row.unwrap_or_else(|| self.add(Op::One, span, Far::Constant(1.0))), self.factor(product))
    }

    /// Compiles a whole expression to one row, and returns that row's index.
    fn sum(&mut self, expression: &Expression, span: &Span) -> usize {
        let terms: Vec<_> = expression.0.iter().map(|term| self.product(term, span)).collect();
        let mut far = Far::ZERO;
        for &(row, factor) in &terms {
            let constant = factor.constant;
            if terms.len() == 1 && constant == 1.0 && !factor.varies() {
                return row;
            }
            far = match (far, self.far(row)) {
                (_, term) if term == Far::ZERO => far,
                (_, term) if factor.varies() => far.with(term.with(Far::Ego)),
                (Far::Constant(sum), Far::Constant(term)) => Far::Constant(sum + constant * term),
                (_, term) => far.with(term),
            };
        }
        self.add(Op::Sum(terms), span, far)
    }

    fn row(&mut self, row: &Row, span: &Span) -> usize {
        let (op, far) = match row {
            Row::Step(step) => {
                let link = self.link(*step);
                (Op::Step { link }, self.far_along(link))
            }
            Row::Walk(first, second) => self.walk(first, *second),
            Row::Alter(attribute) => return self.attribute(attribute, span).1,
            &Row::Compare(comparison, ref attribute) => {
                let (attribute, values) = self.attribute(attribute, span);
                (Op::Compare { comparison, attribute, values }, Far::Pair)
            }
            Row::Map(Function::Identity, inner) => return self.sum(inner, span),
            Row::Map(function, inner) => {
                let inner = self.sum(inner, span);
                let far = match self.far(inner) {
                    Far::Constant(value) => Far::Constant(function.at(value)),
                    far => far,
                };
                (Op::Map(function.clone(), inner), far)
            }
            Row::IfTied(absent, present) => {
                let tie = self.row(&Row::Step(OUT), span);
                let (absent, present) = (self.sum(absent, span), self.sum(present, span));
                (Op::IfTied { tie, absent, present }, self.far(absent))
            }
            &Row::Lookup { ref index, ref table, count } => {
                let first = Scalar::Ego { formula: Arc::clone(table), count, index: 0 };
                let first = self.factor(&Expression::from(first).0[0]).scalar;
                let index = self.attribute(index, span).1;
                (Op::Lookup { index, table: first..first + count }, Far::Pair)
            }
            Row::Observed(_) => (Op::One, Far::Constant(1.0)),
            Row::Foreign(formula) => {
                let same = |known: &EgoFormula| Arc::ptr_eq(known, formula);
                let formula = find_or_add(&mut self.program.foreign, same, || Arc::clone(formula));
                (Op::Foreign { formula }, Far::Pair)
            }
        };
        self.add(op, span, far)
    }

    fn far_along(&self, link: usize) -> Far {
        if self.program.links[link].is_dense() { Far::Pair } else { Far::ZERO }
    }

    fn walk(&mut self, first: &Expression, second: Step) -> (Op, Far) {
        let link = self.link(second);
        if let Some(step) = first.as_step()
            && let first = self.link(step)
            && !self.program.links[first].is_dense()
            && matches!(step, Step::X(_) | Step::W(..) | Step::Dyadic { .. } | Step::Weighted(..))
        {
            return (Op::Walk { through: Through::Link(first), link }, self.far_along(link));
        }
        let Link { step, from, to, .. } = &self.program.links[link];
        let (step, from, to) = (*step, from.clone(), to.clone());
        let through = self.sum(first, &from);
        let weights = match self.program.rows[through].op {
            Op::Compare { comparison: Comparison::Same | Comparison::Higher, .. } => {
                Some([0.0, 1.0])
            }
            Op::Step { link } => Some(self.program.links[link].range),
            _ => None,
        };
        let narrow = self.far(through) == Far::ZERO;
        if let (Step::W(network, ties @ (Ties::Out | Ties::In)), Some(weights), false) =
            (step, weights, narrow)
        {
            let back = if ties == Ties::In { Out } else { In };
            let count = move |view: &StateView, j| view.networks[network].degree(j, back).into();
            let degree = attribute(&[Input::Ties(Some(network), back)], count);
            let degree = self.attribute(&degree, &to).1;
            return (Op::WideWalk { through, link, degree, weights }, Far::Alter);
        }
        let far = if narrow { self.far_along(link) } else { Far::Pair };
        (Op::Walk { through: Through::Row(through), link }, far)
    }
}
