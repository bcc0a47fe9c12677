//! The sheets of a workbook, with dates and percentages as they are shown.

use std::collections::HashSet;
use std::io::Cursor;
use std::sync::Arc;

use calamine::{Data, Reader, SheetVisible, Sheets, Style, Xlsx, XlsxError};
use csv::StringRecord;
use jiff::civil::DateTime;

use super::delimited::MAX_COLUMNS;
use super::typed::{Record, guarded, spell_number, spell_percent, spell_time};
use crate::read::text::grouped;

/// A sheet is held in memory. Empty cells before a row's last count too.
const MAX_CELLS: usize = 1 << 26;

type Bytes = Cursor<Arc<[u8]>>;

pub struct Workbook(Sheets<Bytes>);

/// By a file's first bytes.
pub fn is_workbook(start: &[u8]) -> bool {
    matches!(start, [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..])
}

impl Workbook {
    pub fn new(bytes: Vec<u8>) -> Result<Self, String> {
        let fault = "it is a damaged or locked workbook, or some other archive; save it again, as .xlsx or as CSV";
        guarded(|| calamine::open_workbook_auto_from_rs(Cursor::new(Arc::from(bytes))).map_err(|_| fault.to_owned()))
            .map(Self)
    }

    /// Of its sheets, each with whether it is visible.
    pub fn names(&self) -> Vec<(String, bool)> {
        let sheets = self.0.sheets_metadata().iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
        sheets.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).collect()
    }

    /// In `.xls`, `.xlsb` and `.ods` a cell shown as 17% cannot be told from one shown as 0.17.
    pub fn shows_percentages(&self) -> bool {
        matches!(self.0, Sheets::Xlsx(_))
    }

    /// The rows of a sheet that have any cell, numbered as the sheet numbers them.
    pub fn rows(&mut self, sheet: &str) -> Result<Vec<Record>, String> {
        let mut rows = Rows::default();
        guarded(|| match &mut self.0 {
            Sheets::Xlsx(workbook) => read_styled(workbook, sheet, &mut rows).map_err(|error| error.to_string()),
            other => {
                let range = other.worksheet_range(sheet).map_err(|error| error.to_string())?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    rows.push((top + row as u32, left + column as u32), &spell(value, None));
                }
                Ok(())
            }
        })
        .map_err(|fault| format!("cannot read the sheet: {fault}"))?;
        rows.finish()
    }
}

fn read_styled(workbook: &mut Xlsx<Bytes>, sheet: &str, rows: &mut Rows) -> Result<(), XlsxError> {
    let formulas = formula_cells(workbook, sheet)?;
    let merged = workbook.merge_cells_by_sheet_name(sheet)?;
    let mut cells = workbook.worksheet_cells_reader(sheet)?;
    while let Some((cell, style)) = cells.next_cell_with_style_id()? {
        match Data::from(cell.get_value().clone()) {
            // A program wrote it, and no spreadsheet has worked it out. Left empty, it would take a default.
            Data::Empty if formulas.contains(&cell.get_position()) => {
                rows.push(cell.get_position(), "#formula without a saved value");
            }
            value => rows.push(cell.get_position(), &spell(&value, cells.styles().get(style))),
        }
    }
    merged.into_iter().for_each(|region| rows.fill_down(region.start, region.end.0));
    Ok(())
}

fn formula_cells(workbook: &mut Xlsx<Bytes>, sheet: &str) -> Result<HashSet<(u32, u32)>, XlsxError> {
    let (mut cells, mut found) = (workbook.worksheet_cells_reader(sheet)?, HashSet::new());
    while let Some(cell) = cells.next_formula()? {
        found.extend((!cell.get_value().is_empty()).then(|| cell.get_position()));
    }
    Ok(found)
}

fn spell(value: &Data, style: Option<&Style>) -> String {
    let format = style.and_then(|style| style.number_format.as_ref()).map_or("", |format| &format.format_code);
    let number = |value: f64| match format.split_once('%') {
        None => spell_number(value),
        // A sign in quotes or after a backslash is only shown, and scales nothing.
        Some((before, _)) if before.ends_with('\\') || before.matches('"').count() % 2 == 1 => {
            spell_number(value) + "%"
        }
        // After an underscore it only leaves room, to line the cell up with percentages.
        Some((before, _)) if before.ends_with('_') => spell_number(value),
        Some(_) => spell_percent(value),
    };
    match value {
        Data::Float(value) => number(*value),
        Data::Int(value) => number(*value as f64),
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

/// Takes cells in reading order.
#[derive(Default)]
struct Rows {
    records: Vec<Record>,
    cells: usize,
    fault: Option<String>,
}

impl Rows {
    fn push(&mut self, (row, column): (u32, u32), text: &str) {
        let (line, column) = (u64::from(row) + 1, column as usize);
        if text.is_empty() || self.fault.is_some() {
            return;
        }
        if self.records.last().is_none_or(|(last, _)| *last < line) {
            self.records.push((line, StringRecord::new()));
        }
        let Some((last, record)) = self.records.last_mut() else { return };
        if *last != line || column < record.len() || column >= MAX_COLUMNS {
            self.fault = Some(format!("row {line} is damaged; save the workbook again"));
            return;
        }
        self.cells += column + 1 - record.len();
        (record.len()..column).for_each(|_| record.push_field(""));
        record.push_field(text);
        if self.cells > MAX_CELLS {
            self.fault = Some(format!("the sheet has more than the limit of {} cells", grouped(MAX_CELLS as u64)));
        }
    }

    /// A cell that is merged over several rows stands in each of them.
    fn fill_down(&mut self, (top, column): (u32, u32), bottom: u32) {
        let first = self.records.partition_point(|(line, _)| *line <= top.into());
        let [(line, record), below @ ..] = &mut self.records[first..] else { return };
        let Some(text) = record.get(column as usize).filter(|_| *line == u64::from(top) + 1) else { return };
        for (_, record) in below.iter_mut().take_while(|(line, _)| *line <= u64::from(bottom) + 1) {
            let cell = |index| if index == column as usize { text } else { record.get(index).unwrap_or("") };
            *record = (0..record.len().max(column as usize + 1)).map(cell).collect();
        }
    }

    fn finish(self) -> Result<Vec<Record>, String> {
        self.fault.map_or(Ok(self.records), Err)
    }
}
