//! From pillars in line, or from a file, to a curve and an account of what was understood.

use jiff::civil::Date;

use super::across::Across;
use super::dates::Calendar;
use super::down::{self, Down};
use super::headings::Subject;
use super::layout::Layout;
use super::quote::{self, Quote};
use super::series::{self, Series, flag};
use super::{pillars, scale, tenor};
use crate::base::error::show;
use crate::read::table::{Page, Source, spell_percent};
use crate::read::text::date::Order;
use crate::read::text::number::Unit;
use crate::read::text::{counted, quoted};
use crate::{Curve, CurveKind, CurveRole, Error, Result};

/// Bare numbers beyond this are more likely days or months, unless there is one for nearly every year.
const MOST_BARE_YEARS: f64 = 100.0;

/// What a user says of a curve, where its file does not.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hints {
    pub kind: Option<CurveKind>,
    pub unit: Option<Unit>,
    pub column: Option<String>,
    pub sheet: Option<String>,
    pub as_of: Option<Date>,
    pub order: Option<Order>,
}

/// A curve, and how it was understood. It displays as one sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CurveReading {
    /// What it stands for.
    pub role: CurveRole,
    /// Zero rates or volatilities.
    pub curve: Curve,
    /// The file with its sheet and column; `None` for pillars in line.
    pub source: Option<String>,
    /// What the quotes were; `None` for volatilities.
    pub kind: Option<CurveKind>,
    /// What may not be as the user meant it.
    pub doubts: Vec<String>,
    day: Option<Date>,
    unit: Unit,
}

impl CurveReading {
    pub(crate) fn in_line(role: CurveRole, text: &str, hints: &Hints) -> Result<Self> {
        let read = || {
            let quotes = pillars::sorted(quote::in_line(text, hints.as_of)?)?;
            let (kind, unit) = (hints.kind.unwrap_or(CurveKind::Zero), hints.unit.unwrap_or(Unit::None));
            let is_bare = |quote: &&Quote| quote.number.unit == Unit::None && hints.unit.is_none();
            let [doubted, refused] = Self::plausible(role).map(|limit| {
                let mut bare = quotes.iter().filter(is_bare).filter(|_| kind != CurveKind::Discount);
                bare.find(|quote| quote.number.value.abs() >= limit).map(|quote| {
                    let (text, share) = (&quote.text, 100.0 * quote.number.value);
                    quote.refusal(&format!("which is {share:.0}%; write {text}% or {share:.0}% to say which is meant"))
                })
            });
            let reading = refused.map_or_else(|| Self::new(role, &quotes, kind, unit), Err)?;
            let far = ladder_doubt(&quotes).filter(|_| !text.contains(char::is_alphabetic));
            Ok(Self {
                doubts: doubted.into_iter().chain(far).map(|doubt| format!("{role}: {doubt}")).collect(),
                ..reading
            })
        };
        read().map_err(|fault: String| Error::input(format!("{role}: {fault}")))
    }

    /// The sizes from which a bare number in line is doubted as a percentage, and refused.
    fn plausible(role: CurveRole) -> [f64; 2] {
        if role == CurveRole::Vol { [2.0, 5.0] } else { [0.5, 1.0] }
    }

    /// `curve` as text that reads as the very same pillars.
    pub(crate) fn spell(role: CurveRole, curve: &Curve) -> String {
        let [limit, _] = Self::plausible(role);
        let value = |value: f64| if value.abs() < limit { show(value) } else { spell_percent(value) };
        let pillars = curve.pillars().iter().map(|&(years, rate)| format!("{years}:{}", value(rate)));
        pillars.collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn in_file(role: CurveRole, source: Source, hints: &Hints) -> Result<Self> {
        let file = source.name.clone();
        let pages = Page::all(source.with_sheet(hints.sheet.as_deref()))?;
        let name = |page: &Page| match &page.sheet {
            Some(sheet) => format!("{file}, sheet {}", quoted(sheet)),
            None => file.clone(),
        };
        let (mut layouts, mut faults) = (Vec::new(), Vec::new());
        for page in &pages {
            match lay_out(page, hints) {
                Ok(layout) => layouts.extend(layout),
                Err(fault) => faults.push(format!("{}: {fault}", name(page))),
            }
        }
        if layouts.is_empty() {
            let none = "it has no tenors with values; put tenors such as 6M or 2Y down a column or across the header";
            return Err(Error::input(faults.into_iter().next().unwrap_or(format!("{file}: {none}"))));
        }
        let in_file = |fault| Error::input(format!("{file}: {fault}"));
        let all: Vec<Vec<_>> = layouts.iter().map(Series::all).collect::<Result<_, _>>().map_err(in_file)?;
        let all: Vec<_> = all.into_iter().flatten().collect();
        let is_one_of_several = all.len() > layouts.len();
        let (series, rival) = series::choose(all, role, hints.kind, hints.column.as_deref()).map_err(in_file)?;

        let name = name(series.layout.page);
        let mut reading = Self::of(&series, role, hints).map_err(|fault| Error::input(format!("{name}: {fault}")))?;
        let doubts = series.layout.doubts.iter().chain(&rival).chain(&reading.doubts);
        let unread = faults.iter().map(|fault| format!("{fault}; another sheet is read"));
        reading.doubts = doubts.map(|doubt| format!("{name}: {doubt}")).chain(unread).collect();
        reading.source = Some(if is_one_of_several { format!("{name}, {}", quoted(&series.name)) } else { name });
        Ok(reading)
    }

    fn of(series: &Series<'_>, role: CurveRole, hints: &Hints) -> Result<Self, String> {
        let (day, quotes) = series.quotes(hints.as_of)?;
        let quotes = pillars::sorted(quotes)?;
        check_bare_tenors(series, &quotes)?;
        let shown = kind_of(series, &quotes, role, hints)?;
        let kind = shown.unwrap_or(CurveKind::Zero);
        let unit = match hints.unit {
            Some(unit) => unit,
            None if kind == CurveKind::Discount => Unit::None,
            None => scale::unit(series, role).map_err(|largest| {
                let remedy = format!("give {}-unit percent, decimal or bp", flag(role));
                format!("its values reach {largest}, which leaves their unit in doubt; {remedy}")
            })?,
        };
        let reading = Self::new(role, &quotes, kind, unit)?;
        let doubts = [
            (shown.is_none() && role == CurveRole::Yield).then(|| {
                format!(
                    "no heading says what its rates are, so they are taken as zero rates; to say, give {}",
                    kinds(role)
                )
            }),
            scale::doubt(&quotes, unit, role).filter(|_| hints.unit.is_none()),
            scale::mixed_doubt(&quotes, unit).filter(|_| hints.unit.is_none()),
            ladder_doubt(&quotes).filter(|_| series.layout.has_bare_tenors),
            reading.outlier(&quotes),
            day.zip(hints.as_of).and_then(|(day, as_of)| staleness(day, as_of)),
        ];
        let unit = quotes.iter().map(|quote| quote.number.unit).find(|&unit| unit != Unit::None).unwrap_or(unit);
        Ok(Self { day, unit, doubts: doubts.into_iter().flatten().collect(), ..reading })
    }

    fn new(role: CurveRole, quotes: &[Quote], kind: CurveKind, unit: Unit) -> Result<Self, String> {
        let kind = (role != CurveRole::Vol).then_some(kind);
        let pillars =
            kind.map_or_else(|| pillars::vols(quotes, unit), |kind| pillars::zero_rates(quotes, kind, unit))?;
        let alone =
            |(pillar, quote): (&(f64, f64), &Quote)| Some(format!("{}: {}", quote.place, Curve::new([*pillar]).err()?));
        let blame = |error: Error| pillars.iter().zip(quotes).find_map(alone).unwrap_or(error.to_string());
        let curve = Curve::new(pillars.iter().copied()).map_err(blame)?;
        Ok(Self { role, curve, source: None, kind, doubts: Vec::new(), day: None, unit })
    }

    fn outlier(&self, quotes: &[Quote]) -> Option<String> {
        let [limit, _] = Self::plausible(self.role);
        let (&(_, value), quote) =
            self.curve.pillars().iter().zip(quotes).find(|((_, value), _)| value.abs() >= limit)?;
        Some(quote.refusal(&format!("which is read as {:.0}%", 100.0 * value)))
    }

    /// The names of what [`at`](Self::at) gives.
    pub fn columns(&self) -> [&'static str; 3] {
        match self.role {
            CurveRole::Vol => ["vol", "forward_vol", "total_variance"],
            _ => ["zero_rate", "forward_rate", "discount_factor"],
        }
    }

    /// At a time above 0: the curve's value, the forward value that leads up to it, and what they amount to.
    pub fn at(&self, years: f64) -> [f64; 3] {
        if self.role != CurveRole::Vol {
            let integral = self.curve.integral(years);
            return [integral / years, self.curve.forward(years), (-integral).exp()];
        }
        let (pillars, piece) = (self.curve.pillars(), self.curve.piece(years));
        let total = |(years, vol): (f64, f64)| (years, years * vol * vol);
        let (start, before) = piece.checked_sub(1).map_or((0.0, 0.0), |previous| total(pillars[previous]));
        let (end, after) = total(pillars[piece]);
        let forward = (after - before) / (end - start);
        let variance = before + forward * (years - start);
        [(variance / years).sqrt(), forward.sqrt(), variance]
    }

    /// The day of the quotes, as `2027-03-15`, if the file has days.
    pub fn date(&self) -> Option<String> {
        self.day.map(|day| day.to_string())
    }
}

fn kinds(role: CurveRole) -> String {
    format!("{}-kind zero, annual, par or discount", flag(role))
}

/// What the user, the headings or the values show the quotes to be. Volatilities pass as zero rates.
fn kind_of(series: &Series<'_>, quotes: &[Quote], role: CurveRole, hints: &Hints) -> Result<Option<CurveKind>, String> {
    let has_unit = hints.unit.or(series.stated_unit()).or(series.usual_unit()).is_some();
    let may_be_factors = || role != CurveRole::Vol && !has_unit && scale::are_discount_factors(quotes) == Some(true);
    match (hints.kind, series.subject) {
        (Some(kind), _) => Ok(Some(kind)),
        (_, Some(subject)) if subject != Subject::Rates(CurveKind::Discount) && may_be_factors() => {
            Err(format!("its values look like discount factors, but its heading says otherwise; give {}", kinds(role)))
        }
        (_, Some(Subject::Rates(kind))) => Ok(Some(kind)),
        (_, Some(Subject::OtherCompounding)) => Err(format!(
            "its rates seem to be compounded neither yearly nor continuously; convert them, or give {}",
            kinds(role)
        )),
        (_, subject) if subject.is_some() || role == CurveRole::Vol => Ok(Some(CurveKind::Zero)),
        _ if series.is_called_a_rate() || hints.unit.is_some_and(|unit| unit != Unit::None) => Ok(None),
        _ => match scale::are_discount_factors(quotes) {
            Some(are) => Ok(are.then_some(CurveKind::Discount)),
            None => Err(format!("its values could be discount factors or percentages; give {}", kinds(role))),
        },
    }
}

fn check_bare_tenors(series: &Series<'_>, quotes: &[Quote]) -> Result<(), String> {
    let is_sparse = |last: &&Quote| last.years > MOST_BARE_YEARS.max(2.0 * quotes.len() as f64);
    match quotes.last().filter(is_sparse).filter(|_| series.layout.has_bare_tenors) {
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

/// Tenors that a unit or a heading marks come first, then dates, and then any column of numbers.
fn lay_out<'a>(page: &'a Page, hints: &Hints) -> Result<Option<Layout<'a>>, String> {
    let calendar = Calendar { order: hints.order, ..Calendar::default() };
    match (Down::find(page), Across::find(page)) {
        // A column `Month` beside tenors with units belongs to the date, and one tenor in a column to a name.
        (Some(down), Some(across)) if across.tenors() > 1 && down.with_units < 2 && !across.is_bare() => {
            across.lay_out(page, calendar)
        }
        (Some(down), Some(across)) if across.tenors() > 1 && down.tenors == 1 => across.lay_out(page, calendar),
        (Some(down), _) => down.lay_out(page, calendar),
        (None, Some(across)) if across.tenors() > 1 || across.heads_history(page) => across.lay_out(page, calendar),
        (None, _) => match down::by_dates(page, calendar, hints.as_of)? {
            None => Down::unmarked(page).map_or(Ok(None), |down| down.lay_out(page, calendar)),
            layout => Ok(layout),
        },
    }
}

impl std::fmt::Display for CurveReading {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let quotes = match self.kind {
            None => "volatilities",
            Some(CurveKind::Zero) => "continuously compounded zero rates",
            Some(CurveKind::Annual) => "yearly compounded zero rates",
            Some(CurveKind::Par) => "par yields",
            Some(CurveKind::Discount) => "discount factors",
        };
        let unit = match self.unit {
            _ if self.source.is_none() => "",
            Unit::Percent => " in percent",
            Unit::BasisPoints => " in basis points",
            _ if self.kind == Some(CurveKind::Discount) => "",
            _ => " as decimals",
        };
        let source = self.source.as_ref().map_or(String::new(), |source| format!("{source}: "));
        let day = self.day.map_or(String::new(), |day| format!(" of {day}"));
        let pillars = self.curve.pillars();
        let [first, last] = [0, pillars.len() - 1].map(|index| tenor::label(pillars[index].0));
        let span = if first == last { format!("at {first}, so flat") } else { format!("from {first} to {last}") };
        write!(formatter, "{source}{quotes}{unit}{day}, {} {span}", counted(pillars.len() as u64, "pillar"))
    }
}
