//! Sums over a book's trades, weighted by quantity: one row for each group and scenario.

use super::groups::Groups;
use super::job::BookJob;
use super::results::{Origin, Priced};
use crate::read::table::Chunk;
use crate::read::table::output::{Cell, Table};
use crate::read::text::counted;

pub struct Totals<'a> {
    job: &'a BookJob,
    groups: &'a Groups,
    origins: &'a [Origin],
    /// By group and scenario: each measure, then profit and loss.
    sums: Vec<f64>,
    measures: usize,
    /// By group: its trades, and those of them that are left out.
    counts: Vec<[u64; 2]>,
    /// By group, for the error column.
    remarks: Vec<String>,
}

impl<'a> Totals<'a> {
    pub fn new(job: &'a BookJob, groups: &'a Groups, origins: &'a [Origin]) -> Self {
        let (count, measures) =
            (groups.keys.len(), origins.iter().filter(|origin| matches!(origin, Origin::Measure(_))).count());
        let sums = vec![0.0; count * job.scenarios.shown() * (measures + 1)];
        Self { job, groups, origins, sums, measures, counts: vec![[0; 2]; count], remarks: Vec::new() }
    }

    /// A trade with an error in any scenario is left out of all, so that every row sums the same trades.
    /// `None` if a trade is of no known group.
    pub fn add(&mut self, chunk: &Chunk, priced: &Priced<'_>) -> Option<()> {
        let width = self.job.scenarios.shown() * (self.measures + 1);
        for (trade, reading) in priced.readings.iter().enumerate() {
            let group = self.groups.of(&self.job.reader.schema, chunk.row(trade), reading)?;
            self.counts[group][0] += 1;
            let (Ok(read), None) = (reading, priced.first_error(trade)) else {
                self.counts[group][1] += 1;
                continue;
            };
            for (scenario, sums) in self.sums[group * width..][..width].chunks_mut(self.measures + 1).enumerate() {
                for (measure, sum) in sums[..self.measures].iter_mut().enumerate() {
                    *sum += read.weight() * priced.value(trade, scenario, measure);
                }
                sums[self.measures] += priced.profit(trade, scenario);
            }
        }
        Some(())
    }

    pub fn finish(mut self) -> Self {
        let remark = |&[trades, failed]: &[u64; 2]| match failed {
            0 => String::new(),
            _ => format!("{} of {trades} left out", counted(failed, "trade")),
        };
        self.remarks = self.counts.iter().map(remark).collect();
        self
    }
}

impl Table for Totals<'_> {
    fn rows(&self) -> usize {
        self.groups.keys.len() * self.job.scenarios.shown()
    }

    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        let scenarios = &self.job.scenarios;
        let (group, scenario) = (row / scenarios.shown(), row % scenarios.shown());
        let sums = &self.sums[row * (self.measures + 1)..];
        let text = |text| if str::is_empty(text) { Cell::Empty } else { Cell::Text(text) };
        match self.origins[column] {
            Origin::Group(place) => text(&self.groups.keys[group][place]),
            Origin::Scenario => Cell::Text(&scenarios.priced[scenario].name),
            Origin::Rung(ladder) => Cell::Number(scenarios.rung(scenario, ladder)),
            Origin::Measure(measure) => Cell::Number(sums[measure]),
            Origin::ProfitAndLoss => Cell::Number(sums[self.measures]),
            Origin::Error => text(&self.remarks[group]),
            Origin::Book(_) => Cell::Empty,
        }
    }

    fn row_bytes(&self) -> usize {
        0
    }
}
