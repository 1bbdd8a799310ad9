//! Batches of simulations, with all that the method of moments needs of them.

mod controls;
pub mod ending;
pub mod simulate;
mod statistics;
