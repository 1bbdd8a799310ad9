//! The process of one period: who acts when, and what follows from a choice.

pub mod chain;
mod confirmation;
mod rates;
pub mod trajectory;
