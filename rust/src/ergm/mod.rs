//! Exponential-family random graph models: their [`terms`], a [`model`] of them, and its samplers.

pub mod exact;
pub mod model;
pub mod terms;
