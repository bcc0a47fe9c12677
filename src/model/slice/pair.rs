//! A product and a market, side by side.

use crate::base::real::Real;
use crate::model::market::{Market, TerminalDistribution};
use crate::model::product::{Claims, Product, SAME_TIME, Schedule};
use crate::{CurveRole, Greek};

/// `-ζ(1/2) / √(2π)`. A barrier that is watched every Δ years acts like a continuous one that is this many
/// `σ √Δ` farther out (Broadie, Glasserman and Kou, 1997).
const BARRIER_SHIFT: f64 = 0.5826;

/// The Fourier stepper resolves the shortest gap between fixings everywhere. Where the mean gap is this many times
/// longer, the general solver is the quicker.
const MOST_GAP_RATIO: f64 = 1000.0;

/// Prices are smooth in time, and in the terms of monitoring, only while this stays the same.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Regime {
    monitoring: [f64; 4],
    /// The pillars before each end of the window and before expiry.
    pillars: [usize; 3],
    is_expired: bool,
    /// The order of the listed events among the other times, as sums that are monotone in every parameter.
    events: [f64; 6],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slice<'a> {
    pub product: Product<'a>,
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
    pub fn barrier_shift<R: Real>(&self, claims: &Claims<'_>) -> R {
        match claims.schedule.bridged_period() {
            Some(period) if period > 0.0 && self.has_closed_form() => {
                let terminal = self.terminal::<R>();
                (terminal.moments().own_variance / terminal.maturity * period).sqrt() * BARRIER_SHIFT
            }
            _ => R::from(0.0),
        }
    }

    /// Whether the kernels have a formula that is near the true price. Otherwise the solver finds all of it.
    #[inline(always)]
    pub fn has_closed_form(&self) -> bool {
        let Product { knock_rate, dividends, monitoring, maturity, .. } = &self.product;
        // This spares plain slices the longer test, and must name every term that that one looks at.
        let is_plain = knock_rate.is_none() && dividends.list.is_none() && monitoring.fixings.is_none();
        (is_plain && self.market.curves.surface().is_none()) || *maturity == 0.0 || self.beyond_closed_form().is_none()
    }

    /// The term for which the kernels have no formula, if there is one, as a message names it.
    #[inline(never)]
    pub(super) fn beyond_closed_form(&self) -> Option<&'static str> {
        let Product { knock_rate, dividends, maturity, .. } = self.product;
        match self.product.claims().schedule {
            _ if self.market.curves.surface().is_some() => Some("a vol_surface"),
            _ if dividends.any_until(maturity) || self.needs_fit() => Some("cash_dividends"),
            _ if knock_rate.is_some() => Some("a knock_rate"),
            Schedule::Dates(dates) if self.product.monitoring.fixings.is_some() => {
                let mean_gap = (dates.back(0) - dates.first()) / dates.count as f64;
                (mean_gap > MOST_GAP_RATIO * dates.shortest_gap()).then_some("very uneven fixings")
            }
            _ => None,
        }
    }

    /// Whether a value depends on the time left, the spot and the rate, and not on the date.
    pub fn is_time_homogeneous(&self) -> bool {
        let Self { product: Product { monitoring, barriers, dividends, .. }, market } = self;
        let is_even = monitoring.fixings.is_none() && monitoring.start == 0.0 && monitoring.end.is_infinite();
        is_even
            && barriers.drifts == [0.0; 2]
            && dividends.list.is_none()
            && market.curves.is_empty()
            && market.has_plain_vol()
    }

    /// Whether the spot's own volatility must be fitted to the quotes by solving a PDE, at `surface_spot`.
    pub fn needs_fit(&self) -> bool {
        let Self { product: Product { dividends, maturity, .. }, market } = *self;
        let last_pillar =
            || market.curve(CurveRole::Vol).map_or(maturity, |curve| curve.pillars()[curve.piece(maturity)].0);
        market.is_implied && maturity > 0.0 && (market.curves.surface().is_some() || dividends.any_until(last_pillar()))
    }

    pub fn regime(&self) -> Regime {
        let Product { monitoring, maturity, dividends, .. } = self.product;
        let times = [monitoring.start, monitoring.end, maturity].map(|time| time.min(maturity));
        let mut events = [0.0; 6];
        for (time, _) in dividends.until(maturity) {
            let terms = [
                1.0,
                [-SAME_TIME, SAME_TIME].map(|margin| monitoring.dates_after(time + margin, maturity)).iter().sum(),
                f64::from(time < times[0] - SAME_TIME) + f64::from(time <= times[0] + SAME_TIME),
                f64::from(time < times[1] - SAME_TIME) + f64::from(time <= times[1] + SAME_TIME),
                f64::from(time < maturity - SAME_TIME),
                self.market.pillars_before(time - SAME_TIME) as f64,
            ];
            events.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        let pillars = times.map(|time| self.market.pillars_before(time));
        Regime { monitoring: monitoring.regime(maturity), pillars, is_expired: maturity == 0.0, events }
    }

    /// As a message names it.
    pub fn describe(&self) -> String {
        let phrases = [self.product.describe(), self.market.describe()].concat();
        format!("the knock-{} {} with {}", self.product.knock, self.product.payoff, phrases.join(", "))
    }
}
