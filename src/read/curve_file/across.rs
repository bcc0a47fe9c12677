//! Tenors across a heading, with a row for each day or for each curve.

use super::dates::DateStyle;
use super::headings::Heading;
use super::quote_table::{QuoteTable, RowOrColumn, distinct, is_blank, is_value, sample, width};
use super::tenor::Tenor;
use crate::read::table::Page;
use crate::read::text::number::Unit;
use crate::read::text::quoted;

const MOST_TITLE_ROWS: usize = 100;

/// A row of tenors.
pub struct Across {
    row: usize,
    columns: Vec<RowOrColumn>,
    /// The unit of its bare numbers, if it has any.
    bare: Option<Unit>,
}

impl Across {
    /// The first of the rows with most tenors.
    pub fn find(page: &Page) -> Option<Self> {
        let rows = (0..page.height().saturating_sub(1).min(MOST_TITLE_ROWS)).rev();
        rows.map(|row| Self::in_row(page, row)).max_by_key(Self::strength).filter(|across| across.tenors() > 0)
    }

    fn in_row(page: &Page, row: usize) -> Self {
        let bare = bare_unit(page, row);
        let tenor = |(column, cell)| Some(RowOrColumn::with_tenor(column, row, Tenor::read(cell, bare)?));
        let columns: Vec<RowOrColumn> = page.cells(row).enumerate().filter_map(tenor).collect();
        let bare =
            bare.filter(|_| columns.iter().any(|column| !page.cell(row, column.index).contains(char::is_alphabetic)));
        Self { row, columns, bare }
    }

    /// A title may name a tenor too, but it has no cell beside it.
    fn strength(&self) -> (usize, bool) {
        (self.tenors(), self.columns.first().is_some_and(|column| column.index > 0))
    }

    /// How many different ones there are.
    pub fn tenors(&self) -> usize {
        distinct(self.columns.iter().filter_map(|column| column.years.map(f64::to_bits)))
    }

    pub fn is_bare(&self) -> bool {
        self.bare.is_some()
    }

    /// Whether its one tenor heads one series' days. In `Maturity,EURIBOR 6M` it is only part of a curve's name.
    pub fn heads_history(&self, page: &Page) -> bool {
        let has_pillars = page.cells(self.row).any(|cell| Heading::of([cell]).has("maturity date, pillar, expiry"));
        !has_pillars && self.columns.iter().any(|column| column.code.is_some() || column.name.is_empty())
    }

    pub fn lay_out(self, page: &Page, style: DateStyle) -> Result<Option<QuoteTable<'_>>, String> {
        let is_treasury = self.is_treasury(page);
        let others: Vec<usize> =
            (0..width(page)).filter(|&at| self.columns.binary_search_by_key(&at, |c| c.index).is_err()).collect();
        let style_of = |column| {
            let has_serials = column == 0 || Heading::of([page.cell(self.row, column)]).has("date");
            DateStyle { has_serials, ..style }
        };
        let below: Vec<usize> = sample(page).into_iter().filter(|&row| row > self.row).collect();
        let is_date = |row, column| style_of(column).is_date(page.cell(row, column));
        let dates = others.iter().copied().find(|&column| below.iter().any(|&row| is_date(row, column)));
        let has_values = |row| self.columns.iter().any(|column| is_value(page.cell(row, column.index)));
        let is_read = |&row: &usize| dates.map_or_else(|| has_values(row), |column| is_date(row, column));
        let rows: Vec<RowOrColumn> = (self.row + 1..page.height()).filter(is_read).map(RowOrColumn::at).collect();
        if rows.is_empty() {
            return Ok(None);
        }

        let is_label = |&column: &usize| {
            let is_text = |cell| !is_blank(cell) && !is_value(cell);
            rows.iter()
                .take(MOST_TITLE_ROWS)
                .all(|row| is_text(page.cell(row.index, column)) && !is_date(row.index, column))
        };
        let labels: Vec<usize> = others.iter().copied().filter(is_label).collect();
        let (has_bare_tenors, is_treasury) = (self.bare == Some(Unit::None), is_treasury && dates.is_some());
        let mut table = QuoteTable { has_bare_tenors, is_treasury, ..QuoteTable::new(page, rows, self.columns) };
        if let Some(column) = dates {
            table.account_for_others(column, "date", "2027-03-15")?;
            let mut style = style_of(column);
            if let Some((order, is_sure)) =
                is_treasury.then(|| style.order_of_treasury(&table.cells_of(column))).flatten()
            {
                style.order = Some(order);
                let doubt = "its dates are read with the month first, as the Treasury writes them; --date-order \
                 dmy or mdy says which";
                table.doubts.extend((!is_sure).then(|| doubt.to_owned()));
            }
            let days = table.dates_of(column, style)?;
            table.rows.iter_mut().zip(days).for_each(|(row, day)| row.day = Some(day));
        }
        let is_mistyped = |&column: &usize| page.cell(self.row, column).starts_with(char::is_numeric);
        table.doubts.extend(others.into_iter().find(is_mistyped).map(|column| {
            let (place, heading) = (page.place(self.row, column), quoted(page.cell(self.row, column)));
            format!("{place}: {heading} is no tenor, so its column is skipped")
        }));
        table.name_rows(&labels);
        Ok(Some(table))
    }

    /// `1 Mo`, `1.5 Month`, ..., `30 Yr`.
    fn is_treasury(&self, page: &Page) -> bool {
        let unit =
            |column: &RowOrColumn| page.cell(self.row, column.index).trim_start_matches(|c: char| !c.is_alphabetic());
        self.columns.iter().all(|column| matches!(&*unit(column).to_lowercase(), "mo" | "month" | "yr"))
    }
}

/// Plain numbers are tenors after a label such as `years:`, or if they rise above a row that starts with a date.
fn bare_unit(page: &Page, row: usize) -> Option<Unit> {
    let first = page.cells(row).position(is_value)?;
    let label = first.checked_sub(1)?;
    let is_date = |row| DateStyle::default().is_date(page.cell(row, label));
    let numbers = || page.cells(row).filter_map(|cell| Tenor::read(cell, Some(Unit::None))).map(|tenor| tenor.years);
    let next = || (row + 1..page.height()).take(MOST_TITLE_ROWS).find(|&next| page.cells(next).any(is_value));
    let heads_days = || {
        !is_date(row) && next().is_some_and(is_date) && numbers().is_sorted_by(|a, b| a < b) && numbers().count() > 1
    };
    Heading::of([page.cell(row, label)]).tenor_unit().or_else(|| heads_days().then_some(Unit::None))
}
