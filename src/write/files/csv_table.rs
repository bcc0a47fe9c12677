//! A table as CSV: UTF-8, commas and decimal points, with no cell that a spreadsheet would run.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use rayon::ThreadPool;
use rayon::prelude::*;

use crate::Precision;
use crate::read::table::output::{Cell, Column, Kind, RowSink, Table};

/// The text that one thread makes at a time.
const PIECE_BYTES: usize = 1 << 20;
const PIECES_AT_ONCE: usize = 16;

pub struct CsvWriter<W> {
    out: W,
    /// Each with whether its first fraction comes late.
    kinds: Vec<(Kind, bool)>,
    pool: Arc<ThreadPool>,
}

impl<W: Write> CsvWriter<W> {
    pub fn new(mut out: W, columns: &[Column], pool: Arc<ThreadPool>) -> io::Result<Self> {
        let mut header = Vec::new();
        for column in columns {
            push_text(&mut header, &column.name);
            header.push(b',');
        }
        end_row(&mut header);
        out.write_all(&header)?;
        Ok(Self { out, kinds: columns.iter().map(|column| (column.kind, column.has_late_fractions)).collect(), pool })
    }
}

impl<W: Write> RowSink for CsvWriter<W> {
    fn write(&mut self, table: &impl Table) -> io::Result<()> {
        let (kinds, rows) = (&self.kinds, table.rows());
        let piece_rows = PIECE_BYTES.div_ceil(table.row_bytes() + 8 * kinds.len());
        let starts: Vec<usize> = (0..rows).step_by(piece_rows).collect();
        for starts in starts.chunks(PIECES_AT_ONCE) {
            let piece = |&start: &usize| encode(table, kinds, start..rows.min(start + piece_rows));
            let pieces: Vec<_> = self.pool.install(|| starts.par_iter().map(piece).collect());
            pieces.into_iter().try_for_each(|piece| self.out.write_all(&piece))?;
        }
        Ok(())
    }
}

/// Nearly every cell is a number, which needs none of a general CSV writer's search for what to quote.
fn encode(table: &impl Table, kinds: &[(Kind, bool)], rows: Range<usize>) -> Vec<u8> {
    let mut out = Vec::with_capacity(PIECE_BYTES);
    let mut digits = zmij::Buffer::new();
    for row in rows {
        for (column, &(kind, has_late_fractions)) in kinds.iter().enumerate() {
            let start = out.len();
            match (table.cell(row, column), kind) {
                (Cell::Empty, _) => {}
                (Cell::Text(text), _) => push_text(&mut out, text),
                (Cell::Date(date), _) => out.extend(date.to_string().as_bytes()),
                (Cell::Spelled(_, text), _) => out.extend(text.as_bytes()),
                (Cell::Number(value), Kind::Result(Precision::F32)) => {
                    out.extend(digits.format(value as f32).as_bytes())
                }
                (Cell::Number(value), Kind::Input) => {
                    out.extend(digits.format(value).trim_end_matches(".0").as_bytes())
                }
                (Cell::Number(value), _) => out.extend(digits.format(value).as_bytes()),
            }
            // Readers such as Polars take a column's type from its first rows.
            if has_late_fractions
                && out.len() > start
                && out[start..].iter().all(|byte| matches!(byte, b'0'..=b'9' | b'-'))
            {
                out.extend(b".0");
            }
            out.push(b',');
        }
        end_row(&mut out);
    }
    out
}

/// In place of the last cell's comma.
fn end_row(out: &mut Vec<u8>) {
    out.pop();
    out.push(b'\n');
}

/// A leading apostrophe makes a spreadsheet take the cell as text.
fn push_text(out: &mut Vec<u8>, text: &str) {
    let guard = if is_formula(text) { "'" } else { "" };
    if text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r')) {
        out.extend(format!("\"{guard}{}\"", text.replace('"', "\"\"")).as_bytes());
    } else {
        out.extend(guard.as_bytes());
        out.extend(text.as_bytes());
    }
}

/// A signed number, such as `-5` or `-1,5%`, is no formula and stays as it is.
fn is_formula(text: &str) -> bool {
    let mut characters = text.trim().chars();
    match characters.next() {
        Some('=' | '@' | '＝' | '＠' | '＋' | '－') => true,
        Some('+' | '-') => {
            let rest = characters.as_str().trim_end_matches('%');
            let is_digits = rest.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte));
            let has_exponent = rest.starts_with(|first: char| first.is_ascii_digit()) && rest.parse::<f64>().is_ok();
            !is_digits && !has_exponent
        }
        _ => false,
    }
}
