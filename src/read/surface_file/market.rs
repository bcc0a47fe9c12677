//! Quotes in a market, which gives them their levels and their volatilities.

use super::delta;
use super::delta_kind::DeltaKind;
use super::prices::{self, Struck};
use super::quotes::{Quote, Quotes};
use super::strikes::Strike;
use crate::read::text::significant;
use crate::{CashDividends, Curve, Surface, Topic};

/// No underlying that has options is so calm, but prices in another unit than the strikes make it seem so.
const LEAST_MEDIAN_VOL: f64 = 0.005;

/// The market in which the quotes were made, before any shift.
pub struct QuoteMarket<'a> {
    pub spot: f64,
    /// Minus the log of the discount factor.
    pub rate_integral: &'a dyn Fn(f64) -> f64,
    /// The dividend yields, if any are given.
    pub yields: Option<Curve>,
    pub cash_dividends: Option<&'a CashDividends>,
}

/// A surface in one market.
#[derive(Clone, Debug)]
pub struct Placed {
    pub surface: Surface,
    /// From the forwards that the quotes show, where no dividends were given.
    pub dividend_curve: Option<Curve>,
    pub notes: Vec<Note>,
}

/// What a sentence is about, which is told only once however many markets there are, and the sentence.
pub type Note = ((Topic, &'static str), String);

impl QuoteMarket<'_> {
    fn bond(&self, years: f64) -> f64 {
        (-(self.rate_integral)(years)).exp()
    }

    pub(super) fn forward(&self, yields: Option<&Curve>, years: f64) -> f64 {
        let growth = |time| ((self.rate_integral)(time) - yields.map_or(0.0, |curve| curve.integral(time))).exp();
        let paid = self.cash_dividends.iter().flat_map(|list| list.amounts()).filter(|(time, _)| *time <= years + 1e-9);
        (self.spot - paid.map(|&(time, amount)| amount / growth(time)).sum::<f64>()) * growth(years)
    }

    fn has_dividends(&self) -> bool {
        self.yields.is_some() || self.cash_dividends.is_some()
    }

    pub(super) fn place(&self, quotes: &Quotes, delta: Option<DeltaKind>) -> Result<Placed, String> {
        let mut notes = Vec::new();
        let expiries: Vec<&[Quote]> = quotes.all.chunk_by(|a, b| a.years == b.years).collect();
        let shown = self.shown_forwards(quotes, &expiries)?;
        let dividend_curve = self.dividend_curve(&shown, &mut notes)?;
        let yields = dividend_curve.as_ref().or(self.yields.as_ref());
        let has_deltas = quotes.all.iter().any(|quote| quote.strike.is_by_delta());
        let (mut points, mut unpaired, mut impossible) = (Vec::new(), 0, 0);
        for expiry in expiries {
            let years = expiry[0].years;
            let (forward, bond) = (self.forward(yields, years), self.bond(years));
            if !(forward > 0.0 && forward.is_finite()) {
                return Err(format!("the forward at {years:.3} years is {forward}, but must be above 0"));
            }
            let (expiry, left_out) = delta::with_wings(expiry);
            unpaired += left_out;
            let kind = has_deltas.then(|| delta.unwrap_or(DeltaKind::usual(years)));
            let struck = self.struck(&expiry, forward, kind)?;
            for quote in prices::out_of_the_money(&struck, forward) {
                let vols = if quotes.has_prices {
                    prices::implied_vols(quote, forward, bond)
                } else {
                    Some([quote.1.bid, quote.1.ask])
                };
                impossible += usize::from(vols.is_none());
                let is_listed = quote.1.is_call.is_some() && !has_deltas;
                let point = vols.map(|[bid, ask]| ((years, quote.0, bid.midpoint(ask)), ask - bid));
                points.extend(point.filter(|&((_, strike, vol), _)| {
                    !is_listed || prices::has_ordinary_delta(strike, forward, vol * years.sqrt())
                }));
            }
        }
        let mut assume = |subject, sentence: String| notes.push(((Topic::Assumption, subject), sentence));
        if quotes.has_prices {
            check_unit(&points)?;
            assume(
                "prices",
                format!(
                    "its prices are taken as European; the {} out of the money with deltas of 2% to 98% are used",
                    points.len()
                ),
            );
        }
        if impossible > 0 {
            assume("impossible", format!("no volatility gives {impossible} of its prices, which are left out"));
        }
        if unpaired > 0 {
            assume("unpaired", format!("{unpaired} of its RR and BF lack the other or the ATM, and are left out"));
        }
        if has_deltas {
            assume("delta", describe_deltas(quotes, delta));
        } else if quotes.all.iter().any(|quote| quote.strike == Strike::AtTheMoney) {
            assume("money", "ATM is taken as the spot; write ATMF for the forward".to_owned());
        }
        if yields.is_none() && !self.has_dividends() && (has_deltas || quotes.has_prices) {
            assume("carry", "no dividend or foreign rate is given, and its quotes show none, so it is 0".to_owned());
        }
        let surface = Surface::with_spreads(points).map_err(|error| error.to_string())?;
        Ok(Placed { surface, dividend_curve, notes })
    }

    /// By rising strike. `kind` is given where the surface has deltas.
    fn struck(&self, quotes: &[Quote], forward: f64, kind: Option<DeltaKind>) -> Result<Vec<Struck>, String> {
        let level = |quote: &Quote| {
            let (years, vol) = (quote.years, quote.bid.midpoint(quote.ask));
            let deviation = vol * years.sqrt();
            let level = match (quote.strike, kind) {
                _ if vol <= 0.0 => {
                    return Err(format!("ATM + BF - |RR| / 2 at {years:.3} years is not above 0; see their units"));
                }
                (Strike::Level(level), _) => level,
                (Strike::OfSpot(share), _) => share * self.spot,
                (Strike::OfForward(share), _) => share * forward,
                (Strike::Delta(delta), Some(kind)) => {
                    let share = kind.strike(delta, deviation, forward * self.bond(years) / self.spot);
                    forward
                        * share.ok_or_else(|| {
                            format!("no strike has a {} delta of {delta} at {years:.3} years; see --delta, and the rates' units", kind.name())
                        })?
                }
                (_, Some(kind)) => forward * kind.straddle(deviation),
                (_, None) => self.spot,
            };
            Ok((level, *quote))
        };
        let mut struck = quotes.iter().map(level).collect::<Result<Vec<_>, _>>()?;
        struck.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(struck)
    }

    /// Those of the file's column, or else those of put-call parity.
    fn shown_forwards(&self, quotes: &Quotes, expiries: &[&[Quote]]) -> Result<Vec<(f64, f64)>, String> {
        let mut forwards = Vec::new();
        for expiry in expiries.iter().filter(|_| quotes.has_prices) {
            let years = expiry[0].years;
            if expiry.iter().any(|quote| !matches!(quote.strike, Strike::Level(_) | Strike::OfSpot(_))) {
                return Err("its prices need strikes that are levels, or shares of the spot".to_owned());
            }
            let struck = self.struck(expiry, self.spot, None)?;
            if prices::are_swapped(&struck) {
                return Err(format!(
                    "at {years:.3} years its calls rise with the strike, or its puts fall; see which is which"
                ));
            }
            forwards.extend(prices::parity_forward(&struck, self.bond(years)).map(|forward| (years, forward)));
        }
        Ok(if quotes.forwards.is_empty() { forwards } else { quotes.forwards.clone() })
    }

    /// The yields at which the `shown` forwards keep their prices, unless dividends are given.
    fn dividend_curve(&self, shown: &[(f64, f64)], notes: &mut Vec<Note>) -> Result<Option<Curve>, String> {
        let own = |years| self.forward(self.yields.as_ref(), years);
        let gap = |&(years, forward): &(f64, f64)| (own(years) / forward).ln();
        // The first forward that is further off than a share, and a share for each year.
        let far = |share: f64, yearly: f64| {
            let &(years, forward) =
                shown.iter().find(|pillar| gap(pillar).is_nan() || gap(pillar).abs() > share + yearly * pillar.0)?;
            let [forward, spot, own] = [forward, self.spot, own(years)].map(|level| significant(level, 6));
            Some(format!(
                "its quotes show a forward of {forward} at {years:.3} years, but the spot of {spot} gives {own}"
            ))
        };
        if self.has_dividends() {
            let doubt =
                far(0.002, 0.002).map(|fault| format!("{fault} with the dividends given, so calls and puts disagree"));
            notes.extend(doubt.map(|doubt| ((Topic::Units, "forward"), doubt)));
            return Ok(None);
        }
        if shown.is_empty() {
            return Ok(None);
        }
        let remedy = |fault| format!("{fault}; give the spot of the quotes as --surface-spot");
        far(0.25, 0.5).map(remedy).map_or(Ok(()), Err)?;
        notes.extend(far(0.015, 0.1).map(|fault| ((Topic::Units, "forward"), remedy(fault))));
        let curve = Curve::new(shown.iter().map(|pillar| (pillar.0, gap(pillar) / pillar.0)))
            .map_err(|error| error.to_string())?;
        let (years, last) = curve.pillars()[shown.len() - 1];
        let sentence = format!(
            "no dividends are given, so the dividend curve comes from the forwards that its quotes show: {:.2}% to {years:.2} years",
            100.0 * last
        );
        notes.push(((Topic::Assumption, "dividends"), sentence));
        Ok(Some(curve))
    }
}

fn check_unit(points: &[((f64, f64, f64), f64)]) -> Result<(), String> {
    let calm = points.iter().filter(|((.., vol), _)| *vol < LEAST_MEDIAN_VOL).count();
    if 2 * calm >= points.len() {
        return Err("its prices give no plausible volatilities at this spot; they must be in the strikes' unit, or \
                    --vol-surface-column must name a column of volatilities"
            .to_owned());
    }
    Ok(())
}

fn describe_deltas(quotes: &Quotes, kind: Option<DeltaKind>) -> String {
    let kind = kind.map_or(
        "spot deltas up to a year and forward deltas beyond, without the premium (see --delta)".to_owned(),
        |kind| format!("{} deltas", kind.name()),
    );
    let has_butterflies = quotes.all.iter().any(|quote| quote.strike.is_spread());
    let butterflies = if has_butterflies { ", and BF as the smile's strangle, not the broker's" } else { "" };
    format!("its deltas are taken as {kind}, ATM as the delta-neutral straddle{butterflies}")
}
