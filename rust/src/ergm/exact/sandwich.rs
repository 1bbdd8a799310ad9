//! The two bounding chains of an ERGM, and their Gibbs updates (Butts 2018, section 2.2, equations
//! 7 and 8).
//!
//! The constant `APART` says whether the two chains still differ. Once they have met, only the
//! lower one is updated.

use std::f64::consts::LN_2;

use super::law::Law;
use crate::coupling::Ties;
use crate::ergm::graph::{Graph, Rows};
use crate::ergm::model::{Ergm, nodes};
use crate::streams::{Stream, uniform};

pub struct Sandwich<'a, R> {
    pub model: &'a Ergm,
    law: &'a Law,
    /// See [`Law::reciprocity`].
    pub reciprocity: f64,
    /// The least graph of the support, which has only the ties that are fixed as present (Butts
    /// 2018, section 4.1).
    pub least: Graph<R>,
    pub lower: Graph<R>,
    /// The upper graph, which is not updated while the gap is zero.
    pub upper: Graph<R>,
    /// The number of tie variables on which the two differ.
    pub gap: u64,
}

impl<'a, R: Rows> Sandwich<'a, R> {
    pub fn new(model: &'a Ergm, law: &'a Law) -> Self {
        let least = model.graph::<R>(&model.support.present);
        let (lower, upper) = (least.clone(), least.clone());
        Self { model, law, reciprocity: law.reciprocity(), least, lower, upper, gap: 0 }
    }

    /// Sets the two graphs. The upper one must have all ties of the lower.
    pub fn set(&mut self, lower: &[[u32; 2]], upper: &[[u32; 2]]) {
        for (graph, ties) in [(&mut self.lower, lower), (&mut self.upper, upper)] {
            graph.copy_from(&self.least);
            graph.add(ties);
        }
        let differs = |&&[i, j]: &&[u32; 2]| !self.lower.has(i as usize, j as usize);
        self.gap = upper.iter().filter(differs).count() as u64;
    }

    pub fn upper_ties(&self) -> Ties {
        if self.gap == 0 { self.lower.ties() } else { self.upper.ties() }
    }

    /// The least and greatest log-odds of each free tie, over the graphs between the two.
    pub fn log_odds(&mut self, theta: &[f64]) -> Vec<f64> {
        let mut rows = Vec::new();
        for [i, j] in self.model.support.free().map(nodes) {
            let base = self.model.base(theta, [i, j]);
            let was = [self.lower.replace(i, j, false), self.upper.replace(i, j, false)];
            rows.extend([false, true].map(|high| match i == j {
                true => base,
                false => self.bound::<true>(high, [i, j], base, f64::INFINITY),
            }));
            self.lower.replace(i, j, was[0]);
            self.upper.replace(i, j, was[1]);
        }
        rows
    }

    /// Makes a tie absent in both graphs.
    #[inline(always)]
    pub fn remove<const APART: bool>(&mut self, [i, j]: [usize; 2]) {
        let was_low = self.lower.replace(i, j, false);
        self.gap -= u64::from(APART && was_low != self.upper.replace(i, j, false));
    }

    /// The upper or the lower bound on the log-odds of a tie that neither graph holds.
    #[inline(always)]
    fn bound<const APART: bool>(&self, high: bool, tie: [usize; 2], base: f64, enough: f64) -> f64 {
        let lower = &self.lower;
        let upper = if APART { &self.upper } else { lower };
        let part = self.law.interval_part(lower, upper, tie)[usize::from(high)];
        let (own, other) = if high { (upper, lower) } else { (lower, upper) };
        self.law.log_odds(base + part, own, other, tie, enough)
    }

    /// Redraws the tie i → j with its reverse summed out. It leaves the reverse absent, so the
    /// caller must update the reverse next.
    ///
    /// The two steps together redraw the dyad as a whole. If its ties were redrawn one at a time, a
    /// strongly mutual pair would last for many sweeps.
    #[inline(always)]
    pub fn begin_dyad<const APART: bool>(
        &mut self,
        i: usize,
        j: usize,
        bases: [f64; 2],
        variate: Logistic,
    ) {
        self.remove::<APART>([i, j]);
        self.remove::<APART>([j, i]);
        let high = self.draws_first_tie::<APART>(true, [i, j], bases, variate);
        let low = high && (!APART || self.draws_first_tie::<APART>(false, [i, j], bases, variate));
        if low {
            self.lower.replace(i, j, true);
        }
        if APART && high {
            self.upper.replace(i, j, true);
        }
        self.gap += u64::from(low != high);
    }

    /// Whether the tie i → j of an empty dyad is drawn as present, in the upper graph if `high` and
    /// otherwise in the lower one.
    ///
    /// Let the tie and its reverse have the log-odds a and b when the other is absent, and c more
    /// when it is present. With the reverse summed out, the tie has the log-odds
    /// a + softplus(b + c) - softplus(b). That rises with a, and with b times the sign of c.
    #[inline(always)]
    fn draws_first_tie<const APART: bool>(
        &self,
        high: bool,
        [i, j]: [usize; 2],
        bases: [f64; 2],
        variate: Logistic,
    ) -> bool {
        let c = self.reciprocity;
        let (least, most) = (c.min(0.0), c.max(0.0));
        let a = self.bound::<APART>(high, [i, j], bases[0], variate.ceiling() - least + 1.0);
        if a + least > variate.ceiling() || a + most < variate.floor() {
            return a + least > variate.ceiling();
        }
        // Beyond this limit b no longer changes the result, and an infinite b would give NaN.
        let reach = c.abs() + 800.0;
        let b =
            self.bound::<APART>(high == (c > 0.0), [j, i], bases[1], reach).clamp(-reach, reach);
        let rough = a + (b + c).max(0.0) - b.max(0.0);
        let curve = |x: f64| (-x.abs()).exp().ln_1p();
        rough + LN_2 > variate.floor() && variate.is_below(rough + curve(b + c) - curve(b))
    }

    /// Makes a Gibbs update of one tie in each chain. The tie is present afterward if that chain's
    /// bound on its log-odds exceeds the logistic variate. Returns whether the upper graph has it.
    #[inline(always)]
    pub fn update<const APART: bool>(
        &mut self,
        i: usize,
        j: usize,
        base: f64,
        variate: Logistic,
    ) -> bool {
        let was_low = self.lower.replace(i, j, false);
        let was_high = APART && self.upper.replace(i, j, false);
        let (law, lower, enough) = (self.law, &self.lower, variate.ceiling());
        let upper = if APART { &self.upper } else { lower };
        let part = if i == j { [0.0; 2] } else { law.interval_part(lower, upper, [i, j]) };
        let most =
            if i == j { base } else { law.log_odds(base + part[1], upper, lower, [i, j], enough) };
        let high = variate.is_below(most);
        let low = high
            && (!APART
                || i == j
                || variate.is_below(law.log_odds(base + part[0], lower, upper, [i, j], enough)));
        if low {
            self.lower.replace(i, j, true);
        }
        if APART && high {
            self.upper.replace(i, j, true);
        }
        if APART {
            self.gap = self.gap + u64::from(low != high) - u64::from(was_low != was_high);
        }
        high
    }
}

/// A logistic variate, the logit of the uniform number `chance`. Most comparisons are decided by
/// the approximation `rough`, so the logarithm is rarely computed.
#[derive(Clone, Copy)]
pub struct Logistic {
    chance: f64,
    rough: f64,
}

impl Logistic {
    /// A bound on the error of `rough`. A float's bits, read as an integer and scaled, give its
    /// base-2 logarithm to within 0.087, which is 0.06 in the natural logarithm.
    const MAX_ERROR: f64 = 0.07;

    #[inline(always)]
    pub fn draw(rng: &mut Stream) -> Self {
        Self::below(1.0, rng)
    }

    /// A variate whose uniform number is known to be below `limit`.
    #[inline(always)]
    pub fn below(limit: f64, rng: &mut Stream) -> Self {
        // Avoiding zero keeps the variate finite, so that infinite log-odds always decide the tie.
        let chance = limit * uniform(rng).max(f64::EPSILON / 4.0);
        let bits = chance.to_bits() as i64 - (1.0 - chance).to_bits() as i64;
        Self { chance, rough: bits as f64 * (LN_2 * f64::EPSILON) }
    }

    #[inline(always)]
    fn floor(self) -> f64 {
        self.rough - Self::MAX_ERROR
    }

    #[inline(always)]
    fn ceiling(self) -> f64 {
        self.rough + Self::MAX_ERROR
    }

    #[inline(always)]
    pub fn is_below(self, value: f64) -> bool {
        value > self.floor()
            && (value > self.ceiling() || value > (self.chance / (1.0 - self.chance)).ln())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::streams::Key;

    #[test]
    fn the_rough_variate_is_within_its_error_bound() {
        let mut rng = Key { seed: 1, purpose: 0 }.stream(0, 0);
        for _ in 0..100_000 {
            let Logistic { chance, rough } = Logistic::draw(&mut rng);
            assert!(((chance / (1.0 - chance)).ln() - rough).abs() < 0.06);
        }
    }
}
