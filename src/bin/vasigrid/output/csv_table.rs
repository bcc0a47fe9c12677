//! A table as CSV: UTF-8, commas and decimal points, with no cell that a spreadsheet would run.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;
use vasigrid::Precision;

use super::table::{Cell, Column, Kind, Table};

/// The text that one thread makes at a time.
const PIECE_BYTES: usize = 1 << 20;
const PIECES_AT_ONCE: usize = 16;

pub struct CsvWriter<W> {
    out: W,
    kinds: Vec<Kind>,
}

impl<W: Write> CsvWriter<W> {
    pub fn new(mut out: W, columns: &[Column]) -> io::Result<Self> {
        let mut header = csv::Writer::from_writer(Vec::new());
        columns.iter().try_for_each(|column| write_text(&mut header, &column.name))?;
        header.write_record(None::<&str>)?;
        out.write_all(&header.into_inner().map_err(|error| error.into_error())?)?;
        Ok(Self { out, kinds: columns.iter().map(|column| column.kind).collect() })
    }

    pub fn write(&mut self, table: &impl Table, pool: &rayon::ThreadPool) -> io::Result<()> {
        let (kinds, rows) = (&self.kinds, table.rows());
        let piece_rows = PIECE_BYTES.div_ceil(table.row_bytes() + 8 * kinds.len());
        let starts: Vec<usize> = (0..rows).step_by(piece_rows).collect();
        for starts in starts.chunks(PIECES_AT_ONCE) {
            let piece = |&start: &usize| encode(table, kinds, start..rows.min(start + piece_rows));
            let pieces: Vec<_> = pool.install(|| starts.par_iter().map(piece).collect());
            pieces.into_iter().try_for_each(|piece| self.out.write_all(&piece?))?;
        }
        Ok(())
    }
}

fn encode(table: &impl Table, kinds: &[Kind], rows: Range<usize>) -> io::Result<Vec<u8>> {
    let mut out = csv::Writer::from_writer(Vec::with_capacity(PIECE_BYTES));
    let mut digits = zmij::Buffer::new();
    for row in rows {
        for (column, &kind) in kinds.iter().enumerate() {
            match (table.cell(row, column), kind) {
                (Cell::Empty, _) => out.write_field(""),
                (Cell::Text(text), _) => write_text(&mut out, text),
                (Cell::Date(date), _) => out.write_field(date.to_string()),
                (Cell::Spelled(_, text), _) => out.write_field(text),
                (Cell::Number(value), Kind::Result(Precision::F32)) => out.write_field(digits.format(value as f32)),
                (Cell::Number(value), Kind::Input) => out.write_field(digits.format(value).trim_end_matches(".0")),
                (Cell::Number(value), _) => out.write_field(digits.format(value)),
            }?;
        }
        out.write_record(None::<&str>)?;
    }
    out.into_inner().map_err(|error| error.into_error())
}

/// A leading apostrophe makes a spreadsheet take the cell as text.
fn write_text(out: &mut csv::Writer<Vec<u8>>, text: &str) -> csv::Result<()> {
    if is_formula(text) { out.write_field(format!("'{text}")) } else { out.write_field(text) }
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
