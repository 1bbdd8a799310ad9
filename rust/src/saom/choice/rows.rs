//! The values of all rows for one ego, and the rows that are computed from other rows.
//!
//! Each alter that is weighed has a slot, which is its column in every row.

use super::attributes::Attributes;
use super::program::Op;
use crate::numeric::real::{Aligned, Block, Real, VECTORS, WIDTH, block_by_block, block_of};
use crate::numeric::table::{Lines, Table};
use crate::saom::data::StateView;
use crate::saom::effects::functions::Comparison;

pub type Rows<R> = Table<R>;
pub type RowsMut<'a, R> = Lines<&'a mut [Aligned<R>]>;

/// What a row may read, besides other rows.
pub struct EgoContext<'a, R> {
    pub view: &'a StateView<'a>,
    pub ego: usize,
    pub scalars: &'a [f64],
    pub attributes: &'a Attributes<'a, R>,
}

/// Writes the first so many blocks of a row.
#[inline(always)]
pub fn write<R: Real>(
    rows: &mut RowsMut<R>,
    (row, blocks): (usize, usize),
    mut value: impl FnMut(&mut RowsMut<R>, usize) -> Block<R>,
) {
    for block in 0..blocks {
        *rows.block(row, block) = value(rows, block);
        block_by_block();
    }
}

#[inline(always)]
pub fn fill<R: Real>(rows: &mut RowsMut<R>, target: (usize, usize), value: R) {
    write(rows, target, |_, _| [[value; WIDTH]; VECTORS]);
}

/// Writes a row that depends only on the same slots of other rows.
#[inline(always)]
pub fn derive<R: Real>(rows: &mut RowsMut<R>, target: (usize, usize), op: &Op, at: &EgoContext<R>) {
    match *op {
        Op::Compare { comparison, attribute, values } => {
            let own = at.attributes.get(attribute, at.ego);
            // Each arm is a loop of its own, without a branch inside.
            macro_rules! arms {
                ($($name:ident),*) => {
                    match comparison {
                        $(Comparison::$name => write(rows, target, #[inline(always)] |rows, block| {
                            let values = *rows.block(values, block);
                            block_of(|k, lane| Comparison::$name.of(own - values[k][lane]))
                        }),)*
                    }
                };
            }
            arms!(Same, Distance, Square, Higher);
        }
        Op::Product(a, b) => write(
            rows,
            target,
            #[inline(always)]
            |rows, block| {
                let (a, b) = (*rows.block(a, block), *rows.block(b, block));
                block_of(|k, lane| a[k][lane] * b[k][lane])
            },
        ),
        Op::Sum(ref terms) => write(
            rows,
            target,
            #[inline(always)]
            |rows, block| {
                let mut sum = Block::<R>::default();
                for &(term, factor) in terms {
                    let (factor, values) =
                        (R::narrow(factor.value(at.scalars)), *rows.block(term, block));
                    sum = block_of(|k, lane| sum[k][lane] + factor * values[k][lane]);
                    block_by_block();
                }
                sum
            },
        ),
        Op::Map(ref function, input) => {
            write(
                rows,
                target,
                #[inline(always)]
                |rows, block| function.of(*rows.block(input, block)),
            );
        }
        Op::IfTied { tie, absent, present } => write(
            rows,
            target,
            #[inline(always)]
            |rows, block| {
                let tie = *rows.block(tie, block);
                let (no, yes) = (*rows.block(absent, block), *rows.block(present, block));
                // A choice between two arrays would not vectorize.
                block_of(|k, l| (R::one() - tie[k][l]) * no[k][l] + tie[k][l] * yes[k][l])
            },
        ),
        _ => unreachable!("the other rows read the state"),
    }
}
