//! Where a grid's cells go.

use std::io;

/// One measure of a block's cells.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Values<'a> {
    /// From a run in f32.
    F32(&'a [f32]),
    /// From a run in f64.
    F64(&'a [f64]),
}

impl Values<'_> {
    /// The value of the block's `cell`, counted from its first.
    ///
    /// # Panics
    /// If the block has no such cell.
    #[inline]
    pub fn get(&self, cell: usize) -> f64 {
        match self {
            Self::F32(values) => values[cell].into(),
            Self::F64(values) => values[cell],
        }
    }

    /// The values as they lie in memory.
    pub fn as_bytes(&self) -> &[u8] {
        match self {
            Self::F32(values) => bytemuck::cast_slice(values),
            Self::F64(values) => bytemuck::cast_slice(values),
        }
    }
}

/// Consecutive cells of a grid.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Block<'a> {
    /// The number of the first, in C order.
    pub first_cell: u64,
    /// How many there are.
    pub cells: usize,
    /// The price, then each Greek asked for.
    pub measures: &'a [Values<'a>],
}

impl<'a> Block<'a> {
    /// For values that were kept, and are to be written later.
    #[doc(hidden)]
    pub fn new(first_cell: u64, cells: usize, measures: &'a [Values<'a>]) -> Self {
        Self { first_cell, cells, measures }
    }
}

/// Takes a grid block by block. A block has passed its part of the check, but the run may yet fail.
pub trait Sink: Sync {
    /// Does the work that need not wait its turn. It runs on many threads at once, and `bytes` starts empty.
    fn encode(&self, _block: &Block<'_>, _bytes: &mut Vec<u8>) {}

    /// Called for one block at a time, in order, with what [`encode`](Self::encode) made of it.
    fn write(&self, block: &Block<'_>, bytes: &[u8]) -> io::Result<()>;
}
