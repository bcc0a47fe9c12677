//! How a job is to be priced.

use std::fmt;
use std::str::FromStr;

use crate::base::error::show;
use crate::base::tuning::Tuning;
use crate::{Error, Greek, Method, Precision, Result};

/// Where the kernels run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Device {
    /// A hardware GPU if the job is f32 and large enough to repay it, otherwise the CPU.
    #[default]
    Auto,
    /// The CPU's vector path.
    Cpu,
    /// The adapter with this index in [`adapters`](crate::adapters), software ones included. 0 is the best.
    Gpu(usize),
}

impl FromStr for Device {
    type Err = Error;

    fn from_str(typed: &str) -> Result<Self> {
        match typed.trim().to_lowercase().as_str() {
            "auto" => Some(Self::Auto),
            "cpu" => Some(Self::Cpu),
            "gpu" => Some(Self::Gpu(0)),
            other => other.strip_prefix("gpu:").and_then(|index| index.parse().ok()).map(Self::Gpu),
        }
        .ok_or_else(|| {
            Error::input(format!("device is '{}', but must be auto, cpu, gpu or gpu:N", typed.escape_debug()))
        })
    }
}

impl fmt::Display for Device {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => formatter.pad("auto"),
            Self::Cpu => formatter.pad("cpu"),
            Self::Gpu(0) => formatter.pad("gpu"),
            Self::Gpu(index) => formatter.pad(&format!("gpu:{index}")),
        }
    }
}

impl TryFrom<String> for Device {
    type Error = Error;

    fn try_from(typed: String) -> Result<Self> {
        typed.parse()
    }
}

impl From<Device> for String {
    fn from(device: Device) -> Self {
        device.to_string()
    }
}

/// The options of a run. Start from `Options::default()` and set fields.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// The formula; `exact` by default.
    pub method: Method,
    /// Where the kernels run.
    pub device: Device,
    /// `None` is f32 for grids and on a GPU, and f64 otherwise.
    pub precision: Option<Precision>,
    /// The error that `exact` may add, as a share of scale; 1e-6 by default.
    pub tolerance: f64,
    /// The Greeks to give after the price, in this order.
    pub greeks: Vec<Greek>,
    /// How many cells the reference path prices again; 256 by default, and 0 turns the check off.
    pub check: u64,
    /// Worker threads; `None` uses every core.
    pub threads: Option<usize>,
    /// Overrides for tests and benchmarks. Not part of the stable interface.
    #[doc(hidden)]
    #[serde(skip)]
    pub tuning: Tuning,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            device: Device::default(),
            precision: None,
            tolerance: 1e-6,
            greeks: Vec::new(),
            check: 256,
            threads: None,
            tuning: Tuning::default(),
        }
    }
}

impl Options {
    const MOST_THREADS: usize = 1024;

    /// The names of what a run gives for each cell: `price`, then the Greeks.
    pub fn measures(&self) -> Vec<&'static str> {
        std::iter::once("price").chain(self.greeks.iter().map(|greek| greek.name())).collect()
    }

    /// Refuses options that are out of range or contradict each other.
    pub fn validate(&self) -> Result<()> {
        if !(1e-12..=0.1).contains(&self.tolerance) {
            return Err(Error::input(format!("tolerance is {}, but must be from 1e-12 to 0.1", show(self.tolerance))));
        }
        if let Some(threads) = self.threads.filter(|threads| !(1..=Self::MOST_THREADS).contains(threads)) {
            return Err(Error::input(format!("threads is {threads}, but must be from 1 to {}", Self::MOST_THREADS)));
        }
        if matches!(self.device, Device::Gpu(_)) && self.precision == Some(Precision::F64) {
            return Err(Error::input("precision is f64, but a GPU allows only f32; use device cpu"));
        }
        match self.greeks.iter().enumerate().find(|(index, greek)| self.greeks[..*index].contains(greek)) {
            Some((_, greek)) => Err(Error::input(format!("greeks has {greek} twice, but each may stand only once"))),
            None => Ok(()),
        }
    }

    /// The precision in force for this kind of job.
    pub fn precision_for(&self, job: JobKind) -> Precision {
        let is_bulk = job == JobKind::Grid || matches!(self.device, Device::Gpu(_));
        self.precision.unwrap_or(if is_bulk { Precision::F32 } else { Precision::F64 })
    }
}

/// How a job lists its contracts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JobKind {
    /// As the product of axes.
    Grid,
    /// One by one: a single contract, a batch or a book.
    Rows,
}
