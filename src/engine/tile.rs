//! What grids and batches have in common: slices, each with some spots, cut into tiles.

use std::ops::Range;

use crate::base::real::Real;
use crate::engine::cpu::{Row, Spots};
use crate::engine::kernel::{Compiler, Program, Series};
use crate::model::grid::{Segments, Window};
use crate::model::slice::Slice;
use crate::{Grid, Result};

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

    /// Visits the tile's slices in order.
    fn visit(&self, tile: &Tile, visit: &mut dyn FnMut(Entry<'_>) -> Result<()>) -> Result<()>;

    /// If the CPU may interpolate between slices.
    fn grid_rows(&self) -> Option<(&dyn GridRows, Segments)> {
        None
    }
}

/// A grid whose slices can be visited in any order.
pub(crate) trait GridRows {
    fn grid(&self) -> &Grid;

    fn window(&self) -> &Window;

    /// Visits each of these grid rows at its indices of the last slice axis. The entries have empty rows.
    fn visit_rows(&self, grid_rows: &[(u64, Vec<usize>)], visit: &mut dyn FnMut(Entry<'_>) -> Result<()>)
    -> Result<()>;
}

impl Tile {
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
