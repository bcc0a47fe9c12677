//! What was understood of a surface, and how well the model fits it.

use super::market::QuoteMarket;
use super::quoted::QuotedSurface;
use crate::{Curve, Deal, Error, Observer, Parameter, Result, Surface, SurfaceFit, VolKind};

/// A surface as it was read, with its fit. Errors are the model's implied volatility less the quoted one.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct SurfaceReport {
    /// One sentence on how it was understood.
    pub reading: String,
    /// What may not be as the user meant it.
    pub assumptions: Vec<String>,
    /// The day of the quotes, if the file says.
    pub date: Option<String>,
    /// The spot at which they were made.
    pub surface_spot: f64,
    /// The root mean square of all the errors.
    pub error: f64,
    /// The share of the quotes with a bid and an ask that the fit lies within.
    pub within_spread: Option<f64>,
    /// By rising expiry.
    pub expiries: Vec<ExpiryFit>,
    /// The volatilities that were fitted, with any `vol_shift`.
    pub quotes: Surface,
    /// For each of the quotes, the model's implied volatility.
    pub fitted: Vec<f64>,
    /// The nodes of the local volatility.
    pub local: Surface,
    /// The dividend yields, if they came from the quotes.
    pub dividend_curve: Option<Curve>,
}

/// The fit at one expiry.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct ExpiryFit {
    /// The time to it.
    pub years: f64,
    /// Its forward, before any `rate_shift`.
    pub forward: f64,
    /// How many quotes it has.
    pub quotes: usize,
    /// The root mean square of their errors.
    pub error: f64,
    /// The error that is furthest from 0.
    pub worst: f64,
    /// As for the whole surface.
    pub within_spread: Option<f64>,
}

impl SurfaceReport {
    /// `deal` has `quoted` in `market`.
    pub(crate) fn new(
        quoted: &QuotedSurface,
        deal: &Deal,
        market: &QuoteMarket<'_>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let is_local = deal.contract.vol_kind_on(&deal.curves) == VolKind::Local;
        let surface = deal.curves.surface().filter(|_| !is_local);
        let surface =
            surface.ok_or_else(|| Error::input("vol_kind is local, but only implied volatilities are fitted"))?;
        let fit = SurfaceFit::new(deal, observer)?;
        let quotes = surface.map(|vol| vol + deal.contract.given(Parameter::VolShift).unwrap_or(0.0))?;
        let misses: Vec<(f64, f64)> = fit.errors.iter().copied().zip(quotes.spreads().iter().copied()).collect();
        let mut rest = &misses[..];
        let expiry = |(years, row): (f64, &[_])| {
            let own = rest.split_off(..row.len()).unwrap_or_default();
            let worst = own.iter().map(|miss| miss.0).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
            ExpiryFit {
                years,
                forward: market.forward(market.yields.as_ref(), years),
                quotes: own.len(),
                error: root_mean_square(own),
                worst,
                within_spread: within_spread(own),
            }
        };
        Ok(Self {
            reading: quoted.to_string(),
            assumptions: quoted.doubts().into_iter().map(|(_, sentence)| sentence).collect(),
            date: quoted.day().map(|day| day.to_string()),
            surface_spot: market.spot,
            error: root_mean_square(&misses),
            within_spread: within_spread(&misses),
            expiries: surface.rows().map(expiry).collect(),
            fitted: quotes.points().iter().zip(&fit.errors).map(|(point, error)| point.2 + error).collect(),
            quotes,
            local: fit.local,
            dividend_curve: quoted.only().and_then(|(_, curve)| curve),
        })
    }
}

/// Of errors with their spreads.
fn root_mean_square(misses: &[(f64, f64)]) -> f64 {
    (misses.iter().map(|(error, _)| error * error).sum::<f64>() / misses.len() as f64).sqrt()
}

/// A quote is the middle of the volatilities of its bid and its ask.
fn within_spread(misses: &[(f64, f64)]) -> Option<f64> {
    let quoted = || misses.iter().filter(|(_, spread)| *spread > 0.0);
    let within = quoted().filter(|(error, spread)| error.abs() <= spread / 2.0).count();
    quoted().next().map(|_| within as f64 / quoted().count() as f64)
}
