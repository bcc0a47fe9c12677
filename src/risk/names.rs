//! Columns' names: the patterns that they are matched against, and those that only label a trade.

use unicode_normalization::UnicodeNormalization;

use crate::read::input::words::is_in;
use crate::read::text::letters;

/// Whether `name`, without its case and spacing, fits one of the `patterns`, which commas part. A pattern is a run
/// of slots, each with alternatives: `lower|down barrier level?` takes `Down Barrier` and `lowerBarrierLevel`.
pub fn fits(patterns: &str, name: &str) -> bool {
    fn fits_slots(slots: &[&str], rest: &str) -> bool {
        let [slot, later @ ..] = slots else { return rest.is_empty() };
        let mut tails = slot.trim_end_matches('?').split('|').filter_map(|word| rest.strip_prefix(word));
        tails.any(|tail| fits_slots(later, tail)) || (slot.ends_with('?') && fits_slots(later, rest))
    }
    let name = letters(name);
    !name.is_empty()
        && patterns.split(',').any(|pattern| fits_slots(&Vec::from_iter(pattern.split_whitespace()), &name))
}

/// Split at anything but a letter, and before the capital of `camelCase`.
pub fn words(name: &str) -> Vec<String> {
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

pub fn has_word(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| is_in(list, word))
}

/// What a column may be known as, so that a scenario can pick trades by it and a total can be checked against it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    Underlying,
    Currency,
    Desk,
}

impl Label {
    pub const ALL: [Self; 3] = [Self::Underlying, Self::Currency, Self::Desk];

    pub fn name(self) -> &'static str {
        match self {
            Self::Underlying => "underlying",
            Self::Currency => "currency",
            Self::Desk => "desk",
        }
    }

    pub fn of(name: &str) -> Option<Self> {
        let patterns = |label| match label {
            Self::Underlying => {
                "underlying|underlier|underlyer|undl|und asset|name|id|ticker|symbol|code?, \
                 ticker|symbol|ric|asset|stock, ccy|currency|fx? pair"
            }
            Self::Currency => {
                "trade|settlement|settle|payout|pay|price|premium|domestic|quote? ccy|currency|curr|cur code?"
            }
            Self::Desk => "trading? desk name?",
        };
        Self::ALL.into_iter().find(|&label| fits(patterns(label), name))
    }
}

pub fn is_remark(name: &str) -> bool {
    has_word(name, "comment comments note notes remark remarks memo commentary reason text")
}

/// Whether a column is about who, where or when, so that no word in it is a term: `KO` is also a ticker, `IN` a
/// country, and `Vanilla` a desk.
pub fn is_only_a_label(name: &str) -> bool {
    const LAST_WORDS: &str = "id ref reference isin cusip counterparty cpty client customer broker trader sales salesperson \
                              owner user book portfolio account entity fund country region sector industry rating \
                              exchange venue source system bucket horizon moneyness scenario error";
    const ANY_WORD: &str = "settlement delivery collateral margin coupon report reporting confirmation";
    let words = words(name);
    let last = words.iter().rfind(|word| !is_in("name code", word));
    let is_about_a_term = has_word(name, "rebate barrier touch");
    last.is_some_and(|last| is_in(LAST_WORDS, last))
        || Label::of(name).is_some()
        || is_remark(name)
        || (has_word(name, ANY_WORD) && !is_about_a_term)
}

/// What two spellings of one label share, if they differ only in case, spaces, a full stop or the form of a letter.
pub fn label_key(cell: &str) -> String {
    let lowered =
        if cell.is_ascii() { cell.to_ascii_lowercase() } else { cell.nfkc().collect::<String>().to_lowercase() };
    let words: Vec<&str> =
        lowered.strip_suffix('.').filter(|rest| !rest.is_empty()).unwrap_or(&lowered).split_whitespace().collect();
    words.join(" ")
}

/// Whether a cell heads a row of sums.
pub fn is_total(cell: &str) -> bool {
    // Every row is asked, and nearly all fail at their first two letters.
    let starts_so = |start: &str| cell.get(..2).is_some_and(|own| own.eq_ignore_ascii_case(start));
    ["to", "su", "gr"].into_iter().any(starts_so) && cell.len() < 16 && fits("grand|sub? total|totals|sum", cell)
}
