//! Columns that are not ours, but that may have been meant as one of ours.

use super::field::Field::{self, Number, Quantity};
use super::names::{fits, has_word, words};
use super::profile::Profile;
use crate::Choice;
use crate::Parameter::{
    Corr, Dividend, FloatRate, Lower, LowerFloatRate, Maturity, MeanRate, Rate, RateVol, Rebate, Reversion, Spot,
    Strike, Upper, Vol,
};
use crate::read::input::words::{is_in, truth};
use crate::read::text::letters;
use crate::read::text::number::Unit;

const PAYOFF: Field = Field::Word(Choice::Payoff);
const KNOCK: Field = Field::Word(Choice::Knock);

/// For each field: whole names that suggest it, then words that do so anywhere in a name.
const HINTS: &[(Field, &str, &str)] = &[
    (Number(Strike), "k x", "strike"),
    (Number(Lower), "l lo low lb down floor", "lower"),
    (Number(Upper), "u hi high ub up cap", "upper"),
    (Number(FloatRate), "delta δ drift curvature", "float floating"),
    (Number(Rebate), "", "rebate rebates"),
    (Number(Maturity), "t tau ttm term days years months", "maturity tenor expiry expiration expires"),
    (Number(Vol), "iv σ σ1 σ₁ sigma1", "vol volatility sigma"),
    (Number(Dividend), "q rf", "dividend dividends div divs yield"),
    (Number(Rate), "r r0 r₀ ir", "rate rates interest"),
    (Number(Reversion), "a κ mr meanrev", "reversion kappa speed"),
    (Number(MeanRate), "theta θ mean ltm rbar", ""),
    (Number(RateVol), "sigma2 sigmar σ2 σ₂ σr vol2 volr rvol irvol", ""),
    (Number(Corr), "rho ρ", "corr correl correlation"),
    (Number(Spot), "s s0 s₀", "spot"),
    (PAYOFF, "type cp pc optiontype opttype", "payoff payout"),
    (KNOCK, "inout kiko", "knock knockin knockout"),
    (Quantity, "", "quantity qty"),
];

/// Fields that are suggested by a word of one list together with a word of the other.
const PAIRS: &[(Field, &str, &str)] = &[
    (Number(RateVol), "rate rates ir interest", "vol volatility sigma"),
    (Number(MeanRate), "rate rates ir mean", "long lt level target average"),
    (Number(LowerFloatRate), "lower low down", "float floating drift growth"),
];

/// Ordinary names that are one slip away from one of ours.
const INNOCENT: &str =
    "date state late curr corp core col val slot sport power tower layoff version revision quality internet internal";

/// The fields that `name` may stand for, among those that have no column.
pub fn suspects(name: &str, has_column: impl Fn(Field) -> bool) -> Vec<Field> {
    let (whole, words) = (letters(name), words(name));
    let is_like = |ours: &str| {
        let slips = if ours.len() > 6 { 2 } else { 1 };
        let is_near = |word: &String| {
            word.len().abs_diff(ours.len()) <= slips
                && !is_in(INNOCENT, word)
                && strsim::osa_distance(word, ours) <= slips
        };
        is_near(&whole) || (ours.len() > 4 && (whole.contains(ours) || words.iter().any(is_near)))
    };
    let has_word_of = |list: &str| words.iter().any(|word| is_in(list, word));
    let is_hinted = |field: Field| {
        // A slip in a short word is too often another word.
        let is_misspelt = |hints: &str| hints.split(' ').any(|hint| hint.len() > 7 && is_like(hint));
        let mut hints = HINTS.iter().filter(|hints| hints.0 == field);
        hints.any(|&(_, names, hints)| is_in(names, &whole) || has_word_of(hints) || is_misspelt(hints))
            || PAIRS.iter().any(|&(paired, one, other)| paired == field && has_word_of(one) && has_word_of(other))
    };
    let suspects: Vec<Field> = Field::named()
        .filter(|field| ![Number(crate::Parameter::Monitoring), Field::Word(Choice::Hit)].contains(field))
        .filter(|&field| !has_column(field) && (is_hinted(field) || is_like(&letters(field.name()))))
        .collect();
    // Columns for both barriers do not clear it: they may be empty in the rows where it is filled.
    let is_barrier = (is_like("barrier") && whole != "carrier")
        || is_in("b h ki ko knockin knockout level trigger", &whole)
        || (has_word_of("ki ko knock knockin knockout up down") && has_word_of("level price trigger"));
    match suspects[..] {
        [] if is_barrier && ["type", "kind", "style"].iter().any(|end| whole.ends_with(end)) => {
            if has_column(KNOCK) {
                Vec::new()
            } else {
                vec![KNOCK]
            }
        }
        [] if is_barrier => vec![Number(Lower), Number(Upper)],
        [Number(FloatRate), Number(LowerFloatRate)] if !whole.contains("lower") => vec![Number(FloatRate)],
        _ => suspects,
    }
}

/// Whether a column holds the underlying's price, not its name.
pub fn is_like_a_spot(name: &str, cells: &Profile) -> bool {
    fits("underlying|underlier|stock|stockprice|assetprice|forward", name) && cells.numbers().next().is_some()
}

/// Whether a column holds the size of a position, in units or in money.
pub fn is_like_a_size(name: &str, cells: &Profile) -> bool {
    let is_of_something_else =
        is_like_a_result(name) || has_word(name, "rebate tick step settlement collateral margin");
    let is_named = has_word(name, "notional nominal units lots contracts shares face principal")
        || (has_word(name, "position pos size amount amt holding volume") && !is_of_something_else)
        || fits("long|short", name);
    // Sizes are often written as `EUR 10mm`.
    is_named && cells.mostly(|cell| cell.contains(|letter: char| letter.is_ascii_digit()))
}

pub fn is_like_a_forward(name: &str, cells: &Profile) -> bool {
    fits("fx|outright? fwd|forward price|points|pts|level|outright?", name) && cells.is_numeric()
}

/// Whether a column holds results, ours or another system's, whatever else its name says.
fn is_surely_a_result(name: &str) -> bool {
    const RESULTS: &str = "pv npv mtm pnl pl profit expected tolerance error diff difference delta gamma vega rho theta \
                           cega vanna volga shock probability moneyness input";
    has_word(name, RESULTS) || fits("pl", name)
}

fn is_like_a_result(name: &str) -> bool {
    is_surely_a_result(name) || has_word(name, "price prices value mark premium weight fee fees commission bid ask mid")
}

/// Whether a column holds yearly rates, any of which could be a dividend yield or a foreign rate.
pub fn is_like_rates(name: &str, cells: &Profile) -> bool {
    const RATES: &str = "rate rates yield interest depo deposit libor sofr estr sonia euribor ois tonar saron";
    let is_named = has_word(name, RATES) && !has_word(name, "fx exchange conversion spot");
    let is_scaled = name.contains('%') || has_word(name, "pct percent bp bps");
    let most = if is_named || is_scaled { 25.0 } else { 0.25 };
    let is_small = |number: crate::read::text::number::Number| match number.unit {
        Unit::Percent | Unit::BasisPoints => number.value.abs() <= 0.25,
        unit => unit == Unit::None && number.value.abs() <= most,
    };
    let is_a_vol = has_word(name, "vol volatility sigma");
    cells.is_numeric()
        && !is_like_a_result(name)
        && !is_a_vol
        && cells.numbers().any(|number| number.value != 0.0)
        && (is_named || cells.numbers().all(is_small))
}

/// What a column bears on, if it states a term for which the book has no column, or for which there is none.
pub fn other_term(name: &str, cells: &Profile, weighs_trades: bool) -> Option<&'static str> {
    let has_numbers_but = |idle: f64| cells.is_numeric() && cells.numbers().any(|number| number.value != idle);
    let has_truth = |wanted| cells.all(|cell| truth(cell).is_some()) && cells.any(|cell| truth(cell) == Some(wanted));
    let is_scale = has_word(name, "multiplier participation leverage gearing") || fits("contract|lot size", name);
    let is_payout = has_word(name, "payout") || fits("cash|digital|payoff|touch amount|payoff|payment", name);
    let is_event = has_word(name, "hit knock knocked touch touched triggered breach breached ki ko");
    let is_trait =
        has_word(name, "call put long short buy sell sold bought digital american discrete expired cancelled");
    let is_schedule = has_word(name, "obs observation observations fixings monitoring")
        && !has_word(name, "source time currency ccy")
        || fits("fixing dates|schedule|count, num|no|number of? fixing", name);
    Some(match () {
        () if is_surely_a_result(name) => return None,
        () if has_word(name, "carry borrow repo quanto") && has_numbers_but(0.0) => {
            "the spot's drift, as dividend does"
        }
        () if weighs_trades && is_scale && has_numbers_but(1.0) => "a trade's size, as quantity does",
        () if is_payout && has_numbers_but(0.0) && has_numbers_but(1.0) => "what is paid, as quantity or rebate does",
        () if is_like_a_result(name) => return None,
        () if is_schedule && !cells.is_empty() => "when the barriers are watched, as monitoring does",
        () if is_event && cells.any(|cell| truth(cell) != Some(false)) => "the barriers, as status or knock does",
        () if fits("is? live|active|alive flag?", name) && has_truth(false) => "whether a trade is live",
        () if is_trait && (has_truth(true) || has_truth(false)) => "a trade's terms",
        () if fits("strike 2|two, second|upper|lower strike, cap|floor level|strike", name) && has_numbers_but(0.0) => {
            "the payoff"
        }
        () => return None,
    })
}
