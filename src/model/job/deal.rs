//! A contract with its lists, and the curves that it is priced on.

use crate::model::slice::Slice;
use crate::{Contract, Curves, Events, Greek, Method, Parameter, Precision, Result};

/// A contract with its curves. Each curve takes the place of some of the contract's numbers.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Deal {
    /// The terms, and the market's numbers.
    pub contract: Contract,
    /// The market's curves.
    pub curves: Curves,
    /// The fixings and the cash dividends.
    pub events: Events,
}

impl From<Contract> for Deal {
    fn from(contract: Contract) -> Self {
        Self::new(contract, Curves::default())
    }
}

impl Deal {
    /// `contract` on `curves`.
    pub fn new(contract: Contract, curves: Curves) -> Self {
        Self { contract, curves, events: Events::NONE }
    }

    /// This deal with `events`.
    #[must_use]
    pub fn with_events(self, events: Events) -> Self {
        Self { events, ..self }
    }

    /// With `surface_spot` at the spot, if it is not set and the price depends on it. A change of spot then holds the
    /// local volatility, as `delta` does.
    #[inline(always)]
    #[must_use]
    pub(crate) fn with_surface_spot(mut self) -> Self {
        let may_need_fit = self.curves.surface().is_some() || self.events.cash_dividends.is_some();
        if may_need_fit && self.contract.given(Parameter::SurfaceSpot).is_none() && self.slice().needs_fit() {
            let spot = self.contract.given(Parameter::Spot).filter(|&spot| Parameter::Spot.validate(spot).is_ok());
            spot.into_iter().for_each(|spot| self.contract.set(Parameter::SurfaceSpot, spot));
        }
        self
    }

    /// Refuses a deal that is incomplete, out of range, or beyond what `method` covers.
    pub fn validate(&self, method: Method) -> Result<()> {
        self.contract.validate_on(&self.curves, &self.events, method)
    }

    pub(crate) fn slice(&self) -> Slice<'_> {
        self.contract.slice(&self.curves, &self.events)
    }

    /// What the errors of its price are measured against: 1 for digitals and cash, the rebate where only that is
    /// paid, and otherwise the larger of spot and strike.
    pub fn scale(&self) -> f64 {
        self.slice().error_scale(self.contract.spot())
    }

    /// How far `greek` may be from its true `value`.
    #[doc(hidden)]
    pub fn allowance(&self, greek: Greek, value: f64, precision: Precision) -> f64 {
        precision.greek_slack() * self.slice().allowance(1e-6)(greek, self.contract.spot(), value)
    }

    /// The bond's price, and the variance of the log spot at expiry (the paper's `σ_eff`).
    #[doc(hidden)]
    pub fn bond_and_variance(&self) -> (f64, f64) {
        let moments = self.slice().terminal::<f64>().moments();
        (moments.log_bond.exp(), moments.variance)
    }
}
