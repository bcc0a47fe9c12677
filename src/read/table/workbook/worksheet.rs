//! One sheet's rows, and what may keep them from being what their author saw.

use std::ops::{Range, RangeInclusive};

use calamine::Data;
use csv::StringRecord;

use super::format;
use super::markup::{Markup, Position};
use crate::read::table::delimited::MAX_COLUMNS;
use crate::read::table::typed::Record;
use crate::read::text::{grouped, quoted};

/// A sheet is held in memory. Empty cells before a row's last count too.
const MAX_CELLS: usize = 1 << 26;

/// Stands for a formula that no spreadsheet has worked out. Left empty or 0, it would take a default.
const UNSAVED: &str = "#formula without a saved value";

/// Counted from 1904, these days are the years 2000 to 2068.
const LIKELY_DAYS: Range<f64> = 35_000.0..60_000.0;

#[derive(Default)]
pub struct Worksheet {
    /// Those that have any cell, numbered as the sheet numbers them.
    pub rows: Vec<Record>,
    hidden_rows: Vec<Range<u32>>,
    /// The regions that are merged over several columns.
    merged_across: Vec<(Position, Position)>,
    /// In reading order: cells that may not mean what they were read as.
    doubts: Vec<(Position, Doubt)>,
}

enum Doubt {
    /// The word that its format shows.
    Suffix(String),
    Uncalculated,
    DayFrom1904,
    StruckThrough,
}

/// "C7" for line 7 and column 2.
pub fn cell_name(line: u64, column: usize) -> String {
    fn letters(column: usize) -> String {
        let before = if column < 26 { String::new() } else { letters(column / 26 - 1) };
        format!("{before}{}", char::from(b'A' + (column % 26) as u8))
    }
    format!("{}{line}", letters(column))
}

fn located((row, column): Position) -> (u64, usize) {
    (u64::from(row) + 1, column as usize)
}

impl Worksheet {
    pub fn is_hidden(&self, line: u64) -> bool {
        let next = self.hidden_rows.partition_point(|rows| u64::from(rows.end) < line);
        self.hidden_rows.get(next).is_some_and(|rows| u64::from(rows.start) < line)
    }

    /// The lines and the columns of each region that is merged over several columns.
    pub fn merged_across(&self) -> impl Iterator<Item = (RangeInclusive<u64>, RangeInclusive<usize>)> {
        self.merged_across.iter().map(|&(first, last)| {
            let [(top, left), (bottom, right)] = [first, last].map(located);
            (top..=bottom, left..=right)
        })
    }

    /// The first doubt of each kind among the cells that are read, by their line and column.
    pub fn doubts(&self, is_read: impl Fn(u64, usize) -> bool) -> Vec<String> {
        let (mut kinds, mut messages) = (Vec::new(), Vec::new());
        for (at, doubt) in &self.doubts {
            let ((line, column), kind) = (located(*at), std::mem::discriminant(doubt));
            // Each column may show another word.
            let kind = (kind, matches!(doubt, Doubt::Suffix(_)).then_some(column));
            if kinds.len() == 10 || kinds.contains(&kind) || !is_read(line, column) {
                continue;
            }
            kinds.push(kind);
            let cell = cell_name(line, column);
            messages.push(match doubt {
                Doubt::Suffix(word) => format!(
                    "the number format of cell {cell} shows {}, which is no unit that we know, so the bare \
                     number is read",
                    quoted(word)
                ),
                Doubt::Uncalculated => format!(
                    "the formula in cell {cell} has a value of 0 or none, and may never have been worked out; open the \
                     workbook, recalculate it and save it"
                ),
                Doubt::StruckThrough => {
                    format!("cell {cell} is struck through, but such cells are read too; to leave a row out, delete it")
                }
                Doubt::DayFrom1904 => format!(
                    "the workbook counts its days from 1904; if cell {cell} is a date, give it a date's format, \
                     or it is \
                     read as four years earlier"
                ),
            });
        }
        messages
    }
}

/// Puts `text` in a cell of `record`, which grows if it must.
pub fn set_cell(record: &mut StringRecord, column: usize, text: &str) {
    let cell = |index| if index == column { text } else { record.get(index).unwrap_or("") };
    *record = (0..record.len().max(column + 1)).map(cell).collect();
}

/// Takes a sheet's cells in reading order.
pub struct Builder {
    sheet: Worksheet,
    markup: Markup,
    is_1904: bool,
    /// The formulas with no value, and those with what writers put in its place: 0 or an empty text.
    unsaved: Vec<Position>,
    placeholders: Vec<Position>,
    has_calculated: bool,
    cells: usize,
    fault: Option<String>,
}

impl Builder {
    pub fn new(markup: Markup, is_1904: bool) -> Self {
        let (sheet, unsaved, placeholders) = Default::default();
        Self { sheet, markup, is_1904, unsaved, placeholders, has_calculated: false, cells: 0, fault: None }
    }

    pub fn see_formula(&mut self, at: Position, value: &Data) {
        match value {
            Data::Empty => self.unsaved.push(at),
            Data::Float(0.0) | Data::Int(0) => self.placeholders.push(at),
            Data::DateTime(time) if time.as_f64() == 0.0 => self.placeholders.push(at),
            Data::String(text) if text.is_empty() => self.placeholders.push(at),
            _ => self.has_calculated = true,
        }
    }

    pub fn see_struck_through(&mut self, at: Position) {
        self.sheet.doubts.push((at, Doubt::StruckThrough));
    }

    pub fn push(&mut self, at: Position, value: &Data, code: &str) {
        let ((text, suffix), (line, column)) = (format::spell(value, code), located(at));
        if text.is_empty() || self.fault.is_some() {
            return;
        }
        let Worksheet { rows, doubts, .. } = &mut self.sheet;
        doubts.extend(suffix.map(|word| (at, Doubt::Suffix(word))));
        if self.is_1904 && text.parse().is_ok_and(|day: f64| LIKELY_DAYS.contains(&day) && day.fract() == 0.0) {
            doubts.push((at, Doubt::DayFrom1904));
        }
        if rows.last().is_none_or(|(last, _)| *last < line) {
            rows.push((line, StringRecord::new()));
        }
        let Some((last, record)) = rows.last_mut() else { return };
        if *last != line || column < record.len() || column >= MAX_COLUMNS {
            self.fault = Some(format!("row {line} is damaged; save the workbook again"));
            return;
        }
        self.cells += column + 1 - record.len();
        (record.len()..column).for_each(|_| record.push_field(""));
        record.push_field(&text);
        if self.cells > MAX_CELLS {
            self.fault = Some(format!("the sheet has more than the limit of {} cells", grouped(MAX_CELLS as u64)));
        }
    }

    pub fn finish(self) -> Result<Worksheet, String> {
        let Self { mut sheet, markup, mut unsaved, placeholders, has_calculated, fault, .. } = self;
        fault.map_or(Ok(()), Err)?;
        // Either sign alone may be innocent: a formula can give 0, and a program can supply true values.
        match (markup.awaits_calculation, has_calculated) {
            (true, false) => unsaved.extend(placeholders),
            (false, true) => {}
            _ => sheet.doubts.extend(placeholders.into_iter().map(|at| (at, Doubt::Uncalculated))),
        }
        let unsaved = unsaved.into_iter().map(located).filter(|&(_, column)| column < MAX_COLUMNS);
        let mut others = std::collections::BTreeMap::new();
        for (line, column) in unsaved {
            match sheet.rows.binary_search_by_key(&line, |row| row.0) {
                Ok(row) => set_cell(&mut sheet.rows[row].1, column, UNSAVED),
                Err(_) => set_cell(others.entry(line).or_default(), column, UNSAVED),
            }
        }
        sheet.rows.extend(others);
        sheet.rows.sort_by_key(|row| row.0);
        markup.merged.iter().for_each(|&(first, last)| fill_down(&mut sheet.rows, first, last.0));
        sheet.merged_across = markup.merged.into_iter().filter(|(first, last)| first.1 < last.1).collect();
        sheet.hidden_rows = markup.hidden_rows;
        Ok(sheet)
    }
}

/// A cell that is merged over several rows stands in each of them.
fn fill_down(rows: &mut [Record], first: Position, bottom: u32) {
    let (top, column) = located(first);
    let start = rows.partition_point(|(line, _)| *line < top);
    let [(line, record), below @ ..] = &mut rows[start..] else { return };
    let Some(text) = record.get(column).filter(|_| *line == top) else { return };
    for (_, record) in below.iter_mut().take_while(|(line, _)| *line <= u64::from(bottom) + 1) {
        set_cell(record, column, text);
    }
}
