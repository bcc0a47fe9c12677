//! A parameter's number or axis, from its text.

use super::words;
use crate::read::calendar::is_date;
use crate::read::text::number::{self, Fault, Notation, Number, Unit};
use crate::read::text::{date, quoted, trimmed};
use crate::{Axis, Error, Parameter, Result};

/// A number with a unit that suits `parameter`, or a frequency's word. `implied` is the unit of a bare number.
pub fn number(parameter: Parameter, text: &str, notation: Notation, implied: Unit) -> Result<Number, String> {
    if parameter == Parameter::Monitoring
        && let Some(value) = words::frequency(text)
    {
        return Ok(Number { value, unit: Unit::None });
    }
    let reason = match number::parse(text, notation, implied) {
        Ok(number) if number.unit.suits(parameter) => return Ok(number),
        Ok(_) | Err(Fault::NotANumber) if parameter == Parameter::Monitoring => {
            "but must be a number of observations a year, or continuous, daily, weekly, monthly, quarterly or expiry"
        }
        Ok(_) | Err(Fault::NotANumber) if Unit::Years.suits(parameter) => match date::parse(text, None) {
            Err(date::Fault::NotADate) => "but must be a number of years, or a time such as 6M, 30d or 2y",
            _ => "but must be a time; a date goes in expiry, with --as-of",
        },
        Ok(_) if is_level(parameter) => "but must be a number without that unit: a price, as the spot is",
        Ok(_) => "but must be a number without that unit",
        Err(fault) => &fault.to_string(),
    };
    Err(format!("{parameter} is {}, {reason}", quoted(text)))
}

fn is_level(parameter: Parameter) -> bool {
    matches!(parameter, Parameter::Spot | Parameter::Strike | Parameter::Lower | Parameter::Upper)
}

/// As typed in a flag, a job file or Python, where a comma parts values and is never within one.
pub fn typed_number(parameter: Parameter, text: &str) -> Result<Number, String> {
    match trimmed(text).parse() {
        Ok(value) => Ok(Number { value, unit: Unit::None }),
        Err(_) if text.contains(',') => Err(format!("{parameter} is {}, {}", quoted(text), number::COMMA_RULE)),
        Err(_) => number(parameter, text, Notation::Point, Unit::None),
    }
}

/// Whether `parameter` may be left out by a word such as `none`. Elsewhere "N/A" may mean unknown, and a default
/// in its place would be another contract.
pub fn may_be_absent(parameter: Parameter) -> bool {
    matches!(parameter, Parameter::Lower | Parameter::Upper | Parameter::Strike | Parameter::KnockRate)
}

/// Systems that have no empty cell write 0 for no barrier.
#[inline]
pub fn is_no_barrier(parameter: Parameter, value: f64) -> bool {
    value == 0.0 && matches!(parameter, Parameter::Lower | Parameter::Upper)
}

/// Whether `text` is a date for an end of the window.
pub fn is_window_date(parameter: Parameter, text: &str) -> bool {
    matches!(parameter, Parameter::WindowStart | Parameter::WindowEnd) && is_date(trimmed(text))
}

pub fn is_axis(text: &str) -> bool {
    text.contains([',', ':'])
}

/// A range `lo:hi:count` or a list `a,b,c`, and whether any of its values has a unit.
pub fn axis(parameter: Parameter, text: &str) -> Result<(Axis, bool)> {
    let refuse = |reason: &str| Error::parameter(parameter, format!("{parameter} is {}, {reason}", quoted(text)));
    let malformed = || refuse("but must be a number, a range lo:hi:count or a list a,b,c");
    let read = |item: &str| {
        typed_number(parameter, item).map_err(|_| match is_level(parameter) && item.ends_with('%') {
            true => refuse("but must be a number, a range lo:hi:count or a list a,b,c of prices, not percentages"),
            false => malformed(),
        })
    };
    let has_unit = |numbers: &[Number]| numbers.iter().any(|number| number.unit != Unit::None);
    match text.split(':').take(4).collect::<Vec<_>>()[..] {
        [list] if number::has_comma_in_a_number(list) => Err(refuse(number::COMMA_RULE)),
        [list] => {
            let numbers: Vec<Number> = list.split(',').map(read).collect::<Result<_>>()?;
            if is_unit_shared(&numbers) {
                return Err(refuse("but each value needs its own unit, as in 1M,3M or 10%,20%"));
            }
            Ok((Axis::list(parameter, numbers.iter().map(|number| number.value).collect())?, has_unit(&numbers)))
        }
        [first, last, count] => {
            let ends = [read(first)?, read(last)?];
            if is_unit_shared(&ends) {
                return Err(refuse("but each end needs its own unit, as in 1M:12M:12 or 10%:30%:3"));
            }
            let count = count.trim().parse::<u128>().map_err(|_| malformed())?;
            let axis = Axis::parse(parameter, &format!("{:e}:{:e}:{count}", ends[0].value, ends[1].value))?;
            Ok((axis, has_unit(&ends)))
        }
        _ => Err(malformed()),
    }
}

/// In `1,3,6M` and `10:30%` the one unit is meant for all, and the bare numbers would be far too large.
fn is_unit_shared(numbers: &[Number]) -> bool {
    let [bare @ .., last] = numbers else { return false };
    last.unit != Unit::None
        && bare.iter().all(|number| number.unit == Unit::None)
        && bare.iter().any(|number| number.value.abs() > last.value.abs())
}

/// Whether a list is more likely one number with a thousands separator, as `5,200` is and `90,100` is not.
pub fn is_like_one_number(text: &str, axis: &Axis) -> bool {
    let is_grouped = number::parse(text, Notation::Point, Unit::None).is_ok();
    is_grouped && axis.len() > 1 && axis.value(1) > 3.0 * axis.value(0)
}
