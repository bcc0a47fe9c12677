//! The reference path's Greeks: f64 differences that never step across a barrier.

use super::density::Density;
use super::{paid_at_expiry, price};
use crate::model::{Side, Terms};
use crate::{Greek, Knock, Method};

/// A step in spot is this share of the distance over which the price bends; its stencils are of fourth order.
const SPOT_STEP: f64 = 0.02;

/// The share for the other parameters. It is small because the price has a kink where a floating barrier's
/// final level passes the strike, and a stencil of high order gains nothing there.
const PARAMETER_STEP: f64 = 1e-4;

/// Offsets in steps, with the weights of the first and the second derivative.
type Stencil = [(f64, f64, f64)];
const NARROW: &Stencil = &[(-1.0, -0.5, 1.0), (1.0, 0.5, 1.0)];
const CENTRAL: &Stencil = &[
    (-2.0, 1.0 / 12.0, -1.0 / 12.0),
    (-1.0, -2.0 / 3.0, 4.0 / 3.0),
    (1.0, 2.0 / 3.0, 4.0 / 3.0),
    (2.0, -1.0 / 12.0, -1.0 / 12.0),
];
const ONE_SIDED: &Stencil = &[
    (1.0, 5.0, -77.0 / 6.0),
    (2.0, -5.0, 107.0 / 6.0),
    (3.0, 10.0 / 3.0, -13.0),
    (4.0, -5.0 / 4.0, 61.0 / 12.0),
    (5.0, 1.0 / 5.0, -5.0 / 6.0),
];

/// What rounding and quadrature leave in a price, as a share of scale.
const NOISE: f64 = 2e-14;

#[derive(Clone, Copy, Default)]
pub(crate) struct Derivative {
    pub value: f64,
    /// What the prices' noise can do to it. It matters only where a low volatility forces a tiny step.
    pub noise: f64,
}

/// The first and second derivative, from the changes in price at the stencil's offsets.
fn apply(stencil: &Stencil, step: f64, noise: f64, change: impl Fn(f64) -> f64) -> [Derivative; 2] {
    let mut derivatives = [Derivative::default(); 2];
    for &(offset, first, second) in stencil {
        let change = change(offset * step);
        for (derivative, weight) in derivatives.iter_mut().zip([first / step, second / (step * step)]) {
            derivative.value += weight * change;
            derivative.noise += weight.abs() * noise;
        }
    }
    derivatives
}

pub(crate) fn greeks(method: Method, terms: &Terms, spot: f64, wanted: &[Greek]) -> Vec<Derivative> {
    let terms = &match (terms.is_hit(spot), terms.knock) {
        (true, Knock::Out) => return vec![Derivative::default(); wanted.len()],
        (true, _) => Terms { knock: Knock::Out, lower: None, upper: None, ..*terms },
        (false, _) => *terms,
    };
    if terms.maturity == 0.0 || wanted.is_empty() {
        return wanted
            .iter()
            .map(|&greek| Derivative { value: at_expiry(method, terms, spot, greek), noise: 0.0 })
            .collect();
    }
    let base = price(method, terms, spot);
    let density = Density::new(method, terms, spot);
    // The drift's rounding counts in deviations.
    let noise =
        NOISE * terms.error_scale(spot).max(base) * (1.0 + drift(terms, &density) / (20.0 * density.bridge.sqrt()));
    let in_spot = std::cell::LazyCell::new(|| {
        let (stencil, step) = spot_stencil(terms, spot, &density);
        // A power of two, so that the stencil's spots are exact.
        let step = (step * spot).abs().max(spot * f64::EPSILON * 4.0).log2().floor().exp2().copysign(step);
        apply(stencil, step, noise, |shift| price(method, terms, spot + shift) - base)
    });
    let derivative = |&greek: &Greek| match greek {
        Greek::Delta => in_spot[0],
        Greek::Gamma => in_spot[1],
        _ => {
            let step = parameter_step(method, terms, spot, greek, &density);
            apply(NARROW, step, noise, |shift| price(method, &terms.bumped(greek, shift), spot) - base)[0]
        }
    };
    wanted.iter().map(derivative).collect()
}

/// The limit as maturity goes to 0, where only the payoff's slope and its carry remain.
fn at_expiry(method: Method, terms: &Terms, spot: f64, greek: Greek) -> f64 {
    let paid = paid_at_expiry(terms, spot);
    let (asset_yield, cash_yield) = if method == Method::Paper {
        let side = Side::BOTH.into_iter().find(|&side| terms.barrier(side).is_some());
        let moving = side.map_or(0.0, |side| terms.barrier_drift(side));
        let stretching = terms.width().map_or(0.0, |width| terms.widening() / width);
        let lead = moving + if stretching == 0.0 { 0.0 } else { stretching * terms.distance(Side::Lower, spot) };
        ((terms.rate - lead - stretching) / 2.0, (terms.rate + lead - stretching) / 2.0)
    } else {
        (terms.dividend, terms.rate)
    };
    match greek {
        Greek::Delta => paid.asset,
        Greek::Theta => paid.asset * spot * asset_yield + paid.cash * cash_yield,
        _ => 0.0,
    }
}

/// At least the mean's move against either barrier.
fn drift(terms: &Terms, density: &Density<'_>) -> f64 {
    density.mean.abs() + density.variance + (terms.float_rate.abs() + terms.lower_float_rate.abs()) * terms.maturity
}

/// The stencil and the relative step in spot; a negative step leads away from the upper barrier.
fn spot_stencil(terms: &Terms, spot: f64, density: &Density<'_>) -> (&'static Stencil, f64) {
    let [lower, upper] = Side::BOTH.map(|side| terms.distance(side, spot));
    let nearest = lower.min(upper);
    let layer = density.bridge / (2.0 * drift(terms, density) + density.variance.sqrt());
    let stretch = density.widths().map_or(1.0, |[now, then]| (then / now).max(1.0));
    let spread = (density.variance.min(density.bridge) / stretch).sqrt();
    let step = SPOT_STEP * spread.min(1.0).min((lower + upper) / 3.0).min(layer.max(nearest / 5.0));
    match nearest > 3.0 * step {
        true => (CENTRAL, step),
        false if lower < upper => (ONE_SIDED, step),
        false => (ONE_SIDED, -step),
    }
}

/// Shrinks a step until the law barely moves. The formulas extend past `corr` ±1 and below `rate_vol` 0.
fn parameter_step(method: Method, terms: &Terms, spot: f64, greek: Greek, base: &Density<'_>) -> f64 {
    let spread = base.variance.min(base.bridge).sqrt();
    let barrier_speed = terms.float_rate.abs().max(terms.lower_float_rate.abs());
    let is_gentle = |step: f64| {
        let bumped = terms.bumped(greek, step);
        let moved = Density::new(method, &bumped, spot);
        let shift = (moved.mean - base.mean).abs() + barrier_speed * (bumped.maturity - terms.maturity).abs();
        let changes = [
            shift / spread,
            moved.variance / base.variance - 1.0,
            moved.bridge / base.bridge - 1.0,
            moved.log_bond - base.log_bond,
        ];
        changes.iter().all(|change| change.abs() <= PARAMETER_STEP)
    };
    let largest = PARAMETER_STEP
        * match greek {
            Greek::Vega => terms.vol / 2.5,
            Greek::Theta => terms.maturity / 2.5,
            _ => 1.0,
        };
    let steps = std::iter::successors(Some(largest), |step| Some(step / 5.0));
    steps.take(60).find(|&step| is_gentle(step) && is_gentle(-step)).unwrap_or(largest)
}
