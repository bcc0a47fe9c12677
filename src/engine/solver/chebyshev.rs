//! From a solution to the Chebyshev series that the kernels evaluate.

use std::f64::consts::PI;
use std::ops::Range;

use super::resolution::Size;
use crate::engine::kernel::{Series, Strip};

/// A series has these terms beyond the solver's polynomials, so that its tail shows what those miss.
const EXTRA_TERMS: usize = 4;

/// The Chebyshev-Gauss nodes at which each piece of a series is sampled.
pub struct Sampling {
    nodes: Vec<f64>,
}

impl Sampling {
    pub fn new(size: Size) -> Self {
        let count = size.polynomials + EXTRA_TERMS;
        Self { nodes: (0..count).map(|index| (PI * (index as f64 + 0.5) / count as f64).cos()).collect() }
    }

    /// The distances at the nodes of some `pieces` of `strip`.
    pub fn distances(&self, strip: &Strip, pieces: Range<usize>) -> impl Iterator<Item = f64> {
        pieces.flat_map(move |piece| self.nodes.iter().map(move |&node| strip.distance(piece, node)))
    }

    /// Makes some `pieces` of one strip of `series` the polynomials through the first of `values`, which are at their
    /// [`distances`](Self::distances), and its other pieces 0. Returns the other values.
    pub fn fill<'a>(&self, series: &mut Series, strip: usize, pieces: Range<usize>, values: &'a [f64]) -> &'a [f64] {
        let (stride, count) = (series.stride(strip), self.nodes.len());
        let (own, rest) = values.split_at(count * pieces.len());
        let coefficients = &mut series.strips[strip].coefficients;
        coefficients.resize(count * stride, 0.0);
        for (piece, values) in pieces.zip(own.chunks(count)) {
            let slots = coefficients[piece * series.parts..].iter_mut().step_by(stride);
            slots.zip(self.coefficients(values)).for_each(|(slot, coefficient)| *slot = coefficient);
        }
        rest
    }

    /// By the discrete orthogonality of the polynomials on these nodes.
    fn coefficients(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        let mut current = values.to_vec();
        let mut previous: Vec<f64> = values.iter().zip(&self.nodes).map(|(value, node)| value * node).collect();
        (0..self.nodes.len()).map(move |order| {
            let sum: f64 = current.iter().sum();
            for ((previous, current), node) in previous.iter_mut().zip(&current).zip(&self.nodes) {
                *previous = 2.0 * node * current - *previous;
            }
            std::mem::swap(&mut previous, &mut current);
            sum * if order == 0 { 1.0 } else { 2.0 } / self.nodes.len() as f64
        })
    }
}
