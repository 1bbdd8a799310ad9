//! Draws the unobserved *path* of ministeps between two waves, given both of them. Maximum
//! likelihood, the posterior and imputation all rest on these draws.
//!
//! The sampler is a Markov chain on paths, as in Snijders, Koskinen and Schweinberger (2010), with
//! other proposals. A path here keeps the times of its ministeps. That makes its likelihood
//! exact when the rates depend on the state, or actors join and leave.
//!
//! A *cell* is one tie variable, or one actor's behavior. Each proposal changes one cell during one
//! stretch of time, and only ministeps in that stretch can need to be weighed again.
//!
//! | Module | Holds |
//! |---|---|
//! | [`path`] | a path as it is stored, and its complete-data likelihood |
//! | [`gaps`] | which cells are not observed at the period's start or end |
//! | `cursor` | a path with its probabilities, and the state at one of its moments |
//! | `first` | a path to begin with |
//! | `influence` | which ministeps the difference in one cell bears on |
//! | `proposal` | the Metropolis-Hastings decision on a change of one cell |
//! | `moves` | the proposals, with their probabilities |
//! | `junction` | the proposal that changes a missing value in both periods that share it |
//! | [`jobs`] | many paths at once, on several threads |

mod cursor;
mod first;
pub mod gaps;
mod influence;
pub mod jobs;
mod junction;
mod moves;
pub mod path;
mod proposal;
