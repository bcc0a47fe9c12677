//! The PDE of a knock-out that is watched continuously: Legendre-Galerkin in the log spot, and Hermite in the rate.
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
//! Beyond the first few modes the power stays the same, so there the rates have n in the place of w. Many modes are
//! packed, and then each is linked to all the others: see [`packed_modes`](super::packed_modes).
//!
//! The moving interval is mapped onto [-1, 1]. There u is its *lift*, the straight line through its known values on
//! both ends, plus a series that vanishes on them.

use super::legendre::{for_each_legendre, norm, square};
use super::operator::{Basis, Operator};
use super::packed_modes::Modes;
use super::time_grid::StageTime;
use crate::engine::kernel::gauss_legendre;
use crate::engine::solver::hermite::{MOST_MODES, softened};
use crate::engine::solver::radau::{SLOPES, STAGES};
use crate::engine::solver::resolution::Size;
use crate::engine::solver::strips::interval::Interval;
use crate::model::product::Side;

/// `(w² - n²) / n(T)²` at a sharpness of 1. Less leaves a sharp turn near t = 0; more leaves the high modes too little
/// decay there, which matters more as the sharpness grows.
const SOFTENING: f64 = 0.4;

/// Now is taken as this share of the span's end, so that modes can be divided by powers of n.
const EARLIEST: f64 = 1e-12;

/// By mode: the coefficients of `L_0` and of `L_1` that meet the values on both ends.
pub type Lift = [Vec<f64>; 2];

/// What one step of the equation is made of, by stage.
pub struct Assembly {
    pub operators: [Operator; STAGES],
    pub lifts: [Lift; STAGES],
}

pub struct Pde<'a> {
    pub interval: &'a Interval<'a>,
    rows: usize,
    modes: usize,
    /// `w² - n²`.
    softening: f64,
}

impl<'a> Pde<'a> {
    pub fn new(interval: &'a Interval<'a>, size: Size) -> Self {
        let softening = SOFTENING * interval.numeraire.term_structure.noise_variance(interval.span[1])
            / interval.sharpness().sqrt();
        Self { interval, rows: size.polynomials, modes: size.modes, softening }
    }

    /// `n / w`.
    pub fn mode_ratio(&self, time: f64) -> f64 {
        let variance = self.interval.numeraire.term_structure.noise_variance(time);
        (variance / (variance + self.softening)).sqrt()
    }

    /// By row and mode: the integrals against the basis of the value at the end of the span. That is smooth between
    /// its bends, where half as many Gauss nodes as polynomials, and some for the exponential, are exact.
    pub fn closing_moments(&self) -> Vec<f64> {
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
                    Modes::of(modes).pack(&mut values[..live_modes]);
                    places.push((log - middle) / half_width);
                    for (mode, weighted) in weighted.iter_mut().enumerate() {
                        weighted.push(values[mode] * growth.powi(softened(mode) as i32) * weight * half / half_width);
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

    pub fn assemble(&self, stages: &[StageTime; STAGES]) -> Assembly {
        let [(a, first), (b, second), (c, third)] = stages.each_ref().map(|stage| self.at(stage));
        Assembly { operators: [a, b, c], lifts: [first, second, third] }
    }

    fn at(&self, &StageTime { remaining, length, ref levels }: &StageTime) -> (Operator, Lift) {
        let Self { interval, modes, softening, .. } = *self;
        let (term_structure, [lower, upper], end) =
            (interval.numeraire.term_structure, interval.ends, interval.span[1]);
        let time = (end - remaining).max(end * EARLIEST);
        let now = interval.numeraire.at(time, interval.numeraire.horizon - end + remaining);
        let half_width = interval.half_width(time);
        let (flow, noise_variance) = (-length / half_width, now.deviation * now.deviation);
        let soft_deviation = (noise_variance + softening).sqrt();
        let deviations = [soft_deviation, now.deviation];
        let operator = Operator {
            decay: [(0.5 + term_structure.reversion * softening) / (noise_variance + softening), 0.5 / noise_variance]
                .map(|rate| length * rate),
            diffusion: length * levels.variance / (2.0 * half_width * half_width),
            widening: -flow * (upper.drift - lower.drift) / 2.0,
            drift: flow * (now.drift(levels) - (upper.drift + lower.drift) / 2.0),
            from_below: deviations.map(|deviation| flow * term_structure.rate_vol * deviation),
            from_above: deviations.map(|deviation| {
                flow * (term_structure.rate_vol * noise_variance + term_structure.corr * levels.vol) / deviation
            }),
        };

        let [mut mean, mut slope] = Side::BOTH.map(|side| {
            let (log, mut on_end) = (interval.end(side, time), vec![0.0; modes]);
            match interval.ends[side as usize].is_barrier {
                true => interval.add_hit(&now, 1.0, log, &mut on_end),
                false => interval.add_unwatched(&now, log, &mut on_end),
            }
            Modes::of(modes).pack(&mut on_end);
            on_end
        });
        let mut half_growth = 0.5;
        for (mode, (below, above)) in mean.iter_mut().zip(&mut slope).enumerate() {
            (*below, *above) = ((*above + *below) * half_growth, (*above - *below) * half_growth);
            half_growth *= if softened(mode + 1) > mode { soft_deviation / now.deviation } else { 1.0 };
        }
        (operator, [mean, slope])
    }
}

impl Assembly {
    /// Adds `factor` times what the lift puts into the equations of one stage, which are those of the first two
    /// basis functions, to the `modes` of `row`.
    pub fn add_lift(&self, basis: &Basis, stage: usize, row: usize, factor: f64, modes: &mut [f64]) {
        let (operator, slope) = (&self.operators[stage], &self.lifts[stage][1]);
        for (mode, &own) in self.lifts[stage][row].iter().enumerate() {
            let in_time: f64 =
                SLOPES[stage].iter().zip(&self.lifts).map(|(weight, lift)| weight * lift[row][mode]).sum();
            let in_space = if row == 0 {
                let above = slope.get(mode + 1).copied().unwrap_or(0.0);
                basis.roots[0].times(operator.from_below, mode) * slope[mode.saturating_sub(1)]
                    + operator.drift * slope[mode]
                    + basis.roots[1].times(operator.from_above, mode) * above
            } else {
                operator.widening * own
            };
            modes[mode] += factor
                * norm(row)
                * square(row)
                * (in_time + basis.orders.times(operator.decay, mode) * own + in_space);
        }
        let Some(links) = basis.links.filter(|_| row == 0) else { return };
        for (links, rate) in links.iter().zip(operator.packed_flows()) {
            for (links, slope) in links.chunks_exact(modes.len()).zip(slope) {
                let weight = factor * norm(0) * square(0) * rate * slope;
                modes.iter_mut().zip(links).for_each(|(sum, link)| *sum += weight * link);
            }
        }
    }
}
