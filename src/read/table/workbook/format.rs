//! A cell's value as text, with the unit that its number format shows: `6M` for 6 under `0"M"`.

use calamine::Data;
use jiff::civil::DateTime;

use crate::read::table::typed::{spell_number, spell_percent, spell_time};
use crate::read::text::number::Unit;

/// These change no number. Any other three capitals might, as `MIO` and `TSD` do.
const CURRENCIES: &str = "USD EUR JPY GBP CHF CAD AUD NZD CNY CNH HKD SGD KRW TWD INR SEK NOK DKK PLN CZK HUF TRY ZAR \
                          ILS MXN BRL";

/// What a number format does to a number's meaning.
#[derive(Debug, PartialEq)]
enum Shown {
    Plain,
    /// 0.17 is shown as 17%.
    Percentage,
    /// Text follows the digits, which are not scaled.
    Suffix(String),
}

/// The text of `value` under the format `code`, and any word after it that may be a unit but is none of ours.
pub fn spell(value: &Data, code: &str) -> (String, Option<String>) {
    let number = match value {
        Data::Float(number) => *number,
        Data::Int(number) => *number as f64,
        other => return (spell_other(other), None),
    };
    let is_currency = |word: &str| CURRENCIES.split(' ').any(|code| code == word);
    match shown(code) {
        Shown::Percentage => (spell_percent(number), None),
        Shown::Suffix(word) if Unit::from_word(&word).is_some() => (spell_number(number) + &word, None),
        Shown::Suffix(word) if word.starts_with('%') => (spell_number(number) + "%", None),
        Shown::Suffix(word) if word.contains(char::is_alphabetic) && !is_currency(&word) => {
            (spell_number(number), Some(word))
        }
        _ => (spell_number(number), None),
    }
}

fn spell_other(value: &Data) -> String {
    match value {
        Data::Bool(truth) => truth.to_string().to_uppercase(),
        Data::DateTime(time) if time.is_datetime() => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let [month, day, hour, minute, second] = [month, day, hour, minute, second].map(u8::cast_signed);
            DateTime::new(year.cast_signed(), month, day, hour, minute, second, 0)
                .map_or_else(|_| "#date out of range".to_owned(), spell_time)
        }
        Data::DateTime(span) => format!("{}d", spell_number(span.as_f64())),
        other => other.to_string(),
    }
}

/// By the first section of `code`, since those for negative numbers and zero seldom repeat the unit. Where conditions
/// pick the section, their units must agree, or else all of them are the suffix.
fn shown(code: &str) -> Shown {
    let mut rest = code.chars();
    let first = section(&mut rest);
    if !["[<", "[>", "[="].iter().any(|condition| code.contains(condition)) {
        return first;
    }
    match (first, section(&mut rest)) {
        (Shown::Suffix(one), Shown::Suffix(other)) if Unit::from_word(&one) != Unit::from_word(&other) => {
            Shown::Suffix(format!("{one} or {other}"))
        }
        (first, _) => first,
    }
}

fn section(code: &mut std::str::Chars<'_>) -> Shown {
    let (mut suffix, mut is_percentage, mut is_scaled) = (String::new(), false, false);
    while let Some(mark) = code.next().filter(|&mark| mark != ';') {
        match mark {
            '"' => suffix.extend(code.take_while(|&mark| mark != '"')),
            '\\' => suffix.extend(code.next()),
            // The next character only leaves room, or fills it.
            '_' | '*' => drop(code.next()),
            '[' => drop(code.find(|&mark| mark == ']')),
            '%' => is_percentage = true,
            // A comma after the last digit shows thousands, so that the M of `0,,"M"` is already in the value.
            ',' => is_scaled = true,
            '0' | '#' | '?' => (suffix, is_scaled) = (String::new(), false),
            'G' | 'g' if code.as_str().get(..6).is_some_and(|rest| rest.eq_ignore_ascii_case("eneral")) => {
                code.nth(5);
                suffix.clear();
            }
            _ => suffix.push(mark),
        }
    }
    match suffix.trim_matches([' ', '\u{a0}', '.', '-', '(', ')']) {
        _ if is_percentage => Shown::Percentage,
        word if word.is_empty() || is_scaled => Shown::Plain,
        word => Shown::Suffix(word.to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_format_gives_its_unit() {
        for (code, text, odd) in [
            ("General", "6", None),
            ("0.0%", "600%", None),
            ("0.00\"%\"", "6%", None),
            ("0.00\\%", "6%", None),
            ("0.00_%", "6", None),
            ("0\"M\"", "6M", None),
            ("0\\ \\b\\p", "6bp", None),
            ("General\" yrs.\"", "6yrs", None),
            ("[=1]0\" day\";0\" days\"", "6day", None),
            ("[<12]0\"M\";0\"Y\"", "6", Some("M or Y")),
            ("#,##0.0,,\"M\"", "6", None),
            ("#,##0\" USD\";[Red](#,##0)", "6", None),
            ("#,##0.00\\ [$€-407]", "6", None),
            ("\"T+\"0", "6", None),
            ("0.00E+00", "6", None),
            ("0\" Monate\"", "6", Some("Monate")),
            ("0\" MIO\"", "6", Some("MIO")),
        ] {
            assert_eq!(spell(&Data::Float(6.0), code), (text.to_owned(), odd.map(str::to_owned)), "{code}");
        }
    }
}
