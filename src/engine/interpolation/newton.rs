//! Newton's form of a polynomial through the prices of a few slices, for every spot at once, in f32.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x16};

use super::sparse_grid::{AxisNodes, MOST_DEGREE};
use crate::Axis;
use crate::engine::cpu::dispatch;

pub(super) const MOST_NODES: usize = MOST_DEGREE + 1;

/// With fewer nodes, a feature one deviation wide could lie unseen between two of them.
const LEAST_NODES: usize = 7;

/// A polynomial ends after this many small terms in a row. One can vanish by symmetry, and another by chance.
const CALM_TERMS: f32 = 3.0;

const LANES: usize = 16;

/// Vectors of results that are summed at once.
const AT_ONCE: usize = 4;

/// The nodes of one segment of an axis, and their polynomials at each of its values.
pub(super) struct Nodes {
    /// On the axis, in the order in which they are used.
    pub indices: Vec<usize>,
    /// Where the axis is least and greatest.
    pub ends: [usize; 2],
    first: usize,
    /// By polynomial, then by index from `first`, with room for a last load to overrun.
    basis: [Vec<f32>; MOST_NODES],
}

impl Nodes {
    pub fn new(axis: &Axis, segment: Range<usize>, maturity: f64) -> Self {
        let mut ranked: Vec<usize> = segment.clone().collect();
        ranked.sort_by(|&a, &b| axis.value(a).total_cmp(&axis.value(b)));
        let line = AxisNodes::new(axis.parameter(), maturity, 0..ranked.len(), |rank| axis.value(ranked[rank]));
        let mut basis = std::array::from_fn(|_| vec![0.0; segment.len() + AT_ONCE * LANES]);
        for (offset, index) in segment.clone().enumerate() {
            let values = line.basis(axis.value(index), MOST_NODES);
            basis.iter_mut().zip(values).for_each(|(polynomial, value)| polynomial[offset] = value as f32);
        }
        let indices = line.ranks.iter().map(|&rank| ranked[rank]).collect();
        Self { indices, ends: [ranked[0], ranked[ranked.len() - 1]], first: segment.start, basis }
    }
}

/// A vector of spots for each term, on cache lines.
#[derive(Clone)]
#[repr(align(64))]
struct Terms([[f32; LANES]; MOST_NODES]);

/// One measure's polynomials. Each spot's depends on that spot's values alone.
#[derive(Default)]
pub(super) struct Polynomials {
    spots: usize,
    terms: Vec<Terms>,
    /// The terms that each vector of spots has.
    lengths: Vec<usize>,
}

impl Polynomials {
    /// `values` are by node, then by spot. A term is small within its spot's `allowed`. Marks the spots whose
    /// polynomial has not ended, and returns the most nodes that any other took.
    pub fn fit(&mut self, level: Level, nodes: &Nodes, values: &[f32], allowed: &[f32], rough: &mut [bool]) -> usize {
        self.spots = allowed.len();
        self.terms.resize(self.spots.div_ceil(LANES), Terms([[0.0; LANES]; MOST_NODES]));
        self.lengths.resize(self.terms.len(), 0);
        dispatch!(level, simd => {
            for (vector, (Terms(terms), length)) in self.terms.iter_mut().zip(&mut self.lengths).enumerate() {
                let spots = vector * LANES..self.spots.min((vector + 1) * LANES);
                let (allowed, zero) = (load(simd, &allowed[spots.clone()]), f32x16::splat(simd, 0.0));
                let (mut calm, mut has_ended) = (zero, zero.simd_lt(zero));
                *length = 0;
                for (&node, values) in nodes.indices.iter().zip(values.chunks_exact(self.spots)) {
                    let mut surplus = load(simd, &values[spots.clone()]);
                    for (term, polynomial) in terms[..*length].iter().zip(&nodes.basis) {
                        surplus = load(simd, term).mul_add(-polynomial[node - nodes.first], surplus);
                    }
                    has_ended.select(zero, surplus).store_slice(&mut terms[*length]);
                    *length += 1;
                    calm = surplus.abs().simd_le(allowed).select(calm + 1.0, zero);
                    if *length >= LEAST_NODES {
                        has_ended |= calm.simd_ge(CALM_TERMS);
                        if has_ended.all_true() {
                            break;
                        }
                    }
                }
                if !has_ended.all_true() {
                    let open = has_ended.select(zero, zero + 1.0);
                    rough[spots].iter_mut().zip(open.as_slice()).for_each(|(rough, &open)| *rough |= open > 0.0);
                }
            }
        });
        self.lengths.iter().copied().max().unwrap_or(0)
    }

    /// Fills `values`, which are by index from `first` on and then by spot. None is below `least`.
    pub fn evaluate(&self, level: Level, nodes: &Nodes, first: usize, least: f32, values: &mut [f32]) {
        dispatch!(level, simd => match self.spots < LANES / 2 {
            true => self.along_axis(simd, nodes, first - nodes.first, least, values),
            false => self.along_spots(simd, nodes, first - nodes.first, least, values),
        });
    }

    #[inline(always)]
    fn along_spots<S: Simd>(&self, simd: S, nodes: &Nodes, offset: usize, least: f32, values: &mut [f32]) {
        for (group, rows) in values.chunks_mut(AT_ONCE * self.spots).enumerate() {
            let mut weights = [[0.0; AT_ONCE]; MOST_NODES];
            for (weights, polynomial) in weights.iter_mut().zip(&nodes.basis) {
                weights.copy_from_slice(&polynomial[offset + group * AT_ONCE..][..AT_ONCE]);
            }
            for (vector, (Terms(terms), &length)) in self.terms.iter().zip(&self.lengths).enumerate() {
                let mut sums = [f32x16::splat(simd, 0.0); AT_ONCE];
                // The smallest terms first, so that only the last few are rounded to the price's last digit.
                for (term, weights) in terms[..length].iter().zip(&weights[..length]).rev() {
                    for row in 0..AT_ONCE {
                        sums[row] = load(simd, term).mul_add(weights[row], sums[row]);
                    }
                }
                let spots = vector * LANES..self.spots.min((vector + 1) * LANES);
                for (row, sum) in sums.into_iter().enumerate() {
                    if let Some(values) = rows.get_mut(row * self.spots + spots.start..row * self.spots + spots.end) {
                        store(sum.max(least), values);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn along_axis<S: Simd>(&self, simd: S, nodes: &Nodes, offset: usize, least: f32, values: &mut [f32]) {
        let length = self.lengths[0];
        for spot in 0..self.spots {
            for (group, rows) in values.chunks_mut(AT_ONCE * LANES * self.spots).enumerate() {
                let mut sums = [f32x16::splat(simd, 0.0); AT_ONCE];
                for (term, polynomial) in self.terms[0].0[..length].iter().zip(&nodes.basis[..length]).rev() {
                    let weights = &polynomial[offset + group * AT_ONCE * LANES..][..AT_ONCE * LANES];
                    for part in 0..AT_ONCE {
                        sums[part] = load(simd, &weights[part * LANES..][..LANES]).mul_add(term[spot], sums[part]);
                    }
                }
                let mut column = [0.0; AT_ONCE * LANES];
                for (sum, part) in sums.into_iter().zip(column.as_chunks_mut::<LANES>().0) {
                    store(sum.max(least), part);
                }
                rows.chunks_exact_mut(self.spots).zip(column).for_each(|(row, value)| row[spot] = value);
            }
        }
    }
}

/// With zeros in the lanes that `values` lacks.
#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f32]) -> f32x16<S> {
    if values.len() == LANES {
        return f32x16::from_slice(simd, values);
    }
    let mut padded = [0.0; LANES];
    padded[..values.len()].copy_from_slice(values);
    f32x16::from_slice(simd, &padded)
}

#[inline(always)]
fn store<S: Simd>(vector: f32x16<S>, values: &mut [f32]) {
    match values.len() {
        LANES => vector.store_slice(values),
        count => values.copy_from_slice(&vector.as_slice()[..count]),
    }
}
