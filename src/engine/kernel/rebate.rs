//! A rebate paid at the hit, at the constant rate, dividend yield and volatility that have the same integrals.
//!
//! The flux through a barrier is a sum of inverse Gaussians, one for each image. All have the same drift
//! N towards it and the same speed Λ, with `Λ² = N² + 2 r H`, in units of `vol sqrt(H)` up to the horizon H.

use std::f64::consts::PI;

use super::law::Law;
use super::program::Program;
use crate::base::real::Real;
use crate::model::product::{Claims, Side};

/// Offsets into the rebate's part of the table.
pub(crate) mod layout {
    pub const INVERSE_DEVIATION: usize = 0;
    pub const WIDTH: usize = 1;
    pub const FINAL_WIDTH: usize = 2;
    pub const DISCOUNTING: usize = 3;
    /// Then, for the lower and the upper side: N; Λ, or Λ² for the series; and `N - Λ`.
    pub const SIDES: usize = 4;
    pub const PER_SIDE: usize = 3;
    pub const LEN: usize = SIDES + 2 * PER_SIDE;
}

/// Λ is imaginary below 0, and its tangent is infinite at 0, so small squares take the series in Λ².
const SERIES_BELOW: f64 = 0.04;

#[inline(never)]
pub(super) fn push<R: Real>(program: &mut Program<R>, claims: &Claims, law: &Law<R>, epsilon: f64) {
    let (barriers, maturity) = (&claims.barriers, law.maturity);
    let (rate, variance_rate) = (-law.log_discount / maturity, law.bridge_variance / maturity);
    let digits = (10.0 * law.growth / epsilon).ln();
    let width = barriers.width().map_or(R::from(0.0), |_| program.coefficients.width);

    // Nothing survives this heat, so the sum stops there; that also covers barriers that meet.
    let fatal_heat = (digits + 1.0) * 2.0 / (PI * PI);
    let fatal_time = barriers.time_to_heat(width.value(), variance_rate.value().sqrt(), fatal_heat);
    let (horizon, final_width) = match fatal_time.filter(|&time| time < claims.maturity) {
        // Barriers that are about to meet would lose their distance to rounding if it came from their drifts.
        Some(time) => {
            (R::from(time), width - width.value() + variance_rate.value() * time / (width.value() * fatal_heat))
        }
        None => (maturity, maturity * barriers.widening() + width),
    };
    let inverse = (variance_rate * horizon).sqrt().recip();
    let discounting = rate * horizon;
    program.table.extend([inverse, inverse * width, inverse * final_width, discounting]);

    // Images past the k-th on either side weigh less than exp(-2 k (k + 1) / heat).
    let heat = if width.value() > 0.0 { 1.0 / (inverse * inverse * final_width * width).value() } else { 0.0 };
    let images = ((0.25 + heat * digits / 2.0).sqrt() - 0.5).ceil().max(f64::from(u8::from(width.value() > 0.0)));
    program.shape.rebate_images = 1 + images as u32;

    let log_drift = rate - law.paid_out / maturity - variance_rate * 0.5;
    for side in Side::BOTH {
        let drift = (log_drift - barriers.drift(side)) * horizon * inverse * -side.inward();
        let square = drift * drift + discounting * 2.0;
        if square.value() < SERIES_BELOW {
            program.shape.rebate_terms[side as usize] = series_terms(square.value(), digits);
            program.table.extend([drift, square, R::from(0.0)]);
        } else {
            let speed = square.sqrt();
            let lag = if drift.value() > 0.0 { discounting * -2.0 / (drift + speed) } else { drift - speed };
            program.table.extend([drift, speed, lag]);
        }
        if barriers.level(side).is_some() {
            let stiffness = claims.maturity / horizon.value();
            program.fits_f32 &= super::conditioning::rebate_fits_f32(drift, square.value(), inverse, stiffness);
        }
    }
}

/// Term j of the series is at most `|Λ²/2|^j / j!`; the tangent in Λ² needs one more.
fn series_terms(square: f64, digits: f64) -> u32 {
    let (mut terms, mut size) = (1, digits.exp());
    while size > 1.0 {
        size *= square.abs() / (2.0 * f64::from(terms));
        terms += 1;
    }
    terms
}
