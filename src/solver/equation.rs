//! Barriers that are watched continuously: Legendre-Galerkin in log spot, Hermite in the rate, Radau IIA in time.
//!
//! In units of the numeraire nothing is discounted. With n(t) the rate's deviation per unit of `rate_vol`
//! and `w² = n² + constant`, the k-th mode is `(n / w)^k u_k`. Taking out that power leaves an equation that is
//! smooth where n vanishes, at t = 0:
//!
//! ```text
//! -∂u_k/∂t = ½ vol² u_k'' + drift u_k' - k (reversion + w' / w) u_k
//!          + rate_vol w sqrt(k) u_(k-1)' + (rate_vol n² + corr vol) / w sqrt(k + 1) u_(k+1)'
//! ```
//!
//! The moving interval is mapped onto [-1, 1]. There u is its *lift*, the straight line through its known values on
//! both ends, plus a series that vanishes on them.

use super::banded::{Elimination, Parts, RowWeights, STAGES};
use super::hermite::MOST_MODES;
use super::interval::Interval;
use super::legendre::{for_each_legendre, norm, row_weights, square};
use super::mesh::{Mesh, ROOT_6, Stage};
use super::size::Size;
use crate::kernel::gauss_legendre;
use crate::product::Side;

/// `(w² - n²) / n(T)²`. Less leaves a sharp turn near t = 0; more leaves the high modes too little decay there.
const SOFTENING: f64 = 0.4;

/// Now is taken as this share of the span's end, so that modes can be divided by powers of n.
const EARLIEST: f64 = 1e-12;

/// The inverse of Radau IIA's matrix: the slopes at the stages, from the values there less the start's.
const STAGE_SLOPES: [[f64; STAGES]; STAGES] = [
    [2.0 + ROOT_6 / 2.0, -1.2 + 29.0 * ROOT_6 / 30.0, 0.4 - 4.0 * ROOT_6 / 15.0],
    [-1.2 - 29.0 * ROOT_6 / 30.0, 2.0 - ROOT_6 / 2.0, 0.4 + 4.0 * ROOT_6 / 15.0],
    [-1.0 + 8.0 * ROOT_6 / 3.0, -1.0 - 8.0 * ROOT_6 / 3.0, 5.0],
];

/// By stage and mode: the coefficients of `L_0` and of `L_1` that meet the values on both ends.
type Lift = [Vec<f64>; 2];

pub(super) struct Equation<'a> {
    interval: &'a Interval<'a>,
    rows: usize,
    modes: usize,
    /// `w² - n²`.
    softening: f64,
}

impl<'a> Equation<'a> {
    pub fn new(interval: &'a Interval<'a>, size: Size) -> Self {
        let softening = SOFTENING * interval.numeraire.timeline.noise_variance(interval.span[1]);
        Self { interval, rows: size.polynomials, modes: size.modes, softening }
    }

    /// By mode: the value at the start of the span, as Legendre coefficients on the interval.
    pub fn solve(&self, mesh: &Mesh) -> Vec<Vec<f64>> {
        let Self { interval, rows, modes, .. } = *self;
        let weights: Vec<RowWeights> = (0..rows).map(row_weights).collect();
        let mut elimination = Elimination::new(rows, modes);
        let stride = elimination.stride();
        let mut unknowns = vec![0.0; (rows + 2) * stride];
        let mut moments = self.closing_moments();
        let mut legendre = vec![0.0; (rows + 2) * modes];
        for stages in mesh.steps(interval.numeraire.timeline, interval.span) {
            let (parts, lift) = self.assemble(&stages);
            self.load(&moments, stride, &mut unknowns);
            subtract_lift(&parts, &lift, stride, &mut unknowns);
            elimination.solve(&parts, &weights, &mut unknowns);
            self.read_last_stage(&unknowns, &lift, stride, &mut legendre);
            self.take_moments(&legendre, &mut moments);
        }
        let shrink = self.mode_ratio(interval.span[0]);
        let mode = |k: usize| legendre[k..].iter().step_by(modes).map(|value| value * shrink.powi(k as i32)).collect();
        (0..modes).map(mode).collect()
    }

    /// `n / w`.
    fn mode_ratio(&self, time: f64) -> f64 {
        let variance = self.interval.numeraire.timeline.noise_variance(time);
        (variance / (variance + self.softening)).sqrt()
    }

    /// A step's right-hand side, from the integrals of the value at its start against the basis.
    fn load(&self, moments: &[f64], stride: usize, unknowns: &mut [f64]) {
        for (unknowns, moments) in unknowns.chunks_exact_mut(stride).zip(moments.chunks_exact(self.modes)) {
            for (unknowns, slopes) in unknowns.chunks_exact_mut(self.modes).zip(STAGE_SLOPES) {
                let from_start: f64 = slopes.iter().sum();
                unknowns.iter_mut().zip(moments).for_each(|(unknown, moment)| *unknown = from_start * moment);
            }
        }
    }

    /// The value at a step's end as Legendre coefficients, by order and then by mode.
    fn read_last_stage(&self, unknowns: &[f64], lift: &Lift, stride: usize, legendre: &mut [f64]) {
        let (modes, last) = (self.modes, (STAGES - 1) * self.modes);
        legendre.fill(0.0);
        legendre[..modes].copy_from_slice(&lift[0][last..]);
        legendre[modes..2 * modes].copy_from_slice(&lift[1][last..]);
        for (j, unknowns) in unknowns.chunks_exact(stride).take(self.rows).enumerate() {
            let norm = norm(j);
            for (mode, value) in unknowns[last..last + modes].iter().enumerate() {
                legendre[j * modes + mode] += norm * value;
                legendre[(j + 2) * modes + mode] -= norm * value;
            }
        }
    }

    fn take_moments(&self, legendre: &[f64], moments: &mut [f64]) {
        let modes = self.modes;
        for (i, moments) in moments.chunks_exact_mut(modes).enumerate() {
            let (low, high) = (norm(i) * square(i), norm(i) * square(i + 2));
            for (mode, moment) in moments.iter_mut().enumerate() {
                *moment = low * legendre[i * modes + mode] - high * legendre[(i + 2) * modes + mode];
            }
        }
    }

    /// The integrals against the basis of the value at the end of the span. That is smooth between its bends,
    /// where half as many Gauss nodes as polynomials, and some for the exponential, are exact to rounding.
    fn closing_moments(&self) -> Vec<f64> {
        let Self { interval, rows, modes, .. } = *self;
        let (time, closing) = (interval.span[1], interval.numeraire.at_time(interval.span[1]));
        let (middle, half_width, growth) =
            (interval.middle(time), interval.half_width(time), self.mode_ratio(time).recip());
        let rule = gauss_legendre((rows / 2 + 12 + half_width.min(200.0) as usize).min(512));
        let live_modes = if time < interval.numeraire.horizon { modes } else { 1 };
        let (mut places, mut weighted) = (Vec::new(), vec![Vec::new(); live_modes]);
        for cuts in interval.cuts(&closing, [middle - half_width, middle + half_width]).windows(2) {
            let half = (cuts[1] - cuts[0]) / 2.0;
            for &(node, weight) in rule {
                let (log, mut values) = (cuts[0] + half * (node + 1.0), [0.0; MOST_MODES]);
                interval.add_unwatched(&closing, log, &mut values[..live_modes]);
                if values[0] != 0.0 {
                    places.push((log - middle) / half_width);
                    for (mode, weighted) in weighted.iter_mut().enumerate() {
                        weighted.push(values[mode] * growth.powi(mode as i32) * weight * half / half_width);
                    }
                }
            }
        }
        let mut moments = vec![0.0; rows * modes];
        for_each_legendre(rows + 2, &places, |order, values| {
            for (mode, weighted) in weighted.iter().enumerate() {
                let integral: f64 = values.iter().zip(weighted).map(|(value, weight)| value * weight).sum();
                if order < rows {
                    moments[order * modes + mode] += norm(order) * integral;
                }
                if order >= 2 {
                    moments[(order - 2) * modes + mode] -= norm(order - 2) * integral;
                }
            }
        });
        moments
    }

    /// One step's matrix, and its lift.
    fn assemble(&self, stages: &[Stage; STAGES]) -> (Parts, Lift) {
        let empty = || Vec::with_capacity(STAGES * self.modes);
        let convection = Vec::with_capacity(STAGES * self.modes);
        let mut parts =
            Parts { stages: STAGE_SLOPES, decay: empty(), stiffness: empty(), widening: empty(), convection };
        let mut lift = [empty(), empty()];
        stages.iter().for_each(|stage| self.push_stage(stage, &mut parts, &mut lift));
        (parts, lift)
    }

    fn push_stage(&self, &Stage { remaining, length, ref levels }: &Stage, parts: &mut Parts, lift: &mut Lift) {
        let Self { interval, modes, softening, .. } = *self;
        let (timeline, [lower, upper], end) = (interval.numeraire.timeline, interval.ends, interval.span[1]);
        let time = (end - remaining).max(end * EARLIEST);
        let now = interval.numeraire.at(time, interval.numeraire.horizon - end + remaining);
        let half_width = interval.half_width(time);
        let flow = -length / half_width;
        let noise_variance = now.deviation * now.deviation;
        let soft_deviation = (noise_variance + softening).sqrt();
        let decay = (0.5 + timeline.reversion * softening) / (noise_variance + softening);
        let from_below = timeline.rate_vol * soft_deviation;
        let from_above = (timeline.rate_vol * noise_variance + timeline.corr * levels.vol) / soft_deviation;
        let drift = now.drift(levels) - (upper.drift + lower.drift) / 2.0;

        let mut on_ends = [[0.0; MOST_MODES]; 2];
        for (side, on_end) in Side::BOTH.into_iter().zip(&mut on_ends) {
            let (log, on_end) = (interval.end(side, time), &mut on_end[..modes]);
            match interval.ends[side as usize].is_barrier {
                true => interval.add_hit(&now, 1.0, log, on_end),
                false => interval.add_unwatched(&now, log, on_end),
            }
        }
        let mut half_growth = 0.5;
        for (mode, (below, above)) in on_ends[0].iter().zip(on_ends[1]).take(modes).enumerate() {
            let k = mode as f64;
            parts.decay.push(length * k * decay);
            parts.stiffness.push(length * levels.variance / (2.0 * half_width * half_width));
            parts.widening.push(-flow * (upper.drift - lower.drift) / 2.0);
            let upward = if mode + 1 < modes { from_above * (k + 1.0).sqrt() } else { 0.0 };
            parts.convection.push([from_below * k.sqrt(), drift, upward].map(|entry| entry * flow));
            lift[0].push((above + below) * half_growth);
            lift[1].push((above - below) * half_growth);
            half_growth *= soft_deviation / now.deviation;
        }
    }
}

/// Moves the lift's terms to the right-hand side. It meets only the first two basis functions.
fn subtract_lift(parts: &Parts, [mean, slope]: &Lift, stride: usize, values: &mut [f64]) {
    let modes = mean.len() / STAGES;
    for index in 0..mean.len() {
        let mass = |lift: &[f64]| {
            let stages = parts.stages[index / modes].iter().zip(lift[index % modes..].iter().step_by(modes));
            stages.map(|(weight, value)| weight * value).sum::<f64>() + parts.decay[index] * lift[index]
        };
        let neighbours = [slope[index.saturating_sub(1)], slope[index], slope[(index + 1).min(slope.len() - 1)]];
        let convected: f64 = parts.convection[index].iter().zip(neighbours).map(|(entry, value)| entry * value).sum();
        values[index] -= norm(0) * square(0) * (mass(mean) + convected);
        values[stride + index] -= norm(1) * square(1) * (mass(slope) + parts.widening[index] * slope[index]);
    }
}
