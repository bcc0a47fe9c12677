//! A slice as a device runs it.

use super::slice::{Coefficients, Shape};
use crate::model::product::log_ratio;

/// One slice, ready for a device.
#[derive(Clone)]
pub(crate) struct Program<R: Copy> {
    pub shape: Shape,
    pub coefficients: Coefficients<R>,
    /// The sine form's nodes, then the rebate's constants, then the correction's series.
    pub table: Vec<R>,
    /// By side: the barrier's level now, or 0.
    pub barriers: [f64; 2],
    /// At most the scale, for any spot.
    pub least_scale: f64,
    /// Whether f32 arithmetic keeps its bound on this slice.
    pub fits_f32: bool,
}

/// The one way a level becomes a log, so that a spot on a barrier is at distance exactly 0.
#[inline]
pub(crate) fn log_spot(level: f64, origin: f64) -> f64 {
    if level == origin { 0.0 } else { log_ratio(level, origin) }
}
