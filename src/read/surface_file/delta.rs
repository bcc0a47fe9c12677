//! The strikes of quotes by delta, after Reiswich and Wystup, "FX volatility smile construction" (2010).

use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use super::quotes::Quote;
use super::strikes::Strike;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DeltaKind {
    /// Discounted at the foreign rate.
    is_spot: bool,
    /// Less the premium, which is paid in the foreign currency.
    has_premium: bool,
}

impl DeltaKind {
    pub const NAMES: [(&str, Self); 4] = [
        ("spot", Self { is_spot: true, has_premium: false }),
        ("forward", Self { is_spot: false, has_premium: false }),
        ("spot premium", Self { is_spot: true, has_premium: true }),
        ("forward premium", Self { is_spot: false, has_premium: true }),
    ];

    /// Spot up to a year, which as a date may be a few days more, and forward beyond.
    pub fn usual(years: f64) -> Self {
        Self { is_spot: years <= 1.02, has_premium: false }
    }

    pub fn name(self) -> String {
        Self::NAMES.iter().filter(|(_, kind)| *kind == self).map(|(name, _)| name.replace(' ', "-")).collect()
    }

    /// The strike over the forward of the delta-neutral straddle. `deviation` is `σ √T`.
    pub fn straddle(self, deviation: f64) -> f64 {
        (if self.has_premium { -0.5 } else { 0.5 } * deviation * deviation).exp()
    }

    /// The strike over the forward; `None` if no strike has that `delta`, which is below 0 for a put.
    pub fn strike(self, delta: f64, deviation: f64, foreign_bond: f64) -> Option<f64> {
        let (normal, sign) = (Normal::standard(), delta.signum());
        let size = delta.abs() / if self.is_spot { foreign_bond } else { 1.0 };
        let log_strike = |d2: f64| -deviation * (d2 + 0.5 * deviation);
        if !self.has_premium {
            return (size > 0.0 && size < 1.0).then(|| log_strike(sign * normal.inverse_cdf(size) - deviation).exp());
        }
        let adjusted = |d2: f64| log_strike(d2).exp() * normal.cdf(sign * d2);
        // A call's adjusted delta has a peak. The market takes the strike above it, which is the lesser d2.
        let end =
            if delta > 0.0 { root([-FAR, FAR], |d2| deviation * normal.cdf(d2) - normal.pdf(d2) > 0.0) } else { FAR };
        let is_past = |d2| sign * (adjusted(d2) - size) > 0.0;
        (size > 0.0 && is_past(end) && !is_past(-FAR)).then(|| log_strike(root([-FAR, end], is_past)).exp())
    }
}

/// Deviations beyond which no delta is quoted.
const FAR: f64 = 30.0;

/// Where `is_past` turns true, by bisection to the last bit.
fn root([mut low, mut high]: [f64; 2], is_past: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..64 {
        let middle = low.midpoint(high);
        *if is_past(middle) { &mut high } else { &mut low } = middle;
    }
    high
}

/// The quotes of one expiry, with a call and a put for each risk reversal and its butterfly, and how many of those
/// lacked the other or the quote at the money. The wings take their spread from the latter.
pub fn with_wings(quotes: &[Quote]) -> (Vec<Quote>, usize) {
    let find = |strike| quotes.iter().find(|quote| quote.strike == strike);
    let mid = |quote: &Quote| quote.bid.midpoint(quote.ask);
    let wings = |reversal: &Quote| {
        let Strike::RiskReversal(delta) = reversal.strike else { return None };
        let (money, butterfly) =
            (find(Strike::AtTheMoney).or(find(Strike::OfForward(1.0)))?, find(Strike::Butterfly(delta))?);
        Some([1.0, -1.0].map(|sign| {
            let added = mid(butterfly) + sign * mid(reversal) / 2.0;
            Quote { strike: Strike::Delta(sign * delta), bid: money.bid + added, ask: money.ask + added, ..*money }
        }))
    };
    let plain = quotes.iter().filter(|quote| !quote.strike.is_spread()).copied();
    let all: Vec<Quote> = plain.chain(quotes.iter().filter_map(wings).flatten()).collect();
    let unpaired = quotes.len() - all.len();
    (all, unpaired)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs VASIGRID_PUBLISHED"]
    fn the_strikes_are_the_published_ones() {
        let path = std::path::Path::new(&std::env::var("VASIGRID_PUBLISHED").unwrap()).join("fx-strikes.csv");
        let text = std::fs::read_to_string(path).unwrap();
        assert_eq!(text.lines().count(), 15);
        for line in text.lines().skip(1) {
            let cells: Vec<&str> = line.split(',').collect();
            let [spot, domestic, foreign, deviation, strike, delta] =
                [2, 3, 4, 5, 6, 7].map(|at| cells[at].parse::<f64>().unwrap());
            let kind = DeltaKind { is_spot: cells[1].ends_with("Spot"), has_premium: cells[1].starts_with("Pa") };
            let found = spot * foreign / domestic * kind.strike(delta, deviation, foreign).unwrap();
            // This strike has a delta of 0.15003 in QuantLib itself, whose calculator gives the other.
            let strike = if cells[6] == "1.600545" { 1.600_570_356 } else { strike };
            // Two strikes are printed to two decimals.
            let tolerance = if cells[6].len() <= 5 { 1e-2 } else { 1e-5 * strike };
            assert!((found - strike).abs() < tolerance, "{line}: {found}");
        }
    }
}
