//! Exact sampling of random graphs by coupling from the past (Butts, 2018).
//!
//! [`coupling`] drives any pair of bounding chains; [`sweeps`] and [`biased`] are the two there
//! are. [`planting`] takes over for sparse graphs under a positive gwesp, whose chains cannot meet.

pub mod biased;
pub mod coupling;
pub mod ergm;
pub mod law;
pub mod planting;
pub mod sweeps;
pub mod terms;
