//! Bounds on how far the log spot can wander, which set the domain of a PDE.

use crate::model::market::{BondFactor, Market};
use crate::model::product::Side;
use crate::model::slice::Slice;
use crate::{CurveRole, Options};

/// Where a bound takes the positive part of a drift, the corner is rounded off over this share of the spread.
const ROUNDING: f64 = 0.4;

/// Two derivatives multiply a Gaussian tail by about the square of its deviations.
const GREEK_MARGIN: f64 = 30.0;

/// The root of `2 ln(1 / ε)` overstates a normal quantile by more than this.
const QUANTILE_EXCESS: f64 = 0.2;

/// From this [`rate_share`] on, the rate shapes the value as much as the spot's own noise does.
pub const STRONG_RATE: f64 = 0.4;

/// The deviations beyond which paths add less than a tenth of the tolerance.
pub fn tail_deviations(slice: &Slice<'_>, options: &Options) -> f64 {
    let margin = if options.greeks.is_empty() { 1.0 } else { GREEK_MARGIN };
    (2.0 * ((margin / options.tolerance).ln() + slice.log_growth())).sqrt() - QUANTILE_EXCESS
}

/// The deviation that the rate adds to the log spot by the last look at a barrier, over the spot's own.
pub fn rate_share(slice: &Slice<'_>) -> f64 {
    let end = slice.product.claims().span()[1];
    // At a correlation of -1 the bounds count no covariance. Implied volatilities may not allow that one.
    let uncoupled = Slice { market: Market { corr: -1.0, ..slice.market }, ..*slice };
    let spread = DomainBounds::new(if uncoupled.market.has_plain_vol() { &uncoupled } else { slice }, end).spread;
    let own = slice.terminal::<f64>().accrued_from(end, &BondFactor::new(slice.market.reversion, end)).own;
    (spread * spread / own - 1.0).max(0.0).sqrt()
}

/// Bounds up to some time. Each is smooth in every parameter, since interpolation works in units of them.
pub(crate) struct DomainBounds {
    time: f64,
    /// At least the deviation of the log spot at any time.
    pub spread: f64,
    /// The mean's move at the final rate, and what the rate's earlier path adds to that.
    pub drifts: [f64; 2],
    /// At least what either numeraire adds to the mean's move, and what uneven curves add on the way.
    slack: f64,
}

impl DomainBounds {
    #[inline]
    pub fn new(slice: &Slice<'_>, time: f64) -> Self {
        let market = &slice.market;
        let bond_factor = BondFactor::new(market.reversion, time);
        let accrued = slice.terminal::<f64>().accrued_from(time, &bond_factor);
        let from_rate = market.rate_vol * market.rate_vol * bond_factor.square_integral;
        // At least the correlation and 0, and smooth.
        let positive_corr = (1.0 + market.corr).powi(2) / 4.0;
        let variance = accrued.own + 2.0 * positive_corr * market.rate_vol * accrued.bond_weighted + from_rate;
        let change = (market.mean_rate - market.rate) * market.reversion * bond_factor.duration;
        let drifts = [(market.rate + change - market.dividend) * time, -change * bond_factor.duration];
        let bounds = Self { time, spread: variance.sqrt(), drifts, slack: (variance + from_rate) / 2.0 };
        if market.curves.is_empty() { bounds } else { bounds.on_curves(slice, from_rate) }
    }

    /// By Cauchy and Schwarz, an integral strays from its chord by at most half the root of time x unevenness.
    fn on_curves(mut self, slice: &Slice<'_>, from_rate: f64) -> Self {
        for (role, sign, convexity) in [(CurveRole::Yield, 1.0, from_rate / 2.0), (CurveRole::Dividend, -1.0, 0.0)] {
            let Some(curve) = slice.market.curve(role) else { continue };
            self.drifts[0] += sign * curve.integral(self.time);
            let stray = self.time * curve.unevenness(self.time) + (ROUNDING * self.spread).powi(2);
            self.slack += stray.sqrt() / 2.0 + convexity;
        }
        self
    }

    /// The farthest that the spot gets against the barrier on `side`, moving inward or outward.
    #[inline]
    pub fn farthest(&self, slice: &Slice<'_>, side: Side, deviations: f64, is_inward: bool) -> f64 {
        let direction = if is_inward { side.inward() } else { -side.inward() };
        let positive =
            |drift: f64| (direction * drift + (drift * drift + (ROUNDING * self.spread).powi(2)).sqrt()) / 2.0;
        let steady = self.drifts[0] - slice.product.barriers.drift(side) * self.time;
        deviations * self.spread + positive(steady) + positive(self.drifts[1]) + self.slack
    }
}
