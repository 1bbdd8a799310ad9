//! The options of many actors at the start of a period, for the measures of effect size.

use std::iter::once;

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use super::arrays::{Matrix, Vector, matrix, to_vec};
use super::detach::detached;
use super::saom::Saom;
use crate::batch::{self, Pulse};
use crate::error::{Error, Result, require};
use crate::saom::choice::Overflow;
use crate::saom::choice::behavior::Stepper;
use crate::saom::choice::network::{Shortcuts, chooser};
use crate::saom::model::Model;
use crate::saom::state::State;

const EMPTY: usize = usize::MAX;

struct Request<'a> {
    model: &'a Model,
    period: usize,
    dependent: usize,
    /// The parameters of the dependent variable's objective function.
    beta: &'a [f64],
    egos: &'a [u32],
    /// No further ego is begun once there are this many rows.
    enough: usize,
}

/// The options that the model allows, ego after ego. Those of one ego that have the same step and
/// the same change statistics share a row.
#[derive(Default)]
struct Options {
    /// For each ego, the row after its last.
    ends: Vec<i64>,
    /// What the option adds to the tie or the behavior: -1, 0 or 1.
    steps: Vec<f64>,
    /// How many options the row stands for.
    counts: Vec<f64>,
    /// The log-probability of each one of them.
    log_probabilities: Vec<f64>,
    /// What the option adds to each of ego's statistics.
    changes: Vec<f64>,
}

impl Options {
    /// Adds a row, unless the option is impossible.
    fn push(&mut self, step: f64, log_probability: f64, changes: impl Iterator<Item = f64>) {
        if log_probability != f64::NEG_INFINITY {
            self.steps.push(step);
            self.counts.push(1.0);
            self.log_probabilities.push(log_probability);
            self.changes.extend(changes);
        }
    }

    /// Ends an ego's rows, and tells whether there are enough.
    fn close(&mut self, enough: usize) -> bool {
        self.ends.push(self.steps.len() as i64);
        self.steps.len() >= enough
    }

    /// The place in a hash table of rows that holds this option's row, or else an empty one. The
    /// table's length is a power of two.
    fn place(&self, table: &[usize], step: f64, changes: &[f64]) -> usize {
        let mix = |hash: u64, value: &f64| {
            (hash.rotate_left(29) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = changes.iter().chain(once(&step)).fold(0, mix);
        let differs = |row: usize| {
            self.steps[row] != step
                || self.changes[row * changes.len()..][..changes.len()] != *changes
        };
        let mut place = (hash >> (64 - table.len().ilog2())) as usize;
        while table[place] != EMPTY && differs(table[place]) {
            place = (place + 1) & (table.len() - 1);
        }
        place
    }
}

impl Request<'_> {
    fn answer(&self, options: &mut Options, pulse: &mut Pulse) -> Result<()> {
        let widths = self.model.widths().nth(self.dependent);
        require(widths.is_some_and(|[_, width]| width == self.beta.len()), "no such choice")?;
        require(self.period < self.model.periods.len(), "there is no such period")?;
        let period = &self.model.periods[self.period];
        require(self.egos.iter().all(|&ego| (ego as usize) < period.actors), "no such actor")?;
        let mut state = State::new(period);
        state.reset(period);
        match self.dependent.checked_sub(self.model.networks.len()) {
            None => self.toggles(&state, options, pulse),
            Some(behavior) => self.steps(behavior, &state, options, pulse),
        }
    }

    fn toggles(&self, state: &State, options: &mut Options, pulse: &mut Pulse) -> Result<()> {
        let Self { model, period: index, dependent, beta, .. } = *self;
        let period = &model.periods[index];
        let view = &state.view(period, dependent);
        let (plan, data) = (&model.networks[dependent].plans[index], &period.networks[dependent]);
        let mut chooser = chooser(
            plan,
            (data, dependent, view),
            beta,
            model.options.allow_no_change,
            Shortcuts::None,
        );
        chooser.reset(view);
        let mut table = vec![EMPTY; 2 * view.graph.n().next_power_of_two()];
        let mut changes = vec![0.0; beta.len()];
        for ego in self.egos.iter().map(|&ego| ego as usize) {
            pulse.check()?;
            chooser.prepare(view, ego, None);
            chooser.weigh().map_err(|Overflow| Error::Overflow { period: index })?;
            options.push(0.0, chooser.log_probability(None), beta.iter().map(|_| 0.0));
            table.fill(EMPTY);
            for alter in (view.first_alter()..view.graph.n()).filter(|&alter| alter != ego) {
                let toggle = chooser.toggle(alter);
                if !chooser.permits(toggle) {
                    continue;
                }
                let step = f64::from(toggle.step);
                changes.fill(0.0);
                chooser.add_changes(toggle, step, &mut changes);
                let (place, row) = (options.place(&table, step, &changes), options.steps.len());
                if table[place] == EMPTY {
                    let log_probability = chooser.log_probability(Some(toggle));
                    if !log_probability.is_finite() {
                        return Err(Error::Overflow { period: index });
                    }
                    options.push(step, log_probability, changes.iter().copied());
                    table[place] = row;
                } else {
                    options.counts[table[place]] += 1.0;
                }
            }
            if options.close(self.enough) {
                break;
            }
        }
        Ok(())
    }

    fn steps(
        &self,
        behavior: usize,
        state: &State,
        options: &mut Options,
        pulse: &mut Pulse,
    ) -> Result<()> {
        let (period, terms) = (&self.model.periods[self.period], &self.model.behaviors[behavior]);
        let view = &state.view(period, 0);
        let mut stepper = Stepper::new(terms, &period.behaviors[behavior], behavior, self.beta);
        let mut statistics = Vec::new();
        for ego in self.egos.iter().map(|&ego| ego as usize) {
            pulse.check()?;
            stepper.weigh(view, ego).map_err(|Overflow| Error::Overflow { period: self.period })?;
            statistics.clear();
            statistics.extend((0..terms.len()).map(|k| stepper.statistics(view, ego, k)));
            for step in -1..=1 {
                let changes = terms.iter().zip(&statistics).map(|((_, effect_type), after)| {
                    let applies = effect_type.applies()[usize::from(step < 0)];
                    if applies { after[(step + 1) as usize] - after[1] } else { 0.0 }
                });
                options.push(step.into(), stepper.log_probability(step), changes);
            }
            if options.close(self.enough) {
                break;
            }
        }
        Ok(())
    }
}

type Arrays<'py> = (Vector<'py, i64>, Vector<'py>, Vector<'py>, Vector<'py>, Matrix<'py>);

/// The fields of `Options`, for as many of the `egos` as it takes to have `enough` rows.
#[pyfunction]
pub fn saom_choices<'py>(
    core: &Bound<'py, Saom>,
    period: usize,
    dependent: usize,
    beta: Vec<f64>,
    egos: PyReadonlyArray1<u32>,
    enough: usize,
) -> PyResult<Arrays<'py>> {
    let (py, Saom(simulator, raised)) = (core.py(), core.get());
    let (model, egos) = (&simulator.model, &to_vec(&egos));
    let request = Request { model, period, dependent, beta: &beta, egos, enough };
    let mut options = Options::default();
    raised.or(detached(py, None, |observer| {
        let work = |_: &mut (), _, options: &mut Options, pulse: &mut Pulse| {
            request.answer(options, pulse)
        };
        batch::run(once(&mut options), 1, observer, || (), work)
    }))?;
    Ok((
        options.ends.into_pyarray(py),
        options.steps.into_pyarray(py),
        options.counts.into_pyarray(py),
        options.log_probabilities.into_pyarray(py),
        matrix(py, options.changes, beta.len()),
    ))
}
