//! Between parameters and rows: each row's coefficient for one ego, and back to each effect.

use super::program::{Entry, Program};
use crate::numeric::real::Real;
use crate::saom::data::StateView;

pub struct Coefficients<'a, R> {
    program: &'a Program,
    scalars: Vec<f64>,
    /// The value of each of the program's factors.
    pub factors: Vec<f64>,
    /// The factors that depend on ego, and the entries that have them, with their parameters.
    varying: Vec<usize>,
    entries: Vec<(Entry, R)>,
    /// For each weighted row, the part of its coefficient that is the same for every ego.
    pub fixed: Vec<R>,
    pub current: Vec<R>,
}

impl<'a, R: Real> Coefficients<'a, R> {
    pub fn new(program: &'a Program, beta: &[f64]) -> Self {
        let varies = |factor: &usize| !program.factors[*factor].scalars.is_empty();
        let factors: Vec<_> = program.factors.iter().map(|factor| factor.constant).collect();
        let (mut fixed, mut entries) = (vec![0.0; program.weighted], Vec::new());
        for &entry in &program.entries {
            if varies(&entry.factor) {
                entries.push((entry, R::narrow(beta[entry.effect])));
            } else {
                fixed[entry.row] += beta[entry.effect] * factors[entry.factor];
            }
        }
        let fixed: Vec<_> = fixed.into_iter().map(R::narrow).collect();
        Self {
            program,
            scalars: vec![0.0; program.formulas.last().map_or(0, |(_, scalars)| scalars.end)],
            varying: (0..factors.len()).filter(varies).collect(),
            factors,
            entries,
            current: fixed.clone(),
            fixed,
        }
    }

    #[inline(always)]
    pub fn set_ego(&mut self, view: &StateView, ego: usize) {
        for (formula, scalars) in &self.program.formulas {
            formula(view, ego, &mut self.scalars[scalars.clone()]);
        }
        for &k in &self.varying {
            let factor = &self.program.factors[k];
            self.factors[k] =
                factor.scalars.iter().fold(factor.constant, |x, &s| x * self.scalars[s]);
        }
        for (entry, _) in &self.entries {
            self.current[entry.row] = self.fixed[entry.row];
        }
        for &(entry, beta) in &self.entries {
            let sum = &mut self.current[entry.row];
            *sum = *sum + beta * R::narrow(self.factors[entry.factor]);
        }
    }

    /// Takes a value for each weighted row, and adds `scale` times what that makes of each effect.
    #[inline(always)]
    pub fn add_to_effects(&self, scale: f64, row: impl Fn(usize) -> R, effects: &mut [f64]) {
        for entry in &self.program.entries {
            effects[entry.effect] += scale * self.factors[entry.factor] * row(entry.row).wide();
        }
    }
}
