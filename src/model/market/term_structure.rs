//! The market at and between any times of a contract's life, as the solvers need it.

use super::bond_factor::BondFactor;
use super::local_vol::{LocalVol, Smile};
use super::quotes::Market;
use super::volatility::{Accrued, Piece};
use crate::CurveRole;

/// A market whose volatility has been calibrated for one maturity.
pub(crate) struct TermStructure<'a> {
    market: Market<'a>,
    pieces: Vec<Piece<f64>>,
    pub reversion: f64,
    pub rate_vol: f64,
    pub corr: f64,
}

/// What is constant between breakpoints, and jumps at them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Levels {
    /// The yield curve's forward rate, if there is one, less the dividend yield.
    pub carry: f64,
    pub vol: f64,
    /// `vol²`. It stands by itself so that both can be averaged over time.
    pub variance: f64,
}

/// Integrals over a stretch of time, given the state at its start.
pub(crate) struct Integrals {
    pub bond_factor: BondFactor<f64>,
    /// Of the short rate's mean.
    pub rate: f64,
    pub paid_out: f64,
    /// Of σ, from the start.
    pub accrued: Accrued<f64>,
    /// Of the log spot's move.
    pub variance: f64,
    /// Of that move with the rate's noise z at the end.
    pub covariance: f64,
}

impl<'a> TermStructure<'a> {
    /// For a market that is valid up to `maturity`.
    pub fn new(market: &Market<'a>, maturity: f64) -> Self {
        let mut pieces = Vec::new();
        if market.until::<f64>(maturity).calibrate(maturity, |piece| pieces.push(*piece)).is_err() {
            pieces = vec![Piece { start: Accrued::zero(), vol: f64::NAN }];
        }
        Self { market: *market, pieces, reversion: market.reversion, rate_vol: market.rate_vol, corr: market.corr }
    }

    /// The times strictly between the two given at which [`levels`](Self::levels) may jump, in order.
    pub fn breakpoints(&self, [start, end]: [f64; 2]) -> Vec<f64> {
        let pillars = self.market.curves.iter().flat_map(|(_, curve)| &curve.pillars()[..curve.piece(end)]);
        let mut times: Vec<f64> = pillars.map(|&(years, _)| years).filter(|&years| years > start).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// σ(t), as smiles that are flat.
    pub fn flat_smiles(&self) -> LocalVol {
        let ends = self.pieces[1..].iter().map(|piece| piece.start.time).chain([f64::INFINITY]);
        LocalVol(ends.zip(&self.pieces).map(|(end, piece)| (end, Smile::flat(piece.vol))).collect())
    }

    /// At a breakpoint, those that lead up to it.
    pub fn levels(&self, time: f64) -> Levels {
        let forward = |role| self.market.curve(role).map_or(0.0, |curve| curve.forward(time));
        let vol = self.piece(time).vol;
        let carry = forward(CurveRole::Yield) - forward(CurveRole::Dividend) - self.market.dividend;
        Levels { carry, vol, variance: vol * vol }
    }

    /// The short rate's mean less the yield curve's forward rate: the part that is smooth in time.
    pub fn smooth_rate(&self, time: f64) -> f64 {
        let Market { rate, mean_rate, reversion, rate_vol, .. } = self.market;
        let duration = BondFactor::new(reversion, time).duration;
        let convexity = if self.has_yield_curve() { (rate_vol * duration).powi(2) / 2.0 } else { 0.0 };
        rate + (mean_rate - rate) * reversion * duration + convexity
    }

    /// The price of 1 paid at `time`.
    pub fn bond(&self, time: f64) -> f64 {
        self.market.until::<f64>(time).log_bond().exp()
    }

    /// The forward for `time` over the spot, without cash dividends.
    pub fn growth(&self, time: f64) -> f64 {
        (-self.integrals(0.0, time).paid_out).exp() / self.bond(time)
    }

    /// The variance of the rate's noise z at `time`.
    pub fn noise_variance(&self, time: f64) -> f64 {
        BondFactor::new(2.0 * self.reversion, time).duration
    }

    pub fn integrals(&self, start: f64, length: f64) -> Integrals {
        let Market { rate, mean_rate, reversion, rate_vol, dividend, .. } = self.market;
        let (noise, end) = (self.noise_over(start, length), start + length);
        let integral = |role| self.market.curve(role).map_or(0.0, |curve| curve.integral(end) - curve.integral(start));
        let mut rate =
            mean_rate * length + (rate - mean_rate) * (-reversion * start).exp() * noise.bond_factor.duration;
        if self.has_yield_curve() {
            let [before, after] = [start, end].map(|time| BondFactor::new(reversion, time).square_integral);
            rate += integral(CurveRole::Yield) + rate_vol * rate_vol * (after - before) / 2.0;
        }
        Integrals { rate, paid_out: dividend * length + integral(CurveRole::Dividend), ..noise }
    }

    /// As [`integrals`](Self::integrals) from now, at a third of the cost.
    #[inline(always)]
    pub fn integrals_until(&self, time: f64) -> Integrals {
        let Market { rate, mean_rate, rate_vol, dividend, .. } = self.market;
        let noise = self.noise_over(0.0, time);
        let convexity = rate_vol * rate_vol * noise.bond_factor.square_integral / 2.0;
        let on_curve = self.market.curve(CurveRole::Yield).map_or(0.0, |curve| curve.integral(time) + convexity);
        let paid_on_curve = self.market.curve(CurveRole::Dividend).map_or(0.0, |curve| curve.integral(time));
        let rate = mean_rate * time + (rate - mean_rate) * noise.bond_factor.duration + on_curve;
        Integrals { rate, paid_out: dividend * time + paid_on_curve, ..noise }
    }

    /// The [`integrals`](Self::integrals) of a market with no drift: `rate` and `paid_out` are 0.
    #[inline(always)]
    pub fn noise_over(&self, start: f64, length: f64) -> Integrals {
        let Self { reversion, rate_vol, corr, .. } = *self;
        let bond_factor = BondFactor::new(reversion, length);
        let accrued = self.accrued_over(start, length, &bond_factor);
        Integrals {
            bond_factor,
            rate: 0.0,
            paid_out: 0.0,
            accrued,
            variance: accrued.own
                + rate_vol * (2.0 * corr * accrued.bond_weighted + rate_vol * bond_factor.square_integral),
            covariance: corr * accrued.decayed + rate_vol * bond_factor.duration * bond_factor.duration / 2.0,
        }
    }

    /// Within one piece directly, since a difference of totals would lose a short stretch to rounding.
    #[inline(always)]
    fn accrued_over(&self, start: f64, length: f64, bond_factor: &BondFactor<f64>) -> Accrued<f64> {
        let last = self.piece(start + length);
        if last.start.time <= start {
            return Accrued::zero().advanced(last.vol, length, bond_factor, self.reversion);
        }
        self.accrued_across_pieces(start, length, bond_factor)
    }

    fn accrued_across_pieces(&self, start: f64, length: f64, bond_factor: &BondFactor<f64>) -> Accrued<f64> {
        let [before, after] = [start, start + length].map(|time| {
            let Piece { start, vol } = self.piece(time);
            start.advanced(*vol, time - start.time, &BondFactor::new(self.reversion, time - start.time), self.reversion)
        });
        let carried = before.advanced(0.0, length, bond_factor, self.reversion);
        Accrued {
            time: length,
            own: after.own - carried.own,
            decayed: after.decayed - carried.decayed,
            bond_weighted: after.bond_weighted - carried.bond_weighted,
        }
    }

    #[inline]
    fn piece(&self, time: f64) -> &Piece<f64> {
        &self.pieces[self.pieces[1..].partition_point(|piece| piece.start.time < time)]
    }

    fn has_yield_curve(&self) -> bool {
        self.market.curve(CurveRole::Yield).is_some()
    }
}
