//! Weighs the options with an index, which takes covariates of many values and spread parts.

use multiversion::multiversion;

use super::Fast;
use super::index::Sums;
use super::layers::MAX_PATTERNS;
use super::near::TIED;
use crate::numeric::lanes::{LANES, UNITS, add_scaled};
use crate::saom::choice::EgoContext;

/// Weighs the options, and returns the weight from which that of the far alters was subtracted.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt+lzcnt"))]
#[inline(never)]
pub fn weigh(fast: &mut Fast, at: &EgoContext) -> f64 {
    let Some(index) = &fast.far.index else { return f64::NAN };
    let (records, ego, patterns) = (&fast.far.records, at.ego, index.layers.patterns());
    let (ego_factors, common) = (fast.ego_factors, fast.distant.weight * fast.ego_factors[0]);

    // By inclusion and exclusion, the sums over those who share exactly each pattern of classes.
    let mut regions = [Sums::default(); MAX_PATTERNS];
    let (mut gross, mut totals, mut weights) = (0.0, Sums::default(), [0.0; MAX_PATTERNS]);
    let mut bounds = [0.0; MAX_PATTERNS];
    for pattern in 0..patterns {
        regions[pattern] = index.sums(records, pattern, ego);
        bounds[pattern] = common * index.by_pattern[pattern].0[0] * regions[pattern].alter[0];
        gross += bounds[pattern];
    }
    for bit in (0..patterns.ilog2()).map(|k| 1 << k) {
        for pattern in (0..patterns).filter(|pattern| pattern & bit == 0) {
            let (wide, narrow) = (regions[pattern], regions[pattern | bit]);
            regions[pattern].alter = add_scaled(wide.alter, -1.0, &narrow.alter);
            regions[pattern].pair = add_scaled(wide.pair, -1.0, &narrow.pair);
        }
    }
    for ((region, weight), (factors, values)) in
        regions.iter().zip(&mut weights).zip(&index.by_pattern)
    {
        let scale = common * factors[0];
        *weight = scale * region.alter[0];
        totals.alter = add_scaled(totals.alter, scale, &region.alter);
        totals.pair = add_scaled(add_scaled(totals.pair, scale, &region.pair), *weight, values);
    }

    let (own, record) = (index.pairing(records, ego, ego), records.get(ego, 0));
    let as_far = common * own.factors[0] * record[0];
    weights = add_scaled(weights, -as_far, &UNITS[own.pattern]);
    totals.alter = add_scaled(totals.alter, -as_far, record);
    totals.pair = add_scaled(totals.pair, -as_far, &own.values);

    let spread = !fast.spreads.parts.is_empty();
    if spread {
        fast.spreads.gather(at, &mut fast.near);
    }
    let (mut running, mut tied_weight) = (0.0, 0.0);
    let (mut local_sums, mut spread_sums) = ([0.0; LANES], [0.0; LANES]);
    let near = fast.near.alters().iter().zip(fast.near.keys());
    for (slot, ((&alter, &key), cumulative)) in near.zip(&mut fast.cumulative).enumerate() {
        let (alter, tied) = (alter as usize, (key & TIED) as usize);
        let (entry, pairing) = (fast.table.get(key), index.pairing(records, ego, alter));
        let (untied, record) = (records.get(alter, 0), records.get(alter, tied));
        let mut weight = (entry.weight * ego_factors[tied]) * (record[0] * pairing.factors[tied]);
        let sign = 1.0 - 2.0 * tied as f64;
        if spread {
            weight *= fast.spreads.factor(slot, sign, fast.beta);
            spread_sums = add_scaled(spread_sums, sign * weight, &fast.spreads.values[slot]);
        }
        let as_far = common * pairing.factors[0] * untied[0];
        weights = add_scaled(weights, -as_far, &UNITS[pairing.pattern % LANES]);
        local_sums = add_scaled(local_sums, weight, &entry.changes);
        totals.alter = add_scaled(add_scaled(totals.alter, sign * weight, record), -as_far, untied);
        totals.pair = add_scaled(totals.pair, sign * weight - as_far, &pairing.values);
        tied_weight += tied as f64 * weight;
        running += weight;
        *cumulative = running;
    }
    let mut far_weight = 0.0;
    let cumulative = &mut fast.cumulative[fast.near.alters().len()..][..patterns];
    for ((cumulative, weight), bound) in cumulative.iter_mut().zip(weights).zip(bounds) {
        // What rounding leaves of a region without far members is no weight.
        far_weight += if weight < 1e-12 * bound { 0.0 } else { weight };
        *cumulative = running + far_weight;
    }
    fast.local_sums = add_scaled(local_sums, far_weight, &fast.distant.changes);
    (fast.alter_sums, fast.pair_sums, fast.spread_sums) = (totals.alter, totals.pair, spread_sums);
    (fast.tied_weight, fast.toggle_weight) = (tied_weight, running + far_weight);
    gross
}
