//! A call's keywords, handed to the library's reader.

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyString};
use vasigrid::input::{Job, Key, Value};

use crate::errors::exception;

/// A value that is one for each row, or an axis.
pub enum Array<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Texts(Vec<String>),
}

#[derive(Default)]
pub struct Keywords<'py> {
    /// What was given as one number or as text.
    pub job: Job,
    pub arrays: Vec<(Key, Array<'py>)>,
}

impl<'py> Keywords<'py> {
    pub fn read(given: &Bound<'py, PyDict>, greeks: &[String]) -> PyResult<Self> {
        let mut keywords = Self::default();
        keywords.job.options.greeks =
            greeks.iter().map(|name| name.parse()).collect::<Result<_, _>>().map_err(exception)?;
        for &(alias, key) in Key::ALIASES {
            let is_given = |name| given.get_item(name).is_ok_and(|value| value.is_some_and(|value| !value.is_none()));
            if is_given(alias) && is_given(key.name()) {
                return Err(PyValueError::new_err(format!("{alias} is another name for {}; give one", key.name())));
            }
        }
        for (name, value) in given {
            let key = key(name.cast::<PyString>()?.to_str()?)?;
            if !value.is_none() {
                keywords.set(key, &value)?;
            }
        }
        Ok(keywords)
    }

    fn set(&mut self, key: Key, value: &Bound<'py, PyAny>) -> PyResult<()> {
        let is_number = value.is_instance_of::<PyFloat>() || value.is_instance_of::<PyInt>();
        match (key, value.cast::<PyList>()) {
            // Only a whole number beyond f64 fails, and is then refused as out of range.
            (Key::Number(_), _) if is_number => {
                return self.job.set(key, Value::Number(value.extract().unwrap_or(f64::INFINITY))).map_err(exception);
            }
            (Key::Number(_) | Key::Word(_) | Key::Curve(_) | Key::Event(_), Ok(list)) => {
                let texts = list.iter().map(|item| item.extract()).collect::<PyResult<_>>()?;
                self.arrays.push((key, Array::Texts(texts)));
            }
            (Key::Number(_), _) if !value.is_instance_of::<PyString>() => {
                self.arrays.push((key, Array::Numbers(value.extract()?)));
            }
            _ => self.job.set(key, Value::Text(value.str()?.to_str()?)).map_err(exception)?,
        }
        Ok(())
    }
}

fn key(name: &str) -> PyResult<Key> {
    let elsewhere = |hint| Err(PyValueError::new_err(format!("'{name}' is not a keyword; {hint}")));
    match name {
        "greeks" => elsewhere("for Greeks call vasigrid.greeks"),
        "chunks" => elsewhere("for a lazy result call vasigrid.grid"),
        _ => Key::named(name).ok_or_else(|| exception(Key::refusal(name, "keyword"))),
    }
}
