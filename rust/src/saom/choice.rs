//! One actor's multinomial logit choice of a tie to toggle, by whichever path can make it.

use multiversion::multiversion;

use super::data::{Period, Scene};
use super::fast::Fast;
use super::model::Model;
use super::sweep::Sweep;
use crate::error::{Error, Result};
use crate::graph::{Digraph, Direction::Out};

/// An actor about to choose.
pub struct Situation<'a> {
    pub scene: Scene<'a>,
    pub ego: usize,
    pub frozen: Option<&'a Digraph>,
    /// Whether ego may toggle a tie that is absent, and one that is present.
    pub open: [bool; 2],
}

/// The toggle of ego's tie to one alter.
#[derive(Debug, Clone, Copy)]
pub struct Toggle {
    pub alter: usize,
    /// Whether the tie was there before.
    pub present: bool,
    /// Where the path that weighed it keeps it.
    pub slot: usize,
}

impl Toggle {
    #[inline(always)]
    pub fn sign(self) -> f64 {
        f64::from(1 - 2 * i32::from(self.present))
    }
}

/// Throughout, a choice of `None` is to change nothing.
pub struct Chooser<'a> {
    model: &'a Model,
    index: usize,
    period: &'a Period,
    beta: &'a [f64],
    fast: Option<Fast<'a>>,
    /// Made when it is first needed.
    sweep: Option<Sweep<'a>>,
    /// Whether the sweep weighed the current options.
    swept: bool,
}

/// Calls a method of the path that weighed the current options.
macro_rules! weigher {
    ($self:ident, $access:ident, $fast:ident => $on_fast:expr, $sweep:ident => $on_sweep:expr) => {
        match ($self.fast.$access(), $self.sweep.$access()) {
            (Some($fast), _) if !$self.swept => $on_fast,
            (_, Some($sweep)) => $on_sweep,
            _ => unreachable!("the options are weighed first"),
        }
    };
}

impl<'a> Chooser<'a> {
    pub fn new(model: &'a Model, index: usize, beta: &'a [f64]) -> Self {
        let fast = model.plans[index].as_ref().ok().filter(|_| !model.options.always_sweep);
        let fast = fast.map(|plan| Fast::new(model, plan, beta));
        Self { model, index, period: &model.periods[index], beta, fast, sweep: None, swept: false }
    }

    pub fn reset(&mut self, scene: &Scene) {
        if let Some(fast) = &mut self.fast {
            fast.far.reset(scene);
        }
    }

    /// Follows the toggle of a tie.
    #[inline(always)]
    pub fn toggled(&mut self, scene: &Scene, ego: usize, alter: usize) {
        if let Some(fast) = &mut self.fast {
            fast.far.toggled(scene, ego, alter);
        }
    }

    /// Follows a change in an actor's behaviour or presence.
    pub fn changed(&mut self, scene: &Scene, actor: usize) {
        if let Some(fast) = &mut self.fast {
            fast.far.changed(scene, actor);
        }
    }

    /// Weighs all of ego's options.
    #[inline(always)]
    pub fn prepare(&mut self, scene: Scene, ego: usize) -> Result<()> {
        let period = self.period;
        let room = scene.graph.degree(ego, Out) < self.model.options.max_degree;
        let open = [period.allowed.create && room, period.allowed.dissolve];
        let at = Situation { scene, ego, frozen: period.frozen.as_ref(), open };
        self.swept = match &mut self.fast {
            Some(fast) => !fast.prepare(&at),
            None => true,
        };
        if self.swept {
            let sweep = self.sweep.get_or_insert_with(|| Sweep::new(self.model, self.beta));
            if !prepare_sweep(sweep, &at) {
                return Err(Error::Overflow { period: self.index });
            }
        }
        Ok(())
    }

    /// Makes the choice, from a uniform number and a seed for any further draws.
    #[inline(always)]
    pub fn draw(&self, uniform: f64, seed: u64) -> Option<Toggle> {
        weigher!(self, as_ref, fast => fast.draw(uniform, seed), sweep => sweep.draw(uniform))
    }

    /// The toggle of the tie to a given alter other than ego.
    pub fn toggle(&self, alter: usize) -> Toggle {
        weigher!(self, as_ref, fast => fast.toggle(alter), sweep => sweep.toggle(alter))
    }

    /// The change statistics of a toggle.
    pub fn changes(&mut self, toggle: Toggle) -> Vec<f64> {
        weigher!(self, as_mut, fast => fast.changes(toggle), sweep => sweep.changes(toggle))
    }

    pub fn log_probability(&mut self, choice: Option<Toggle>) -> f64 {
        weigher!(self, as_mut, fast => fast.log_probability(choice), sweep => sweep.log_probability(choice))
    }

    /// Writes the gradient of the choice's log-probability. This is the last use of the weights.
    #[inline(always)]
    pub fn score(&mut self, choice: Option<Toggle>, score: &mut [f64]) {
        weigher!(self, as_mut, fast => fast.score(choice, score), sweep => sweep.score(choice, score));
    }
}

// Its own function, to keep the fast path's loop small.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
#[inline(never)]
fn prepare_sweep(sweep: &mut Sweep, at: &Situation) -> bool {
    sweep.prepare(at)
}
