//! `vasigrid._native`: converts arguments, releases the GIL, calls the library and maps its errors.
//! `vasigrid/_native.pyi` describes it for Python.

mod batch;
mod book;
mod calibration;
mod errors;
mod grid;
mod keywords;
mod supervise;
mod surface;

use pyo3::prelude::*;
use vasigrid::input::{CurveKey, EventKey, Key};
use vasigrid::{Choice, Greek, Parameter};

/// The CPU, then every adapter, as JSON.
#[pyfunction]
fn devices(py: Python<'_>) -> PyResult<String> {
    errors::json(&py.detach(vasigrid::devices))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let numbers = Parameter::ALL.iter().map(|parameter| (parameter.name(), parameter.help().to_owned()));
    let aliases = Key::ALIASES.iter().map(|(alias, key)| (*alias, format!("Another name for {}", key.name())));
    module.add("PARAMETERS", numbers.chain(aliases).collect::<Vec<_>>())?;
    module.add("WORDS", Choice::ALL.iter().map(|choice| (choice.name(), choice.help())).collect::<Vec<_>>())?;
    let curves = CurveKey::ALL.iter().map(|key| (key.name(), key.help().1, key.role().is_some()));
    module.add("CURVE_KEYS", curves.collect::<Vec<_>>())?;
    module.add("EVENT_KEYS", EventKey::ALL.iter().map(|key| (key.name(), key.help().1)).collect::<Vec<_>>())?;
    let options = Key::all().filter(|key| matches!(key, Key::Option(name) if !["greeks", "key_rates"].contains(name)));
    module.add("OPTIONS", options.map(Key::name).collect::<Vec<_>>())?;
    module.add("GREEKS", Greek::ALL.iter().map(|greek| greek.name()).collect::<Vec<_>>())?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("AccuracyError", module.py().get_type::<errors::AccuracyError>())?;
    module.add_class::<grid::Grid>()?;
    module.add_class::<grid::PreparedGrid>()?;
    module.add_function(wrap_pyfunction!(batch::price_one, module)?)?;
    module.add_function(wrap_pyfunction!(batch::price_many, module)?)?;
    module.add_function(wrap_pyfunction!(book::book, module)?)?;
    module.add_function(wrap_pyfunction!(calibration::calibrate, module)?)?;
    module.add_function(wrap_pyfunction!(surface::surface, module)?)?;
    module.add_function(wrap_pyfunction!(book::draft_mapping, module)?)?;
    module.add_function(wrap_pyfunction!(devices, module)?)
}
