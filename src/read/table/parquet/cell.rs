//! A Parquet value as the text that a CSV file would hold.

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use parquet::data_type::Decimal;
use parquet::record::Field;

use crate::read::table::typed::{spell_number, spell_time};
use crate::read::text::encoding;

const SECONDS_A_DAY: f64 = 86_400.0;

/// What a column's values are, where their own type does not say.
pub enum Meaning {
    Plain,
    /// With a `zone` it is an instant, whose date is that zone's. Nanoseconds come as whole numbers.
    Timestamp {
        is_in_nanoseconds: bool,
        zone: Option<TimeZone>,
    },
    /// A whole number of ticks, so many to the second.
    Duration(i64),
    /// Months, days and milliseconds, in four bytes each.
    Interval,
    Uuid,
}

pub fn spell(field: &Field, meaning: &Meaning) -> String {
    let since_epoch =
        |span| time(span, if let Meaning::Timestamp { zone, .. } = meaning { zone.as_ref() } else { None });
    let within = |field| spell(field, &Meaning::Plain);
    match (field, meaning) {
        (Field::Null, _) => String::new(),
        (Field::Str(text), _) => text.clone(),
        (Field::Bytes(bytes), Meaning::Interval) => interval(bytes.data()),
        (Field::Bytes(bytes), Meaning::Uuid) => uuid(bytes.data()),
        (Field::Bytes(bytes), _) => encoding::decode(bytes.data()).into_owned(),
        (Field::Float16(value), _) => spell_number(value.to_f32()),
        (Field::Float(value), _) => spell_number(*value),
        (Field::Double(value), _) => spell_number(*value),
        (Field::Decimal(value), _) => decimal(value),
        (Field::Date(days), _) => time(SignedDuration::from_hours(24 * i64::from(*days)), None),
        (Field::TimestampMillis(count), _) => since_epoch(SignedDuration::from_millis(*count)),
        (Field::TimestampMicros(count), _) => since_epoch(SignedDuration::from_micros(*count)),
        (Field::Long(count), Meaning::Timestamp { is_in_nanoseconds: true, .. }) => {
            since_epoch(SignedDuration::from_nanos(*count))
        }
        (Field::Long(count), Meaning::Duration(ticks)) => {
            spell_number(*count as f64 / *ticks as f64 / SECONDS_A_DAY) + "d"
        }
        // The brackets keep a list of one number from being read as that number.
        (Field::ListInternal(list), _) => {
            format!("[{}]", Vec::from_iter(list.elements().iter().map(within)).join(", "))
        }
        (Field::Group(row), _) => entries(row.get_column_iter().map(|(name, value)| (name.clone(), within(value)))),
        (Field::MapInternal(map), _) => entries(map.entries().iter().map(|(key, value)| (within(key), within(value)))),
        (other, _) => other.to_string(),
    }
}

fn entries(pairs: impl Iterator<Item = (String, String)>) -> String {
    format!("{{{}}}", Vec::from_iter(pairs.map(|(key, value)| format!("{key}: {value}"))).join(", "))
}

/// A time other than midnight keeps its offset, since a file that names no zone has it in UTC, perhaps on another date.
fn time(since_epoch: SignedDuration, zone: Option<&TimeZone>) -> String {
    let Ok(instant) = Timestamp::from_duration(since_epoch) else { return "#date out of range".to_owned() };
    let local = instant.to_zoned_datetime(zone.cloned().unwrap_or(TimeZone::UTC));
    let is_midnight = local.time() == jiff::civil::Time::midnight();
    let offset = if zone.is_some() && !is_midnight { local.strftime("%:z").to_string() } else { String::new() };
    spell_time(local.datetime()) + &offset
}

/// Months are twelfths of a year, and days 365ths, as in a tenor.
fn interval(bytes: &[u8]) -> String {
    let &[months, days, milliseconds] = bytes.as_chunks().0 else { return "#damaged interval".to_owned() };
    let [months, days, milliseconds] = [months, days, milliseconds].map(|part| f64::from(u32::from_le_bytes(part)));
    match (months, days + milliseconds / 1000.0 / SECONDS_A_DAY) {
        (0.0, days) => spell_number(days) + "d",
        (months, 0.0) => spell_number(months) + "M",
        (months, days) => spell_number(months / 12.0 + days / 365.0) + "y",
    }
}

fn uuid(bytes: &[u8]) -> String {
    let digits = |(at, byte): (usize, &u8)| format!("{}{byte:02x}", if [4, 6, 8, 10].contains(&at) { "-" } else { "" });
    bytes.iter().enumerate().map(digits).collect()
}

/// Its digits are big-endian, in two's complement. A whole number keeps them all, as it may be an id.
fn decimal(value: &Decimal) -> String {
    let sign = -i128::from(value.data().first().is_some_and(|&byte| byte >= 0x80));
    match value.data().iter().try_fold(sign, |sum, &byte| sum.checked_mul(256)?.checked_add(byte.into())) {
        Some(digits) if value.scale() == 0 => digits.to_string(),
        Some(digits) => spell_number(format!("{digits}e{}", -i64::from(value.scale())).parse().unwrap_or(f64::NAN)),
        None => "#decimal of more than 38 digits".to_owned(),
    }
}
