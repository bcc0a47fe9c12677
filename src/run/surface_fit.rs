//! The fit to a surface of implied volatilities, as users see it.

use crate::base::error::show;
use crate::base::progress::{Observer, Reporter, Stage};
use crate::engine::solver::fit::Fit;
use crate::model::market::LocalVol;
use crate::model::slice::Slice;
use crate::{Contract, Deal, Error, Knock, Method, Notice, Parameter, Payoff, Result, Surface, Topic, VolKind};

/// A quote with no spread is missed from this many volatility points on.
const MISSED_POINTS: f64 = 0.5;

/// A warning names the worst so many.
const MOST_NAMED: usize = 3;

/// The local volatility that gives a surface's quotes their prices, in one market.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SurfaceFit {
    /// The nodes. With `vol_kind` `local` and no `vol_shift` they give the same prices as the quotes do.
    pub local: Surface,
    /// For each of the quotes' [`points`](Surface::points): the model's implied volatility less the quoted one.
    /// It fades to 0 for a quote that is worth less than 1e-5 of the one at the money.
    pub errors: Vec<f64>,
}

impl SurfaceFit {
    /// Fits the surface of `deal`, in its market and at its `surface_spot`. The terms of the trade do not count, and
    /// need not be set. The observer hears of quotes that are missed.
    pub fn new(deal: &Deal, observer: &dyn Observer) -> Result<Self> {
        use Parameter::{
            Corr, Dividend, Maturity, MeanRate, Rate, RateShift, RateVol, Reversion, Spot, SurfaceSpot, Vol, VolShift,
        };
        let is_implied = deal.contract.vol_kind_on(&deal.curves) == VolKind::Implied;
        let Some(&[.., (last, ..)]) = deal.curves.surface().filter(|_| is_implied).map(Surface::points) else {
            return Err(Error::input("a fit needs a vol_surface whose vol_kind is implied"));
        };
        let market = [Vol, Dividend, Rate, Reversion, MeanRate, RateVol, Corr, RateShift, VolShift, SurfaceSpot, Spot];
        let given = market.into_iter().filter_map(|parameter| Some((parameter, deal.contract.given(parameter)?)));
        let spot = deal.contract.given(SurfaceSpot).map(|spot| (Spot, spot));
        let bond = Contract::new(Payoff::Cash, Knock::Out).with(Maturity, last);
        let mut bond = Deal {
            contract: spot.into_iter().chain(given).fold(bond, |bond, (p, value)| bond.with(p, value)),
            ..deal.clone()
        };
        bond.events.fixings = None;
        bond.validate(Method::Exact)?;
        let reporter = Reporter::new(observer, Method::Exact, None);
        let errors = fit(&bond.slice(), &reporter)?;
        misses(&bond, &errors).iter().for_each(|notice| reporter.tell(notice));
        Ok(Self { local: Fit::of(&bond.slice()).local_vol(last, &reporter)?.nodes()?, errors })
    }
}

impl Surface {
    /// Of the nodes of a local volatility: its value `years` from now, with the spot at each of `levels`.
    pub fn local_vols(&self, years: f64, levels: &[f64]) -> Vec<f64> {
        let local = LocalVol::new(self, 0.0, years);
        levels.iter().map(|level| local.smile(years).vol(level.ln())).collect()
    }
}

/// For each surface of quotes in a run, the two deals whose fits are likeliest to miss some: the one whose rate adds most
/// to the spot's variance, and the longest, which needs every expiry that the others do.
#[derive(Default)]
pub(super) struct QuotedSurfaces(Vec<[([f64; 2], Deal); 2]>);

impl QuotedSurfaces {
    #[inline]
    pub fn see(&mut self, deal: &Deal) {
        if deal.curves.surface().is_none() || !deal.slice().needs_fit() {
            return;
        }
        let slice = deal.slice();
        let (moments, maturity) = (slice.terminal::<f64>().moments(), slice.product.maturity);
        let added = moments.variance / moments.own_variance;
        let ranks = [[added, maturity], [maturity, added]];
        match self.0.iter_mut().find(|[(_, known), _]| known.curves.surface() == deal.curves.surface()) {
            Some(known) => {
                for (known, rank) in known.iter_mut().zip(ranks).filter(|(known, rank)| known.0 < *rank) {
                    *known = (rank, deal.clone());
                }
            }
            None => self.0.push(ranks.map(|rank| (rank, deal.clone()))),
        }
    }

    /// Warns once for each surface. A market that cannot be fitted fails its own rows when they are solved.
    pub fn fit_and_warn(&self, reporter: &Reporter<'_>) -> Result<()> {
        for deals in &self.0 {
            let worst = deals.iter().filter_map(|(_, deal)| misses(deal, &fit(&deal.slice(), reporter).ok()?)).next();
            reporter.poll()?;
            worst.iter().for_each(|notice| reporter.tell(notice));
        }
        Ok(())
    }
}

/// Fits the surface of `slice` up to its maturity, with progress. Returns the quotes' errors.
fn fit(slice: &Slice<'_>, reporter: &Reporter<'_>) -> Result<Vec<f64>> {
    let (Some(surface), maturity) = (slice.market.curves.surface(), slice.product.maturity) else {
        return Ok(Vec::new());
    };
    // Each expiry is fitted at a certain rate, and then in the slice's market.
    reporter.begin(Stage::Fitting, 2 * (surface.row_at(maturity) as u64 + 1));
    Fit::of(slice).errors(maturity, reporter)
}

/// A warning of the quotes that the fit misses by more than their spread, or by half a point.
fn misses(deal: &Deal, errors: &[f64]) -> Option<Notice> {
    let surface = deal.curves.surface()?;
    let quotes = surface.points().iter().zip(surface.spreads()).zip(errors.iter().copied());
    let allowed = |spread: f64| if spread > 0.0 { spread } else { MISSED_POINTS / 100.0 };
    let mut missed: Vec<_> = quotes.filter(|&((_, &spread), error)| error.abs() > allowed(spread)).collect();
    missed.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let worst: Vec<String> = (missed.iter().take(MOST_NAMED))
        .map(|&((&(years, strike, _), _), error)| {
            format!(
                "{:+.2} points at {years:.3} years and the strike {}",
                100.0 * error,
                show((strike * 1e6).round() / 1e6)
            )
        })
        .collect();
    let message = format!(
        "the fit to vol_surface at the spot {} misses {} of {} quotes by more than their spread, or by half a point. They \
         have arbitrage, are rougher than a smile can be, or leave the rate too little variance. The worst: {}",
        show(deal.slice().market.surface_spot),
        missed.len(),
        errors.len(),
        worst.join("; ")
    );
    (!missed.is_empty()).then_some(Notice::Input { topic: Topic::MissedQuotes, message })
}
