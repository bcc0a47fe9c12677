//! Solves `(λ mass - operator) x = b` for one mode, at both eigenvalues λ of the Radau step at once.
//!
//! Each element's inner nodes are eliminated, eight elements at a time, which leaves a tridiagonal system on the
//! edges (static condensation). There is no pivoting: the symmetric part is positive.

use bytemuck::Zeroable;
use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use nalgebra::Complex;

use super::operator::{Direction, Operator};
use crate::engine::solver::dense::{LINE, Line};
use crate::engine::solver::radau::DIAGONALISED;

/// A real number, and the two parts of a complex one, for each element of a block.
pub type Triple = [Line; 3];

/// The stage whose coefficients stand for the whole step. It is the nearest to the middle.
const FROZEN_STAGE: usize = 1;

#[derive(Clone, Copy)]
struct Lanes<S: Simd>([f64x8<S>; 3]);

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    fn load(simd: S, [real, re, im]: &Triple) -> Self {
        Self([real.load(simd), re.load(simd), im.load(simd)])
    }

    #[inline(always)]
    fn stored(self) -> Triple {
        [Line::of(self.0[0]), Line::of(self.0[1]), Line::of(self.0[2])]
    }

    #[inline(always)]
    fn times(self, Self([real, re, im]): Self) -> Self {
        let [own_real, own_re, own_im] = self.0;
        Self([own_real * real, own_re * re - own_im * im, own_re.mul_add(im, own_im * re)])
    }

    /// `self - one x other`.
    #[inline(always)]
    fn less(self, one: Self, other: Self) -> Self {
        let Self([real, re, im]) = one.times(other);
        Self([self.0[0] - real, self.0[1] - re, self.0[2] - im])
    }

    #[inline(always)]
    fn inverse(self, simd: S) -> Self {
        let ([real, re, im], one) = (self.0, f64x8::splat(simd, 1.0));
        let norm = one / re.mul_add(re, im * im);
        Self([one / real, re * norm, -im * norm])
    }
}

/// The same for one edge.
#[derive(Clone, Copy, Default)]
struct Scalars(f64, Complex<f64>);

impl Scalars {
    #[inline(always)]
    fn read([real, re, im]: &Triple, lane: usize) -> Self {
        Self(real.0[lane], Complex::new(re.0[lane], im.0[lane]))
    }

    #[inline(always)]
    fn write(self, [real, re, im]: &mut Triple, lane: usize) {
        (real.0[lane], re.0[lane], im.0[lane]) = (self.0, self.1.re, self.1.im);
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        Self(self.0 * other.0, self.1 * other.1)
    }

    #[inline(always)]
    fn less(self, one: Self, other: Self) -> Self {
        Self(self.0 - one.0 * other.0, self.1 - one.1 * other.1)
    }
}

/// One row of the factored tridiagonal system.
#[derive(Clone, Copy, Default)]
struct EdgeRow {
    /// The multiple of the row before that was taken from it.
    multiplier: Scalars,
    /// 0 on an end that absorbs, whose value does not change.
    inverse_pivot: Scalars,
    next: Scalars,
}

#[derive(Default)]
pub struct Factors {
    /// By block, row and column: L below the diagonal, the pivots' inverses on it, and U above it. The last two rows
    /// and columns hold what is left for the edges.
    blocks: Vec<Triple>,
    edges: Vec<EdgeRow>,
}

/// By block, row and column: minus the operator of one mode, without its decay and its coupling to the others.
#[inline(always)]
pub fn assemble<S: Simd>(simd: S, operator: &Operator, matrices: &mut Vec<Line>) {
    let (count, slopes) = (operator.basis.len(), &operator.basis.transposed);
    matrices.resize(operator.mass.len() * count, Line::zeroed());
    let blocks = operator.diffusion.chunks_exact(count).zip(operator.drift.chunks_exact(count));
    for (matrix, (diffusion, drift)) in matrices.chunks_exact_mut(count * count).zip(blocks) {
        for (row, own) in slopes.chunks_exact(count).enumerate() {
            for (column, other) in slopes.chunks_exact(count).enumerate().take(row + 1) {
                let mut stiffness = f64x8::splat(simd, 0.0);
                for ((diffusion, own), other) in diffusion.iter().zip(own).zip(other) {
                    stiffness = diffusion[FROZEN_STAGE].load(simd).mul_add(own * other, stiffness);
                }
                let mut flows = [
                    drift[row][FROZEN_STAGE].load(simd) * other[row],
                    drift[column][FROZEN_STAGE].load(simd) * own[column],
                ];
                if operator.direction == Direction::Forward {
                    flows.swap(0, 1);
                }
                matrix[row * count + column] = Line::of(stiffness - flows[0]);
                matrix[column * count + row] = Line::of(stiffness - flows[1]);
            }
        }
    }
}

impl Factors {
    /// Factors the `matrices` of [`assemble`], for a mode that decays by `decay` in a step.
    #[inline(always)]
    pub fn factor<S: Simd>(&mut self, simd: S, operator: &Operator, matrices: &[Line], decay: f64) {
        let (count, [real, re, im]) = (operator.basis.len(), DIAGONALISED.eigenvalues);
        self.blocks.clear();
        self.blocks.extend(matrices.iter().map(|&entry| [entry, entry, Line::zeroed()]));
        for (block, matrix) in self.blocks.chunks_exact_mut(count * count).enumerate() {
            for node in 0..count {
                let mass = operator.mass[block * count + node][FROZEN_STAGE].load(simd);
                let own = mass
                    .mul_add(operator.knock_rates[block].load(simd) + decay, matrix[node * (count + 1)][0].load(simd));
                matrix[node * (count + 1)] =
                    Lanes([mass.mul_add(real, own), mass.mul_add(re, own), mass * im]).stored();
            }
            for pivot in 0..count - 2 {
                let (above, below) = matrix.split_at_mut((pivot + 1) * count);
                let own = &mut above[pivot * count + pivot..];
                let inverse = Lanes::load(simd, &own[0]).inverse(simd);
                own[0] = inverse.stored();
                for row in below.chunks_exact_mut(count) {
                    let multiplier = Lanes::load(simd, &row[pivot]).times(inverse);
                    row[pivot] = multiplier.stored();
                    for (entry, own) in row[pivot + 1..].iter_mut().zip(&own[1..]) {
                        *entry = Lanes::load(simd, entry).less(multiplier, Lanes::load(simd, own)).stored();
                    }
                }
            }
        }
        self.factor_edges(count, [0, 1].map(|side| operator.ends[side].is_some()));
    }

    fn factor_edges(&mut self, count: usize, absorbs: [bool; 2]) {
        let elements = self.blocks.len() / (count * count) * LINE;
        let entry = |element: usize, row: usize, column: usize| {
            let at = (element / LINE * count + count - 2 + row) * count + count - 2 + column;
            Scalars::read(&self.blocks[at], element % LINE)
        };
        self.edges.clear();
        for edge in 0..=elements {
            let (mut pivot, mut row) = (Scalars::default(), EdgeRow::default());
            if let Some(before) = self.edges.last() {
                row.multiplier = entry(edge - 1, 1, 0).times(before.inverse_pivot);
                pivot = entry(edge - 1, 1, 1).less(row.multiplier, before.next);
            }
            if edge < elements {
                (pivot, row.next) = (pivot.plus(entry(edge, 0, 0)), entry(edge, 0, 1));
            }
            if !(absorbs[0] && edge == 0 || absorbs[1] && edge == elements) {
                row.inverse_pivot = Scalars(pivot.0.recip(), pivot.1.inv());
            }
            self.edges.push(row);
        }
    }

    /// Replaces `values`, each element's own right-hand side by block and node, by the solution.
    #[inline(always)]
    pub fn solve<S: Simd>(&self, simd: S, count: usize, values: &mut [Triple]) {
        for (values, matrix) in values.chunks_exact_mut(count).zip(self.blocks.chunks_exact(count * count)) {
            for (row, entries) in matrix.chunks_exact(count).enumerate().skip(1) {
                let mut sum = Lanes::load(simd, &values[row]);
                for (entry, known) in entries.iter().zip(&values[..row.min(count - 2)]) {
                    sum = sum.less(Lanes::load(simd, entry), Lanes::load(simd, known));
                }
                values[row] = sum.stored();
            }
        }
        self.solve_edges(count, values);
        for (values, matrix) in values.chunks_exact_mut(count).zip(self.blocks.chunks_exact(count * count)) {
            for (row, entries) in matrix.chunks_exact(count).enumerate().take(count - 2).rev() {
                let mut sum = Lanes::load(simd, &values[row]);
                for (entry, known) in entries[row + 1..].iter().zip(&values[row + 1..]).rev() {
                    sum = sum.less(Lanes::load(simd, entry), Lanes::load(simd, known));
                }
                values[row] = sum.times(Lanes::load(simd, &entries[row])).stored();
            }
        }
    }

    /// The Thomas algorithm. An edge's reduced load is kept in the element that it starts.
    #[inline(always)]
    fn solve_edges(&self, count: usize, values: &mut [Triple]) {
        let elements = self.edges.len() - 1;
        let at = |element: usize, side: usize| element / LINE * count + count - 2 + side;
        let mut carried = Scalars::default();
        for (element, next) in self.edges[1..].iter().enumerate() {
            let own = carried.plus(Scalars::read(&values[at(element, 0)], element % LINE));
            own.write(&mut values[at(element, 0)], element % LINE);
            carried = Scalars::read(&values[at(element, 1)], element % LINE).less(next.multiplier, own);
        }
        let mut known = carried.times(self.edges[elements].inverse_pivot);
        for (element, row) in self.edges[..elements].iter().enumerate().rev() {
            known.write(&mut values[at(element, 1)], element % LINE);
            known =
                Scalars::read(&values[at(element, 0)], element % LINE).less(row.next, known).times(row.inverse_pivot);
            known.write(&mut values[at(element, 0)], element % LINE);
        }
    }
}
