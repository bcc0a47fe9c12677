//! The fit of a job's surface, with no trade.

use std::path::PathBuf;

use super::events::{EventKey, EventReader};
use super::job::Job;
use super::keys::Key;
use super::quoted_curves::in_market;
use crate::read::surface_file::{QuoteMarket, SurfaceReport};
use crate::{Deal, Error, Observer, Parameter};

impl Job {
    /// Reads `vol_surface` in the job's market, says how, and fits it. The terms of a trade do not count.
    pub fn fit_surface(&self, observer: &dyn Observer) -> crate::Result<SurfaceReport> {
        self.review(observer).and_then(|()| self.refuse_axes("surface", "grid"))?;
        let quoted = self.curves.read(|_| false, observer)?;
        let surface = quoted.surface.clone().ok_or_else(|| Error::input("vol_surface is missing, but is required"))?;
        let (mut draft, reader) =
            (self.draft(|_| true), EventReader::new(&self.curves, PathBuf::new(), self.options.method)?);
        let terms = self.events.read(&reader, |key| key == Key::Event(EventKey::CashDividends), &mut draft)?;
        // Every dividend up to the last expiry counts.
        let mut contract = draft.contract.with(Parameter::Maturity, surface.last_expiry());
        let (events, _) = reader.finish(&terms, None, &mut contract).map_err(Error::input)?;
        reader.tell(observer);
        let curves = quoted.clone().finish(&mut contract, &events).map_err(Error::input)?;
        quoted.tell(observer);
        let deal = Deal::new(contract, curves).with_events(events);
        let report = |market: &QuoteMarket<'_>| SurfaceReport::new(&surface, &deal, market, observer);
        in_market(&deal.contract, &deal.curves, &deal.events, report).map_err(Error::input)?
    }
}
