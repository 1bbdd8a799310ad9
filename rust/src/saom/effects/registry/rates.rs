//! The effects on rates.

use super::entry::{Definition::Rate, *};
use super::topics::*;
use crate::graph::Direction;
use crate::saom::effects::behavior::alters::Weight::{Degree, ImputedCovariate, One};
use crate::saom::effects::expression::Ties::{In, Mutual, Out};
use crate::saom::effects::rate::{
    infection, inverse, logarithm, of_degree, rate_x, susceptibility,
};

const DIFFUSION: &str = "diffusion of innovations, contagion, adoption";
/// RSiena lists this parameter for the logarithms, in which it is the 1 that is added.
const ONE: Parameter = Parameter::OneOf(&[1.0]);
/// The least number of alters who must have adopted. A negative one is also the most who count.
const LEAST_OR_CAP: Parameter = Parameter::Signed(0.0);
const LEAST: Parameter = Parameter::Any(0.0);

#[rustfmt::skip]
pub const ENTRIES: &[Entry] = &[
    entry("RateX", "effect of {} on the rate", RATE, Rate(rate_x), &[NUMBER], "v_i", "high values change more often").on("D U T"),
    entry("outRate", "effect of outdegree on the rate", RATE, Rate(|a| of_degree(a, Out, |k| k)), &[], "x_i+", "those who send many ties change more often").on("D U T"),
    entry("inRate", "effect of indegree on the rate", RATE, Rate(|a| of_degree(a, In, |k| k)), &[], "x_+i", "those who receive many ties change more often"),
    entry("recipRate", "effect of reciprocal degree on the rate", RATE, Rate(|a| of_degree(a, Mutual, |k| k)), &[], "Σ_j x_ij x_ji", "those with many mutual ties change more often"),
    entry("outRateInv", "effect of inverse outdegree on the rate", RATE, Rate(|a| of_degree(a, Out, inverse)), &[], "1 / (x_i+ + 1)", "those who send few ties change more often").on("D U T"),
    entry("outRateLog", "effect of log outdegree on the rate", RATE, Rate(|a| of_degree(a, Out, logarithm)), &[], "log(x_i+ + 1)", "the rate is a power of the out-degree plus one").with(ONE).on("D U T"),
    entry("inRateInv", "effect of inverse indegree on the rate", RATE, Rate(|a| of_degree(a, In, inverse)), &[], "1 / (x_+i + 1)", "those who receive few ties change more often"),
    entry("inRateLog", "effect of log indegree on the rate", RATE, Rate(|a| of_degree(a, In, logarithm)), &[], "log(x_+i + 1)", "the rate is a power of the in-degree plus one").with(ONE),
    entry("recipRateInv", "effect of inverse reciprocal degree on the rate", RATE, Rate(|a| of_degree(a, Mutual, inverse)), &[], "1 / (m_i + 1)", "those with few mutual ties change more often"),
    entry("recipRateLog", "effect of log reciprocal degree on the rate", RATE, Rate(|a| of_degree(a, Mutual, logarithm)), &[], "log(m_i + 1)", "the rate is a power of the mutual degree plus one").with(ONE),

    entry("avExposure", "average exposure", DIFFUSION, Rate(|a| susceptibility(a, One)), &[NETWORK], "Σ_j x_ij y_j / x_i+", "the share of those chosen who have adopted").with(LEAST_OR_CAP).on("D U").for_behaviors(),
    entry("totExposure", "total exposure", DIFFUSION, Rate(|a| infection(a, One)), &[NETWORK], "Σ_j x_ij y_j", "the number of those chosen who have adopted").with(LEAST_OR_CAP).on("D U").for_behaviors(),
    entry("infectIn", "infection by indegree", DIFFUSION, Rate(|a| infection(a, Degree(a.network, Direction::In))), &[NETWORK], "Σ_j x_ij y_j x_+j", "adopters who receive many ties are infectious").with(LEAST).for_behaviors(),
    entry("infectOut", "infection by outdegree", DIFFUSION, Rate(|a| infection(a, Degree(a.network, Direction::Out))), &[NETWORK], "Σ_j x_ij y_j x_j+", "adopters who send many ties are infectious").with(LEAST).for_behaviors(),
    entry("infectDeg", "infection by degree", DIFFUSION, Rate(|a| infection(a, Degree(a.network, Direction::Out))), &[NETWORK], "Σ_j x_ij y_j x_j+", "adopters with many ties are infectious").with(LEAST).on("U").for_behaviors(),
    entry("infectCovar", "infection by {1}", DIFFUSION, Rate(|a| infection(a, ImputedCovariate(a.variable))), &[NETWORK, NUMBER], "Σ_j x_ij y_j v_j", "adopters with high values are infectious").with(LEAST).on("D U").for_behaviors(),
    entry("susceptAvIn", "susceptibility to average exposure by indegree", DIFFUSION, Rate(|a| susceptibility(a, Degree(a.network, Direction::In))), &[NETWORK], "x_+i Σ_j x_ij y_j / x_i+", "those who receive many ties are susceptible").with(LEAST_OR_CAP).for_behaviors(),
    entry("susceptAvCovar", "susceptibility to average exposure by {1}", DIFFUSION, Rate(|a| susceptibility(a, ImputedCovariate(a.variable))), &[NETWORK, NUMBER], "v_i Σ_j x_ij y_j / x_i+", "those with high values are susceptible").with(LEAST_OR_CAP).on("D U").for_behaviors(),
];
