//! Sizes a solve to a goal, and estimates its error.
//!
//! Each ladder is raised on its own. The change is the error that it caused, and since such errors add, the sum
//! of the changes is also a better answer at no more cost.
//!
//! Tangents cost most of a solve, but are allowed a larger error. A long climb therefore settles them first, and goes
//! on without them. A short one leaves them out, and two solves then mostly show that they need no more than the price.

use super::error_norm::Target;
use super::problem::Problem;
use super::resolution::{Dimension, Resolution};
use crate::Result;
use crate::base::progress::Reporter;
use crate::engine::kernel::Series;

/// A ladder whose error is this many times below the worst waits, since it may be an echo of that one.
const NEGLIGIBLE_RATIO: f64 = 30.0;

/// Beside an error above this, no other change can be trusted, and all are measured again.
const GROSS_ERROR: f64 = 100.0;

/// A climb that starts with this many modes is likely to be long.
const LONG_REFINEMENT_MODES: usize = 8;

/// Tangents are not trusted until the price is within this many times its own goal.
const PRICE_LAG: f64 = 20.0;

/// Where the rate outweighs the spot's own volatility, the value has nearly a kink in the rate beside a barrier, and
/// the modes' changes fall slowly. A change is taken to be at most this share of the one before.
const SLOWEST_FALL: f64 = 0.75;

/// That starts at this many modes. The changes then also swing in sign, so two rungs can agree by chance, and an error
/// is taken to be at least this share of the change before.
const HARD_MODES: usize = 12;
const FASTEST_FALL: f64 = 0.1;

/// The best series that a climb found.
pub(crate) struct Refined {
    pub series: Series,
    /// A single solve at this resolution is off by about `error`, and `series` by `remainder` or less.
    pub resolution: Resolution,
    pub error: f64,
    pub remainder: f64,
}

/// What raising one ladder by a rung does.
struct Change {
    dimension: Dimension,
    difference: Series,
    /// The modes that it was measured with.
    modes: usize,
    /// By aim.
    estimates: [Estimate; 2],
}

#[derive(Clone, Copy)]
struct Estimate {
    /// Of the change.
    size: f64,
    /// Of the lower rung.
    error: f64,
    /// What the higher rung leaves of that, at most.
    remainder: f64,
}

impl Estimate {
    /// `last` is the size of the change that led to this rung.
    fn new(size: f64, last: Option<f64>, is_hard: bool) -> Self {
        let fall = last.map_or(if is_hard { SLOWEST_FALL } else { 0.5 }, |last| (size / last).min(SLOWEST_FALL));
        // Changes that keep falling so add up to this many times the last one.
        let later = fall / (1.0 - fall);
        let least = last.filter(|_| is_hard).map_or(0.0, |last| last * FASTEST_FALL);
        let error = (size * later.max(1.0)).max(least);
        Self { size, error, remainder: error * later.clamp(0.5, 1.0) }
    }
}

struct Refinement<'a> {
    problem: &'a Problem<'a>,
    reporter: &'a Reporter<'a>,
    goal: f64,
    target: Target,
    resolution: Resolution,
    base: Series,
    changes: Vec<Change>,
    /// By ladder and by aim: the size of the change that led to this rung.
    last_sizes: [Option<[f64; 2]>; 3],
}

/// Raises the resolution from `start` until the estimated error is below `goal`, or no more can be tried.
pub(super) fn refine(problem: &Problem<'_>, start: Resolution, goal: f64, reporter: &Reporter<'_>) -> Result<Refined> {
    let guess = problem.guess();
    let resolution = Some(guess.max(start)).filter(|&start| problem.can_probe(start)).unwrap_or(guess);
    if !problem.can_afford(resolution) {
        return Ok(Refined { series: Series::default(), resolution, error: f64::INFINITY, remainder: f64::INFINITY });
    }
    let start = |target| Refinement::start(problem, reporter, target, goal, resolution);
    let (mut price, tangents) = if !problem.has_tangents() {
        return start(Target::Price)?.settle();
    } else if resolution.size().modes >= LONG_REFINEMENT_MODES {
        let mut refine = start(Target::Tangents)?;
        let tangents = refine.settle()?;
        (Refinement { target: Target::Price, ..refine }.settle()?, tangents)
    } else {
        let price = start(Target::Price)?.settle()?;
        let tangents = tangents_beside(problem, price.resolution, goal, reporter)?;
        (price, tangents)
    };
    price.series.set_tangents(&tangents.series);
    Ok(Refined {
        series: price.series,
        resolution: price.resolution.max(tangents.resolution),
        error: price.error.max(tangents.error),
        remainder: price.remainder.max(tangents.remainder),
    })
}

/// Compares two solves beside the `resolution` of the price, a rung apart on every ladder at once. Only if they differ
/// do the tangents climb.
fn tangents_beside(
    problem: &Problem<'_>,
    resolution: Resolution,
    goal: f64,
    reporter: &Reporter<'_>,
) -> Result<Refined> {
    let [low, high] = resolution.bracket(problem.dimensions());
    let mut refine = Refinement::start(problem, reporter, Target::Tangents, goal, low)?;
    if problem.can_afford(high) {
        let series = refine.solve(high)?;
        let size = problem.error_norm(&series).measure_apart(&series.minus(&refine.base))[Target::Tangents as usize];
        let Estimate { error, remainder, .. } = Estimate::new(size, None, high.size().modes >= HARD_MODES);
        if error <= goal {
            return Ok(Refined { series, resolution: low, error, remainder });
        }
    }
    refine.settle()
}

impl<'a> Refinement<'a> {
    fn start(
        problem: &'a Problem<'a>,
        reporter: &'a Reporter<'a>,
        target: Target,
        goal: f64,
        resolution: Resolution,
    ) -> Result<Self> {
        let (base, changes) = (Series::default(), Vec::new());
        let refine = Self { problem, reporter, goal, target, resolution, base, changes, last_sizes: [None; 3] };
        Ok(Self { base: refine.solve(resolution)?, ..refine })
    }

    fn solve(&self, resolution: Resolution) -> Result<Series> {
        self.reporter.poll()?;
        match self.target {
            Target::Price => self.problem.solve_alone(resolution),
            Target::Tangents => self.problem.solve(resolution),
        }
    }

    fn settle(&mut self) -> Result<Refined> {
        loop {
            self.probe()?;
            match self.next() {
                Some(next) => self.move_to(next)?,
                None if self.drop_stale() => {}
                None => break,
            }
        }
        let estimates = || self.changes.iter().map(|change| change.estimates[self.target as usize]);
        let error = estimates().map(|estimate| estimate.error).sum();
        let remainder = estimates().map(|estimate| estimate.remainder).sum();
        let mut series = self.base.clone();
        self.changes.iter().for_each(|change| series.add(1.0, &change.difference));
        Ok(Refined { series, resolution: self.resolution, error, remainder })
    }

    /// At a negative correlation, high modes bring thinner layers and quicker growth. Polynomials and steps that served
    /// fewer modes may then fall short, so their changes are measured again. Returns whether there were any such.
    fn drop_stale(&mut self) -> bool {
        let (modes, count) = (self.resolution.size().modes, self.changes.len());
        if self.problem.slice.market.corr < 0.0 && modes >= HARD_MODES {
            self.changes.retain(|change| change.modes == modes);
        }
        self.changes.len() < count
    }

    /// What `change` counts for towards the goal.
    fn error(&self, change: &Change) -> f64 {
        let [price, tangents] = change.estimates.map(|estimate| estimate.error);
        if self.target == Target::Price { price } else { tangents.max(price / PRICE_LAG) }
    }

    /// Measures the change of every ladder that has none yet.
    fn probe(&mut self) -> Result<()> {
        let mut missing: Vec<Dimension> = self.problem.dimensions().collect();
        missing.retain(|&dimension| self.changes.iter().all(|change| change.dimension != dimension));
        if missing.is_empty() {
            return Ok(());
        }
        let (error_norm, modes) = (self.problem.error_norm(&self.base), self.resolution.size().modes);
        for dimension in missing {
            let finer = self.problem.raised(self.resolution, dimension).map(|raised| self.solve(raised)).transpose()?;
            let difference = finer.as_ref().unwrap_or(&self.base).minus(&self.base);
            let sizes = finer.map_or([f64::INFINITY; 2], |_| error_norm.measure_apart(&difference));
            let is_hard = dimension == Dimension::Modes && modes >= HARD_MODES;
            let last = self.last_sizes[dimension as usize];
            let estimates = [0, 1].map(|target| Estimate::new(sizes[target], last.map(|last| last[target]), is_hard));
            self.changes.push(Change { dimension, difference, modes, estimates });
        }
        Ok(())
    }

    /// With the ladders at fault raised; `None` at the goal, or at the end of what can be afforded.
    fn next(&self) -> Option<Resolution> {
        let errors = || self.changes.iter().map(|change| self.error(change));
        let (error, worst) = (errors().sum::<f64>(), errors().fold(0.0, f64::max));
        if error <= self.goal || !error.is_finite() {
            return None;
        }
        let threshold = worst.min(self.goal / 2.0).max(worst / NEGLIGIBLE_RATIO);
        let mut at_fault = self.changes.iter().filter(|change| self.error(change) >= threshold);
        let next = at_fault.try_fold(self.resolution, |next, change| self.problem.raised(next, change.dimension))?;
        self.problem.can_probe(next).then_some(next)
    }

    /// Keeps the changes that still hold at `next`.
    fn move_to(&mut self, next: Resolution) -> Result<()> {
        let price_error = |change: &Change| change.estimates[Target::Price as usize].error;
        let is_gross = self.changes.iter().any(|change| self.error(change).max(price_error(change)) > GROSS_ERROR);
        let is_raised = |change: &Change| next.level(change.dimension) != self.resolution.level(change.dimension);
        let (raised, mut kept): (Vec<Change>, Vec<Change>) =
            std::mem::take(&mut self.changes).into_iter().partition(is_raised);
        match &raised[..] {
            [only] => self.base.add(1.0, &only.difference),
            _ => self.base = self.solve(next)?,
        }
        for change in raised {
            self.last_sizes[change.dimension as usize] = Some(change.estimates.map(|estimate| estimate.size));
        }
        kept.retain(|change| self.error(change) <= self.goal / 2.0 && !is_gross);
        (self.changes, self.resolution) = (kept, next);
        Ok(())
    }
}
