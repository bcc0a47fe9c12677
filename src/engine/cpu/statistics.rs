//! The least, the greatest and the sum of a tile's values.

use fearless_simd::prelude::*;

use super::element::Native;
use super::{Element, dispatch};

#[inline(always)]
fn splat<S: Simd, T: Element>(simd: S, value: f64) -> Native<S, T> {
    SimdBase::splat(simd, T::narrow(value))
}

pub(crate) struct Statistics {
    pub min: f64,
    pub max: f64,
    /// Not finite if any value is not.
    pub sum: f64,
}

pub(crate) fn statistics<T: Element>(values: &[T]) -> Statistics {
    dispatch!(crate::engine::cpu::best_level(), simd => scan(simd, values))
}

#[inline(always)]
fn scan<S: Simd, T: Element>(simd: S, values: &[T]) -> Statistics {
    /// Vectors summed in `T` before the sum moves to f64. Dividing by it keeps that sum from overflowing.
    const RUN: usize = 32;
    let lanes = Native::<S, T>::LEN;
    let (mut min, mut max) = (splat::<S, T>(simd, f64::INFINITY), splat::<S, T>(simd, f64::NEG_INFINITY));
    let share = splat::<S, T>(simd, 1.0 / (RUN * lanes) as f64);
    let mut total = 0.0;
    let mut runs = values.chunks_exact(RUN * lanes);
    for run in &mut runs {
        let mut sum = splat::<S, T>(simd, 0.0);
        for pair in run.chunks_exact(2 * lanes) {
            let (first, second) =
                (Native::<S, T>::from_slice(simd, &pair[..lanes]), Native::<S, T>::from_slice(simd, &pair[lanes..]));
            (min, max) = (min.min(first.min(second)), max.max(first.max(second)));
            sum += first.mul_add(share, second * share);
        }
        total += sum.reduce_sum().into();
    }
    let mut statistics =
        Statistics { min: min.reduce_min().into(), max: max.reduce_max().into(), sum: total * (RUN * lanes) as f64 };
    for &value in runs.remainder() {
        let value: f64 = value.into();
        statistics =
            Statistics { min: statistics.min.min(value), max: statistics.max.max(value), sum: statistics.sum + value };
    }
    statistics
}
