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
        let (actors, pooled) =
            if parts.is_empty() { (1, &[][..]) } else { (model.n(), &plan.members[..]) };
        Self {
            plan,
            beta,
            follows: moves,
            records: vec![plain(1); 2 * actors],
            actor_mask: if parts.is_empty() { 0 } else { usize::MAX },
            sums: plan.members.iter().map(|members| plain(members.len())).collect(),
            churn: vec![0.0; plan.cells()],
            pools: pooled.iter().map(|members| Pool::new(members.len(), 0)).collect(),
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
        let (absent, present) = self.records.split_at_mut(self.plan.cell_of.len());
        let (absent, present) = (&mut absent[actor], &mut present[actor]);
        let mut gains = [0.0; 2];
        for (lane, &(k, value)) in (1..LANES).zip(&self.parts) {
            [absent[lane], present[lane]] = value(scene, actor);
            gains =
                [gains[0] + self.beta[k] * absent[lane], gains[1] - self.beta[k] * present[lane]];
        }
        [absent[0], present[0]] = [factor(gains[0]), factor(gains[1])];
        absent[0]
    }

    fn rebuild_sums(&mut self, cell: usize) {
        let mut sums = [0.0; LANES];
        for &actor in &self.plan.members[cell] {
            let share = weighted(self.record(actor as usize, 0));
            sums = from_fn(|lane| sums[lane] + share[lane]);
        }
        (self.sums[cell], self.churn[cell]) = (sums, 0.0);
    }

    pub fn reset(&mut self, scene: &Scene) {
        for cell in 0..self.pools.len() {
            for (place, &actor) in self.plan.members[cell].iter().enumerate() {
                let factor = self.renew(scene, actor as usize);
                self.pools[cell].stage(place, factor, &[]);
            }
            self.pools[cell].rebuild();
            self.rebuild_sums(cell);
        }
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
        let cell = usize::from(self.plan.cell_of[actor]);
        let old = weighted(self.record(actor, 0));
        let factor = self.renew(scene, actor);
        let (new, sums) = (weighted(self.record(actor, 0)), &mut self.sums[cell]);
        *sums = from_fn(|lane| sums[lane] + (new[lane] - old[lane]));
        self.pools[cell].set(self.plan.place_of[actor] as usize, factor, &[]);
        self.churn[cell] += old[0] + factor;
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
        let members = &self.plan.members[cell];
        for _ in 0..MAX_REJECTIONS {
            let actor = members[match self.pools.get(cell) {
                Some(pool) => pool.draw(uniform(&mut rng)),
                None => below(&mut rng, members.len()),
            }];
            if actor as usize != ego && !near.contains(&actor) {
                return Some(actor as usize);
            }
        }
        self.draw_by_listing(members, ego, near, uniform(&mut rng))
    }

    #[cold]
    fn draw_by_listing(
        &self,
        members: &[u32],
        ego: usize,
        near: &[u32],
        pick: f64,
    ) -> Option<usize> {
        let mut near = near.to_vec();
        near.push(ego as u32);
        near.sort_unstable();
        let far =
            || members.iter().filter(|&j| near.binary_search(j).is_err()).map(|&j| j as usize);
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
