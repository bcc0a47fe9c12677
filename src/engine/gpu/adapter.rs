//! An adapter, as users see it.

use std::sync::OnceLock;

/// Browsers leave out the description that wgpu takes for a name, so a page makes one of what they do tell.
pub(crate) static NAME_IN_BROWSER: OnceLock<String> = OnceLock::new();

/// A GPU, or a program that stands in for one, as one back end sees it.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Adapter {
    /// As the driver gives it.
    pub name: String,
    /// `vulkan`, `metal`, `dx12`, `gl` or `webgpu`.
    pub backend: String,
    /// The driver's name and version.
    pub driver: String,
    /// It runs on the CPU: good for proving the shaders right, but slow.
    pub software: bool,
}

impl Adapter {
    /// DX12 may fall back to FXC, which can take many seconds over a pipeline.
    pub(crate) fn may_compile_slowly(&self) -> bool {
        self.backend == "dx12" && !cfg!(feature = "dxc")
    }
}

impl std::fmt::Display for Adapter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} on {}{}", self.name, self.backend, if self.software { " (software)" } else { "" })
    }
}
