//! What is left to do for a tile on a GPU.

use std::iter::Peekable;
use std::ops::Range;

use super::Resident;
use crate::engine::kernel::Round;
use crate::engine::tile::{Source, Tile};

/// The numbers of scratch and weights in one round: 8 MiB.
pub(crate) const ROUND_NUMBERS: usize = 2 << 20;

/// The kernels price `slices` at all their spots. Then `rounds` write the interpolated cells, over some of those too.
#[cfg_attr(not(feature = "gpu"), allow(dead_code, reason = "only a GPU does it"))]
pub(crate) struct Work<'a, T> {
    pub source: &'a dyn Source,
    pub tile: &'a Tile,
    /// In order, and counted within the tile.
    pub slices: Vec<Range<usize>>,
    pub rounds: Peekable<Box<dyn Iterator<Item = Round<T>> + 'a>>,
    /// Of the run's polynomials, and their copy on the device.
    pub coefficients: &'a [T],
    pub resident: &'a Resident,
}

#[cfg(feature = "gpu")]
impl<T> Work<'_, T> {
    pub(super) fn is_done(&mut self) -> bool {
        self.slices.is_empty() && self.rounds.peek().is_none()
    }

    pub(super) fn skip_slices(&mut self, mut count: usize) {
        self.slices.retain_mut(|run| {
            let skipped = count.min(run.len());
            (run.start, count) = (run.start + skipped, count - skipped);
            run.start < run.end
        });
    }
}
