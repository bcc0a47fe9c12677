//! A value in the Galerkin basis and in Hermite modes, and the operators of the equation on it.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::packed_modes::Modes;
use crate::engine::solver::dense::{Aligned, Dense, LINE};
use crate::engine::solver::hermite::softened;

/// Rows of zeros before and after a [`State`]'s, so that every row has neighbours two away.
pub const MARGIN: usize = 2;

/// `R` values, by basis function, then by value, then by mode.
#[derive(Clone)]
pub struct State<const R: usize> {
    pub numbers: Aligned,
    stride: usize,
}

impl<const R: usize> State<R> {
    pub fn zeros(rows: usize, modes: usize) -> Self {
        let stride = modes.next_multiple_of(LINE);
        Self { numbers: Aligned::zeros((rows + 2 * MARGIN) * R * stride), stride }
    }

    pub fn modes(&self, row: usize, value: usize) -> &[f64] {
        &self.numbers[((MARGIN + row) * R + value) * self.stride..][..self.stride]
    }

    pub fn modes_mut(&mut self, row: usize, value: usize) -> &mut [f64] {
        &mut self.numbers[((MARGIN + row) * R + value) * self.stride..][..self.stride]
    }
}

/// One row of the Galerkin matrices, from two basis functions before it to two after.
#[derive(Clone, Copy, Default)]
pub struct RowWeights {
    /// Of u, at offsets -2, 0 and 2.
    pub mass: [f64; 3],
    /// Of `ξ u'`, at the same.
    pub widening: [f64; 3],
    /// Of u', at offsets -1 and 1.
    pub convection: [f64; 2],
}

/// `decay k u_k - diffusion u_k'' + widening ξ u_k' + (drift u_k + from_below √k u_(k-1) + from_above √(k+1) u_(k+1))'`.
/// A pair has the rate up to the last softened mode, and that beyond it.
#[derive(Clone, Copy, Default)]
pub struct Operator {
    pub decay: [f64; 2],
    pub diffusion: f64,
    pub widening: f64,
    pub drift: f64,
    pub from_below: [f64; 2],
    pub from_above: [f64; 2],
}

impl Operator {
    /// The rates of [`Modes::links`].
    #[inline(always)]
    pub fn packed_flows(&self) -> [f64; 2] {
        [self.from_below[1], self.from_above[1]]
    }
}

impl std::ops::Sub for Operator {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        let minus = |own: [f64; 2], other: [f64; 2]| [own[0] - other[0], own[1] - other[1]];
        Self {
            decay: minus(self.decay, other.decay),
            diffusion: self.diffusion - other.diffusion,
            widening: self.widening - other.widening,
            drift: self.drift - other.drift,
            from_below: minus(self.from_below, other.from_below),
            from_above: minus(self.from_above, other.from_above),
        }
    }
}

/// The rows and the modes of a solve.
pub struct Basis {
    pub weights: Vec<RowWeights>,
    pub modes: usize,
    /// The order k; and `√k` and `√(k+1)`, but 0 where that would reach past the last plain mode.
    pub orders: Split,
    pub roots: [Split; 2],
    /// See [`Modes::links`].
    pub links: Option<&'static [Aligned; 2]>,
}

/// A factor for each mode, as the part that takes the first of an operator's pair and the part that takes the second.
pub struct Split([Aligned; 2]);

impl Split {
    fn new(modes: usize, parts: impl Fn(usize) -> [f64; 2]) -> Self {
        Self([0, 1].map(|part| {
            let mut table = Aligned::zeros(modes);
            (0..modes).for_each(|mode| table[mode] = parts(mode)[part]);
            table
        }))
    }

    #[inline(always)]
    pub fn times(&self, pair: [f64; 2], mode: usize) -> f64 {
        self.0[0][mode] * pair[0] + self.0[1][mode] * pair[1]
    }

    #[inline(always)]
    pub fn line_times<S: Simd>(&self, dense: Dense<S>, pair: [f64; 2], column: usize) -> f64x8<S> {
        dense.load(&self.0[0], column).mul_add(pair[0], dense.load(&self.0[1], column) * pair[1])
    }
}

impl Basis {
    pub fn new(weights: Vec<RowWeights>, modes: usize) -> Self {
        let Modes { plain, orders, links, .. } = Modes::of(modes);
        let root = |k: usize| match k {
            _ if k >= *plain => [0.0; 2],
            _ if softened(k) == k => [(k as f64).sqrt(), 0.0],
            _ => [0.0, (k as f64).sqrt()],
        };
        let orders = Split::new(modes, |k| [softened(k) as f64, orders[k] - softened(k) as f64]);
        let roots = [Split::new(modes, root), Split::new(modes, |k| root(k + 1))];
        Self { weights, modes, orders, roots, links: links.as_ref() }
    }

    pub fn state<const R: usize>(&self) -> State<R> {
        State::zeros(self.weights.len(), self.modes)
    }

    /// `target = keep x target + factor x mass x source`.
    #[inline(always)]
    pub fn add_mass<S: Simd, const R: usize>(
        &self,
        dense: Dense<S>,
        target: &mut State<R>,
        [keep, factor]: [f64; 2],
        source: &State<R>,
    ) {
        let pitch = R * dense.stride;
        for (row, weights) in self.weights.iter().enumerate() {
            let (target, source) =
                (&mut target.numbers[(MARGIN + row) * pitch..][..pitch], &source.numbers[row * pitch..][..5 * pitch]);
            let [before, own, after] = weights.mass.map(|mass| mass * factor);
            for at in (0..pitch / LINE).map(|line| line * LINE) {
                let sum = dense.load(source, at).mul_add(before, dense.load(target, at) * keep);
                let sum = dense.load(source, 2 * pitch + at).mul_add(own, sum);
                dense.store(target, at, dense.load(source, 4 * pitch + at).mul_add(after, sum));
            }
        }
    }

    /// `target -= operator x source`, with an operator for each value.
    #[inline(always)]
    pub fn subtract<S: Simd, const R: usize>(
        &self,
        dense: Dense<S>,
        target: &mut State<R>,
        operators: &[Operator; R],
        source: &State<R>,
    ) {
        let pitch = R * dense.stride;
        for (row, &RowWeights { mass, widening, convection }) in self.weights.iter().enumerate() {
            let (target, source) =
                (&mut target.numbers[(MARGIN + row) * pitch..][..pitch], &source.numbers[row * pitch..][..5 * pitch]);
            for (value, operator) in operators.iter().enumerate() {
                for column in dense.lines() {
                    let at = value * dense.stride + column;
                    let decay = self.orders.line_times(dense, operator.decay, column);
                    let mut sum = dense.load(source, 2 * pitch + at) * operator.diffusion;
                    for offset in 0..3 {
                        let weight = decay.mul_add(mass[offset], dense.splat(operator.widening * widening[offset]));
                        sum = dense.load(source, 2 * offset * pitch + at).mul_add(weight, sum);
                    }
                    let below = self.roots[0].line_times(dense, operator.from_below, column);
                    let above = self.roots[1].line_times(dense, operator.from_above, column);
                    for (offset, weight) in convection.into_iter().enumerate() {
                        let own = (2 * offset + 1) * pitch + at;
                        let flow = dense.load(source, own - 1).mul_add(below, dense.load(source, own) * operator.drift);
                        sum = dense.load(source, own + 1).mul_add(above, flow).mul_add(weight, sum);
                    }
                    dense.store(target, at, dense.load(target, at) - sum);
                }
            }
        }
        // The first test is made at compile time, and keeps this out of the code for rows of one line.
        if dense.stride > LINE
            && let Some(links) = self.links
        {
            self.subtract_links(dense, links, target, operators, source);
        }
    }

    /// The part of [`subtract`](Self::subtract) in which packed modes take part.
    #[inline(always)]
    fn subtract_links<S: Simd, const R: usize>(
        &self,
        dense: Dense<S>,
        links: &[Aligned; 2],
        target: &mut State<R>,
        operators: &[Operator; R],
        source: &State<R>,
    ) {
        let pitch = R * dense.stride;
        let mut slopes = Aligned::zeros(pitch);
        for (row, weights) in self.weights.iter().enumerate() {
            let (start, around) = ((MARGIN + row) * pitch, &source.numbers[(MARGIN + row - 1) * pitch..][..3 * pitch]);
            for (way, links) in links.iter().enumerate() {
                for (value, operator) in operators.iter().enumerate() {
                    let [before, after] = weights.convection.map(|weight| weight * operator.packed_flows()[way]);
                    for at in dense.lines().map(|column| value * dense.stride + column) {
                        let slope = dense.load(around, at).mul_add(before, dense.load(around, 2 * pitch + at) * after);
                        dense.store(&mut slopes, at, slope);
                    }
                }
                dense.multiply_rows::<true, R>(&mut target.numbers[start..], &slopes, links);
            }
        }
    }
}
