//! Standard error while a run goes on: a progress bar on a terminal, notices and warnings.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use vasigrid::{Notice, Observer, Stage, Topic};

/// Shorter runs show no bar.
const PATIENCE: Duration = Duration::from_millis(300);

pub struct Console {
    quiet: bool,
    explains: bool,
    shows_progress: bool,
    started: Instant,
    bar: Mutex<Option<(Stage, ProgressBar)>>,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self {
            quiet,
            explains: false,
            shows_progress: !quiet && io::stderr().is_terminal(),
            started: Instant::now(),
            bar: Mutex::new(None),
        }
    }

    /// Also tells how each of a book's columns was read, and the fixings of its first trades.
    pub fn explaining(self, explains: bool) -> Self {
        Self { explains, ..self }
    }

    fn line(&self, label: &str, message: &str) {
        let print = || drop(writeln!(io::stderr(), "{label}: {message}"));
        match &*self.bar.lock().unwrap_or_else(PoisonError::into_inner) {
            Some((_, bar)) => bar.suspend(print),
            None => print(),
        }
    }

    /// Takes the bar off the screen.
    pub fn clear(&self) {
        self.bar.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}

impl Observer for Console {
    fn progress(&self, stage: Stage, done: u64, total: u64) {
        let is_solving = stage != Stage::Pricing;
        // Solves may report nothing for a long time, so their bar must be up from the start.
        if !self.shows_progress || (self.started.elapsed() < PATIENCE && !(is_solving && total > 1)) {
            return;
        }
        let mut bar = self.bar.lock().unwrap_or_else(PoisonError::into_inner);
        bar.take_if(|(shown, _)| *shown != stage);
        let (_, bar) = bar.get_or_insert_with(|| {
            let template = match stage {
                Stage::Fitting => "fitting {spinner} {wide_bar} {percent}% of the surface, {elapsed}",
                Stage::Solving => "solving {spinner} {wide_bar} {human_pos}/{human_len} slices, {elapsed}",
                _ => "pricing {wide_bar} {percent}% of {human_len} cells, {eta} left",
            };
            let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::new(total).with_style(style);
            bar.enable_steady_tick(Duration::from_millis(200));
            (stage, bar)
        });
        bar.set_length(total);
        bar.set_position(done);
    }

    fn hear(&self, notice: &Notice) {
        match notice {
            Notice::Column { .. } | Notice::Fixings { .. } if !self.explains => {}
            Notice::Column { .. } | Notice::Fixings { .. } | Notice::Input { topic: Topic::Assumption, .. } => {
                self.line("note", &notice.to_string())
            }
            _ if notice.is_warning() => self.warning(&notice.to_string()),
            _ => self.notice(&notice.to_string()),
        }
    }

    fn notice(&self, message: &str) {
        if !self.quiet {
            self.line("note", message);
        }
    }

    fn warning(&self, message: &str) {
        self.line("warning", message);
    }
}
