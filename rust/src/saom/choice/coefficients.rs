//! Between parameters and rows: each row's coefficient for one ego, and back to each effect.

use super::program::{Entry, Factor, Program};
use crate::numeric::real::Real;
use crate::saom::data::StateView;

pub struct Coefficients<'a, R> {
    program: &'a Program,
    /// Those of the present ego.
    pub scalars: Vec<f64>,
    /// The entries whose factors depend on ego: a row, a scalar, and what multiplies that.
    varying: Vec<(usize, usize, f64)>,
    /// For each weighted row, the part of its coefficient that is the same for every ego.
    pub fixed: Vec<R>,
    pub current: Vec<R>,
}

impl<'a, R: Real> Coefficients<'a, R> {
    pub fn new(program: &'a Program, beta: &[f64]) -> Self {
        let (mut fixed, mut varying) = (vec![0.0; program.weighted], Vec::new());
        for &Entry { effect, row, factor: Factor { constant, scalar } } in &program.entries {
            match scalar {
                0 => fixed[row] += beta[effect] * constant,
                _ => varying.push((row, scalar, beta[effect] * constant)),
            }
        }
        varying.sort_by_key(|&(row, ..)| row);
        let fixed: Vec<_> = fixed.into_iter().map(R::narrow).collect();
        Self {
            program,
            scalars: vec![1.0; program.scalars],
            varying,
            current: fixed.clone(),
            fixed,
        }
    }

    #[inline(always)]
    pub fn set_ego(&mut self, view: &StateView, ego: usize) {
        if self.program.scalars > 1 {
            self.vary(view, ego);
        }
    }

    fn vary(&mut self, view: &StateView, ego: usize) {
        let (program, scalars) = (self.program, &mut self.scalars[..]);
        for &(covariate, scalar) in &program.covariates {
            scalars[scalar] = view.covariates[covariate].values[ego];
        }
        for (formula, range) in &program.formulas {
            formula(view, ego, &mut scalars[range.clone()]);
        }
        for &([a, b], scalar) in &program.products {
            scalars[scalar] = scalars[a] * scalars[b];
        }
        for terms in self.varying.chunk_by(|a, b| a.0 == b.0) {
            let (row, add) = (terms[0].0, |sum: f64, &(_, scalar, times): &(usize, usize, f64)| {
                sum + times * scalars[scalar]
            });
            self.current[row] = R::narrow(terms.iter().fold(self.fixed[row].wide(), add));
        }
    }

    /// Takes a value for each weighted row, and adds what that makes of each effect.
    #[inline(always)]
    pub fn add_to_effects(&self, row: impl Fn(usize) -> f64, effects: &mut [f64]) {
        for entry in &self.program.entries {
            effects[entry.effect] += entry.factor.value(&self.scalars) * row(entry.row);
        }
    }
}
