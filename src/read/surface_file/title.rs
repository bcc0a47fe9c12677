//! What the rows above a header say: the spot, the day of the quotes, their kind of delta, and words about their unit.

use std::ops::Range;

use super::cell::{Cell, is_date};
use super::delta_kind::DeltaKind;
use crate::base::name::{Name, fits, look_up};
use crate::read::table::Page;
use crate::read::text::number::is_number;
use crate::read::text::trimmed;

pub const SPOT: &str =
    "underlying|index|fx|ref|reference? spot price|level|rate|ref?, underlying|index last|price|close";
pub const DAY: &str = "quote|valuation|trade|pricing|data? date, as of date?, quote datetime";

#[derive(Default)]
pub struct Title<'a> {
    pub spot: Option<Cell<'a>>,
    pub day: Option<Cell<'a>>,
    /// A chain of one expiry may name it only here.
    pub expiry: Option<Cell<'a>>,
    pub delta: Option<DeltaKind>,
    pub words: Name,
}

impl<'a> Title<'a> {
    /// A value follows its label after a colon, or in the next cell.
    pub fn of(page: &'a Page, rows: Range<usize>) -> Self {
        let mut title = Self { words: Name::of(rows.clone().flat_map(|row| page.cells(row))), ..Self::default() };
        for (row, column) in rows.flat_map(|row| (0..page.cells(row).len()).map(move |column| (row, column))) {
            let cell = Cell::of(page, row, column);
            let (label, value) = match cell.text.split_once([':', '=']) {
                Some((label, value)) if !trimmed(value).is_empty() => (label, cell.part(trimmed(value))),
                _ => (cell.text, Cell::of(page, row, column + 1)),
            };
            if (fits(SPOT, label) || fits("last price?", label)) && is_number(value.text) {
                title.spot.get_or_insert(value);
            } else if fits(DAY, label) && is_date(value.text) {
                title.day.get_or_insert(value);
            } else if fits("expiry|expiration date?", label) && !value.is_blank() {
                title.expiry.get_or_insert(value);
            } else if fits("delta type|kind|convention?", label) {
                title.delta = title.delta.or(look_up(&DeltaKind::NAMES, value.text));
            }
        }
        title
    }

    /// Whether `row` has a label and its value, and so is no header.
    pub fn has_row(page: &'a Page, row: usize) -> bool {
        let cells: Vec<&str> = page.cells(row).filter(|cell| !cell.is_empty()).collect();
        cells.as_chunks().0.iter().any(|[label, value]| {
            (fits(SPOT, label) && is_number(value) && cells.len() <= 4)
                || (fits(DAY, label) && is_date(value) && cells.len() <= 4)
        })
    }
}
