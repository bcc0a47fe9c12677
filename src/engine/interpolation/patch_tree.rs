//! The correction of every slice of a grid: a tree of patches, each interpolated or solved directly.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::fit::{Outcome, fit};
use super::patch::{Cut, Patch};
use super::sparse_grid::{Interpolant, Surpluses};
use crate::engine::kernel::Series;
use crate::engine::solver::{SeriesLayout, Solver, parts, vanishes};
use crate::model::grid::{Ranking, Window};
use crate::model::slice::Slice;
use crate::{Grid, Method, Result, Stage};

/// What the tree may hold: 96 MiB. Patches beyond that are solved again whenever a tile needs them.
const MOST_NUMBERS: usize = 12 << 20;

/// A series's bookkeeping, counted as numbers.
const SERIES_OVERHEAD: usize = 32;

#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct PatchTree {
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
    Fitted(SeriesLayout, Interpolant),
    /// Every slice's series, in C order of the ranks.
    Solved(Vec<Range<usize>>, Vec<Option<Series>>),
    OnDemand,
}

/// What the correction is over a box of slices.
pub(super) enum Correction {
    Zero,
    /// By one interpolant, so it is smooth.
    Interpolated,
    /// Slice by slice, each with an error of its own.
    Solved,
    /// It differs on the two sides of this.
    Cut(Cut),
}

impl PatchTree {
    pub fn build(grid: &Grid, solver: &Solver<'_>) -> Result<Self> {
        let rankings: Vec<Ranking> = grid.slice_axes().iter().map(|axis| axis.ranking()).collect();
        let whole = Patch { grid, rankings: &rankings, ranges: Window::whole(grid).slices };
        solver.reporter.begin(Stage::Solving, whole.slices());
        let regions = Builder { solver, stored: AtomicUsize::new(0) }.build(&whole)?;
        Ok(Self { rankings, regions })
    }

    pub(super) fn over(&self, patch: &Patch<'_>) -> Correction {
        let mut at = self.regions.len() - 1;
        loop {
            match self.regions[at] {
                Region::Cut { axis, rank, lower } if patch.ranges[axis].end <= rank => at -= lower,
                Region::Cut { axis, rank, .. } if patch.ranges[axis].start >= rank => at -= 1,
                Region::Cut { axis, rank, .. } => return Correction::Cut(Cut { axis, rank }),
                Region::Zero => return Correction::Zero,
                Region::Fitted(..) => return Correction::Interpolated,
                Region::Solved(..) | Region::OnDemand => return Correction::Solved,
            }
        }
    }

    pub fn reader<'a>(&'a self, grid: &'a Grid, solver: &'a Solver<'a>) -> Reader<'a> {
        let series = Series { parts: parts(solver.options), ..Series::default() };
        Reader { patch_tree: self, grid, solver, contracted: None, plane: Vec::new(), line: Vec::new(), series }
    }
}

struct Builder<'a> {
    solver: &'a Solver<'a>,
    stored: AtomicUsize,
}

impl Builder<'_> {
    fn build(&self, patch: &Patch<'_>) -> Result<Vec<Region>> {
        let is_full = self.stored.load(Ordering::Relaxed) > MOST_NUMBERS;
        let region = match if is_full { None } else { Some(self.outcome(patch)?) } {
            None => Region::OnDemand,
            Some(Outcome::Zero) => Region::Zero,
            Some(Outcome::Solved(series)) => {
                self.count(series.iter().flatten());
                Region::Solved(patch.ranges.clone(), series)
            }
            Some(Outcome::Fitted(layout, interpolant)) => {
                self.count(interpolant.nodes.iter().map(|(_, surplus)| surplus));
                Region::Fitted(layout, interpolant)
            }
            Some(Outcome::Cut(cut)) => return self.build_halves(patch, cut),
        };
        self.solver.reporter.advance(patch.slices());
        Ok(vec![region])
    }

    fn outcome(&self, patch: &Patch<'_>) -> Result<Outcome> {
        let corners = patch.corners();
        // Sizing the solver and trying the interpolant cost about this many direct solves.
        let is_small = patch.slices() <= 4 + corners.len().min(16) as u64 * 2;
        match patch.cut_at_regime(&corners) {
            None if corners.iter().all(|corner| vanishes(&patch.slice(corner), self.solver.options)) => {
                Ok(Outcome::Zero)
            }
            _ if is_small => {
                let solve = |ranks: &[usize]| {
                    let slice = patch.slice(ranks);
                    slice.validate(Method::Exact)?;
                    self.solver.direct(&slice, patch.grid.spot_bounds())
                };
                patch.map_slices(solve).map(Outcome::Solved)
            }
            Some(cut) => Ok(Outcome::Cut(cut)),
            None => fit(patch, self.solver, patch.slices()),
        }
    }

    fn build_halves(&self, patch: &Patch<'_>, Cut { axis, rank }: Cut) -> Result<Vec<Region>> {
        let (mut lower, mut upper) = (patch.clone(), patch.clone());
        (lower.ranges[axis].end, upper.ranges[axis].start) = (rank, rank);
        let (lower, upper) = rayon::join(|| self.build(&lower), || self.build(&upper));
        let (mut regions, upper) = (lower?, upper?);
        let cut = Region::Cut { axis, rank, lower: upper.len() + 1 };
        regions.extend(upper.into_iter().chain([cut]));
        Ok(regions)
    }

    fn count<'s>(&self, series: impl Iterator<Item = &'s Series>) {
        self.stored.fetch_add(series.map(|series| series.stored_numbers() + SERIES_OVERHEAD).sum(), Ordering::Relaxed);
    }
}

/// Looks slices up. Neighbours along the last two axes share most of the work.
pub(crate) struct Reader<'a> {
    patch_tree: &'a PatchTree,
    grid: &'a Grid,
    solver: &'a Solver<'a>,
    /// The region and the indices, but for the last, that `plane` and `line` were made for.
    contracted: Option<(usize, Vec<usize>)>,
    /// Over the last two axes, and over the last.
    plane: Surpluses,
    line: Surpluses,
    series: Series,
}

impl Reader<'_> {
    /// The correction of `slice`, which is at `indices`.
    pub fn series(&mut self, indices: &[usize], slice: &Slice<'_>) -> Result<Option<&Series>> {
        if vanishes(slice, self.solver.options) {
            return Ok(None);
        }
        let PatchTree { rankings, regions } = self.patch_tree;
        let rank = |axis: usize| rankings[axis].rank(indices[axis]);
        let mut at = regions.len() - 1;
        while let Region::Cut { axis, rank: cut, lower } = regions[at] {
            at -= if rank(axis) < cut { lower } else { 1 };
        }
        match &regions[at] {
            Region::Zero | Region::Cut { .. } => return Ok(None),
            Region::Solved(ranges, series) => {
                let number = ranges
                    .iter()
                    .enumerate()
                    .fold(0, |number, (axis, range)| number * range.len() + rank(axis) - range.start);
                return Ok(series[number].as_ref());
            }
            Region::OnDemand => match self.solver.direct(slice, self.grid.spot_bounds())? {
                Some(series) => self.series = series,
                None => return Ok(None),
            },
            Region::Fitted(layout, interpolant) => {
                let (axes, last) = (self.grid.slice_axes(), indices.len() - 1);
                let is_known = |count: usize| {
                    self.contracted
                        .as_ref()
                        .is_some_and(|(region, known)| *region == at && known[..count] == indices[..count])
                };
                if !is_known(last) {
                    let values: Vec<f64> = axes.iter().zip(indices).map(|(axis, &index)| axis.value(index)).collect();
                    let outer = last.saturating_sub(1);
                    if !is_known(outer) {
                        (self.plane, self.line) = Default::default();
                        interpolant.contract(&interpolant.nodes, 0, &values[..outer], &mut self.plane);
                    }
                    interpolant.contract(&self.plane, outer, &values[outer..last], &mut self.line);
                    self.contracted = Some((at, indices[..last].to_vec()));
                }
                layout.clear(slice, &mut self.series);
                interpolant.finish(&self.line, axes[last].value(indices[last]), 1.0, &mut self.series);
            }
        }
        Ok(Some(&self.series))
    }
}
