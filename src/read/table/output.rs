//! Rows of typed cells, as writers take them.

use jiff::civil::Date;

use crate::Precision;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Words, names and whatever was carried through.
    Text,
    /// Days.
    Date,
    /// A number that was given. Few of them differ, so they pack well.
    Input,
    /// A number that was computed.
    Result(Precision),
}

/// A column of results.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Column {
    /// Its heading, which no other column has.
    pub name: String,
    /// What it holds.
    pub kind: Kind,
    /// Its place in the book, if it is only carried through.
    pub carried: Option<usize>,
    /// Its first rows hold only whole numbers, and later ones do not.
    pub(crate) has_late_fractions: bool,
}

/// What the rows of a book's totals are: by group, then by series, then by rung.
#[cfg(feature = "files")]
pub struct Outline {
    pub groups: Vec<String>,
    /// The names of the scenarios, but for the fastest ladder's part.
    pub series: Vec<String>,
    /// That ladder's parameter, and each rung's amount with whether it is relative.
    pub ladder: Option<(crate::Parameter, Vec<(f64, bool)>)>,
}

impl Column {
    pub(crate) fn new(name: impl Into<String>, kind: Kind) -> Self {
        Self { name: name.into(), kind, carried: None, has_late_fractions: false }
    }
}

/// One value of the results. A bad row keeps its cells as text, whatever their columns' kinds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// No value.
    Empty,
    /// Text.
    Text(&'a str),
    /// A day.
    Date(Date),
    /// A number.
    Number(f64),
    /// A number with its spelling in the input, which needs no change.
    Spelled(f64, &'a str),
}

impl Cell<'_> {
    /// The number, if it is one.
    #[inline]
    pub fn number(self) -> Option<f64> {
        match self {
            Self::Number(value) | Self::Spelled(value, _) => Some(value),
            _ => None,
        }
    }
}

/// Some consecutive rows of results.
pub trait Table: Sync {
    /// How many there are.
    fn rows(&self) -> usize;

    /// Both are counted from 0.
    fn cell(&self, row: usize, column: usize) -> Cell<'_>;

    /// Roughly the most text that a row holds.
    fn row_bytes(&self) -> usize;
}

/// Takes results as they are priced. The run may yet fail, so it should hold them back until that has ended.
pub trait RowSink {
    /// Whether each table that it takes becomes a part of a file, whose size should not depend on the machine.
    const KEEPS_PARTS: bool = false;

    /// Takes the next rows.
    fn write(&mut self, table: &impl Table) -> std::io::Result<()>;
}
