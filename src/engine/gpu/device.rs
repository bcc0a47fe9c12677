//! Finds adapters, opens devices, and keeps them and their pipelines between runs.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::Adapter;
use super::panics::catch_quietly;
use super::shader::{Shader, Variant};
use super::sizes::Sizes;
use crate::base::pool::lock;
use crate::engine::tile::TileLimits;
use crate::{Error, Greek, Result};

/// Storage buffers that the shader binds, after the tile's uniform.
pub(super) const STORAGE_BUFFERS: u32 = 6;

/// Far longer than any tile takes, even on a busy software adapter.
pub(super) const PATIENCE: Duration = Duration::from_secs(300);

pub(super) const LOST: &str = "the device was lost";

static ADAPTERS: LazyLock<Vec<(Adapter, wgpu::Adapter)>> = LazyLock::new(|| {
    let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    let backends = descriptor.backends;
    let mut adapters = pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends));
    adapters.retain(|adapter| {
        adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
            && adapter.limits().max_storage_buffers_per_shader_stage >= STORAGE_BUFFERS
    });
    adapters.sort_by_cached_key(|adapter| {
        let info = adapter.get_info();
        (
            is_software(&info),
            info.backend == wgpu::Backend::Gl,
            info.device_type != wgpu::DeviceType::DiscreteGpu,
            info.name,
        )
    });
    adapters.into_iter().map(|adapter| (describe(&adapter.get_info()), adapter)).collect()
});

/// OpenGL does not say, and wgpu knows only some of the names.
fn is_software(info: &wgpu::AdapterInfo) -> bool {
    let is_named = ["softpipe", "software", "basic render"].iter().any(|name| info.name.to_lowercase().contains(name));
    info.device_type == wgpu::DeviceType::Cpu || is_named
}

fn describe(info: &wgpu::AdapterInfo) -> Adapter {
    Adapter {
        name: info.name.clone(),
        backend: info.backend.to_string(),
        driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
        software: is_software(info),
    }
}

pub(crate) fn list() -> Vec<Adapter> {
    ADAPTERS.iter().map(|(adapter, _)| adapter.clone()).collect()
}

pub(crate) struct Gpu {
    adapter: &'static Adapter,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) bindings: wgpu::BindGroupLayout,
    pub(super) sizes: Sizes,
    pipelines: Mutex<HashMap<Shader, wgpu::ComputePipeline>>,
    /// The first thing that went wrong. The device is not used after it.
    fault: Arc<Mutex<Option<String>>>,
    one_at_a_time: Mutex<()>,
}

impl Gpu {
    /// The device of the adapter at `index`. A `private` one is not shared with other runs.
    pub fn open(index: usize, private: bool) -> Result<Arc<Self>> {
        static OPEN: LazyLock<Mutex<HashMap<usize, Arc<Gpu>>>> = LazyLock::new(Mutex::default);
        let Some((adapter, handle)) = ADAPTERS.get(index) else {
            return Err(match ADAPTERS.len() {
                0 => Error::Device(
                    "no GPU adapter was found; install a Vulkan, Metal, DX12 or OpenGL driver, or use device cpu"
                        .to_owned(),
                ),
                count => Error::input(format!("device is gpu:{index}, but the last adapter here is gpu:{}", count - 1)),
            });
        };
        let mut open = lock(&OPEN);
        if let Some(gpu) = open.get(&index).filter(|gpu| !private && gpu.health().is_ok()) {
            return Ok(Arc::clone(gpu));
        }
        let gpu = catch_quietly(|| Self::new(adapter, handle))
            .unwrap_or_else(|report| Err(Error::Device(format!("cannot open {adapter}: {report}"))))?;
        let gpu = Arc::new(gpu);
        if !private {
            open.insert(index, Arc::clone(&gpu));
        }
        Ok(gpu)
    }

    fn new(adapter: &'static Adapter, handle: &wgpu::Adapter) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor {
            required_features: handle.features() & wgpu::Features::TIMESTAMP_QUERY,
            required_limits: handle.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(handle.request_device(&descriptor))
            .map_err(|error| Error::Device(format!("cannot open {adapter}: {error}")))?;

        let fault = Arc::new(Mutex::new(None));
        let (on_error, on_loss) = (Arc::clone(&fault), Arc::clone(&fault));
        device.on_uncaptured_error(Arc::new(move |error| note_error(&on_error, &error)));
        device.set_device_lost_callback(move |_, _| {
            lock(&on_loss).get_or_insert_with(|| LOST.to_owned());
        });

        let entry = |binding: u32| {
            let ty = match binding {
                0 => wgpu::BufferBindingType::Uniform,
                _ => wgpu::BufferBindingType::Storage { read_only: binding + 2 <= STORAGE_BUFFERS },
            };
            let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
            wgpu::BindGroupLayoutEntry { binding, visibility: wgpu::ShaderStages::COMPUTE, ty, count: None }
        };
        let entries: Vec<_> = (0..=STORAGE_BUFFERS).map(entry).collect();
        let bindings =
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        Ok(Self {
            adapter,
            sizes: Sizes::new(adapter.software, &device.limits()),
            device,
            queue,
            bindings,
            pipelines: Mutex::default(),
            fault,
            one_at_a_time: Mutex::default(),
        })
    }

    pub fn adapter(&self) -> &Adapter {
        self.adapter
    }

    pub fn tile_limits(&self, greeks: &[Greek]) -> TileLimits {
        self.sizes.tile_limits(&Variant::new(greeks, true))
    }

    pub(super) fn pipeline(&self, shader: Shader) -> wgpu::ComputePipeline {
        let compile = || {
            let source = wgpu::ShaderSource::Wgsl(shader.source().into());
            let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
            let layout =
                wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&self.bindings)], ..Default::default() };
            self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: None,
                layout: Some(&self.device.create_pipeline_layout(&layout)),
                module: &module,
                entry_point: Some("main"),
                compilation_options: wgpu::PipelineCompilationOptions {
                    constants: &shader.constants(self.adapter.software),
                    ..Default::default()
                },
                cache: None,
            })
        };
        lock(&self.pipelines).entry(shader).or_insert_with(compile).clone()
    }

    /// Submits `commands` and waits for their end. OpenGL cuts a wait short after two seconds, hence the loop.
    pub(super) fn finish(&self, commands: wgpu::CommandBuffer, submitted: impl FnOnce()) -> Result<()> {
        let (started, submission_index) = (Instant::now(), self.queue.submit([commands]));
        submitted();
        let wait = wgpu::PollType::Wait { submission_index, timeout: Some(Duration::from_secs(1)) };
        loop {
            let polled = self.device.poll(wait.clone());
            self.health()?;
            match polled {
                Ok(_) => return Ok(()),
                Err(wgpu::PollError::Timeout) if started.elapsed() < PATIENCE => {}
                Err(wgpu::PollError::Timeout) => return Err(self.fail("it stopped answering")),
                Err(_) => return Err(self.fail(LOST)),
            }
        }
    }

    /// wgpu panics on some failures of a driver, a lost device among them, instead of reporting them.
    pub(super) fn guard<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        catch_quietly(work)
            .unwrap_or_else(|report| Err(self.fail(if report.contains("lost") { LOST } else { &report })))
    }

    /// OpenGL has one context, and wgpu gives up on a thread that waits long for it.
    pub(super) fn take_turn(&self) -> Option<MutexGuard<'_, ()>> {
        (self.adapter.backend == wgpu::Backend::Gl.to_str()).then(|| lock(&self.one_at_a_time))
    }

    pub(super) fn report(&self, error: &wgpu::Error) {
        note_error(&self.fault, error);
    }

    /// Marks the device as failed, unless it already is, and returns the first fault.
    pub(super) fn fail(&self, what: &str) -> Error {
        Error::Device(format!(
            "the GPU ({}) failed: {}",
            self.adapter,
            lock(&self.fault).get_or_insert_with(|| what.to_owned())
        ))
    }

    pub(super) fn health(&self) -> Result<()> {
        let has_failed = lock(&self.fault).is_some();
        if has_failed { Err(self.fail("")) } else { Ok(()) }
    }
}

fn note_error(fault: &Mutex<Option<String>>, error: &wgpu::Error) {
    lock(fault).get_or_insert_with(|| match error {
        wgpu::Error::OutOfMemory { .. } => "it ran out of memory".to_owned(),
        other => other.to_string().split_whitespace().collect::<Vec<_>>().join(" "),
    });
}
