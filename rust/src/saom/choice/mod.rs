//! An actor's choice in a ministep.
//!
//! For a network, the effects' expressions are compiled to a `program` of rows, with one value for
//! each alter. A `plan` picks the alters for which they are computed: all, in a `sweep`, or those
//! `near` ego, which a `roster` lists. The `logit` weighs them. If the far alters are not all
//! alike, `thinning` draws one from an `envelope`. `network` puts these together.

mod attributes;
pub mod behavior;
mod coefficients;
mod compile;
mod envelope;
mod links;
mod logit;
mod near;
pub mod network;
pub mod plan;
mod program;
mod roster;
mod rows;
mod strata;
mod sweep;
mod tables;
mod tails;
mod thinning;

pub use logit::Overflow;
