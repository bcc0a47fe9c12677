//! The keys that name curves and say how to read them.

use std::path::{Path, PathBuf};

use jiff::civil::Date;

use crate::CurveRole::{self, Dividend, Vol, Yield};
use crate::read::curve_file::{CurveReading, Hints, is_in_line};
use crate::read::table::Source;
use crate::read::text::date::{self, Order};
use crate::read::text::number::{self, Unit};
use crate::read::text::{letters, quoted, trimmed};
use crate::{Curves, Error, Notice, Observer, Result, Topic};

/// A key that names a curve, or says how to read one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CurveKey {
    name: &'static str,
    role: CurveRole,
    part: Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    Curve,
    Kind,
    Unit,
    Column,
    Sheet,
    AsOf,
    DateOrder,
}

const fn key(name: &'static str, role: CurveRole, part: Part) -> CurveKey {
    CurveKey { name, role, part }
}

impl CurveKey {
    /// The three curves in the order of their roles, then how to read them.
    pub const ALL: &[Self] = &[
        key("curve", Yield, Part::Curve),
        key("dividend_curve", Dividend, Part::Curve),
        key("vol_curve", Vol, Part::Curve),
        key("as_of", Yield, Part::AsOf),
        key("date_order", Yield, Part::DateOrder),
        key("curve_kind", Yield, Part::Kind),
        key("curve_unit", Yield, Part::Unit),
        key("curve_column", Yield, Part::Column),
        Self::SHEET,
        key("dividend_curve_kind", Dividend, Part::Kind),
        key("dividend_curve_unit", Dividend, Part::Unit),
        key("dividend_curve_column", Dividend, Part::Column),
        key("dividend_curve_sheet", Dividend, Part::Sheet),
        key("vol_curve_unit", Vol, Part::Unit),
        key("vol_curve_column", Vol, Part::Column),
        key("vol_curve_sheet", Vol, Part::Sheet),
    ];

    /// `sheet` stands for it too.
    pub const SHEET: Self = key("curve_sheet", Yield, Part::Sheet);

    /// The key that names the curve of `role`.
    pub const fn of(role: CurveRole) -> Self {
        Self::ALL[role as usize]
    }

    /// As a job file spells it.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// The role of the curve that it names, unless it only says how to read one.
    pub fn role(self) -> Option<CurveRole> {
        (self.part == Part::Curve).then_some(self.role)
    }

    /// What its value is called, and one line of help.
    pub fn help(self) -> (&'static str, String) {
        let role = self.role;
        match self.part {
            Part::Curve => {
                let (what, example) = match role {
                    Yield => ("Today's yield curve", "3M:5.2% 1Y:4.6%"),
                    Dividend => ("Dividend yields, or a foreign currency's curve", "1Y:2% 5Y:1.5%"),
                    Vol => ("Volatilities by maturity", "3M:22% 1Y:20%"),
                };
                let numbers: Vec<&str> = role.replaces().iter().map(|parameter| parameter.name()).collect();
                ("CURVE", format!("{what}, in place of {}: a file, or pillars as \"{example}\"", numbers.join(" and ")))
            }
            Part::Kind => ("WORD", format!("What {role} quotes: zero, annual, par or discount [default: inferred]")),
            Part::Unit => ("WORD", format!("The unit of {role}: percent, decimal or bp [default: inferred]")),
            Part::Column => ("NAME", format!("One of several curves in the file of {role}")),
            Part::Sheet => ("NAME", format!("One of several sheets in the workbook of {role}")),
            Part::AsOf => {
                ("DATE", "The day of the valuation; picks a curve file's row [default: its newest]".to_owned())
            }
            Part::DateOrder => ("ORDER", "dmy or mdy, for a date such as 03/04/2027 [default: inferred]".to_owned()),
        }
    }
}

/// Curves as they were named. They are read only once every key is known, since a later one may say how.
#[derive(Clone, Debug, Default)]
pub struct NamedCurves {
    /// By role: the text, and the folder that a path in it starts from.
    named: [Option<(String, PathBuf)>; 3],
    hints: [Hints; 3],
    as_of: Option<String>,
    order: Option<Order>,
}

impl NamedCurves {
    /// A path in `text` starts from `folder`.
    pub fn set(&mut self, key: CurveKey, text: &str, folder: &Path) -> Result<()> {
        let refusal = |allowed| Error::input(format!("{} is {}, but must be {allowed}", key.name, quoted(text)));
        let hints = &mut self.hints[key.role as usize];
        match (key.part, &*letters(text)) {
            (Part::Curve, _) => self.named[key.role as usize] = Some((trimmed(text).to_owned(), folder.to_owned())),
            (Part::Kind, _) => hints.kind = Some(text.parse().map_err(|_| refusal("zero, annual, par or discount"))?),
            (Part::Unit, "decimal" | "decimals") => hints.unit = Some(Unit::None),
            (Part::Unit, _) => {
                let unit =
                    Unit::from_word(trimmed(text)).filter(|unit| matches!(unit, Unit::Percent | Unit::BasisPoints));
                hints.unit = Some(unit.ok_or_else(|| refusal("percent, decimal or bp"))?);
            }
            (Part::Column, _) => hints.column = Some(text.to_owned()),
            (Part::Sheet, _) => hints.sheet = Some(text.to_owned()),
            (Part::AsOf, _) => self.as_of = Some(text.to_owned()),
            (Part::DateOrder, "dmy") => self.order = Some(Order::DayFirst),
            (Part::DateOrder, "mdy") => self.order = Some(Order::MonthFirst),
            (Part::DateOrder, _) => return Err(refusal("dmy or mdy")),
        }
        Ok(())
    }

    pub(crate) fn as_of(&self) -> Result<Option<Date>> {
        let parse = |text: &str| {
            date::parse(text, self.order).map_err(|fault| Error::input(format!("as-of is {}, {fault}", quoted(text))))
        };
        self.as_of.as_deref().map(parse).transpose()
    }

    /// Takes a book's day and order of dates, where it states them.
    #[cfg(feature = "books")]
    pub(crate) fn share_calendar(&mut self, as_of: &mut Option<String>, order: &mut Option<Order>) {
        (self.as_of, self.order) = (as_of.take().or(self.as_of.take()), order.or(self.order));
        (*as_of, *order) = (self.as_of.clone(), self.order);
    }

    #[cfg(feature = "books")]
    pub(crate) fn names(&self, role: CurveRole) -> bool {
        self.named[role as usize].is_some()
    }

    /// Reads the curves that were named, and says how. Rows will name those `in_rows` themselves.
    pub(crate) fn read(&self, in_rows: impl Fn(CurveRole) -> bool, observer: &dyn Observer) -> Result<Curves> {
        self.as_of()?;
        let mut curves = Curves::default();
        for &role in CurveRole::ALL.iter().filter(|&&role| !in_rows(role)) {
            match &self.named[role as usize] {
                Some((text, folder)) => {
                    let reading = self.read_text(role, text, folder)?;
                    tell(&reading, observer);
                    curves.set(role, reading.curve);
                }
                None if self.hints[role as usize] == Hints::default() => {}
                None => {
                    let message = format!("the kind, unit, column or sheet of {role} is given, but {role} is not");
                    observer.hear(&Notice::input(Topic::Unused, message));
                }
            }
        }
        Ok(curves)
    }

    /// Reads pillars in line, or the file at a path from `folder`.
    pub fn read_text(&self, role: CurveRole, text: &str, folder: &Path) -> Result<CurveReading> {
        let hints = Hints { as_of: self.as_of()?, order: self.order, ..self.hints[role as usize].clone() };
        match folder.join(text) {
            _ if is_in_line(text) => CurveReading::in_line(role, text, &hints),
            path if !text.is_empty() && path.exists() => CurveReading::in_file(role, Source::file(path), &hints),
            _ => Err(Self::no_such_file(role, text, folder)),
        }
    }

    pub(super) fn no_such_file(role: CurveRole, text: &str, folder: &Path) -> Error {
        let remedy = match number::is_number(text) {
            true => format!("for a flat curve write 1Y:{text}, or give {}", role.replaces()[0]),
            false => "pillars are written as \"3M:5.2% 1Y:4.6%\"".to_owned(),
        };
        Error::input(format!(
            "{role} is {}, but there is no file {}; {remedy}",
            quoted(text),
            folder.join(text).display()
        ))
    }
}

pub fn tell(reading: &CurveReading, observer: &dyn Observer) {
    if reading.source.is_some() {
        observer.hear(&Notice::input(Topic::Reading, format!("{}: {reading}", reading.role)));
    }
    reading.doubts.iter().for_each(|doubt| observer.hear(&Notice::input(Topic::Assumption, doubt.clone())));
}
