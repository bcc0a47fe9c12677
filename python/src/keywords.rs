//! A call's keywords as a contract and options.

use std::str::FromStr;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyString};
use vasigrid::closest_name;
use vasigrid::{Contract, Error, Options, Parameter};

use crate::errors::exception;

pub const WORDS: [&str; 2] = ["payoff", "knock"];
pub const OPTIONS: [&str; 6] = ["method", "device", "precision", "tolerance", "check", "threads"];

#[derive(Default)]
pub struct Keywords<'py> {
    /// What was given as one number or one word.
    pub contract: Contract,
    pub options: Options,
    /// The parameters given as an array or as text.
    pub varying: Vec<(Parameter, Bound<'py, PyAny>)>,
    /// One word a row.
    pub payoffs: Option<Bound<'py, PyList>>,
    pub knocks: Option<Bound<'py, PyList>>,
}

impl<'py> Keywords<'py> {
    pub fn read(given: &Bound<'py, PyDict>, greeks: &[String]) -> PyResult<Self> {
        let mut keywords = Self::default();
        keywords.options.greeks =
            greeks.iter().map(|name| name.parse()).collect::<Result<_, _>>().map_err(exception)?;
        for (key, value) in given {
            let key = key.cast::<PyString>()?.to_str()?;
            match Parameter::ALL.iter().find(|parameter| parameter.name() == key) {
                None if !WORDS.contains(&key) && !OPTIONS.contains(&key) => return Err(unknown(key)),
                _ if value.is_none() => {}
                Some(&parameter) => keywords.set_parameter(parameter, value),
                None => keywords.set_word_or_option(key, &value)?,
            }
        }
        keywords.options.validate().map_err(exception)?;
        Ok(keywords)
    }

    fn set_parameter(&mut self, parameter: Parameter, value: Bound<'py, PyAny>) {
        if value.is_instance_of::<PyFloat>() || value.is_instance_of::<PyInt>() {
            // Only a whole number beyond f64 fails, and is then refused as out of range.
            set_number(&mut self.contract, parameter, value.extract().unwrap_or(f64::INFINITY));
        } else {
            self.varying.push((parameter, value));
        }
    }

    fn set_word_or_option(&mut self, key: &str, value: &Bound<'py, PyAny>) -> PyResult<()> {
        let options = &mut self.options;
        match (key, value.cast::<PyList>()) {
            ("payoff", Ok(column)) => self.payoffs = Some(column.clone()),
            ("knock", Ok(column)) => self.knocks = Some(column.clone()),
            ("payoff", _) => self.contract.set_payoff(word(value)?.map_err(exception)?),
            ("knock", _) => self.contract.set_knock(word(value)?.map_err(exception)?),
            ("method", _) => options.method = word(value)?.map_err(exception)?,
            ("device", _) => options.device = word(value)?.map_err(exception)?,
            ("precision", _) => options.precision = Some(word(value)?.map_err(exception)?),
            ("tolerance", _) => options.tolerance = setting(key, value, "a number")?,
            ("check", _) => options.check = setting(key, value, "a whole number, 0 or more")?,
            ("threads", _) => options.threads = Some(setting(key, value, "a whole number, 1 or more")?),
            _ => return Err(unknown(key)),
        }
        Ok(())
    }
}

/// NaN leaves out a barrier, or the strike that `cash` does without. Elsewhere it stays, to be refused:
/// a default in its place would turn a hole in market data into the price of another contract.
#[inline]
pub fn set_number(contract: &mut Contract, parameter: Parameter, value: f64) {
    if !(value.is_nan() && matches!(parameter, Parameter::Lower | Parameter::Upper | Parameter::Strike)) {
        contract.set(parameter, value);
    }
}

/// The outer error is Python's, from `str`; the inner one is the library's refusal of the word.
pub fn word<T: FromStr<Err = Error>>(value: &Bound<'_, PyAny>) -> PyResult<Result<T, Error>> {
    Ok(value.str()?.to_str()?.parse())
}

fn setting<T: FromStr>(key: &str, value: &Bound<'_, PyAny>, allowed: &str) -> PyResult<T> {
    let text = value.str()?;
    let text = text.to_str()?;
    text.parse()
        .map_err(|_| PyValueError::new_err(format!("{key} is '{}', but must be {allowed}", text.escape_debug())))
}

fn unknown(key: &str) -> PyErr {
    let known: Vec<&str> = WORDS.into_iter().chain(Parameter::ALL.iter().map(|p| p.name())).chain(OPTIONS).collect();
    let hint = match (key, closest_name(key, known.iter().copied())) {
        ("greeks", _) => "for Greeks call vasigrid.greeks".to_owned(),
        ("chunks", _) => "for a lazy result call vasigrid.grid".to_owned(),
        (_, Some(closest)) => format!("did you mean '{closest}'?"),
        (_, None) => format!("the keywords are {}", known.join(", ")),
    };
    PyValueError::new_err(format!("'{}' is not a keyword; {hint}", key.escape_debug()))
}
