//! Tables whose cells have types. They are spelled as text, so that every format has the same reader of values.

use csv::StringRecord;

/// A row's number in its file, and its cells.
pub type Record = (u64, StringRecord);

/// Rows that can be gone through more than once. The header is among them.
pub trait Records: Send + Sync {
    fn records(&self) -> Box<dyn Iterator<Item = Result<Record, String>> + '_>;
}

impl Records for Vec<Record> {
    fn records(&self) -> Box<dyn Iterator<Item = Result<Record, String>> + '_> {
        Box::new(self.iter().cloned().map(Ok))
    }
}

/// The fewest digits that give `value` back, but `1.1250` for 1.125: a table with decimal commas in its text
/// cells would make a thousand of that.
pub fn spell_number(value: impl zmij::Float) -> String {
    let mut digits = zmij::Buffer::new();
    let text = digits.format(value).trim_end_matches(".0");
    let could_be_grouped = text.trim_start_matches('-').split_once('.').is_some_and(|(whole, fraction)| {
        whole.len() <= 3 && whole != "0" && fraction.len() == 3 && !fraction.contains('e')
    });
    if could_be_grouped { format!("{text}0") } else { text.to_owned() }
}

/// `17%` for 0.17. Moving the exponent keeps the digits, which a product with 100 would not.
pub fn spell_percent(share: f64) -> String {
    let shifted = format!("{share:e}")
        .split_once('e')
        .and_then(|(digits, exponent)| format!("{digits}e{}", exponent.parse::<i32>().ok()? + 2).parse().ok());
    spell_number(shifted.unwrap_or(share)) + "%"
}

/// A midnight is just its date.
pub fn spell_time(time: jiff::civil::DateTime) -> String {
    if time.time() == jiff::civil::Time::midnight() { time.date().to_string() } else { format!("{time:#}") }
}

/// The cells of one column of a table in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Series {
    /// NaN is an empty cell.
    Numbers(Vec<f64>),
    /// As a CSV file would hold them.
    Texts(Vec<String>),
}

/// Named columns. Rows are counted from 0.
pub struct Frame(pub Vec<(String, Series)>);

impl Records for Frame {
    fn records(&self) -> Box<dyn Iterator<Item = Result<Record, String>> + '_> {
        let length = |series: &Series| match series {
            Series::Numbers(numbers) => numbers.len(),
            Series::Texts(texts) => texts.len(),
        };
        let record = |row: usize| {
            let mut record = StringRecord::new();
            for (_, series) in &self.0 {
                match series {
                    Series::Numbers(numbers) => match numbers.get(row).filter(|number| !number.is_nan()) {
                        Some(&number) => record.push_field(&spell_number(number)),
                        None => record.push_field(""),
                    },
                    Series::Texts(texts) => record.push_field(texts.get(row).map_or("", String::as_str)),
                }
            }
            (row as u64, record)
        };
        let header = (0, self.0.iter().map(|(name, _)| name).collect());
        let rows = self.0.iter().map(|(_, series)| length(series)).max().unwrap_or(0);
        Box::new([header].into_iter().chain((0..rows).map(record)).map(Ok))
    }
}

/// The readers of binary formats may panic on a damaged file.
pub fn guarded<T>(read: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err("the file is damaged".to_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::text::number::{self, Notation, Unit};

    #[test]
    fn a_typed_number_has_one_reading_whatever_the_text_around_it() {
        for value in [1.125, -12.345, 0.125, 1250.0, 1e-7, 123.456e20, 0.029] {
            for text in [spell_number(value), spell_percent(value)] {
                assert_eq!(number::parse(&text, Notation::Unknown, Unit::None).unwrap().value, value, "{text}");
            }
        }
        assert_eq!(spell_percent(0.07), "7%");
    }
}
