//! One contract, or a column of values for each parameter.

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use vasigrid::Observer;
use vasigrid::input::{self, Job, Key, RowError, Rows};

use crate::errors::{exception, exception_with};
use crate::keywords::{Array, Keywords};
use crate::supervise::{supervise, supervise_in_place};

type Measures = Vec<String>;

/// The names of the measures, and their values.
#[pyfunction]
pub fn price_one(keywords: &Bound<'_, PyDict>, greeks: Vec<String>) -> PyResult<(Measures, Vec<f64>)> {
    let job = Keywords::read(keywords, &greeks)?.job;
    supervise_in_place(keywords.py(), |observer| price(&job, &[], observer).map_err(|(_, error)| error))
}

fn price(
    job: &Job,
    arrays: &[(Key, input::Array<'_>)],
    observer: &dyn Observer,
) -> Result<(Measures, Vec<f64>), RowError> {
    let rows = Rows::new(job, arrays, observer)?;
    Ok((rows.measures(), rows.price(observer)?.values))
}

/// The names of the measures, and one plane of values for each. `name_row` gives a row's place in words.
#[pyfunction]
pub fn price_many<'py>(
    keywords: &Bound<'py, PyDict>,
    greeks: Vec<String>,
    name_row: &Bound<'py, PyAny>,
) -> PyResult<(Measures, Bound<'py, PyArray1<f64>>)> {
    let Keywords { job, arrays } = Keywords::read(keywords, &greeks)?;
    let arrays = arrays.iter().map(|(key, array)| match array {
        Array::Numbers(numbers) => Ok((*key, input::Array::Numbers(numbers.as_slice()?))),
        Array::Texts(texts) => Ok((*key, input::Array::Texts(texts))),
    });
    let arrays: Vec<_> = arrays.collect::<PyResult<_>>()?;
    match supervise(keywords.py(), |observer| Ok(price(&job, &arrays, observer)))? {
        Ok((measures, values)) => Ok((measures, PyArray1::from_vec(keywords.py(), values))),
        Err((None, error)) => Err(exception(error)),
        Err((Some(row), error)) => Err(exception_with(&error, format!("{}: {error}", name_row.call1((row,))?))),
    }
}
