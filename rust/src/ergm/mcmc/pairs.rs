//! Proposes pairs of nodes about as often as the dyad-independent terms would tie them.
//!
//! Under strong homophily nearly all uniform proposals are rejected. So the nodes are sorted into
//! *classes* that those terms treat alike, and a pair of classes is drawn by its expected number of
//! ties. The weights affect only the speed: any that are positive give the same distribution.

use rand_distr::Distribution;
use rand_distr::weighted::WeightedAliasIndex;

use crate::coupling::Ties;
use crate::ergm::model::{Ergm, nodes};
use crate::ergm::terms::PairTerm;
use crate::streams::{Stream, below};

const MAX_CLASSES: usize = 128;
/// A term with too many values for a class each is split at so many quantiles.
const BINS: usize = 4;
/// The share of proposals that ignore the weights, so that no pair is starved.
const UNIFORM_SHARE: f64 = 0.1;

/// A partition of the nodes, which does not depend on the parameters.
pub struct Classes {
    of_node: Vec<u32>,
    members: Vec<Vec<u32>>,
    /// Whether a tie's base depends on its nodes' classes alone.
    is_complete: bool,
}

impl Classes {
    pub fn new(model: &Ergm) -> Self {
        let (n, first_mode) = (model.n(), model.support.first_mode);
        let mut of_node = ranks((0..n).map(|node| [f64::from(node < first_mode), 0.0]));
        let read =
            |term: &PairTerm| (0..n).map(|node| term.reads(node)).collect::<Option<Vec<_>>>();
        let mut levels: Vec<Vec<u32>> = (model.pair_terms.iter())
            .filter_map(|(_, term)| Some(ranks(read(term)?.into_iter())))
            .collect();
        let mut is_complete = levels.len() == model.pair_terms.len();
        levels.sort_by_key(|levels| count(levels));
        for levels in levels {
            let size = count(&levels);
            let split = [size, BINS.min(size)].into_iter().find_map(|bins| {
                let bin = |level: u32| (level as usize * bins / size) as f64;
                let both = of_node.iter().zip(&levels);
                let finer = ranks(both.map(|(&class, &level)| [class.into(), bin(level)]));
                (count(&finer) <= MAX_CLASSES).then_some((finer, bins))
            });
            is_complete &= split.as_ref().is_some_and(|(_, bins)| *bins == size);
            of_node = split.map_or(of_node, |(finer, _)| finer);
        }
        let mut members = vec![vec![]; count(&of_node)];
        (0..).zip(&of_node).for_each(|(node, &class)| members[class as usize].push(node));
        Self { of_node, members, is_complete }
    }
}

/// The rank of each key among the distinct ones.
fn ranks(keys: impl Iterator<Item = [f64; 2]>) -> Vec<u32> {
    let keys: Vec<_> = keys.collect();
    let order = |a: &[f64; 2], b: &[f64; 2]| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1]));
    let mut distinct = keys.clone();
    distinct.sort_unstable_by(order);
    distinct.dedup_by(|a, b| order(a, b).is_eq());
    let rank = |key| distinct.partition_point(|other| order(other, key).is_lt()) as u32;
    keys.iter().map(rank).collect()
}

fn count(ranks: &[u32]) -> usize {
    ranks.iter().max().map_or(0, |&last| last as usize + 1)
}

/// What all pairs of nodes from two classes share.
#[derive(Clone, Copy, Default)]
struct Cell {
    /// The chance that one such pair is proposed.
    chance: f64,
    /// Its base, if the classes are complete.
    base: f64,
}

enum Source<'a> {
    Classes(WeightedAliasIndex<f64>),
    /// Few pairs are free, and they are proposed uniformly.
    List(&'a Ties),
}

pub struct PairProposal<'a> {
    model: &'a Ergm,
    theta: &'a [f64],
    classes: &'a Classes,
    cells: Vec<Cell>,
    source: Source<'a>,
}

impl<'a> PairProposal<'a> {
    pub fn new(model: &'a Ergm, classes: &'a Classes, theta: &'a [f64]) -> Self {
        let (support, members) = (&model.support, &classes.members);
        let (mut cells, mut sizes, mut weights) = (vec![], vec![], vec![]);
        for (senders, receivers) in members.iter().flat_map(|a| members.iter().map(move |b| (a, b)))
        {
            let [i, j] = nodes([senders[0], receivers[0]]);
            let crosses = (i < support.first_mode) != (j < support.first_mode);
            let only_a_loop = i == j && senders.len() == 1 && !support.loops;
            let possible = (support.first_mode == 0 || crosses) && !only_a_loop;
            // The middle members stand for their classes.
            let [i, j] = nodes([senders[senders.len() / 2], receivers[(receivers.len() - 1) / 2]]);
            let base = model.base(theta, support.oriented(i, j));
            let size = if possible { (senders.len() * receivers.len()) as f64 } else { 0.0 };
            // The least weight is also that of a base of NaN.
            weights.push(size * (1.0 / (1.0 + (-base).exp())).max(1e-100));
            sizes.push(size);
            cells.push(Cell { chance: 0.0, base });
        }
        let [total, pairs] = [&weights, &sizes].map(|each| each.iter().sum::<f64>());
        for (weight, size) in weights.iter_mut().zip(&sizes) {
            *weight = (1.0 - UNIFORM_SHARE) * *weight / total + UNIFORM_SHARE * size / pairs;
        }
        let few =
            support.listed.as_ref().filter(|free| 4 * free.len() < support.possible() as usize);
        for (place, cell) in cells.iter_mut().enumerate() {
            let back = place % members.len() * members.len() + place / members.len();
            let weight = weights[place] + if support.directed { 0.0 } else { weights[back] };
            cell.chance =
                few.map_or(weight / sizes[place].max(1.0), |free| 1.0 / free.len() as f64);
        }
        let source = match few {
            Some(free) => Source::List(free),
            None => Source::Classes(WeightedAliasIndex::new(weights).expect("a pair is possible")),
        };
        Self { model, theta, classes, cells, source }
    }

    /// An oriented pair, which need not be free. Some pair must be.
    #[inline(always)]
    pub fn draw(&self, rng: &mut Stream) -> [usize; 2] {
        match &self.source {
            Source::List(free) => nodes(free[below(rng, free.len())]),
            Source::Classes(alias) => {
                let members = &self.classes.members;
                let (place, size) = (alias.sample(rng) as u32, members.len() as u32);
                let mut pick = |class: u32| {
                    let class = &members[class as usize];
                    class[below(rng, class.len())] as usize
                };
                self.model.support.oriented(pick(place / size), pick(place % size))
            }
        }
    }

    /// The chance that `draw` gives a free pair, and that pair's base.
    #[inline(always)]
    pub fn chance_and_base(&self, [i, j]: [usize; 2]) -> (f64, f64) {
        let Classes { of_node, members, is_complete } = self.classes;
        let cell = self.cells[of_node[i] as usize * members.len() + of_node[j] as usize];
        // An undirected pair can be drawn in two orders, but a loop in one.
        let once =
            i == j && !self.model.support.directed && matches!(self.source, Source::Classes(_));
        (
            if once { cell.chance / 2.0 } else { cell.chance },
            if *is_complete { cell.base } else { self.model.base(self.theta, [i, j]) },
        )
    }
}
