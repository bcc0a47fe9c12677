//! The terminal distribution: the bond, and the normal law of the log spot at expiry under the forward measure
//! (Vasicek, 1977; Merton, 1973).

use super::bond_factor::BondFactor;
use super::curve::Curve;
use super::quotes::Market;
use super::surface::Surface;
use super::volatility::{Accrued, Calibration, Piece, Unreachable};
use crate::base::error::show;
use crate::base::real::{Real, TANGENTS};
use crate::{CurveRole, Error, Greek, Parameter, Result};

/// A market and a maturity, carrying tangents where `R` has them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TerminalDistribution<'a, R> {
    market: &'a Market<'a>,
    pub maturity: R,
    vol: R,
    rate: R,
    mean_rate: R,
    rate_vol: R,
    corr: R,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments<R> {
    pub log_bond: R,
    /// The integral of the dividend yield.
    pub paid_out: R,
    /// Of the log spot at expiry; the paper's `σ_eff`.
    pub variance: R,
    /// `∫ σ²`: the part of it that the spot has by itself.
    pub own_variance: R,
}

impl<'a> Market<'a> {
    #[inline]
    pub fn until<R: Real>(&'a self, maturity: f64) -> TerminalDistribution<'a, R> {
        let seed = |value, greek, sign| R::new(value, |index| if TANGENTS[index] == greek { sign } else { 0.0 });
        let shifts_with_rho = if self.curve(CurveRole::Yield).is_some() { 1.0 } else { 0.0 };
        TerminalDistribution {
            market: self,
            maturity: seed(maturity, Greek::Theta, -1.0),
            vol: seed(self.vol, Greek::Vega, 1.0),
            rate: seed(self.rate, Greek::Rho, 1.0),
            mean_rate: seed(self.mean_rate, Greek::Rho, shifts_with_rho),
            rate_vol: seed(self.rate_vol, Greek::RateVega, 1.0),
            corr: seed(self.corr, Greek::Cega, 1.0),
        }
    }
}

/// The integral of a curve's forward rate, which is linear in `time` on the piece that leads up to it.
#[inline]
fn integral<R: Real>(curve: &Curve, time: R) -> R {
    (time - time.value()) * curve.forward(time.value()) + curve.integral(time.value())
}

impl<R: Real> TerminalDistribution<'_, R> {
    #[inline]
    pub fn reversion(&self) -> f64 {
        self.market.reversion
    }

    #[inline]
    pub fn bond_factor(&self) -> BondFactor<R> {
        BondFactor::new(self.market.reversion, self.maturity)
    }

    pub fn moments(&self) -> Moments<R> {
        self.moments_from(&self.bond_factor())
    }

    #[inline]
    pub fn moments_from(&self, bond_factor: &BondFactor<R>) -> Moments<R> {
        let from_rate = self.rate_vol * self.rate_vol * bond_factor.square_integral;
        let accrued = self.accrued_from(self.maturity, bond_factor);
        let paid_out = self.maturity * self.market.dividend;
        Moments {
            log_bond: self.log_bond_from(bond_factor),
            paid_out: self.market.curve(CurveRole::Dividend).map_or(paid_out, |curve| integral(curve, self.maturity)),
            variance: accrued.own + self.corr * self.rate_vol * accrued.bond_weighted * 2.0 + from_rate,
            own_variance: accrued.own,
        }
    }

    pub fn log_bond(&self) -> R {
        self.log_bond_from(&self.bond_factor())
    }

    /// On a curve the rate's mean rises by just what cancels the convexity, as Hull and White chose it.
    #[inline]
    fn log_bond_from(&self, bond_factor: &BondFactor<R>) -> R {
        let from_numbers = self.maturity * self.mean_rate + (self.rate - self.mean_rate) * bond_factor.duration;
        match self.market.curve(CurveRole::Yield) {
            Some(curve) => -integral(curve, self.maturity) - from_numbers,
            None => self.rate_vol * self.rate_vol * bond_factor.square_integral * 0.5 - from_numbers,
        }
    }

    /// The integrals of σ up to `time`, which is at most the maturity. `bond_factor` is over that time.
    #[inline]
    pub fn accrued_from(&self, time: R, bond_factor: &BondFactor<R>) -> Accrued<R> {
        if !self.market.has_plain_vol() {
            return self.accrued_in_pieces(time);
        }
        let (own, decayed) = (self.vol * self.vol * time, self.vol * bond_factor.duration);
        Accrued { time, own, decayed, bond_weighted: self.vol * bond_factor.integral }
    }

    /// NaN for a market that [`validate`](Self::validate) refuses.
    #[inline(never)]
    fn accrued_in_pieces(&self, time: R) -> Accrued<R> {
        let Piece { start, vol } =
            self.calibrate(time.value(), |_| {}).unwrap_or(Piece { start: Accrued::zero(), vol: R::from(f64::NAN) });
        let length = time - start.time;
        start.advanced(vol, length, &BondFactor::new(self.reversion(), length), self.reversion())
    }

    /// Visits the pieces of σ up to `time`, and returns the last. A plain `vol` is one pillar at the maturity.
    pub(super) fn calibrate(
        &self,
        time: f64,
        visit: impl FnMut(&Piece<R>),
    ) -> std::result::Result<Piece<R>, Unreachable> {
        if let Some(surface) = self.market.curves.surface() {
            return Ok(self.typical_pieces(surface, time, visit));
        }
        let Self { market, rate_vol, corr, .. } = *self;
        let calibration = Calibration { is_implied: market.is_implied, reversion: market.reversion, rate_vol, corr };
        match market.curve(CurveRole::Vol) {
            None => calibration.run(std::iter::once((self.maturity, self.vol)), visit),
            Some(curve) => {
                let pillars = curve.pillars()[..=curve.piece(time)].iter();
                calibration.run(pillars.map(|&(years, quote)| (R::from(years), self.vol + quote)), visit)
            }
        }
    }

    /// A smile has no σ(t). Each row's middle point stands in for it, to set the scale of bumps and of errors.
    fn typical_pieces(&self, surface: &Surface, time: f64, mut visit: impl FnMut(&Piece<R>)) -> Piece<R> {
        let mut piece = Piece { start: Accrued::zero(), vol: R::from(0.0) };
        let mut length = R::from(0.0);
        for (years, row) in surface.rows().take(surface.row_at(time) + 1) {
            let bond_factor = BondFactor::new(self.reversion(), length);
            let start = piece.start.advanced(piece.vol, length, &bond_factor, self.reversion());
            (piece, length) = (Piece { start, vol: self.vol + row[row.len() / 2].2 }, -start.time + years);
            visit(&piece);
        }
        piece
    }

    /// The forward's variance per year, `remaining` years before expiry. Only for a plain `vol`.
    pub fn variance_rate(&self, remaining: R) -> R {
        let from_rate = self.rate_vol * BondFactor::new(self.reversion(), remaining).duration;
        self.vol * self.vol + self.corr * self.vol * from_rate * 2.0 + from_rate * from_rate
    }
}

impl TerminalDistribution<'_, f64> {
    /// The least σ before expiry.
    pub fn least_vol(&self) -> f64 {
        if self.market.has_plain_vol() {
            return self.vol;
        }
        if let Some(surface) = self.market.curves.surface() {
            return surface.least_until(self.maturity) + self.vol;
        }
        let mut least = f64::INFINITY;
        self.calibrate(self.maturity, |piece| least = least.min(piece.vol)).map_or(f64::NAN, |_| least)
    }

    /// Refuses quoted volatilities that no positive σ gives.
    #[inline]
    pub fn validate(&self) -> Result<()> {
        if self.market.has_plain_vol() && self.vol > 0.0 {
            return Ok(());
        }
        if let Some(surface) = self.market.curves.surface() {
            // A fit reads every quote, whatever the maturity.
            let least = surface.least_until(if self.market.is_implied { f64::INFINITY } else { self.maturity });
            let message = || {
                let (shift, least) = (show(self.vol), show(least));
                format!(
                    "vol_shift is {shift}, but must leave every value of vol_surface above 0, and the least is {least}"
                )
            };
            return if least + self.vol > 0.0 { Ok(()) } else { Err(Error::parameter(Parameter::VolShift, message())) };
        }
        self.calibrate(self.maturity, |_| {}).map(drop).map_err(|pillar| self.refusal(pillar))
    }

    #[cold]
    fn refusal(&self, Unreachable { years, quote, wanted, already, from_rate }: Unreachable) -> Error {
        let name = self.market.curve(CurveRole::Vol).map_or(Parameter::Vol.name(), |_| CurveRole::Vol.name());
        let pillar = format!("{name} is {} at {} years, any vol_shift included", show(quote), show(years));
        let percent = |variance: f64| format!("{:.1}%", 100.0 * variance / wanted);
        Error::input(match self.market.is_implied {
            _ if quote <= 0.0 => format!("{pillar}, but must be above 0"),
            true if from_rate > 0.0 => format!(
                "{pillar}, but no volatility of the spot gives that implied one: the rate alone takes {} of its \
                 variance, and {} with any earlier pillars; lower rate_vol, or use vol_kind spot",
                percent(from_rate),
                percent(already)
            ),
            _ => format!(
                "{pillar}, but total variance must rise, and the pillar before already has {} of this one's",
                percent(already)
            ),
        })
    }
}
