//! Sizes the solver to the tolerance, and estimates its error.
//!
//! Each of the three sizes is raised on its own. The change is the error that it caused, and since such
//! errors add, the sum of the changes is also a better answer at no more cost.

use std::sync::Mutex;

use super::CorrectionSummary;
use super::Series;
use super::equation::{MOST_MODES, Size};
use super::layout::{Layout, Travel, vanishes};
use super::solve::{Domain, domains, solve};
use super::yardstick::{Coverage, Yardstick};
use crate::error::show;
use crate::model::{Market, Side, Terms};
use crate::pool::lock;
use crate::progress::Watch;
use crate::{Error, Options, Result};

/// The sizes to climb through: Legendre polynomials, Hermite modes (three stages of which fill whole
/// vectors), and time steps.
const LADDERS: [&[usize]; 3] = [
    &[12, 16, 20, 26, 33, 42, 54, 70, 92, 120, 156, 204, 266, 346, 450, 584],
    &[2, 3, 5, 8, 10, 13, 16, 21, 26, 32, 40, MOST_MODES],
    &[4, 6, 9, 13, 19, 28, 42, 63, 94, 141, 212, 318],
];

/// Multiply-adds of the largest solve that is tried; a second or two.
const MOST_WORK: f64 = 3e10;

/// Shares of the tolerance: for the solver's estimate, and for the terms cut off the series.
const SOLVER_SHARE: f64 = 0.6;
pub(super) const CHOP_SHARE: f64 = 0.08;

/// A rung of each ladder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Resolution([usize; 3]);

impl Resolution {
    fn size(self) -> Size {
        let [legendre, hermite, steps] = [0, 1, 2].map(|ladder| LADDERS[ladder][self.0[ladder]]);
        Size { legendre, hermite, steps }
    }

    pub fn is_affordable(self) -> bool {
        self.work() <= MOST_WORK
    }

    fn work(self) -> f64 {
        let Size { legendre, hermite, steps } = self.size();
        (legendre * steps) as f64 * 4.0 * (3.0 * hermite as f64).powi(3)
    }

    fn raised(mut self, ladder: usize) -> Option<Self> {
        self.0[ladder] += 1;
        (self.0[ladder] < LADDERS[ladder].len() && self.is_affordable()).then_some(self)
    }

    fn can_be_probed(self) -> bool {
        (0..3).all(|ladder| self.raised(ladder).is_some())
    }

    pub fn max(self, other: Self) -> Self {
        Self([0, 1, 2].map(|ladder| self.0[ladder].max(other.0[ladder])))
    }

    /// Where the climb starts. The polynomials must see the narrowest feature, or two sizes could agree
    /// by both missing it.
    fn guess(terms: &Terms, domains: &[Domain]) -> Self {
        let from_spot = terms.vol * terms.maturity.sqrt();
        let narrowest = from_spot.min(Market::<f64>::of(terms).moments().variance.sqrt());
        let features = domains.iter().map(|domain| domain.extent / narrowest).fold(0.0, f64::max);
        let legendre = LADDERS[0].partition_point(|&count| (count as f64) < 5.0 + 1.9 * features);
        let rate_share = (Travel::new(&Terms { corr: -1.0, ..*terms }).spread.powi(2) / (from_spot * from_spot) - 1.0)
            .max(0.0)
            .sqrt();
        let hermite = [0.004, 0.05, 0.4].partition_point(|&share| share < rate_share);
        Self([legendre.min(LADDERS[0].len() - 2), hermite, 1])
    }
}

/// The best series that a climb found.
pub(super) struct Climb {
    pub series: Series,
    /// A single solve at this resolution is off by about `error`, in tolerances; `series` by less.
    pub resolution: Resolution,
    pub error: f64,
}

/// Solves slices for one run, and keeps count.
pub(crate) struct Solver<'a> {
    pub(super) options: &'a Options,
    pub(super) watch: &'a Watch<'a>,
    tally: Mutex<CorrectionSummary>,
}

/// A slice with what every solve of it shares.
pub(super) struct Problem<'a> {
    terms: &'a Terms,
    layout: Layout,
    domains: Vec<Domain>,
    pub yardstick: Yardstick,
}

impl<'a> Problem<'a> {
    pub fn new(terms: &'a Terms, layout: Layout, coverage: Coverage, options: &Options) -> Self {
        let coverage = if terms.maturity == 0.0 { [None; 2] } else { coverage };
        let domains = if vanishes(terms, options) { Vec::new() } else { domains(terms, &layout, coverage) };
        Self { terms, layout, domains, yardstick: Yardstick::new(terms, &layout, coverage, options) }
    }

    /// Without the terms that make no difference.
    pub fn chopped(&self, mut series: Series) -> Series {
        let lengths = self.yardstick.needed(&series, CHOP_SHARE / 8.0);
        series.terms.iter_mut().zip(lengths).for_each(|(terms, length)| terms.truncate(length));
        series
    }

    /// A guess at the work that this slice needs, to compare with others.
    pub fn difficulty(&self) -> f64 {
        if self.domains.is_empty() {
            0.0
        } else {
            Resolution::guess(self.terms, &self.domains).work() * (2.0 - self.terms.corr)
        }
    }
}

impl<'a> Solver<'a> {
    pub fn new(options: &'a Options, watch: &'a Watch<'a>) -> Self {
        Self { options, watch, tally: Mutex::default() }
    }

    pub fn summary(&self) -> CorrectionSummary {
        *lock(&self.tally)
    }

    fn record(&self, solves: u64, error: f64, largest: f64) {
        let news = CorrectionSummary { solves, estimated_error: error * self.options.tolerance, largest };
        lock(&self.tally).merge(&news);
    }

    /// Notes an error, in tolerances, of some series that the run uses.
    pub(super) fn record_error(&self, error: f64) {
        self.record(0, error, 0.0);
    }

    /// Counts one solved slice, and notes its largest correction between the least and the greatest spot.
    pub(super) fn record_solve(&self, terms: &Terms, series: &Series, [least, greatest]: [f64; 2]) {
        if series.stored_numbers() == 0 {
            return;
        }
        let least = least.max(terms.lower.unwrap_or(0.0));
        let ratio = greatest.min(terms.upper.unwrap_or(f64::INFINITY)) / least;
        let samples = if ratio > 1.0 { 48 } else { 0 };
        let spots = (0..=samples).map(|index| least * ratio.powf(f64::from(index) / 48.0));
        self.record(1, 0.0, spots.map(|spot| series.at(terms, spot)[0].abs() / terms.scale(spot)).fold(0.0, f64::max));
    }

    /// Whether the correction can be other than zero for some spot.
    #[inline]
    pub fn may_solve(terms: &Terms, options: &Options) -> bool {
        !vanishes(terms, options)
    }

    /// Whether it is for some spot between the two given.
    pub fn is_needed(&self, terms: &Terms, spots: [f64; 2]) -> bool {
        terms.validate(crate::Method::Exact).is_ok() && pose(terms, spots, self.options).is_some()
    }

    /// The correction for spots between the two given, to the tolerance; `None` where it is zero.
    pub fn direct(&self, terms: &Terms, spots: [f64; 2]) -> Result<Option<Series>> {
        let Some(problem) = pose(terms, spots, self.options) else { return Ok(None) };
        let Climb { series, error, .. } = self.climb(&problem, Resolution::default(), SOLVER_SHARE)?;
        if error > 1.0 - CHOP_SHARE {
            return Err(self.miss(terms, error));
        }
        let series = problem.chopped(series);
        self.record_solve(terms, &series, spots);
        self.record_error(error + CHOP_SHARE / 8.0);
        Ok(Some(series))
    }

    /// A finer solve on a wider domain, for the run's check. It gives its best even if that misses its aim.
    pub fn finer(&self, terms: &Terms, spots: [f64; 2]) -> Result<Series> {
        let options = Options { tolerance: self.options.tolerance / 5.0, ..self.options.clone() };
        let Some(problem) = pose(terms, spots, &options) else { return Ok(Series::default()) };
        let start = Resolution::guess(terms, &problem.domains);
        let start = start.raised(0).filter(|start| start.can_be_probed()).unwrap_or(start);
        Ok(self.climb(&problem, start, SOLVER_SHARE)?.series)
    }

    /// One solve at a resolution that was sized on other slices. A strike far inside the domain can need more
    /// polynomials than any of those did, which the series's last terms show at no cost.
    pub(super) fn solve_like(&self, problem: &Problem<'_>, mut resolution: Resolution) -> Result<Series> {
        resolution.0[0] = resolution.0[0].max(Resolution::guess(problem.terms, &problem.domains).0[0]);
        loop {
            let series = self.solve_at(problem, resolution)?;
            let tail = Side::BOTH.map(|side| problem.yardstick.tail(&series, side, resolution.size().legendre));
            match resolution.raised(0) {
                Some(raised) if tail[0].max(tail[1]) > CHOP_SHARE => resolution = raised,
                _ => return Ok(series),
            }
        }
    }

    fn solve_at(&self, problem: &Problem<'_>, resolution: Resolution) -> Result<Series> {
        self.watch.poll()?;
        Ok(solve(problem.terms, &problem.layout, &problem.domains, resolution.size(), self.options))
    }

    /// Raises the resolution from `start` until the estimated error is below `goal`, or no more can be tried.
    pub(super) fn climb(&self, problem: &Problem<'_>, start: Resolution, goal: f64) -> Result<Climb> {
        let guess = Resolution::guess(problem.terms, &problem.domains);
        let mut resolution = Some(guess.max(start)).filter(|start| start.can_be_probed()).unwrap_or(guess);
        let mut base = self.solve_at(problem, resolution)?;
        let mut changes: [Option<(Series, f64)>; 3] = Default::default();
        loop {
            for (ladder, change) in changes.iter_mut().enumerate().filter(|(_, change)| change.is_none()) {
                let finer = resolution.raised(ladder).map(|raised| self.solve_at(problem, raised)).transpose()?;
                let difference = finer.as_ref().unwrap_or(&base).minus(&base);
                let error = finer.map_or(f64::INFINITY, |_| problem.yardstick.measure(&difference));
                *change = Some((difference, error));
            }
            let errors = changes.each_ref().map(|change| change.as_ref().map_or(0.0, |change| change.1));
            let (error, worst) = (errors.iter().sum::<f64>(), errors.into_iter().fold(0.0, f64::max));

            let failing: Vec<usize> =
                (0..3).filter(|&ladder| errors[ladder] >= worst.min(goal / 2.0).max(worst / 30.0)).collect();
            let next = failing.iter().try_fold(resolution, |next, &ladder| next.raised(ladder));
            // High modes change quickly in time. With too few steps, more of them would add error.
            let next = next
                .and_then(|next| if 2 * next.size().steps < next.size().hermite { next.raised(2) } else { Some(next) });
            let failing: Vec<usize> =
                (0..3).filter(|&ladder| next.is_some_and(|next| next.0[ladder] != resolution.0[ladder])).collect();
            let Some(next) = next.filter(|next| error > goal && error.is_finite() && next.can_be_probed()) else {
                changes.iter().flatten().for_each(|(change, _)| base.add(1.0, change));
                return Ok(Climb { series: base, resolution, error });
            };
            match (&failing[..], &changes[failing[0]]) {
                ([_], Some((change, _))) => base.add(1.0, change),
                _ => base = self.solve_at(problem, next)?,
            }
            resolution = next;
            // A change measured beside a much larger error may itself be far off.
            for (ladder, change) in changes.iter_mut().enumerate() {
                if failing.contains(&ladder) || errors[ladder] > goal / 2.0 || worst > 100.0 {
                    *change = None;
                }
            }
        }
    }

    fn miss(&self, terms: &Terms, error: f64) -> Error {
        let tolerance = self.options.tolerance;
        let reached =
            if error.is_finite() { format!("only {:.1e}", error * tolerance) } else { "no finite error".to_owned() };
        let greeks = if self.options.greeks.is_empty() { "" } else { ", Greeks included," };
        Error::Accuracy(format!(
            "the solver reached {reached}{greeks} where the tolerance is {} for {}; raise the tolerance or use method fast",
            show(tolerance),
            terms.describe()
        ))
    }
}

fn pose<'a>(terms: &'a Terms, spots: [f64; 2], options: &Options) -> Option<Problem<'a>> {
    if vanishes(terms, options) {
        return None;
    }
    let layout = Layout::new(terms, options);
    Some(Problem::new(terms, layout, layout.covered(&[*terms], spots, 0.0), options))
        .filter(|problem| !problem.domains.is_empty())
}
