//! The effects on a continuous behavior. Each formula is what the parameter multiplies in actor i's
//! drift. Some share their name with an effect on a behavior in whole numbers.

use super::entry::Definition::Drift;
use super::entry::{Entry, NETWORK, NUMBER, entry};
use super::topics::{ATTRIBUTE, INFLUENCE, POSITION};
use crate::saom::drift::Factor::{
    Covariate, LargestOfAlters, MeanOfAlters, One, Own, Position, Scale, SmallestOfAlters, Wiener,
};
use crate::saom::drift::{degree_balance, in_degree, mutual_degree, out_degree};

const EQUATION: &str = "continuous behavior, stochastic differential equation";

#[rustfmt::skip]
pub const ENTRIES: &[Entry] = &[
    entry("scale", "scale", EQUATION, Drift(Scale), &[], "τ", "the pace of a period; it is in every model, as the basic rate").on("D U T"),
    entry("wiener", "Wiener process", EQUATION, Drift(Wiener), &[], "dW_i / dt", "the size of the noise; without this term it is 1").on("D U T"),
    entry("feedback", "feedback", EQUATION, Drift(Own), &[], "Z_i", "if negative, a return toward a resting level; Z is not centered").on("D U T"),
    entry("intercept", "intercept", EQUATION, Drift(One), &[], "1", "a drift upward").on("D U T"),
    entry("effFrom", "effect from {}", ATTRIBUTE, Drift(Covariate), &[NUMBER], "v_i", "high values of a covariate raise it").on("D U T"),
    entry("avAlt", "average alter", INFLUENCE, Drift(MeanOfAlters), &[NETWORK], "Σ_j x_ij z_j / x_i+", "the mean of those chosen").on("D U"),
    entry("maxAlt", "maximum alter", INFLUENCE, Drift(LargestOfAlters), &[NETWORK], "max {z_j : x_ij = 1}", "the highest of those chosen").on("D U"),
    entry("minAlt", "minimum alter", INFLUENCE, Drift(SmallestOfAlters), &[NETWORK], "min {z_j : x_ij = 1}", "the lowest of those chosen").on("D U"),
    entry("indeg", "indegree", POSITION, Drift(Position(in_degree)), &[NETWORK], "x_+i", "being chosen raises it").on("D U"),
    entry("indegSqrt", "indegree (sqrt)", POSITION, Drift(Position(|x, i| in_degree(x, i).sqrt())), &[NETWORK], "√x_+i", "being chosen raises it, by less and less").on("D U"),
    entry("outdeg", "outdegree", POSITION, Drift(Position(out_degree)), &[NETWORK], "x_i+", "choosing many raises it").on("D U T"),
    entry("outdegSqrt", "outdegree (sqrt)", POSITION, Drift(Position(|x, i| out_degree(x, i).sqrt())), &[NETWORK], "√x_i+", "choosing many raises it, by less and less").on("D U T"),
    entry("isolateOut", "effect of having no outgoing tie", POSITION, Drift(Position(|x, i| (out_degree(x, i) == 0.0).into())), &[NETWORK], "[x_i+ = 0]", "choosing nobody raises it").on("D U T"),
    entry("recipDeg", "reciprocated degree (sqrt)", POSITION, Drift(Position(|x, i| mutual_degree(x, i).sqrt())), &[NETWORK], "√m_i", "mutual ties raise it").on("D U"),
    entry("nonrecipDeg", "nonreciprocated degree (sqrt)", POSITION, Drift(Position(|x, i| (out_degree(x, i) - mutual_degree(x, i)).sqrt())), &[NETWORK], "√(x_i+ − m_i)", "ties that are not returned raise it"),
    entry("outInBalance", "out-in degree balance", POSITION, Drift(Position(degree_balance)), &[NETWORK], "(x_i+ − x_+i) / (x_i+ + x_+i)", "choosing more than being chosen raises it"),
];
