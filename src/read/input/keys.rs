//! The names that a job's values go by, and what to tell someone who guessed another.

use super::curves::CurveKey;
use super::events::EventKey;
use crate::base::name::{closest, letters, look_up};
use crate::read::text::quoted;
use crate::{Choice, Error, Parameter, Result};

/// What a flag, a job file's key or a Python keyword names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Key {
    /// A number, or an axis.
    Number(Parameter),
    /// A word of the contract.
    Word(Choice),
    /// A curve, or how to read one.
    Curve(CurveKey),
    /// The expiry, or a list of dates.
    Event(EventKey),
    /// An option of the run, by its name.
    Option(&'static str),
}

const OPTIONS: [&str; 8] = ["greeks", "key_rates", "method", "device", "precision", "tolerance", "check", "threads"];

/// What other tools call our keys. A remedy has `{name}` for a key, to be spelled as the front end does.
const GUESSES: &[(&str, &str)] = &[
    ("barrier|barrierlevel|level|h|b", "give {upper} for a barrier above the spot, or {lower} for one below"),
    (
        "type|optiontype|kind|product|right|callput",
        "give {payoff}, which takes call, put, or a name such as 'up-and-out call'",
    ),
    ("barriertype|direction", "give {knock}, which takes in, out, or a name such as up-and-out"),
    ("call|put|digital|binary", "give that word to {payoff}"),
    ("in|out|knockin|knockout|ki|ko", "give in or out to {knock}"),
    ("sigma|volatility|iv|impliedvol", "give {vol}, as 0.2 or 20%"),
    ("tenor|time|t|tau|days", "give {maturity}, in years or as a time such as 6M or 30d"),
    ("expiration|expirydate|expirationdate|maturitydate", "give {expiry} with {as_of}, or {maturity} in years"),
    ("dividends|divs|discretedividends", "give {cash_dividends} for amounts by ex-date, or {dividend} for a yield"),
    ("holidays|holidaycalendar", "give {calendar}"),
    ("dates|schedule|fixingdates|observationdates", "give {fixings}"),
    ("theta", "give {greeks} for the Greek, or {mean_rate} for the level that the short rate reverts to"),
    ("rho", "give {greeks} for the Greek, or {corr} for the correlation"),
    ("gamma|vega", "give that word to {greeks}"),
    ("r|riskfree|riskfreerate|interestrate|domesticrate|rd", "give {rate}"),
    ("q|div|yield|divyield|dividendyield|rf", "give {dividend}, or {foreign_rate} for a currency"),
    ("yieldcurve|ratecurve|zerocurve|discountcurve|termstructure", "give {curve}"),
    ("surface|smile|skew|volatilitysurface|localvol", "give {vol_surface}"),
    ("volsurfacekind", "give {vol_kind}, which takes implied or local"),
    ("volcurvekind", "give {vol_kind}, which takes spot or implied"),
    ("kappa|meanreversion", "give {reversion}"),
    ("k", "give {strike}"),
    ("s|s0|underlying|price", "give {spot}"),
    ("frequency|observation|observations|discrete|daily", "give {monitoring}, such as daily"),
];

impl Key {
    /// Other names that are accepted.
    pub const ALIASES: &[(&str, Self)] = &[("foreign_rate", Self::Number(Parameter::Dividend))];

    /// The payoff and the knock, the numbers, the other words, the curves, the dates, then the options.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        let words = |choices: &'static [Choice]| choices.iter().copied().map(Self::Word);
        let (first, others) = Choice::ALL.split_at(2);
        let numbers = Parameter::ALL.iter().copied().map(Self::Number);
        let curves = CurveKey::ALL.iter().copied().map(Self::Curve);
        let events = EventKey::ALL.iter().copied().map(Self::Event);
        words(first).chain(numbers).chain(words(others)).chain(curves).chain(events).chain(OPTIONS.map(Self::Option))
    }

    /// As a job file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Number(parameter) => parameter.name(),
            Self::Word(choice) => choice.name(),
            Self::Curve(key) => key.name(),
            Self::Event(key) => key.name(),
            Self::Option(name) => name,
        }
    }

    /// The key of exactly this name or alias.
    pub fn named(name: &str) -> Option<Self> {
        Self::names().find(|(own, _)| *own == name).map(|(_, key)| key)
    }

    fn names() -> impl Iterator<Item = (&'static str, Self)> {
        Self::all()
            .map(|key| (key.name(), key))
            .chain(Self::ALIASES.iter().copied())
            .chain([("sheet", Self::Curve(CurveKey::SHEET))])
    }

    /// What to give in place of a newcomer's `guess`, with each of our names as `spell` gives it.
    pub fn remedy(guess: &str, spell: impl Fn(&str) -> String) -> Option<String> {
        let remedy = look_up(GUESSES, guess)?;
        let parts = remedy.split(['{', '}']).enumerate();
        Some(parts.map(|(index, part)| if index % 2 == 1 { spell(part) } else { part.to_owned() }).collect())
    }

    /// The refusal of `name`, which is no `noun` such as "key".
    pub fn refusal(name: &str, noun: &str) -> Error {
        let names = Self::all().map(Self::name);
        let hint = Self::remedy(name, str::to_owned)
            .or_else(|| closest(name, names.clone()).map(|known| format!("did you mean '{known}'?")))
            .unwrap_or_else(|| format!("the {noun}s are {}", names.collect::<Vec<_>>().join(", ")));
        Error::input(format!("{} is not a {noun}; {hint}", quoted(name)))
    }
}

/// In any case or spacing.
impl std::str::FromStr for Key {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let typed = letters(name);
        let found = Self::names().find(|(own, _)| letters(own) == typed);
        found.map(|(_, key)| key).ok_or_else(|| Self::refusal(name, "key"))
    }
}
