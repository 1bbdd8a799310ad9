//! The registry of effects, as Python reads it.

use std::fmt::Debug;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::graph::Direction::Out;
use crate::saom::effects::registry::{Definition, Entry, Parameter, Usage, entries};

fn word(variant: impl Debug) -> String {
    format!("{variant:?}").to_lowercase()
}

/// A dictionary for each effect, with the fields of `Entry` in `saom/specification/registry.py`.
#[pyfunction]
pub fn saom_effects(py: Python<'_>) -> PyResult<Vec<Bound<'_, PyDict>>> {
    let describe = |entry: &Entry| {
        let row = PyDict::new(py);
        let kind = match entry.definition {
            Definition::Ties(_) => "network",
            Definition::Steps(_) => "behavior",
            Definition::Rate(_) => "rate",
            Definition::Drift(_) => "continuous",
        };
        let (default, choices) = match entry.parameter {
            Parameter::Absent => (None, &[][..]),
            Parameter::Signed(default) | Parameter::Any(default) | Parameter::Positive(default) => {
                (Some(default), &[][..])
            }
            Parameter::OneOf(choices) => (Some(choices[0]), choices),
        };
        let is_signed = matches!(entry.parameter, Parameter::Signed(_));
        let takes = entry.takes.iter();
        let nodes = takes.clone().map(|takes| (word(takes.nodes[0]), word(takes.nodes[1])));
        row.set_item("name", entry.name)?;
        row.set_item("label", entry.label)?;
        row.set_item("topic", entry.topic)?;
        row.set_item("kind", kind)?;
        row.set_item("takes", PyTuple::new(py, takes.map(|takes| word(takes.kind)))?)?;
        row.set_item("nodes", PyTuple::new(py, nodes)?)?;
        row.set_item("parameter", default)?;
        row.set_item("choices", PyTuple::new(py, choices)?)?;
        row.set_item("may_be_zero", is_signed || matches!(entry.parameter, Parameter::Any(_)))?;
        row.set_item("may_be_negative", is_signed)?;
        row.set_item("suits", PyTuple::new(py, entry.suits.split(' ').collect::<Vec<_>>())?)?;
        row.set_item("center", entry.center.map(|center| format!("{center:?}")))?;
        row.set_item("two_paths", entry.two_paths.map(|[a, b]| (a == Out, b == Out)))?;
        row.set_item("is_for_behaviors", entry.is_for_behaviors)?;
        row.set_item("is_statistic", entry.usage != Usage::Effect)?;
        row.set_item("reach", word(entry.reach()))?;
        row.set_item("formula", entry.formula)?;
        row.set_item("meaning", entry.meaning)?;
        Ok(row)
    };
    entries().map(describe).collect()
}
