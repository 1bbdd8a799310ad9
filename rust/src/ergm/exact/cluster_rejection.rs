//! Exact draws of sparse undirected graphs under a positive gwesp, by rejection.
//!
//! Bounding chains cannot do this: one tie can add 2n to gwesp, so the upper one stays complete.
//! But an edge's own contribution to the log-weight, its *reward*, is bounded, and is zero outside
//! triangles. docs/cluster-rejection.md proves that the method is exact, in the words used here.
//!
//! Every graph splits, in one way, into *clusters* and a rest without triangles. Take the first
//! triangle. Go through the cluster's edges in turn; each node that closes a triangle with one
//! joins, and brings all its edges to the cluster's nodes. Remove those edges, and repeat.
//!
//! An attempt proposes a Poisson process of clusters, each with its weight under the model, fills
//! the other pairs independently, and is rejected unless the graph splits into just those clusters.
//! Two clusters can span the same pair. The first one decides it, and in the other it is a
//! *repeated pair*. A last rejection takes back the reward that edges on repeated pairs earned.

use std::iter::zip;

use rand_distr::{Distribution, Exp1};

use super::law::Law;
use super::sweeps::MAX_NODES;
use crate::batch::{self, Observer};
use crate::coupling::{Draw, Room, Ties};
use crate::ergm::model::Ergm;
use crate::error::Result;
use crate::graph::bits::BitRows;
use crate::streams::{INTERNAL_PURPOSE, Key, Stream, below, uniform};

/// A model is left to the bounding chains if an attempt would begin more clusters than this, or if
/// a pilot run of so many attempts has too few successes.
const MAX_MASS: f64 = 500.0;
const PILOT_ATTEMPTS: usize = 4000;
const PILOT_SUCCESSES: usize = 4;

/// The random process that grows one proposed cluster, and whose intensity bounds its weight.
///
/// At the current edge of a cluster of k nodes, it goes on to the next edge with probability
/// 1 / `per_edge`, lets a node join with probability `joins[k]`, and else discards the cluster.
/// The proof calls `per_edge` a, and defines the factors C(k).
struct Envelope {
    per_edge: f64,
    /// The expected number of clusters that an attempt begins.
    mass: f64,
    /// The chance that a node that joins has an edge to any one further node of the cluster.
    further: f64,
    joins: Vec<f64>,
    /// 1 / C(k), a factor of the chance that a finished cluster of k nodes is kept.
    survives: Vec<f64>,
}

impl Envelope {
    /// `present` bounds the weight of an edge with its reward, and `absent` that of an empty pair.
    fn new(n: usize, present: f64, absent: f64, per_edge: f64) -> Self {
        let (edge, mut joins, mut survives) =
            (present * per_edge, vec![0.0; n + 1], vec![1.0; n + 1]);
        let mut log_bound = 0.0;
        for k in (3..n).rev() {
            let needed = log_bound
                + ((n - k) as f64 * edge * edge * per_edge / (per_edge - 1.0)).ln()
                + (k - 2) as f64 * (absent + edge).ln();
            log_bound = needed.max(0.0);
            joins[k] = (1.0 - 1.0 / per_edge) * (needed - log_bound).exp();
            survives[k] = (-log_bound).exp();
        }
        let mass = (n * (n - 1) * (n - 2) / 6) as f64 * edge.powi(3) * log_bound.exp();
        Self { per_edge, mass, further: edge / (absent + edge), joins, survives }
    }
}

#[derive(Default)]
struct Cluster {
    nodes: Vec<u32>,
    edges: Ties,
    /// The first triangle; then, for each node that joined, the edge that it joined by and itself.
    history: Vec<[u32; 3]>,
    reward: f64,
}

impl Cluster {
    fn begin(&mut self, [i, j, k]: [u32; 3]) {
        self.nodes.splice(.., [i, j, k]);
        self.edges.splice(.., [[i, j], [i, k], [j, k]]);
        self.history.splice(.., [[i, j, k]]);
    }

    fn join(&mut self, node: u32, [i, j]: [u32; 2], mut is_tied: impl FnMut(u32) -> bool) {
        let tied = self.nodes.iter().filter(|&&old| old == i || old == j || is_tied(old));
        self.edges.extend(tied.map(|&old| [old, node]));
        self.nodes.push(node);
        self.history.push([i, j, node]);
    }

    fn pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        let nodes = self.nodes.iter().enumerate();
        nodes.flat_map(|(k, &j)| self.nodes[..k].iter().map(move |&i| [i, j]))
    }
}

/// An undirected graph that is cleared in time proportional to its edges.
struct Sparse {
    bits: BitRows,
    /// Those ever added since it was cleared.
    edges: Ties,
    neighbors: Vec<Vec<u32>>,
}

impl Sparse {
    fn new(n: usize) -> Self {
        Self { bits: BitRows::new(n), edges: vec![], neighbors: vec![vec![]; n] }
    }

    fn has(&self, [i, j]: [u32; 2]) -> bool {
        self.bits.get(i as usize, j as usize)
    }

    fn add(&mut self, [i, j]: [u32; 2]) {
        self.edges.push([i.min(j), i.max(j)]);
        for (i, j) in [(i, j), (j, i)].into_iter().filter(|_| i != j) {
            self.bits.flip(i as usize, j as usize);
            self.neighbors[i as usize].push(j);
        }
    }

    fn remove(&mut self, [i, j]: [u32; 2]) {
        if self.has([i, j]) {
            self.bits.flip(i as usize, j as usize);
            self.bits.flip(j as usize, i as usize);
        }
    }

    fn clear(&mut self) {
        while let Some(edge) = self.edges.pop() {
            self.remove(edge);
            edge.iter().for_each(|&end| self.neighbors[end as usize].clear());
        }
    }

    fn partners(&self, [i, j]: [u32; 2]) -> impl Iterator<Item = u32> {
        let once = self.neighbors[i as usize].iter().copied();
        once.filter(move |&k| self.has([j, k]) && self.has([i, k]))
    }
}

struct Workspace {
    graph: Sparse,
    /// The pairs that proposed clusters have decided.
    taken: Sparse,
    growing: Cluster,
}

pub struct ClusterRejection {
    n: usize,
    free: Ties,
    /// Each free tie's chance under the independent terms; and the greatest and least of any pair.
    chances: Vec<f64>,
    most: f64,
    least: f64,
    /// What an edge adds to the log-weight, by its number of shared partners. It never falls.
    rewards: Vec<f64>,
    envelope: Envelope,
}

impl ClusterRejection {
    /// `None` unless the method applies and is quick, and the bounding chains would stay apart.
    /// That depends on the model alone, so the choice cannot bias a draw.
    pub fn new(model: &Ergm, law: &Law, theta: &[f64]) -> Option<Self> {
        let (n, support) = (model.n(), &model.support);
        let (mut rewards, mut slope) = (vec![0.0; n - 1], 0.0);
        for (term, weight) in law.only_edgewise_rewards()? {
            zip(&mut rewards, &term.total).for_each(|(sum, total)| *sum += weight * total);
            slope += weight * term.next[0];
        }
        let suits = slope > 0.0 && (4..=MAX_NODES).contains(&n);
        (suits && !support.directed && support.present.is_empty()).then_some(())?;

        let (free, base): (Ties, _) = (support.free().collect(), model.bases(theta));
        let expit = |log_odds: f64| 1.0 / (1.0 + (-log_odds).exp());
        let highest = base.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        // The upper chain's density, in the mean-field limit.
        let step =
            |p: f64, _| expit(highest + rewards[n - 2] + slope * 2.0 * (n - 2) as f64 * p * p);
        ((0..100).fold(1.0, step) > 0.5).then_some(())?;

        let chances: Vec<f64> = base.iter().copied().map(expit).collect();
        let all_free = free.iter().filter(|[i, j]| i != j).count() == n * (n - 1) / 2;
        let least = chances.iter().copied().fold(f64::from(all_free), f64::min);
        let (most, boost) = (expit(highest), rewards[n - 2].exp());
        let envelope = (1..=16)
            .map(|k| Envelope::new(n, most * boost, 1.0 - least, 1.0 + f64::from(k * k) / 256.0))
            .filter(|envelope| envelope.mass <= MAX_MASS)
            .min_by(|a, b| a.mass.total_cmp(&b.mass))?;
        let sampler = Self { n, free, chances, most, least, rewards, envelope };
        let (mut space, mut rng) =
            (Workspace::new(n), Key { seed: 0, purpose: INTERNAL_PURPOSE }.stream(0, 0));
        let mut successes = (0..PILOT_ATTEMPTS).filter(|_| sampler.attempt(&mut space, &mut rng));
        successes.nth(PILOT_SUCCESSES - 1).map(|_| sampler)
    }

    /// The work of an attempt for each free tie, in updates of a bounding chain.
    pub fn work(&self) -> f64 {
        self.most + 4.0 * self.envelope.mass / self.free.len() as f64
    }

    /// A draw's depth is the number of tie variables in all its attempts.
    pub fn sample(
        &self,
        draws: &mut [Draw],
        key: Key,
        threads: usize,
        observer: Observer,
    ) -> Result<()> {
        let (room, workspace) = (Room::default(), || Workspace::new(self.n));
        batch::run(draws.iter_mut(), threads, observer, workspace, |space, _, draw, pulse| {
            let mut rng = key.stream(draw.replicate, 0);
            loop {
                draw.depth += self.free.len() as u64;
                if self.attempt(space, &mut rng) {
                    space.graph.edges.sort_unstable();
                    draw.ties = Some(room.take(space.graph.edges.clone())?);
                    return Ok(());
                }
                pulse.check()?;
            }
        })
    }

    /// Whether one attempt is accepted. The graph's list then holds the edges of the draw.
    fn attempt(&self, space: &mut Workspace, rng: &mut Stream) -> bool {
        let exponential = |rng: &mut Stream| -> f64 { Exp1.sample(rng) };
        let Workspace { graph, taken, growing } = space;
        let (mut proposed, mut time) = (vec![], exponential(rng));
        while time < self.envelope.mass {
            if self.grow(growing, graph, rng) {
                proposed.push(std::mem::take(growing));
            }
            time += exponential(rng);
        }
        proposed.sort_by_key(|cluster| cluster.history[0]);

        graph.clear();
        taken.clear();
        for cluster in &proposed {
            cluster
                .edges
                .iter()
                .filter(|&&edge| !taken.has(edge))
                .for_each(|&edge| graph.add(edge));
            for pair in cluster.pairs() {
                if !taken.has(pair) {
                    taken.add(pair);
                }
            }
        }
        let (stride, mut place) = (-1.0 / (-self.most).ln_1p(), 0usize);
        loop {
            place = place.saturating_add((exponential(rng) * stride) as usize);
            let Some(&pair) = self.free.get(place) else { break };
            if uniform(rng) * self.most < self.chances[place] && !taken.has(pair) {
                graph.add(pair);
            }
            place += 1;
        }
        self.splits_into(graph, &proposed, growing).is_some_and(|lost| exponential(rng) >= lost)
    }

    /// Grows a cluster by the envelope, and says whether to keep it. The clusters that are kept
    /// have their weights under the model as their intensity.
    fn grow(&self, cluster: &mut Cluster, scratch: &mut Sparse, rng: &mut Stream) -> bool {
        let (n, envelope) = (self.n, &self.envelope);
        let outsider = |nodes: &[u32], rng: &mut Stream| loop {
            let node = below(rng, n) as u32;
            if !nodes.contains(&node) {
                break node;
            }
        };
        let mut triangle = [0; 3];
        (0..3).for_each(|k| triangle[k] = outsider(&triangle[..k], rng));
        triangle.sort_unstable();
        cluster.begin(triangle);
        let mut head = 0;
        while let Some(&edge) = cluster.edges.get(head) {
            let beyond = uniform(rng) - 1.0 / envelope.per_edge;
            if beyond < 0.0 {
                head += 1;
            } else if beyond < envelope.joins[cluster.nodes.len()] {
                cluster
                    .join(outsider(&cluster.nodes, rng), edge, |_| uniform(rng) < envelope.further);
            } else {
                return false;
            }
        }

        scratch.clear();
        cluster.edges.iter().for_each(|&edge| scratch.add(edge));
        cluster.reward = self.reward(scratch, &cluster.edges);
        let shortfall = cluster.reward - cluster.edges.len() as f64 * self.rewards[n - 2];
        let mut kept = envelope.survives[cluster.nodes.len()] * shortfall.exp();
        for [i, j] in cluster.pairs().filter(|_| self.least < self.most) {
            let chance =
                self.free.binary_search(&[i.min(j), i.max(j)]).map_or(0.0, |k| self.chances[k]);
            kept *= if scratch.has([i, j]) {
                chance / self.most
            } else {
                (1.0 - chance) / (1.0 - self.least)
            };
        }
        uniform(rng) < kept
    }

    fn reward(&self, graph: &Sparse, edges: &[[u32; 2]]) -> f64 {
        edges.iter().map(|&edge| self.rewards[graph.partners(edge).count()]).sum()
    }

    /// `None` unless the graph splits into just the proposed clusters. Else the reward that those
    /// owe to edges on repeated pairs. It removes the clusters' edges from the graph.
    fn splits_into(
        &self,
        graph: &mut Sparse,
        proposed: &[Cluster],
        found: &mut Cluster,
    ) -> Option<f64> {
        let mut triangles = vec![];
        for &[i, j] in graph.edges.iter().filter(|[i, j]| i != j) {
            triangles.extend(graph.partners([i, j]).filter(|&k| k > j).map(|k| [i, j, k]));
        }
        triangles.sort_unstable();
        let (mut proposed, mut lost) = (proposed.iter(), 0.0);
        for triangle in triangles {
            if !graph.has([triangle[0], triangle[1]]) {
                continue; // It went with an earlier cluster.
            }
            let expected = proposed.next()?;
            found.begin(triangle);
            let mut head = 0;
            while let Some(&edge) = found.edges.get(head) {
                match graph.partners(edge).filter(|node| !found.nodes.contains(node)).min() {
                    Some(node) => found.join(node, edge, |old| graph.has([old, node])),
                    None => head += 1,
                }
            }
            (found.history == expected.history).then_some(())?;
            lost += expected.reward - self.reward(graph, &found.edges);
            found.edges.iter().for_each(|&edge| graph.remove(edge));
        }
        proposed.next().is_none().then_some(lost)
    }
}

impl Workspace {
    fn new(n: usize) -> Self {
        Self { graph: Sparse::new(n), taken: Sparse::new(n), growing: Cluster::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ergm::support::Support;
    use crate::ergm::terms::{Monotone, Over, PairTerm, Partner, Partners, TRIANGLES, Term};

    /// Two diamonds share their tips, 0 and 5. The second was proposed with an edge between them.
    #[test]
    fn the_reward_of_a_repeated_pair_is_taken_back() {
        let support = Support {
            n: 6,
            directed: false,
            loops: false,
            first_mode: 0,
            listed: None,
            present: vec![],
        };
        let next = vec![1.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        let gwesp = Partners::new(Over::Ties, Partner::Steps(TRIANGLES[0]), vec![], 0.0, next);
        let terms = vec![(1, Term::Count(Monotone::Partners(gwesp)))];
        let model = Ergm { support, pair_terms: vec![(0, PairTerm::Edges)], terms, width: 2 };
        let theta = [-3.0, 1.0];
        let sampler = ClusterRejection::new(&model, &Law::new(&model, &theta), &theta).unwrap();
        let mut graph = Sparse::new(6);
        let proposed = [([1, 2], false), ([3, 4], true)].map(|([a, b], repeated)| {
            let mut cluster = Cluster::default();
            cluster.begin([0, a, b]);
            cluster.join(5, [a, b], |_| false);
            cluster.edges.iter().for_each(|&edge| graph.add(edge));
            Cluster { reward: 5.0 + f64::from(repeated), ..cluster }
        });
        assert_eq!(sampler.splits_into(&mut graph, &proposed, &mut Cluster::default()), Some(1.0));
    }
}
