//! Sums over a book's trades, weighted by quantity: one row for each scenario.

use super::plan::Plan;
use super::results::{Priced, Source};
use super::scenarios::Scenarios;
use crate::table::output::{Cell, Table};

pub struct Totals<'a> {
    scenarios: &'a Scenarios,
    sources: &'a [Source],
    /// By scenario: each measure, then profit and loss.
    sums: Vec<f64>,
    measures: usize,
    /// For the error column.
    pub remark: Option<String>,
}

impl<'a> Totals<'a> {
    pub fn new(plan: &'a Plan, sources: &'a [Source]) -> Self {
        let (scenarios, measures) = (&plan.scenarios, plan.options.measures().len());
        Self { scenarios, sources, sums: vec![0.0; scenarios.shown() * (measures + 1)], measures, remark: None }
    }

    /// A trade with an error in any scenario is left out of all, so that every row sums the same trades.
    pub fn add(&mut self, priced: &Priced<'_>) {
        for (trade, reading) in priced.readings.iter().enumerate() {
            let (Ok(read), None) = (reading, priced.first_error(trade)) else { continue };
            for (scenario, sums) in self.sums.chunks_mut(self.measures + 1).enumerate() {
                for (measure, sum) in sums[..self.measures].iter_mut().enumerate() {
                    *sum += read.weight() * priced.value(trade, scenario, measure);
                }
                sums[self.measures] += priced.profit(trade, scenario);
            }
        }
    }
}

impl Table for Totals<'_> {
    fn rows(&self) -> usize {
        self.scenarios.shown()
    }

    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        let sums = &self.sums[row * (self.measures + 1)..];
        match self.sources[column] {
            Source::Scenario => Cell::Text(&self.scenarios.priced[row].name),
            Source::Rung(ladder) => Cell::Number(self.scenarios.rung(row, ladder)),
            Source::Measure(measure) => Cell::Number(sums[measure]),
            Source::ProfitAndLoss => Cell::Number(sums[self.measures]),
            Source::Error => self.remark.as_deref().map_or(Cell::Empty, Cell::Text),
            Source::Carried(_) | Source::Field(..) => Cell::Empty,
        }
    }

    fn row_bytes(&self) -> usize {
        0
    }
}
