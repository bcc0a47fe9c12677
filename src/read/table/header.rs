//! Finds a table's header and its delimiter, below any title.

use super::delimited::{MAX_COLUMNS, MAX_LINE_BYTES, csv_reader, too_long};
use super::typed::Record;
use crate::read::text::{encoding, trimmed};

pub const DELIMITERS: [u8; 4] = *b",;\t|";
const MAX_TITLE_LINES: usize = 100;
const EMPTY: &str = "the file is empty, but must have a header that names its columns";

#[derive(Clone)]
pub struct Header {
    pub names: Vec<String>,
    pub delimiter: u8,
    /// Counted from 1.
    pub line: u64,
    /// The lines of text above it.
    pub title: Vec<String>,
    /// The bytes and the lines that come before the first row.
    pub bytes: u64,
    pub lines: u64,
}

/// The first line of `start` that names two known columns, or else the first that names one.
/// Failing that it is the first with any text, so that the complaint can quote it.
pub fn find(start: &[u8], is_known: &dyn Fn(&str) -> bool) -> Result<Header, String> {
    let mut best: Option<(usize, Header)> = None;
    let (mut offset, mut title) = (0, Vec::new());
    for (above, line) in start.split_inclusive(|&byte| byte == b'\n').enumerate() {
        if line.len() > MAX_LINE_BYTES {
            if best.is_some() {
                break;
            }
            return Err(too_long(above as u64 + 1));
        }
        let rest = &start[offset..start.len().min(offset + MAX_LINE_BYTES)];
        if line.iter().any(|byte| !byte.is_ascii_whitespace() && !DELIMITERS.contains(byte) && *byte != b'"') {
            let (known, delimiter, names, length) = best_reading(rest, is_known);
            if best.as_ref().is_none_or(|(most, _)| known > *most) {
                let lines = above + rest[..length].iter().filter(|&&byte| byte == b'\n').count();
                let (line, bytes, lines) = (above as u64 + 1, (offset + length) as u64, lines as u64);
                best = Some((known, Header { names, delimiter, line, title: title.clone(), bytes, lines }));
            }
            title.push(trimmed(&encoding::decode(line.trim_ascii())).to_owned());
            if known >= 2 || title.len() > MAX_TITLE_LINES {
                break;
            }
        }
        offset += line.len();
    }
    match best {
        None => Err(EMPTY.to_owned()),
        Some((_, Header { names, line, .. })) if names.len() > MAX_COLUMNS => {
            Err(format!("line {line} has more than the limit of {MAX_COLUMNS} columns"))
        }
        Some((_, header)) => Ok(header),
    }
}

/// As [`find`], for rows that are already split. Also gives the number of known names.
pub fn among(records: &[Record], is_known: &dyn Fn(&str) -> bool) -> Result<(usize, Header), String> {
    let known = |record: &Record| record.1.iter().filter(|name| is_known(trimmed(name))).count();
    let rows = records.iter().take(MAX_TITLE_LINES + 1).enumerate();
    let (above, record) = rows.min_by_key(|(_, record)| 2 - known(record).min(2)).ok_or(EMPTY)?;
    let (line, names) = (record.0, record.1.iter().map(|name| trimmed(name).to_owned()).collect());
    let text = |(_, cells): &Record| Vec::from_iter(cells.iter().filter(|cell| !cell.is_empty())).join(" ");
    let title = records[..above].iter().map(text).collect();
    Ok((known(record), Header { names, delimiter: b',', line, title, bytes: 0, lines: line }))
}

/// The record at the start of `text`, split by the delimiter that shows most known names, then most cells.
fn best_reading(text: &[u8], is_known: &dyn Fn(&str) -> bool) -> (usize, u8, Vec<String>, usize) {
    let read = |delimiter: u8| {
        let (mut reader, mut record) = (csv_reader(text, delimiter), csv::ByteRecord::new());
        // Bytes in memory, taken as they come, cannot fail to be read.
        let _ = reader.read_byte_record(&mut record);
        let names: Vec<String> =
            record.iter().take(MAX_COLUMNS + 1).map(|name| trimmed(&encoding::decode(name)).to_owned()).collect();
        let known = names.iter().filter(|name| is_known(name)).count();
        (known, delimiter, names, reader.position().byte() as usize)
    };
    let [first, others @ ..] = DELIMITERS.map(read);
    others
        .into_iter()
        .fold(first, |best, next| if (next.0, next.2.len()) > (best.0, best.2.len()) { next } else { best })
}
