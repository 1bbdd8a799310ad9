//! Effects that are computed outside the core.

use std::sync::Arc;

use super::behavior::{BehaviourEffect, curve};
use super::{Define, Effect};
use crate::saom::data::{Covariate, Scene};

pub enum Question<'a> {
    /// An ego's change statistic for each node that can receive a tie.
    Changes(usize),
    /// The sum of the actors' statistics.
    Statistic,
    /// An ego's statistic, were its value of a behaviour to be the given one.
    Behaving(&'a Covariate, usize, f64),
}

/// Adds the answer to a slice; NaN if it has none, which ends the simulation.
pub type Callback = Arc<dyn Fn(&Scene, Question, &mut [f64]) + Send + Sync>;

fn number(callback: &Callback, scene: &Scene, question: Question) -> f64 {
    let mut answer = [0.0];
    callback(scene, question, &mut answer);
    answer[0]
}

pub fn on_ties(define: Define, callback: &Callback) -> Effect {
    let (changes, statistic) = (Arc::clone(callback), Arc::clone(callback));
    define
        .row([], move |scene, i, [], out| {
            changes(scene, Question::Changes(i), &mut out[scene.first_alter()..])
        })
        .whole(move |scene| number(&statistic, scene, Question::Statistic))
}

pub fn on_steps(callback: &Callback) -> BehaviourEffect {
    let callback = Arc::clone(callback);
    curve(move |scene, own, i, z| number(&callback, scene, Question::Behaving(own, i, z)))
}
