//! Rows of typed cells, as the CSV and the Parquet writer take them.

use jiff::civil::Date;
use vasigrid::Precision;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    Date,
    /// A number that was given. Few of them differ, so they pack well.
    Input,
    /// A number that was computed.
    Result(Precision),
}

pub struct Column {
    pub name: String,
    pub kind: Kind,
}

impl Column {
    pub fn new(name: impl Into<String>, kind: Kind) -> Self {
        Self { name: name.into(), kind }
    }
}

/// A cell that is not of its column's kind is text in CSV, and null in Parquet.
#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Empty,
    Text(&'a str),
    Date(Date),
    Number(f64),
    /// A number with its spelling in the input, which needs no change.
    Spelled(f64, &'a str),
}

pub trait Table: Sync {
    fn rows(&self) -> usize;

    fn cell(&self, row: usize, column: usize) -> Cell<'_>;

    /// Roughly the most text that a row holds.
    fn row_bytes(&self) -> usize;
}
