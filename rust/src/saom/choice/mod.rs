//! An actor's choice in a ministep: a multinomial logit over the changes that it can make.
//!
//! The choice for a [`behavior`] has three options and is computed directly. The choice for a
//! [`network`] has an option for each alter, and all other modules here serve to make that fast.
//!
//! # Terms
//!
//! - An option's *gain* is what it adds to ego's objective function. Its *weight* is the
//!   exponential of the gain, and to *weigh* options is to compute their weights.
//! - A *row* is an array with one number for each alter, for the current ego. Every change
//!   statistic is a linear combination of rows, and so is the objective function.
//! - A *slot* is a column of the rows: the position that one alter has in all of them.
//! - A *link* is a step from one node to others, along ties or a dyadic covariate. It is *dense* if
//!   its covariate is stored as a full matrix, and otherwise *sparse*.
//! - An alter is *near* if one of the effects' sparse links, or one of their walks along such
//!   links, reaches it from ego. All other alters are *far*. In a large sparse network nearly all
//!   are far.
//!
//! # How the modules fit
//!
//! Once for each period, `compile` turns the effects' expressions into a `program` that lists the
//! rows, and a [`plan`] picks one of three ways to use it:
//!
//! - A `sweep` computes the rows for all alters. It keeps the `links` of a small network in
//!   `tables`, or reads them `bitwise`.
//! - If all far alters have the same weight, the rows are computed for the `near` alters, which a
//!   `roster` lists, and for one further slot that stands for all the far ones.
//! - If the far alters differ, the near ones are weighed in the same way, and `thinning` draws a
//!   far one by rejection from an `envelope`. `strata` and `tails` keep the envelope tight.
//!
//! All three read the nodes' `attributes`, multiply the `rows` by their `coefficients`, and pass
//! the result to the `logit`. [`network`] puts these parts together, and [`reach`] tells from a
//! program whose choices a change can affect.

mod attributes;
pub mod behavior;
mod bitwise;
mod coefficients;
mod compile;
mod conditions;
mod envelope;
mod links;
mod logit;
mod near;
pub mod network;
pub mod plan;
mod program;
pub mod reach;
mod roster;
mod rows;
mod strata;
mod sweep;
mod tables;
mod tails;
mod thinning;

pub use logit::Overflow;
