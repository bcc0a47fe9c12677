//! The output of a book: its columns, and the rows of one priced chunk.

use std::collections::HashSet;

use super::field::Field;
use super::plan::Plan;
use super::scenarios::Scenarios;
use super::survey::Survey;
use super::trade::{Reading, Trade};
use crate::table::output::{Cell, Column, Kind, Table};
use crate::table::{Chunk, Row};
use crate::text::trimmed;
use crate::{Batch, Precision};

/// Where an output column comes from.
#[derive(Clone, Copy)]
pub enum Source {
    Carried(usize),
    Field(usize, Field),
    Scenario,
    Rung(usize),
    /// The price is 0, and the Greeks follow.
    Measure(usize),
    ProfitAndLoss,
    Error,
}

pub fn columns(plan: &Plan, survey: &Survey) -> Vec<(Column, Source)> {
    let mut added = Vec::new();
    let mut add = |name: &str, kind, source| added.push((Column::new(name, kind), source));
    let has_scenarios = plan.scenarios.asked > 0;
    if has_scenarios {
        add("scenario", Kind::Text, Source::Scenario);
    }
    for (ladder, parameter) in plan.scenarios.ladders.iter().enumerate() {
        add(&format!("{parameter}_shock"), Kind::Input, Source::Rung(ladder));
    }
    let precision = if plan.sums { Precision::F64 } else { plan.precision() };
    for (measure, name) in plan.options.measures().into_iter().enumerate() {
        add(name, Kind::Result(precision), Source::Measure(measure));
        if measure == 0 && has_scenarios {
            add("pnl", Kind::Result(Precision::F64), Source::ProfitAndLoss);
        }
    }
    if plan.keeps_going {
        add("error", Kind::Text, Source::Error);
    }
    if plan.sums { added } else { input_columns(plan, survey, &added).into_iter().chain(added).collect() }
}

/// Parameters take our names. A carried column keeps its own unless that is taken: an old `price` becomes
/// `input_price`, and a second `note` becomes `note_2`.
fn input_columns(plan: &Plan, survey: &Survey, added: &[(Column, Source)]) -> Vec<(Column, Source)> {
    let layout = &plan.reader.layout;
    let fields = layout.meanings.iter().flatten().map(|meaning| meaning.field.name());
    // Spreadsheets and databases tell no case apart.
    let ours: HashSet<&str> = added.iter().map(|(column, _)| column.name.as_str()).chain(fields).collect();
    let mut taken: HashSet<String> = HashSet::new();
    let column = |index: usize| {
        if let Some(meaning) = layout.meanings[index] {
            let kind = match meaning.field {
                Field::Number(_) | Field::Quantity => Kind::Input,
                Field::Payoff | Field::Knock => Kind::Text,
                Field::Expiry => Kind::Date,
            };
            return (Column::new(meaning.field.name(), kind), Source::Field(index, meaning.field));
        }
        let stem = match &layout.names[index] {
            name if name.is_empty() => format!("column_{}", index + 1),
            name if ours.contains(&*name.to_lowercase()) => format!("input_{name}"),
            name => name.clone(),
        };
        let mut names = std::iter::once(stem.clone())
            .chain([2].into_iter().chain(index + 1..).map(|copy| format!("{stem}_{copy}")));
        let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
        (Column::new(name, Kind::Text), Source::Carried(index))
    };
    (0..layout.names.len()).filter(|index| survey.blank_columns.binary_search(index).is_err()).map(column).collect()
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
    pub fn new(scenarios: &'a Scenarios, readings: &'a [Reading], batch: Batch) -> Self {
        let slots = scenarios.priced.len();
        let describe = |(cell, error): (usize, crate::Error)| match &readings[cell / slots] {
            Ok(_) => Some((cell, scenarios.blame(cell % slots, &error))),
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
    pub sources: &'a [Source],
    pub chunk: &'a Chunk,
    pub priced: &'a Priced<'a>,
}

impl Table for Results<'_> {
    fn rows(&self) -> usize {
        self.chunk.len() * self.plan.scenarios.shown()
    }

    #[inline]
    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        let scenarios = &self.plan.scenarios;
        let (trade, scenario) =
            if scenarios.asked <= 1 { (row, 0) } else { (row / scenarios.asked, row % scenarios.asked) };
        let number = |value: f64| if value.is_nan() { Cell::Empty } else { Cell::Number(value) };
        match (self.sources[column], &self.priced.readings[trade]) {
            (Source::Field(column, field), Ok(read)) => field_cell(read, field, self.chunk.row(trade), column),
            (Source::Carried(column) | Source::Field(column, _), _) => match self.chunk.row(trade).cell(column) {
                "" => Cell::Empty,
                text => Cell::Text(text),
            },
            (Source::Scenario, _) => Cell::Text(&scenarios.priced[scenario].name),
            (Source::Rung(ladder), _) => Cell::Number(scenarios.rung(scenario, ladder)),
            (Source::Measure(measure), _) => number(self.priced.value(trade, scenario, measure)),
            (Source::ProfitAndLoss, _) => number(self.priced.profit(trade, scenario)),
            (Source::Error, _) => self.priced.error(trade, scenario).map_or(Cell::Empty, Cell::Text),
        }
    }

    fn row_bytes(&self) -> usize {
        self.chunk.rows().map(|row| row.bytes()).max().unwrap_or(0)
    }
}

/// The cell as it was understood: `20%` as 0.2, `6M` as 0.5, `Knock-In` as `in`.
#[inline]
fn field_cell<'a>(trade: &Trade, field: Field, row: Row<'a>, column: usize) -> Cell<'a> {
    let text = trimmed(row.cell(column));
    match field {
        _ if text.is_empty() => Cell::Empty,
        Field::Number(parameter) => match trade.contract.given(parameter) {
            Some(value) if trade.is_plain(parameter) => Cell::Spelled(value, text),
            value => value.map_or(Cell::Empty, Cell::Number),
        },
        Field::Payoff => Cell::Text(trade.contract.payoff().name()),
        Field::Knock => Cell::Text(trade.contract.knock().name()),
        Field::Quantity => Cell::Number(trade.weight()),
        Field::Expiry => trade.expiry.map_or(Cell::Empty, Cell::Date),
    }
}
