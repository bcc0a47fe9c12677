//! Keeps the lanes full. A slice with many spots fills them with its spots; slices with few share a
//! vector, one cell a lane.

use fearless_simd::Simd;

use super::cell::Lanes;
use super::number::Number;
use super::pack::{OneLane, SpotColumns, WIDEST};
use super::vector::Vector;
use super::{Element, Row};
use crate::base::real::{JET_PARTS, Real};
use crate::engine::kernel::Program;

/// Vectors priced in one call of the kernels.
const RUN: usize = 8;

pub(super) struct Output<'a, 'b, O> {
    pub planes: &'a mut [&'b mut [O]],
    /// By plane: the part of a number that goes there.
    pub parts: [usize; JET_PARTS],
}

/// The lanes of one precision, with the cells that wait in them.
pub(super) struct LanePacker<V: Vector, const N: usize> {
    simd: V::Simd,
    lanes: Lanes<V, N>,
    measures: [Number<V, N>; RUN],
    waiting: usize,
    /// By lane: the cell, its spot and that spot's log.
    cells: [usize; WIDEST],
    levels: [f64; WIDEST],
    logs: [f64; WIDEST],
    columns: SpotColumns<V::Element>,
}

impl<V: Vector, const N: usize> LanePacker<V, N> {
    pub fn new(simd: V::Simd) -> Box<Self> {
        let lanes = Lanes::new(simd);
        let measures = [lanes.coefficients.pull; RUN];
        let (cells, levels, logs) = ([0; WIDEST], [0.0; WIDEST], [0.0; WIDEST]);
        Box::new(Self { simd, lanes, measures, waiting: 0, cells, levels, logs, columns: SpotColumns::default() })
    }

    /// `columns` caches the tile's `levels` and `logs` in this precision.
    #[inline]
    pub fn price<R: Real, O: Element>(
        &mut self,
        program: &Program<R>,
        row: &Row,
        (levels, logs): (&[f64], &[f64]),
        columns: &mut SpotColumns<V::Element>,
        output: &mut Output<'_, '_, O>,
    ) {
        // Filling a lane costs about an eighth of pricing a vector.
        let sweeps = row.spots.len() > (V::LANES / 2).min(7);
        if self.waiting > 0 && (sweeps || !program.shape.is_same(&self.lanes.shape)) {
            self.flush(output);
        }
        if sweeps {
            if columns.is_empty() {
                columns.fill(levels, logs);
            }
            return self.sweep(program, row, columns, output);
        }
        for (cell, spot) in (row.cell..).zip(row.spots.clone()) {
            let lane = self.waiting;
            if lane == 0 {
                self.reset(program);
            } else {
                self.set_lane(lane, program);
            }
            (self.cells[lane], self.levels[lane], self.logs[lane]) = (cell, levels[spot], logs[spot]);
            self.waiting += 1;
            if self.waiting == V::LANES {
                self.flush(output);
            }
        }
    }

    /// Inlined in the loop over spots, its conversions would be hoisted and go through the stack.
    #[inline(never)]
    fn set_lane<R: Real>(&mut self, lane: usize, program: &Program<R>) {
        self.lanes.set(OneLane(lane), program);
    }

    #[inline(never)]
    fn reset<R: Real>(&mut self, program: &Program<R>) {
        self.simd.vectorize(
            #[inline(always)]
            || self.lanes.reset(program),
        );
    }

    pub fn flush<O: Element>(&mut self, output: &mut Output<'_, '_, O>) {
        let waiting = std::mem::take(&mut self.waiting);
        if waiting == 0 {
            return;
        }
        // Unused lanes hold the first cell's slice, so they take its spot too.
        let (level, log) = (self.levels[0], self.logs[0]);
        self.levels[waiting..].fill(level);
        self.logs[waiting..].fill(log);
        self.columns.fill(&self.levels, &self.logs);
        price_vectors(&self.lanes, &self.columns, 0, &mut self.measures[..1]);
        let mut values = [O::default(); WIDEST];
        for (plane, part) in output.planes.iter_mut().zip(output.parts) {
            self.measures[0].0[part].store(&mut values[..V::LANES]);
            self.cells[..waiting].iter().zip(values).for_each(|(&cell, value)| plane[cell] = value);
        }
    }

    fn sweep<R: Real, O: Element>(
        &mut self,
        program: &Program<R>,
        row: &Row,
        columns: &SpotColumns<V::Element>,
        output: &mut Output<'_, '_, O>,
    ) {
        self.reset(program);
        self.simd.vectorize(
            #[inline(always)]
            || {
                for first in (0..row.spots.len()).step_by(RUN * V::LANES) {
                    let cells = (row.spots.len() - first).min(RUN * V::LANES);
                    let measures = &mut self.measures[..cells.div_ceil(V::LANES)];
                    price_vectors(&self.lanes, columns, row.spots.start + first, measures);
                    for (plane, part) in output.planes.iter_mut().zip(output.parts) {
                        let plane = &mut plane[row.cell + first..][..cells];
                        for (index, number) in measures[..cells / V::LANES].iter().enumerate() {
                            number.0[part].store(&mut plane[index * V::LANES..][..V::LANES]);
                        }
                        if let Some(number) = measures.get(cells / V::LANES) {
                            number.0[part].store(&mut plane[cells - cells % V::LANES..]);
                        }
                    }
                }
            },
        );
    }
}

/// The only copy of the kernels for each instruction set, precision and choice of Greeks.
#[inline(never)]
fn price_vectors<V: Vector, const N: usize>(
    lanes: &Lanes<V, N>,
    spots: &SpotColumns<V::Element>,
    first: usize,
    measures: &mut [Number<V, N>],
) {
    let simd = lanes.coarse[0].simd();
    simd.vectorize(
        #[inline(always)]
        || {
            for (index, measures) in measures.iter_mut().enumerate() {
                let spot = spots.load::<V>(simd, first + index * V::LANES);
                *measures = lanes.price(&spot).into_measures(spot.level);
            }
        },
    );
}
