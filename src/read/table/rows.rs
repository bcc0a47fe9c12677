//! The rows of a table, a chunk at a time, each with its line.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};

use super::delimited::{BUFFER_BYTES, MAX_COLUMNS, MAX_LINE_BYTES, csv_reader, too_long};
use super::header::Header;
use super::typed::Record;
use crate::read::text::{encoding, trimmed};

/// A chunk ends once its text and its index of cells reach this size, however few rows it has.
pub const CHUNK_BYTES: usize = 12 << 20;

/// Consecutive rows, without the empty ones.
pub struct Chunk {
    text: String,
    /// Where each cell starts in `text`, and where the next would. One byte follows each.
    bounds: Vec<u32>,
    extents: Vec<RowExtent>,
    /// The first line that is not UTF-8.
    pub legacy_line: Option<u64>,
}

struct RowExtent {
    line: u64,
    first_cell: u32,
    cells: u32,
    hides_rows: bool,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// Where it starts in the file, counted from 1.
    pub line: u64,
    /// A quoted cell runs over lines that look like rows themselves.
    pub hides_rows: bool,
    text: &'a str,
    bounds: &'a [u32],
}

impl Chunk {
    /// Calls `add_row` until the chunk is full or that finds no more. `None` if there was no row.
    fn gather(
        most_rows: usize,
        mut add_row: impl FnMut(&mut Self) -> Result<bool, String>,
    ) -> Option<Result<Self, String>> {
        // Room for ordinary rows, which saves copying them as they grow.
        let text = String::with_capacity((128 * most_rows).min(CHUNK_BYTES));
        let mut chunk = Self { text, bounds: vec![0], extents: Vec::new(), legacy_line: None };
        while chunk.len() < most_rows && chunk.text.len() + size_of_val(&chunk.bounds[..]) < CHUNK_BYTES {
            match add_row(&mut chunk) {
                Ok(true) => {}
                Ok(false) => break,
                Err(fault) => return Some(Err(fault)),
            }
        }
        (chunk.len() > 0).then_some(Ok(chunk))
    }

    pub fn len(&self) -> usize {
        self.extents.len()
    }

    #[inline]
    pub fn row(&self, index: usize) -> Row<'_> {
        let RowExtent { line, first_cell, cells, hides_rows } = self.extents[index];
        Row { line, hides_rows, text: &self.text, bounds: &self.bounds[first_cell as usize..][..=cells as usize] }
    }

    pub fn remove(&mut self, index: usize) {
        self.extents.remove(index);
    }

    pub fn retain(&mut self, keeps: impl Fn(Row<'_>) -> bool) {
        let mut kept = Vec::from_iter(self.rows().map(keeps)).into_iter();
        self.extents.retain(|_| kept.next() == Some(true));
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.len()).map(|index| self.row(index))
    }

    /// The same lines, with other `cells`.
    pub fn with_cells<'a>(&'a self, cells: impl Fn(Row<'a>) -> Vec<&'a str>) -> Self {
        let mut chunk =
            Self { text: String::new(), bounds: vec![0], extents: Vec::new(), legacy_line: self.legacy_line };
        self.rows().for_each(|row| chunk.push(&cells(row).into(), row.line, row.hides_rows));
        chunk
    }

    /// A line with its end and with no quote, which is split where it stands.
    fn push_line(&mut self, text: &str, delimiter: u8, line: u64) {
        let (start, first_cell) = (self.text.len() as u32, self.bounds.len() - 1);
        self.text.push_str(text);
        // Eight bytes at a time: a byte of `differences` is 0 where there is a delimiter.
        const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
        let (words, rest) = text.as_bytes().as_chunks::<8>();
        let last = std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
        for (word, offset) in words.iter().chain([&last]).zip((start..).step_by(8)) {
            let differences = u64::from_le_bytes(*word) ^ u64::from_le_bytes([delimiter; 8]);
            let mut found = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
            while found != 0 {
                self.bounds.push(offset + found.trailing_zeros() / 8 + 1);
                found &= found - 1;
            }
        }
        self.bounds.push(self.text.len() as u32);
        let cells = (self.bounds.len() - 1 - first_cell) as u32;
        self.extents.push(RowExtent { line, first_cell: first_cell as u32, cells, hides_rows: false });
    }

    fn push(&mut self, record: &csv::ByteRecord, line: u64, hides_rows: bool) {
        let (start, first_cell) = (self.text.len(), self.bounds.len() - 1);
        let whole = str::from_utf8(record.as_slice()).ok().filter(|text| text.is_ascii());
        for (index, cell) in record.iter().enumerate() {
            match whole.zip(record.range(index)) {
                Some((whole, range)) => self.text.push_str(&whole[range]),
                None => {
                    self.legacy_line = self.legacy_line.or(str::from_utf8(cell).is_err().then_some(line));
                    self.text.push_str(&encoding::decode(cell));
                }
            }
            self.text.push(' ');
            self.bounds.push(self.text.len() as u32);
        }
        if trimmed(&self.text[start..]).is_empty() {
            self.text.truncate(start);
            self.bounds.truncate(first_cell + 1);
        } else {
            self.extents.push(RowExtent {
                line,
                first_cell: first_cell as u32,
                cells: record.len() as u32,
                hides_rows,
            });
        }
    }
}

impl<'a> Row<'a> {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn bytes(&self) -> usize {
        (self.bounds[self.len()] - self.bounds[0]) as usize
    }

    /// Empty past the row's end.
    #[inline]
    pub fn cell(&self, column: usize) -> &'a str {
        match self.bounds.get(column..column + 2) {
            Some(&[start, end]) => &self.text[start as usize..end as usize - 1],
            _ => "",
        }
    }
}

/// Stops a record before it can fill the memory.
struct Metered<R> {
    text: R,
    /// Since the record began, without the empty lines before it.
    record_bytes: usize,
    has_ended: bool,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.record_bytes > MAX_LINE_BYTES + BUFFER_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let count = self.text.read(buffer)?;
        if self.record_bytes > 0 || buffer[..count].iter().any(|&byte| byte != b'\n') {
            self.record_bytes += count;
        }
        self.has_ended = count == 0;
        Ok(count)
    }
}

/// The line in hand, which the general reader gets first if it is not plain, and the rest.
type Lines<R> = Chain<Cursor<Vec<u8>>, BufReader<R>>;

pub struct Chunks<'a, R> {
    reader: csv::Reader<Metered<Lines<R>>>,
    /// The lines that were read without `reader`, and whether that still goes on.
    plain_lines: u64,
    is_plain: bool,
    header: &'a Header,
    record: csv::ByteRecord,
    most_rows: usize,
}

impl<'a, R: Read> Chunks<'a, R> {
    /// `text` starts below `header`, and ends every line, the last too, with one line feed.
    pub fn new(text: R, header: &'a Header, most_rows: usize) -> Self {
        let text = Cursor::default().chain(BufReader::with_capacity(BUFFER_BYTES, text));
        let reader = csv_reader(Metered { text, record_bytes: 0, has_ended: false }, header.delimiter);
        Self { reader, plain_lines: 0, is_plain: true, header, record: csv::ByteRecord::new(), most_rows }
    }

    /// Until the first quote or very long line, rows are lines, and splitting those is much quicker.
    fn read_plain_row(&mut self, chunk: &mut Chunk) -> io::Result<bool> {
        let (held, text) = self.reader.get_mut().text.get_mut();
        let (held, delimiter) = (held.get_mut(), self.header.delimiter);
        held.clear();
        let stop = |bytes: &[u8]| memchr::memchr2(b'\n', b'"', &bytes[..bytes.len().min(MAX_COLUMNS)]);
        // Only a line that runs over the buffer's end is copied.
        let buffered = stop(text.buffer()).map_or(0, |last| last + 1);
        if buffered == 0 {
            text.take(MAX_COLUMNS as u64).read_until(b'\n', held)?;
        }
        let bytes = if buffered > 0 { &text.buffer()[..buffered] } else { &held[..] };
        let is_plain = |cells: &&[u8]| buffered > 0 || !cells.contains(&b'"');
        let Some(cells) = bytes.strip_suffix(b"\n").filter(is_plain) else { return Ok(false) };
        self.plain_lines += 1;
        let line = self.header.lines + self.plain_lines;
        match str::from_utf8(bytes) {
            Ok(text) if cells.iter().any(|&byte| byte.is_ascii_graphic() && byte != delimiter) => {
                chunk.push_line(text, delimiter, line);
            }
            _ => chunk.push(&cells.split(|&byte| byte == delimiter).collect(), line, false),
        }
        text.consume(buffered);
        Ok(true)
    }

    fn read_row(&mut self, chunk: &mut Chunk) -> Result<bool, String> {
        self.is_plain =
            self.is_plain && self.read_plain_row(chunk).map_err(|error| format!("cannot read the file: {error}"))?;
        if self.is_plain {
            return Ok(true);
        }
        let line_before = self.header.lines + self.plain_lines + self.reader.position().line();
        self.reader.get_mut().record_bytes = 0;
        match self.reader.read_byte_record(&mut self.record).map_err(csv::Error::into_kind) {
            Ok(true) => {}
            Ok(false) => return Ok(false),
            Err(csv::ErrorKind::Io(error)) if error.kind() != io::ErrorKind::FileTooLarge => {
                return Err(format!("cannot read the file: {error}"));
            }
            Err(_) => return Err(too_long(line_before)),
        }
        // The reader skips empty lines unseen, so a record's line is counted back from its end.
        let line_after = self.header.lines + self.plain_lines + self.reader.position().line();
        let count = |text: &[u8], wanted: u8| text.iter().filter(|&&byte| byte == wanted).count();
        let is_open = self.reader.get_ref().has_ended;
        let breaks = if line_after > line_before + 1 || is_open { count(self.record.as_slice(), b'\n') } else { 0 };
        let line = line_after - breaks as u64 - u64::from(!is_open);
        if is_open {
            return Err(format!("line {line} has a quote that is never closed"));
        }
        if self.record.as_slice().len() + self.record.len() > MAX_LINE_BYTES {
            return Err(too_long(line));
        }
        if self.record.len() > MAX_COLUMNS {
            return Err(format!("line {line} has more than the limit of {MAX_COLUMNS} columns"));
        }
        let holds_a_row =
            |cell: &[u8]| cell.contains(&b'\n') && count(cell, self.header.delimiter) + 1 >= self.header.names.len();
        chunk.push(&self.record, line, breaks > 0 && self.record.iter().any(holds_a_row));
        Ok(true)
    }
}

impl<R: Read> Iterator for Chunks<'_, R> {
    type Item = Result<Chunk, String>;

    fn next(&mut self) -> Option<Self::Item> {
        Chunk::gather(self.most_rows, |chunk| self.read_row(chunk))
    }
}

/// Rows that are already split. They cannot have slid, so a short one is filled up to the header's width.
pub fn chunks_of(
    mut records: impl Iterator<Item = Result<Record, String>>,
    header: &Header,
    most_rows: usize,
) -> impl Iterator<Item = Result<Chunk, String>> {
    let mut add_row = move |chunk: &mut Chunk| {
        let Some((line, mut record)) = records.next().transpose()? else { return Ok(false) };
        if record.as_slice().len() > MAX_LINE_BYTES {
            return Err(format!("row {line} is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20));
        }
        (record.len()..header.names.len()).for_each(|_| record.push_field(""));
        chunk.push(record.as_byte_record(), line, false);
        Ok(true)
    };
    std::iter::from_fn(move || Chunk::gather(most_rows, &mut add_row))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(text: &str, is_plain: bool) -> Vec<(u64, Vec<String>)> {
        let header = Header { names: Vec::new(), delimiter: b',', line: 1, title: Vec::new(), bytes: 0, lines: 1 };
        let chunks = Chunks { is_plain, ..Chunks::new(text.as_bytes(), &header, 3) };
        let row = |row: Row<'_>| (row.line, (0..row.len()).map(|column| row.cell(column).to_owned()).collect());
        chunks.flat_map(|chunk| chunk.unwrap().rows().map(row).collect::<Vec<_>>()).collect()
    }

    proptest::proptest! {
        #[test]
        fn plain_lines_are_split_as_the_general_reader_splits_them(
            text in "([a1é¬ ,,-]{0,30}\n){0,6}(\"x,\ny\",z\n)?([a1 ,]{0,9}\n){0,3}",
        ) {
            proptest::prop_assert_eq!(cells(&text, true), cells(&text, false));
        }
    }
}
