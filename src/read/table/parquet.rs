//! The rows of a Parquet file, decoded as they are needed.

use std::fs::File;

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
use parquet::basic::{LogicalType, TimeUnit};
use parquet::data_type::Decimal;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::{Field, Row};

use super::typed::{Record, Records, guarded, spell_number, spell_time};

const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);

/// Rows are counted from 1.
pub struct Parquet {
    file: SerializedFileReader<File>,
    /// Each column's name, and whether it holds times in nanoseconds, which the reader gives as whole numbers.
    columns: Vec<(String, bool)>,
}

/// By a file's first bytes.
pub fn is_parquet(start: &[u8]) -> bool {
    matches!(start, [b'P', b'A', b'R', b'1', 0x15 | 0x19, ..])
}

fn unreadable(error: parquet::errors::ParquetError) -> String {
    format!("cannot read it as Parquet: {error}")
}

impl Parquet {
    pub fn new(file: File) -> Result<Self, String> {
        let file = guarded(|| SerializedFileReader::new(file).map_err(unreadable))?;
        let fields = file.metadata().file_metadata().schema().get_fields().iter();
        let columns = fields.map(|field| {
            let kind = field.get_basic_info().logical_type_ref();
            let is_nanoseconds = matches!(kind, Some(LogicalType::Timestamp(time)) if time.unit == TimeUnit::NANOS);
            (field.name().to_owned(), is_nanoseconds)
        });
        Ok(Self { columns: columns.collect(), file })
    }

    fn record(&self, row: &Row) -> csv::StringRecord {
        row.get_column_iter().zip(&self.columns).map(|((_, field), column)| spell(field, column.1)).collect()
    }
}

impl Records for Parquet {
    fn records(&self) -> Box<dyn Iterator<Item = Result<Record, String>> + '_> {
        let header = (0, self.columns.iter().map(|(name, _)| name).collect());
        let mut rows = match guarded(|| self.file.get_row_iter(None).map_err(unreadable)) {
            Ok(rows) => rows,
            Err(fault) => return Box::new([Err(fault)].into_iter()),
        };
        let rows = std::iter::from_fn(move || guarded(|| rows.next().transpose().map_err(unreadable)).transpose());
        Box::new([Ok(header)].into_iter().chain((1..).zip(rows).map(|(number, row)| Ok((number, self.record(&row?))))))
    }
}

fn spell(field: &Field, is_nanoseconds: bool) -> String {
    let since_epoch = |span| EPOCH.checked_add(span).map_or_else(|_| "#date out of range".to_owned(), spell_time);
    match field {
        Field::Null => String::new(),
        Field::Str(text) => text.clone(),
        Field::Bytes(bytes) => crate::read::text::encoding::decode(bytes.data()).into_owned(),
        Field::Float(value) => spell_number(*value),
        Field::Double(value) => spell_number(*value),
        Field::Decimal(value) => spell_number(decimal(value)),
        Field::Date(days) => since_epoch(SignedDuration::from_hours(24 * i64::from(*days))),
        Field::TimestampMillis(count) => since_epoch(SignedDuration::from_millis(*count)),
        Field::TimestampMicros(count) => since_epoch(SignedDuration::from_micros(*count)),
        Field::Long(count) if is_nanoseconds => since_epoch(SignedDuration::from_nanos(*count)),
        other => other.to_string(),
    }
}

/// Its digits are big-endian, in two's complement. NaN if there are too many.
fn decimal(value: &Decimal) -> f64 {
    let sign = -i128::from(value.data().first().is_some_and(|&byte| byte >= 0x80));
    let digits = value.data().iter().try_fold(sign, |sum, &byte| sum.checked_mul(256)?.checked_add(byte.into()));
    digits.and_then(|digits| format!("{digits}e{}", -value.scale()).parse().ok()).unwrap_or(f64::NAN)
}
