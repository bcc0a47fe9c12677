//! A quicker refinement for solves with no time steps: it raises every dimension at once. A solve's error is then
//! estimated from one of half its work, where telling the dimensions apart takes two that are larger.

use super::problem::Problem;
use super::refinement::{Estimate, HARD_MODES, PRICE_LAG, Refined, refine};
use super::resolution::{Dimension, Resolution};
use crate::Result;
use crate::base::progress::Reporter;
use crate::engine::kernel::Series;

/// Past this many solves, one dimension is likely at fault alone.
const MOST_SOLVES: usize = 4;

/// The resolutions from `start` on, each a level above the one before. There are none where time steps or a strong rate
/// make it pay to tell the dimensions apart.
pub(super) fn diagonal(problem: &Problem<'_>, start: Resolution) -> Vec<Resolution> {
    let raised =
        |&last: &Resolution| problem.dimensions().try_fold(last, |next, dimension| problem.raised(next, dimension));
    let is_easy = |resolution: &Resolution| {
        resolution.size().modes <= HARD_MODES && !problem.dimensions().any(|dimension| dimension == Dimension::Steps)
    };
    let all: Vec<Resolution> =
        std::iter::successors(Some(start), raised).take_while(is_easy).take(MOST_SOLVES).collect();
    if all.len() > 1 { all } else { Vec::new() }
}

/// As [`refine`], where only the series counts and not the least resolution that serves.
///
/// Tangents are allowed a larger error, so they start a level lower, and are dropped from the solves once they are good.
pub(super) fn refine_quickly(
    problem: &Problem<'_>,
    start: Resolution,
    goal: f64,
    reporter: &Reporter<'_>,
) -> Result<Refined> {
    let least = problem.guess().max(start);
    let mut resolutions = diagonal(problem, least);
    if problem.has_tangents() && !resolutions.is_empty() && least.level(Dimension::Modes) > 0 {
        resolutions.insert(0, least.lowered());
    }
    let mut before: Option<(Resolution, Series)> = None;
    let (mut start, mut last_sizes) = (least, [None; 2]);
    let mut tangents: Option<(Series, Estimate)> = None;
    for resolution in resolutions {
        reporter.poll()?;
        let mut series = if tangents.is_some() { problem.solve_alone(resolution) } else { problem.solve(resolution) }?;
        if let Some((low, coarse)) = before {
            let sizes = problem.error_norm(&series).measure_apart(&series.minus(&coarse));
            let [price, own_tangents] = [0, 1].map(|target| Estimate::new(sizes[target], last_sizes[target], false));
            if problem.has_tangents() && tangents.is_some() && price.error > PRICE_LAG * goal {
                break;
            }
            if tangents.is_none() && own_tangents.error <= goal {
                tangents = Some((series.clone(), own_tangents));
            }
            // Below the first guess, two solves could agree by both missing a feature.
            let is_trusted = low.max(least) == low;
            if let Some((good, estimate)) = tangents.as_ref().filter(|_| is_trusted && price.error <= goal) {
                series.set_tangents(good);
                let (error, remainder) = (price.error.max(estimate.error), price.remainder.max(estimate.remainder));
                return Ok(Refined { series, resolution: low, error, remainder });
            }
            (start, last_sizes) = (low.max(least), sizes.map(|size| Some(size).filter(|_| is_trusted)));
        }
        before = Some((resolution, series));
    }
    refine(problem, start, goal, reporter)
}
