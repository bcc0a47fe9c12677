//! The value of 1 paid at the hit: the flux through each barrier, discounted and integrated over time.

use std::f64::consts::PI;

use super::density::{SINES_FROM, Totals};
use super::quadrature::{graded, integrate};
use crate::model::product::Barriers;

/// At the constant rate, dividend yield and volatility that give `totals`.
pub(super) fn at_hit(barriers: &Barriers, maturity: f64, totals: &Totals, spot: f64) -> f64 {
    let (rate, variance_rate) = (-totals.log_bond / maturity, totals.own_variance / maturity);
    let log_drift = rate - totals.paid_out / maturity - variance_rate / 2.0;
    // For each barrier: the distance, and the speed at which the spot drifts towards it.
    let approaches: Vec<(f64, f64)> = barriers
        .sides()
        .map(|side| (barriers.distance(side, spot), side.inward() * (barriers.drift(side) - log_drift)))
        .collect();
    let width = barriers.width();
    let end = match width {
        Some(width) if barriers.widening() < 0.0 => maturity.min(width / -barriers.widening()),
        _ => maturity,
    };

    let mut cuts = Vec::new();
    for &(distance, speed) in &approaches {
        cuts.extend(graded(distance * distance / (80.0 * variance_rate), end));
        let arrival = distance / speed.abs();
        let spread = (variance_rate * arrival).sqrt() / speed.abs();
        cuts.extend([-9.0, -6.0, -3.0, 0.0, 3.0, 6.0, 9.0, 14.0].map(|steps| arrival + steps * spread));
    }
    integrate(0.0, end, cuts, 1e-14, |time| {
        let variance = variance_rate * time;
        let flux = |&(distance, speed): &(f64, f64)| {
            let free = (-(distance - speed * time).powi(2) / (2.0 * variance) - rate * time).exp()
                / (2.0 * PI * variance).sqrt();
            let through = width.map_or(distance, |width| {
                let heat = variance / (width * (width + barriers.widening() * time).max(f64::MIN_POSITIVE));
                width * box_flux(distance / width, heat)
            });
            free * through / time
        };
        approaches.iter().map(flux).sum()
    })
}

/// `s/2` times the slope of the bridge's survival where it ends on a barrier; α if the other were far.
fn box_flux(alpha: f64, heat: f64) -> f64 {
    if heat < SINES_FROM {
        return (-4..=3).map(f64::from).map(|k| (alpha + 2.0 * k) * (-2.0 * k * (k + alpha) / heat).exp()).sum();
    }
    let heat = heat.min(100.0);
    let waves = (1..=5).map(|n| f64::from(n) * PI);
    let slope: f64 = waves.map(|wave| wave * (wave * alpha).sin() * (-wave * wave * heat / 2.0).exp()).sum();
    heat * slope * (2.0 * PI * heat).sqrt() * (alpha * alpha / (2.0 * heat)).exp()
}
