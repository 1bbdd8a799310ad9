//! Finite continuous-time Markov chains. A [`generator`] holds the rates, and [`simulate`] draws
//! paths with their scores. [`histories`] computes likelihoods, one [`exponential`] at a time.
//! [`uniformize`] computes many expectations together, which pays in a chain with many states.

pub mod exponential;
pub mod generator;
pub mod histories;
pub mod simulate;
pub mod uniformize;
