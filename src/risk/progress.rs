//! One account of progress for a book that the core sees only in chunks.

use std::mem::discriminant;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use web_time::Instant;

use crate::base::pool::{lock, thread_count};
use crate::{Method, Notice, Observer, Options, Stage, Topic};

/// A run that will take longer than this many seconds says so.
const LONG_RUN: f64 = 60.0;
/// Solves vary in cost, so the first moments say little.
const SETTLING_SECONDS: f64 = 2.0;

/// The fits whose missed quotes are told. Scenarios may make thousands.
const MOST_MISSED: usize = 10;

pub struct Progress<'a> {
    observer: &'a dyn Observer,
    options: &'a Options,
    total: u64,
    /// The cells before the chunk in hand, and in it.
    chunk: (u64, u64),
    started: Instant,
    has_forecast: AtomicBool,
    said: Mutex<Vec<Notice>>,
}

impl<'a> Progress<'a> {
    pub fn new(observer: &'a dyn Observer, options: &'a Options, total: u64) -> Self {
        let (has_forecast, said) = Default::default();
        Self { observer, options, total, chunk: (0, 0), started: Instant::now(), has_forecast, said }
    }

    /// Moves on to a chunk of `cells`, and returns how many came before it.
    pub fn begin_chunk(&mut self, cells: u64) -> u64 {
        self.chunk = (self.chunk.0 + self.chunk.1, cells);
        self.chunk.0
    }
}

impl Observer for Progress<'_> {
    fn progress(&self, stage: Stage, done: u64, total: u64) {
        if stage == Stage::Fitting {
            return self.observer.progress(stage, done, total);
        }
        // Where there are solves, they are nearly all of the work.
        if (self.options.method == Method::Exact) != (stage == Stage::Solving) {
            return;
        }
        let done = self.chunk.0 + self.chunk.1 * done / total.max(1);
        self.observer.progress(Stage::Pricing, done, self.total);
        if let Some(seconds) = forecast(self.started.elapsed().as_secs_f64(), done, self.total)
            && !self.has_forecast.swap(true, Ordering::Relaxed)
        {
            let (threads, method) = (thread_count(self.options.threads), self.options.method);
            self.observer.hear(&Notice::LongRun { seconds, threads, method });
        }
    }

    /// Every chunk has the same things to say, if with other counts, and its estimate covers only itself.
    fn hear(&self, notice: &Notice) {
        let is_same = |other: &Notice| match (notice, other) {
            (Notice::PastLastPillar { role, .. }, Notice::PastLastPillar { role: other, .. }) => role == other,
            (Notice::Input { topic: Topic::MissedQuotes, .. }, _)
            | (_, Notice::Input { topic: Topic::MissedQuotes, .. }) => notice == other,
            _ => discriminant(notice) == discriminant(other),
        };
        let mut said = lock(&self.said);
        let is_missed = |notice: &&Notice| matches!(notice, Notice::Input { topic: Topic::MissedQuotes, .. });
        let is_too_many = is_missed(&notice) && said.iter().filter(is_missed).count() == MOST_MISSED;
        if !matches!(notice, Notice::LongRun { .. }) && !is_too_many && !said.iter().any(is_same) {
            said.push(notice.clone());
            self.observer.hear(notice);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }
}

/// The seconds that a long run will take.
fn forecast(elapsed: f64, done: u64, total: u64) -> Option<f64> {
    let seconds = elapsed * total as f64 / done as f64;
    (elapsed > SETTLING_SECONDS && done > 0 && seconds > LONG_RUN).then_some(seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_book_is_announced_early_and_a_short_one_never() {
        assert_eq!(forecast(3.0, 1_000, 100_000), Some(300.0));
        assert_eq!([forecast(3.0, 10_000, 100_000), forecast(3.0, 0, 100_000)], [None; 2]);
    }
}
