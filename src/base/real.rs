//! The host's numbers: plain for prices, dual for Greeks, so that each formula stands once.

use num_dual::{DualNum, DualSVec64};

use crate::Greek;

/// The Greeks that the host differentiates; the kernels differentiate in spot.
pub(crate) const TANGENTS: [Greek; 5] = [Greek::Vega, Greek::Rho, Greek::Theta, Greek::RateVega, Greek::Cega];

/// The parts of a number that has derivatives: the value, the first and the second derivative in log
/// spot, and then [`TANGENTS`].
pub(crate) const JET_PARTS: usize = FIRST_TANGENT + TANGENTS.len();
pub(crate) const FIRST_TANGENT: usize = 3;
pub(crate) const SLOPE: usize = 1;
pub(crate) const CURVATURE: usize = 2;

/// Which part of a number with derivatives holds `greek`.
pub(crate) fn part_of(greek: Greek) -> usize {
    match TANGENTS.iter().position(|&tangent| tangent == greek) {
        Some(tangent) => FIRST_TANGENT + tangent,
        None if greek == Greek::Delta => SLOPE,
        None => CURVATURE,
    }
}

/// A value with one derivative for each of [`TANGENTS`].
pub(crate) type Dual = DualSVec64<{ TANGENTS.len() }>;

pub(crate) trait Real: DualNum<Primitive = f64> + Copy + Send + Sync {
    const HAS_TANGENTS: bool;

    fn new(value: f64, tangents: impl Fn(usize) -> f64) -> Self;
    fn value(self) -> f64;
    fn tangents(self) -> [f64; TANGENTS.len()];
}

impl Real for f64 {
    const HAS_TANGENTS: bool = false;

    #[inline]
    fn new(value: f64, _: impl Fn(usize) -> f64) -> Self {
        value
    }

    #[inline]
    fn value(self) -> f64 {
        self
    }

    #[inline]
    fn tangents(self) -> [f64; TANGENTS.len()] {
        [0.0; TANGENTS.len()]
    }
}

impl Real for Dual {
    const HAS_TANGENTS: bool = true;

    fn new(value: f64, tangents: impl Fn(usize) -> f64) -> Self {
        let tangents: [f64; TANGENTS.len()] = std::array::from_fn(tangents);
        Dual::new(value, num_dual::Derivative::some(tangents.into()))
    }

    fn value(self) -> f64 {
        self.re
    }

    fn tangents(self) -> [f64; TANGENTS.len()] {
        self.eps.0.map_or([0.0; TANGENTS.len()], Into::into)
    }
}
