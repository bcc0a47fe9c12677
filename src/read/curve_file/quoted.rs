//! From pillars in line, or from a file, to a curve or to forwards.

use std::sync::Arc;

use jiff::civil::Date;

use super::candidate::{self, Candidate};
use super::forwards::Forwards;
use super::hints::{Hints, flag};
use super::quote::{self, Quote};
use super::reading::CurveReading;
use super::{arrangement, kind, pillars, scale};
use crate::read::table::{Page, Source};
use crate::read::text::number::Unit;
use crate::read::text::quoted;
use crate::{CurveKind, CurveRole, Error, Result};

/// Bare numbers beyond this are more likely days or months, unless there is one for nearly every year.
const MOST_BARE_YEARS: f64 = 100.0;

/// What a file or pillars in line hold.
#[derive(Clone, Debug)]
pub enum Quoted {
    Curve(CurveReading),
    /// They give a dividend curve only beside a spot and a yield curve.
    Forwards(Arc<Forwards>),
}

impl Quoted {
    pub fn in_line(role: CurveRole, text: &str, hints: &Hints) -> Result<Self> {
        let read = || {
            let quotes = pillars::sorted(quote::in_line(text, hints.as_of)?)?;
            let (kind, unit) = (hints.kind.unwrap_or(CurveKind::Zero), hints.unit.unwrap_or(Unit::None));
            let is_bare = |quote: &&Quote| quote.number.unit == Unit::None && hints.unit.is_none();
            let [doubted, refused] = CurveReading::plausible(role).map(|limit| {
                let mut bare = quotes.iter().filter(is_bare).filter(|_| is_a_rate(kind));
                bare.find(|quote| quote.number.value.abs() >= limit).map(|quote| {
                    let (text, share) = (&quote.text, 100.0 * quote.number.value);
                    let may_discount =
                        role == CurveRole::Yield && hints.kind.is_none() && (50.0..=101.0).contains(&share);
                    let or = if may_discount { ", or give curve_kind discount" } else { "" };
                    quote.refusal(&format!(
                        "which is {share:.0}%; write {text}% or {share:.0}% to say which is meant{or}"
                    ))
                })
            });
            refused.map_or(Ok(()), Err)?;
            let mut found = Self::new(role, &quotes, kind, None, unit, hints)?;
            let far = ladder_doubt(&quotes).filter(|_| !text.contains(char::is_alphabetic));
            let (_, _, doubts) = found.account();
            *doubts = doubted
                .into_iter()
                .chain(far)
                .chain(doubts.drain(..))
                .map(|doubt| format!("{role}: {doubt}"))
                .collect();
            Ok(found)
        };
        read().map_err(|fault: String| Error::input(format!("{role}: {fault}")))
    }

    pub fn in_file(role: CurveRole, source: Source, hints: &Hints) -> Result<Self> {
        let file = source.name.clone();
        let mut pages = Page::all(source.with_sheet(hints.sheet.as_deref()))?;
        pages.iter_mut().for_each(arrangement::join_split_tenors);
        let name = |page: &Page| match &page.sheet {
            Some(sheet) => format!("{file}, sheet {}", quoted(sheet)),
            None => file.clone(),
        };
        let (mut tables, mut faults) = (Vec::new(), Vec::new());
        for page in &pages {
            match arrangement::lay_out(page, hints) {
                Ok(table) => tables.extend(table),
                Err(fault) => faults.push(format!("{}: {fault}", name(page))),
            }
        }
        if tables.is_empty() {
            let none = "it has no tenors with values; put tenors such as 6M or 2Y down a column or across the header";
            return Err(Error::input(faults.into_iter().next().unwrap_or(format!("{file}: {none}"))));
        }
        let in_file = |fault| Error::input(format!("{file}: {fault}"));
        let all: Vec<Vec<_>> = tables.iter().map(Candidate::all).collect::<Result<_, _>>().map_err(in_file)?;
        let all: Vec<_> = all.into_iter().flatten().collect();
        let is_one_of_several = all.len() > tables.len();
        let (candidate, rival) = candidate::choose(all, role, hints.kind, hints.column.as_deref()).map_err(in_file)?;

        let name = name(candidate.table.page);
        let mut found = Self::of(&candidate, role, hints).map_err(|fault| Error::input(format!("{name}: {fault}")))?;
        let (source, _, doubts) = found.account();
        let own = candidate.table.doubts.iter().chain(&rival).chain(&*doubts);
        let unread = faults.iter().map(|fault| format!("{fault}; another sheet is read"));
        *doubts = own.map(|doubt| format!("{name}: {doubt}")).chain(unread).collect();
        *source = Some(if is_one_of_several { format!("{name}, {}", quoted(&candidate.name)) } else { name });
        Ok(found)
    }

    fn of(candidate: &Candidate<'_>, role: CurveRole, hints: &Hints) -> Result<Self, String> {
        let (day, quotes) = candidate.quotes(hints.as_of)?;
        let quotes = pillars::sorted(quotes)?;
        check_bare_tenors(candidate, &quotes)?;
        let shown = kind::shown(candidate, &quotes, role, hints)?;
        let kind = shown.unwrap_or(CurveKind::Zero);
        let unit = match hints.unit {
            Some(unit) => unit,
            None if !is_a_rate(kind) => Unit::None,
            None => scale::unit(candidate, role).map_err(|largest| {
                let remedy = format!("give {}-unit percent, decimal or bp", flag(role));
                format!("its values reach {largest}, which leaves their unit in doubt; {remedy}")
            })?,
        };
        let mut found = Self::new(role, &quotes, kind, Some(candidate), unit, hints)?;
        let of_values = [
            scale::doubt(&quotes, unit, role).filter(|_| hints.unit.is_none()),
            scale::mixed_doubt(&quotes, unit).filter(|_| hints.unit.is_none()),
            ladder_doubt(&quotes).filter(|_| candidate.table.has_bare_tenors),
            if let Self::Curve(reading) = &found { reading.outlier(&quotes) } else { None },
            day.zip(hints.as_of).and_then(|(day, as_of)| staleness(day, as_of)),
        ];
        let (_, own_day, doubts) = found.account();
        *own_day = day;
        doubts.extend(kind::doubts(candidate, &quotes, role, shown, hints));
        doubts.extend(of_values.into_iter().flatten().chain(candidate.workbook_doubts(day)));
        Ok(found)
    }

    fn new(
        role: CurveRole,
        quotes: &[Quote],
        kind: CurveKind,
        candidate: Option<&Candidate<'_>>,
        unit: Unit,
        hints: &Hints,
    ) -> Result<Self, String> {
        let mut found = match kind {
            CurveKind::Forward | CurveKind::Points if role == CurveRole::Dividend => {
                Self::Forwards(Arc::new(Forwards::new(quotes, kind, hints)?))
            }
            _ => Self::Curve(CurveReading::new(role, quotes, kind, kind::coupons(kind, candidate, hints), unit)?),
        };
        found.account().2.extend(hints.unused(role, kind));
        Ok(found)
    }

    /// The file, and the sheet and column; `None` for pillars in line.
    pub fn source(&self) -> Option<&str> {
        match self {
            Self::Curve(reading) => reading.source.as_deref(),
            Self::Forwards(forwards) => forwards.source.as_deref(),
        }
    }

    pub fn doubts(&self) -> &[String] {
        match self {
            Self::Curve(reading) => &reading.doubts,
            Self::Forwards(forwards) => &forwards.doubts,
        }
    }

    /// Its source, its day and its doubts, to be filled in.
    fn account(&mut self) -> (&mut Option<String>, &mut Option<Date>, &mut Vec<String>) {
        match self {
            Self::Curve(CurveReading { source, day, doubts, .. }) => (source, day, doubts),
            Self::Forwards(forwards) => {
                let Forwards { source, day, doubts, .. } = Arc::make_mut(forwards);
                (source, day, doubts)
            }
        }
    }
}

/// One sentence, which starts with its role.
impl std::fmt::Display for Quoted {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Curve(reading) => write!(formatter, "{}: {reading}", reading.role),
            Self::Forwards(forwards) => write!(formatter, "{}: {forwards}", CurveRole::Dividend),
        }
    }
}

fn is_a_rate(kind: CurveKind) -> bool {
    !matches!(kind, CurveKind::Discount | CurveKind::Forward | CurveKind::Points)
}

fn check_bare_tenors(candidate: &Candidate<'_>, quotes: &[Quote]) -> Result<(), String> {
    let is_sparse = |last: &&Quote| last.years > MOST_BARE_YEARS.max(2.0 * quotes.len() as f64);
    match quotes.last().filter(is_sparse).filter(|_| candidate.table.has_bare_tenors) {
        Some(last) => {
            Err(format!("{}: the tenors could be years, months or days; name their unit in the heading", last.place))
        }
        None => Ok(()),
    }
}

/// A ladder in years that goes far has 10 among them, which one in months or days seldom has.
fn ladder_doubt(quotes: &[Quote]) -> Option<String> {
    let is_whole_but_not_ten = |quote: &Quote| quote.years.fract() == 0.0 && quote.years != 10.0;
    let is_ladder = quotes.len() > 1 && quotes.iter().all(is_whole_but_not_ten);
    let last = quotes.last().filter(|last| is_ladder && (last.years > 30.0 || last.years % 12.0 == 0.0))?;
    Some(format!("the tenors are read as years, up to {}; if they are months or days, name their unit", last.years))
}

/// Longer than the gap between a monthly series' rows.
fn staleness(day: Date, as_of: Date) -> Option<String> {
    let days = as_of.duration_since(day).as_hours() / 24;
    (days > 35).then(|| format!("the last day with data is {day}, {days} days before as-of"))
}
