//! The first reading of a book: counts its trades, and finds every bad or doubtful row before any is priced.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use rayon::prelude::*;

use super::faults::{Faults, KEEP_GOING};
use super::field::Field;
use super::plan::Plan;
use super::trade::{Reading, Trade};
use crate::input::plausible::{doubt_about, is_doubtful};
use crate::table::{Row, Sheet};
use crate::text::number::Unit;
use crate::text::{counted, trimmed};
use crate::{Error, Observer, Parameter, Result};

const CHUNK_ROWS: usize = 1 << 14;

pub struct Survey {
    pub trades: u64,
    /// Of `trades`, those that are fit to price in every scenario.
    pub sound: u64,
    /// Columns with neither a name nor a cell, which are left out of the output.
    pub blank_columns: Vec<usize>,
}

/// How often something was seen, and the first place.
struct Sighting {
    rows: u64,
    first: String,
}

/// What deserves a warning, by its subject.
#[derive(Default)]
struct Doubts(BTreeMap<&'static str, Sighting>);

impl Doubts {
    fn see(&mut self, subject: &'static str, row: Row<'_>, describe: impl FnOnce() -> String) {
        let first = || Sighting { rows: 0, first: format!("line {}: {}", row.line, describe()) };
        self.0.entry(subject).or_insert_with(first).rows += 1;
    }

    fn warn(&self, file: &str, observer: &dyn Observer) {
        for Sighting { rows, first } in self.0.values() {
            let others = if *rows > 1 { format!(" (and {})", counted(rows - 1, "more row")) } else { String::new() };
            observer.warning(&format!("{file}: {first}{others}"));
        }
    }
}

pub fn survey(sheet: &mut Sheet, plan: &Plan, observer: &dyn Observer) -> Result<Survey> {
    let layout = &plan.reader.layout;
    let parameters: Vec<(Parameter, usize)> = Parameter::ALL
        .iter()
        .filter_map(|&parameter| Some((parameter, layout.column_of(Field::Number(parameter))?)))
        .collect();
    let mut blank_columns: Vec<usize> =
        (0..layout.names.len()).filter(|&column| layout.names[column].is_empty()).collect();
    let is_vol_in_percent = (layout.meanings.iter().flatten())
        .any(|meaning| meaning.field == Field::Number(Parameter::Vol) && meaning.unit == Unit::Percent);
    let mut idle = shocks_that_may_be_idle(plan);
    let (mut trades, mut faults, mut doubts) = (0, Faults::default(), Doubts::default());

    sheet.read(CHUNK_ROWS, |chunk| {
        let mut readings = plan.reader.read_all(&chunk, &plan.pool);
        if plan.scenarios.asked > 0 {
            plan.pool.install(|| readings.par_iter_mut().for_each(|reading| try_scenarios(plan, reading)));
        }
        for (row, reading) in chunk.rows().zip(&readings) {
            blank_columns.retain(|&column| trimmed(row.cell(column)).is_empty());
            let trade = match reading {
                Ok(trade) => trade,
                Err(wrong) => {
                    faults.add(row.line, wrong);
                    continue;
                }
            };
            if !layout.shape.is_even(row) {
                doubts.see("width", row, || "the row has another number of cells than the header".to_owned());
            }
            if is_like_a_total(row) {
                doubts.see("total", row, || "the row looks like a total, but is priced as a trade".to_owned());
            }
            if is_vol_in_percent && let Some(vol) = trade.contract.given(Parameter::Vol).filter(|&vol| vol < 0.01) {
                doubts.see("fraction", row, || {
                    format!("vol is read as {vol}, because the header says that it is in percent")
                });
            }
            for &(parameter, column) in &parameters {
                // Whoever wrote a unit meant it.
                if let Some(value) = trade.contract.given(parameter).filter(|&value| is_doubtful(parameter, value))
                    && row.cell(column).trim_end().ends_with(|last: char| last.is_ascii_digit())
                {
                    doubts.see(parameter.name(), row, || doubt_about(parameter, value).unwrap_or_default());
                }
            }
            idle.retain(|&(parameter, is_relative)| !moves(trade, parameter, is_relative));
        }
        trades += chunk.len() as u64;
        Ok(ControlFlow::Continue(()))
    })?;

    sheet.disclose(observer);
    doubts.warn(&sheet.name, observer);
    if faults.rows() > 0 && !plan.keeps_going {
        return Err(Error::input(faults.report(&sheet.name, &format!("cannot be priced, {KEEP_GOING}"))));
    }
    if trades == 0 {
        observer.warning(&format!("{}: there is no trade below the header", sheet.name));
    }
    for (parameter, is_relative) in idle.into_iter().filter(|_| trades > faults.rows()) {
        let (kind, state) = if is_relative { ("relative shock", "0 or absent") } else { ("shock", "absent") };
        observer.warning(&format!("the {kind} to {parameter} changes nothing: it is {state} in every trade"));
    }
    Ok(Survey { trades, sound: trades - faults.rows(), blank_columns })
}

fn is_like_a_total(row: Row<'_>) -> bool {
    ["total", "totals", "grand total", "subtotal", "sum"].iter().any(|word| row.cell(0).eq_ignore_ascii_case(word))
}

/// Makes a bad row of a trade that some scenario puts out of range.
fn try_scenarios(plan: &Plan, reading: &mut Reading) {
    let Ok(Trade { contract, .. }) = reading else { return };
    let mut errors = (plan.scenarios.priced.iter().enumerate())
        .filter_map(|(index, scenario)| Some((index, scenario.apply(contract).validate(plan.options.method).err()?)));
    if let Some((index, error)) = errors.next() {
        let others = match errors.count() as u64 {
            0 => String::new(),
            count => format!(" (and {})", counted(count, "more scenario")),
        };
        *reading = Err(vec![plan.scenarios.blame(index, &error) + &others]);
    }
}

/// Each parameter that is shocked, and whether relatively.
fn shocks_that_may_be_idle(plan: &Plan) -> Vec<(Parameter, bool)> {
    let shocks = plan.scenarios.priced.iter().flat_map(|scenario| &scenario.shocks).filter(|shock| shock.amount != 0.0);
    let kinds: BTreeSet<_> = shocks.map(|shock| (shock.parameter, shock.is_relative)).collect();
    kinds.into_iter().collect()
}

fn moves(trade: &Trade, parameter: Parameter, is_relative: bool) -> bool {
    trade.contract.get(parameter).is_some_and(|value| value != 0.0 || !is_relative)
}
