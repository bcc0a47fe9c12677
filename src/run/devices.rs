//! The devices of this machine.

use crate::base::pool::thread_count;
use crate::engine::cpu::instruction_sets;

/// The CPU or an adapter, as `vasigrid devices` lists it.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// The value of `--device` that picks it.
    pub device: String,
    /// The processor's or the adapter's name.
    pub name: String,
    /// The instruction set or the graphics API.
    pub backend: String,
    /// The driver, or the number of threads.
    pub driver: String,
    /// An adapter that runs on the CPU.
    pub software: bool,
}

impl DeviceInfo {
    /// The CPU, without looking for adapters.
    pub fn cpu() -> Self {
        let model = std::fs::read_to_string("/proc/cpuinfo").ok().and_then(|text| {
            let line = text.lines().find(|line| line.starts_with("model name"))?;
            Some(line.split_once(':')?.1.trim().to_owned())
        });
        let from_macos = || {
            let output = std::process::Command::new("/usr/sbin/sysctl")
                .args(["-n", "machdep.cpu.brand_string"])
                .output()
                .ok()?;
            Some(String::from_utf8_lossy(&output.stdout).trim().to_owned()).filter(|name| !name.is_empty())
        };
        let name = model.or_else(|| {
            if cfg!(target_os = "macos") { from_macos() } else { std::env::var("PROCESSOR_IDENTIFIER").ok() }
        });
        Self {
            device: "cpu".to_owned(),
            name: name.unwrap_or_else(|| std::env::consts::ARCH.to_owned()),
            backend: instruction_sets()[0].to_owned(),
            driver: format!("{} threads", thread_count(None)),
            software: false,
        }
    }
}

/// The CPU, then every adapter.
pub fn devices() -> Vec<DeviceInfo> {
    pollster::block_on(devices_async())
}

/// [`devices`] for a browser, where nothing may block.
pub async fn devices_async() -> Vec<DeviceInfo> {
    let adapters = crate::engine::gpu::list().await.into_iter().enumerate().map(|(index, adapter)| {
        let crate::Adapter { name, backend, driver, software } = adapter;
        DeviceInfo { device: format!("gpu:{index}"), name, backend, driver, software }
    });
    std::iter::once(DeviceInfo::cpu()).chain(adapters).collect()
}
