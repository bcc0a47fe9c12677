//! Where a table comes from, and what format its first bytes show.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::delimited::{MAX_LINE_BYTES, too_long};
use super::device_path::is_windows_device;
#[cfg(not(target_family = "wasm"))]
use super::parquet::Parquet;
use super::typed::{Frame, Records, Series};
use super::uploads::uploaded;
use super::workbook::{Workbook, is_workbook};
use crate::read::text::encoding::{CodePage, PlainText};
use crate::{Error, Result};

/// What is held back from a pipe stays in memory up to this size, and then goes to a temporary file.
pub const SPOOL_BYTES: usize = 16 << 20;

/// A table that has yet to be read: delimited text, a workbook, Parquet, or columns in memory.
pub struct Source {
    pub(crate) name: String,
    pub(crate) sheet: Option<String>,
    code_page: Option<CodePage>,
    origin: Origin,
}

enum Origin {
    File(PathBuf),
    Stream(Box<dyn Read + Send>),
    Frame(Frame),
}

trait Rewindable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Rewindable for T {}

/// Delimited text that can be read again and again.
pub struct TextFile {
    bytes: Box<dyn Rewindable>,
    code_page: Option<CodePage>,
}

impl TextFile {
    pub fn size(&mut self) -> io::Result<u64> {
        self.bytes.seek(io::SeekFrom::End(0))
    }

    pub fn start_over(&mut self) -> io::Result<PlainText<impl Read>> {
        self.bytes.rewind()?;
        PlainText::new(&mut self.bytes, self.code_page)
    }
}

pub enum Content {
    Text(TextFile),
    Workbook(Box<Workbook>),
    /// The first record is the header.
    Columns(Box<dyn Records>),
}

impl Source {
    /// A file. Its format is told by its bytes, not by its name.
    pub fn file(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref().to_owned();
        Self { name: path.display().to_string(), sheet: None, code_page: None, origin: Origin::File(path) }
    }

    /// The bytes of a file, from a pipe or from memory. Messages call it `name`.
    pub fn stream(name: &str, bytes: impl Read + Send + 'static) -> Self {
        Self { name: name.to_owned(), sheet: None, code_page: None, origin: Origin::Stream(Box::new(bytes)) }
    }

    /// Named columns. Messages call them `name`, and count their rows from 0.
    pub fn columns(name: &str, columns: Vec<(String, Series)>) -> Self {
        Self { name: name.to_owned(), sheet: None, code_page: None, origin: Origin::Frame(Frame(columns)) }
    }

    /// Picks a workbook's sheet. `None` takes the one whose header fits best.
    #[must_use]
    pub fn with_sheet(self, sheet: Option<&str>) -> Self {
        Self { sheet: sheet.map(str::to_owned), ..self }
    }

    /// The encoding of a text file. `None` detects it.
    #[must_use]
    pub(crate) fn with_code_page(self, code_page: Option<CodePage>) -> Self {
        Self { code_page, ..self }
    }

    /// Where the paths in its cells start.
    pub(crate) fn folder(&self) -> PathBuf {
        match &self.origin {
            Origin::File(path) => path.parent().map(Path::to_owned).unwrap_or_default(),
            _ => PathBuf::new(),
        }
    }

    /// Whether its name alone shows that it has no sheets.
    pub(crate) fn has_no_sheets(&self) -> bool {
        let name = self.name.to_lowercase();
        matches!(self.origin, Origin::Frame(_))
            || [".csv", ".tsv", ".txt", ".parquet"].iter().any(|end| name.ends_with(end))
    }

    /// As an output records it.
    pub(crate) fn short_name(&self) -> String {
        match &self.origin {
            Origin::File(path) => path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            _ => "-".to_owned(),
        }
    }

    pub(crate) fn open(self) -> Result<Content> {
        let (name, code_page) = (&self.name, self.code_page);
        match self.origin {
            Origin::Frame(frame) => Ok(Content::Columns(Box::new(frame))),
            Origin::Stream(stream) => from_pipe(name, stream, code_page),
            Origin::File(path) if let Some(bytes) = uploaded(&path) => from_memory(name, &bytes, code_page),
            Origin::File(path) => {
                let file = File::open(&path).map_err(|error| unreadable(name, &error))?;
                // Windows calls a pipe a file, and pretends to rewind it.
                let is_regular = file.metadata().is_ok_and(|found| found.is_file()) && !is_windows_device(&path);
                if is_regular { from_file(name, file, code_page) } else { from_pipe(name, file, code_page) }
            }
        }
    }
}

pub fn refusal(name: &str, fault: &str) -> Error {
    Error::input(format!("{name}: {fault}"))
}

pub fn unreadable(name: &str, error: &io::Error) -> Error {
    refusal(name, &format!("cannot read the file: {error}"))
}

fn first_bytes(name: &str, bytes: &mut impl Read) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    bytes.take(8).read_to_end(&mut start).map_err(|error| unreadable(name, &error))?;
    Ok(start)
}

fn is_parquet(start: &[u8]) -> bool {
    matches!(start, [b'P', b'A', b'R', b'1', 0x15 | 0x19, ..])
}

fn from_file(name: &str, mut file: File, code_page: Option<CodePage>) -> Result<Content> {
    let mut bytes = first_bytes(name, &mut file)?;
    let content = match () {
        () if is_workbook(&bytes) => {
            file.read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
            Workbook::new(bytes).map(|workbook| Content::Workbook(Box::new(workbook)))
        }
        #[cfg(not(target_family = "wasm"))]
        () if is_parquet(&bytes) => Parquet::new(file).map(|rows| Content::Columns(Box::new(rows))),
        () => Ok(Content::Text(TextFile { bytes: Box::new(file), code_page })),
    };
    content.map_err(|fault| refusal(name, &fault))
}

fn from_memory(name: &str, bytes: &[u8], code_page: Option<CodePage>) -> Result<Content> {
    let content = if is_workbook(bytes) {
        Workbook::new(bytes.to_vec()).map(|workbook| Content::Workbook(Box::new(workbook)))
    } else if is_parquet(bytes) {
        Err("it is Parquet, but the page reads only text and workbooks".to_owned())
    } else {
        Ok(Content::Text(TextFile { bytes: Box::new(io::Cursor::new(bytes.to_vec())), code_page }))
    };
    content.map_err(|fault| refusal(name, &fault))
}

fn from_pipe(name: &str, mut pipe: impl Read, code_page: Option<CodePage>) -> Result<Content> {
    let start = first_bytes(name, &mut pipe)?;
    let mut whole = start.as_slice().chain(pipe);
    if !is_workbook(&start) && !is_parquet(&start) {
        return spool(name, whole, code_page).map(|bytes| Content::Text(TextFile { bytes, code_page }));
    }
    let copy = tempfile::tempfile().and_then(|mut copy| {
        io::copy(&mut whole, &mut copy)?;
        copy.rewind().map(|()| copy)
    });
    from_file(name, copy.map_err(|error| no_copy(name, &error))?, code_page)
}

/// Only the error's kind, since `tempfile` wraps it in a dump of its own.
fn no_copy(name: &str, error: &io::Error) -> Error {
    let (folder, kind) = (std::env::temp_dir(), error.kind());
    let (folder, variable) = (folder.display(), if cfg!(windows) { "TMP" } else { "TMPDIR" });
    Error::running(format!("cannot keep a copy of {name} in {folder}: {kind}; set {variable}, or give a file"))
}

/// Copies a pipe. An endless line is refused here, before it can fill the disk.
fn spool(name: &str, pipe: impl Read, code_page: Option<CodePage>) -> Result<Box<dyn Rewindable>> {
    let mut text = PlainText::keeping_code_page(pipe, code_page).map_err(|error| unreadable(name, &error))?;
    let mut copy = tempfile::spooled_tempfile(SPOOL_BYTES);
    let mut buffer = vec![0; 1 << 16];
    let (mut line, mut line_bytes) = (1, 0);
    loop {
        let count = text.read(&mut buffer).map_err(|error| unreadable(name, &error))?;
        if count == 0 {
            return Ok(Box::new(copy));
        }
        let block = &buffer[..count];
        line += block.iter().filter(|&&byte| byte == b'\n').count() as u64;
        line_bytes = block.iter().rev().position(|&byte| byte == b'\n').unwrap_or(line_bytes + count);
        if line_bytes > MAX_LINE_BYTES {
            return Err(refusal(name, &too_long(line)));
        }
        copy.write_all(block).map_err(|error| no_copy(name, &error))?;
    }
}
