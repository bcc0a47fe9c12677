//! Forward prices or points, from which a spot and a yield curve give the dividend curve.

use std::sync::OnceLock;

use jiff::civil::Date;

use super::hints::Hints;
use super::quote::Quote;
use super::reading::{CurveReading, describe_pillars};
use crate::base::error::show;
use crate::read::text::number::{self, Notation, Unit};
use crate::read::text::quoted;
use crate::{Curve, CurveKind, CurveRole};

/// Of most currency pairs.
const USUAL_PIP: f64 = 1e-4;

/// A pip of 0.01 would be over a thousandth of any lower spot, which no pair has.
const YEN_PIP: f64 = 0.01;
const LEAST_YEN_SPOT: f64 = 5.0;

/// A pair with a spot above this, such as a yen pair, has a larger pip.
const MOST_USUAL_SPOT: f64 = 20.0;

/// A forward that needs a yield beyond this is of another underlying, or in another unit, than the spot.
const MOST_YIELD: f64 = 2.0;

#[derive(Clone, Debug)]
pub struct Forwards {
    /// The years, the quote, and its place for messages.
    quotes: Vec<(f64, f64, String)>,
    /// The size of a point; `None` for outright prices.
    pip: Option<f64>,
    is_pip_assumed: bool,
    /// The first spot that they were used with and that belies the assumed pip.
    doubtful_spot: OnceLock<f64>,
    pub source: Option<String>,
    pub day: Option<Date>,
    pub doubts: Vec<String>,
}

impl Forwards {
    /// `kind` is `Forward` or `Points`.
    pub(super) fn new(quotes: &[Quote], kind: CurveKind, hints: &Hints) -> Result<Self, String> {
        // Unlike rates, these run to thousands, so `1,250` needs the other quotes to show the decimal mark.
        let notation = quotes.iter().find_map(|quote| number::evidence(&quote.text)).unwrap_or(Notation::LikelyPoint);
        let read = |quote: &Quote| match number::parse(&quote.text, notation, Unit::None) {
            Ok(number) if number.unit == Unit::None => Ok((quote.years, number.value, quote.place.clone())),
            Ok(_) => Err(quote.refusal("but a forward price or forward points have no unit")),
            Err(fault) => Err(quote.refusal(&fault.to_string())),
        };
        let pip = (kind == CurveKind::Points).then(|| hints.pip.unwrap_or(USUAL_PIP));
        let is_pip_assumed = pip.is_some() && hints.pip.is_none();
        let assumed = format!("each of its forward points is taken as {}; --pip gives another size", show(USUAL_PIP));
        let (quotes, doubts) =
            (quotes.iter().map(read).collect::<Result<_, _>>()?, Vec::from_iter(is_pip_assumed.then_some(assumed)));
        Ok(Self { quotes, pip, is_pip_assumed, doubtful_spot: OnceLock::new(), source: None, day: None, doubts })
    }

    /// The dividend yields at which each forward has its quoted price. `integral` is minus the log of the discount
    /// factor.
    pub fn dividend_curve(&self, spot: f64, integral: impl Fn(f64) -> f64) -> Result<Curve, String> {
        let is_pip_large = self.pip.is_some_and(|pip| pip >= YEN_PIP) && spot < LEAST_YEN_SPOT;
        if is_pip_large || (self.is_pip_assumed && spot > MOST_USUAL_SPOT) {
            self.doubtful_spot.get_or_init(|| spot);
        }
        let pillar = |(years, quote, place): &(f64, f64, String)| {
            let premium = self.pip.map_or(quote - spot, |pip| quote * pip);
            let rate = (integral(*years) - (premium / spot).ln_1p()) / years;
            if rate.abs() <= MOST_YIELD {
                return Ok((*years, rate));
            }
            let source = self.source.as_deref().unwrap_or(CurveRole::Dividend.name());
            let (forward, spot) = (show(spot + premium), show(spot));
            let remedy = if self.pip.is_some() { "--pip" } else { "--dividend-curve-kind" };
            Err(format!(
                "{source}: {place}: the forward price is {forward}, which is too far from the spot of {spot}; \
                 see {remedy}"
            ))
        };
        Curve::new(self.quotes.iter().map(pillar).collect::<Result<Vec<_>, _>>()?).map_err(|error| error.to_string())
    }

    /// The warning that the spots so far call for.
    pub fn pip_doubt(&self) -> Option<String> {
        self.doubtful_spot.get().map(|&spot| {
            let source = self
                .source
                .as_deref()
                .map_or("the forward points".to_owned(), |source| format!("the points of {}", quoted(source)));
            format!(
                "{source} are taken as {} each, but the spot is {}; give --pip 0.01 for a yen pair alone, and outright \
                 forwards where pairs differ",
                show(self.pip.unwrap_or(USUAL_PIP)),
                show(spot)
            )
        })
    }

    /// The quotes as pillars in line, and the keys that say how to read them.
    pub fn record(&self) -> (String, CurveKind, Option<f64>) {
        let pillars: Vec<String> = self.quotes.iter().map(|(years, quote, _)| format!("{years}:{quote}")).collect();
        (pillars.join(" "), if self.pip.is_some() { CurveKind::Points } else { CurveKind::Forward }, self.pip)
    }

    /// With the `curve` that they gave.
    pub fn reading(&self, curve: Curve) -> CurveReading {
        let kind = Some(self.record().1);
        let Self { source, day, doubts, .. } = self.clone();
        CurveReading { role: CurveRole::Dividend, curve, source, kind, doubts, day, unit: Unit::None, coupons: None }
    }
}

impl std::fmt::Display for Forwards {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let quotes =
            self.pip.map_or("forward prices".to_owned(), |pip| format!("forward points at {} each", show(pip)));
        let tenors: Vec<f64> = self.quotes.iter().map(|quote| quote.0).collect();
        formatter.write_str(&describe_pillars(self.source.as_deref(), &quotes, self.day, &tenors))
    }
}
