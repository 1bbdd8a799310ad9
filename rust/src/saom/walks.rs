//! The integers that describe how an alter is linked to ego, and that effects read.

use crate::graph::Direction::{self, In, Out};

/// A set of actors around ego.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Via {
    /// One step from ego.
    Step(Direction),
    /// Tied with ego both ways.
    Mutual,
    /// Picked by ego's tie to them (the row: absent, present) and the number of two-paths from ego
    /// to them (the column: none, one, more). Those with neither are never picked.
    Reach([[bool; 3]; 2]),
}

/// For each alter j, the number of actors in `via` from which one `step` leads to j.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Walk {
    pub via: Via,
    pub step: Direction,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Column {
    /// x_ij.
    Tie,
    /// x_ji.
    Back,
    Count(Walk),
}

pub const fn walk(via: Via, step: Direction) -> Column {
    Column::Count(Walk { via, step })
}

/// i → h → j.
pub const TWO_PATHS: Column = walk(Via::Step(Out), Out);
/// i → h ← j.
pub const IN_STARS: Column = walk(Via::Step(Out), In);
/// i ← h → j.
pub const OUT_STARS: Column = walk(Via::Step(In), Out);
/// i ← h ← j.
pub const BACK_PATHS: Column = walk(Via::Step(In), In);

pub const TIE: usize = 0;
pub const BACK: usize = 1;
pub const FIRST_WALK: usize = 2;

/// The columns that a model's effects have asked for. Each is computed once a ministep.
#[derive(Debug, Clone, Default)]
pub struct Needs {
    pub back: bool,
    pub walks: Vec<Walk>,
    /// Whether a part reads the alter's degree in another network.
    pub other_degrees: bool,
}

impl Needs {
    /// Asks for a column, and returns its index.
    pub fn request(&mut self, column: Column) -> usize {
        match column {
            Column::Tie => TIE,
            Column::Back => {
                self.back = true;
                BACK
            }
            Column::Count(walk) => {
                // What a walk's first step depends on is computed before it.
                match walk.via {
                    Via::Step(_) => {}
                    Via::Mutual => self.back = true,
                    Via::Reach(_) => drop(self.request(TWO_PATHS)),
                }
                if !self.walks.contains(&walk) {
                    self.walks.push(walk);
                }
                self.position(column).expect("it was just added")
            }
        }
    }

    /// The index of a count that has been asked for.
    pub fn position(&self, column: Column) -> Option<usize> {
        let found = self.walks.iter().position(|&walk| Column::Count(walk) == column);
        found.map(|index| FIRST_WALK + index)
    }
}
