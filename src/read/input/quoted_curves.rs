//! The curves of a job or of a row, while forwards and the quotes of a surface still await a market.

use std::sync::Arc;

use crate::Parameter::{self, Dividend, MeanRate, Rate, RateVol, Reversion, Spot, SurfaceSpot};
use crate::model::market::BondFactor;
use crate::read::curve_file::{Forwards, Quoted};
use crate::read::surface_file::{QuoteMarket, QuotedSurface};
use crate::{Contract, Curve, CurveRole, Curves, Events, Grid, Notice, Observer, Topic, VolKind};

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
    pub surface: Option<Arc<QuotedSurface>>,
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

    /// The curves to price `contract` on. Each forward and each option keeps its price at the contract's
    /// `surface_spot` and rates, before any shift. A surface's file may give the contract that spot.
    #[inline]
    pub fn finish(self, contract: &mut Contract, events: &Events) -> Result<Curves, String> {
        if self.forwards.is_none() && self.surface.is_none() {
            return Ok(self.curves);
        }
        self.spot_of_file(contract).into_iter().for_each(|spot| contract.set(SurfaceSpot, spot));
        let mut curves = self.curves;
        if let Some(forwards) = self.forwards {
            curves.set(CurveRole::Dividend, dividend_curve(&forwards, contract, curves.get(CurveRole::Yield))?);
        }
        match self.surface {
            Some(surface) => with_surface(&surface, contract, curves, events),
            None => Ok(curves),
        }
    }

    fn spot_of_file(&self, contract: &Contract) -> Option<f64> {
        self.surface.as_ref()?.spot().filter(|_| contract.given(SurfaceSpot).is_none())
    }

    /// As [`finish`](Self::finish), for a grid, whose cells share one dividend curve and one surface.
    pub fn finish_for(self, grid: Grid) -> Result<Grid, String> {
        let mut cell = grid.cell(0);
        let grid = self.spot_of_file(&cell).into_iter().fold(grid, |grid, spot| grid.with(SurfaceSpot, spot));
        let moves =
            |&parameter: &Parameter| grid.axes().iter().any(|axis| axis.parameter() == parameter && axis.len() > 1);
        let has_spot = grid.cell(0).given(SurfaceSpot).is_some();
        let needs_market = self.surface.as_ref().is_some_and(|surface| surface.fixed().is_none());
        let needs = if needs_market { SURFACE_NEEDS } else { NEEDS };
        let moving_rate =
            [Rate, MeanRate, Reversion, RateVol].into_iter().find(moves).filter(|_| !self.has(CurveRole::Yield));
        match (moving_rate, [SurfaceSpot, Dividend].into_iter().find(moves)) {
            _ if self.forwards.is_none() && !needs_market => {}
            (Some(parameter), _) => {
                return Err(format!(
                    "{needs} one yield curve, but {parameter} is an axis; give curve, and rate_shift to move it"
                ));
            }
            (_, Some(parameter)) => return Err(format!("{needs} one {parameter}, but it is an axis")),
            _ if moves(&Spot) && !has_spot => {
                return Err(format!(
                    "{needs} the spot at which they were quoted, but spot is an axis; give surface_spot"
                ));
            }
            _ => {}
        }
        // No one value of the axis says where the strikes should lie.
        if moves(&Spot) {
            cell.unset(Spot);
        }
        let curves = self.finish(&mut cell, grid.events())?;
        Ok(grid.with_curves(curves))
    }

    /// Says what the markets of the contracts so far have shown.
    pub fn tell(&self, observer: &dyn Observer) {
        self.forwards.iter().for_each(|forwards| tell_of_pip(forwards, observer));
        self.surface.iter().for_each(|surface| surface.tell(observer));
    }
}

const NEEDS: &str = "dividend_curve holds forwards, which need";
const SURFACE_NEEDS: &str = "the quotes of vol_surface need";

pub(super) fn tell_of_pip(forwards: &Forwards, observer: &dyn Observer) {
    forwards.pip_doubt().into_iter().for_each(|doubt| observer.hear(&Notice::input(Topic::Units, doubt)));
}

#[cold]
pub(super) fn dividend_curve(
    forwards: &Forwards,
    contract: &Contract,
    yields: Option<&Curve>,
) -> Result<Curve, String> {
    forwards.dividend_curve(quoted_spot(contract, NEEDS)?, rate_integral(contract, yields, NEEDS)?)
}

fn get(contract: &Contract, parameter: Parameter, needs: &str) -> Result<f64, String> {
    let value = contract.get(parameter).ok_or_else(|| format!("{needs} a spot, and a curve or a rate"))?;
    parameter.validate(value).map(|()| value).map_err(|error| error.to_string())
}

/// The spot at which forwards and options were quoted. `needs` starts the refusal.
pub(super) fn quoted_spot(contract: &Contract, needs: &str) -> Result<f64, String> {
    get(contract, if contract.given(SurfaceSpot).is_some() { SurfaceSpot } else { Spot }, needs)
}

/// Minus the log of the discount factor before any shift: of `yields`, or else of Vasicek's bond.
pub(super) fn rate_integral<'a>(
    contract: &Contract,
    yields: Option<&'a Curve>,
    needs: &str,
) -> Result<impl Fn(f64) -> f64 + use<'a>, String> {
    let get = |parameter| yields.map_or_else(|| get(contract, parameter, needs), |_| Ok(0.0));
    let (rate, mean, reversion, rate_vol) = (get(Rate)?, get(MeanRate)?, get(Reversion)?, get(RateVol)?);
    Ok(move |years| match yields {
        Some(curve) => curve.integral(years),
        None => {
            let factor = BondFactor::new(reversion, years);
            mean * years + (rate - mean) * factor.duration - 0.5 * rate_vol * rate_vol * factor.square_integral
        }
    })
}

/// `curves` with the surface, and with the dividend curve that its quotes show if the market has no dividends.
#[cold]
fn with_surface(
    quoted: &QuotedSurface,
    contract: &Contract,
    curves: Curves,
    events: &Events,
) -> Result<Curves, String> {
    let is_local = contract.vol_kind() == VolKind::Local;
    quoted.check(contract.given(SurfaceSpot).or(contract.given(Spot)), is_local)?;
    let (surface, dividends) = match quoted.fixed() {
        Some(surface) => (surface.clone(), None),
        None => in_market(contract, &curves, events, |market| quoted.place(market))??,
    };
    Ok(dividends
        .into_iter()
        .fold(curves.with_surface(surface), |curves, curve| curves.with(CurveRole::Dividend, curve)))
}

/// Calls `then` with the market in which the quotes of a surface were made.
pub(super) fn in_market<T>(
    contract: &Contract,
    curves: &Curves,
    events: &Events,
    then: impl FnOnce(&QuoteMarket<'_>) -> T,
) -> Result<T, String> {
    let flat =
        contract.given(Dividend).map(|dividend| Curve::new([(1.0, dividend)]).map_err(|error| error.to_string()));
    Ok(then(&QuoteMarket {
        spot: quoted_spot(contract, SURFACE_NEEDS)?,
        rate_integral: &rate_integral(contract, curves.get(CurveRole::Yield), SURFACE_NEEDS)?,
        yields: curves.get(CurveRole::Dividend).cloned().or(flat.transpose()?),
        cash_dividends: events.cash_dividends.as_ref(),
    }))
}
