//! Numerical building blocks that know nothing about networks.

pub mod lanes;
pub mod pool;
pub mod sparse;
