//! The fit of a volatility surface.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::json;
use crate::keywords::Keywords;
use crate::supervise::supervise;

/// The report, as JSON.
#[pyfunction]
pub fn surface(keywords: &Bound<'_, PyDict>) -> PyResult<String> {
    let Keywords { job, arrays } = Keywords::read(keywords, &[])?;
    if let Some((key, _)) = arrays.first() {
        return Err(PyValueError::new_err(format!("{} is an array, but surface takes one value for it", key.name())));
    }
    json(&supervise(keywords.py(), |observer| job.fit_surface(observer))?)
}
