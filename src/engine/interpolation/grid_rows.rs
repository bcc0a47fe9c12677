//! Prices an f32 grid on the CPU from a few slices of each segment of its last slice axis.
//!
//! A price is analytic in the market's parameters, so a dozen nodes usually give all the digits that f32 has. A spot
//! whose polynomial does not end is priced by the kernels in every slice, and so is a segment over which the law of
//! the spot changes too much.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use super::newton::{MOST_NODES, Nodes, Polynomials};
use crate::base::real::Real;
use crate::engine::cpu::{self, Row, Spots};
use crate::engine::kernel::Compiler;
use crate::engine::tile::{GridRows, Tile};
use crate::model::grid::Segments;
use crate::model::slice::Slice;
use crate::{Greek, Method, Options, Precision, Result};

/// A term is small below this share of what the price, or a Greek, may be off. The kernels' rounding shows in the
/// terms too, so spots where it is large are not interpolated.
const SMALL_SHARE: f64 = 0.1;

/// Over a segment, the mean of the log spot may move by this many deviations, and a variance grow this many times.
const MOST_MOVE: f64 = 6.0;
const MOST_GROWTH: f64 = 100.0;

/// Segments whose nodes are kept, at 40 kB each.
const MOST_KNOWN: usize = 32;

/// A run of a tile's slices that one polynomial serves: they are in one grid row, and in one segment of it.
struct Part {
    grid_row: u64,
    indices: Range<usize>,
    /// The first, in the tile.
    cell: usize,
    nodes: Rc<Nodes>,
}

/// Some slices of a grid row that the kernels must price. Their results go one after another from `cell`.
struct KernelBatch {
    grid_row: u64,
    indices: Vec<usize>,
    cell: usize,
    spots: Vec<Range<usize>>,
}

/// The kernels, with what they need to price slices of a grid.
pub(crate) struct Kernels<'a, R: Real> {
    pub grid_rows: &'a dyn GridRows,
    pub segments: Segments,
    pub options: &'a Options,
    pub compiler: &'a mut Compiler<R>,
    pub spots: &'a mut Spots,
}

/// What a worker keeps between tiles.
#[derive(Default)]
pub(crate) struct RowInterpolator {
    /// By a segment's first index.
    known: HashMap<usize, Rc<Nodes>>,
    /// The nodes that the last tile took. More change no price.
    enough: usize,
    /// By measure, then by part, then by node, then by spot.
    values: Vec<f32>,
    polynomials: Polynomials,
}

impl RowInterpolator {
    /// Fills `planes`, and returns how many cells were priced in f64.
    pub fn price<R: Real>(
        &mut self,
        mut kernels: Kernels<'_, R>,
        tile: &Tile,
        planes: &mut [&mut [f32]],
    ) -> Result<usize> {
        let (smooth, steep): (Vec<Part>, Vec<Part>) =
            (self.parts(kernels.grid_rows, kernels.segments, tile).into_iter())
                .partition(|part| is_gentle(&ends(kernels.grid_rows, part), kernels.options.method));
        let mut count = if self.enough == 0 { MOST_NODES } else { self.enough };
        let mut batches = self.interpolate(&mut kernels, &smooth, count, planes)?;
        if count < MOST_NODES && !batches.is_empty() {
            count = MOST_NODES;
            batches = self.interpolate(&mut kernels, &smooth, count, planes)?;
        }
        batches.extend(steep.iter().map(|part| part.batch(&vec![true; tile.spots.len()])));
        kernels.price(&batches, planes).map(|(widened, _)| widened)
    }

    fn parts(&mut self, grid_rows: &dyn GridRows, segments: Segments, tile: &Tile) -> Vec<Part> {
        let (grid, mut parts, mut slice) = (grid_rows.grid(), Vec::new(), tile.slices.start);
        while slice < tile.slices.end {
            let (grid_row, rest) = grid_rows.window().row_from(slice);
            let segment = segments.around(rest.start);
            let indices = rest.start..rest.end.min(segment.end).min(rest.start + (tile.slices.end - slice) as usize);
            if self.known.len() > MOST_KNOWN {
                self.known.clear();
            }
            let axis = &grid.slice_axes()[grid.slice_axes().len() - 1];
            let nodes = self.known.entry(segment.start);
            let nodes = nodes.or_insert_with(|| Rc::new(Nodes::new(axis, segment, grid.longest_maturity()))).clone();
            let cell = (slice - tile.slices.start) as usize * tile.spots.len();
            slice += indices.len() as u64;
            parts.push(Part { grid_row, indices, cell, nodes });
        }
        parts
    }

    /// Fills the cells of `parts` from `count` nodes each, and returns what the kernels must price again.
    fn interpolate<R: Real>(
        &mut self,
        kernels: &mut Kernels<'_, R>,
        parts: &[Part],
        count: usize,
        planes: &mut [&mut [f32]],
    ) -> Result<Vec<KernelBatch>> {
        let (spots, options) = (kernels.spots.levels.len(), kernels.options);
        let (level, plane_size) = (cpu::tuned_level(&options.tuning).1, (parts.len() * count * spots).max(1));
        let for_nodes = |(number, part): (usize, &Part)| KernelBatch {
            grid_row: part.grid_row,
            indices: part.nodes.indices.iter().copied().take(count).collect(),
            cell: number * count * spots,
            spots: std::iter::once(0..spots).collect(),
        };
        self.values.resize(planes.len() * plane_size, 0.0);
        let batches: Vec<KernelBatch> = parts.iter().enumerate().map(for_nodes).collect();
        let (_, fit_f32) = kernels.price(&batches, &mut self.values.chunks_mut(plane_size).collect::<Vec<_>>())?;

        let (mut again, mut allowed, mut rough) = (Vec::new(), vec![0.0; spots], vec![false; spots]);
        self.enough = 0;
        for ((part, batch), fits_f32) in parts.iter().zip(&batches).zip(fit_f32) {
            let ends = ends(kernels.grid_rows, part);
            rough.fill(!fits_f32);
            let greeks = std::iter::once(None).chain(options.greeks.iter().copied().map(Some));
            for ((plane, values), greek) in planes.iter_mut().zip(self.values.chunks(plane_size)).zip(greeks) {
                let values = &values[batch.cell..][..count * spots];
                set_allowed(&ends, greek, &kernels.spots.levels, &mut allowed);
                self.enough = self.enough.max(self.polynomials.fit(level, &part.nodes, values, &allowed, &mut rough));
                let (cells, least) = (part.indices.len() * spots, greek.map_or(0.0, |_| f32::NEG_INFINITY));
                self.polynomials.evaluate(
                    level,
                    &part.nodes,
                    part.indices.start,
                    least,
                    &mut plane[part.cell..][..cells],
                );
            }
            again.extend(rough.contains(&true).then(|| part.batch(&rough)));
        }
        // One to spare, since a tile that finds too few starts again.
        self.enough = if again.is_empty() { (self.enough + 1).min(MOST_NODES) } else { MOST_NODES };
        Ok(again)
    }
}

impl Part {
    /// Every slice, at the spots that are `wanted`.
    fn batch(&self, wanted: &[bool]) -> KernelBatch {
        let (mut spots, mut start) = (Vec::new(), 0);
        for run in wanted.chunk_by(|a, b| a == b) {
            spots.extend(run[0].then_some(start..start + run.len()));
            start += run.len();
        }
        KernelBatch { grid_row: self.grid_row, indices: self.indices.clone().collect(), cell: self.cell, spots }
    }
}

impl<R: Real> Kernels<'_, R> {
    /// Returns how many cells were priced in f64 and, by order, whether f32 can hold its first three slices,
    /// which for nodes are the middle and the ends.
    fn price(&mut self, batches: &[KernelBatch], planes: &mut [&mut [f32]]) -> Result<(usize, Vec<bool>)> {
        let Self { grid_rows, options, compiler, spots, .. } = self;
        let (level, width) = (cpu::tuned_level(&options.tuning).1, spots.levels.len());
        if batches.is_empty() {
            return Ok((0, Vec::new()));
        }
        let (mut rows, mut visits) = (Vec::new(), Vec::new());
        for (number, batch) in batches.iter().enumerate() {
            // In the axis's order, since neighbours share the work of finding their corrections.
            let first = rows.len();
            rows.extend((0..batch.indices.len()).map(|row| (number, row)));
            rows[first..].sort_unstable_by_key(|&(_, row)| batch.indices[row]);
            visits.push((batch.grid_row, rows[first..].iter().map(|&(_, row)| batch.indices[row]).collect()));
        }
        let (mut rows, mut fit_f32, mut outcome) = (rows.into_iter(), vec![true; batches.len()], Ok(()));
        let widened = cpu::with_pricer(level, spots, &options.greeks, planes, &mut |pricer| {
            outcome = grid_rows.visit_rows(&visits, &mut |entry| {
                let ((number, row), program) = (rows.next().unwrap_or_default(), entry.compile(compiler));
                fit_f32[number] &= program.fits_f32 || row >= 3;
                for spots in &batches[number].spots {
                    let cell = batches[number].cell + row * width + spots.start;
                    pricer.price(program, &Row { spots: spots.clone(), cell });
                }
                Ok(())
            });
        });
        outcome.map(|()| (widened, fit_f32))
    }
}

fn ends<'a>(grid_rows: &'a dyn GridRows, part: &Part) -> [Slice<'a>; 2] {
    part.nodes.ends.map(|index| grid_rows.window().slice_of_row(grid_rows.grid(), part.grid_row, index))
}

/// Whether no feature of a price can be much narrower than the gaps between nodes.
fn is_gentle(ends: &[Slice<'_>; 2], method: Method) -> bool {
    let [low, high] = ends.each_ref().map(|slice| slice.terminal::<f64>().moments());
    let variances = [low.variance, high.variance, low.own_variance, high.own_variance];
    let (least, most) = (variances.into_iter().fold(f64::MAX, f64::min), variances.into_iter().fold(0.0, f64::max));
    let moved = (high.log_bond - low.log_bond).abs() + (high.paid_out - low.paid_out).abs() + (most - least) / 2.0;
    // On dates the closed form's barrier moves with the volatility, and only the correction removes that kink.
    let [first, last] = ends.each_ref().map(|slice| slice.barrier_shift::<f64>(&slice.product.claims()));
    moved < MOST_MOVE * least.sqrt() && most < MOST_GROWTH * least && (method == Method::Exact || first == last)
}

/// By spot: the size of a small term of `greek`, or of the price.
fn set_allowed(ends: &[Slice<'_>; 2], greek: Option<Greek>, levels: &[f64], allowed: &mut [f32]) {
    let pairs = allowed.iter_mut().zip(levels);
    let Some(greek) = greek else {
        let share = SMALL_SHARE * Precision::F32.bound();
        return pairs.for_each(|(allowed, &spot)| *allowed = (share * ends[0].product.scale(spot)) as f32);
    };
    let [low, high] = ends.each_ref().map(|slice| slice.allowance(SMALL_SHARE * Precision::F32.bound()));
    pairs.for_each(|(allowed, &spot)| *allowed = low(greek, spot, 0.0).min(high(greek, spot, 0.0)) as f32);
}
