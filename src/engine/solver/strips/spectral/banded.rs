//! Solves `(shift x mass + operator) x = b`, which is block-pentadiagonal, by block elimination.
//!
//! The blocks are as wide as there are modes and there are hundreds of them, which is neither the dense nor the
//! sparse case that linear algebra crates serve. There is no pivoting: the symmetric part is positive, and the
//! solver's error estimate would catch a loss of digits.
//!
//! It factors the transpose, so that a row of unknowns multiplies blocks from the left, along whole vectors:
//!
//! ```text
//! block row i of the transpose:    e   left   diagonal   right   g       e and g are diagonal
//! forward      y_i = b_i - y_(i-1) N_(i-1) - z_(i-2) g_(i-2)             z_i = y_i Inverse_i
//! backward     x_i = (y_i - x_(i+2) e_(i+2)) Inverse_i - x_(i+1) K_i
//! ```

use fearless_simd::prelude::*;

use super::operator::{Basis, MARGIN, Operator, RowWeights, State};
use crate::engine::solver::dense::{Aligned, Dense, LINE, ROWS_AT_ONCE, with_dense};

pub struct Factors {
    /// By row, with the margins of a `State`: K of the row before, the inverse of the pivot, and N.
    blocks: Aligned,
    /// By row, likewise: e and g.
    diagonals: Aligned,
    /// The blocks left and right of the pivot.
    scratch: Aligned,
}

impl Factors {
    pub fn new(basis: &Basis) -> Self {
        let (rows, stride) = (basis.weights.len() + 2 * MARGIN, basis.modes.next_multiple_of(LINE));
        let block = basis.modes.next_multiple_of(ROWS_AT_ONCE) * stride;
        Self {
            blocks: Aligned::zeros(3 * rows * block),
            diagonals: Aligned::zeros(2 * rows * stride),
            scratch: Aligned::zeros(4 * block),
        }
    }

    pub fn factor(&mut self, basis: &Basis, shift: f64, operator: &Operator) {
        with_dense!(basis.modes, dense => {
            self.set_patterns(dense, basis, operator);
            for row in 0..basis.weights.len() {
                self.assemble(dense, basis, shift, operator, row);
                self.eliminate(dense, row);
            }
        });
    }

    /// The transposed convection between modes and the identity, after the two blocks of scratch.
    #[inline(always)]
    fn set_patterns<S: Simd>(&mut self, dense: Dense<S>, basis: &Basis, operator: &Operator) {
        let (convection, identity) = self.scratch[2 * dense.block()..].split_at_mut(dense.block());
        convection.fill(0.0);
        for (links, rate) in basis.links.into_iter().flatten().zip(operator.packed_flows()) {
            convection.iter_mut().zip(links.iter()).for_each(|(entry, link)| *entry += rate * link);
        }
        for mode in 0..dense.size {
            let own = mode * dense.stride + mode;
            (convection[own], identity[own]) = (convection[own] + operator.drift, 1.0);
            if mode + 1 < dense.size {
                convection[own + 1] += basis.roots[1].times(operator.from_below, mode);
                convection[own + dense.stride] += basis.roots[1].times(operator.from_above, mode);
            }
        }
    }

    /// One block row, less what the row two before takes from it.
    #[inline(always)]
    fn assemble<S: Simd>(&mut self, dense: Dense<S>, basis: &Basis, shift: f64, operator: &Operator, row: usize) {
        let (block, stride) = (dense.block(), dense.stride);
        let weights = |offset: isize| {
            row.checked_add_signed(offset).and_then(|row| basis.weights.get(row)).copied().unwrap_or_default()
        };
        let (earlier, own) = self.blocks[3 * row * block..].split_at_mut(6 * block);
        let (inverse, near, pivot) =
            (&earlier[block..2 * block], &earlier[2 * block..3 * block], &mut own[block..2 * block]);
        let (earlier_diagonals, diagonals) = self.diagonals[2 * row * stride..].split_at_mut(4 * stride);
        let (sides, patterns) = self.scratch.split_at_mut(2 * block);
        for column in dense.lines() {
            let decay = basis.orders.line_times(dense, operator.decay, column) + shift;
            for (at, RowWeights { mass, widening, .. }, offset) in
                [(column, weights(-2), 2), (stride + column, weights(2), 0)]
            {
                dense.store(
                    diagonals,
                    at,
                    decay.mul_add(mass[offset], dense.splat(operator.widening * widening[offset])),
                );
            }
        }
        let (RowWeights { mass, widening, .. }, from_left, from_right) =
            (weights(0), weights(-1).convection[1], weights(1).convection[0]);
        for (mode, &far_left) in diagonals[..dense.size].iter().enumerate() {
            let diagonal = mass[1] * (shift + basis.orders.times(operator.decay, mode))
                + operator.widening * widening[1]
                + operator.diffusion;
            for column in dense.lines() {
                let at = mode * stride + column;
                let (convection, far) = (
                    dense.load(patterns, at),
                    dense.load(inverse, at) * dense.load(earlier_diagonals, stride + column),
                );
                dense.store(sides, at, dense.load(near, at).mul_add(-far_left, convection * from_left));
                dense.store(sides, block + at, convection * from_right);
                dense.store(pivot, at, far.mul_add(-far_left, dense.load(patterns, block + at) * diagonal));
            }
        }
    }

    /// Takes the row before from an assembled one, and inverts its pivot.
    #[inline(always)]
    fn eliminate<S: Simd>(&mut self, dense: Dense<S>, row: usize) {
        let (block, stride) = (dense.block(), dense.stride);
        let (before, own) = self.blocks[3 * (row + 1) * block..].split_at_mut(3 * block);
        let (lower, own) = own.split_at_mut(block);
        let (pivot, near) = own.split_at_mut(block);
        let (left, right) = self.scratch.split_at_mut(block);
        let far_right = &self.diagonals[(2 * (row + 1) + 1) * stride..][..stride];
        dense.multiply::<false>(lower, left, &before[block..]);
        dense.multiply::<true>(pivot, left, &before[2 * block..]);
        for mode in 0..dense.size {
            for column in dense.lines() {
                let at = mode * stride + column;
                dense.store(
                    right,
                    at,
                    (-dense.load(lower, at)).mul_add(dense.load(far_right, column), dense.load(right, at)),
                );
            }
        }
        dense.invert(pivot);
        dense.multiply::<false>(near, pivot, right);
    }

    /// Replaces the right-hand sides in `values` by their solutions.
    #[inline(always)]
    pub fn solve<S: Simd, const R: usize>(&self, dense: Dense<S>, values: &mut State<R>, scratch: &mut State<R>) {
        let (block, stride, pitch) = (dense.block(), dense.stride, R * dense.stride);
        let (values, scratch) = (&mut values.numbers[..], &mut scratch.numbers[..]);
        let rows = MARGIN..values.len() / pitch - MARGIN;
        for row in rows.clone() {
            let (before, own) = values[(row - 1) * pitch..][..2 * pitch].split_at_mut(pitch);
            let (blocks, scratch) =
                (&self.blocks[(3 * row - 1) * block..][..3 * block], &mut scratch[(row - 2) * pitch..][..3 * pitch]);
            subtract_scaled::<S, R>(dense, own, scratch, &self.diagonals[(2 * row - 3) * stride..]);
            dense.multiply_rows::<true, R>(own, before, blocks);
            dense.multiply_rows::<false, R>(&mut scratch[2 * pitch..], own, &blocks[2 * block..]);
        }
        for row in rows.rev() {
            let (own, after) = values[row * pitch..][..3 * pitch].split_at_mut(pitch);
            let (blocks, reduced) =
                (&self.blocks[(3 * row + 1) * block..][..3 * block], &mut scratch[row * pitch..][..pitch]);
            for at in (0..pitch / LINE).map(|line| line * LINE) {
                dense.store(reduced, at, dense.load(own, at));
            }
            subtract_scaled::<S, R>(dense, reduced, &after[pitch..], &self.diagonals[2 * (row + 2) * stride..]);
            dense.multiply_rows::<false, R>(own, reduced, blocks);
            dense.multiply_rows::<true, R>(own, after, &blocks[2 * block..]);
        }
    }
}

/// `target -= source x diagonal`, for `R` rows.
#[inline(always)]
fn subtract_scaled<S: Simd, const R: usize>(dense: Dense<S>, target: &mut [f64], source: &[f64], diagonal: &[f64]) {
    for value in 0..R {
        for column in dense.lines() {
            let at = value * dense.stride + column;
            dense.store(
                target,
                at,
                (-dense.load(source, at)).mul_add(dense.load(diagonal, column), dense.load(target, at)),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::super::packed_modes::Modes;
    use super::*;
    use crate::engine::solver::hermite::softened;

    /// What ties the unknown at `offset` rows and in mode `other` to the equation of `mode`, by the definitions.
    fn entry(
        basis: &Basis,
        row: usize,
        shift: f64,
        operator: &Operator,
        offset: isize,
        [mode, other]: [usize; 2],
    ) -> f64 {
        let (weights, Modes { plain, orders, links, .. }) = (&basis.weights[row], Modes::of(basis.modes));
        let decay =
            operator.decay[0] * softened(mode) as f64 + operator.decay[1] * (orders[mode] - softened(mode) as f64);
        let link = |pair: [f64; 2], upper: usize| pair[usize::from(softened(upper) < upper)] * (upper as f64).sqrt();
        let flow = match (other as isize - mode as isize, links) {
            (step, Some([below, above])) if mode.max(other) >= *plain => {
                let at = other * basis.modes.next_multiple_of(LINE) + mode;
                let drift = if step == 0 { operator.drift } else { 0.0 };
                drift + operator.from_below[1] * below[at] + operator.from_above[1] * above[at]
            }
            (-1, _) => link(operator.from_below, mode),
            (0, _) => operator.drift,
            (1, _) => link(operator.from_above, mode + 1),
            _ => 0.0,
        };
        match offset {
            -2 | 0 | 2 if other == mode => {
                let (at, diffusion) = ((offset / 2 + 1) as usize, if offset == 0 { operator.diffusion } else { 0.0 });
                weights.mass[at] * (shift + decay) + weights.widening[at] * operator.widening + diffusion
            }
            -1 | 1 => weights.convection[usize::from(offset > 0)] * flow,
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
        for (rows, modes) in
            [(1, 2), (2, 1), (7, 1), (7, 2), (6, 3), (5, 8), (6, 13), (4, 16), (5, 20), (5, 21), (3, 32), (3, 40)]
        {
            let [shift, widening, drift] = [(); 3].map(|()| draw());
            let [decay, from_below, from_above] = [0.1, 1.0, 1.0].map(|size| [draw() * size, draw() * size]);
            let operator = Operator { decay, diffusion: 12.0, widening, drift, from_below, from_above };
            let mut weigh = |_| RowWeights {
                mass: [(); 3].map(|()| draw()),
                widening: [(); 3].map(|()| draw()),
                convection: [(); 2].map(|()| draw()),
            };
            let basis = Basis::new((0..rows).map(&mut weigh).collect(), modes);
            let (mut factors, mut values) = (Factors::new(&basis), basis.state::<2>());
            factors.factor(&basis, shift, &operator);
            (0..2 * rows).for_each(|index| values.modes_mut(index / 2, index % 2)[..modes].fill_with(&mut draw));
            let given = values.clone();
            with_dense!(modes, dense => factors.solve(dense, &mut values, &mut basis.state()));

            for value in 0..2 {
                let dense_row = |index: usize| {
                    let (row, mode) = (index / modes, index % modes);
                    let at = |other: usize| {
                        entry(
                            &basis,
                            row,
                            shift,
                            &operator,
                            (other / modes) as isize - row as isize,
                            [mode, other % modes],
                        )
                    };
                    (0..rows * modes).map(at).chain([given.modes(row, value)[mode]]).collect()
                };
                for (index, expected) in solve_dense((0..rows * modes).map(dense_row).collect()).into_iter().enumerate()
                {
                    let found = values.modes(index / modes, value)[index % modes];
                    assert!(
                        (found - expected).abs() < 1e-12,
                        "{rows} rows of {modes} modes: {found} is not {expected}"
                    );
                }
            }
        }
    }
}
