//! What a Parquet file's columns mean, by its own types, Arrow's schema and pandas's metadata.

use std::sync::Arc;

use base64::Engine;
use jiff::tz::{Offset, TimeZone};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::{SchemaDescPtr, SchemaDescriptor, Type, TypePtr};
use polars_arrow_format::ipc::planus::{self, ReadAsRoot};
use polars_arrow_format::ipc::{self, MessageHeaderRef, MessageRef, TypeRef};
use serde_json::Value;

use super::cell::Meaning;

pub struct Column {
    pub name: String,
    pub values: Values,
}

pub enum Values {
    /// The index of the file's field.
    Stored(usize, Meaning),
    /// An index of pandas that is kept only as its first value and its step.
    Range { start: i64, step: i64 },
}

/// What Arrow's type adds to Parquet's.
enum Hint {
    Zone(String),
    /// Ticks in a second.
    Duration(i64),
}

/// The table as pandas would show it: an index that has no name or is not stored comes first.
pub fn columns(metadata: &FileMetaData) -> Result<Vec<Column>> {
    let entry = |key: &str| metadata.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref();
    let pandas: Value = entry("pandas").and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
    let hints = entry("ARROW:schema").map(arrow_hints).transpose()?.unwrap_or_default();
    let list = |key: &str| pandas[key].as_array().into_iter().flatten();

    let mut columns = Vec::from_iter(list("index_columns").filter_map(|index| named_range(index, metadata.num_rows())));
    for (index, field) in metadata.schema().get_fields().iter().enumerate() {
        let hint = hints.iter().find(|(name, _)| name == field.name()).map(|(_, hint)| hint);
        let in_pandas = list("columns").find(|column| column["field_name"] == field.name());
        let zone = match hint {
            Some(Hint::Zone(zone)) => Some(&**zone),
            _ => in_pandas.and_then(|column| column["metadata"]["timezone"].as_str()),
        };
        let info = field.get_basic_info();
        let meaning = match (hint, info.logical_type_ref()) {
            (Some(&Hint::Duration(ticks)), _) => Meaning::Duration(ticks),
            (_, Some(LogicalType::Timestamp(time))) => Meaning::Timestamp {
                is_in_nanoseconds: time.unit == TimeUnit::NANOS,
                zone: zone.or(time.is_adjusted_to_u_t_c.then_some("UTC")).map(time_zone).transpose()?,
            },
            (_, Some(LogicalType::Uuid)) => Meaning::Uuid,
            _ if info.converted_type() == ConvertedType::INTERVAL => Meaning::Interval,
            // Older writers give a timestamp no logical type.
            _ if zone.is_some() => {
                Meaning::Timestamp { is_in_nanoseconds: false, zone: zone.map(time_zone).transpose()? }
            }
            _ => Meaning::Plain,
        };
        let name = if field.name().starts_with("__index_level_") { "" } else { field.name() };
        columns.push(Column { name: name.to_owned(), values: Values::Stored(index, meaning) });
    }
    columns.sort_by_key(|column| !column.name.is_empty());
    Ok(columns)
}

/// A range with no name only counts the rows. One of another length is left over from a table that has since been cut.
fn named_range(index: &Value, rows: i64) -> Option<Column> {
    let [start, stop, step] = [index["start"].as_i64()?, index["stop"].as_i64()?, index["step"].as_i64()?];
    let length = ((stop as f64 - start as f64) / step as f64).ceil();
    let name = index["name"].as_str().filter(|_| length == rows as f64)?;
    Some(Column { name: name.to_owned(), values: Values::Range { start, step } })
}

/// `Europe/Berlin`, or an offset such as `+01:00`.
fn time_zone(name: &str) -> Result<TimeZone> {
    let fixed = || {
        let (hours, minutes) = name.split_once(':')?;
        let seconds = 3600 * i32::from(hours.parse::<i8>().ok()?).abs() + 60 * i32::from(minutes.parse::<u8>().ok()?);
        Some(Offset::from_seconds(if name.starts_with('-') { -seconds } else { seconds }).ok()?.to_time_zone())
    };
    let found = TimeZone::get(name).ok().or_else(fixed);
    found.ok_or_else(|| ParquetError::General(format!("the time zone {} is unknown", crate::read::text::quoted(name))))
}

/// By the name of each field, from an IPC message in Base64.
fn arrow_hints(text: &str) -> Result<Vec<(String, Hint)>> {
    let damaged = || ParquetError::General("its Arrow schema is damaged".to_owned());
    let bytes = base64::engine::general_purpose::STANDARD.decode(text).map_err(|_| damaged())?;
    // A marker and the length come first, except in files from before Arrow 0.15.
    let message = bytes.get(if bytes.starts_with(&[0xff; 4]) { 8 } else { 4 }..).ok_or_else(damaged)?;
    let read = || -> planus::Result<_> {
        let mut hints = Vec::new();
        let Some(MessageHeaderRef::Schema(schema)) = MessageRef::read_as_root(message)?.header()? else {
            return Ok(hints);
        };
        for field in schema.fields()?.into_iter().flatten() {
            let field = field?;
            let hint = match field.type_()? {
                Some(TypeRef::Timestamp(time)) => {
                    time.timezone()?.filter(|zone| !zone.is_empty()).map(|zone| Hint::Zone(zone.to_owned()))
                }
                Some(TypeRef::Duration(span)) => Some(Hint::Duration(match span.unit()? {
                    ipc::TimeUnit::Second => 1,
                    ipc::TimeUnit::Millisecond => 1_000,
                    ipc::TimeUnit::Microsecond => 1_000_000,
                    ipc::TimeUnit::Nanosecond => 1_000_000_000,
                })),
                _ => None,
            };
            hints.extend(field.name()?.map(str::to_owned).zip(hint));
        }
        Ok(hints)
    };
    read().map_err(|_| damaged())
}

/// The file's schema with each interval as plain bytes, since the reader of rows panics on that type.
pub fn decodable(metadata: &FileMetaData) -> Result<SchemaDescPtr> {
    fn convert(field: &TypePtr) -> Result<TypePtr> {
        match &**field {
            Type::GroupType { basic_info, fields } => {
                let fields = fields.iter().map(convert).collect::<Result<_>>()?;
                Ok(Arc::new(Type::GroupType { basic_info: basic_info.clone(), fields }))
            }
            Type::PrimitiveType { basic_info, physical_type, type_length, .. }
                if basic_info.converted_type() == ConvertedType::INTERVAL =>
            {
                let bytes = Type::primitive_type_builder(field.name(), *physical_type).with_length(*type_length);
                bytes.with_repetition(basic_info.repetition()).build().map(Arc::new)
            }
            Type::PrimitiveType { .. } => Ok(field.clone()),
        }
    }
    Ok(Arc::new(SchemaDescriptor::new(convert(&metadata.schema_descr().root_schema_ptr())?)))
}
