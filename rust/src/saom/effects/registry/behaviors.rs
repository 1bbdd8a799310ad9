//! The effects on behaviors.

use super::entry::{Definition::Steps, Nodes::Actors, Nodes::Alters, *};
use super::topics::*;
use crate::saom::effects::behavior::alters::Weight::{Covariate, Dyadic, ImputedDyadic, Same};
use crate::saom::effects::behavior::alters::{mean, popularity, total};
use crate::saom::effects::behavior::shape::ego_covariate;
use crate::saom::effects::behavior::{position, shape};
use crate::saom::effects::center::Center;
use crate::saom::effects::expression::Ties::{In, Mutual, Out};

const GROUP: &str = "influence of the whole group, norms";
const CONTEXT: &str = "alters' covariate, context";
const PAIR: Takes = DYADIC.of(Actors);
/// A parameter of 2 divides a mean by the sum of the weights, and 1 by their number.
const PER_WEIGHT_OR_TIE: Parameter = Parameter::OneOf(&[2.0, 1.0]);
/// A parameter of 2 leaves the similarity uncentered.
const CENTERED_OR_NOT: Parameter = Parameter::OneOf(&[0.0, 2.0, 1.0]);
/// A parameter of 2 subtracts the degree in the first network.
const WHOLE_OR_LACKING: Parameter = Parameter::OneOf(&[0.0, 2.0, 1.0]);
const FIVE_OR_SIX: Parameter = Parameter::OneOf(&[5.0, 6.0]);

#[rustfmt::skip]
pub const ENTRIES: &[Entry] = &[
    // No network.
    entry("linear", "linear shape", SHAPE, Steps(shape::linear), &[], "z_i", "a drive toward high values").on("D U T"),
    entry("quad", "quadratic shape", SHAPE, Steps(shape::quad), &[], "z_i²", "a drive toward the extremes").on("D U T"),
    entry("quad_nc", "quadratic shape, not centered", SHAPE, Steps(shape::quad_uncentered), &[], "y_i²", "a drive away from zero").on("D U T"),
    entry("threshold", "threshold", SHAPE, Steps(shape::threshold), &[], "[y_i ≥ p]", "a drive toward p or more").with(Parameter::Signed(0.0)).on("D U T"),
    entry("threshold2", "threshold 2", SHAPE, Steps(shape::threshold), &[], "[y_i ≥ p]", "the same as threshold").with(Parameter::Signed(0.0)).on("D U T"),
    entry("threshold3", "threshold 3", SHAPE, Steps(shape::threshold), &[], "[y_i ≥ p]", "the same as threshold").with(Parameter::Signed(0.0)).on("D U T"),
    entry("threshold4", "threshold 4", SHAPE, Steps(shape::threshold), &[], "[y_i ≥ p]", "the same as threshold").with(Parameter::Signed(0.0)).on("D U T"),
    entry("constant", "constant behavior", SHAPE, Steps(shape::constant), &[], "−∣z_i − its earlier value∣", "staying as it is; only for interactions").on("D U T"),
    entry("simAllNear", "similarity to all who are near", GROUP, Steps(shape::similarity_to_all::<true>), &[], "Σ_{j≠i} max(p − ∣z_j − z_i∣, 0)", "the pull of all who differ by less than p").with(Parameter::Positive(2.0)).on("D U T"),
    entry("simAllFar", "similarity to all who are far", GROUP, Steps(shape::similarity_to_all::<false>), &[], "Σ_{j≠i} min(p − ∣z_j − z_i∣, 0)", "the pull of all who differ by more than p").with(Parameter::Any(4.0)).on("D U T"),
    entry("avGroup", "group average", GROUP, Steps(shape::group::<true>), &[], "z_i (Σ_j z_j / n − c)", "the mean of the whole group").with(Parameter::Signed(1.0)).on("D U T"),
    entry("totGroup", "group total", GROUP, Steps(shape::group::<false>), &[], "z_i (Σ_j z_j − c)", "the total of the whole group").with(Parameter::Signed(1.0)).on("D U T"),
    entry("effFrom", "effect from {}", ATTRIBUTE, Steps(shape::eff_from), &[NUMBER], "z_i v_i", "high values of a covariate raise it").on("D U T"),

    // Similarity to the alters.
    entry("avSim", "average similarity", INFLUENCE, Steps(|a| mean(Out).similarity_with(a.parameter)), &[NETWORK], "Σ_j x_ij sim_ij / x_i+", "mean similarity to those chosen").with(CENTERED_OR_NOT).on("D U"),
    entry("totSim", "total similarity", INFLUENCE, Steps(|a| total(Out).similarity_with(a.parameter)), &[NETWORK], "Σ_j x_ij sim_ij", "total similarity to those chosen").with(CENTERED_OR_NOT).on("D U"),
    entry("avInSim", "average similarity to in-alters", INFLUENCE, Steps(|_| mean(In).similarity().changing_as(mean(In).counting_missing().similarity())), &[NETWORK], "Σ_j x_ji sim_ij / x_+i", "mean similarity to the choosers"),
    entry("totInSim", "total similarity to in-alters", INFLUENCE, Steps(|_| total(In).similarity()), &[NETWORK], "Σ_j x_ji sim_ij", "total similarity to the choosers"),
    entry("avSimRecip", "average similarity to reciprocated alters", INFLUENCE, Steps(|_| mean(Mutual).similarity()), &[NETWORK], "Σ_j x_ij x_ji sim_ij / m_i", "mean similarity to mutual partners").on("D U"),
    entry("totSimRecip", "total similarity to reciprocated alters", INFLUENCE, Steps(|_| total(Mutual).similarity()), &[NETWORK], "Σ_j x_ij x_ji sim_ij", "total similarity to mutual partners").on("D U"),
    entry("avAttHigher", "average attraction to higher alters", INFLUENCE, Steps(|_| mean(Out).attraction(1.0)), &[NETWORK], "Σ_j x_ij (1 − max(z_j − z_i, 0) / range) / x_i+", "the pull of those chosen who are higher").on("D U"),
    entry("avAttLower", "average attraction to lower alters", INFLUENCE, Steps(|_| mean(Out).attraction(-1.0)), &[NETWORK], "Σ_j x_ij (1 − max(z_i − z_j, 0) / range) / x_i+", "the pull of those chosen who are lower").on("D U"),
    entry("totAttHigher", "total attraction to higher alters", INFLUENCE, Steps(|_| total(Out).attraction(1.0)), &[NETWORK], "Σ_j x_ij (1 − max(z_j − z_i, 0) / range)", "the total pull of those chosen who are higher").on("D U"),
    entry("totAttLower", "total attraction to lower alters", INFLUENCE, Steps(|_| total(Out).attraction(-1.0)), &[NETWORK], "Σ_j x_ij (1 − max(z_i − z_j, 0) / range)", "the total pull of those chosen who are lower").on("D U"),
    entry("avSimPopAlt", "average similarity × popularity of alter", INFLUENCE, Steps(|a| mean(Out).by(popularity(a.network)).similarity()), &[NETWORK], "Σ_j x_ij x_+j sim_ij / x_i+", "mean similarity to those chosen, by their popularity").on("D U"),
    entry("totSimPopAlt", "total similarity × popularity of alter", INFLUENCE, Steps(|a| total(Out).by(popularity(a.network)).similarity()), &[NETWORK], "Σ_j x_ij x_+j sim_ij", "total similarity to those chosen, by their popularity").on("D U"),
    entry("avInSimPopAlt", "average similarity × popularity of in-alter", INFLUENCE, Steps(|a| mean(In).by(popularity(a.network)).similarity()), &[NETWORK], "Σ_j x_ji x_+j sim_ij / x_+i", "mean similarity to the choosers, by their popularity"),
    entry("totInSimPopAlt", "total similarity × popularity of in-alter", INFLUENCE, Steps(|a| total(In).by(popularity(a.network)).similarity()), &[NETWORK], "Σ_j x_ji x_+j sim_ij", "total similarity to the choosers, by their popularity"),
    entry("avSimRecPop", "average similarity × popularity of reciprocated alter", INFLUENCE, Steps(|a| mean(Mutual).by(popularity(a.network)).similarity()), &[NETWORK], "Σ_j x_ij x_ji x_+j sim_ij / m_i", "mean similarity to mutual partners, by their popularity").on("D U"),
    entry("totSimRecPop", "total similarity × popularity of reciprocated alter", INFLUENCE, Steps(|a| total(Mutual).by(popularity(a.network)).similarity()), &[NETWORK], "Σ_j x_ij x_ji x_+j sim_ij", "total similarity to mutual partners, by their popularity").on("D U"),
    entry("avSimPopEgo", "average similarity × popularity of ego", INFLUENCE, Steps(|_| position::degree(In).and(mean(Out).similarity())), &[NETWORK], "x_+i Σ_j x_ij sim_ij / x_i+", "the popular are more like those chosen").on("D U"),
    entry("avInSimDist2", "average similarity to in-alters at distance 2", INFLUENCE, Steps(|_| mean(Out).of_their(mean(In)).similarity()), &[NETWORK], "Σ_j x_ij sim(z_i, mean {z_h : x_hj = 1, h ≠ i}) / x_i+", "mean similarity to those with the same choices").on("D U T"),
    entry("totInSimDist2", "total similarity to in-alters at distance 2", INFLUENCE, Steps(|_| total(Out).of_their(mean(In)).similarity()), &[NETWORK], "Σ_j x_ij sim(z_i, mean {z_h : x_hj = 1, h ≠ i})", "total similarity to those with the same choices").on("D U T"),
    entry("simDenseTriads", "similarity in dense triads", INFLUENCE, Steps(position::similarity_in_dense_triads), &[NETWORK], "Σ_{j<h} (sim_ij + sim_ih) [i, j, h have p ties or more]", "similarity to the others in dense triads").with(FIVE_OR_SIX).on("D U"),

    // The alters' behavior.
    entry("avAlt", "average alter", INFLUENCE, Steps(|_| mean(Out).counting_missing().behavior()), &[NETWORK], "z_i Σ_j x_ij z_j / x_i+", "the mean of those chosen").on("D U"),
    entry("totAlt", "total alter", INFLUENCE, Steps(|_| total(Out).behavior()), &[NETWORK], "z_i Σ_j x_ij z_j", "the total of those chosen").on("D U"),
    entry("avInAlt", "average in-alter", INFLUENCE, Steps(|_| mean(In).behavior().changing_as(mean(In).counting_missing().behavior())), &[NETWORK], "z_i Σ_j x_ji z_j / x_+i", "the mean of the choosers"),
    entry("totInAlt", "total in-alter", INFLUENCE, Steps(|_| total(In).behavior()), &[NETWORK], "z_i Σ_j x_ji z_j", "the total of the choosers"),
    entry("avRecAlt", "average reciprocated alter", INFLUENCE, Steps(|_| mean(Mutual).behavior()), &[NETWORK], "z_i Σ_j x_ij x_ji z_j / m_i", "the mean of mutual partners"),
    entry("totRecAlt", "total reciprocated alter", INFLUENCE, Steps(|_| total(Mutual).behavior()), &[NETWORK], "z_i Σ_j x_ij x_ji z_j", "the total of mutual partners"),
    entry("avAltPop", "average alter × popularity", INFLUENCE, Steps(|a| mean(Out).by(popularity(a.network)).counting_missing().behavior()), &[NETWORK], "z_i Σ_j x_ij x_+j z_j / x_i+", "the mean of those chosen, by their popularity").on("D U"),
    entry("totAltPop", "total alter × popularity", INFLUENCE, Steps(|a| total(Out).by(popularity(a.network)).behavior()), &[NETWORK], "z_i Σ_j x_ij x_+j z_j", "the total of those chosen, by their popularity").on("D U"),
    entry("varAlt", "variance of alters", INFLUENCE, Steps(|a| mean(Out).variance(a.center)), &[NETWORK], "z_i (var {z_j : x_ij = 1} − var z)", "those chosen differ from each other").centered(Center::Variance),
    entry("avSimVarAlt", "average similarity × variance of alters", INFLUENCE, Steps(|a| mean(Out).counting_missing().similarity_times_variance(a.center)), &[NETWORK], "(var {z_j : x_ij = 1} − var z) Σ_j x_ij sim_ij / x_i+", "influence depends on how much those chosen differ").centered(Center::Variance),
    entry("maxAlt", "maximum alter", INFLUENCE, Steps(position::extreme_alter::<true>), &[NETWORK], "z_i max {z_j : x_ij = 1}", "the highest of those chosen").on("D U"),
    entry("minAlt", "minimum alter", INFLUENCE, Steps(position::extreme_alter::<false>), &[NETWORK], "z_i min {z_j : x_ij = 1}", "the lowest of those chosen").on("D U"),
    entry("avAltDist2", "average alter at distance 2", INFLUENCE, Steps(|_| mean(Out).of_their(mean(Out)).behavior()), &[NETWORK], "z_i Σ_j x_ij a_j / x_i+", "the mean at distance two, without ego").on("D U"),
    entry("totAltDist2", "total alter at distance 2", INFLUENCE, Steps(|_| total(Out).of_their(total(Out)).behavior()), &[NETWORK], "z_i Σ_j x_ij Σ_{h≠i} x_jh z_h", "the total at distance two, without ego").on("D U"),
    entry("avTAltDist2", "average total alter at distance 2", INFLUENCE, Steps(|_| mean(Out).of_their(total(Out)).behavior()), &[NETWORK], "z_i Σ_j x_ij Σ_{h≠i} x_jh z_h / x_i+", "the mean of the totals at distance two, without ego").on("D U"),
    entry("totAAltDist2", "total average alter at distance 2", INFLUENCE, Steps(|_| total(Out).of_their(mean(Out)).behavior()), &[NETWORK], "z_i Σ_j x_ij mean {z_h : x_jh = 1, h ≠ i}", "the total of the means at distance two, without ego").on("D U"),
    entry("avInAltDist2", "average in-alter at distance 2", INFLUENCE, Steps(|_| mean(Out).of_their(mean(In)).behavior()), &[NETWORK], "z_i Σ_j x_ij mean {z_h : x_hj = 1, h ≠ i} / x_i+", "the mean of those with the same choices").on("D U T"),
    entry("totInAltDist2", "total in-alter at distance 2", INFLUENCE, Steps(|_| total(Out).of_their(total(In)).behavior()), &[NETWORK], "z_i Σ_j x_ij Σ_{h≠i} x_hj z_h", "the total of those with the same choices").on("D U T"),
    entry("avTInAltDist2", "average total in-alter at distance 2", INFLUENCE, Steps(|_| mean(Out).of_their(total(In)).behavior()), &[NETWORK], "z_i Σ_j x_ij Σ_{h≠i} x_hj z_h / x_i+", "the mean of the totals of those with the same choices").on("D U T"),
    entry("totAInAltDist2", "total average in-alter at distance 2", INFLUENCE, Steps(|_| total(Out).of_their(mean(In)).behavior()), &[NETWORK], "z_i Σ_j x_ij mean {z_h : x_hj = 1, h ≠ i}", "the total of the means of those with the same choices").on("D U T"),
    entry("avInAltDist2_nc", "average in-alter at distance 2, not centered", INFLUENCE, Steps(|_| mean(Out).of_their(mean(In)).uncentered_behavior()), &[NETWORK], "y_i Σ_j x_ij mean {y_h : x_hj = 1, h ≠ i} / x_i+", "the mean of those with the same choices, not centered").on("D U T"),
    entry("totInAltDist2_nc", "total in-alter at distance 2, not centered", INFLUENCE, Steps(|_| total(Out).of_their(total(In)).uncentered_behavior()), &[NETWORK], "y_i Σ_j x_ij Σ_{h≠i} x_hj y_h", "the total of those with the same choices, not centered").on("D U T"),
    entry("avTInAltDist2_nc", "average total in-alter at distance 2, not centered", INFLUENCE, Steps(|_| mean(Out).of_their(total(In)).uncentered_behavior()), &[NETWORK], "y_i Σ_j x_ij Σ_{h≠i} x_hj y_h / x_i+", "the mean of the totals of those with the same choices, not centered").on("D U T"),
    entry("totAInAltDist2_nc", "total average in-alter at distance 2, not centered", INFLUENCE, Steps(|_| total(Out).of_their(mean(In)).uncentered_behavior()), &[NETWORK], "y_i Σ_j x_ij mean {y_h : x_hj = 1, h ≠ i}", "the total of the means of those with the same choices, not centered").on("D U T"),

    // Ego's position.
    entry("indeg", "indegree", POSITION, Steps(|_| position::degree(In)), &[NETWORK], "z_i x_+i", "receiving many ties raises it"),
    entry("outdeg", "outdegree", POSITION, Steps(|_| position::degree(Out)), &[NETWORK], "z_i x_i+", "sending many ties raises it").on("D U T"),
    entry("recipDeg", "reciprocal degree", POSITION, Steps(|_| position::degree(Mutual)), &[NETWORK], "z_i m_i", "mutual ties raise it"),
    entry("isolate", "in-isolate", POSITION, Steps(|_| position::isolate(In)), &[NETWORK], "z_i [x_+i = 0]", "receiving no tie raises it").on("D U"),
    entry("outIsolate", "out-isolate", POSITION, Steps(|_| position::isolate(Out)), &[NETWORK], "z_i [x_i+ = 0]", "sending no tie raises it").on("D U T"),
    entry("popAlt", "popularity of alters", POSITION, Steps(|a| mean(Out).by(popularity(a.network)).weights()), &[NETWORK], "z_i Σ_j x_ij x_+j / x_i+", "popular alters raise it").on("D U T"),
    entry("totPopAlt", "total popularity of alters", POSITION, Steps(|a| total(Out).by(popularity(a.network)).weights()), &[NETWORK], "z_i Σ_j x_ij x_+j", "many popular alters raise it").on("D U T"),
    entry("behDenseTriads", "membership of dense triads", POSITION, Steps(position::dense_triads), &[NETWORK], "z_i Σ_{j<h} [i, j, h have p ties or more]", "being in dense triads raises it").with(FIVE_OR_SIX).on("D U"),

    // Two networks.
    entry("FFDeg", "double outdegree in {0} and {1}", POSITION, Steps(|a| position::double_degree(a, Out, Out)), &[NETWORK, NETWORK], "z_i Σ_j x_ij (w_ij − [p = 2])", "alters chosen in both networks").with(WHOLE_OR_LACKING).on("DD DU UU T="),
    entry("BBDeg", "double indegree in {0} and {1}", POSITION, Steps(|a| position::double_degree(a, In, In)), &[NETWORK, NETWORK], "z_i Σ_j x_ji (w_ji − [p = 2])", "alters choosing ego in both networks").with(WHOLE_OR_LACKING).on("DD"),
    entry("FBDeg", "out- and indegree in {0} and {1}", POSITION, Steps(|a| position::double_degree(a, Out, In)), &[NETWORK, NETWORK], "z_i Σ_j x_ij (w_ji − [p = 2])", "alters chosen in one network and choosing ego in the other").with(WHOLE_OR_LACKING).on("DD"),
    entry("BFDeg", "in- and outdegree in {0} and {1}", POSITION, Steps(|a| position::double_degree(a, In, Out)), &[NETWORK, NETWORK], "z_i Σ_j x_ji (w_ij − [p = 2])", "alters choosing ego in one network and chosen in the other").with(WHOLE_OR_LACKING).on("DU"),
    entry("FRDeg", "out- and reciprocal degree in {0} and {1}", POSITION, Steps(|a| position::double_degree(a, Out, Mutual)), &[NETWORK, NETWORK], "z_i Σ_j x_ij (w_ij w_ji − [p = 2])", "alters chosen in one network and mutual in the other").with(WHOLE_OR_LACKING).on("DD"),
    entry("BRDeg", "in- and reciprocal degree in {0} and {1}", POSITION, Steps(|a| position::double_degree(a, In, Mutual)), &[NETWORK, NETWORK], "z_i Σ_j x_ji (w_ij w_ji − [p = 2])", "alters choosing ego in one network and mutual in the other").with(WHOLE_OR_LACKING).on("DD"),
    entry("outdegMixedPop", "popularity in {1} of alters in {0}", POSITION, Steps(|a| total(Out).by(popularity(a.second_network)).weights()), &[NETWORK, NETWORK], "z_i Σ_j x_ij w_+j", "those chosen are popular in the other network").on("DD DU"),
    entry("indegMixedPop", "popularity in {1} of in-alters in {0}", POSITION, Steps(|a| total(In).by(popularity(a.second_network)).weights()), &[NETWORK, NETWORK], "z_i Σ_j x_ji w_+j", "the choosers are popular in the other network").on("DD DU UU"),

    // The alters' covariate.
    entry("avXAlt", "average {0} of alters", CONTEXT, Steps(|a| mean(Out).covariate(a.variable)), &[NUMBER.of(Alters), NETWORK], "z_i Σ_j x_ij v_j / x_i+", "the mean covariate of those chosen").on("D U T"),
    entry("totXAlt", "total {0} of alters", CONTEXT, Steps(|a| total(Out).covariate(a.variable)), &[NUMBER.of(Alters), NETWORK], "z_i Σ_j x_ij v_j", "the total covariate of those chosen").on("D U T"),
    entry("avXInAlt", "average {0} of in-alters", CONTEXT, Steps(|a| mean(In).covariate(a.variable)), &[NUMBER, NETWORK], "z_i Σ_j x_ji v_j / x_+i", "the mean covariate of the choosers").on("D U"),
    entry("totXInAlt", "total {0} of in-alters", CONTEXT, Steps(|a| total(In).covariate(a.variable)), &[NUMBER, NETWORK], "z_i Σ_j x_ji v_j", "the total covariate of the choosers").on("D U"),
    entry("avXRecAlt", "average {0} of reciprocated alters", CONTEXT, Steps(|a| mean(Mutual).by(Covariate(a.variable)).weights()), &[NUMBER, NETWORK], "z_i Σ_j x_ij x_ji v_j / m_i", "the mean covariate of mutual partners"),
    entry("totXRecAlt", "total {0} of reciprocated alters", CONTEXT, Steps(|a| total(Mutual).by(Covariate(a.variable)).weights()), &[NUMBER, NETWORK], "z_i Σ_j x_ij x_ji v_j", "the total covariate of mutual partners"),
    entry("maxXAlt", "maximum {0} of alters", CONTEXT, Steps(position::extreme_covariate::<true>), &[NUMBER, NETWORK], "z_i max {v_j : x_ij = 1}", "the highest covariate of those chosen").on("D U"),
    entry("minXAlt", "minimum {0} of alters", CONTEXT, Steps(position::extreme_covariate::<false>), &[NUMBER, NETWORK], "z_i min {v_j : x_ij = 1}", "the lowest covariate of those chosen").on("D U"),
    entry("avXAltDist2", "average {0} of alter at distance 2", CONTEXT, Steps(|a| mean(Out).of_their(mean(Out)).covariate(a.variable)), &[NUMBER, NETWORK], "z_i Σ_j x_ij mean {v_h : x_jh = 1, h ≠ i} / x_i+", "the mean at distance two, without ego").on("D U"),
    entry("totXAltDist2", "total {0} of alter at distance 2", CONTEXT, Steps(|a| total(Out).of_their(total(Out)).covariate(a.variable)), &[NUMBER, NETWORK], "z_i Σ_j x_ij Σ_{h≠i} x_jh v_h", "the total at distance two, without ego").on("D U"),
    entry("avTXAltDist2", "average total {0} of alter at distance 2", CONTEXT, Steps(|a| mean(Out).of_their(total(Out)).covariate(a.variable)), &[NUMBER, NETWORK], "z_i Σ_j x_ij Σ_{h≠i} x_jh v_h / x_i+", "the mean of the totals at distance two, without ego").on("D U"),
    entry("totAXAltDist2", "total average {0} of alter at distance 2", CONTEXT, Steps(|a| total(Out).of_their(mean(Out)).covariate(a.variable)), &[NUMBER, NETWORK], "z_i Σ_j x_ij mean {v_h : x_jh = 1, h ≠ i}", "the total of the means at distance two, without ego").on("D U"),
    entry("avXInAltDist2", "average {0} of in-alter at distance 2", CONTEXT, Steps(|a| mean(Out).of_their(mean(In)).covariate(a.variable)), &[NUMBER, NETWORK], "z_i Σ_j x_ij mean {v_h : x_hj = 1, h ≠ i} / x_i+", "the mean of those with the same choices").on("D U T"),
    entry("totXInAltDist2", "total {0} of in-alter at distance 2", CONTEXT, Steps(|a| total(Out).of_their(total(In)).covariate(a.variable)), &[NUMBER, NETWORK], "z_i Σ_j x_ij Σ_{h≠i} x_hj v_h", "the total of those with the same choices").on("D U T"),
    entry("avTXInAltDist2", "average total {0} of in-alter at distance 2", CONTEXT, Steps(|a| mean(Out).of_their(total(In)).covariate(a.variable)), &[NUMBER, NETWORK], "z_i Σ_j x_ij Σ_{h≠i} x_hj v_h / x_i+", "the mean of the totals of those with the same choices").on("D U T"),
    entry("totAXInAltDist2", "total average {0} of in-alter at distance 2", CONTEXT, Steps(|a| total(Out).of_their(mean(In)).covariate(a.variable)), &[NUMBER, NETWORK], "z_i Σ_j x_ij mean {v_h : x_hj = 1, h ≠ i}", "the total of the means of those with the same choices").on("D U T"),
    entry("avSameXAlt", "share of alters with the same {0}", CONTEXT, Steps(|a| mean(Out).by(Same(a.variable)).weights()), &[CATEGORY, NETWORK], "z_i Σ_j x_ij [v_j = v_i] / x_i+", "the share of those chosen in ego's category").on("D U"),
    entry("totSameXAlt", "number of alters with the same {0}", CONTEXT, Steps(|a| total(Out).by(Same(a.variable)).weights()), &[CATEGORY, NETWORK], "z_i Σ_j x_ij [v_j = v_i]", "the number of those chosen in ego's category").on("D U"),
    entry("avSameXInAlt", "share of in-alters with the same {0}", CONTEXT, Steps(|a| mean(In).by(Same(a.variable)).weights()), &[CATEGORY, NETWORK], "z_i Σ_j x_ji [v_j = v_i] / x_+i", "the share of the choosers in ego's category"),
    entry("totSameXInAlt", "number of in-alters with the same {0}", CONTEXT, Steps(|a| total(In).by(Same(a.variable)).weights()), &[CATEGORY, NETWORK], "z_i Σ_j x_ji [v_j = v_i]", "the number of the choosers in ego's category"),
    entry("avSameXRecAlt", "share of reciprocated alters with the same {0}", CONTEXT, Steps(|a| mean(Mutual).by(Same(a.variable)).weights()), &[CATEGORY, NETWORK], "z_i Σ_j x_ij x_ji [v_j = v_i] / m_i", "the share of mutual partners in ego's category"),
    entry("totSameXRecAlt", "number of reciprocated alters with the same {0}", CONTEXT, Steps(|a| total(Mutual).by(Same(a.variable)).weights()), &[CATEGORY, NETWORK], "z_i Σ_j x_ij x_ji [v_j = v_i]", "the number of mutual partners in ego's category"),

    // Ego's covariate and its out-degree.
    entry("degAbsContrX", "absolute contrast of outdegree and {0}", POSITION, Steps(|a| position::contrast(a.variable, f64::abs)), &[NUMBER, NETWORK], "z_i ∣x_i+ − v_i∣", "sending more or fewer ties than the covariate").on("D U"),
    entry("degPosContrX", "positive contrast of outdegree and {0}", POSITION, Steps(|a| position::contrast(a.variable, |excess| excess.max(0.0))), &[NUMBER, NETWORK], "z_i max(x_i+ − v_i, 0)", "sending more ties than the covariate").on("D U"),
    entry("degNegContrX", "negative contrast of outdegree and {0}", POSITION, Steps(|a| position::contrast(a.variable, |excess| (-excess).max(0.0))), &[NUMBER, NETWORK], "z_i max(v_i − x_i+, 0)", "sending fewer ties than the covariate").on("D U"),

    // Influence that depends on an actor covariate.
    entry("avSimEgoX", "average similarity × {0} of ego", INFLUENCE, Steps(|a| ego_covariate(a).and(mean(Out).similarity())), &[NUMBER, NETWORK], "v_i Σ_j x_ij sim_ij / x_i+", "those with high values are more open to influence").on("D U"),
    entry("totSimEgoX", "total similarity × {0} of ego", INFLUENCE, Steps(|a| ego_covariate(a).and(total(Out).similarity())), &[NUMBER, NETWORK], "v_i Σ_j x_ij sim_ij", "those with high values are more open to influence").on("D U"),
    entry("avAltEgoX", "average alter × {0} of ego", INFLUENCE, Steps(|a| ego_covariate(a).and(mean(Out).counting_missing().behavior())), &[NUMBER, NETWORK], "v_i z_i Σ_j x_ij z_j / x_i+", "those with high values are more open to influence").on("D U"),
    entry("totAltEgoX", "total alter × {0} of ego", INFLUENCE, Steps(|a| ego_covariate(a).and(total(Out).behavior())), &[NUMBER, NETWORK], "v_i z_i Σ_j x_ij z_j", "those with high values are more open to influence").on("D U"),
    entry("avSimAltX", "average similarity × {0} of alter", INFLUENCE, Steps(|a| mean(Out).by(Covariate(a.variable)).similarity().holding_alters().interacting_freely()), &[NUMBER, NETWORK], "Σ_j x_ij v_j sim_ij / x_i+", "alters with high values have more influence").on("D U"),
    entry("totSimAltX", "total similarity × {0} of alter", INFLUENCE, Steps(|a| total(Out).by(Covariate(a.variable)).similarity().holding_alters().interacting_freely()), &[NUMBER, NETWORK], "Σ_j x_ij v_j sim_ij", "alters with high values have more influence").on("D U"),
    entry("avAltAltX", "average alter × {0} of alter", INFLUENCE, Steps(|a| mean(Out).by(Covariate(a.variable)).behavior().holding_alters()), &[NUMBER, NETWORK], "z_i Σ_j x_ij v_j z_j / x_i+", "alters with high values have more influence").on("D U"),
    entry("totAltAltX", "total alter × {0} of alter", INFLUENCE, Steps(|a| total(Out).by(Covariate(a.variable)).behavior().holding_alters()), &[NUMBER, NETWORK], "z_i Σ_j x_ij v_j z_j", "alters with high values have more influence").on("D U"),
    entry("avAltSameX", "average alter with the same {0}", INFLUENCE, Steps(|a| mean(Out).by(Same(a.variable)).per_weight(true).behavior()), &[CATEGORY, NETWORK], "z_i mean {z_j : x_ij = 1, v_j = v_i}", "the mean of those chosen in ego's category").on("D U"),
    entry("totAltSameX", "total alter with the same {0}", INFLUENCE, Steps(|a| total(Out).by(Same(a.variable)).behavior()), &[CATEGORY, NETWORK], "z_i Σ_j x_ij [v_j = v_i] z_j", "the total of those chosen in ego's category").on("D U"),
    entry("avRecAltSameX", "average reciprocated alter with the same {0}", INFLUENCE, Steps(|a| mean(Mutual).by(Same(a.variable)).per_weight(true).behavior()), &[CATEGORY, NETWORK], "z_i mean {z_j : x_ij x_ji = 1, v_j = v_i}", "the mean of mutual partners in ego's category"),
    entry("totRecAltSameX", "total reciprocated alter with the same {0}", INFLUENCE, Steps(|a| total(Mutual).by(Same(a.variable)).behavior()), &[CATEGORY, NETWORK], "z_i Σ_j x_ij x_ji [v_j = v_i] z_j", "the total of mutual partners in ego's category"),

    // Dyadic covariates.
    entry("avWAlt", "average {1} with alters", PAIRS, Steps(|a| mean(Out).by(Dyadic(a.variable)).weights()), &[NETWORK, PAIR], "z_i Σ_j x_ij w_ij / x_i+", "the mean dyadic covariate with those chosen; p has no bearing").with(PER_WEIGHT_OR_TIE).on("D U"),
    entry("totWAlt", "total {1} with alters", PAIRS, Steps(|a| total(Out).by(Dyadic(a.variable)).weights()), &[NETWORK, PAIR], "z_i Σ_j x_ij w_ij", "the total dyadic covariate with those chosen").on("D U"),
    entry("avWInAlt", "average {1} with in-alters", PAIRS, Steps(|a| mean(In).by(Dyadic(a.variable)).weights()), &[NETWORK, PAIR], "z_i Σ_j x_ji w_ij / x_+i", "the mean dyadic covariate with the choosers; p has no bearing").with(PER_WEIGHT_OR_TIE).on("D U"),
    entry("totWInAlt", "total {1} with in-alters", PAIRS, Steps(|a| total(In).by(Dyadic(a.variable)).weights()), &[NETWORK, PAIR], "z_i Σ_j x_ji w_ij", "the total dyadic covariate with the choosers").on("D U"),
    entry("avAltW", "average alter weighted by {1}", INFLUENCE, Steps(|a| mean(Out).by(Dyadic(a.variable)).per_weight(a.parameter == 2.0).counting_missing().behavior()), &[NETWORK, PAIR], "z_i Σ_j x_ij w_ij z_j / Σ_j x_ij w_ij^(p−1)", "the weighted mean of those chosen").with(PER_WEIGHT_OR_TIE).on("D U"),
    entry("totAltW", "total alter weighted by {1}", INFLUENCE, Steps(|a| total(Out).by(Dyadic(a.variable)).behavior()), &[NETWORK, PAIR], "z_i Σ_j x_ij w_ij z_j", "the weighted total of those chosen").on("D U"),
    entry("avInAltW", "average in-alter weighted by {1}", INFLUENCE, Steps(|a| mean(In).by(Dyadic(a.variable)).per_weight(a.parameter == 2.0).counting_missing().behavior()), &[NETWORK, PAIR], "z_i Σ_j x_ji w_ij z_j / Σ_j x_ji w_ij^(p−1)", "the weighted mean of the choosers").with(PER_WEIGHT_OR_TIE).on("D U"),
    entry("totInAltW", "total in-alter weighted by {1}", INFLUENCE, Steps(|a| total(In).by(Dyadic(a.variable)).behavior()), &[NETWORK, PAIR], "z_i Σ_j x_ji w_ij z_j", "the weighted total of the choosers").on("D U"),
    entry("avSimW", "average similarity weighted by {1}", INFLUENCE, Steps(|a| mean(Out).by(ImputedDyadic(a.variable)).per_weight(a.parameter == 2.0).similarity().interacting_freely()), &[NETWORK, PAIR], "Σ_j x_ij w_ij sim_ij / Σ_j x_ij w_ij^(p−1)", "weighted mean similarity to those chosen").with(PER_WEIGHT_OR_TIE).on("D U"),
    entry("totSimW", "total similarity weighted by {1}", INFLUENCE, Steps(|a| total(Out).by(ImputedDyadic(a.variable)).similarity().interacting_freely()), &[NETWORK, PAIR], "Σ_j x_ij w_ij sim_ij", "weighted total similarity to those chosen").on("D U"),
];
