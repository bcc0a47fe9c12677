//! Tables with no fixed header, held whole, for a reader that finds their layout itself.

use std::collections::HashSet;
use std::io::{self, Read};

use csv::{ByteRecord, StringRecord};

use super::delimited::{MAX_COLUMNS, csv_reader};
use super::header::DELIMITERS;
use super::source::{Content, Source, TextFile, refusal, unreadable};
use super::typed::Record;
use super::workbook::{NO_MARKUP, Workbook, Worksheet, cell_name, set_cell};
use crate::Result;
use crate::read::text::encoding;
use crate::read::text::{date, letters, number, quoted, size, trimmed};

const MAX_BYTES: u64 = 256 << 20;

/// The start of a text file, which shows its delimiter.
const SAMPLE_BYTES: u64 = 256 << 10;

/// A text file, or one sheet of a workbook, without its empty rows.
pub struct Page {
    /// Its name in a workbook.
    pub sheet: Option<String>,
    /// It is text, so a stray delimiter makes its cells slide.
    pub is_text: bool,
    /// A cell that is shown as 17% reads as 0.17.
    pub hides_percentages: bool,
    rows: Vec<Record>,
    /// What a workbook says of the rows, which are taken out of it.
    markup: Worksheet,
}

impl Page {
    /// The sheet that `source` names, or else every visible one.
    pub fn all(source: Source) -> Result<Vec<Self>> {
        let (name, wanted) = (source.name.clone(), source.sheet.clone());
        let page = |is_text, rows| {
            vec![Self { sheet: None, is_text, hides_percentages: false, rows, markup: Worksheet::default() }]
        };
        match (source.open()?, wanted) {
            (Content::Workbook(mut workbook), wanted) => sheets(&mut workbook, wanted.as_deref()),
            (_, Some(wanted)) => Err(format!("sheet is {}, but the file is no workbook", quoted(&wanted))),
            (Content::Columns(table), None) => table.records().collect::<Result<_, _>>().map(|rows| page(false, rows)),
            (Content::Text(mut bytes), None) => {
                Ok(page(true, text_rows(&mut bytes).map_err(|error| unreadable(&name, &error))?))
            }
        }
        .map_err(|fault| refusal(&name, &fault))
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn cells(&self, row: usize) -> impl ExactSizeIterator<Item = &str> {
        (0..self.rows[row].1.len()).map(move |column| self.cell(row, column))
    }

    /// Trimmed, and empty past the row's end.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        trimmed(self.rows[row].1.get(column).unwrap_or(""))
    }

    pub fn set_cell(&mut self, row: usize, column: usize, text: &str) {
        set_cell(&mut self.rows[row].1, column, text);
    }

    /// "line 7, column 3", or "cell C7".
    pub fn place(&self, row: usize, column: usize) -> String {
        match (self.rows[row].0, &self.sheet) {
            (line, Some(_)) => format!("cell {}", cell_name(line, column)),
            (line, None) => format!("{} {line}, column {}", if self.is_text { "line" } else { "row" }, column + 1),
        }
    }

    /// What a workbook shows otherwise than it is read, among `cells`, which are rows and columns.
    pub fn doubts(&self, cells: &[(usize, usize)]) -> Vec<String> {
        let read: HashSet<(u64, usize)> = cells.iter().map(|&(row, column)| (self.rows[row].0, column)).collect();
        let mut doubts = self.markup.doubts(|line, column| read.contains(&(line, column)));
        let hidden = cells.iter().find(|&&(row, _)| self.markup.is_hidden(self.rows[row].0));
        doubts.extend(
            hidden.map(|&(row, _)| format!("row {} is hidden, but hidden rows are read too", self.rows[row].0)),
        );
        let merged = self.markup.merged_across().find(|(lines, columns)| {
            let is_within = |&(line, column): &(u64, usize)| lines.contains(&line) && columns.contains(&column);
            read.iter().any(is_within)
        });
        doubts.extend(merged.map(|(lines, columns)| {
            let [first, last] = [cell_name(*lines.start(), *columns.start()), cell_name(*lines.end(), *columns.end())];
            format!("cells {first}:{last} are merged, and their value is read only in the first column")
        }));
        doubts.extend(self.hides_percentages.then(|| NO_MARKUP.to_owned()));
        doubts
    }
}

fn sheets(workbook: &mut Workbook, wanted: Option<&str>) -> Result<Vec<Page>, String> {
    let names = workbook.names();
    let is_exact = |name: &str| Some(name) == wanted;
    let mut pages = Vec::new();
    for (name, is_visible) in &names {
        let is_read = match wanted {
            Some(_) if names.iter().any(|(name, _)| is_exact(name)) => is_exact(name),
            Some(wanted) => letters(wanted) == letters(name),
            None => *is_visible,
        };
        if is_read {
            let (mut markup, hides_percentages) = (workbook.sheet(name)?, !workbook.has_markup());
            let rows = std::mem::take(&mut markup.rows);
            pages.push(Page { sheet: Some(name.clone()), is_text: false, hides_percentages, rows, markup });
        }
    }
    match wanted {
        Some(wanted) if pages.is_empty() => {
            let all: Vec<String> = names.iter().map(|(name, _)| quoted(name)).collect();
            Err(format!("sheet is {}, but must be one of {}", quoted(wanted), all.join(", ")))
        }
        _ => Ok(pages),
    }
}

fn text_rows(bytes: &mut TextFile) -> io::Result<Vec<Record>> {
    if bytes.size()? > MAX_BYTES {
        return Err(io::Error::other(format!("it is larger than the limit of {}", size(MAX_BYTES))));
    }
    let mut text = Vec::new();
    bytes.start_over()?.read_to_end(&mut text)?;
    let sample = &text[..text.len().min(SAMPLE_BYTES as usize)];
    let is_value = |cell: &str| number::is_number(cell) || date::parse(cell, None) != Err(date::Fault::NotADate);
    let values = |delimiter: &u8| {
        let rows = split(sample, *delimiter).unwrap_or_default();
        rows.iter().filter(|(_, row)| row.len() > 1).flat_map(|(_, row)| row).filter(|c| is_value(c)).count()
    };
    // The last wins a tie. Between semicolons a comma is a decimal mark, but between commas a semicolon is nothing.
    split(&text, DELIMITERS.into_iter().max_by_key(values).unwrap_or(b','))
}

fn split(text: &[u8], delimiter: u8) -> io::Result<Vec<Record>> {
    let (mut reader, mut record, mut rows) = (csv_reader(text, delimiter), ByteRecord::new(), Vec::new());
    while reader.read_byte_record(&mut record)? {
        // A record's position lies before the empty lines above it.
        let (byte, line) = record.position().map_or((0, 1), |position| (position.byte() as usize, position.line()));
        let line = line + text[byte..].iter().take_while(|&&byte| byte == b'\n').count() as u64;
        if record.len() > MAX_COLUMNS {
            return Err(io::Error::other(format!("line {line} has more than the limit of {MAX_COLUMNS} columns")));
        }
        let cells: StringRecord = record.iter().map(encoding::decode).collect();
        if !trimmed(cells.as_slice()).is_empty() {
            rows.push((line, cells));
        }
    }
    Ok(rows)
}
