//! Where a book's results go. Nothing arrives there, even on a stream, until all of them are good.

use std::io::{self, Seek, Write};
use std::path::Path;

use tempfile::SpooledTempFile;

use super::csv_table::CsvWriter;
use super::parquet::ParquetWriter;
use super::staged::{Staged, write_whole};
use super::target::{Target, width_of};
use crate::read::table::output::{Column, Kind, RowSink, Table};
use crate::read::table::{SPOOL_BYTES, is_windows_device};
use crate::risk::{Book, Report};
use crate::write::plot::{ImageFormat, profit};
use crate::{Error, Observer, Result};

/// A book's output, opened before the book is read so that a path that will not do is refused at once.
pub struct BookOutput(Place);

enum Place {
    Stream(Box<dyn Write + Send>),
    Csv(Staged),
    Parquet(Staged),
    Picture(Staged, ImageFormat),
}

/// What a stream will get.
struct Held(SpooledTempFile);

impl Write for Held {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(|error| {
            let folder = std::env::temp_dir();
            io::Error::other(format!(
                "cannot hold the output back in {}: {}; use -o FILE",
                folder.display(),
                error.kind()
            ))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Profits {
    column: usize,
    values: Vec<f64>,
}

impl RowSink for Profits {
    fn write(&mut self, table: &impl Table) -> io::Result<()> {
        self.values.extend((0..table.rows()).filter_map(|row| table.cell(row, self.column).number()));
        Ok(())
    }
}

impl BookOutput {
    /// CSV, written to `out` once every row is good.
    pub fn stream(out: impl Write + Send + 'static) -> Self {
        Self(Place::Stream(Box::new(out)))
    }

    /// A file in the format of its extension: `.csv`, `.parquet`, `.svg` or `.png`. Refuses to replace one of `inputs`.
    pub fn file(path: &Path, inputs: &[&Path]) -> Result<Self> {
        spare_inputs(path, inputs)?;
        match Target::of(path) {
            Some(Target::Csv) => Staged::create(path).map(Place::Csv),
            Some(Target::Parquet) => Staged::create(path).map(Place::Parquet),
            Some(Target::Picture(format)) => Staged::create(path).map(|file| Place::Picture(file, format)),
            _ => Err(refusal(
                path,
                "a book's must end in .csv or .parquet, in .svg or .png for a picture, or be -; .toml needs --explain",
            )),
        }
        .map(Self)
    }

    /// Whether it is a picture, which shows totals under scenarios.
    pub fn is_picture(&self) -> bool {
        matches!(self.0, Place::Picture(..))
    }

    /// Prices `book`. Refuses at once a disk that cannot hold the results.
    pub fn write(self, book: &mut Book, observer: &dyn Observer) -> Result<Report> {
        let columns = book.columns();
        match self.0 {
            Place::Stream(mut out) => {
                let mut held = Held(tempfile::spooled_tempfile(SPOOL_BYTES));
                let report = book.price(&mut CsvWriter::new(&mut held, &columns, book.pool())?, observer)?;
                held.0.rewind()?;
                io::copy(&mut held.0, &mut out)?;
                out.flush()?;
                Ok(report)
            }
            Place::Csv(file) => {
                file.require_space(book.rows().saturating_mul(columns.len() as u64))?;
                let report = book.price(&mut CsvWriter::new(&file, &columns, book.pool())?, observer)?;
                file.commit().map(|()| report)
            }
            Place::Picture(file, format) => {
                let remedy = "a book's picture shows its profit and loss, so it needs --shock or --scenarios";
                let outline = book.outline().ok_or_else(|| Error::input(remedy))?;
                profit::validate(&outline)?;
                let column = columns.iter().rposition(|column| column.name == "pnl").unwrap_or_default();
                let mut profits = Profits { column, values: Vec::new() };
                let report = book.price(&mut profits, observer)?;
                (&file).write_all(&profit::render(&outline, &profits.values, book.options().method, format)?)?;
                file.commit().map(|()| report)
            }
            Place::Parquet(file) => {
                file.require_space(book.rows().saturating_mul(columns.iter().map(least_bytes).sum()))?;
                let mut writer = ParquetWriter::new(&file, &columns)?;
                let report = book.price(&mut writer, observer)?;
                writer.finish(
                    book.record(),
                    &book.measures().iter().map(String::as_str).collect::<Vec<_>>(),
                    &report.summary,
                )?;
                file.commit().map(|()| report)
            }
        }
    }
}

/// Writes the `draft` of a mapping. Refuses to replace one of `inputs`.
pub fn write_mapping(path: &Path, draft: &str, inputs: &[&Path]) -> Result<()> {
    spare_inputs(path, inputs)?;
    write_whole(path, draft.as_bytes())
}

fn spare_inputs(path: &Path, inputs: &[&Path]) -> Result<()> {
    let file_at = |path: &Path| if is_windows_device(path) { None } else { path.canonicalize().ok() };
    let place = file_at(path).filter(|place| place.is_file());
    match place.is_some() && inputs.iter().any(|input| file_at(input) == place) {
        true => Err(refusal(path, "that is an input, which would be lost; choose another name")),
        false => Ok(()),
    }
}

fn refusal(path: &Path, reason: &str) -> Error {
    Error::input(format!("output is '{}', but {reason}", path.display()))
}

/// Only results are stored unpacked.
fn least_bytes(column: &Column) -> u64 {
    if let Kind::Result(precision) = column.kind { width_of(precision) } else { 0 }
}
