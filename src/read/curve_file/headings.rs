//! What headings say of the numbers under them: the publishers' codes and the market's words.

use crate::CurveKind::{self, Annual, Discount, Par, Zero};
use crate::base::name::{Name, fits_letters};
use crate::read::text::number::Unit;

/// What a series holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    Rates(CurveKind),
    /// Zero rates that are compounded neither yearly nor continuously.
    OtherCompounding,
    Vols,
    Dividends,
    /// Forward prices, or else forward rates of interest.
    Forwards,
    /// Forward points, also called swap points.
    Points,
    /// Yields net of inflation, which serve only where the user states their kind.
    Real,
    /// Numbers from which no curve is built, under their name.
    Other(&'static str),
}

use Subject::{Dividends, Forwards, Other, OtherCompounding, Points, Rates, Real, Vols};

pub const REAL_YIELDS: &str = "real yields, which are net of inflation";
pub const CASH_AMOUNTS: &str = "amounts of money";
const FORWARDS: Subject = Other("forward rates");
const INFLATION: Subject = Other("inflation rates");
const BILLS: Subject = Other("bills' discount rates");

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
    code("dfii", Real, Some(1.0)),
    code("wfii", Real, Some(1.0)),
    code("fii", Real, Some(1.0)),
    code("dtb", BILLS, Some(12.0)),
    code("wtb", BILLS, Some(12.0)),
    code("expinf", INFLATION, None),
    // The Treasury's data feed, H.15, and Gürkaynak, Sack and Wright.
    code("bc", Rates(Par), None),
    code("tc", Real, None),
    code("rifsgfsw", BILLS, Some(52.0)),
    code("rifsgfsm", BILLS, Some(12.0)),
    code("rifsgfsy", BILLS, Some(1.0)),
    code("riflgfcm", Rates(Par), Some(12.0)),
    code("riflgfcy", Rates(Par), Some(1.0)),
    code("sveny", Rates(Zero), Some(1.0)),
    code("svenpy", Rates(Par), Some(1.0)),
    code("svenf", FORWARDS, Some(1.0)),
    code("tipsy", Real, Some(1.0)),
    code("tipspy", Real, Some(1.0)),
    code("bkeven", INFLATION, Some(1.0)),
    // The ECB.
    code("sr", Rates(Zero), None),
    code("py", Rates(Par), None),
    code("if", FORWARDS, None),
];

/// The Bank of Canada's `ZC025YR` is the zero rate, as a decimal, at a quarter of a year.
pub const HUNDREDTHS: Code = Code { prefix: "zc", subject: Rates(Zero), unit: Unit::None, per_year: Some(100.0) };

/// The first entry that a heading has decides.
const SUBJECTS: &[(&str, Subject)] = &[
    ("forward|fwd|swap|fx points|pts, fx swap|swaps, pips", Points),
    ("instantaneous forward, forward yield, fra", FORWARDS),
    ("forward|forwards|fwd|fwds|outright|outrights rate|rates|price?", Forwards),
    // H.15 ends the code of a real yield with XII.
    ("real|tips rate|rates|yield?, xii, inflation|index indexed|protected|linked, linker|linkers", Real),
    ("break even rate?, inflation rate?, cpi|hicp|hicpx|hicpxt|rpi|zciis", INFLATION),
    ("spread", Other("spreads")),
    ("bank|bill|bills|tbill discount rate|rates?, discount basis|yield", BILLS),
    ("vol|vols|volatility|volatilities|iv|atm|sigma", Vols),
    ("amount|amounts|dps, cash dividend|dividends, per share, dividend|index points", Other(CASH_AMOUNTS)),
    (FACTORS, Rates(Discount)),
    ("dividend|dividends|div rate|rates|yield?", Dividends),
    ("par|swap|swaps|cmt rate|rates|yield?, constant maturity, daily treasury, coupon|bond equivalent", Rates(Par)),
    ("zero|zeros|spot|zc|zcb rate|rates|yield?", Rates(Zero)),
    ("discount", Rates(Discount)),
    // EIOPA's ultimate forward rate, which heads its spot rates.
    ("ufr", Rates(Annual)),
    ("points|pts", Points),
];

const FACTORS: &str = "discount factor|factors, df|dfs, bond price|prices";

/// Phrases in which a word of [`SUBJECTS`] does not name a subject.
const IDIOMS: &[(&str, Subject)] = &[
    ("real time, brazilian real, brazil real, real estate, real world", Real),
    ("basis points, basis pts, percentage points, data points, curve points", Points),
    ("discount rate, discount rates", Rates(Discount)),
];

const UNITS: &[(&str, Unit)] = &[
    ("%, percent, per cent, pct, percentage, pcpa", Unit::Percent),
    ("bp, bps, basis points", Unit::BasisPoints),
    ("decimal, decimals", Unit::None),
];

/// The Bank of England's titles, and EIOPA's headings.
const PUBLISHERS: &[(&str, Unit)] = &[("uk nominal, uk ois, uk implied", Unit::Percent), ("ufr", Unit::None)];

/// The words of a series' headings, or of a title.
pub struct Heading(Name);

impl Heading {
    pub fn of<'a>(texts: impl IntoIterator<Item = &'a str>) -> Self {
        Self(Name::of(texts))
    }

    pub fn has(&self, pattern: &str) -> bool {
        self.0.has(pattern)
    }

    /// Every subject that it names, the deciding one first.
    fn subjects(&self) -> impl Iterator<Item = Subject> {
        let is_idiom = |subject| IDIOMS.iter().any(|&(phrases, own)| own == subject && self.has(phrases));
        let named = SUBJECTS.iter().filter(|(phrases, _)| self.has(phrases)).map(|&(_, subject)| subject);
        named.filter(move |&subject| !is_idiom(subject) || self.has(FACTORS) && subject == Rates(Discount))
    }

    pub fn subject(&self) -> Option<Subject> {
        self.subjects().next()
    }

    /// A title that names several subjects describes the whole file, and says nothing of one series. But one of
    /// forward points names swaps and the spot as a matter of course.
    pub fn only_subject(&self) -> Option<Subject> {
        let is_beside =
            |first, other| matches!((first, other), (Points, Forwards | Rates(Par | Zero)) | (FORWARDS, Forwards));
        self.subject().filter(|&first| self.subjects().all(|other| other == first || is_beside(first, other)))
    }

    /// What it names that passes for nominal rates but is none.
    pub fn unfit(&self) -> Option<&'static str> {
        self.subjects().find_map(|subject| match subject {
            Real => Some(REAL_YIELDS),
            Other(name) if [INFLATION, BILLS].contains(&subject) => Some(name),
            _ => None,
        })
    }

    /// What zero rates under this heading are, if it names their compounding.
    pub fn compounding(&self) -> Option<Subject> {
        let kinds = [
            ("continuous, continuously, cont", Rates(Zero)),
            ("semi, semiannual, semiannually, quarterly compounded, quarterly compounding, simple", OtherCompounding),
            ("annual, annually, yearly", Rates(Annual)),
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
        const NAMES: &str = "tenor|tenors|term|maturity|maturities|mat|expiry|expiration|horizon|pillar|time|t|ttm|tau";
        const FILLERS: &str = "in|to|of|residual|remaining|fraction|frac";
        let unit =
            |word: &str| Unit::from_word(word).filter(|unit| unit.suits(crate::Parameter::Maturity) && word.len() > 1);
        let words =
            || self.0.words().filter(|word| !word.starts_with(char::is_numeric) && !fits_letters(FILLERS, word));
        let is_known = |word| fits_letters(NAMES, word) || unit(word).is_some();
        // A single letter is a unit only after a name, as in `Tenor (M)`.
        let letter = || words().nth(1).and_then(Unit::from_word).filter(|unit| unit.suits(crate::Parameter::Maturity));
        let is_heading = words().next().is_some_and(is_known) && words().all(|word| is_known(word) || word.len() == 1);
        is_heading.then(|| words().find_map(unit).or_else(letter).unwrap_or(Unit::None))
    }
}
