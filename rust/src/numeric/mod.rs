//! Numerical building blocks that know nothing about networks.

pub mod lanes;
pub mod sparse;
pub mod sum_tree;
