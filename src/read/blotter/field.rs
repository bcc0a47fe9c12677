//! What a column's name means.
//!
//! A [`BookField`] is something that a book can state. A [`Meaning`] adds the unit that the header gives it, and the
//! [`Basis`] on which the column is read so. [`meaning`] knows the names that need no look at the cells.

use crate::base::name::{fits, letters};
use crate::read::input::{EventKey, Key};
use crate::read::text::number::Unit;
use crate::{Choice, CurveRole, Knock, Parameter};

/// A column that bears on a price, or on profit and loss.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BookField {
    Number(Parameter),
    Word(Choice),
    Curve(CurveRole),
    Surface,
    /// Fixings, a calendar or cash dividends. The expiry has its own variant.
    List(EventKey),
    Quantity,
    Expiry,
    /// Any words of a trade's name.
    Product,
    Side,
    /// Whether a barrier was hit, and perhaps what a `yes` did.
    Status(Option<Knock>),
    Exercise,
    /// A barrier whose direction stands elsewhere, and perhaps what it does.
    Level(Option<Knock>),
}

impl BookField {
    /// Those that a column has by its name alone.
    pub fn named() -> impl Iterator<Item = Self> + Clone {
        let numbers = Parameter::ALL.iter().copied().map(Self::Number);
        numbers
            .chain(Choice::ALL.iter().copied().map(Self::Word))
            .chain(CurveRole::ALL.iter().copied().map(Self::Curve))
            .chain(EventKey::ALL[1..].iter().copied().map(Self::List))
            .chain([Self::Surface, Self::Quantity, Self::Expiry])
    }

    /// Those that a column can be mapped to.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        let knocks = [None, Some(Knock::In), Some(Knock::Out)];
        let words = [Self::Product, Self::Side, Self::Exercise].into_iter().chain(knocks.map(Self::Status));
        Self::named().chain(words).chain(knocks.map(Self::Level))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Number(parameter) => parameter.name(),
            Self::Word(choice) => choice.name(),
            Self::Curve(role) => role.name(),
            Self::List(key) => key.name(),
            Self::Surface => "vol_surface",
            Self::Quantity => "quantity",
            Self::Expiry => "expiry",
            Self::Product => "product",
            Self::Side => "side",
            Self::Status(None) => "status",
            Self::Status(Some(Knock::In)) => "knocked_in",
            Self::Status(Some(_)) => "knocked_out",
            Self::Exercise => "exercise",
            Self::Level(None) => "barrier",
            Self::Level(Some(Knock::In)) => "in_barrier",
            Self::Level(Some(_)) => "out_barrier",
        }
    }

    pub fn takes(self, unit: Unit) -> bool {
        if let Self::Number(parameter) = self { unit.suits(parameter) } else { unit == Unit::None }
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Number(_) | Self::Quantity | Self::Level(_))
    }

    /// Whether several columns may each state a part of it.
    pub fn is_pooled(self) -> bool {
        matches!(self, Self::Product | Self::Side | Self::Status(_) | Self::Exercise)
    }

    /// Whether its cells are read by the vocabulary of trades' names.
    pub fn is_product(self) -> bool {
        matches!(self, Self::Product | Self::Word(Choice::Payoff | Choice::Knock))
    }
}

/// Why a column is read as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// Our name, in any spelling.
    Ours,
    /// A name that can mean only one thing.
    Synonym,
    /// What desks mean by such a name, or by such cells.
    Custom,
    /// The user said so.
    Mapped,
}

#[derive(Clone, Copy, Debug)]
pub struct Meaning {
    pub field: BookField,
    /// Of the cells that state none, as in `Vol (%)`.
    pub unit: Unit,
    pub basis: Basis,
}

impl Meaning {
    pub fn custom(field: BookField) -> Self {
        Self { field, unit: Unit::None, basis: Basis::Custom }
    }

    /// Whether the output has the column as it was typed. A desk's words may say more than any one term of ours.
    pub fn keeps_its_words(self) -> bool {
        let is_in_words = matches!(self.field, BookField::Word(_) | BookField::Number(Parameter::Monitoring));
        self.field.is_pooled() || (is_in_words && self.basis == Basis::Custom)
    }
}

const SYNONYMS: &[(BookField, &str)] = &[
    (BookField::Number(Parameter::Strike), "strike price|level|rate, exercise price"),
    (
        BookField::Number(Parameter::Lower),
        "lower|low|down barrier|trigger level|price?, barrier lower|low|down, lower level",
    ),
    (
        BookField::Number(Parameter::Upper),
        "upper|high|up barrier|trigger level|price?, barrier upper|high|up, upper level",
    ),
    (BookField::Number(Parameter::Maturity), "time to maturity|expiry|expiration"),
    (BookField::Number(Parameter::Vol), "implied|impl? volatility|vol"),
    (BookField::Number(Parameter::Dividend), "dividend|div yield|rate"),
    (BookField::Number(Parameter::Rate), "short|interest|riskfree rate, riskfree interest rate"),
    (BookField::Number(Parameter::Reversion), "mean reversion, reversion speed"),
    (BookField::Number(Parameter::RateVol), "rate volatility"),
    (BookField::Number(Parameter::Corr), "correlation"),
    (BookField::Number(Parameter::Rebate), "cash rebate, rebate amount"),
    (BookField::Number(Parameter::Spot), "spot|underlying price, spot level, underlying|fx spot"),
    (BookField::Word(Choice::Payoff), "call or? put, put or? call"),
    (BookField::Curve(CurveRole::Yield), "yield|zero|discount|rate curve"),
    (BookField::Curve(CurveRole::Dividend), "div curve"),
    (BookField::Curve(CurveRole::Vol), "volatility curve"),
    (BookField::Surface, "volatility surface"),
    (BookField::List(EventKey::Fixings), "fixing|observation dates"),
    (BookField::List(EventKey::Calendar), "holiday|fixing|observation calendar"),
    (BookField::List(EventKey::CashDividends), "discrete dividends, dividend schedule"),
    (BookField::Quantity, "qty, number|no|num of? options"),
    (BookField::Expiry, "expiry|expiration|maturity|exp date, expiration"),
];

const CUSTOMS: &[(BookField, &str)] = &[
    (
        BookField::Number(Parameter::Dividend),
        "foreign|fgn|for|ccy1 currency|ccy? riskfree|interest|depo|deposit? rate|rates|yield|ir, r|rate|ir foreign|for",
    ),
    (
        BookField::Number(Parameter::Rate),
        "domestic|dom|ccy2 currency|ccy? riskfree|interest|depo|deposit? rate|rates|yield|ir, r|rate|ir domestic|dom, rd",
    ),
    (
        BookField::Number(Parameter::WindowStart),
        "barrier? window|barrier|observation|obs|monitoring start|begin|from date?",
    ),
    (BookField::Number(Parameter::WindowEnd), "barrier? window|barrier|observation|obs|monitoring end|stop|to date?"),
];

/// By the name alone.
pub fn meaning(name: &str) -> Option<Meaning> {
    // The `d` of `r_d` is no unit.
    let whole = || (!name.contains('%')).then(|| meaning_of(name, Unit::None)).flatten();
    let (stem, unit) = split_unit(name);
    meaning_of(stem, unit).or_else(whole)
}

fn meaning_of(stem: &str, unit: Unit) -> Option<Meaning> {
    let listed = |table: &[(BookField, &str)]| table.iter().find(|(_, names)| fits(names, stem)).map(|entry| entry.0);
    let (field, basis) = (ours(stem, BookField::named()).map(|field| (field, Basis::Ours)))
        .or_else(|| listed(SYNONYMS).map(|field| (field, Basis::Synonym)))
        .or_else(|| listed(CUSTOMS).map(|field| (field, Basis::Custom)))?;
    Some(Meaning { field, unit, basis })
}

/// Of the right-hand side of `Their Name=ours`, which may have a unit too.
pub fn target(name: &str) -> Option<Meaning> {
    let (stem, unit) = split_unit(name);
    ours(stem, BookField::all()).map(|field| Meaning { field, unit, basis: Basis::Mapped })
}

fn ours(name: &str, mut fields: impl Iterator<Item = BookField>) -> Option<BookField> {
    let name = letters(name);
    let is_it = |ours: &str| ours.chars().filter(|&letter| letter != '_').eq(name.chars());
    match Key::ALIASES.iter().find(|(alias, _)| is_it(alias)) {
        Some(&(_, Key::Number(parameter))) => Some(BookField::Number(parameter)),
        _ => fields.find(|field| is_it(field.name())),
    }
}

/// The barrier that a column of numbers gives, if its name is such as `Barrier Level` or `KO Price`.
pub fn level(name: &str) -> Option<BookField> {
    const LEVELS: [(Option<Knock>, &str); 3] = [
        (None, "barrier|trigger|touch level|price|value|rate?, knock level|price"),
        (Some(Knock::In), "ki|knockin barrier|trigger? level|price?, in barrier, barrier ki|in"),
        (Some(Knock::Out), "ko|knockout barrier|trigger? level|price?, out barrier, barrier ko|out"),
    ];
    let (_, unit) = split_unit(name);
    LEVELS
        .into_iter()
        .find(|(_, names)| unit == Unit::None && fits(names, name))
        .map(|(knock, _)| BookField::Level(knock))
}

/// Takes the unit off `Vol (%)`, `vol%`, `% vol`, `rate_bp` or `Maturity [days]`.
pub fn split_unit(name: &str) -> (&str, Unit) {
    if name.contains('%') {
        return (name, Unit::Percent);
    }
    let parts = name.trim_end_matches([')', ']']).rsplit_once([' ', '_', '-', '(', '[']);
    parts.and_then(|(stem, unit)| Some((stem, Unit::from_word(unit)?))).unwrap_or((name, Unit::None))
}
