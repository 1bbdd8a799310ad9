//! Exponential-family random graph models. Each module uses only those before it:
//!
//! - [`graph`] holds one graph, and [`support`] says which graphs a model allows.
//! - [`terms`] defines each change score once, and a [`model`] is made of them.
//! - [`design`] gives the pseudolikelihood its data.
//! - [`exact`] and [`mcmc`] draw from a model.

pub mod design;
pub mod exact;
pub mod graph;
pub mod mcmc;
pub mod model;
pub mod support;
pub mod terms;
