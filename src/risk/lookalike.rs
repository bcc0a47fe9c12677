//! Columns that are not ours, but that may have been meant as one of ours.

use super::field::Field::{self, Knock, Number, Payoff, Quantity};
use crate::Parameter::{
    Corr, Dividend, FloatRate, Lower, LowerFloatRate, Maturity, MeanRate, Rate, RateVol, Rebate, Reversion, Spot,
    Strike, Upper, Vol,
};
use crate::text::letters;

/// For each field: whole names that suggest it, then words that do so anywhere in a name.
const HINTS: &[(Field, &str, &str)] = &[
    (Number(Strike), "k x", "strike"),
    (Number(Lower), "l lo low lb down floor", "lower"),
    (Number(Upper), "u hi high ub up cap", "upper"),
    (Number(FloatRate), "delta δ drift curvature", "float floating"),
    (Number(Rebate), "", "rebate rebates"),
    (Number(Maturity), "t tau ttm term days years months", "maturity tenor expiry expiration expires"),
    (Number(Vol), "iv σ σ1 σ₁ sigma1", "vol volatility sigma"),
    (Number(Dividend), "q rf foreignrate", "dividend dividends div divs yield"),
    (Number(Rate), "r r0 r₀ ir", "rate rates interest"),
    (Number(Reversion), "a κ mr meanrev", "reversion kappa speed"),
    (Number(MeanRate), "theta θ mean ltm rbar", ""),
    (Number(RateVol), "sigma2 sigmar σ2 σ₂ σr vol2 volr rvol irvol", ""),
    (Number(Corr), "rho ρ", "corr correl correlation"),
    (Number(Spot), "s s0 s₀", "spot"),
    (Payoff, "type cp pc optiontype opttype", "payoff payout"),
    (Knock, "inout kiko", "knock knockin knockout"),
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
    let is_in = |list: &str, word: &str| list.split_whitespace().any(|listed| listed == word);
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
    let suspects: Vec<Field> = Field::all()
        .filter(|&field| !has_column(field) && (is_hinted(field) || is_like(&letters(field.name()))))
        .collect();
    // Columns for both barriers do not clear it: they may be empty in the rows where it is filled.
    let is_barrier = (is_like("barrier") && whole != "carrier")
        || is_in("b h ki ko knockin knockout level trigger", &whole)
        || (has_word_of("ki ko knock knockin knockout up down") && has_word_of("level price trigger"));
    match suspects[..] {
        [] if is_barrier && ["type", "kind", "style"].iter().any(|end| whole.ends_with(end)) => {
            if has_column(Knock) {
                Vec::new()
            } else {
                vec![Knock]
            }
        }
        [] if is_barrier => vec![Number(Lower), Number(Upper)],
        [Number(FloatRate), Number(LowerFloatRate)] if !whole.contains("lower") => vec![Number(FloatRate)],
        _ => suspects,
    }
}

/// Whether `name` suggests the underlying, whose cells may be its name or its price.
pub fn is_like_an_underlying(name: &str) -> bool {
    ["underlying", "underlier", "stock", "stockprice", "assetprice", "forward"].contains(&&*letters(name))
}

/// Whether `name` suggests the size or the direction of a position.
pub fn is_like_a_size(name: &str) -> bool {
    let sizes = "notional nominal position units lots contracts size amount side direction buysell longshort";
    sizes.split(' ').any(|size| size == letters(name))
}

/// Split at anything but a letter, and before the capital of `camelCase`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut follows_lowercase = false;
    for character in name.chars() {
        if !character.is_alphabetic() || (follows_lowercase && character.is_uppercase()) {
            spaced.push(' ');
        }
        spaced.extend(character.to_lowercase().filter(|letter| letter.is_alphabetic()));
        follows_lowercase = character.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}
