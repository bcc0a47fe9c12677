//! From points in line, or from a file, to a surface in each market that asks for it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Mutex;

use jiff::civil::Date;

use super::delta_kind::DeltaKind;
use super::hints::SurfaceHints;
use super::layout::Layout;
use super::market::{Note, Placed, QuoteMarket};
use super::quotes::Quotes;
use super::strikes::Strike;
use super::{matrix, rows, symbols};
use crate::base::error::show;
use crate::base::name::Name;
use crate::base::pool::lock;
use crate::read::calendar::DateRules;
use crate::read::table::{Page, Source, spell_percent};
use crate::read::text::quoted;
use crate::{CashDividends, Curve, Error, Notice, Observer, Result, Surface, Topic};

const NAME: &str = "vol_surface";

/// A book's rows seldom have more markets for one surface.
const MOST_MARKETS: usize = 64;

/// Strikes that all lie further from the spot than this factor are in another unit.
const FAR: f64 = 1.6;

/// The spot, the discount to each expiry, and the dividends.
type MarketKey = (f64, Vec<f64>, Option<Curve>, Option<CashDividends>);

/// A surface as it was quoted.
#[derive(Debug)]
pub struct QuotedSurface {
    /// The file with its sheet; `None` for points in line.
    pub source: Option<String>,
    quotes: Quotes,
    expiries: Vec<f64>,
    /// Where every quote is a volatility at a level, so that no market bears on it.
    fixed: Option<Surface>,
    /// The least and the greatest of the strikes that were taken as levels with no word from the user.
    levels: Option<[f64; 2]>,
    /// Those have no heading, and one is 1 or 100.
    may_be_shares: bool,
    delta: Option<DeltaKind>,
    /// The newest is last.
    placed: Mutex<VecDeque<(MarketKey, Placed)>>,
    doubts: Vec<String>,
    notes: Mutex<BTreeMap<(Topic, &'static str), String>>,
}

/// Whether `text` is points such as `6M@90:24%`, rather than a path.
pub fn is_surface_in_line(text: &str) -> bool {
    let first = text.split_whitespace().next().unwrap_or(text);
    first.split_once('@').is_some_and(|(_, rest)| rest.contains(':'))
}

/// `surface` as text that reads as the very same points.
pub fn spell_surface(surface: &Surface) -> String {
    let vol = |vol: f64| if vol < 2.0 { show(vol) } else { spell_percent(vol) };
    let points = surface.points().iter().map(|&(years, strike, value)| format!("{years}@{strike}:{}", vol(value)));
    points.collect::<Vec<_>>().join(" ")
}

impl QuotedSurface {
    pub fn in_line(text: &str, hints: &SurfaceHints, rules: DateRules) -> Result<Self> {
        let read = Layout::in_line(text).and_then(|layout| Self::new(None, layout, hints, rules));
        read.map_err(|fault| Error::input(format!("{NAME}: {fault}")))
    }

    pub fn in_file(source: Source, hints: &SurfaceHints, rules: DateRules) -> Result<Self> {
        let file = source.name.clone();
        let pages = Page::all(source.with_sheet(hints.sheet.as_deref()))?;
        let mut found: Vec<_> =
            pages.iter().filter_map(|page| Some((page, layout_of(page, hints).transpose()?))).collect();
        if found.len() > 1 {
            let sheets: Vec<String> = found.iter().filter_map(|(page, _)| page.sheet.as_deref()).map(quoted).collect();
            return Err(Error::input(format!("{file}: pick one of {} with --vol-surface-sheet", sheets.join(", "))));
        }
        let (page, layout) = found.pop().ok_or_else(|| {
            Error::input(format!(
                "{file}: it has no surface; name columns expiry, strike and vol, or put expiries and strikes along the edges of a matrix"
            ))
        })?;
        let name = page.sheet.as_ref().map_or(file.clone(), |sheet| format!("{file}, sheet {}", quoted(sheet)));
        let read = layout.and_then(|layout| Self::new(Some(name.clone()), layout, hints, rules));
        read.map_err(|fault| Error::input(format!("{name}: {fault}")))
    }

    fn new(
        source: Option<String>,
        mut layout: Layout<'_>,
        hints: &SurfaceHints,
        rules: DateRules,
    ) -> Result<Self, String> {
        let quotes = Quotes::read(&mut layout, hints, rules.as_of, rules.order)?;
        let cells = layout.entries.iter().flat_map(|entry| [entry.expiry.at, entry.strike.at, entry.value.at]);
        let mut doubts = layout.page.map_or(Vec::new(), |page| page.doubts(&cells.collect::<Vec<_>>()));
        doubts.append(&mut layout.doubts);
        let is_by_delta = quotes.all.iter().any(|quote| quote.strike.is_by_delta());
        if hints.delta.is_some() && !is_by_delta {
            doubts.push("delta is given, but none of its quotes is by delta".to_owned());
        }
        if is_by_delta
            && hints.delta.or(layout.title.delta).is_none()
            && layout.title.words.has("premium|pa, spot|forward|fwd delta")
        {
            doubts
                .push("its title may state a kind of delta, but only such as 'Delta: spot-premium' is read".to_owned());
        }
        let level = |strike| if let Strike::Level(level) = strike { Some(level) } else { None };
        let points = quotes.all.iter().map(|quote| {
            let strike = level(quote.strike).filter(|_| quote.is_call.is_none())?;
            Some(((quote.years, strike, quote.bid.midpoint(quote.ask)), quote.ask - quote.bid))
        });
        let fixed =
            points.collect::<Option<Vec<_>>>().filter(|_| quotes.forwards.is_empty()).map(Surface::with_spreads);
        let levels = || quotes.all.iter().filter_map(|quote| level(quote.strike)).filter(|_| hints.strikes.is_none());
        let mut expiries: Vec<f64> = quotes.all.iter().map(|quote| quote.years).collect();
        expiries.dedup();
        Ok(Self {
            source,
            expiries,
            fixed: fixed.transpose().map_err(|error| error.to_string())?,
            levels: levels().reduce(f64::min).zip(levels().reduce(f64::max)).map(Into::into),
            may_be_shares: !Name::new(layout.strike_heading).has("strike|strikes|k|level")
                && levels().any(|level| level == 1.0 || level == 100.0),
            delta: hints.delta.or(layout.title.delta),
            placed: Mutex::default(),
            doubts,
            notes: Mutex::default(),
            quotes,
        })
    }

    fn name(&self) -> &str {
        self.source.as_deref().unwrap_or(NAME)
    }

    /// The spot of the quotes, if the file says.
    pub fn spot(&self) -> Option<f64> {
        self.quotes.spot
    }

    pub fn last_expiry(&self) -> f64 {
        self.expiries[self.expiries.len() - 1]
    }

    pub fn day(&self) -> Option<Date> {
        self.quotes.day
    }

    /// The surface, if it is the same in every market.
    pub fn fixed(&self) -> Option<&Surface> {
        self.fixed.as_ref()
    }

    /// The surface and any dividend curve that it gave, if it has met only one market.
    pub fn only(&self) -> Option<(Surface, Option<Curve>)> {
        let placed = lock(&self.placed);
        let only = placed
            .front()
            .filter(|_| placed.len() == 1)
            .map(|(_, placed)| (placed.surface.clone(), placed.dividend_curve.clone()));
        only.or(self.fixed.clone().map(|surface| (surface, None)))
    }

    /// Refuses a surface that cannot be meant for `spot`, or as what `is_local` says.
    pub fn check(&self, spot: Option<f64>, is_local: bool) -> Result<(), String> {
        let refuse = |fault: &str| Err(format!("{}: {fault}", self.name()));
        match (is_local, self.quotes.are_local) {
            (false, true) => return refuse("it holds local volatilities, so it needs --vol-kind local"),
            (true, true) => return Ok(()),
            (true, _) if self.quotes.has_prices || self.quotes.all[self.quotes.all.len() - 1].strike.is_by_delta() => {
                return refuse("it holds vanillas' quotes, but vol_kind is local");
            }
            _ => {}
        }
        let Some(([low, high], spot)) = self.levels.zip(spot) else { return Ok(()) };
        let is_far = high * FAR < spot || low > spot * FAR;
        let is_ambiguous = self.may_be_shares && spot != 1.0 && spot != 100.0;
        if !(is_far && !(is_local && low == high)) && !is_ambiguous {
            return Ok(());
        }
        let fault = format!(
            "its strikes run from {} to {} at a spot of {}, so they may be levels or shares of it; write those as 90%, or give --vol-surface-strikes level, spot or forward",
            show(low),
            show(high),
            show(spot)
        );
        let is_beside = is_ambiguous && !(low..=high).contains(&spot);
        if (is_far || is_beside) && self.source.is_some() && !is_local {
            return refuse(&fault);
        }
        self.note(((Topic::Units, "strikes"), format!("{fault}; they are read as levels")));
        Ok(())
    }

    /// The surface in `market`, and the dividend curve if that comes from its quotes.
    pub fn place(&self, market: &QuoteMarket<'_>) -> Result<(Surface, Option<Curve>), String> {
        let discounts = self.expiries.iter().map(|&years| (market.rate_integral)(years)).collect();
        let key = (market.spot, discounts, market.yields.clone(), market.cash_dividends.cloned());
        let parts = |placed: &Placed| (placed.surface.clone(), placed.dividend_curve.clone());
        let mut known = lock(&self.placed);
        if let Some((_, placed)) = known.iter().rfind(|(own, _)| *own == key) {
            return Ok(parts(placed));
        }
        let mut placed = market.place(&self.quotes, self.delta).map_err(|fault| format!("{}: {fault}", self.name()))?;
        placed.notes.drain(..).for_each(|note| self.note(note));
        if known.len() == MOST_MARKETS {
            known.pop_front();
        }
        let found = parts(&placed);
        known.push_back((key, placed));
        Ok(found)
    }

    /// Of the sentences on one subject the least is kept, so that the order of the threads does not show.
    fn note(&self, (subject, sentence): Note) {
        let mut notes = lock(&self.notes);
        if notes.get(&subject).is_none_or(|kept| sentence < *kept) {
            notes.insert(subject, sentence);
        }
    }

    /// What may not be as the user meant it, in the markets so far.
    pub fn doubts(&self) -> Vec<(Topic, String)> {
        let notes = lock(&self.notes).clone().into_iter().map(|((topic, _), sentence)| (topic, sentence));
        let all = self.doubts.iter().map(|doubt| (Topic::Assumption, doubt.clone())).chain(notes);
        all.map(|(topic, sentence)| (topic, format!("{}: {sentence}", self.name()))).collect()
    }

    /// Says how it was understood.
    pub fn tell(&self, observer: &dyn Observer) {
        if self.source.is_some() {
            observer.hear(&Notice::input(Topic::Reading, format!("{NAME}: {self}")));
        }
        self.doubts().into_iter().for_each(|(topic, sentence)| observer.hear(&Notice::input(topic, sentence)));
    }
}

impl std::fmt::Display for QuotedSurface {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let source = self.source.as_ref().map_or(String::new(), |source| format!("{source}: "));
        let spot = self.spot().map_or(String::new(), |spot| format!(", at a spot of {}", show(spot)));
        let (count, last) = (self.expiries.len(), self.last_expiry());
        let expiries = if count == 1 { "expiry" } else { "expiries" };
        write!(formatter, "{source}{}, on {count} {expiries} up to {last:.2} years{spot}", self.quotes.account)
    }
}

/// `None` if the page has no surface.
fn layout_of<'a>(page: &'a Page, hints: &SurfaceHints) -> Result<Option<Layout<'a>>, String> {
    let found = match symbols::keyed_layout(page, hints) {
        Some(layout) => Some(layout),
        None => rows::layout(page, hints)?.map_or_else(|| matrix::layout(page, hints), |rows| Ok(Some(rows)))?,
    };
    let Some(mut layout) = found else { return Ok(None) };
    layout.page = Some(page);
    layout.keep_one_underlying(hints.underlying.as_deref())?;
    Ok(Some(layout))
}
