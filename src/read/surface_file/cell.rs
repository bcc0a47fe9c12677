//! The cells of a surface's file, and the dates in them.

use crate::base::name::fits;
use crate::read::curve_file::DateStyle;
use crate::read::table::Page;
use crate::read::text::trimmed;

/// A cell, or a part of one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cell<'a> {
    pub text: &'a str,
    /// Its row and column. In line, the row counts the points.
    pub at: (usize, usize),
}

impl<'a> Cell<'a> {
    pub fn of(page: &'a Page, row: usize, column: usize) -> Self {
        Self { text: page.cell(row, column), at: (row, column) }
    }

    pub fn part(self, text: &'a str) -> Self {
        Self { text, ..self }
    }

    /// Empty, or what sources write for no value.
    pub fn is_blank(self) -> bool {
        self.text.chars().all(|character| "-.\u{2013}\u{2014}".contains(character))
            || (self.text.len() <= 10 && fits("na|nan|null|none|nana|nd", self.text))
    }
}

pub const STYLE: DateStyle = DateStyle { order: None, has_serials: false, looks_ahead: true };

/// Without a weekday, a time of day or a remark in brackets. The date of a symbol gets its century.
pub fn bare_date(text: &str) -> String {
    const WEEKDAYS: &str = "mon|tue|wed|thu|fri|sat|sun|monday|tuesday|wednesday|thursday|friday|saturday|sunday";
    if let Some(digits) =
        text.strip_suffix(['C', 'P']).filter(|digits| digits.len() == 6 && digits.parse::<u32>().is_ok())
    {
        return format!("20{digits}");
    }
    let text = text.replace('\u{a0}', " ");
    let text = text.split('(').next().unwrap_or_default();
    let text = text.find(':').and_then(|colon| text[..colon].rfind([' ', 'T'])).map_or(text, |hour| &text[..hour]);
    let text = text.split_once(' ').filter(|(word, _)| fits(WEEKDAYS, word)).map_or(text, |(_, rest)| rest);
    trimmed(text.trim_end_matches(" at").trim_end_matches(',')).to_owned()
}

/// Whether it is a date. A month alone is none, since its day is not known.
pub fn is_date(text: &str) -> bool {
    let text = bare_date(text);
    text.split(['-', '/', '.', ' ']).count() != 2 && STYLE.is_date(&text)
}
