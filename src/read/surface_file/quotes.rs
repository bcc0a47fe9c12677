//! A layout's cells as numbers, with nothing yet taken from a market.

use jiff::civil::Date;

use super::cell::Cell;
use super::expiries::Dates;
use super::hints::SurfaceHints;
use super::layout::{Entry, Layout};
use super::strikes::{self, Strike};
use crate::Surface;
use crate::base::name::Name;
use crate::read::text::date::Order;
use crate::read::text::number::{self, Notation, Number, Unit};

/// Volatilities whose median is up to the first are decimals, and from the second on percentages.
const MEDIANS: [f64; 2] = [1.2, 3.0];

/// A currency's is seldom above 60%, but a pegged one's is often near 1%.
const MOST_DECIMAL_FX: f64 = 0.6;

/// Sources write 0, or next to it, for a volatility that they could not find.
const LEAST_VOL: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quote {
    pub years: f64,
    pub strike: Strike,
    pub is_call: Option<bool>,
    /// Prices or volatilities. They are equal where the file has one value.
    pub bid: f64,
    pub ask: f64,
}

#[derive(Debug)]
pub struct Quotes {
    /// By rising expiry.
    pub all: Vec<Quote>,
    pub has_prices: bool,
    /// What the file says of its market.
    pub day: Option<Date>,
    pub spot: Option<f64>,
    /// By rising expiry: its years and its forward.
    pub forwards: Vec<(f64, f64)>,
    /// The heading calls them local volatilities.
    pub are_local: bool,
    /// Their layout, their unit, and what was left out.
    pub account: String,
}

impl Quotes {
    /// Adds what it doubts to `layout`.
    pub fn read(
        layout: &mut Layout<'_>,
        hints: &SurfaceHints,
        as_of: Option<Date>,
        order: Option<Order>,
    ) -> Result<Self, String> {
        if layout.entries.len() > Surface::MAX_POINTS {
            return Err(format!("it has {} quotes, but the limit is {}", layout.entries.len(), Surface::MAX_POINTS));
        }
        let dates = Dates::of(layout, order)?;
        let day = dates.keep_one_day(layout, as_of)?;
        if let Some((day, as_of)) = day.zip(as_of).filter(|(day, as_of)| day != as_of) {
            layout.doubts.push(format!("its quotes are of {day}, but its expiries are counted from as-of, {as_of}"));
        }
        let cells = layout.entries.iter().flat_map(|entry| [entry.value, entry.strike, entry.expiry]);
        let shown = cells.filter(|_| layout.page.is_some()).find_map(|cell| number::evidence(cell.text));
        let notation = shown.unwrap_or(Notation::LikelyPoint);
        let years = dates.years(layout, as_of.or(day), notation)?;
        let listed = layout.entries.len();
        layout.entries.retain(|entry| years[entry.expiry.text] > 0.0);
        let expired = listed - layout.entries.len();
        let strikes = strikes::read(layout, hints, notation)?;
        let unit = if layout.has_prices { Unit::None } else { unit(layout, &strikes, hints, notation)? };

        let mut all = Vec::with_capacity(strikes.len());
        for (entry, &strike) in layout.entries.iter().zip(&strikes) {
            let values = bid_and_ask(layout, entry, strike, notation, unit)?;
            let (years, is_call) = (years[entry.expiry.text], entry.is_call);
            all.extend(values.map(|[bid, ask]| (Quote { years, strike, is_call, bid, ask }, entry.value)));
        }
        let unquoted = strikes.len() - all.len();
        let left_out = [(expired, "expired"), (unquoted, "blank, crossed or with no bid")]
            .into_iter()
            .filter(|(count, _)| *count > 0);
        let left_out: Vec<String> = left_out.map(|(count, why)| format!("{count} {why}")).collect();
        let left_out = if left_out.is_empty() { String::new() } else { format!(" (and {})", left_out.join(", ")) };
        if all.is_empty() {
            return Err(format!("it has no quotes{left_out}; see --as-of and --vol-surface-column"));
        }
        let doubt = outlier(layout, &all);
        layout.doubts.extend(doubt);
        let all = distinct(layout, all)?;
        let values = match (layout.has_prices, layout.entries.iter().any(|entry| entry.ask.is_some()), unit) {
            (true, true, _) => "bids and asks",
            (true, false, _) => "prices",
            (_, _, Unit::Percent) => "volatilities in percent",
            _ => "volatilities",
        };
        let of_day = day.map_or(String::new(), |day| format!(" of {day}"));
        let account = format!("{}{of_day}, with {} {values}{left_out}", layout.name, all.len());
        let level = |cell: Cell<'_>, noun| match number::parse(
            cell.text,
            number::evidence(cell.text).unwrap_or(notation),
            Unit::None,
        ) {
            Ok(Number { value, unit: Unit::None }) if value > 0.0 => Ok(value),
            _ => Err(layout.refusal(cell, noun, "but must be a number above 0")),
        };
        let spots = layout.entries.iter().filter_map(|entry| entry.spot).chain(layout.title.spot);
        let spots = spots.map(|cell| level(cell, "spot")).collect::<Result<Vec<_>, _>>()?;
        // Some exchanges give each expiry's future as its underlying.
        let spot = spots.first().copied().filter(|first| spots.iter().all(|spot| spot == first));
        let forward = |entry: &Entry<'_>| {
            Some(level(entry.forward?, "forward").map(|forward| (years[entry.expiry.text], forward)))
        };
        let mut forwards = layout.entries.iter().filter_map(forward).collect::<Result<Vec<_>, _>>()?;
        forwards.sort_by(|a, b| a.0.total_cmp(&b.0));
        forwards.dedup_by_key(|(years, _)| *years);
        if spot.is_none() && !spots.is_empty() {
            layout.doubts.push("the price of its underlying differs between rows, and is not read".to_owned());
        }
        Ok(Self { all, has_prices: layout.has_prices, day, spot, forwards, are_local: are_local(layout), account })
    }
}

fn are_local(layout: &Layout<'_>) -> bool {
    let names = "local vol|vols|volatility|volatilities";
    Name::new(layout.value_heading).has(names) || layout.title.words.has(names)
}

/// `None` for a quote that is not one.
fn bid_and_ask(
    layout: &Layout<'_>,
    entry: &Entry<'_>,
    strike: Strike,
    notation: Notation,
    unit: Unit,
) -> Result<Option<[f64; 2]>, String> {
    let noun = if layout.has_prices { "price" } else { "volatility" };
    let read = |cell: Cell<'_>| match number::parse(cell.text, notation, unit) {
        Ok(number) if number.unit.is_time() || (layout.has_prices && number.unit != Unit::None) => {
            Err(layout.refusal(cell, noun, "but must be a number without that unit"))
        }
        Ok(number) if number.value < 0.0 && !strike.is_spread() => {
            Err(layout.refusal(cell, noun, "but must be above 0"))
        }
        Ok(number) if layout.page.is_none() && number.value == 0.0 && !strike.is_spread() => {
            Err(layout.refusal(cell, noun, "but must be above 0"))
        }
        Ok(number)
            if !layout.has_prices
                && entry.is_call.is_none()
                && number.unit == Unit::None
                && number.value >= 5.0
                && !are_local(layout) =>
        {
            let share = 100.0 * number.value;
            Err(layout.refusal(
                cell,
                noun,
                &format!("which is {share:.0}%; write {}% or {share:.0}% to say which is meant", cell.text),
            ))
        }
        Ok(number) => Ok(number.value),
        Err(fault) => Err(layout.refusal(cell, noun, &fault.to_string())),
    };
    if layout.page.is_some() && (entry.value.is_blank() || entry.ask.is_some_and(Cell::is_blank)) {
        return Ok(None);
    }
    let bid = read(entry.value)?;
    let ask = entry.ask.map_or(Ok(bid), read)?;
    let least = if layout.has_prices || layout.page.is_none() { 0.0 } else { LEAST_VOL };
    Ok((ask >= bid && (bid > least || strike.is_spread())).then_some([bid, ask]))
}

/// The unit of the volatilities that state none.
fn unit(layout: &mut Layout<'_>, strikes: &[Strike], hints: &SurfaceHints, notation: Notation) -> Result<Unit, String> {
    let Some(page) = layout.page.filter(|_| hints.unit.is_none()) else { return Ok(hints.unit.unwrap_or(Unit::None)) };
    let bare = |of_spreads: bool| {
        let entries = layout.entries.iter().zip(strikes).filter(move |(_, strike)| strike.is_spread() == of_spreads);
        let numbers = entries.filter_map(|(entry, _)| number::parse(entry.value.text, notation, Unit::None).ok());
        numbers.filter(|number| number.unit == Unit::None && number.value != 0.0).map(|number| number.value)
    };
    let remedy = "give --vol-surface-unit percent or decimal";
    let mut vols: Vec<f64> = bare(false).collect();
    vols.sort_by(f64::total_cmp);
    let Some(&median) = vols.get(vols.len() / 2) else {
        return bare(true)
            .next()
            .map_or(Ok(Unit::None), |_| Err(format!("only some of its quotes have a %; {remedy}")));
    };
    let heading = Name::new(layout.value_heading);
    let says_percent =
        heading.has("%|pct|percent") || layout.title.words.has("vol|vols|volatility|volatilities in? %|percent");
    let is_fx = strikes.iter().any(|strike| strike.is_spread());
    let looks_decimal = median <= if is_fx { MOST_DECIMAL_FX } else { MEDIANS[0] };
    match median {
        _ if heading.has("decimal") => Ok(Unit::None),
        _ if says_percent && !looks_decimal => Ok(Unit::Percent),
        _ if looks_decimal && (!says_percent || page.hides_percentages) => Ok(Unit::None),
        _ if median >= MEDIANS[1] => Ok(Unit::Percent),
        _ => Err(format!("its volatilities are about {median}, which leaves their unit in doubt; {remedy}")),
    }
}

/// A volatility that is so far from the others may be in another unit. The wings of a chain are left out later.
fn outlier(layout: &Layout<'_>, quotes: &[(Quote, Cell<'_>)]) -> Option<String> {
    let is_vol =
        |(quote, _): &&(Quote, Cell<'_>)| !layout.has_prices && quote.is_call.is_none() && !quote.strike.is_spread();
    let mut vols: Vec<_> = quotes.iter().filter(is_vol).collect();
    vols.sort_by(|a, b| a.0.bid.total_cmp(&b.0.bid));
    let median = vols.get(vols.len() / 2)?.0.bid;
    let is_bare_in_line =
        |quote: &Quote, cell: &Cell<'_>| layout.page.is_none() && quote.bid >= 2.0 && !cell.text.ends_with('%');
    let is_odd =
        |(quote, cell): &&(Quote, Cell<'_>)| (quote.bid / median).ln().abs() > 3.0 || is_bare_in_line(quote, cell);
    let (quote, cell) = [vols[vols.len() - 1], vols[0]].into_iter().find(is_odd).filter(|_| !are_local(layout))?;
    Some(layout.refusal(*cell, "volatility", &format!("which is read as {:.2}%", 100.0 * quote.bid)))
}

/// Sorted, and with a quote that is repeated only once. Refuses two that disagree.
fn distinct(layout: &Layout<'_>, mut quotes: Vec<(Quote, Cell<'_>)>) -> Result<Vec<Quote>, String> {
    let key = |quote: &Quote| {
        let (kind, value) = match quote.strike {
            Strike::Level(level) => (0, level),
            Strike::OfSpot(share) => (1, share),
            Strike::OfForward(share) => (2, share),
            Strike::AtTheMoney => (3, 0.0),
            Strike::Delta(delta) => (4, delta),
            Strike::RiskReversal(delta) => (5, delta),
            Strike::Butterfly(delta) => (6, delta),
        };
        (quote.years.to_bits(), kind, value.to_bits(), quote.is_call)
    };
    quotes.sort_by_key(|(quote, _)| key(quote));
    quotes.dedup_by_key(|(quote, _)| *quote);
    match quotes.array_windows().find(|[one, other]| key(&one.0) == key(&other.0)) {
        Some([one, other]) => Err(format!(
            "{}: its expiry and strike are those of {}, but its value is another; keep one",
            layout.place(other.1.at),
            layout.place(one.1.at)
        )),
        None => Ok(quotes.into_iter().map(|(quote, _)| quote).collect()),
    }
}
