//! The effects on rates.

use super::entry::{Definition::Rate, *};
use super::topics::*;
use crate::saom::effects::rate;

#[rustfmt::skip]
pub const ENTRIES: &[Entry] = &[
    entry("RateX", "effect of {} on the rate", RATE, Rate(rate::rate_x), &[NUMBER], "v_i", "high values change more often").on("D U T"),
    entry("outRate", "effect of outdegree on the rate", RATE, Rate(rate::out_rate), &[], "x_i+", "those who send many ties change more often").on("D U T"),
    entry("inRate", "effect of indegree on the rate", RATE, Rate(rate::in_rate), &[], "x_+i", "those who receive many ties change more often"),
    entry("recipRate", "effect of reciprocal degree on the rate", RATE, Rate(rate::recip_rate), &[], "Σ_j x_ij x_ji", "those with many mutual ties change more often"),
    entry("outRateInv", "effect of inverse outdegree on the rate", RATE, Rate(rate::out_rate_inv), &[], "1 / (x_i+ + 1)", "those who send few ties change more often").on("D U T"),
    entry("outRateLog", "effect of log outdegree on the rate", RATE, Rate(rate::out_rate_log), &[], "log(x_i+ + 1)", "the rate is a power of the out-degree plus one").on("D U T"),
];
