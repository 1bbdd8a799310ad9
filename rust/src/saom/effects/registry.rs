//! Every effect by name. Python's formulas, the docs' catalogue and the property tests read this.

use super::behaviour::{self, BehaviourEffect, MUTUAL, RECEIVED, SENT};
use super::{Arguments, Define, Effect, Kind, RateEffect};
use super::{assortative, covariate, degree, distance, dyadic, equivalence, mixed, rate, triadic};
use crate::saom::walks::Needs;

#[derive(Clone, Copy)]
pub enum Definition {
    Ties(fn(Define) -> Effect),
    Steps(fn(Arguments) -> BehaviourEffect),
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
    /// The network, in an effect on a behaviour.
    Network,
}

/// The values of an effect's internal parameter, with its default.
#[derive(Debug, Clone, Copy)]
pub enum Parameter {
    Absent,
    /// Zero or more.
    Any(f64),
    Positive(f64),
    /// The default comes first.
    OneOf(&'static [f64]),
}

pub struct Entry {
    pub name: &'static str,
    pub definition: Definition,
    pub takes: Takes,
    pub parameter: Parameter,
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
    Entry { name, definition, takes, parameter: Parameter::Absent, formula, meaning }
}

impl Entry {
    const fn with(mut self, parameter: Parameter) -> Self {
        self.parameter = parameter;
        self
    }

    /// What its costliest part makes a ministep visit.
    pub fn reach(&self) -> &'static str {
        let Ties(define) = self.definition else { return "ego" };
        let arguments = Arguments { variable: 0, parameter: 1.0 };
        let effect = define(Define::new(&mut Needs::default(), arguments, 3));
        let rank = |kind: &Kind| match kind {
            Kind::Ego(_) => 0,
            Kind::Alter { .. } => 1,
            Kind::Local(_) => 2,
            Kind::Pair { .. } => 3,
            Kind::Other => 4,
        };
        let most = effect.parts.iter().map(|part| rank(&part.kind)).max();
        ["ego", "alter", "near", "cells", "all"][most.unwrap_or(0)]
    }
}

use Definition::{Rate, Steps, Ties};
use Parameter::{Any, OneOf, Positive};
use Takes::{Category, Dyadic, Network, Nothing, Number};

#[rustfmt::skip]
pub const ENTRIES: &[Entry] = &[
    entry("density", Ties(degree::density), Nothing, "x_i+", "having ties"),
    entry("recip", Ties(triadic::recip), Nothing, "Σ_j x_ij x_ji", "returning ties"),
    entry("transTrip", Ties(triadic::trans_trip), Nothing, "Σ_jh x_ij x_ih x_hj", "ties to friends of friends"),
    entry("transTrip1", Ties(triadic::trans_trip1), Nothing, "Σ_j x_ij ⟨Σ_h x_ih x_hj⟩", "closing two-paths"),
    entry("transTrip2", Ties(triadic::trans_trip2), Nothing, "Σ_j x_ij ⟨Σ_h x_ih x_jh⟩", "ties to those who choose the same others"),
    entry("transMedTrip", Ties(triadic::trans_med_trip), Nothing, "Σ_jh x_ij x_hi x_hj", "ties to those chosen by the same others"),
    entry("transRecTrip", Ties(triadic::trans_rec_trip), Nothing, "Σ_jh x_ij x_ji x_ih x_hj", "mutual ties to friends of friends"),
    entry("transRecTrip2", Ties(triadic::trans_rec_trip2), Nothing, "Σ_j x_ij ⟨Σ_h x_ih x_hj x_jh⟩", "ties to both of a mutual pair"),
    entry("cycle3", Ties(triadic::cycle3), Nothing, "Σ_jh x_ij x_jh x_hi", "cycles of three"),
    entry("transTies", Ties(triadic::trans_ties), Nothing, "Σ_j x_ij max_h x_ih x_hj", "ties backed by at least one two-path"),
    entry("between", Ties(triadic::between), Nothing, "Σ_{j≠h} x_hi x_ij (1 − x_hj)", "brokering between others"),
    entry("denseTriads", Ties(triadic::dense_triads), Nothing, "Σ_jh x_ij [i, j, h have p ties or more]", "dense triads").with(OneOf(&[5.0, 6.0])),
    entry("gwespFF", Ties(triadic::gwesp_ff), Nothing, "Σ_j x_ij ⟨g(Σ_h x_ih x_hj)⟩", "closing two-paths, with diminishing returns").with(Any(69.0)),
    entry("gwespBB", Ties(triadic::gwesp_bb), Nothing, "Σ_j x_ij ⟨g(Σ_h x_hi x_jh)⟩", "closing cycles, with diminishing returns").with(Any(69.0)),
    entry("gwespFB", Ties(triadic::gwesp_fb), Nothing, "Σ_j x_ij ⟨g(Σ_h x_ih x_jh)⟩", "shared choices, with diminishing returns").with(Any(69.0)),
    entry("gwespBF", Ties(triadic::gwesp_bf), Nothing, "Σ_j x_ij ⟨g(Σ_h x_hi x_hj)⟩", "shared choosers, with diminishing returns").with(Any(69.0)),
    entry("gwespRR", Ties(triadic::gwesp_rr), Nothing, "Σ_j x_ij ⟨g(Σ_h x_ih x_hi x_hj x_jh)⟩", "shared mutual partners, with diminishing returns").with(Any(69.0)),
    entry("nbrDist2", Ties(distance::nbr_dist2), Nothing, "Σ_j (1 − x_ij) max_h x_ih x_hj", "others at distance two"),
    entry("nbrDist2twice", Ties(distance::nbr_dist2_twice), Nothing, "Σ_j (1 − x_ij) [Σ_h x_ih x_hj ≥ 2]", "others at distance two by two ways"),
    entry("gwdspFF", Ties(distance::gwdsp_ff), Nothing, "Σ_h g(Σ_j x_ij x_jh)", "two-paths, with diminishing returns").with(Any(69.0)),
    entry("gwdspFB", Ties(distance::gwdsp_fb), Nothing, "Σ_h g(Σ_j x_ij x_hj)", "choices shared with others, with diminishing returns").with(Any(69.0)),
    entry("sharedPop", Ties(distance::shared_pop), Nothing, "Σ_j x_ij ⟨Σ_kh x_ik x_hk x_hj⟩", "choosing what those with like choices choose"),
    entry("cycle4", Ties(distance::shared_pop), Nothing, "Σ_j x_ij ⟨Σ_kh x_ik x_hk x_hj⟩", "the same as sharedPop"),
    entry("balance", Ties(equivalence::balance), Nothing, "Σ_j x_ij Σ_h (b − ∣x_ih − x_jh∣)", "ties to those with like outgoing ties"),
    entry("inStructEq", Ties(equivalence::in_struct_eq), Nothing, "Σ_j x_ij Σ_h (b − ∣x_hi − x_hj∣)", "ties to those with like incoming ties"),
    entry("Jout", Ties(equivalence::jaccard_out), Nothing, "Σ_j x_ij ⟨Jaccard index of x_i· and x_j·⟩", "ties to those with like outgoing ties"),
    entry("Jin", Ties(equivalence::jaccard_in), Nothing, "Σ_j x_ij ⟨Jaccard index of x_·i and x_·j⟩", "ties to those with like incoming ties"),
    entry("inPop", Ties(degree::in_pop), Nothing, "Σ_j x_ij x_+j", "ties to those who receive many"),
    entry("inPopSqrt", Ties(degree::in_pop_sqrt), Nothing, "Σ_j x_ij √x_+j", "the same, with diminishing returns"),
    entry("outPop", Ties(degree::out_pop), Nothing, "Σ_j x_ij x_j+", "ties to those who send many"),
    entry("outPopSqrt", Ties(degree::out_pop_sqrt), Nothing, "Σ_j x_ij √x_j+", "the same, with diminishing returns"),
    entry("reciPop", Ties(degree::reci_pop), Nothing, "Σ_j x_ij m_j", "ties to those with many mutual ties"),
    entry("reciPopSqrt", Ties(degree::reci_pop_sqrt), Nothing, "Σ_j x_ij √m_j", "the same, with diminishing returns"),
    entry("inAct", Ties(degree::in_act), Nothing, "x_i+ x_+i", "more ties from those who receive many"),
    entry("inActSqrt", Ties(degree::in_act_sqrt), Nothing, "x_i+ √x_+i", "the same, with diminishing returns"),
    entry("outAct", Ties(degree::out_act), Nothing, "x_i+²", "more ties from those who send many"),
    entry("outActSqrt", Ties(degree::out_act_sqrt), Nothing, "x_i+ √x_i+", "the same, with diminishing returns"),
    entry("reciAct", Ties(degree::reci_act), Nothing, "x_i+ r(m_i)", "more ties from those with many mutual ties").with(OneOf(&[1.0, 2.0])),
    entry("outTrunc", Ties(degree::out_trunc), Nothing, "min(x_i+, p)", "the first p ties").with(Positive(1.0)),
    entry("outMore", Ties(degree::out_more), Nothing, "max(x_i+ − p, 0)", "the ties beyond the first p").with(Positive(1.0)),
    entry("outInv", Ties(degree::out_inv), Nothing, "1 / (x_i+ + p)", "having few ties").with(Positive(1.0)),
    entry("outSqInv", Ties(degree::out_sq_inv), Nothing, "1 / ((x_i+ + p)(x_i+ + p + 1))", "having very few ties").with(Positive(1.0)),
    entry("isolateNet", Ties(degree::isolate_net), Nothing, "[x_i+ = x_+i = 0]", "being an isolate"),
    entry("antiIso", Ties(degree::anti_iso), Nothing, "Σ_j [x_+j ≥ 1, x_j+ = 0]", "ties to those who would be isolates"),
    entry("antiInIso", Ties(degree::anti_in_iso), Nothing, "Σ_j [x_+j ≥ 1]", "giving others their first incoming tie"),
    entry("antiInIso2", Ties(degree::anti_in_iso2), Nothing, "Σ_j [x_+j ≥ 2]", "giving others their second incoming tie"),
    entry("isolatePop", Ties(degree::isolate_pop), Nothing, "Σ_j x_ij [x_+j = 1, x_j+ = 0]", "ties to those who have no other"),
    entry("outOutAss", Ties(assortative::out_out), Nothing, "Σ_j x_ij r(x_i+) r(x_j+)", "those who send many choose those who send many").with(OneOf(&[2.0, 1.0])),
    entry("outInAss", Ties(assortative::out_in), Nothing, "Σ_j x_ij r(x_i+) r(x_+j)", "those who send many choose those who receive many").with(OneOf(&[2.0, 1.0])),
    entry("inOutAss", Ties(assortative::in_out), Nothing, "Σ_j x_ij r(x_+i) r(x_j+)", "those who receive many choose those who send many").with(OneOf(&[2.0, 1.0])),
    entry("inInAss", Ties(assortative::in_in), Nothing, "Σ_j x_ij r(x_+i) r(x_+j)", "those who receive many choose those who receive many").with(OneOf(&[2.0, 1.0])),
    entry("egoX", Ties(covariate::ego_x), Number, "v_i x_i+", "high values send more ties"),
    entry("egoSqX", Ties(covariate::ego_sq_x), Number, "v_i² x_i+", "extreme values send more ties"),
    entry("altX", Ties(covariate::alt_x), Number, "Σ_j x_ij v_j", "high values receive more ties"),
    entry("altSqX", Ties(covariate::alt_sq_x), Number, "Σ_j x_ij v_j²", "extreme values receive more ties"),
    entry("diffX", Ties(covariate::diff_x), Number, "Σ_j x_ij (v_j − v_i)", "ties to higher values"),
    entry("absDiffX", Ties(covariate::abs_diff_x), Number, "Σ_j x_ij ∣v_j − v_i∣", "ties between distant values"),
    entry("diffSqX", Ties(covariate::diff_sq_x), Number, "Σ_j x_ij (v_j − v_i)²", "ties between very distant values"),
    entry("egoDiffX", Ties(covariate::ego_diff_x), Number, "Σ_j x_ij v_i (v_j − v_i)", "high values aspire higher"),
    entry("egoPlusAltX", Ties(covariate::ego_plus_alt_x), Number, "Σ_j x_ij (v_i + v_j)", "high values send and receive more"),
    entry("egoXaltX", Ties(covariate::ego_x_alt_x), Number, "Σ_j x_ij v_i v_j", "ties between values on one side of the mean"),
    entry("egoXaltXRecip", Ties(covariate::ego_x_alt_x_recip), Number, "Σ_j x_ij x_ji v_i v_j", "the same, for mutual ties"),
    entry("higher", Ties(covariate::higher), Number, "Σ_j x_ij ([v_i > v_j] + [v_i = v_j] / 2)", "ties to lower values"),
    entry("simX", Ties(covariate::sim_x), Number, "Σ_j x_ij sim_ij", "ties between similar values"),
    entry("simRecipX", Ties(covariate::sim_recip_x), Number, "Σ_j x_ij x_ji sim_ij", "the same, for mutual ties"),
    entry("sameX", Ties(covariate::same_x), Category, "Σ_j x_ij [v_i = v_j]", "ties between equal values"),
    entry("sameXRecip", Ties(covariate::same_x_recip), Category, "Σ_j x_ij x_ji [v_i = v_j]", "the same, for mutual ties"),
    entry("unequalX", Ties(covariate::unequal_x), Category, "Σ_j x_ij [v_i ≠ v_j]", "ties between unequal values"),
    entry("sameXInPop", Ties(mixed::same_x_in_pop), Category, "Σ_j x_ij r(Σ_h x_hj [v_i = v_h])", "popularity among equal values").with(OneOf(&[1.0, 2.0])),
    entry("sameXOutAct", Ties(mixed::same_x_out_act), Category, "k r(k), k = Σ_j x_ij [v_i = v_j]", "activity toward equal values").with(OneOf(&[1.0, 2.0])),
    entry("diffXInPop", Ties(mixed::diff_x_in_pop), Category, "Σ_j x_ij r(Σ_h x_hj [v_i ≠ v_h])", "popularity among unequal values").with(OneOf(&[1.0, 2.0])),
    entry("diffXOutAct", Ties(mixed::diff_x_out_act), Category, "k r(k), k = Σ_j x_ij [v_i ≠ v_j]", "activity toward unequal values").with(OneOf(&[1.0, 2.0])),
    entry("simXTransTrip", Ties(mixed::sim_x_trans_trip), Number, "Σ_jh x_ij x_ih x_hj sim_ij", "closure between similar values"),
    entry("sameXTransTrip", Ties(mixed::same_x_trans_trip), Category, "Σ_jh x_ij x_ih x_hj [v_i = v_j]", "closure between equal values"),
    entry("diffXTransTrip", Ties(mixed::diff_x_trans_trip), Category, "Σ_jh x_ij x_ih x_hj [v_i ≠ v_j]", "closure between unequal values"),
    entry("homXTransTrip", Ties(mixed::hom_x_trans_trip), Category, "Σ_jh x_ij x_ih x_hj [v_i = v_h = v_j]", "closure within one value"),
    entry("jumpXTransTrip", Ties(mixed::jump_x_trans_trip), Category, "Σ_jh x_ij x_ih x_hj [v_i = v_h ≠ v_j]", "closure through an equal value to another"),
    entry("altDist2", Ties(mixed::alt_dist2), Number, "Σ_j x_ij a_j", "ties to those whose alters are high; p=2 leaves ego out").with(OneOf(&[1.0, 2.0])),
    entry("simDist2", Ties(mixed::sim_dist2), Number, "Σ_j x_ij ⟨sim(a_i, a_j)⟩", "ties to those whose alters are like ego's"),
    entry("X", Ties(dyadic::x), Dyadic, "Σ_j x_ij w_ij", "ties where a dyadic covariate is high"),
    entry("XRecip", Ties(dyadic::x_recip), Dyadic, "Σ_j x_ij x_ji w_ij", "the same, for mutual ties"),
    entry("WWX", Ties(dyadic::wwx), Dyadic, "Σ_jh x_ij w_ih w_hj", "closing two-paths of the covariate"),
    entry("WXX", Ties(dyadic::wxx), Dyadic, "Σ_j x_ij ⟨Σ_h w_ih x_hj⟩", "closing the covariate followed by a tie"),
    entry("XWX", Ties(dyadic::xwx), Dyadic, "Σ_jh x_ij x_ih w_hj", "closing a tie followed by the covariate"),
    entry("RateX", Rate(rate::rate_x), Number, "v_i", "high values change more often"),
    entry("outRate", Rate(rate::out_rate), Nothing, "x_i+", "those who send many ties change more often"),
    entry("inRate", Rate(rate::in_rate), Nothing, "x_+i", "those who receive many ties change more often"),
    entry("recipRate", Rate(rate::recip_rate), Nothing, "Σ_j x_ij x_ji", "those with many mutual ties change more often"),
    entry("outRateInv", Rate(rate::out_rate_inv), Nothing, "1 / (x_i+ + 1)", "those who send few ties change more often"),
    entry("outRateLog", Rate(rate::out_rate_log), Nothing, "log(x_i+ + 1)", "the rate is a power of the out-degree plus one"),
    entry("linear", Steps(behaviour::linear), Nothing, "z_i", "a drive toward high values"),
    entry("quad", Steps(behaviour::quad), Nothing, "z_i²", "a drive toward the extremes"),
    entry("effFrom", Steps(behaviour::eff_from), Number, "z_i v_i", "high values of a covariate raise it"),
    entry("avSim", Steps(behaviour::similarity::<SENT, true>), Network, "Σ_j x_ij sim_ij / x_i+", "mean similarity to those chosen"),
    entry("totSim", Steps(behaviour::similarity::<SENT, false>), Network, "Σ_j x_ij sim_ij", "total similarity to those chosen"),
    entry("avAlt", Steps(behaviour::alters::<SENT, true>), Network, "z_i Σ_j x_ij z_j / x_i+", "the mean of those chosen"),
    entry("totAlt", Steps(behaviour::alters::<SENT, false>), Network, "z_i Σ_j x_ij z_j", "the total of those chosen"),
    entry("avInSim", Steps(behaviour::similarity::<RECEIVED, true>), Network, "Σ_j x_ji sim_ij / x_+i", "mean similarity to the choosers"),
    entry("totInSim", Steps(behaviour::similarity::<RECEIVED, false>), Network, "Σ_j x_ji sim_ij", "total similarity to the choosers"),
    entry("avInAlt", Steps(behaviour::alters::<RECEIVED, true>), Network, "z_i Σ_j x_ji z_j / x_+i", "the mean of the choosers"),
    entry("totInAlt", Steps(behaviour::alters::<RECEIVED, false>), Network, "z_i Σ_j x_ji z_j", "the total of the choosers"),
    entry("avSimRecip", Steps(behaviour::similarity::<MUTUAL, true>), Network, "Σ_j x_ij x_ji sim_ij / m_i", "mean similarity to mutual partners"),
    entry("totSimRecip", Steps(behaviour::similarity::<MUTUAL, false>), Network, "Σ_j x_ij x_ji sim_ij", "total similarity to mutual partners"),
    entry("avRecAlt", Steps(behaviour::alters::<MUTUAL, true>), Network, "z_i Σ_j x_ij x_ji z_j / m_i", "the mean of mutual partners"),
    entry("totRecAlt", Steps(behaviour::alters::<MUTUAL, false>), Network, "z_i Σ_j x_ij x_ji z_j", "the total of mutual partners"),
    entry("avAttHigher", Steps(behaviour::attraction::<true>), Network, "Σ_j x_ij (1 − max(z_j − z_i, 0) / range) / x_i+", "the pull of those chosen who are higher"),
    entry("avAttLower", Steps(behaviour::attraction::<false>), Network, "Σ_j x_ij (1 − max(z_i − z_j, 0) / range) / x_i+", "the pull of those chosen who are lower"),
    entry("avAltDist2", Steps(behaviour::av_alt_dist2), Network, "z_i Σ_j x_ij a_j / x_i+", "the mean at distance two, without ego"),
    entry("maxAlt", Steps(behaviour::extreme::<true>), Network, "z_i max {z_j : x_ij = 1}", "the highest of those chosen"),
    entry("minAlt", Steps(behaviour::extreme::<false>), Network, "z_i min {z_j : x_ij = 1}", "the lowest of those chosen"),
    entry("indeg", Steps(behaviour::degree::<RECEIVED>), Network, "z_i x_+i", "receiving many ties raises it"),
    entry("outdeg", Steps(behaviour::degree::<SENT>), Network, "z_i x_i+", "sending many ties raises it"),
    entry("recipDeg", Steps(behaviour::degree::<MUTUAL>), Network, "z_i m_i", "mutual ties raise it"),
    entry("isolate", Steps(behaviour::isolate::<RECEIVED>), Network, "z_i [x_+i = 0]", "receiving no tie raises it"),
    entry("outIsolate", Steps(behaviour::isolate::<SENT>), Network, "z_i [x_i+ = 0]", "sending no tie raises it"),
    entry("popAlt", Steps(behaviour::pop_alt), Network, "z_i Σ_j x_ij x_+j / x_i+", "popular alters raise it"),
];

pub fn find(name: &str) -> Option<&'static Entry> {
    ENTRIES.iter().find(|entry| entry.name == name)
}
