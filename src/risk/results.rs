//! The output of a book: its columns, and the rows of one priced chunk.
//!
//! Each output column has an [`Origin`]. [`Priced`] holds a chunk's values by trade and scenario, and [`Results`] shows
//! them to a writer as a table, beside the book's own cells.

use std::collections::HashSet;

use super::echo::{echo, kind};
use super::job::BookJob;
use super::scenario::set::Scenarios;
use super::survey::Survey;
use super::type_inference::{CellType, has_late_fractions};
use crate::read::blotter::field::{Basis, BookField};
use crate::read::blotter::trade::{Reading, Trade};
use crate::read::table::Chunk;
use crate::read::table::output::{Cell, Column, Kind, Table};
use crate::{Batch, Precision};

/// Where an output column comes from.
#[derive(Clone, Copy)]
pub enum Origin {
    /// A column of the book, or past those a line of its mapping.
    Book(usize),
    /// One of the columns that part the totals.
    Group(usize),
    Scenario,
    Rung(usize),
    /// The price is 0, and the Greeks and key rates follow.
    Measure(usize),
    ProfitAndLoss,
    Error,
}

pub fn columns(job: &BookJob, survey: &Survey) -> Vec<(Column, Origin)> {
    let added = added_columns(job, survey);
    let names = input_names(job, &added);
    let (width, lines) = (job.reader.schema.names.len(), &job.reader.schema.lines.lines);
    let of_book = |index: usize| {
        let has_late_fractions = survey.inferences[index].has_late_fractions();
        let meaning = match index.checked_sub(width) {
            Some(line) => lines[line].rule.target.meaning(),
            None => job.reader.schema.meaning(index),
        };
        let carried = (meaning.is_none() && index < width).then_some(index);
        (
            Column { has_late_fractions, carried, ..Column::new(&names[index], kind(&job.reader.schema, meaning)) },
            Origin::Book(index),
        )
    };
    let of_group = |(place, &index): (usize, &usize)| {
        let cells = survey.groups.keys.iter().map(|key| CellType::of_text(&key[place]));
        let has_late_fractions =
            has_late_fractions(cells.flat_map(|cell_type| std::iter::repeat_n(cell_type, job.scenarios.shown())));
        (Column { has_late_fractions, ..Column::new(&names[index], Kind::Text) }, Origin::Group(place))
    };
    match job.sums {
        true => job.total_by.iter().enumerate().map(of_group).chain(added).collect(),
        false => {
            // A line stands after the last of its columns.
            let mut shown: Vec<usize> =
                (0..names.len()).filter(|index| !survey.blank_columns.contains(index)).collect();
            let last_column = |line: usize| lines[line].columns.iter().copied().max().unwrap_or(width);
            shown.sort_by_key(|&index| index.checked_sub(width).map_or(index, last_column));
            shown.into_iter().map(of_book).chain(added).collect()
        }
    }
}

fn added_columns(job: &BookJob, survey: &Survey) -> Vec<(Column, Origin)> {
    let (scenarios, mut added) = (&job.scenarios, Vec::new());
    if scenarios.asked > 0 {
        let has_late_fractions = has_late_fractions(
            scenarios.priced[..scenarios.asked].iter().map(|scenario| CellType::of_text(&scenario.name)),
        );
        added.push((Column { has_late_fractions, ..Column::new("scenario", Kind::Text) }, Origin::Scenario));
    }
    for (ladder, rungs) in scenarios.ladders.iter().enumerate() {
        let has_late_fractions = has_late_fractions(
            (0..scenarios.asked).map(|scenario| CellType::of_number(scenarios.rung(scenario, ladder))),
        );
        let column = Column::new(format!("{}_shock", rungs[0].parameter), Kind::Input);
        added.push((Column { has_late_fractions, ..column }, Origin::Rung(ladder)));
    }
    let precision = if job.sums { Precision::F64 } else { job.precision() };
    for (measure, name) in survey.measures(job).into_iter().enumerate() {
        added.push((Column::new(name, Kind::Result(precision)), Origin::Measure(measure)));
        if measure == 0 && scenarios.asked > 0 {
            added.push((Column::new("pnl", Kind::Result(Precision::F64)), Origin::ProfitAndLoss));
        }
    }
    added.extend(job.keeps_going.then(|| (Column::new("error", Kind::Text), Origin::Error)));
    added
}

/// Terms take our names. Any other column keeps its own unless that is taken: an old `price` becomes `input_price`,
/// and a second `note` becomes `note_2`.
fn input_names(job: &BookJob, added: &[(Column, Origin)]) -> Vec<String> {
    let schema = &job.reader.schema;
    let count = schema.names.len() + schema.lines.lines.len();
    let our_name = |index: usize| {
        if let Some(line) = index.checked_sub(schema.names.len()) {
            return Some(schema.lines.lines[line].rule.target.name()).filter(|_| !job.sums);
        }
        let meaning = schema.meaning(index)?;
        let keeps_its_name = meaning.keeps_its_words() || matches!(meaning.field, BookField::Level(_));
        (!keeps_its_name || meaning.basis == Basis::Mapped).then_some(meaning.field.name())
    };
    // Spreadsheets and databases tell no case apart.
    let fields = (0..count).filter_map(our_name);
    let ours: HashSet<&str> = added.iter().map(|(column, _)| column.name.as_str()).chain(fields).collect();
    let mut taken: HashSet<String> = HashSet::new();
    let name = |index: usize| {
        let stem = match (our_name(index), schema.names.get(index).map_or("", String::as_str)) {
            (Some(name), _) => name.to_owned(),
            (_, "") => format!("column_{}", index + 1),
            (_, name) if ours.contains(&*name.to_lowercase()) => format!("input_{name}"),
            (_, name) => name.to_owned(),
        };
        let copies = [2].into_iter().chain(index + 1..).map(|copy| format!("{stem}_{copy}"));
        std::iter::once(stem.clone()).chain(copies).find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
    };
    (0..count).map(name).collect()
}

/// A chunk's trades with their values, by trade and scenario.
pub struct Priced<'a> {
    scenarios: &'a Scenarios,
    pub readings: &'a [Reading],
    values: Vec<f64>,
    /// By cell, in order. A bad row has one, on its base.
    errors: Vec<(usize, String)>,
}

impl<'a> Priced<'a> {
    pub fn new(job: &'a BookJob, readings: &'a [Reading], selectors: &[Vec<usize>], batch: Batch) -> Self {
        let (scenarios, slots) = (&job.scenarios, job.scenarios.priced.len());
        let describe = |(cell, error): (usize, crate::Error)| match &readings[cell / slots] {
            Ok(trade) => {
                let cause = job.shocked(cell % slots, trade, &selectors[cell / slots]).err().unwrap_or(error);
                Some((cell, scenarios.blame(cell % slots, &cause)))
            }
            Err(faults) => (cell % slots == scenarios.base).then(|| (cell, faults.join("; "))),
        };
        Self {
            scenarios,
            readings,
            values: batch.values,
            errors: batch.failures.into_iter().filter_map(describe).collect(),
        }
    }

    /// NaN where there is an error.
    #[inline]
    pub fn value(&self, trade: usize, scenario: usize, measure: usize) -> f64 {
        self.values[(measure * self.readings.len() + trade) * self.scenarios.priced.len() + scenario]
    }

    pub fn profit(&self, trade: usize, scenario: usize) -> f64 {
        let weight = self.readings[trade].as_ref().map_or(f64::NAN, Trade::weight);
        // Adding 0 turns a short position's -0 into 0.
        weight * (self.value(trade, scenario, 0) - self.value(trade, self.scenarios.base, 0)) + 0.0
    }

    /// Why a row lacks its price, or the base price that its profit needs.
    fn error(&self, trade: usize, scenario: usize) -> Option<&str> {
        let at = |scenario: usize| {
            let cell = trade * self.scenarios.priced.len() + scenario;
            self.errors.binary_search_by_key(&cell, |&(cell, _)| cell).ok()
        };
        at(scenario).or_else(|| at(self.scenarios.base)).map(|index| self.errors[index].1.as_str())
    }

    pub fn first_error(&self, trade: usize) -> Option<&str> {
        let slots = self.scenarios.priced.len();
        let (cell, error) = self.errors.get(self.errors.partition_point(|(cell, _)| cell / slots < trade))?;
        (cell / slots == trade).then_some(error)
    }

    pub fn failed_trades(&self) -> impl Iterator<Item = usize> {
        let slots = self.scenarios.priced.len();
        self.errors.chunk_by(move |one, other| one.0 / slots == other.0 / slots).map(move |run| run[0].0 / slots)
    }
}

/// One row for each trade and scenario.
pub struct Results<'a> {
    pub job: &'a BookJob,
    pub origins: &'a [Origin],
    pub chunk: &'a Chunk,
    pub priced: &'a Priced<'a>,
}

impl Table for Results<'_> {
    fn rows(&self) -> usize {
        self.chunk.len() * self.job.scenarios.shown()
    }

    #[inline(always)]
    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        let scenarios = &self.job.scenarios;
        let (trade, scenario) =
            if scenarios.asked <= 1 { (row, 0) } else { (row / scenarios.asked, row % scenarios.asked) };
        let number = |value: f64| if value.is_nan() { Cell::Empty } else { Cell::Number(value) };
        match self.origins[column] {
            Origin::Book(column) => echo(&self.job.reader, self.chunk.row(trade), &self.priced.readings[trade], column),
            Origin::Scenario => Cell::Text(&scenarios.priced[scenario].name),
            Origin::Rung(ladder) => Cell::Number(scenarios.rung(scenario, ladder)),
            Origin::Measure(measure) => number(self.priced.value(trade, scenario, measure)),
            Origin::ProfitAndLoss => number(self.priced.profit(trade, scenario)),
            Origin::Error => self.priced.error(trade, scenario).map_or(Cell::Empty, Cell::Text),
            Origin::Group(_) => Cell::Empty,
        }
    }

    fn row_bytes(&self) -> usize {
        self.chunk.rows().map(|row| row.bytes()).max().unwrap_or(0)
    }
}
