//! What desks call a trade: `Up-and-Out`, `DownIn Put`, `DIP`, `One Touch`, `DNT`.
//!
//! A name is a run of words, each of which states some facts. The facts of all of a row's cells are pooled, and
//! only then turned into terms, so it does not matter how a desk spreads them over its columns.

use crate::base::name::{Name, fits, fits_letters, letters};
use crate::{Knock, Payoff};

/// A set of facts about a trade.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Product(u32);

const CALL: u32 = 1;
const PUT: u32 = 1 << 1;
const DIGITAL: u32 = 1 << 2;
const ASSET: u32 = 1 << 3;
const CASH: u32 = 1 << 4;
const NOTHING: u32 = 1 << 5;
const ONE_TOUCH: u32 = 1 << 6;
const NO_TOUCH: u32 = 1 << 7;
const IN: u32 = 1 << 8;
const OUT: u32 = 1 << 9;
/// One barrier knocks in and the other out.
const KIKO: u32 = 1 << 10;
const LOWER_IN: u32 = 1 << 11;
const UPPER_IN: u32 = 1 << 12;
const UP: u32 = 1 << 13;
const DOWN: u32 = 1 << 14;
/// The barrier is in the money: above for a call, and below for a put.
const REVERSE: u32 = 1 << 15;
const DOUBLE: u32 = 1 << 16;
const SINGLE: u32 = 1 << 17;
const BARRIER: u32 = 1 << 18;
const VANILLA: u32 = 1 << 19;
const EUROPEAN: u32 = 1 << 20;
/// The barrier is watched only at expiry.
const AT_EXPIRY: u32 = 1 << 21;
/// `European` stands beside a barrier, and may mean the exercise or the watching.
const UNSURE: u32 = 1 << 22;

const TOUCHES: u32 = ONE_TOUCH | NO_TOUCH;
const PAYOFFS: u32 = CALL | PUT | DIGITAL | ASSET | CASH | NOTHING | TOUCHES;
const KNOCKS: u32 = IN | OUT | KIKO | LOWER_IN | UPPER_IN;
const NEEDS_BARRIER: u32 = TOUCHES | KIKO | UP | DOWN | REVERSE | DOUBLE | SINGLE | BARRIER;

/// Words that may be run together, as in `downandout`. One that starts with another stands before it.
const WORDS: &[(&str, u32)] = &[
    ("calls|call", CALL),
    ("puts|put", PUT),
    ("cashornothing|digital|binary|digi", DIGITAL),
    ("assetornothing|asset", ASSET),
    ("cash", CASH),
    ("notouch|nontouch", NO_TOUCH),
    ("onetouch|1touch|touch", ONE_TOUCH),
    ("nobarrier|nonbarrier|vanilla|plain", VANILLA),
    ("barriers|barrier", BARRIER),
    ("european", EUROPEAN),
    ("reverse", REVERSE),
    ("double|dbl", DOUBLE),
    ("single", SINGLE),
    ("kiko|koki", KIKO),
    ("options|option|knock|kick|and|regular|standard|equity|index|fx|otc|exotic", 0),
    ("upper|up|above", UP),
    ("lower|down|dn|below", DOWN),
    ("in|ki", IN),
    ("out|ko", OUT),
];

/// Words that stand alone.
const ABBREVIATIONS: &[(&str, u32)] = &[
    ("c", CALL),
    ("p", PUT),
    ("u", UP),
    ("d", DOWN),
    ("i", IN),
    ("o", OUT),
    ("n|opt|eq", 0),
    ("euro|eur", EUROPEAN),
    ("ot", ONE_TOUCH),
    ("nt", NO_TOUCH),
    ("dot", DOUBLE | ONE_TOUCH),
    ("dnt", DOUBLE | NO_TOUCH),
    ("dki", DOUBLE | IN),
    ("dko", DOUBLE | OUT),
    ("rki", REVERSE | IN),
    ("rko", REVERSE | OUT),
    ("eki", BARRIER | AT_EXPIRY | IN),
    ("eko", BARRIER | AT_EXPIRY | OUT),
];

/// `ui`, `dao`, `dip` and `cuo`: a direction and a knock, perhaps with a call or a put at either end.
fn initials(word: &[u8]) -> Option<u32> {
    let right = |letter| if letter == b'c' { CALL } else { PUT };
    let (rest, right) = match word {
        [first @ (b'c' | b'p'), rest @ ..] => (rest, right(*first)),
        [rest @ .., last @ (b'c' | b'p')] => (rest, right(*last)),
        _ => (word, 0),
    };
    let ([direction @ (b'u' | b'd'), knock @ (b'i' | b'o')]
    | [direction @ (b'u' | b'd'), b'a' | b'n', knock @ (b'i' | b'o')]) = rest
    else {
        return None;
    };
    Some(right | if *direction == b'u' { UP } else { DOWN } | if *knock == b'i' { IN } else { OUT })
}

fn run_together(mut text: &str) -> Option<u32> {
    let mut facts = 0;
    while !text.is_empty() {
        let starts =
            |&(words, fact): &(&str, u32)| Some((words.split('|').find_map(|word| text.strip_prefix(word))?, fact));
        let (rest, fact) = WORDS.iter().find_map(starts)?;
        (text, facts) = (rest, facts | fact);
    }
    Some(facts)
}

fn word(text: &str) -> Option<u32> {
    let abbreviation = || ABBREVIATIONS.iter().find(|(words, _)| fits_letters(words, text));
    run_together(text).or_else(|| abbreviation().map(|&(_, facts)| facts)).or_else(|| initials(text.as_bytes()))
}

/// The longest runs of `words` that are known, so that `one touch` and `d&o` hold together.
fn phrase(words: &[&str]) -> Option<u32> {
    if words.is_empty() {
        return Some(0);
    }
    let (length, facts) =
        (1..=words.len()).rev().find_map(|length| Some((length, word(&words[..length].concat())?)))?;
    Some(facts | phrase(&words[length..])?)
}

impl Product {
    /// Longer text is a sentence, not a name.
    const MOST_BYTES: usize = 80;

    /// In any case, spacing or punctuation. `none` is left to the caller, since its meaning goes by the column.
    #[inline]
    pub fn parse(text: &str) -> Option<Self> {
        match text {
            "call" => Some(Self(CALL)),
            "put" => Some(Self(PUT)),
            "digital-call" => Some(Self(DIGITAL | CALL)),
            "digital-put" => Some(Self(DIGITAL | PUT)),
            "asset-call" => Some(Self(ASSET | CALL)),
            "asset-put" => Some(Self(ASSET | PUT)),
            "cash" => Some(Self(CASH)),
            "out" => Some(Self(OUT)),
            "in" => Some(Self(IN)),
            _ if text.len() > Self::MOST_BYTES => None,
            _ => Self::parse_words(text),
        }
    }

    fn parse_words(text: &str) -> Option<Self> {
        let name = Name::new(text);
        let words: Vec<&str> = name.words().collect();
        let mut facts = match words.concat().as_str() {
            "" | "n" => return None,
            "lowerin" => return Some(Self(LOWER_IN)),
            "upperin" => return Some(Self(UPPER_IN)),
            _ => phrase(&words)?,
        };
        if facts & (IN | OUT) == IN | OUT {
            facts = facts & !(IN | OUT | UP | DOWN) | KIKO;
        }
        if ["cashcall", "cashput"].iter().any(|name| words.concat().contains(name)) {
            facts |= DIGITAL;
        }
        // `Knock-Out Call` names a whole trade, while a bare `out` fills its column for vanillas too.
        if facts & (IN | OUT) != 0 && facts & PAYOFFS != 0 {
            facts |= BARRIER;
        }
        if facts & EUROPEAN != 0 && facts & (KNOCKS | NEEDS_BARRIER) != 0 {
            // `EUR` is more often the currency.
            let is_spelled_out = words.concat().contains("european");
            let is_term_sheet_name = is_spelled_out && facts & (IN | OUT) != 0 && facts & (UP | DOWN | DOUBLE) == 0;
            facts |= BARRIER | if is_term_sheet_name { AT_EXPIRY } else { UNSURE };
        }
        Some(Self(facts))
    }

    /// The payoff `none`.
    pub const NO_PAYOFF: Self = Self(NOTHING);
    pub const NO_BARRIER: Self = Self(VANILLA);

    pub fn of_knock(knock: Knock) -> Self {
        Self(match knock {
            Knock::Out => OUT,
            Knock::In => IN,
            Knock::LowerIn => LOWER_IN,
            Knock::UpperIn => UPPER_IN,
        })
    }

    /// Whether free text names a barrier other than a plain knock-out.
    pub fn is_mentioned(text: &str) -> bool {
        let name = Name::new(text);
        let parts = name.words().filter(|part| part.len() > 1 && *part != "in");
        let facts = parts.filter_map(word).fold(0, |all, fact| all | fact);
        name.has("up|down and? in call|put?, knock|kick in|ins, one|no touch")
            || (facts & IN != 0 && facts & (CALL | PUT) != 0)
    }

    /// Whether `text` is an abbreviation, or a single word that has other meanings too.
    pub fn is_terse(text: &str) -> bool {
        (letters(text).len() <= 3 && !fits("put", text)) || fits("down|above|below|cash|asset|single|double", text)
    }

    #[must_use]
    #[inline]
    pub fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// With those facts of `defaults` on which it is silent.
    #[must_use]
    #[inline]
    pub fn or(self, defaults: Self) -> Self {
        let kept = |group: u32, silencers: u32| if self.has(silencers) { 0 } else { defaults.0 & group };
        let barriers = !(PAYOFFS | KNOCKS);
        let payoff = kept(PAYOFFS, PAYOFFS) | kept(CALL | PUT, PAYOFFS & !(DIGITAL | ASSET));
        Self(self.0 | payoff | kept(KNOCKS, KNOCKS | VANILLA | TOUCHES) | kept(barriers, NEEDS_BARRIER | VANILLA))
    }

    #[inline]
    fn has(self, any: u32) -> bool {
        self.0 & any != 0
    }

    pub fn states_payoff(self) -> bool {
        self.has(PAYOFFS)
    }

    pub fn states_knock(self) -> bool {
        self.has(KNOCKS | TOUCHES)
    }

    pub fn states_direction(self) -> bool {
        self.has(UP | DOWN | REVERSE)
    }

    /// Whether it says no more than a payoff.
    pub fn is_only_payoff(self) -> bool {
        self.0 & !PAYOFFS == 0
    }

    pub fn is_only_knock(self) -> bool {
        self.0 & !KNOCKS == 0
    }

    /// Whether to ignore it could change a price, if the defaults are a call and a knock-out.
    pub fn matters(self) -> bool {
        self.has(!(CALL | OUT | EUROPEAN))
    }

    pub fn is_watched_at_expiry(self) -> bool {
        self.has(AT_EXPIRY)
    }

    pub fn needs_monitoring(self) -> bool {
        self.has(UNSURE)
    }

    /// Whether a single barrier is the upper one, if that is stated.
    pub fn is_up(self) -> Option<bool> {
        let reversed = self.has(REVERSE).then(|| !self.has(PUT));
        self.has(UP | DOWN).then(|| self.has(UP)).or(reversed)
    }

    /// A touch may be booked as a call or a digital, which then says nothing.
    #[inline]
    pub fn payoff(self) -> Result<Payoff, &'static str> {
        let pick = |call, put| match self.0 & (CALL | PUT) {
            CALL => Ok(call),
            PUT => Ok(put),
            0 => Err("the words name a digital, but not whether it is a call or a put"),
            _ => Err("the words say both call and put"),
        };
        match self.0 & PAYOFFS {
            0 => Ok(Payoff::Call),
            CASH => Ok(Payoff::Cash),
            NOTHING => Ok(Payoff::None),
            _ if self.0 & TOUCHES == TOUCHES => Err("the words say both one-touch and no-touch"),
            _ if self.has(TOUCHES) && self.has(ASSET) => {
                Err("the words name a touch that pays the asset, but one can pay only cash")
            }
            _ if self.has(ONE_TOUCH) => Ok(Payoff::OneTouch),
            _ if self.has(NO_TOUCH) => Ok(Payoff::NoTouch),
            _ if self.has(NOTHING) || self.0 & (ASSET | CASH) == ASSET | CASH => Err("the words name two payoffs"),
            _ if self.has(ASSET) => pick(Payoff::AssetCall, Payoff::AssetPut),
            _ if self.has(CASH) && !self.has(DIGITAL) => {
                Err("cash beside call or put may mean a digital or the settlement; write digital, or carry that column")
            }
            _ if self.has(DIGITAL) => pick(Payoff::DigitalCall, Payoff::DigitalPut),
            _ => pick(Payoff::Call, Payoff::Put),
        }
    }

    /// Desks book a one-touch as knocking in or out, and mean the same.
    #[inline]
    pub fn knock(self) -> Result<Knock, &'static str> {
        match self.0 & KNOCKS {
            0 | OUT => Ok(Knock::Out),
            IN if self.has(ONE_TOUCH) => Ok(Knock::Out),
            _ if self.has(TOUCHES) => Err("the words name a touch, which cannot knock in"),
            IN => Ok(Knock::In),
            KIKO => {
                Err("the words name a KIKO, but not the barrier that knocks in; give knock as lower-in or upper-in")
            }
            facts if facts & !KIKO == LOWER_IN => Ok(Knock::LowerIn),
            facts if facts & !KIKO == UPPER_IN => Ok(Knock::UpperIn),
            _ => Err("the words say both knock-in and knock-out"),
        }
    }

    /// Refuses words that contradict the barriers that are there.
    #[inline]
    pub fn check(self, has_lower: bool, has_upper: bool) -> Result<(), &'static str> {
        if !self.has(NEEDS_BARRIER | VANILLA) {
            return Ok(());
        }
        let (has_any, has_both) = (has_lower || has_upper, has_lower && has_upper);
        let is_up = self.has(UP) || self.has(REVERSE) && !self.has(PUT | DOUBLE | KIKO);
        let is_down = self.has(DOWN) || self.has(REVERSE) && self.has(PUT) && !self.has(DOUBLE | KIKO);
        Err(match () {
            () if self.has(VANILLA) && self.has(NEEDS_BARRIER | KNOCKS & !OUT) => {
                "the words say both vanilla and barrier"
            }
            () if self.has(VANILLA) && has_any => "the words say vanilla, but there is a barrier",
            () if is_up && is_down => "the words say both up and down; for two barriers write double",
            () if is_up && !has_upper => "the words say up, but there is no upper barrier",
            () if is_down && !has_lower => "the words say down, but there is no lower barrier",
            () if has_both && (is_up || is_down || self.has(SINGLE)) => "the words name one barrier, but there are two",
            () if self.has(DOUBLE | KIKO) && !has_both => {
                "the words name two barriers, but lower and upper are not both given"
            }
            () if self.has(NEEDS_BARRIER) && !has_any => {
                "the words name a barrier, but there is neither lower nor upper"
            }
            () => return Ok(()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> (Payoff, Knock, Option<bool>) {
        let product = Product::parse(text).unwrap_or_else(|| panic!("{text} is not read"));
        (product.payoff().unwrap(), product.knock().unwrap(), product.is_up())
    }

    #[test]
    fn every_word_of_ours_is_itself() {
        for &payoff in Payoff::ALL.iter().filter(|&&payoff| payoff != Payoff::None) {
            assert_eq!([read(payoff.name()).0, read(&payoff.name().to_uppercase()).0], [payoff; 2]);
        }
        Knock::ALL.iter().for_each(|&knock| assert_eq!(read(knock.name()), (Payoff::Call, knock, None)));
    }

    #[test]
    fn a_trade_has_many_spellings() {
        let spellings =
            "Down-and-In Put|DownInPut|put_down_in|DIP|d.i.p.|PDI|D&I P|Down & In Put Option|Dn KI Put|RKI Put";
        for text in spellings.split('|') {
            assert_eq!(read(text), (Payoff::Put, Knock::In, Some(false)), "{text}");
        }
        for text in "Up-and-Out|UpOut|UO|U/O|UAO|UOC|Up 'n' Out|upper knock-out|Reverse Knock Out Call".split('|') {
            assert_eq!(read(text), (Payoff::Call, Knock::Out, Some(true)), "{text}");
        }
        assert_eq!(read("Cash or Nothing Put").0, Payoff::DigitalPut);
        assert_eq!(read("One Touch Up-and-In"), (Payoff::OneTouch, Knock::Out, Some(true)));
    }

    #[test]
    fn a_name_with_any_unknown_word_is_not_read() {
        for text in ["American Put", "Call Spread", "Asian", "not knocked in", "put in Monday", "dipped", "-", "3"] {
            assert_eq!(Product::parse(text), None, "{text}");
        }
    }

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config {
            cases: 3000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(19),
            ..Default::default()
        })]

        #[test]
        fn any_run_of_trade_words_means_the_same_in_capitals(
            text in "((up|down|in|out|knock|ko|not|call|put|one|no|touch|barrier|lower|hit|at|eur|buy|[cpudio1éσ%])[ &/.-]?){0,7}",
        ) {
            use crate::read::input::words::{frequency, rebate_time, side, status};
            let read = |text: &str| {
                let terms = Product::parse(text).map(|name| (name.payoff(), name.knock(), name.check(true, false)));
                (terms, Product::is_mentioned(text), side(text), status(text), frequency(text), rebate_time(text))
            };
            proptest::prop_assert_eq!(read(&text), read(&text.to_uppercase()));
        }
    }
}
