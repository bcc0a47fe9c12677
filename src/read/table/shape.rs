//! Whether a row's cells stand under their names.

use super::header::Header;
use super::rows::{Chunk, Row};
use crate::read::text::{quoted, trimmed};

/// The widths that a row may have. Any other means that its cells may have slid into the wrong columns.
pub struct Shape {
    /// The header's cells, and those up to its last name.
    header: usize,
    named: usize,
    /// The cells up to the last one that bears on a price.
    needed: usize,
    /// The width that all the first rows share, as when a program ends each with a delimiter.
    usual: Option<usize>,
}

impl Shape {
    pub fn new(header: &Header, needed: usize, sample: Option<&Chunk>) -> Self {
        let usual = sample.and_then(|chunk| {
            let width = chunk.row(0).len();
            chunk.rows().all(|row| row.len() == width).then_some(width)
        });
        let named = header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        Self { header: header.names.len(), named, needed, usual }
    }

    #[inline]
    pub fn is_even(&self, row: Row<'_>) -> bool {
        (self.named..=self.header).contains(&row.len())
    }

    pub fn check(&self, row: Row<'_>) -> Result<(), String> {
        if row.hides_rows {
            return Err("a quoted cell runs on over the rows below; close its quote".to_owned());
        }
        let (cells, header) = (row.len(), self.header);
        let stray = (self.named..cells).map(|column| trimmed(row.cell(column))).find(|cell| !cell.is_empty());
        if cells < self.needed {
            Err(format!("the row has only {cells} of the header's {header} cells"))
        } else if cells > header && (stray.is_some() || Some(cells) != self.usual) {
            Err(format!("the row has {cells} cells, but the header has {header}; quote a cell that holds a delimiter"))
        } else {
            stray.map_or(Ok(()), |cell| Err(format!("{} stands beyond the last column that has a name", quoted(cell))))
        }
    }
}
