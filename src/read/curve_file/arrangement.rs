//! Finds where a page's tenors stand.

use super::across::Across;
use super::dates::DateStyle;
use super::down::{self, Down};
use super::headings::Heading;
use super::hints::Hints;
use super::quote_table::{QuoteTable, is_value, sample, width};
use crate::read::table::Page;
use crate::read::text::number::Unit;

/// Tenors that a unit or a heading marks come first, then dates, and then any column of numbers.
pub fn lay_out<'a>(page: &'a Page, hints: &Hints) -> Result<Option<QuoteTable<'a>>, String> {
    let style = DateStyle { order: hints.order, ..DateStyle::default() };
    match (Down::find(page), Across::find(page)) {
        // A column `Month` beside tenors with units belongs to the date, and one tenor in a column to a name.
        (Some(down), Some(across)) if across.tenors() > 1 && down.with_units < 2 && !across.is_bare() => {
            across.lay_out(page, style)
        }
        (Some(down), Some(across)) if across.tenors() > 1 && down.tenors == 1 => across.lay_out(page, style),
        (Some(down), _) => down.lay_out(page, style),
        (None, Some(across)) if across.tenors() > 1 || across.heads_history(page) => across.lay_out(page, style),
        (None, _) => match down::by_dates(page, style, hints.as_of)? {
            None => Down::unmarked(page).map_or(Ok(None), |down| down.lay_out(page, style)),
            table => Ok(table),
        },
    }
}

/// Joins a tenor that is split over two columns, as `6` under `Term` and `MO` under `Unit`, in the first of them.
pub fn join_split_tenors(page: &mut Page) {
    let mut rows = sample(page);
    rows.retain(|&row| page.cells(row).any(is_value));
    let Some((first, counts, units)) = (0..width(page)).find_map(|column| split_tenors(page, &rows, column)) else {
        return;
    };
    for row in first..page.height() {
        if is_value(page.cell(row, counts)) && !page.cell(row, units).is_empty() {
            page.set_cell(row, counts, &format!("{} {}", page.cell(row, counts), page.cell(row, units)));
            page.set_cell(row, units, "");
        }
    }
}

/// If the column `units` holds units of time in `rows`: its first row, the column of their counts, and itself.
fn split_tenors(page: &Page, rows: &[usize], units: usize) -> Option<(usize, usize, usize)> {
    let (count, mut rows) = (rows.len(), rows.to_vec());
    rows.retain(|&row| Unit::from_word(page.cell(row, units)).is_some_and(Unit::is_time));
    let first = *rows.first().filter(|_| 2 * rows.len() >= count)?;
    let heading = |column| {
        Heading::of((0..first).rev().map(|row| page.cell(row, column)).find(|cell| !is_value(cell) && !cell.is_empty()))
    };
    // The M or D of a series' frequency is no tenor's unit.
    if heading(units).has("freq, frequency, compounding, payment, coupon, reset") {
        return None;
    }
    let is_headed = |&column: &usize| {
        heading(column).tenor_unit() == Some(Unit::None) && rows.iter().all(|&row| is_value(page.cell(row, column)))
    };
    let is_count = |&column: &usize| rows.iter().all(|&row| page.cell(row, column).parse::<u16>().is_ok());
    let counts = (0..width(page)).find(is_headed).or_else(|| units.checked_sub(1).filter(is_count))?;
    // Rows above may have units that we do not know, and must not be left as bare years.
    let top = (0..first).rev().take_while(|&row| is_value(page.cell(row, counts))).last().unwrap_or(first);
    Some((top, counts, units))
}
