//! The effects of actor and dyadic covariates on a network.

use super::entry::{Definition::Ties, Nodes::*, *};
use super::topics::*;
use crate::graph::Direction::Out;
use crate::saom::effects::{covariate, dyadic, mixed};

#[rustfmt::skip]
pub const ENTRIES: &[Entry] = &[
    entry("egoX", "{} ego", SENDER, Ties(covariate::ego_x), &[NUMBER], "v_i x_i+", "high values send more ties").on("D U T"),
    entry("egoSqX", "{} squared ego", SENDER, Ties(covariate::ego_sq_x), &[NUMBER], "v_i² x_i+", "extreme values send more ties").on("D U T"),
    entry("altX", "{} alter", RECEIVER, Ties(covariate::alt_x), &[NUMBER.of(Alters)], "Σ_j x_ij v_j", "high values receive more ties").on("D U T"),
    entry("altSqX", "{} squared alter", RECEIVER, Ties(covariate::alt_sq_x), &[NUMBER.of(Alters)], "Σ_j x_ij v_j²", "extreme values receive more ties").on("D U T"),
    entry("diffX", "{} difference", SELECTION, Ties(covariate::diff_x), &[NUMBER], "Σ_j x_ij (v_j − v_i)", "ties to higher values").on("D U"),
    entry("absDiffX", "{} absolute difference", HOMOPHILY, Ties(covariate::abs_diff_x), &[NUMBER], "Σ_j x_ij ∣v_j − v_i∣", "ties between distant values").on("D U"),
    entry("diffSqX", "{} squared difference", HOMOPHILY, Ties(covariate::diff_sq_x), &[NUMBER], "Σ_j x_ij (v_j − v_i)²", "ties between very distant values").on("D U"),
    entry("egoDiffX", "{} ego × difference", SELECTION, Ties(covariate::ego_diff_x), &[NUMBER], "Σ_j x_ij v_i (v_j − v_i)", "high values aspire higher").on("D U"),
    entry("egoPlusAltX", "{} ego and alter", SELECTION, Ties(covariate::ego_plus_alt_x), &[NUMBER], "Σ_j x_ij (v_i + v_j)", "high values send and receive more").on("D U"),
    entry("egoXaltX", "{} ego × alter", HOMOPHILY, Ties(covariate::ego_x_alt_x), &[NUMBER], "Σ_j x_ij v_i v_j", "ties between values on one side of the mean").on("D U"),
    entry("egoXaltXRecip", "reciprocated {} ego × alter", HOMOPHILY, Ties(covariate::ego_x_alt_x_recip), &[NUMBER], "Σ_j x_ij x_ji v_i v_j", "the same, for mutual ties"),
    entry("higher", "higher {}", SELECTION, Ties(covariate::higher), &[NUMBER], "Σ_j x_ij ([v_i > v_j] + [v_i = v_j] / 2)", "ties to lower values").on("D U"),
    entry("simX", "{} similarity", HOMOPHILY, Ties(covariate::sim_x), &[NUMBER], "Σ_j x_ij sim_ij", "ties between similar values").on("D U"),
    entry("simRecipX", "reciprocated {} similarity", HOMOPHILY, Ties(covariate::sim_recip_x), &[NUMBER], "Σ_j x_ij x_ji sim_ij", "the same, for mutual ties"),
    entry("sameX", "same {}", HOMOPHILY, Ties(covariate::same_x), &[CATEGORY], "Σ_j x_ij [v_i = v_j]", "ties between equal values").on("D U"),
    entry("sameXRecip", "reciprocated same {}", HOMOPHILY, Ties(covariate::same_x_recip), &[CATEGORY], "Σ_j x_ij x_ji [v_i = v_j]", "the same, for mutual ties"),
    entry("unequalX", "different {}", HOMOPHILY, Ties(covariate::unequal_x), &[CATEGORY], "Σ_j x_ij [v_i ≠ v_j]", "ties between unequal values").on("D U"),
    entry("sameXInPop", "indegree popularity from same {}", POPULARITY, Ties(mixed::same_x_in_pop), &[CATEGORY], "Σ_j x_ij r(Σ_h x_hj [v_i = v_h])", "popularity among equal values").with(PLAIN_OR_ROOT).on("D U T"),
    entry("sameXOutAct", "outdegree activity to same {}", ACTIVITY, Ties(mixed::same_x_out_act), &[CATEGORY], "k r(k), k = Σ_j x_ij [v_i = v_j]", "activity toward equal values").with(PLAIN_OR_ROOT).on("D U"),
    entry("diffXInPop", "indegree popularity from different {}", POPULARITY, Ties(mixed::diff_x_in_pop), &[CATEGORY], "Σ_j x_ij r(Σ_h x_hj [v_i ≠ v_h])", "popularity among unequal values").with(PLAIN_OR_ROOT).on("D U T"),
    entry("diffXOutAct", "outdegree activity to different {}", ACTIVITY, Ties(mixed::diff_x_out_act), &[CATEGORY], "k r(k), k = Σ_j x_ij [v_i ≠ v_j]", "activity toward unequal values").with(PLAIN_OR_ROOT).on("D U"),
    entry("simXTransTrip", "transitive triplets, similar {}", CLOSURE, Ties(mixed::sim_x_trans_trip), &[NUMBER], "Σ_jh x_ij x_ih x_hj sim_ij", "closure between similar values"),
    entry("sameXTransTrip", "transitive triplets, same {}", CLOSURE, Ties(mixed::same_x_trans_trip), &[CATEGORY], "Σ_jh x_ij x_ih x_hj [v_i = v_j]", "closure between equal values").on("D U"),
    entry("diffXTransTrip", "transitive triplets, different {}", CLOSURE, Ties(mixed::diff_x_trans_trip), &[CATEGORY], "Σ_jh x_ij x_ih x_hj [v_i ≠ v_j]", "closure between unequal values").on("D U"),
    entry("homXTransTrip", "transitive triplets, homogeneous {}", CLOSURE, Ties(mixed::hom_x_trans_trip), &[CATEGORY], "Σ_jh x_ij x_ih x_hj [v_i = v_h = v_j]", "closure within one value").on("D U"),
    entry("jumpXTransTrip", "transitive triplets, jumping {}", CLOSURE, Ties(mixed::jump_x_trans_trip), &[CATEGORY], "Σ_jh x_ij x_ih x_hj [v_i = v_h ≠ v_j]", "closure through an equal value to another").on("D U"),
    entry("altDist2", "{} alter at distance 2", SELECTION, Ties(mixed::alt_dist2), &[NUMBER], "Σ_j x_ij a_j", "ties to those whose alters are high; p=2 leaves ego out").with(PLAIN_OR_ROOT).on("D U"),
    entry("simDist2", "{} similarity at distance 2", HOMOPHILY, Ties(mixed::sim_dist2), &[NUMBER], "Σ_j x_ij ⟨sim(a_i, a_j)⟩", "ties to those whose alters are like ego's").on("D U"),
    entry("altInDist2", "average {} of alter's choosers", SELECTION, Ties(mixed::in_dist2::<true>), &[NUMBER], "Σ_j x_ij mean {v_h : x_hj = 1, h ≠ i}", "choosing what high values choose").on("D U T"),
    entry("totInDist2", "total {} of alter's choosers", SELECTION, Ties(mixed::in_dist2::<false>), &[NUMBER], "Σ_j x_ij Σ_{h≠i} x_hj v_h", "the same, by their total").on("D U T"),
    entry("X", "{}", PAIRS, Ties(dyadic::x), &[DYADIC], "Σ_j x_ij w_ij", "ties where a dyadic covariate is high").on("D U T"),
    entry("XRecip", "reciprocated {}", PAIRS, Ties(dyadic::x_recip), &[DYADIC], "Σ_j x_ij x_ji w_ij", "the same, for mutual ties"),
    entry("WWX", "closure of two-paths of {}", PAIRS, Ties(dyadic::wwx), &[DYADIC], "Σ_jh x_ij w_ih w_hj", "closing two-paths of the covariate").on("D U").two_paths(Out, Out),
    entry("WXX", "closure of {} and a tie", PAIRS, Ties(dyadic::wxx), &[DYADIC], "Σ_j x_ij ⟨Σ_h w_ih x_hj⟩", "closing the covariate followed by a tie").on("D U"),
    entry("XWX", "closure of a tie and {}", PAIRS, Ties(dyadic::xwx), &[DYADIC], "Σ_jh x_ij x_ih w_hj", "closing a tie followed by the covariate").on("D U"),
];
