//! Exponential random graph models: statistics, change scores, and bounding chains that sweep.

use multiversion::multiversion;

use super::coupling::{Bounds, Ties};
use super::terms::{Census, Ends, Extremes, Term};
use crate::batch::{self, Observer, Pulse};
use crate::error::{Result, require};
use crate::graph::summaries::Summary;
use crate::graph::{Digraph, Layout};
use crate::streams::{Stream, uniform};

/// A graph that may be undirected and may have loops.
#[derive(Debug, Clone)]
pub struct Graph {
    arcs: Digraph,
    loops: Vec<bool>,
    directed: bool,
}

impl Graph {
    #[inline(always)]
    fn has(&self, i: usize, j: usize) -> bool {
        if i == j { self.loops[i] } else { self.arcs.has(i, j) }
    }

    /// Returns the value that the tie had.
    #[inline(always)]
    fn replace(&mut self, i: usize, j: usize, value: bool) -> bool {
        let present = self.has(i, j);
        if present != value && i == j {
            self.loops[i] = value;
        } else if present != value {
            self.arcs.toggle(i, j, present);
            if !self.directed {
                self.arcs.toggle(j, i, present);
            }
        }
        present
    }

    fn copy_from(&mut self, other: &Self) {
        self.arcs.copy_from(&other.arcs);
        self.loops.copy_from_slice(&other.loops);
    }

    fn add(&mut self, ties: &[[u32; 2]]) {
        for &[i, j] in ties {
            self.replace(i as usize, j as usize, true);
        }
    }

    /// An undirected edge is listed once, from its lesser end.
    fn ties(&self) -> Ties {
        let looped = (0..self.loops.len()).filter(|&i| self.loops[i]);
        let mut ties: Ties = looped.map(|i| [i as u32; 2]).collect();
        self.arcs.for_each_tie(|i, j| {
            if self.directed || i < j {
                ties.push([i as u32, j as u32]);
            }
        });
        ties
    }
}

/// The support and the dependent terms. The other terms enter as a log-odds for each free tie.
pub struct Ergm {
    pub terms: Vec<Term>,
    /// The tie variables that are not fixed, in the order of a sweep.
    pub free: Ties,
    empty: Graph,
    least: Graph,
    greatest: Graph,
}

impl Ergm {
    pub fn new(
        n: usize,
        directed: bool,
        free: Ties,
        present: &[[u32; 2]],
        terms: Vec<Term>,
    ) -> Result<Self> {
        let covered = |term: &Term| !matches!(term, Term::Degree(_, steps) if steps.len() < 2 * n);
        require(terms.iter().all(covered), "a degree term's table is too short")?;
        let empty = Graph { arcs: Digraph::new(n, Layout::Bits), loops: vec![false; n], directed };
        let mut least = empty.clone();
        least.add(present);
        let mut greatest = least.clone();
        greatest.add(&free);
        Ok(Self { terms, free, empty, least, greatest })
    }

    pub fn n(&self) -> usize {
        self.empty.loops.len()
    }

    pub fn is_undirected_without_fixed_ties(&self) -> bool {
        !self.least.directed && self.least.ties().is_empty()
    }

    /// For each graph, the terms' statistics less those of the empty graph.
    pub fn statistics(
        &self,
        graphs: &[&[[u32; 2]]],
        threads: usize,
        observer: Observer,
    ) -> Result<Vec<f64>> {
        let mut rows = vec![0.0; graphs.len() * self.terms.len()];
        let jobs = rows.chunks_mut(self.terms.len().max(1)).zip(graphs);
        batch::run(
            jobs,
            threads,
            observer,
            || self.empty.clone(),
            |graph, _, (row, ties), pulse| {
                graph.copy_from(&self.empty);
                score_ties(&self.terms, graph, ties, true, row, pulse)
            },
        )?;
        Ok(rows)
    }

    /// For each graph, `levels` counts. An undirected tie or pair is counted both ways.
    pub fn summarise(
        &self,
        graphs: &[&[[u32; 2]]],
        summary: Summary,
        levels: usize,
        threads: usize,
        observer: Observer,
    ) -> Result<Vec<f64>> {
        require(levels > 0, "a summary needs a level")?;
        let mut rows = vec![0.0; graphs.len() * levels];
        let jobs = rows.chunks_mut(levels).zip(graphs);
        batch::run(
            jobs,
            threads,
            observer,
            || self.empty.clone(),
            |graph, _, (row, ties), _| {
                graph.copy_from(&self.empty);
                graph.add(ties);
                summary.add(&graph.arcs, row);
                Ok(())
            },
        )?;
        Ok(rows)
    }

    /// For each free tie variable, the terms' change scores in the given graph.
    pub fn changes(&self, ties: &[[u32; 2]], observer: Observer) -> Result<Vec<f64>> {
        let mut rows = vec![0.0; self.free.len() * self.terms.len()];
        let mut graph = self.empty.clone();
        graph.add(ties);
        batch::run(
            [(&mut graph, &mut rows)].into_iter(),
            1,
            observer,
            || (),
            |_, _, (graph, rows), pulse| {
                score_ties(&self.terms, graph, &self.free, false, rows, pulse)
            },
        )?;
        Ok(rows)
    }
}

/// Takes each tie's change scores. If `build`, sums them and adds the tie; else gives each a row.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn score_ties(
    terms: &[Term],
    graph: &mut Graph,
    ties: &[[u32; 2]],
    build: bool,
    out: &mut [f64],
    pulse: &mut Pulse,
) -> Result<()> {
    for (index, &[i, j]) in ties.iter().enumerate().filter(|(_, [i, j])| i != j) {
        let (i, j) = (i as usize, j as usize);
        let present = graph.replace(i, j, false);
        for (out, term) in out[if build { 0 } else { index * terms.len() }..].iter_mut().zip(terms)
        {
            *out += term.change(&graph.arcs, i, j);
        }
        graph.replace(i, j, build || present);
        if index % 1024 == 1023 {
            pulse.check()?;
        }
    }
    Ok(())
}

/// A model at given parameters.
pub struct Law<'a> {
    model: &'a Ergm,
    /// The log-odds that the other terms give each free tie variable.
    base: &'a [f64],
    /// The degree terms are summed before they are bounded, which is tighter than the reverse.
    degrees: Vec<(Ends, Extremes)>,
    penalties: Vec<(&'a Census, f64)>,
    /// With the weights and their inverses.
    rewards: Vec<(&'a Census, f64, f64)>,
}

impl<'a> Law<'a> {
    pub fn new(model: &'a Ergm, base: &'a [f64], theta: &[f64]) -> Result<Self> {
        require(base.len() == model.free.len(), "each free tie takes a log-odds")?;
        require(theta.len() == model.terms.len(), "theta has the wrong length")?;
        let (mut sums, mut penalties, mut rewards) =
            (Vec::<(Ends, Vec<f64>)>::new(), vec![], vec![]);
        for (term, &weight) in model.terms.iter().zip(theta).filter(|(_, weight)| **weight != 0.0) {
            match term {
                Term::Census(census) if weight < 0.0 => penalties.push((census, weight)),
                Term::Census(census) => rewards.push((census, weight, 1.0 / weight)),
                Term::Degree(ends, steps) => {
                    let place =
                        sums.iter().position(|(known, _)| known == ends).unwrap_or_else(|| {
                            sums.push((*ends, vec![0.0; 2 * model.n()]));
                            sums.len() - 1
                        });
                    sums[place]
                        .1
                        .iter_mut()
                        .zip(steps)
                        .for_each(|(sum, step)| *sum += weight * step);
                }
            }
        }
        let degrees = sums.iter().map(|(ends, sums)| (*ends, Extremes::new(sums))).collect();
        Ok(Self { model, base, degrees, penalties, rewards })
    }

    /// The degree terms' least and greatest part in the log-odds of a tie that neither graph holds.
    #[inline(always)]
    fn degree_part(&self, lower: &Digraph, upper: &Digraph, i: usize, j: usize) -> [f64; 2] {
        let mut part = [0.0; 2];
        for (ends, extremes) in &self.degrees {
            for (low, high) in ends.degrees(lower, i, j).into_iter().zip(ends.degrees(upper, i, j))
            {
                if let (Some(low), Some(high)) = (low, high) {
                    let [least, most] = extremes.between(low, high);
                    part = [part[0] + least, part[1] + most];
                }
            }
        }
        part
    }

    /// Adds the other terms to a bound on the log-odds: the upper one if `own` is the upper graph.
    ///
    /// Once the result is known to exceed `enough`, any such value may be returned.
    #[inline(always)]
    fn log_odds(
        &self,
        mut sum: f64,
        own: &Digraph,
        other: &Digraph,
        tie: [usize; 2],
        enough: f64,
    ) -> f64 {
        for &(census, weight) in &self.penalties {
            sum += weight * census.change(other, own, tie[0], tie[1], f64::INFINITY);
        }
        for &(census, weight, inverse) in &self.rewards {
            // The margin keeps rounding from bringing a score that was cut short back under.
            let needed = (enough - sum + 1.0) * inverse;
            sum += weight * census.change(own, other, tie[0], tie[1], needed);
        }
        sum
    }

    /// The least and greatest log-odds of each free tie, over the graphs between two.
    pub fn bounds(&self, lower: &[[u32; 2]], upper: &[[u32; 2]]) -> Vec<f64> {
        let mut chains = Chains::new(self);
        chains.set(lower, upper);
        let mut rows = Vec::new();
        for (&[i, j], &base) in self.model.free.iter().zip(self.base) {
            let (i, j) = (i as usize, j as usize);
            let was = [chains.lower.replace(i, j, false), chains.upper.replace(i, j, false)];
            let graphs = [&chains.lower.arcs, &chains.upper.arcs];
            let part = self.degree_part(graphs[0], graphs[1], i, j);
            rows.extend([0, 1].map(|side| match i == j {
                true => base,
                false => self.log_odds(
                    base + part[side],
                    graphs[side],
                    graphs[1 - side],
                    [i, j],
                    f64::INFINITY,
                ),
            }));
            chains.lower.replace(i, j, was[0]);
            chains.upper.replace(i, j, was[1]);
        }
        rows
    }
}

pub struct Chains<'a> {
    law: &'a Law<'a>,
    lower: Graph,
    /// Stale while the gap is zero.
    upper: Graph,
    gap: u64,
}

impl<'a> Chains<'a> {
    pub fn new(law: &'a Law) -> Self {
        Self { law, lower: law.model.least.clone(), upper: law.model.least.clone(), gap: 0 }
    }

    /// A tie is present after its update if its log-odds exceed a logistic variate.
    #[inline(always)]
    fn update<const APART: bool>(&mut self, i: usize, j: usize, base: f64, variate: Logistic) {
        let was_low = self.lower.replace(i, j, false);
        let was_high = APART && self.upper.replace(i, j, false);
        let (law, lower, enough) = (self.law, &self.lower.arcs, variate.ceiling());
        let upper = if APART { &self.upper.arcs } else { lower };
        let part = if i == j { [0.0; 2] } else { law.degree_part(lower, upper, i, j) };
        let most =
            if i == j { base } else { law.log_odds(base + part[1], upper, lower, [i, j], enough) };
        let high = variate.is_below(most);
        let low = high
            && (!APART
                || i == j
                || variate.is_below(law.log_odds(base + part[0], lower, upper, [i, j], enough)));
        if low {
            self.lower.replace(i, j, true);
        }
        if APART && high {
            self.upper.replace(i, j, true);
        }
        if APART {
            self.gap = self.gap + u64::from(low != high) - u64::from(was_low != was_high);
        }
    }
}

/// A logistic variate whose logarithm is taken only when a rough value cannot decide a comparison.
#[derive(Clone, Copy)]
struct Logistic {
    chance: f64,
    rough: f64,
}

impl Logistic {
    /// A float's bits are its base-2 logarithm to within 0.087, which is 0.06 in natural units.
    const SLACK: f64 = 0.07;

    #[inline(always)]
    fn draw(rng: &mut Stream) -> Self {
        // Keeping off zero keeps the variate finite, so that infinite log-odds always decide.
        let chance = uniform(rng).max(f64::EPSILON / 4.0);
        let bits = chance.to_bits() as i64 - (1.0 - chance).to_bits() as i64;
        Self { chance, rough: bits as f64 * (std::f64::consts::LN_2 * f64::EPSILON) }
    }

    #[inline(always)]
    fn ceiling(self) -> f64 {
        self.rough + Self::SLACK
    }

    #[inline(always)]
    fn is_below(self, value: f64) -> bool {
        value > self.rough - Self::SLACK
            && (value > self.ceiling() || value > (self.chance / (1.0 - self.chance)).ln())
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn sweep(chains: &mut Chains, rng: &mut Stream, sweeps: u64, pulse: &mut Pulse) -> Result<()> {
    let (law, mut count) = (chains.law, 0u32);
    for _ in 0..sweeps {
        for (&[i, j], &base) in law.model.free.iter().zip(law.base) {
            let (i, j, variate) = (i as usize, j as usize, Logistic::draw(rng));
            if chains.gap > 0 {
                chains.update::<true>(i, j, base, variate);
            } else {
                chains.update::<false>(i, j, base, variate);
            }
            count = count.wrapping_add(1);
            if count.is_multiple_of(2048) {
                pulse.check()?;
            }
        }
    }
    Ok(())
}

impl Bounds for Chains<'_> {
    fn first_depth(&self) -> u64 {
        self.sweep()
    }

    fn sweep(&self) -> u64 {
        self.law.model.free.len() as u64
    }

    fn open(&mut self) {
        self.lower.copy_from(&self.law.model.least);
        self.upper.copy_from(&self.law.model.greatest);
        self.gap = self.sweep();
    }

    fn set(&mut self, lower: &[[u32; 2]], upper: &[[u32; 2]]) {
        for (graph, ties) in [(&mut self.lower, lower), (&mut self.upper, upper)] {
            graph.copy_from(&self.law.model.least);
            graph.add(ties);
        }
        let free = self.law.model.free.iter().map(|&[i, j]| (i as usize, j as usize));
        self.gap =
            free.filter(|&(i, j)| self.lower.has(i, j) != self.upper.has(i, j)).count() as u64;
    }

    fn advance(&mut self, rng: &mut Stream, updates: u64, pulse: &mut Pulse) -> Result<()> {
        let sweeps = updates.checked_div(self.sweep()).unwrap_or(0);
        sweep(self, rng, sweeps, pulse)
    }

    fn gap(&self) -> u64 {
        self.gap
    }

    fn lower(&self) -> Ties {
        self.lower.ties()
    }

    fn upper(&self) -> Ties {
        if self.gap == 0 { self.lower.ties() } else { self.upper.ties() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::streams::Key;

    #[test]
    fn the_rough_variate_is_within_its_slack() {
        let mut rng = Key { seed: 1, purpose: 0 }.stream(0, 0);
        for _ in 0..100_000 {
            let Logistic { chance, rough } = Logistic::draw(&mut rng);
            assert!(((chance / (1.0 - chance)).ln() - rough).abs() < 0.06);
        }
    }
}
