//! The vector twins of the shaders, dispatched at run time to the best instruction set.
//!
//! A slice with many spots fills the lanes with its spots. Slices with few share a vector, one cell a lane.

mod cell;
mod correction;
mod element;
mod images;
mod level;
mod math;
mod number;
mod pack;
mod rebate;
mod sine;
mod statistics;

use std::ops::Range;

pub(crate) use element::Element;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
pub(crate) use level::LEVELS;
pub use level::best_level;
pub(crate) use number::{FIRST_TANGENT, JET_PARTS};
pub(crate) use pack::part_of;
pub(crate) use statistics::statistics;

use self::cell::{Lanes, Spot};
use self::number::{Number, Vector};
use self::pack::{EveryLane, OneLane, SpotColumns, WIDEST};
use crate::Greek;
use crate::kernel::{F32_LEVELS, Program, log_spot};
use crate::model::Real;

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
        if R::HAS_TANGENTS { run::<_, R, O, JET_PARTS>(simd, spots, output, feed) } else { run::<_, R, O, 1>(simd, spots, output, feed) }
    })
}

fn run<S: Simd, R: Real, O: Element, const N: usize>(
    simd: S,
    spots: &mut Spots,
    output: Output<'_, '_, O>,
    feed: &mut dyn FnMut(&mut dyn Pricer<R>),
) -> usize {
    let mut pricer = Router::<S, O, N> { simd, spots, output, narrow: None, wide: None, widened: 0 };
    feed(&mut pricer);
    if let Some(narrow) = &mut pricer.narrow {
        narrow.flush(&mut pricer.output);
    }
    if let Some(wide) = &mut pricer.wide {
        wide.flush(&mut pricer.output);
    }
    pricer.widened
}

struct Output<'a, 'b, O> {
    planes: &'a mut [&'b mut [O]],
    /// By plane: the part of a number that goes there.
    parts: [usize; JET_PARTS],
}

/// Sends each slice to the kernels of the precision that it needs.
struct Router<'a, 'b, 'c, S: Simd, O, const N: usize> {
    simd: S,
    spots: &'c mut Spots,
    output: Output<'a, 'b, O>,
    narrow: Option<Box<Vectors<S, f32, N>>>,
    wide: Option<Box<Vectors<S, f64, N>>>,
    widened: usize,
}

impl<S: Simd, R: Real, O: Element, const N: usize> Pricer<R> for Router<'_, '_, '_, S, O, N> {
    fn price(&mut self, program: &Program<R>, row: &Row) {
        let fits_f32 = program.fits_f32 && self.spots.fit_f32(row);
        let Spots { levels, logs, narrow, wide, .. } = self.spots;
        let asked_narrow = size_of::<O>() < size_of::<f64>();
        if asked_narrow && fits_f32 {
            let vectors = self.narrow.get_or_insert_with(|| Vectors::new(self.simd));
            vectors.price(program, row, (levels, logs), narrow, &mut self.output);
        } else {
            self.widened += if asked_narrow { row.spots.len() } else { 0 };
            let vectors = self.wide.get_or_insert_with(|| Vectors::new(self.simd));
            vectors.price(program, row, (levels, logs), wide, &mut self.output);
        }
    }
}

/// The lanes of one precision, with the cells that wait in them.
struct Vectors<S: Simd, T: Element, const N: usize> {
    simd: S,
    lanes: Lanes<S, T, N>,
    spot: Spot<S, T>,
    waiting: usize,
    cells: [usize; WIDEST],
}

impl<S: Simd, T: Element, const N: usize> Vectors<S, T, N> {
    const LANES: usize = Vector::<S, T>::LEN;

    fn new(simd: S) -> Box<Self> {
        let lanes = Lanes::new(simd);
        let zero = lanes.coarse[0];
        Box::new(Self {
            simd,
            lanes,
            spot: Spot { level: zero, coarse: zero, fine: zero },
            waiting: 0,
            cells: [0; WIDEST],
        })
    }

    #[inline]
    fn price<R: Real, O: Element>(
        &mut self,
        program: &Program<R>,
        row: &Row,
        (levels, logs): (&[f64], &[f64]),
        columns: &mut SpotColumns<T>,
        output: &mut Output<'_, '_, O>,
    ) {
        // Filling a lane costs about a quarter of pricing a vector.
        let sweeps = row.spots.len() > 3.min(Self::LANES / 2);
        if self.waiting > 0 && (sweeps || bytemuck::bytes_of(&program.shape) != bytemuck::bytes_of(&self.lanes.shape)) {
            self.flush(output);
        }
        if sweeps {
            if columns.is_empty() {
                columns.fill(levels, logs);
            }
            return self.sweep(program, row, columns, output);
        }
        for (cell, spot) in (row.cell..).zip(row.spots.clone()) {
            self.queue(program, cell, levels[spot], logs[spot]);
            if self.waiting == Self::LANES {
                self.flush(output);
            }
        }
    }

    #[inline(always)]
    fn queue<R: Real>(&mut self, program: &Program<R>, cell: usize, level: f64, log: f64) {
        if self.waiting == 0 {
            // Lanes that stay unused repeat this cell, and so make no NaN and take no other branch.
            self.simd.vectorize(
                #[inline(always)]
                || {
                    self.lanes.reset(program);
                    self.spot.set(EveryLane, level, log);
                },
            );
        } else {
            self.lanes.set(OneLane(self.waiting), program);
            self.spot.set(OneLane(self.waiting), level, log);
        }
        self.cells[self.waiting] = cell;
        self.waiting += 1;
    }

    fn flush<O: Element>(&mut self, output: &mut Output<'_, '_, O>) {
        if self.waiting == 0 {
            return;
        }
        let mut measures = [Number::splat(self.simd, 0.0)];
        price_vectors(self.simd, &self.lanes, std::slice::from_ref(&self.spot), &mut measures);
        for (plane, part) in output.planes.iter_mut().zip(output.parts) {
            for (&cell, &value) in self.cells[..self.waiting].iter().zip(measures[0].0[part].as_slice()) {
                plane[cell] = O::narrow(value.into());
            }
        }
        self.waiting = 0;
    }

    fn sweep<R: Real, O: Element>(
        &mut self,
        program: &Program<R>,
        row: &Row,
        columns: &SpotColumns<T>,
        output: &mut Output<'_, '_, O>,
    ) {
        /// Vectors priced in one call of the kernel.
        const RUN: usize = 8;
        let simd = self.simd;
        simd.vectorize(
            #[inline(always)]
            || {
                self.lanes.reset(program);
                let mut spots = [columns.load(simd, row.spots.start); RUN];
                let mut measures = [Number::splat(simd, 0.0); RUN];
                for first in (0..row.spots.len()).step_by(RUN * Self::LANES) {
                    let cells = (row.spots.len() - first).min(RUN * Self::LANES);
                    let count = cells.div_ceil(Self::LANES);
                    for (index, spot) in spots[..count].iter_mut().enumerate() {
                        *spot = columns.load(simd, row.spots.start + first + index * Self::LANES);
                    }
                    price_vectors(simd, &self.lanes, &spots[..count], &mut measures);
                    for (plane, part) in output.planes.iter_mut().zip(output.parts) {
                        let mut chunks = plane[row.cell + first..][..cells].chunks_exact_mut(Self::LANES);
                        for (chunk, number) in (&mut chunks).zip(&measures) {
                            store(chunk, number.0[part].as_slice());
                        }
                        store(chunks.into_remainder(), measures[count - 1].0[part].as_slice());
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn store<T: Element, O: Element>(cells: &mut [O], values: &[T]) {
    for (cell, &value) in cells.iter_mut().zip(values) {
        *cell = O::narrow(value.into());
    }
}

/// The only copy of the kernels for each instruction set, precision and choice of Greeks.
#[inline(never)]
fn price_vectors<S: Simd, T: Element, const N: usize>(
    simd: S,
    lanes: &Lanes<S, T, N>,
    spots: &[Spot<S, T>],
    measures: &mut [Number<S, T, N>],
) {
    simd.vectorize(
        #[inline(always)]
        || {
            for (spot, measures) in spots.iter().zip(measures) {
                *measures = lanes.price(spot).into_measures(spot.level);
            }
        },
    );
}
