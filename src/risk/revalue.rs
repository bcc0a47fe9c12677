//! The second reading of a book: prices each chunk under every scenario, and hands it on.

use std::ops::ControlFlow;

use super::faults::{Faults, KEEP_GOING};
use super::plan::Plan;
use super::progress::Progress;
use super::results::{self, Priced, Results};
use super::survey::Survey;
use super::totals::Totals;
use super::trade::Reading;
use crate::table::Sheet;
use crate::table::output::RowSink;
use crate::text::counted;
use crate::{Batch, Contract, Device, Error, Method, Observer, Options, Result, Summary};

/// The contracts that are priced at a time: several tiles' worth, but fewer where each may keep a solve.
const CHUNK_CELLS: usize = 1 << 16;
const CHUNK_CELLS_WITH_SOLVES: usize = 1 << 14;

pub struct Revaluation {
    pub summary: Summary,
    /// The trades that have an error in some scenario.
    pub failed: u64,
}

impl Plan {
    pub fn revalue(
        &self,
        sheet: &mut Sheet,
        survey: &Survey,
        out: &mut impl RowSink,
        console: &dyn Observer,
    ) -> Result<Revaluation> {
        let slots = self.scenarios.priced.len();
        let chunk_cells = if self.options.method == Method::Exact { CHUNK_CELLS_WITH_SOLVES } else { CHUNK_CELLS };
        let sources: Vec<_> = results::columns(self, survey).into_iter().map(|(_, source)| source).collect();
        let mut engine = Engine::new(self, survey.trades * slots as u64, console)?;
        let mut totals = self.sums.then(|| Totals::new(self, &sources));
        let (mut trades, mut faults, mut has_bad_input) = (0, Faults::default(), false);

        sheet.read((chunk_cells / slots).max(1), |chunk| {
            let readings = self.reader.read_all(&chunk, &self.pool);
            let batch = engine.price(&readings)?;
            has_bad_input |= batch.failures.iter().any(|(_, error)| matches!(error, Error::Input { .. }));
            let priced = Priced::new(&self.scenarios, &readings, batch);
            for trade in priced.failed_trades() {
                faults.add(chunk.row(trade).line, &Vec::from_iter(priced.first_error(trade).map(str::to_owned)));
            }
            trades += chunk.len() as u64;
            match &mut totals {
                Some(totals) => totals.add(&priced),
                // The run is lost, and goes on only to find every row at fault.
                None if faults.rows() > 0 && !self.keeps_going => {}
                None => out.write(&Results { plan: self, sources: &sources, chunk: &chunk, priced: &priced })?,
            }
            Ok(ControlFlow::Continue(()))
        })?;

        if trades != survey.trades || (has_bad_input && !self.keeps_going) {
            return Err(Error::running(format!("{} changed while it was being read; nothing was written", sheet.name)));
        }
        if faults.rows() > 0 && !self.keeps_going {
            return Err(Error::Accuracy(
                faults.report(&sheet.name, &format!("cannot be priced accurately, {KEEP_GOING}")),
            ));
        }
        if faults.rows() > 0 {
            let fate = if self.sums { "left out of every total" } else { "not priced, as the error column says" };
            console.warning(&faults.report(&sheet.name, fate));
        }
        if let Some(totals) = &mut totals {
            totals.remark =
                (faults.rows() > 0).then(|| format!("{} of {trades} left out", counted(faults.rows(), "trade")));
            out.write(totals)?;
        }
        Ok(Revaluation { summary: engine.summary, failed: faults.rows() })
    }
}

/// Prices chunk after chunk as if they were one batch.
struct Engine<'a> {
    plan: &'a Plan,
    options: Options,
    cells: u64,
    progress: Progress<'a>,
    summary: Summary,
}

impl<'a> Engine<'a> {
    fn new(plan: &'a Plan, cells: u64, console: &'a dyn Observer) -> Result<Self> {
        let progress = Progress::new(console, plan.options.method, cells);
        let nothing = crate::price_many(0, |_| Contract::default(), &plan.options, &())?;
        Ok(Self { plan, options: plan.options.clone(), cells, progress, summary: nothing.summary })
    }

    /// Scenarios vary fastest. A bad row stands as blank contracts, which fail alone.
    fn price(&mut self, readings: &[Reading]) -> Result<Batch> {
        let (scenarios, whole) = (&self.plan.scenarios.priced, &self.plan.options);
        let cells = readings.len() * scenarios.len();
        let before = self.progress.begin_chunk(cells as u64);
        let checks_due = |cells: u64| (u128::from(whole.check) * u128::from(cells)).div_ceil(self.cells.max(1).into());
        self.options.check = (checks_due(before + cells as u64) - checks_due(before)) as u64;
        self.options.tuning.fault =
            whole.tuning.fault.map(|(fault, cell)| (fault, cell.checked_sub(before).unwrap_or(u64::MAX)));

        let contract = |cell: usize| match &readings[cell / scenarios.len()] {
            Ok(trade) => scenarios[cell % scenarios.len()].apply(&trade.contract),
            Err(_) => Contract::default(),
        };
        let batch = crate::price_many(cells, contract, &self.options, &self.progress)?;
        // A GPU that has failed once is not asked again.
        if batch.summary.device == "gpu+cpu" {
            self.options.device = Device::Cpu;
        }
        self.summary.merge(&batch.summary);
        Ok(batch)
    }
}
