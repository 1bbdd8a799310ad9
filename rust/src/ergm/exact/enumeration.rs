//! Exact draws from a list of all graphs, for a model with very few free ties.

use crate::batch::{self, Observer};
use crate::coupling::{Draw, Room, Ties};
use crate::ergm::model::{Ergm, nodes};
use crate::error::Result;
use crate::graph::bits::BitRows;
use crate::streams::{Key, uniform};

/// The most free ties for which the graphs are listed: those of six nodes, or of four if directed.
pub const MAX_FREE: u64 = 16;

/// The graphs are in the order of a Gray code, in which each differs from the last by one tie.
pub struct Enumeration {
    free: Ties,
    /// The running total of the graphs' weights.
    totals: Vec<f64>,
}

impl Enumeration {
    /// `None` if a parameter is infinite.
    pub fn new(model: &Ergm, theta: &[f64]) -> Option<Self> {
        theta.iter().all(|value| value.is_finite()).then_some(())?;
        let free: Ties = model.support.free().collect();
        let (mut graph, mut totals) = (model.graph::<BitRows>(&model.support.present), vec![0.0]);
        let mut statistics = vec![0.0; model.width];
        for place in 1..1usize << free.len() {
            let [i, j] = nodes(free[place.trailing_zeros() as usize]);
            let present = graph.has(i, j);
            model.changes(&graph, [i, j], present, |column, value| {
                statistics[column] += if present { -value } else { value };
            });
            graph.toggle(i, j, present);
            totals.push(statistics.iter().zip(theta).map(|(value, theta)| value * theta).sum());
        }
        let (greatest, mut sum) = (totals.iter().copied().fold(0.0, f64::max), 0.0);
        for log_weight in &mut totals {
            sum += (*log_weight - greatest).exp();
            *log_weight = sum;
        }
        Some(Self { free, totals })
    }

    /// A draw's depth is the number of free ties.
    pub fn sample(
        &self,
        model: &Ergm,
        draws: &mut [Draw],
        key: Key,
        observer: Observer,
    ) -> Result<()> {
        let (room, total) = (Room::default(), self.totals[self.totals.len() - 1]);
        batch::run(
            draws.iter_mut(),
            1,
            observer,
            || (),
            |_, _, draw, _| {
                let point = total * uniform(&mut key.stream(draw.replicate, 0));
                let place = self.totals.partition_point(|&sum| sum <= point);
                let has = |bit: &usize| (place ^ place >> 1) >> bit & 1 == 1;
                let mut ties = model.support.present.clone();
                ties.extend((0..self.free.len()).filter(has).map(|bit| self.free[bit]));
                (draw.depth, draw.ties) = (self.free.len() as u64, Some(room.take(ties)?));
                Ok(())
            },
        )
    }
}
