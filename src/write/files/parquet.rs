//! A Parquet file, written one row group at a time, with the job in its metadata.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use jiff::civil::{Date, date};
use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, FloatType, Int32Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::{ColumnPath, Type};
use serde_json::{Map, Value, json};

use super::parquet_axis::{AxisColumn, Encoded};
use super::staged::Staged;
use crate::read::input::format_version;
use crate::read::table::output::{Cell, Column, Kind, RowSink, Table};
use crate::{Axis, Precision, Summary};

const EPOCH: Date = date(1970, 1, 1);

pub struct ParquetWriter<'a> {
    file: SerializedFileWriter<&'a Staged>,
    kinds: Vec<Kind>,
}

impl<'a> ParquetWriter<'a> {
    /// For a table whose cells may be empty.
    pub fn new(out: &'a Staged, columns: &[Column]) -> io::Result<Self> {
        Self::with_repetition(out, columns, Repetition::OPTIONAL)
    }

    pub(super) fn with_repetition(out: &'a Staged, columns: &[Column], repetition: Repetition) -> io::Result<Self> {
        // Indexes of pages would stay in memory until the end, and grow with the file.
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true);
        let mut fields = Vec::new();
        for Column { name, kind, .. } in columns {
            let (physical, logical) = match kind {
                Kind::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
                Kind::Date => (Physical::INT32, Some(LogicalType::Date)),
                Kind::Result(Precision::F32) => (Physical::FLOAT, None),
                Kind::Input | Kind::Result(_) => (Physical::DOUBLE, None),
            };
            let field = Type::primitive_type_builder(name, physical).with_logical_type(logical);
            fields.push(Arc::new(field.with_repetition(repetition).build().map_err(to_io)?));
            // Results hardly pack, and unpacked they give a floor for the file's size before it is written.
            if let Kind::Result(_) = kind {
                let path = || ColumnPath::new(vec![name.clone()]);
                properties = properties
                    .set_column_dictionary_enabled(path(), false)
                    .set_column_compression(path(), Compression::UNCOMPRESSED);
            }
        }
        let schema = Type::group_type_builder("schema").with_fields(fields).build().map_err(to_io)?;
        let file = SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties.build())).map_err(to_io)?;
        Ok(Self { file, kinds: columns.iter().map(|column| column.kind).collect() })
    }

    /// The column in this `place` of a grid's file.
    pub(super) fn axis_column<'b>(&self, place: usize, axis: &'b Axis, stride: u64) -> AxisColumn<'b> {
        AxisColumn::new(axis, stride, self.file.schema_descr().column(place), self.file.properties().clone())
    }

    /// One row group: the columns that are `ready`, then those that `fill` writes in turn.
    pub(super) fn write_group(
        &mut self,
        ready: impl Iterator<Item = Result<Encoded>>,
        mut fill: impl FnMut(usize, Kind, &mut SerializedColumnWriter<'_>) -> Result<()>,
    ) -> io::Result<()> {
        let write = || {
            let (mut group, mut kinds) = (self.file.next_row_group()?, self.kinds.iter());
            for (encoded, _) in ready.zip(&mut kinds) {
                encoded.and_then(|(bytes, closed)| group.append_column(&bytes, closed))?;
            }
            for (index, &kind) in kinds.enumerate() {
                let Some(mut column) = group.next_column()? else { break };
                fill(index, kind, &mut column)?;
                column.close()?;
            }
            group.close().map(drop)
        };
        write().map_err(to_io)
    }

    pub fn finish(mut self, job: &Map<String, Value>, measures: &[&str], summary: &Summary) -> io::Result<()> {
        let metadata = [
            ("format_version", format_version(job).to_string()),
            ("measures", json!(measures).to_string()),
            ("job", json!(job).to_string()),
            ("summary", json!(summary).to_string()),
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
        ];
        for (key, value) in metadata {
            self.file.append_key_value_metadata(KeyValue::new(key.to_owned(), value));
        }
        self.file.close().map(drop).map_err(to_io)
    }
}

impl RowSink for ParquetWriter<'_> {
    const KEEPS_PARTS: bool = true;

    fn write(&mut self, table: &impl Table) -> io::Result<()> {
        self.write_group(std::iter::empty(), |column, kind, out| {
            let cell = |row| table.cell(row, column);
            match kind {
                Kind::Text => write_column::<ByteArrayType>(out, table.rows(), |row| match cell(row) {
                    Cell::Text(text) => Some(ByteArray::from(text)),
                    _ => None,
                }),
                Kind::Date => write_column::<Int32Type>(out, table.rows(), |row| match cell(row) {
                    Cell::Date(day) => Some(day.duration_since(EPOCH).as_hours() as i32 / 24),
                    _ => None,
                }),
                Kind::Result(Precision::F32) => {
                    write_column::<FloatType>(out, table.rows(), |row| cell(row).number().map(|value| value as f32))
                }
                Kind::Input | Kind::Result(_) => {
                    write_column::<DoubleType>(out, table.rows(), |row| cell(row).number())
                }
            }
        })
    }
}

/// `0..rows` in runs that are short enough to stay in the cache.
fn runs(rows: usize, length: usize) -> impl Iterator<Item = Range<usize>> {
    (0..rows).step_by(length).map(move |start| start..rows.min(start + length))
}

fn write_column<T: DataType>(
    out: &mut SerializedColumnWriter<'_>,
    rows: usize,
    value: impl Fn(usize) -> Option<T::T>,
) -> Result<()> {
    let (mut values, mut is_present) = (Vec::new(), Vec::new());
    runs(rows, 128).try_for_each(|run| {
        values.clear();
        is_present.clear();
        for value in run.map(&value) {
            is_present.push(i16::from(value.is_some()));
            values.extend(value);
        }
        out.typed::<T>().write_batch(&values, Some(&is_present), None).map(drop)
    })
}

/// Keeps the kind of an error that came from the file, so that a closed pipe is still known as one.
fn to_io(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |cause| *cause),
        other => io::Error::other(other),
    }
}
