//! Where a payoff pays inside the barriers.

use super::slice::{NO_EDGE, STRIKE_EDGE};
use crate::base::real::Real;
use crate::model::product::{Linear, Side};

/// The log levels at expiry of the edges that exist, less the log of the origin.
pub(super) type Edges<R> = [Option<R>; 3];

/// The lower and upper edge of where `payoff` pays inside the barriers, unless that is nowhere.
#[inline]
pub(super) fn paying_interval<R: Real>(payoff: Linear, edges: &Edges<R>) -> Option<[u32; 2]> {
    if payoff.is_zero() {
        return None;
    }
    let mut ends = [0, 1].map(|side| if edges[side].is_some() { side as u32 } else { NO_EDGE });
    if let (Some(end), Some(strike)) = (payoff.strike_end, edges[STRIKE_EDGE as usize]) {
        let is_inside = |side: Side| {
            edges[side as usize].is_none_or(|barrier| side.inward() * (strike.value() - barrier.value()) > 0.0)
        };
        let other_end = end.other();
        if !is_inside(other_end) {
            return None;
        }
        if is_inside(end) {
            ends[end as usize] = STRIKE_EDGE;
        }
    }
    Some(ends)
}
