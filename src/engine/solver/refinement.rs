//! Adaptive refinement: sizes a solve to a goal, and estimates its error.
//!
//! Each [`Dimension`] is raised by a level on its own. The change that this makes is the error of the lower level. Such
//! errors add, so the sum of the changes is also a better answer at no more cost.
//!
//! Tangents cost most of a solve, but are allowed a larger error. So the price is refined without them, and they then start
//! from the first resolution at which the price was nearly right.

use rayon::prelude::*;

use super::error_norm::Target;
use super::problem::Problem;
use super::resolution::{Dimension, Resolution};
use crate::Result;
use crate::base::pool::pool;
use crate::base::progress::Reporter;
use crate::engine::kernel::Series;

/// A dimension is not raised while its error is this many times below the worst, since its change may only reflect
/// that other error.
const NEGLIGIBLE_RATIO: f64 = 30.0;

/// Beside an error above this, no other change can be trusted, and all are measured again.
const GROSS_ERROR: f64 = 100.0;

/// Tangents are not trusted until the price is within this many times its own goal.
pub(super) const PRICE_LAG: f64 = 20.0;

/// Where the rate outweighs the spot's own volatility, the value has nearly a kink in the rate beside a barrier, and
/// the modes' changes fall slowly. A change is taken to be at most this share of the one before.
const SLOWEST_FALL: f64 = 0.75;

/// A solve that needs this many modes has such a kink. Its changes also swing in sign, so two levels can agree by
/// chance, and an error is taken to be at least [`FASTEST_FALL`] of the change before.
pub(super) const HARD_MODES: usize = 12;
const FASTEST_FALL: f64 = 0.1;

/// Probes of fewer multiply-adds, some 10 ms, are not worth another thread.
const LEAST_SHARED_WORK: f64 = 1e8;

/// The best series that a refinement found.
pub(crate) struct Refined {
    pub series: Series,
    /// A single solve at this resolution is off by about `error`, and `series` by `remainder` or less.
    pub resolution: Resolution,
    pub error: f64,
    pub remainder: f64,
}

/// What raising one dimension by a level does.
struct Change {
    dimension: Dimension,
    difference: Series,
    /// The modes that it was measured with.
    modes: usize,
    /// By [`Target`].
    estimates: [Estimate; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Estimate {
    /// The norm of the change.
    size: f64,
    /// The error of the lower level.
    pub error: f64,
    /// What the higher level leaves of that, at most.
    pub remainder: f64,
}

impl Estimate {
    /// `last` is the size of the change that led to this level.
    pub fn new(size: f64, last: Option<f64>, is_hard: bool) -> Self {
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
    /// By dimension and by target: the size of the change that led to this level.
    last_sizes: [Option<[f64; 2]>; 3],
    /// The first resolution at which the error was within [`PRICE_LAG`] goals.
    nearly_right: Option<Resolution>,
}

/// Raises the resolution from `start` until the estimated error is below `goal`, or no more can be tried.
pub(super) fn refine(problem: &Problem<'_>, start: Resolution, goal: f64, reporter: &Reporter<'_>) -> Result<Refined> {
    let guess = problem.guess();
    let resolution = Some(guess.max(start)).filter(|&start| problem.can_probe(start)).unwrap_or(guess);
    if !problem.can_afford(resolution) {
        return Ok(Refined { series: Series::default(), resolution, error: f64::INFINITY, remainder: f64::INFINITY });
    }
    let mut refinement = Refinement::start(problem, reporter, Target::Price, goal, resolution)?;
    let mut price = refinement.settle()?;
    if !problem.has_tangents() {
        return Ok(price);
    }
    let mut start = refinement.nearly_right.unwrap_or(price.resolution);
    if refinement.has_quick_modes() {
        // Two counts of steps that are too few for the price can agree on a tangent by chance.
        start.0[Dimension::Steps as usize] = price.resolution.level(Dimension::Steps);
    }
    let tangents = refine_tangents(problem, start, goal, reporter)?;
    price.series.set_tangents(&tangents.series);
    Ok(Refined {
        series: price.series,
        resolution: price.resolution.max(tangents.resolution),
        error: price.error.max(tangents.error),
        remainder: price.remainder.max(tangents.remainder),
    })
}

/// Compares two solves beside `resolution`, a level apart in every dimension at once. Only if their tangents differ is
/// each dimension refined, from the higher one on.
fn refine_tangents(
    problem: &Problem<'_>,
    resolution: Resolution,
    goal: f64,
    reporter: &Reporter<'_>,
) -> Result<Refined> {
    let [low, high] = resolution.bracket(problem.dimensions());
    let mut refinement = Refinement::start(problem, reporter, Target::Tangents, goal, low)?;
    if problem.can_afford(high) {
        let series = refinement.solve(high)?;
        let size =
            problem.error_norm(&series).measure_apart(&series.minus(&refinement.base))[Target::Tangents as usize];
        let Estimate { error, remainder, .. } = Estimate::new(size, None, high.size().modes >= HARD_MODES);
        if error <= goal {
            return Ok(Refined { series, resolution: low, error, remainder });
        }
        if problem.can_probe(high) {
            (refinement.resolution, refinement.base) = (high, series);
        }
    }
    refinement.settle()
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
        let refinement = Self {
            problem,
            reporter,
            goal,
            target,
            resolution,
            base,
            changes,
            last_sizes: [None; 3],
            nearly_right: None,
        };
        Ok(Self { base: refinement.solve(resolution)?, ..refinement })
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
            if self.changes.iter().map(|change| self.error(change)).sum::<f64>() <= PRICE_LAG * self.goal {
                self.nearly_right.get_or_insert(self.resolution);
            }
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

    /// At a negative correlation, high modes bring thinner layers and quicker growth.
    fn has_quick_modes(&self) -> bool {
        self.problem.slice.market.corr < 0.0 && self.resolution.size().modes >= HARD_MODES
    }

    /// Polynomials and steps that served fewer modes may fall short of quick ones, so their changes are measured again.
    /// Returns whether there were any such.
    fn drop_stale(&mut self) -> bool {
        let (modes, count) = (self.resolution.size().modes, self.changes.len());
        if self.has_quick_modes() {
            self.changes.retain(|change| change.modes == modes);
        }
        self.changes.len() < count
    }

    /// What `change` counts for towards the goal.
    fn error(&self, change: &Change) -> f64 {
        let [price, tangents] = change.estimates.map(|estimate| estimate.error);
        if self.target == Target::Price { price } else { tangents.max(price / PRICE_LAG) }
    }

    /// Measures the change of every dimension that has none yet.
    fn probe(&mut self) -> Result<()> {
        let mut missing: Vec<Dimension> = self.problem.dimensions().collect();
        missing.retain(|&dimension| self.changes.iter().all(|change| change.dimension != dimension));
        if missing.is_empty() {
            return Ok(());
        }
        let (error_norm, modes) = (self.problem.error_norm(&self.base), self.resolution.size().modes);
        let solve = |&dimension: &Dimension| {
            self.problem.raised(self.resolution, dimension).map(|raised| self.solve(raised)).transpose()
        };
        // A few hard rows take most of a book's time, and the other threads would be idle.
        let solved: Result<Vec<Option<Series>>> = match self.problem.work(self.resolution) >= LEAST_SHARED_WORK {
            true => pool(self.problem.options.threads)?.install(|| missing.par_iter().map(solve).collect()),
            false => missing.iter().map(solve).collect(),
        };
        for (dimension, finer) in missing.into_iter().zip(solved?) {
            let difference = finer.as_ref().unwrap_or(&self.base).minus(&self.base);
            let sizes = finer.map_or([f64::INFINITY; 2], |_| error_norm.measure_apart(&difference));
            let is_hard = dimension == Dimension::Modes && modes >= HARD_MODES;
            let last = self.last_sizes[dimension as usize];
            let estimates = [0, 1].map(|target| Estimate::new(sizes[target], last.map(|last| last[target]), is_hard));
            self.changes.push(Change { dimension, difference, modes, estimates });
        }
        Ok(())
    }

    /// With the dimensions at fault raised; `None` at the goal, or at the end of what can be afforded.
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
