//! The keys that name curves and say how to read them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::civil::Date;

use super::quoted_curves::{QuotedCurves, dividend_curve};
use crate::CurveRole::{self, Dividend, Vol, Yield};
use crate::read::calendar::DateRules;
use crate::read::curve_file::{CurveReading, Hints, Quoted, is_in_line};
use crate::read::surface_file::{QuotedSurface, SurfaceHints, SurfacePart, is_surface_in_line};
use crate::read::table::{Source, uploads};
use crate::read::text::date::{self, Order};
use crate::read::text::encoding::CodePage;
use crate::read::text::number::{self, Unit};
use crate::read::text::{letters, quoted, trimmed};
use crate::{Contract, CurveKind, Error, Notice, Observer, Result, Topic};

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
    Frequency,
    Basis,
    Pip,
    Column,
    Sheet,
    AsOf,
    DateOrder,
    Encoding,
    Surface,
    OfSurface(SurfacePart),
}

const fn key(name: &'static str, role: CurveRole, part: Part) -> CurveKey {
    CurveKey { name, role, part }
}

impl CurveKey {
    /// The three curves in the order of their roles, then how to read them, then the surface and how to read that.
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
        key("curve_frequency", Yield, Part::Frequency),
        key("curve_basis", Yield, Part::Basis),
        key("dividend_curve_frequency", Dividend, Part::Frequency),
        key("dividend_curve_basis", Dividend, Part::Basis),
        key("pip", Dividend, Part::Pip),
        key("encoding", Yield, Part::Encoding),
        Self::SURFACE,
        key("vol_surface_unit", Vol, Part::OfSurface(SurfacePart::Unit)),
        key("vol_surface_strikes", Vol, Part::OfSurface(SurfacePart::Strikes)),
        key("vol_surface_column", Vol, Part::OfSurface(SurfacePart::Column)),
        key("vol_surface_underlying", Vol, Part::OfSurface(SurfacePart::Underlying)),
        key("vol_surface_sheet", Vol, Part::OfSurface(SurfacePart::Sheet)),
        key("delta", Vol, Part::OfSurface(SurfacePart::Delta)),
    ];

    /// The key that names the volatility surface.
    pub const SURFACE: Self = key("vol_surface", Vol, Part::Surface);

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
            Part::Surface => (
                "SURFACE",
                "Volatilities by expiry and strike, in place of vol: a file, or points as \"6M@90:24% 6M@100:21%\""
                    .to_owned(),
            ),
            Part::OfSurface(part) => (part.help().0, part.help().1.to_owned()),
            Part::Kind => ("WORD", format!("What {role} quotes: {} [default: inferred]", kinds(role))),
            Part::Frequency => ("N", format!("Coupons a year of the par rates of {role} [default: 2, or 1 for ois]")),
            Part::Basis => ("DAYS", format!("360 or 365, for the par rates of {role} [default: 365, or 360 for ois]")),
            Part::Pip => ("X", "The size of a forward point; 0.01 for a yen pair [default: 0.0001]".to_owned()),
            Part::Encoding => {
                ("NAME", "Of every text file, such as windows-1251 or shift_jis [default: detected]".to_owned())
            }
            Part::Unit => ("WORD", format!("The unit of {role}: percent, decimal or bp [default: inferred]")),
            Part::Column => ("NAME", format!("One of several curves in the file of {role}")),
            Part::Sheet => ("NAME", format!("One of several sheets in the workbook of {role}")),
            Part::AsOf => ("DATE", "The day from which dates are counted; also picks a curve file's row".to_owned()),
            Part::DateOrder => ("ORDER", "dmy or mdy, for a date such as 03/04/2027 [default: inferred]".to_owned()),
        }
    }
}

fn kinds(role: CurveRole) -> &'static str {
    match role {
        Dividend => "zero, annual, par, ois, discount, forward or points",
        _ => "zero, annual, par, ois or discount",
    }
}

/// Curves as they were named. They are read only once every key is known, since a later one may say how.
#[derive(Clone, Debug, Default)]
pub struct NamedCurves {
    /// By role: the text, and the folder that a path in it starts from.
    named: [Option<(String, PathBuf)>; 3],
    hints: [Hints; 3],
    surface: Option<(String, PathBuf)>,
    pub(super) surface_hints: SurfaceHints,
    as_of: Option<String>,
    order: Option<Order>,
    /// Of every text file of the job, and not only its curves.
    pub(crate) code_page: Option<CodePage>,
}

impl NamedCurves {
    /// A path in `text` starts from `folder`.
    pub fn set(&mut self, key: CurveKey, text: &str, folder: &Path) -> Result<()> {
        let refusal = |allowed| Error::input(format!("{} is {}, but must be {allowed}", key.name, quoted(text)));
        let (hints, number) = (&mut self.hints[key.role as usize], || trimmed(text).parse::<f64>().ok());
        match (key.part, &*letters(text)) {
            (Part::Curve, _) => self.named[key.role as usize] = Some((trimmed(text).to_owned(), folder.to_owned())),
            (Part::Surface, _) => self.surface = Some((trimmed(text).to_owned(), folder.to_owned())),
            (Part::OfSurface(part), _) => self.surface_hints.set(part, text).map_err(refusal)?,
            (Part::Kind, _) => {
                let suits = |kind: &_| key.role == Dividend || !matches!(kind, CurveKind::Forward | CurveKind::Points);
                hints.kind = Some(text.parse().ok().filter(suits).ok_or_else(|| refusal(kinds(key.role)))?);
            }
            (Part::Frequency, _) => {
                let count = number().filter(|count| count.fract() == 0.0 && (1.0..=12.0).contains(count));
                hints.frequency = Some(count.ok_or_else(|| refusal("a whole number from 1 to 12"))? as u16);
            }
            (Part::Basis, word) if word == "act360" || number() == Some(360.0) => hints.basis = Some(360),
            (Part::Basis, word) if word == "act365" || number() == Some(365.0) => hints.basis = Some(365),
            (Part::Basis, _) => return Err(refusal("360 or 365")),
            (Part::Pip, _) => {
                let size = number().filter(|size| size.is_finite() && *size > 0.0);
                hints.pip = Some(size.ok_or_else(|| refusal("above 0, such as 0.0001"))?);
            }
            (Part::Encoding, _) => self.code_page = Some(text.parse()?),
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

    /// The yield curve's basis, if it was given.
    pub(crate) fn basis(&self) -> Option<u16> {
        self.hints[Yield as usize].basis
    }

    pub(crate) fn without_basis(&self) -> Self {
        let mut curves = self.clone();
        curves.hints[Yield as usize].basis = None;
        curves
    }

    pub(crate) fn as_of(&self) -> Result<Option<Date>> {
        let parse = |text: &str| {
            date::parse(text, self.order).map_err(|fault| Error::input(format!("as-of is {}, {fault}", quoted(text))))
        };
        self.as_of.as_deref().map(parse).transpose()
    }

    pub(crate) fn date_rules(&self) -> Result<DateRules> {
        Ok(DateRules { as_of: self.as_of()?, order: self.order })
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

    #[cfg(feature = "books")]
    pub(crate) fn names_surface(&self) -> bool {
        self.surface.is_some()
    }

    /// Reads the curves that were named, and says how. Rows will name those `in_rows` themselves.
    pub(crate) fn read(&self, in_rows: impl Fn(CurveKey) -> bool, observer: &dyn Observer) -> Result<QuotedCurves> {
        self.as_of()?;
        let mut curves = QuotedCurves::default();
        for &role in CurveRole::ALL.iter().filter(|&&role| !in_rows(CurveKey::of(role))) {
            match &self.named[role as usize] {
                Some((text, folder)) => {
                    let quoted = self.read_quoted(role, text, folder)?;
                    tell(&quoted, observer);
                    curves.set(role, (&quoted).into());
                }
                None if self.hints[role as usize] == Hints::default() => {}
                None => {
                    let message = format!("how to read {role} is given, but {role} is not");
                    observer.hear(&Notice::input(Topic::Unused, message));
                }
            }
        }
        match &self.surface {
            _ if in_rows(CurveKey::SURFACE) => {}
            Some((text, folder)) => curves.surface = Some(self.read_surface(text, folder)?),
            None if self.surface_hints == SurfaceHints::default() => {}
            None => {
                let message = "how to read vol_surface is given, but vol_surface is not".to_owned();
                observer.hear(&Notice::input(Topic::Unused, message));
            }
        }
        Ok(curves)
    }

    /// Reads points in line, the text of a table, or the file at a path from `folder`.
    pub(super) fn read_surface(&self, text: &str, folder: &Path) -> Result<Arc<QuotedSurface>> {
        let (hints, rules, path) = (&self.surface_hints, self.date_rules()?, folder.join(text));
        let source = match text {
            _ if is_surface_in_line(text) => return QuotedSurface::in_line(text, hints, rules).map(Arc::new),
            _ if text.contains('\n') => Source::stream("the table", std::io::Cursor::new(text.to_owned())),
            _ if !text.is_empty() && uploads::exists(&path) => Source::file(path).with_code_page(self.code_page),
            _ => {
                let (text, path) = (quoted(text), path.display());
                return Err(Error::input(format!(
                    "vol_surface is {text}, but there is no file {path}; points are written as \"6M@90:24% 6M@100:21%\""
                )));
            }
        };
        QuotedSurface::in_file(source, hints, rules).map(Arc::new)
    }

    /// Reads pillars in line, or the file at a path from `folder`. Forwards need [`read_at`](Self::read_at).
    pub fn read_text(&self, role: CurveRole, text: &str, folder: &Path) -> Result<CurveReading> {
        self.read_at(role, text, folder, &Contract::default())
    }

    /// As [`read_text`](Self::read_text). Forwards give the dividend curve at the spot of `market`, on the yield curve
    /// that was named or else at its rate.
    pub fn read_at(&self, role: CurveRole, text: &str, folder: &Path, market: &Contract) -> Result<CurveReading> {
        let forwards = match self.read_quoted(role, text, folder)? {
            Quoted::Curve(reading) => return Ok(reading),
            Quoted::Forwards(forwards) => forwards,
        };
        let named = self.named[Yield as usize].as_ref();
        let yields = named.map(|(text, folder)| self.read_text(Yield, text, folder)).transpose()?;
        let curve = dividend_curve(&forwards, market, yields.as_ref().map(|yields| &yields.curve));
        let mut reading = forwards.reading(curve.map_err(Error::input)?);
        reading
            .doubts
            .extend(forwards.pip_doubt().into_iter().chain(yields.into_iter().flat_map(|yields| yields.doubts)));
        Ok(reading)
    }

    pub(super) fn read_quoted(&self, role: CurveRole, text: &str, folder: &Path) -> Result<Quoted> {
        let hints = Hints { as_of: self.as_of()?, order: self.order, ..self.hints[role as usize].clone() };
        match folder.join(text) {
            _ if is_in_line(text) => Quoted::in_line(role, text, &hints),
            path if !text.is_empty() && uploads::exists(&path) => {
                Quoted::in_file(role, Source::file(path).with_code_page(self.code_page), &hints)
            }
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

pub fn tell(quoted: &Quoted, observer: &dyn Observer) {
    if quoted.source().is_some() {
        observer.hear(&Notice::input(Topic::Reading, quoted.to_string()));
    }
    quoted.doubts().iter().for_each(|doubt| observer.hear(&Notice::input(Topic::Assumption, doubt.clone())));
}
