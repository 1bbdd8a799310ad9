//! Every effect by name. Python's formulas, the docs' catalog and the property tests read this.
//!
//! An effect has one line in the table of its family. That line is an [`Entry`], and says all that
//! the effect needs.

mod behaviors;
mod continuous;
mod covariates;
pub mod entry;
mod generalized;
mod multiplex;
mod rates;
mod structure;
mod topics;

pub use entry::{Definition, Entry, Parameter, Usage};

const TABLES: &[&[Entry]] = &[
    structure::ENTRIES,
    covariates::ENTRIES,
    multiplex::ENTRIES,
    rates::ENTRIES,
    behaviors::ENTRIES,
    generalized::ENTRIES,
    // These come last, so that `find` gives the other effect of a name that two have.
    continuous::ENTRIES,
];

pub fn entries() -> impl Iterator<Item = &'static Entry> {
    TABLES.iter().copied().flatten()
}

pub fn find(name: &str) -> Option<&'static Entry> {
    entries().find(|entry| entry.name == name)
}

pub fn find_continuous(name: &str) -> Option<&'static Entry> {
    continuous::ENTRIES.iter().find(|entry| entry.name == name)
}
