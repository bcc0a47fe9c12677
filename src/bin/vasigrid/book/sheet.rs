//! A table in a file or from a pipe, which can be read more than once.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::mpsc;

use vasigrid::Observer;

use super::header::{self, Header};
use super::rows::{Chunk, Chunks, MAX_LINE_BYTES, Row, too_long};
use crate::failure::{Failure, Outcome};
use crate::text::encoding::PlainText;
use crate::text::number::{self, Notation};
use crate::text::{quoted, trimmed};

/// What is held back from a pipe stays in memory up to this size, and then goes to a temporary file.
pub const SPOOL_BYTES: usize = 16 << 20;

/// The rows that are looked at together to learn a file's habits.
const SAMPLE_ROWS: usize = 1024;

pub trait Rewindable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Rewindable for T {}

pub struct Sheet {
    pub name: String,
    pub header: Header,
    bytes: Box<dyn Rewindable>,
    /// The first line read so far that is not UTF-8.
    legacy_line: Option<u64>,
}

impl Sheet {
    /// `-` is standard input. `is_known` tells a header from a title.
    pub fn open(path: &Path, is_known: fn(&str) -> bool) -> Outcome<Self> {
        if path == Path::new("-") {
            return Self::new("standard input", spool("standard input", io::stdin().lock())?, is_known);
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        let is_regular = file.metadata().is_ok_and(|found| found.is_file());
        Self::new(&name, if is_regular { Box::new(file) } else { spool(&name, file)? }, is_known)
    }

    pub fn new(name: &str, mut bytes: Box<dyn Rewindable>, is_known: fn(&str) -> bool) -> Outcome<Self> {
        let mut start = Vec::new();
        from_the_start(&mut *bytes)
            .and_then(|text| text.take(2 * MAX_LINE_BYTES as u64).read_to_end(&mut start))
            .map_err(|error| unreadable(name, &error))?;
        let header = header::find(&start, is_known).map_err(|fault| refusal(name, &fault))?;
        Ok(Self { name: name.to_owned(), header, bytes, legacy_line: None })
    }

    pub fn refusal(&self, fault: &str) -> Failure {
        refusal(&self.name, fault)
    }

    /// Says what was assumed in reading the rows so far.
    pub fn disclose(&self, observer: &dyn Observer) {
        let Self { name, header, .. } = self;
        if header.has_title {
            observer
                .notice(&format!("{name}: the header is on line {}, and the text above it is skipped", header.line));
        }
        if let Some(line) = self.legacy_line {
            observer.notice(&format!(
                "{name}: line {line} is not UTF-8, so it is read as Windows-1252; if letters come out wrong, save the \
                 file as UTF-8"
            ));
        }
    }

    /// Hands every chunk to `visit`, until it breaks, while another thread reads the next.
    pub fn read(&mut self, most_rows: usize, mut visit: impl FnMut(Chunk) -> Outcome<ControlFlow<()>>) -> Outcome {
        let Self { name, header, bytes, legacy_line } = self;
        let mut text = from_the_start(&mut **bytes).map_err(|error| unreadable(name, &error))?;
        io::copy(&mut text.by_ref().take(header.bytes), &mut io::sink()).map_err(|error| unreadable(name, &error))?;
        let mut chunks = Chunks::new(text, header, most_rows);
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::sync_channel(0);
            std::thread::Builder::new().spawn_scoped(scope, move || chunks.all(|chunk| sender.send(chunk).is_ok()))?;
            for chunk in receiver {
                let chunk = chunk.map_err(|fault| refusal(name, &fault))?;
                *legacy_line = legacy_line.or(chunk.legacy_line);
                if visit(chunk)?.is_break() {
                    break;
                }
            }
            Ok(())
        })
    }

    /// The first rows, if there are any.
    pub fn sample(&mut self) -> Outcome<Option<Chunk>> {
        let mut first = None;
        self.read(SAMPLE_ROWS, |chunk| {
            first = Some(chunk);
            Ok(ControlFlow::Break(()))
        })?;
        Ok(first)
    }

    /// Which of two `habits` the cells of `columns` show. The first rows with any evidence decide by majority,
    /// so that one slip is reported as a slip.
    pub fn settle<T: Copy + PartialEq>(
        &mut self,
        columns: &[usize],
        habits: [T; 2],
        evidence: fn(&str) -> Option<T>,
    ) -> Outcome<Option<T>> {
        let mut votes = [0_usize; 2];
        self.read(SAMPLE_ROWS, |chunk| {
            let cells = chunk.rows().flat_map(|row| columns.iter().map(move |&column| row.cell(column)));
            cells.filter_map(evidence).for_each(|habit| votes[usize::from(habit == habits[1])] += 1);
            Ok(if votes == [0; 2] { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        Ok((votes != [0; 2]).then(|| habits[usize::from(votes[1] > votes[0])]))
    }

    /// The decimal mark of the numbers in `columns`.
    pub fn notation(&mut self, columns: &[usize]) -> Outcome<Notation> {
        let unsettled = if self.header.delimiter == b',' { Notation::LikelyPoint } else { Notation::Unknown };
        Ok(self.settle(columns, [Notation::Point, Notation::Comma], number::evidence)?.unwrap_or(unsettled))
    }
}

/// The widths that a row may have. Any other means that its cells may have slid into the wrong columns.
pub struct Shape {
    /// The header's cells, and those up to its last name.
    header: usize,
    named: usize,
    /// The cells up to the last one that bears on a price.
    needed: usize,
    /// The width that all the first rows share, as when a program ends each with a delimiter.
    usual: Option<usize>,
}

impl Shape {
    pub fn new(header: &Header, needed: usize, sample: Option<&Chunk>) -> Self {
        let usual = sample.and_then(|chunk| {
            let width = chunk.row(0).len();
            chunk.rows().all(|row| row.len() == width).then_some(width)
        });
        let named = header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        Self { header: header.names.len(), named, needed, usual }
    }

    /// The columns up to the header's last name.
    pub fn named(&self) -> usize {
        self.named
    }

    #[inline]
    pub fn is_even(&self, row: Row<'_>) -> bool {
        (self.named..=self.header).contains(&row.len())
    }

    pub fn check(&self, row: Row<'_>) -> Result<(), String> {
        if row.hides_rows {
            return Err("a quoted cell runs on over the rows below; close its quote".to_owned());
        }
        let (cells, header) = (row.len(), self.header);
        let stray = (self.named..cells).map(|column| trimmed(row.cell(column))).find(|cell| !cell.is_empty());
        if cells < self.needed {
            Err(format!("the row has only {cells} of the header's {header} cells"))
        } else if cells > header && (stray.is_some() || Some(cells) != self.usual) {
            Err(format!("the row has {cells} cells, but the header has {header}; quote a cell that holds a delimiter"))
        } else {
            stray.map_or(Ok(()), |cell| Err(format!("{} stands beyond the last column that has a name", quoted(cell))))
        }
    }
}

fn refusal(name: &str, fault: &str) -> Failure {
    Failure::Input(format!("{name}: {fault}"))
}

fn unreadable(name: &str, error: &io::Error) -> Failure {
    refusal(name, &format!("cannot read the file: {error}"))
}

fn from_the_start(bytes: &mut dyn Rewindable) -> io::Result<PlainText<&mut dyn Rewindable>> {
    bytes.rewind()?;
    PlainText::new(bytes)
}

/// Copies a pipe. An endless line is refused here, before it can fill the disk.
fn spool(name: &str, pipe: impl Read) -> Outcome<Box<dyn Rewindable>> {
    let mut text = PlainText::new(pipe).map_err(|error| unreadable(name, &error))?;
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
        copy.write_all(block).map_err(|error| Failure::Running(format!("cannot keep a copy of {name}: {error}")))?;
    }
}
