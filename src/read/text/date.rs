//! Dates: ISO, with the month's name, or with day and month in an order that the file or the user settles.

use std::fmt;

use jiff::civil::Date;

use super::cell::{quoted, trimmed};
use crate::base::name::letters;

/// How a date such as `03/04/2027` is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The 3rd of April.
    DayFirst,
    /// The 4th of March.
    MonthFirst,
}

/// `dmy` or `mdy`.
impl std::str::FromStr for Order {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        match letters(text).as_str() {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            _ => Err(crate::Error::input(format!("date-order is {}, but must be dmy or mdy", quoted(text)))),
        }
    }
}

/// Shown as the end of a sentence that starts "expiry is '03/04/2027', ".
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    NotADate,
    /// With the day first, and with the month first.
    Ambiguous(Date, Date),
    /// It is a date only in the other order than this.
    OtherOrder(Order),
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotADate => write!(formatter, "but must be a date such as 2027-03-15"),
            Self::Ambiguous(one, other) => write!(formatter, "which is ambiguous: it could be {one} or {other}"),
            Self::OtherOrder(Order::DayFirst) => write!(formatter, "but the file's dates have the day first"),
            Self::OtherOrder(Order::MonthFirst) => write!(formatter, "but the file's dates have the month first"),
        }
    }
}

pub fn parse(text: &str, order: Option<Order>) -> Result<Date, Fault> {
    match (readings(text), order) {
        ([None, None], _) => Err(Fault::NotADate),
        ([Some(date), _], Some(Order::DayFirst)) | ([_, Some(date)], Some(Order::MonthFirst)) => Ok(date),
        (_, Some(order)) => Err(Fault::OtherOrder(order)),
        ([Some(one), Some(other)], None) if one != other => Err(Fault::Ambiguous(one, other)),
        ([Some(date), _] | [_, Some(date)], None) => Ok(date),
    }
}

/// A spreadsheet's count of days, from 1954 to 2119, which is what a date that has lost its format shows.
pub fn serial(text: &str) -> Option<Date> {
    let (days, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let days: i64 = days.parse().ok().filter(|days| (20_000..=80_000).contains(days))?;
    let is_midnight = fraction.bytes().all(|digit| digit == b'0');
    jiff::civil::date(1899, 12, 30)
        .checked_add(jiff::SignedDuration::from_hours(24 * days))
        .ok()
        .filter(|_| is_midnight)
}

/// The order that `text` proves, if it is a date in only one.
pub fn evidence(text: &str) -> Option<Order> {
    match readings(text) {
        [Some(_), None] => Some(Order::DayFirst),
        [None, Some(_)] => Some(Order::MonthFirst),
        _ => None,
    }
}

/// Act/365.
pub fn years_between(start: Date, end: Date) -> f64 {
    (end.duration_since(start).as_hours() / 24) as f64 / 365.0
}

/// The date with the day first, and with the month first. A form that has one meaning gives it twice.
fn readings(text: &str) -> [Option<Date>; 2] {
    let text = without_midnight(trimmed(text));
    let mut parts = text.split(['-', '/', '.', ',', ' ']).filter(|part| !part.is_empty());
    let only = |date| [date; 2];
    match [(); 4].map(|()| parts.next()) {
        [Some(all), None, ..] if all.contains(char::is_alphabetic) => only(run_together(all)),
        [Some(all), None, ..] if all.len() == 8 && all.is_ascii() => only(date(&all[..4], &all[4..6], &all[6..])),
        [Some(first), Some(second), Some(third), None] => match (month_named(first), month_named(second)) {
            (Some(_), _) => only(date(third, first, second)),
            _ if first.len() == 4 => only(date(first, second, third)),
            // 15-Mar-27 is how spreadsheets show a date. With numbers alone, a short year could be any part.
            (_, Some(_)) if third.len() == 2 => only(date(&format!("20{third}"), second, first)),
            (_, Some(_)) => only(date(third, second, first)),
            _ => [date(third, second, first), date(third, first, second)],
        },
        _ => only(None),
    }
}

/// `17DEC27` or `7Dec2027`.
fn run_together(text: &str) -> Option<Date> {
    let (day, rest) = text.split_at(text.find(char::is_alphabetic)?);
    let (month, year) = rest.split_at(rest.find(|letter: char| letter.is_ascii_digit())?);
    if year.len() == 2 { date(&format!("20{year}"), month, day) } else { date(year, month, day) }
}

/// Databases write a date as its midnight. Any other time of day would be lost, so it is refused.
fn without_midnight(text: &str) -> &str {
    let Some(hour) = text.find(':').and_then(|colon| text[..colon].rfind([' ', 'T'])) else { return text };
    let time = text[hour + 1..].trim_end_matches('Z');
    let time = time.strip_suffix(" AM").and_then(|time| time.strip_prefix("12")).unwrap_or(time);
    if time.bytes().all(|byte| b"0:.+".contains(&byte)) { &text[..hour] } else { text }
}

fn date(year: &str, month: &str, day: &str) -> Option<Date> {
    let year = year.parse().ok().filter(|_| year.len() == 4)?;
    Date::new(year, month.parse().ok().or_else(|| month_named(month))?, day.parse().ok()?).ok()
}

fn month_named(word: &str) -> Option<i8> {
    const MONTHS: &str = "january february march april may june july august september october november december";
    let is_start_of = |month: &str| month.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    (word.len() >= 3).then(|| MONTHS.split(' ').position(is_start_of)).flatten().map(|index| index as i8 + 1)
}
