//! The rows of a worksheet under one header: merged cells, notes beside the table, and hidden rows.

use super::worksheet::{Worksheet, cell_name, set_cell};
use crate::read::table::header::Header;
use crate::read::text::number::is_number;
use crate::read::text::{counted, date, quoted, trimmed};

/// Leaves in `sheet` only the table under `header`, and returns the warnings that its reader needs.
pub fn tidy_body(sheet: &mut Worksheet, header: &Header) -> Vec<String> {
    let named = header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    let mut warnings = sheet.doubts(|line, column| line > header.line && column < named);
    warnings.extend(mark_merged(sheet, header.line, named));
    warnings.extend(drop_side_notes(sheet, header.line, named));
    let has_cells = |row: &&(u64, csv::StringRecord)| row.0 > header.line && !trimmed(row.1.as_slice()).is_empty();
    let mut hidden = sheet.rows.iter().filter(has_cells).map(|row| row.0).filter(|&line| sheet.is_hidden(line));
    warnings.extend(hidden.next().map(|first| {
        let rows = counted(1 + hidden.count() as u64, "row");
        format!(
            "the table has {rows} hidden by a filter or by hand, from row {first}, and hidden rows are read \
         too; to leave them out, delete them"
        )
    }));
    warnings
}

/// A value that is merged across may be meant for one column or for all, so the cells that it covers become errors.
/// Text, such as `Total` or a product's name, is read in its first column, with a warning.
fn mark_merged(sheet: &mut Worksheet, header: u64, named: usize) -> Option<String> {
    let regions = sheet.merged_across().filter(|(lines, columns)| *lines.end() >= header && *columns.start() < named);
    let mut warning = None;
    for (lines, columns) in regions.collect::<Vec<_>>() {
        let (left, start) = (*columns.start(), sheet.rows.partition_point(|row| row.0 < *lines.start()));
        let name = format!("{}:{}", cell_name(*lines.start(), left), cell_name(*lines.end(), *columns.end()));
        for (line, record) in sheet.rows[start..].iter_mut().take_while(|row| lines.contains(&row.0)) {
            let text = trimmed(record.get(left).unwrap_or_default());
            if *line > header && (is_number(text) || date::parse(text, None) != Err(date::Fault::NotADate)) {
                for column in left + 1..named.min(columns.end() + 1) {
                    set_cell(record, column, &format!("#merged cells {name}"));
                }
            } else if !text.is_empty() && warning.is_none() {
                warning =
                    Some(format!("cells {name} are merged, and {} is read only in the first column", quoted(text)));
            }
        }
    }
    warning
}

/// Cuts off what stands beyond the last heading. A number right beside the table stays, to be refused: its row may
/// have been pushed to the right, or its column may have lost its heading.
fn drop_side_notes(sheet: &mut Worksheet, header: u64, named: usize) -> Option<String> {
    let mut first = None;
    for (line, record) in sheet.rows.iter_mut().filter(|row| row.0 > header && row.1.len() > named) {
        if !is_number(&record[named]) {
            let note = record.iter().enumerate().skip(named).find(|(_, text)| !trimmed(text).is_empty());
            first = first.or_else(|| note.map(|(column, text)| (cell_name(*line, column), quoted(text))));
            record.truncate(named);
        }
    }
    first.map(|(cell, text)| {
        format!("what stands beside the table under no heading is ignored, such as {text} in cell {cell}")
    })
}
