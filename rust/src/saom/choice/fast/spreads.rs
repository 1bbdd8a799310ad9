//! The values of the spread parts for one ego. The alters that they name are made near.

use super::near::Near;
use crate::numeric::lanes::{Block, LANES};
use crate::saom::choice::EgoContext;
use crate::saom::effects::{Kind, Sink, Spread};
use crate::saom::model::NetworkObjective;

const FAR: u32 = u32::MAX;

pub struct Spreads<'a> {
    /// Each with its effect, and how many times it counts for an absent and a present tie.
    pub parts: Vec<(usize, &'a Spread, [f64; 2])>,
    /// For each near alter, the parts' values.
    pub values: Vec<Block>,
    /// Scratch for each node, which is `FAR` and zero between calls.
    slot_of: Vec<u32>,
    sums: Vec<f64>,
    touched: Vec<u32>,
}

impl<'a> Spreads<'a> {
    pub fn new(network: &'a NetworkObjective, n: usize) -> Self {
        let spread = |(k, kind): (usize, &'a Kind)| match kind {
            Kind::Spread { fill, applies } => Some((k, fill, *applies)),
            _ => None,
        };
        let parts: Vec<_> = network.parts().filter_map(spread).collect();
        let n = if parts.is_empty() { 0 } else { n };
        Self {
            parts,
            values: Vec::new(),
            slot_of: vec![FAR; n],
            sums: vec![0.0; n],
            touched: Vec::new(),
        }
    }

    /// What the parts multiply a near alter's weight by.
    #[inline(always)]
    pub fn factor(&self, slot: usize, sign: f64, beta: &[f64]) -> f64 {
        let terms = self.parts.iter().zip(&self.values[slot]);
        super::factor(sign * terms.map(|(part, value)| beta[part.0] * value).sum::<f64>())
    }

    #[inline(always)]
    pub fn gather(&mut self, at: &EgoContext, near: &mut Near) {
        self.values.clear();
        self.values.resize(near.alters().len(), [0.0; LANES]);
        (0..).zip(near.alters()).for_each(|(slot, &alter)| self.slot_of[alter as usize] = slot);
        for (lane, (_, fill, applies)) in self.parts.iter().enumerate() {
            let mut sink = Sink { values: &mut self.sums, touched: Some(&mut self.touched) };
            fill(&at.view, at.ego, &mut sink);
            self.sums[at.ego] = 0.0;
            for alter in self.touched.drain(..) {
                let value = std::mem::take(&mut self.sums[alter as usize]);
                if value == 0.0 {
                    continue;
                }
                let slot = &mut self.slot_of[alter as usize];
                if *slot == FAR {
                    *slot = self.values.len() as u32;
                    self.values.push([0.0; LANES]);
                    near.push(alter);
                }
                let tied = near.keys()[*slot as usize] & super::near::TIED;
                self.values[*slot as usize][lane] = value * applies[tied as usize];
            }
        }
        near.alters().iter().for_each(|&alter| self.slot_of[alter as usize] = FAR);
    }
}
