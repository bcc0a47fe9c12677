//! The two-factor equation on a moving interval: Legendre-Galerkin in log spot, Hermite in the rate,
//! Radau IIA in time.
//!
//! In units of the numeraire nothing is discounted. With n(t) the rate's deviation per unit of `rate_vol`
//! and `w² = n² + constant`, the k-th Hermite coefficient is `(n / w)^k u_k`. Taking out that power leaves
//! an equation that is smooth where n vanishes, at t = 0:
//!
//! ```text
//! -∂u_k/∂t = ½ vol² u_k'' + drift u_k' - k (reversion + w' / w) u_k
//!          + rate_vol w sqrt(k) u_(k-1)' + (rate_vol n² + corr vol) / w sqrt(k + 1) u_(k+1)'
//! ```

use super::banded::{Elimination, Parts, RowWeights, STAGES};
use super::boundary::Instant;
use crate::kernel::gauss_legendre;
use crate::model::{Exposure, Linear, Side, Terms};

pub(super) const MOST_MODES: usize = 48;

/// Short of a right angle, so that the last stage still diffuses and gamma beside a barrier converges.
const LAST_ANGLE: f64 = 1.45;

/// `(w² - n²) / n(T)²`. Less leaves a sharp turn near t = 0; more leaves the high modes too little decay there.
const SOFTENING: f64 = 0.4;

const ROOT_6: f64 = 2.449_489_742_783_178;
const STAGE_TIMES: [f64; STAGES] = [(4.0 - ROOT_6) / 10.0, (4.0 + ROOT_6) / 10.0, 1.0];

/// The inverse of Radau IIA's matrix: the slopes at the stages, from the values there less the start's.
const STAGE_SLOPES: [[f64; STAGES]; STAGES] = [
    [2.0 + ROOT_6 / 2.0, -1.2 + 29.0 * ROOT_6 / 30.0, 0.4 - 4.0 * ROOT_6 / 15.0],
    [-1.2 - 29.0 * ROOT_6 / 30.0, 2.0 - ROOT_6 / 2.0, 0.4 + 4.0 * ROOT_6 / 15.0],
    [-1.0 + 8.0 * ROOT_6 / 3.0, -1.0 - 8.0 * ROOT_6 / 3.0, 5.0],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Size {
    pub legendre: usize,
    pub hermite: usize,
    pub steps: usize,
}

/// One end of the interval: a barrier, or a line so far from one that the value there is the vanilla's.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub level: f64,
    pub drift: f64,
    pub is_barrier: bool,
}

pub(super) struct Equation<'a> {
    /// Their maturity is the horizon.
    pub terms: Terms,
    pub per_spot: bool,
    pub ends: [End; 2],
    /// Paid at the horizon if no barrier was hit.
    pub payoffs: &'a [Linear],
}

/// The basis is `norm(j) (L_j - L_(j+2))`, whose stiffness matrix is the identity.
fn norm(j: usize) -> f64 {
    ((4 * j + 6) as f64).sqrt().recip()
}

/// The integral of `L_j²`.
fn square(j: usize) -> f64 {
    2.0 / (2 * j + 1) as f64
}

/// Row `i` of the Galerkin matrices of `u`, `ξ u'` and `u'`.
fn row_weights(i: usize) -> RowWeights {
    let pair = |offset: isize| i.checked_add_signed(offset).map_or(0.0, |j| norm(i) * norm(j));
    let (low, high, order) = (square(i), square(i + 2), i as f64);
    RowWeights {
        mass: [-pair(-2) * low, pair(0) * (low + high), -pair(2) * high],
        stretching: [
            -pair(-2) * order * low,
            pair(0) * ((order + 2.0) * high - (order + 1.0) * low),
            pair(2) * (order + 3.0) * high,
        ],
        convection: [-2.0 * pair(-1), 2.0 * pair(1)],
    }
}

/// Calls `visit` with each Legendre polynomial's order and its values at `places`.
pub(super) fn for_each_legendre(count: usize, places: &[f64], mut visit: impl FnMut(usize, &[f64])) {
    let (mut previous, mut current) = (vec![0.0; places.len()], vec![1.0; places.len()]);
    for order in 0..count {
        visit(order, &current);
        let lag = order as f64 / (order + 1) as f64;
        for ((previous, current), place) in previous.iter_mut().zip(&current).zip(places) {
            *previous = (1.0 + lag) * place * current - lag * *previous;
        }
        std::mem::swap(&mut previous, &mut current);
    }
}

impl Equation<'_> {
    fn level(&self, side: Side, time: f64) -> f64 {
        let end = self.ends[side as usize];
        end.level * (end.drift * time).exp()
    }

    fn half_width(&self, time: f64) -> f64 {
        let [lower, upper] = self.ends;
        ((upper.level / lower.level).ln() + (upper.drift - lower.drift) * time) / 2.0
    }

    /// The value now, in units of the numeraire, as Legendre coefficients on the interval.
    pub fn solve(&self, size: Size) -> Vec<f64> {
        let Size { legendre: rows, hermite: modes, steps } = size;
        let weights: Vec<RowWeights> = (0..rows).map(row_weights).collect();
        let mut elimination = Elimination::new(rows, modes);
        let stride = elimination.stride();
        let mut values = vec![0.0; (rows + 2) * stride];
        let mut moments = self.payoff_moments(rows, modes);
        // The value as Legendre coefficients, by order and then by mode.
        let mut legendre = vec![0.0; (rows + 2) * modes];

        for step in 0..steps {
            let (parts, lift) = self.assemble(step, size);
            for (values, moments) in values.chunks_exact_mut(stride).zip(moments.chunks_exact(modes)) {
                for (values, slopes) in values.chunks_exact_mut(modes).zip(STAGE_SLOPES) {
                    let from_start: f64 = slopes.iter().sum();
                    values.iter_mut().zip(moments).for_each(|(value, moment)| *value = from_start * moment);
                }
            }
            subtract_lift(&parts, &lift, stride, &mut values);
            elimination.solve(&parts, &weights, &mut values);

            let last = (STAGES - 1) * modes;
            legendre.fill(0.0);
            legendre[..modes].copy_from_slice(&lift[0][last..]);
            legendre[modes..2 * modes].copy_from_slice(&lift[1][last..]);
            for (j, values) in values.chunks_exact(stride).take(rows).enumerate() {
                let norm = norm(j);
                for (mode, value) in values[last..last + modes].iter().enumerate() {
                    legendre[j * modes + mode] += norm * value;
                    legendre[(j + 2) * modes + mode] -= norm * value;
                }
            }
            for (i, moments) in moments.chunks_exact_mut(modes).enumerate() {
                let (low, high) = (norm(i) * square(i), norm(i) * square(i + 2));
                for (mode, moment) in moments.iter_mut().enumerate() {
                    *moment = low * legendre[i * modes + mode] - high * legendre[(i + 2) * modes + mode];
                }
            }
        }
        legendre.into_iter().step_by(modes).collect()
    }

    /// The payoffs' integrals against the basis. Each is smooth where it pays, so Gauss's rule is exact enough.
    fn payoff_moments(&self, rows: usize, modes: usize) -> Vec<f64> {
        let (lowest, half_width) = (self.level(Side::Lower, self.terms.maturity), self.half_width(self.terms.maturity));
        let rule = gauss_legendre((rows / 2 + 12 + half_width.min(200.0) as usize).min(512));
        let mut moments = vec![0.0; rows * modes];
        for payoff in self.payoffs {
            let mut ends = [-1.0, 1.0];
            if let Some(end) = payoff.strike_end {
                ends[end as usize] = ((self.terms.strike / lowest).ln() / half_width - 1.0).clamp(-1.0, 1.0);
            }
            let half = (ends[1] - ends[0]) / 2.0;
            let places: Vec<f64> = rule.iter().map(|(node, _)| ends[0] + half * (node + 1.0)).collect();
            let weigh = |(place, (_, weight)): (&f64, &(f64, f64))| {
                let level = lowest * ((place + 1.0) * half_width).exp();
                (payoff.asset * level + payoff.cash) / if self.per_spot { level } else { 1.0 } * weight * half
            };
            let weighted: Vec<f64> = places.iter().zip(rule).map(weigh).collect();
            for_each_legendre(rows + 2, &places, |order, values| {
                let integral: f64 = values.iter().zip(&weighted).map(|(value, weight)| value * weight).sum();
                if order < rows {
                    moments[order * modes] += norm(order) * integral;
                }
                if order >= 2 {
                    moments[(order - 2) * modes] -= norm(order - 2) * integral;
                }
            });
        }
        moments
    }

    /// One step's matrix, and the coefficients of `L_0` and `L_1` that meet the values on both ends.
    ///
    /// Steps are even in an angle whose squared sine is the share of time run back from the horizon. They are
    /// short at the payoff's jump, and shorten again for a rate that reverts quickly.
    fn assemble(&self, step: usize, size: Size) -> (Parts, [Vec<f64>; 2]) {
        let Terms { maturity, vol, rate_vol, corr, reversion, .. } = self.terms;
        let modes = size.hermite;
        let [lower, upper] = self.ends;
        let empty = || Vec::with_capacity(STAGES * modes);
        let convection = Vec::with_capacity(STAGES * modes);
        let mut parts =
            Parts { stages: STAGE_SLOPES, decay: empty(), stiffness: empty(), stretching: empty(), convection };
        let mut lift = [empty(), empty()];
        let (turn, span) = (LAST_ANGLE / size.steps as f64, maturity / LAST_ANGLE.sin().powi(2));
        let softening = SOFTENING * Exposure::new(2.0 * reversion, maturity).duration;
        for fraction in STAGE_TIMES {
            let (sine, cosine) = ((step as f64 + fraction) * turn).sin_cos();
            let (remaining, length) = (span * sine * sine, 2.0 * span * sine * cosine * turn);
            // Just short of 0, so that the ends' coefficients can be divided by powers of the deviation.
            let time = (maturity - remaining).max(maturity * 1e-12);
            let now = Instant::new(&self.terms, self.per_spot, time, remaining);
            let half_width = self.half_width(time);
            let flow = -length / half_width;
            let variance = now.deviation * now.deviation;
            let soft_deviation = (variance + softening).sqrt();
            let decay = (0.5 + reversion * softening) / (variance + softening);
            let from_below = rate_vol * soft_deviation;
            let from_above = (rate_vol * variance + corr * vol) / soft_deviation;
            let mut power = 0.5;

            let mut on_ends = [[0.0; MOST_MODES]; 2];
            for (side, on_end) in Side::BOTH.into_iter().zip(&mut on_ends) {
                let (level, on_end) = (self.level(side, time), &mut on_end[..modes]);
                if !self.ends[side as usize].is_barrier {
                    self.payoffs.iter().for_each(|&payoff| now.add_vanilla(payoff, self.terms.strike, level, on_end));
                } else if self.terms.hit_rebate() > 0.0 {
                    now.add_cash_now(self.terms.hit_rebate(), level, on_end);
                }
            }
            for (mode, (below, above)) in on_ends[0].iter().zip(on_ends[1]).take(modes).enumerate() {
                let k = mode as f64;
                parts.decay.push(length * k * decay);
                parts.stiffness.push(length * vol * vol / (2.0 * half_width * half_width));
                parts.stretching.push(-flow * (upper.drift - lower.drift) / 2.0);
                let upward = if mode + 1 < modes { from_above * (k + 1.0).sqrt() } else { 0.0 };
                parts.convection.push(
                    [from_below * k.sqrt(), now.drift - (upper.drift + lower.drift) / 2.0, upward]
                        .map(|entry| entry * flow),
                );
                lift[0].push((above + below) * power);
                lift[1].push((above - below) * power);
                power *= soft_deviation / now.deviation;
            }
        }
        (parts, lift)
    }
}

/// Moves the lift's terms to the right-hand side. It meets only the first two basis functions.
fn subtract_lift(parts: &Parts, [mean, slope]: &[Vec<f64>; 2], stride: usize, values: &mut [f64]) {
    let modes = mean.len() / STAGES;
    for index in 0..mean.len() {
        let mass = |lift: &[f64]| {
            let stages = parts.stages[index / modes].iter().zip(lift[index % modes..].iter().step_by(modes));
            stages.map(|(weight, value)| weight * value).sum::<f64>() + parts.decay[index] * lift[index]
        };
        let neighbours = [slope[index.saturating_sub(1)], slope[index], slope[(index + 1).min(slope.len() - 1)]];
        let convected: f64 = parts.convection[index].iter().zip(neighbours).map(|(entry, value)| entry * value).sum();
        values[index] -= norm(0) * square(0) * (mass(mean) + convected);
        values[stride + index] -= norm(1) * square(1) * (mass(slope) + parts.stretching[index] * slope[index]);
    }
}
