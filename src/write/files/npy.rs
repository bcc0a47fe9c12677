//! A grid as a NumPy array, with its axes and its job in `FILE.npy.json`.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::{Serialize, Serializer};

use super::staged::Staged;
use super::target::width_of;
use crate::read::input::{format_version, record};
use crate::{Axis, Block, Observer, PreparedGrid, Result, Sink, Summary};

pub struct Files {
    array: Staged,
    descriptions: Vec<Staged>,
}

impl Files {
    /// Opens the description of `array`, which the user called `name`.
    pub fn beside(array: Staged, name: &Path) -> Result<Self> {
        let [by_name, by_place] = [name, array.place()].map(|path| path.with_added_extension("json"));
        let mut descriptions = vec![Staged::create(&by_name)?];
        // The file behind a symbolic link may have a description of its own, which must not go stale.
        if by_place.exists() && by_place.canonicalize().ok() != by_name.canonicalize().ok() {
            descriptions.push(Staged::create(&by_place)?);
        }
        Ok(Self { array, descriptions })
    }

    pub fn write_grid(self, grid: &PreparedGrid, observer: &dyn Observer) -> Result<Summary> {
        let (header, measures) = (header(grid), grid.options().measures());
        self.array.preallocate(header.len() as u64 + grid.cells() * measures.len() as u64 * width_of(grid.precision()));
        (&self.array).write_all(&header)?;
        let summary = grid.stream(&Array(&self.array), observer)?;

        let axes = grid.grid().axes().iter();
        let description = Description {
            format_version: format_version(&record(grid)),
            axes: axes.map(|axis| Coordinates { name: axis.parameter().name(), values: axis }).collect(),
            measures,
            job: record(grid),
            summary: &summary,
            version: env!("CARGO_PKG_VERSION"),
        };
        for file in &self.descriptions {
            let mut out = BufWriter::new(file);
            serde_json::to_writer(&mut out, &description).map_err(io::Error::from)?;
            writeln!(out)?;
            out.flush()?;
        }
        self.array.commit_with(self.descriptions).map(|()| summary)
    }
}

/// Version 1.0 of the format, padded so that the data start on a multiple of 64 bytes.
fn header(grid: &PreparedGrid) -> Vec<u8> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    let measures = grid.options().measures().len();
    let lengths = grid.grid().axes().iter().map(Axis::len).chain((measures > 1).then_some(measures));
    let shape: String = lengths.map(|length| format!("{length}, ")).collect();
    let order = if cfg!(target_endian = "little") { '<' } else { '>' };
    let size = width_of(grid.precision());
    let text = format!("{{'descr': '{order}f{size}', 'fortran_order': False, 'shape': ({shape}), }}");
    let width = (MAGIC.len() + 2 + text.len() + 1).next_multiple_of(64) - MAGIC.len() - 3;
    [MAGIC, &(width as u16 + 1).to_le_bytes(), format!("{text:width$}\n").as_bytes()].concat()
}

struct Array<'a>(&'a Staged);

impl Sink for Array<'_> {
    /// With Greeks, the measure is the fastest dimension.
    fn encode(&self, block: &Block<'_>, bytes: &mut Vec<u8>) {
        fn interleave<const SIZE: usize>(block: &Block<'_>, bytes: &mut [u8]) {
            for (measure, values) in block.measures.iter().enumerate() {
                let slots = bytes.as_chunks_mut::<SIZE>().0[measure..].iter_mut().step_by(block.measures.len());
                slots.zip(values.as_bytes().as_chunks::<SIZE>().0).for_each(|(slot, value)| *slot = *value);
            }
        }
        if let [prices, _, ..] = block.measures {
            bytes.resize(prices.as_bytes().len() * block.measures.len(), 0);
            if prices.as_bytes().len() == 4 * block.cells {
                interleave::<4>(block, bytes)
            } else {
                interleave::<8>(block, bytes)
            }
        }
    }

    fn write(&self, block: &Block<'_>, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.0;
        file.write_all(if let [prices] = block.measures { prices.as_bytes() } else { bytes })
    }
}

#[derive(Serialize)]
struct Description<'a> {
    format_version: u32,
    axes: Vec<Coordinates<'a>>,
    measures: Vec<&'static str>,
    job: serde_json::Map<String, serde_json::Value>,
    summary: &'a Summary,
    version: &'static str,
}

#[derive(Serialize)]
struct Coordinates<'a> {
    name: &'static str,
    #[serde(serialize_with = "stream_values")]
    values: &'a Axis,
}

fn stream_values<S: Serializer>(axis: &&Axis, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(axis.values())
}
