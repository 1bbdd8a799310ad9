//! The numbers of ties between categories of nodes. An effect asks for such a table when it first
//! needs it, and the [`super::state::State`] keeps it up to date from then on, which spares each
//! ministep a pass over all actors.

use std::cell::RefCell;

use super::data::StateView;
use crate::graph::Direction::Out;

/// A larger table is not kept.
const MOST_CELLS: usize = 1 << 22;

/// One way of dividing nodes into categories.
pub struct Partition<'a> {
    /// The index of the covariate that decides it, which must be fixed in the period.
    pub covariate: usize,
    pub count: usize,
    pub of: &'a dyn Fn(usize) -> Option<usize>,
}

#[derive(Debug, Clone)]
struct Table {
    network: usize,
    covariates: [usize; 2],
    /// The cell of a tie is its sender's entry in `rows` plus its receiver's in `columns`.
    rows: Vec<Option<usize>>,
    columns: Vec<Option<usize>>,
    cells: Vec<f64>,
}

impl Table {
    fn new(view: &StateView, network: usize, senders: &Partition, receivers: &Partition) -> Self {
        let row = |i| (senders.of)(i).map(|category| category * receivers.count);
        let column = |j| if j < view.first_alter() { None } else { (receivers.of)(j) };
        let mut table = Self {
            network,
            covariates: [senders.covariate, receivers.covariate],
            rows: (0..view.actors).map(row).collect(),
            columns: (0..view.graph.n()).map(column).collect(),
            cells: vec![0.0; senders.count * receivers.count],
        };
        for i in 0..view.actors {
            view.graph.for_each_neighbor(i, Out, |j| table.add(i, j, 1.0));
        }
        table
    }

    fn add(&mut self, from: usize, to: usize, ties: f64) {
        if let (Some(&Some(row)), Some(column)) = (self.rows.get(from), self.columns[to]) {
            self.cells[row + column] += ties;
        }
    }
}

/// The tables that effects have asked for since the start of the period.
#[derive(Debug, Clone, Default)]
pub struct Mixing(RefCell<Vec<Table>>);

impl Mixing {
    pub fn clear(&mut self) {
        self.0.get_mut().clear();
    }

    #[inline(always)]
    pub fn follow(&mut self, network: usize, from: usize, to: usize, created: bool) {
        for table in self.0.get_mut().iter_mut().filter(|table| table.network == network) {
            table.add(from, to, if created { 1.0 } else { -1.0 });
        }
    }
}

/// Writes to `out` the numbers of ties from one category of senders to the categories of receivers.
/// It gives None, and writes nothing, if the view is for a statistic or the table is too large.
pub fn ties_from(
    view: &StateView,
    category: usize,
    [senders, receivers]: [&Partition; 2],
    out: &mut [f64],
) -> Option<()> {
    let mixing = view.mixing.filter(|_| senders.count * receivers.count <= MOST_CELLS)?;
    let network = view.networks.iter().position(|graph| std::ptr::eq(graph, view.graph))?;
    let (mut tables, covariates) =
        (mixing.0.borrow_mut(), [senders.covariate, receivers.covariate]);
    let found = tables.iter().position(|t| t.network == network && t.covariates == covariates);
    let index = found.unwrap_or_else(|| {
        tables.push(Table::new(view, network, senders, receivers));
        tables.len() - 1
    });
    out.copy_from_slice(&tables[index].cells[category * receivers.count..][..out.len()]);
    Some(())
}
