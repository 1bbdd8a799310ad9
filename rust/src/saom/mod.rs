//! Stochastic actor-oriented models: a continuous-time Markov chain on digraphs.
//!
//! At each ministep [`rates`] picks an actor, and [`choice`] picks a tie for it to toggle: by
//! [`fast`], at the cost of the actor's neighbourhood, or else by a [`sweep`] over all alters.
//! An undirected tie may then need [`consent`]. Or [`conduct`] picks a step in a behaviour. The
//! [`chain`] scores and makes each ministep, [`trajectory`] strings them together, and
//! [`statistics`] measures where they end.

pub mod chain;
pub mod choice;
pub mod columns;
pub mod conduct;
pub mod consent;
pub mod controls;
pub mod data;
pub mod effects;
pub mod ending;
pub mod fast;
pub mod model;
pub mod rates;
pub mod simulate;
pub mod state;
pub mod statistics;
pub mod sweep;
pub mod trajectory;
pub mod walks;
