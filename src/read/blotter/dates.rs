//! Dates as a blotter may hold them, beyond the forms that every file has.

use crate::read::text::date;

/// In any order of day and month.
pub fn is_date(text: &str) -> bool {
    date::parse(with_century(text).as_deref().unwrap_or(text), None) != Err(date::Fault::NotADate)
        || date::serial(text).is_some()
}

/// `6/18/27` as `6/18/2027`. The year could stand first too, so this holds only where the order of dates is known.
pub fn with_century(text: &str) -> Option<String> {
    let (start, year) = text.split_at_checked(text.len().checked_sub(2)?)?;
    let mark = start.chars().next_back().filter(|mark| "/.-".contains(*mark))?;
    let is_short = |part: &str| (1..=2).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
    (text.split(mark).all(is_short) && text.split(mark).count() == 3).then(|| format!("{start}20{year}"))
}
