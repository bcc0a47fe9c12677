//! Columns that are not understood, and so likely to bear on a price that the book is refused.
//!
//! Any other unknown column only gets a warning, so this need not be complete. It gives a reason and never a field
//! to map to, unless the name is a misspelling of ours.

use super::distinct::DistinctCells;
use super::field::BookField::{self, List, Number, Quantity, Word};
use super::names::has_word;
use crate::Choice::{Hit, Knock, Payoff};
use crate::Parameter::{
    Corr, Dividend, FloatRate, Lower, LowerFloatRate, Maturity, MeanRate, Monitoring, Rate, RateVol, Rebate, Reversion,
    Spot, Strike, Upper, Vol,
};
use crate::base::name::{Name, closest, fits};
use crate::read::input::EventKey;
use crate::read::input::words::{side, truth};
use crate::read::text::number::{self, Unit};

/// What the rest of the book says.
pub struct Rest<'a> {
    pub has_column: &'a dyn Fn(BookField) -> bool,
    /// By a column, a flag or a curve.
    pub has_dividend: bool,
    pub weighs_trades: bool,
}

/// For each field: whole names, then words anywhere in a name, that matter if the field has no column.
const SIGNS: &[(BookField, &str, &str)] = &[
    (Number(Strike), "k|x", "strike|strikes"),
    (Number(Lower), "l|lo|low|lb|down|floor", "lower"),
    (Number(Upper), "u|hi|high|ub|up|cap", "upper"),
    (Number(FloatRate), "delta|δ|drift|curvature", "float|floating"),
    (Number(LowerFloatRate), "", "lower|low|down barrier? float|floating|drift|growth"),
    (Number(Rebate), "", "rebate|rebates"),
    (Number(Maturity), "t|tau|ttm|term|days|years|months", "maturity|tenor|expiry|expiration|expires"),
    (Number(Vol), "iv|σ|σ1|σ₁", "vol|volatility|sigma"),
    (Number(Dividend), "q|rf", "dividend|dividends|div|divs|yield"),
    (Number(Rate), "r|r0|r₀|ir", "rate|rates|interest"),
    (Number(Reversion), "a|κ|mr|meanrev", "reversion|kappa|speed"),
    (
        Number(MeanRate),
        "theta|θ|mean|ltm|rbar",
        "long|lt|target|average|mean run|term? rate|mean, rate|mean level|target",
    ),
    (
        Number(RateVol),
        "sigma|σ|vol 2|₂|r, rvol",
        "rate|rates|ir|interest vol|volatility|sigma, vol|volatility|sigma of? short|interest? rate|rates|ir",
    ),
    (Number(Corr), "rho|ρ", "corr|correl|correlation"),
    (Number(Spot), "s|s0|s₀", "spot"),
    (Word(Payoff), "type|cp|pc|optiontype|opttype", "payoff|payout"),
    (Word(Knock), "inout|kiko", "knock|knockin|knockout, barrier type|kind|style"),
    (Quantity, "", "quantity|qty"),
];

/// Ordinary names that are one slip away from one of ours.
const INNOCENT: &str =
    "date|state|late|curr|corp|core|col|val|slot|sport|power|tower|layoff|version|revision|quality|carrier";

/// Why the column is refused, as the end of a sentence that starts with its name.
pub fn reason(name: &str, cells: &DistinctCells, rest: &Rest<'_>) -> Option<String> {
    let lacks = |field| !(rest.has_column)(field);
    let near_ordinary_names = [Number(Monitoring), Word(Hit), List(EventKey::Fixings), List(EventKey::Calendar)];
    let lacking = BookField::named().filter(|&field| lacks(field) && !near_ordinary_names.contains(&field));
    let misspelt = closest(name, lacking.map(BookField::name).chain(["barrier"])).or_else(|| {
        [(Vol, "volatility"), (Corr, "correlation")]
            .into_iter()
            .find_map(|(own, long)| closest(name, lacks(Number(own)).then_some(long)))
    });
    if let Some(ours) = misspelt.filter(|ours| !fits(INNOCENT, name) && !fits(ours, name)) {
        return Some(format!("may be a misspelling of {ours}"));
    }
    let words = Name::new(name);
    // Columns for both barriers do not clear it: they may be empty in the rows where it is filled.
    let is_barrier = (words.has("barrier|barriers|barier") && !words.has("type|kind|style"))
        || fits("b|h|ki|ko|knockin|knockout|level|trigger", name)
        || (words.has("ki|ko|knock|knockin|knockout|up|down") && words.has("level|price|trigger"));
    let is_sign =
        |&(field, whole, part): &(BookField, &str, &str)| lacks(field) && (fits(whole, name) || words.has(part));
    let is_side = fits("trade? side|direction", name)
        || (lacks(BookField::Side) && words.has("side|direction") && cells.all(|cell| side(cell).is_some()));
    let holds_spots =
        fits("underlying|underlier|stock|stockprice|assetprice|forward", name) && cells.numbers().next().is_some();
    let holds_forwards = fits("fx|outright? fwd|forward price|points|pts|level|outright?", name) && cells.is_numeric();
    let reason = match () {
        () if is_barrier || SIGNS.iter().any(is_sign) || states_another_term(name, cells, rest.weighs_trades) => {
            "may state a term of the trades or of their market"
        }
        () if lacks(Number(Spot)) && holds_spots => "holds numbers, and the book has no spot",
        () if !rest.has_dividend && holds_rates(name, cells) => "holds rates, and the book has no dividend",
        () if !rest.has_dividend && holds_forwards => "holds forwards, and the book has no dividend to give them",
        () if rest.weighs_trades && lacks(Quantity) && holds_sizes(name, cells) => {
            "may be units or money, and a total or a P&L needs a quantity in units of the underlying (for an FX option, of the first currency)"
        }
        () if rest.weighs_trades && !cells.is_empty() && is_side => "may tell bought trades from sold ones",
        () if lacks(Word(Payoff)) && !cells.is_empty() && fits("call|put ccy|currency|cur", name) => {
            "tells a call from a put, and the book has no payoff"
        }
        () => return None,
    };
    Some(reason.to_owned())
}

/// Whether a column holds the size of a position, in units or in money.
fn holds_sizes(name: &str, cells: &DistinctCells) -> bool {
    let is_of_something_else =
        is_like_a_result(name) || has_word(name, "rebate|tick|step|settlement|collateral|margin");
    let is_named = has_word(name, "notional|nominal|units|lots|contracts|shares|face|principal")
        || (has_word(name, "position|pos|size|amount|amt|holding|volume") && !is_of_something_else)
        || fits("long|short", name);
    // Sizes are often written as `EUR 10mm`.
    is_named && cells.mostly(|cell| cell.contains(|letter: char| letter.is_ascii_digit()))
}

/// Whether a column holds results, ours or another system's, whatever else its name says.
fn is_surely_a_result(name: &str) -> bool {
    const RESULTS: &str = "pv|npv|mtm|pnl|pl|profit|expected|tolerance|error|diff|difference|delta|gamma|vega|rho|theta|\
                           cega|vanna|volga|shock|probability|moneyness|input";
    has_word(name, RESULTS)
}

fn is_like_a_result(name: &str) -> bool {
    is_surely_a_result(name) || has_word(name, "price|prices|value|mark|premium|weight|fee|fees|commission|bid|ask|mid")
}

/// Whether a column holds yearly rates, any of which could be a dividend yield or a foreign rate.
fn holds_rates(name: &str, cells: &DistinctCells) -> bool {
    const RATES: &str = "rate|rates|yield|interest|depo|deposit|libor|sofr|estr|sonia|euribor|ois|tonar|saron";
    let is_named = has_word(name, RATES) && !has_word(name, "fx|exchange|conversion|spot");
    let most = if has_word(name, "%|pct|percent|bp|bps") { 25.0 } else { 0.25 };
    let is_small = |number: number::Number| match number.unit {
        Unit::Percent | Unit::BasisPoints => number.value.abs() <= 0.25,
        unit => unit == Unit::None && number.value.abs() <= most,
    };
    cells.is_numeric()
        && !is_like_a_result(name)
        && !has_word(name, "vol|volatility|sigma")
        && cells.numbers().any(|number| number.value != 0.0)
        && (is_named || cells.numbers().all(is_small))
}

/// Whether a column states a carry, a scale, a payout, a schedule, an event or a trait, with cells that are not idle.
fn states_another_term(name: &str, cells: &DistinctCells, weighs_trades: bool) -> bool {
    let has_numbers_but = |idle: f64| cells.is_numeric() && cells.numbers().any(|number| number.value != idle);
    let has_truth = |wanted| cells.all(|cell| truth(cell).is_some()) && cells.any(|cell| truth(cell) == Some(wanted));
    let has = |pattern| has_word(name, pattern);
    let is_scale = has("multiplier|participation|leverage|gearing") || fits("contract|lot size", name);
    let is_payout = has("payout") || fits("cash|digital|payoff|touch amount|payoff|payment", name);
    let is_schedule = (has("obs|observation|observations|fixings|monitoring") && !has("source|time|currency|ccy"))
        || fits("fixing dates|schedule|count, num|no|number of? fixing", name);
    let states_an_amount = (has("carry|borrow|repo|quanto") && has_numbers_but(0.0))
        || (weighs_trades && is_scale && has_numbers_but(1.0))
        || (is_payout && has_numbers_but(0.0) && has_numbers_but(1.0));
    let states_a_feature = (is_schedule && !cells.is_empty())
        || (has("hit|knock|knocked|touch|touched|triggered|breach|breached|ki|ko")
            && cells.any(|cell| truth(cell) != Some(false)))
        || (fits("is? live|active|alive flag?", name) && has_truth(false))
        || (has("call|put|long|short|buy|sell|sold|bought|digital|american|discrete|expired|cancelled")
            && (has_truth(true) || has_truth(false)))
        || (fits("strike 2|two, second|upper|lower strike, cap|floor level|strike", name) && has_numbers_but(0.0));
    !is_surely_a_result(name) && (states_an_amount || (states_a_feature && !is_like_a_result(name)))
}
