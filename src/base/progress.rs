//! Progress, notices and cancellation.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use web_time::Instant;

use crate::base::pool::{lock, thread_count};
use crate::{Error, Method, Notice, Result};

/// What a run is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Finding the correction of `exact`; counted in slices.
    Solving,
    /// Running the kernels; counted in cells.
    Pricing,
    /// Fitting a local volatility to a surface, before any solve; counted in expiries.
    Fitting,
}

/// Follows a run. Its methods are called from the worker threads. `()` observes nothing.
pub trait Observer: Sync {
    /// `done` of the stage's `total` are finished.
    fn progress(&self, _stage: Stage, _done: u64, _total: u64) {}

    /// Something that the user should know. By default its sentence goes to [`notice`](Self::notice) or
    /// [`warning`](Self::warning).
    fn hear(&self, notice: &Notice) {
        if notice.is_warning() { self.warning(&notice.to_string()) } else { self.notice(&notice.to_string()) }
    }

    /// Something that the user should know, in one sentence.
    fn notice(&self, _message: &str) {}

    /// Something that did not go as asked, though the numbers are right. By default, a notice.
    fn warning(&self, message: &str) {
        self.notice(message);
    }

    /// Asked often. Once it is true, the run ends with [`Error::Interrupted`].
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Observer for () {}

/// A run that will take longer than this many seconds says so.
const LONG_RUN: f64 = 60.0;

struct Count {
    stage: Stage,
    done: u64,
    total: u64,
    started: Instant,
}

/// An observer with the count of what is done.
pub(crate) struct Reporter<'a> {
    observer: &'a dyn Observer,
    method: Method,
    threads: Option<usize>,
    count: Mutex<Count>,
    warned: AtomicBool,
}

impl<'a> Reporter<'a> {
    pub fn new(observer: &'a dyn Observer, method: Method, threads: Option<usize>) -> Self {
        let count = Mutex::new(Count { stage: Stage::Solving, done: 0, total: 0, started: Instant::now() });
        Self { observer, method, threads, count, warned: AtomicBool::new(false) }
    }

    pub fn poll(&self) -> Result<()> {
        if self.observer.is_cancelled() { Err(Error::Interrupted) } else { Ok(()) }
    }

    pub fn tell(&self, notice: &Notice) {
        self.observer.hear(notice);
    }

    pub fn begin(&self, stage: Stage, total: u64) {
        *lock(&self.count) = Count { stage, done: 0, total, started: Instant::now() };
        self.observer.progress(stage, 0, total);
    }

    /// As [`advance`](Self::advance), for work that may also be a small part of another stage.
    pub fn advance_if(&self, stage: Stage, more: u64) {
        if lock(&self.count).stage == stage {
            self.advance(more);
        }
    }

    pub fn advance(&self, more: u64) {
        let mut count = lock(&self.count);
        count.done += more;
        self.observer.progress(count.stage, count.done, count.total);
        // Solves vary in cost, and a GPU starts slowly, so the first moments say little.
        let elapsed = count.started.elapsed().as_secs_f64();
        if elapsed > 1.0 && count.done > 0 {
            self.forecast(elapsed * count.total as f64 / count.done as f64);
        }
    }

    /// Takes an estimate of the seconds that the work will need.
    pub fn forecast(&self, seconds: f64) {
        if seconds > LONG_RUN && !self.warned.swap(true, Ordering::Relaxed) {
            self.tell(&Notice::LongRun { seconds, threads: thread_count(self.threads), method: self.method });
        }
    }
}
