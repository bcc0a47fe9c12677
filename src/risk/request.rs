//! What is asked of a book.

use crate::read::blotter::instructions::Instructions;
use crate::read::blotter::mapping::Mapping;
use crate::read::input::{DateOrder, Job, Source};

/// What is asked of a book. Start from `Request::default()` and set fields.
#[derive(Default)]
#[non_exhaustive]
pub struct Request {
    /// The options, and values for the columns that the book lacks.
    pub job: Job,
    /// The day from which expiries are counted.
    pub as_of: Option<String>,
    /// `None` follows the file's other dates.
    pub date_order: Option<DateOrder>,
    /// Pairs of a column's name and ours for it, such as `Notional` and `quantity`.
    pub columns: Vec<(String, String)>,
    /// Columns to carry through as text, whatever they look like.
    pub carry: Vec<String>,
    /// What the source system's columns and words mean. With it, a column that is not understood is refused.
    pub mapping: Option<Mapping>,
    /// Refuses every column that is not understood, unless it is named in `carry`.
    pub strict: bool,
    /// A table with a row for each underlying, whose cells fill those that a trade lacks. The columns that are no
    /// terms and that the book has too are the key. Its paths start from its own folder.
    pub market: Option<Source>,
    /// Ladders, such as `spot=-20%:20%:41`.
    pub shocks: Vec<String>,
    /// Named scenarios.
    pub scenarios: Option<Source>,
    /// Sums over the trades, weighted by quantity.
    pub total: bool,
    /// Sums for each different value of these columns. It implies `total`.
    pub total_by: Vec<String>,
    /// Prices the good rows even if others are bad.
    pub keep_going: bool,
}

impl Request {
    pub(super) fn sums(&self) -> bool {
        self.total || !self.total_by.is_empty()
    }

    /// Settles the day and the order of dates, which the book shares with its curves. A flag overrides the mapping.
    pub(super) fn share_dates(&mut self) {
        self.job.curves.share_calendar(&mut self.as_of, &mut self.date_order);
        self.date_order = self.date_order.or(self.mapping.as_ref().and_then(|mapping| mapping.date_order));
        self.job.curves.share_calendar(&mut self.as_of, &mut self.date_order);
    }

    pub(super) fn instructions(&self) -> Instructions<'_> {
        Instructions {
            job: &self.job,
            has_as_of: self.as_of.is_some(),
            columns: &self.columns,
            carry: &self.carry,
            mapping: self.mapping.as_ref(),
            strict: self.strict,
            weighs_trades: self.sums() || self.scenarios.is_some() || !self.shocks.is_empty(),
        }
    }
}
