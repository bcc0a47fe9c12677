//! Which slices f32 can hold. The others are priced in f64, whatever precision was asked for.
//!
//! Each limit holds one source of rounding; `tests/library/wide_ranges.rs` sweeps across them all.

use super::law::Law;
use super::program::Program;
use super::slice::{FIRST_BARRIER, flag};
use crate::base::real::Real;
use crate::model::product::{Product, Side};

/// Squares of these stay normal numbers, as gamma needs.
pub(crate) const F32_LEVELS: std::ops::RangeInclusive<f64> = 1e-9..=1e15;

/// A split log resolves 5e-14, and a digital moves by 0.4 for each deviation.
const LEAST_DEVIATION: f64 = 1e-6;

/// The asset's and the cash's tails share an exponential, whose argument grows with the variance.
const MOST_DEVIATION: f64 = 2.5;

/// Tangents lose 1e-7 of their largest part, and may lose 3e-5 of scale for each unit.
const MOST_SENSITIVITY: f64 = 30.0;

/// The conditions are joined without branches, since this runs for every slice and nearly always holds.
#[inline]
pub(super) fn fits_f32<R: Real>(product: &Product, program: &Program<R>, law: &Law<R>) -> bool {
    let (shape, c) = (&program.shape, &program.coefficients);
    let (anchors, slope) = (c.anchors.map(R::value), c.slope.value());
    // Beside a barrier the price turns within a layer that thins as the drift against the barrier grows.
    let is_thick = |side: usize| {
        let against = ((anchors[side] - anchors[FIRST_BARRIER + side]) * slope).abs();
        !shape.has(flag::BARRIER[side]) | (c.pull.value() * (1.0 + against) <= 1.0 / LEAST_DEVIATION)
    };
    let spread =
        (slope <= 1.0 / LEAST_DEVIATION) & (law.deviation.value() <= MOST_DEVIATION) & is_thick(0) & is_thick(1);
    let tilt = !shape.has(flag::TILTED) || ((c.tilt * c.width).value().abs() <= 0.5 && law.discount.value() <= 2.0);
    let images = shape.legs.iter().all(|leg| leg.orders <= 6);
    (shape.has(flag::EXPIRED) | spread) & levels_fit_f32(product, program) & tilt & images & (law.growth <= 2.0)
        && (!R::HAS_TANGENTS || greeks_fit(product.maturity, program, law))
}

#[inline]
pub(super) fn levels_fit_f32<R: Real>(product: &Product, program: &Program<R>) -> bool {
    let (payoff, c) = (product.linear(), &program.coefficients);
    let unit = if payoff.is_zero() {
        program.least_scale
    } else if payoff.asset == 0.0 {
        1.0
    } else {
        product.strike
    };
    // A density is flushed to 0 below e^-40, which a far higher level would bring back into sight.
    F32_LEVELS.contains(&unit)
        & (product.rebate <= *F32_LEVELS.end())
        & ((payoff.asset == 0.0) | (c.level[Side::Upper as usize].value() <= 1e7 * unit))
        & (c.anchors.iter().map(|anchor| anchor.value().abs()).sum::<f64>() <= 100.0)
}

fn greeks_fit<R: Real>(maturity: f64, program: &Program<R>, law: &Law<R>) -> bool {
    let (shape, c) = (&program.shape, &program.coefficients);
    if shape.has(flag::EXPIRED) {
        return !shape.has(flag::TILTED);
    }
    // An image's arguments reach twice the drift against its barrier, and move faster by `spreading`.
    let spreading = (c.pull * c.deviation).value().max(2.0) / 2.0;
    let barriers = Side::BOTH.into_iter().filter(|&side| shape.has(flag::BARRIER[side as usize]));
    let drifts = barriers.map(|side| (c.anchors[side as usize] - c.anchors[FIRST_BARRIER + side as usize]) * c.slope);
    let moving = drifts.chain([law.drift * c.slope]).map(|drift| sensitivity(drift, maturity)).fold(0.0, f64::max);
    let scaling = sensitivity(c.slope, maturity) / c.slope.value() + sensitivity(law.log_discount, maturity);
    spreading * spreading * (moving + 2.0 * scaling) <= MOST_SENSITIVITY
}

/// The largest tangent, in the units in which the Greeks' errors are judged.
fn sensitivity<R: Real>(number: R, maturity: f64) -> f64 {
    let units = [0.1, 0.1, maturity, 0.1, 1.0];
    number.tangents().iter().zip(units).map(|(tangent, unit)| tangent.abs() * unit).fold(0.0, f64::max)
}

/// `stiffness` is the maturity over the rebate's horizon.
pub(super) fn rebate_fits_f32<R: Real>(drift: R, square_speed: f64, inverse_deviation: R, stiffness: f64) -> bool {
    let prices =
        drift.value().abs() <= 3.0 && square_speed >= -0.5 && inverse_deviation.value() * LEAST_DEVIATION <= 1.0;
    prices && (!R::HAS_TANGENTS || (stiffness <= 2.0 && sensitivity(drift, 0.0) <= MOST_SENSITIVITY / 5.0))
}
