//! One account of progress for a book that the library sees only in chunks.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use crate::{Method, Observer, Stage};

/// A run that will take longer than this many seconds says so.
const LONG_RUN: f64 = 60.0;
/// Solves vary in cost, so the first moments say little.
const SETTLING_SECONDS: f64 = 2.0;
/// How the library's own estimate starts. It covers only one chunk.
const CHUNK_ESTIMATE: &str = "this job will take";

pub struct Progress<'a> {
    console: &'a dyn Observer,
    method: Method,
    total: u64,
    /// The cells before the chunk in hand, and in it.
    chunk: (u64, u64),
    started: Instant,
    has_forecast: AtomicBool,
    said: Mutex<HashSet<String>>,
}

impl<'a> Progress<'a> {
    pub fn new(console: &'a dyn Observer, method: Method, total: u64) -> Self {
        let (has_forecast, said) = Default::default();
        Self { console, method, total, chunk: (0, 0), started: Instant::now(), has_forecast, said }
    }

    /// Moves on to a chunk of `cells`, and returns how many came before it.
    pub fn begin_chunk(&mut self, cells: u64) -> u64 {
        self.chunk = (self.chunk.0 + self.chunk.1, cells);
        self.chunk.0
    }

    /// Every chunk has the same things to say, if with other counts.
    fn is_news(&self, message: &str) -> bool {
        let wording = message.replace(|character: char| character.is_ascii_digit(), "");
        self.said.lock().unwrap_or_else(PoisonError::into_inner).insert(wording)
    }
}

impl Observer for Progress<'_> {
    fn progress(&self, stage: Stage, done: u64, total: u64) {
        // Where there are solves, they are nearly all of the work.
        if (self.method == Method::Exact) != (stage == Stage::Solving) {
            return;
        }
        let done = self.chunk.0 + self.chunk.1 * done / total.max(1);
        self.console.progress(Stage::Pricing, done, self.total);
        let elapsed = self.started.elapsed().as_secs_f64();
        if let Some(notice) = forecast(elapsed, done, self.total, self.method)
            && !self.has_forecast.swap(true, Ordering::Relaxed)
        {
            self.console.notice(&notice);
        }
    }

    fn notice(&self, message: &str) {
        if !message.starts_with(CHUNK_ESTIMATE) && self.is_news(message) {
            self.console.notice(message);
        }
    }

    fn warning(&self, message: &str) {
        if self.is_news(message) {
            self.console.warning(message);
        }
    }
}

fn forecast(elapsed: f64, done: u64, total: u64, method: Method) -> Option<String> {
    let seconds = elapsed * total as f64 / done as f64;
    (elapsed > SETTLING_SECONDS && done > 0 && seconds > LONG_RUN).then(|| {
        let time = crate::text::duration(seconds);
        let remedy =
            if method == Method::Exact { "; --method fast needs no solves, but is only an approximation" } else { "" };
        format!("this book will take about {time}{remedy}")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_book_is_announced_early_and_a_short_one_never() {
        let notice = forecast(3.0, 1_000, 100_000, Method::Exact).unwrap();
        assert!(notice.contains("about 5 minutes") && notice.contains("--method fast"), "{notice}");
        assert!(!forecast(3.0, 1_000, 100_000, Method::Fast).unwrap().contains("--method"));
        assert_eq!(forecast(3.0, 10_000, 100_000, Method::Exact), None);
        assert_eq!(forecast(3.0, 0, 100_000, Method::Exact), None);
    }
}
