//! Columns that only label a trade, and finding a column by the name that a user gives it.
//!
//! [`is_inert`] is the short list of names that are carried in silence. A [`Label`] is one of the few that scenarios
//! and totals know by a name of ours.

use unicode_normalization::UnicodeNormalization;

use crate::base::name::{Name, closest, fits, letters};
use crate::read::text::{quoted, trimmed};

pub fn has_word(name: &str, pattern: &str) -> bool {
    Name::new(name).has(pattern)
}

/// The columns that `name` stands for: those spelled just so, or else those that differ only in case and spacing.
pub fn called(names: &[String], name: &str) -> Vec<usize> {
    let matching = |is_it: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&at| is_it(&names[at])).collect::<Vec<_>>();
    let exact = matching(&|own| own == trimmed(name));
    if exact.is_empty() { matching(&|own| letters(own) == letters(name)) } else { exact }
}

pub fn no_such_column(flag: &str, name: &str, names: &[String]) -> String {
    let closest = closest(name, names.iter().map(String::as_str));
    let hint = closest.map_or_else(String::new, |closest| format!("; did you mean {}?", quoted(closest)));
    format!("{flag} is {}, but there is no such column{hint}", quoted(name))
}

/// `text` as one column's name, or else as several that commas part.
pub fn request_names<'a>(names: &[String], text: &'a str) -> Vec<&'a str> {
    if called(names, text).is_empty() { text.split(',').collect() } else { vec![text] }
}

/// Ids, names, comments, people, desks, tickers and a plain currency. Dates, flags and any other currency are left
/// out, since each may be a term: a fixing date, `Quanto`, `Payoff Currency`.
pub fn is_inert(name: &str) -> bool {
    const IDS: &str = "trade|deal|order|ticket|position|contract|transaction|txn|booking|external|internal|our|row? \
                       ref|reference|no|nr|num|number|key, trade|deal|ticket|row|index|unnamed0|tradeid|dealid, \
                       isin|cusip|sedol|figi|wkn|valor|uti|uuid|lei code?, bbg|bloomberg|reuters ticker|code";
    const NAMES: &str = "trade|deal|instrument|security|product|contract? name|label|description|desc";
    const COMMENTS: &str = "trade|trader|deal|internal? comment|comments|note|notes|remark|remarks|memo|commentary";
    const PEOPLE: &str = "counterparty|cpty|client|customer|broker|dealer|trader|sales|salesperson|owner|user name|code?, \
                          booked|entered|created by";
    const DESKS: &str = "trading|legal? desk|book|portfolio|account|entity|fund name|code?";
    [IDS, NAMES, COMMENTS, PEOPLE, DESKS, "currency|ccy|curr|cur code?"].iter().any(|pattern| fits(pattern, name))
        || Label::of(name) == Some(Label::Underlying)
        || Name::new(name).words().next_back() == Some("id")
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
    has_word(name, "comment|comments|note|notes|remark|remarks|memo|commentary|reason|text")
}

/// Whether a column is about who, where or when, so that no word in it is a term: `KO` is also a ticker, `IN` a
/// country, and `Vanilla` a desk.
pub fn is_only_a_label(name: &str) -> bool {
    const LAST_WORDS: &str = "id|ref|reference|isin|cusip|counterparty|cpty|client|customer|broker|trader|sales|salesperson|\
                              owner|user|book|portfolio|account|entity|fund|country|region|sector|industry|rating|\
                              exchange|venue|source|system|bucket|horizon|moneyness|scenario|error";
    const ANY_WORD: &str = "settlement|delivery|collateral|margin|coupon|report|reporting|confirmation";
    let words = Name::new(name);
    let last = words.words().rfind(|word| word.starts_with(char::is_alphabetic) && !fits("name|code", word));
    let is_about_a_term = has_word(name, "rebate|barrier|touch");
    last.is_some_and(|last| fits(LAST_WORDS, last))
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
