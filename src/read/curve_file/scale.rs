//! What the size of a file's numbers shows of their unit and kind. Where it could mislead, it shows nothing.

use super::candidate::Candidate;
use super::quote::{Quote, read_number};
use crate::CurveRole;
use crate::read::text::number::Unit;

/// Rates up to this are decimals. As percentages, a whole curve so low would be a rarity of a few years.
const DECIMAL_RATES: f64 = 0.15;
/// No rate has been lower, but rates in percent have.
const LEAST_DECIMAL_RATE: f64 = -0.03;
const DECIMAL_VOLS: f64 = 1.5;

/// The unit of the series' numbers that state none. The error is the largest of them, if that leaves it in doubt.
pub fn unit(candidate: &Candidate<'_>, role: CurveRole) -> Result<Unit, f64> {
    let (mut largest, mut least, mut longest) = (None, 0.0_f64, 0.0_f64);
    for (row, column, cell) in candidate.cells() {
        if let Some(number) = read_number(cell, Unit::None).filter(|number| number.unit == Unit::None) {
            largest = Some(number.value.abs().max(largest.unwrap_or(0.0)));
            least = least.min(number.value);
            longest = longest.max(row.years.or(column.years).unwrap_or(0.0));
        }
    }
    let Some(largest) = largest else { return Ok(Unit::None) };
    let (decimals, percentages) =
        if role == CurveRole::Vol { (DECIMAL_VOLS, 3.0..=300.0) } else { (DECIMAL_RATES, 1.0..=30.0) };
    let looks_decimal = largest <= decimals;
    match (
        candidate.stated_unit(),
        candidate.usual_unit().filter(|_| role != CurveRole::Vol || candidate.table.title.unit().is_some()),
    ) {
        (Some(Unit::Percent), _) if looks_decimal && candidate.table.page.hides_percentages => Err(largest),
        (Some(stated), _) => Ok(stated),
        // Someone has divided the publisher's numbers by 100, or only borrowed the headings.
        (_, Some(Unit::Percent)) if looks_decimal && (longest >= 5.0 || candidate.code().is_none()) => Err(largest),
        (_, Some(Unit::None)) if percentages.contains(&largest) => Err(largest),
        (_, Some(usual)) => Ok(usual),
        _ if looks_decimal && (least >= LEAST_DECIMAL_RATE || role != CurveRole::Yield) => Ok(Unit::None),
        _ if percentages.contains(&largest) => Ok(Unit::Percent),
        _ => Err(largest),
    }
}

/// A heading in percent over numbers that look like decimals is obeyed, but it may have outlived a division by 100.
pub fn doubt(quotes: &[Quote], unit: Unit, role: CurveRole) -> Option<String> {
    let decimals = if role == CurveRole::Vol { DECIMAL_VOLS } else { DECIMAL_RATES };
    let looks_decimal = |quote: &Quote| quote.number.unit == Unit::None && quote.number.value.abs() <= decimals;
    let last = quotes.last().filter(|_| unit == Unit::Percent && quotes.iter().all(looks_decimal))?;
    Some(last.refusal(&format!("which is read as {}%, since the file says that it is in percent", last.text)))
}

/// A bare number among percentages may have lost its sign.
pub fn mixed_doubt(quotes: &[Quote], unit: Unit) -> Option<String> {
    let has_percent = unit == Unit::None && quotes.iter().any(|quote| quote.number.unit == Unit::Percent);
    let bare =
        quotes.iter().find(|quote| has_percent && quote.number.unit == Unit::None && quote.number.value != 0.0)?;
    Some(bare.refusal(&format!("which is read as {:.2}%, though others have a %", 100.0 * bare.number.value)))
}

/// Whether numbers that no heading explains are discount factors; `None` if they could be those or percentages.
/// `quotes` are sorted by tenor.
pub fn are_discount_factors(quotes: &[Quote]) -> Option<bool> {
    let points = || quotes.iter().filter(|quote| quote.years > 0.0).map(|quote| (quote.years, quote.number.value));
    let pairs = || [(0.0, 1.0)].into_iter().chain(points()).zip(points());
    let has_ordinary_forward = |((start, before), (end, after)): ((f64, f64), (f64, f64))| {
        end == start || (-0.03..=0.3).contains(&((before / after).ln() / (end - start)))
    };
    let starts_near_one = points().next().is_some_and(|(_, first)| first > 0.5);
    if !starts_near_one || quotes.iter().any(|quote| quote.number.unit != Unit::None) {
        return Some(false);
    }
    if !pairs().all(has_ordinary_forward) {
        // One wrong factor must not turn the others into percentages.
        let mostly = 2 * pairs().filter(|&pair| has_ordinary_forward(pair)).count() >= points().count();
        return (!mostly || points().any(|(_, value)| value > 1.5)).then_some(false);
    }
    let falls = pairs().all(|((_, before), (_, after))| after < before);
    let has_many_digits = quotes.iter().any(|quote| quote.text.len() >= "0.123456".len());
    (points().count() >= 3 && (falls || has_many_digits)).then_some(true)
}
