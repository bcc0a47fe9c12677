//! Runs a grid.

use std::ops::Range;
use std::sync::Arc;

use pollster::block_on;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;
use web_time::Instant;

use super::Summary;
use super::check::{Checkable, Sample, audit_count};
use super::drive::{Destination, drive};
use super::extrapolation::Extrapolation;
use super::surface_fit::QuotedSurfaces;
use crate::base::error::show;
use crate::base::pool::pool;
use crate::base::progress::{Observer, Reporter};
use crate::base::tuning::Tuning;
use crate::engine::cpu::{Element, Row, Spots};
use crate::engine::interpolation::{FitCache, PatchTree, PriceTable, Prices, Reader};
use crate::engine::kernel::Series;
use crate::engine::solver::Solver;
use crate::engine::tile::{Entry, Source, Tile, TileLimits};
use crate::model::grid::Window;
use crate::{Contract, Notice, Parameter, Topic};
use crate::{CorrectionSummary, Device, Error, Grid, JobKind, Method, Options, Precision, Result, Sink};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A validated grid with the solves that its method needs. It can be priced many times, whole or in parts.
#[derive(Clone, Debug)]
pub struct PreparedGrid {
    preparation: Arc<Preparation>,
    options: Options,
    window: Window,
    fits: Arc<FitCache>,
}

#[derive(Debug, serde::Serialize, serde::Deserialize)]
struct Preparation {
    grid: Grid,
    patch_tree: Option<PatchTree>,
    /// Finer solves for the check, with their slices' indices.
    audits: Vec<(Vec<usize>, Series)>,
    correction: CorrectionSummary,
    seconds: f64,
}

impl PreparedGrid {
    /// Validates the job and, for `exact`, finds the correction of every slice.
    pub fn new(grid: Grid, options: Options, observer: &dyn Observer) -> Result<Self> {
        options.validate()?;
        grid.validate(options.method)?;
        let started = Instant::now();
        let reporter = Reporter::new(observer, options.method, options.threads);
        let grid = with_surface_spot(grid, &reporter)?;
        let mut surfaces = QuotedSurfaces::default();
        grid.corners()
            .filter(|_| grid.curves().surface().is_some())
            .for_each(|corner| surfaces.see(&grid.deal_of(corner)));
        surfaces.fit_and_warn(&reporter)?;
        Extrapolation::default().see(grid.curves(), grid.longest_maturity(), &reporter);
        let (mut patch_tree, mut audits, mut correction) = (None, Vec::new(), CorrectionSummary::default());
        if options.method == Method::Exact {
            let solver = Solver::new(&options, &reporter).along_maturities(&grid);
            let (built, audited) = pool(options.threads)?
                .install(|| rayon::join(|| PatchTree::build(&grid, &solver), || audit(&grid, &options, &solver)));
            (patch_tree, audits, correction) = (Some(built?), audited?, solver.summary());
        }
        let seconds = started.elapsed().as_secs_f64();
        Ok(Self::from_preparation(Preparation { grid, patch_tree, audits, correction, seconds }, options))
    }

    fn from_preparation(preparation: Preparation, options: Options) -> Self {
        Self {
            window: Window::whole(&preparation.grid),
            preparation: Arc::new(preparation),
            options,
            fits: Arc::default(),
        }
    }

    /// This grid with its solves, for another process that runs the same release. Not a storage format.
    pub fn export(&self) -> Result<Vec<u8>> {
        serde_json::to_vec(&(VERSION, &self.options, &*self.preparation)).map_err(|error| Error::Io(error.into()))
    }

    /// The inverse of [`export`](Self::export), to be run on `threads` workers, and on `device` if the job left
    /// that to `auto`.
    pub fn import(bytes: &[u8], threads: Option<usize>, device: Device) -> Result<Self> {
        match serde_json::from_slice::<(String, Options, _)>(bytes) {
            Ok((version, options, preparation)) if version == VERSION => {
                let device = if options.device == Device::Auto { device } else { options.device };
                let options = Options { threads, device, ..options };
                options.validate().map(|()| Self::from_preparation(preparation, options))
            }
            _ => Err(Error::input(format!(
                "the grid was prepared by another release, but every worker must run {VERSION}"
            ))),
        }
    }

    /// For benchmarks: this grid with its solves but with no check, and with another tuning. It must share no
    /// cache with this one, or a timed run would leave out the work that filled it.
    #[doc(hidden)]
    #[must_use]
    pub fn unchecked(&self, tuning: Tuning) -> Self {
        let mut changed = self.clone();
        (changed.options.check, changed.options.tuning) = (0, tuning);
        changed
    }

    /// The whole grid, also for a window of it.
    pub fn grid(&self) -> &Grid {
        &self.preparation.grid
    }

    /// The options that it was prepared with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The type of the results.
    pub fn precision(&self) -> Precision {
        self.options().precision_for(JobKind::Grid)
    }

    /// How many cells a run gives.
    pub fn cells(&self) -> u64 {
        self.window.slice_count() * self.window.spots.len() as u64
    }

    /// What the solver did in preparing; `None` unless the method is `exact`.
    pub fn correction(&self) -> Option<CorrectionSummary> {
        self.preparation.patch_tree.as_ref().map(|_| self.preparation.correction)
    }

    /// The part within one range of the whole grid's indices for each axis. It shares this grid's solves,
    /// and numbers its cells from 0.
    pub fn window(&self, ranges: &[Range<usize>]) -> Result<Self> {
        Ok(Self { window: Window::new(self.grid(), ranges)?, ..self.clone() })
    }

    /// Prices and checks every cell, and keeps only the summary.
    pub fn summarize(&self, observer: &dyn Observer) -> Result<Summary> {
        block_on(self.run_async(None, observer))
    }

    /// Prices every cell into `sink`, in memory that does not grow with the grid.
    pub fn stream(&self, sink: &dyn Sink, observer: &dyn Observer) -> Result<Summary> {
        block_on(self.run_async(Some(sink), observer))
    }

    /// [`stream`](Self::stream) or [`summarize`](Self::summarize) for a browser, where nothing may block.
    #[doc(hidden)]
    pub async fn run_async(&self, sink: Option<&dyn Sink>, observer: &dyn Observer) -> Result<Summary> {
        match self.precision() {
            Precision::F32 => self.run::<f32>(sink.map_or(Destination::Nowhere, Destination::Sink), observer).await,
            Precision::F64 => self.run::<f64>(sink.map_or(Destination::Nowhere, Destination::Sink), observer).await,
        }
    }

    /// Prices an f32 grid into `values`: all the prices in C order, then all of each Greek.
    pub fn fill_f32(&self, values: &mut [f32], observer: &dyn Observer) -> Result<Summary> {
        self.fill(values, observer)
    }

    /// As [`fill_f32`](Self::fill_f32), for an f64 grid.
    pub fn fill_f64(&self, values: &mut [f64], observer: &dyn Observer) -> Result<Summary> {
        self.fill(values, observer)
    }

    fn fill<O: Element>(&self, values: &mut [O], observer: &dyn Observer) -> Result<Summary> {
        let needed = self.cells() * self.options().measures().len() as u64;
        if O::PRECISION != self.precision() || values.len() as u64 != needed {
            let (given, precision) = (values.len(), self.precision());
            return Err(Error::input(format!(
                "the buffer has {given} values of {}, but must have {needed} of {precision}",
                O::PRECISION
            )));
        }
        block_on(self.run(Destination::Memory(values), observer))
    }

    async fn run<O: Element>(&self, destination: Destination<'_, O>, observer: &dyn Observer) -> Result<Summary> {
        let (Preparation { grid, audits, seconds, .. }, options) = (&*self.preparation, &self.options);
        let reporter = Reporter::new(observer, options.method, options.threads);
        let solver = Solver::new(options, &reporter);
        let audits =
            audits.iter().filter_map(|(indices, series)| Some((self.window.slice_at(indices)?, series))).collect();
        let [least, greatest] = grid.spot_bounds();
        let origin = if least == greatest { least } else { (least * greatest).sqrt() };
        let (patch_tree, fitting) = (self.preparation.patch_tree.as_ref(), Instant::now());
        let table = PriceTable::build(Prices { grid, patch_tree, solver: &solver }, &self.window, &self.fits)?;
        let fitted = fitting.elapsed().as_secs_f64();
        let source = Cells {
            grid,
            window: &self.window,
            patch_tree,
            audits,
            solver: &solver,
            method: options.method,
            origin,
            has_box_tiles: table.is_some(),
        };

        let mut summary = drive(&source, table.as_ref(), options, &reporter, destination).await?;
        summary.seconds += seconds + fitted;
        summary.phases.host += fitted;
        summary.phases.solve = *seconds;
        summary.check.solves = source.audits.len() as u64;
        summary.correction = self.correction().map(|mut correction| {
            correction.merge(&solver.summary());
            correction
        });
        Ok(summary)
    }
}

/// One fit serves every spot, so a spot axis must say at which the volatilities were quoted. By tenor they hardly
/// depend on it, and the middle of the axis is taken.
fn with_surface_spot(grid: Grid, reporter: &Reporter<'_>) -> Result<Grid> {
    let longest = grid.cell(0).with(Parameter::Maturity, grid.longest_maturity());
    if grid.spot_axis().is_none()
        || longest.given(Parameter::SurfaceSpot).is_some()
        || !grid.slice_of(&longest).needs_fit()
    {
        return Ok(grid);
    }
    let [least, greatest] = grid.spot_bounds();
    if least < greatest && grid.curves().surface().is_some() {
        let message = "spot is an axis, so surface_spot must say at which spot the quotes of vol_surface were made";
        return Err(Error::parameter(Parameter::SurfaceSpot, message.to_owned()));
    }
    let middle = least.midpoint(greatest);
    if least < greatest {
        let message = format!(
            "beside cash_dividends, implied volatilities hold at one spot; that is taken to be {}, the middle of the \
             axis, unless surface_spot says otherwise",
            show(middle)
        );
        reporter.tell(&Notice::Input { topic: Topic::Assumption, message });
    }
    Ok(grid.with(Parameter::SurfaceSpot, middle))
}

/// Solves random slices more finely. In a grid large enough to interpolate, they are almost never nodes.
fn audit(grid: &Grid, options: &Options, solver: &Solver<'_>) -> Result<Vec<(Vec<usize>, Series)>> {
    let (window, count) = (Window::whole(grid), audit_count(options.check.min(grid.cells())));
    let slice_at = |number: u64| grid.slice_of(&grid.cell(number * window.spots.len() as u64));
    let mut random = Pcg64Mcg::seed_from_u64(grid.cells());
    let mut slices = Vec::new();
    for _ in 0..16 * count {
        let slice = random.random_range(0..window.slice_count());
        if slices.len() < count && !slices.contains(&slice) && solver.is_needed(&slice_at(slice), grid.spot_bounds()) {
            slices.push(slice);
        }
    }
    let solve = |slice: u64| Ok((window.indices(slice), solver.finer(&slice_at(slice), grid.spot_bounds())?));
    slices.into_par_iter().map(solve).collect()
}

/// The cells of a window.
struct Cells<'a> {
    grid: &'a Grid,
    window: &'a Window,
    patch_tree: Option<&'a PatchTree>,
    audits: Vec<(u64, &'a Series)>,
    solver: &'a Solver<'a>,
    method: Method,
    origin: f64,
    /// A price table needs each tile to be a box.
    has_box_tiles: bool,
}

impl Cells<'_> {
    fn spot_count(&self) -> u64 {
        self.window.spots.len() as u64
    }

    fn reader(&self) -> Option<Reader<'_>> {
        self.patch_tree.map(|patch_tree| patch_tree.reader(self.grid, self.solver))
    }

    /// Without its spot.
    fn contract(&self, slice: u64) -> Contract {
        let axes = self.grid.slice_axes().iter().zip(self.window.indices(slice));
        axes.fold(*self.grid.contract(), |contract, (axis, index)| contract.with(axis.parameter(), axis.value(index)))
    }

    /// The cells of `slice` on both sides of each barrier, if the spots are in order.
    fn beside_barriers(&self, slice: u64) -> impl Iterator<Item = u64> {
        let barriers = self.grid.slice_of(&self.contract(slice)).product.barriers;
        barriers.levels.into_iter().flatten().flat_map(move |level| {
            let is_below = |index: u64| self.grid.spot(self.window.spots.start + index as usize) < level;
            let (mut first, mut last) = (0, self.spot_count() - 1);
            while last - first > 1 {
                let middle = (first + last) / 2;
                *if is_below(middle) == is_below(first) { &mut first } else { &mut last } = middle;
            }
            [first, last].map(|index| slice * self.spot_count() + index)
        })
    }
}

impl Source for Cells<'_> {
    fn cells(&self) -> u64 {
        self.window.slice_count() * self.spot_count()
    }

    fn shares_spots(&self) -> bool {
        true
    }

    fn tile_at(&self, first_cell: u64, limits: TileLimits) -> Tile {
        let (slice, offset) = (first_cell / self.spot_count(), (first_cell % self.spot_count()) as usize);
        let start = self.window.spots.start + offset;
        // A spot costs far more memory than a cell.
        let spots = start..self.window.spots.end.min(start + limits.cells.min(limits.slices.max(1 << 16)));
        let whole_slices = (limits.cells / spots.len()).min(limits.slices) as u64;
        let mut slices =
            if spots == self.window.spots { whole_slices.min(self.window.slice_count() - slice) } else { 1 };
        if self.has_box_tiles {
            slices = self.window.box_length(slice, slices);
        }
        Tile { first_cell, cells: slices as usize * spots.len(), slices: slice..slice + slices, spots }
    }

    fn load_spots(&self, tile: &Tile, spots: &mut Spots) {
        tile.spots.clone().for_each(|index| spots.push(self.grid.spot(index), self.origin));
    }

    fn visit(&self, tile: &Tile, runs: &[Range<usize>], visit: &mut dyn FnMut(Entry<'_>) -> Result<()>) -> Result<()> {
        let mut reader = self.reader();
        runs.iter().try_for_each(|run| {
            let mut cell = run.start * tile.spots.len();
            self.window.walk(self.grid, tile.slices_of(run), |slice, indices| {
                slice.validate(self.method)?;
                let correction = match &mut reader {
                    Some(reader) => reader.series(indices, slice)?,
                    None => None,
                };
                let row = Row { spots: 0..tile.spots.len(), cell };
                cell += tile.spots.len();
                visit(Entry { slice, origin: self.origin, correction, row })
            })
        })
    }
}

impl Checkable for Cells<'_> {
    fn telling_cells(&self, most: usize) -> Vec<u64> {
        let spots = self.spot_count();
        let mut cells = Vec::new();
        let each = (most / (2 * self.audits.len().max(1))).clamp(1, 12) as u64;
        for &(slice, _) in &self.audits {
            cells.extend((0..each).map(|index| slice * spots + (2 * index + 1) * spots / (2 * each)));
        }
        cells.extend(self.audits.iter().flat_map(|&(slice, _)| self.beside_barriers(slice)));

        let mut random = Pcg64Mcg::seed_from_u64(self.cells());
        let corners = 1_u64 << self.window.slices.len();
        for turn in 0..most.div_ceil(4) as u64 {
            // An odd multiplier visits every corner once, and varies all the axes from the start.
            let corner = turn.wrapping_mul(0x9e37_79b9) % corners;
            let ends = self.window.slices.iter().enumerate();
            let indices: Vec<usize> =
                ends.map(|(bit, range)| if corner >> bit & 1 == 1 { range.end - 1 } else { range.start }).collect();
            if let Some(slice) = self.window.slice_at(&indices).filter(|_| turn < corners) {
                cells.extend([slice * spots, slice * spots + spots - 1]);
            }
            cells.extend(self.beside_barriers(random.random_range(0..self.window.slice_count())));
        }
        cells
    }

    fn sample(&self, cell: u64) -> Result<Sample> {
        let slice = cell / self.spot_count();
        let spot = self.grid.spot(self.window.spots.start + (cell % self.spot_count()) as usize);
        let deal = self.grid.deal_of(self.contract(slice).with(Parameter::Spot, spot));
        let correction = match (self.audits.iter().find(|(audited, _)| *audited == slice), self.patch_tree) {
            (Some(&(_, series)), _) => Some(series.clone()),
            (None, Some(patch_tree)) => {
                patch_tree.reader(self.grid, self.solver).series(&self.window.indices(slice), &deal.slice())?.cloned()
            }
            (None, None) => None,
        };
        Ok(Sample { deal, correction })
    }
}
