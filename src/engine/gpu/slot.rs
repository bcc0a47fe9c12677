//! One worker's way to the GPU: submits a tile's slices and contractions, and fills in what f32 cannot hold.

use std::ops::Range;

use bytemuck::Zeroable;
use web_time::Instant;

use super::buffers::{Buffers, Fetch, Fetched, Upload};
use super::layout::{self, DIGEST_CELLS, WORKGROUP_SIZE, split};
use super::part::Part;
use super::shader::Shader;
use super::{Digest, Gpu, Work};
use crate::base::real::{Real, part_of};
use crate::base::tuning::Phases;
use crate::engine::cpu::{self, Element, Row, Spots, Statistics};
use crate::engine::kernel::{Compiler, Contraction, F32_LEVELS, NO_MEASURE, Program, Round};
use crate::engine::tile::Tile;
use crate::{Error, Options, Result};

/// Each value for the check is a copy command. Past this many, one copy of the whole tile is quicker.
const MOST_PICKED: usize = 128;

/// One submission.
enum Step<R: Real, O> {
    /// The slot's part, and those of its programs that f32 cannot hold.
    Kernels(Vec<(Program<R>, Row)>),
    Contractions(Box<Round<O>>),
}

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

    /// Prices a tile into `planes`, and returns how many of its cells needed f64.
    pub async fn price<R: Real, O: Element>(
        &mut self,
        mut work: Work<'_, O>,
        compiler: &mut Compiler<R>,
        spots: &mut Spots,
        planes: &mut [&mut [O]],
    ) -> Result<usize> {
        let (order, cells, mut on_cpu) = (self.planes.clone(), work.tile.cells, Vec::new());
        self.begin(work.tile, spots)?;
        while let Some(step) = self.next_step(&mut work, compiler, spots)? {
            if let Step::Kernels(wide) = &step {
                let Options { tuning, greeks, .. } = self.options;
                cpu::with_pricer(cpu::tuned_level(tuning).1, spots, greeks, planes, &mut |pricer| {
                    wide.iter().for_each(|(program, row)| pricer.price(program, row));
                });
                on_cpu.extend(wide.iter().map(|(_, row)| row.cell..row.cell + row.spots.len()));
            }
            let fetch = if work.is_done() { Fetch::Planes } else { Fetch::Nothing };
            self.submit(&work, &step, fetch, &mut |fetched| {
                for (plane, &own) in planes.iter_mut().zip(&order) {
                    let (results, mut first) = (&fetched.values[own * cells..][..cells], 0);
                    for kept in on_cpu.iter().chain([&(cells..cells)]) {
                        let pairs = plane[first..kept.start].iter_mut().zip(&results[first..]);
                        pairs.for_each(|(cell, &value)| *cell = O::narrow(widen(value)));
                        first = kept.end;
                    }
                }
            })
            .await?;
        }
        Ok(on_cpu.iter().map(Range::len).sum())
    }

    /// Prices a tile, and brings back only its statistics and the cells in `picks`. `None` if it must be
    /// [priced](Self::price) whole instead: the picks are many, or some value needs f64 or is not finite.
    pub async fn digest<R: Real, O: Element>(
        &mut self,
        mut work: Work<'_, O>,
        compiler: &mut Compiler<R>,
        spots: &mut Spots,
        picks: &[u64],
    ) -> Result<Option<Digest>> {
        let (measures, &Tile { first_cell, cells, .. }) = (self.planes.len(), work.tile);
        if !self.digests || picks.len() * measures > MOST_PICKED {
            return Ok(None);
        }
        let places = picks
            .iter()
            .flat_map(|cell| self.planes.iter().map(move |plane| plane * cells + (cell - first_cell) as usize));
        let (places, mut digest): (Vec<usize>, _) = (places.collect(), None);
        self.begin(work.tile, spots)?;
        while let Some(step) = self.next_step(&mut work, compiler, spots)?
            && !matches!(&step, Step::Kernels(wide) if !wide.is_empty())
        {
            let fetch = if work.is_done() { Fetch::Digest(&places) } else { Fetch::Nothing };
            self.submit(&work, &step, fetch, &mut |fetched| {
                let mut statistics = Statistics { min: f64::INFINITY, max: 0.0, sum: 0.0 };
                fetched.digests.iter().for_each(|more| add(&mut statistics, more));
                let values = fetched.values.chunks(measures).map(|values| values.iter().copied().map(widen).collect());
                digest = Some(Digest { statistics, picked: picks.iter().copied().zip(values).collect() });
            })
            .await?;
        }
        self.digests = digest.is_some();
        Ok(digest)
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
        self.part.start_at(0);
        self.gpu.health()
    }

    fn next_step<R: Real, O>(
        &mut self,
        work: &mut Work<'_, O>,
        compiler: &mut Compiler<R>,
        spots: &Spots,
    ) -> Result<Option<Step<R, O>>> {
        let started = Instant::now();
        let step = match work.slices.is_empty() {
            true => work.rounds.next().map(|round| Step::Contractions(Box::new(round))),
            false => Some(Step::Kernels(self.pack(work, compiler, spots)?)),
        };
        self.phases.host += started.elapsed().as_secs_f64();
        Ok(step)
    }

    /// Packs the next slices until the part is full, and returns the programs that f32 cannot hold.
    fn pack<R: Real, O>(
        &mut self,
        work: &mut Work<'_, O>,
        compiler: &mut Compiler<R>,
        spots: &Spots,
    ) -> Result<Vec<(Program<R>, Row)>> {
        self.part.start_at(self.part.cells.end);
        let (mut wide, mut is_full) = (Vec::new(), false);
        let visited = work.source.visit(work.tile, &work.slices, &mut |entry| {
            let program = entry.compile(compiler);
            if program.fits_f32 && spots.fit_f32(&entry.row) {
                self.part.push(program, entry.row.cell as u32);
            } else {
                self.part.set_aside(program, entry.row.cell as u32);
                wide.push((program.clone(), entry.row.clone()));
            }
            if !self.part.variant.shared_spots {
                let slice = self.part.headers.len() as u32 - 1;
                self.spots[entry.row.spots.clone()].iter_mut().for_each(|spot| spot.slice = slice);
                self.held_spots.1 = false;
            }
            self.part.cells.end += entry.row.spots.len();
            is_full = self.part.bytes() > self.gpu.sizes.slice_bytes;
            // Only an error ends a visit early.
            if is_full { Err(Error::Interrupted) } else { Ok(()) }
        });
        work.skip_slices(self.part.headers.len());
        if is_full { Ok(wide) } else { visited.map(|()| wide) }
    }

    fn describe_part(&self, whole: layout::Tile) -> layout::Tile {
        let (part, cells) = (&self.part, self.part.cells.len() as u32);
        let (rows, spots_per_slice, first_spot) = match part.variant.shared_spots {
            true => (part.headers.len() as u32, self.spots.len() as u32, 0),
            false => (cells, 1, part.cells.start as u32),
        };
        let threads_per_slice = self.gpu.sizes.threads_per_slice(cells, spots_per_slice, part.iterations);
        layout::Tile { threads: rows * threads_per_slice, spots_per_slice, threads_per_slice, first_spot, ..whole }
    }

    /// A dispatch for each pass, and the contractions of all, aimed at the shader's planes.
    fn describe_round<O>(&self, round: &Round<O>, whole: layout::Tile) -> (Vec<layout::Tile>, Vec<Contraction>) {
        let (mut dispatches, mut contractions) = (Vec::new(), Vec::new());
        for (pass, last) in round.passes.iter().filter_map(|pass| Some((pass, pass.last()?))) {
            let (threads, first_contraction) = (last.first_invocation + last.invocations(), contractions.len() as u32);
            dispatches.push(layout::Tile { threads, first_contraction, contractions: pass.len() as u32, ..whole });
            contractions.extend_from_slice(pass);
        }
        for contraction in contractions.iter_mut().filter(|contraction| contraction.measure != NO_MEASURE) {
            contraction.destination += self.planes[contraction.measure as usize] as u32 * whole.cells;
        }
        (dispatches, contractions)
    }

    async fn submit<R: Real, O: Element>(
        &mut self,
        work: &Work<'_, O>,
        step: &Step<R, O>,
        fetch: Fetch<'_>,
        receive: &mut dyn FnMut(Fetched<'_>),
    ) -> Result<()> {
        let (gpu, tuning) = (self.gpu, &self.options.tuning);
        let whole =
            layout::Tile { cells: work.tile.cells as u32, planes: self.planes.len() as u32, ..Zeroable::zeroed() };
        let (shader, (dispatches, contractions)) = match step {
            Step::Kernels(_) => (Shader::Kernels(self.part.variant), (vec![self.describe_part(whole)], Vec::new())),
            Step::Contractions(round) => (Shader::Contraction, self.describe_round(round, whole)),
        };
        let _turn = gpu.take_turn().await;
        gpu.guard(async {
            gpu.health()?;
            let starting = Instant::now();
            let mut upload = Upload {
                pipeline: gpu.pipeline(shader),
                dispatches: &dispatches,
                count: self.part.cells.len() as u32,
                inputs: [
                    bytemuck::cast_slice(&self.spots),
                    bytemuck::cast_slice(&self.part.headers),
                    bytemuck::cast_slice(self.part.coefficients.as_flattened()),
                    bytemuck::cast_slice(&self.part.table),
                ],
                spots_changed: false,
                resident: None,
                scratch: 0,
                digest: matches!(fetch, Fetch::Digest(_)).then(|| gpu.pipeline(Shader::Digest)),
                fetch,
                fault: tuning.fault.filter(|&(_, cell)| work.tile.contains(cell)).map(|(fault, _)| fault),
                skip_kernels: tuning.skip_kernels,
            };
            if let Step::Contractions(round) = step {
                let (weights, fibres) =
                    (bytemuck::cast_slice(&round.weights), bytemuck::cast_slice(&round.fibre_starts));
                upload.count = dispatches.iter().map(|dispatch| dispatch.threads.div_ceil(WORKGROUP_SIZE)).sum();
                upload.inputs = [&[], bytemuck::cast_slice(&contractions), weights, fibres];
                upload.resident = Some(work.resident.get(gpu, bytemuck::cast_slice(work.coefficients)));
                upload.scratch = round.scratch;
            } else {
                upload.spots_changed = !std::mem::replace(&mut self.held_spots.1, true);
            }
            let buffers = self.buffers.get_or_insert_with(|| Buffers::new(gpu, tuning.timestamps));
            buffers.make_room(gpu, &mut upload);
            self.phases.start_up += starting.elapsed().as_secs_f64();
            buffers.run(gpu, &upload, &mut self.phases, receive).await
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
