//! A sink that cuts a grid into runs of cells that share a bin, so that most cells cost only two comparisons.

use std::io;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::axes::Varying;
use crate::{Axis, Block, Observer, PreparedGrid, Result, Sink, Summary, Values};

/// Consecutive cells that differ only along the picture's x, where they are in order and in one bin.
pub struct Run<'a> {
    /// Of the first cell, on each of the grid's axes.
    pub indices: &'a [usize],
    pub bin: usize,
    /// Within `measures`.
    pub cells: Range<usize>,
    pub measures: &'a [Values<'a>],
}

impl Run<'_> {
    /// The first and the last cell, and those with the least and the greatest of `values`.
    pub fn telling_cells(&self, values: &Values<'_>) -> impl Iterator<Item = usize> + use<> {
        let Range { start, end } = self.cells;
        let [mut least, mut greatest] = [(start, values.get(start)); 2];
        for cell in start + 1..end {
            let value = values.get(cell);
            if value < least.1 {
                least = (cell, value);
            } else if value > greatest.1 {
                greatest = (cell, value);
            }
        }
        [start, end - 1, least.0, greatest.0].into_iter().take(if end - start > 2 { 4 } else { end - start })
    }
}

/// Prices the grid and visits all of it, in order, with `x` cut into `bins`.
pub fn each_run(
    grid: &PreparedGrid,
    x: &Varying,
    bins: usize,
    observer: &dyn Observer,
    visit: impl FnMut(Run<'_>) + Send,
) -> Result<Summary> {
    let lengths: Vec<usize> = grid.grid().axes().iter().map(Axis::len).collect();
    let ends = (x.is_monotone && x.place + 1 == lengths.len()).then(|| ends_of_bins(x, bins));
    let state = Mutex::new((vec![0; lengths.len()], visit));
    grid.stream(&Cutter { x, bins, ends, lengths, state }, observer)
}

/// For each bin that a monotone axis visits, the index after its last value there.
fn ends_of_bins(x: &Varying, bins: usize) -> Vec<usize> {
    let bin = |index| x.scale.bin(x.axis.value(index), bins);
    let (mut ends, mut start) = (vec![0; bins], 0);
    while start < x.axis.len() {
        let (mut inside, mut beyond) = (start, x.axis.len());
        while beyond - inside > 1 {
            let middle = inside.midpoint(beyond);
            *if bin(middle) == bin(start) { &mut inside } else { &mut beyond } = middle;
        }
        ends[bin(start)] = beyond;
        start = beyond;
    }
    ends
}

struct Cutter<'a, F> {
    x: &'a Varying<'a>,
    bins: usize,
    /// `None` where each cell is a run of its own.
    ends: Option<Vec<usize>>,
    lengths: Vec<usize>,
    /// The indices of the next cell, and the visitor.
    state: Mutex<(Vec<usize>, F)>,
}

impl<F: FnMut(Run<'_>) + Send> Sink for Cutter<'_, F> {
    fn write(&self, block: &Block<'_>, _: &[u8]) -> io::Result<()> {
        let (indices, visit) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let mut cell = 0;
        while cell < block.cells {
            let index = indices[self.x.place];
            let bin = self.x.scale.bin(self.x.axis.value(index), self.bins);
            let count =
                self.ends.as_ref().map_or(1, |ends| ends[bin].saturating_sub(index).clamp(1, block.cells - cell));
            visit(Run { indices, bin, cells: cell..cell + count, measures: block.measures });
            cell += count;
            let mut carry = count;
            for (index, &length) in indices.iter_mut().zip(&self.lengths).rev() {
                *index += carry;
                if *index < length {
                    break;
                }
                (*index, carry) = (0, 1);
            }
        }
        Ok(())
    }
}
