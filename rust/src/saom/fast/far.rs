//! Each actor's factor as an alter, and the sums of those factors over each cell.

use std::array::from_fn;

use rand::SeedableRng;
use rand_xoshiro::SplitMix64;

use super::factor;
use super::plan::Plan;
use crate::graph::Direction::{In, Out};
use crate::numeric::lanes::{Block, LANES};
use crate::numeric::pool::Pool;
use crate::saom::data::Scene;
use crate::saom::effects::{Kind, SidedValue};
use crate::saom::model::Model;
use crate::streams::{below, uniform};

/// A cell's sums are rebuilt once the factors that have passed through them add up to this many
/// times their total, which keeps their relative error near 1e-13.
const MAX_CHURN: f64 = 1000.0;
const MAX_REJECTIONS: usize = 64;

pub struct Far<'a> {
    plan: &'a Plan,
    beta: &'a [f64],
    /// The alter parts, each with its effect. Without any, all actors share one record.
    pub parts: Vec<(usize, &'a SidedValue)>,
    /// Whether records follow the actors' outgoing ties, and their incoming ties.
    follows: [bool; 2],
    /// For absent ties and then present ones, and each actor: the factor, then the parts' values.
    records: Vec<Block>,
    actor_mask: usize,
    /// For each cell and absent ties: the sum of the factors, then of the factors times the values.
    sums: Vec<Block>,
    churn: Vec<f64>,
    pools: Vec<Pool>,
    pub cell_of: Vec<u8>,
    /// Whether `cell_of` has been filled.
    placed: bool,
}

impl<'a> Far<'a> {
    pub fn new(model: &'a Model, plan: &'a Plan, beta: &'a [f64]) -> Self {
        let (mut parts, mut moves) = (Vec::new(), [false; 2]);
        for (k, kind) in model.parts() {
            if let Kind::Alter { value, follows } = kind {
                parts.push((k, value));
                follows.iter().for_each(|&direction| moves[direction as usize] = true);
            }
        }
        let plain = |factor: usize| from_fn(|lane| if lane == 0 { factor as f64 } else { 0.0 });
        let uniform = parts.is_empty() && !plan.shifting;
        let sizes = || (0..plan.cells()).map(|cell| plan.members(cell).len());
        Self {
            plan,
            beta,
            follows: moves,
            cell_of: vec![0; model.n()],
            records: vec![plain(1); if uniform { 2 } else { 2 * model.n() }],
            actor_mask: if uniform { 0 } else { usize::MAX },
            sums: sizes().map(plain).collect(),
            churn: vec![0.0; plan.cells()],
            pools: sizes().filter(|_| !uniform).map(|size| Pool::new(size, 0)).collect(),
            placed: false,
            parts,
        }
    }

    #[inline(always)]
    pub fn record(&self, actor: usize, tied: usize) -> &Block {
        &self.records[tied * (self.records.len() / 2) + (actor & self.actor_mask)]
    }

    #[inline(always)]
    pub fn sums(&self) -> &[Block] {
        &self.sums
    }

    /// Recomputes an actor's records, and returns its factor for an absent tie.
    #[inline(always)]
    fn renew(&mut self, scene: &Scene, actor: usize) -> f64 {
        let (absent, present) = self.records.split_at_mut(self.cell_of.len());
        let (absent, present) = (&mut absent[actor], &mut present[actor]);
        let mut gains = [0.0; 2];
        for (lane, &(k, value)) in (1..LANES).zip(&self.parts) {
            [absent[lane], present[lane]] = value(scene, actor);
            gains =
                [gains[0] + self.beta[k] * absent[lane], gains[1] - self.beta[k] * present[lane]];
        }
        [absent[0], present[0]] =
            if scene.eligible.get(actor) != Some(&false) { gains.map(factor) } else { [0.0; 2] };
        absent[0]
    }

    fn inhabitants(&self, cell: usize) -> impl DoubleEndedIterator<Item = usize> {
        let members = self.plan.members(cell).iter().map(|&actor| actor as usize);
        members.filter(move |&actor| usize::from(self.cell_of[actor]) == cell)
    }

    fn rebuild_sums(&mut self, cell: usize) {
        let mut sums = [0.0; LANES];
        for actor in self.inhabitants(cell) {
            let share = weighted(self.record(actor, 0));
            sums = from_fn(|lane| sums[lane] + share[lane]);
        }
        (self.sums[cell], self.churn[cell]) = (sums, 0.0);
    }

    pub fn reset(&mut self, scene: &Scene) {
        if self.plan.shifting || !std::mem::replace(&mut self.placed, true) {
            for (actor, cell) in self.cell_of.iter_mut().enumerate() {
                *cell = self.plan.cell(scene.levels, actor);
            }
        }
        for cell in 0..self.pools.len() {
            for (place, &actor) in self.plan.members(cell).iter().enumerate() {
                let here = usize::from(self.cell_of[actor as usize]) == cell;
                let factor = if here { self.renew(scene, actor as usize) } else { 0.0 };
                self.pools[cell].stage(place, factor, &[]);
            }
            self.pools[cell].rebuild();
            self.rebuild_sums(cell);
        }
    }

    /// Follows a change in an actor's behaviour or presence.
    pub fn changed(&mut self, scene: &Scene, actor: usize) {
        if self.pools.is_empty() {
            return;
        }
        let (old, new) = (self.cell_of[actor], self.plan.cell(scene.levels, actor));
        if old != new {
            let share = weighted(self.record(actor, 0));
            self.records[actor][0] = 0.0;
            self.replace(actor, share);
            self.cell_of[actor] = new;
        }
        self.refresh(scene, actor);
    }

    /// Follows the toggle of a tie.
    #[inline(always)]
    pub fn toggled(&mut self, scene: &Scene, ego: usize, alter: usize) {
        for (actor, direction) in [(ego, Out), (alter, In)] {
            if self.follows[direction as usize] {
                self.refresh(scene, actor);
            }
        }
    }

    #[inline(always)]
    fn refresh(&mut self, scene: &Scene, actor: usize) {
        let old = weighted(self.record(actor, 0));
        self.renew(scene, actor);
        self.replace(actor, old);
    }

    /// Puts an actor's record in its cell's sums, in place of its old share of them.
    #[inline(always)]
    fn replace(&mut self, actor: usize, old: Block) {
        let cell = usize::from(self.cell_of[actor]);
        let (new, sums) = (weighted(self.record(actor, 0)), &mut self.sums[cell]);
        *sums = from_fn(|lane| sums[lane] + (new[lane] - old[lane]));
        self.pools[cell].set(self.plan.place_of[actor] as usize, new[0], &[]);
        self.churn[cell] += old[0] + new[0];
        let sound = self.churn[cell] < MAX_CHURN * sums[0];
        if !sound {
            self.rebuild_sums(cell);
        }
    }

    /// Draws a member of a cell, other than ego and the near alters, in proportion to its factor.
    ///
    /// It takes a seed, not the caller's stream, so that rejections do not shift later draws.
    #[inline(always)]
    pub fn draw(&self, cell: usize, ego: usize, near: &[u32], seed: u64) -> Option<usize> {
        let mut rng = SplitMix64::seed_from_u64(seed);
        let members = self.plan.members(cell);
        for _ in 0..MAX_REJECTIONS {
            let actor = members[match self.pools.get(cell) {
                Some(pool) => pool.draw(uniform(&mut rng)),
                None => below(&mut rng, members.len()),
            }];
            if actor as usize != ego && !near.contains(&actor) {
                return Some(actor as usize);
            }
        }
        self.draw_by_listing(cell, ego, near, uniform(&mut rng))
    }

    #[cold]
    fn draw_by_listing(&self, cell: usize, ego: usize, near: &[u32], pick: f64) -> Option<usize> {
        let mut near = near.to_vec();
        near.push(ego as u32);
        near.sort_unstable();
        let far = || {
            self.inhabitants(cell)
                .filter(|&j| self.record(j, 0)[0] > 0.0 && near.binary_search(&(j as u32)).is_err())
        };
        let mut rest = pick * far().map(|j| self.record(j, 0)[0]).sum::<f64>();
        let found = far().find(|&j| {
            rest -= self.record(j, 0)[0];
            rest < 0.0
        });
        found.or_else(|| far().next_back())
    }
}

/// A record's part of its cell's sums.
#[inline(always)]
fn weighted(record: &Block) -> Block {
    from_fn(|lane| record[0] * if lane == 0 { 1.0 } else { record[lane] })
}
