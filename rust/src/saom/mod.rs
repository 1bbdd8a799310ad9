//! Stochastic actor-oriented models: a continuous-time Markov chain on networks and behaviors.
//!
//! Each module uses only those before it: [`data`], [`mixing`] and [`state`]; the [`effects`], with
//! those in the [`drift`] of a continuous behavior; an actor's [`choice`] under them; a [`model`];
//! the [`process`] of ministeps; and its [`moments`] and [`likelihood`].

pub mod choice;
pub mod data;
pub mod drift;
pub mod effects;
pub mod likelihood;
pub mod mixing;
pub mod model;
pub mod moments;
pub mod process;
pub mod state;
