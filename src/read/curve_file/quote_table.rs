//! A page as rows and columns that each say something of their cells: a tenor, a day, a name.
//!
//! Tenors across or down, days down or across, and one row for each day and tenor are then all the same thing: a
//! cell has whatever its row and its column say.

use std::collections::HashSet;
use std::hash::Hash;

use jiff::civil::Date;

use super::dates::DateStyle;
use super::headings::{Code, Heading};
use super::quote::read_number;
use super::tenor::Tenor;
use crate::base::name::fits;
use crate::read::table::Page;
use crate::read::text::number::Unit;
use crate::read::text::quoted;

/// A row or a column of values.
#[derive(Default)]
pub struct RowOrColumn {
    pub index: usize,
    pub years: Option<f64>,
    /// Where its tenor stands, along the other direction.
    pub tenor_at: usize,
    pub day: Option<Date>,
    /// Tells one curve from another.
    pub name: String,
    pub code: Option<&'static Code>,
}

impl RowOrColumn {
    pub fn at(index: usize) -> Self {
        Self { index, ..Self::default() }
    }

    pub fn with_tenor(index: usize, tenor_at: usize, tenor: Tenor) -> Self {
        Self { index, years: Some(tenor.years), tenor_at, day: None, name: tenor.stem, code: tenor.code }
    }
}

pub struct QuoteTable<'a> {
    pub page: &'a Page,
    /// The rows above the values that head the columns. The others there are the title.
    pub headings: Vec<usize>,
    pub title: Heading,
    pub rows: Vec<RowOrColumn>,
    pub columns: Vec<RowOrColumn>,
    /// It is headed as the Treasury's table is, which names neither kind nor unit.
    pub is_treasury: bool,
    /// The tenors are numbers under a heading that names no unit.
    pub has_bare_tenors: bool,
    /// The pillars are given as dates.
    pub has_dated_pillars: bool,
    pub doubts: Vec<String>,
}

impl<'a> QuoteTable<'a> {
    /// With the headings and the title that stand above the first of `rows`.
    pub fn new(page: &'a Page, rows: Vec<RowOrColumn>, columns: Vec<RowOrColumn>) -> Self {
        let heads = |&row: &usize| {
            let filled = columns.iter().filter(|column| !page.cell(row, column.index).is_empty()).count();
            filled > 0 && 2 * filled >= columns.len() && page.cells(row).filter(|cell| !cell.is_empty()).count() > 1
        };
        let above = rows.first().map_or(0, |row| row.index);
        // A lone cell is a title, unless it stands right over the values.
        let is_last = |row| row + 1 == above && columns.iter().any(|column| !page.cell(row, column.index).is_empty());
        let (headings, titles): (Vec<_>, Vec<_>) = (0..above).partition(|row| heads(row) || is_last(*row));
        let title = Heading::of(titles.iter().flat_map(|&row| page.cells(row)).chain(page.sheet.as_deref()));
        Self {
            page,
            headings,
            title,
            rows,
            columns,
            is_treasury: false,
            has_bare_tenors: false,
            has_dated_pillars: false,
            doubts: Vec::new(),
        }
    }

    pub fn headings_of(&self, column: usize) -> impl Iterator<Item = &'a str> {
        self.headings.iter().map(move |&row| self.page.cell(row, column)).filter(|cell| !cell.is_empty())
    }

    /// The cells of `column` in the rows of values.
    pub fn cells_of(&self, column: usize) -> Vec<&'a str> {
        self.rows.iter().map(|row| self.page.cell(row.index, column)).collect()
    }

    pub fn dates_of(&self, column: usize, style: DateStyle) -> Result<Vec<Date>, String> {
        let in_place =
            |(row, fault): (usize, String)| format!("{}: {fault}", self.page.place(self.rows[row].index, column));
        style.read(&self.cells_of(column)).map_err(in_place)
    }

    /// Adds to the rows' names those columns of `labels` that part one curve from another.
    pub fn name_rows(&mut self, labels: &[usize]) {
        fn key(row: &RowOrColumn) -> (&str, Option<Date>, Option<u64>) {
            (&row.name, row.day, row.years.map(f64::to_bits))
        }
        for &column in labels {
            let (cells, before) = (self.cells_of(column), distinct(self.rows.iter().map(key)));
            let names_curves = Heading::of(self.headings_of(column)).has("curve, currency, ccy, country, underlying");
            // A column that differs in nearly every row is a comment, and must not hide a repeated tenor.
            let is_comment = self.rows[0].years.is_some() && 2 * distinct(&cells) > cells.len();
            let parts = before < cells.len() && distinct(self.rows.iter().map(key).zip(&cells)) > before;
            if names_curves || (parts && !is_comment) {
                for (row, cell) in self.rows.iter_mut().zip(cells) {
                    row.name = format!("{cell} {}", row.name).trim().to_owned();
                }
            }
        }
    }

    /// Looks at the rows that have values but whose `key`, a tenor or a date, was not read. A key that is blank or
    /// starts with a digit is mistyped. One in words belongs to a heading, a total or another series.
    pub fn account_for_others(&mut self, key: usize, what: &str, example: &str) -> Result<(), String> {
        let (page, first) = (self.page, self.rows[0].index);
        let values = |row| self.columns.iter().map(move |column| page.cell(row, column.index)).filter(|c| is_value(c));
        let is_heading = |row| Heading::of([page.cell(row, key)]).tenor_unit().is_some();
        // Headings hold counts, such as a multiplier. Rates right above the first row are one more row.
        let is_like_data = |row| row + 1 == first && values(row).any(|value| value.parse::<u32>().is_err());
        let tenors = self.columns[0].years.map(|_| self.columns[0].tenor_at);
        let mut read = self.rows.iter().map(|row| row.index).peekable();
        let others = (0..page.height()).filter(|row| read.next_if_eq(row).is_none() && Some(*row) != tenors);
        let mut skipped = None;
        for row in others.filter(|&row| values(row).next().is_some() && !is_heading(row)) {
            let (cell, place, is_data) = (page.cell(row, key), page.place(row, key), row > first || is_like_data(row));
            let label = if cell.is_empty() { page.cell(row, 0) } else { cell };
            if label.trim_start_matches(['-', '.']).starts_with(char::is_numeric) || (is_blank(label) && is_data) {
                return Err(format!("{place}: the {what} is {}, but must be one such as {example}", quoted(cell)));
            }
            if is_data && skipped.is_none() && self.rows[0].code.is_none() {
                skipped = Some(format!("{place}: {} is no {what}, so such rows are skipped", quoted(label)));
            }
        }
        self.doubts.extend(skipped);
        Ok(())
    }
}

pub fn is_value(cell: &str) -> bool {
    read_number(cell, Unit::None).is_some()
}

pub fn distinct<T: Hash + Eq>(items: impl IntoIterator<Item = T>) -> usize {
    items.into_iter().collect::<HashSet<T>>().len()
}

/// A value that its publisher left out.
pub fn is_blank(cell: &str) -> bool {
    let is_word = || fits("na|nd|nc|nan|null|none", cell);
    cell.chars().all(|mark| ".-–—".contains(mark)) || (!cell.ends_with(|last: char| last.is_ascii_digit()) && is_word())
}

/// The first rows and an even spread of the rest, which show a page's layout.
pub fn sample(page: &Page) -> Vec<usize> {
    const ROWS: usize = 250;
    (0..page.height().min(ROWS)).chain((ROWS..page.height()).step_by(1 + page.height() / ROWS)).collect()
}

/// The columns of the widest row of the sample.
pub fn width(page: &Page) -> usize {
    sample(page).into_iter().map(|row| page.cells(row).len()).max().unwrap_or(0)
}
