//! What a column's name means.

use crate::Parameter;
use crate::text::letters;
use crate::text::number::Unit;

/// A column that bears on a price, or on profit and loss.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Number(Parameter),
    Payoff,
    Knock,
    Quantity,
    Expiry,
}

impl Field {
    pub fn all() -> impl Iterator<Item = Self> {
        let numbers = Parameter::ALL.iter().copied().map(Self::Number);
        numbers.chain([Self::Payoff, Self::Knock, Self::Quantity, Self::Expiry])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Number(parameter) => parameter.name(),
            Self::Payoff => "payoff",
            Self::Knock => "knock",
            Self::Quantity => "quantity",
            Self::Expiry => "expiry",
        }
    }

    pub fn takes(self, unit: Unit) -> bool {
        if let Self::Number(parameter) = self { unit.suits(parameter) } else { unit == Unit::None }
    }
}

#[derive(Clone, Copy)]
pub struct Meaning {
    pub field: Field,
    /// Of the cells that state none, as in `Vol (%)`.
    pub unit: Unit,
    /// The name is another than ours, not just another spelling of it.
    pub is_synonym: bool,
}

/// Names that can mean only one thing, without case and spacing.
const SYNONYMS: &[(Field, &str)] = &[
    (Field::Number(Parameter::Strike), "strikeprice exerciseprice"),
    (Field::Number(Parameter::Lower), "lowerbarrier barrierlower downbarrier"),
    (Field::Number(Parameter::Upper), "upperbarrier barrierupper upbarrier"),
    (Field::Number(Parameter::Maturity), "timetomaturity timetoexpiry"),
    (Field::Number(Parameter::Vol), "volatility impliedvol impliedvolatility"),
    (Field::Number(Parameter::Dividend), "dividendyield divyield"),
    (Field::Number(Parameter::Rate), "shortrate interestrate riskfreerate"),
    (Field::Number(Parameter::Reversion), "meanreversion reversionspeed"),
    (Field::Number(Parameter::RateVol), "ratevolatility"),
    (Field::Number(Parameter::Corr), "correlation"),
    (Field::Number(Parameter::Spot), "spotprice underlyingprice"),
    (Field::Payoff, "callput putcall"),
    (Field::Quantity, "qty"),
    (Field::Expiry, "expirydate expirationdate maturitydate"),
];

pub fn meaning(name: &str) -> Option<Meaning> {
    let (stem, unit) = split_unit(name);
    let stem = letters(stem);
    let is_ours = |field: &Field| field.name().chars().filter(|&letter| letter != '_').eq(stem.chars());
    let synonym = || SYNONYMS.iter().find(|(_, names)| names.split(' ').any(|name| name == stem));
    let (field, is_synonym) = match Field::all().find(is_ours) {
        Some(field) => (field, false),
        None => (synonym()?.0, true),
    };
    Some(Meaning { field, unit, is_synonym })
}

/// Takes the unit off `Vol (%)`, `vol%`, `% vol`, `rate_bp` or `Maturity [days]`.
fn split_unit(name: &str) -> (&str, Unit) {
    if name.contains('%') {
        return (name, Unit::Percent);
    }
    let parts = name.trim_end_matches([')', ']']).rsplit_once([' ', '_', '-', '(', '[']);
    parts.and_then(|(stem, unit)| Some((stem, Unit::from_word(unit)?))).unwrap_or((name, Unit::None))
}
