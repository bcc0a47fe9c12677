//! The last slice axis cut into segments, along each of which the CPU may interpolate prices.

use std::ops::Range;

use super::Grid;
use crate::{JobKind, Options, Parameter, Precision};

/// A shorter segment would not repay its nodes, and a longer one is less likely to be smooth.
const SHORTEST: usize = 40;
const LONGEST: usize = 512;

/// A worker holds the values of a whole segment: at most 4 MiB.
const MOST_VALUES: usize = 1 << 20;

/// The segments depend on the whole grid alone, so that neither windows nor tiles change a price.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segments {
    length: usize,
    count: usize,
}

impl Segments {
    /// None unless the axis is the market's. Terms of the trade put kinks into a price.
    pub fn new(grid: &Grid, options: &Options) -> Option<Self> {
        use Parameter::{Corr, Dividend, MeanRate, Rate, RateShift, RateVol, Reversion, Vol, VolShift};
        let axis = grid.slice_axes().last()?;
        let is_market = matches!(
            axis.parameter(),
            Vol | Dividend | Rate | Reversion | MeanRate | RateVol | Corr | RateShift | VolShift
        );
        let is_wanted = options.precision_for(JobKind::Grid) == Precision::F32 && !options.tuning.every_slice;
        let values = grid.spot_axis().map_or(1, |spots| spots.len()) * (1 + options.greeks.len());
        let count = axis.len().div_ceil((MOST_VALUES / values).clamp(1, LONGEST));
        (is_market && is_wanted && axis.len() / count >= SHORTEST).then_some(Self { length: axis.len(), count })
    }

    pub fn longest(self) -> usize {
        self.length.div_ceil(self.count)
    }

    /// The indices of the segment that has `index`.
    pub fn around(self, index: usize) -> Range<usize> {
        let (length, count) = (self.length as u64, self.count as u64);
        let start = |number: u64| (number * length).div_ceil(count) as usize;
        let number = index as u64 * count / length;
        start(number)..start(number + 1)
    }
}
