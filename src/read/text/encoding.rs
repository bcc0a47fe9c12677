//! Encodings and line ends.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

const BLOCK_BYTES: usize = 1 << 16;

/// Room for lists of some hundred thousand values. Parsed TOML takes many times the memory of its text.
const MAX_FILE_BYTES: u64 = 2 << 20;

/// UTF-8 if the bytes are valid as that, which other text hardly ever is; otherwise Windows-1252.
/// Text that is mostly UTF-8 stays so, and only its stray bytes are taken as Windows-1252.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let valid = bytes.utf8_chunks().flat_map(|run| run.valid().chars()).filter(|letter| !letter.is_ascii()).count();
    if valid <= bytes.utf8_chunks().map(|run| run.invalid().len()).sum() {
        return legacy(bytes);
    }
    bytes.utf8_chunks().map(|run| run.valid().to_owned() + &legacy(run.invalid())).collect()
}

/// A small text file in any common encoding.
pub fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
    }
    let mut plain = Vec::new();
    PlainText::new(&bytes[..])?.read_to_end(&mut plain)?;
    // Text pasted from a page brings no-break spaces, and DOS ends a file with Ctrl-Z. TOML allows neither.
    Ok(decode(&plain).replace(['\u{a0}', '\u{1a}'], " "))
}

/// A stream with no byte-order mark, UTF-16 turned into UTF-8, and every line ended by one line feed.
/// Other bytes pass as they are, for [`decode`].
pub struct PlainText<R> {
    source: R,
    utf16: Option<Decoder>,
    raw: Vec<u8>,
    ready: Vec<u8>,
    taken: usize,
    /// The last byte before line ends were changed.
    last_byte: u8,
    has_ended: bool,
}

impl<R: Read> PlainText<R> {
    pub fn new(mut source: R) -> io::Result<Self> {
        let mut raw = Vec::new();
        source.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut raw)?;
        if let Some(kind) = foreign_format(&raw) {
            return Err(invalid(format!("it is {kind}; save it as plain text, such as CSV UTF-8")));
        }
        let (encoding, mark_bytes) = Encoding::for_bom(&raw).unzip();
        raw.drain(..mark_bytes.unwrap_or(0));
        let utf16 = encoding.or_else(|| unmarked_utf16(&raw)).filter(|found| [UTF_16LE, UTF_16BE].contains(found));
        if utf16.is_none() && raw.contains(&0) {
            return Err(invalid("it has zero bytes, so it is damaged or is not text".to_owned()));
        }
        let utf16 = utf16.map(Encoding::new_decoder_without_bom_handling);
        let mut text = Self { source, utf16, raw, ready: Vec::new(), taken: 0, last_byte: b'\n', has_ended: false };
        text.convert()?;
        Ok(text)
    }

    /// Turns `raw` into `ready`. A block that is not full is the last.
    fn convert(&mut self) -> io::Result<()> {
        self.has_ended = self.raw.len() < BLOCK_BYTES - 3;
        self.taken = 0;
        match &mut self.utf16 {
            None => std::mem::swap(&mut self.raw, &mut self.ready),
            Some(decoder) => {
                self.ready.resize(2 * self.raw.len() + 8, 0);
                match decoder.decode_to_utf8_without_replacement(&self.raw, &mut self.ready, self.has_ended) {
                    (DecoderResult::InputEmpty, _, written) => self.ready.truncate(written),
                    _ => return Err(invalid("it starts as UTF-16, but is damaged or cut short".to_owned())),
                }
            }
        }
        self.raw.clear();
        if self.last_byte == b'\r' || self.ready.contains(&b'\r') {
            self.ready.retain_mut(|byte| {
                let previous = std::mem::replace(&mut self.last_byte, *byte);
                *byte = if *byte == b'\r' { b'\n' } else { *byte };
                [previous, self.last_byte] != *b"\r\n"
            });
        } else if let Some(&last) = self.ready.last() {
            self.last_byte = last;
        }
        if self.has_ended && !b"\r\n".contains(&self.last_byte) {
            self.ready.push(b'\n');
        }
        Ok(())
    }
}

impl<R: Read> Read for PlainText<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.ready.len() && !self.has_ended {
            self.source.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut self.raw)?;
            self.convert()?;
        }
        let count = (&self.ready[self.taken..]).read(buffer)?;
        self.taken += count;
        Ok(count)
    }
}

fn invalid(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

fn foreign_format(start: &[u8]) -> Option<&'static str> {
    match start {
        [b'P', b'K', 3, 4, ..] => Some("a workbook or a zip archive"),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Some("an Excel workbook"),
        [0x1f, 0x8b, ..] => Some("compressed with gzip"),
        [b'P', b'A', b'R', b'1', 0x15, ..] => Some("a Parquet file"),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Some("in UTF-32"),
        _ => None,
    }
}

/// Mostly ASCII text in UTF-16 has a zero in every other byte, and text in any other encoding has none.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let pairs = start.as_chunks::<2>().0;
    let is_mostly_zero = |side: usize| 2 * pairs.iter().filter(|pair| pair[side] == 0).count() > pairs.len();
    match [0, 1].map(is_mostly_zero) {
        [false, true] => Some(UTF_16LE),
        [true, false] => Some(UTF_16BE),
        _ => None,
    }
}
