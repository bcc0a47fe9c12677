//! One worker's buffers, and a dispatch on them from upload to read-back.

use futures_channel::oneshot;
use web_time::Instant;
use wgpu::BufferUsages as Usage;

use super::Gpu;
use super::device::LOST;
use super::layout::{DIGEST_CELLS, Digest, Tile, WORKGROUP_SIZE};
use crate::Result;
use crate::base::tuning::{Fault, Phases};

/// The last two bindings. The report is the count of cells done, and then any digests.
const RESULTS: usize = 5;
const REPORT: usize = 6;

const WORD: u64 = 4;
const STAMP_BYTES: u64 = 2 * size_of::<u64>() as u64;

/// What to bring back from a dispatch.
#[derive(Clone, Copy)]
pub(super) enum Fetch<'a> {
    Planes,
    /// The digests, and the results at these places.
    Digest(&'a [usize]),
}

pub(super) struct Fetched<'a> {
    pub digests: &'a [Digest],
    pub values: &'a [f32],
}

/// What one dispatch reads.
pub(super) struct Upload<'a> {
    pub tile: Tile,
    /// The spots, the headers, the coefficients and the table.
    pub inputs: [&'a [u8]; 4],
    pub spots_changed: bool,
    pub kernels: wgpu::ComputePipeline,
    pub digest: Option<wgpu::ComputePipeline>,
    pub fetch: Fetch<'a>,
    pub fault: Option<Fault>,
    pub skip_kernels: bool,
}

pub(super) struct Buffers {
    /// In the order of the shader's bindings.
    bound: [wgpu::Buffer; 7],
    group: wgpu::BindGroup,
    /// The report, and then the values that are fetched.
    staging: wgpu::Buffer,
    stamps: Option<(wgpu::QuerySet, wgpu::Buffer)>,
    /// The count of cells starts here, and this moves on with each dispatch, so no stale read-back can pass.
    nonce: u32,
}

impl Upload<'_> {
    fn result_bytes(&self) -> u64 {
        u64::from(self.tile.cells * self.tile.planes) * WORD
    }

    fn digests(&self) -> u32 {
        if self.digest.is_some() { self.tile.cells.div_ceil(DIGEST_CELLS) } else { 0 }
    }

    fn report_bytes(&self) -> u64 {
        WORD + u64::from(self.digests()) * size_of::<Digest>() as u64
    }

    fn staged_bytes(&self) -> u64 {
        match self.fetch {
            Fetch::Planes => self.report_bytes() + self.result_bytes(),
            Fetch::Digest(places) => self.report_bytes() + places.len() as u64 * WORD,
        }
    }

    /// The bytes that each binding needs.
    fn sizes(&self) -> [u64; 7] {
        let [spots, headers, coefficients, table] = self.inputs.map(|bytes| bytes.len() as u64);
        [size_of::<Tile>() as u64, spots, headers, coefficients, table, self.result_bytes(), self.report_bytes()]
    }
}

impl Buffers {
    /// Buffers only grow, and by doubling, so a run soon stops allocating.
    pub fn new(gpu: &Gpu, upload: &Upload<'_>, outgrown: Option<&Self>, timestamps: bool) -> Self {
        let create = |size, usage| {
            gpu.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
        };
        let sizes = upload.sizes();
        let bound: [wgpu::Buffer; 7] = std::array::from_fn(|binding| {
            let size = sizes[binding].next_power_of_two().max(outgrown.map_or(1024, |old| old.bound[binding].size()));
            create(size, if binding == 0 { Usage::UNIFORM } else { Usage::STORAGE } | Usage::COPY_DST | Usage::COPY_SRC)
        });
        let entries: Vec<_> = (0..)
            .zip(&bound)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let group = gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &gpu.bindings,
            entries: &entries,
        });
        let stamps = (timestamps && gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY)).then(|| {
            let queries = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
            (gpu.device.create_query_set(&queries), create(STAMP_BYTES, Usage::QUERY_RESOLVE | Usage::COPY_SRC))
        });
        let staging = create(bound[REPORT].size() + bound[RESULTS].size(), Usage::MAP_READ | Usage::COPY_DST);
        Self { bound, group, staging, stamps, nonce: 0 }
    }

    pub fn hold(&self, upload: &Upload<'_>) -> bool {
        self.bound.iter().zip(upload.sizes()).all(|(buffer, size)| buffer.size() >= size)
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
        let (done, waited) = self
            .read(gpu, commands, upload.staged_bytes(), |staged| {
                let (arrived, waited) = (Instant::now(), submitted.elapsed().as_secs_f64());
                let (report, values) = staged.split_at(upload.report_bytes() as usize);
                let (count, digests) = report.split_at(WORD as usize);
                let done = bytemuck::pod_read_unaligned::<u32>(count).wrapping_sub(self.nonce);
                // Each pass counts the cells.
                if done == upload.tile.cells * (1 + u32::from(upload.digest.is_some())) || upload.skip_kernels {
                    receive(Fetched { digests: bytemuck::cast_slice(digests), values: bytemuck::cast_slice(values) });
                }
                phases.read_back += arrived.elapsed().as_secs_f64();
                phases.bytes_read += staged.len() as u64;
                (done, waited)
            })
            .await?;
        if done != upload.tile.cells && upload.digest.is_none() && !upload.skip_kernels {
            return Err(gpu.fail("a tile did not run to its end"));
        }
        self.time_kernels(gpu, waited, phases).await?;
        gpu.health()
    }

    fn write(&mut self, gpu: &Gpu, upload: &Upload<'_>) {
        self.nonce = self.nonce.wrapping_add(0x9e37_79b9);
        gpu.queue.write_buffer(&self.bound[0], 0, bytemuck::bytes_of(&upload.tile));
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
        let mut pass = |pipeline, workgroups, timestamp_writes| {
            let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &self.group, &[]);
            if !upload.skip_kernels && upload.fault != Some(Fault::SkippedTile) {
                pass.dispatch_workgroups(workgroups, 1, 1);
            }
        };
        let stamps = self.stamps.as_ref().map(|(query_set, _)| wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        });
        pass(&upload.kernels, upload.tile.threads.div_ceil(WORKGROUP_SIZE), stamps);
        if let Some(digest) = &upload.digest {
            pass(digest, upload.digests(), None);
        }

        let (results, values_at) = (&self.bound[RESULTS], upload.report_bytes());
        match upload.fetch {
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
