//! What a worker does with a tile: prices it, checks it and hands it on.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::check::{Checkable, Checker};
use super::ordered_writer::OrderedWriter;
use super::tally::Tally;
use crate::base::error::show;
use crate::base::pool::thread_count;
use crate::base::progress::Reporter;
use crate::base::real::Real;
use crate::base::tuning::Fault;
use crate::engine::cpu::{self, Element, Row, Spots};
use crate::engine::gpu::{Digest, Gpu, ROUND_NUMBERS, Resident, Slot, Work};
use crate::engine::interpolation::PriceTable;
use crate::engine::kernel::{Compiler, Round};
use crate::engine::sink::{Block, Sink, Values};
use crate::engine::tile::{Tile, TileLimits};
use crate::{Device, Error, Notice, Options, Precision, Result};

/// A CPU tile's results fill about a quarter of a core's second-level cache.
const CPU_TILE_BYTES: usize = 1 << 19;
const CPU_TILE_SLICES: usize = 1 << 14;

/// Each tile reads its polynomials whole, so it may be as large as they are: up to a share of the first number for each
/// worker, held between the other two.
const LARGE_TILE_BYTES: [usize; 3] = [32 << 20, 4 << 20, 16 << 20];

/// The numbers of scratch and weights that a CPU's worker holds.
const CPU_ROUND_NUMBERS: usize = 1 << 19;

/// What the workers of a run share.
pub(super) struct Task<'a, O> {
    pub source: &'a dyn Checkable,
    pub table: Option<&'a PriceTable<'a, O>>,
    pub resident: Resident,
    pub options: &'a Options,
    pub reporter: &'a Reporter<'a>,
    pub checker: Checker<'a>,
    pub sink: Option<&'a dyn Sink>,
    pub writer: OrderedWriter,
    pub gpu_failed: AtomicBool,
}

impl<O: Element> Task<'_, O> {
    pub fn limits(&self, gpu: Option<&Gpu>) -> TileLimits {
        let [shared, least, most] = LARGE_TILE_BYTES;
        let largest = (shared / thread_count(self.options.threads)).clamp(least, most);
        let bytes = self.table.map_or(0, PriceTable::bytes).clamp(CPU_TILE_BYTES, largest);
        let on_cpu = TileLimits { cells: self.cells_in(bytes), slices: CPU_TILE_SLICES };
        let limits = gpu.map_or(on_cpu, |gpu| gpu.tile_limits(&self.options.greeks, self.table.is_some()));
        let cells = self.options.tuning.tile_cells.map_or(limits.cells, |cells| cells.clamp(1, limits.cells));
        TileLimits { cells, ..limits }
    }

    fn cells_in(&self, bytes: usize) -> usize {
        bytes / (size_of::<O>() * (1 + self.options.greeks.len()))
    }

    fn gpu_work<'w>(&'w self, tile: &'w Tile) -> Work<'w, O> {
        let plan = self.table.map(|table| table.plan(tile));
        let slices = plan.as_ref().map_or_else(|| tile.all_slices(), |plan| plan.slices_with_gaps());
        let rounds: Box<dyn Iterator<Item = Round<O>>> =
            Box::new(plan.into_iter().flat_map(|plan| plan.rounds(ROUND_NUMBERS)));
        let coefficients = self.table.map_or(&[][..], PriceTable::coefficients);
        Work { source: self.source, tile, slices, rounds: rounds.peekable(), coefficients, resident: &self.resident }
    }

    /// Under `auto`, a failure of the GPU is `None`, and one notice.
    fn survive<T>(&self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(Error::Device(cause)) if self.options.device == Device::Auto => {
                if !self.gpu_failed.swap(true, Ordering::Relaxed) {
                    self.reporter.tell(&Notice::CpuTakesOver { cause });
                }
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    fn has_wrong_number(&self, tile: &Tile) -> bool {
        self.options.tuning.fault.is_some_and(|(fault, cell)| fault == Fault::WrongNumber && tile.contains(cell))
    }
}

/// What a worker keeps between tiles.
pub(super) struct Worker<'a, R: Real, O> {
    task: &'a Task<'a, O>,
    compiler: Compiler<R>,
    spots: Spots,
    scratch: Vec<O>,
    loaded_spots: Range<usize>,
    slot: Option<Slot<'a>>,
    values: Vec<O>,
    bytes: Vec<u8>,
    tally: Tally,
}

impl<'a, R: Real, O: Element> Worker<'a, R, O> {
    pub fn new(task: &'a Task<'a, O>, gpu: Option<&'a Gpu>) -> Self {
        Self {
            task,
            compiler: Compiler::new(task.options.method, O::PRECISION, task.options.tuning.form),
            spots: Spots::default(),
            scratch: Vec::new(),
            loaded_spots: 0..0,
            slot: gpu.map(|gpu| Slot::new(gpu, task.options, task.source.shares_spots())),
            values: Vec::new(),
            bytes: Vec::new(),
            tally: Tally::new(task.checker.blank()),
        }
    }

    pub fn into_tally(self) -> Tally {
        Tally { phases: self.slot.map(|slot| slot.phases()).unwrap_or_default(), ..self.tally }
    }

    /// `planes` are the tile's place in memory, or none.
    pub async fn work(&mut self, tile: &Tile, mut planes: Vec<&mut [O]>) -> Result<()> {
        self.task.reporter.poll()?;
        self.load_spots(tile);
        if !planes.is_empty() {
            self.price_and_deliver(tile, &mut planes).await?;
        } else if let Some(digest) = self.digest(tile).await? {
            self.deliver_digest(tile, &digest)?;
        } else {
            let mut values = std::mem::take(&mut self.values);
            values.resize(tile.cells * (1 + self.task.options.greeks.len()), O::default());
            self.price_and_deliver(tile, &mut values.chunks_mut(tile.cells).collect::<Vec<_>>()).await?;
            self.values = values;
        }
        self.task.reporter.advance(tile.cells as u64);
        Ok(())
    }

    /// Prices `tile` on the GPU and keeps nothing, so that no tile that counts waits for a compiler. False if it failed.
    pub async fn rehearse(&mut self, tile: &Tile) -> bool {
        self.load_spots(tile);
        let Some(slot) = &mut self.slot else { return false };
        let mut values = vec![O::default(); tile.cells * (1 + self.task.options.greeks.len())];
        let mut planes: Vec<&mut [O]> = values.chunks_mut(tile.cells).collect();
        let outcome = slot.price(self.task.gpu_work(tile), &mut self.compiler, &mut self.spots, &mut planes).await;
        matches!(self.task.survive(outcome), Ok(Some(_)))
            && self.digest(tile).await.is_ok()
            && !self.task.gpu_failed.load(Ordering::Relaxed)
    }

    fn load_spots(&mut self, tile: &Tile) {
        if self.loaded_spots != tile.spots {
            self.spots.clear();
            self.task.source.load_spots(tile, &mut self.spots);
            self.loaded_spots = tile.spots.clone();
        }
    }

    /// With no output, a GPU keeps the values, and sends only what the summary and the check need.
    async fn digest(&mut self, tile: &Tile) -> Result<Option<Digest>> {
        let task = self.task;
        let needs_values =
            task.sink.is_some() || task.has_wrong_number(tile) || task.gpu_failed.load(Ordering::Relaxed);
        let Some(slot) = self.slot.as_mut().filter(|_| !needs_values) else { return Ok(None) };
        let picks: Vec<u64> = task.checker.picks(tile.first_cell..tile.first_cell + tile.cells as u64).collect();
        Ok(task.survive(slot.digest(task.gpu_work(tile), &mut self.compiler, &mut self.spots, &picks).await)?.flatten())
    }

    fn deliver_digest(&mut self, tile: &Tile, digest: &Digest) -> Result<()> {
        self.tally.gpu_cells += tile.cells as u64;
        self.tally.see(&digest.statistics);
        digest.picked.iter().try_for_each(|(cell, values)| {
            self.task.reporter.poll()?;
            self.task.checker.check_cell(*cell, values, &mut self.tally.check)
        })
    }

    async fn price_and_deliver(&mut self, tile: &Tile, planes: &mut [&mut [O]]) -> Result<()> {
        let widened = match self.price_on_gpu(tile, planes).await? {
            Some(widened) => widened,
            None => self.price_on_cpu(tile, planes)?,
        };
        self.tally.f64_cells += widened as u64;
        if self.task.has_wrong_number(tile) {
            planes[0].iter_mut().for_each(|price| *price += O::narrow(1.0));
        }
        self.deliver(tile, planes)
    }

    async fn price_on_gpu(&mut self, tile: &Tile, planes: &mut [&mut [O]]) -> Result<Option<usize>> {
        let task = self.task;
        let Some(slot) = self.slot.as_mut().filter(|_| !task.gpu_failed.load(Ordering::Relaxed)) else {
            return Ok(None);
        };
        let widened =
            task.survive(slot.price(task.gpu_work(tile), &mut self.compiler, &mut self.spots, planes).await)?;
        self.tally.gpu_cells += widened.map_or(0, |_| tile.cells as u64);
        Ok(widened)
    }

    fn price_on_cpu(&mut self, tile: &Tile, planes: &mut [&mut [O]]) -> Result<usize> {
        let Self { task, compiler, spots, scratch, .. } = self;
        let Options { tuning, greeks, .. } = task.options;
        let (level, mut gaps) = (cpu::tuned_level(tuning).1, vec![(0..tile.spots.len(), tile.all_slices())]);
        if let Some(table) = task.table {
            let plan = table.plan(tile);
            gaps = plan.gaps().collect();
            for round in plan.rounds(CPU_ROUND_NUMBERS).filter(|_| !tuning.skip_kernels) {
                cpu::contract(level, &round, table.coefficients(), scratch, planes);
            }
        }
        let mut outcome = Ok(());
        let widened = cpu::with_pricer(level, spots, greeks, planes, &mut |pricer| {
            outcome = gaps.iter().try_for_each(|(wanted, runs)| {
                task.source.visit(tile, runs, &mut |entry| {
                    let (program, Row { spots, cell }) = (entry.compile(compiler), &entry.row);
                    let first = spots.start.max(wanted.start);
                    if !tuning.skip_kernels {
                        pricer.price(
                            program,
                            &Row { spots: first..spots.end.min(wanted.end), cell: cell + first - spots.start },
                        );
                    }
                    Ok(())
                })
            });
        });
        outcome.map(|()| widened)
    }

    fn deliver(&mut self, tile: &Tile, planes: &[&mut [O]]) -> Result<()> {
        let task = self.task;
        for (measure, plane) in planes.iter().enumerate() {
            let statistics = cpu::statistics(plane);
            if !statistics.sum.is_finite() {
                self.refuse_non_finite(tile, measure, plane)?;
            }
            if measure == 0 {
                self.tally.see(&statistics);
            }
        }
        let measures: Vec<Values<'_>> = planes.iter().map(|plane| O::values(plane)).collect();
        let block = Block { first_cell: tile.first_cell, cells: tile.cells, measures: &measures };
        task.checker.check(&block, &mut self.tally.check, || task.reporter.poll())?;

        let Some(sink) = task.sink else { return Ok(()) };
        // As text, a GPU's whole tile would take hundreds of megabytes.
        let most = task.cells_in(CPU_TILE_BYTES);
        (0..tile.cells).step_by(most).try_for_each(|start| {
            let cells = most.min(tile.cells - start);
            let measures: Vec<Values<'_>> = planes.iter().map(|plane| O::values(&plane[start..][..cells])).collect();
            let block = Block { first_cell: tile.first_cell + start as u64, cells, measures: &measures };
            task.writer.write(sink, &block, &mut self.bytes)
        })
    }

    fn refuse_non_finite(&self, tile: &Tile, measure: usize, plane: &[O]) -> Result<()> {
        let Some(cell) = plane.iter().position(|&value| !f64::is_finite(value.into())) else { return Ok(()) };
        let sample = self.task.source.sample(tile.first_cell + cell as u64)?;
        Err(Error::Accuracy(format!(
            "the {} does not fit in {} at spot {} for {}{}",
            self.task.options.measures()[measure],
            O::PRECISION,
            show(sample.deal.contract.spot()),
            sample.deal.slice().describe(),
            if O::PRECISION == Precision::F32 { "; use precision f64" } else { "" },
        )))
    }
}
