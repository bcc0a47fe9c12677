//! Finds adapters, opens devices, and keeps them and their pipelines between runs.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use std::time::Duration;

use futures_util::lock::{Mutex as AsyncMutex, MutexGuard};
use web_time::Instant;

use super::adapter::{Adapter, NAME_IN_BROWSER};
use super::panics::catch_quietly;
use super::shader::{Shader, Variant};
use super::sizes::Sizes;
use crate::base::pool::lock;
use crate::engine::tile::TileLimits;
use crate::{Error, Greek, Result};

/// Storage buffers that the shader binds, after the tile's uniform.
pub(super) const STORAGE_BUFFERS: u32 = 6;

/// Far longer than any tile takes, even on a busy software adapter.
const PATIENCE: Duration = Duration::from_secs(300);

pub(super) const LOST: &str = "the device was lost";

/// The adapters, which are sought once for a process.
async fn known_adapters() -> &'static [(Adapter, wgpu::Adapter)] {
    static ADAPTERS: OnceLock<Vec<(Adapter, wgpu::Adapter)>> = OnceLock::new();
    static SEARCH: AsyncMutex<()> = AsyncMutex::new(());
    let _turn = SEARCH.lock().await;
    if let Some(adapters) = ADAPTERS.get() {
        return adapters;
    }
    let found = find_adapters().await;
    ADAPTERS.get_or_init(|| found)
}

async fn find_adapters() -> Vec<(Adapter, wgpu::Adapter)> {
    let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    let (backends, instance) = (descriptor.backends, wgpu::Instance::new(descriptor));
    let mut adapters = if cfg!(target_family = "wasm") {
        // A browser offers one adapter, and by default the weaker of a laptop's two.
        let power_preference = wgpu::PowerPreference::HighPerformance;
        let options = wgpu::RequestAdapterOptions { power_preference, ..Default::default() };
        instance.request_adapter(&options).await.into_iter().collect()
    } else {
        instance.enumerate_adapters(backends).await
    };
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
}

/// OpenGL does not say, and wgpu knows only some of the names.
fn is_software(info: &wgpu::AdapterInfo) -> bool {
    let is_named = ["softpipe", "software", "basic render"].iter().any(|name| info.name.to_lowercase().contains(name));
    info.device_type == wgpu::DeviceType::Cpu || is_named
}

fn describe(info: &wgpu::AdapterInfo) -> Adapter {
    Adapter {
        name: NAME_IN_BROWSER.get().unwrap_or(&info.name).clone(),
        backend: info.backend.to_string(),
        driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
        software: is_software(info),
    }
}

pub(crate) async fn list() -> Vec<Adapter> {
    known_adapters().await.iter().map(|(adapter, _)| adapter.clone()).collect()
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
    one_at_a_time: AsyncMutex<()>,
}

impl Gpu {
    /// The device of the adapter at `index`. A `private` one is not shared with other runs.
    pub async fn open(index: usize, private: bool) -> Result<Arc<Self>> {
        static OPEN: LazyLock<AsyncMutex<HashMap<usize, Arc<Gpu>>>> = LazyLock::new(AsyncMutex::default);
        let adapters = known_adapters().await;
        let Some((adapter, handle)) = adapters.get(index) else {
            return Err(match adapters.len() {
                0 if cfg!(target_family = "wasm") => {
                    Error::Device("this browser offers no WebGPU adapter; use device cpu".to_owned())
                }
                0 => Error::Device(
                    "no GPU adapter was found; install a Vulkan, Metal, DX12 or OpenGL driver, or use device cpu"
                        .to_owned(),
                ),
                count => Error::input(format!("device is gpu:{index}, but the last adapter here is gpu:{}", count - 1)),
            });
        };
        let mut open = OPEN.lock().await;
        if let Some(gpu) = open.get(&index).filter(|gpu| !private && gpu.health().is_ok()) {
            return Ok(Arc::clone(gpu));
        }
        let gpu = catch_quietly(Self::new(adapter, handle))
            .await
            .unwrap_or_else(|report| Err(Error::Device(format!("cannot open {adapter}: {report}"))))?;
        let gpu = Arc::new(gpu);
        if !private {
            open.insert(index, Arc::clone(&gpu));
        }
        Ok(gpu)
    }

    async fn new(adapter: &'static Adapter, handle: &wgpu::Adapter) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor {
            required_features: handle.features() & wgpu::Features::TIMESTAMP_QUERY,
            required_limits: handle.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = handle
            .request_device(&descriptor)
            .await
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
            let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset: binding == 0, min_binding_size: None };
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
            one_at_a_time: AsyncMutex::default(),
        })
    }

    pub fn adapter(&self) -> &Adapter {
        self.adapter
    }

    pub fn tile_limits(&self, greeks: &[Greek], is_interpolated: bool) -> TileLimits {
        self.sizes.tile_limits(&Variant::new(greeks, true), is_interpolated)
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
    /// A browser cannot wait here, but only for a buffer to be mapped.
    pub(super) fn finish(&self, commands: wgpu::CommandBuffer, submitted: impl FnOnce()) -> Result<()> {
        let (started, submission_index) = (Instant::now(), self.queue.submit([commands]));
        submitted();
        let wait = wgpu::PollType::Wait { submission_index, timeout: Some(Duration::from_secs(1)) };
        loop {
            let polled = self.device.poll(wait.clone());
            self.health()?;
            match polled {
                Ok(_) | Err(wgpu::PollError::CantWait) => return Ok(()),
                Err(wgpu::PollError::Timeout) if started.elapsed() < PATIENCE => {}
                Err(wgpu::PollError::Timeout) => return Err(self.fail("it stopped answering")),
                Err(_) => return Err(self.fail(LOST)),
            }
        }
    }

    /// wgpu panics on some failures of a driver, a lost device among them, instead of reporting them.
    pub(super) async fn guard<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        catch_quietly(work)
            .await
            .unwrap_or_else(|report| Err(self.fail(if report.contains("lost") { LOST } else { &report })))
    }

    /// OpenGL has one context, and wgpu gives up on a thread that waits long for it.
    pub(super) async fn take_turn(&self) -> Option<MutexGuard<'_, ()>> {
        if self.adapter.backend == wgpu::Backend::Gl.to_str() { Some(self.one_at_a_time.lock().await) } else { None }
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
