//! The strikes and volatilities of one expiry that is quoted by delta.

use super::quotes::Quote;
use super::strikes::Strike;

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
    use super::super::delta_kind::DeltaKind;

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
