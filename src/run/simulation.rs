//! Runs the reference path's simulation of a deal.

use crate::base::progress::Reporter;
use crate::engine::solver::fit::Fit;
use crate::model::market::LocalVol;
use crate::{Contract, Deal, Estimate, Method, Result, Simulation};

impl Simulation {
    /// Estimates the true price of `contract`.
    pub fn run(&self, contract: &Contract) -> Result<Estimate> {
        self.run_deal(&Deal::from(*contract))
    }

    /// Estimates the true price of a contract with its curves and events. Implied volatilities that need a fit get the
    /// one that the price has; the simulation of a quoted vanilla then checks that fit.
    pub fn run_deal(&self, deal: &Deal) -> Result<Estimate> {
        deal.validate(Method::Exact)?;
        let slice = deal.slice();
        let (maturity, reporter) = (slice.product.maturity, Reporter::new(&(), Method::Exact, self.threads));
        let local_vol = match slice.needs_fit() {
            true => Some(Fit::of(&slice).local_vol(maturity, &reporter)?),
            false => slice.market.curves.surface().map(|nodes| LocalVol::new(nodes, slice.market.vol, maturity)),
        };
        self.simulate(&slice, local_vol.as_ref(), deal.contract.spot())
    }
}
