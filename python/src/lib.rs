//! `vasigrid._native`: converts arguments, releases the GIL, calls the library and maps its errors.
//! `vasigrid/_native.pyi` describes it for Python.

mod batch;
mod errors;
mod grid;
mod keywords;
mod supervise;

use pyo3::prelude::*;
use vasigrid::{Greek, Parameter};

/// The CPU, then every adapter, as JSON.
#[pyfunction]
fn devices(py: Python<'_>) -> PyResult<String> {
    errors::json(&py.detach(vasigrid::devices))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let parameters: Vec<_> = Parameter::ALL.iter().map(|parameter| (parameter.name(), parameter.help())).collect();
    module.add("PARAMETERS", parameters)?;
    module.add("WORDS", keywords::WORDS)?;
    module.add("OPTIONS", keywords::OPTIONS)?;
    module.add("GREEKS", Greek::ALL.iter().map(|greek| greek.name()).collect::<Vec<_>>())?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("AccuracyError", module.py().get_type::<errors::AccuracyError>())?;
    module.add_class::<grid::Grid>()?;
    module.add_class::<grid::PreparedGrid>()?;
    module.add_function(wrap_pyfunction!(batch::price_one, module)?)?;
    module.add_function(wrap_pyfunction!(batch::price_many, module)?)?;
    module.add_function(wrap_pyfunction!(devices, module)?)
}
