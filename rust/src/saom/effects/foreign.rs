//! Effects that are computed outside the core.

use std::sync::Arc;

use super::Effect;
use super::behavior::{BehaviorEffect, curve};
use super::expression::{Expression, Row};
use crate::saom::data::{Covariate, StateView};

pub enum Question<'a> {
    /// An ego's change statistic for each node that can receive a tie.
    Changes(usize),
    /// The sum of the actors' statistics.
    Statistic,
    /// An ego's statistic, were its value of a behavior to be the given one.
    Behaving(&'a Covariate, usize, f64),
}

/// Adds the answer to a slice; NaN if it has none, which ends the simulation.
pub type Callback = Arc<dyn Fn(&StateView, Question, &mut [f64]) + Send + Sync>;

fn number(callback: &Callback, view: &StateView, question: Question) -> f64 {
    let mut answer = [0.0];
    callback(view, question, &mut answer);
    answer[0]
}

pub fn on_ties(callback: &Callback) -> Effect {
    let (changes, statistic) = (Arc::clone(callback), Arc::clone(callback));
    let row = Row::Foreign(Arc::new(move |view, i, out| changes(view, Question::Changes(i), out)));
    Expression::from(row).whole(move |view| number(&statistic, view, Question::Statistic))
}

pub fn on_steps(callback: &Callback) -> BehaviorEffect {
    let callback = Arc::clone(callback);
    curve(move |view, own, i, values| {
        // A statistic repeats a value, and a call is dear.
        let mut last = [f64::NAN; 2];
        values.map(|z| {
            if z != last[0] {
                last = [z, number(&callback, view, Question::Behaving(own, i, z))];
            }
            last[1]
        })
    })
}
