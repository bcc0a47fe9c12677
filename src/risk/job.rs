//! What the survey and the revaluation of a book share.
//!
//! A [`BookJob`] is a request once it is settled against the book's header: the reader of its rows, its scenarios and
//! its options.

use std::sync::Arc;

use super::scenario::set::Scenarios;
use crate::read::blotter::trade::{Trade, TradeReader};
use crate::read::table::Chunk;
use crate::{Deal, Error, JobKind, Options, Precision, Result};

/// Everything that is settled before a book's rows are read.
pub struct BookJob {
    pub reader: TradeReader,
    pub scenarios: Scenarios,
    pub options: Options,
    pub keeps_going: bool,
    pub sums: bool,
    pub wants_key_rates: bool,
    /// The columns whose values part the sums.
    pub total_by: Vec<usize>,
    pub pool: Arc<rayon::ThreadPool>,
}

impl BookJob {
    pub fn precision(&self) -> Precision {
        self.options.precision_for(JobKind::Rows)
    }

    /// For each row, the scenarios' selectors that match it.
    pub fn selectors(&self, chunk: &Chunk) -> Vec<Vec<usize>> {
        chunk.rows().map(|row| self.scenarios.selection.matching(row)).collect()
    }

    #[inline]
    pub fn shocked(&self, scenario: usize, trade: &Trade, selectors: &[usize]) -> Result<Deal> {
        if !selectors.is_empty()
            && let Some(parameter) = self.scenarios.clash(scenario, selectors)
        {
            return Err(Error::input(format!(
                "two of its rows shock this trade's {parameter}; let only one select it"
            )));
        }
        self.scenarios.apply(scenario, trade.deal(), selectors)
    }
}
