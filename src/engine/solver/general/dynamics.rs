//! The market of one slice, with the spot's own volatility worked out.

use std::sync::Arc;

use crate::Result;
use crate::base::progress::Reporter;
use crate::engine::solver::fit::Fit;
use crate::engine::solver::numeraire::Numeraire;
use crate::model::market::{LocalVol, TermStructure};
use crate::model::slice::Slice;

pub struct Dynamics<'a> {
    pub term_structure: TermStructure<'a>,
    pub local_vol: LocalVol,
    pub maturity: f64,
    /// Where the volatility came from implied ones.
    fit: Option<Arc<Fit>>,
}

impl<'a> Dynamics<'a> {
    pub fn new(slice: &Slice<'a>, reporter: &Reporter<'_>) -> Result<Self> {
        let fit = slice.needs_fit().then(|| Fit::of(slice));
        let fitted = fit.as_ref().map(|fit| fit.local_vol(slice.product.maturity, reporter)).transpose()?;
        Ok(Self { fit, ..Self::with(slice, fitted) })
    }

    /// Those of a slice whose market is nearly this one's. They are smooth in the difference.
    pub fn neighbour<'b>(&self, slice: &Slice<'b>, reporter: &Reporter<'_>) -> Result<Dynamics<'b>> {
        Ok(Dynamics::with(slice, self.fit.as_ref().map(|fit| fit.neighbour(slice, reporter)).transpose()?))
    }

    fn with(slice: &Slice<'a>, fitted: Option<LocalVol>) -> Self {
        let (market, maturity) = (&slice.market, slice.product.maturity);
        let term_structure = TermStructure::new(market, maturity);
        let stated = || match market.curves.surface() {
            Some(nodes) => LocalVol::new(nodes, market.vol, maturity),
            None => term_structure.flat_smiles(),
        };
        Self { local_vol: fitted.unwrap_or_else(stated), term_structure, maturity, fit: None }
    }

    /// The bond to expiry. Under the asset's measure the rate would not be normal where σ depends on the spot.
    pub fn numeraire(&self) -> Numeraire<'_> {
        Numeraire { term_structure: &self.term_structure, per_spot: false, horizon: self.maturity }
    }

    /// The times strictly between the two given at which the smile or a forward rate jumps, rising.
    pub fn breakpoints(&self, [start, end]: [f64; 2]) -> Vec<f64> {
        let mut times = self.term_structure.breakpoints([start, end]);
        times.extend(self.local_vol.breakpoints().filter(|&time| start < time && time < end));
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// The drift of the log spot at `time`, at the rate's mean, without what σ adds to it.
    pub fn drift(&self, time: f64) -> f64 {
        self.numeraire().at_time(time).smooth_rate + self.term_structure.levels(time).carry
    }
}
