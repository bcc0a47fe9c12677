//! One worker's way to the GPU: packs a tile's slices, dispatches them, and fills in what f32 cannot hold.

use std::ops::Range;

use web_time::Instant;

use super::buffers::{Buffers, Fetch, Fetched, Upload};
use super::layout::{self, DIGEST_CELLS, split};
use super::part::Part;
use super::shader::Shader;
use super::{Digest, Gpu};
use crate::base::real::{Real, part_of};
use crate::base::tuning::Phases;
use crate::engine::cpu::{self, Element, Row, Spots, Statistics};
use crate::engine::kernel::{Compiler, F32_LEVELS, Program};
use crate::engine::tile::{Source, Tile};
use crate::{Error, Options, Result};

/// Each value for the check is a copy command. Past this many, one copy of the whole tile is quicker.
const MOST_PICKED: usize = 128;

/// The programs that f32 cannot hold.
type Wide<R> = Vec<(Program<R>, Row)>;

pub(crate) struct Slot<'a> {
    gpu: &'a Gpu,
    options: &'a Options,
    /// For each measure, the shader's plane: those stand in the order of a number's parts.
    planes: Vec<usize>,
    buffers: Option<Buffers>,
    spots: Vec<layout::Spot>,
    /// The source's spots that `spots` holds, and whether the device has them too.
    held_spots: (Range<usize>, bool),
    part: Part,
    /// Cleared once a tile had to be priced again for want of a digest, since its neighbours will be like it.
    digests: bool,
    phases: Phases,
}

impl<'a> Slot<'a> {
    pub fn new(gpu: &'a Gpu, options: &'a Options, shared_spots: bool) -> Self {
        let greeks = &options.greeks;
        let plane_of = |&greek| greeks.iter().filter(|&&other| part_of(other) <= part_of(greek)).count();
        Self {
            gpu,
            options,
            planes: [0].into_iter().chain(greeks.iter().map(plane_of)).collect(),
            buffers: None,
            spots: Vec::new(),
            held_spots: (0..0, false),
            part: Part::new(greeks, shared_spots),
            digests: !options.tuning.read_back.unwrap_or(gpu.adapter().software),
            phases: Phases::default(),
        }
    }

    pub fn phases(&self) -> Phases {
        self.phases
    }

    /// Prices `tile` into `planes`, and returns how many of its cells needed f64.
    pub async fn price<R: Real, O: Element>(
        &mut self,
        source: &dyn Source,
        tile: &Tile,
        compiler: &mut Compiler<R>,
        spots: &mut Spots,
        planes: &mut [&mut [O]],
    ) -> Result<usize> {
        let (order, mut widened) = (self.planes.clone(), 0);
        self.begin(tile, spots)?;
        while let Some(wide) = self.pack_next(source, tile, compiler, spots)? {
            let cells = self.part.cells.clone();
            self.dispatch(tile, Fetch::Planes, &mut |fetched| {
                for (plane, &own) in planes.iter_mut().zip(&order) {
                    let results = &fetched.values[own * cells.len()..][..cells.len()];
                    plane[cells.clone()]
                        .iter_mut()
                        .zip(results)
                        .for_each(|(cell, &value)| *cell = O::narrow(widen(value)));
                }
            })
            .await?;
            let Options { tuning, greeks, .. } = self.options;
            widened += cpu::with_pricer(cpu::tuned_level(tuning).1, spots, greeks, planes, &mut |pricer| {
                wide.iter().for_each(|(program, row)| pricer.price(program, row));
            });
        }
        Ok(widened)
    }

    /// Prices `tile`, and brings back only its statistics and the cells in `picks`. `None` if it must be
    /// [priced](Self::price) whole instead: the picks are many, or some value needs f64 or is not finite.
    pub async fn digest<R: Real>(
        &mut self,
        source: &dyn Source,
        tile: &Tile,
        compiler: &mut Compiler<R>,
        spots: &mut Spots,
        picks: &[u64],
    ) -> Result<Option<Digest>> {
        let order = self.planes.clone();
        if !self.digests || picks.len() * order.len() > MOST_PICKED {
            return Ok(None);
        }
        let statistics = Statistics { min: f64::INFINITY, max: 0.0, sum: 0.0 };
        let mut digest = Digest { statistics, picked: Vec::new() };
        self.begin(tile, spots)?;
        while self.digests
            && let Some(wide) = self.pack_next(source, tile, compiler, spots)?
        {
            if !wide.is_empty() {
                self.digests = false;
                break;
            }
            let cells = self.part.cells.clone();
            let (first, count) = (cells.start, cells.len());
            let within = |&cell: &u64| Some((cell - tile.first_cell) as usize).filter(|cell| cells.contains(cell));
            let picks: Vec<usize> = picks.iter().filter_map(within).collect();
            let places = picks.iter().flat_map(|cell| order.iter().map(move |plane| plane * count + cell - first));
            let mut is_whole = false;
            self.dispatch(tile, Fetch::Digest(&places.collect::<Vec<_>>()), &mut |fetched| {
                is_whole = true;
                fetched.digests.iter().for_each(|more| add(&mut digest.statistics, more));
                let values =
                    fetched.values.chunks(order.len()).map(|values| values.iter().copied().map(widen).collect());
                digest.picked.extend(picks.iter().map(|&cell| tile.first_cell + cell as u64).zip(values));
            })
            .await?;
            self.digests = is_whole;
        }
        Ok(self.digests.then_some(digest))
    }

    fn load_spots(&mut self, tile: &Tile, spots: &Spots) {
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
    }

    fn begin(&mut self, tile: &Tile, spots: &Spots) -> Result<()> {
        self.load_spots(tile, spots);
        self.part.start_at(0, 0);
        self.gpu.health()
    }

    /// Packs the tile's next slices, until they make a dispatch. `None` if no slice is left.
    fn pack_next<R: Real>(
        &mut self,
        source: &dyn Source,
        tile: &Tile,
        compiler: &mut Compiler<R>,
        spots: &Spots,
    ) -> Result<Option<Wide<R>>> {
        if self.part.cells.end == tile.cells {
            return Ok(None);
        }
        self.part.start_at(self.part.first_slice + self.part.headers.len(), self.part.cells.end);
        let rest = Tile { slices: tile.slices.start + self.part.first_slice as u64..tile.slices.end, ..tile.clone() };
        let (mut wide, mut is_full, packing) = (Vec::new(), false, Instant::now());
        let visited = source.visit(&rest, &mut |entry| {
            let program = entry.compile(compiler);
            if program.fits_f32 && spots.fit_f32(&entry.row) {
                self.part.push(program);
            } else {
                self.part.set_aside(program);
                wide.push((program.clone(), Row { cell: self.part.cells.end, ..entry.row.clone() }));
            }
            if !self.part.variant.shared_spots {
                let slice = (self.part.first_slice + self.part.headers.len() - 1) as u32;
                self.spots[entry.row.spots.clone()].iter_mut().for_each(|spot| spot.slice = slice);
                self.held_spots.1 = false;
            }
            self.part.cells.end += entry.row.spots.len();
            is_full = self.part.bytes() > self.gpu.sizes.slice_bytes;
            // Only an error ends a visit early.
            if is_full { Err(Error::Interrupted) } else { Ok(()) }
        });
        self.phases.host += packing.elapsed().as_secs_f64();
        if is_full { Ok(Some(wide)) } else { visited.map(|()| Some(wide)) }
    }

    fn describe_part(&self) -> layout::Tile {
        let (part, cells) = (&self.part, self.part.cells.len() as u32);
        let (rows, spots_per_slice, first_spot) = match part.variant.shared_spots {
            true => (part.headers.len() as u32, self.spots.len() as u32, 0),
            false => (cells, 1, part.cells.start as u32),
        };
        let threads_per_slice = self.gpu.sizes.threads_per_slice(cells, spots_per_slice, part.iterations);
        layout::Tile {
            cells,
            threads: rows * threads_per_slice,
            spots_per_slice,
            threads_per_slice,
            first_spot,
            first_slice: part.first_slice as u32,
            planes: self.planes.len() as u32,
            padding: 0,
        }
    }

    async fn dispatch(&mut self, tile: &Tile, fetch: Fetch<'_>, receive: &mut dyn FnMut(Fetched<'_>)) -> Result<()> {
        let (gpu, tuning, description) = (self.gpu, &self.options.tuning, self.describe_part());
        let _turn = gpu.take_turn().await;
        gpu.guard(async {
            gpu.health()?;
            let starting = Instant::now();
            let mut upload = Upload {
                tile: description,
                inputs: [
                    bytemuck::cast_slice(&self.spots),
                    bytemuck::cast_slice(&self.part.headers),
                    bytemuck::cast_slice(self.part.coefficients.as_flattened()),
                    bytemuck::cast_slice(&self.part.table),
                ],
                spots_changed: !self.held_spots.1,
                kernels: gpu.pipeline(Shader::Kernels(self.part.variant)),
                digest: matches!(fetch, Fetch::Digest(_)).then(|| gpu.pipeline(Shader::Digest)),
                fetch,
                fault: tuning.fault.filter(|&(_, cell)| tile.contains(cell)).map(|(fault, _)| fault),
                skip_kernels: tuning.skip_kernels,
            };
            let buffers = match self.buffers.take() {
                Some(buffers) if buffers.hold(&upload) => buffers,
                outgrown => {
                    upload.spots_changed = true;
                    Buffers::new(gpu, &upload, outgrown.as_ref(), tuning.timestamps)
                }
            };
            self.held_spots.1 = true;
            self.phases.start_up += starting.elapsed().as_secs_f64();
            self.buffers.insert(buffers).run(gpu, &upload, &mut self.phases, receive).await
        })
        .await
    }
}

/// Adding 0 turns -0 into 0, which a shader compiler need not do.
fn widen(value: f32) -> f64 {
    (value + 0.0).into()
}

fn add(statistics: &mut Statistics, digest: &layout::Digest) {
    statistics.min = statistics.min.min(widen(digest.least));
    statistics.max = statistics.max.max(widen(digest.greatest));
    statistics.sum += f64::from(digest.share) * f64::from(DIGEST_CELLS);
}
