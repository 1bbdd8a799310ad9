//! The effects on behaviors.

use super::entry::{Definition::Steps, *};
use super::topics::*;
use crate::saom::effects::behavior::{self, MUTUAL, RECEIVED, SENT};

#[rustfmt::skip]
pub const ENTRIES: &[Entry] = &[
    entry("linear", "linear shape", SHAPE, Steps(behavior::linear), &[], "z_i", "a drive toward high values").on("D U T"),
    entry("quad", "quadratic shape", SHAPE, Steps(behavior::quad), &[], "z_i²", "a drive toward the extremes").on("D U T"),
    entry("effFrom", "effect from {}", ATTRIBUTE, Steps(behavior::eff_from), &[NUMBER], "z_i v_i", "high values of a covariate raise it").on("D U T"),
    entry("avSim", "average similarity", INFLUENCE, Steps(behavior::similarity::<SENT, true>), &[NETWORK], "Σ_j x_ij sim_ij / x_i+", "mean similarity to those chosen").on("D U"),
    entry("totSim", "total similarity", INFLUENCE, Steps(behavior::similarity::<SENT, false>), &[NETWORK], "Σ_j x_ij sim_ij", "total similarity to those chosen").on("D U"),
    entry("avAlt", "average alter", INFLUENCE, Steps(behavior::alters::<SENT, true>), &[NETWORK], "z_i Σ_j x_ij z_j / x_i+", "the mean of those chosen").on("D U"),
    entry("totAlt", "total alter", INFLUENCE, Steps(behavior::alters::<SENT, false>), &[NETWORK], "z_i Σ_j x_ij z_j", "the total of those chosen").on("D U"),
    entry("avInSim", "average similarity to in-alters", INFLUENCE, Steps(behavior::similarity::<RECEIVED, true>), &[NETWORK], "Σ_j x_ji sim_ij / x_+i", "mean similarity to the choosers"),
    entry("totInSim", "total similarity to in-alters", INFLUENCE, Steps(behavior::similarity::<RECEIVED, false>), &[NETWORK], "Σ_j x_ji sim_ij", "total similarity to the choosers"),
    entry("avInAlt", "average in-alter", INFLUENCE, Steps(behavior::alters::<RECEIVED, true>), &[NETWORK], "z_i Σ_j x_ji z_j / x_+i", "the mean of the choosers"),
    entry("totInAlt", "total in-alter", INFLUENCE, Steps(behavior::alters::<RECEIVED, false>), &[NETWORK], "z_i Σ_j x_ji z_j", "the total of the choosers"),
    entry("avSimRecip", "average similarity to reciprocated alters", INFLUENCE, Steps(behavior::similarity::<MUTUAL, true>), &[NETWORK], "Σ_j x_ij x_ji sim_ij / m_i", "mean similarity to mutual partners"),
    entry("totSimRecip", "total similarity to reciprocated alters", INFLUENCE, Steps(behavior::similarity::<MUTUAL, false>), &[NETWORK], "Σ_j x_ij x_ji sim_ij", "total similarity to mutual partners"),
    entry("avRecAlt", "average reciprocated alter", INFLUENCE, Steps(behavior::alters::<MUTUAL, true>), &[NETWORK], "z_i Σ_j x_ij x_ji z_j / m_i", "the mean of mutual partners"),
    entry("totRecAlt", "total reciprocated alter", INFLUENCE, Steps(behavior::alters::<MUTUAL, false>), &[NETWORK], "z_i Σ_j x_ij x_ji z_j", "the total of mutual partners"),
    entry("avAttHigher", "average attraction to higher alters", INFLUENCE, Steps(behavior::attraction::<true>), &[NETWORK], "Σ_j x_ij (1 − max(z_j − z_i, 0) / range) / x_i+", "the pull of those chosen who are higher").on("D U"),
    entry("avAttLower", "average attraction to lower alters", INFLUENCE, Steps(behavior::attraction::<false>), &[NETWORK], "Σ_j x_ij (1 − max(z_i − z_j, 0) / range) / x_i+", "the pull of those chosen who are lower").on("D U"),
    entry("avAltDist2", "average alter at distance 2", INFLUENCE, Steps(behavior::av_alt_dist2), &[NETWORK], "z_i Σ_j x_ij a_j / x_i+", "the mean at distance two, without ego").on("D U"),
    entry("avInAltDist2", "average in-alter at distance 2", INFLUENCE, Steps(behavior::fellows::<true>), &[NETWORK], "z_i Σ_j x_ij mean {z_h : x_hj = 1, h ≠ i} / x_i+", "the mean of those with the same choices").on("D U T"),
    entry("totInAltDist2", "total in-alter at distance 2", INFLUENCE, Steps(behavior::fellows::<false>), &[NETWORK], "z_i Σ_j x_ij Σ_{h≠i} x_hj z_h", "the total of those with the same choices").on("D U T"),
    entry("maxAlt", "maximum alter", INFLUENCE, Steps(behavior::extreme::<true>), &[NETWORK], "z_i max {z_j : x_ij = 1}", "the highest of those chosen").on("D U"),
    entry("minAlt", "minimum alter", INFLUENCE, Steps(behavior::extreme::<false>), &[NETWORK], "z_i min {z_j : x_ij = 1}", "the lowest of those chosen").on("D U"),
    entry("indeg", "indegree", POSITION, Steps(behavior::degree::<RECEIVED>), &[NETWORK], "z_i x_+i", "receiving many ties raises it"),
    entry("outdeg", "outdegree", POSITION, Steps(behavior::degree::<SENT>), &[NETWORK], "z_i x_i+", "sending many ties raises it").on("D U T"),
    entry("recipDeg", "reciprocal degree", POSITION, Steps(behavior::degree::<MUTUAL>), &[NETWORK], "z_i m_i", "mutual ties raise it"),
    entry("isolate", "in-isolate", POSITION, Steps(behavior::isolate::<RECEIVED>), &[NETWORK], "z_i [x_+i = 0]", "receiving no tie raises it").on("D U"),
    entry("outIsolate", "out-isolate", POSITION, Steps(behavior::isolate::<SENT>), &[NETWORK], "z_i [x_i+ = 0]", "sending no tie raises it").on("D U T"),
    entry("popAlt", "popularity of alters", POSITION, Steps(behavior::pop_alt), &[NETWORK], "z_i Σ_j x_ij x_+j / x_i+", "popular alters raise it").on("D U T"),
];
