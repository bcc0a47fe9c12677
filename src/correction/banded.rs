//! Solves a block-pentadiagonal system by block elimination, in explicit SIMD.
//!
//! The blocks are 6 to 144 wide and there are hundreds of them, which is neither the dense nor the sparse
//! case that linear algebra crates serve. There is no pivoting: the symmetric part of a Radau step is
//! positive, and the solver's error estimate would catch a loss of digits.

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;

use crate::cpu::{best_level, dispatch};

pub(super) const STAGES: usize = 3;

/// A cache line of numbers. Rows are padded to whole lines.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([f64; 8]);

/// A block's unknowns are ordered by stage, then by Hermite mode. Each block is a sum of these four parts.
pub(super) struct Parts {
    /// Between stages, the same for every mode.
    pub stages: [[f64; STAGES]; STAGES],
    /// On the diagonal, beside `stages`.
    pub decay: Vec<f64>,
    /// On the diagonal.
    pub stiffness: Vec<f64>,
    /// On the diagonal.
    pub stretching: Vec<f64>,
    /// Tridiagonal: for each row, the entries below, on and above the diagonal.
    pub convection: Vec<[f64; 3]>,
}

/// The weights of the parts in one block row, from two blocks left of the diagonal to two right of it.
#[derive(Clone, Copy)]
pub(super) struct RowWeights {
    /// Of `stages` and `decay`, at offsets -2, 0 and 2. `stiffness` has weight 1 at offset 0.
    pub mass: [f64; 3],
    /// At offsets -2, 0 and 2.
    pub stretching: [f64; 3],
    /// At offsets -1 and 1.
    pub convection: [f64; 2],
}

/// The work space of the elimination.
pub(super) struct Elimination {
    size: usize,
    stride: usize,
    /// For each block row, and two of zeros before them: its two eliminated blocks right of the diagonal.
    factors: Vec<Line>,
    scratch: Vec<Line>,
}

impl Elimination {
    pub fn new(rows: usize, modes: usize) -> Self {
        let size = STAGES * modes;
        let lines = size * size.div_ceil(8);
        let zeros = |blocks| vec![Line::zeroed(); blocks * lines];
        Self { size, stride: size.next_multiple_of(8), factors: zeros(2 * (rows + 2)), scratch: zeros(4) }
    }

    /// The length of one block row's unknowns, with padding.
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// Replaces the right-hand side `values` by the solution. Two rows of zeros must follow it.
    pub fn solve(&mut self, parts: &Parts, weights: &[RowWeights], values: &mut [f64]) {
        // Most solves have few modes, where loops of unknown length would cost more than their arithmetic.
        match self.size / STAGES {
            2 => dispatch!(best_level(), simd => self.eliminate(simd, 2, parts, weights, values)),
            3 => dispatch!(best_level(), simd => self.eliminate(simd, 3, parts, weights, values)),
            5 => dispatch!(best_level(), simd => self.eliminate(simd, 5, parts, weights, values)),
            modes => dispatch!(best_level(), simd => self.eliminate(simd, modes, parts, weights, values)),
        }
    }

    #[inline(always)]
    fn eliminate<S: Simd>(&mut self, simd: S, modes: usize, parts: &Parts, weights: &[RowWeights], values: &mut [f64]) {
        let size = STAGES * modes;
        let stride = size.next_multiple_of(8);
        let block = size * stride;
        let dense = Dense { simd, size, stride };
        let factors: &mut [f64] = bytemuck::cast_slice_mut(&mut self.factors);
        let (left, rest) = bytemuck::cast_slice_mut::<Line, f64>(&mut self.scratch).split_at_mut(block);
        let (pivot, rest) = rest.split_at_mut(block);
        let (right, far_right) = rest.split_at_mut(block);
        let mut residual = vec![0.0; stride];

        for (row, weight) in weights.iter().enumerate() {
            let (earlier, own) = factors[2 * row * block..].split_at_mut(4 * block);
            let [near_two_up, far_two_up, near_one_up, far_one_up] =
                [0, 1, 2, 3].map(|index| &earlier[index * block..][..block]);
            let (own_near, own_far) = own[..2 * block].split_at_mut(block);
            let (solved, own_values) = values.split_at_mut(row * stride);
            residual.copy_from_slice(&own_values[..stride]);

            // The block two to the left has three entries a row, so it is applied row by row.
            right.fill(0.0);
            for (index, residual) in residual[..size].iter_mut().enumerate() {
                let (stage, mode) = split(index, modes);
                let entries = parts.even_block_row(weight, 0, stage, index);
                let line = index * stride..(index + 1) * stride;
                dense.combine(&mut left[line.clone()], entries, &near_two_up[mode * stride..], modes * stride);
                dense.combine(&mut pivot[line], entries, &far_two_up[mode * stride..], modes * stride);
                if row >= 2 {
                    let earlier = &solved[(row - 2) * stride + mode..];
                    *residual -=
                        entries[0] * earlier[0] + entries[1] * earlier[modes] + entries[2] * earlier[2 * modes];
                }
            }
            for index in 0..size {
                let (stage, mode) = split(index, modes);
                let (own, far) =
                    (parts.even_block_row(weight, 1, stage, index), parts.even_block_row(weight, 2, stage, index));
                for other in 0..STAGES {
                    pivot[index * stride + other * modes + mode] += own[other];
                    far_right[index * stride + other * modes + mode] = far[other];
                }
                pivot[index * stride + index] += parts.stiffness[index];
                for offset in usize::from(mode == 0)..2 + usize::from(mode + 1 < modes) {
                    let at = index * stride + index + offset - 1;
                    left[at] += weight.convection[0] * parts.convection[index][offset];
                    right[at] = weight.convection[1] * parts.convection[index][offset];
                }
            }

            dense.multiply::<true>(pivot, left, near_one_up);
            dense.multiply::<true>(right, left, far_one_up);
            dense.invert(pivot);
            dense.multiply::<false>(own_near, pivot, right);
            dense.multiply::<false>(own_far, pivot, far_right);
            if row >= 1 {
                dense.apply(&mut residual, -1.0, [(left, &solved[(row - 1) * stride..])]);
            }
            own_values[..stride].fill(0.0);
            dense.apply(own_values, 1.0, [(pivot, &residual)]);
        }

        // The last two rows of `values` are zeros, like the unknowns past the end.
        for row in (0..weights.len()).rev() {
            let (own, later) = values[row * stride..].split_at_mut(stride);
            let (near, far) = factors[2 * (row + 2) * block..].split_at(block);
            dense.apply(own, -1.0, [(near, later), (far, &later[stride..])]);
        }
    }
}

/// The stage and the mode of an unknown.
#[inline(always)]
fn split(index: usize, modes: usize) -> (usize, usize) {
    let stage = usize::from(index >= modes) + usize::from(index >= 2 * modes);
    (stage, index - stage * modes)
}

impl Parts {
    /// The three entries, one for each stage, in row `index` of the block at offset -2, 0 or 2.
    #[inline(always)]
    fn even_block_row(&self, weight: &RowWeights, offset: usize, stage: usize, index: usize) -> [f64; STAGES] {
        let (mass, stages) = (weight.mass[offset], self.stages[stage]);
        let diagonal = mass * self.decay[index] + weight.stretching[offset] * self.stretching[index];
        let entry = |other: usize| mass * stages[other] + if other == stage { diagonal } else { 0.0 };
        [entry(0), entry(1), entry(2)]
    }
}

/// Arithmetic on square row-major blocks whose size is a multiple of three.
#[derive(Clone, Copy)]
struct Dense<S> {
    simd: S,
    size: usize,
    stride: usize,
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
    fn combine(self, row: &mut [f64], entries: [f64; STAGES], source: &[f64], gap: usize) {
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
    fn apply<const COUNT: usize>(self, target: &mut [f64], sign: f64, products: [(&[f64], &[f64]); COUNT]) {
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
    fn multiply<const SUBTRACT: bool>(self, target: &mut [f64], left: &[f64], right: &[f64]) {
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
    fn invert(self, block: &mut [f64]) {
        let mut factors = [0.0; STAGES * super::equation::MOST_MODES];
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
