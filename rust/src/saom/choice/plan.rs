//! Which alters to weigh, and in what precision. Both follow from the data and θ, and never from
//! a clock, so that a seed always gives the same bits.

use super::attributes::Attributes;
use super::coefficients::Coefficients;
use super::compile::compile;
use super::links::hull;
use super::near::{self, Near};
use super::program::{Op, Program, Through, times};
use super::roster::SPARE;
use super::rows::{EgoContext, Rows};
use crate::graph::Layout;
use crate::numeric::real::WIDTH;
use crate::saom::data::{Period, StateView};
use crate::saom::effects::Effect;
use crate::saom::state::State;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Path {
    /// All alters are weighed.
    Sweep,
    /// The near ones are, and one stands for all the far ones, which are alike.
    Near,
    /// The near ones are, and a far one is drawn by rejection. The score is then an estimate.
    Thinning,
}

/// What tests and benchmarks may decide in the engine's place.
#[derive(Debug, Clone, Copy, Default)]
pub struct Overrides {
    /// Whether to weigh only the near alters, where that is possible.
    pub near: Option<bool>,
    pub single_precision: Option<bool>,
}

/// Single precision needs change statistics of a size within this range, or zero.
const SIZES: std::ops::Range<f64> = 1e-6..1e6;
/// And terms of the objective function whose sizes add up to less than this. A gain is then right
/// to 1e-4 at the very worst, and to 1e-6 in a usual model.
const SUM_OF_TERMS: f64 = 1000.0;
/// And sums of no more weights than this. Thinning keeps its precision when it falls back on all
/// alters, however many.
const LONGEST_SWEEP: usize = 8192;

/// Costs in units of one alter of a sweep. The first three are measured, and the others are rough.
pub mod cost {
    /// What a ministep takes on each of these paths, besides its slots.
    pub const NEAR: usize = 64;
    pub const THINNING: usize = 200;
    pub const SLOT: usize = 3;
    /// A further vector of candidates.
    pub const PROPOSAL: usize = 128;
    /// The change from thinning to a sweep, for each alter.
    pub const SWITCH: usize = 128;
}

/// The egos from which the size of a neighborhood is judged.
const SAMPLE: usize = 32;

pub struct Plan {
    pub program: Program,
    pub path: Path,
    /// For each effect, about the greatest size of its change statistic.
    sizes: Vec<f64>,
    overrides: Overrides,
}

impl Plan {
    pub fn new(effects: &[Effect], period: &Period, network: usize, overrides: Overrides) -> Self {
        let mut state = State::new(period);
        state.reset(period);
        let view = state.view(period, network);
        let program = compile(effects, period, network, view);
        let near = if program.far_are_alike { Path::Near } else { Path::Thinning };
        let pays = || {
            let fixed = if near == Path::Near { cost::NEAR } else { cost::THINNING };
            let alters = program.alters.len();
            view.graph.layout() == Layout::Lists
                && alters > fixed
                && alters > fixed + cost::SLOT * near_slots(&program, network, &view)
        };
        let is_near = program.is_local() && overrides.near.unwrap_or_else(pays);
        let path = if is_near { near } else { Path::Sweep };
        let sizes = sizes(&program, &view, effects.len());
        Self { program, path, sizes, overrides }
    }

    /// The path for exact probabilities and scores. Where far alters differ, the near path can give
    /// them only by calling everyone near, which is for tests.
    pub fn exact_path(&self) -> Path {
        match self.path {
            Path::Thinning if self.overrides.near.is_some() => Path::Near,
            Path::Thinning => Path::Sweep,
            path => path,
        }
    }

    /// Whether a sweep may take over from thinning that proves slower. A sweep is no quicker at
    /// wide walks.
    pub fn may_switch(&self) -> bool {
        self.overrides.near.is_none()
            && !self.program.rows.iter().any(|row| matches!(row.op, Op::WideWalk { .. }))
    }

    pub fn allows_single_precision(&self, beta: &[f64]) -> bool {
        let alters = self.program.alters.len();
        let terms = self.sizes.iter().zip(beta).map(|(size, beta)| size * beta.abs());
        self.overrides.single_precision.unwrap_or(
            alters > WIDTH
                && (alters <= LONGEST_SWEEP || self.path != Path::Sweep)
                && self.program.foreign.is_empty()
                && self.sizes.iter().all(|size| *size == 0.0 || SIZES.contains(size))
                && terms.sum::<f64>() < SUM_OF_TERMS,
        )
    }
}

fn sampled_egos(view: &StateView) -> impl Iterator<Item = usize> {
    (0..SAMPLE).map(|k| k * view.actors / SAMPLE)
}

/// The mean number of nodes near an ego.
fn near_slots(program: &Program, network: usize, view: &StateView) -> usize {
    let (mut near, mut rows) = (
        Near::<f32>::new(program, network, false),
        Rows::zeros(program.rows.len(), program.nodes + SPARE),
    );
    let attributes = &Attributes::new(&program.attributes, program.nodes);
    let scalars = &vec![1.0; program.scalars];
    let slots = |ego| {
        near::spread(&mut near, &EgoContext { view, ego, scalars, attributes }, &mut rows);
        near.roster.len
    };
    sampled_egos(view).map(slots).sum::<usize>() / SAMPLE
}

/// A walk counts as one path here. It is covariates that come in any units.
fn sizes(program: &Program, view: &StateView, effects: usize) -> Vec<f64> {
    let mut coefficients = Coefficients::<f64>::new(program, &vec![0.0; effects]);
    let mut scalars = vec![0.0f64; program.scalars];
    for ego in 0..view.actors {
        coefficients.set_ego(view, ego);
        scalars
            .iter_mut()
            .zip(&coefficients.scalars)
            .for_each(|(most, x)| *most = most.max(x.abs()));
    }
    let values: Vec<_> =
        program.attributes.iter().map(|a| hull(a.values.iter().copied())).collect();
    let (mut ranges, links) = (vec![[0.0; 2]; program.rows.len()], &program.links);
    for &row in &program.order {
        let [low, high] = match program.rows[row].op {
            Op::Attribute { attribute } => values[attribute],
            Op::Step { link } => links[link].range,
            Op::Walk { through: Through::Link(first), link } => {
                times(links[first].range, links[link].range)
            }
            Op::Walk { through: Through::Row(first), link } => {
                times(ranges[first], links[link].range)
            }
            Op::IfTied { absent, present, .. } => {
                hull(ranges[absent].into_iter().chain(ranges[present]))
            }
            ref op => op.range(&ranges, &scalars, |k| values[k]).unwrap_or([0.0, 1.0]),
        };
        let size = low.abs().max(high.abs());
        ranges[row] = [-size, size];
    }
    let mut sizes = vec![0.0; effects];
    for entry in &program.entries {
        sizes[entry.effect] += entry.factor.value(&scalars).abs() * ranges[entry.row][1];
    }
    sizes
}
