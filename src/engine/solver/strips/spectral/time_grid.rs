//! The time steps of the Legendre solver, and the market's levels at their stages.
//!
//! Steps are even in an angle whose squared sine is the share of time run back from the end of the span. They are
//! short at the payoff's jump, and shorten again for a rate that reverts quickly. They also end on the curves'
//! largest jumps. A step over other jumps takes the levels' projection on its own polynomials, which keeps
//! every integral that the step can tell apart.

use std::f64::consts::FRAC_PI_2;

use crate::engine::kernel::gauss_legendre;
use crate::engine::solver::radau::{STAGE_TIMES, STAGES};
use crate::model::market::{Levels, TermStructure};

/// The last angle is short of a right one by this, so that the last stage still diffuses and gamma beside a barrier
/// converges. It is divided by a power of the sharpness, which shortens the steps where the value turns just before now.
const SHORTFALL: f64 = 0.12;
const SHORTFALL_POWER: f64 = 0.7;

/// The jumps that steps end on, for each step of the size. This bounds what hundreds of pillars cost.
const CUTS_PER_STEP: usize = 3;

/// A jump leaves a thin layer beside a barrier, which must have diffused by now. So the time from a jump back to
/// now counts as this share of the span, however short it is.
const SHARE_AFTER_JUMP: f64 = 0.25;

/// No step ends this share of the span from its ends, which theta's bump moves.
pub const CLEARANCE: f64 = 1e-4;

/// The widest interval between jumps gets at least this share of the steps.
const LEAST_WIDEST_SHARE: f64 = 0.25;

/// A projection can overshoot, and a step must still diffuse: a stage keeps this share of the middle stage's variance.
const LEAST_VARIANCE_SHARE: f64 = 1.0 / 16.0;

/// The breakpoints within a span, those that matter most first: large jumps, and early ones.
#[derive(Default)]
pub struct Jumps(Vec<f64>);

impl Jumps {
    pub fn new(term_structure: &TermStructure<'_>, [start, end]: [f64; 2]) -> Self {
        let margin = CLEARANCE * (end - start);
        let weigh = |time: f64| {
            let [before, after] = [time, time.next_up()].map(|time| term_structure.levels(time));
            let jump = (after.carry - before.carry).abs() * end.sqrt() + (after.vol - before.vol).abs();
            (jump / time.sqrt(), time)
        };
        let mut jumps: Vec<(f64, f64)> =
            term_structure.breakpoints([start + margin, end - margin]).into_iter().map(weigh).collect();
        jumps.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self(jumps.into_iter().map(|(_, time)| time).collect())
    }

    /// How many of them steps end on.
    pub fn cuts(&self, steps: usize) -> usize {
        self.0.len().min(CUTS_PER_STEP * steps)
    }
}

/// The steps of one solve. They serve its neighbours too, so that their differences hold no change of steps.
pub struct TimeGrid {
    /// Back from the end of the span: the jump at which each ends, or none for the last, and its steps.
    segments: Vec<(Option<f64>, usize)>,
    last_angle: f64,
}

#[derive(Clone, Copy)]
pub struct StageTime {
    /// Before the end of the span.
    pub remaining: f64,
    /// The step's length, at this stage's pace.
    pub length: f64,
    pub levels: Levels,
}

/// The map between angles and times.
struct Clock {
    end: f64,
    /// The time that a right angle would run back.
    full: f64,
    last_angle: f64,
}

impl Clock {
    fn new([start, end]: [f64; 2], last_angle: f64) -> Self {
        Self { end, full: (end - start) / last_angle.sin().powi(2), last_angle }
    }

    /// `None` is the start of the span.
    fn angle(&self, time: Option<f64>) -> f64 {
        time.map_or(self.last_angle, |time| ((self.end - time) / self.full).sqrt().asin())
    }

    fn time(&self, angle: f64) -> f64 {
        self.end - self.full * angle.sin().powi(2)
    }
}

impl TimeGrid {
    pub fn new(jumps: &Jumps, span: [f64; 2], sharpness: f64, steps: usize) -> Self {
        let last_angle = FRAC_PI_2 - SHORTFALL / sharpness.powf(SHORTFALL_POWER);
        let mut cuts = jumps.0[..jumps.cuts(steps)].to_vec();
        cuts.sort_by(|a, b| b.total_cmp(a));
        let clock = Clock::new(span, last_angle);
        let ends: Vec<Option<f64>> = cuts.into_iter().map(Some).chain([None]).collect();
        let share = |index: usize| {
            (clock.angle(ends[index]) - if index > 0 { clock.angle(ends[index - 1]) } else { 0.0 }) / last_angle
        };
        // The widest interval must gain steps at every level, or two levels could agree by being the same.
        let boost = (LEAST_WIDEST_SHARE / (0..ends.len()).map(share).fold(0.0, f64::max)).max(1.0);
        let segment = |index: usize| {
            let jump = index.checked_sub(1).and_then(|before| ends[before]);
            let after_jump = jump.map_or(0.0, |jump| SHARE_AFTER_JUMP * (1.0 - ends[index].unwrap_or(span[0]) / jump));
            (ends[index], ((steps as f64 * (boost * share(index)).max(after_jump) - 1e-9).ceil() as usize).max(1))
        };
        Self { segments: (0..ends.len()).map(segment).collect(), last_angle }
    }

    /// Each step's stages, back from the end of `span`.
    pub fn steps(&self, term_structure: &TermStructure<'_>, span: [f64; 2]) -> Vec<[StageTime; STAGES]> {
        let (clock, breakpoints) = (Clock::new(span, self.last_angle), term_structure.breakpoints(span));
        let angles: Vec<f64> = breakpoints.iter().rev().map(|&time| clock.angle(Some(time))).collect();
        let (mut steps, mut from) = (Vec::new(), 0.0);
        for &(end, count) in &self.segments {
            let to = clock.angle(end);
            let turn = (to - from) / count as f64;
            for first in (0..count).map(|step| from + step as f64 * turn) {
                let inside = [first + 1e-9 * turn, first + (1.0 - 1e-9) * turn];
                let [low, high] = inside.map(|bound| angles.partition_point(|&angle| angle < bound));
                let levels = project(term_structure, &clock, first, turn, &angles[low..high]);
                steps.push(std::array::from_fn(|stage| {
                    let (sine, cosine) = (first + STAGE_TIMES[stage] * turn).sin_cos();
                    let (remaining, length) = (clock.full * sine * sine, 2.0 * clock.full * sine * cosine * turn);
                    StageTime { remaining, length, levels: levels[stage] }
                }));
            }
            from = to;
        }
        steps
    }
}

/// By stage: the levels' mean over a step, weighted by that stage's Lagrange polynomial.
fn project(
    term_structure: &TermStructure<'_>,
    clock: &Clock,
    first: f64,
    turn: f64,
    jumps: &[f64],
) -> [Levels; STAGES] {
    if jumps.is_empty() {
        return [term_structure.levels(clock.time(first + turn / 2.0)); STAGES];
    }
    let lagrange = |stage: usize, share: f64| -> f64 {
        let others = (0..STAGES).filter(|&other| other != stage).map(|other| STAGE_TIMES[other]);
        others.map(|node| (share - node) / (STAGE_TIMES[stage] - node)).product()
    };
    let (mut sums, mut low) = ([[0.0; 4]; STAGES], first);
    for high in jumps.iter().copied().chain([first + turn]) {
        let Levels { carry, vol, variance } = term_structure.levels(clock.time((low + high) / 2.0));
        for &(node, weight) in gauss_legendre(3) {
            let angle = low + (high - low) * (node + 1.0) / 2.0;
            let pace = weight * (high - low) * (2.0 * angle).sin();
            for (stage, sums) in sums.iter_mut().enumerate() {
                let weight = pace * lagrange(stage, (angle - first) / turn);
                sums.iter_mut().zip([1.0, carry, vol, variance]).for_each(|(sum, value)| *sum += weight * value);
            }
        }
        low = high;
    }
    let least = LEAST_VARIANCE_SHARE * sums[1][3] / sums[1][0];
    sums.map(|[total, carry, vol, variance]| Levels {
        carry: carry / total,
        vol: vol / total,
        variance: (variance / total).max(least.abs()),
    })
}
