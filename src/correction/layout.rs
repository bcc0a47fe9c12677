//! Where a slice's correction is not zero, and how its series are laid out.

use super::Series;
use super::yardstick::Coverage;
use crate::model::{Exposure, Side, TOUCH, Terms};
use crate::{Greek, Options};

/// What must be the same for all slices whose series are interpolated together.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(super) struct Layout {
    /// One series spans the whole corridor. Otherwise no path hits both barriers, and each has its own.
    pub joint: bool,
    /// The asset is the numeraire, which keeps a call's payoff bounded. Otherwise the bond is.
    pub per_spot: bool,
    /// How many spreads from a barrier the correction falls below a tenth of the tolerance.
    pub deviations: f64,
}

/// Whether `fast` is already the true price for every spot, and so are the Greeks asked for.
#[inline]
pub(super) fn vanishes(terms: &Terms, options: &Options) -> bool {
    let flat = terms.reversion == 0.0 || (terms.mean_rate == terms.rate && !options.greeks.contains(&Greek::Rho));
    let certain = terms.rate_vol == 0.0 && (terms.corr == 0.0 || !options.greeks.contains(&Greek::RateVega));
    !terms.has_barrier() || terms.maturity == 0.0 || (flat && certain)
}

/// Whether the strike lies past a barrier at expiry. The correction has a kink where this changes.
pub(super) fn strike_is_outside(terms: &Terms, side: Side) -> bool {
    terms.linear().strike_end.is_some() && strike_depth(terms, side) <= 0.0
}

/// The log distance from a barrier at expiry to the strike.
pub(super) fn strike_depth(terms: &Terms, side: Side) -> f64 {
    terms.distance(side, terms.strike) - side.inward() * terms.barrier_drift(side) * terms.maturity
}

/// The numbers that set the correction's shape, each in units over which the shape changes, and each held
/// within the range where it matters: by side, the strike's depth and the drift; then the corridor's widths.
pub(super) fn geometry(terms: &Terms) -> [f64; 6] {
    let travel = Travel::new(terms);
    let spread = travel.spread.max(f64::MIN_POSITIVE);
    let widths = terms.width().map(|now| [now, now + terms.widening() * terms.maturity]);
    let unit = widths.map_or(spread, |[_, then]| spread.min(then / 3.0)).max(f64::MIN_POSITIVE);
    let [lower, upper] = Side::BOTH.map(|side| {
        let depth = terms.linear().strike_end.map_or(0.0, |_| strike_depth(terms, side) / unit);
        let drift = (travel.drifts[0] + travel.drifts[1] - terms.barrier_drift(side) * terms.maturity) / spread;
        terms.barrier(side).map_or([0.0; 2], |_| [depth.clamp(-0.5, 7.0), drift.clamp(-8.0, 8.0) / 2.0])
    });
    let [now, then] = widths.map_or([0.0; 2], |widths| widths.map(|width| 3.0 * (width / spread).clamp(0.3, 6.0).ln()));
    [lower[0], lower[1], upper[0], upper[1], now, then]
}

/// How far the log spot can wander. Each bound is smooth in every parameter, since interpolation works
/// in units of them.
pub(super) struct Travel {
    /// At least the deviation of the log spot at any time.
    pub spread: f64,
    /// The mean's move at the final rate, and what the rate's earlier path adds to that.
    drifts: [f64; 2],
    /// At least what either numeraire adds to the mean's move.
    tilt: f64,
}

impl Travel {
    #[inline]
    pub fn new(terms: &Terms) -> Self {
        let exposure = Exposure::new(terms.reversion, terms.maturity);
        let from_rate = terms.rate_vol * terms.rate_vol * exposure.square_integral;
        let positive_corr = (1.0 + terms.corr).powi(2) / 4.0;
        let variance = terms.vol
            * (terms.vol * terms.maturity + 2.0 * positive_corr * terms.rate_vol * exposure.integral)
            + from_rate;
        let change = (terms.mean_rate - terms.rate) * terms.reversion * exposure.duration;
        let drifts = [(terms.rate + change - terms.dividend) * terms.maturity, -change * exposure.duration];
        Self { spread: variance.sqrt(), drifts, tilt: (variance + from_rate) / 2.0 }
    }

    /// The farthest that the spot gets towards the barrier on `side`, or away from it.
    #[inline]
    fn farthest(&self, terms: &Terms, side: Side, deviations: f64, towards: bool) -> f64 {
        let direction = if towards { -side.inward() } else { side.inward() };
        let positive =
            |drift: f64| (direction * drift + (drift * drift + 0.16 * self.spread * self.spread).sqrt()) / 2.0;
        let steady = self.drifts[0] - terms.barrier_drift(side) * terms.maturity;
        deviations * self.spread + positive(steady) + positive(self.drifts[1]) + self.tilt
    }
}

impl Layout {
    pub fn new(terms: &Terms, options: &Options) -> Self {
        let margin = if options.greeks.is_empty() { 1.0 } else { 30.0 };
        let deviations = (2.0 * ((margin / options.tolerance).ln() + terms.log_growth())).sqrt() - 0.2;
        let payoff = terms.linear();
        let unbounded =
            payoff.asset > 0.0 && payoff.strike_end == Some(Side::Lower) && strike_depth(terms, Side::Upper) > 1.5;
        let mut layout = Self { joint: false, per_spot: unbounded, deviations };
        layout.joint = layout.slackness(terms).is_some_and(|[narrowest, _]| narrowest < 1.0);
        layout
    }

    /// A corridor's least and greatest width, in reaches.
    pub fn slackness(&self, terms: &Terms) -> Option<[f64; 2]> {
        let now = terms.width()?;
        let then = now + terms.widening() * terms.maturity;
        let reach = Self { joint: false, ..*self }.reach(terms).into_iter().fold(f64::MIN_POSITIVE, f64::max);
        Some([now.min(then) / reach, now.max(then) / reach])
    }

    /// A layout that serves both.
    pub fn union(self, other: Self) -> Self {
        Self {
            joint: self.joint || other.joint,
            per_spot: self.per_spot || other.per_spot,
            deviations: self.deviations.max(other.deviations),
        }
    }

    /// By side: the length of its series, or 0 if it has none.
    #[inline]
    pub fn reach(&self, terms: &Terms) -> [f64; 2] {
        if self.joint {
            return [terms.width().unwrap_or(0.0), 0.0];
        }
        let travel = Travel::new(terms);
        Side::BOTH.map(|side| terms.barrier(side).map_or(0.0, |_| travel.farthest(terms, side, self.deviations, true)))
    }

    /// A series of no terms.
    pub fn blank(&self, terms: &Terms, parts: usize) -> Series {
        Series { per_spot: self.per_spot, parts, reach: self.reach(terms), terms: Default::default() }
    }

    /// By side: the shares of its reach that live spots within `spots` cover, in any of the slices
    /// that `corners` enclose. A reach may bulge between corners by a `margin` of itself.
    pub fn covered(&self, corners: &[Terms], spots: [f64; 2], margin: f64) -> Coverage {
        let is_alive = |side: Side| corners.iter().any(|terms| terms.distance(side, spots[1 - side as usize]) > TOUCH);
        let alive = Side::BOTH.into_iter().all(is_alive);
        Side::BOTH.map(|side| {
            let has_series = corners[0].barrier(side).is_some() && !(self.joint && side == Side::Upper);
            let shares = corners.iter().flat_map(|terms| {
                let reach = self.reach(terms)[side as usize].max(f64::MIN_POSITIVE);
                spots.map(|spot| terms.distance(side, spot) / reach)
            });
            let [near, far] = shares.fold([f64::MAX, f64::MIN], |[near, far], share| [near.min(share), far.max(share)]);
            let [near, far] = [near / (1.0 + margin), far * (1.0 + margin)];
            (alive && has_series && near < 1.0).then(|| [near.max(0.0), far.min(1.0)])
        })
    }

    /// Whether a path that has touched `side` can still end where the payoff pays, or earns a rebate.
    pub fn pays_near(&self, terms: &Terms, side: Side) -> bool {
        let Some(end) = terms.linear().strike_end.filter(|_| terms.rebate == 0.0) else { return true };
        let other_end = Side::BOTH[1 - end as usize];
        let too_far = !self.joint
            && end == side
            && strike_depth(terms, side) > Travel::new(terms).farthest(terms, side, self.deviations, false);
        strike_depth(terms, other_end) > 0.0 && !too_far
    }
}
