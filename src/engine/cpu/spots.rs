//! The spots of a tile, and each slice's share of them.

use std::ops::Range;

use super::pack::SpotColumns;
use crate::engine::kernel::{F32_LEVELS, log_spot};

/// The spots of a tile. Each slice uses a range of them.
#[derive(Default)]
pub(crate) struct Spots {
    pub levels: Vec<f64>,
    /// Of each level over its slice's origin.
    pub logs: Vec<f64>,
    /// Whether some level is beyond what f32 kernels can take.
    too_wide: bool,
    pub(super) narrow: SpotColumns<f32>,
    pub(super) wide: SpotColumns<f64>,
}

impl Spots {
    pub fn clear(&mut self) {
        self.levels.clear();
        self.logs.clear();
        self.too_wide = false;
        self.narrow.clear();
        self.wide.clear();
    }

    #[inline]
    pub fn push(&mut self, level: f64, origin: f64) {
        self.levels.push(level);
        self.logs.push(log_spot(level, origin));
        self.too_wide |= !F32_LEVELS.contains(&level);
    }

    #[inline]
    pub fn fit_f32(&self, row: &Row) -> bool {
        !self.too_wide || self.levels[row.spots.clone()].iter().all(|level| F32_LEVELS.contains(level))
    }
}

/// One slice's share of a tile.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    /// Its spots in the tile's [`Spots`].
    pub spots: Range<usize>,
    /// Its first cell in the tile.
    pub cell: usize,
}
