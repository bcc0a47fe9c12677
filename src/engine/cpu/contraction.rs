//! Evaluates interpolated prices. Twin of `shaders/contraction.wgsl`; `kernel/contraction.rs` explains it.
//!
//! Every sum runs from the highest degree down, whichever way the lanes lie. So only its last few terms are rounded to the
//! price's last digit, and no choice of tile or window changes a result.

use fearless_simd::Level;
use fearless_simd::prelude::*;

use super::element::Native;
use super::{Element, dispatch};
use crate::engine::kernel::{Contraction, NO_MEASURE, OVERRUN, Round};

/// Runs `round` on the polynomials' `coefficients`, into one plane for each measure.
pub(crate) fn contract<T: Element>(
    level: Level,
    round: &Round<T>,
    coefficients: &[T],
    scratch: &mut Vec<T>,
    planes: &mut [&mut [T]],
) {
    scratch.resize(scratch.len().max(round.scratch), T::default());
    for contraction in round.passes.iter().flatten() {
        // A contraction's results in the scratch buffer lie after its source and that source's overrun.
        let (earlier, destination, skipped) = match contraction.measure {
            NO_MEASURE => {
                let (earlier, later) = scratch.split_at_mut(contraction.destination as usize);
                (&*earlier, later, contraction.destination as usize)
            }
            measure => (&scratch[..], &mut *planes[measure as usize], 0),
        };
        let source = &if contraction.is_first == 1 { coefficients } else { earlier }[contraction.source as usize..];
        dispatch!(level, simd => run(simd, contraction, round, source, destination, skipped));
    }
}

/// The terms of one fibre, and what is to be done with their sums.
struct Fibre<'a, T> {
    contraction: &'a Contraction,
    terms: &'a [T],
    length: usize,
    weights: &'a [T],
    /// No result is below this.
    least: T,
}

#[inline(always)]
fn run<S: Simd, T: Element>(
    simd: S,
    contraction: &Contraction,
    round: &Round<T>,
    source: &[T],
    destination: &mut [T],
    skipped: usize,
) {
    const { assert!(4 * Native::<S, T>::LEN <= OVERRUN) };
    let (indices, spots) = (contraction.indices as usize, contraction.spots as usize);
    let starts = &round.fibre_starts[contraction.fibre_starts as usize..][..=contraction.fibres as usize];
    let weights = &round.weights[contraction.weights as usize..];
    let least = T::narrow(if contraction.measure == 0 { 0.0 } else { f64::NEG_INFINITY });
    for row in 0..contraction.rows {
        let destination = &mut destination[contraction.destination_of(row) - skipped..];
        for (number, ends) in starts.windows(2).enumerate() {
            let first = (row * starts[starts.len() - 1] + ends[0]) as usize * contraction.term_stride as usize;
            let fibre =
                Fibre { contraction, terms: &source[first..], length: (ends[1] - ends[0]) as usize, weights, least };
            let destination = &mut destination[number * spots..];
            if 2 * spots <= Native::<S, T>::LEN && indices > spots {
                fibre.along_indices(simd, destination);
            } else if spots <= Native::<S, T>::LEN {
                (0..indices).step_by(8).for_each(|index| fibre.along_spots::<S, 8, 1>(simd, index, destination));
            } else {
                for index in (0..indices - indices % 4).step_by(4) {
                    fibre.along_spots::<S, 4, 2>(simd, index, destination);
                }
                for index in indices - indices % 4..indices {
                    fibre.along_spots::<S, 1, 4>(simd, index, destination);
                }
            }
        }
    }
}

impl<T: Element> Fibre<'_, T> {
    /// Up to `INDICES` indices from `first` on, with `VECTORS` vectors of spots for each at once.
    #[inline(always)]
    fn along_spots<S: Simd, const INDICES: usize, const VECTORS: usize>(
        &self,
        simd: S,
        first: usize,
        destination: &mut [T],
    ) {
        let Contraction { indices, spots, term_stride, index_stride, .. } = *self.contraction;
        let (lanes, spots, weight_stride) = (Native::<S, T>::LEN, spots as usize, self.contraction.weight_stride());
        for spot in (0..spots).step_by(VECTORS * lanes) {
            let mut sums = [[Native::<S, T>::splat(simd, T::default()); VECTORS]; INDICES];
            for degree in (0..self.length).rev() {
                let terms = &self.terms[degree * term_stride as usize + spot..][..VECTORS * lanes];
                let weights = &self.weights[degree * weight_stride + first..][..INDICES];
                for vector in 0..VECTORS {
                    let term = Native::<S, T>::from_slice(simd, &terms[vector * lanes..][..lanes]);
                    for index in 0..INDICES {
                        sums[index][vector] = term.mul_add(weights[index], sums[index][vector]);
                    }
                }
            }
            for (index, sums) in sums.into_iter().enumerate() {
                if first + index < indices as usize {
                    let destination = &mut destination[(first + index) * index_stride as usize..][spot..spots];
                    store::<S, T, VECTORS>(sums, self.least, destination);
                }
            }
        }
    }

    /// For too few spots to fill a vector.
    #[inline(always)]
    fn along_indices<S: Simd>(&self, simd: S, destination: &mut [T]) {
        const VECTORS: usize = 4;
        let Contraction { indices, spots, term_stride, index_stride, .. } = *self.contraction;
        let (lanes, indices, weight_stride) = (Native::<S, T>::LEN, indices as usize, self.contraction.weight_stride());
        for first in (0..indices).step_by(VECTORS * lanes) {
            for spot in 0..spots as usize {
                let mut sums = [Native::<S, T>::splat(simd, T::default()); VECTORS];
                for degree in (0..self.length).rev() {
                    let term = self.terms[degree * term_stride as usize + spot];
                    let weights = &self.weights[degree * weight_stride + first..][..VECTORS * lanes];
                    for vector in 0..VECTORS {
                        let weight = Native::<S, T>::from_slice(simd, &weights[vector * lanes..][..lanes]);
                        sums[vector] = weight.mul_add(term, sums[vector]);
                    }
                }
                if index_stride == 1 {
                    store::<S, T, VECTORS>(sums, self.least, &mut destination[first..indices]);
                    continue;
                }
                let mut column = [T::default(); OVERRUN];
                store::<S, T, VECTORS>(sums, self.least, &mut column);
                for index in first..indices.min(first + VECTORS * lanes) {
                    destination[index * index_stride as usize + spot] = column[index - first];
                }
            }
        }
    }
}

/// As much of `sums` as `destination` has room for.
#[inline(always)]
fn store<S: Simd, T: Element, const VECTORS: usize>(sums: [Native<S, T>; VECTORS], least: T, destination: &mut [T]) {
    let lanes = Native::<S, T>::LEN;
    for (vector, sum) in sums.into_iter().enumerate() {
        let sum = sum.max(least);
        if let Some(whole) = destination.get_mut(vector * lanes..(vector + 1) * lanes) {
            sum.store_slice(whole);
        } else if let Some(rest) = destination.get_mut(vector * lanes..) {
            rest.copy_from_slice(&sum.as_slice()[..rest.len()]);
        }
    }
}
