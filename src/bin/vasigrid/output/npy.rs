//! A grid as a NumPy array, with its axes and its job in `FILE.npy.json`.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::{Serialize, Serializer};
use vasigrid::{Axis, Block, Observer, Precision, PreparedGrid, Sink, Summary};

use crate::failure::Outcome;

const FORMAT_VERSION: u32 = 1;

pub fn write_grid(grid: &PreparedGrid, path: &Path, observer: &dyn Observer) -> Outcome<Summary> {
    let mut file = File::create(path)?;
    file.write_all(&header(grid))?;
    let summary = grid.stream(&Array(&file), observer)?;

    let mut sidecar = BufWriter::new(File::create(path.with_added_extension("json"))?);
    let description = Description {
        format_version: FORMAT_VERSION,
        axes: grid
            .grid()
            .axes()
            .iter()
            .map(|axis| Coordinates { name: axis.parameter().name(), values: axis })
            .collect(),
        measures: grid.options().measures(),
        job: vasigrid::internals::job(grid),
        summary: &summary,
        version: env!("CARGO_PKG_VERSION"),
    };
    serde_json::to_writer(&mut sidecar, &description).map_err(io::Error::from)?;
    writeln!(sidecar)?;
    sidecar.flush()?;
    Ok(summary)
}

/// Version 1.0 of the format, padded so that the data start on a multiple of 64 bytes.
fn header(grid: &PreparedGrid) -> Vec<u8> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    let measures = grid.options().measures().len();
    let lengths = grid.grid().axes().iter().map(Axis::len).chain((measures > 1).then_some(measures));
    let shape: String = lengths.map(|length| format!("{length}, ")).collect();
    let order = if cfg!(target_endian = "little") { '<' } else { '>' };
    let size = if grid.precision() == Precision::F32 { 4 } else { 8 };
    let text = format!("{{'descr': '{order}f{size}', 'fortran_order': False, 'shape': ({shape}), }}");
    let width = (MAGIC.len() + 2 + text.len() + 1).next_multiple_of(64) - MAGIC.len() - 3;
    [MAGIC, &(width as u16 + 1).to_le_bytes(), format!("{text:width$}\n").as_bytes()].concat()
}

struct Array<'a>(&'a File);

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
