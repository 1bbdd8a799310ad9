//! The ERGM terms under which ties depend on each other, with the bounds on their change scores
//! that [`super::exact`] needs (Butts 2018, section 2.2.1).
//!
//! An undirected graph is held with both arcs of each edge. These terms ignore loops.

use multiversion::multiversion;

use crate::graph::Direction::{self, In, Out};
use crate::graph::bits::count_common;
use crate::graph::{Digraph, Storage};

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

impl Ends {
    /// The degrees that the tie from `i` to `j` would raise.
    #[inline(always)]
    pub fn degrees(self, graph: &Digraph, i: usize, j: usize) -> [Option<usize>; 2] {
        let (sent, received) = (graph.degree(i, Out) as usize, graph.degree(j, In) as usize);
        match self {
            Self::Sender => [Some(sent), None],
            Self::Receiver => [None, Some(received)],
            Self::Both => [Some(sent), Some(received)],
            Self::Totals => [
                Some(sent + graph.degree(i, In) as usize),
                Some(received + graph.degree(j, Out) as usize),
            ],
        }
    }
}

/// A term whose change score is never negative.
#[derive(Debug, Clone)]
pub enum DyadDependent {
    Mutual,
    TwoPath,
    /// The tie's shared partners, which are the triangles that it closes in an undirected graph.
    Partners,
    TransitiveTriple,
    CyclicTriple,
    /// Transitive and cyclic triples together, which is what ergm calls a directed triangle.
    AnyTriple,
    FourCycle,
    EdgewisePartners(Decay),
    DyadwisePartners(Decay),
}

/// The geometric weights of gwesp and gwdsp. The s-th shared partner of a pair adds
/// `ratio^(s - 1)`, where the ratio is `1 - exp(-decay)`.
#[derive(Debug, Clone)]
pub struct Decay {
    /// The entry `[s]` is what one more partner adds to a pair that has s of them.
    next: Vec<f64>,
    /// The entry `[s]` is what s partners add in all.
    pub total: Vec<f64>,
}

impl Decay {
    pub fn new(decay: f64, n: usize) -> Self {
        let ratio = -(-decay).exp_m1();
        let next: Vec<f64> = (0..=n).map(|s| ratio.powi(s as i32)).collect();
        let total = next.iter().scan(0.0, |sum, step| Some(std::mem::replace(sum, *sum + step)));
        Self { total: total.collect(), next }
    }
}

#[inline(always)]
fn row(graph: &Digraph, node: usize, direction: Direction) -> &[u64] {
    match graph.storage() {
        Storage::Bits(rows) => rows[direction as usize].row(node),
        Storage::Lists(_) => unreachable!("the bounding chains are bit-packed"),
    }
}

/// `Digraph::common` without the code for lists, which would be inlined many times over.
#[inline(always)]
fn common(graph: &Digraph, i: usize, from_i: Direction, j: usize, from_j: Direction) -> i32 {
    count_common(row(graph, i, from_i), row(graph, j, from_j)) as i32
}

/// Adds `value(k)` to `sum` for each k in both sets but `skip`, until the sum is above `enough`.
#[inline(always)]
fn add_over(
    sets: [&[u64]; 2],
    skip: usize,
    mut sum: f64,
    enough: f64,
    value: impl Fn(usize) -> f64,
) -> f64 {
    for (index, (a, b)) in sets[0].iter().zip(sets[1]).enumerate() {
        let mut rest = a & b;
        while rest != 0 {
            let k = index * 64 + rest.trailing_zeros() as usize;
            rest &= rest - 1;
            sum += if k == skip { 0.0 } else { value(k) };
            if sum > enough {
                return sum;
            }
        }
    }
    sum
}

impl DyadDependent {
    /// The change score of the tie from `i` to `j`, which neither graph may hold.
    ///
    /// What raises the score is counted in `more`, and what lowers it in `less`. Passing the upper
    /// and the lower graph therefore bounds the score from above for every graph between them,
    /// passing them the other way round bounds it from below, and passing one graph twice gives it
    /// exactly. Once the score is known to exceed `enough`, any such value may be returned.
    #[inline(always)]
    pub fn change(&self, more: &Digraph, less: &Digraph, i: usize, j: usize, enough: f64) -> f64 {
        // The directions in which i and j are tied to a third node.
        const TRIANGLES: [[Direction; 2]; 4] = [[Out, In], [Out, Out], [In, In], [In, Out]];
        let triangles = match self {
            Self::Mutual => return more.has(j, i).into(),
            Self::TwoPath => {
                let back = i32::from(more.has(j, i));
                return (more.degree(i, In) + more.degree(j, Out) - 2 * back).into();
            }
            Self::FourCycle => return four_cycles(more, i, j, enough),
            Self::EdgewisePartners(decay) | Self::DyadwisePartners(decay) => {
                let edgewise = matches!(self, Self::EdgewisePartners(_));
                return partners(decay, edgewise, more, less, [i, j], enough);
            }
            Self::Partners => &TRIANGLES[..1],
            Self::TransitiveTriple => &TRIANGLES[..3],
            Self::CyclicTriple => &TRIANGLES[3..],
            Self::AnyTriple => &TRIANGLES,
        };
        let mut count = 0;
        for &[from_i, from_j] in triangles {
            count += common(more, i, from_i, j, from_j);
        }
        count.into()
    }
}

// The terms that loop over neighbors are functions of their own. Inlined into each bound of a
// sweep, they double its code, which is then slow to compile and no faster to run.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
#[inline(never)]
fn four_cycles(graph: &Digraph, i: usize, j: usize, enough: f64) -> f64 {
    let (sent, back) = (row(graph, j, Out), graph.has(j, i));
    add_over(
        [sent; 2],
        i,
        0.0,
        enough,
        #[inline(always)]
        |k| (common(graph, k, Out, i, In) - i32::from(back && graph.has(k, j))).into(),
    )
}

/// The change score of gwesp if `edgewise`, and otherwise that of gwdsp.
///
/// Under gwesp, the new tie i → j has shared partners of its own. Under both terms, it makes j a
/// partner of pairs (i, k), and makes i a partner of pairs (k, j). Such a pair gains less the more
/// partners it has already, so those partners are counted in `less`.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
#[inline(never)]
fn partners(
    decay: &Decay,
    edgewise: bool,
    more: &Digraph,
    less: &Digraph,
    tie: [usize; 2],
    enough: f64,
) -> f64 {
    let [i, j] = tie;
    let (sent, received) = (row(more, j, Out), row(more, i, In));
    let (own, ahead, behind) = if edgewise {
        let (ahead, behind) = (row(more, i, Out), row(more, j, In));
        (decay.total[count_common(ahead, behind) as usize], ahead, behind)
    } else {
        (0.0, sent, received)
    };
    let sum = add_over(
        [sent, ahead],
        i,
        own,
        enough,
        #[inline(always)]
        |k| decay.next[common(less, i, Out, k, In) as usize],
    );
    add_over(
        [received, behind],
        j,
        sum,
        enough,
        #[inline(always)]
        |k| decay.next[common(less, k, Out, j, In) as usize],
    )
}

#[derive(Debug, Clone)]
pub enum Term {
    /// A sum over nodes of a function of the degree, given by its increments.
    Degree(Ends, Vec<f64>),
    DyadDependent(DyadDependent),
}

impl Term {
    /// What a tie adds to the change score of its reverse, if that is the same in every digraph.
    pub fn reciprocity(&self) -> Option<f64> {
        match self {
            Self::DyadDependent(DyadDependent::Mutual) => Some(1.0),
            Self::Degree(Ends::Totals, _) => None,
            _ => Some(0.0),
        }
    }

    /// The change score of a tie that the graph does not hold.
    #[inline(always)]
    pub fn change(&self, graph: &Digraph, i: usize, j: usize) -> f64 {
        match self {
            Self::Degree(ends, steps) => {
                ends.degrees(graph, i, j).into_iter().flatten().map(|degree| steps[degree]).sum()
            }
            Self::DyadDependent(term) => term.change(graph, graph, i, j, f64::INFINITY),
        }
    }
}

/// A sparse table, which gives the least and the greatest of a list's entries over any range in
/// constant time. It bounds a degree term over all degrees between those of two graphs.
#[derive(Debug, Clone)]
pub struct Extremes {
    /// Level l holds the least and the greatest entry of each range of length 2^l.
    levels: Vec<Vec<[f64; 2]>>,
}

impl Extremes {
    pub fn new(values: &[f64]) -> Self {
        let mut levels = vec![values.iter().map(|&value| [value; 2]).collect::<Vec<_>>()];
        while 1 << levels.len() <= values.len() {
            let (last, half) = (&levels[levels.len() - 1], 1 << (levels.len() - 1));
            levels.push(last.iter().zip(&last[half..]).map(|(a, b)| Self::join(a, b)).collect());
        }
        Self { levels }
    }

    #[inline(always)]
    fn join(a: &[f64; 2], b: &[f64; 2]) -> [f64; 2] {
        [if a[0] < b[0] { a[0] } else { b[0] }, if a[1] > b[1] { a[1] } else { b[1] }]
    }

    /// The least and the greatest of the entries from `low` to `high`, both included.
    #[inline(always)]
    pub fn between(&self, low: usize, high: usize) -> [f64; 2] {
        let level = (high - low + 1).ilog2() as usize;
        Self::join(&self.levels[level][low], &self.levels[level][high + 1 - (1 << level)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::config())]
        #[test]
        fn extremes_match_a_scan(values in prop::collection::vec(-9.0..9.0f64, 1..40)) {
            let extremes = Extremes::new(&values);
            for high in 0..values.len() {
                for low in 0..=high {
                    let scan = |pick: fn(f64, f64) -> f64| {
                        values[low..=high].iter().copied().reduce(pick).unwrap()
                    };
                    prop_assert_eq!(extremes.between(low, high), [scan(f64::min), scan(f64::max)]);
                }
            }
        }
    }
}
