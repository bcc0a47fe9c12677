//! A grid as CSV: a column for each axis, then the measures, each in the fewest digits that round-trip.

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use crate::{Axis, Block, Observer, PreparedGrid, Result, Sink, Summary, Values};

pub fn write_grid(grid: &PreparedGrid, mut out: impl Write + Send, observer: &dyn Observer) -> Result<Summary> {
    out.write_all(header(grid).as_bytes())?;
    grid.stream(&Rows { axes: grid.grid().axes(), out: Mutex::new(out) }, observer)
}

/// The first line.
pub fn header(grid: &PreparedGrid) -> String {
    let axes = grid.grid().axes().iter().map(|axis| axis.parameter().name());
    axes.chain(grid.options().measures()).collect::<Vec<_>>().join(",") + "\n"
}

struct Rows<'a, W> {
    axes: &'a [Axis],
    out: Mutex<W>,
}

impl<W: Write + Send> Sink for Rows<'_, W> {
    fn encode(&self, block: &Block<'_>, bytes: &mut Vec<u8>) {
        push_rows(self.axes, block, bytes);
    }

    fn write(&self, _: &Block<'_>, bytes: &[u8]) -> io::Result<()> {
        self.out.lock().unwrap_or_else(PoisonError::into_inner).write_all(bytes)
    }
}

/// Appends a line for each cell of `block`.
pub fn push_rows(axes: &[Axis], block: &Block<'_>, bytes: &mut Vec<u8>) {
    let mut digits = zmij::Buffer::new();
    let Some((fastest, slower)) = axes.split_last() else {
        return push_measures(block, 0, &mut digits, bytes);
    };
    let mut prefix = Vec::new();
    for cell in 0..block.cells {
        let number = block.first_cell + cell as u64;
        let (mut rest, index) = (number / fastest.len() as u64, number % fastest.len() as u64);
        if cell == 0 || index == 0 {
            prefix.clear();
            for axis in slower.iter().rev() {
                let value = axis.value((rest % axis.len() as u64) as usize);
                prefix.splice(..0, digits.format_finite(value).bytes().chain([b',']));
                rest /= axis.len() as u64;
            }
        }
        bytes.extend_from_slice(&prefix);
        bytes.extend_from_slice(digits.format_finite(fastest.value(index as usize)).as_bytes());
        bytes.push(b',');
        push_measures(block, cell, &mut digits, bytes);
    }
}

fn push_measures(block: &Block<'_>, cell: usize, digits: &mut zmij::Buffer, bytes: &mut Vec<u8>) {
    for (index, values) in block.measures.iter().enumerate() {
        let text = match values {
            Values::F32(values) => digits.format_finite(values[cell]),
            wider => digits.format_finite(wider.get(cell)),
        };
        bytes.extend_from_slice(text.as_bytes());
        bytes.push(if index + 1 == block.measures.len() { b'\n' } else { b',' });
    }
}
