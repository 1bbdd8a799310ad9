//! The further statistics of the generalized method of moments.

use super::entry::Definition::{Steps, Ties};
use super::entry::{Parameter::OneOf, *};
use super::topics::*;
use crate::graph::Direction;
use crate::saom::effects::behavior::alters::{mean, total};
use crate::saom::effects::behavior::position;
use crate::saom::effects::expression::Ties::{In, Out};
use crate::saom::effects::legs::Leg::{W, X};
use crate::saom::effects::{antecedents, closing, covariate, cross};

#[rustfmt::skip]
pub const ENTRIES: &[Entry] = &[
    // A network at both ends of the period.
    entry("newrecip", "new reciprocity", RECIPROCITY, Ties(|d| antecedents::mutual_from(d, 0)), &[], "Σ_j x_ij x_ji [o_ij + o_ji = 0]", "mutual ties where there was no tie").statistic(),
    entry("realrecip", "real reciprocity", RECIPROCITY, Ties(|d| antecedents::mutual_from(d, 1)), &[], "Σ_j x_ij x_ji [o_ij + o_ji = 1]", "ties that have been returned").statistic(),
    entry("persistrecip", "persistent reciprocity", RECIPROCITY, Ties(|d| antecedents::mutual_from(d, 2)), &[], "Σ_j x_ij x_ji [o_ij + o_ji = 2]", "ties that stayed mutual").statistic(),
    entry("realtrans", "real transitivity", CLOSURE, Ties(|d| antecedents::newly_closed(d, Direction::In)), &[], "Σ_jh x_ij (1 − o_ij) x_ih o_ih x_hj o_hj", "new ties that close a lasting two-path").statistic(),
    entry("agreetrans", "agreement transitivity", CLOSURE, Ties(|d| antecedents::newly_closed(d, Direction::Out)), &[], "Σ_jh x_ij (1 − o_ij) x_ih o_ih x_jh o_jh", "new ties to those with a lasting shared choice").statistic(),
    // A network, with a behavior or another network at the end.
    entry("egoX_gmm", "{} ego, contemporaneous", SENDER, Ties(covariate::ego_x), &[NUMBER], "v_i x_i+", "egoX, at the end").on("D U T").contemporaneous(),
    entry("simX_gmm", "{} similarity, contemporaneous", HOMOPHILY, Ties(covariate::sim_x), &[NUMBER], "Σ_j x_ij sim_ij", "simX, at the end").on("D U").contemporaneous(),
    entry("crprod_gmm", "tie in {}, contemporaneous", MULTIPLEX, Ties(|d| cross::alongside(d, W(Out))), &[NETWORK], "Σ_j x_ij w_ij", "crprod, at the end").on("DD DU UD UU T=").contemporaneous(),
    entry("from_gmm", "from agreement in {}, contemporaneous", MULTIPLEX, Ties(|d| closing::walks(d, W(Out), W(In))), &[NETWORK], "Σ_j x_ij r(Σ_h w_ih w_jh)", "from, at the end").on("DD DU UD UU DT UT").with(OneOf(&[0.0, 1.0, 2.0])).contemporaneous(),
    entry("to_gmm", "{} to agreement, contemporaneous", MULTIPLEX, Ties(|d| closing::walks(d, W(Out), X(Out))), &[NETWORK], "Σ_j x_ij r(Σ_h w_ih x_hj)", "to, at the end").on("DD DU UD UU TD TU").with(OneOf(&[0.0, 1.0, 2.0, 3.0])).contemporaneous(),
    // A behavior, with a network at the end.
    entry("avSim_gmm", "average similarity, contemporaneous", INFLUENCE, Steps(|_| mean(Out).similarity_with(0.0)), &[NETWORK], "Σ_j x_ij sim_ij / x_i+", "avSim, at the end").on("D U").contemporaneous(),
    entry("avAlt_gmm", "average alter, contemporaneous", INFLUENCE, Steps(|_| mean(Out).counting_missing().behavior()), &[NETWORK], "z_i Σ_j x_ij z_j / x_i+", "avAlt, at the end").on("D U").contemporaneous(),
    entry("totAlt_gmm", "total alter, contemporaneous", INFLUENCE, Steps(|_| total(Out).behavior()), &[NETWORK], "z_i Σ_j x_ij z_j", "totAlt, at the end").on("D U").contemporaneous(),
    entry("maxAlt_gmm", "maximum alter, contemporaneous", INFLUENCE, Steps(position::extreme_alter::<true>), &[NETWORK], "z_i max {z_j : x_ij = 1}", "maxAlt, at the end").on("D U").contemporaneous(),
    entry("minAlt_gmm", "minimum alter, contemporaneous", INFLUENCE, Steps(position::extreme_alter::<false>), &[NETWORK], "z_i min {z_j : x_ij = 1}", "minAlt, at the end").on("D U").contemporaneous(),
];
