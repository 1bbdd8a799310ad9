//! Every effect by name. Python's formulas, the docs' catalogue and the property tests read this.

use super::{Arguments, Define, Effect, RateEffect, covariate, degree, rate, triadic};

#[derive(Clone, Copy)]
pub enum Definition {
    Objective(fn(Define) -> Effect),
    Rate(fn(Arguments) -> RateEffect),
}

/// What goes in an effect's parentheses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    Nothing,
    /// An actor covariate that is a number.
    Number,
    /// An actor covariate of which only equality matters, so that it may be text.
    Category,
    Dyadic,
}

pub struct Entry {
    pub name: &'static str,
    pub definition: Definition,
    pub takes: Takes,
    /// The default of the internal parameter, if the effect has one.
    pub parameter: Option<f64>,
    pub formula: &'static str,
    pub meaning: &'static str,
}

const fn entry(
    name: &'static str,
    definition: Definition,
    takes: Takes,
    formula: &'static str,
    meaning: &'static str,
) -> Entry {
    Entry { name, definition, takes, parameter: None, formula, meaning }
}

impl Entry {
    const fn with_parameter(mut self, default: f64) -> Self {
        self.parameter = Some(default);
        self
    }
}

use Definition::{Objective, Rate};
use Takes::{Category, Dyadic, Nothing, Number};

#[rustfmt::skip]
pub const ENTRIES: &[Entry] = &[
    entry("density", Objective(degree::density), Nothing, "x_i+", "having ties"),
    entry("recip", Objective(triadic::recip), Nothing, "Σ_j x_ij x_ji", "returning ties"),
    entry("transTrip", Objective(triadic::trans_trip), Nothing, "Σ_jh x_ij x_ih x_hj", "ties to friends of friends"),
    entry("transRecTrip", Objective(triadic::trans_rec_trip), Nothing, "Σ_jh x_ij x_ji x_ih x_hj", "mutual ties to friends of friends"),
    entry("cycle3", Objective(triadic::cycle3), Nothing, "Σ_jh x_ij x_jh x_hi", "cycles of three"),
    entry("transTies", Objective(triadic::trans_ties), Nothing, "Σ_j x_ij max_h x_ih x_hj", "ties backed by at least one two-path"),
    entry("nbrDist2", Objective(triadic::nbr_dist2), Nothing, "Σ_j (1 − x_ij) max_h x_ih x_hj", "others at distance two"),
    entry("gwespFF", Objective(triadic::gwesp_ff), Nothing, "Σ_j x_ij g(Σ_h x_ih x_hj)", "closing two-paths, with diminishing returns").with_parameter(69.0),
    entry("inPop", Objective(degree::in_pop), Nothing, "Σ_j x_ij x_+j", "ties to those who receive many"),
    entry("inPopSqrt", Objective(degree::in_pop_sqrt), Nothing, "Σ_j x_ij √x_+j", "the same, with diminishing returns"),
    entry("outPop", Objective(degree::out_pop), Nothing, "Σ_j x_ij x_j+", "ties to those who send many"),
    entry("outAct", Objective(degree::out_act), Nothing, "x_i+²", "more ties from those who send many"),
    entry("outActSqrt", Objective(degree::out_act_sqrt), Nothing, "x_i+ √x_i+", "the same, with diminishing returns"),
    entry("egoX", Objective(covariate::ego_x), Number, "v_i x_i+", "high values send more ties"),
    entry("altX", Objective(covariate::alt_x), Number, "Σ_j x_ij v_j", "high values receive more ties"),
    entry("simX", Objective(covariate::sim_x), Number, "Σ_j x_ij sim_ij", "ties between similar values"),
    entry("sameX", Objective(covariate::same_x), Category, "Σ_j x_ij [v_i = v_j]", "ties between equal values"),
    entry("X", Objective(covariate::dyadic_x), Dyadic, "Σ_j x_ij w_ij", "ties where a dyadic covariate is high"),
    entry("RateX", Rate(rate::rate_x), Number, "v_i", "high values change more often"),
    entry("outRate", Rate(rate::out_rate), Nothing, "x_i+", "those who send many ties change more often"),
    entry("inRate", Rate(rate::in_rate), Nothing, "x_+i", "those who receive many ties change more often"),
    entry("recipRate", Rate(rate::recip_rate), Nothing, "Σ_j x_ij x_ji", "those with many mutual ties change more often"),
    entry("outRateInv", Rate(rate::out_rate_inv), Nothing, "1 / (x_i+ + 1)", "those who send few ties change more often"),
    entry("outRateLog", Rate(rate::out_rate_log), Nothing, "log(x_i+ + 1)", "the rate is a power of the out-degree plus one"),
];

pub fn find(name: &str) -> Option<&'static Entry> {
    ENTRIES.iter().find(|entry| entry.name == name)
}
