//! Finite continuous-time Markov chains: simulated with scores, or solved exactly.

pub mod generator;
pub mod simulate;
pub mod uniformize;
