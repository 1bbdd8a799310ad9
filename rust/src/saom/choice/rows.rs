//! The values of all rows for one ego, and the operations that compute a row from other rows.
//! [`super::sweep`] and [`super::near`] share these, and each computes the steps and walks itself.
//!
//! Each alter that is weighed has a slot, which is its column in every row.

use super::attributes::Attributes;
use super::program::Op;
use crate::numeric::real::{
    Aligned, Block, Real, VECTORS, WIDTH, array_of, block_by_block, block_of,
};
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

/// Writes the first `blocks` blocks of `row`, each from `value(rows, block)`. Such a pair of a row
/// and a number of blocks is called a `target` elsewhere.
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

/// Writes a function of other rows, a vector at a time so that all of it stays in registers.
#[inline(always)]
fn combine<R: Real, const N: usize>(
    rows: &mut RowsMut<R>,
    (row, blocks): (usize, usize),
    inputs: [usize; N],
    value: impl Fn([R; N]) -> R,
) {
    for block in 0..blocks {
        for k in 0..VECTORS {
            let mut vectors = [[R::zero(); WIDTH]; N];
            for (vector, input) in vectors.iter_mut().zip(inputs) {
                *vector = rows.block(input, block)[k];
            }
            rows.block(row, block)[k] =
                array_of(|lane| value(array_of(|input| vectors[input][lane])));
            block_by_block();
        }
    }
}

#[inline(never)]
fn look_up<R: Real>(rows: &mut RowsMut<R>, target: (usize, usize), index: usize, table: &[f64]) {
    combine(rows, target, [index], |[index]| R::narrow(table[index.wide() as usize]));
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
        Op::Product(a, b) => combine(rows, target, [a, b], |[a, b]| a * b),
        Op::Unless(a, b) => combine(rows, target, [a, b], |[a, b]| a - a * b),
        Op::Sum(ref terms) => write(
            rows,
            target,
            #[inline(always)]
            |rows, block| {
                let Some((&(first, factor), rest)) = terms.split_first() else {
                    return Block::<R>::default();
                };
                let (factor, values) =
                    (R::narrow(factor.value(at.scalars)), *rows.block(first, block));
                let mut sum = block_of(|k, lane| factor * values[k][lane]);
                for &(term, factor) in rest {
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
        Op::Lookup { index, ref table } => look_up(rows, target, index, &at.scalars[table.clone()]),
        // This blends the two rows by arithmetic, because a branch between them would not
        // vectorize.
        Op::IfTied { tie, absent, present } => {
            combine(rows, target, [tie, absent, present], |[tie, no, yes]| {
                (R::one() - tie) * no + tie * yes
            })
        }
        _ => unreachable!("the other rows read the state"),
    }
}
