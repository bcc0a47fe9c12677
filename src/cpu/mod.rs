//! The vector twins of the shaders, dispatched at run time to the best instruction set.

mod cell;
mod correction;
mod element;
mod images;
mod level;
mod math;
mod number;
mod pack;
mod rebate;
mod scheduler;
mod sine;
mod statistics;
mod vector;

use std::ops::Range;

pub(crate) use element::Element;
use fearless_simd::Level;
use fearless_simd::prelude::*;
pub use level::{best_level, instruction_sets};
pub(crate) use level::{dispatch, tuned_level};
pub(crate) use statistics::statistics;

use self::pack::SpotColumns;
use self::scheduler::{Output, Scheduler};
use self::vector::Registers;
use crate::Greek;
use crate::kernel::{F32_LEVELS, Program, log_spot};
use crate::real::{JET_PARTS, Real, part_of};

/// The spots of a tile. Each slice uses a range of them.
#[derive(Default)]
pub(crate) struct Spots {
    pub levels: Vec<f64>,
    /// Of each level over its slice's origin.
    pub logs: Vec<f64>,
    /// Whether some level is beyond what f32 kernels can take.
    too_wide: bool,
    narrow: SpotColumns<f32>,
    wide: SpotColumns<f64>,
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

/// Prices the programs that it is given, into one plane for each measure.
pub(crate) trait Pricer<R: Real> {
    fn price(&mut self, program: &Program<R>, row: &Row);
}

/// Calls `feed` with a pricer that writes `planes`: the price, then `greeks`. Slices that f32 cannot hold
/// are priced in f64; returns how many cells that was.
pub(crate) fn with_pricer<R: Real, O: Element>(
    level: Level,
    spots: &mut Spots,
    greeks: &[Greek],
    planes: &mut [&mut [O]],
    feed: &mut dyn FnMut(&mut dyn Pricer<R>),
) -> usize {
    let mut parts = [0; JET_PARTS];
    for (part, &greek) in parts[1..].iter_mut().zip(greeks) {
        *part = part_of(greek);
    }
    let output = Output { planes, parts };
    dispatch!(level, simd => {
        if R::HAS_TANGENTS { run::<_, R, O, JET_PARTS, 1>(simd, spots, output, feed) } else { run::<_, R, O, 1, 2>(simd, spots, output, feed) }
    })
}

/// Numbers have `N` parts of `COUNT` registers each. With Greeks, the parts alone keep the ports busy.
fn run<S: Simd, R: Real, O: Element, const N: usize, const COUNT: usize>(
    simd: S,
    spots: &mut Spots,
    output: Output<'_, '_, O>,
    feed: &mut dyn FnMut(&mut dyn Pricer<R>),
) -> usize {
    let mut pricer = Router::<S, O, N, COUNT> { simd, spots, output, narrow: None, wide: None, widened: 0 };
    feed(&mut pricer);
    if let Some(narrow) = &mut pricer.narrow {
        narrow.flush(&mut pricer.output);
    }
    if let Some(wide) = &mut pricer.wide {
        wide.flush(&mut pricer.output);
    }
    pricer.widened
}

/// Sends each slice to the kernels of the precision that it needs.
struct Router<'a, 'b, 'c, S: Simd, O, const N: usize, const COUNT: usize> {
    simd: S,
    spots: &'c mut Spots,
    output: Output<'a, 'b, O>,
    narrow: Option<Box<Scheduler<Registers<S, f32, COUNT>, N>>>,
    wide: Option<Box<Scheduler<Registers<S, f64, COUNT>, N>>>,
    widened: usize,
}

impl<S: Simd, R: Real, O: Element, const N: usize, const COUNT: usize> Pricer<R>
    for Router<'_, '_, '_, S, O, N, COUNT>
{
    fn price(&mut self, program: &Program<R>, row: &Row) {
        let fits_f32 = program.fits_f32 && self.spots.fit_f32(row);
        let Spots { levels, logs, narrow, wide, .. } = self.spots;
        let asked_narrow = size_of::<O>() < size_of::<f64>();
        if asked_narrow && fits_f32 {
            let scheduler = self.narrow.get_or_insert_with(|| Scheduler::new(self.simd));
            scheduler.price(program, row, (levels, logs), narrow, &mut self.output);
        } else {
            self.widened += if asked_narrow { row.spots.len() } else { 0 };
            let scheduler = self.wide.get_or_insert_with(|| Scheduler::new(self.simd));
            scheduler.price(program, row, (levels, logs), wide, &mut self.output);
        }
    }
}
