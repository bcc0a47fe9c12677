//! Pillars as they are quoted, in a file's cells or in line.

use jiff::civil::Date;

use super::tenor;
use crate::Parameter;
use crate::read::text::date::years_between;
use crate::read::text::number::{self, Notation, Number, Unit};
use crate::read::text::{quoted, trimmed};

/// One pillar, before its unit and kind are applied.
pub struct Quote {
    /// Its cell and its tenor, for messages.
    pub place: String,
    pub years: f64,
    pub text: String,
    /// With only the unit that the text itself states.
    pub number: Number,
}

impl Quote {
    pub fn new(cell: String, tenor: &str, years: f64, text: &str) -> Result<Self, String> {
        let tenor = if tenor.len() <= 12 { tenor.to_owned() } else { tenor::label(years) };
        let place = format!("{cell} ({tenor})");
        match read_number(text, Unit::None) {
            Some(number) => Ok(Self { place, years, text: text.to_owned(), number }),
            None => Err(format!("{place}: the value is {}, but must be a number", quoted(text))),
        }
    }

    /// `unit` is that of a number that states none.
    pub fn value(&self, unit: Unit) -> f64 {
        read_number(&self.text, unit).map_or(f64::NAN, |number| number.value)
    }

    pub fn refusal(&self, fault: &str) -> String {
        format!("{}: the value is {}, {fault}", self.place, quoted(&self.text))
    }
}

/// No rate runs to thousands, so a comma is a decimal mark.
pub fn read_number(text: &str, unit: Unit) -> Option<Number> {
    let notation = if text.contains(',') { Notation::Comma } else { Notation::Point };
    number::parse(text, notation, unit).ok().filter(|number| number.unit.suits(Parameter::Rate))
}

/// Whether `text` is meant as pillars, and not as a path: a tenor stands before its first colon.
pub fn is_in_line(text: &str) -> bool {
    text.split_once(':').is_some_and(|(first, _)| {
        let is_numeric = trimmed(first).starts_with(|start: char| start.is_ascii_digit() || start == '-');
        tenor::alone(first).is_some() || (is_numeric && !first.contains(['/', '\\']))
    })
}

/// `3M:5.2% 1Y:0.046`. Commas or semicolons may part the pillars too.
pub fn in_line(text: &str, as_of: Option<Date>) -> Result<Vec<Quote>, String> {
    let text = text.replace(" %", "%");
    let mut parts = text.split(':').map(trimmed);
    let (mut tenor, mut quotes) = (parts.next().unwrap_or_default(), Vec::new());
    let mut parts = parts.peekable();
    while let Some(part) = parts.next() {
        let at = format!("pillar {}", quotes.len() + 1);
        let is_gap = |character: char| character.is_whitespace() || character == ';';
        let split = || part.split_once(is_gap).or_else(|| part.split_once(',').filter(|(_, next)| !next.contains(',')));
        let (value, next) = if parts.peek().is_some() { split() } else { Some((part, "")) }
            .ok_or_else(|| format!("{at}: {} must be a value, a space and the next tenor", quoted(part)))?;
        let dated = || Some(years_between(as_of?, tenor.parse().ok()?)).filter(|&years| years >= 0.0);
        let years = dated().or_else(|| tenor::alone(tenor)).ok_or_else(|| {
            format!("{at}: the tenor is {}, but must be one such as 6M or 0.5, or a date after as-of", quoted(tenor))
        })?;
        quotes.push(Quote::new(at, tenor, years, value.trim_end_matches([',', ';']))?);
        tenor = next.trim_start_matches(|start| is_gap(start) || start == ',');
    }
    Ok(quotes)
}
