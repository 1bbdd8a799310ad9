//! The private extension module `netdyn._core`. Its types are in `python/netdyn/_core.pyi`.

mod arrays;
mod chain;
mod detach;
mod ergm;
mod ergm_terms;
mod exact;
mod saom;
mod saom_choices;
mod saom_dyadic;
mod saom_foreign;
mod saom_input;
mod saom_output;
mod saom_paths;
mod saom_registry;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<chain::Chain>()?;
    module.add_class::<chain::Histories>()?;
    module.add_class::<ergm::Ergm>()?;
    module.add_class::<exact::Sampler>()?;
    module.add_class::<saom::Saom>()?;
    module.add_class::<saom_paths::SaomPaths>()?;
    module.add_function(wrap_pyfunction!(saom_choices::saom_choices, module)?)?;
    module.add_function(wrap_pyfunction!(saom_registry::saom_effects, module)?)
}
