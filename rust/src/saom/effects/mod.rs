//! Effects: how one is defined, and what the engine can ask of it.
//!
//! An effect's change statistic is ego's statistic with a tie less that without it. A definition
//! gives it as a sum of parts, each of the narrowest [`Kind`] that fits, and then gives the
//! statistic that the method of moments matches. The [`registry`] adds a name and a description.

mod covariate;
mod degree;
mod rate;
pub mod registry;
mod triadic;

use std::array::from_fn;

use super::columns::Columns;
use super::data::Scene;
use super::walks::{Column, Needs};
use crate::graph::Direction;
use crate::numeric::lanes::Block;

type ActorValue = Box<dyn Fn(&Scene, usize) -> f64 + Send + Sync>;
/// A value for an actor if the tie is absent, and if it is present.
pub type SidedValue = Box<dyn Fn(&Scene, usize) -> [f64; 2] + Send + Sync>;
type PairValue = Box<dyn Fn(&Scene, usize, usize) -> f64 + Send + Sync>;
type LocalValue = Box<dyn Fn(&[i32]) -> f64 + Send + Sync>;
type Sweep = Box<dyn Fn(&Scene, usize, &Columns, &mut [Block]) + Send + Sync>;
type Statistic = Box<dyn Fn(&Scene) -> f64 + Send + Sync>;

/// A function that a definition may pass on.
pub trait Formula: Clone + Send + Sync + 'static {}
impl<F: Clone + Send + Sync + 'static> Formula for F {}

/// What a part depends on, with its value in those terms.
pub enum Kind {
    /// The alter's entries in the columns.
    Local(LocalValue),
    /// Ego, and whether the tie is present.
    Ego(SidedValue),
    /// The alter, and whether the tie is present. The value changes only with the alter's ties in
    /// the listed directions.
    Alter { value: SidedValue, follows: &'static [Direction] },
    /// Ego's and the alter's values of one covariate.
    Pair { value: PairValue, covariate: usize },
    /// Anything else. Such a part makes every ministep visit all alters.
    Other,
}

pub struct Part {
    pub kind: Kind,
    sweep: Sweep,
}

impl Part {
    /// Adds the part's value for each alter of `ego` to `out`.
    #[inline(always)]
    pub fn sweep(&self, scene: &Scene, ego: usize, columns: &Columns, out: &mut [Block]) {
        (self.sweep)(scene, ego, columns, out);
    }
}

/// A term of the objective function.
pub struct Effect {
    pub parts: Vec<Part>,
    statistic: Statistic,
}

impl Effect {
    pub fn statistic(&self, scene: &Scene) -> f64 {
        (self.statistic)(scene)
    }

    /// Counts once a configuration that the statistic meets several times.
    fn divided_by(self, times: f64) -> Self {
        let statistic = self.statistic;
        Self { statistic: Box::new(move |scene| statistic(scene) / times), ..self }
    }
}

/// A term of the rate function.
pub struct RateEffect {
    value: ActorValue,
    /// An actor's value changes when a tie to or from it does.
    pub moving: bool,
}

impl RateEffect {
    fn new(moving: bool, value: impl Fn(&Scene, usize) -> f64 + Send + Sync + 'static) -> Self {
        Self { value: Box::new(value), moving }
    }

    #[inline(always)]
    pub fn value(&self, scene: &Scene, actor: usize) -> f64 {
        (self.value)(scene, actor)
    }
}

/// What a formula says about a term besides its name.
#[derive(Debug, Clone, Copy)]
pub struct Arguments {
    /// The index of the covariate, for an effect that takes one.
    pub variable: usize,
    /// RSiena's internal effect parameter.
    pub parameter: f64,
}

/// A definition under way.
pub struct Define<'a> {
    needs: &'a mut Needs,
    arguments: Arguments,
    /// The number of actors.
    n: usize,
    parts: Vec<Part>,
}

impl<'a> Define<'a> {
    pub fn new(needs: &'a mut Needs, arguments: Arguments, n: usize) -> Self {
        Self { needs, arguments, n, parts: Vec::new() }
    }

    /// Adds a part from its value for (scene, ego, alter, the alter's entries in `columns`).
    fn part<const N: usize>(
        mut self,
        kind: Kind,
        columns: [Column; N],
        value: impl Fn(&Scene, usize, usize, [i32; N]) -> f64 + Formula,
    ) -> Self {
        let indices = columns.map(|column| self.needs.request(column));
        let sweep = move |scene: &Scene, ego: usize, columns: &Columns, out: &mut [Block]| {
            let n = scene.graph.n();
            let columns: [_; N] = from_fn(|c| &columns.get(indices[c])[..n]);
            for (alter, out) in out.as_flattened_mut()[..n].iter_mut().enumerate() {
                *out += value(scene, ego, alter, from_fn(|c| columns[c][alter]));
            }
        };
        self.parts.push(Part { kind, sweep: Box::new(sweep) });
        self
    }

    fn local<const N: usize>(
        self,
        columns: [Column; N],
        value: impl Fn([i32; N]) -> f64 + Formula,
    ) -> Self {
        let (indices, same) = (columns.map(|column| self.needs.request(column)), value.clone());
        let kind = Kind::Local(Box::new(move |entries| same(indices.map(|index| entries[index]))));
        self.part(kind, columns, move |_, _, _, entries| value(entries))
    }

    /// `value` takes ego, and 1 if the tie is present or else 0.
    fn ego(self, value: impl Fn(&Scene, usize, i32) -> f64 + Formula) -> Self {
        let both = move |scene: &Scene, ego| [value(scene, ego, 0), value(scene, ego, 1)];
        let same = both.clone();
        self.part(Kind::Ego(Box::new(same)), [Column::Tie], move |scene, ego, _, [tie]| {
            let [absent, present] = both(scene, ego);
            if tie == 1 { present } else { absent }
        })
    }

    /// `value` takes the alter, and 1 if the tie is present or else 0.
    fn alter(
        self,
        follows: &'static [Direction],
        value: impl Fn(&Scene, usize, i32) -> f64 + Formula,
    ) -> Self {
        let same = value.clone();
        let both = Box::new(move |scene: &Scene, j| [same(scene, j, 0), same(scene, j, 1)]);
        let kind = Kind::Alter { value: both, follows };
        self.part(kind, [Column::Tie], move |scene, _, alter, [tie]| value(scene, alter, tie))
    }

    fn pair(self, covariate: usize, value: impl Fn(&Scene, usize, usize) -> f64 + Formula) -> Self {
        let kind = Kind::Pair { value: Box::new(value.clone()), covariate };
        self.part(kind, [], move |scene, ego, alter, []| value(scene, ego, alter))
    }

    /// The statistic is a function of the whole network.
    fn whole(self, statistic: impl Fn(&Scene) -> f64 + Send + Sync + 'static) -> Effect {
        Effect { parts: self.parts, statistic: Box::new(statistic) }
    }

    /// The statistic is a sum over actors.
    fn per_actor(self, value: impl Fn(&Scene, usize) -> f64 + Send + Sync + 'static) -> Effect {
        self.whole(move |scene| (0..scene.graph.n()).map(|i| value(scene, i)).sum())
    }

    /// The statistic is a sum over ties.
    fn per_tie(
        self,
        value: impl Fn(&Scene, usize, usize) -> f64 + Send + Sync + 'static,
    ) -> Effect {
        self.whole(move |scene| {
            let mut sum = 0.0;
            scene.graph.for_each_tie(|i, j| sum += value(scene, i, j));
            sum
        })
    }
}
