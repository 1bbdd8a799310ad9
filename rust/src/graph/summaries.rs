//! Distributions that describe a graph, for goodness of fit.

use super::Digraph;
use super::Direction::{In, Out};

/// Counts by level, from level 0. The last level takes in all greater ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Summary {
    OutDegree,
    InDegree,
    /// Ties, by the number of two-paths alongside them.
    SharedPartners,
    /// Ordered pairs, by their distance less one. Those with no path are at the last level.
    Geodesics,
}

impl Summary {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "outdegree" => Self::OutDegree,
            "indegree" => Self::InDegree,
            "esp" => Self::SharedPartners,
            "geodesic" => Self::Geodesics,
            _ => return None,
        })
    }

    /// Adds the graph's counts to `counts`, which must not be empty.
    pub fn add(self, graph: &Digraph, counts: &mut [f64]) {
        let last = counts.len() - 1;
        let mut count = |level: i32| counts[(level as usize).min(last)] += 1.0;
        match self {
            Self::OutDegree => (0..graph.n()).for_each(|i| count(graph.degree(i, Out))),
            Self::InDegree => (0..graph.n()).for_each(|i| count(graph.degree(i, In))),
            Self::SharedPartners => graph.for_each_tie(|i, j| count(graph.common(i, Out, j, In))),
            Self::Geodesics => add_geodesics(graph, counts),
        }
    }
}

/// Searches breadth first from each node, no deeper than the levels tell apart.
fn add_geodesics(graph: &Digraph, counts: &mut [f64]) {
    let Some((beyond, levels)) = counts.split_last_mut() else { return };
    let (mut seen_from, mut queue) = (vec![usize::MAX; graph.n()], Vec::new());
    for source in 0..graph.n() {
        seen_from[source] = source;
        queue.clear();
        queue.push(source);
        let mut done = 0;
        for level in levels.iter_mut() {
            let frontier = done..queue.len();
            if frontier.is_empty() {
                break;
            }
            done = frontier.end;
            for index in frontier {
                graph.for_each_neighbour(queue[index], Out, |next| {
                    if std::mem::replace(&mut seen_from[next], source) != source {
                        queue.push(next);
                    }
                });
            }
            *level += (queue.len() - done) as f64;
        }
        *beyond += (graph.n() - queue.len()) as f64;
    }
}
