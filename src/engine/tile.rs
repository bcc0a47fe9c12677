//! What grids and batches have in common: slices, each with some spots, cut into tiles.

use std::ops::Range;

use crate::Result;
use crate::base::real::Real;
use crate::engine::cpu::{Row, Spots};
use crate::engine::kernel::{Compiler, Program, Series};
use crate::model::slice::Slice;

/// Consecutive cells: some whole slices, or a part of one.
#[derive(Clone, Debug)]
pub(crate) struct Tile {
    pub first_cell: u64,
    pub cells: usize,
    pub slices: Range<u64>,
    /// Which of the source's spots the tile uses. Tiles with the same range have the same spots.
    pub spots: Range<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TileLimits {
    pub cells: usize,
    pub slices: usize,
}

/// One slice of a tile.
pub(crate) struct Entry<'a> {
    pub slice: &'a Slice<'a>,
    /// The level from which its log spots are measured.
    pub origin: f64,
    pub correction: Option<&'a Series>,
    pub row: Row,
}

pub(crate) trait Source: Sync {
    fn cells(&self) -> u64;

    /// Whether every slice of a tile has all of the tile's spots. Otherwise each cell has its own.
    fn shares_spots(&self) -> bool;

    /// The largest tile that starts at `first_cell`.
    fn tile_at(&self, first_cell: u64, limits: TileLimits) -> Tile;

    /// Pushes the tile's spots.
    fn load_spots(&self, tile: &Tile, spots: &mut Spots);

    /// Visits these `runs` of the tile's slices, which are counted within it, in order.
    fn visit(&self, tile: &Tile, runs: &[Range<usize>], visit: &mut dyn FnMut(Entry<'_>) -> Result<()>) -> Result<()>;
}

impl Tile {
    /// One run of all its slices, counted within it.
    pub fn all_slices(&self) -> Vec<Range<usize>> {
        std::iter::once(0..(self.slices.end - self.slices.start) as usize).collect()
    }

    /// The source's numbers of a `run` of its slices.
    pub fn slices_of(&self, run: &Range<usize>) -> Range<u64> {
        self.slices.start + run.start as u64..self.slices.start + run.end as u64
    }

    pub fn contains(&self, cell: u64) -> bool {
        (self.first_cell..self.first_cell + self.cells as u64).contains(&cell)
    }
}

impl Entry<'_> {
    #[inline]
    pub fn compile<'c, R: Real>(&self, compiler: &'c mut Compiler<R>) -> &'c Program<R> {
        compiler.compile(self.slice, self.origin);
        if let Some(series) = self.correction {
            series.push_to(&mut compiler.program);
        }
        &compiler.program
    }
}
