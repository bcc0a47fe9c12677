//! The reference path's price, and its Greeks as f64 differences that never step across a barrier.

use super::density::Density;
use super::position::{Position, Setting};
use crate::model::product::{Barriers, Product, Side};
use crate::model::slice::Slice;
use crate::{Deal, Greek, Hit, Knock, Method, RebateAt, Result};

/// A step in spot is this share of the distance over which the price bends; its stencils are of fourth order.
const SPOT_STEP: f64 = 0.02;

/// The share for the other parameters. It is small because the price has a kink where a floating barrier's
/// final level passes the strike, and a stencil of high order gains nothing there.
const PARAMETER_STEP: f64 = 1e-4;

/// Offsets in steps, with the weights of the first and the second derivative.
type Stencil = [(f64, f64, f64)];
const NARROW: &Stencil = &[(-1.0, -0.5, 1.0), (1.0, 0.5, 1.0)];
const FORWARD: &Stencil = &[(1.0, 2.0, -2.0), (2.0, -0.5, 1.0)];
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
pub(crate) struct Measure {
    pub value: f64,
    /// What the prices' noise can do to it. It matters only where a low volatility forces a tiny step.
    pub noise: f64,
}

/// The first and second derivative, from the changes in price at the stencil's offsets.
fn apply(stencil: &Stencil, step: f64, noise: f64, change: impl Fn(f64) -> f64) -> [Measure; 2] {
    let mut derivatives = [Measure::default(); 2];
    for &(offset, first, second) in stencil {
        let change = change(offset * step);
        for (derivative, weight) in derivatives.iter_mut().zip([first / step, second / (step * step)]) {
            derivative.value += weight * change;
            derivative.noise += weight.abs() * noise;
        }
    }
    derivatives
}

/// The price and then `greeks` by the formula of `paper` or `fast`; for `exact`, the part that is the closed form.
pub(crate) fn measures(method: Method, slice: &Slice<'_>, spot: f64, greeks: &[Greek]) -> Vec<Measure> {
    if !slice.has_closed_form() {
        let price = Measure { value: rebate_due(&slice.product, spot), noise: 0.0 };
        return std::iter::once(price).chain(greeks.iter().map(|_| Measure::default())).collect();
    }
    let setting = Setting::new(slice);
    let position = Position::new(method, &setting, spot);
    let price = Measure { value: position.value(&setting, spot), noise: 0.0 };
    if slice.product.maturity == 0.0 || greeks.is_empty() {
        let limits = greeks
            .iter()
            .map(|&greek| Measure { value: at_expiry(method, &setting, &position, spot, greek), noise: 0.0 });
        return std::iter::once(price).chain(limits).collect();
    }
    let barriers = position.barriers(&setting);
    let density = position.density(&setting, &barriers, spot);
    let base = Base { slice, setting: &setting, position, barriers, density, spot, price: price.value };
    let in_spot = std::cell::LazyCell::new(|| base.in_spot());
    let derivative = |&greek: &Greek| match greek {
        Greek::Delta => in_spot[0],
        Greek::Gamma => in_spot[1],
        _ => base.in_parameter(greek),
    };
    std::iter::once(price).chain(greeks.iter().map(derivative)).collect()
}

/// All that the kernels give of a product with no closed form: the rebate of a spot that is hit now.
fn rebate_due(product: &Product<'_>, spot: f64) -> f64 {
    let Product { monitoring, barriers, .. } = product;
    let is_watched = monitoring.is_continuous() && monitoring.start == 0.0 && monitoring.end > 0.0;
    let pays = product.knock == Knock::Out && product.rebate_at == RebateAt::Hit && product.hit == Hit::No;
    if is_watched && pays && barriers.sides().any(|side| barriers.is_past(side, spot)) { product.rebate } else { 0.0 }
}

impl Deal {
    /// The price and then `greeks` by the reference path, each with what rounding can do to its differences.
    /// For `exact`, the part that is the closed form.
    #[doc(hidden)]
    pub fn reference(&self, method: Method, greeks: &[Greek]) -> Result<Vec<[f64; 2]>> {
        self.validate(method)?;
        let measures = measures(method, &self.slice(), self.contract.spot(), greeks);
        Ok(measures.into_iter().map(|measure| [measure.value, measure.noise]).collect())
    }
}

/// The limit as maturity goes to 0, where only the payoff's slope and its carry remain.
fn at_expiry(method: Method, setting: &Setting<'_>, position: &Position, spot: f64, greek: Greek) -> f64 {
    let (paid, barriers, rate) =
        (position.paid_at_expiry(setting.product, spot), &setting.barriers, setting.model.mean_rate(0.0));
    let (asset_yield, cash_yield) = if method == Method::Paper {
        let moving = barriers.sides().next().map_or(0.0, |side| barriers.drift(side));
        let widening = barriers.width().map_or(0.0, |width| barriers.widening() / width);
        let lead = moving + if widening == 0.0 { 0.0 } else { widening * barriers.distance(Side::Lower, spot) };
        ((rate - lead - widening) / 2.0, (rate + lead - widening) / 2.0)
    } else {
        (setting.model.dividend(0.0), rate)
    };
    match greek {
        Greek::Delta => paid.asset,
        Greek::Theta => paid.asset * spot * asset_yield + paid.cash * cash_yield,
        _ => 0.0,
    }
}

/// The point that differences are taken around.
struct Base<'a> {
    slice: &'a Slice<'a>,
    setting: &'a Setting<'a>,
    position: Position,
    /// Those that the price still depends on.
    barriers: Barriers,
    density: Density<'a>,
    spot: f64,
    price: f64,
}

impl Base<'_> {
    /// At least the mean's move against either barrier.
    fn drift(&self) -> f64 {
        let [lower, upper] = self.barriers.drifts;
        self.density.mean.abs() + self.density.variance + (lower.abs() + upper.abs()) * self.slice.product.maturity
    }

    /// Of a price. The drift's rounding counts in deviations.
    fn noise(&self) -> f64 {
        NOISE
            * self.slice.error_scale(self.spot).max(self.price)
            * (1.0 + self.drift() / (20.0 * self.density.bridge.sqrt()))
    }

    fn in_spot(&self) -> [Measure; 2] {
        let ((stencil, step), spot) = (self.spot_stencil(), self.spot);
        // A power of two, so that the stencil's spots are exact.
        let step = (step * spot).abs().max(spot * f64::EPSILON * 4.0).log2().floor().exp2().copysign(step);
        apply(stencil, step, self.noise(), |shift| self.position.value(self.setting, spot + shift) - self.price)
    }

    /// The stencil and the relative step in spot; a negative step leads away from the upper barrier.
    fn spot_stencil(&self) -> (&'static Stencil, f64) {
        let density = &self.density;
        let [lower, upper] = Side::BOTH.map(|side| self.barriers.distance(side, self.spot));
        let nearest = lower.min(upper);
        let layer = density.bridge / (2.0 * self.drift() + density.variance.sqrt());
        let widening = density.widths.map_or(1.0, |[now, then]| (then / now).max(1.0));
        let spread = (density.variance.min(density.bridge) / widening).sqrt();
        let step = SPOT_STEP * spread.min(1.0).min((lower + upper) / 3.0).min(layer.max(nearest / 5.0));
        match nearest > 3.0 * step {
            true => (CENTRAL, step),
            false if lower < upper => (ONE_SIDED, step),
            false => (ONE_SIDED, -step),
        }
    }

    /// Shrinks a step until the law barely moves. The formulas extend past `corr` ±1 and below `rate_vol` 0.
    /// At a pillar or a new date, theta is the derivative as time passes, so there time only goes forward.
    fn in_parameter(&self, greek: Greek) -> Measure {
        let (product, market) = (&self.slice.product, &self.slice.market);
        let is_smooth = greek != Greek::Theta || (market.curves.is_empty() && product.monitoring.is_continuous());
        let stencil = if is_smooth { NARROW } else { FORWARD };
        let largest = PARAMETER_STEP
            * match greek {
                Greek::Vega => self.setting.model.vol(0.0) / 2.5,
                Greek::Theta => product.maturity / 2.5,
                _ => 1.0,
            };
        let steps = std::iter::successors(Some(largest), |step| Some(step / 5.0));
        let is_gentle =
            |&step: &f64| stencil.iter().all(|&(offset, ..)| self.is_near(&self.slice.bumped(greek, offset * step)));
        let step = steps.take(60).find(is_gentle).unwrap_or(largest);
        let change =
            |shift| self.position.value(&Setting::new(&self.slice.bumped(greek, shift)), self.spot) - self.price;
        apply(stencil, step, self.noise(), change)[0]
    }

    fn is_near(&self, bumped: &Slice<'_>) -> bool {
        let (setting, base) = (Setting::new(bumped), &self.density);
        let barriers = self.position.barriers(&setting);
        let moved = self.position.density(&setting, &barriers, self.spot);
        let barrier_speed = self.barriers.drifts[0].abs().max(self.barriers.drifts[1].abs());
        let shift = (moved.mean - base.mean).abs()
            + barrier_speed * (bumped.product.maturity - self.slice.product.maturity).abs();
        let changes = [
            shift / base.variance.min(base.bridge).sqrt(),
            moved.variance / base.variance - 1.0,
            moved.bridge / base.bridge - 1.0,
            moved.log_bond - base.log_bond,
        ];
        // A barrier that was moved for dates moves with the volatility, and must not pass the spot.
        let stays_clear =
            |side: Side| barriers.distance(side, self.spot) > self.barriers.distance(side, self.spot) / 2.0;
        changes.iter().all(|change| change.abs() <= PARAMETER_STEP)
            && self.barriers.sides().all(stays_clear)
            && bumped.regime() == self.slice.regime()
    }
}
