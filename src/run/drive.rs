//! Starts the workers of a run. Each claims the next tile, prices it, checks it and hands it on in its turn, so
//! one worker's output or read-back overlaps the others' computing, and memory is a tile for each.
//!
//! A worker is a future. Each thread blocks on one; in a browser they take turns on the calling thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::{self, Scope};

use futures_util::future::join_all;
use pollster::block_on;
use web_time::Instant;

use super::Summary;
use super::check::{Checkable, Checker};
use super::ordered_writer::OrderedWriter;
use super::policy::{FIRST_GPU_TILE, LEAST_FEEDERS, Policy, Seat, TRIAL};
use super::scheduler::{Claim, Scheduler};
use super::tally::Tally;
use super::worker::{Task, Worker};
use crate::base::pool::{HAS_THREADS, lock, pool, thread_count};
use crate::base::progress::{Reporter, Stage};
use crate::base::real::{Dual, Real};
use crate::base::tuning::Fault;
use crate::engine::cpu::{self, Element};
use crate::engine::gpu::{self, Gpu, Resident};
use crate::engine::interpolation::PriceTable;
use crate::engine::sink::Sink;
use crate::engine::tile::TileLimits;
use crate::{Device, Error, Notice, Options, Precision, Result};

/// A job with fewer values than this for each thread is either short or bound by the host: no GPU can help it.
const GPU_WORTH_VALUES_PER_THREAD: u64 = 1 << 25;

/// Each worker of a GPU has tens of megabytes of buffers.
const MOST_FEEDERS: usize = 16;

/// The seconds allowed for a slow shader compiler, which the end of a run would have to wait for.
const SLOW_START_UP: f64 = 30.0;

pub(super) enum Destination<'a, O> {
    Nowhere,
    Sink(&'a dyn Sink),
    /// One plane for each measure, end to end.
    Memory(&'a mut [O]),
}

/// Prices every cell of `source`. The summary has no correction yet.
pub(super) async fn drive<O: Element>(
    source: &dyn Checkable,
    table: Option<&PriceTable<'_, O>>,
    options: &Options,
    reporter: &Reporter<'_>,
    destination: Destination<'_, O>,
) -> Result<Summary> {
    let started = Instant::now();
    let (sink, planes) = match destination {
        Destination::Nowhere => (None, Vec::new()),
        Destination::Sink(sink) => (Some(sink), Vec::new()),
        Destination::Memory(memory) => (None, memory.chunks_mut(source.cells().max(1) as usize).collect()),
    };
    let checker = Checker::new(source, options, O::PRECISION);
    let tally = Mutex::new(Tally::new(checker.blank()));
    let task = Task {
        source,
        table,
        resident: Resident::default(),
        options,
        reporter,
        checker,
        sink,
        writer: OrderedWriter::default(),
        gpu_failed: AtomicBool::new(false),
    };
    let start = Start::choose(source.cells(), O::PRECISION, options).await;
    let policy =
        (start == Start::Measured).then(|| Policy::new(source.cells(), if options.tuning.eager { 0.0 } else { TRIAL }));
    let scheduler = Scheduler::new(source, planes, policy);
    let run =
        Run { task, scheduler, tally, gpu: OnceLock::new(), seeks_gpu: AtomicBool::new(start == Start::Measured) };

    let gpu = if let Start::Gpu(index) = start { run.open(index).await? } else { None };
    gpu.inspect(|gpu| run.announce(gpu));
    reporter.begin(Stage::Pricing, source.cells());
    if options.greeks.is_empty() { run.run::<f64>(gpu).await } else { run.run::<Dual>(gpu).await }?;
    Ok(Summary { seconds: started.elapsed().as_secs_f64(), ..run.summarize() })
}

/// Where a run begins.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    Cpu,
    Gpu(usize),
    /// On the CPU, and then as a [`Policy`] finds best.
    Measured,
}

impl Start {
    async fn choose(cells: u64, precision: Precision, options: &Options) -> Self {
        let values = cells.saturating_mul(1 + options.greeks.len() as u64);
        match options.device {
            Device::Gpu(index) => Self::Gpu(index),
            Device::Cpu => Self::Cpu,
            _ if precision != Precision::F32 => Self::Cpu,
            // A policy needs threads, to time the CPU and the GPU side by side.
            _ if !HAS_THREADS => match gpu::list().await.first() {
                Some(adapter) if !adapter.software => Self::Gpu(0),
                _ => Self::Cpu,
            },
            _ if options.tuning.eager => Self::Measured,
            _ if injects_gpu_fault(options) => Self::Gpu(0),
            _ if values >= GPU_WORTH_VALUES_PER_THREAD * thread_count(options.threads) as u64 => Self::Measured,
            _ => Self::Cpu,
        }
    }
}

fn injects_gpu_fault(options: &Options) -> bool {
    options.tuning.fault.is_some_and(|(fault, _)| !matches!(fault, Fault::WrongNumber | Fault::WrongSolve))
}

struct Run<'a, O> {
    task: Task<'a, O>,
    scheduler: Scheduler<'a, O>,
    tally: Mutex<Tally>,
    gpu: OnceLock<Arc<Gpu>>,
    /// The policy may yet call for a GPU.
    seeks_gpu: AtomicBool,
}

/// Wakes the other workers if a sink or an observer panics, so that the panic surfaces instead of a hang.
struct PanicGuard<'a, 'b, O: Element>(&'a Run<'b, O>);

impl<O: Element> Drop for PanicGuard<'_, '_, O> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.fail(Error::Interrupted);
        }
    }
}

impl<O: Element> Run<'_, O> {
    /// Under `auto`, a GPU that cannot be opened is `None`, and a notice.
    async fn open(&self, index: usize) -> Result<Option<&Gpu>> {
        let (started, Task { options, reporter, .. }) = (Instant::now(), &self.task);
        match Gpu::open(index, injects_gpu_fault(options)).await {
            Ok(gpu) => {
                lock(&self.tally).phases.start_up += started.elapsed().as_secs_f64();
                Ok(Some(self.gpu.get_or_init(|| gpu)))
            }
            Err(error) if options.device == Device::Auto => {
                reporter.tell(&Notice::CpuTakesOver { cause: error.to_string() });
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    fn announce(&self, gpu: &Gpu) {
        if gpu.adapter().software {
            self.task.reporter.tell(&Notice::SoftwareAdapter { name: gpu.adapter().name.clone() });
        }
    }

    fn feeders(&self) -> usize {
        thread_count(self.task.options.threads).clamp(LEAST_FEEDERS, MOST_FEEDERS)
    }

    /// With `gpu`, all the pool's workers feed it.
    async fn run<R: Real>(&self, gpu: Option<&Gpu>) -> Result<()> {
        let (source, limits) = (self.task.source, self.task.limits(gpu));
        let seat = |number| if gpu.is_some() { Seat::Feeder(number) } else { Seat::Core };
        if source.cells() == 0 || source.tile_at(0, limits).cells as u64 == source.cells() {
            self.work(Worker::<R, O>::new(&self.task, gpu), seat(0), limits, &|| ()).await;
        } else if !HAS_THREADS {
            // Workers that share a thread cannot wait for their turns at a sink.
            let workers = if gpu.is_some() && self.task.sink.is_none() { LEAST_FEEDERS } else { 1 };
            let work = |number| self.work(Worker::<R, O>::new(&self.task, gpu), seat(number), limits, &|| ());
            join_all((0..workers).map(work)).await;
        } else {
            let pool = pool(gpu.map_or(self.task.options.threads, |_| Some(self.feeders())))?;
            thread::scope(|scope| {
                let seek_gpu = || self.seek_gpu::<R>(scope);
                pool.broadcast(|thread| {
                    block_on(self.work(Worker::<R, O>::new(&self.task, gpu), seat(thread.index()), limits, &seek_gpu))
                });
            });
        }
        self.task.writer.outcome()
    }

    async fn work<R: Real>(
        &self,
        mut worker: Worker<'_, R, O>,
        seat: Seat,
        limits: TileLimits,
        before_tile: &dyn Fn(),
    ) {
        let _guard = PanicGuard(self);
        while let Some(Claim { tile, planes, ticket }) = self.scheduler.claim(seat, limits) {
            before_tile();
            if let Err(error) = worker.work(&tile, planes).await {
                self.fail(error);
            }
            if self.task.gpu_failed.load(Ordering::Relaxed) {
                self.scheduler.with_policy(Policy::lose_gpu);
            }
            ticket.into_iter().for_each(|ticket| self.scheduler.finish(ticket));
        }
        lock(&self.tally).merge(&worker.into_tally());
    }

    fn fail(&self, error: Error) {
        self.task.writer.fail(error);
        self.scheduler.close();
    }

    fn has_time_for(&self, start_up: f64) -> bool {
        self.scheduler.with_policy(|policy| policy.has_time_for(start_up)) == Some(true)
    }

    /// Starts a GPU beside the cores, once, if the job has proved long enough.
    fn seek_gpu<'scope, R: Real>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        if self.seeks_gpu.load(Ordering::Relaxed)
            && self.has_time_for(0.0)
            && self.seeks_gpu.swap(false, Ordering::Relaxed)
        {
            spawn(scope, move || self.start_gpu::<R>(scope));
        }
    }

    fn start_gpu<'scope, R: Real>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        let _guard = PanicGuard(self);
        let is_worthwhile = gpu::adapters().first().is_some_and(|adapter| {
            let start_up = if adapter.may_compile_slowly() { SLOW_START_UP } else { 0.0 };
            self.task.options.tuning.eager || (!adapter.software && self.has_time_for(start_up))
        });
        let Some(gpu) = is_worthwhile.then(|| block_on(self.open(0)).ok()?).flatten() else { return };
        let (mut first, limits) = (Worker::<R, O>::new(&self.task, Some(gpu)), self.task.limits(Some(gpu)));
        let tile = self.task.source.tile_at(0, TileLimits { cells: limits.cells.min(FIRST_GPU_TILE), ..limits });
        if !block_on(first.rehearse(&tile)) {
            return;
        }
        for number in 1..self.feeders() {
            let worker = move || Worker::<R, O>::new(&self.task, Some(gpu));
            spawn(scope, move || block_on(self.work(worker(), Seat::Feeder(number), limits, &|| ())));
        }
        self.scheduler.with_policy(Policy::gain_gpu);
        self.announce(gpu);
        block_on(self.work(first, Seat::Feeder(0), limits, &|| ()));
    }

    fn summarize(&self) -> Summary {
        let (Task { source, options, reporter, gpu_failed, .. }, tally) = (&self.task, lock(&self.tally));
        let (cells, has_failed) = (source.cells(), gpu_failed.load(Ordering::Relaxed));
        let gpu = self.gpu.get().filter(|_| tally.gpu_cells > 0 || has_failed || cells == 0);
        if tally.f64_cells > 0 && gpu.is_some() {
            reporter.tell(&Notice::PricedInF64 { cells: tally.f64_cells, of: cells });
        }
        Summary {
            cells,
            min: tally.prices.min.min(tally.prices.max),
            max: tally.prices.max,
            mean: tally.prices.sum / cells.max(1) as f64,
            seconds: 0.0,
            method: options.method,
            device: gpu.map_or("cpu", |_| if tally.gpu_cells < cells { "gpu+cpu" } else { "gpu" }),
            device_name: gpu
                .map_or_else(|| cpu::tuned_level(&options.tuning).0.to_owned(), |gpu| gpu.adapter().to_string()),
            precision: O::PRECISION,
            f64_cells: tally.f64_cells,
            check: tally.check,
            correction: None,
            phases: tally.phases,
        }
    }
}

/// If the system has no thread to spare, the run goes on without this one.
fn spawn<'scope>(scope: &'scope Scope<'scope, '_>, work: impl FnOnce() + Send + 'scope) {
    drop(thread::Builder::new().name("vasigrid-gpu".to_owned()).spawn_scoped(scope, work));
}
