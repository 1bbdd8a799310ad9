//! The terms that sum, over pairs of nodes, a function of the pair's number of shared partners.

use multiversion::multiversion;

use super::View;
use crate::ergm::graph::{Graph, Rows};
use crate::graph::Direction::{self, In, Out};

/// A term keeps a matrix of its counts only for graphs of these sizes. In a smaller graph a count
/// takes one instruction, and in a larger one the matrix would not stay in the cache.
const KEEPS_COUNTS: std::ops::RangeInclusive<usize> = 65..=2048;

/// The pairs that a term sums over. They are ordered if the graph is directed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Over {
    Ties,
    Pairs,
    NonTies,
}

/// What makes a node a shared partner of a pair.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Partner {
    /// It is one step from the pair's first node in one direction, and from its second in another.
    Steps([Direction; 2]),
    /// It has mutual ties with both.
    Mutual,
}

#[derive(Debug, Clone)]
pub struct Partners {
    pub over: Over,
    pub partner: Partner,
    /// If it is not empty, a pair counts only if its nodes have the same group, of 0 or more.
    pub groups: Vec<i32>,
    /// The entry `[s]` is what one more partner adds to a pair that has s of them.
    pub next: Vec<f64>,
    /// The entry `[s]` is what a pair with s partners adds in all.
    pub total: Vec<f64>,
}

impl Partners {
    /// `alone` is what a pair without partners adds.
    pub fn new(over: Over, partner: Partner, groups: Vec<i32>, alone: f64, next: Vec<f64>) -> Self {
        let total = next.iter().scan(alone, |sum, step| Some(std::mem::replace(sum, *sum + step)));
        Self { over, partner, groups, total: total.collect(), next }
    }

    /// Whether no partner lowers the statistic, or adds more than the one before, as in gwesp
    /// and gwdsp.
    pub fn is_concave(&self) -> bool {
        self.over != Over::NonTies
            && self.total[0] == 0.0
            && self.next.is_sorted_by(|a, b| a >= b)
            && self.next.last().is_none_or(|&last| last >= 0.0)
    }

    #[inline(always)]
    pub fn counts_pair(&self, a: usize, b: usize) -> bool {
        self.groups.is_empty() || (self.groups[a] == self.groups[b] && self.groups[a] >= 0)
    }

    /// The number of shared partners, from the term's state if it has one.
    #[inline(always)]
    pub fn count<R: Rows>(&self, graph: &Graph<R>, state: &[u16], a: usize, b: usize) -> usize {
        match self.partner {
            _ if !state.is_empty() => state[a * graph.n() + b].into(),
            Partner::Steps([from_a, from_b]) => graph.common(a, from_a, b, from_b),
            Partner::Mutual => count_mutual(graph, a, b),
        }
    }

    /// The state for an empty graph: the counts of all pairs, where keeping them pays. That is for
    /// a term that reads the counts around both ends of a tie, and not only those in triangles.
    pub fn start(&self, n: usize) -> Vec<u16> {
        let pays = self.over != Over::Ties && self.partner != Partner::Mutual;
        vec![0; if pays && KEEPS_COUNTS.contains(&n) { n * n } else { 0 }]
    }

    /// Updates the state for a toggle of the tie.
    #[inline(always)]
    pub fn update<R: Rows>(
        &self,
        state: &mut [u16],
        graph: &Graph<R>,
        tie: [usize; 2],
        present: bool,
    ) {
        let (n, change) = (graph.n(), 1 - 2 * i16::from(present));
        let mut bump = |place: usize| state[place] = state[place].wrapping_add_signed(change);
        self.while_served(
            graph,
            tie,
            false,
            #[inline(always)]
            |a, b| {
                bump(a * n + b);
                if !graph.directed {
                    bump(b * n + a);
                }
                true
            },
        );
    }

    /// Visits the pairs to which the tie gives a partner, or only the `tied` ones among them. It
    /// may stop once `visit` has returned false.
    #[inline(always)]
    pub fn while_served<R: Rows>(
        &self,
        graph: &Graph<R>,
        [i, j]: [usize; 2],
        tied: bool,
        mut visit: impl FnMut(usize, usize) -> bool,
    ) {
        let Partner::Steps(steps) = self.partner else {
            return mutual_pairs(graph, [i, j], tied, &mut visit);
        };
        // The tie is the step to the partner from the pair's first node, or else from its second.
        for (end, toward) in [Out, In].into_iter().enumerate() {
            let [node, partner] = if steps[end] == Out { [i, j] } else { [j, i] };
            let others = graph.rows(steps[1 - end].reversed());
            let (filter, row) = if tied { (graph.rows(toward), node) } else { (others, partner) };
            others.while_common(
                partner,
                filter,
                row,
                #[inline(always)]
                |other| {
                    let [a, b] = if end == 0 { [node, other] } else { [other, node] };
                    other == node || visit(a, b)
                },
            );
        }
    }

    /// The change score over all pairs, or over the `tied` ones. A tie has partners of its own, and
    /// gives other pairs one more. Under a concave term a pair gains less the more partners it has
    /// already, so those are counted in `view.less`.
    #[inline(always)]
    fn change_over<R: Rows>(&self, view: View<R>, tie: [usize; 2], tied: bool, enough: f64) -> f64 {
        let mut sum = 0.0;
        if tied && self.counts_pair(tie[0], tie[1]) {
            let own = self.count(view.more, view.state, tie[0], tie[1]);
            sum = self.total[own];
            // In an undirected graph, the other pairs are then the sides of the tie's triangles.
            if own == 0 && !view.more.directed {
                return sum;
            }
        }
        self.while_served(
            view.more,
            tie,
            tied,
            #[inline(always)]
            |a, b| {
                if self.counts_pair(a, b) {
                    let others = self.count(view.less, view.state, a, b);
                    sum += self.next[others - usize::from(view.present)];
                }
                sum <= enough
            },
        );
        sum
    }
}

/// The term's change score; see [`super::Monotone::change`]. This is a function of its own because,
/// inlined into each bound of a sweep, it doubles code that is then slow to compile.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
#[inline(never)]
pub fn change<R: Rows>(term: &Partners, view: View<R>, tie: [usize; 2], enough: f64) -> f64 {
    let mut sum = 0.0;
    if term.over != Over::Ties {
        sum = term.change_over(view, tie, false, enough);
    }
    if term.over != Over::Pairs {
        let tied = term.change_over(view, tie, true, enough);
        sum += if term.over == Over::Ties { tied } else { -tied };
    }
    sum
}

#[inline(never)]
fn count_mutual<R: Rows>(graph: &Graph<R>, a: usize, b: usize) -> usize {
    let mut count = 0;
    graph.rows(Out).while_common(a, graph.rows(In), a, |k| {
        count += usize::from(k != b && graph.has(b, k) && graph.has(k, b));
        true
    });
    count
}

/// [`Partners::while_served`] for mutual partners, which a tie gives only if it is returned.
#[inline(never)]
fn mutual_pairs<R: Rows>(
    graph: &Graph<R>,
    [i, j]: [usize; 2],
    tied: bool,
    mut visit: impl FnMut(usize, usize) -> bool,
) {
    for [node, partner] in [[i, j], [j, i]].into_iter().filter(|_| graph.has(j, i)) {
        graph.rows(Out).while_common(partner, graph.rows(In), partner, |other| {
            let mut both = [[node, other], [other, node]].into_iter();
            other == node || both.all(|[a, b]| (tied && !graph.has(a, b)) || visit(a, b))
        });
    }
}
