//! The workers of a run. Each claims the next tile, prices it, checks it and hands it on in its turn, so
//! one worker's output or read-back overlaps the others' computing, and memory is a tile for each.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Instant;

use super::check::{Checkable, Checker};
use super::{Check, Summary};
use crate::cpu::{self, Element, Spots};
use crate::error::show;
use crate::gpu::{self, Gpu};
use crate::kernel::Compiler;
use crate::pool::{lock, pool, thread_count};
use crate::progress::{Stage, Watch};
use crate::real::{Dual, Real};
use crate::sink::{Block, Sink, Values};
use crate::tile::{Tile, TileLimits};
use crate::tuning::{Fault, Phases};
use crate::{Device, Error, Notice, Options, Precision, Result};

/// A CPU tile's results fill about a quarter of a core's second-level cache.
const CPU_TILE_BYTES: usize = 1 << 19;
const CPU_TILE_SLICES: usize = 1 << 14;

/// A GPU takes a tenth of a second to start, in which a core prices about this many cells.
const GPU_WORTH_CELLS_PER_THREAD: u64 = 1 << 25;

pub(super) enum Destination<'a, O> {
    Nowhere,
    Sink(&'a dyn Sink),
    /// One plane for each measure, end to end.
    Memory(&'a mut [O]),
}

/// Prices every cell of `source`. The summary has no correction yet.
pub(super) fn drive<O: Element>(
    source: &dyn Checkable,
    options: &Options,
    watch: &Watch<'_>,
    destination: Destination<'_, O>,
) -> Result<Summary> {
    let started = Instant::now();
    let gpu = choose_gpu(source.cells(), O::PRECISION, options, watch)?;
    let start_up = if gpu.is_some() { started.elapsed().as_secs_f64() } else { 0.0 };
    let (sink, planes) = match destination {
        Destination::Nowhere => (None, Vec::new()),
        Destination::Sink(sink) => (Some(sink), Vec::new()),
        Destination::Memory(memory) => (None, memory.chunks_mut(source.cells().max(1) as usize).collect()),
    };
    let mut limits = match &gpu {
        Some(gpu) => gpu.tile_limits(!options.greeks.is_empty()),
        None => TileLimits { cells: cpu_tile_cells::<O>(options), slices: CPU_TILE_SLICES },
    };
    limits.cells = options.tuning.tile_cells.map_or(limits.cells, |cells| cells.clamp(1, limits.cells));
    let run = Run {
        source,
        options,
        watch,
        checker: Checker::new(source, options, O::PRECISION),
        gpu: gpu.as_deref(),
        gpu_failed: AtomicBool::new(false),
        limits,
        sink,
        unclaimed: Mutex::new((0, planes)),
        turn: Mutex::new(Turn { written: 0, failure: None }),
        turn_changed: Condvar::new(),
    };

    watch.begin(Stage::Pricing, source.cells());
    let work = || if options.greeks.is_empty() { run.work::<f64>() } else { run.work::<Dual>() };
    let tallies = if source.cells() == 0 || source.tile_at(0, limits).cells as u64 == source.cells() {
        vec![work()]
    } else {
        // A GPU's workers mostly wait, and three keep it busy: one packs, one computes, one reads back.
        let threads = thread_count(options.threads);
        pool(Some(if gpu.is_some() { threads.clamp(3, 6) } else { threads }))?.broadcast(|_| work())
    };
    if let Some(failure) = lock(&run.turn).failure.take() {
        return Err(failure);
    }
    let mut summary = run.summarize(&tallies);
    summary.phases.start_up += start_up;
    summary.seconds = started.elapsed().as_secs_f64();
    Ok(summary)
}

fn cpu_tile_cells<O>(options: &Options) -> usize {
    CPU_TILE_BYTES / (size_of::<O>() * (1 + options.greeks.len()))
}

fn choose_gpu(
    cells: u64,
    precision: Precision,
    options: &Options,
    watch: &Watch<'_>,
) -> Result<Option<std::sync::Arc<Gpu>>> {
    let injecting = options.tuning.fault.is_some_and(|(fault, _)| fault != Fault::WrongNumber);
    let is_worthwhile = || {
        cells >= GPU_WORTH_CELLS_PER_THREAD * thread_count(options.threads) as u64
            && gpu::adapters().first().is_some_and(|adapter| !adapter.software)
    };
    let gpu = match options.device {
        Device::Gpu(index) => Gpu::open(index, injecting)?,
        Device::Auto if precision == Precision::F32 && (injecting || is_worthwhile()) => {
            match Gpu::open(0, injecting) {
                Ok(gpu) => gpu,
                Err(error) => {
                    watch.tell(&Notice::CpuTakesOver { cause: error.to_string() });
                    return Ok(None);
                }
            }
        }
        _ => return Ok(None),
    };
    if gpu.adapter().software {
        watch.tell(&Notice::SoftwareAdapter { name: gpu.adapter().name.clone() });
    }
    Ok(Some(gpu))
}

struct Run<'a, O> {
    source: &'a dyn Checkable,
    options: &'a Options,
    watch: &'a Watch<'a>,
    checker: Checker<'a>,
    gpu: Option<&'a Gpu>,
    gpu_failed: AtomicBool,
    limits: TileLimits,
    sink: Option<&'a dyn Sink>,
    /// The first cell that no worker has, and the destination's planes from there on.
    unclaimed: Mutex<(u64, Vec<&'a mut [O]>)>,
    turn: Mutex<Turn>,
    turn_changed: Condvar,
}

struct Turn {
    written: u64,
    failure: Option<Error>,
}

/// What one worker has seen.
struct Tally {
    extremes: [f64; 2],
    sum: f64,
    f64_cells: u64,
    check: Check,
    phases: Phases,
}

/// What a worker keeps between tiles.
struct Worker<'a, R: Real> {
    compiler: Compiler<R>,
    spots: Spots,
    loaded_spots: Range<usize>,
    slot: Option<gpu::Slot<'a>>,
    bytes: Vec<u8>,
    tally: Tally,
}

/// Wakes the other workers if a sink or an observer panics, so that the panic surfaces instead of a hang.
struct PanicGuard<'a, 'b, O: Element>(&'a Run<'b, O>);

impl<O: Element> Drop for PanicGuard<'_, '_, O> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.fail(Error::Interrupted);
        }
    }
}

impl<'a, O: Element> Run<'a, O> {
    fn work<R: Real>(&self) -> Tally {
        let _guard = PanicGuard(self);
        let tally = Tally {
            extremes: [f64::MAX, 0.0],
            sum: 0.0,
            f64_cells: 0,
            check: self.checker.blank(),
            phases: Phases::default(),
        };
        let mut worker = Worker {
            compiler: Compiler::<R>::new(self.options.method, O::PRECISION, self.options.tuning.form),
            spots: Spots::default(),
            loaded_spots: 0..0,
            slot: self.gpu.map(|gpu| gpu::Slot::new(gpu, self.options)),
            bytes: Vec::new(),
            tally,
        };
        let mut buffer = Vec::new();
        while let Some((tile, claimed)) = self.claim() {
            let mut planes: Vec<&mut [O]> = claimed;
            if planes.is_empty() {
                buffer.resize(tile.cells * (1 + self.options.greeks.len()), O::default());
                planes.extend(buffer.chunks_mut(tile.cells));
            }
            if let Err(error) =
                self.price(&mut worker, &tile, &mut planes).and_then(|()| self.deliver(&mut worker, &tile, &planes))
            {
                self.fail(error);
            }
        }
        worker.tally.phases = worker.slot.map(|slot| slot.phases()).unwrap_or_default();
        worker.tally
    }

    fn claim(&self) -> Option<(Tile, Vec<&'a mut [O]>)> {
        if lock(&self.turn).failure.is_some() {
            return None;
        }
        let (next, planes) = &mut *lock(&self.unclaimed);
        let tile = (*next < self.source.cells()).then(|| self.source.tile_at(*next, self.limits))?;
        *next += tile.cells as u64;
        let planes = planes.iter_mut().filter_map(|plane| plane.split_off_mut(..tile.cells)).collect();
        Some((tile, planes))
    }

    fn fail(&self, error: Error) {
        lock(&self.turn).failure.get_or_insert(error);
        self.turn_changed.notify_all();
    }

    fn price<R: Real>(&self, worker: &mut Worker<'_, R>, tile: &Tile, planes: &mut [&mut [O]]) -> Result<()> {
        self.watch.poll()?;
        if worker.loaded_spots != tile.spots {
            worker.spots.clear();
            self.source.load_spots(tile, &mut worker.spots);
            worker.loaded_spots = tile.spots.clone();
        }
        let on_gpu = match &mut worker.slot {
            Some(slot) if !self.gpu_failed.load(Ordering::Relaxed) => {
                Some(slot.price(self.source, tile, &mut worker.compiler, &mut worker.spots, planes))
            }
            _ => None,
        };
        let widened = match on_gpu {
            Some(Err(Error::Device(fault))) if self.options.device == Device::Auto => {
                if !self.gpu_failed.swap(true, Ordering::Relaxed) {
                    self.watch.tell(&Notice::CpuTakesOver { cause: fault });
                }
                self.price_on_cpu(worker, tile, planes)?
            }
            Some(outcome) => outcome?,
            None => self.price_on_cpu(worker, tile, planes)?,
        };
        worker.tally.f64_cells += widened as u64;
        if self.options.tuning.fault.is_some_and(|(fault, cell)| fault == Fault::WrongNumber && tile.contains(cell)) {
            planes[0].iter_mut().for_each(|price| *price += O::narrow(1.0));
        }
        Ok(())
    }

    fn price_on_cpu<R: Real>(&self, worker: &mut Worker<'_, R>, tile: &Tile, planes: &mut [&mut [O]]) -> Result<usize> {
        let Options { tuning, greeks, .. } = self.options;
        let Worker { compiler, spots, .. } = worker;
        let mut outcome = Ok(());
        let widened = cpu::with_pricer(cpu::tuned_level(tuning).1, spots, greeks, planes, &mut |pricer| {
            outcome = self.source.visit(tile, &mut |entry| {
                let program = entry.compile(compiler);
                if !tuning.skip_kernels {
                    pricer.price(program, &entry.row);
                }
                Ok(())
            });
        });
        outcome.map(|()| widened)
    }

    fn deliver<R: Real>(&self, worker: &mut Worker<'_, R>, tile: &Tile, planes: &[&mut [O]]) -> Result<()> {
        let tally = &mut worker.tally;
        for (measure, plane) in planes.iter().enumerate() {
            let statistics = cpu::statistics(plane);
            if !statistics.sum.is_finite() {
                self.refuse_non_finite(tile, measure, plane)?;
            }
            if measure == 0 {
                tally.extremes = [tally.extremes[0].min(statistics.min), tally.extremes[1].max(statistics.max)];
                tally.sum += statistics.sum;
            }
        }
        let measures: Vec<Values<'_>> = planes.iter().map(|plane| O::values(plane)).collect();
        let block = Block { first_cell: tile.first_cell, cells: tile.cells, measures: &measures };
        self.checker.check(&block, &mut tally.check, || self.watch.poll())?;

        if let Some(sink) = self.sink {
            // As text, a GPU's whole tile would take hundreds of megabytes.
            let most = cpu_tile_cells::<O>(self.options);
            for start in (0..tile.cells).step_by(most) {
                let cells = most.min(tile.cells - start);
                let measures: Vec<Values<'_>> =
                    planes.iter().map(|plane| O::values(&plane[start..][..cells])).collect();
                self.hand_on(
                    sink,
                    &Block { first_cell: tile.first_cell + start as u64, cells, measures: &measures },
                    &mut worker.bytes,
                )?;
            }
        }
        self.watch.advance(tile.cells as u64);
        Ok(())
    }

    /// Encodes `block` at once, and writes it in its turn.
    fn hand_on(&self, sink: &dyn Sink, block: &Block<'_>, bytes: &mut Vec<u8>) -> Result<()> {
        bytes.clear();
        sink.encode(block, bytes);
        let is_early = |turn: &mut Turn| turn.written != block.first_cell && turn.failure.is_none();
        if self
            .turn_changed
            .wait_while(lock(&self.turn), is_early)
            .unwrap_or_else(PoisonError::into_inner)
            .failure
            .is_some()
        {
            // The first failure is the one that is reported.
            return Err(Error::Interrupted);
        }
        sink.write(block, bytes)?;
        lock(&self.turn).written += block.cells as u64;
        self.turn_changed.notify_all();
        Ok(())
    }

    fn refuse_non_finite(&self, tile: &Tile, measure: usize, plane: &[O]) -> Result<()> {
        let Some(cell) = plane.iter().position(|&value| !f64::is_finite(value.into())) else { return Ok(()) };
        let sample = self.source.sample(tile.first_cell + cell as u64)?;
        Err(Error::Accuracy(format!(
            "the {} does not fit in {} at spot {} for {}{}",
            self.options.measures()[measure],
            O::PRECISION,
            show(sample.deal.contract.spot()),
            sample.deal.slice().describe(),
            if O::PRECISION == Precision::F32 { "; use precision f64" } else { "" },
        )))
    }

    fn summarize(&self, tallies: &[Tally]) -> Summary {
        let cells = self.source.cells();
        let total = |of: fn(&Tally) -> f64| tallies.iter().map(of).sum::<f64>();
        let max = tallies.iter().map(|tally| tally.extremes[1]).fold(0.0, f64::max);
        let mut check = self.checker.blank();
        tallies.iter().for_each(|tally| check.merge(&tally.check));
        let f64_cells = tallies.iter().map(|tally| tally.f64_cells).sum();
        if f64_cells > 0 && self.gpu.is_some() {
            self.watch.tell(&Notice::PricedInF64 { cells: f64_cells, of: cells });
        }
        Summary {
            cells,
            min: tallies.iter().map(|tally| tally.extremes[0]).fold(max, f64::min),
            max,
            mean: total(|tally| tally.sum) / cells.max(1) as f64,
            seconds: 0.0,
            method: self.options.method,
            device: match self.gpu {
                None => "cpu",
                Some(_) if self.gpu_failed.load(Ordering::Relaxed) => "gpu+cpu",
                Some(_) => "gpu",
            },
            device_name: self
                .gpu
                .map_or_else(|| cpu::tuned_level(&self.options.tuning).0.to_owned(), |gpu| gpu.adapter().to_string()),
            precision: O::PRECISION,
            f64_cells,
            check,
            correction: None,
            phases: Phases {
                solve: 0.0,
                start_up: total(|tally| tally.phases.start_up),
                host: total(|tally| tally.phases.host),
                kernel: total(|tally| tally.phases.kernel),

                read_back: total(|tally| tally.phases.read_back),
            },
        }
    }
}
