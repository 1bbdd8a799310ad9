//! What [`crate::saom::likelihood`] needs of a [`Chain`]: to weigh a ministep without carrying it
//! out, and to take events back.

use rand::Rng;

use super::chain::{Chain, Decision, Event};
use super::confirmation;
use super::trajectory::resolve;
use crate::error::{Error, Result};
use crate::saom::choice::Overflow;
use crate::saom::data::ModelType;
use crate::saom::state::Change;
use crate::streams::{Stream, uniform};

impl<'a> Chain<'a> {
    /// The parameters of a variable's objective function.
    pub fn beta(&self, variable: usize) -> &'a [f64] {
        self.variables[variable].beta
    }

    /// Whether the toggles in a network may be made in the state alone, if [`Self::catch_up`] comes
    /// before the next choice.
    pub fn can_catch_up(&self, network: usize) -> bool {
        self.choosers.iter().all(|chooser| chooser.can_catch_up(network))
            && self.variables.iter().all(|variable| !variable.rates.read_ties())
    }

    /// See [`crate::saom::choice::network::Chooser::catch_up`].
    #[inline(always)]
    pub fn catch_up(&mut self, network: usize, stale: &[Vec<u64>; 2]) {
        for (k, chooser) in self.choosers.iter_mut().enumerate() {
            chooser.catch_up(&self.state.view(self.period, k), network, stale);
        }
    }

    /// The rate of the opportunity that a ministep takes.
    #[inline(always)]
    pub fn rate(&self, event: &Event) -> f64 {
        let rates = &self.variables[event.variable as usize].rates;
        rates.rate(event.ego as usize, event.alter as usize)
    }

    /// The probability of a ministep's outcome, given the opportunity. For `all`, see
    /// [`crate::saom::choice::network::Chooser::probability`].
    #[inline(always)]
    pub fn chance(&mut self, event: &Event, all: &mut [f32]) -> Result<f64> {
        let period = self.index;
        self.finite_chance(event, all).map_err(|Overflow| Error::Overflow { period })
    }

    #[inline(always)]
    fn finite_chance(&mut self, event: &Event, all: &mut [f32]) -> Result<f64, Overflow> {
        let (variable, ego, alter) =
            (event.variable as usize, event.ego as usize, event.alter as usize);
        let Some(data) = self.period.networks.get(variable) else {
            let stepper = &mut self.steppers[variable - self.choosers.len()];
            stepper.weigh(&self.state.view(self.period, 0), ego)?;
            return Ok(stepper.probability(event.step));
        };
        let (view, chooser) =
            (&self.state.view(self.period, variable), &mut *self.choosers[variable]);
        let named = (alter != ego).then_some(alter);
        chooser.prepare(view, ego, named);
        let (choice, mut chance) = (named.map(|alter| chooser.toggle(alter)), 1.0);
        if !data.model_type.is_pairwise() {
            chooser.weigh()?;
            chance = chooser.probability(choice, all);
        }
        if let Some(toggle) = choice.filter(|_| data.model_type != ModelType::Directed) {
            let beta = self.variables[variable].beta;
            let pending = &mut self.pending[..beta.len()];
            let asked = confirmation::ask((chooser, beta), (view, data), ego, toggle, pending);
            chance *= asked.chance(event.step != 0);
        }
        if chance.is_nan() { Err(Overflow) } else { Ok(chance) }
    }

    /// Draws the next ministep from the model, and carries it out. The total rate must be positive.
    pub fn draw_ministep(&mut self, rng: &mut Stream) -> Result<Event> {
        let (variable, ego) = resolve(self, self.total_rate(), [rng.next_u64(), rng.next_u64()]);
        let (pick, answer) = (rng.next_u64(), uniform(rng));
        let meets = self.period.networks.get(variable).is_some_and(|x| x.model_type.is_pairwise());
        let alter = if meets { self.variables[variable].rates.draw(pick) } else { ego };
        let (variable, ego, alter) = (variable as i32, ego as u32, alter as u32);
        let mut event = Event { wait: 0.0, variable, ego, alter, step: 0 };
        self.ministep(&mut event, Decision::Drawn { pick, answer })?;
        Ok(event)
    }

    /// Takes back the latest composition change, which toggled the ties `toggled`.
    pub fn undo_composition(&mut self, actor: usize, joined: bool, toggled: &[[usize; 3]]) {
        toggled.iter().for_each(|&[k, i, j]| self.flip(k, i, j, !joined));
        self.state.present[actor] = !joined;
        self.announce(Change::Presence { actor });
        self.composition_changes -= 1;
    }
}
