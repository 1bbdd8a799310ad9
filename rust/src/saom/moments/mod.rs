//! Batches of simulations, with all that the method of moments needs of them.
//!
//! [`simulate`] runs the [`super::process`] for each replicate and period. `statistics` and
//! `continuous` measure the state at the end, [`ending`] keeps more of it on request, and `bracket`
//! helps to estimate the Jacobian.

mod bracket;
mod changed_ties;
mod continuous;
pub mod ending;
pub mod simulate;
mod statistics;
