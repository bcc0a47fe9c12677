//! A change to one parameter, and a ladder of them.

use std::fmt;

use crate::Parameter;
use crate::read::text::number::{self, Notation, Unit};
use crate::read::text::quoted;

pub const MAX_SCENARIOS: usize = 1 << 18;

/// Beyond this every shock leaves every parameter's range.
const MAX_AMOUNT: f64 = 1e60;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shock {
    pub parameter: Parameter,
    /// What is added; if relative, as a share of the value.
    pub amount: f64,
    pub is_relative: bool,
}

impl Shock {
    pub fn parse(parameter: Parameter, text: &str, notation: Notation, implied: Unit) -> Result<Self, String> {
        let reason = match number::parse(text, notation, implied) {
            Ok(number) if number.value.abs() > MAX_AMOUNT => &format!("but must be within ±{MAX_AMOUNT:e}"),
            Ok(number) if number.unit == Unit::Percent || number.unit.suits(parameter) => {
                return Ok(Self { parameter, amount: number.value + 0.0, is_relative: number.unit == Unit::Percent });
            }
            Ok(_) | Err(number::Fault::NotANumber) => "but must be a number to add, or a relative change such as -20%",
            Err(fault) => &fault.to_string(),
        };
        Err(format!("the shock to {parameter} is {}, {reason}", quoted(text)))
    }

    /// `value` after the shock. A result within rounding of one of `landmarks` is that landmark, so that a
    /// correlation of 0.7 + 0.3 is allowed, and a spot moved onto a barrier has hit it.
    #[inline]
    pub fn apply(&self, value: f64, mut landmarks: impl Iterator<Item = f64>) -> f64 {
        let change = if self.is_relative { value * self.amount } else { self.amount };
        let rounding = 4.0 * f64::EPSILON * change.abs().max(value.abs());
        let shocked = value + change;
        landmarks.find(|landmark| change != 0.0 && (shocked - landmark).abs() <= rounding).unwrap_or(shocked)
    }
}

/// As `--shock` takes it.
impl fmt::Display for Shock {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A day or a month has no short spelling in years.
        let is_endless = Unit::Days.suits(self.parameter) && rounded(self.amount, 1e7) != self.amount;
        let whole = |(per_year, unit): (f64, _)| {
            let count = rounded(self.amount * per_year, self.amount * per_year);
            (is_endless && count.fract() == 0.0).then_some((count, unit))
        };
        let (amount, unit) = match self.is_relative {
            true => (rounded(100.0 * self.amount, 100.0 * self.amount), "%"),
            false => [(365.0, "d"), (12.0, "M")].into_iter().find_map(whole).unwrap_or((self.amount, "")),
        };
        write!(formatter, "{}={}{unit}", self.parameter, zmij::Buffer::new().format(amount).trim_end_matches(".0"))
    }
}

/// Reads `NAME=lo:hi:count` or `NAME=a,b,c`. There is at least one rung.
pub fn ladder(text: &str) -> Result<Vec<Shock>, String> {
    let malformed =
        || format!("shock is {}, but must be NAME=lo:hi:count or NAME=a,b,c, as in spot=-20%:20%:41", quoted(text));
    let (name, rungs) = text.split_once('=').ok_or_else(malformed)?;
    let parameter = match name.parse() {
        Ok(crate::read::input::Key::Number(parameter)) => parameter,
        _ => name.parse().map_err(|error| format!("in shock {}, {error}", quoted(text)))?,
    };
    let shock = |text: &str| {
        if text.contains(',') { Err(malformed()) } else { Shock::parse(parameter, text, Notation::Point, Unit::None) }
    };
    let (first, last, count) = match rungs.split(':').take(4).collect::<Vec<_>>()[..] {
        [list] if number::has_comma_in_a_number(list) => {
            return Err(format!("shock is {}, {}", quoted(text), number::COMMA_RULE));
        }
        [list] => return list.split(',').map(shock).collect(),
        [first, last, count] => (shock(first)?, shock(last)?, count.trim().parse::<u128>().map_err(|_| malformed())?),
        _ => return Err(malformed()),
    };
    if first.is_relative != last.is_relative && first.amount != 0.0 && last.amount != 0.0 {
        return Err(format!("shock is {}, but both ends of a range must have % or neither", quoted(text)));
    }
    let least = if first.amount == last.amount { 1 } else { 2 };
    if !(least..=MAX_SCENARIOS as u128).contains(&count) {
        return Err(format!(
            "shock {} has {count} values, but must have from {least} to {MAX_SCENARIOS}",
            quoted(text)
        ));
    }
    let is_relative = if first.amount == 0.0 { last.is_relative } else { first.is_relative };
    let (first, last, steps) = (first.amount, last.amount, count as usize - 1);
    let amount = |step: usize| match step {
        0 => first,
        _ if step == steps => last,
        _ => rounded(first + (last - first) * (step as f64 / steps as f64), first.abs().max(last.abs())),
    };
    Ok((0..=steps).map(|step| Shock { parameter, amount: amount(step), is_relative }).collect())
}

/// To 14 digits of `size`, so that the middle of `-20%:20%:41` is 0 itself.
fn rounded(value: f64, size: f64) -> f64 {
    let decimals = (13.0 - size.abs().log10().floor()).clamp(0.0, 340.0) as usize;
    format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0
}
