//! One worker's buffers, and a dispatch on them from upload to read-back.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use wgpu::BufferUsages as Usage;

use super::Gpu;
use super::layout::{Tile, WORKGROUP_SIZE};
use crate::Result;
use crate::tuning::{Fault, Phases};

/// The staging buffer holds the count of cells done, two timestamps, and the results.
const STAMPS_AT: u64 = 16;
const RESULTS_AT: u64 = 32;

/// Far longer than any tile takes, even on a busy software adapter.
const PATIENCE: Duration = Duration::from_secs(300);

/// What one dispatch reads.
pub(super) struct Upload<'a> {
    pub tile: Tile,
    /// The spots, the headers, the coefficients and the table.
    pub inputs: [&'a [u8]; 4],
    pub spots_changed: bool,
    pub pipeline: &'a wgpu::ComputePipeline,
    pub fault: Option<Fault>,
    pub skip_kernels: bool,
}

pub(super) struct Buffers {
    /// In the order of the shader's bindings.
    bound: [wgpu::Buffer; 7],
    group: wgpu::BindGroup,
    staging: wgpu::Buffer,
    stamps: Option<(wgpu::QuerySet, wgpu::Buffer)>,
    /// The count of cells starts here, and this moves on with each dispatch, so no stale read-back can pass.
    nonce: u32,
}

impl Upload<'_> {
    fn result_bytes(&self) -> u64 {
        u64::from(self.tile.cells * self.tile.measures) * size_of::<f32>() as u64
    }

    /// The bytes that each binding needs.
    fn sizes(&self) -> [u64; 7] {
        let [spots, headers, coefficients, table] = self.inputs.map(|bytes| bytes.len() as u64);
        [size_of::<Tile>() as u64, spots, headers, coefficients, table, self.result_bytes(), 4]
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
            (
                gpu.device.create_query_set(&queries),
                create(RESULTS_AT - STAMPS_AT, Usage::QUERY_RESOLVE | Usage::COPY_SRC),
            )
        });
        let staging = create(RESULTS_AT + bound[5].size(), Usage::MAP_READ | Usage::COPY_DST);
        Self { bound, group, staging, stamps, nonce: 0 }
    }

    pub fn hold(&self, upload: &Upload<'_>) -> bool {
        self.bound.iter().zip(upload.sizes()).all(|(buffer, size)| buffer.size() >= size)
    }

    /// Runs `upload`, and gives `receive` the results: one plane for each measure.
    pub fn run(
        &mut self,
        gpu: &Gpu,
        upload: &Upload<'_>,
        phases: &mut Phases,
        receive: impl FnOnce(&[f32]),
    ) -> Result<()> {
        self.nonce = self.nonce.wrapping_add(0x9e37_79b9);
        gpu.queue.write_buffer(&self.bound[0], 0, bytemuck::bytes_of(&upload.tile));
        for (buffer, bytes) in self.bound[1..].iter().zip(upload.inputs).skip(usize::from(!upload.spots_changed)) {
            gpu.queue.write_buffer(buffer, 0, bytes);
        }
        gpu.queue.write_buffer(&self.bound[6], 0, bytemuck::bytes_of(&self.nonce));
        match upload.fault {
            Some(Fault::LostDevice) => gpu.device.destroy(),
            Some(Fault::OutOfMemory) => gpu.report(&wgpu::Error::OutOfMemory { source: "injected".into() }),
            _ => {}
        }
        let commands = self.encode(gpu, upload);

        let submission_index = gpu.queue.submit([commands]);
        let staged = self.staging.slice(..RESULTS_AT + upload.result_bytes());
        let (sender, mapped) = mpsc::channel();
        staged.map_async(wgpu::MapMode::Read, move |outcome| drop(sender.send(outcome)));
        let polled = gpu.device.poll(wgpu::PollType::Wait { submission_index, timeout: Some(PATIENCE) });
        if polled.is_err() || gpu.health().is_err() || !matches!(mapped.recv_timeout(PATIENCE), Ok(Ok(()))) {
            // Polling lets wgpu deliver the news of a lost device, which says more than this.
            drop(gpu.device.poll(wgpu::PollType::Poll));
            return Err(gpu.fail("the device was lost"));
        }
        let arrived = Instant::now();

        let view = staged.get_mapped_range().map_err(|error| gpu.fail(&error.to_string()))?;
        let done = bytemuck::pod_read_unaligned::<u32>(&view[..4]).wrapping_sub(self.nonce);
        if done != upload.tile.cells && !upload.skip_kernels {
            return Err(gpu.fail("a tile did not run to its end"));
        }
        if self.stamps.is_some() {
            let [begin, end]: [u64; 2] = bytemuck::pod_read_unaligned(&view[STAMPS_AT as usize..RESULTS_AT as usize]);
            phases.kernel += end.saturating_sub(begin) as f64 * f64::from(gpu.queue.get_timestamp_period()) * 1e-9;
        }
        receive(bytemuck::cast_slice(&view[RESULTS_AT as usize..]));
        drop(view);
        self.staging.unmap();
        phases.read_back += arrived.elapsed().as_secs_f64();
        gpu.health()
    }

    fn encode(&self, gpu: &Gpu, upload: &Upload<'_>) -> wgpu::CommandBuffer {
        let mut encoder = gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default());
        let timestamp_writes = self.stamps.as_ref().map(|(query_set, _)| wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        });
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        pass.set_pipeline(upload.pipeline);
        pass.set_bind_group(0, &self.group, &[]);
        if !upload.skip_kernels && upload.fault != Some(Fault::SkippedTile) {
            pass.dispatch_workgroups(upload.tile.threads.div_ceil(WORKGROUP_SIZE), 1, 1);
        }
        drop(pass);
        if let Some((queries, resolved)) = &self.stamps {
            encoder.resolve_query_set(queries, 0..2, resolved, 0);
            encoder.copy_buffer_to_buffer(resolved, 0, &self.staging, STAMPS_AT, RESULTS_AT - STAMPS_AT);
        }
        encoder.copy_buffer_to_buffer(&self.bound[5], 0, &self.staging, RESULTS_AT, upload.result_bytes());
        encoder.copy_buffer_to_buffer(&self.bound[6], 0, &self.staging, 0, 4);
        encoder.finish()
    }
}
