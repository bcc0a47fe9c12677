//! The first reading of a book: counts its trades, and finds every bad or doubtful row before any is priced.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::drift::{Grade, Grades};
use super::echo::echo;
use super::faults::{Faults, KEEP_GOING};
use super::groups::{Groups, Mixture};
use super::plan::Plan;
use super::trade::Reading;
use super::watch::Watch;
use crate::read::input::KeyRates;
use crate::read::table::output::Cell;
use crate::read::table::{Chunk, Sheet};
use crate::read::text::{counted, grouped, trimmed};
use crate::{CurveRole, Curves, Error, Notice, Observer, Result, Topic};

/// Few enough that their readings stay in the cache.
const CHUNK_ROWS: usize = 1 << 12;
/// The sums stay in memory.
const MAX_TOTALS: usize = 1 << 22;

pub struct Survey {
    pub trades: u64,
    /// Of `trades`, those that are fit to price in every scenario.
    pub sound: u64,
    /// Whether any row held sums, and was skipped.
    pub has_sums: bool,
    /// Columns with neither a name nor a cell, which are left out of the output.
    pub blank_columns: Vec<usize>,
    /// By column, as the output will have them.
    pub grades: Vec<Grades>,
    pub groups: Groups,
    /// Empty unless they are asked for.
    pub key_rates: KeyRates,
    /// Of any one trade's curves together.
    pub most_pillars: usize,
}

pub fn survey(sheet: &mut Sheet, plan: &Plan, observer: &dyn Observer) -> Result<Survey> {
    let layout = &plan.reader.layout;
    let mut survey = Survey {
        trades: 0,
        sound: 0,
        has_sums: false,
        blank_columns: (0..layout.names.len()).filter(|&column| layout.names[column].is_empty()).collect(),
        grades: vec![Grades::default(); layout.names.len()],
        groups: Groups::new(plan.total_by.clone()),
        key_rates: KeyRates::default(),
        most_pillars: 0,
    };
    let (mut watch, mut faults) = (Watch::new(plan, sheet.unit()), Faults::new(sheet.unit()));
    let mut mixtures = if plan.sums { Mixture::all(layout, &plan.options.greeks) } else { Vec::new() };

    sheet.read(CHUNK_ROWS, |mut chunk| {
        let (mut readings, sums) = plan.reader.read_all(&mut chunk, &plan.pool);
        survey.has_sums |= !sums.is_empty();
        sums.into_iter().for_each(|line| watch.see_sums(line));
        survey.see_cells(plan, &chunk, &readings);
        if plan.sums {
            survey.see_groups(plan, &chunk, &readings, &mut mixtures)?;
        }
        if plan.scenarios.asked > 0 {
            let selectors = plan.selectors(&chunk);
            selectors.iter().for_each(|selectors| watch.see_selectors(selectors));
            let rows = readings.par_iter_mut().zip(&selectors).filter(|_| !observer.is_cancelled());
            plan.pool.install(|| rows.for_each(|(reading, selectors)| try_scenarios(plan, reading, selectors)));
        }
        for (row, reading) in chunk.rows().zip(&readings) {
            match reading {
                Ok(trade) => watch.see(row, trade),
                Err(wrong) => faults.add(row.line, wrong),
            }
        }
        readings.iter().flatten().for_each(|trade| survey.see_curves(plan, &trade.curves));
        survey.trades += chunk.len() as u64;
        if observer.is_cancelled() { Err(Error::Interrupted) } else { Ok(ControlFlow::Continue(())) }
    })?;

    sheet.disclose(observer);
    plan.reader.shelf.tell(observer);
    plan.reader.curves.tell(observer);
    watch.tell(&sheet.name, observer);
    if faults.rows() > 0 && !plan.keeps_going {
        return Err(Error::input(faults.report(&sheet.name, &format!("cannot be priced, {KEEP_GOING}"))));
    }
    survey.sound = survey.trades - faults.rows();
    if survey.trades == 0 {
        observer.hear(&Notice::input(Topic::OddRow, format!("{}: there is no trade below the header", sheet.name)));
    }
    if survey.sound > 0 {
        watch.tell_of_idle_shocks(observer);
        if plan.wants_key_rates {
            survey.key_rates.review(observer)?;
        }
    }
    mixtures.iter().for_each(|mixture| mixture.tell(layout, observer));
    Ok(survey)
}

impl Survey {
    #[inline]
    fn see_curves(&mut self, plan: &Plan, curves: &Curves) {
        self.most_pillars = self.most_pillars.max(curves.iter().map(|(_, curve)| curve.pillars().len()).sum());
        if plan.wants_key_rates {
            self.key_rates.see(curves.get(CurveRole::Yield));
        }
    }

    /// The price, the Greeks, and any key rates.
    pub fn measures(&self, plan: &Plan) -> Vec<String> {
        plan.options.measures().into_iter().map(str::to_owned).chain(self.key_rates.names()).collect()
    }

    fn see_cells(&mut self, plan: &Plan, chunk: &Chunk, readings: &[Reading]) {
        self.blank_columns.retain(|&column| chunk.rows().all(|row| trimmed(row.cell(column)).is_empty()));
        if plan.sums {
            return;
        }
        let (first, shown) = (self.trades as usize, plan.scenarios.shown());
        for (column, grades) in self.grades.iter_mut().enumerate() {
            for (trade, reading) in readings.iter().enumerate() {
                if !grades.is_open((first + trade) * shown) {
                    break;
                }
                let grade = match echo(&plan.reader, chunk.row(trade), reading, column) {
                    Cell::Empty => Grade::Empty,
                    Cell::Number(value) => Grade::of_number(value),
                    Cell::Text(text) | Cell::Spelled(_, text) => Grade::of_text(text),
                    Cell::Date(_) => Grade::Text,
                };
                grades.see((first + trade) * shown, grade);
            }
        }
    }

    fn see_groups(&mut self, plan: &Plan, chunk: &Chunk, readings: &[Reading], mixtures: &mut [Mixture]) -> Result<()> {
        for (row, reading) in chunk.rows().zip(readings) {
            let group = self.groups.add(&plan.reader.layout, row, reading);
            mixtures.iter_mut().filter(|_| reading.is_ok()).for_each(|mixture| mixture.see(group, row));
        }
        if self.groups.keys.len() * plan.scenarios.shown() > MAX_TOTALS {
            let limit = grouped(MAX_TOTALS as u64);
            return Err(Error::input(format!("the groups and scenarios make more totals than the limit of {limit}")));
        }
        Ok(())
    }
}

/// Makes a bad row of a trade that some scenario puts out of range.
fn try_scenarios(plan: &Plan, reading: &mut Reading, selectors: &[usize]) {
    let (Ok(trade), scenarios) = (&*reading, &plan.scenarios) else { return };
    let mut errors = (0..scenarios.priced.len()).filter_map(|scenario| {
        Some((
            scenario,
            plan.shocked(scenario, trade, selectors).and_then(|deal| deal.validate(plan.options.method)).err()?,
        ))
    });
    if let Some((scenario, error)) = errors.next() {
        let others = match errors.count() as u64 {
            0 => String::new(),
            count => format!(" (and {})", counted(count, "more scenario")),
        };
        *reading = Err(vec![scenarios.blame(scenario, &error) + &others]);
    }
}
