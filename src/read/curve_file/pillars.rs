//! Quotes of any kind as the pillars of a curve, with each fault laid at its cell.

use super::quote::Quote;
use super::tenor;
use crate::read::text::number::Unit;
use crate::read::text::significant;
use crate::{Curve, CurveKind};

/// A par yield up to this tenor is simple interest. A longer one pays a coupon this often.
const HALF_YEAR: f64 = 0.5;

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

/// Continuously compounded zero rates.
pub fn zero_rates(quotes: &[Quote], kind: CurveKind, unit: Unit) -> Result<Vec<(f64, f64)>, String> {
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
            CurveKind::Par if years <= HALF_YEAR + 1e-9 => (value * years).ln_1p() / years,
            CurveKind::Par => from_par(&pillars, years, value)
                .ok_or_else(|| quote.refusal("but no positive discount factor prices that bond at par"))?,
        };
        pillars.push((years, rate));
    }
    Ok(pillars)
}

/// The zero rate at `years` that prices the bond at 1, with one forward rate since the last of the `known` pillars.
fn from_par(known: &[(f64, f64)], years: f64, par: f64) -> Option<f64> {
    let (start, rate) = known.last().copied().unwrap_or_default();
    let coupons = (0..).map(|count| years - HALF_YEAR * f64::from(count)).take_while(|&time| time > 1e-9);
    let (new, old): (Vec<f64>, Vec<f64>) = coupons.partition(|&time| time > start);
    let annuity: f64 = old.iter().map(|&time| (-integral(known, time)).exp()).sum();
    let price = |forward: f64| {
        let bond = |time: f64| (-start * rate - forward * (time - start)).exp();
        par / 2.0 * (annuity + new.iter().map(|&time| bond(time)).sum::<f64>()) + bond(years)
    };
    // The price falls as the forward rate rises. These ends move the bond by a factor of e^20.
    let (mut low, mut high) = (-20.0 / (years - start), 20.0 / (years - start));
    if !(price(low) > 1.0 && price(high) < 1.0) {
        return None;
    }
    for _ in 0..80 {
        let middle = (low + high) / 2.0;
        *(if price(middle) > 1.0 { &mut low } else { &mut high }) = middle;
    }
    Some((start * rate + low * (years - start)) / years)
}

/// Of the forward rate up to `time`, which lies within the pillars.
fn integral(pillars: &[(f64, f64)], time: f64) -> f64 {
    let next = pillars.partition_point(|&(years, _)| years < time);
    let ((start, before), (end, after)) = (next.checked_sub(1).map_or((0.0, 0.0), |at| pillars[at]), pillars[next]);
    start * before + (end * after - start * before) * (time - start) / (end - start)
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
