//! A cell that holds a date, or a time from now, and the [`DateRules`] that turn it into years.

use jiff::civil::Date;

use crate::read::text::date::{self, Fault, Order};
use crate::read::text::number::{self, Notation, Unit};
use crate::read::text::quoted;

/// How dates are to be read.
#[derive(Clone, Copy, Debug, Default)]
pub struct DateRules {
    pub as_of: Option<Date>,
    pub order: Option<Order>,
}

impl DateRules {
    /// With the order that some of `cells` prove, unless others prove the opposite. A data site's file keeps its own
    /// order, whichever the user's other files have.
    pub fn shown_by<'a>(self, cells: impl Iterator<Item = &'a str>) -> Self {
        let mut proofs = cells.filter_map(date::evidence);
        match proofs.next() {
            Some(first) if proofs.all(|other| other == first) => Self { order: Some(first), ..self },
            first => Self { order: self.order.or(first), ..self },
        }
    }

    /// A fault calls the cell `name`.
    pub fn day(self, name: &str, text: &str) -> Result<Date, String> {
        let full = with_century(text);
        if full.is_some() && self.order.is_none() {
            let rule = "but must be a date with its year in full, unless --date-order is given";
            return Err(format!("{name} is {}, {rule}", quoted(text)));
        }
        let spelled = || date::parse(full.as_deref().unwrap_or(without_offset(text)), self.order);
        date::serial(text).map_or_else(spelled, Ok).map_err(|fault| {
            let is_ambiguous = matches!(fault, Fault::Ambiguous(..));
            let remedy = if is_ambiguous { "; write it so, or pass --date-order dmy or mdy" } else { "" };
            format!("{name} is {}, {fault}{remedy}", quoted(text))
        })
    }

    /// The years to a date, which are negative for one in the past.
    pub fn years_to(self, name: &str, text: &str) -> Result<f64, String> {
        let needs = || format!("{name} is the date {}, so it needs --as-of DATE", quoted(text));
        Ok(date::years_between(self.as_of.ok_or_else(needs)?, self.day(name, text)?))
    }

    /// The years to a date, or in a time as `maturity` takes it. `implied` is the unit of a bare number.
    pub fn years(self, name: &str, text: &str, notation: Notation, implied: Unit) -> Result<f64, String> {
        if is_date(text) {
            return self.years_to(name, text);
        }
        match number::parse(text, notation, implied) {
            Ok(time) if time.unit == Unit::None || time.unit.is_time() => Ok(time.value),
            Ok(_) | Err(number::Fault::NotANumber) => Err(format!(
                "{name} is {}, but must be a date such as 2027-03-15, or a time such as 0.5, 6M or 30d",
                quoted(text)
            )),
            Err(fault) => Err(format!("{name} is {}, {fault}", quoted(text))),
        }
    }

    /// A time as users know it: its date if it is a whole number of days from `as_of`, and else its years.
    pub fn spell(self, years: f64) -> String {
        let days = (365.0 * years).round();
        let as_of = self.as_of.filter(|_| (365.0 * years - days).abs() < 1e-6);
        let day = as_of.and_then(|day| day.checked_add(jiff::SignedDuration::from_hours(24 * days as i64)).ok());
        day.map_or_else(|| ((1e6 * years).round() / 1e6).to_string(), |day| day.to_string())
    }
}

/// In any order of day and month.
pub fn is_date(text: &str) -> bool {
    date::parse(with_century(text).as_deref().unwrap_or(without_offset(text)), None) != Err(Fault::NotADate)
        || date::serial(text).is_some()
}

/// A date or a number.
pub fn is_time(text: &str) -> bool {
    number::is_number(text) || is_date(text)
}

/// The items of a list in line. `0,5` may be one number, so a comma parts them only before a space, or where each starts
/// with a date, or with a time that has a unit or a point.
pub fn items(text: &str) -> Vec<&str> {
    if text.contains(char::is_alphabetic) && is_date(text) {
        return vec![text];
    }
    let words = text.split(|mark: char| mark.is_whitespace() || mark == ';').map(|word| word.trim_end_matches(','));
    let is_whole = |time: &str| is_time(time) && time.contains(|mark: char| mark == '.' || mark.is_alphabetic());
    let stands_alone = |item: &str| item.split(':').next().is_some_and(|time| is_date(time) || is_whole(time));
    let parts = words.flat_map(|word| match word.contains(',') && word.split(',').all(stands_alone) {
        true => word.split(',').collect(),
        false => vec![word],
    });
    parts.filter(|item| !item.is_empty()).collect()
}

/// `6/18/27` as `6/18/2027`. The year could stand first too, so this holds only where the order of dates is known.
fn with_century(text: &str) -> Option<String> {
    let (start, year) = text.split_at_checked(text.len().checked_sub(2)?)?;
    let mark = start.chars().next_back().filter(|mark| "/.-".contains(*mark))?;
    let is_short = |part: &str| (1..=2).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
    (text.split(mark).all(is_short) && text.split(mark).count() == 3).then(|| format!("{start}20{year}"))
}

/// Data frames write a day on an exchange as its midnight there: `2027-02-08 00:00:00-05:00`.
fn without_offset(text: &str) -> &str {
    let parts = text.len().checked_sub(6).and_then(|at| text.split_at_checked(at));
    let is_offset = |(start, offset): &(&str, &str)| start.ends_with("00:00:00") && offset.starts_with(['+', '-']);
    parts.filter(is_offset).map_or(text, |(start, _)| start)
}
