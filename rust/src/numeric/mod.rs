//! Numerical building blocks that know nothing about models.

pub mod lanes;
pub mod outer;
pub mod real;
pub mod sparse;
pub mod sum_tree;
pub mod table;
