//! The curves that a file holds, the choice of one, and its cells on one day.

use std::collections::HashMap;
use std::rc::Rc;

use jiff::civil::Date;

use super::headings::{CASH_AMOUNTS, Code, Heading, REAL_YIELDS, Subject};
use super::hints::flag;
use super::quote::Quote;
use super::quote_table::{QuoteTable, RowOrColumn, is_blank, is_value};
use crate::read::text::number::Unit;
use crate::read::text::{letters, quoted};
use crate::{CurveKind, CurveRole};

/// A file with more is not a file of curves, and their list would take long.
const MOST_CURVES: usize = 20_000;

/// One curve of a page, on all its days.
pub struct Candidate<'a> {
    pub table: &'a QuoteTable<'a>,
    rows: Vec<&'a RowOrColumn>,
    columns: Vec<&'a RowOrColumn>,
    /// The text that all its rows share.
    shared: Rc<[&'a str]>,
    pub name: String,
    pub subject: Option<Subject>,
}

impl<'a> Candidate<'a> {
    pub fn all(table: &'a QuoteTable<'a>) -> Result<Vec<Self>, String> {
        let (rows, columns) = (by_name(&table.rows), by_name(&table.columns));
        if rows.len() * columns.len() > MOST_CURVES {
            return Err(format!("it holds more than the limit of {MOST_CURVES} curves"));
        }
        let mut all = Vec::new();
        for rows in rows {
            let [first, last] = [0, rows.len() - 1].map(|at| table.page.cells(rows[at].index));
            let shared: Rc<[&str]> = first.zip(last).filter(|(a, b)| a == b && !is_value(a)).map(|(a, _)| a).collect();
            all.extend(columns.iter().map(|columns| Self::new(table, rows.clone(), columns.clone(), shared.clone())));
        }
        Ok(all)
    }

    fn new(
        table: &'a QuoteTable<'a>,
        rows: Vec<&'a RowOrColumn>,
        columns: Vec<&'a RowOrColumn>,
        shared: Rc<[&'a str]>,
    ) -> Self {
        let name = format!("{} {}", rows[0].name, columns[0].name).trim().to_owned();
        let mut candidate = Self { table, rows, columns, shared, name, subject: None };
        let (own, title) = (candidate.words(), &table.title);
        let coded = candidate
            .code()
            .map(|code| if own.subject() == Some(Subject::Real) { Subject::Real } else { code.subject });
        let named = coded.or_else(|| own.subject()).or_else(|| title.only_subject());
        let is_in_title = candidate.code().is_none() && title.has("compounded, compounding");
        let compounded = || own.compounding().or_else(|| title.compounding().filter(|_| is_in_title));
        candidate.subject = match named {
            None if table.is_treasury && candidate.name.is_empty() => Some(Subject::Rates(CurveKind::Par)),
            // In `OIS rate (annual)` that is how often the swap pays.
            None if own.has("ois") && !own.has("compounded, compounding, continuous") => None,
            None | Some(Subject::Rates(CurveKind::Zero)) => compounded().or(named),
            _ => named,
        };
        candidate
    }

    /// The headings of its first column, and the text that all its rows share.
    fn texts(&self) -> impl Iterator<Item = &'a str> {
        let names = [&*self.rows[0].name, &*self.columns[0].name];
        self.table.headings_of(self.columns[0].index).chain(self.shared.iter().copied()).chain(names)
    }

    pub fn words(&self) -> Heading {
        Heading::of(self.texts())
    }

    pub fn code(&self) -> Option<&'static Code> {
        self.rows[0].code.or(self.columns[0].code)
    }

    /// Its headings call it a rate, so its values are no discount factors.
    pub fn is_called_a_rate(&self) -> bool {
        self.words().has("zero|spot|par|swap|div|dividend? rate|rates|yield|yields")
            || self.stated_unit().is_some_and(|unit| unit != Unit::None)
    }

    pub fn stated_unit(&self) -> Option<Unit> {
        self.words().unit()
    }

    /// The unit that the title names or the publisher uses, which this series may not keep to.
    pub fn usual_unit(&self) -> Option<Unit> {
        let title = &self.table.title;
        (title.unit().or(self.code().map(|code| code.unit)))
            .or_else(|| title.publishers_unit().or(self.words().publishers_unit()))
            .or(self.table.is_treasury.then_some(Unit::Percent))
    }

    /// Its cells that are not blank, on every day.
    pub fn cells(&self) -> impl Iterator<Item = (&'a RowOrColumn, &'a RowOrColumn, &'a str)> {
        let cell = |row: &'a RowOrColumn, column: &'a RowOrColumn| {
            (row, column, self.table.page.cell(row.index, column.index))
        };
        let all = self.rows.iter().flat_map(move |&row| self.columns.iter().map(move |&column| cell(row, column)));
        all.filter(|(.., cell)| !is_blank(cell))
    }

    /// The last day with data on or before `as_of`, if the series has days, and its cells.
    pub fn quotes(&self, as_of: Option<Date>) -> Result<(Option<Date>, Vec<Quote>), String> {
        let days = || self.cells().map(|(row, column, _)| row.day.or(column.day));
        let Some(day) = days().filter(|day| as_of.is_none() || *day <= as_of).max() else {
            return Err(match (days().min().flatten(), as_of) {
                (Some(first), Some(as_of)) => format!("as-of is {as_of}, but the first day with data is {first}"),
                _ => "its tenors have no values".to_owned(),
            });
        };
        let page = self.table.page;
        let cells = self.cells().filter(|(row, column, _)| row.day.or(column.day) == day);
        let mut checked = None;
        let quote = |(row, column, cell): (&RowOrColumn, &RowOrColumn, &str)| {
            if checked.replace(row.index) != Some(row.index) {
                self.check_width(row.index)?;
            }
            let (years, tenor) = match row.years {
                Some(years) => (years, page.cell(row.index, row.tenor_at)),
                None => (column.years.unwrap_or_default(), page.cell(column.tenor_at, column.index)),
            };
            Quote::new(page.place(row.index, column.index), tenor, years, cell)
        };
        Ok((day, cells.map(quote).collect::<Result<_, _>>()?))
    }

    /// What a workbook shows otherwise than it is read, among the cells of `day`, blank ones too, and their tenors.
    pub fn workbook_doubts(&self, day: Option<Date>) -> Vec<String> {
        let all = self.rows.iter().flat_map(|row| self.columns.iter().map(move |column| (row, column)));
        let cells = all.filter(|(row, column)| row.day.or(column.day) == day).flat_map(|(row, column)| {
            let tenor = if row.years.is_some() { (row.index, row.tenor_at) } else { (column.tenor_at, column.index) };
            [(row.index, column.index), tenor]
        });
        self.table.page.doubts(&cells.collect::<Vec<_>>())
    }

    /// A row of text that is longer than its headings has slid, as `4,25` makes it between commas. Under tenors, so
    /// has one that is shorter, or else the file was cut off.
    fn check_width(&self, row: usize) -> Result<(), String> {
        let (page, headings) = (self.table.page, &self.table.headings);
        let filled =
            |row| page.cells(row).enumerate().filter(|(_, cell)| !cell.is_empty()).last().map_or(0, |at| at.0 + 1);
        let Some(named) = headings.iter().map(|&row| filled(row)).max().filter(|_| page.is_text) else { return Ok(()) };
        let cells = page.cells(row).len();
        match (named..cells).find(|&column| is_value(page.cell(row, column))) {
            Some(column) => Err(format!(
                "{}: {} stands beyond the last heading; quote a number that has a decimal comma",
                page.place(row, column),
                quoted(page.cell(row, column))
            )),
            None if cells < named && self.columns[0].years.is_some() => {
                Err(format!("{}: the row ends here, before its headings do", page.place(row, cells - 1)))
            }
            None => Ok(()),
        }
    }

    /// How well it suits `role` and the `kind` asked for; 0 if it cannot serve.
    fn fit(&self, role: CurveRole, kind: Option<CurveKind>) -> u8 {
        let is_dividend = role == CurveRole::Dividend;
        match (self.subject, role) {
            (Some(Subject::Points), _) if is_dividend && kind == Some(CurveKind::Points) => 7,
            (Some(Subject::Forwards), _) if is_dividend && kind == Some(CurveKind::Forward) => 7,
            // Such as `Forward` over points.
            (Some(Subject::Points | Subject::Forwards), _)
                if matches!(kind, Some(CurveKind::Forward | CurveKind::Points)) =>
            {
                6
            }
            (Some(Subject::Points), _) => 2 * u8::from(is_dividend && kind.is_none()),
            (Some(Subject::Forwards), _) => u8::from(is_dividend && kind.is_none() && !self.has_percentages()),
            (Some(Subject::Real), _) => u8::from(role != CurveRole::Vol && kind.is_some()),
            (Some(Subject::Vols), CurveRole::Vol) | (Some(Subject::Dividends), CurveRole::Dividend) => 6,
            (None, _) => 1,
            (Some(Subject::Vols | Subject::Dividends | Subject::Other(_)), _) | (_, CurveRole::Vol) => 0,
            (Some(Subject::Rates(own)), _)
                if Some(own) == kind || (own, kind) == (CurveKind::Par, Some(CurveKind::Ois)) =>
            {
                5
            }
            (Some(Subject::Rates(CurveKind::Zero | CurveKind::Annual)), _) => 4,
            (Some(Subject::Rates(CurveKind::Discount)), _) => 3,
            (Some(Subject::Rates(_) | Subject::OtherCompounding), _) => 2,
        }
    }

    fn has_percentages(&self) -> bool {
        let stated = self.stated_unit().or(self.usual_unit()).is_some_and(|unit| unit != Unit::None);
        stated || self.cells().take(1).any(|(.., cell)| cell.ends_with('%'))
    }

    fn contents(&self) -> &'static str {
        match self.subject {
            Some(Subject::Other(name)) => name,
            Some(Subject::Real) => REAL_YIELDS,
            Some(Subject::Points) => "forward points",
            Some(Subject::Forwards) => "forward rates or prices",
            Some(Subject::Vols) => "volatilities",
            Some(Subject::Dividends) => "dividend yields",
            _ => "interest rates",
        }
    }
}

/// The lines that share a name, in the order of first appearance. A publisher's code stands for its prefixes.
fn by_name(lines: &[RowOrColumn]) -> Vec<Vec<&RowOrColumn>> {
    let (mut groups, mut places) = (Vec::<Vec<&RowOrColumn>>::new(), HashMap::new());
    for line in lines {
        let name =
            line.code.map_or(letters(&line.name), |code| letters(&line.name).replace(code.prefix, code.family()));
        let place = *places.entry(name).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(line);
    }
    groups
}

/// The one series that suits best, and a warning if another might have been meant.
pub fn choose<'a>(
    mut all: Vec<Candidate<'a>>,
    role: CurveRole,
    kind: Option<CurveKind>,
    column: Option<&str>,
) -> Result<(Candidate<'a>, Option<String>), String> {
    let flag = flag(role);
    if let Some(wanted) = column {
        let (key, names) = (letters(wanted), listed(all.iter().map(|candidate| &*candidate.name)));
        let likeness = |candidate: &Candidate<'_>| match () {
            () if candidate.name == wanted => 3,
            () if candidate.texts().chain([&*candidate.name]).any(|text| letters(text) == key) => 2,
            () => u8::from(candidate.texts().any(|text| letters(text).contains(&key))),
        };
        let best = all.iter().map(likeness).max().filter(|&best| best > 0 && !key.is_empty());
        let best = best.ok_or_else(|| format!("{flag}-column is {}, but the curves are {names}", quoted(wanted)))?;
        all.retain(|candidate| likeness(candidate) == best);
    }
    let has_values = |candidate: &Candidate<'_>| candidate.cells().next().is_some();
    let merit =
        |candidate: &Candidate<'_>| (candidate.fit(role, kind) > 0, has_values(candidate), candidate.fit(role, kind));
    let best = all.iter().map(merit).max();
    let (mut chosen, others): (Vec<_>, Vec<_>) = all.into_iter().partition(|candidate| Some(merit(candidate)) == best);
    let sheets = || chosen.iter().filter_map(|candidate| candidate.table.page.sheet.as_deref());
    if let Some(candidate) = chosen.first().filter(|candidate| candidate.fit(role, kind) == 0) {
        let needed = if role == CurveRole::Vol { "volatilities" } else { "zero rates, par yields or discount factors" };
        let remedy = match candidate.subject {
            _ if role == CurveRole::Vol => String::new(),
            Some(Subject::Real) => format!("; to use them all the same, give {flag}-kind"),
            Some(Subject::Points) => "; give them to --dividend-curve".to_owned(),
            Some(Subject::Other(CASH_AMOUNTS)) => "; give cash dividends to --cash-dividends".to_owned(),
            _ => String::new(),
        };
        return Err(format!("it holds {}, but {role} needs {needed}{remedy}", candidate.contents()));
    }
    if sheets().min() != sheets().max() {
        let other = if role == CurveRole::Yield { " or --sheet" } else { "" };
        return Err(format!("several sheets hold a curve; pick one of {} with {flag}-sheet{other}", listed(sheets())));
    }
    if chosen.len() > 1 {
        let names = listed(chosen.iter().map(|candidate| &*candidate.name));
        return Err(format!("it holds {} curves; pick one of {names} with {flag}-column NAME", chosen.len()));
    }
    let candidate = chosen.pop().ok_or("it holds no curve")?;
    let mut unknown = others.iter().filter(|other| other.subject.is_none() && has_values(other)).peekable();
    let doubt = unknown.peek().is_some().then(|| {
        let names =
            listed(unknown.map(|other| {
                other.table.page.sheet.as_deref().filter(|_| other.name.is_empty()).unwrap_or(&other.name)
            }));
        format!("{} is read, and not {names}; {flag}-column NAME picks one", quoted(&candidate.name))
    });
    Ok((candidate, doubt))
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    const MOST: usize = 12;
    let mut names: Vec<&str> = names.collect();
    names.dedup();
    let more = if names.len() > MOST { format!(" and {} more", names.len() - MOST) } else { String::new() };
    names.into_iter().take(MOST).map(quoted).collect::<Vec<_>>().join(", ") + &more
}
