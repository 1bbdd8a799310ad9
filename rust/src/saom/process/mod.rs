//! The process of one period: who acts when, and what follows from a choice.
//!
//! A [`chain`] holds the state and carries out single events. It uses `rates` for the actors' rate
//! functions, [`super::choice`] for their choices, and `confirmation` for undirected ties. `sde`
//! moves a continuous behavior.
//! [`trajectory`] runs a chain through a period, by drawing events or by replaying given ones.
//! [`stepping`] lets the sampler of paths weigh single ministeps, and go back and forth.

pub mod chain;
mod confirmation;
mod rates;
mod sde;
pub mod stepping;
pub mod trajectory;
