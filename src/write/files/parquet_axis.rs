//! An axis's column of a row group. Encoding it value by value would take far longer than pricing the cells.

use std::ops::Range;

use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::{ColumnCloseResult, get_column_writer, get_typed_column_writer};
use parquet::data_type::DoubleType;
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::properties::WriterPropertiesPtr;
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use crate::Axis;

/// From this stride on, a few bytes for each run of equal values are less than compression would leave.
const LONG_RUN: u64 = 64;
/// Values that stay in the cache together.
const BATCH: u64 = 4096;

/// A column chunk that is ready to be appended.
pub type Encoded = (Bytes, ColumnCloseResult);

pub struct AxisColumn<'a> {
    axis: &'a Axis,
    /// The cells after which its value changes.
    stride: u64,
    column: ColumnDescPtr,
    properties: WriterPropertiesPtr,
    /// The last chunk, with its cells counted from the start of a period. A fast axis repeats it in every group.
    last: Option<(Range<u64>, Encoded)>,
}

impl<'a> AxisColumn<'a> {
    pub fn new(axis: &'a Axis, stride: u64, column: ColumnDescPtr, properties: WriterPropertiesPtr) -> Self {
        Self { axis, stride, column, properties, last: None }
    }

    pub fn encode(&mut self, first_cell: u64, rows: usize) -> Result<Encoded> {
        let start = first_cell % (self.stride * self.axis.len() as u64);
        let cells = start..start + rows as u64;
        let encoded = match self.last.take() {
            Some((last, encoded)) if last == cells => encoded,
            _ if self.stride >= LONG_RUN => self.as_runs(cells.clone())?,
            _ => self.by_value(cells.clone())?,
        };
        self.last = Some((cells, encoded.clone()));
        Ok(encoded)
    }

    /// The index on the axis, counted on past its end, and the length of each run of equal values.
    fn runs(&self, cells: Range<u64>) -> impl Iterator<Item = (u64, u64)> + use<> {
        let stride = self.stride;
        let length = move |step: u64| ((step + 1) * stride).min(cells.end) - (step * stride).max(cells.start);
        (cells.start / stride..cells.end.div_ceil(stride)).map(move |step| (step, length(step)))
    }

    fn value(&self, step: u64) -> f64 {
        self.axis.value((step % self.axis.len() as u64) as usize)
    }

    fn by_value(&self, cells: Range<u64>) -> Result<Encoded> {
        let mut out = TrackedWrite::new(Vec::new());
        let pages = Box::new(SerializedPageWriter::new(&mut out));
        let writer = get_column_writer(self.column.clone(), self.properties.clone(), pages);
        let (mut writer, mut values) = (get_typed_column_writer::<DoubleType>(writer), Vec::new());
        for start in cells.clone().step_by(BATCH as usize) {
            values.clear();
            for (step, length) in self.runs(start..cells.end.min(start + BATCH)) {
                values.extend(std::iter::repeat_n(self.value(step), length as usize));
            }
            writer.write_batch(&values, None, None)?;
        }
        let closed = writer.close()?;
        Ok((out.into_inner()?.into(), closed))
    }

    /// A dictionary page, and one data page in Parquet's run-length encoding.
    fn as_runs(&self, cells: Range<u64>) -> Result<Encoded> {
        let (rows, first, period) = (cells.end - cells.start, cells.start / self.stride, self.axis.len() as u64);
        let values: Vec<f64> =
            self.runs(cells.clone()).take(self.axis.len()).map(|(step, _)| self.value(step)).collect();
        let bits = (values.len() - 1).max(1).ilog2() + 1;
        let mut runs = vec![bits as u8];
        for (step, length) in self.runs(cells) {
            push_varint(&mut runs, length << 1);
            runs.extend(&((step - first) % period).to_le_bytes()[..bits.div_ceil(8) as usize]);
        }
        let dictionary = Page::DictionaryPage {
            buf: values.iter().flat_map(|value| value.to_le_bytes()).collect(),
            num_values: values.len() as u32,
            encoding: Encoding::PLAIN,
            is_sorted: false,
        };
        let data = Page::DataPage {
            buf: runs.into(),
            num_values: rows as u32,
            encoding: Encoding::RLE_DICTIONARY,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        };
        self.chunk_of([dictionary, data], rows, statistics(&values))
    }

    fn chunk_of(&self, pages: [Page; 2], rows: u64, statistics: Statistics) -> Result<Encoded> {
        let (mut out, mut data_offset) = (TrackedWrite::new(Vec::new()), 0);
        for page in pages {
            let size = page.buffer().len();
            data_offset = SerializedPageWriter::new(&mut out).write_page(CompressedPage::new(page, size))?.offset;
        }
        let bytes = out.into_inner()?;
        let metadata = ColumnChunkMetaData::builder(self.column.clone())
            .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY])
            .set_num_values(rows as i64)
            .set_total_compressed_size(bytes.len() as i64)
            .set_total_uncompressed_size(bytes.len() as i64)
            .set_dictionary_page_offset(Some(0))
            .set_data_page_offset(data_offset as i64)
            .set_statistics(statistics)
            .build()?;
        let (bytes_written, bloom_filter, column_index, offset_index) = (bytes.len() as u64, None, None, None);
        let closed =
            ColumnCloseResult { bytes_written, rows_written: rows, metadata, bloom_filter, column_index, offset_index };
        Ok((bytes.into(), closed))
    }
}

/// The format wants a least value of zero as -0, and a greatest as +0.
fn statistics(values: &[f64]) -> Statistics {
    let (least, greatest) = (values.iter().copied().reduce(f64::min), values.iter().copied().reduce(f64::max));
    Statistics::double(least.map(|least| -(0.0 - least)), greatest.map(|greatest| greatest + 0.0), None, Some(0), false)
}

fn push_varint(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}
