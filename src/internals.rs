//! What the command, the Python package, the tests and the benchmarks need beyond the stable interface.
//! Anything here may change in any release.

use fearless_simd::Level;

use crate::cpu::LEVELS;
pub use crate::cpu::best_level;
pub use crate::job::closest_name;
use crate::model::Market;
pub use crate::reference::{Estimate, Simulation};
pub use crate::run::thread_count;
use crate::{Contract, Device, Error, Greek, Method, Options, Precision, PreparedGrid, Result};

/// Overrides of what a run would choose by itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// One of [`instruction_sets`].
    pub instruction_set: Option<&'static str>,
    /// The most cells in a tile.
    pub tile_cells: Option<usize>,
    /// The form of a corridor's kernel.
    pub form: Form,
    /// A fault to inject, and the cell whose tile it strikes. It also lets `auto` take any adapter for any job.
    pub fault: Option<(Fault, u64)>,
    /// Does everything but run the kernels, to time the host. The values are meaningless.
    pub skip_kernels: bool,
    /// Times each GPU dispatch with timestamp queries.
    pub timestamps: bool,
}

/// The form of a corridor's kernel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// Whichever costs less.
    #[default]
    Cheapest,
    /// Always images.
    Images,
    /// The sine series wherever it has few enough terms and nodes.
    Sines,
}

/// A fault that a test can inject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The GPU device is destroyed.
    LostDevice,
    /// The GPU reports that it is out of memory.
    OutOfMemory,
    /// A dispatch is left out, with no error.
    SkippedTile,
    /// Every value of a tile is raised by 1, on any device.
    WrongNumber,
}

/// Seconds spent in each phase of a run, summed over the workers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Phases {
    /// Solving for the correction, by the clock.
    pub solve: f64,
    /// Opening the GPU, making buffers and compiling pipelines.
    pub start_up: f64,
    /// Making and packing slices for a GPU.
    pub host: f64,
    /// In the shaders, where timestamps were asked for and work.
    pub kernel: f64,
    /// Copying mapped results.
    pub read_back: f64,
}

/// The instruction sets that this CPU can run, best first.
pub fn instruction_sets() -> Vec<&'static str> {
    LEVELS.iter().map(|&(name, _)| name).collect()
}

impl Tuning {
    pub(crate) fn level(&self) -> (&'static str, Level) {
        *LEVELS.iter().find(|(name, _)| Some(*name) == self.instruction_set).unwrap_or(&LEVELS[0])
    }
}

/// The CPU or an adapter, as `vasigrid devices` lists it.
#[derive(Clone, Debug, serde::Serialize)]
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

/// The CPU, without looking for adapters.
pub fn cpu() -> DeviceInfo {
    let model = std::fs::read_to_string("/proc/cpuinfo").ok().and_then(|text| {
        let line = text.lines().find(|line| line.starts_with("model name"))?;
        Some(line.split_once(':')?.1.trim().to_owned())
    });
    let from_macos = || {
        let output =
            std::process::Command::new("/usr/sbin/sysctl").args(["-n", "machdep.cpu.brand_string"]).output().ok()?;
        Some(String::from_utf8_lossy(&output.stdout).trim().to_owned()).filter(|name| !name.is_empty())
    };
    let name = model
        .or_else(|| if cfg!(target_os = "macos") { from_macos() } else { std::env::var("PROCESSOR_IDENTIFIER").ok() });
    DeviceInfo {
        device: "cpu".to_owned(),
        name: name.unwrap_or_else(|| std::env::consts::ARCH.to_owned()),
        backend: instruction_sets()[0].to_owned(),
        driver: format!("{} threads", thread_count(None)),
        software: false,
    }
}

/// The CPU, then every adapter.
pub fn devices() -> Vec<DeviceInfo> {
    let adapters = crate::adapters().into_iter().enumerate().map(|(index, adapter)| {
        let crate::Adapter { name, backend, driver, software } = adapter;
        DeviceInfo { device: format!("gpu:{index}"), name, backend, driver, software }
    });
    std::iter::once(cpu()).chain(adapters).collect()
}

/// The price and then `greeks` by the reference path; for `exact`, the part that is `fast`.
pub fn reference(contract: &Contract, method: Method, greeks: &[Greek]) -> Result<Vec<f64>> {
    Ok(reference_with_noise(contract, method, greeks)?.into_iter().map(|[value, _]| value).collect())
}

/// As [`reference()`], each with what rounding can do to the reference path's own differences.
pub fn reference_with_noise(contract: &Contract, method: Method, greeks: &[Greek]) -> Result<Vec<[f64; 2]>> {
    contract.validate(method)?;
    let (terms, spot) = (contract.terms(), contract.spot());
    let greeks =
        crate::reference::greeks(method, &terms, spot, greeks).into_iter().map(|greek| [greek.value, greek.noise]);
    Ok([[crate::reference::price(method, &terms, spot), 0.0]].into_iter().chain(greeks).collect())
}

/// What the errors of `contract`'s price are measured against.
pub fn scale(contract: &Contract) -> f64 {
    contract.terms().error_scale(contract.spot())
}

/// How far `greek` may be from its true `value`.
pub fn allowance(contract: &Contract, greek: Greek, value: f64, precision: Precision) -> f64 {
    precision.greek_slack() * contract.terms().allowance(greek, contract.spot(), value, 1e-6)
}

/// The bond's price, and the variance of the log spot at expiry (the paper's `σ_eff`).
pub fn bond_and_variance(contract: &Contract) -> (f64, f64) {
    let moments = Market::<f64>::of(&contract.terms()).moments();
    (moments.log_bond.exp(), moments.variance)
}

/// The paper's `s`, for a corridor whose barriers do not meet.
pub fn corridor_heat(contract: &Contract) -> Option<f64> {
    let terms = contract.terms();
    let width = terms.width().filter(|width| width + terms.widening() * terms.maturity > 0.0)?;
    Some(crate::kernel::corridor_heat(&Market::<f64>::of(&terms), width, terms.widening()))
}

/// `grid` with its solves but with no check, and perhaps with no kernels, to be timed.
pub fn unchecked(grid: &PreparedGrid, skip_kernels: bool) -> PreparedGrid {
    grid.with_options(|options| (options.check, options.tuning.skip_kernels) = (0, skip_kernels))
}

/// A prepared grid with its solves, for another process that runs the same release. Not a storage format.
pub fn export(grid: &PreparedGrid) -> Result<Vec<u8>> {
    serde_json::to_vec(&(env!("CARGO_PKG_VERSION"), grid.options(), grid.preparation()))
        .map_err(|error| Error::Io(error.into()))
}

/// The inverse of [`export`], to be run on `threads` workers, and on `device` if the job left that to `auto`.
pub fn import(bytes: &[u8], threads: Option<usize>, device: Device) -> Result<PreparedGrid> {
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    match serde_json::from_slice::<(String, Options, _)>(bytes) {
        Ok((version, options, preparation)) if version == VERSION => {
            let device = if options.device == Device::Auto { device } else { options.device };
            let options = Options { threads, device, ..options };
            options.validate().map(|()| PreparedGrid::from_preparation(preparation, options))
        }
        _ => {
            Err(Error::input(format!("the grid was prepared by another release, but every worker must run {VERSION}")))
        }
    }
}
