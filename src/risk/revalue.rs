//! The second reading of a book: prices each chunk under every scenario, and hands it on.

use std::ops::ControlFlow;

use super::faults::{Faults, KEEP_GOING};
use super::job::BookJob;
use super::progress::Progress;
use super::results::{self, Priced, Results};
use super::survey::Survey;
use super::totals::Totals;
use crate::read::blotter::trade::Reading;
use crate::read::input::KeyRates;
use crate::read::table::Sheet;
use crate::read::table::output::RowSink;
use crate::{Batch, Contract, Deal, Device, Error, Method, Notice, Observer, Options, Result, Summary, Topic};

/// The contracts that are priced at a time: a tile for each of a few workers, but only one where each contract may
/// keep a solve. More would only fall out of the cache.
const TILE_CELLS: usize = 1 << 14;
const MOST_TILES: usize = 4;
const CHUNK_PILLARS: usize = 1 << 20;

pub struct Revaluation {
    pub summary: Summary,
    /// The trades that have an error in some scenario.
    pub failed: u64,
}

pub fn revalue<S: RowSink>(
    sheet: &mut Sheet,
    job: &BookJob,
    survey: &Survey,
    out: &mut S,
    observer: &dyn Observer,
) -> Result<Revaluation> {
    let (file, slots) = (sheet.name.clone(), job.scenarios.priced.len());
    let changed = || Error::running(format!("{file} changed while it was being read; nothing was written"));
    let workers = if S::KEEPS_PARTS { MOST_TILES } else { job.pool.current_num_threads().min(MOST_TILES) };
    let chunk_cells = TILE_CELLS * if job.options.method == Method::Exact { 1 } else { workers };
    // Each contract may have a shocked curve or list of its own, and a column for each key rate.
    let chunk_cells = chunk_cells.min(CHUNK_PILLARS / (1 + survey.most_pillars + survey.key_rates.len()));
    let origins: Vec<_> = results::columns(job, survey).into_iter().map(|(_, origin)| origin).collect();
    let mut engine = Engine::new(job, survey.trades * slots as u64, observer)?;
    let mut totals = job.sums.then(|| Totals::new(job, &survey.groups, &origins));
    let (mut trades, mut faults, mut has_bad_input) = (0, Faults::new(sheet.unit()), false);

    sheet.read((chunk_cells / slots).max(1), |mut chunk| {
        job.reader.schema.lines.skip_rows(&mut chunk);
        let (readings, _) = job.reader.read_all(&mut chunk, &job.pool);
        let selectors = job.selectors(&chunk);
        let batch = engine.price(&readings, &selectors, &survey.key_rates)?;
        has_bad_input |= batch.failures.iter().any(|(_, error)| matches!(error, Error::Input { .. }));
        let priced = Priced::new(job, &readings, &selectors, batch);
        for trade in priced.failed_trades() {
            faults.add(chunk.row(trade).line, &Vec::from_iter(priced.first_error(trade).map(str::to_owned)));
        }
        trades += chunk.len() as u64;
        match &mut totals {
            Some(totals) => totals.add(&chunk, &priced).ok_or_else(changed)?,
            // The run is lost, and goes on only to find every row at fault.
            None if faults.rows() > 0 && !job.keeps_going => {}
            None => out.write(&Results { job, origins: &origins, chunk: &chunk, priced: &priced })?,
        }
        Ok(ControlFlow::Continue(()))
    })?;

    if trades != survey.trades {
        return Err(changed());
    }
    report(&faults, has_bad_input, job, &file, observer)?;
    totals.map_or(Ok(()), |totals| out.write(&totals.finish()))?;
    Ok(Revaluation { summary: engine.summary, failed: faults.rows() })
}

/// Of the rows that failed in pricing.
fn report(faults: &Faults, has_bad_input: bool, job: &BookJob, file: &str, observer: &dyn Observer) -> Result<()> {
    match (faults.rows(), job.keeps_going) {
        (0, _) => Ok(()),
        (_, false) if has_bad_input => {
            Err(Error::input(faults.report(file, &format!("cannot be priced, {KEEP_GOING}"))))
        }
        (_, false) => Err(Error::Accuracy(faults.report(file, &format!("cannot be priced accurately, {KEEP_GOING}")))),
        (_, true) => {
            let fate = if job.sums { "left out of every total" } else { "not priced, as the error column says" };
            observer.hear(&Notice::input(Topic::BadRows, faults.report(file, fate)));
            Ok(())
        }
    }
}

/// Prices chunk after chunk as if they were one batch.
struct Engine<'a> {
    job: &'a BookJob,
    options: Options,
    cells: u64,
    progress: Progress<'a>,
    summary: Summary,
}

impl<'a> Engine<'a> {
    fn new(job: &'a BookJob, cells: u64, observer: &'a dyn Observer) -> Result<Self> {
        let progress = Progress::new(observer, &job.options, cells);
        let nothing = crate::price_many(0, |_| Contract::default(), &job.options, &())?;
        Ok(Self { job, options: job.options.clone(), cells, progress, summary: nothing.summary })
    }

    /// Scenarios vary fastest, so that those of one trade can share their solves.
    /// A bad row stands as blank contracts, which fail alone.
    fn price(&mut self, readings: &[Reading], selectors: &[Vec<usize>], key_rates: &KeyRates) -> Result<Batch> {
        let (scenarios, whole) = (&self.job.scenarios.priced, &self.job.options);
        let cells = readings.len() * scenarios.len();
        let before = self.progress.begin_chunk(cells as u64);
        let checks_due = |cells: u64| (u128::from(whole.check) * u128::from(cells)).div_ceil(self.cells.max(1).into());
        self.options.check = (checks_due(before + cells as u64) - checks_due(before)) as u64;
        self.options.tuning.fault =
            whole.tuning.fault.map(|(fault, cell)| (fault, cell.checked_sub(before).unwrap_or(u64::MAX)));

        let deal = |cell: usize| {
            let (trade, scenario) = (cell / scenarios.len(), cell % scenarios.len());
            match &readings[trade] {
                Ok(read) if scenarios.len() == 1 && self.job.scenarios.base == 0 => read.deal(),
                Ok(read) => self.job.shocked(scenario, read, &selectors[trade]).unwrap_or_default(),
                Err(_) => Deal::default(),
            }
        };
        let mut batch = crate::price_deals(cells, deal, &self.options, &self.progress)?;
        key_rates.extend(&mut batch, cells, deal, &self.options, &self.progress)?;
        // A GPU that has failed once is not asked again.
        if batch.summary.device == "gpu+cpu" {
            self.options.device = Device::Cpu;
        }
        self.summary.merge(&batch.summary);
        Ok(batch)
    }
}
