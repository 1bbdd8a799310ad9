//! One actor's multinomial logit choice of a tie to toggle.
//!
//! [`Chooser`] is all that [`crate::saom::process`] sees of this choice. `Weigher` implements it by
//! the path that the [`Plan`] has picked, with the parts that the [parent module](super) describes.

use std::ops::Range;

use multiversion::target::target_cfg_f;
use rand::SeedableRng;
use rand_xoshiro::SplitMix64;

use super::attributes::Attributes;
use super::coefficients::Coefficients;
use super::envelope::Envelope;
use super::logit::{Logit, Overflow};
use super::near::{self, Near};
use super::plan::{Path, Plan, cost};
use super::program::{Far, Program};
use super::roster::SPARE;
use super::rows::{EgoContext, Rows};
use super::sweep::{self, Sweep};
use super::thinning::{Outcome, Thinning};
use crate::graph::Direction::Out;
use crate::numeric::real::{Real, WIDTH, vectorized};
use crate::saom::data::{Network, StateView};
use crate::saom::state::Change;
use crate::streams::{Stream, below, uniform, uniform_of};

/// The toggle of ego's tie to one alter.
#[derive(Debug, Clone, Copy)]
pub struct Toggle {
    pub alter: usize,
    /// 1 if it creates the tie, and -1 if it dissolves it.
    pub step: i32,
    slot: u32,
}

/// Computes the ministeps of one network at one θ. In all methods, a choice of None means no
/// change, and scores and change statistics are added to what the given slice already holds.
pub trait Chooser {
    /// Starts again from the state in `view`, which may be any state.
    fn reset(&mut self, view: &StateView);
    /// Updates the chooser after one change has been made to that state.
    fn follow(&mut self, view: &StateView, change: &Change);
    /// Updates the chooser after any of the behaviors' values have changed, but no tie.
    fn follow_all(&mut self, view: &StateView);
    /// Whether [`Self::catch_up`] can take the place of following the toggles in a network.
    fn can_catch_up(&self, network: usize) -> bool;
    /// Updates the chooser after any number of those. See [`Attributes::catch_up`].
    fn catch_up(&mut self, view: &StateView, network: usize, stale: &[Vec<u64>; 2]);
    /// Prefetches the memory that a ministep of this actor will read.
    fn prefetch(&self, ego: usize);

    /// Draws ego's choice, and adds its score. `seed` is a random word that picks the choice, and
    /// also seeds any further draws that are needed.
    fn choose(
        &mut self,
        view: &StateView,
        ego: usize,
        seed: u64,
        score: &mut [f64],
    ) -> Result<Option<Toggle>, Overflow>;

    /// Computes ego's change statistics, for the methods below. Under thinning, they are known only
    /// for the near alters and for `alter`.
    fn prepare(&mut self, view: &StateView, ego: usize, alter: Option<usize>);
    /// The toggle of the tie to a node that can receive one.
    fn toggle(&self, alter: usize) -> Toggle;
    fn permits(&self, toggle: Toggle) -> bool;
    /// Adds `scale` times the effects' change statistics: ego's statistics with the tie minus those
    /// without it, whichever way the toggle goes.
    fn add_changes(&self, toggle: Toggle, scale: f64, changes: &mut [f64]);

    /// Weighs ego's options, for the methods below. The chooser must not use thinning.
    fn weigh(&mut self) -> Result<(), Overflow>;
    fn log_probability(&self, choice: Option<Toggle>) -> f64;
    /// Returns the choice's probability. In a sweep, `all` can take the probability of toggling the
    /// tie to each alter, negative where that dissolves it; otherwise it must be empty.
    fn probability(&self, choice: Option<Toggle>, all: &mut [f32]) -> f64;
    /// Adds the gradient of the choice's log-probability. This uses up the weights.
    fn score(&mut self, choice: Option<Toggle>, score: &mut [f64]);
}

/// Which shortcuts a chooser may take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shortcuts {
    /// Thinning, and single precision.
    All,
    /// Single precision, and a sweep that is bitwise.
    Stepping,
    None,
}

/// Makes the chooser for one network at the parameters `beta`. If `may_stay`, changing nothing is
/// one of ego's options.
pub fn chooser<'a>(
    plan: &'a Plan,
    (data, network, view): (&'a Network, usize, &StateView),
    beta: &'a [f64],
    may_stay: bool,
    shortcuts: Shortcuts,
) -> Box<dyn Chooser + 'a> {
    let path = if shortcuts == Shortcuts::All { plan.path } else { plan.exact_path() };
    let setup =
        Setup { plan, data, network, beta, may_stay, bitwise: shortcuts == Shortcuts::Stepping };
    if shortcuts != Shortcuts::None && plan.allows_single_precision(beta) {
        Box::new(Weigher::<f32>::new(setup, path, view))
    } else {
        Box::new(Weigher::<f64>::new(setup, path, view))
    }
}

#[derive(Clone, Copy)]
struct Setup<'a> {
    plan: &'a Plan,
    data: &'a Network,
    network: usize,
    beta: &'a [f64],
    may_stay: bool,
    bitwise: bool,
}

/// Which alters get slots: all, or the near ones.
enum Slots<'a, R> {
    All(Sweep<'a, R>),
    /// With an envelope, the far alters are drawn by thinning. Without one, the slot after the near
    /// nodes stands for all of them.
    Near(Near<'a, R>, Option<Box<Envelope<'a>>>),
}

/// The [`Chooser`] for one path, in the precision `R`.
struct Weigher<'a, R> {
    program: &'a Program,
    setup: Setup<'a>,
    slots: Slots<'a, R>,
    attributes: Attributes<'a, R>,
    coefficients: Coefficients<'a, R>,
    rows: Rows<R>,
    /// The vectors of slots that hold alters to weigh.
    vectors: Range<usize>,
    logit: Logit<'a, R>,
    /// How much more thinning has lately cost than sweeps would have, in the units of [`cost`].
    /// When this exceeds the cost of switching, a sweep takes over until the next reset.
    excess: usize,
    /// After such a switch, the weigher that is not in use: either the sweep or the one that thins.
    idle: Option<Box<Self>>,
}

impl<'a, R: Real> Weigher<'a, R> {
    fn new(setup: Setup<'a>, path: Path, view: &StateView) -> Self {
        let Setup { plan: Plan { program, .. }, network, beta, may_stay, .. } = setup;
        let attributes = Attributes::new(&program.attributes, program.nodes);
        let coefficients = Coefficients::new(program, beta);
        let columns = program.nodes + if path == Path::Sweep { 0 } else { SPARE };
        let slots = if path == Path::Sweep {
            Slots::All(Sweep::new(program, network, view, setup.bitwise))
        } else {
            let envelope = || Box::new(Envelope::new(program, &coefficients, &attributes));
            Slots::Near(
                Near::new(program, network, path == Path::Thinning),
                (path == Path::Thinning).then(envelope),
            )
        };
        Self {
            program,
            setup,
            slots,
            attributes,
            coefficients,
            rows: Rows::zeros(program.rows.len(), columns),
            vectors: 0..program.alters.len().div_ceil(WIDTH),
            logit: Logit::new(program, columns, may_stay),
            excess: 0,
            idle: None,
        }
    }

    /// Swaps this weigher with the idle one. The first call makes the idle one, which is a sweep.
    #[cold]
    fn switch(&mut self, view: &StateView) {
        let sweep = || Box::new(Self::new(self.setup, Path::Sweep, view));
        let mut other = self.idle.take().unwrap_or_else(sweep);
        std::mem::swap(self, &mut other);
        self.idle = Some(other);
    }

    /// Recomputes all that this weigher stores about the state.
    fn load_state(&mut self, view: &StateView) {
        self.excess = 0;
        self.attributes.reset(view);
        match &mut self.slots {
            Slots::All(sweep) => sweep.reset(view, &self.attributes, &mut self.rows),
            Slots::Near(_, Some(envelope)) => {
                envelope.reset(&self.coefficients.scalars, &self.attributes)
            }
            Slots::Near(_, None) => {}
        }
    }

    /// Starts a ministep of `ego`. A sweep computes all rows here. The other paths only find the
    /// near nodes and compute the sparse rows.
    #[inline(always)]
    fn begin(&mut self, view: &StateView, ego: usize) {
        let Network { allowed, max_degree, .. } = *self.setup.data;
        let below_max_degree = view.graph.degree(ego, Out) < max_degree;
        self.logit.open = [allowed.create && below_max_degree, allowed.dissolve];
        self.coefficients.set_ego(view, ego);
        let at = &EgoContext {
            view,
            ego,
            scalars: &self.coefficients.scalars,
            attributes: &self.attributes,
        };
        match &mut self.slots {
            Slots::All(sweep) if sweep.bitwise => sweep::fill_bitwise(sweep, at, &mut self.rows),
            Slots::All(sweep) => sweep::fill_all(sweep, at, &mut self.rows),
            Slots::Near(near, _) => near::find(near, at, &mut self.rows),
        }
    }

    /// Computes the rows of the near nodes that [`Self::begin`] left out. A sweep has none left.
    #[inline(always)]
    fn complete(&mut self, view: &StateView, ego: usize) {
        let Slots::Near(near, envelope) = &mut self.slots else { return };
        if envelope.is_none() && !self.program.far_are_alike {
            self.program.alters.clone().for_each(|alter| _ = near.roster.include(alter));
        }
        let at = &EgoContext {
            view,
            ego,
            scalars: &self.coefficients.scalars,
            attributes: &self.attributes,
        };
        self.vectors = near.roster.first / WIDTH..near.roster.pad(usize::from(envelope.is_none()));
        near.far = if envelope.is_none() { near.far_alters() } else { 0 };
        near::fill(near, None, self.vectors.end, at, &mut self.rows);
    }

    /// Tries to make the choice by thinning. If a choice is made, it is returned as Some, and the
    /// change that it makes in ego's statistics is added to the score. If thinning gives up, all
    /// alters get slots.
    #[inline(always)]
    fn thin(
        &mut self,
        (view, ego): (&StateView, usize),
        pick: f64,
        rng: &mut Stream,
        score: &mut [f64],
        fused: bool,
    ) -> Result<(Outcome, Option<Option<Toggle>>), Overflow> {
        let Slots::Near(near, Some(envelope)) = &mut self.slots else {
            unreachable!("thinning has an envelope")
        };
        let (program, coefficients, attributes) =
            (self.program, &self.coefficients, &self.attributes);
        let at = &EgoContext { view, ego, scalars: &coefficients.scalars, attributes };
        let (rows, logit, mut choice) = (&mut self.rows, &mut self.logit, None);
        let mut thinning = Thinning {
            program,
            near,
            envelope,
            coefficients,
            rows,
            logit,
            at,
            fused,
            proposals: 0,
        };
        let outcome = thinning.run(pick, rng, |rows, chosen| {
            let toggle = chosen.map(|(slot, alter)| toggle_at(program, rows, slot, alter));
            if let Some(toggle) = toggle {
                let (step, slot) = (f64::from(toggle.step), toggle.slot as usize);
                coefficients.add_to_effects(|row| step * rows.get(row, slot).wide(), score);
            }
            choice = Some(toggle);
        })?;
        let further = thinning.proposals.saturating_sub(1);
        if outcome == Outcome::GaveUp {
            envelope.refresh(&coefficients.scalars, attributes);
            program.alters.clone().for_each(|alter| _ = near.roster.include(alter));
        }
        let slots = near.roster.len - near.roster.first;
        let spent = cost::THINNING + cost::SLOT * slots + cost::PROPOSAL * further;
        self.excess = (self.excess + spent).saturating_sub(program.alters.len());
        Ok((outcome, choice))
    }

    #[inline(always)]
    fn weigh_slots(&mut self, fused: bool) -> Result<(), Overflow> {
        self.logit.weigh(&self.rows, &self.coefficients.current, self.vectors.clone(), fused)
    }

    /// Adds the score of a choice: the change that it makes in ego's statistics, minus the mean
    /// change under the choice probabilities (Schweinberger and Snijders 2007, equation A.9).
    #[inline(always)]
    fn add_score(&mut self, choice: Option<Toggle>, score: &mut [f64], fused: bool) {
        let chosen = choice.map(|toggle| (toggle.slot as usize, toggle.step));
        let deviations = self.logit.deviations(&self.rows, chosen, fused);
        self.coefficients.add_to_effects(|row| deviations[row], score);
    }

    /// Draws from the weighed slots by the uniform number `pick`. If that gives the slot that
    /// stands for all far alters, `seed` picks one of them uniformly.
    #[inline(always)]
    fn draw(&self, pick: f64, seed: u64) -> Option<Toggle> {
        let alters = &self.program.alters;
        let slot = self.logit.draw(pick)?;
        let alter = match &self.slots {
            Slots::All(_) => alters.start + slot,
            Slots::Near(near, _) if slot < near.roster.len => near.roster.nodes[slot] as usize,
            Slots::Near(near, _) => {
                let mut rng = SplitMix64::seed_from_u64(seed);
                loop {
                    let any = alters.start + below(&mut rng, alters.len());
                    if near.roster.slot(any).is_none() {
                        break any;
                    }
                }
            }
        };
        Some(toggle_at(self.program, &self.rows, slot, alter))
    }
}

#[inline(always)]
fn toggle_at<R: Real>(program: &Program, rows: &Rows<R>, slot: usize, alter: usize) -> Toggle {
    let present = rows.get(program.tie, slot) != R::zero();
    Toggle { alter, step: 1 - 2 * i32::from(present), slot: slot as u32 }
}

impl<R: Real> Chooser for Weigher<'_, R> {
    fn reset(&mut self, view: &StateView) {
        if self.idle.is_some() && matches!(self.slots, Slots::All(_)) {
            self.switch(view);
        }
        self.load_state(view);
    }

    fn follow(&mut self, view: &StateView, change: &Change) {
        self.attributes.follow(view, change);
        match &mut self.slots {
            Slots::All(sweep) => sweep.follow(view, change, &self.attributes, &mut self.rows),
            Slots::Near(_, Some(envelope)) => {
                envelope.follow(&self.coefficients.scalars, &self.attributes)
            }
            Slots::Near(_, None) => {}
        }
    }

    fn follow_all(&mut self, view: &StateView) {
        self.attributes.reset(view);
        match &mut self.slots {
            Slots::All(sweep) => sweep.follow_all(&self.attributes, &mut self.rows),
            Slots::Near(_, Some(envelope)) => {
                envelope.reset(&self.coefficients.scalars, &self.attributes)
            }
            Slots::Near(_, None) => {}
        }
    }

    fn can_catch_up(&self, network: usize) -> bool {
        !self.attributes.reads_far_ties(network)
            && match &self.slots {
                Slots::All(sweep) => !sweep.tables.follows(network),
                Slots::Near(_, envelope) => envelope.is_none(),
            }
    }

    fn catch_up(&mut self, view: &StateView, network: usize, stale: &[Vec<u64>; 2]) {
        self.attributes.catch_up(view, network, stale);
        if let Slots::All(sweep) = &self.slots {
            sweep.copy_renewed(&self.attributes, &mut self.rows);
        }
    }

    fn prefetch(&self, ego: usize) {
        self.attributes.prefetch(ego);
    }

    fn choose(
        &mut self,
        view: &StateView,
        ego: usize,
        seed: u64,
        score: &mut [f64],
    ) -> Result<Option<Toggle>, Overflow> {
        if self.excess > cost::SWITCH * self.program.alters.len() && self.setup.plan.may_switch() {
            self.switch(view);
            self.load_state(view);
        }
        self.begin(view, ego);
        let far_are_open =
            || self.logit.open[0] && self.program.rows[self.program.open].far != Far::ZERO;
        if matches!(self.slots, Slots::Near(_, Some(_))) && far_are_open() {
            return choose_by_thinning(self, view, ego, seed, score);
        }
        self.complete(view, ego);
        choose_among_slots(self, (uniform_of(seed), seed), score)
    }

    fn prepare(&mut self, view: &StateView, ego: usize, alter: Option<usize>) {
        self.begin(view, ego);
        if let (Slots::Near(near, _), Some(alter)) = (&mut self.slots, alter) {
            near.roster.include(alter);
        }
        self.complete(view, ego);
    }

    fn toggle(&self, alter: usize) -> Toggle {
        let slot = match &self.slots {
            Slots::All(_) => alter - self.program.alters.start,
            Slots::Near(near, _) => near.roster.slot(alter).unwrap_or(near.roster.len),
        };
        toggle_at(self.program, &self.rows, slot, alter)
    }

    fn permits(&self, toggle: Toggle) -> bool {
        self.logit.permits(&self.rows, toggle.slot as usize)
    }

    fn add_changes(&self, toggle: Toggle, scale: f64, changes: &mut [f64]) {
        let value = |row| scale * self.rows.get(row, toggle.slot as usize).wide();
        self.coefficients.add_to_effects(value, changes);
    }

    fn weigh(&mut self) -> Result<(), Overflow> {
        weigh(self)
    }

    fn log_probability(&self, choice: Option<Toggle>) -> f64 {
        self.logit.log_probability(&self.rows, choice.map(|toggle| toggle.slot as usize))
    }

    fn probability(&self, choice: Option<Toggle>, all: &mut [f32]) -> f64 {
        self.logit.signed_probabilities(all);
        self.logit.probability(&self.rows, choice.map(|toggle| toggle.slot as usize))
    }

    fn score(&mut self, choice: Option<Toggle>, score: &mut [f64]) {
        add_score(self, choice, score);
    }
}

vectorized! {
    fn weigh<R: Real>(weigher: &mut Weigher<R>) -> Result<(), Overflow> {
        weigher.weigh_slots(target_cfg_f!(target_feature = "fma"))
    }
}

vectorized! {
    fn add_score<R: Real>(weigher: &mut Weigher<R>, choice: Option<Toggle>, score: &mut [f64]) {
        let fused = target_cfg_f!(target_feature = "fma");
        weigher.logit.sum_blocks(&weigher.rows, fused);
        weigher.add_score(choice, score, fused);
    }
}

vectorized! {
    fn choose_among_slots<R: Real>(
        weigher: &mut Weigher<R>,
        draws: (f64, u64),
        score: &mut [f64],
    ) -> Result<Option<Toggle>, Overflow> {
        let fused = target_cfg_f!(target_feature = "fma");
        weigher.weigh_slots(fused)?;
        weigher.logit.sum_blocks(&weigher.rows, fused);
        let choice = weigher.draw(draws.0, draws.1);
        weigher.add_score(choice, score, fused);
        Ok(choice)
    }
}

vectorized! {
    fn choose_by_thinning<R: Real>(
        weigher: &mut Weigher<R>,
        view: &StateView,
        ego: usize,
        seed: u64,
        score: &mut [f64],
    ) -> Result<Option<Toggle>, Overflow> {
        let (fused, mut rng) = (target_cfg_f!(target_feature = "fma"), Stream::seed_from_u64(seed));
        let (outcome, choice) =
            weigher.thin((view, ego), uniform_of(seed), &mut rng, score, fused)?;
        if outcome == Outcome::GaveUp {
            weigher.complete(view, ego);
            if choice.is_none() {
                return choose_among_slots(weigher, (uniform(&mut rng), seed), score);
            }
            weigh(weigher)?;
        }
        add_score(weigher, None, score);
        Ok(choice.flatten())
    }
}
