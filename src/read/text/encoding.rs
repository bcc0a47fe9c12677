//! Encodings and line ends.
//!
//! [`PlainText`] turns a stream into UTF-8 with plain line ends. A byte-order mark decides its encoding; or else the
//! user's [`CodePage`]; or else the text around its first byte that is not ASCII. Only Windows-1252 is left for
//! [`decode`] to convert cell by cell, since files that were pasted together mix it with UTF-8.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::cell::quoted;

const BLOCK_BYTES: usize = 1 << 16;

/// How far past the first block that is not ASCII the text is read to find its encoding.
const SAMPLE_BYTES: usize = 1 << 19;

/// A name or two in GBK or Shift JIS can be valid UTF-8 by chance. So many characters cannot.
const SURELY_UTF_8: usize = 8;

/// Room for lists of some hundred thousand values. Parsed TOML takes many times the memory of its text.
const MAX_FILE_BYTES: u64 = 2 << 20;

/// The encoding that a user states for text files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodePage(&'static Encoding);

/// By its label on the web, or its name in Windows or Python.
impl std::str::FromStr for CodePage {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        let name = text.trim().to_lowercase().replace('_', "-");
        let label = match name.trim_start_matches("cp") {
            "932" => "shift_jis".to_owned(),
            "936" => "gbk".to_owned(),
            "949" => "euc-kr".to_owned(),
            "950" => "big5".to_owned(),
            "65001" | "utf-8-sig" => "utf-8".to_owned(),
            "utf-16-le" | "utf-16-be" => name.replace("6-", "6"),
            number if number.parse::<u16>().is_ok() => format!("windows-{number}"),
            _ => name.replace('-', ""),
        };
        let found = [&name, &label].into_iter().find_map(|label| Encoding::for_label(label.as_bytes()));
        found.filter(|&found| found.is_ascii_compatible() || is_utf16(found)).map(Self).ok_or_else(|| {
            let examples = "utf-8, windows-1251, shift_jis, gbk or big5";
            crate::Error::input(format!("encoding is {}, but must be one such as {examples}", quoted(text)))
        })
    }
}

fn is_utf16(encoding: &'static Encoding) -> bool {
    [UTF_16LE, UTF_16BE].contains(&encoding)
}

/// How many characters of `bytes` are UTF-8 beyond ASCII, and how many bytes are not UTF-8.
fn utf8_counts(bytes: &[u8]) -> (usize, usize) {
    let valid = bytes.utf8_chunks().flat_map(|run| run.valid().chars()).filter(|letter| !letter.is_ascii()).count();
    (valid, bytes.utf8_chunks().map(|run| run.invalid().len()).sum())
}

/// The encoding to convert a stream from, by a `sample` of whole lines. `None` leaves it to [`decode`].
fn choose(sample: &[u8], stated: Option<&'static Encoding>) -> Option<&'static Encoding> {
    let (valid, invalid) = utf8_counts(sample);
    if let Some(stated) = stated {
        // One flag serves every file of a run, and some of those may be UTF-8.
        let is_utf8 = invalid == 0 && (stated.is_single_byte() || valid >= SURELY_UTF_8);
        return Some(if is_utf8 { UTF_8 } else { stated });
    }
    // In Windows-1252 these are currency signs, dashes, quotes and the no-break space: too little to detect from.
    let is_sign = |byte: &u8| b"\x80\x91\x92\x93\x94\x96\x97\xa0\xa3\xa5".contains(byte);
    if valid > invalid || sample.iter().all(|byte| byte.is_ascii() || is_sign(byte)) {
        return None;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, true);
    Some(detector.guess(None, Utf8Detection::Deny)).filter(|&found| found != WINDOWS_1252)
}

/// UTF-8 if the bytes are valid as that, which other text hardly ever is; otherwise Windows-1252.
/// Text that is mostly UTF-8 stays so, and only its stray bytes are taken as Windows-1252.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let (valid, invalid) = utf8_counts(bytes);
    if valid <= invalid {
        return legacy(bytes);
    }
    bytes.utf8_chunks().map(|run| run.valid().to_owned() + &legacy(run.invalid())).collect()
}

/// A small text file in any common encoding.
pub fn read_text(path: &Path) -> io::Result<String> {
    read_text_in(path, None)
}

/// As [`read_text`], in the encoding that the user `stated`.
pub fn read_text_in(path: &Path, stated: Option<CodePage>) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
    }
    let mut plain = Vec::new();
    PlainText::new(&bytes[..], stated)?.read_to_end(&mut plain)?;
    // Text pasted from a page brings no-break spaces, and DOS ends a file with Ctrl-Z. TOML allows neither.
    Ok(decode(&plain).replace(['\u{a0}', '\u{1a}'], " "))
}

/// A stream with no byte-order mark, and every line ended by one line feed. It is UTF-8, but for what is left to
/// [`decode`].
pub struct PlainText<R> {
    source: R,
    stated: Option<&'static Encoding>,
    /// Whether the encoding is still to be chosen, since every byte so far was ASCII.
    is_undecided: bool,
    decoder: Option<Decoder>,
    raw: Vec<u8>,
    ready: Vec<u8>,
    taken: usize,
    /// The last byte before line ends were changed.
    last_byte: u8,
    has_ended: bool,
}

impl<R: Read> PlainText<R> {
    pub fn new(source: R, stated: Option<CodePage>) -> io::Result<Self> {
        Self::open(source, stated, true)
    }

    /// Converts only UTF-16, for a copy that [`new`](Self::new) will read.
    pub fn keeping_code_page(source: R, stated: Option<CodePage>) -> io::Result<Self> {
        Self::open(source, stated, false)
    }

    fn open(mut source: R, stated: Option<CodePage>, converts_code_page: bool) -> io::Result<Self> {
        let mut raw = Vec::new();
        let has_ended = source.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut raw)? < BLOCK_BYTES;
        if let Some(kind) = foreign_format(&raw) {
            return Err(invalid(format!("it is {kind}; save it as plain text, such as CSV UTF-8")));
        }
        let (marked, mark_bytes) = Encoding::for_bom(&raw).unzip();
        raw.drain(..mark_bytes.unwrap_or(0));
        let (stated, has_zeros) = (stated.map(|page| page.0), raw.contains(&0));
        let utf16 = marked.or_else(|| unmarked_utf16(&raw)).or(stated.filter(|_| has_zeros));
        let decoder = utf16.filter(|&found| is_utf16(found)).map(Encoding::new_decoder_without_bom_handling);
        if decoder.is_none() && has_zeros {
            return Err(invalid("it has zero bytes, so it is damaged or is not text".to_owned()));
        }
        let is_undecided = converts_code_page && marked.is_none() && decoder.is_none();
        let (stated, ready) = (stated.filter(|&stated| !is_utf16(stated)), Vec::new());
        let mut text =
            Self { source, stated, is_undecided, decoder, raw, ready, taken: 0, last_byte: b'\n', has_ended };
        text.convert()?;
        Ok(text)
    }

    /// The name of the code page that the text so far was found to be in, unless it is left to [`decode`].
    pub fn detected(&self) -> Option<&'static str> {
        let found = self.decoder.as_ref().map(Decoder::encoding);
        found.filter(|&found| self.stated.is_none() && !is_utf16(found)).map(Encoding::name)
    }

    fn fill(&mut self, bytes: usize) -> io::Result<()> {
        self.has_ended = self.has_ended || self.source.by_ref().take(bytes as u64).read_to_end(&mut self.raw)? < bytes;
        Ok(())
    }

    /// Turns `raw` into `ready`.
    fn convert(&mut self) -> io::Result<()> {
        if self.is_undecided && !self.raw.is_ascii() {
            self.fill(SAMPLE_BYTES)?;
            // The sample must not end within a character.
            let lines = self.raw.iter().rposition(|byte| b"\r\n".contains(byte)).filter(|_| !self.has_ended);
            let found = choose(&self.raw[..lines.unwrap_or(self.raw.len())], self.stated);
            (self.decoder, self.is_undecided) = (found.map(Encoding::new_decoder_without_bom_handling), false);
        }
        self.taken = 0;
        let is_guessed = self.detected().is_some();
        match &mut self.decoder {
            None => std::mem::swap(&mut self.raw, &mut self.ready),
            Some(decoder) => {
                // No byte of any encoding becomes more than three.
                self.ready.resize(3 * self.raw.len() + 16, 0);
                let (raw, ready, name) = (&self.raw, &mut self.ready, decoder.encoding().name());
                // A wrong guess may garble a name, but must not keep a book from being priced.
                let written = if is_guessed {
                    decoder.decode_to_utf8(raw, ready, self.has_ended).2
                } else {
                    match decoder.decode_to_utf8_without_replacement(raw, ready, self.has_ended) {
                        (DecoderResult::InputEmpty, _, written) => written,
                        _ => {
                            return Err(invalid(format!(
                                "it is read as {name}, but is not, or is damaged or cut short"
                            )));
                        }
                    }
                };
                self.ready.truncate(written);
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
            self.fill(BLOCK_BYTES)?;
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
