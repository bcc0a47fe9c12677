//! The kind and the unit of a file's volatilities.
//!
//! The user's word comes first, and then the file's. What neither states is taken only if a single reading gives
//! volatilities of a size that markets have had.

use std::ops::RangeInclusive;

use super::layout::{Layout, Quote};
use crate::base::name::Name;
use crate::calibration::Swap;
use crate::read::text::number::Unit;
use crate::read::text::{quoted, significant};
use crate::{Curve, Swaption};

/// The median normal volatility of a matrix has been as low as about 15 bp, in yen, and has hardly passed 200 bp.
const PLAUSIBLE: RangeInclusive<f64> = 0.0010..=0.03;

/// A quote this many times above or below the median may be a slip.
const OUTLIER: f64 = 5.0;

/// Words for numbers that neither kind covers.
const OTHER_QUOTES: &str = "shifted|displaced|sln|premium|premiums|premia, per day, bp|bps day, daily bp|bps|vol|vols";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Normal,
    Black,
}

/// A file's quotes as normal volatilities.
pub struct Reading {
    pub swaptions: Vec<Swaption>,
    /// Such as "normal volatilities in bp".
    pub account: String,
    pub doubts: Vec<String>,
}

/// `kind` and `unit` are what the user says. The swaps' rates on `curve` and `basis` convert Black's volatilities.
pub fn read(
    layout: &Layout<'_>,
    (kind, unit): (Option<Kind>, Option<Unit>),
    curve: &Curve,
    basis: f64,
) -> Result<Reading, String> {
    let names: Vec<Name> = layout.texts.iter().map(|text| Name::new(text)).collect();
    let mut doubts = Vec::new();
    if let Some(at) = names.iter().position(|name| name.has(OTHER_QUOTES)) {
        let text = quoted(layout.texts[at]);
        let fault = format!("it says {text}, but must hold yearly volatilities, normal or Black's without a shift");
        if kind.is_none() {
            return Err(format!("{fault}; if it does, give --swaption-kind"));
        }
        doubts.push(fault);
    }
    let (said_kinds, said_units) = (kinds_in(&names), units_in(&names));
    let kinds = choices(kind, &said_kinds, &[Kind::Normal, Kind::Black]);
    let has_bare = layout.quotes.iter().any(|quote| quote.number.unit == Unit::None);
    let units = match has_bare {
        true => choices(unit, &said_units, &[Unit::BasisPoints, Unit::Percent, Unit::None]),
        false => vec![layout.quotes[0].number.unit],
    };
    let swaps: Vec<Swap> =
        layout.quotes.iter().map(|quote| Swap::new(curve, basis, quote.expiry, quote.tenor)).collect();
    let vols = |(kind, unit): (Kind, Unit)| -> Vec<f64> {
        let convert = |(quote, swap): (&Quote, &Swap)| match kind {
            Kind::Normal => decimal(quote, unit),
            Kind::Black => swap.normal_of_black(decimal(quote, unit)),
        };
        layout.quotes.iter().zip(&swaps).map(convert).collect()
    };
    let is_plausible = |&(kind, unit): &(Kind, Unit)| {
        // Black's price never passes the swap rate, so a volatility of thousands of percent converts to a usual one.
        let level = median(layout.quotes.iter().map(|quote| decimal(quote, unit)).collect());
        PLAUSIBLE.contains(&median(vols((kind, unit))))
            && (kind == Kind::Normal || (unit != Unit::BasisPoints && level < 2.0))
    };

    let all: Vec<(Kind, Unit)> = kinds.iter().flat_map(|&kind| units.iter().map(move |&unit| (kind, unit))).collect();
    let plausible: Vec<(Kind, Unit)> = all.iter().copied().filter(is_plausible).collect();
    let typical = significant(median(layout.quotes.iter().map(|quote| quote.number.value).collect()), 3);
    let remedy = "give --swaption-kind normal or black, and --swaption-unit bp, percent or decimal";
    let negative = layout.quotes.iter().zip(&swaps).find(|(_, swap)| swap.rate <= 0.0);
    if let Some((quote, _)) = negative.filter(|_| kinds == [Kind::Black]) {
        return Err(format!("{}: the swap rate is not above 0, so it has no Black volatility", quote.place));
    }
    let found = match plausible[..] {
        _ if kind.is_none() && said_kinds.len() > 1 => {
            return Err("it speaks of both normal and Black volatilities; give --swaption-kind".to_owned());
        }
        [found] => found,
        [] if kind.is_some() && (unit.is_some() || !has_bare) => {
            doubts.push(format!("its values of about {typical} are of an unusual size for {}", account(all[0])));
            all[0]
        }
        [] if all.len() == 1 => {
            return Err(format!("its values of about {typical} are unlike {}; {remedy}", account(all[0])));
        }
        [] => return Err(format!("its values of about {typical} are unlike swaption volatilities; {remedy}")),
        _ => {
            let readings: Vec<String> = plausible.into_iter().map(account).collect();
            return Err(format!("its values of about {typical} could be {}; {remedy}", readings.join(", or ")));
        }
    };
    if kinds.len() > 1 && units != [Unit::BasisPoints] {
        doubts.push(format!(
            "no heading gives their kind, so by their size they are taken as {}; {remedy}",
            account(found)
        ));
    }
    if kind.is_some_and(|kind| said_kinds.iter().any(|&said| said != kind)) {
        doubts.push(format!("it names the other kind, but is read as {}, as --swaption-kind says", account(found)));
    }

    let vols = vols(found);
    let middle = median(vols.clone());
    let mut cells = layout.quotes.iter().zip(&vols);
    doubts.extend(cells.find(|&(_, vol)| (vol / middle).ln().abs() > OUTLIER.ln()).map(|(quote, vol)| {
        format!("{}: it is read as {:.1} bp, far from the others' {:.1} bp", quote.place, 1e4 * vol, 1e4 * middle)
    }));
    let swaption = |(quote, vol): (&Quote, f64)| {
        Swaption::new(quote.expiry, quote.tenor, vol).map_err(|error| format!("{}: {error}", quote.place))
    };
    let swaptions = layout.quotes.iter().zip(vols).map(swaption).collect::<Result<_, _>>()?;
    Ok(Reading { swaptions, account: account(found), doubts })
}

fn choices<T: Copy>(given: Option<T>, said: &[T], all: &[T]) -> Vec<T> {
    given.map_or_else(|| if said.is_empty() { all } else { said }.to_vec(), |given| vec![given])
}

fn kinds_in(names: &[Name]) -> Vec<Kind> {
    let is_black = |name: &Name| name.has("black|lognormal|lnvol");
    let is_normal = |name: &Name| {
        name.has("bachelier|nvol|bpvol") || (name.has("normal|normalized|normalised") && !name.has("lognormal"))
    };
    let kinds = [(Kind::Normal, names.iter().any(is_normal)), (Kind::Black, names.iter().any(is_black))];
    kinds.into_iter().filter(|&(_, is_said)| is_said).map(|(kind, _)| kind).collect()
}

fn units_in(names: &[Name]) -> Vec<Unit> {
    let words = [
        (Unit::BasisPoints, "bp|bps|bpvol, basis point|points"),
        (Unit::Percent, "%|pct|percent"),
        (Unit::None, "decimal|decimals"),
    ];
    words.into_iter().filter(|(_, pattern)| names.iter().any(|name| name.has(pattern))).map(|(unit, _)| unit).collect()
}

/// A cell's own unit holds over the file's.
fn decimal(quote: &Quote, unit: Unit) -> f64 {
    match (quote.number.unit, unit) {
        (Unit::None, Unit::BasisPoints) => quote.number.value / 1e4,
        (Unit::None, Unit::Percent) => quote.number.value / 1e2,
        _ => quote.number.value,
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn account((kind, unit): (Kind, Unit)) -> String {
    let unit = match unit {
        Unit::BasisPoints => "bp",
        Unit::Percent => "percent",
        _ => "decimals",
    };
    format!("{} volatilities in {unit}", if kind == Kind::Normal { "normal" } else { "Black" })
}
