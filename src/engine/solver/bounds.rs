//! How far the log spot can wander.

use crate::CurveRole;
use crate::model::market::BondFactor;
use crate::model::product::Side;
use crate::model::slice::Slice;

/// Corners are rounded off over this share of the spread.
const ROUNDING: f64 = 0.4;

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
