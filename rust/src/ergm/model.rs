//! An ERGM without its parameters: its support and its terms. It computes the statistics and change
//! scores of given graphs.

use multiversion::multiversion;

use super::graph::{Graph, Rows, suits_bits, with_rows};
use super::support::Support;
use super::terms::{PairTerm, Term, View};
use crate::batch::{self, Observer, Pulse};
use crate::error::{Result, require};
use crate::graph::summaries::Summary;
use crate::graph::{Digraph, Layout};

/// Each term comes with the *column* of its first statistic among all the model's.
pub struct Ergm {
    pub support: Support,
    pub pair_terms: Vec<(usize, PairTerm)>,
    pub terms: Vec<(usize, Term)>,
    /// The number of statistics.
    pub width: usize,
}

impl Ergm {
    pub fn n(&self) -> usize {
        self.support.n
    }

    pub fn graph<R: Rows>(&self, ties: &[[u32; 2]]) -> Graph<R> {
        Graph::new(self.n(), self.support.directed, ties)
    }

    /// Calls `add(column, change score)` for the terms under which ties are independent.
    #[inline(always)]
    pub fn pair_changes(&self, [i, j]: [usize; 2], mut add: impl FnMut(usize, f64)) {
        for (first, term) in &self.pair_terms {
            term.changes(
                i,
                j,
                #[inline(always)]
                |statistic, value| add(first + statistic, value),
            );
        }
    }

    /// Calls `add(column, change score)` for all terms. `present` says whether the graph has the tie.
    #[inline(always)]
    pub fn changes<R: Rows>(
        &self,
        graph: &Graph<R>,
        tie: [usize; 2],
        present: bool,
        mut add: impl FnMut(usize, f64),
    ) {
        self.pair_changes(tie, &mut add);
        if tie[0] != tie[1] {
            for (column, term) in &self.terms {
                add(*column, term.change(View::of(graph, present), tie));
            }
        }
    }

    /// A tie's *base*: its log-odds from the terms under which ties are independent.
    #[inline(always)]
    pub fn base(&self, theta: &[f64], tie: [usize; 2]) -> f64 {
        let mut sum = 0.0;
        self.pair_changes(
            tie,
            #[inline(always)]
            |column, value| sum += theta[column] * value,
        );
        sum
    }

    /// The bases of all free ties.
    pub fn bases(&self, theta: &[f64]) -> Vec<f64> {
        self.support.free().map(|tie| self.base(theta, nodes(tie))).collect()
    }

    /// Bounds on any tie's base. They are NaN if infinite parameters pull both ways.
    pub fn base_range(&self, theta: &[f64]) -> [f64; 2] {
        let ranges = self.pair_terms.iter().map(|(first, term)| term.range(&theta[*first..]));
        ranges.fold([0.0; 2], |sum, range| [sum[0] + range[0], sum[1] + range[1]])
    }

    /// For each graph, the statistics less those of the empty graph.
    pub fn statistics(
        &self,
        graphs: &[&[[u32; 2]]],
        threads: usize,
        observer: Observer,
    ) -> Result<Vec<f64>> {
        let mut rows = vec![0.0; graphs.len() * self.width];
        let jobs = rows.chunks_mut(self.width.max(1)).zip(graphs);
        with_rows!(self.packs(graphs), R => {
            let empty = self.graph::<R>(&[]);
            batch::run(jobs, threads, observer, || empty.clone(), |graph, _, (row, ties), pulse| {
                graph.copy_from(&empty);
                build(self, graph, ties, row, pulse)
            })?;
        });
        Ok(rows)
    }

    /// Whether to hold these graphs as bits.
    pub fn packs(&self, graphs: &[&[[u32; 2]]]) -> bool {
        suits_bits(self.n(), graphs.iter().map(|ties| ties.len()).max().unwrap_or(0))
    }

    /// For each graph, the `levels` counts of a distribution. An undirected tie or pair is counted
    /// in both directions.
    pub fn summarize(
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
        let layout = if self.packs(graphs) { Layout::Bits } else { Layout::Lists };
        let empty = Digraph::new(self.n(), layout);
        batch::run(
            jobs,
            threads,
            observer,
            || empty.clone(),
            |graph, _, (row, ties), _| {
                graph.copy_from(&empty);
                for [i, j] in ties.iter().copied().map(nodes).filter(|[i, j]| i != j) {
                    graph.set(i, j, true);
                    if !self.support.directed {
                        graph.set(j, i, true);
                    }
                }
                summary.add(graph, row);
                Ok(())
            },
        )?;
        Ok(rows)
    }

    /// For each free tie variable, a row of its change scores in the given graph.
    pub fn all_changes(&self, ties: &[[u32; 2]]) -> Vec<f64> {
        let mut rows = vec![0.0; self.support.free_count() as usize * self.width];
        with_rows!(self.packs(&[ties]), R => {
            let graph = self.graph::<R>(ties);
            for (row, [i, j]) in rows.chunks_mut(self.width).zip(self.support.free().map(nodes)) {
                self.changes(&graph, [i, j], graph.has(i, j), |column, value| row[column] += value);
            }
        });
        rows
    }
}

#[inline(always)]
pub fn nodes([i, j]: [u32; 2]) -> [usize; 2] {
    [i as usize, j as usize]
}

/// Adds each tie to the graph in turn and sums the change scores, which gives the statistics.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
fn build<R: Rows>(
    model: &Ergm,
    graph: &mut Graph<R>,
    ties: &[[u32; 2]],
    sums: &mut [f64],
    pulse: &mut Pulse,
) -> Result<()> {
    for (index, &tie) in ties.iter().enumerate() {
        let [i, j] = nodes(tie);
        model.changes(graph, [i, j], false, |column, value| sums[column] += value);
        graph.replace(i, j, true);
        if index % 1024 == 1023 {
            pulse.check()?;
        }
    }
    Ok(())
}
