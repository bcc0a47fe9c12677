//! The different cells of a column, from its first row to its last, in bounded memory.
//!
//! [`DistinctCells`] is what a column is judged by, so that one odd word far down the book still counts.

use std::collections::HashMap;
use std::ops::ControlFlow;

use super::lines::Lines;
use crate::read::input::product::Product;
use crate::read::input::words;
use crate::read::table::Sheet;
use crate::read::text::number::{self, Fault, Notation, Number, Unit};
use crate::read::text::trimmed;
use crate::{Error, Observer, Result};

/// A column with more different cells is no column of words. Past this, only trade words are still kept.
const USUAL_CELLS: usize = 256;
const MOST_CELLS: usize = 1024;
/// Enough of a sentence to find a trade's name in.
const MOST_BYTES: usize = 200;

#[derive(Clone, Default)]
pub struct DistinctCells {
    /// With how often each stands. Blanks and words such as `N/A` are left out.
    cells: HashMap<String, u64>,
    filled: u64,
}

impl DistinctCells {
    /// One for each of the sheet's columns, but empty unless it is among `columns`. Skipped rows do not count.
    pub fn of(sheet: &mut Sheet, columns: &[usize], lines: &Lines, observer: &dyn Observer) -> Result<Vec<Self>> {
        let mut cells = vec![Self::default(); sheet.header.names.len()];
        if !columns.is_empty() {
            sheet.read(1 << 12, |mut chunk| {
                lines.skip_rows(&mut chunk);
                for &column in columns {
                    chunk.rows().for_each(|row| cells[column].add(trimmed(row.cell(column))));
                }
                if observer.is_cancelled() { Err(Error::Interrupted) } else { Ok(ControlFlow::Continue(())) }
            })?;
        }
        Ok(cells)
    }

    fn add(&mut self, cell: &str) {
        if cell.is_empty() || words::means_none(cell) {
            return;
        }
        self.filled += 1;
        let (cell, kept) = (&cell[..cell.floor_char_boundary(MOST_BYTES)], self.cells.len());
        let is_word = || !cell.bytes().any(|byte| byte.is_ascii_digit()) && is_trade_word(cell);
        if let Some(count) = self.cells.get_mut(cell) {
            *count += 1;
        } else if kept < USUAL_CELLS || (kept < MOST_CELLS && is_word()) {
            self.cells.insert(cell.to_owned(), 1);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.filled == 0
    }

    pub fn distinct(&self) -> usize {
        self.cells.len()
    }

    pub fn any(&self, test: impl Fn(&str) -> bool) -> bool {
        self.cells.keys().any(|cell| test(cell))
    }

    /// False for an empty column.
    pub fn all(&self, test: impl Fn(&str) -> bool) -> bool {
        !self.is_empty() && self.cells.keys().all(|cell| test(cell))
    }

    /// Whether half or more of the cells that were kept pass.
    pub fn mostly(&self, test: impl Fn(&str) -> bool) -> bool {
        let passed: u64 = self.cells.iter().filter(|(cell, _)| test(cell)).map(|(_, count)| count).sum();
        passed > 0 && 2 * passed >= self.cells.values().sum()
    }

    pub fn is_numeric(&self) -> bool {
        self.mostly(number::is_number)
    }

    /// Whichever way a number with a doubtful mark is read, it is 1 or more.
    pub fn numbers(&self) -> impl Iterator<Item = Number> {
        self.cells.keys().filter_map(|cell| match number::parse(cell, Notation::Unknown, Unit::None) {
            Err(Fault::Ambiguous(value, _)) => Some(Number { value, unit: Unit::None }),
            number => number.ok(),
        })
    }
}

fn is_trade_word(cell: &str) -> bool {
    Product::parse(cell).is_some() || words::status(cell).is_some() || words::side(cell).is_some()
}
