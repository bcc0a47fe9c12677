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
        let fit =
            slice.needs_fit().then(|| Fit::of(&slice, &Reporter::new(&(), Method::Exact, self.threads))).transpose()?;
        let stated =
            slice.market.curves.surface().map(|nodes| LocalVol::new(nodes, slice.market.vol, slice.product.maturity));
        let fitted = fit.map(|fit| fit.local_vol());
        self.simulate(&slice, fitted.as_deref().or(stated.as_ref()), deal.contract.spot())
    }
}
