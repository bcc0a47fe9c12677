//! Everything that a fit depends on, and the vanillas that it must price.

use crate::base::error::show;
use crate::model::market::{Market, TermStructure, Vanilla};
use crate::model::product::SAME_TIME;
use crate::model::slice::Slice;
use crate::{CurveRole, Curves, Error, Result, Surface};

#[derive(Clone, Debug, PartialEq)]
pub enum Quotes {
    Surface(Surface),
    /// Years and volatilities, each struck at its forward.
    AtForward(Vec<(f64, f64)>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Inputs {
    pub spot: f64,
    /// Added to every quote of a surface.
    pub vol_shift: f64,
    dividend: f64,
    rate: f64,
    mean_rate: f64,
    reversion: f64,
    rate_vol: f64,
    pub corr: f64,
    pub quotes: Quotes,
    curves: Curves,
    /// Up to the last expiry.
    pub dividends: Vec<(f64, f64)>,
}

/// The quotes of one expiry.
pub struct Expiry {
    pub years: f64,
    pub forward: f64,
    /// By rising strike: the years, the strike and the volatility, shifted.
    pub quotes: Vec<(f64, f64, f64)>,
    /// The shifted volatility at the forward.
    pub vol: f64,
}

impl Expiry {
    /// Of the log spot.
    pub fn deviation(&self) -> f64 {
        self.vol * self.years.sqrt()
    }

    /// Calls from the strike `first_call` on, and puts below it.
    pub fn vanillas(&self, first_call: f64) -> impl Iterator<Item = Vanilla> {
        let Self { years, forward, .. } = *self;
        self.quotes.iter().map(move |&(_, strike, _)| Vanilla { forward, strike, years, is_call: strike >= first_call })
    }
}

impl Inputs {
    pub fn of(slice: &Slice<'_>) -> Self {
        let (maturity, market) = (slice.product.maturity, &slice.market);
        let (quotes, vol_shift) = match (market.curves.surface(), market.curve(CurveRole::Vol)) {
            (Some(surface), _) => (Quotes::Surface(surface.clone()), market.vol),
            (None, Some(curve)) => {
                let pillars = curve.pillars()[..=curve.piece(maturity)].iter();
                (Quotes::AtForward(pillars.map(|&(years, vol)| (years, vol + market.vol)).collect()), 0.0)
            }
            (None, None) => (Quotes::AtForward(vec![(maturity, market.vol)]), 0.0),
        };
        let Market { dividend, rate, mean_rate, reversion, rate_vol, corr, surface_spot: spot, .. } = *market;
        let (curves, dividends) =
            (market.curves.without_vols(), slice.product.dividends.until(quotes.last_expiry()).collect());
        Self { spot, vol_shift, dividend, rate, mean_rate, reversion, rate_vol, corr, quotes, curves, dividends }
    }

    /// The same surface at a certain rate and with no shift, unless that is this one.
    pub fn anchor(&self) -> Option<Self> {
        let mut anchor = Self { vol_shift: 0.0, rate_vol: 0.0, corr: 0.0, ..self.clone() };
        let has_curve = self.curves.get(CurveRole::Yield).is_some();
        if has_curve {
            (anchor.rate, anchor.mean_rate) = (0.0, 0.0);
        }
        if anchor.rate == anchor.mean_rate {
            anchor.reversion = 0.0;
        }
        (matches!(self.quotes, Quotes::Surface(_)) && anchor != *self).then_some(anchor)
    }

    /// The rates and the dividend yield. Its volatility is a stand-in.
    pub fn term_structure(&self) -> TermStructure<'_> {
        let Self { dividend, rate, mean_rate, reversion, rate_vol, corr, spot: surface_spot, ref curves, .. } = *self;
        let market = Market {
            vol: 1.0,
            is_implied: false,
            surface_spot,
            dividend,
            rate,
            mean_rate,
            reversion,
            rate_vol,
            corr,
            curves,
        };
        TermStructure::new(&market, self.quotes.last_expiry())
    }

    /// The first `count`, rising. Refuses dividends that leave a forward of nothing.
    pub fn expiries(&self, count: usize) -> Result<Vec<Expiry>> {
        let market = self.term_structure();
        // The dividends paid so far, as units of the spot today.
        let (mut paid, mut dividends) = (0.0, self.dividends.iter().peekable());
        let mut expiry = |years: f64, quotes: &dyn Fn(f64) -> Vec<(f64, f64, f64)>| {
            while let Some(&(time, amount)) = dividends.next_if(|&&(time, _)| time <= years + SAME_TIME) {
                paid += amount / market.growth(time);
            }
            let forward = (self.spot - paid) * market.growth(years);
            if forward <= 0.0 {
                return Err(Error::input(format!(
                    "cash_dividends up to {} years are worth {paid:.6} today, but implied volatilities need them to be \
                     worth less than the spot, {}",
                    show(years),
                    show(self.spot)
                )));
            }
            let quotes = quotes(forward);
            Ok(Expiry { years, forward, vol: Surface::interpolate(&quotes, forward), quotes })
        };
        match &self.quotes {
            Quotes::AtForward(pillars) => pillars
                .iter()
                .take(count)
                .map(|&(years, vol)| expiry(years, &|forward| vec![(years, forward, vol)]))
                .collect(),
            Quotes::Surface(surface) => {
                let shifted = |&(years, strike, vol): &(f64, f64, f64)| (years, strike, vol + self.vol_shift);
                surface
                    .rows()
                    .take(count)
                    .map(|(years, row)| expiry(years, &|_| row.iter().map(shifted).collect()))
                    .collect()
            }
        }
    }
}

impl Quotes {
    pub fn last_expiry(&self) -> f64 {
        match self {
            Self::Surface(surface) => surface.points()[surface.points().len() - 1].0,
            Self::AtForward(pillars) => pillars[pillars.len() - 1].0,
        }
    }

    /// How many expiries bear on the time up to `years`.
    pub fn count_until(&self, years: f64) -> usize {
        match self {
            Self::Surface(surface) => surface.row_at(years) + 1,
            Self::AtForward(pillars) => pillars.len(),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Surface(surface) => surface.points().len(),
            Self::AtForward(pillars) => pillars.len(),
        }
    }
}
