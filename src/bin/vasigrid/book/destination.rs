//! Where a book's results go. Nothing arrives there, even on standard output, until all of them are good.

use std::io::{self, Seek, Write};
use std::path::Path;

use tempfile::SpooledTempFile;

use super::sheet::SPOOL_BYTES;
use crate::failure::{Failure, Outcome};
use crate::output::table::{Column, Kind, Table};
use crate::output::{CsvWriter, ParquetWriter, Staged, Target, width_of};

pub enum Destination {
    StandardOutput(Held),
    Csv(Staged),
    Parquet(Staged),
}

pub enum Writer<'a> {
    Csv(CsvWriter<Box<dyn Write + 'a>>),
    Parquet(Box<ParquetWriter<'a>>),
}

/// What standard output will get.
pub struct Held(SpooledTempFile);

impl Write for Held {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(|error| {
            let folder = std::env::temp_dir();
            io::Error::other(format!("cannot hold the output back in {}: {error}; use -o FILE", folder.display()))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Destination {
    /// Refuses to replace one of `inputs`.
    pub fn open(path: &Path, inputs: &[&Path]) -> Outcome<Self> {
        let refuse = |reason: &str| Err(Failure::Input(format!("output is '{}', but {reason}", path.display())));
        let place = path.canonicalize().ok().filter(|place| place.is_file());
        match Target::of(path) {
            Some(Target::StandardOutput) => Ok(Self::StandardOutput(Held(tempfile::spooled_tempfile(SPOOL_BYTES)))),
            _ if place.is_some() && inputs.iter().any(|input| input.canonicalize().ok() == place) => {
                refuse("that is an input, which would be lost; choose another name")
            }
            Some(Target::Csv) => Staged::create(path).map(Self::Csv),
            Some(Target::Parquet) => Staged::create(path).map(Self::Parquet),
            _ => refuse("a book's must end in .csv or .parquet, or be -"),
        }
    }

    /// Refuses a file that cannot hold `rows` rows of results.
    pub fn writer(&mut self, columns: &[Column], rows: u64) -> Outcome<Writer<'_>> {
        let width = |column: &Column| if let Kind::Result(precision) = column.kind { width_of(precision) } else { 0 };
        Ok(match self {
            Self::StandardOutput(held) => Writer::Csv(CsvWriter::new(Box::new(held) as Box<dyn Write>, columns)?),
            Self::Csv(file) => {
                file.require_space(rows.saturating_mul(columns.len() as u64))?;
                Writer::Csv(CsvWriter::new(Box::new(&*file) as Box<dyn Write>, columns)?)
            }
            Self::Parquet(file) => {
                file.require_space(rows.saturating_mul(columns.iter().map(width).sum()))?;
                Writer::Parquet(Box::new(ParquetWriter::new(file, columns)?))
            }
        })
    }

    pub fn commit(self) -> Outcome {
        match self {
            Self::StandardOutput(Held(mut held)) => {
                let out = &mut io::stdout().lock();
                held.rewind()?;
                io::copy(&mut held, out)?;
                Ok(out.flush()?)
            }
            Self::Csv(file) | Self::Parquet(file) => file.commit(),
        }
    }
}

impl Writer<'_> {
    pub fn write(&mut self, table: &impl Table, pool: &rayon::ThreadPool) -> io::Result<()> {
        match self {
            Self::Csv(writer) => writer.write(table, pool),
            Self::Parquet(writer) => writer.write(table),
        }
    }

    /// Only Parquet has a place for the job and the summary.
    pub fn finish(
        self,
        job: &serde_json::Map<String, serde_json::Value>,
        measures: &[&str],
        summary: &vasigrid::Summary,
    ) -> io::Result<()> {
        match self {
            Self::Csv(_) => Ok(()),
            Self::Parquet(writer) => writer.finish(job, measures, summary),
        }
    }
}
