//! One worker's buffers, and a submission on them from upload to read-back.

use std::sync::OnceLock;

use futures_channel::oneshot;
use web_time::Instant;
use wgpu::BufferUsages as Usage;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

use super::Gpu;
use super::device::LOST;
use super::layout::{DIGEST_CELLS, Digest, MOST_WORKGROUPS, Tile, WORKGROUP_SIZE};
use crate::Result;
use crate::base::tuning::{Fault, Phases};

/// Bindings. The report is the count of what was done, and then scratch or digests.
const SPOTS: usize = 1;
const RESULTS: usize = 5;
const REPORT: usize = 6;

const WORD: u64 = 4;
const STAMP_BYTES: u64 = 2 * size_of::<u64>() as u64;

/// From one dispatch's uniform to the next: the coarsest alignment that a device may ask for.
const UNIFORM_STRIDE: u32 = 256;

/// A run's polynomial coefficients on the device. The first worker that needs them uploads them for all.
#[derive(Default)]
pub(crate) struct Resident(OnceLock<wgpu::Buffer>);

impl Resident {
    pub(super) fn get(&self, gpu: &Gpu, contents: &[u8]) -> &wgpu::Buffer {
        self.0.get_or_init(|| {
            gpu.device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage: Usage::STORAGE })
        })
    }
}

/// What to bring back from a submission.
#[derive(Clone, Copy)]
pub(super) enum Fetch<'a> {
    /// The tile is not finished.
    Nothing,
    Planes,
    /// The digests, and the results at these places.
    Digest(&'a [usize]),
}

pub(super) struct Fetched<'a> {
    pub digests: &'a [Digest],
    pub values: &'a [f32],
}

/// What one submission reads: a part of a tile's slices, or a round of its contractions.
pub(super) struct Upload<'a> {
    pub pipeline: wgpu::ComputePipeline,
    /// At least one. They run in turn.
    pub dispatches: &'a [Tile],
    /// What they add to the report's count.
    pub count: u32,
    /// The spots, the headers, the coefficients and the table; or nothing, the contractions, the weights and the fibres.
    pub inputs: [&'a [u8]; 4],
    pub spots_changed: bool,
    /// Bound in place of the spots.
    pub resident: Option<&'a wgpu::Buffer>,
    pub scratch: usize,
    pub digest: Option<wgpu::ComputePipeline>,
    pub fetch: Fetch<'a>,
    pub fault: Option<Fault>,
    pub skip_kernels: bool,
}

pub(super) struct Buffers {
    /// In the order of the shader's bindings.
    bound: [wgpu::Buffer; 7],
    /// The report, and then the values that are fetched.
    staging: wgpu::Buffer,
    stamps: Option<(wgpu::QuerySet, wgpu::Buffer)>,
    /// The report's count starts here, and this moves on with each submission, so no stale read-back can pass.
    nonce: u32,
}

impl Upload<'_> {
    fn result_bytes(&self) -> u64 {
        u64::from(self.dispatches[0].cells * self.dispatches[0].planes) * WORD
    }

    fn digested_cells(&self) -> u32 {
        if self.digest.is_some() { self.dispatches[0].cells } else { 0 }
    }

    fn digests(&self) -> u32 {
        self.digested_cells().div_ceil(DIGEST_CELLS)
    }

    fn report_bytes(&self) -> u64 {
        WORD + u64::from(self.digests()) * size_of::<Digest>() as u64
    }

    fn staged_bytes(&self) -> u64 {
        match self.fetch {
            Fetch::Nothing => self.report_bytes(),
            Fetch::Planes => self.report_bytes() + self.result_bytes(),
            Fetch::Digest(places) => self.report_bytes() + places.len() as u64 * WORD,
        }
    }

    /// The bytes that each binding needs.
    fn sizes(&self) -> [u64; 7] {
        let [spots, headers, coefficients, table] = self.inputs.map(|bytes| bytes.len() as u64);
        let uniforms = self.dispatches.len() as u64 * u64::from(UNIFORM_STRIDE);
        let report = self.report_bytes().max(WORD * (1 + self.scratch as u64));
        [uniforms, spots, headers, coefficients, table, self.result_bytes(), report]
    }
}

fn create(gpu: &Gpu, size: u64, usage: Usage) -> wgpu::Buffer {
    gpu.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
}

/// Buffers only grow, and by doubling, so a run soon stops allocating. True if this one is new.
fn grow(gpu: &Gpu, buffer: &mut wgpu::Buffer, size: u64) -> bool {
    let is_outgrown = buffer.size() < size;
    if is_outgrown {
        *buffer = create(gpu, size.next_power_of_two(), buffer.usage());
    }
    is_outgrown
}

impl Buffers {
    pub fn new(gpu: &Gpu, timestamps: bool) -> Self {
        const FIRST_BYTES: u64 = 1024;
        let bound = std::array::from_fn(|binding| {
            create(
                gpu,
                FIRST_BYTES,
                if binding == 0 { Usage::UNIFORM } else { Usage::STORAGE } | Usage::COPY_DST | Usage::COPY_SRC,
            )
        });
        let stamps = (timestamps && gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY)).then(|| {
            let queries = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
            (gpu.device.create_query_set(&queries), create(gpu, STAMP_BYTES, Usage::QUERY_RESOLVE | Usage::COPY_SRC))
        });
        Self { bound, staging: create(gpu, FIRST_BYTES, Usage::MAP_READ | Usage::COPY_DST), stamps, nonce: 0 }
    }

    /// A tile's first submission sizes its results, so the later ones find them in place.
    pub fn make_room(&mut self, gpu: &Gpu, upload: &mut Upload<'_>) {
        for (binding, size) in upload.sizes().into_iter().enumerate() {
            upload.spots_changed |= grow(gpu, &mut self.bound[binding], size) && binding == SPOTS;
        }
        // Rounded up, a tile and its report would take twice the room.
        if self.staging.size() < upload.staged_bytes() {
            let size = upload.staged_bytes().max(self.bound[RESULTS].size().min(2 * upload.staged_bytes()) + WORD);
            self.staging = create(gpu, size, self.staging.usage());
        }
    }

    fn bind(&self, gpu: &Gpu, upload: &Upload<'_>) -> wgpu::BindGroup {
        let entries: [_; 7] = std::array::from_fn(|binding| {
            let buffer = upload.resident.filter(|_| binding == SPOTS).unwrap_or(&self.bound[binding]);
            let size = wgpu::BufferSize::new(size_of::<Tile>() as u64).filter(|_| binding == 0);
            let resource = wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset: 0, size });
            wgpu::BindGroupEntry { binding: binding as u32, resource }
        });
        gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &gpu.bindings,
            entries: &entries,
        })
    }

    /// Runs `upload`, and gives `receive` what it fetches; but nothing, if its digests do not vouch for every cell.
    pub async fn run(
        &mut self,
        gpu: &Gpu,
        upload: &Upload<'_>,
        phases: &mut Phases,
        receive: &mut dyn FnMut(Fetched<'_>),
    ) -> Result<()> {
        self.write(gpu, upload);
        let (commands, submitted) = (self.encode(gpu, upload), Instant::now());
        let (is_whole, waited) = self
            .read(gpu, commands, upload.staged_bytes(), |staged| {
                let (arrived, waited) = (Instant::now(), submitted.elapsed().as_secs_f64());
                let (report, values) = staged.split_at(upload.report_bytes() as usize);
                let (count, digests) = report.split_at(WORD as usize);
                let done = bytemuck::pod_read_unaligned::<u32>(count).wrapping_sub(self.nonce);
                let is_whole = done == upload.count + upload.digested_cells() || upload.skip_kernels;
                if is_whole && !matches!(upload.fetch, Fetch::Nothing) {
                    receive(Fetched { digests: bytemuck::cast_slice(digests), values: bytemuck::cast_slice(values) });
                }
                phases.read_back += arrived.elapsed().as_secs_f64();
                phases.bytes_read += staged.len() as u64;
                (is_whole, waited)
            })
            .await?;
        if !is_whole && upload.digest.is_none() {
            return Err(gpu.fail("a tile did not run to its end"));
        }
        self.time_kernels(gpu, waited, phases).await?;
        gpu.health()
    }

    fn write(&mut self, gpu: &Gpu, upload: &Upload<'_>) {
        self.nonce = self.nonce.wrapping_add(0x9e37_79b9);
        for (number, dispatch) in (0..).zip(upload.dispatches) {
            gpu.queue.write_buffer(&self.bound[0], u64::from(number * UNIFORM_STRIDE), bytemuck::bytes_of(dispatch));
        }
        for (buffer, bytes) in self.bound[1..].iter().zip(upload.inputs).skip(usize::from(!upload.spots_changed)) {
            gpu.queue.write_buffer(buffer, 0, bytes);
        }
        gpu.queue.write_buffer(&self.bound[REPORT], 0, bytemuck::bytes_of(&self.nonce));
        match upload.fault {
            Some(Fault::LostDevice) => gpu.device.destroy(),
            Some(Fault::OutOfMemory) => gpu.report(&wgpu::Error::OutOfMemory { source: "injected".into() }),
            _ => {}
        }
    }

    fn encode(&self, gpu: &Gpu, upload: &Upload<'_>) -> wgpu::CommandBuffer {
        let mut encoder = gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default());
        let group = self.bind(gpu, upload);
        let mut pass = |pipeline, dispatches: &[[u32; 2]], timestamp_writes| {
            let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
            pass.set_pipeline(pipeline);
            for (number, &[across, down]) in (0..).zip(dispatches) {
                pass.set_bind_group(0, &group, &[number * UNIFORM_STRIDE]);
                if !upload.skip_kernels && upload.fault != Some(Fault::SkippedTile) {
                    pass.dispatch_workgroups(across, down, 1);
                }
            }
        };
        let workgroups = |dispatch: &Tile| match dispatch.threads.div_ceil(WORKGROUP_SIZE) {
            count if dispatch.contractions > 0 => [count.min(MOST_WORKGROUPS), count.div_ceil(MOST_WORKGROUPS)],
            count => [count, 1],
        };
        let stamps = self.stamps.as_ref().map(|(query_set, _)| wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        });
        pass(&upload.pipeline, &upload.dispatches.iter().map(workgroups).collect::<Vec<_>>(), stamps);
        if let Some(digest) = &upload.digest {
            pass(digest, &[[upload.digests(), 1]], None);
        }

        let (results, values_at) = (&self.bound[RESULTS], upload.report_bytes());
        match upload.fetch {
            Fetch::Nothing => {}
            Fetch::Planes => encoder.copy_buffer_to_buffer(results, 0, &self.staging, values_at, upload.result_bytes()),
            Fetch::Digest(places) => {
                for (index, &place) in (0..).zip(places) {
                    encoder.copy_buffer_to_buffer(
                        results,
                        place as u64 * WORD,
                        &self.staging,
                        values_at + index * WORD,
                        WORD,
                    );
                }
            }
        }
        encoder.copy_buffer_to_buffer(&self.bound[REPORT], 0, &self.staging, 0, values_at);
        encoder.finish()
    }

    /// Runs `commands`, and shows `look` the first `bytes` of the staging buffer.
    async fn read<T>(
        &self,
        gpu: &Gpu,
        commands: wgpu::CommandBuffer,
        bytes: u64,
        look: impl FnOnce(&[u8]) -> T,
    ) -> Result<T> {
        let (staged, (sender, mapped)) = (self.staging.slice(..bytes), oneshot::channel());
        gpu.finish(commands, || staged.map_async(wgpu::MapMode::Read, move |outcome| drop(sender.send(outcome))))?;
        // Another worker's poll may be the one that delivers the mapping.
        if !matches!(mapped.await, Ok(Ok(()))) {
            return Err(gpu.fail(LOST));
        }
        // Only the loss of its device unmaps a buffer that has just been mapped.
        let seen = look(&staged.get_mapped_range().map_err(|_| gpu.fail(LOST))?);
        self.staging.unmap();
        Ok(seen)
    }

    /// Metal gives zeros for timestamps that are resolved before their pass has finished (wgpu issue 9414), so
    /// this is a submission of its own. The pass cannot have taken longer than the host `waited` for it.
    async fn time_kernels(&self, gpu: &Gpu, waited: f64, phases: &mut Phases) -> Result<()> {
        let Some((queries, resolved)) = &self.stamps else { return Ok(()) };
        let mut encoder = gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default());
        encoder.resolve_query_set(queries, 0..2, resolved, 0);
        encoder.copy_buffer_to_buffer(resolved, 0, &self.staging, 0, STAMP_BYTES);
        let [begin, end]: [u64; 2] =
            self.read(gpu, encoder.finish(), STAMP_BYTES, bytemuck::pod_read_unaligned).await?;
        let seconds = end.saturating_sub(begin) as f64 * f64::from(gpu.queue.get_timestamp_period()) * 1e-9;
        if begin > 0 && seconds > 0.0 && seconds <= waited {
            phases.kernel += seconds;
        } else {
            phases.untimed += 1;
        }
        Ok(())
    }
}
