//! The change scores of ERGM terms. The samplers and the pseudolikelihood all use these.
//!
//! Python's registry builds each term of a formula from a few general forms. [`PairTerm`] has those
//! under which ties are independent, and [`Term`] the others, which ignore loops.

mod pairs;
mod partners;

use multiversion::multiversion;

use super::graph::{Graph, Rows};
use crate::graph::Direction::{self, In, Out};
pub use pairs::{PairTerm, span};
pub use partners::{Over, Partner, Partners};

/// What a change score reads.
///
/// For the score in one graph, `more` and `less` are both that graph. To bound the score of a
/// [`Monotone`] term, what raises it is counted in `more`, and what lowers it in `less`. Passing an
/// upper and a lower graph therefore bounds it from above for every graph between them, and passing
/// them the other way round bounds it from below (Butts 2018, section 2.2.1).
pub struct View<'a, R> {
    pub more: &'a Graph<R>,
    pub less: &'a Graph<R>,
    /// Whether the graphs hold the tie itself. The score is that of adding it all the same.
    pub present: bool,
    /// What the term keeps about the graph. If it is empty, the term reads the graph instead.
    pub state: &'a [u16],
}

impl<R> Clone for View<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for View<'_, R> {}

impl<'a, R> View<'a, R> {
    #[inline(always)]
    pub fn of(graph: &'a Graph<R>, present: bool) -> Self {
        Self { more: graph, less: graph, present, state: &[] }
    }

    /// For a tie that neither graph holds.
    #[inline(always)]
    pub fn between(more: &'a Graph<R>, less: &'a Graph<R>) -> Self {
        Self { more, less, present: false, state: &[] }
    }
}

/// Which of a node's degrees a term reads, and at which ends of a tie.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ends {
    Sender,
    Receiver,
    /// The sender's out-degree and the receiver's in-degree: both degrees, if undirected.
    Both,
    /// In-degree plus out-degree, at both ends.
    Totals,
}

/// The degrees that a term reads.
#[derive(Debug, Clone, PartialEq)]
pub struct Degrees {
    pub ends: Ends,
    /// If it is not empty, which nodes count.
    pub counted: Vec<bool>,
}

impl Degrees {
    /// The degrees that the tie from `i` to `j` would raise.
    #[inline(always)]
    pub fn at<R: Rows>(&self, graph: &Graph<R>, [i, j]: [usize; 2]) -> [Option<usize>; 2] {
        let (mut sent, mut received) = (graph.degree(i, Out), graph.degree(j, In));
        if self.ends == Ends::Totals {
            sent += graph.degree(i, In);
            received += graph.degree(j, Out);
        }
        let counts = |node: usize| self.counted.get(node).is_none_or(|&counted| counted);
        [
            (self.ends != Ends::Receiver && counts(i)).then_some(sent),
            (self.ends != Ends::Sender && counts(j)).then_some(received),
        ]
    }
}

/// The two-stars of a bipartite graph whose ends are in one group. Each center adds, for each
/// group, a function of its number of ties to that group.
#[derive(Debug, Clone)]
pub struct MatchingStars {
    /// Each node's group. It is negative for the centers, and for nodes that do not count.
    pub groups: Vec<i32>,
    /// The function's increments.
    pub next: Vec<f64>,
}

/// A term whose change score is never negative, and which a [`View`] of two graphs can bound. That
/// holds for `Partners` only if it is concave, and for `MatchingStars` only if its increments never
/// fall. [`super::exact::law`] bounds the others in other ways.
#[derive(Debug, Clone)]
pub enum Monotone {
    Mutual,
    TwoPath,
    /// The triangles that the tie closes, by the directions in which its ends are tied to the third
    /// node.
    Triangles(&'static [[Direction; 2]]),
    FourCycle,
    Partners(Partners),
    MatchingStars(MatchingStars),
}

/// Three kinds of transitive triple, and then the cyclic one.
pub const TRIANGLES: [[Direction; 2]; 4] = [[Out, In], [Out, Out], [In, In], [In, Out]];

impl Monotone {
    /// The change score of a tie. Once it is known to exceed `enough`, any such value may be
    /// returned.
    #[inline(always)]
    pub fn change<R: Rows>(&self, view: View<R>, [i, j]: [usize; 2], enough: f64) -> f64 {
        let more = view.more;
        match self {
            Self::Mutual => more.has(j, i).into(),
            Self::TwoPath => {
                let paths = more.degree(i, In) + more.degree(j, Out);
                (paths - 2 * usize::from(more.has(j, i))) as f64
            }
            Self::Triangles(kinds) => {
                let mut count = 0;
                for &[from_i, from_j] in *kinds {
                    count += more.common(i, from_i, j, from_j) as i32;
                }
                count.into()
            }
            Self::FourCycle => four_cycles(more, i, j, enough),
            Self::Partners(term) => partners::change(term, view, [i, j], enough),
            Self::MatchingStars(term) => matching_stars(term, more, [i, j]),
        }
    }

    /// A bound on the change score in any graph of `n` nodes.
    pub fn greatest(&self, n: usize) -> f64 {
        let others = (n - 2) as f64;
        match self {
            Self::Mutual => 1.0,
            Self::TwoPath => 2.0 * others,
            Self::Triangles(kinds) => kinds.len() as f64 * others,
            Self::FourCycle => others * others,
            Self::Partners(term) => {
                let pairs = if term.partner == Partner::Mutual { 4.0 } else { 2.0 } * others;
                term.total[n - 2] + pairs * term.next[0]
            }
            Self::MatchingStars(term) => term.next[n - 2],
        }
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
#[inline(never)]
fn four_cycles<R: Rows>(graph: &Graph<R>, i: usize, j: usize, enough: f64) -> f64 {
    let (back, mut sum) = (graph.has(j, i), 0.0);
    graph.rows(Out).while_each(
        j,
        #[inline(always)]
        |k| {
            if k != i {
                sum += (graph.common(k, Out, i, In) - usize::from(back && graph.has(k, j))) as f64;
            }
            sum <= enough
        },
    );
    sum
}

#[inline(never)]
fn matching_stars<R: Rows>(term: &MatchingStars, graph: &Graph<R>, [i, j]: [usize; 2]) -> f64 {
    let [end, center] = if term.groups[i] >= 0 { [i, j] } else { [j, i] };
    let (group, mut count) = (term.groups[end], 0);
    graph.rows(Out).while_each(center, |other| {
        count += usize::from(other != end && term.groups[other] == group);
        true
    });
    if group >= 0 { term.next[count] } else { 0.0 }
}

/// A statistic under which ties depend on each other.
#[derive(Debug, Clone)]
pub enum Term {
    /// A sum over nodes of a function of the degree, given by its increments.
    Degree(Degrees, Vec<f64>),
    /// The pairs with a tie in one direction only.
    Asymmetric,
    Count(Monotone),
}

impl Term {
    /// The change score of a tie that is no loop.
    #[inline(always)]
    pub fn change<R: Rows>(&self, view: View<R>, tie: [usize; 2]) -> f64 {
        match self {
            Self::Degree(degrees, steps) => {
                let [sent, received] = degrees.at(view.more, tie);
                let step = |degree: usize| steps[degree - usize::from(view.present)];
                sent.map_or(0.0, step) + received.map_or(0.0, step)
            }
            Self::Asymmetric => 1.0 - 2.0 * f64::from(view.more.has(tie[1], tie[0])),
            Self::Count(term) => term.change(view, tie, f64::INFINITY),
        }
    }

    /// The term's state for the empty graph. Most terms need none beyond the graph's own degrees.
    pub fn start(&self, n: usize) -> Vec<u16> {
        match self {
            Self::Count(Monotone::Partners(term)) => term.start(n),
            _ => vec![],
        }
    }

    /// Updates the term's state for a toggle of a tie that is no loop.
    #[inline(always)]
    pub fn update<R: Rows>(
        &self,
        state: &mut [u16],
        graph: &Graph<R>,
        tie: [usize; 2],
        present: bool,
    ) {
        if let (Self::Count(Monotone::Partners(term)), false) = (self, state.is_empty()) {
            term.update(state, graph, tie, present);
        }
    }
}
