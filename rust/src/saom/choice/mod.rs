//! One actor's multinomial logit choice of a tie to toggle, by whichever path can make it.

pub mod behavior;
pub mod fast;
mod sweep;

use multiversion::multiversion;

use crate::error::{Error, Result};
use crate::graph::{Digraph, Direction::Out};
use crate::saom::choice::fast::Fast;
use crate::saom::choice::sweep::Sweep;
use crate::saom::data::{Bound, ModelType, Network, StateView};
use crate::saom::model::{Model, NetworkObjective};

/// An actor about to choose.
pub struct EgoContext<'a> {
    pub view: StateView<'a>,
    pub ego: usize,
    pub data: &'a Network,
    /// Whether ego may toggle a tie that is absent, and one that is present.
    pub open: [bool; 2],
}

impl EgoContext<'_> {
    /// Whether a toggle would keep the network within its bounds.
    pub fn keeps_bounds(&self, alter: usize, present: bool) -> bool {
        self.data.bounds.iter().all(|&(other, bound)| {
            let other = &self.view.networks[other];
            let there = other.has(self.ego, alter);
            let back = if self.data.model_type == ModelType::Directed {
                there
            } else {
                other.has(alter, self.ego)
            };
            match bound {
                Bound::Disjoint => present || !(there || back),
                Bound::Contains => !present || !(there || back),
                Bound::Within => present || there && back,
            }
        })
    }

    pub fn permits(&self, alter: usize, present: bool) -> bool {
        let frozen = self.data.frozen.as_ref().is_some_and(|frozen| frozen.has(self.ego, alter));
        self.open[usize::from(present)] && !frozen && self.keeps_bounds(alter, present)
    }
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
    network: &'a NetworkObjective,
    allow_no_change: bool,
    index: usize,
    pub data: &'a Network,
    pub beta: &'a [f64],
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
    pub fn new(model: &'a Model, index: usize, network: usize, beta: &'a [f64]) -> Self {
        let (data, network) = (&model.periods[index].networks[network], &model.networks[network]);
        let allow_no_change = model.options.allow_no_change;
        let plan = network.plans[index].as_ref().ok().filter(|_| !model.options.always_sweep);
        let fast = plan.map(|plan| Fast::new(network, plan, &data.start, beta, allow_no_change));
        Self { network, allow_no_change, index, data, beta, fast, sweep: None, swept: false }
    }

    pub fn reset(&mut self, view: &StateView) {
        if let Some(fast) = &mut self.fast {
            fast.far.reset(view);
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, graph: &Digraph, next: Option<usize>, later: usize) {
        if let Some(fast) = &self.fast {
            fast.prefetch(graph, next, later);
        }
    }

    /// Follows the toggle of a tie.
    #[inline(always)]
    pub fn toggled(&mut self, view: &StateView, ego: usize, alter: usize) {
        if let Some(fast) = &mut self.fast {
            fast.far.toggled(view, ego, alter);
        }
    }

    /// Follows the toggle of a tie in another network.
    pub fn saw_toggle(&mut self, view: &StateView, ego: usize, alter: usize) {
        if self.network.needs.other_degrees {
            self.changed(view, ego);
            self.changed(view, alter);
        }
    }

    /// Follows a change in anything else about a node.
    pub fn changed(&mut self, view: &StateView, node: usize) {
        if let Some(fast) = self.fast.as_mut().filter(|_| node < view.graph.n()) {
            fast.far.changed(view, node);
        }
    }

    #[inline(always)]
    pub fn context<'b>(&self, view: StateView<'b>, ego: usize) -> EgoContext<'b>
    where
        'a: 'b,
    {
        let (data, allowed) = (self.data, self.data.allowed);
        let room = view.graph.degree(ego, Out) < data.max_degree;
        EgoContext { view, ego, data, open: [allowed.create && room, allowed.dissolve] }
    }

    /// Weighs all of ego's options.
    #[inline(always)]
    pub fn prepare(&mut self, view: StateView, ego: usize) -> Result<()> {
        let at = self.context(view, ego);
        self.swept = match &mut self.fast {
            Some(fast) => !fast.prepare(&at),
            None => true,
        };
        if self.swept {
            let new = || Sweep::new(self.network, view.graph.n(), self.beta, self.allow_no_change);
            if !prepare_sweep(self.sweep.get_or_insert_with(new), &at) {
                return Err(Error::Overflow { period: self.index });
            }
        }
        Ok(())
    }

    /// The same, for a caller outside the main loop.
    pub fn prepare_apart(&mut self, view: StateView, ego: usize) -> Result<()> {
        prepare_apart(self, view, ego)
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

    /// Adds `scale` times what a toggle does to ego's statistics.
    pub fn add_changes(&mut self, toggle: Toggle, scale: f64, out: &mut [f64]) {
        weigher!(self, as_mut, fast => fast.add_changes(toggle, scale, out), sweep => sweep.add_changes(toggle, scale, out));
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

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn prepare_apart(chooser: &mut Chooser, view: StateView, ego: usize) -> Result<()> {
    chooser.prepare(view, ego)
}

// Its own function, to keep the fast path's loop small.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
#[inline(never)]
fn prepare_sweep(sweep: &mut Sweep, at: &EgoContext) -> bool {
    sweep.prepare(at)
}
