//! Proposes a tie to add: between any two nodes, to close a two-path, or to return a tie.
//!
//! A tie that closes a triangle or is returned has far higher odds than others. It is removed about
//! as rarely as it is proposed anew, so proposing it often is what lets the chain move.

use super::pairs::{Classes, PairProposal};
use super::state::State;
use crate::ergm::graph::{Graph, Rows};
use crate::ergm::model::{Ergm, nodes};
use crate::ergm::terms::{Monotone, Over, Partner, TRIANGLES, Term};
use crate::graph::Direction::{self, Out};
use crate::streams::{Stream, below, uniform};

pub struct Births<'a> {
    model: &'a Ergm,
    pairs: PairProposal<'a>,
    /// The shares of the proposals that close a two-path, and that return a tie.
    closing: f64,
    returning: f64,
    /// The kinds of two-path to close, by the steps from the new tie's two ends to the middle.
    kinds: &'static [[Direction; 2]],
}

impl<'a> Births<'a> {
    /// A kind of proposal is used if the model has a term that rewards it. `all_kinds` forces that.
    pub fn new(model: &'a Ergm, classes: &'a Classes, theta: &'a [f64], all_kinds: bool) -> Self {
        let support = &model.support;
        // Any of the three ties of a transitive triple can be the last to be added.
        let (mut transitive, mut cyclic) = (all_kinds, all_kinds);
        let mut returns = all_kinds && support.directed;
        for (column, term) in &model.terms {
            let rewards = theta[*column] > 0.0;
            match term {
                Term::Asymmetric => returns |= theta[*column] < 0.0,
                Term::Count(Monotone::Mutual) => returns |= rewards,
                Term::Count(Monotone::Triangles(kinds)) if rewards => {
                    transitive |= kinds.contains(&TRIANGLES[0]);
                    cyclic |= kinds.contains(&TRIANGLES[3]);
                }
                // A tie that closes two-paths takes them from the pairs without a tie.
                Term::Count(Monotone::Partners(term))
                    if term.over == if rewards { Over::Ties } else { Over::NonTies } =>
                {
                    let is_cyclic = term.partner == Partner::Steps(TRIANGLES[3]);
                    (transitive, cyclic) = (transitive || !is_cyclic, cyclic || is_cyclic);
                    returns |= term.partner == Partner::Mutual;
                }
                _ => {}
            }
        }
        let kinds = match support.directed {
            true => &TRIANGLES[3 * usize::from(!transitive)..3 + usize::from(cyclic)],
            false => &TRIANGLES[..usize::from(transitive || cyclic)],
        };
        let useful = all_kinds || 4 * support.free_count() >= support.possible();
        let closes = useful && !kinds.is_empty() && support.first_mode == 0;
        let [closes, returns] = [closes, useful && returns].map(f64::from);
        Self {
            model,
            pairs: PairProposal::new(model, classes, theta),
            closing: closes / (1.0 + closes + returns),
            returning: returns / (1.0 + closes + returns),
            kinds: if closes > 0.0 { kinds } else { &[] },
        }
    }

    /// A free tie that the graph lacks, or `None` if the proposal came to nothing.
    #[inline(always)]
    pub fn draw<R: Rows>(&self, state: &State<R>, rng: &mut Stream) -> Option<[usize; 2]> {
        let (kind, graph) = (uniform(rng), &state.graph);
        let tie = if kind >= self.closing + self.returning {
            self.pairs.draw(rng)
        } else {
            let end = below(rng, 2 * state.ties.len());
            let [sender, receiver] = nodes(*state.ties.get(end / 2)?);
            if sender == receiver {
                return None;
            }
            if kind >= self.closing {
                [receiver, sender]
            } else {
                let [outward, back] =
                    self.kinds[if graph.directed { below(rng, self.kinds.len()) } else { 0 }];
                let forward = if graph.directed { outward == Out } else { end.is_multiple_of(2) };
                let [first, middle] = if forward { [sender, receiver] } else { [receiver, sender] };
                let (choices, rows) = (choices(graph, middle, back), graph.rows(back.reversed()));
                if choices == 0 {
                    return None;
                }
                let mut last = rows.nth(middle, below(rng, choices));
                if last == first {
                    last = (!graph.directed).then(|| rows.nth(middle, choices))?;
                }
                self.model.support.oriented(first, last)
            }
        };
        (!graph.has(tie[0], tie[1]) && self.model.support.is_free(tie)).then_some(tie)
    }

    #[inline(always)]
    pub fn base(&self, tie: [usize; 2]) -> f64 {
        self.pairs.chance_and_base(tie).1
    }

    /// The chance that `draw` gives a tie, in the graph without it, which has `others` ties; and
    /// the tie's base. It makes no difference whether `graph` holds the tie.
    #[inline(always)]
    pub fn chance_and_base<R: Rows>(
        &self,
        graph: &Graph<R>,
        [i, j]: [usize; 2],
        others: usize,
    ) -> (f64, f64) {
        let (any_pair, base) = self.pairs.chance_and_base([i, j]);
        let mut near = 0.0;
        for &[from_i, from_j] in self.kinds.iter().filter(|_| i != j) {
            graph.rows(from_i).while_common(
                i,
                graph.rows(from_j),
                j,
                #[inline(always)]
                |middle| {
                    near +=
                        self.closing / (self.kinds.len() * choices(graph, middle, from_j)) as f64;
                    true
                },
            );
        }
        if self.returning > 0.0 && i != j && graph.has(j, i) {
            near += self.returning;
        }
        ((1.0 - self.closing - self.returning) * any_pair + near / others.max(1) as f64, base)
    }
}

/// The ways to go on from the middle of a two-path, to a node whose step to the middle is `back`.
/// An undirected path does not turn round.
#[inline(always)]
fn choices<R: Rows>(graph: &Graph<R>, middle: usize, back: Direction) -> usize {
    graph.degree(middle, back.reversed()) - usize::from(!graph.directed)
}
