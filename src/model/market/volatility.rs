//! The spot's own volatility σ(t), which is constant between pillars, and its integrals.

use super::bond_factor::BondFactor;
use crate::base::real::Real;

/// The integrals of σ from now up to `time`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accrued<R> {
    pub time: R,
    /// `∫ σ² ds`.
    pub own: R,
    /// `∫ σ e^(-a (t - s)) ds`: over `corr`, the covariance of the spot's own noise with the rate's.
    pub decayed: R,
    /// `∫ σ B(t - s) ds`: the same with the integral of the rate's.
    pub bond_weighted: R,
}

impl<R: Real> Accrued<R> {
    #[inline]
    pub fn zero() -> Self {
        let zero = R::from(0.0);
        Self { time: zero, own: zero, decayed: zero, bond_weighted: zero }
    }

    /// After `length` more years at `vol`. `bond_factor` is over that length.
    #[inline]
    pub fn advanced(&self, vol: R, length: R, bond_factor: &BondFactor<R>, reversion: f64) -> Self {
        Self {
            time: self.time + length,
            own: self.own + vol * vol * length,
            decayed: self.decayed * (-bond_factor.duration * reversion + 1.0) + vol * bond_factor.duration,
            bond_weighted: self.bond_weighted + self.decayed * bond_factor.duration + vol * bond_factor.integral,
        }
    }
}

/// σ from `start.time` up to the next piece.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece<R> {
    pub start: Accrued<R>,
    pub vol: R,
}

/// A pillar that no positive σ can meet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unreachable {
    pub years: f64,
    pub quote: f64,
    /// The pillar's total variance, and what it would be with no more of the spot's own.
    pub wanted: f64,
    pub already: f64,
    /// What the rate alone gives.
    pub from_rate: f64,
}

/// What turns quoted volatilities into the spot's own.
pub(super) struct Calibration<R> {
    pub is_implied: bool,
    pub reversion: f64,
    pub rate_vol: R,
    pub corr: R,
}

impl<R: Real> Calibration<R> {
    /// Visits the piece that leads up to each of `pillars`, and returns the last.
    #[inline]
    pub fn run(
        &self,
        pillars: impl Iterator<Item = (R, R)>,
        mut visit: impl FnMut(&Piece<R>),
    ) -> Result<Piece<R>, Unreachable> {
        let mut accrued = Accrued::zero();
        let mut piece = Piece { start: accrued, vol: R::from(0.0) };
        for (years, quote) in pillars {
            let length = years - accrued.time;
            let bond_factor = BondFactor::new(self.reversion, length);
            piece = Piece { start: accrued, vol: self.vol_to(&accrued, years, quote, &bond_factor)? };
            visit(&piece);
            accrued = Accrued { time: years, ..accrued.advanced(piece.vol, length, &bond_factor, self.reversion) };
        }
        Ok(piece)
    }

    /// The larger root of `length σ² + 2 half σ + already = years quote²`.
    #[inline]
    fn vol_to(&self, start: &Accrued<R>, years: R, quote: R, bond_factor: &BondFactor<R>) -> Result<R, Unreachable> {
        let (length, wanted) = (years - start.time, years * quote * quote);
        let (mut half, mut already, mut from_rate) = (R::from(0.0), start.own, R::from(0.0));
        if self.is_implied {
            let coupling = self.corr * self.rate_vol;
            from_rate = self.rate_vol * self.rate_vol * BondFactor::new(self.reversion, years).square_integral;
            half = coupling * bond_factor.integral;
            already += from_rate + coupling * (start.bond_weighted + start.decayed * bond_factor.duration) * 2.0;
        }
        let vol = if years.value() == 0.0 {
            quote
        } else {
            ((half * half + length * (wanted - already)).sqrt() - half) / length
        };
        if quote.value() > 0.0 && vol.value() > 0.0 {
            return Ok(vol);
        }
        let [years, quote, wanted, already, from_rate] = [years, quote, wanted, already, from_rate].map(R::value);
        Err(Unreachable { years, quote, wanted, already, from_rate })
    }
}
