//! The reader of delimited text, and its limits.

use std::io::Read;

pub const MAX_LINE_BYTES: usize = 1 << 20;
/// As many as a spreadsheet has.
pub const MAX_COLUMNS: usize = 1 << 14;

pub const BUFFER_BYTES: usize = 1 << 16;

pub fn csv_reader<R: Read>(text: R, delimiter: u8) -> csv::Reader<R> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter).buffer_capacity(BUFFER_BYTES).from_reader(text)
}

pub fn too_long(line: u64) -> String {
    format!("line {line} is longer than the limit of {} MiB, or has a quote that is never closed", MAX_LINE_BYTES >> 20)
}
