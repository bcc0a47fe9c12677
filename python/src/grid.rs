//! A grid before and after its solves.

use numpy::{PyArray1, PyReadwriteArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use vasigrid::input::{Key, Value};
use vasigrid::{Device, JobKind, Options, Precision};

use crate::errors::{exception, json};
use crate::keywords::{Array, Keywords};
use crate::supervise::{supervise, supervise_in_place};

/// A job whose size is known, so that Python can refuse it before anything is solved.
#[pyclass(frozen, module = "vasigrid._native")]
pub struct Grid {
    grid: vasigrid::Grid,
    options: Options,
}

#[pymethods]
impl Grid {
    #[new]
    fn new(keywords: &Bound<'_, PyDict>, greeks: Vec<String>) -> PyResult<Self> {
        let Keywords { mut job, arrays } = Keywords::read(keywords, &greeks)?;
        for (key, array) in arrays {
            match (key, array) {
                (Key::Word(_) | Key::Curve(_), _) => {
                    let (name, one) = (key.name(), if matches!(key, Key::Word(_)) { "word" } else { "curve" });
                    return Err(PyValueError::new_err(format!(
                        "{name} is an array, but a grid takes one {one} for it"
                    )));
                }
                (Key::Event(_), _) => {
                    return Err(PyValueError::new_err(format!(
                        "{} is an array, but the cells of a grid share it; only numbers such as maturity are axes",
                        key.name()
                    )));
                }
                (_, Array::Numbers(numbers)) => job.set(key, Value::List(numbers.as_slice()?)),
                (_, Array::Texts(texts)) => job.set(key, Value::Texts(&texts)),
            }
            .map_err(exception)?;
        }
        Ok(Self { grid: supervise_in_place(keywords.py(), |observer| job.grid(observer))?, options: job.options })
    }

    fn axes<'py>(&self, py: Python<'py>) -> Vec<(&'static str, Bound<'py, PyArray1<f64>>)> {
        self.grid.axes().iter().map(|axis| (axis.parameter().name(), PyArray1::from_iter(py, axis.values()))).collect()
    }

    fn measures(&self) -> Vec<&'static str> {
        self.options.measures()
    }

    fn dtype(&self) -> &'static str {
        if self.options.precision_for(JobKind::Grid) == Precision::F64 { "float64" } else { "float32" }
    }

    fn threads(&self) -> Option<usize> {
        self.options.threads
    }

    fn prepare(&self, py: Python<'_>) -> PyResult<PreparedGrid> {
        supervise(py, |observer| vasigrid::PreparedGrid::new(self.grid.clone(), self.options.clone(), observer))
            .map(PreparedGrid)
    }
}

/// A grid with its solves.
#[pyclass(frozen, module = "vasigrid._native")]
pub struct PreparedGrid(vasigrid::PreparedGrid);

#[derive(FromPyObject)]
enum Buffer<'py> {
    F32(PyReadwriteArray1<'py, f32>),
    F64(PyReadwriteArray1<'py, f64>),
}

#[pymethods]
impl PreparedGrid {
    fn job(&self) -> PyResult<String> {
        json(&vasigrid::input::record(&self.0))
    }

    fn correction(&self) -> PyResult<String> {
        json(&self.0.correction())
    }

    fn window(&self, bounds: Vec<(usize, usize)>) -> PyResult<Self> {
        let ranges: Vec<_> = bounds.into_iter().map(|(start, end)| start..end).collect();
        self.0.window(&ranges).map(Self).map_err(exception)
    }

    /// Writes one plane for each measure, and gives the summary.
    fn fill(&self, py: Python<'_>, buffer: Buffer<'_>) -> PyResult<String> {
        let summary = match buffer {
            Buffer::F32(mut array) => {
                let values = array.as_slice_mut()?;
                supervise(py, |observer| self.0.fill_f32(values, observer))
            }
            Buffer::F64(mut array) => {
                let values = array.as_slice_mut()?;
                supervise(py, |observer| self.0.fill_f64(values, observer))
            }
        };
        json(&summary?)
    }

    fn export<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &py.detach(|| self.0.export()).map_err(exception)?))
    }

    /// The inverse of `export`. `device` takes the place of `auto`.
    #[staticmethod]
    fn load(py: Python<'_>, exported: &[u8], threads: Option<usize>, device: Option<&str>) -> PyResult<Self> {
        let device: Device = device.map_or(Ok(Device::Auto), str::parse).map_err(exception)?;
        py.detach(|| vasigrid::PreparedGrid::import(exported, threads, device)).map(Self).map_err(exception)
    }
}
