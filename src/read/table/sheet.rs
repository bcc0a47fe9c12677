//! A table in any format, which can be read more than once.

use std::io::{self, Read};
use std::ops::ControlFlow;
use std::sync::{Arc, mpsc};

use super::delimited::MAX_LINE_BYTES;
use super::header::{self, Header};
use super::rows::{self, CHUNK_BYTES, Chunk, Chunks, Row};
use super::source::{Content, Source, TextFile, refusal, unreadable};
use super::typed::Records;
use super::workbook::{NO_MARKUP, Workbook, Worksheet, tidy_body};
use crate::base::name::Name;
use crate::read::text::number::{self, Notation};
use crate::read::text::{letters, quoted};
use crate::{Error, Notice, Observer, Result, Topic};

/// The rows that are looked at together to learn a file's habits.
const SAMPLE_ROWS: usize = 1024;

/// What a title may say of the numbers below it.
const SCALES: &str = "thousands|millions|000s|multiplier, contract|lot size, in %|percent|pct|bp|bps, in basis points";

/// Cells from another table, which a sheet adds to each of its rows as it is read.
pub trait Join: Send + Sync {
    /// The sheet's own names up to the last that is not empty, and then those that are added.
    fn names(&self) -> Vec<String>;

    /// The most that is added to a row.
    fn row_bytes(&self) -> usize;

    fn cells<'a>(&'a self, row: Row<'a>) -> Vec<&'a str>;
}

pub struct Sheet {
    pub name: String,
    pub header: Header,
    /// It is a workbook in which a cell shown as 17% reads as 0.17.
    pub hides_percentages: bool,
    store: Store,
    /// With the header as the file has it.
    join: Option<(Arc<dyn Join>, Header)>,
    /// The first line read so far that is not UTF-8.
    legacy_line: Option<u64>,
    /// The code page that the text was found to be in, unless that is Windows-1252.
    detected: Option<&'static str>,
    /// What a workbook shows otherwise than it is read.
    warnings: Vec<String>,
    /// The workbook's other sheets that could have been meant.
    rivals: Vec<String>,
}

enum Store {
    Text(TextFile),
    /// With the number of records down to the header.
    Typed(Box<dyn Records>, usize),
}

impl Sheet {
    /// `is_known` tells a header from a title, and a workbook's sheet from its others.
    pub fn open(source: Source, is_known: &dyn Fn(&str) -> bool) -> Result<Self> {
        let (name, wanted) = (source.name.clone(), source.sheet.clone());
        match (source.open()?, wanted) {
            (Content::Workbook(mut workbook), wanted) => Self::pick(&name, &mut workbook, wanted.as_deref(), is_known),
            (_, Some(wanted)) => Err(format!("sheet is {}, but the file is no workbook", quoted(&wanted))),
            (Content::Columns(records), None) => {
                let first = records.records().next().transpose();
                let header = first.and_then(|first| header::among(first.as_slice(), is_known));
                header.map(|(_, header)| Self::new(&name, header, Store::Typed(records, 1)))
            }
            (Content::Text(mut bytes), None) => {
                let mut start = Vec::new();
                bytes
                    .start_over()
                    .and_then(|text| text.take(2 * MAX_LINE_BYTES as u64).read_to_end(&mut start))
                    .map_err(|error| unreadable(&name, &error))?;
                header::find(&start, is_known).map(|header| Self::new(&name, header, Store::Text(bytes)))
            }
        }
        .map_err(|fault| refusal(&name, &fault))
    }

    fn new(name: &str, header: Header, store: Store) -> Self {
        let (join, legacy_line, detected, warnings, rivals) = Default::default();
        Self {
            name: name.to_owned(),
            header,
            hides_percentages: false,
            store,
            join,
            legacy_line,
            detected,
            warnings,
            rivals,
        }
    }

    /// The `wanted` sheet, or else the visible one whose header has most known names.
    fn pick(
        file: &str,
        workbook: &mut Workbook,
        wanted: Option<&str>,
        is_known: &dyn Fn(&str) -> bool,
    ) -> Result<Self, String> {
        let names = workbook.names();
        let mut sheets: Vec<(usize, &str, Header, Worksheet)> = Vec::new();
        for (name, is_visible) in &names {
            if wanted.map_or(*is_visible, |wanted| letters(wanted) == letters(name)) {
                let sheet = workbook.sheet(name)?;
                let found = header::among(&sheet.rows, is_known).ok();
                sheets.extend(found.map(|(known, header)| (known, &**name, header, sheet)));
            }
        }
        sheets.sort_by_key(|&(known, name, ..)| (Some(name) == wanted, known));
        let all = names.iter().map(|(name, _)| quoted(name)).collect::<Vec<_>>().join(", ");
        let (known, name, header, mut sheet) = sheets.pop().ok_or_else(|| match wanted {
            Some(wanted) => format!("sheet is {}, but must be one with cells among {all}", quoted(wanted)),
            None => "the workbook is empty, but must have a header that names its columns".to_owned(),
        })?;
        if wanted.is_none() && known > 0 && sheets.last().is_some_and(|next| next.0 == known) {
            return Err(format!("several sheets fit equally well; pick one of {all} with --sheet NAME"));
        }
        let mut warnings = tidy_body(&mut sheet, &header);
        warnings.extend((!workbook.has_markup()).then(|| NO_MARKUP.to_owned()));
        let above = sheet.rows.partition_point(|(line, _)| *line <= header.line);
        let name = if names.len() > 1 { format!("{file}, sheet {}", quoted(name)) } else { file.to_owned() };
        Ok(Self {
            hides_percentages: !workbook.has_markup(),
            warnings,
            rivals: sheets.iter().filter(|other| other.0 >= 2).map(|other| quoted(other.1)).collect(),
            ..Self::new(&name, header, Store::Typed(Box::new(sheet.rows), above))
        })
    }

    /// From now on the header and the rows are those of `join`, which takes the place of any earlier one.
    pub fn join(&mut self, join: Arc<dyn Join>) {
        let own = self.join.take().map_or_else(|| self.header.clone(), |(_, own)| own);
        let unnamed = own.names.iter().rev().take_while(|name| name.is_empty()).cloned();
        self.header.names = join.names().into_iter().chain(unnamed).collect();
        self.join = Some((join, own));
    }

    /// What its rows' numbers count: "line" or "row".
    pub fn unit(&self) -> &'static str {
        if matches!(self.store, Store::Text(_)) { "line" } else { "row" }
    }

    pub fn refusal(&self, fault: &str) -> Error {
        refusal(&self.name, fault)
    }

    /// Says what was assumed in reading the rows so far.
    pub fn disclose(&self, observer: &dyn Observer) {
        let (Self { name, header, .. }, unit) = (self, self.unit());
        let tell = |topic, message: String| observer.hear(&Notice::input(topic, message));
        if !self.rivals.is_empty() {
            tell(
                Topic::Assumption,
                format!("{name} is read, and not {}; --sheet NAME picks one", self.rivals.join(" or ")),
            );
        }
        self.warnings.iter().for_each(|warning| tell(Topic::OddRow, format!("{name}: {warning}")));
        if let Some(text) = header.title.iter().find(|text| Name::new(text).has(SCALES)) {
            let text = quoted(text);
            let message = format!("{name}: {text} above the header may state a unit or a scale, but it is not applied");
            tell(Topic::Units, message);
        }
        if !header.title.is_empty() {
            tell(
                Topic::Reading,
                format!("{name}: the header is on {unit} {}, and the text above it is skipped", header.line),
            );
        }
        let legacy = self.legacy_line.map(|line| (format!("line {line}"), "Windows-1252"));
        if let Some((what, page)) = self.detected.map(|page| ("the text".to_owned(), page)).or(legacy) {
            let remedy = "if letters come out wrong, give --encoding";
            tell(Topic::Reading, format!("{name}: {what} is not UTF-8, so it is read as {page}; {remedy}"));
        }
    }

    /// Hands every chunk to `visit`, until it breaks, while another thread reads the next.
    pub fn read(&mut self, most_rows: usize, mut visit: impl FnMut(Chunk) -> Result<ControlFlow<()>>) -> Result<()> {
        let Some((join, _)) = self.join.clone() else { return self.read_own(most_rows, visit) };
        let most_rows = most_rows.min(1 + CHUNK_BYTES / join.row_bytes().max(1));
        self.read_own(most_rows, |chunk| visit(chunk.with_cells(|row| join.cells(row))))
    }

    /// As [`read`](Self::read), without any joined cells.
    fn read_own(&mut self, most_rows: usize, mut visit: impl FnMut(Chunk) -> Result<ControlFlow<()>>) -> Result<()> {
        let Self { name, header, store, join, legacy_line, detected, .. } = self;
        let header = join.as_ref().map_or(&*header, |(_, own)| own);
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::sync_channel(0);
            let send = move |chunk| sender.send(chunk).is_ok();
            std::thread::Builder::new()
                .spawn_scoped(scope, move || store.each_chunk(header, most_rows, detected, send))?;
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
    pub fn sample(&mut self) -> Result<Option<Chunk>> {
        let mut first = None;
        self.read(SAMPLE_ROWS, |chunk| {
            first = Some(chunk);
            Ok(ControlFlow::Break(()))
        })?;
        Ok(first)
    }

    /// Which of two `habits` the cells of `columns` show. The first rows with any evidence decide by majority,
    /// so that one slip is reported as a slip. Joined cells come from another system, and have no say.
    pub fn settle<T: Copy + PartialEq>(
        &mut self,
        columns: &[usize],
        habits: [T; 2],
        evidence: fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let mut votes = [0_usize; 2];
        self.read_own(SAMPLE_ROWS, |chunk| {
            let cells = chunk.rows().flat_map(|row| columns.iter().map(move |&column| row.cell(column)));
            cells.filter_map(evidence).for_each(|habit| votes[usize::from(habit == habits[1])] += 1);
            Ok(if votes == [0; 2] { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        Ok((votes != [0; 2]).then(|| habits[usize::from(votes[1] > votes[0])]))
    }

    /// The decimal mark of the numbers in `columns`.
    pub fn notation(&mut self, columns: &[usize]) -> Result<Notation> {
        let unsettled = if self.header.delimiter == b',' { Notation::LikelyPoint } else { Notation::Unknown };
        Ok(self.settle(columns, [Notation::Point, Notation::Comma], number::evidence)?.unwrap_or(unsettled))
    }
}

impl Store {
    /// Goes on for as long as `send` takes the chunks. Sets the code page, if one is `detected`.
    fn each_chunk(
        &mut self,
        header: &Header,
        most_rows: usize,
        detected: &mut Option<&'static str>,
        send: impl Fn(Result<Chunk, String>) -> bool,
    ) -> bool {
        match self {
            Self::Typed(records, above) => {
                // A fault is never skipped with the header.
                let below = records.records().enumerate().filter(|(index, record)| index >= above || record.is_err());
                rows::chunks_of(below.map(|(_, record)| record), header, most_rows).all(send)
            }
            Self::Text(bytes) => {
                let text = bytes.start_over().and_then(|mut text| {
                    io::copy(&mut text.by_ref().take(header.bytes), &mut io::sink()).map(|_| text)
                });
                match text {
                    Ok(mut text) => {
                        let is_whole = Chunks::new(&mut text, header, most_rows).all(send);
                        *detected = detected.or(text.detected());
                        is_whole
                    }
                    Err(error) => send(Err(format!("cannot read the file: {error}"))),
                }
            }
        }
    }
}
