//! What the prices of one expiry show: the forward by put-call parity, and implied volatilities.

use statrs::distribution::{ContinuousCDF, Normal};

use super::quotes::Quote;
use crate::model::market::Vanilla;

/// The forward is the median of what so many strikes nearest the money show, so two bad quotes do not move it far.
const PARITY_STRIKES: usize = 5;

/// Beyond this delta a price is mostly its tick.
const LEAST_DELTA: f64 = 0.02;

/// A quote with its strike as a level.
pub type Struck = (f64, Quote);

fn mid(quote: &Quote) -> f64 {
    quote.bid.midpoint(quote.ask)
}

/// `None` where no strike has both a call and a put. `quotes` are sorted by strike.
pub fn parity_forward(quotes: &[Struck], bond: f64) -> Option<f64> {
    let difference = |[(strike, one), (other_strike, other)]: &[Struck; 2]| {
        let sign = if one.is_call? { 1.0 } else { -1.0 };
        (strike == other_strike && one.is_call != other.is_call)
            .then(|| (*strike, sign * (mid(one) - mid(other)) / bond))
    };
    let mut pairs: Vec<(f64, f64)> = quotes.array_windows().filter_map(difference).collect();
    pairs.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let mut forwards: Vec<f64> =
        pairs.iter().take(PARITY_STRIKES).map(|(strike, difference)| strike + difference).collect();
    forwards.sort_by(f64::total_cmp);
    Some(forwards.get(forwards.len() / 2)?.midpoint(forwards[(forwards.len() - 1) / 2]))
}

/// Whether most calls rise with the strike, or most puts fall, as they do when the sides are swapped.
pub fn are_swapped(quotes: &[Struck]) -> bool {
    let steps = |is_call: bool| {
        let side: Vec<f64> =
            quotes.iter().filter(|(_, quote)| quote.is_call == Some(is_call)).map(|(_, quote)| mid(quote)).collect();
        side.array_windows()
            .map(|[low, high]| {
                if low == high {
                    0
                } else if (high > low) == is_call {
                    1
                } else {
                    -1
                }
            })
            .sum::<i64>()
    };
    steps(true) + steps(false) > 1
}

/// Those out of the money. An expiry with only calls, or only puts, keeps them all.
pub fn out_of_the_money(quotes: &[Struck], forward: f64) -> impl Iterator<Item = &Struck> {
    let has_both = [true, false].iter().all(|&side| quotes.iter().any(|(_, quote)| quote.is_call == Some(side)));
    quotes
        .iter()
        .filter(move |(strike, quote)| !has_both || quote.is_call.is_none_or(|is_call| is_call == (*strike >= forward)))
}

/// The volatilities of the bid and of the ask; `None` if either price is beyond what any volatility gives.
pub fn implied_vols((strike, quote): &Struck, forward: f64, bond: f64) -> Option<[f64; 2]> {
    let vanilla = Vanilla { forward, strike: *strike, years: quote.years, is_call: quote.is_call? };
    let vol = |price: f64| vanilla.implied_vol(price / bond).filter(|vol| vol.is_finite() && *vol > 0.0);
    Some([vol(quote.bid)?, vol(quote.ask)?])
}

/// Whether the call's forward delta is from 2% to 98%.
pub fn has_ordinary_delta(strike: f64, forward: f64, deviation: f64) -> bool {
    let delta = Normal::standard().cdf((forward / strike).ln() / deviation + deviation / 2.0);
    (LEAST_DELTA..=1.0 - LEAST_DELTA).contains(&delta)
}
