//! Tenors, alone (`2Y6M`, `3 Mo`) or inside a series' name (`DGS10`, `10-year spot rate`).

use super::headings::{CODES, Code, HUNDREDTHS};
use crate::Parameter;
use crate::base::name::fits;
use crate::read::text::number::{self, Notation, Unit};
use crate::read::text::trimmed;

/// Beyond it a number is a year or a code, and no tenor.
const MOST_YEARS: f64 = 1000.0;

/// A tenor, and the rest of the text that it stood in.
#[derive(Debug, PartialEq)]
pub struct Tenor {
    pub years: f64,
    /// What the series of one curve have in common.
    pub stem: String,
    pub code: Option<&'static Code>,
}

impl Tenor {
    /// A tenor that states its unit, or else a number of `bare` units if that is given.
    pub fn read(text: &str, bare: Option<Unit>) -> Option<Self> {
        let alone = |years| Self { years, stem: String::new(), code: None };
        if text.len() <= 9 && fits("on|overnight", text) {
            return Some(alone(1.0 / 365.0));
        }
        let found = if text.contains(char::is_alphabetic) { within(text) } else { None };
        let found = found.or_else(|| years(text, bare?).map(alone));
        found.filter(|tenor| (0.0..=MOST_YEARS).contains(&tenor.years))
    }
}

/// `1.5`, `18M` or `1Y6M` with nothing beside it.
pub fn alone(text: &str) -> Option<f64> {
    Tenor::read(trimmed(text), Some(Unit::Years)).filter(|tenor| tenor.stem.is_empty()).map(|tenor| tenor.years)
}

/// A tenor as the market writes it: `1W`, `1.5M`, `18M`, `2Y`, `2Y6M`, `400D`, or else `2.2Y`.
pub fn label(years: f64) -> String {
    let whole = |per_year: f64| {
        let count = (years * per_year).round();
        (count > 0.0 && (years * per_year - count).abs() < 1e-9).then_some(count as u32)
    };
    match (whole(24.0), whole(365.0)) {
        (Some(halves), _) if halves % 24 == 0 => format!("{}Y", halves / 24),
        (Some(halves @ 48..), _) if halves % 2 == 0 => format!("{}Y{}M", halves / 24, halves % 24 / 2),
        (Some(halves), _) if halves % 2 == 0 || halves < 6 => format!("{}M", f64::from(halves) / 2.0),
        (_, Some(days @ ..365)) if days % 7 == 0 => format!("{}W", days / 7),
        (_, Some(days)) if days % 73 != 0 => format!("{days}D"),
        _ => format!("{years}Y"),
    }
}

/// Only days run to thousands, so in any other unit a comma is a decimal mark.
fn years(digits: &str, unit: Unit) -> Option<f64> {
    let is_grouped = unit == Unit::Days && number::evidence(digits).is_none();
    let notation = if digits.contains(',') == is_grouped { Notation::Point } else { Notation::Comma };
    number::parse(digits, notation, unit).ok().filter(|found| found.unit.suits(Parameter::Maturity)).map(|n| n.value)
}

/// The last tenor of a name counts, since an index such as `EURIBOR 6M` stands before it.
fn within(text: &str) -> Option<Tenor> {
    let (mut last, mut stem, mut rest, mut code) = (None, String::new(), text, None);
    while let Some(digit) = rest.find(|character: char| character.is_ascii_digit()) {
        let opens_with_point = rest[..digit].strip_suffix('.').is_some_and(|before| before.is_empty());
        let (before, from) = rest.split_at(digit - usize::from(opens_with_point));
        if stem.is_empty() && matches!(trimmed(before), "-" | "\u{2212}") {
            return None;
        }
        let name = before.trim_end_matches('_');
        let prefix = &name[name.trim_end_matches(|end: char| end.is_ascii_alphabetic()).len()..];
        stem.push_str(before);
        rest = match after_prefix(prefix, from) {
            Some((years, known, after)) => {
                (last, code) = (Some(years), known.or(code));
                after
            }
            None => {
                let (digits, after) = split_number(from);
                stem.push_str(digits);
                after
            }
        };
    }
    stem.push_str(rest);
    let stem = stem.trim_matches(|end: char| !end.is_alphanumeric() && !"()%".contains(end));
    Some(Tenor { years: last?, stem: stem.split_whitespace().collect::<Vec<_>>().join(" "), code })
}

/// The tenor at the start of `text`, the code that `prefix` is, and what follows.
fn after_prefix<'a>(prefix: &str, text: &'a str) -> Option<(f64, Option<&'static Code>, &'a str)> {
    let (digits, after) = split_number(text);
    let count = |code: &Code| Some(digits.parse::<f64>().ok()? / code.per_year?);
    if prefix.eq_ignore_ascii_case(HUNDREDTHS.prefix) && digits.len() >= 3 && after.eq_ignore_ascii_case("yr") {
        return Some((count(&HUNDREDTHS)?, Some(&HUNDREDTHS), ""));
    }
    let code = CODES.iter().find(|code| code.prefix.eq_ignore_ascii_case(prefix));
    match compound(text, f64::INFINITY) {
        Some((years, after)) => Some((years, code, after)),
        None if after.starts_with(char::is_alphabetic) => None,
        None => Some((count(code?)?, code, after)),
    }
}

/// Numbers with ever smaller units, the first below `larger` years: their sum, and what follows.
fn compound(text: &str, larger: f64) -> Option<(f64, &str)> {
    const JOINS: [char; 4] = [' ', '-', '_', '\u{a0}'];
    let (digits, after) = split_number(text);
    let word = after.trim_start_matches(JOINS);
    let after = word.trim_start_matches(char::is_alphabetic);
    let word = &word[..word.len() - after.len()];
    let unit =
        Unit::from_word(word).or_else(|| Unit::from_word(word.strip_suffix(['s', 'S'])?).filter(|_| word.len() > 2));
    let unit = unit.filter(|&unit| unit != Unit::None)?;
    let (size, first) = (years("1", unit).filter(|&size| size < larger)?, years(digits, unit)?);
    match compound(after.trim_start_matches(JOINS), size) {
        Some((more, after)) => Some((first + more, after)),
        None => (!after.starts_with(|next: char| next.is_ascii_digit())).then_some((first, after)),
    }
}

/// Digits with the marks between them, and the rest.
fn split_number(text: &str) -> (&str, &str) {
    let run = text.len() - text.trim_start_matches(|next: char| next.is_ascii_digit() || ".,".contains(next)).len();
    text.split_at(text[..run].trim_end_matches(['.', ',']).len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tenor_is_found_alone_or_in_a_name() {
        for (text, years, stem) in [
            ("1.5 Month", 0.125, ""),
            ("1,5 Yr", 1.5, ""),
            (".5y", 0.5, ""),
            ("2Y6M", 2.5, ""),
            ("1 year 3 months", 1.25, ""),
            ("1,825 days", 5.0, ""),
            ("2 wks", 14.0 / 365.0, ""),
            ("O/N", 1.0 / 365.0, ""),
            ("DGS3MO", 0.25, "DGS"),
            ("DGS10", 10.0, "DGS"),
            ("ZC025YR", 0.25, "ZC"),
            ("EURIBOR 6M swap 10Y", 10.0, "EURIBOR swap"),
            ("10-year spot rate (U2.4F.SR_10Y)", 10.0, "spot rate (U2.4F.SR_)"),
        ] {
            let tenor = Tenor::read(text, None).unwrap();
            assert_eq!((tenor.years, &*tenor.stem), (years, stem), "{text}");
        }
        for text in ["DFF", "BETA0", "SVEN1F01", "2025M01", "-1Y", "5", "5%", "25bp", "12 May", "1e9Y"] {
            assert_eq!(Tenor::read(text, None).filter(|tenor| tenor.stem.is_empty()), None, "{text}");
        }
    }

    #[test]
    fn a_label_reads_as_its_tenor() {
        for text in ["1D", "1W", "1M", "1.5M", "18M", "2Y", "2Y6M", "2.2Y", "400D", "0.123Y"] {
            assert_eq!(label(alone(text).unwrap()), text);
        }
    }
}
