//! Cuts a claim's life where its value or the PDE's coefficients jump.

use std::f64::consts::PI;

use super::dynamics::Dynamics;
use crate::model::product::{Claims, Event};

/// No stretch ends on a breakpoint within this share of the maturity from an event. Theta's bump moves events by up to
/// half of that, and leaves breakpoints where they are.
const CLEARANCE: f64 = 4e-5;

/// A rate that reverts within this share of the maturity turns too quickly for even steps. Stretches then also end
/// at these multiples of its memory from now and from expiry.
const QUICK_REVERSION: f64 = 0.1;
const MEMORIES: [f64; 3] = [1.0, 4.0, 12.0];

/// In one stretch a corridor's width changes by at most this factor, so that a frozen matrix serves each step.
const MOST_WIDENING: f64 = 1.4;

/// A corridor has killed every path once survival is below `e^-this`, which is 1e-13.
const FATAL_EXPONENT: f64 = 30.0;

/// The end of a stretch.
#[derive(Clone, Copy)]
pub struct Boundary {
    pub time: f64,
    /// Whether it comes closer as time passes. Events do, and a curve's pillars do not.
    pub moves: bool,
    /// Its number in the claim's timeline.
    pub event: Option<usize>,
}

/// A time without events, in which the smile and the forward rates stay the same, but for slivers at its ends.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub start: f64,
    pub end: Boundary,
    /// What happens at the end; nothing at a breakpoint.
    pub event: Event,
    /// Whether the barriers are watched continuously in it.
    pub is_watched: bool,
}

impl Stretch {
    pub fn length(&self) -> f64 {
        self.end.time - self.start
    }

    pub fn middle(&self) -> f64 {
        self.start.midpoint(self.end.time)
    }
}

/// Rising. They stop short of expiry where a corridor has killed every path by then.
pub fn stretches(claim: &Claims<'_>, dynamics: &Dynamics<'_>) -> Vec<Stretch> {
    let (widenings, fatal) = corridor_times(claim, dynamics);
    let fixed = |time: f64| Boundary { time, moves: false, event: None };
    let mut cuts: Vec<Boundary> =
        dynamics.breakpoints([0.0, claim.maturity]).into_iter().chain(widenings).map(fixed).collect();
    let memory = dynamics.term_structure.reversion.recip();
    for time in MEMORIES.map(|count| count * memory).into_iter().filter(|_| memory < QUICK_REVERSION * claim.maturity) {
        cuts.extend([fixed(time), Boundary { moves: true, ..fixed(claim.maturity - time) }]);
    }
    cuts.sort_by(|a, b| a.time.total_cmp(&b.time));

    let (clearance, mut cuts) = (CLEARANCE * claim.maturity, cuts.into_iter().peekable());
    let (mut stretches, mut start) = (Vec::new(), 0.0);
    for (number, event) in claim.timeline().into_iter().enumerate() {
        let is_watched = event.ends_watched_stretch;
        while let Some(end) = cuts.next_if(|cut| cut.time < event.time - clearance) {
            if end.time > start + clearance {
                let event = Event { time: end.time, dividend: 0.0, survival: 1.0, ..event };
                stretches.push(Stretch { start: std::mem::replace(&mut start, end.time), end, event, is_watched });
            }
        }
        let end = Boundary { time: event.time, moves: true, event: Some(number) };
        stretches.push(Stretch { start: std::mem::replace(&mut start, end.time), end, event, is_watched });
    }
    stretches.truncate(1 + stretches.partition_point(|stretch| stretch.end.time < fatal));
    stretches
}

/// For a corridor that is watched continuously: the times at which its width has changed by [`MOST_WIDENING`] again,
/// and the time by which it has killed every path, or infinity.
fn corridor_times(claim: &Claims<'_>, dynamics: &Dynamics<'_>) -> (Vec<f64>, f64) {
    let ([start, end], widening) = (claim.span(), claim.barriers.widening());
    let Some(now) = claim.barriers.width().filter(|_| claim.is_continuous() && widening != 0.0) else {
        return (Vec::new(), f64::INFINITY);
    };
    let width = now + widening * start;
    if width <= 0.0 {
        return (Vec::new(), start);
    }
    // Survival falls as the first sine of the box does, by `exp(-π² heat / 2)`.
    let vol = dynamics.local_vol.0.iter().map(|(_, smile)| smile.least([f64::MIN, f64::MAX])).fold(f64::MAX, f64::min);
    let fatal = claim.barriers.time_to_heat(width, vol, FATAL_EXPONENT * 2.0 / (PI * PI));
    let fatal = fatal.filter(|_| claim.knock_rate.is_none()).map_or(f64::INFINITY, |time| start + time);
    let factor = if widening > 0.0 { MOST_WIDENING } else { MOST_WIDENING.recip() };
    let widths = std::iter::successors(Some(width * factor), |width| Some(width * factor));
    // Barriers that nearly meet are followed down to a millionth of their width.
    let times = widths.take(40).map(|width| (width - now) / widening).take_while(|&time| time < end.min(fatal));
    (times.chain([fatal]).collect(), fatal)
}
