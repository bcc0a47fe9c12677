//! The markup of `.xls`, from the records that Microsoft's [MS-XLS] describes.

use std::collections::HashMap;
use std::error::Error;
use std::io::{Cursor, Read};
use std::rc::Rc;

use super::markup::Markup;

const BOF: u16 = 0x0809;
const EOF: u16 = 0x000a;
const BOUND_SHEET: u16 = 0x0085;
const FORMAT: u16 = 0x041e;
const XF: u16 = 0x00e0;
const ROW: u16 = 0x0208;
const NUMBER: u16 = 0x0203;
const RK: u16 = 0x027e;
const FORMULA: u16 = 0x0006;
const MUL_RK: u16 = 0x00bd;

/// The version in the first record, since Excel 97.
const BIFF_8: u16 = 0x0600;
/// A row's flag `fDyZero`.
const HIDDEN: u16 = 0x20;

/// Of the sheet at `index`: its hidden rows and number formats.
pub fn of_xls(bytes: &[u8], index: usize) -> Result<Markup, Box<dyn Error>> {
    let (mut file, mut stream) = (cfb::CompoundFile::open(Cursor::new(bytes))?, Vec::new());
    file.open_stream("/Workbook").or_else(|_| file.open_stream("/Book"))?.read_to_end(&mut stream)?;

    // Formats 9 and 10 are built in.
    let mut codes: HashMap<u16, Rc<str>> = [(9, "0%".into()), (10, "0.00%".into())].into();
    let (mut styles, mut starts, mut is_biff8) = (Vec::new(), Vec::new(), true);
    for (kind, data) in records(&stream) {
        match kind {
            BOF => is_biff8 = word(data, 0) == BIFF_8,
            BOUND_SHEET => starts.push(usize::from(word(data, 0)) | usize::from(word(data, 2)) << 16),
            FORMAT => drop(codes.insert(word(data, 0), format_code(data, is_biff8).into())),
            XF => styles.push(word(data, 2)),
            _ => {}
        }
    }
    let mut markup = Markup::default();
    for (kind, data) in records(starts.get(index).and_then(|&start| stream.get(start..)).ok_or("it is damaged")?) {
        let (row, column) = (u32::from(word(data, 0)), u32::from(word(data, 2)));
        // Each cell of a run has its style and four bytes of value, between the first column and the last.
        let cells = match kind {
            NUMBER | RK | FORMULA => 1,
            MUL_RK => data.len().saturating_sub(6) / 6,
            _ => 0,
        };
        for cell in 0..cells {
            let code = styles.get(usize::from(word(data, 4 + 6 * cell))).and_then(|format| codes.get(format));
            markup.formats.extend(code.map(|code| ((row, column + cell as u32), code.clone())));
        }
        markup.hidden_rows.extend((kind == ROW && word(data, 12) & HIDDEN != 0).then_some(row..row + 1));
    }
    markup.hidden_rows.sort_by_key(|rows| rows.start);
    Ok(markup)
}

/// The kind and the data of each record of the part that starts `stream`. A chart is a part within its sheet.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    let mut depth = 0;
    std::iter::from_fn(move || {
        let (kind, (data, rest)) = (word(stream, 0), stream.get(4..)?.split_at_checked(word(stream, 2).into())?);
        stream = rest;
        depth += i32::from(kind == BOF) - i32::from(kind == EOF);
        (depth > 0).then_some((depth, kind, data))
    })
    .filter_map(|(depth, kind, data)| (depth == 1).then_some((kind, data)))
}

/// 0 past the end.
fn word(data: &[u8], at: usize) -> u16 {
    data.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |&bytes| u16::from_le_bytes(bytes))
}

/// After the format's number come its length, in BIFF8 a flag for UTF-16, and the text.
fn format_code(data: &[u8], is_biff8: bool) -> String {
    let text = data.get(if is_biff8 { 5 } else { 3 }..).unwrap_or_default();
    if is_biff8 && data.get(4).is_some_and(|flags| flags & 1 != 0) {
        encoding_rs::UTF_16LE.decode_without_bom_handling(text).0.into_owned()
    } else {
        text.iter().map(|&byte| char::from(byte)).collect()
    }
}
