//! Batches of simulations, with all that the method of moments needs of them.

mod bracket;
pub mod ending;
pub mod simulate;
mod statistics;
