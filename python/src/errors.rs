//! The library's errors as Python's exceptions.

use pyo3::exceptions::{PyArithmeticError, PyKeyboardInterrupt, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use vasigrid::Error;

pyo3::create_exception!(vasigrid, AccuracyError, PyArithmeticError, "The promised accuracy was not met.");

pub fn exception(error: Error) -> PyErr {
    exception_with(&error, error.to_string())
}

/// The exception for the kind of `error`, with a fuller message.
pub fn exception_with(error: &Error, message: String) -> PyErr {
    match error {
        Error::Input { .. } => PyValueError::new_err(message),
        Error::Accuracy(_) => AccuracyError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}

/// Reports cross as JSON, so that Python reads them as it reads the command's files.
pub fn json(report: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(report).map_err(|error| PyRuntimeError::new_err(error.to_string()))
}
