//! A book from a file or from columns, and its results as columns.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};
use vasigrid::input::{Series, Source};
use vasigrid::risk::{self, Book, Cell, Column, Kind, Mapping, Request, RowSink, Table};
use vasigrid::{Notice, Observer, Precision};

use crate::errors::{exception, json};
use crate::keywords::Keywords;
use crate::supervise::supervise;

#[derive(FromPyObject)]
pub enum Cells<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Texts(Vec<String>),
}

#[derive(FromPyObject)]
pub enum Origin<'py> {
    Bytes(Bound<'py, PyBytes>),
    File(PathBuf),
    Columns(Vec<(String, Cells<'py>)>),
}

impl Origin<'_> {
    pub fn source(self, name: &str, sheet: Option<&str>) -> Source {
        let series = |cells| match cells {
            Cells::Numbers(numbers) => Series::Numbers(numbers.as_array().to_vec()),
            Cells::Texts(texts) => Series::Texts(texts),
        };
        match self {
            Self::Bytes(bytes) => Source::stream(name, std::io::Cursor::new(bytes.as_bytes().to_vec())),
            Self::File(path) => Source::file(path),
            Self::Columns(columns) => {
                Source::columns(name, columns.into_iter().map(|(name, cells)| (name, series(cells))).collect())
            }
        }
        .with_sheet(sheet)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Arguments<'py> {
    source: Origin<'py>,
    sheet: Option<String>,
    scenarios: Option<Origin<'py>>,
    scenario_sheet: Option<String>,
    market: Option<Origin<'py>>,
    market_sheet: Option<String>,
    shocks: Vec<String>,
    total: bool,
    total_by: Vec<String>,
    as_of: Option<String>,
    date_order: Option<String>,
    columns: Vec<(String, String)>,
    carry: Vec<String>,
    /// A file, or else a dict as JSON.
    mapping_file: Option<PathBuf>,
    mapping_json: Option<String>,
    strict: bool,
    keep_going: bool,
}

/// Each column's name, its place in the book if it is only carried, its kind, and its values.
type Results<'py> = Vec<(String, Option<usize>, &'static str, Bound<'py, PyAny>)>;

/// The results, and the summary as JSON. `readings` gets how each column was read, even if the book is refused, and
/// under no name the fixings of the first trades.
#[pyfunction]
pub fn book<'py>(
    arguments: Arguments<'py>,
    keywords: &Bound<'py, PyDict>,
    greeks: Vec<String>,
    readings: &Bound<'py, PyList>,
) -> PyResult<(Results<'py>, String)> {
    let (source, request) = request(arguments, keywords, &greeks)?;
    let heard = Mutex::default();
    let outcome = supervise(keywords.py(), |observer| {
        let mut book = Book::open(source, request, &Listener { observer, readings: &heard })?;
        let mut frame = Frame(book.columns().into_iter().map(|column| (Values::of(column.kind), column)).collect());
        let report = book.price(&mut frame, observer)?;
        Ok((frame, report))
    });
    heard
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .into_iter()
        .try_for_each(|pair| readings.append(pair))?;
    let (Frame(columns), report) = outcome?;
    let result = |(values, column): (Values, Column)| {
        let (kind, values) = values.into_python(keywords.py(), column.kind)?;
        Ok((column.name, column.carried, kind, values))
    };
    Ok((columns.into_iter().map(result).collect::<PyResult<_>>()?, json(&report)?))
}

/// A first mapping for the book, as TOML.
#[pyfunction]
pub fn draft_mapping<'py>(arguments: Arguments<'py>, keywords: &Bound<'py, PyDict>) -> PyResult<String> {
    let (source, request) = request(arguments, keywords, &[])?;
    supervise(keywords.py(), |_| risk::draft_mapping(source, request, &()))
}

fn request<'py>(
    arguments: Arguments<'py>,
    keywords: &Bound<'py, PyDict>,
    greeks: &[String],
) -> PyResult<(Source, Request)> {
    let Keywords { job, arrays } = Keywords::read(keywords, greeks)?;
    if let Some(name) = arrays.first().map(|(key, _)| key.name()) {
        return Err(PyValueError::new_err(format!("{name} is an array, but book takes one value; make it a column")));
    }
    let source = arguments.source.source("the book", arguments.sheet.as_deref());
    let mut request = Request::default();
    request.job = job;
    request.scenarios =
        arguments.scenarios.map(|origin| origin.source("the scenarios", arguments.scenario_sheet.as_deref()));
    request.market = arguments.market.map(|origin| origin.source("the market", arguments.market_sheet.as_deref()));
    request.date_order = arguments.date_order.as_deref().map(str::parse).transpose().map_err(exception)?;
    (request.shocks, request.total, request.total_by) = (arguments.shocks, arguments.total, arguments.total_by);
    (request.as_of, request.columns, request.carry) = (arguments.as_of, arguments.columns, arguments.carry);
    (request.strict, request.keep_going) = (arguments.strict, arguments.keep_going);
    let from_json = arguments.mapping_json.as_deref().map(Mapping::from_json);
    let from_file = arguments.mapping_file.map(|path| Mapping::read_for(path, &request.job));
    request.mapping = from_file.or(from_json).transpose().map_err(exception)?;
    Ok((source, request))
}

struct Listener<'a> {
    observer: &'a dyn Observer,
    readings: &'a Mutex<Vec<(String, String)>>,
}

impl Observer for Listener<'_> {
    fn hear(&self, notice: &Notice) {
        let pair = match notice {
            Notice::Column { name, reading, .. } => (name.clone(), reading.clone()),
            Notice::Fixings { .. } => (String::new(), notice.to_string()),
            other => return self.observer.hear(other),
        };
        self.readings.lock().unwrap_or_else(PoisonError::into_inner).push(pair);
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }
}

/// As in Parquet, a cell that is not of its column's kind is missing.
enum Values {
    Numbers(Vec<f64>),
    Texts(Vec<Option<String>>),
}

impl Values {
    fn of(kind: Kind) -> Self {
        if matches!(kind, Kind::Text | Kind::Date) { Self::Texts(Vec::new()) } else { Self::Numbers(Vec::new()) }
    }

    fn into_python(self, py: Python<'_>, kind: Kind) -> PyResult<(&'static str, Bound<'_, PyAny>)> {
        let name = match kind {
            Kind::Text => "text",
            Kind::Date => "date",
            Kind::Result(Precision::F32) => "float32",
            _ => "float64",
        };
        Ok(match self {
            Self::Numbers(numbers) => (name, PyArray1::from_vec(py, numbers).into_any()),
            Self::Texts(texts) => (name, PyList::new(py, texts)?.into_any()),
        })
    }
}

struct Frame(Vec<(Values, Column)>);

impl RowSink for Frame {
    fn write(&mut self, table: &impl Table) -> std::io::Result<()> {
        for (index, (values, column)) in self.0.iter_mut().enumerate() {
            let cells = (0..table.rows()).map(|row| table.cell(row, index));
            match values {
                Values::Numbers(numbers) => numbers.extend(cells.map(|cell| cell.number().unwrap_or(f64::NAN))),
                Values::Texts(texts) => texts.extend(cells.map(|cell| match cell {
                    Cell::Text(text) if column.kind == Kind::Text => Some(text.to_owned()),
                    Cell::Date(day) => Some(day.to_string()),
                    _ => None,
                })),
            }
        }
        Ok(())
    }
}
