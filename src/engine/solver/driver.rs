//! Solves the slices of one run to its tolerance, and keeps count.

use std::sync::Mutex;

use super::diagonal::{diagonal, refine_quickly};
use super::error_norm::ErrorNorm;
use super::layout::{SeriesLayout, vanishes};
use super::problem::Problem;
use super::refinement::{Refined, refine};
use super::resolution::{Dimension, Resolution};
use super::strips::SharedPasses;
use super::summary::CorrectionSummary;
use crate::base::error::show;
use crate::base::pool::lock;
use crate::base::progress::Reporter;
use crate::base::real::TANGENTS;
use crate::engine::kernel::{Coverage, Series};
use crate::model::slice::Slice;
use crate::{Error, Grid, Method, Options, Result};

/// Shares of the tolerance: for the solver's estimate, and for the terms cut off the series. The rest is a
/// margin for the estimate's own error.
const SOLVER_SHARE: f64 = 0.6;
pub(crate) const CHOP_SHARE: f64 = 0.08;

/// A series that is not interpolated is evaluated seldom, so fewer of its terms are cut off.
const DIRECT_CHOP_SHARE: f64 = CHOP_SHARE / 8.0;

/// The check's solves aim at this share of the tolerance.
const FINER: f64 = 0.2;

pub(crate) struct Solver<'a> {
    pub options: &'a Options,
    pub reporter: &'a Reporter<'a>,
    passes: Option<SharedPasses>,
    tally: Mutex<CorrectionSummary>,
}

impl<'a> Solver<'a> {
    pub fn new(options: &'a Options, reporter: &'a Reporter<'a>) -> Self {
        Self { options, reporter, passes: None, tally: Mutex::default() }
    }

    /// Shares work among the maturities of `grid`. A tangent's bump depends on the maturity, so those share none.
    pub fn along_maturities(self, grid: &Grid) -> Self {
        let has_tangents = TANGENTS.iter().any(|greek| self.options.greeks.contains(greek));
        Self { passes: SharedPasses::for_grid(grid).filter(|_| !has_tangents), ..self }
    }

    pub fn summary(&self) -> CorrectionSummary {
        *lock(&self.tally)
    }

    fn record(&self, solves: u64, error: f64, largest: f64) {
        let news = CorrectionSummary { solves, estimated_error: error * self.options.tolerance, largest };
        lock(&self.tally).merge(&news);
    }

    /// Notes the error of some series that the run uses.
    pub fn record_error(&self, error: f64) {
        self.record(0, error, 0.0);
    }

    /// Counts one solved slice, and notes its largest correction between the least and the greatest spot.
    pub fn record_solve(&self, slice: &Slice<'_>, series: &Series, [least, greatest]: [f64; 2]) {
        const SAMPLES: i32 = 48;
        if series.stored_numbers() == 0 {
            return;
        }
        // A whole price corrects no closed form.
        if !slice.has_closed_form() {
            return self.record(1, 0.0, 0.0);
        }
        let claims = slice.product.claims();
        let [lower, upper] =
            if claims.span()[0] == 0.0 && claims.outer_side.is_none() { claims.barriers.levels } else { [None; 2] };
        let least = least.max(lower.unwrap_or(0.0));
        let ratio = greatest.min(upper.unwrap_or(f64::INFINITY)) / least;
        let samples = if ratio > 1.0 { SAMPLES } else { 0 };
        let spots = (0..=samples).map(|index| least * ratio.powf(f64::from(index) / f64::from(SAMPLES)));
        let share = |spot: f64| series.at(slice, spot)[0].abs() / slice.product.scale(spot);
        self.record(1, 0.0, spots.map(share).fold(0.0, f64::max));
    }

    /// Whether the correction is other than zero for some spot between the two given.
    pub fn is_needed(&self, slice: &Slice<'_>, spots: [f64; 2]) -> bool {
        let is_solved =
            || !slice.has_closed_form() || matches!(self.pose(slice, spots, self.options, None), Ok(Some(_)));
        slice.validate(Method::Exact).is_ok() && !vanishes(slice, self.options) && is_solved()
    }

    /// The correction for spots between the two given, to the tolerance; `None` where it is zero.
    pub fn direct(&self, slice: &Slice<'_>, spots: [f64; 2]) -> Result<Option<Series>> {
        let Some(problem) = self.pose(slice, spots, self.options, self.passes.as_ref())? else { return Ok(None) };
        let Refined { series, error, remainder, .. } = self.reach_tolerance(&problem)?;
        let error_norm = problem.error_norm(&series);
        let series = Self::chopped(series, &error_norm);
        self.record_solve(slice, &series, spots);
        self.record_error(if error <= SOLVER_SHARE { error } else { remainder } + DIRECT_CHOP_SHARE);
        Ok(Some(series))
    }

    /// Without the terms that make no difference.
    pub fn chopped(mut series: Series, error_norm: &ErrorNorm) -> Series {
        series.truncate(error_norm.needed(&series, DIRECT_CHOP_SHARE));
        series
    }

    /// A finer solve on a wider domain, for the run's check. It gives its best even if that misses its aim.
    pub fn finer(&self, slice: &Slice<'_>, spots: [f64; 2]) -> Result<Series> {
        let options = Options { tolerance: self.options.tolerance * FINER, ..self.options.clone() };
        let Some(problem) = self.pose(slice, spots, &options, None)? else { return Ok(Series::default()) };
        let start = problem.raised(problem.guess(), Dimension::Polynomials).unwrap_or_default();
        Ok(refine_quickly(&problem, start, SOLVER_SHARE, self.reporter)?.series)
    }

    /// By how much the correction at `spot` differs in each of `neighbours`, whose markets are nearly that of
    /// `slice`. All are solved alike, so that differences keep their digits. Given a neighbour's number and its change,
    /// `allowed` says how far that may be off.
    pub fn changes(
        &self,
        slice: &Slice<'_>,
        spot: f64,
        neighbours: &[Slice<'_>],
        allowed: impl Fn(usize, f64) -> f64,
    ) -> Result<Vec<f64>> {
        let (layout, coverage) = SeriesLayout::new(&[*slice], ([spot; 2], 0.0), self.options, self.reporter)?;
        let problem = Problem::new(slice, (&layout, coverage), self.options, self.reporter, None)?;
        if problem.is_empty() {
            return Ok(vec![0.0; neighbours.len()]);
        }
        let changes_at = |resolution: Resolution| -> Result<Vec<f64>> {
            let mut changes = Vec::new();
            // Twenty at a time, so that hundreds of neighbours neither fill the memory nor hold up Ctrl-C.
            for near in neighbours.chunks(20) {
                self.reporter.poll()?;
                let solved = problem.solve_together(&[&[*slice], near].concat(), resolution, 1)?;
                changes.extend(solved[1..].iter().map(|series| series.minus(&solved[0]).at(slice, spot)[0]));
            }
            Ok(changes)
        };
        let mut before: Option<Vec<f64>> = None;
        // A change is allowed a larger error than the price, so the search starts a level lower.
        for resolution in diagonal(&problem, problem.guess().lowered()) {
            let changes = changes_at(resolution)?;
            let error = |coarse: &[f64]| -> f64 {
                let pairs = changes.iter().zip(coarse).enumerate();
                let errors = pairs.map(|(number, (&change, coarse))| (change - coarse) / allowed(number, change));
                // Key rates must also sum to rho.
                errors.clone().map(f64::abs).fold(errors.sum::<f64>().abs(), f64::max)
            };
            if before.is_some_and(|coarse| error(&coarse) <= SOLVER_SHARE) {
                return Ok(changes);
            }
            before = Some(changes);
        }
        // Otherwise a level above what the tolerance needs.
        let raise = |resolution, dimension| problem.raised(resolution, dimension).unwrap_or(resolution);
        changes_at(
            [Dimension::Polynomials, Dimension::Steps]
                .into_iter()
                .fold(self.reach_tolerance(&problem)?.resolution, raise),
        )
    }

    /// One solve at a resolution that was sized on other slices. A strike far inside the domain can need more
    /// polynomials than any of those did, which the series's last terms show at no cost.
    pub fn solve_like(&self, problem: &Problem<'_>, resolution: Resolution) -> Result<(Series, ErrorNorm)> {
        let mut resolution = resolution.max(Resolution([problem.guess().level(Dimension::Polynomials), 0, 0]));
        loop {
            self.reporter.poll()?;
            let series = problem.solve(resolution)?;
            let error_norm = problem.error_norm(&series);
            let tail = error_norm.tail(&series, resolution.size().polynomials);
            match problem.raised(resolution, Dimension::Polynomials) {
                Some(raised) if tail > CHOP_SHARE => resolution = raised,
                None if tail > 1.0 => return Err(self.miss(problem.slice, tail)),
                _ => return Ok((series, error_norm)),
            }
        }
    }

    /// One slice of a patch, whose layout is given. Where its series is known to be zero, nothing is covered.
    pub fn problem<'s>(
        &'s self,
        slice: &'s Slice<'s>,
        layout: &SeriesLayout,
        coverage: Coverage,
    ) -> Result<Problem<'s>> {
        let coverage = if vanishes(slice, self.options) { Coverage::default() } else { coverage };
        Problem::new(slice, (layout, coverage), self.options, self.reporter, self.passes.as_ref())
    }

    /// One slice by itself; `None` where its series is zero.
    fn pose<'s>(
        &'s self,
        slice: &'s Slice<'s>,
        spots: [f64; 2],
        options: &'s Options,
        passes: Option<&'s SharedPasses>,
    ) -> Result<Option<Problem<'s>>> {
        if vanishes(slice, options) {
            return Ok(None);
        }
        let (layout, coverage) = SeriesLayout::new(&[*slice], (spots, 0.0), options, self.reporter)?;
        Ok(Some(Problem::new(slice, (&layout, coverage), options, self.reporter, passes)?)
            .filter(|problem| !problem.is_empty()))
    }

    pub fn refine(&self, problem: &Problem<'_>, start: Resolution, goal: f64) -> Result<Refined> {
        refine(problem, start, goal, self.reporter)
    }

    fn reach_tolerance(&self, problem: &Problem<'_>) -> Result<Refined> {
        let refined = refine_quickly(problem, Resolution::default(), SOLVER_SHARE, self.reporter)?;
        if refined.remainder <= 1.0 - CHOP_SHARE {
            Ok(refined)
        } else {
            Err(self.miss(problem.slice, refined.remainder))
        }
    }

    fn miss(&self, slice: &Slice<'_>, error: f64) -> Error {
        let tolerance = self.options.tolerance;
        let reached =
            if error.is_finite() { format!("only {:.1e}", error * tolerance) } else { "no finite error".to_owned() };
        let greeks = if self.options.greeks.is_empty() { "" } else { ", Greeks included," };
        let other =
            if slice.has_closed_form() && slice.validate(Method::Fast).is_ok() { " or use method fast" } else { "" };
        Error::Accuracy(format!(
            "the solver reached {reached}{greeks} where the tolerance is {} for {}; raise the tolerance{other}",
            show(tolerance),
            slice.describe()
        ))
    }
}
