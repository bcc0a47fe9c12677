//! A calibration to swaptions in a file or in columns.

use pyo3::prelude::*;
use vasigrid::CalibrationJob;

use crate::book::Origin;
use crate::errors::{exception, json};
use crate::supervise::supervise;

/// The fit, as JSON.
#[pyfunction]
pub fn calibrate(py: Python<'_>, swaptions: Origin<'_>, keywords: Vec<(String, String)>) -> PyResult<String> {
    let mut job = CalibrationJob::default();
    keywords.iter().try_for_each(|(key, text)| job.set(key, text)).map_err(exception)?;
    let source = swaptions.source("the swaptions", None);
    json(&supervise(py, |observer| job.run(source, observer))?)
}
