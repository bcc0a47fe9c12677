//! Tenors or maturity dates down a column, with a column for each curve or day, or a day in each row.

use std::collections::HashMap;

use jiff::civil::Date;

use super::dates::DateStyle;
use super::headings::Heading;
use super::quote_table::{QuoteTable, RowOrColumn, distinct, is_blank, is_value, sample, width};
use super::tenor::Tenor;
use crate::read::table::Page;
use crate::read::text::date::years_between;
use crate::read::text::number::Unit;
use crate::read::text::quoted;

/// A column of tenors.
pub struct Down {
    column: usize,
    /// The unit of its bare numbers, if they are tenors.
    bare: Option<Unit>,
    /// How many different ones the sample has, and how many of those state their unit.
    pub tenors: usize,
    pub with_units: usize,
}

impl Down {
    /// The first of the columns with most tenors that a unit or a heading marks as such.
    pub fn find(page: &Page) -> Option<Self> {
        let rows = sample(page);
        // Once, and not for each column: a heading of thousands of tenors has no value, which takes long to see.
        let valued: Vec<usize> = rows.iter().copied().filter(|&row| page.cells(row).any(is_value)).collect();
        let headed = |column| {
            let above = rows.iter().map(|&row| page.cell(row, column)).take_while(|cell| !is_value(cell));
            let units = above.filter(|cell| !is_blank(cell)).filter_map(|cell| Heading::of([cell]).tenor_unit());
            let bare = units.reduce(|first, next| if next == Unit::None { first } else { next });
            Self::in_column(page, &valued, column, bare)
        };
        (0..width(page)).rev().map(headed).max_by_key(|down| down.tenors).filter(|down| down.tenors > 0)
    }

    /// The first column of numbers, where nothing else shows tenors.
    pub fn unmarked(page: &Page) -> Option<Self> {
        let rows = sample(page);
        let cells = |column| rows.iter().map(move |&row| page.cell(row, column));
        // Tables from pandas start with a nameless count from 0.
        let is_count = |column| {
            page.cell(0, column).is_empty() && page.height() > 2 && cells(column).skip(1).take(2).eq(["0", "1"])
        };
        let column = (0..width(page)).find(|&column| cells(column).any(is_value) && !is_count(column))?;
        let heading = Heading::of(rows.iter().map(|&row| page.cell(row, column)).take_while(|c| !is_value(c)).last());
        let holds_values = heading.subject().is_some() || heading.has("rate, yield, value, %");
        Some(Self::in_column(page, &rows, column, Some(Unit::None))).filter(|down| down.tenors > 0 && !holds_values)
    }

    fn in_column(page: &Page, rows: &[usize], column: usize, bare: Option<Unit>) -> Self {
        let count = |bare| {
            let tenors = rows.iter().filter_map(|&row| Some((row, Tenor::read(page.cell(row, column), bare)?)));
            distinct(tenors.filter(|&(row, _)| has_value(page, row, column)).map(|(_, tenor)| tenor.years.to_bits()))
        };
        Self { column, bare, tenors: count(bare), with_units: count(None) }
    }

    pub fn lay_out(self, page: &Page, style: DateStyle) -> Result<Option<QuoteTable<'_>>, String> {
        let line =
            |row| Some(RowOrColumn::with_tenor(row, self.column, Tenor::read(page.cell(row, self.column), self.bare)?));
        // A title may name a tenor, but it has no value beside it.
        let is_title = |row: &RowOrColumn| !row.name.is_empty() && !has_value(page, row.index, self.column);
        let rows = (0..page.height()).filter_map(line).skip_while(is_title).collect();
        let Some((mut table, others)) = with_columns(page, rows, self.column, style)? else { return Ok(None) };
        table.has_bare_tenors = self.bare == Some(Unit::None) && self.with_units < self.tenors;
        table.account_for_others(self.column, "tenor", "6M or 0.5")?;
        if let Some(&column) = others.dates.iter().find(|&&column| are_days(&table, column)) {
            date_rows(&mut table, column, style)?;
        }
        table.name_rows(&others.labels);
        Ok(Some(table))
    }
}

/// Pillars that are given only as dates. They count from `as_of`, or else from their row's day.
pub fn by_dates(page: &Page, style: DateStyle, as_of: Option<Date>) -> Result<Option<QuoteTable<'_>>, String> {
    let (sample, ahead) = (sample(page), DateStyle { looks_ahead: true, ..style });
    let is_pillar = |row, column| style_of(page, column, ahead).is_date(page.cell(row, column));
    let count = |&column: &usize| {
        let rows = sample.iter().filter(|&&row| is_pillar(row, column) && has_value(page, row, column));
        distinct(rows.map(|&row| page.cell(row, column)))
    };
    let is_marked = |&column: &usize| heading_of(page, column).has("maturity, expiry, pillar, end");
    let found = (0..width(page)).filter(|column| count(column) > 0).max_by_key(|at| (is_marked(at), count(at)));
    let Some(column) = found else { return Ok(None) };
    // A date in a title has no value beside it. One between the headings and the other dates is a pillar all the same.
    let is_within = |row: usize| {
        row > 0 && row + 1 < page.height() && is_pillar(row + 1, column) && !page.cell(row, column + 1).is_empty()
    };
    let is_title = |&row: &usize| !has_value(page, row, column) && !is_within(row);
    let rows = (0..page.height()).filter(|&row| is_pillar(row, column)).skip_while(is_title);
    let rows = rows.map(|row| RowOrColumn { tenor_at: column, ..RowOrColumn::at(row) }).collect();
    let Some((mut table, others)) = with_columns(page, rows, column, style)? else { return Ok(None) };
    table.has_dated_pillars = true;
    table.account_for_others(column, "date", "2027-03-15")?;
    let maturities = table.dates_of(column, style_of(page, column, ahead))?;
    if let Some(&days) = others.dates.iter().find(|&&days| distinct(table.cells_of(days)) < maturities.len()) {
        date_rows(&mut table, days, style)?;
    }
    for (row, maturity) in table.rows.iter_mut().zip(maturities) {
        let start = as_of.or(row.day).ok_or(
            "it has dates but no tenors; if they are the pillars' maturities, give --as-of DATE to count them from",
        )?;
        if maturity < start && (row.day.is_none() || row.day == Some(start)) {
            let (place, cell) = (page.place(row.index, column), quoted(page.cell(row.index, column)));
            return Err(format!(
                "{place}: with no tenors, {cell} must be a pillar's maturity, but it is before {start}"
            ));
        }
        row.years = Some(years_between(start, maturity).max(0.0));
    }
    table.name_rows(&others.labels);
    Ok(Some(table))
}

/// The columns that hold neither tenors nor values.
#[derive(Default)]
struct Others {
    dates: Vec<usize>,
    labels: Vec<usize>,
}

fn with_columns(
    page: &Page,
    rows: Vec<RowOrColumn>,
    tenors: usize,
    style: DateStyle,
) -> Result<Option<(QuoteTable<'_>, Others)>, String> {
    let Some(first) = rows.first().map(|row| row.index) else { return Ok(None) };
    let (mut values, mut others) = (Vec::new(), Others::default());
    for column in (0..rows.iter().map(|row| page.cells(row.index).len()).max().unwrap_or(0)).filter(|&at| at != tenors)
    {
        let spread = rows.iter().step_by(1 + rows.len() / 500).map(|row| page.cell(row.index, column));
        let cells: Vec<&str> = spread.filter(|cell| !is_blank(cell)).collect();
        let share = |is: &dyn Fn(&str) -> bool| 2 * cells.iter().filter(|cell| is(cell)).count();
        let heading = first.checked_sub(1).map_or("", |row| page.cell(row, column));
        let counts_time =
            Heading::of([heading]).tenor_unit().is_some() || share(&|cell| Tenor::read(cell, None).is_some()) > 0;
        let style = style_of(page, column, style);
        match () {
            () if cells.is_empty() => {}
            () if share(&|cell| style.is_date(cell)) > cells.len() => others.dates.push(column),
            () if share(&is_value) < cells.len() => others.labels.push(column),
            () if counts_time => {}
            () if Heading::of([heading]).has("decimals, mult, multiplier") => {}
            () => values.push(RowOrColumn::at(column)),
        }
    }
    let mut table = QuoteTable::new(page, rows, values);
    name_columns(&mut table, style)?;
    Ok((!table.columns.is_empty()).then_some((table, others)))
}

/// A heading is a curve's name, or its day.
fn name_columns(table: &mut QuoteTable<'_>, style: DateStyle) -> Result<(), String> {
    let page = table.page;
    let is_headed = |column: &RowOrColumn| table.headings_of(column.index).next().is_some();
    // Nameless numbers before the named ones count the rows. After them, they show that cells have slid.
    if let Some(first) = table.columns.iter().position(is_headed) {
        table.columns.drain(..first);
    }
    let has_days = |&row: &usize| table.columns.iter().all(|column| style.is_date(page.cell(row, column.index)));
    let days = table.headings.iter().copied().find(has_days);
    if let Some(row) = days {
        let cells: Vec<&str> = table.columns.iter().map(|column| page.cell(row, column.index)).collect();
        let in_place = |(at, fault): (usize, String)| format!("{}: {fault}", page.place(row, table.columns[at].index));
        let dates = style.read(&cells).map_err(in_place)?;
        table.columns.iter_mut().zip(dates).for_each(|(column, day)| column.day = Some(day));
    }
    let rows: Vec<usize> = table.headings.iter().copied().filter(|&row| Some(row) != days).collect();
    let mut seen = HashMap::new();
    for column in &mut table.columns {
        let heading = rows.iter().map(|&row| page.cell(row, column.index)).find(|cell| !cell.is_empty());
        column.name = heading.unwrap_or_default().to_owned();
        if seen.insert((column.name.clone(), column.day), ()).is_some() && column.day.is_none() {
            column.name = format!("{} column {}", column.name, column.index + 1).trim().to_owned();
        }
    }
    Ok(())
}

/// Whether the dates of `column` are the days of the quotes. Maturities beside their tenors have one tenor each.
fn are_days(table: &QuoteTable<'_>, column: usize) -> bool {
    let (cells, tenors) = (table.cells_of(column), || table.rows.iter().map(|row| row.years.map(f64::to_bits)));
    let are_maturities = heading_of(table.page, column).has("maturity, expiry, pillar, end");
    !are_maturities && (distinct(tenors()) == 1 || distinct(cells.iter().zip(tenors())) > distinct(&cells))
}

fn date_rows(table: &mut QuoteTable<'_>, column: usize, style: DateStyle) -> Result<(), String> {
    let days = table.dates_of(column, style_of(table.page, column, style))?;
    table.rows.iter_mut().zip(days).for_each(|(row, day)| row.day = Some(day));
    Ok(())
}

/// The words of a column above its first cell that starts with a digit.
fn heading_of(page: &Page, column: usize) -> Heading {
    let cells = (0..page.height().min(100)).map(|row| page.cell(row, column));
    Heading::of(cells.take_while(|cell| !cell.starts_with(|first: char| first.is_ascii_digit())).last())
}

fn style_of(page: &Page, column: usize, style: DateStyle) -> DateStyle {
    DateStyle { has_serials: heading_of(page, column).has("date, maturity, expiry"), ..style }
}

fn has_value(page: &Page, row: usize, key: usize) -> bool {
    page.cells(row).enumerate().any(|(column, cell)| column != key && is_value(cell))
}
