//! Numbers with either decimal mark, thousands separators and units.

use std::fmt;

use super::cell::trimmed;
use crate::Parameter;

/// What is known of a file's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Point,
    Comma,
    /// No cell settles it, but the file is separated by commas: `1.250` is plain, and only `1,250` is in doubt.
    LikelyPoint,
    /// No cell settles it.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    None,
    Percent,
    BasisPoints,
    Days,
    Weeks,
    Months,
    Years,
}

impl Unit {
    pub fn from_word(word: &str) -> Option<Self> {
        Some(match word.to_lowercase().as_str() {
            "" => Self::None,
            "%" | "pct" | "percent" => Self::Percent,
            "bp" | "bps" => Self::BasisPoints,
            "d" | "dy" | "day" | "days" => Self::Days,
            "w" | "wk" | "wks" | "week" | "weeks" => Self::Weeks,
            "m" | "mo" | "mos" | "mth" | "mths" | "month" | "months" => Self::Months,
            "y" | "yr" | "yrs" | "year" | "years" => Self::Years,
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Percent => "percent",
            Self::BasisPoints => "basis points",
            Self::Days => "days",
            Self::Weeks => "weeks",
            Self::Months => "months",
            Self::Years => "years",
        }
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Days | Self::Weeks | Self::Months | Self::Years)
    }

    /// A strike of `105%` means a share of the spot to a trader, so it must never be read as 1.05.
    pub fn suits(self, parameter: Parameter) -> bool {
        use Parameter::{
            Lower, Maturity, Monitoring, Rebate, Spot, Strike, SurfaceSpot, Upper, WindowEnd, WindowStart,
        };
        match parameter {
            _ if self == Self::None => true,
            Maturity | WindowStart | WindowEnd => self.is_time(),
            Strike | Lower | Upper | Spot | SurfaceSpot | Rebate | Monitoring => false,
            _ => !self.is_time(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    /// With the unit applied: 0.2 for `20%`, and years for a time.
    pub value: f64,
    pub unit: Unit,
}

/// Shown as the end of a sentence that starts "strike is '1,250', ".
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    NotANumber,
    /// What it is with a decimal point, and with a decimal comma.
    Ambiguous(f64, f64),
    /// It has the other mark than the rest of the file, which has this one.
    OtherMark(&'static str),
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotANumber => write!(formatter, "but must be a number"),
            Self::Ambiguous(one, other) => write!(
                formatter,
                "which is ambiguous: it could be {one} or {other}, and no other cell shows the file's decimal mark; \
                 write it without a thousands separator, or with another number of decimals"
            ),
            Self::OtherMark(mark) => write!(formatter, "but must have a decimal {mark} like the rest of the file"),
        }
    }
}

/// The value of text that needs no interpretation and can be written out as it is.
#[inline(always)]
pub fn plain(text: &str, notation: Notation) -> Option<f64> {
    let may_have_point = matches!(notation, Notation::Point | Notation::LikelyPoint);
    let value = short_decimal(text).or_else(|| text.parse().ok().filter(|value: &f64| value.is_finite()))?;
    (may_have_point || !text.contains('.')).then_some(value)
}

/// What nearly every cell of a book is: up to 8 characters after any minus. The digits and their power of ten are
/// exact in f64, so their quotient is rounded once, to the very number that `str::parse` gives.
///
/// The characters are handled together as the bytes of one word, since a loop would mispredict its end in every cell.
#[inline(always)]
fn short_decimal(text: &str) -> Option<f64> {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    const POWERS: [f64; 8] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];
    let is_negative = text.starts_with('-');
    let bytes = &text.as_bytes()[usize::from(is_negative)..];
    let length = bytes.len() as u32;
    let below = |count: u32| u64::MAX.unbounded_shr(64 - 8 * count);
    let values = (packed(bytes)? ^ (EACH * u64::from(b'0'))) & below(length);

    // The lowest byte that is 0 is the first to borrow.
    let others = values ^ (EACH * u64::from(b'.' ^ b'0'));
    let point = ((others.wrapping_sub(EACH) & !others & (EACH * 0x80)).trailing_zeros() / 8).min(length);
    let (digits, count) = (values & below(point) | (values >> 8) & !below(point), length - u32::from(point < length));
    if point == 0 || (digits | digits.wrapping_add(EACH * (0x80 - 10))) & (EACH * 0x80) != 0 {
        return None;
    }
    // Neighbours join into numbers of 2, 4, then 8 digits.
    let mut whole = digits << (64 - 8 * count);
    whole = (whole * 10 + (whole >> 8)) & 0x00ff_00ff_00ff_00ff;
    whole = (whole * 100 + (whole >> 16)) & 0x0000_ffff_0000_ffff;
    whole = (whole * 10_000 + (whole >> 32)) & 0xffff_ffff;
    let value = f64::from(whole as u32) / POWERS[(count - point) as usize];
    Some(f64::from_bits(value.to_bits() | u64::from(is_negative) << 63))
}

/// From 1 to 8 bytes as a little-endian word, by loads that overlap.
#[inline(always)]
fn packed(bytes: &[u8]) -> Option<u64> {
    let length = bytes.len();
    match (bytes.first_chunk(), bytes.last_chunk()) {
        _ if !(1..=8).contains(&length) => None,
        (Some(&first), Some(&last)) => {
            Some(u64::from(u32::from_le_bytes(first)) | u64::from(u32::from_le_bytes(last)) << (8 * (length - 4)))
        }
        _ => Some([0, length / 2, length - 1].iter().fold(0, |word, &at| word | u64::from(bytes[at]) << (8 * at))),
    }
}

/// `implied` is the unit of a number that states none.
pub fn parse(text: &str, notation: Notation, implied: Unit) -> Result<Number, Fault> {
    if let Some(value) = year_fraction(text).filter(|_| matches!(implied, Unit::None | Unit::Years)) {
        return Ok(Number { value, unit: Unit::Years });
    }
    let (digits, unit) = dissect(text).ok_or(Fault::NotANumber)?;
    let unit = if unit == Unit::None { implied } else { unit };
    // Moving the exponent rounds once, so that 2.9% is the very number that 0.029 is.
    let shift = match unit {
        Unit::Percent => -2,
        Unit::BasisPoints => -4,
        _ => 0,
    };
    let value = match (digits.read('.', shift), digits.read(',', shift), notation) {
        (None, None, _) => return Err(Fault::NotANumber),
        (Some(value), _, Notation::Point) | (_, Some(value), Notation::Comma) => value,
        (None, _, Notation::Point) => return Err(Fault::OtherMark("point")),
        (_, None, Notation::Comma) => return Err(Fault::OtherMark("comma")),
        (Some(value), None, _) | (None, Some(value), _) => value,
        (Some(point), Some(_), Notation::LikelyPoint) if digits.mantissa.contains('.') => point,
        (Some(point), Some(comma), _) if point == comma => point,
        (Some(point), Some(comma), _) => return Err(Fault::Ambiguous(point, comma)),
    };
    let value = match unit {
        Unit::Days => value / 365.0,
        Unit::Weeks => value * 7.0 / 365.0,
        Unit::Months => value / 12.0,
        _ => value,
    };
    if value.is_finite() { Ok(Number { value, unit }) } else { Err(Fault::NotANumber) }
}

/// `33/365`. Only what a year is divided into may stand below the line, so that `3/4` is not taken for a time.
fn year_fraction(text: &str) -> Option<f64> {
    let (count, year) = text.split_once('/')?;
    let year = trimmed(year)
        .parse()
        .ok()
        .filter(|year| [12.0, 52.0, 250.0, 252.0, 360.0, 365.0, 365.25, 366.0].contains(year))?;
    Some(f64::from(trimmed(count).parse::<i32>().ok()?) / year)
}

/// In either notation.
pub fn is_number(text: &str) -> bool {
    parse(text, Notation::Unknown, Unit::None) != Err(Fault::NotANumber)
}

/// The notation that `text` proves, if it can be read in only one.
pub fn evidence(text: &str) -> Option<Notation> {
    let (digits, _) = dissect(text)?;
    match (digits.read('.', 0), digits.read(',', 0)) {
        (Some(_), None) => Some(Notation::Point),
        (None, Some(_)) => Some(Notation::Comma),
        _ => None,
    }
}

/// Whether a list has a value with a leading zero, as `0,05` and `1,000` would when read as lists.
pub fn has_comma_in_a_number(list: &str) -> bool {
    list.split(',').skip(1).any(|item| matches!(item.as_bytes(), [b'0', b'0'..=b'9', ..]))
}

pub const COMMA_RULE: &str =
    "but a comma parts the values of a list; write numbers with a decimal point and no thousands separator";

struct Digits<'a> {
    is_negative: bool,
    mantissa: &'a str,
    exponent: Option<i32>,
}

/// Takes off a sign (ledgers write a minus as brackets, or at the end), a currency symbol, a unit and an exponent.
fn dissect(text: &str) -> Option<(Digits<'_>, Unit)> {
    const MINUS: [char; 3] = ['-', '\u{2212}', '\u{2013}'];
    fn bare(text: &str) -> &str {
        trimmed(trimmed(text).trim_matches(['$', '€', '£', '¥']))
    }
    let text = bare(text);
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
    let negated = text.strip_prefix(MINUS).or_else(bracketed).or_else(|| text.strip_suffix('-'));
    let text = bare(negated.or_else(|| text.strip_prefix('+')).unwrap_or(text));
    let number = text.trim_end_matches(|end: char| end.is_alphabetic() || end == '%');
    let unit = Unit::from_word(&text[number.len()..])?;
    let (mantissa, exponent) = match trimmed(number).split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, Some(exponent.replace(MINUS, "-").parse::<i16>().ok()?.into())),
        None => (trimmed(number), None),
    };
    Some((Digits { is_negative: negated.is_some(), mantissa, exponent }, unit))
}

impl Digits<'_> {
    /// The value times `10^shift`, if `mark` can be its decimal mark.
    fn read(&self, mark: char, shift: i32) -> Option<f64> {
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let (whole, fraction) = self.mantissa.split_once(mark).unwrap_or((self.mantissa, ""));
        if !is_digits(fraction) || (whole.is_empty() && fraction.is_empty()) {
            return None;
        }
        if let Some(separator) = whole.chars().find(|character| !character.is_ascii_digit()) {
            // One to three digits with no leading zero, then threes; and nobody groups a mantissa.
            let mut groups = whole.split(separator);
            let first = groups.next().filter(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
            let is_separator = ".,' ’\u{a0}\u{202f}\u{2009}".contains(separator) && self.exponent.is_none();
            if first.is_none() || !is_separator || !groups.all(|group| group.len() == 3 && is_digits(group)) {
                return None;
            }
        }
        let mut spelled = String::with_capacity(self.mantissa.len() + 8);
        spelled.extend(self.is_negative.then_some('-').into_iter().chain(whole.chars().filter(char::is_ascii_digit)));
        spelled.extend([".", fraction]);
        match self.exponent.unwrap_or(0) + shift {
            0 => spelled.parse().ok(),
            exponent => format!("{spelled}e{exponent}").parse().ok(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config::with_cases(20_000))]

        #[test]
        fn a_plain_number_is_what_the_standard_library_reads(text in "-?([0-9]{0,9}[.]?[0-9]{0,9}[.e-]?[0-9]?|[0-9./:é]{0,8})") {
            let expected = text.parse::<f64>().ok().map(f64::to_bits);
            proptest::prop_assert_eq!(plain(&text, Notation::Point).map(f64::to_bits), expected);
        }
    }
}
