//! An actor's part in the statistic of an effect on a behavior.
//!
//! For an evaluation effect that is its statistic at the end of the period. For endowment and
//! creation it is the change in that statistic over the period, if the actor's value fell or rose.
//! The networks and the other variables are those of the start in both cases.

use super::{BehaviorEffect, Factor, Form};
use crate::saom::data::{Covariate, Period, StateView};
use crate::saom::effects::EffectType;

/// One behavior at both ends of a period. A value that is missing at either is missing at both.
pub struct Ends<'a> {
    pub period: &'a Period,
    pub view: StateView<'a>,
    pub start: &'a Covariate,
    pub end: &'a Covariate,
}

impl Ends<'_> {
    /// Whether an actor's covariate is missing; or its behavior, at either end of the period.
    fn lacks(&self, variable: usize, actor: usize) -> bool {
        let behavior = self.period.behaviors.get(variable);
        behavior.map_or(&self.view.covariates[variable].missing, |data| &data.missing)[actor]
    }
}

/// The details in which RSiena's statistics differ from one effect to another.
#[derive(Default)]
pub(super) struct Conventions {
    /// A variable that an actor must have in order to count.
    needs: Option<usize>,
    /// Whether the alters keep their values from the start, in endowment and creation.
    holds_alters: bool,
    /// What takes the effect's place in endowment and creation. It differs only where a value is
    /// missing, and counts every actor.
    in_changes: Option<Form>,
}

impl Factor {
    #[inline(always)]
    fn value(&self, form: &Form, ends: &Ends, own: &Covariate, ego: usize, z: f64) -> f64 {
        let other;
        let view = if self.network == 0 {
            &ends.view
        } else {
            other = self.view(&ends.view);
            &other
        };
        match form {
            Form::Linear(f) => f(view, own, ego) * z,
            Form::Curved(f) => f(view, own, ego, [z; 3])[0],
            Form::Inertia => -(z - ends.start.values[ego]).abs(),
        }
    }

    #[inline(always)]
    fn counts(&self, ends: &Ends, ego: usize) -> bool {
        !self.conventions.needs.is_some_and(|variable| ends.lacks(variable, ego))
    }

    #[inline(always)]
    fn at_end(&self, ends: &Ends, ego: usize, z: f64) -> f64 {
        if self.counts(ends, ego) { self.value(&self.form, ends, ends.end, ego, z) } else { 0.0 }
    }

    fn change(&self, ends: &Ends, ego: usize) -> f64 {
        let form = match &self.conventions.in_changes {
            Some(form) => form,
            None if self.counts(ends, ego) => &self.form,
            None => return 0.0,
        };
        let later = if self.conventions.holds_alters { ends.start } else { ends.end };
        self.value(form, ends, later, ego, ends.end.values[ego])
            - self.value(form, ends, ends.start, ego, ends.start.values[ego])
    }
}

impl BehaviorEffect {
    /// Leaves out of the statistic the actors who lack this variable.
    pub(super) fn needing(self, variable: usize) -> Self {
        self.with(|factor| factor.conventions.needs = Some(variable))
    }

    /// In endowment and creation, counts only the change that ego's own steps made.
    pub fn holding_alters(self) -> Self {
        self.with(|factor| factor.conventions.holds_alters = true)
    }

    /// In endowment and creation, treats missing values as `other` does.
    pub fn changing_as(mut self, other: Self) -> Self {
        for (factor, other) in self.factors.iter_mut().zip(other.factors) {
            factor.conventions.in_changes = Some(other.form);
        }
        self
    }

    /// What an actor whose behavior is not missing adds to the statistic.
    ///
    /// In an interaction, the factors' statistics are multiplied, and divided by that of `linear`
    /// for all factors but one.
    #[inline(always)]
    pub fn share(&self, effect_type: EffectType, ends: &Ends, ego: usize) -> f64 {
        let z = ends.end.values[ego];
        let step = z - ends.start.values[ego];
        match effect_type {
            EffectType::Evaluation => self.at_end(ends, ego, z),
            EffectType::Endowment if step >= 0.0 => 0.0,
            EffectType::Creation if step <= 0.0 => 0.0,
            _ => step * self.factors.iter().map(|f| f.change(ends, ego) / step).product::<f64>(),
        }
    }

    #[inline(always)]
    fn at_end(&self, ends: &Ends, ego: usize, z: f64) -> f64 {
        // A linear factor's division by z is done by hand, so that z may be 0.
        let (mut slope, mut found) = (1.0, None);
        for factor in &self.factors {
            match (&factor.form, found) {
                (Form::Linear(_), _) => slope *= factor.at_end(ends, ego, 1.0),
                (_, None) => found = Some(factor.at_end(ends, ego, z)),
                (_, Some(_)) if z == 0.0 => return 0.0,
                (_, Some(product)) => found = Some(product * factor.at_end(ends, ego, z) / z),
            }
        }
        slope * found.unwrap_or(z)
    }
}
