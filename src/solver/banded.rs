//! Solves a block-pentadiagonal system by block elimination, in explicit SIMD.
//!
//! The blocks are 3 to 144 wide and there are hundreds of them, which is neither the dense nor the sparse
//! case that linear algebra crates serve. There is no pivoting: the symmetric part of a Radau step is
//! positive, and the solver's error estimate would catch a loss of digits.

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;

use super::dense::Dense;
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
    /// On the diagonal: the diffusion.
    pub stiffness: Vec<f64>,
    /// On the diagonal: the interval's change of width.
    pub widening: Vec<f64>,
    /// Tridiagonal: for each row, the entries below, on and above the diagonal.
    pub convection: Vec<[f64; 3]>,
}

/// The weights of the parts in one block row, from two blocks left of the diagonal to two right of it.
#[derive(Clone, Copy)]
pub(super) struct RowWeights {
    /// Of `stages` and `decay`, at offsets -2, 0 and 2. `stiffness` has weight 1 at offset 0.
    pub mass: [f64; 3],
    /// At offsets -2, 0 and 2.
    pub widening: [f64; 3],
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
            1 => dispatch!(best_level(), simd => self.eliminate(simd, 1, parts, weights, values)),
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
        let diagonal = mass * self.decay[index] + weight.widening[offset] * self.widening[index];
        let entry = |other: usize| mass * stages[other] + if other == stage { diagonal } else { 0.0 };
        [entry(0), entry(1), entry(2)]
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    /// The entry that ties unknown `column` of the block at `offset` to equation `row`, from the parts' definitions.
    fn entry(parts: &Parts, weights: &RowWeights, offset: isize, [row, column]: [usize; 2], modes: usize) -> f64 {
        let ([stage, other_stage], [mode, other_mode]) = ([row / modes, column / modes], [row % modes, column % modes]);
        let diagonal = |value: f64| if row == column { value } else { 0.0 };
        match offset {
            -2 | 0 | 2 => {
                let at = (offset / 2 + 1) as usize;
                let stages = if mode == other_mode { parts.stages[stage][other_stage] } else { 0.0 };
                let stiffness = if offset == 0 { parts.stiffness[row] } else { 0.0 };
                weights.mass[at] * (stages + diagonal(parts.decay[row]))
                    + diagonal(weights.widening[at] * parts.widening[row] + stiffness)
            }
            -1 | 1 if stage == other_stage && mode.abs_diff(other_mode) <= 1 => {
                weights.convection[usize::from(offset > 0)] * parts.convection[row][other_mode + 1 - mode]
            }
            _ => 0.0,
        }
    }

    /// Gauss-Jordan with partial pivoting. The last column is the right-hand side.
    fn solve_dense(mut matrix: Vec<Vec<f64>>) -> Vec<f64> {
        let count = matrix.len();
        for pivot in 0..count {
            let best = (pivot..count).max_by(|&a, &b| matrix[a][pivot].abs().total_cmp(&matrix[b][pivot].abs()));
            matrix.swap(pivot, best.unwrap());
            let own = matrix[pivot].clone();
            for row in (0..count).filter(|&row| row != pivot) {
                let factor = matrix[row][pivot] / own[pivot];
                matrix[row].iter_mut().zip(&own).for_each(|(entry, own)| *entry -= factor * own);
            }
        }
        matrix.iter().enumerate().map(|(index, row)| row[count] / row[index]).collect()
    }

    #[test]
    fn the_banded_solve_equals_a_dense_one() {
        let mut random = Pcg64Mcg::seed_from_u64(1);
        let mut draw = || random.random_range(-1.0..1.0);
        for (rows, modes) in [(1, 2), (2, 1), (7, 1), (7, 2), (6, 3), (5, 5), (5, 8), (4, 13)] {
            let size = STAGES * modes;
            let parts = Parts {
                stages: [(); STAGES].map(|()| [(); STAGES].map(|()| draw())),
                decay: (0..size).map(|_| draw()).collect(),
                stiffness: (0..size).map(|_| 6.0 + draw()).collect(),
                widening: (0..size).map(|_| draw()).collect(),
                convection: (0..size).map(|_| [(); 3].map(|()| draw())).collect(),
            };
            let mut weigh = |_| RowWeights {
                mass: [(); 3].map(|()| draw()),
                widening: [(); 3].map(|()| draw()),
                convection: [(); 2].map(|()| draw()),
            };
            let weights: Vec<RowWeights> = (0..rows).map(&mut weigh).collect();
            let right: Vec<f64> = (0..rows * size).map(|_| draw()).collect();
            let dense_row = |row: usize| {
                let offset = |column: usize| (column / size) as isize - (row / size) as isize;
                let at =
                    |column| entry(&parts, &weights[row / size], offset(column), [row % size, column % size], modes);
                (0..rows * size).map(at).chain([right[row]]).collect()
            };
            let expected = solve_dense((0..rows * size).map(dense_row).collect());

            let mut elimination = Elimination::new(rows, modes);
            let stride = elimination.stride();
            let mut values = vec![0.0; (rows + 2) * stride];
            values
                .chunks_mut(stride)
                .zip(right.chunks(size))
                .for_each(|(row, right)| row[..size].copy_from_slice(right));
            elimination.solve(&parts, &weights, &mut values);
            for (index, expected) in expected.iter().enumerate() {
                let found = values[index / size * stride + index % size];
                assert!((found - expected).abs() < 1e-12, "{rows} rows of {modes} modes: {found} is not {expected}");
            }
        }
    }
}
