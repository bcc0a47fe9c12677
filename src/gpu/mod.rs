//! Runs the shaders through wgpu.

#[cfg(not(feature = "gpu"))]
mod absent;
#[cfg(feature = "gpu")]
mod buffers;
#[cfg(feature = "gpu")]
mod device;
#[cfg(feature = "gpu")]
mod layout;
#[cfg(feature = "gpu")]
mod shader;
#[cfg(feature = "gpu")]
mod slot;

#[cfg(not(feature = "gpu"))]
pub(crate) use absent::{Gpu, Slot, list};
#[cfg(feature = "gpu")]
pub(crate) use {
    device::{Gpu, list},
    slot::Slot,
};

/// A GPU, or a program that stands in for one, as one back end sees it.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Adapter {
    /// As the driver gives it.
    pub name: String,
    /// `vulkan`, `metal`, `dx12` or `gl`.
    pub backend: String,
    /// The driver's name and version.
    pub driver: String,
    /// It runs on the CPU: good for proving the shaders right, but slow.
    pub software: bool,
}

impl std::fmt::Display for Adapter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} on {}{}", self.name, self.backend, if self.software { " (software)" } else { "" })
    }
}

/// The adapters that can run the shaders, best first. [`Device::Gpu`](crate::Device::Gpu) indexes this list.
///
/// It is made once for a process. wgpu's `WGPU_BACKEND` environment variable narrows it.
pub fn adapters() -> Vec<Adapter> {
    list()
}
