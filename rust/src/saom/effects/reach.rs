//! How far from ego a change statistic looks, as read from its expression. The registry reports
//! this for each effect. Python shows it in the catalog, and uses it to tell whose values of a
//! covariate an effect reads.

use super::expression::{Attribute, Expression, Input, OUT, Product, Row, Step};

/// What a change statistic depends on, in order of increasing cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// It depends only on ego, and on whether ego's tie to the alter is present.
    Ego,
    /// It depends on the alter's covariates and behaviors.
    Alter,
    /// It compares ego's covariates or behaviors with the alter's.
    Pair,
    /// It depends on any ties of ego or of the alter, and so looks up to two steps from ego.
    Near,
    /// It depends on walks of three steps, or is a user's function.
    Walks,
}

impl Reach {
    pub fn of(expression: &Expression) -> Self {
        let of_product = |product: &Product| {
            let reach = product.rows_in_choices().map(Self::of_row).max().unwrap_or(Self::Ego);
            let with_tie = product.rows.iter().any(|row| matches!(**row, Row::Step(OUT)));
            if with_tie && reach > Self::Ego { reach.max(Self::Near) } else { reach }
        };
        expression.0.iter().map(of_product).max().unwrap_or(Self::Ego)
    }

    fn of_row(row: &Row) -> Self {
        match row {
            Row::Step(OUT) | Row::Observed(_) => Self::Ego,
            Row::Alter(attribute) if !reads_ties(attribute) => Self::Alter,
            Row::Compare(_, attribute) if !reads_ties(attribute) => Self::Pair,
            Row::Step(_) | Row::Alter(_) | Row::Compare(..) | Row::Lookup { .. } => Self::Near,
            Row::Walk(first, second)
                if has_walk(first)
                    || matches!(second, Step::SharedSenders | Step::SharedSendersAlike(_)) =>
            {
                Self::Walks
            }
            Row::Walk(..) => Self::Near,
            Row::Map(_, inner) => Self::of(inner),
            Row::IfTied(absent, present) => Self::of(absent).max(Self::of(present)),
            Row::Foreign(_) => Self::Walks,
        }
    }
}

fn reads_ties(attribute: &Attribute) -> bool {
    let Attribute::Computed(inputs, _) = attribute else { return false };
    inputs.iter().any(|input| matches!(input, Input::Ties(..)))
}

/// Whether a walk can make the expression nonzero beyond ego's own neighbors.
fn has_walk(expression: &Expression) -> bool {
    let walks = |row: &Row| match row {
        Row::Walk(..) => true,
        Row::Map(_, inner) => has_walk(inner),
        Row::IfTied(absent, present) => has_walk(absent) || has_walk(present),
        _ => false,
    };
    expression.0.iter().any(|product| {
        let rows = || product.rows.iter().map(|row| &**row);
        rows().any(walks) && !rows().any(|row| matches!(row, Row::Step(_)))
    })
}
