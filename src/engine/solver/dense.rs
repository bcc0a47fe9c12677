//! Small dense matrices, in explicit SIMD. Rows are padded with zeros to whole cache lines.

use bytemuck::{Pod, Zeroable};
use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::hermite::MOST_MODES;

pub(super) const LINE: usize = 8;

/// Rows of a product that are made at once, so that each row of the right factor is loaded once for them.
pub(super) const ROWS_AT_ONCE: usize = 3;

/// Pivots that an inversion takes from the other rows at once, so that each of those is stored once for them.
const PIVOTS_AT_ONCE: usize = 4;

/// Whether some thirty lines fit the registers, as with AVX-512. Otherwise only eight or sixteen do.
#[inline(always)]
pub(super) fn has_many_registers<S: Simd>() -> bool {
    <S::f64s as SimdBase<S>>::LEN == LINE
}

/// One vector of numbers, on a cache line.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Line(pub [f64; LINE]);

impl Line {
    #[inline(always)]
    pub fn from_fn(lane: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(lane))
    }

    #[inline(always)]
    pub fn of<S: Simd>(vector: f64x8<S>) -> Self {
        Self(vector.into())
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::from_slice(simd, &self.0)
    }
}

/// Numbers that start on a cache line.
#[derive(Clone)]
pub(super) struct Aligned(Vec<Line>);

impl Aligned {
    pub fn zeros(count: usize) -> Self {
        Self(vec![Line::zeroed(); count.div_ceil(LINE)])
    }
}

impl std::ops::Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        bytemuck::cast_slice(&self.0)
    }
}

impl std::ops::DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

/// Arithmetic on rows of `size` numbers that lie `stride` apart.
#[derive(Clone, Copy)]
pub(super) struct Dense<S> {
    pub simd: S,
    pub size: usize,
    pub stride: usize,
}

/// Runs `$body` with `$dense` for `$size` numbers a row. Rows of one or two lines, which most solves have, get code of
/// their own, since loops of unknown length would cost more than their arithmetic.
macro_rules! with_dense {
    ($size:expr, $dense:ident => $body:expr) => {{
        use $crate::engine::cpu::{best_level, dispatch};
        use $crate::engine::solver::dense::{Dense, LINE};
        match $size {
            size @ ..=LINE => dispatch!(best_level(), simd => {
                let $dense = Dense { simd, size, stride: LINE };
                $body
            }),
            size if size <= 2 * LINE => dispatch!(best_level(), simd => {
                let $dense = Dense { simd, size, stride: 2 * LINE };
                $body
            }),
            size => dispatch!(best_level(), simd => {
                let $dense = Dense { simd, size, stride: size.next_multiple_of(LINE) };
                $body
            }),
        }
    }};
}
pub(super) use with_dense;

impl<S: Simd> Dense<S> {
    #[inline(always)]
    pub fn load(self, numbers: &[f64], at: usize) -> f64x8<S> {
        f64x8::from_slice(self.simd, &numbers[at..at + LINE])
    }

    #[inline(always)]
    pub fn store(self, numbers: &mut [f64], at: usize, line: f64x8<S>) {
        line.store_slice(&mut numbers[at..at + LINE]);
    }

    #[inline(always)]
    pub fn splat(self, value: f64) -> f64x8<S> {
        f64x8::splat(self.simd, value)
    }

    /// Where each line of a row starts.
    #[inline(always)]
    pub fn lines(self) -> impl Iterator<Item = usize> {
        (0..self.stride / LINE).map(|line| line * LINE)
    }

    /// The numbers of a square block, with rows of zeros up to a multiple of [`ROWS_AT_ONCE`].
    #[inline(always)]
    pub fn block(self) -> usize {
        self.size.next_multiple_of(ROWS_AT_ONCE) * self.stride
    }

    /// For square blocks: `target = left x right`, or with `SUBTRACT`, `target -= left x right`.
    #[inline(always)]
    pub fn multiply<const SUBTRACT: bool>(self, target: &mut [f64], left: &[f64], right: &[f64]) {
        for group in 0..self.size.div_ceil(ROWS_AT_ONCE) {
            let first = group * ROWS_AT_ONCE * self.stride;
            self.multiply_rows::<SUBTRACT, ROWS_AT_ONCE>(&mut target[first..], &left[first..], right);
        }
    }

    /// The same for `R` rows times a square block.
    #[inline(always)]
    pub fn multiply_rows<const SUBTRACT: bool, const R: usize>(self, target: &mut [f64], left: &[f64], right: &[f64]) {
        let (has_room, mut column) = (R == 1 || has_many_registers::<S>(), 0);
        while column < self.stride {
            column += match (self.stride - column) / LINE {
                1 => self.multiply_panel::<SUBTRACT, R, 1>(column, target, left, right),
                3 | 5 | 6 if has_room => self.multiply_panel::<SUBTRACT, R, 3>(column, target, left, right),
                4.. if has_room => self.multiply_panel::<SUBTRACT, R, 4>(column, target, left, right),
                _ => self.multiply_panel::<SUBTRACT, R, 2>(column, target, left, right),
            };
        }
    }

    /// `W` lines of each row, whose sums stay in registers. Returns the columns that these are.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "loops of constant length over arrays are sure to be unrolled")]
    fn multiply_panel<const SUBTRACT: bool, const R: usize, const W: usize>(
        self,
        column: usize,
        target: &mut [f64],
        left: &[f64],
        right: &[f64],
    ) -> usize {
        let Self { size, stride, .. } = self;
        let (mut sums, mut factors) = ([[self.splat(0.0); W]; R], [&left[..size]; R]);
        for row in 0..R {
            factors[row] = &left[row * stride..][..size];
            for line in 0..if SUBTRACT { W } else { 0 } {
                sums[row][line] = self.load(target, row * stride + column + line * LINE);
            }
        }
        // A single row has too few sums to hide the latency of a multiply-add, so its even and odd terms are summed apart.
        let half = if R == 1 && stride > LINE && (W == 2 || has_many_registers::<S>()) { size / 2 } else { 0 };
        let mut odd = [self.splat(0.0); W];
        for pair in 0..half {
            let right = &right[2 * pair * stride + column..][..stride + W * LINE];
            let (first, second) = (self.splat(factors[0][2 * pair]), self.splat(factors[0][2 * pair + 1]));
            let (first, second) = if SUBTRACT { (-first, -second) } else { (first, second) };
            for line in 0..W {
                sums[0][line] = first.mul_add(self.load(right, line * LINE), sums[0][line]);
                odd[line] = second.mul_add(self.load(&right[stride..], line * LINE), odd[line]);
            }
        }
        for line in 0..if half > 0 { W } else { 0 } {
            sums[0][line] += odd[line];
        }
        let right = &right[..size * stride];
        for index in 2 * half..size {
            let right = &right[index * stride + column..][..W * LINE];
            for row in 0..R {
                let factor = self.splat(factors[row][index]);
                for line in 0..W {
                    let factor = if SUBTRACT { -factor } else { factor };
                    sums[row][line] = factor.mul_add(self.load(right, line * LINE), sums[row][line]);
                }
            }
        }
        for (row, sums) in sums.into_iter().enumerate() {
            for (line, sum) in sums.into_iter().enumerate() {
                self.store(target, row * stride + column + line * LINE, sum);
            }
        }
        W * LINE
    }

    /// Gauss-Jordan, in place.
    #[inline(always)]
    pub fn invert(self, block: &mut [f64]) {
        let Self { size, stride, .. } = self;
        let group = if stride > LINE && size.is_multiple_of(PIVOTS_AT_ONCE) { PIVOTS_AT_ONCE } else { size };
        let mut first = 0;
        while first < size {
            self.eliminate(&mut block[first * stride..], first, group);
            if group < size {
                self.eliminate_from_others(block, first);
            }
            first += group;
        }
    }

    /// Gauss-Jordan among `count` rows, whose pivots are in the columns from `first` on.
    #[inline(always)]
    fn eliminate(self, rows: &mut [f64], first: usize, count: usize) {
        let (stride, mut factors) = (self.stride, [0.0; MOST_MODES]);
        let (rows, factors) = (&mut rows[..count * stride], &mut factors[..count]);
        for own in 0..count {
            for (row, factor) in factors.iter_mut().enumerate() {
                *factor = rows[row * stride + first + own];
            }
            let inverse = factors[own].recip();
            for column in self.lines() {
                // The pivot's column turns into the identity's. Masks do that; a scalar store would stall the loads.
                let is_pivot = self.counting().simd_eq((first + own) as f64 - column as f64);
                let scaled = is_pivot.select(self.splat(1.0), self.load(rows, own * stride + column)) * inverse;
                for (row, &factor) in factors.iter().enumerate() {
                    let kept = is_pivot.select(self.splat(0.0), self.load(rows, row * stride + column));
                    self.store(rows, row * stride + column, scaled.mul_add(-factor, kept));
                }
                self.store(rows, own * stride + column, scaled);
            }
        }
    }

    /// Takes the [`PIVOTS_AT_ONCE`] rows from `first` on, which are done, from all others.
    #[inline(always)]
    fn eliminate_from_others(self, block: &mut [f64], first: usize) {
        let (Self { size, stride, .. }, lines) = (self, self.stride / LINE);
        // The pivots' own line comes last, since it holds the factors.
        for line in (first / LINE + 1..lines).chain(0..first / LINE + 1) {
            let (column, mut pivots) = (line * LINE, [self.splat(0.0); PIVOTS_AT_ONCE]);
            for (own, pivot) in pivots.iter_mut().enumerate() {
                *pivot = -self.load(block, (first + own) * stride + column);
            }
            let middle = (first as f64 - column as f64) + (PIVOTS_AT_ONCE - 1) as f64 / 2.0;
            let is_pivot = (self.counting() - middle).abs().simd_lt(PIVOTS_AT_ONCE as f64 / 2.0);
            for rows in [0..first, first + PIVOTS_AT_ONCE..size] {
                for row in rows {
                    let row = &mut block[row * stride..][..stride];
                    let mut sum = is_pivot.select(self.splat(0.0), self.load(row, column));
                    for (pivot, &factor) in pivots.iter().zip(&row[first..first + PIVOTS_AT_ONCE]) {
                        sum = pivot.mul_add(factor, sum);
                    }
                    self.store(row, column, sum);
                }
            }
        }
    }

    #[inline(always)]
    fn counting(self) -> f64x8<S> {
        self.load(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0)
    }
}
