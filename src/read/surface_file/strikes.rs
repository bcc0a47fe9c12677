//! Strikes as levels, as shares of the spot or the forward, or by delta.

use super::hints::{StrikeKind, SurfaceHints};
use super::layout::{Entry, Layout};
use crate::base::name::{Name, fits, look_up};
use crate::read::text::number::{self, Notation, Unit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Strike {
    Level(f64),
    OfSpot(f64),
    OfForward(f64),
    /// Beside deltas it is the delta-neutral straddle, and otherwise the spot.
    AtTheMoney,
    /// Above 0 for a call, and below for a put.
    Delta(f64),
    RiskReversal(f64),
    Butterfly(f64),
}

impl Strike {
    /// Of a label such as `ATM`, `25RR`, `BF10` or `25D Put`.
    fn named(text: &str) -> Option<Self> {
        type Make = fn(f64) -> Strike;
        const BY_DELTA: [(&str, Make); 4] = [
            ("d|delta? rr|riskreversal d|delta?", Strike::RiskReversal),
            ("d|delta? bf|fly|butterfly|str|strangle d|delta?", Strike::Butterfly),
            ("d|delta? c|call d|delta?", Strike::Delta),
            ("d|delta? p|put d|delta?", |delta| Strike::Delta(-delta)),
        ];
        if text.len() > 40 || !text.contains(char::is_alphabetic) {
            return None;
        }
        let lower = text.to_lowercase();
        if let Some((kind, share)) = lower.strip_prefix("mny/").and_then(|rest| rest.split_once('/')) {
            return Some(look_up::<Make>(&[("spot", Self::OfSpot), ("fwd", Self::OfForward)], kind)?(
                share.parse().ok()?,
            ));
        }
        let name = Name::new(&lower);
        let words = name.words().filter(|word| !fits("vol|volatility|eur|usd|δ", word) && *word != "%");
        let (digits, words): (Vec<&str>, Vec<&str>) =
            words.partition(|word| word.starts_with(|first: char| first.is_ascii_digit()));
        let words = words.concat().replace('δ', "");
        match digits[..] {
            [] if fits("atm? atmf|atmfwd|atmforward", &words) => Some(Self::OfForward(1.0)),
            [] if fits("atm? atms|atmspot", &words) => Some(Self::OfSpot(1.0)),
            [] if fits("atm dns?, atthemoney|dns", &words) => Some(Self::AtTheMoney),
            [digits] => {
                let delta = digits.parse::<f64>().ok().filter(|delta| (1.0..100.0).contains(delta))?;
                Some(look_up(&BY_DELTA, &words)?(delta / 100.0))
            }
            _ => None,
        }
    }

    pub fn is_named(text: &str) -> bool {
        Self::named(text).is_some()
    }

    pub fn is_by_delta(self) -> bool {
        matches!(self, Self::Delta(_)) || self.is_spread()
    }

    /// Whether its quote is a difference of volatilities.
    pub fn is_spread(self) -> bool {
        matches!(self, Self::RiskReversal(_) | Self::Butterfly(_))
    }
}

/// The strike of each entry.
pub fn read(layout: &mut Layout<'_>, hints: &SurfaceHints, notation: Notation) -> Result<Vec<Strike>, String> {
    let heading = Name::new(layout.strike_heading);
    let says = |words| heading.has(words) || (!heading.has("strike|strikes|level") && layout.title.words.has(words));
    if says("log|ln moneyness|strike|k") {
        return Err("its strikes are logarithms, but must be levels, shares such as 90%, or deltas".to_owned());
    }
    if heading.has("f|s k") {
        return Err("its strikes are a forward or a spot over the strike, but must be the other way up".to_owned());
    }
    let is_of_forward =
        heading.has("forward|fwd") || says("k f|f0, strike f") || says("forward|fwd moneyness, of the? forward|fwd");
    let is_moneyness = says("moneyness|relative, of the? spot|forward, k f|f0|s|s0, strike f")
        || heading.has("%|pct|percent|spot|forward|fwd");
    let share = if is_of_forward { StrikeKind::OfForward } else { StrikeKind::OfSpot };
    let kind = hints.strikes.unwrap_or(if is_moneyness { share } else { StrikeKind::Level });
    let is_delta = hints.strikes.is_none() && says("delta|deltas");
    let side = [("call", true), ("put", false)].into_iter().find(|(word, _)| heading.has(word)).map(|(_, side)| side);
    let parse = |entry: &Entry<'_>| number::parse(entry.strike.text, notation, Unit::None);
    let bare =
        || layout.entries.iter().filter_map(|entry| parse(entry).ok()).filter(|number| number.unit == Unit::None);
    // No surface reaches 10 times the spot, or ends below a tenth of it.
    let whole = if bare().any(|number| number.value.abs() > if is_delta { 1.0 } else { 10.0 }) { 100.0 } else { 1.0 };
    let has_puts = bare().any(|number| number.value < 0.0);
    let strike = |entry: &Entry<'_>| {
        let refusal = |reason: &str| layout.refusal(entry.strike, "strike", reason);
        let number = match (Strike::named(entry.strike.text), parse(entry)) {
            (Some(named), _) => return Ok(named),
            (_, Ok(number)) if matches!(number.unit, Unit::None | Unit::Percent) => number,
            (_, Ok(_) | Err(number::Fault::NotANumber)) => {
                return Err(refusal("but must be a level, a share such as 90%, or such as ATM, 25RR, 25BF or 25P"));
            }
            (_, Err(fault)) => return Err(refusal(&fault.to_string())),
        };
        let is_bare = number.unit == Unit::None;
        let value = if is_bare { number.value / whole } else { number.value };
        match (kind, entry.is_call.or(side).or(has_puts.then_some(value > 0.0))) {
            (_, Some(is_call)) if is_delta => Ok(Strike::Delta(if is_call { value } else { -value.abs() })),
            _ if is_delta => Err(refusal("which could be the delta of a call or of a put; write it as 25C or 25P")),
            _ if value <= 0.0 => Err(refusal("but must be above 0")),
            (StrikeKind::Level, _) if is_bare => Ok(Strike::Level(number.value)),
            (StrikeKind::OfForward, _) => Ok(Strike::OfForward(value)),
            (StrikeKind::Level, _) if is_of_forward => Ok(Strike::OfForward(value)),
            _ => Ok(Strike::OfSpot(value)),
        }
    };
    let strikes = layout.entries.iter().map(strike).collect::<Result<Vec<_>, _>>()?;
    let is_open = hints.strikes.is_none() && !is_moneyness && !heading.has("strike|strikes|k|level");
    if is_open && may_be_deltas(&strikes) {
        return Err("its strikes may be deltas; write those as 25C or 25P, or give --vol-surface-strikes".to_owned());
    }
    if is_moneyness && !is_delta && hints.strikes.is_none() && bare().next().is_some() {
        let of = if is_of_forward { "forward" } else { "spot" };
        layout.doubts.push(format!("its strikes are read as shares of the {of}; see --vol-surface-strikes"));
    }
    Ok(strikes)
}

/// Whether they have 25, 50 and 75, and all lie below 100, as bare numbers or in percent.
fn may_be_deltas(strikes: &[Strike]) -> bool {
    let percents = || {
        strikes.iter().map(|strike| match *strike {
            Strike::Level(level) => level,
            Strike::OfSpot(share) => 100.0 * share,
            _ => f64::INFINITY,
        })
    };
    percents().all(|own| own < 100.0) && [25.0, 50.0, 75.0].iter().all(|&usual| percents().any(|own| own == usual))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_names_a_delta_in_any_order() {
        for (labels, strike) in [
            (&["25RR", "RR25", "25D RR", "25 Delta Risk Reversal", "25ΔRR"][..], Strike::RiskReversal(0.25)),
            (&["10BF", "10d fly", "BF 10 (%)"], Strike::Butterfly(0.1)),
            (&["25P", "25DP", "25D Put EUR"], Strike::Delta(-0.25)),
            (&["ATMF", "ATM/AtmFwd", "MNY/Fwd/1.0"], Strike::OfForward(1.0)),
        ] {
            labels.iter().for_each(|label| assert_eq!(Strike::named(label), Some(strike), "{label}"));
        }
        assert_eq!(["25D", "RR", "100C", "2.5RR"].map(Strike::named), [None; 4]);
    }
}
