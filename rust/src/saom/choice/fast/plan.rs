//! Decides whether a period can take a fast path, and arranges what does not depend on θ.

use super::index::MAX_CLASSES;
use super::layers::{Layers, MAX_CLASSINGS, classes};
use crate::numeric::lanes::LANES;
use crate::saom::data::{Covariate, Period, StateView};
use crate::saom::effects::{Form, Kind, PairValue, Sink, Spread};
use crate::saom::model::NetworkObjective;
use crate::saom::state::State;

/// A ministep visits every cell, and tables have an entry for every pair of cells.
const MAX_CELLS: usize = 128;
/// Up to so many cells, visiting them all is quicker than an index.
const FEW_CELLS: usize = 64;
/// With more values than this, a covariate is better sorted than split into cells.
const FEW_VALUES: usize = 4;
const MAX_INDEX_BYTES: usize = 1 << 28;

/// A part that compares ego's and the alter's values of a covariate.
#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    effect: usize,
    value: &'a PairValue,
    pub covariate: usize,
    pub form: Form,
}

impl Comparison<'_> {
    /// Its values for all pairs of some values of the covariate, row by row.
    pub fn table(&self, period: &Period, values: Vec<f64>) -> Vec<f64> {
        let (n, graph) = (values.len(), &period.networks[0].start);
        let own = Covariate { values, missing: vec![], ..period.covariates[self.covariate] };
        let view = period.view(std::slice::from_ref(graph), 0);
        let view = StateView { covariates: &vec![own; self.covariate + 1], ..view };
        (0..n * n).map(|pair| (self.value)(&view, pair / n, pair % n)).collect()
    }
}

/// Nodes are split into groups by their values of the covariates that pair parts compare, and each
/// group into cells by the levels of the behaviors that they compare. Covariates with too many
/// values for that go to the `layers`.
pub struct Plan {
    groups: Vec<Vec<u32>>,
    group_of: Vec<u32>,
    /// Each node's place among its group's members.
    pub place_of: Vec<u32>,
    cells: usize,
    cells_per_group: usize,
    /// Each compared behavior, with what one level of it adds to the cell's number.
    strides: Vec<(usize, usize)>,
    /// Whether nodes move between cells, or some cannot be chosen.
    pub shifting: bool,
    /// For each pair part, its effect.
    pub pair_effects: Vec<usize>,
    /// By ego's cell, then pair part, then the alter's cell. A part in the layers has zeros.
    pair_values: Vec<f64>,
    /// Present on the indexed path.
    pub layers: Option<Layers>,
}

impl Plan {
    /// Fails with the index of an effect that forces a sweep, or without one if bounds do.
    pub fn new(
        period: &Period,
        index: usize,
        network: &NetworkObjective,
        always_index: bool,
    ) -> Result<Self, Option<usize>> {
        let data = &period.networks[index];
        if !data.bounds.is_empty() {
            return Err(None);
        }
        let (mut local, mut alter, mut spreads, mut pairs) = (0, 0, 0, Vec::new());
        for (effect, kind) in network.parts() {
            match kind {
                Kind::Local(_) => local += 1,
                Kind::Ego(_) => {}
                Kind::Alter { .. } => alter += 1,
                &Kind::Pair { ref value, covariate, form } => {
                    pairs.push(Comparison { effect, value, covariate, form });
                }
                Kind::Spread { fill, .. } if always_index || is_narrow(period, index, fill) => {
                    spreads += 1;
                }
                Kind::Spread { .. } | Kind::Other => return Err(Some(effect)),
            }
            // Each kind of part fills one block; alter parts share theirs with their factor.
            if local.max(alter + 1).max(spreads) > LANES {
                return Err(Some(effect));
            }
        }
        let n = data.start.n();
        let plain = Self::in_cells(period, n, &pairs, &vec![false; pairs.len()]);
        let few = |plan: &Self| plan.cells <= FEW_CELLS;
        if spreads == 0 && !always_index && plain.as_ref().is_ok_and(few) {
            return plain;
        }
        let split = |celled| {
            let layered = to_layers(period, &pairs, alter + 2 <= LANES, always_index, celled);
            Self::in_cells(period, n, &pairs, &layered).map(|plan| (plan, layered))
        };
        // Two values double the sums either way; but as layers they double the updates too.
        let indexed = split(2).or_else(|_| split(1)).and_then(|(mut plan, layered)| {
            let layers = Layers::new(period, n, &pairs[..pairs.len().min(LANES)], &layered);
            if pairs.len() > LANES || n > MAX_CLASSES || layers.bytes(plan.cells) > MAX_INDEX_BYTES
            {
                return Err(pairs.last().map(|pair| pair.effect));
            }
            plan.layers = Some(layers);
            Ok(plan)
        });
        if spreads == 0 && plain.is_ok() { indexed.or(plain) } else { indexed }
    }

    fn in_cells(
        period: &Period,
        n: usize,
        pairs: &[Comparison],
        layered: &[bool],
    ) -> Result<Self, Option<usize>> {
        let (mut group_of, mut count, mut cells_per_group) = (vec![0; n], 1, 1);
        let mut strides: Vec<(usize, usize)> = Vec::new();
        for (pair, _) in pairs.iter().zip(layered).filter(|&(_, layered)| !layered) {
            match period.behaviors.get(pair.covariate) {
                None => (group_of, count) = classes(&group_of, &period.covariates[pair.covariate]),
                Some(_) if strides.iter().any(|&(known, _)| known == pair.covariate) => {}
                Some(behavior) => {
                    strides.push((pair.covariate, cells_per_group));
                    cells_per_group *= behavior.top as usize + 1;
                }
            }
            if count * cells_per_group > MAX_CELLS {
                return Err(Some(pair.effect));
            }
        }
        let (mut groups, mut place_of) = (vec![Vec::new(); count], Vec::with_capacity(n));
        for (node, &group) in (0..).zip(&group_of) {
            place_of.push(groups[group as usize].len() as u32);
            groups[group as usize].push(node);
        }
        let cells = count * cells_per_group;
        let value_in = |covariate: usize, cell: usize| match strides
            .iter()
            .find(|s| s.0 == covariate)
        {
            Some(&(_, stride)) => {
                let behavior = &period.behaviors[covariate];
                behavior.centered((cell / stride) as i32 % (behavior.top + 1))
            }
            None => period.covariates[covariate].values[groups[cell / cells_per_group][0] as usize],
        };
        let mut pair_values = vec![0.0; cells * pairs.len() * cells];
        for (part, pair) in pairs.iter().enumerate().filter(|&(part, _)| !layered[part]) {
            let values = (0..cells).map(|cell| value_in(pair.covariate, cell)).collect();
            for (from, row) in pair.table(period, values).chunks(cells).enumerate() {
                pair_values[(from * pairs.len() + part) * cells..][..cells].copy_from_slice(row);
            }
        }
        let strict = period.presence.strict && !period.presence.at_start.is_empty();
        Ok(Self {
            shifting: !strides.is_empty() || strict || n > period.actors,
            pair_effects: pairs.iter().map(|pair| pair.effect).collect(),
            layers: None,
            groups,
            group_of,
            place_of,
            cells,
            cells_per_group,
            strides,
            pair_values,
        })
    }

    #[inline(always)]
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// The nodes that are in a cell, or may come to be.
    #[inline(always)]
    pub fn members(&self, cell: usize) -> &[u32] {
        &self.groups[if self.strides.is_empty() { cell } else { cell / self.cells_per_group }]
    }

    /// A node's cell, given the behaviors' levels.
    pub fn cell(&self, levels: &[Vec<i32>], node: usize) -> u8 {
        let within =
            self.strides.iter().map(|&(index, stride)| stride * levels[index][node] as usize);
        (self.group_of[node] as usize * self.cells_per_group + within.sum::<usize>()) as u8
    }

    /// One pair part's values from a cell to all cells.
    #[inline(always)]
    pub fn pair_row(&self, cell: usize, part: usize) -> &[f64] {
        &self.pair_values[(cell * self.pair_effects.len() + part) * self.cells()..][..self.cells()]
    }
}

/// Which parts go to the layers: the distances in the covariate with most values, and the
/// equalities in the few with most. Beside those distances, up to `celled` values go to cells.
fn to_layers(
    period: &Period,
    pairs: &[Comparison],
    may_sort: bool,
    eager: bool,
    celled: usize,
) -> Vec<bool> {
    let richest = |form: Form, more_than: usize, most: usize| -> Vec<usize> {
        let fixed =
            |pair: &&Comparison| pair.form == form && pair.covariate >= period.behaviors.len();
        let counted = pairs.iter().filter(fixed).map(|pair| {
            let covariate = &period.covariates[pair.covariate];
            (classes(&vec![0; covariate.values.len()], covariate).1, pair.covariate)
        });
        let mut counted: Vec<_> =
            counted.filter(|&(count, _)| eager || count > more_than).collect();
        counted.sort_unstable();
        counted.dedup();
        counted.into_iter().rev().take(most).map(|(_, covariate)| covariate).collect()
    };
    let axis = richest(Form::Distance, 2 * FEW_VALUES, may_sort.into());
    let classed =
        richest(Form::Equality, if axis.is_empty() { FEW_VALUES } else { celled }, MAX_CLASSINGS);
    let layered = |pair: &Comparison| match pair.form {
        Form::Distance => axis.contains(&pair.covariate),
        Form::Equality => classed.contains(&pair.covariate),
        Form::Both => false,
    };
    pairs.iter().map(layered).collect()
}

/// Whether a spread part names few enough alters, for a sample of egos at the start.
fn is_narrow(period: &Period, network: usize, fill: &Spread) -> bool {
    let state = State::new(period);
    let (view, mut touched, mut named) = (state.view(period, network), Vec::new(), 0);
    let mut values = vec![0.0; view.graph.n()];
    let egos = (0..period.actors).step_by(period.actors.div_ceil(32));
    for ego in egos.clone() {
        fill(&view, ego, &mut Sink { values: &mut values, touched: Some(&mut touched) });
        named +=
            touched.drain(..).filter(|&j| std::mem::take(&mut values[j as usize]) != 0.0).count();
    }
    // On a small network the sweep is the quicker anyway.
    view.graph.n() > 100 && 8 * named <= egos.len() * view.graph.n()
}
