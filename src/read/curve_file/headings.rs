//! What headings say of the numbers under them: the publishers' codes and the market's words.

use crate::CurveKind::{self, Annual, Discount, Par, Zero};
use crate::read::text::number::Unit;

/// What a series holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    Rates(CurveKind),
    /// Zero rates that are compounded neither yearly nor continuously.
    OtherCompounding,
    Vols,
    Dividends,
    /// Numbers from which no curve is built, under their name.
    Other(&'static str),
}

use Subject::{Dividends, Other, OtherCompounding, Rates, Vols};

const FORWARDS: Subject = Other("forward rates");

/// The letters before the tenor in a publisher's name for a series.
#[derive(Debug, PartialEq)]
pub struct Code {
    pub prefix: &'static str,
    pub subject: Subject,
    pub unit: Unit,
    /// What the number after the prefix counts, if it needs no unit of its own, as its count in a year.
    pub per_year: Option<f64>,
}

impl Code {
    /// The same for H.15's series in months and in years.
    pub fn family(&self) -> &'static str {
        if self.prefix == "riflgfcm" { "riflgfcy" } else { self.prefix }
    }
}

const fn code(prefix: &'static str, subject: Subject, per_year: Option<f64>) -> Code {
    Code { prefix, subject, unit: Unit::Percent, per_year }
}

pub const CODES: &[Code] = &[
    // FRED's daily, weekly and monthly series.
    code("dgs", Rates(Par), Some(1.0)),
    code("wgs", Rates(Par), Some(1.0)),
    code("gs", Rates(Par), Some(1.0)),
    // The Treasury's data feed, H.15, and Gürkaynak, Sack and Wright.
    code("bc", Rates(Par), None),
    code("riflgfcm", Rates(Par), Some(12.0)),
    code("riflgfcy", Rates(Par), Some(1.0)),
    code("sveny", Rates(Zero), Some(1.0)),
    code("svenpy", Rates(Par), Some(1.0)),
    code("svenf", FORWARDS, Some(1.0)),
    // The ECB.
    code("sr", Rates(Zero), None),
    code("py", Rates(Par), None),
    code("if", FORWARDS, None),
];

/// The Bank of Canada's `ZC025YR` is the zero rate, as a decimal, at a quarter of a year.
pub const HUNDREDTHS: Code = Code { prefix: "zc", subject: Rates(Zero), unit: Unit::None, per_year: Some(100.0) };

/// The first entry that a heading has decides.
const SUBJECTS: &[(&str, Subject)] = &[
    ("forward|fwd|fwds", FORWARDS),
    ("spread|breakeven|inflation", Other("spreads or inflation rates")),
    ("bank discount|discount basis", Other("bills' discount rates")),
    ("vol|vols|volatility|volatilities|iv|atm|sigma", Vols),
    ("amount|amounts|cash dividend|cash dividends|per share|dps", Other("amounts of money")),
    ("discount factor|discount factors|df|dfs|bond price|bond prices", Rates(Discount)),
    ("dividend|dividends|div", Dividends),
    ("par|constant maturity|cmt|swap|daily treasury", Rates(Par)),
    ("zero|zeros|spot|zc|zcb", Rates(Zero)),
    ("discount", Rates(Discount)),
    // EIOPA's ultimate forward rate, which heads its spot rates.
    ("ufr", Rates(Annual)),
];

const UNITS: &[(&str, Unit)] = &[
    ("%|percent|per cent|pct|percentage|pcpa", Unit::Percent),
    ("bp|bps|basis points", Unit::BasisPoints),
    ("decimal|decimals", Unit::None),
];

/// The Bank of England's titles, and EIOPA's headings.
const PUBLISHERS: &[(&str, Unit)] = &[("uk nominal|uk ois|uk implied", Unit::Percent), ("ufr", Unit::None)];

/// Text as lower-case words, with a space at both ends of each.
pub struct Words(String);

impl Words {
    pub fn of<'a>(texts: impl IntoIterator<Item = &'a str>) -> Self {
        let mut words = String::from(" ");
        for text in texts {
            let mut previous = ' ';
            for character in text.chars().chain([' ']) {
                let starts_anew = character.is_uppercase() && previous.is_lowercase();
                if (starts_anew || !character.is_alphabetic()) && !words.ends_with(' ') {
                    words.push(' ');
                }
                match character {
                    '%' => words.push_str("% "),
                    _ if character.is_alphabetic() => words.extend(character.to_lowercase()),
                    _ => {}
                }
                previous = character;
            }
        }
        Self(words)
    }

    /// Whether any of the phrases, which bars part, is there. `zerorate` has `zero`.
    pub fn has(&self, phrases: &str) -> bool {
        const TAILS: [&str; 5] = ["", "rate", "rates", "yield", "factor"];
        phrases.split('|').any(|phrase| TAILS.iter().any(|tail| self.0.contains(&format!(" {phrase}{tail} "))))
    }

    pub fn subject(&self) -> Option<Subject> {
        let named = SUBJECTS.iter().find(|(phrases, _)| self.has(phrases)).map(|&(_, subject)| subject);
        named.filter(|&subject| subject != Rates(Discount) || !self.has("discount rate|discount rates"))
    }

    /// A title that names several subjects describes the whole file, and says nothing of one series.
    pub fn only_subject(&self) -> Option<Subject> {
        self.subject()
            .filter(|&first| SUBJECTS.iter().all(|&(phrases, subject)| subject == first || !self.has(phrases)))
    }

    /// What zero rates under this heading are, if it names their compounding.
    pub fn compounding(&self) -> Option<Subject> {
        let kinds = [
            ("continuous|continuously|cont", Rates(Zero)),
            ("semi|semiannual|semiannually|quarterly compounded|quarterly compounding|simple", OtherCompounding),
            ("annual|annually|yearly", Rates(Annual)),
        ];
        kinds.into_iter().find(|(phrases, _)| self.has(phrases)).map(|(_, subject)| subject)
    }

    pub fn unit(&self) -> Option<Unit> {
        UNITS.iter().find(|(phrases, _)| self.has(phrases)).map(|&(_, unit)| unit)
    }

    pub fn publishers_unit(&self) -> Option<Unit> {
        PUBLISHERS.iter().find(|(phrases, _)| self.has(phrases)).map(|&(_, unit)| unit)
    }

    /// The unit of bare numbers, if this is a heading of tenors such as `Maturity` or `Term (days)`.
    pub fn tenor_unit(&self) -> Option<Unit> {
        const NAMES: &str = "tenor tenors term maturity maturities mat expiry expiration horizon pillar time t ttm tau";
        const FILLERS: &str = "in to of residual remaining fraction frac";
        let is_among = |list: &str, word: &str| list.split(' ').any(|known| known == word);
        let unit =
            |word: &str| Unit::from_word(word).filter(|unit| unit.suits(crate::Parameter::Maturity) && word.len() > 1);
        let words = || self.0.split_whitespace().filter(|word| !is_among(FILLERS, word));
        let is_known = |word| is_among(NAMES, word) || unit(word).is_some();
        // A single letter is a unit only after a name, as in `Tenor (M)`.
        let letter = || words().nth(1).and_then(Unit::from_word).filter(|unit| unit.suits(crate::Parameter::Maturity));
        let is_heading = words().next().is_some_and(is_known) && words().all(|word| is_known(word) || word.len() == 1);
        is_heading.then(|| words().find_map(unit).or_else(letter).unwrap_or(Unit::None))
    }
}
