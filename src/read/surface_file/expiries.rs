//! Expiries as tenors, bare numbers or dates, and the day from which those count.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::cell::{Cell, STYLE, bare_date, is_date};
use super::layout::Layout;
use crate::base::name::Name;
use crate::read::curve_file::DateStyle;
use crate::read::curve_file::tenor::{self, Tenor};
use crate::read::text::date::{self, Order};
use crate::read::text::number::{self, Notation, Unit};

/// Bare numbers beyond this are more likely days than years.
const MOST_BARE_YEARS: f64 = 30.0;

const UNITS: [(&str, Unit); 4] = [
    ("days|day|dte|d", Unit::Days),
    ("weeks", Unit::Weeks),
    ("months|month|m", Unit::Months),
    ("years|year|yrs|y", Unit::Years),
];

/// Whether it is a date, or a tenor with its unit.
pub fn states_its_unit(text: &str) -> bool {
    is_date(text) || (text.contains(char::is_alphabetic) && tenor::alone(text).is_some())
}

/// The dates of a file, which share one order of day and month.
pub struct Dates<'a>(BTreeMap<&'a str, Date>);

impl<'a> Dates<'a> {
    pub fn of(layout: &Layout<'a>, order: Option<Order>) -> Result<Self, String> {
        let cells = layout.entries.iter().flat_map(|entry| [Some(entry.expiry), entry.day]).chain([layout.title.day]);
        let distinct: BTreeMap<&str, Cell> = cells.flatten().rev().map(|cell| (cell.text, cell)).collect();
        let is_serial = |text| layout.page.is_some() && date::serial(text).is_some();
        let cells: Vec<Cell> =
            distinct.into_values().filter(|cell| is_date(cell.text) || is_serial(cell.text)).collect();
        let texts: Vec<String> = cells.iter().map(|cell| bare_date(cell.text)).collect();
        let dates =
            DateStyle { order, has_serials: true, ..STYLE }.read(&texts.iter().map(String::as_str).collect::<Vec<_>>());
        let dates = dates.map_err(|(index, fault)| format!("{}: {fault}", layout.place(cells[index].at)))?;
        Ok(Self(cells.iter().map(|cell| cell.text).zip(dates).collect()))
    }

    /// The day of the quotes, if the file says. Of several days it keeps the last up to `as_of`.
    pub fn keep_one_day(&self, layout: &mut Layout<'a>, as_of: Option<Date>) -> Result<Option<Date>, String> {
        let day = |cell: Option<Cell<'_>>| self.0.get(cell?.text).copied();
        if let Some(cell) = layout.entries.iter().filter_map(|entry| entry.day).find(|&cell| day(Some(cell)).is_none())
        {
            return Err(layout.refusal(cell, "day of the quote", "but must be a date such as 2027-03-15"));
        }
        let days = || layout.entries.iter().filter_map(|entry| day(entry.day));
        let (Some(first), Some(last)) = (days().min(), days().max()) else { return Ok(day(layout.title.day)) };
        if first == last {
            return Ok(Some(last));
        }
        let kept = days().filter(|&day| as_of.is_none_or(|as_of| day <= as_of)).max();
        let kept = kept.ok_or_else(|| format!("its first quotes are of {first}, which is after as-of"))?;
        layout.entries.retain(|entry| day(entry.day) == Some(kept));
        layout.doubts.push(format!("it has quotes from {first} to {last}, and those of {kept} are read; see --as-of"));
        Ok(Some(kept))
    }

    /// The years to each expiry, by its text. They are 0 or less for one that is past.
    pub fn years(
        &self,
        layout: &mut Layout<'a>,
        today: Option<Date>,
        notation: Notation,
    ) -> Result<BTreeMap<&'a str, f64>, String> {
        let cells: BTreeMap<&str, Cell> =
            layout.entries.iter().rev().map(|entry| (entry.expiry.text, entry.expiry)).collect();
        let heading = Name::new(layout.expiry_heading);
        let unit = UNITS.iter().find(|(names, _)| heading.has(names)).map(|&(_, unit)| unit);
        let (mut years, mut bare) = (BTreeMap::new(), Vec::new());
        for (&text, &cell) in &cells {
            let refusal = |reason: &str| layout.refusal(cell, "expiry", reason);
            let found = match (self.0.get(text), number::parse(text, notation, unit.unwrap_or(Unit::None))) {
                (Some(&day), _) => date::years_between(today.ok_or_else(|| refusal("so it needs --as-of DATE"))?, day),
                (_, Ok(number)) if number.unit == Unit::None => {
                    bare.push(number.value);
                    number.value
                }
                (_, Ok(number)) if number.unit.is_time() => number.value,
                _ => {
                    (Tenor::read(text, None).filter(|tenor| tenor.stem.is_empty()))
                        .ok_or_else(|| {
                            refusal("but must be a tenor such as 6M, a number of years, or a date with its day")
                        })?
                        .years
                }
            };
            years.insert(text, found);
        }
        let (last, are_whole) =
            (bare.iter().copied().fold(0.0, f64::max), bare.iter().all(|years| years.fract() == 0.0));
        if last > MOST_BARE_YEARS || (are_whole && last > 10.0) {
            return Err(format!(
                "its expiries run to {last}, which could be years, months or days; name their unit in the heading, as in 'expiry (days)'"
            ));
        }
        if (are_whole && !bare.is_empty()) || [12.0, 18.0, 24.0].contains(&last) {
            layout.doubts.push(format!(
                "its expiries are read as years, up to {last}; if they are months or days, name their unit"
            ));
        }
        Ok(years)
    }
}
