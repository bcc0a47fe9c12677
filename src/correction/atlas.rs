//! The correction of every slice of a grid: a tree of patches, each interpolated or solved directly.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::layout::{Layout, vanishes};
use super::patch::{Outcome, Patch};
use super::solve::parts;
use super::sparse::Interpolant;
use super::{Series, Solver};
use crate::grid::{Ranking, Window};
use crate::model::Terms;
use crate::{Grid, Result, Stage};

/// What the atlas may hold: 96 MiB. Patches beyond that are solved again whenever a tile needs them.
const MOST_NUMBERS: usize = 12 << 20;

/// A series's bookkeeping, counted as numbers.
const SERIES_OVERHEAD: usize = 16;

#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Atlas {
    rankings: Vec<Ranking>,
    /// The root comes last.
    regions: Vec<Region>,
}

#[derive(Debug, serde::Serialize, serde::Deserialize)]
enum Region {
    Zero,
    /// Ranks from `rank` on are in the region just before this one; the others `lower` places back.
    Cut {
        axis: usize,
        rank: usize,
        lower: usize,
    },
    Fitted(Layout, Interpolant),
    /// Every slice's series, in C order of the ranks.
    Solved(Vec<Range<usize>>, Vec<Option<Series>>),
    OnDemand,
}

impl Atlas {
    pub fn build(grid: &Grid, solver: &Solver<'_>) -> Result<Self> {
        let rankings: Vec<Ranking> = grid.slice_axes().iter().map(|axis| axis.ranking()).collect();
        let whole = Patch { grid, rankings: &rankings, ranges: Window::whole(grid).slices };
        solver.watch.begin(Stage::Solving, whole.slices());
        let regions = Builder { solver, stored: AtomicUsize::new(0) }.build(&whole)?;
        Ok(Self { rankings, regions })
    }

    pub fn reader<'a>(&'a self, grid: &'a Grid, solver: &'a Solver<'a>) -> Reader<'a> {
        let series = Series { parts: parts(solver.options), ..Series::default() };
        Reader { atlas: self, grid, solver, contracted: None, by_degree: Vec::new(), series }
    }
}

struct Builder<'a> {
    solver: &'a Solver<'a>,
    stored: AtomicUsize,
}

impl Builder<'_> {
    fn build(&self, patch: &Patch<'_>) -> Result<Vec<Region>> {
        let corners = patch.corners();
        // Sizing the solver and trying the interpolant cost about this many direct solves.
        let overhead = 4 + corners.len().min(16) as u64 * 2;
        let region = if corners.iter().all(|corner| vanishes(&patch.terms(corner), self.solver.options)) {
            Region::Zero
        } else if self.stored.load(Ordering::Relaxed) > MOST_NUMBERS {
            Region::OnDemand
        } else if patch.slices() <= overhead {
            let solve = |ranks: &[usize]| {
                let terms = patch.terms(ranks);
                terms.validate(crate::Method::Exact)?;
                self.solver.direct(&terms, patch.grid.spot_bounds())
            };
            self.keep(patch, patch.map_slices(solve)?)
        } else {
            match patch.fit(self.solver)? {
                Outcome::Zero => Region::Zero,
                Outcome::Solved(series) => self.keep(patch, series),
                Outcome::Fitted(layout, interpolant) => {
                    self.count(interpolant.nodes.iter().map(|(_, surplus)| surplus));
                    Region::Fitted(layout, interpolant)
                }
                Outcome::Cut(axis, rank) => {
                    let (mut lower, mut upper) = (patch.clone(), patch.clone());
                    (lower.ranges[axis].end, upper.ranges[axis].start) = (rank, rank);
                    let (lower, upper) = rayon::join(|| self.build(&lower), || self.build(&upper));
                    let (mut regions, upper) = (lower?, upper?);
                    let cut = Region::Cut { axis, rank, lower: upper.len() + 1 };
                    regions.extend(upper.into_iter().chain([cut]));
                    return Ok(regions);
                }
            }
        };
        self.solver.watch.advance(patch.slices());
        Ok(vec![region])
    }

    fn keep(&self, patch: &Patch<'_>, series: Vec<Option<Series>>) -> Region {
        self.count(series.iter().flatten());
        Region::Solved(patch.ranges.clone(), series)
    }

    fn count<'s>(&self, series: impl Iterator<Item = &'s Series>) {
        self.stored.fetch_add(series.map(|series| series.stored_numbers() + SERIES_OVERHEAD).sum(), Ordering::Relaxed);
    }
}

/// Looks slices up. Neighbours along the last axis share most of the work.
pub(crate) struct Reader<'a> {
    atlas: &'a Atlas,
    grid: &'a Grid,
    solver: &'a Solver<'a>,
    /// The region and the indices, but for the last, that `by_degree` was made for.
    contracted: Option<(usize, Vec<usize>)>,
    by_degree: Vec<Series>,
    series: Series,
}

impl Reader<'_> {
    /// The correction of the slice at `indices`, whose terms are `terms`.
    pub fn series(&mut self, indices: &[usize], terms: &Terms) -> Result<Option<&Series>> {
        if vanishes(terms, self.solver.options) {
            return Ok(None);
        }
        let Atlas { rankings, regions } = self.atlas;
        let rank = |axis: usize| rankings[axis].rank(indices[axis]);
        let mut at = regions.len() - 1;
        while let Region::Cut { axis, rank: cut, lower } = regions[at] {
            at -= if rank(axis) < cut { lower } else { 1 };
        }
        match &regions[at] {
            Region::Zero | Region::Cut { .. } => return Ok(None),
            Region::Solved(ranges, series) => {
                let slice = ranges
                    .iter()
                    .enumerate()
                    .fold(0, |slice, (axis, range)| slice * range.len() + rank(axis) - range.start);
                return Ok(series[slice].as_ref());
            }
            Region::OnDemand => match self.solver.direct(terms, self.grid.spot_bounds())? {
                Some(series) => self.series = series,
                None => return Ok(None),
            },
            Region::Fitted(layout, interpolant) => {
                let (axes, last) = (self.grid.slice_axes(), indices.len() - 1);
                if self.contracted.as_ref().is_none_or(|(region, outer)| *region != at || *outer != indices[..last]) {
                    let values: Vec<f64> = axes.iter().zip(indices).map(|(axis, &index)| axis.value(index)).collect();
                    interpolant.contract(&values, &mut self.by_degree);
                    self.contracted = Some((at, indices[..last].to_vec()));
                }
                self.series.terms.iter_mut().for_each(Vec::clear);
                (self.series.per_spot, self.series.reach) = (layout.per_spot, layout.reach(terms));
                interpolant.finish(&self.by_degree, axes[last].value(indices[last]), 1.0, &mut self.series);
            }
        }
        Ok(Some(&self.series))
    }
}
