//! Which ministeps in a network are affected while one cell differs from the present path, and how.
//!
//! Most are not affected at all. Some need a new weight for only one or two alters, which a
//! [`Pull`] gives. The rest are weighed again.

use super::cursor::Cursor;
use super::path::Cell;
use crate::saom::choice::reach::{Pull, Reach, Source};
use crate::saom::data::{ModelType, Period, StateView};
use crate::saom::model::Model;
use crate::saom::process::chain::{Chain, Event};
use crate::saom::state::State;

/// The influence on one network.
pub struct Influence<'a> {
    network: usize,
    model_type: ModelType,
    /// For each dependent variable, the reach of a change in it.
    reaches: Vec<Reach<'a>>,
    /// The cell that differs.
    cell: Cell,
    /// For each node, whether its choices must be weighed again.
    marks: Vec<bool>,
    /// The ends of the cell whose weight as an alter differs, by a factor that pulls give.
    pub pulled: Vec<Pulled>,
    /// For each end and pull, the end's attribute in the present path and in the proposed one.
    values: [Vec<[f64; 2]>; 2],
}

pub struct Pulled {
    end: usize,
    pub node: usize,
    /// The node's place among the network's alters.
    pub slot: usize,
    /// The factor for the weight of creating the tie to it, if that is the same for all egos.
    factor: Option<f64>,
}

impl<'a> Influence<'a> {
    pub fn new(model: &'a Model, index: usize, network: usize, chain: &Chain) -> Self {
        let (period, plan) = (&model.periods[index], &model.networks[network].plans[index]);
        let model_type = period.networks[network].model_type;
        let networks = (0..period.networks.len()).map(Source::Network);
        let sources = networks.chain((0..period.behaviors.len()).map(Source::Behavior));
        let mut reaches: Vec<_> =
            sources.map(|source| Reach::new(plan, network, chain.beta(network), source)).collect();
        if model_type.is_pairwise() {
            // Two actors who meet do not weigh a third one.
            reaches.iter_mut().for_each(|reach| reach.pulls.clear());
        }
        let (cell, marks) = (Cell::NONE, vec![false; plan.program.nodes]);
        let (pulled, values) = Default::default();
        Self { network, model_type, reaches, cell, marks, pulled, values }
    }

    pub fn has_pulls(&self) -> bool {
        self.reaches.iter().any(|reach| !reach.pulls.is_empty())
    }

    #[inline(always)]
    fn reach(&self) -> &Reach<'a> {
        &self.reaches[self.cell.variable as usize]
    }

    /// Works the influence out for the cursor's state, in which the proposal has added `difference`
    /// to the cell. It holds until something changes at one of the cell's ends.
    pub fn renew(&mut self, cursor: &mut Cursor, cell: Cell, difference: i32) {
        let (period, ends) = (cursor.period, [cell.ego as usize, cell.alter as usize]);
        let (reach, view) =
            (&self.reaches[cell.variable as usize], &cursor.chain.state.view(period, self.network));
        self.cell = cell;
        self.marks.fill(false);
        ends.iter().for_each(|&end| self.marks[end] = true);
        reach.mark(view, ends, &mut self.marks);
        if cell.is_undirected(period) {
            reach.mark(view, [ends[1], ends[0]], &mut self.marks);
        }
        self.pulled.clear();
        if reach.pulls.is_empty() {
            return;
        }
        let (alters, state) = (&cursor.plans[self.network].program.alters, &mut cursor.chain.state);
        let weighed =
            (0..1 + usize::from(ends[0] != ends[1])).filter(|&k| alters.contains(&ends[k]));
        for (path, step) in [(0, -difference), (1, difference)] {
            add(state, period, cell, step);
            let view = &state.view(period, self.network);
            for end in weighed.clone() {
                self.values[end].resize(reach.pulls.len(), [0.0; 2]);
                for (values, pull) in self.values[end].iter_mut().zip(&reach.pulls) {
                    values[path] = pull.attribute.value(view, ends[end]);
                }
            }
        }
        let is_shared = reach.pulls.iter().all(|pull| pull.comparison.is_none());
        for end in weighed.filter(|&end| self.values[end].iter().any(|[old, new]| old != new)) {
            let factor = is_shared.then(|| gain(&reach.pulls, &self.values[end], |_| 0.0).exp());
            self.pulled.push(Pulled {
                end,
                node: ends[end],
                slot: ends[end] - alters.start,
                factor,
            });
        }
    }

    /// The marks, if the influence ends with them.
    pub fn only_marks(&self, cursor: &Cursor) -> Option<&[bool]> {
        let is_plain = self.model_type == ModelType::Directed
            && self.pulled.is_empty()
            && !self.reach().has_fellows()
            && cursor.plans[self.network].program.formulas.is_empty();
        is_plain.then_some(&self.marks)
    }

    /// Whether a ministep must be weighed again, apart from what its fingerprint tells.
    #[inline(always)]
    pub fn touches(&self, view: &StateView, event: &Event) -> bool {
        let touches = |actor: u32| {
            let is_fellow =
                |sender: u32| self.reach().is_fellow(view, actor as usize, sender as usize);
            let is_undirected = self.model_type != ModelType::Directed;
            self.marks[actor as usize]
                || is_fellow(self.cell.ego)
                || is_undirected && is_fellow(self.cell.alter)
        };
        touches(event.ego) || self.model_type != ModelType::Directed && touches(event.alter)
    }

    /// The factor for ego's weight of creating the tie to an end. Dissolving it has the inverse.
    #[inline(always)]
    pub fn factor(&self, view: &StateView, ego: usize, pulled: &Pulled) -> f64 {
        let own = |pull: &Pull| pull.attribute.value(view, ego);
        pulled
            .factor
            .unwrap_or_else(|| gain(&self.reach().pulls, &self.values[pulled.end], own).exp())
    }
}

/// What the proposal adds to the value of a tie to an end, whose attributes are `values`.
#[inline(always)]
fn gain(pulls: &[Pull], values: &[[f64; 2]], own: impl Fn(&Pull) -> f64) -> f64 {
    let term = |(pull, &[old, new]): (&Pull, &[f64; 2])| match pull.comparison {
        None => pull.coefficient * (new - old),
        Some(with) => pull.coefficient * (with.of(own(pull) - new) - with.of(own(pull) - old)),
    };
    pulls.iter().zip(values).map(term).sum()
}

/// Changes a cell in the state alone. The choosers are not told, so it must be changed back.
pub fn add(state: &mut State, period: &Period, cell: Cell, step: i32) {
    let [variable, ego, alter] = [cell.variable, cell.ego, cell.alter].map(|index| index as usize);
    if let Some(behavior) = variable.checked_sub(period.networks.len()) {
        return state.set_level(period, behavior, ego, state.levels[behavior][ego] + step);
    }
    state.toggle(variable, ego, alter, step > 0);
    if cell.is_undirected(period) {
        state.toggle(variable, alter, ego, step > 0);
    }
}
