//! A product and a market, side by side.

use crate::Greek;
use crate::base::real::Real;
use crate::model::market::{Market, TerminalDistribution};
use crate::model::product::{Claims, Product};

/// `-ζ(1/2) / √(2π)`. A barrier that is watched every Δ years acts like a continuous one that is this many
/// `σ √Δ` farther out (Broadie, Glasserman and Kou, 1997).
const BARRIER_SHIFT: f64 = 0.5826;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slice<'a> {
    pub product: Product,
    pub market: Market<'a>,
}

impl Slice<'_> {
    #[inline]
    pub fn terminal<R: Real>(&self) -> TerminalDistribution<'_, R> {
        self.market.until(self.product.maturity)
    }

    /// With the parameter behind `greek` moved so that the price changes by `step` x `greek`.
    pub fn bumped(self, greek: Greek, step: f64) -> Self {
        let product = if greek == Greek::Theta { self.product.later(step) } else { self.product };
        Self { product, market: self.market.bumped(greek, step) }
    }

    /// How far out, in log, the closed form moves the barriers of `claims`, which are this slice's.
    #[inline]
    pub fn barrier_shift<R: Real>(&self, claims: &Claims) -> R {
        match claims.schedule.bridged_period() {
            Some(period) if period > 0.0 => {
                let terminal = self.terminal::<R>();
                (terminal.moments().own_variance / terminal.maturity * period).sqrt() * BARRIER_SHIFT
            }
            _ => R::from(0.0),
        }
    }

    /// Prices are smooth in time, and in the terms of monitoring, only while this stays the same.
    pub fn regime(&self) -> ([f64; 4], [usize; 3], bool) {
        let Product { monitoring, maturity, .. } = self.product;
        let times = [monitoring.start, monitoring.end, maturity].map(|time| time.min(maturity));
        (monitoring.regime(maturity), times.map(|time| self.market.pillars_before(time)), maturity == 0.0)
    }

    /// As a message names it.
    pub fn describe(&self) -> String {
        let phrases = [self.product.describe(), self.market.describe()].concat();
        format!("the knock-{} {} with {}", self.product.knock, self.product.payoff, phrases.join(", "))
    }
}
