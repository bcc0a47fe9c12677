//! One contract, or a column of values for each parameter.

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use vasigrid::input::{self, Rows};

use crate::errors::{exception, exception_with};
use crate::keywords::{Array, Keywords};
use crate::supervise::{supervise, supervise_in_place};

type Measures = Vec<&'static str>;

/// The names of the measures, and their values.
#[pyfunction]
pub fn price_one(keywords: &Bound<'_, PyDict>, greeks: Vec<String>) -> PyResult<(Measures, Vec<f64>)> {
    let job = Keywords::read(keywords, &greeks)?.job;
    let mut batch = supervise_in_place(keywords.py(), |observer| {
        let contract = job.contract(observer)?;
        vasigrid::price_many(1, |_| contract, &job.options, observer)
    })?;
    match batch.failures.pop() {
        Some((_, error)) => Err(exception(error)),
        None => Ok((job.options.measures(), batch.values)),
    }
}

/// The names of the measures, and one plane of `rows` values for each. `name_row` gives a row's place in words.
#[pyfunction]
pub fn price_many<'py>(
    keywords: &Bound<'py, PyDict>,
    greeks: Vec<String>,
    rows: usize,
    name_row: &Bound<'py, PyAny>,
) -> PyResult<(Measures, Bound<'py, PyArray1<f64>>)> {
    let Keywords { job, arrays } = Keywords::read(keywords, &greeks)?;
    let arrays = arrays.iter().map(|(key, array)| match array {
        Array::Numbers(numbers) => Ok((*key, input::Array::Numbers(numbers.as_slice()?))),
        Array::Texts(texts) => Ok((*key, input::Array::Texts(texts))),
    });
    let arrays: Vec<_> = arrays.collect::<PyResult<_>>()?;
    let outcome = supervise(keywords.py(), |observer| {
        let contracts = match Rows::new(&job, &arrays, observer) {
            Ok(contracts) => contracts,
            Err(fault) => return Ok(Err(fault)),
        };
        let batch = vasigrid::price_many(rows, |row| contracts.contract(row), &job.options, observer)?;
        Ok(batch.failures.into_iter().next().map_or(Ok(batch.values), |(row, error)| Err((Some(row), error))))
    })?;
    match outcome {
        Ok(values) => Ok((job.options.measures(), PyArray1::from_vec(keywords.py(), values))),
        Err((None, error)) => Err(exception(error)),
        Err((Some(row), error)) => Err(exception_with(&error, format!("{}: {error}", name_row.call1((row,))?))),
    }
}
