//! The effects of one network on another.

use super::entry::{Definition::Ties, *};
use super::topics::*;
use crate::saom::effects::center::Center::*;
use crate::saom::effects::cross;

#[rustfmt::skip]
pub const ENTRIES: &[Entry] = &[
    entry("crprod", "tie in {}", MULTIPLEX, Ties(cross::crprod), &[NETWORK], "Σ_j x_ij w_ij", "a tie in W leads to one in X").on("DD DU UD UU T="),
    entry("crprodRecip", "reciprocity with {}", MULTIPLEX, Ties(cross::crprod_recip), &[NETWORK], "Σ_j x_ij w_ji", "returning a tie in W by one in X").on("DD UD"),
    entry("crprodMutual", "mutual tie in {}", MULTIPLEX, Ties(cross::crprod_mutual), &[NETWORK], "Σ_j x_ij w_ij w_ji", "a mutual tie in W leads to one in X").on("DD UD"),
    entry("from", "from agreement in {}", MULTIPLEX, Ties(cross::from), &[NETWORK], "Σ_jh x_ij w_ih w_jh", "ties to those who agree in W").on("DD DU UD UU DT UT"),
    entry("fromMutual", "from mutual agreement in {}", MULTIPLEX, Ties(cross::from_mutual), &[NETWORK], "Σ_jh x_ij w_ih w_hi w_jh w_hj", "ties to those with the same mutual partners in W").on("DD UD"),
    entry("to", "{} to agreement", MULTIPLEX, Ties(cross::to), &[NETWORK], "Σ_j x_ij ⟨Σ_h w_ih x_hj⟩", "agreeing with those chosen in W").on("DD DU UD UU TD TU"),
    entry("toBack", "incoming {} to agreement", MULTIPLEX, Ties(cross::to_back), &[NETWORK], "Σ_j x_ij ⟨Σ_h w_hi x_hj⟩", "agreeing with the choosers in W").on("DD UD TD"),
    entry("toRecip", "mutual {} to agreement", MULTIPLEX, Ties(cross::to_recip), &[NETWORK], "Σ_j x_ij ⟨Σ_h w_ih w_hi x_hj⟩", "agreeing with mutual partners in W").on("DD UD TD"),
    entry("mixedInXW", "choosers' ties in {}", MULTIPLEX, Ties(cross::mixed_in_xw), &[NETWORK], "Σ_j x_ij ⟨Σ_h x_hi w_hj⟩", "ties to those whom one's choosers choose in W").on("DD DU UD UU"),
    entry("closure", "closure of {}", MULTIPLEX, Ties(cross::closure), &[NETWORK], "Σ_jh x_ij w_ih w_hj", "closing two-paths of W").on("DD DU UD UU"),
    entry("cyClosure", "cyclic closure of {}", MULTIPLEX, Ties(cross::cy_closure), &[NETWORK], "Σ_jh x_ij w_jh w_hi", "closing cycles of W").on("DD UD"),
    entry("sharedIn", "shared incoming {}", MULTIPLEX, Ties(cross::shared_in), &[NETWORK], "Σ_jh x_ij w_hi w_hj", "ties to those with the same choosers in W").on("DD UD"),
    entry("inPopIntn", "{} indegree popularity", MULTIPLEX, Ties(cross::in_pop), &[NETWORK], "Σ_j x_ij (r(w_+j) − r(d))", "ties to those who receive many in W").with(ROOT_OR_PLAIN).on("DD DU UD UU T=").centered(InDegree),
    entry("outPopIntn", "{} outdegree popularity", MULTIPLEX, Ties(cross::out_pop), &[NETWORK], "Σ_j x_ij (r(w_j+) − r(d))", "ties to those who send many in W").with(ROOT_OR_PLAIN).on("DD DU UD UU DT UT").centered(OutDegree),
    entry("inActIntn", "{} indegree activity", MULTIPLEX, Ties(cross::in_act), &[NETWORK], "x_i+ (r(w_+i) − r(d))", "more ties from those who receive many in W").with(ROOT_OR_PLAIN).on("DD DU UD UU TD TU").centered(InDegree),
    entry("outActIntn", "{} outdegree activity", MULTIPLEX, Ties(cross::out_act), &[NETWORK], "x_i+ (r(w_i+) − r(d))", "more ties from those who send many in W").with(ROOT_OR_PLAIN).on("DD DU UD UU DT UT TD TU TT T=").centered(OutDegree),
];
