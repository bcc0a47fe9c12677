//! Small dense matrices, in explicit SIMD.

use fearless_simd::prelude::*;

use super::hermite::MOST_MODES;

/// Arithmetic on square row-major blocks whose size is a multiple of three.
#[derive(Clone, Copy)]
pub(super) struct Dense<S> {
    pub simd: S,
    pub size: usize,
    pub stride: usize,
}

/// Runs `$call` on panels of up to four vectors' width, so that a panel's sums stay in registers.
macro_rules! for_panels {
    ($dense:expr, $simd:ty, |$column:ident, $width:ident| $call:expr) => {{
        let lanes = <$simd>::f64s::LEN;
        let mut $column = 0;
        while $column < $dense.size {
            let vectors = ($dense.size - $column).div_ceil(lanes);
            let vectors = if vectors == 5 { 3 } else { vectors.min(4) };
            match vectors {
                1 => {
                    const $width: usize = 1;
                    $call
                }
                2 => {
                    const $width: usize = 2;
                    $call
                }
                3 => {
                    const $width: usize = 3;
                    $call
                }
                _ => {
                    const $width: usize = 4;
                    $call
                }
            }
            $column += vectors * lanes;
        }
    }};
}

impl<S: Simd> Dense<S> {
    #[inline(always)]
    fn load<const W: usize>(self, numbers: &[f64]) -> [S::f64s; W] {
        let numbers = &numbers[..W * S::f64s::LEN];
        let mut vectors = [S::f64s::splat(self.simd, 0.0); W];
        for (vector, numbers) in vectors.iter_mut().zip(numbers.chunks_exact(S::f64s::LEN)) {
            *vector = S::f64s::from_slice(self.simd, numbers);
        }
        vectors
    }

    #[inline(always)]
    fn store<const W: usize>(vectors: [S::f64s; W], numbers: &mut [f64]) {
        for (vector, numbers) in vectors.iter().zip(numbers[..W * S::f64s::LEN].chunks_exact_mut(S::f64s::LEN)) {
            vector.store_slice(numbers);
        }
    }

    /// `row = -Σ entries[i] x (the row i x gap into source)`.
    #[inline(always)]
    pub fn combine(self, row: &mut [f64], entries: [f64; 3], source: &[f64], gap: usize) {
        let lanes = S::f64s::LEN;
        for column in (0..row.len()).step_by(lanes) {
            let [first, second, third] = [
                self.load::<1>(&source[column..]),
                self.load(&source[gap + column..]),
                self.load(&source[2 * gap + column..]),
            ];
            let sum = third[0].mul_add(-entries[2], second[0].mul_add(-entries[1], first[0] * -entries[0]));
            Self::store([sum], &mut row[column..]);
        }
    }

    /// `target += sign x Σ block x vector`.
    #[inline(always)]
    pub fn apply<const COUNT: usize>(self, target: &mut [f64], sign: f64, products: [(&[f64], &[f64]); COUNT]) {
        let lanes = S::f64s::LEN;
        for (row, target) in target[..self.size].iter_mut().enumerate() {
            let mut sum = S::f64s::splat(self.simd, 0.0);
            for (block, vector) in products {
                let (row, vector) = (&block[row * self.stride..][..self.stride], &vector[..self.stride]);
                for index in 0..self.stride / lanes {
                    let ([entries], [values]) = (self.load(&row[index * lanes..]), self.load(&vector[index * lanes..]));
                    sum = entries.mul_add(values, sum);
                }
            }
            *target += sign * sum.reduce_sum();
        }
    }

    /// `target = left x right`, or with `SUBTRACT`, `target -= left x right`.
    #[inline(always)]
    pub fn multiply<const SUBTRACT: bool>(self, target: &mut [f64], left: &[f64], right: &[f64]) {
        for_panels!(self, S, |column, W| self.multiply_panel::<SUBTRACT, W>(column, target, left, right));
    }

    #[inline(always)]
    fn multiply_panel<const SUBTRACT: bool, const W: usize>(
        self,
        column: usize,
        target: &mut [f64],
        left: &[f64],
        right: &[f64],
    ) {
        let (size, stride) = (self.size, self.stride);
        for first_row in (0..size * stride).step_by(3 * stride) {
            let (target, left) = (&mut target[first_row..], &left[first_row..]);
            let mut sums = [[S::f64s::splat(self.simd, 0.0); W]; 3];
            if SUBTRACT {
                for (row, sums) in sums.iter_mut().enumerate() {
                    *sums = self.load(&target[row * stride + column..]);
                }
            }
            let (first, second, third) = (&left[..size], &left[stride..][..size], &left[2 * stride..][..size]);
            for index in 0..size {
                let right = self.load::<W>(&right[index * stride + column..]);
                for (sums, factor) in sums.iter_mut().zip([first[index], second[index], third[index]]) {
                    let factor = S::f64s::splat(self.simd, factor);
                    for (sum, right) in sums.iter_mut().zip(right) {
                        *sum = if SUBTRACT { -factor } else { factor }.mul_add(right, *sum);
                    }
                }
            }
            for (row, sums) in sums.into_iter().enumerate() {
                Self::store(sums, &mut target[row * stride + column..]);
            }
        }
    }

    /// Gauss-Jordan, in place.
    #[inline(always)]
    pub fn invert(self, block: &mut [f64]) {
        let mut factors = [0.0; 3 * MOST_MODES];
        for pivot in 0..self.size {
            for (row, factor) in factors[..self.size].iter_mut().enumerate() {
                *factor = block[row * self.stride + pivot];
            }
            for_panels!(self, S, |column, W| self.clear_panel::<W>(column, pivot, &factors, block));
        }
    }

    #[inline(always)]
    fn clear_panel<const W: usize>(self, column: usize, pivot: usize, factors: &[f64], block: &mut [f64]) {
        const COUNTING: [f64; 32] = {
            let (mut numbers, mut index) = ([0.0; 32], 0);
            while index < numbers.len() {
                numbers[index] = index as f64;
                index += 1;
            }
            numbers
        };
        // The pivot's column turns into the identity's. Masks do that; a scalar store would stall the loads.
        let (zero, one) = (S::f64s::splat(self.simd, 0.0), S::f64s::splat(self.simd, 1.0));
        let mut keep = self.load::<W>(&COUNTING);
        let mut scaled = self.load::<W>(&block[pivot * self.stride + column..]);
        let inverse = factors[pivot].recip();
        for (keep, scaled) in keep.iter_mut().zip(&mut scaled) {
            let is_pivot = keep.simd_eq(pivot as f64 - column as f64);
            (*keep, *scaled) = (is_pivot.select(zero, one), is_pivot.select(one, *scaled) * inverse);
        }
        for (row, &factor) in factors[..self.size].iter().enumerate() {
            let row = &mut block[row * self.stride + column..];
            let mut vectors = self.load::<W>(row);
            for (index, vector) in vectors.iter_mut().enumerate() {
                *vector = scaled[index].mul_add(-factor, *vector * keep[index]);
            }
            Self::store(vectors, row);
        }
        Self::store(scaled, &mut block[pivot * self.stride + column..]);
    }
}
