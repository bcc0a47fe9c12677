//! The output of a book: its columns, and the rows of one priced chunk.

use std::collections::HashSet;

use super::drift::{Grade, drifts};
use super::echo::{echo, kind};
use super::field::{Basis, Field};
use super::plan::Plan;
use super::scenarios::Scenarios;
use super::survey::Survey;
use super::trade::{Reading, Trade};
use crate::read::table::Chunk;
use crate::read::table::output::{Cell, Column, Kind, Table};
use crate::{Batch, Precision};

/// Where an output column comes from.
#[derive(Clone, Copy)]
pub enum Origin {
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

pub fn columns(plan: &Plan, survey: &Survey) -> Vec<(Column, Origin)> {
    let added = added_columns(plan, survey);
    let names = input_names(plan, &added);
    let of_book = |index: usize| {
        let (meaning, drifts) = (plan.reader.layout.meaning(index), survey.grades[index].drifts());
        let carried = meaning.is_none().then_some(index);
        (Column { drifts, carried, ..Column::new(&names[index], kind(meaning)) }, Origin::Book(index))
    };
    let of_group = |(place, &index): (usize, &usize)| {
        let cells = survey.groups.keys.iter().map(|key| Grade::of_text(&key[place]));
        let drifts = drifts(cells.flat_map(|grade| std::iter::repeat_n(grade, plan.scenarios.shown())));
        (Column { drifts, ..Column::new(&names[index], Kind::Text) }, Origin::Group(place))
    };
    match plan.sums {
        true => plan.total_by.iter().enumerate().map(of_group).chain(added).collect(),
        false => {
            (0..names.len()).filter(|index| !survey.blank_columns.contains(index)).map(of_book).chain(added).collect()
        }
    }
}

fn added_columns(plan: &Plan, survey: &Survey) -> Vec<(Column, Origin)> {
    let (scenarios, mut added) = (&plan.scenarios, Vec::new());
    if scenarios.asked > 0 {
        let drifts = drifts(scenarios.priced[..scenarios.asked].iter().map(|scenario| Grade::of_text(&scenario.name)));
        added.push((Column { drifts, ..Column::new("scenario", Kind::Text) }, Origin::Scenario));
    }
    for (ladder, rungs) in scenarios.ladders.iter().enumerate() {
        let drifts = drifts((0..scenarios.asked).map(|scenario| Grade::of_number(scenarios.rung(scenario, ladder))));
        let column = Column::new(format!("{}_shock", rungs[0].parameter), Kind::Input);
        added.push((Column { drifts, ..column }, Origin::Rung(ladder)));
    }
    let precision = if plan.sums { Precision::F64 } else { plan.precision() };
    for (measure, name) in survey.measures(plan).into_iter().enumerate() {
        added.push((Column::new(name, Kind::Result(precision)), Origin::Measure(measure)));
        if measure == 0 && scenarios.asked > 0 {
            added.push((Column::new("pnl", Kind::Result(Precision::F64)), Origin::ProfitAndLoss));
        }
    }
    added.extend(plan.keeps_going.then(|| (Column::new("error", Kind::Text), Origin::Error)));
    added
}

/// Terms take our names. Any other column keeps its own unless that is taken: an old `price` becomes `input_price`,
/// and a second `note` becomes `note_2`.
fn input_names(plan: &Plan, added: &[(Column, Origin)]) -> Vec<String> {
    let layout = &plan.reader.layout;
    let our_name = |index: usize| {
        let meaning = layout.meaning(index)?;
        let keeps_its_name = meaning.keeps_its_words() || matches!(meaning.field, Field::Level(_));
        (!keeps_its_name || meaning.basis == Basis::Mapped).then_some(meaning.field.name())
    };
    // Spreadsheets and databases tell no case apart.
    let fields = (0..layout.names.len()).filter_map(our_name);
    let ours: HashSet<&str> = added.iter().map(|(column, _)| column.name.as_str()).chain(fields).collect();
    let mut taken: HashSet<String> = HashSet::new();
    let name = |index: usize| {
        let stem = match (our_name(index), &layout.names[index]) {
            (Some(name), _) => name.to_owned(),
            (_, name) if name.is_empty() => format!("column_{}", index + 1),
            (_, name) if ours.contains(&*name.to_lowercase()) => format!("input_{name}"),
            (_, name) => name.clone(),
        };
        let copies = [2].into_iter().chain(index + 1..).map(|copy| format!("{stem}_{copy}"));
        std::iter::once(stem.clone()).chain(copies).find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
    };
    (0..layout.names.len()).map(name).collect()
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
    pub fn new(plan: &'a Plan, readings: &'a [Reading], selectors: &[Vec<usize>], batch: Batch) -> Self {
        let (scenarios, slots) = (&plan.scenarios, plan.scenarios.priced.len());
        let describe = |(cell, error): (usize, crate::Error)| match &readings[cell / slots] {
            Ok(trade) => {
                let cause = plan.shocked(cell % slots, trade, &selectors[cell / slots]).err().unwrap_or(error);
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
    pub plan: &'a Plan,
    pub origins: &'a [Origin],
    pub chunk: &'a Chunk,
    pub priced: &'a Priced<'a>,
}

impl Table for Results<'_> {
    fn rows(&self) -> usize {
        self.chunk.len() * self.plan.scenarios.shown()
    }

    #[inline(always)]
    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        let scenarios = &self.plan.scenarios;
        let (trade, scenario) =
            if scenarios.asked <= 1 { (row, 0) } else { (row / scenarios.asked, row % scenarios.asked) };
        let number = |value: f64| if value.is_nan() { Cell::Empty } else { Cell::Number(value) };
        match self.origins[column] {
            Origin::Book(column) => {
                echo(&self.plan.reader, self.chunk.row(trade), &self.priced.readings[trade], column)
            }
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
