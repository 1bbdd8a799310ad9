//! Where a spread part puts its values.

use crate::graph::{Digraph, Direction};
use crate::numeric::sparse::Sparse;

/// A value for each node; and, if they are wanted, the nodes that were given one, with repeats.
pub struct Sink<'a> {
    pub values: &'a mut [f64],
    pub touched: Option<&'a mut Vec<u32>>,
}

impl Sink<'_> {
    #[inline(always)]
    pub fn add(&mut self, alter: usize, value: f64) {
        self.values[alter] += value;
        if let Some(touched) = &mut self.touched {
            touched.push(alter as u32);
        }
    }

    /// Adds one value to all who are a step from `node`.
    #[inline(always)]
    pub fn add_around(&mut self, graph: &Digraph, node: usize, step: Direction, value: f64) {
        graph.for_each_neighbor(node, step, |alter| self.add(alter, value));
    }

    /// Adds `f` of each entry in a row or a column, where `f` keeps zero.
    #[inline(always)]
    pub fn add_line(&mut self, matrix: &Sparse, i: usize, step: Direction, f: impl Fn(f64) -> f64) {
        match matrix.line(i, step) {
            (Some(places), values) => {
                places.iter().zip(values).for_each(|(&j, &value)| self.add(j as usize, f(value)));
            }
            (None, values) => {
                self.values.iter_mut().zip(values).for_each(|(sum, &value)| *sum += f(value));
                self.touched.iter_mut().for_each(|touched| touched.extend(0..values.len() as u32));
            }
        }
    }
}
