//! Quotes of any kind as the pillars of a curve, with each fault laid at its cell.

use super::bootstrap::Coupons;
use super::quote::Quote;
use super::tenor;
use crate::read::text::number::Unit;
use crate::read::text::significant;
use crate::{Curve, CurveKind};

/// Sorted by tenor. A pillar at 0 says nothing, as the curve's integral is 0 there whatever its value.
pub fn sorted(mut quotes: Vec<Quote>) -> Result<Vec<Quote>, String> {
    quotes.retain(|quote| quote.years > 0.0);
    quotes.sort_by(|a, b| a.years.total_cmp(&b.years));
    if let Some([first, second]) = quotes.array_windows().find(|[a, b]| b.years - a.years < 1e-9) {
        let tenor = tenor::label(first.years);
        return Err(format!("{}: the tenor {tenor} is repeated from {}; keep one", second.place, first.place));
    }
    if !(1..=Curve::MAX_PILLARS).contains(&quotes.len()) {
        return Err(format!("it has {} pillars, but must have from 1 to {}", quotes.len(), Curve::MAX_PILLARS));
    }
    Ok(quotes)
}

/// Continuously compounded zero rates. Only par rates have `coupons`.
pub fn zero_rates(quotes: &[Quote], kind: CurveKind, coupons: Coupons, unit: Unit) -> Result<Vec<(f64, f64)>, String> {
    let mut pillars = Vec::with_capacity(quotes.len());
    for quote in quotes {
        let (years, value) = (quote.years, quote.value(unit));
        let rate = match kind {
            CurveKind::Discount if value <= 0.0 => return Err(quote.refusal("but a discount factor must be above 0")),
            CurveKind::Discount if value >= 2.0 => return Err(quote.refusal("but a discount factor must be below 2")),
            CurveKind::Discount => -value.ln() / years,
            // Such as -999, which stands for a missing value.
            _ if value <= -1.0 => return Err(quote.refusal("but a rate must be above -100%")),
            CurveKind::Zero => value,
            CurveKind::Annual => value.ln_1p(),
            CurveKind::Forward | CurveKind::Points => return Err("forwards give only a dividend curve".to_owned()),
            CurveKind::Par | CurveKind::Ois => coupons
                .zero_rate(&pillars, years, value)
                .ok_or_else(|| quote.refusal("but no positive discount factor prices that bond at par"))?,
        };
        pillars.push((years, rate));
    }
    Ok(pillars)
}

pub fn vols(quotes: &[Quote], unit: Unit) -> Result<Vec<(f64, f64)>, String> {
    let mut variance = 0.0;
    let mut pillars: Vec<(f64, f64)> = Vec::with_capacity(quotes.len());
    for quote in quotes {
        let (years, vol) = (quote.years, quote.value(unit));
        if vol <= 0.0 {
            return Err(quote.refusal("but a volatility must be above 0"));
        }
        if years * vol * vol <= variance {
            let least = significant(100.0 * (variance / years).sqrt(), 4);
            return Err(quote.refusal(&format!("but must be above {least}%, or the total variance would fall")));
        }
        variance = years * vol * vol;
        pillars.push((years, vol));
    }
    Ok(pillars)
}
