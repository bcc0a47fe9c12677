//! Sizes a solve to a goal, and estimates its error.
//!
//! Each ladder is raised on its own. The change is the error that it caused, and since such errors add, the sum
//! of the changes is also a better answer at no more cost.

use super::problem::Problem;
use super::size::{Ladder, Resolution};
use crate::Result;
use crate::kernel::Series;
use crate::progress::Watch;

/// A ladder whose error is this many times below the worst waits, since it may be an echo of that one.
const ECHO: f64 = 30.0;

/// Beside an error above this, no other change can be trusted, and all are measured again.
const GROSS_ERROR: f64 = 100.0;

/// Where the rate outweighs the spot's own volatility, the value has nearly a kink in the rate beside a barrier, and
/// the modes' changes fall slowly. A change is taken to be at most this share of the one before.
const SLOWEST_FALL: f64 = 0.75;

/// The best series that a climb found.
pub(crate) struct Summit {
    pub series: Series,
    /// A single solve at this resolution is off by about `error`, and `series` by `remainder` or less.
    pub resolution: Resolution,
    pub error: f64,
    pub remainder: f64,
}

/// What raising one ladder by a rung does.
struct Change {
    ladder: Ladder,
    difference: Series,
    /// The size of `difference`.
    size: f64,
    /// Of the lower rung.
    error: f64,
    /// What the higher rung leaves of that, at most.
    share_left: f64,
}

struct Climb<'a> {
    problem: &'a Problem<'a>,
    watch: &'a Watch<'a>,
    goal: f64,
    resolution: Resolution,
    base: Series,
    changes: Vec<Change>,
    /// By ladder: the size of the change that led to this rung.
    last_sizes: [Option<f64>; 3],
}

/// Raises the resolution from `start` until the estimated error is below `goal`, or no more can be tried.
pub(super) fn climb(problem: &Problem<'_>, start: Resolution, goal: f64, watch: &Watch<'_>) -> Result<Summit> {
    let guess = problem.guess();
    let resolution = Some(guess.max(start)).filter(|&start| problem.can_probe(start)).unwrap_or(guess);
    if !problem.can_afford(resolution) {
        return Ok(Summit { series: Series::default(), resolution, error: f64::INFINITY, remainder: f64::INFINITY });
    }
    watch.poll()?;
    let mut climb = Climb {
        problem,
        watch,
        goal,
        resolution,
        base: problem.solve(resolution),
        changes: Vec::new(),
        last_sizes: [None; 3],
    };
    loop {
        climb.probe()?;
        match climb.next() {
            Some(next) => climb.move_to(next)?,
            None => return Ok(climb.finish()),
        }
    }
}

impl Climb<'_> {
    fn solve(&self, resolution: Resolution) -> Result<Series> {
        self.watch.poll().map(|()| self.problem.solve(resolution))
    }

    fn error(&self) -> f64 {
        self.changes.iter().map(|change| change.error).sum()
    }

    fn worst(&self) -> f64 {
        self.changes.iter().map(|change| change.error).fold(0.0, f64::max)
    }

    /// Measures the change of every ladder that has none yet.
    fn probe(&mut self) -> Result<()> {
        let yardstick = self.problem.yardstick(&self.base);
        for ladder in self.problem.ladders() {
            if self.changes.iter().all(|change| change.ladder != ladder) {
                let finer =
                    self.problem.raised(self.resolution, ladder).map(|raised| self.solve(raised)).transpose()?;
                let difference = finer.as_ref().unwrap_or(&self.base).minus(&self.base);
                let size = finer.map_or(f64::INFINITY, |_| yardstick.measure(&difference));
                let fall = self.last_sizes[ladder as usize].map(|last| (size / last).min(SLOWEST_FALL));
                // Changes that keep falling so add up to this many times the last one.
                let later = fall.map_or(1.0, |fall| fall / (1.0 - fall));
                let (error, share_left) = (size * later.max(1.0), later.clamp(0.5, 1.0));
                self.changes.push(Change { ladder, difference, size, error, share_left });
            }
        }
        Ok(())
    }

    /// With the ladders at fault raised; `None` at the goal, or at the end of what can be afforded.
    fn next(&self) -> Option<Resolution> {
        if self.error() <= self.goal || !self.error().is_finite() {
            return None;
        }
        let threshold = self.worst().min(self.goal / 2.0).max(self.worst() / ECHO);
        let mut at_fault = self.changes.iter().filter(|change| change.error >= threshold);
        let next = at_fault.try_fold(self.resolution, |next, change| self.problem.raised(next, change.ladder))?;
        self.problem.can_probe(next).then_some(next)
    }

    /// Keeps the changes that still hold at `next`.
    fn move_to(&mut self, next: Resolution) -> Result<()> {
        let is_raised = |change: &Change| next.rung(change.ladder) != self.resolution.rung(change.ladder);
        match self.changes.iter().filter(|change| is_raised(change)).collect::<Vec<_>>()[..] {
            [only] => self.base.add(1.0, &only.difference),
            _ => self.base = self.solve(next)?,
        }
        for change in self.changes.iter().filter(|change| is_raised(change)) {
            self.last_sizes[change.ladder as usize] = Some(change.size);
        }
        let (is_gross, small) = (self.worst() > GROSS_ERROR, self.goal / 2.0);
        self.changes.retain(|change| !is_raised(change) && change.error <= small && !is_gross);
        self.resolution = next;
        Ok(())
    }

    fn finish(mut self) -> Summit {
        let error = self.error();
        let remainder = self.changes.iter().map(|change| change.error * change.share_left).sum();
        self.changes.iter().for_each(|change| self.base.add(1.0, &change.difference));
        Summit { series: self.base, resolution: self.resolution, error, remainder }
    }
}
