//! The links of a small network as dense tables, kept up to date as ties change, for
//! [`super::sweep`].
//!
//! A table has a line for each node that the link leaves, and a column for each node that it
//! reaches. The steps from ego are then one line, and the walks from ego are the sum of the lines
//! of its middle nodes.

use std::hint::select_unpredictable;

use super::links::Link;
use super::program::Program;
use crate::graph::Direction::Out;
use crate::graph::{Digraph, Layout, SMALL};
use crate::numeric::real::{BLOCK, Real};
use crate::numeric::table::Table;
use crate::saom::data::StateView;
use crate::saom::effects::expression::{Step, Ties};

/// Lists of neighbors are padded to a multiple of this, so that their loops end predictably.
pub const GROUP: usize = 4;

/// A network that is stored as lists still gets tables of up to this many cells. Such tables suit
/// many actors who choose among few nodes of a second mode.
const MOST_CELLS: usize = 1 << 20;

/// Where a link's table is kept in [`Tables`]. Lines and columns count from the first nodes of the
/// link's spans, and each table ends with a line of zeros.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kept {
    /// The link has no table.
    Not,
    /// The table is at this index in [`Tables::ties`].
    Ties(usize),
    /// The table is [`Tables::counts`].
    Counts,
    /// The table is at this index in [`Tables::weights`].
    Weights(usize),
}

/// For each line of a table of ties, the columns that hold 1, in no order.
#[derive(Clone)]
pub struct Neighbors {
    /// The value that pads the lists. It is the number of columns, so in the table of a walk's
    /// second step it selects the final line of zeros.
    none: u16,
    stride: usize,
    lists: Vec<u16>,
    /// Where in its list each column is.
    places: Vec<u16>,
    lengths: Vec<u16>,
}

impl Neighbors {
    fn new(lines: usize, columns: usize) -> Self {
        let (none, stride) = (columns as u16, columns.next_multiple_of(GROUP));
        let lists = vec![none; lines * stride];
        Self { none, stride, places: lists.clone(), lists, lengths: vec![0; lines] }
    }

    fn clear(&mut self) {
        for (list, length) in self.lists.chunks_mut(self.stride).zip(&mut self.lengths) {
            list[..usize::from(std::mem::take(length))].fill(self.none);
        }
    }

    #[inline(always)]
    pub fn of(&self, line: usize) -> &[[u16; GROUP]] {
        let groups = usize::from(self.lengths[line]).div_ceil(GROUP).max(1);
        &self.lists.as_chunks().0[line * (self.stride / GROUP)..][..groups]
    }

    #[inline(always)]
    fn toggle(&mut self, line: usize, column: usize, created: bool) {
        // A new column is appended, and a removed one is replaced by the last in the list. Which of
        // the two happens cannot be predicted, so there is no branch on it.
        let (first, length, own) = (line * self.stride, &mut self.lengths[line], column as u16);
        let end = *length - u16::from(!created);
        *length = end + u16::from(created);
        let (lists, places) =
            (&mut self.lists[first..][..self.stride], &mut self.places[first..][..self.stride]);
        let place = select_unpredictable(created, end, places[column]);
        let last = select_unpredictable(created, own, lists[usize::from(end)]);
        (lists[usize::from(place)], places[usize::from(last)]) = (last, place);
        lists[usize::from(end)] = select_unpredictable(created, own, self.none);
    }
}

/// Which ties of a network a table holds: the ties as they are, reversed, or the mutual ones.
#[derive(Clone, Copy, PartialEq)]
enum Holds {
    Forward,
    Backward,
    Mutual,
}

#[derive(Clone)]
pub struct TieTable {
    pub table: Table<u8>,
    /// The same ties as lists. It has no lines unless this link is the first step of some walk.
    pub neighbors: Neighbors,
    /// The nodes of line 0 and of column 0.
    first: [usize; 2],
}

impl TieTable {
    fn copy_from(&mut self, other: &Self) {
        self.table.copy_from(&other.table);
        self.neighbors.lists.copy_from_slice(&other.neighbors.lists);
        self.neighbors.places.copy_from_slice(&other.neighbors.places);
        self.neighbors.lengths.copy_from_slice(&other.neighbors.lengths);
    }

    #[inline(always)]
    fn toggle(&mut self, from: usize, to: usize, created: bool) {
        let (line, column) = (from - self.first[0], to - self.first[1]);
        let mut table = self.table.edit();
        let cell = table.cell(line, column);
        *cell = cell.wrapping_add_signed(if created { 1 } else { -1 });
        if !self.neighbors.lengths.is_empty() {
            self.neighbors.toggle(line, column, created);
        }
    }
}

/// A copy of the networks and of their tables. Restoring the tables from it is quicker than
/// building them again.
struct Snapshot {
    networks: Vec<Digraph>,
    ties: Vec<TieTable>,
    counts: Table<u16>,
}

pub struct Tables<'a, R> {
    links: &'a [Link],
    network: usize,
    /// Where each link's table is kept.
    pub kept: Vec<Kept>,
    pub ties: Vec<TieTable>,
    /// For each network, the tables of ties that hold it, and how.
    followers: Vec<Vec<(usize, Holds)>>,
    /// For each pair of nodes, the number of actors with a tie to both.
    pub counts: Table<u16>,
    /// The node of line 0 and column 0 in `counts`, or None if `counts` is not kept.
    first_counted: Option<usize>,
    /// The tables of dyadic covariates.
    pub weights: Vec<Table<R>>,
    /// The networks and tables as the latest reset left them, if all networks are small.
    snapshot: Option<Snapshot>,
}

impl<'a, R: Real> Tables<'a, R> {
    /// `view` is about the network with this index. Reset the tables before use. If `bitwise`,
    /// ties get no tables.
    pub fn new(program: &'a Program, network: usize, view: &StateView, bitwise: bool) -> Self {
        let (links, first_links) = (&program.links[..], program.first_links());
        let (kept, ties, weights) = (Vec::new(), Vec::new(), Vec::new());
        let mut tables = Self {
            links,
            network,
            kept,
            ties,
            followers: vec![Vec::new(); view.networks.len()],
            counts: Table::zeros(0, 0),
            first_counted: None,
            weights,
            snapshot: None,
        };
        for (index, link @ Link { step, from, to, .. }) in links.iter().enumerate() {
            let about =
                if let Step::W(other, _) = *step { &view.networks[other] } else { view.graph };
            let (lines, columns) = (from.len() + 1, to.len());
            let is_narrow =
                (SMALL + 1..1 << 16).contains(&about.n()) && lines * columns <= MOST_CELLS;
            tables.kept.push(match step {
                _ if about.layout() == Layout::Lists && !is_narrow => Kept::Not,
                Step::Weighted(..) | Step::SharedSendersAlike(_) => Kept::Not,
                Step::SharedSenders => {
                    (tables.counts, tables.first_counted) =
                        (Table::zeros(lines, columns), Some(to.start));
                    Kept::Counts
                }
                Step::Dyadic { .. } => {
                    let mut table = Table::zeros(lines, columns);
                    for_each_step(link, view, |from, node, weight| {
                        *table.edit().cell(from - link.from.start, node - to.start) =
                            R::narrow(weight);
                    });
                    tables.weights.push(table);
                    Kept::Weights(tables.weights.len() - 1)
                }
                _ if bitwise && *step != Step::Frozen => Kept::Not,
                _ => {
                    let neighbors = Neighbors::new(
                        if first_links.contains(&index) { lines } else { 0 },
                        columns,
                    );
                    let (table, first) = (Table::zeros(lines, columns), [from.start, to.start]);
                    let held = match *step {
                        Step::W(other, Ties::Out) => vec![(other, Holds::Forward)],
                        Step::W(other, Ties::In) => vec![(other, Holds::Backward)],
                        Step::W(other, _) => vec![(other, Holds::Mutual)],
                        Step::BothWays => {
                            vec![(network, Holds::Forward), (network, Holds::Backward)]
                        }
                        _ => Vec::new(),
                    };
                    for (network, holds) in held {
                        tables.followers[network].push((tables.ties.len(), holds));
                    }
                    tables.ties.push(TieTable { table, neighbors, first });
                    Kept::Ties(tables.ties.len() - 1)
                }
            });
        }
        tables
    }

    pub fn reset(&mut self, view: &StateView) {
        if let Some(snapshot) = self.snapshot.as_ref().filter(|s| s.networks == view.networks) {
            self.ties.iter_mut().zip(&snapshot.ties).for_each(|(own, kept)| own.copy_from(kept));
            return self.counts.copy_from(&snapshot.counts);
        }
        self.build(view);
        // In a larger network, the tables are mostly zeros and slow to copy.
        self.snapshot = view.networks.iter().all(|graph| graph.n() <= SMALL).then(|| Snapshot {
            networks: view.networks.to_vec(),
            ties: self.ties.clone(),
            counts: self.counts.clone(),
        });
    }

    fn build(&mut self, view: &StateView) {
        for (link, kept) in self.links.iter().zip(&self.kept) {
            let Kept::Ties(index) = *kept else { continue };
            let ties = &mut self.ties[index];
            ties.table.clear();
            ties.neighbors.clear();
            for_each_step(
                link,
                view,
                #[inline(always)]
                |from, to, _| ties.toggle(from, to, true),
            );
        }
        if let Some(first) = self.first_counted {
            self.counts.clear();
            let (mut counts, mut chosen) = (self.counts.edit(), Vec::new());
            for sender in 0..view.actors {
                chosen.clear();
                view.graph.for_each_neighbor(sender, Out, |node| chosen.push(node - first));
                for &a in &chosen {
                    let line = counts.line(a);
                    chosen.iter().for_each(|&b| *line[b / BLOCK].cell(b) += u16::from(a != b));
                }
            }
        }
    }

    /// Whether a table depends on the ties of this network.
    pub fn follows(&self, network: usize) -> bool {
        !self.followers[network].is_empty()
            || self.first_counted.is_some() && self.network == network
    }

    /// Updates the tables after a tie has been toggled.
    #[inline(always)]
    pub fn follow(
        &mut self,
        view: &StateView,
        network: usize,
        [from, to]: [usize; 2],
        created: bool,
    ) {
        for &(table, holds) in &self.followers[network] {
            let table = &mut self.ties[table];
            if holds != Holds::Mutual {
                let [from, to] = if holds == Holds::Forward { [from, to] } else { [to, from] };
                table.toggle(from, to, created);
            } else if view.networks[network].has(to, from) {
                table.toggle(from, to, created);
                table.toggle(to, from, created);
            }
        }
        if let Some(first) = self.first_counted.filter(|_| self.network == network) {
            let (mut counts, step) = (self.counts.edit(), if created { 1 } else { -1 });
            view.graph.for_each_neighbor(from, Out, |other| {
                let count = counts.cell(to - first, other - first);
                *count = count.wrapping_add_signed(step);
                *counts.cell(other - first, to - first) = *count;
            });
            *counts.cell(to - first, to - first) = 0;
        }
    }
}

#[inline(always)]
fn for_each_step(link: &Link, view: &StateView, mut visit: impl FnMut(usize, usize, f64)) {
    for from in link.from.clone() {
        link.for_each(
            view,
            from,
            #[inline(always)]
            |to, weight| visit(from, to, weight),
        );
    }
}
