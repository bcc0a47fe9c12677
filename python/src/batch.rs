//! One contract, or a column of values for each parameter.

use std::str::FromStr;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use vasigrid::{Error, Method};

use crate::errors::{exception, exception_with};
use crate::keywords::{Keywords, set_number, word};
use crate::supervise::{supervise, supervise_in_place};

type Measures = Vec<&'static str>;

/// The names of the measures, and their values.
#[pyfunction]
pub fn price_one(keywords: &Bound<'_, PyDict>, greeks: Vec<String>) -> PyResult<(Measures, Vec<f64>)> {
    let Keywords { contract, options, varying, .. } = Keywords::read(keywords, &greeks)?;
    if let Some((parameter, text)) = varying.first() {
        let remedy = "only vasigrid.grid reads ranges";
        let message = format!("{parameter} is the text {}, but must be a number or an array; {remedy}", text.repr()?);
        return Err(PyValueError::new_err(message));
    }
    let mut batch =
        supervise_in_place(keywords.py(), |observer| vasigrid::price_many(1, |_| contract, &options, observer))?;
    match batch.failures.pop() {
        Some((_, error)) => Err(exception(error)),
        None => Ok((options.measures(), batch.values)),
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
    let Keywords { contract, options, varying, payoffs, knocks } = Keywords::read(keywords, &greeks)?;
    let (payoffs, knocks) = (words(payoffs, name_row)?, words(knocks, name_row)?);
    let arrays = varying.iter().map(|(parameter, array)| Ok((*parameter, array.extract()?)));
    let arrays: Vec<(_, PyReadonlyArray1<'_, f64>)> = arrays.collect::<PyResult<_>>()?;
    let columns = arrays.iter().map(|(parameter, array)| Ok((*parameter, array.as_slice()?)));
    let columns: Vec<_> = columns.collect::<PyResult<_>>()?;

    let contract_at = |row: usize| {
        let mut contract = contract;
        contract.set_payoff(payoffs.as_ref().map_or(contract.payoff(), |column| column[row]));
        contract.set_knock(knocks.as_ref().map_or(contract.knock(), |column| column[row]));
        columns.iter().for_each(|&(parameter, column)| set_number(&mut contract, parameter, column[row]));
        contract
    };
    let outcome = supervise(keywords.py(), |observer| {
        // One bad row fails the call, so it must not wait for the solves of all the others.
        if options.method == Method::Exact {
            let fault = |row| Some((row, contract_at(row).validate(options.method).err()?));
            if let Some(failure) = (0..rows).take_while(|_| !observer.is_cancelled()).find_map(fault) {
                return Ok(Err(failure));
            }
        }
        let batch = vasigrid::price_many(rows, contract_at, &options, observer)?;
        Ok(batch.failures.into_iter().next().map_or(Ok(batch.values), Err))
    })?;
    match outcome {
        Ok(values) => Ok((options.measures(), PyArray1::from_vec(keywords.py(), values))),
        Err((row, error)) => Err(row_failure(row, &error, name_row)),
    }
}

fn words<T: FromStr<Err = Error>>(
    column: Option<Bound<'_, PyList>>,
    name_row: &Bound<'_, PyAny>,
) -> PyResult<Option<Vec<T>>> {
    let read = |(row, item)| word(&item)?.map_err(|error| row_failure(row, &error, name_row));
    column.map(|column| column.iter().enumerate().map(read).collect()).transpose()
}

fn row_failure(row: usize, error: &Error, name_row: &Bound<'_, PyAny>) -> PyErr {
    match name_row.call1((row,)) {
        Ok(place) => exception_with(error, format!("{place}: {error}")),
        Err(raised) => raised,
    }
}
