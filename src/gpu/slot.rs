//! One worker's way to the GPU: packs a tile's slices, dispatches them, and fills in what f32 cannot hold.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use bytemuck::Zeroable;

use super::Gpu;
use super::buffers::{Buffers, Upload};
use super::layout::{self, Header, split};
use super::shader::{Variant, iterations};
use crate::cpu::{self, Element, Row, Spots};
use crate::kernel::{Coefficients, Compiler, F32_LEVELS, Program};
use crate::real::{FIRST_TANGENT, JET_PARTS, Real, part_of};
use crate::tile::{Source, Tile};
use crate::tuning::Phases;
use crate::{Options, Result};

/// A tile whose tables outgrow this many floats is dispatched in parts. It is 1/32 of the least binding limit.
const MOST_TABLE: usize = 1 << 20;

/// An invocation prices up to this many cells, to spread the cost of reading its slice. Hardware needs
/// many invocations to fill it; a software adapter has few lanes and reads slowly.
const CELLS_PER_THREAD: u32 = 8;
const CELLS_PER_SOFTWARE_THREAD: u32 = 128;
const MOST_ITERATIONS: u32 = 60_000;

pub(crate) struct Slot<'a> {
    gpu: &'a Gpu,
    options: &'a Options,
    buffers: Option<Buffers>,
    /// It only grows, so that a run compiles few pipelines.
    variant: Variant,
    spots: Vec<layout::Spot>,
    /// The source's spots that `spots` holds, and whether the device has them too.
    held_spots: (std::ops::Range<usize>, bool),
    part: Part,
    phases: Phases,
}

/// The slices of the next dispatch.
#[derive(Default)]
struct Part {
    headers: Vec<Header>,
    coefficients: Vec<f32>,
    table: Vec<f32>,
    /// Within the tile.
    first_slice: usize,
    cells: std::ops::Range<usize>,
    iterations: u32,
    /// The size of the programs that wait for the CPU, in floats.
    set_aside: usize,
}

impl<'a> Slot<'a> {
    pub fn new(gpu: &'a Gpu, options: &'a Options) -> Self {
        let variant = Variant { greeks: !options.greeks.is_empty(), shared_spots: true, uses: 0 };
        Self {
            gpu,
            options,
            buffers: None,
            variant,
            spots: Vec::new(),
            held_spots: (0..0, false),
            part: Part::default(),
            phases: Phases::default(),
        }
    }

    pub fn phases(&self) -> Phases {
        self.phases
    }

    /// Prices `tile` into `planes`, and returns how many of its cells needed f64.
    pub fn price<R: Real, O: Element>(
        &mut self,
        source: &dyn Source,
        tile: &Tile,
        compiler: &mut Compiler<R>,
        spots: &mut Spots,
        planes: &mut [&mut [O]],
    ) -> Result<usize> {
        self.gpu.health()?;
        self.variant.shared_spots = source.shares_spots();
        if self.held_spots.0 != tile.spots {
            let pack = |(&level, &log): (&f64, &f64)| {
                let (coarse, fine) = split(log);
                // A level beyond f32's range is priced on the CPU, but must make no infinity here.
                let level = level.clamp(*F32_LEVELS.start(), *F32_LEVELS.end()) as f32;
                layout::Spot { coarse, fine, level, slice: 0 }
            };
            self.spots.clear();
            self.spots.extend(spots.levels.iter().zip(&spots.logs).map(pack));
            self.held_spots = (tile.spots.clone(), false);
        }
        self.part.start_at(0, 0);

        let (mut wide, mut widened) = (Vec::new(), 0);
        let mut packing = Instant::now();
        source.visit(tile, &mut |entry| {
            let program = entry.compile(compiler);
            if program.fits_f32 && spots.fit_f32(&entry.row) {
                self.push(program);
            } else {
                wide.push((program.clone(), entry.row.clone()));
                self.part.set_aside += (size_of::<Program<R>>() + size_of_val(&program.table[..])) / size_of::<f32>();
                self.part.push_blank::<R>();
            }
            if !self.variant.shared_spots {
                let index = (self.part.first_slice + self.part.headers.len() - 1) as u32;
                self.spots[entry.row.spots.clone()].iter_mut().for_each(|spot| spot.slice = index);
                self.held_spots.1 = false;
            }
            self.part.cells.end += entry.row.spots.len();
            if self.part.table.len() + self.part.set_aside > MOST_TABLE || self.part.cells.end == tile.cells {
                self.phases.host += packing.elapsed().as_secs_f64();
                // wgpu panics on some driver failures instead of reporting them.
                catch_unwind(AssertUnwindSafe(|| self.dispatch(tile, planes)))
                    .unwrap_or_else(|_| Err(self.gpu.fail("the driver broke down")))?;
                widened += self.price_wide(&mut wide, spots, planes);
                self.part.start_at(self.part.first_slice + self.part.headers.len(), self.part.cells.end);
                packing = Instant::now();
            }
            Ok(())
        })?;
        Ok(widened)
    }

    fn push<R: Real>(&mut self, program: &Program<R>) {
        let part = &mut self.part;
        if part.headers.last().is_none_or(|last| !last.shape.is_same(&program.shape)) {
            self.variant.admit(&program.shape);
            part.iterations = part.iterations.max(iterations(&program.shape));
        }
        let anchors = program.coefficients.anchors.map(|anchor| split(anchor.value()));
        let table = (part.table.len() / floats::<R>()) as u32;
        part.headers.push(Header { shape: program.shape, coarse: anchors.map(|(coarse, _)| coarse), table });

        let start = part.coefficients.len();
        part.coefficients.resize(start + COEFFICIENTS * floats::<R>(), 0.0);
        let mut slots = part.coefficients[start..].chunks_exact_mut(floats::<R>());
        Coefficients::filled(())
            .zip(&program.coefficients, |(), number| slots.next().into_iter().for_each(|slot| write(slot, number)));
        for (anchor, (_, fine)) in anchors.into_iter().enumerate() {
            part.coefficients[start + anchor * floats::<R>()] = fine;
        }

        let start = part.table.len();
        part.table.resize(start + program.table.len() * floats::<R>(), 0.0);
        part.table[start..]
            .chunks_exact_mut(floats::<R>())
            .zip(&program.table)
            .for_each(|(slot, &number)| write(slot, number));
    }

    fn dispatch<O: Element>(&mut self, tile: &Tile, planes: &mut [&mut [O]]) -> Result<()> {
        let (part, tuning) = (&self.part, &self.options.tuning);
        let (rows, spots_per_slice, first_spot) = match self.variant.shared_spots {
            true => (part.headers.len(), self.spots.len() as u32, 0),
            false => (part.cells.len(), 1, part.cells.start as u32),
        };
        let most = if self.gpu.adapter().software { CELLS_PER_SOFTWARE_THREAD } else { CELLS_PER_THREAD };
        let threads_per_slice = spots_per_slice.div_ceil((MOST_ITERATIONS / part.iterations.max(1)).clamp(1, most));
        let parts = self.options.greeks.iter().rfold(0, |parts, &greek| (parts | part_of(greek) as u32) << 3);

        let _turn = self.gpu.take_turn();
        let starting = Instant::now();
        let pipeline = self.gpu.pipeline(self.variant);
        let mut upload = Upload {
            tile: layout::Tile {
                cells: part.cells.len() as u32,
                threads: rows as u32 * threads_per_slice,
                spots_per_slice,
                threads_per_slice,
                first_spot,
                first_slice: part.first_slice as u32,
                measures: planes.len() as u32,
                parts,
            },
            inputs: [
                bytemuck::cast_slice(&self.spots),
                bytemuck::cast_slice(&part.headers),
                bytemuck::cast_slice(&part.coefficients),
                bytemuck::cast_slice(&part.table),
            ],
            spots_changed: !self.held_spots.1,
            pipeline: &pipeline,
            fault: tuning.fault.filter(|&(_, cell)| tile.contains(cell)).map(|(fault, _)| fault),
            skip_kernels: tuning.skip_kernels,
        };
        let buffers = match self.buffers.take() {
            Some(buffers) if buffers.hold(&upload) => buffers,
            outgrown => {
                upload.spots_changed = true;
                Buffers::new(self.gpu, &upload, outgrown.as_ref(), tuning.timestamps)
            }
        };
        self.held_spots.1 = true;
        self.phases.start_up += starting.elapsed().as_secs_f64();
        self.buffers.insert(buffers).run(self.gpu, &upload, &mut self.phases, |results| {
            for (plane, results) in planes.iter_mut().zip(results.chunks_exact(part.cells.len())) {
                // Adding 0 turns -0 into 0, which a shader compiler need not do.
                plane[part.cells.clone()]
                    .iter_mut()
                    .zip(results)
                    .for_each(|(cell, &value)| *cell = O::narrow((value + 0.0).into()));
            }
        })
    }

    fn price_wide<R: Real, O: Element>(
        &self,
        wide: &mut Vec<(Program<R>, Row)>,
        spots: &mut Spots,
        planes: &mut [&mut [O]],
    ) -> usize {
        cpu::with_pricer(cpu::tuned_level(&self.options.tuning).1, spots, &self.options.greeks, planes, &mut |pricer| {
            wide.drain(..).for_each(|(program, row)| pricer.price(&program, &row));
        })
    }
}

const COEFFICIENTS: usize = size_of::<Coefficients<f32>>() / size_of::<f32>();

/// The floats in one of the shader's numbers.
const fn floats<R: Real>() -> usize {
    if R::HAS_TANGENTS { JET_PARTS } else { 1 }
}

#[inline]
fn write<R: Real>(slot: &mut [f32], number: R) {
    slot[0] = number.value() as f32;
    slot.iter_mut().skip(FIRST_TANGENT).zip(number.tangents()).for_each(|(slot, tangent)| *slot = tangent as f32);
}

impl Part {
    fn start_at(&mut self, slice: usize, cell: usize) {
        self.headers.clear();
        self.coefficients.clear();
        self.table.clear();
        (self.first_slice, self.cells, self.iterations, self.set_aside) = (slice, cell..cell, 0, 0);
    }

    /// Holds the place of a slice that the CPU will price.
    fn push_blank<R: Real>(&mut self) {
        self.headers.push(Header::zeroed());
        self.coefficients.resize(self.coefficients.len() + COEFFICIENTS * floats::<R>(), 0.0);
    }
}
