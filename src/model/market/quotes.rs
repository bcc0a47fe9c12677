//! The market as it was stated.

use super::curve::Curve;
use super::curves::Curves;
use crate::base::error::show;
use crate::{CurveRole, Greek, Parameter};

/// The shifts are folded in, and a number whose place a curve takes is added to that curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Market<'a> {
    pub vol: f64,
    /// Whether the volatilities are vanillas' quotes. Otherwise they are the spot's own.
    pub is_implied: bool,
    /// The spot at which they were quoted.
    pub surface_spot: f64,
    pub dividend: f64,
    pub rate: f64,
    pub mean_rate: f64,
    pub reversion: f64,
    pub rate_vol: f64,
    pub corr: f64,
    pub curves: &'a Curves,
}

impl<'a> Market<'a> {
    #[inline]
    pub fn curve(&self, role: CurveRole) -> Option<&'a Curve> {
        self.curves.get(role)
    }

    /// Whether the spot's own volatility is just `vol`.
    #[inline]
    pub fn has_plain_vol(&self) -> bool {
        !self.is_implied && self.curve(CurveRole::Vol).is_none() && self.curves.surface().is_none()
    }

    /// Whether the model is Black and Scholes's up to `time`, and stays so as each of `greeks` moves it.
    #[inline]
    pub fn is_constant_until(&self, time: f64, greeks: &[Greek]) -> bool {
        let is_certain = self.rate_vol == 0.0 && (self.corr == 0.0 || !greeks.contains(&Greek::RateVega));
        let stays = self.reversion == 0.0
            || self.curve(CurveRole::Yield).is_some()
            || (self.mean_rate == self.rate && !greeks.contains(&Greek::Rho));
        is_certain && stays && self.curves.iter().all(|(_, curve)| curve.is_flat_until(time))
    }

    /// How many pillars lie before `time`. Prices have a kink in maturity wherever this changes.
    pub fn pillars_before(&self, time: f64) -> usize {
        self.curves.iter().map(|(_, curve)| curve.piece(time)).sum::<usize>()
            + self.curves.surface().map_or(0, |surface| surface.row_at(time))
    }

    /// With the parameter behind `greek` moved by `step`. Theta is the product's.
    pub fn bumped(mut self, greek: Greek, step: f64) -> Self {
        match greek {
            Greek::Vega => self.vol += step,
            Greek::Rho => {
                self.rate += step;
                self.mean_rate += if self.curve(CurveRole::Yield).is_some() { step } else { 0.0 };
            }
            Greek::RateVega => self.rate_vol += step,
            Greek::Cega => self.corr += step,
            Greek::Delta | Greek::Gamma | Greek::Theta => {}
        }
        self
    }

    /// The phrases with which a message names it.
    pub fn describe(&self) -> Vec<String> {
        use Parameter::{Corr, Dividend, MeanRate, Rate, RateShift, RateVol, Reversion, Vol, VolShift};
        let surface = self.curves.surface().map(|surface| format!("a {}-point vol_surface", surface.points().len()));
        let has = |role| self.curve(role).is_some();
        let unless_zero = |value: f64| Some(value).filter(|&value| value != 0.0);
        let numbers = [
            if has(CurveRole::Vol) || surface.is_some() {
                (VolShift, unless_zero(self.vol))
            } else {
                (Vol, Some(self.vol))
            },
            (Dividend, unless_zero(self.dividend)),
            if has(CurveRole::Yield) { (RateShift, unless_zero(self.rate)) } else { (Rate, Some(self.rate)) },
            (Reversion, Some(self.reversion)),
            (MeanRate, Some(self.mean_rate).filter(|_| !has(CurveRole::Yield))),
            (RateVol, Some(self.rate_vol)),
            (Corr, Some(self.corr)),
        ];
        let numbers = numbers.into_iter().filter_map(|(name, value)| Some(format!("{name} {}", show(value?))));
        let curves = self.curves.iter().map(|(role, curve)| format!("a {}-pillar {role}", curve.pillars().len()));
        let kind = self.is_implied.then(|| "vol_kind implied".to_owned());
        numbers.chain(curves).chain(surface).chain(kind).collect()
    }
}
