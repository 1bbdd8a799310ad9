//! The *sweep*, which computes the rows for all alters. An alter's slot is its position among the
//! nodes of its mode.
//!
//! It works for every program, and the plan picks it for a small or dense network, where steps and
//! walks come from [`super::tables`]. The alternative is [`super::near`].

use std::hint::black_box;

use num_traits::WrappingAdd;

use super::attributes::Attributes;
use super::bitwise::BitLink;
use super::links::{Link, Middles};
use super::program::{Op, Program, Row, Through};
use super::rows::{EgoContext, Rows, RowsMut, derive, fill, write};
use super::tables::{GROUP, Kept, Tables};
use crate::numeric::real::{
    BLOCK, Block, Real, WIDTH, array_of, block_by_block, block_of, vectorized,
};
use crate::numeric::table::Table;
use crate::saom::data::StateView;
use crate::saom::state::Change;

/// How a row that changes with ego is computed. The numbers are indices of tables in [`Tables`].
enum Way<'a> {
    /// The row is ego's line in a table of ties.
    Ties(usize),
    /// The row is ego's line in the table of a dyadic covariate.
    Weights(usize),
    /// The row counts the walks along one table of ties and then along another.
    TwoTies(usize, usize),
    /// The row counts the walks along a table of ties and then by shared senders.
    Counts(usize),
    /// The row is a step, or a walk, that is read from the bits of networks.
    Bits(BitLink, Option<BitLink>),
    Derived(&'a Op),
    /// The row is any other step or walk, or a user's function.
    Other,
}

pub struct Sweep<'a, R> {
    program: &'a Program,
    /// The rows to compute for each ego, in order: the way, the row, and its number of blocks.
    ways: Vec<(Way<'a>, (usize, usize))>,
    /// The row of each attribute.
    attribute_rows: Vec<usize>,
    pub tables: Tables<'a, R>,
    pub bitwise: bool,
    middles: Middles<R>,
    foreign: Vec<f64>,
    /// The slot of the latest ego, which is set to 0 in the row of [`Op::Alters`] because ego is
    /// not its own alter.
    closed: Option<usize>,
}

impl<'a, R: Real> Sweep<'a, R> {
    pub fn new(program: &'a Program, network: usize, view: &StateView, bitwise: bool) -> Self {
        let tables = Tables::new(program, network, view, bitwise);
        let bits =
            |link: usize| BitLink::of(&program.links[link], network, view).filter(|_| bitwise);
        let (mut ways, mut attribute_rows) = (Vec::new(), vec![0; program.attributes.len()]);
        for &row in &program.order {
            let Row { op, span, .. } = &program.rows[row];
            let way = match *op {
                Op::One | Op::Alters => continue,
                Op::Attribute { attribute } => {
                    attribute_rows[attribute] = row;
                    continue;
                }
                Op::Step { link } => match tables.kept[link] {
                    Kept::Ties(table) => Way::Ties(table),
                    Kept::Weights(table) => Way::Weights(table),
                    _ => bits(link).map_or(Way::Other, |link| Way::Bits(link, None)),
                },
                Op::Walk { through: Through::Link(first), link } => {
                    match (tables.kept[first], tables.kept[link]) {
                        (Kept::Ties(first), Kept::Ties(second)) => Way::TwoTies(first, second),
                        (Kept::Ties(first), Kept::Counts) => Way::Counts(first),
                        _ => match (bits(first), bits(link)) {
                            (Some(first), second @ Some(_)) => Way::Bits(first, second),
                            _ => Way::Other,
                        },
                    }
                }
                Op::Walk { .. } | Op::WideWalk { .. } | Op::Foreign { .. } => Way::Other,
                _ => Way::Derived(op),
            };
            ways.push((way, (row, span.len().div_ceil(BLOCK))));
        }
        let foreign = vec![0.0; if program.foreign.is_empty() { 0 } else { program.alters.len() }];
        Self {
            program,
            ways,
            attribute_rows,
            tables,
            bitwise,
            middles: Middles::default(),
            foreign,
            closed: None,
        }
    }

    pub fn reset(&mut self, view: &StateView, attributes: &Attributes<R>, rows: &mut Rows<R>) {
        let mut rows = rows.edit();
        for (row, Row { op, span, .. }) in self.program.rows.iter().enumerate() {
            let slots = span.clone().enumerate();
            match *op {
                Op::One | Op::Alters => {
                    slots.for_each(|(slot, _)| *rows.cell(row, slot) = R::one())
                }
                Op::Attribute { attribute } => {
                    slots
                        .for_each(|(slot, j)| *rows.cell(row, slot) = attributes.get(attribute, j));
                }
                _ => {}
            }
        }
        self.tables.reset(view);
    }

    /// Updates the attributes' rows and the tables after a change. `attributes` must already be up
    /// to date.
    #[inline(always)]
    pub fn follow(
        &mut self,
        view: &StateView,
        change: &Change,
        attributes: &Attributes<R>,
        rows: &mut Rows<R>,
    ) {
        self.copy_renewed(attributes, rows);
        if let Change::Tie { network, from, to, created } = *change {
            self.tables.follow(view, network, [from, to], created);
        }
    }

    /// Writes the values that `attributes` has just recomputed to their rows.
    #[inline(always)]
    pub fn copy_renewed(&self, attributes: &Attributes<R>, rows: &mut Rows<R>) {
        for &(attribute, node) in &attributes.renewed {
            let slot = node - self.program.attributes[attribute].span.start;
            *rows.edit().cell(self.attribute_rows[attribute], slot) =
                attributes.get(attribute, node);
        }
    }

    /// Updates the rows of all attributes that can change. `attributes` must already be up to date.
    pub fn follow_all(&mut self, attributes: &Attributes<R>, rows: &mut Rows<R>) {
        let mut rows = rows.edit();
        for (row, Row { op, span, .. }) in self.program.rows.iter().enumerate() {
            if let Op::Attribute { attribute } = *op
                && !self.program.attributes[attribute].is_fixed()
            {
                let slots = span.clone().enumerate();
                slots.for_each(|(slot, j)| *rows.cell(row, slot) = attributes.get(attribute, j));
            }
        }
    }

    #[inline(always)]
    fn fill<const BITWISE: bool>(&mut self, at: &EgoContext<R>, all: &mut Rows<R>) {
        let (program, ego) = (self.program, at.ego);
        if program.alters.start == 0 {
            let last = self.closed.replace(ego).unwrap_or(ego);
            *all.edit().cell(program.counted, last) = R::one();
            *all.edit().cell(program.counted, ego) = R::zero();
        }
        for &(ref way, target) in &self.ways {
            let (tables, rows) = (&self.tables, &mut all.edit());
            let neighbors = |table: usize| tables.ties[table].neighbors.of(ego);
            match *way {
                Way::Ties(table) => {
                    let table = tables.ties[table].table.view();
                    write(
                        rows,
                        target,
                        #[inline(always)]
                        |_, block| widen(table.block(ego, block)),
                    );
                }
                Way::Weights(table) => {
                    let table = tables.weights[table].view();
                    write(
                        rows,
                        target,
                        #[inline(always)]
                        |_, block| *table.block(ego, block),
                    );
                }
                // These two arms add in 8 and in 16 bits, so each applies only if its sums fit.
                Way::TwoTies(first, second) if neighbors(first).len() * GROUP * 2 < 1 << 8 => {
                    add_small(rows, target, neighbors(first), &tables.ties[second].table);
                }
                Way::Counts(first) if neighbors(first).len() * GROUP * at.view.actors < 1 << 16 => {
                    add_small(rows, target, neighbors(first), &tables.counts);
                }
                Way::Bits(link, None) if BITWISE => link.steps(rows, target, at.view, ego),
                Way::Bits(first, Some(second)) if BITWISE && first.is_short(at.view, ego) => {
                    first.walks(second, rows, target, at.view, ego)
                }
                Way::Derived(op) => derive(rows, target, op, at),
                _ => {
                    other(program, tables, (&mut self.middles, &mut self.foreign), target, at, all)
                }
            }
        }
    }
}

vectorized! {
    /// Computes ego's rows.
    pub fn fill_all<R: Real>(sweep: &mut Sweep<R>, at: &EgoContext<R>, rows: &mut Rows<R>) {
        sweep.fill::<false>(at, rows);
    }
}

vectorized! {
    /// The same, for a sweep that is `bitwise`.
    pub fn fill_bitwise<R: Real>(sweep: &mut Sweep<R>, at: &EgoContext<R>, rows: &mut Rows<R>) {
        sweep.fill::<true>(at, rows);
    }
}

vectorized! {
    #[inline(never)]
    fn other<R: Real>(
        program: &Program,
        tables: &Tables<R>,
        scratch: (&mut Middles<R>, &mut [f64]),
        target: (usize, usize),
        at: &EgoContext<R>,
        rows: &mut Rows<R>,
    ) {
        fill_other(program, tables, scratch, target, at, &mut rows.edit());
    }
}

#[inline(always)]
fn widen<R: Real, T: Copy + Into<i32>>(counts: &Block<T>) -> Block<R> {
    block_of(|k, lane| R::count(counts[k][lane].into()))
}

/// Writes the sum of some lines of a table, added up in the table's own narrow integers.
#[inline(always)]
fn add_small<R: Real, T: Copy + Default + Into<i32> + WrappingAdd>(
    rows: &mut RowsMut<R>,
    target: (usize, usize),
    lines: &[[impl Copy + Into<u32>; GROUP]],
    table: &Table<T>,
) {
    let table = table.view();
    write(
        rows,
        target,
        #[inline(always)]
        |_, block| {
            let mut sum = [T::default(); BLOCK];
            for group in lines {
                for &line in group {
                    let line = table.block(line.into() as usize, block).as_flattened();
                    sum = array_of(|k| sum[k].wrapping_add(&line[k]));
                }
                block_by_block();
            }
            let sum = black_box(sum);
            block_of(|k, lane| R::count(sum[k * WIDTH + lane].into()))
        },
    );
}

/// Computes the row of a user's function, or that of a step or walk as a weighted sum of the steps
/// from its middle nodes.
#[inline(always)]
fn fill_other<R: Real>(
    program: &Program,
    tables: &Tables<R>,
    (middles, foreign): (&mut Middles<R>, &mut [f64]),
    target @ (row, _): (usize, usize),
    &EgoContext { view, ego, .. }: &EgoContext<R>,
    rows: &mut RowsMut<R>,
) {
    middles.clear();
    let link = match program.rows[row].op {
        Op::Step { link } => {
            middles.nodes.push(ego as u32);
            link
        }
        Op::Walk { through: Through::Link(first), link } => {
            middles.follow(&program.links[first], view, ego);
            link
        }
        Op::Walk { through: Through::Row(through), link } | Op::WideWalk { through, link, .. } => {
            let from = &program.rows[through].span;
            for (block, first) in from.clone().step_by(BLOCK).enumerate() {
                let weights = (&*rows.block(through, block), from.end - first);
                middles.add_block(weights, ego, |place| first + place);
            }
            link
        }
        Op::Foreign { formula } => {
            foreign.fill(0.0);
            program.foreign[formula](view, ego, foreign);
            for (slot, (node, &value)) in program.alters.clone().zip(&*foreign).enumerate() {
                *rows.cell(row, slot) = R::narrow(if node == ego { 0.0 } else { value });
            }
            return;
        }
        _ => unreachable!("the other rows are derived"),
    };
    let (kept, link) = (tables.kept[link], &program.links[link]);
    match kept {
        Kept::Ties(k) if middles.nodes.len() * 2 < 1 << 8 && middles.are_plain() => {
            let lines = &mut middles.nodes;
            lines.iter_mut().for_each(|node| *node -= link.from.start as u32);
            let groups = lines.len().div_ceil(GROUP);
            lines.extend([link.from.len() as u32; GROUP]);
            add_small(rows, target, &lines.as_chunks().0[..groups], &tables.ties[k].table);
        }
        Kept::Ties(k) => {
            add_lines(rows, target, link, middles, &tables.ties[k].table, |x| R::count(x.into()))
        }
        Kept::Weights(k) => add_lines(rows, target, link, middles, &tables.weights[k], |x| x),
        Kept::Counts => {
            add_lines(rows, target, link, middles, &tables.counts, |x| R::count(x.into()))
        }
        Kept::Not => {
            fill(rows, target, R::zero());
            for (middle, scale) in middles.iter() {
                add_steps(rows, target, link, view, middle, scale);
            }
        }
    }
}

/// Writes the weighted sum of the middle nodes' lines in a table.
#[inline(always)]
fn add_lines<R: Real, T: Copy + Default>(
    rows: &mut RowsMut<R>,
    target: (usize, usize),
    link: &Link,
    middles: &Middles<R>,
    table: &Table<T>,
    real: impl Fn(T) -> R,
) {
    let (table, first) = (table.view(), link.from.start);
    write(
        rows,
        target,
        #[inline(always)]
        |_, block| {
            let mut sum = Block::<R>::default();
            for (middle, scale) in middles.iter() {
                let line = table.block(middle - first, block);
                sum = block_of(|k, lane| sum[k][lane] + scale * real(line[k][lane]));
                block_by_block();
            }
            sum
        },
    );
}

/// Adds `scale` times the steps from one node, along a link that has no table.
#[inline(always)]
fn add_steps<R: Real>(
    rows: &mut RowsMut<R>,
    target @ (row, _): (usize, usize),
    link: &Link,
    view: &StateView,
    from: usize,
    scale: R,
) {
    let first = link.to.start;
    if !link.is_dense() {
        return link.for_each(view, from, |to, weight| {
            let cell = rows.cell(row, to - first);
            *cell = *cell + scale * R::narrow(weight);
        });
    }
    let (weights, stand_in) = link.weights(view, from);
    let (weights, stand_in) = (weights[first..].as_chunks::<BLOCK>().0, R::narrow(stand_in));
    write(
        rows,
        target,
        #[inline(always)]
        |rows, block| {
            let (sum, line) = (*rows.block(row, block), &weights[block]);
            let line: Block<R> = block_of(|k, lane| R::narrow(line[k * WIDTH + lane]));
            let known = |weight: R| if weight.is_nan() { stand_in } else { weight };
            block_of(|k, lane| sum[k][lane] + scale * known(line[k][lane]))
        },
    );
}
