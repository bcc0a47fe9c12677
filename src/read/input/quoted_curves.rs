//! The curves of a job or of a row, while the dividend curve may still be forwards that await a spot.

use std::sync::Arc;

use crate::Parameter::{MeanRate, Rate, RateVol, Reversion, Spot};
use crate::model::market::BondFactor;
use crate::read::curve_file::{Forwards, Quoted};
use crate::{Contract, Curve, CurveRole, Curves, Grid, Notice, Observer, Topic};

/// A curve as a cell names it. It is cheap to clone.
#[derive(Clone)]
pub enum QuotedCurve {
    Pillars(Curve),
    Forwards(Arc<Forwards>),
}

impl From<&Quoted> for QuotedCurve {
    fn from(quoted: &Quoted) -> Self {
        match quoted {
            Quoted::Curve(reading) => Self::Pillars(reading.curve.clone()),
            Quoted::Forwards(forwards) => Self::Forwards(forwards.clone()),
        }
    }
}

#[derive(Clone, Default)]
pub struct QuotedCurves {
    pub curves: Curves,
    pub forwards: Option<Arc<Forwards>>,
}

impl QuotedCurves {
    pub fn set(&mut self, role: CurveRole, quoted: QuotedCurve) {
        match quoted {
            QuotedCurve::Pillars(curve) => {
                self.forwards.take_if(|_| role == CurveRole::Dividend);
                self.curves.set(role, curve);
            }
            QuotedCurve::Forwards(forwards) => self.forwards = Some(forwards),
        }
    }

    pub fn has(&self, role: CurveRole) -> bool {
        self.curves.get(role).is_some() || (role == CurveRole::Dividend && self.forwards.is_some())
    }

    /// The curves to price `contract` on. Each forward keeps its price at the contract's spot and rates, before any
    /// shift.
    #[inline]
    pub fn finish(self, contract: &Contract) -> Result<Curves, String> {
        let Some(forwards) = self.forwards else { return Ok(self.curves) };
        let curve = dividend_curve(&forwards, contract, self.curves.get(CurveRole::Yield))?;
        Ok(self.curves.with(CurveRole::Dividend, curve))
    }

    /// As [`finish`](Self::finish), for a grid, whose cells share one dividend curve.
    pub fn finish_for(self, grid: &Grid) -> Result<Curves, String> {
        let moves = |parameter| grid.axes().iter().any(|axis| axis.parameter() == parameter && axis.len() > 1);
        let moving = [Rate, MeanRate, Reversion, RateVol].into_iter().find(|&parameter| moves(parameter));
        match moving.filter(|_| !self.has(CurveRole::Yield)) {
            _ if self.forwards.is_none() => Ok(self.curves),
            Some(parameter) => Err(format!(
                "{NEEDS} one yield curve, but {parameter} is an axis; give curve, and rate_shift to move it"
            )),
            None if moves(Spot) => Err(format!("{NEEDS} the spot at which they were quoted, but spot is an axis")),
            None => self.finish(&grid.cell(0)),
        }
    }

    /// Warns of what the spots of the contracts so far have shown.
    pub fn tell(&self, observer: &dyn Observer) {
        self.forwards.iter().for_each(|forwards| tell_of_pip(forwards, observer));
    }
}

const NEEDS: &str = "dividend_curve holds forwards, which need";

pub(super) fn tell_of_pip(forwards: &Forwards, observer: &dyn Observer) {
    forwards.pip_doubt().into_iter().for_each(|doubt| observer.hear(&Notice::input(Topic::Units, doubt)));
}

#[cold]
pub(super) fn dividend_curve(
    forwards: &Forwards,
    contract: &Contract,
    yields: Option<&Curve>,
) -> Result<Curve, String> {
    let get = |parameter| {
        let value = contract.get(parameter).ok_or_else(|| format!("{NEEDS} a spot, and a curve or a rate"))?;
        crate::Parameter::validate(parameter, value).map(|()| value).map_err(|error| error.to_string())
    };
    let spot = get(Spot)?;
    if let Some(curve) = yields {
        return forwards.dividend_curve(spot, |years| curve.integral(years));
    }
    let (rate, mean, reversion, rate_vol) = (get(Rate)?, get(MeanRate)?, get(Reversion)?, get(RateVol)?);
    // Vasicek's bond.
    forwards.dividend_curve(spot, |years| {
        let factor = BondFactor::new(reversion, years);
        mean * years + (rate - mean) * factor.duration - 0.5 * rate_vol * rate_vol * factor.square_integral
    })
}
