//! The first reading of a book: counts its trades, and finds every bad or doubtful row before any is priced.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::echo::echo;
use super::faults::{Faults, KEEP_GOING};
use super::groups::{Groups, Mixture};
use super::job::BookJob;
use super::type_inference::{CellType, Inference};
use super::warnings::RowWarnings;
use crate::read::blotter::trade::{Reading, Trade};
use crate::read::input::{FixingSummary, KeyRates};
use crate::read::table::output::Cell;
use crate::read::table::{Chunk, Sheet};
use crate::read::text::{counted, grouped, trimmed};
use crate::{CurveRole, Error, Notice, Observer, Parameter, Result, Topic};

/// Few enough that their readings stay in the cache.
const CHUNK_ROWS: usize = 1 << 12;
/// The trades whose fixings are told.
const MOST_EXPLAINED: usize = 50;
/// The sums stay in memory.
const MAX_TOTALS: usize = 1 << 22;

pub struct Survey {
    pub trades: u64,
    /// Of `trades`, those that are fit to price in every scenario.
    pub sound: u64,
    /// The rows that the mapping leaves out.
    pub skipped: u64,
    /// Whether any row held sums, and was skipped.
    pub has_sums: bool,
    /// Columns with neither a name nor a cell, which are left out of the output.
    pub blank_columns: Vec<usize>,
    /// By column and then by line of the mapping, as the output will have them.
    pub inferences: Vec<Inference>,
    pub groups: Groups,
    /// Empty unless they are asked for.
    pub key_rates: KeyRates,
    /// Of any one trade's curves together, and of its lists where scenarios move them.
    pub most_pillars: usize,
}

pub fn survey(sheet: &mut Sheet, job: &BookJob, observer: &dyn Observer) -> Result<Survey> {
    let schema = &job.reader.schema;
    let mut survey = Survey {
        trades: 0,
        sound: 0,
        skipped: 0,
        has_sums: false,
        blank_columns: (0..schema.names.len()).filter(|&column| schema.names[column].is_empty()).collect(),
        inferences: vec![Inference::default(); schema.names.len() + schema.lines.lines.len()],
        groups: Groups::new(job.total_by.clone()),
        key_rates: KeyRates::default(),
        most_pillars: 0,
    };
    let (mut warnings, mut faults) = (RowWarnings::new(job, sheet.unit()), Faults::new(sheet.unit()));
    let mut mixtures = if job.sums { Mixture::all(schema, &job.options.greeks) } else { Vec::new() };

    let (unit, mut explained) = (sheet.unit(), 0);
    let moves_time = job.scenarios.all_shocks().any(|shock| shock.parameter == Parameter::Maturity);

    sheet.read(CHUNK_ROWS, |mut chunk| {
        survey.skipped += schema.lines.skip_rows(&mut chunk);
        let (mut readings, sums) = job.reader.read_all(&mut chunk, &job.pool);
        survey.has_sums |= !sums.is_empty();
        sums.into_iter().for_each(|line| warnings.see_sums(line));
        survey.see_cells(job, &chunk, &readings);
        if job.sums {
            survey.see_groups(job, &chunk, &readings, &mut mixtures)?;
        }
        if job.scenarios.asked > 0 {
            let selectors = job.selectors(&chunk);
            selectors.iter().for_each(|selectors| warnings.see_selectors(selectors));
            let rows = readings.par_iter_mut().zip(&selectors).filter(|_| !observer.is_cancelled());
            job.pool.install(|| rows.for_each(|(reading, selectors)| try_scenarios(job, reading, selectors)));
        }
        for (row, reading) in chunk.rows().zip(&readings) {
            match reading {
                Ok(trade) => warnings.see(row, trade),
                Err(wrong) => faults.add(row.line, wrong),
            }
            if let (Ok(trade), ..MOST_EXPLAINED) = (reading, explained)
                && let Some(dates) = FixingSummary::of(&trade.contract, &trade.events, job.reader.events.rules)
            {
                observer.hear(&Notice::Fixings { place: format!("{unit} {}", row.line), dates: dates.to_string() });
                explained += 1;
            }
        }
        readings.iter().flatten().for_each(|trade| survey.see_lists(job, trade, moves_time));
        survey.trades += chunk.len() as u64;
        if observer.is_cancelled() { Err(Error::Interrupted) } else { Ok(ControlFlow::Continue(())) }
    })?;

    sheet.disclose(observer);
    if !schema.lines.skip.is_empty() {
        let message = format!("{}: the mapping skips {}", sheet.name, counted(survey.skipped, "row"));
        observer.hear(&Notice::input(Topic::Reading, message));
    }
    job.reader.market.iter().for_each(|market| market.tell(sheet, observer));
    job.reader.cache.tell(observer);
    job.reader.events.tell(observer);
    job.reader.curves.tell(observer);
    warnings.tell(&sheet.name, observer);
    if faults.rows() > 0 && !job.keeps_going {
        return Err(Error::input(faults.report(&sheet.name, &format!("cannot be priced, {KEEP_GOING}"))));
    }
    survey.sound = survey.trades - faults.rows();
    if survey.trades == 0 {
        let but = if survey.skipped > 0 { " but those that the mapping skips" } else { "" };
        observer
            .hear(&Notice::input(Topic::OddRow, format!("{}: there is no trade below the header{but}", sheet.name)));
    }
    if survey.sound > 0 {
        warnings.tell_of_idle_shocks(observer);
        if job.wants_key_rates {
            survey.key_rates.review(observer)?;
        }
    }
    mixtures.iter().for_each(|mixture| mixture.tell(schema, observer));
    Ok(survey)
}

impl Survey {
    #[inline]
    fn see_lists(&mut self, job: &BookJob, Trade { curves, events, .. }: &Trade, moves_time: bool) {
        let mut pillars = curves.iter().map(|(_, curve)| curve.pillars().len()).sum();
        // A relative shock to `vol` gives each scenario its own surface.
        let scales = || job.scenarios.all_shocks().any(|shock| shock.parameter == Parameter::Vol && shock.is_relative);
        pillars += curves.surface().filter(|_| scales()).map_or(0, |surface| surface.points().len());
        if moves_time {
            pillars += events.fixings.as_ref().map_or(0, |fixings| fixings.times().len());
            pillars += events.cash_dividends.as_ref().map_or(0, |dividends| dividends.amounts().len());
        }
        self.most_pillars = self.most_pillars.max(pillars);
        if job.wants_key_rates {
            self.key_rates.see(curves.get(CurveRole::Yield));
        }
    }

    /// The price, the Greeks, and any key rates.
    pub fn measures(&self, job: &BookJob) -> Vec<String> {
        job.options.measures().into_iter().map(str::to_owned).chain(self.key_rates.names()).collect()
    }

    fn see_cells(&mut self, job: &BookJob, chunk: &Chunk, readings: &[Reading]) {
        self.blank_columns.retain(|&column| chunk.rows().all(|row| trimmed(row.cell(column)).is_empty()));
        if job.sums {
            return;
        }
        let (first, shown) = (self.trades as usize, job.scenarios.shown());
        for (column, inferences) in self.inferences.iter_mut().enumerate() {
            for (trade, reading) in readings.iter().enumerate() {
                if !inferences.is_open((first + trade) * shown) {
                    break;
                }
                let cell_type = match echo(&job.reader, chunk.row(trade), reading, column) {
                    Cell::Empty => CellType::Empty,
                    Cell::Number(value) => CellType::of_number(value),
                    Cell::Text(text) | Cell::Spelled(_, text) => CellType::of_text(text),
                    Cell::Date(_) => CellType::Text,
                };
                inferences.see((first + trade) * shown, cell_type);
            }
        }
    }

    fn see_groups(
        &mut self,
        job: &BookJob,
        chunk: &Chunk,
        readings: &[Reading],
        mixtures: &mut [Mixture],
    ) -> Result<()> {
        for (row, reading) in chunk.rows().zip(readings) {
            let group = self.groups.add(&job.reader.schema, row, reading);
            mixtures.iter_mut().filter(|_| reading.is_ok()).for_each(|mixture| mixture.see(group, row));
        }
        if self.groups.keys.len() * job.scenarios.shown() > MAX_TOTALS {
            let limit = grouped(MAX_TOTALS as u64);
            return Err(Error::input(format!("the groups and scenarios make more totals than the limit of {limit}")));
        }
        Ok(())
    }
}

/// Makes a bad row of a trade that some scenario puts out of range.
fn try_scenarios(job: &BookJob, reading: &mut Reading, selectors: &[usize]) {
    let (Ok(trade), scenarios) = (&*reading, &job.scenarios) else { return };
    let mut errors = (0..scenarios.priced.len()).filter_map(|scenario| {
        Some((
            scenario,
            job.shocked(scenario, trade, selectors).and_then(|deal| deal.validate(job.options.method)).err()?,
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
