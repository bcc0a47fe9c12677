//! The benchmark's JSON. Users keep it, so later releases must read it: add fields only as options.

use serde::{Deserialize, Serialize};

use crate::{DeviceInfo, Error, Precision, Result};

pub const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Record {
    pub format_version: u32,
    pub workloads_version: u32,
    /// Of vasigrid.
    pub version: String,
    pub os: String,
    pub cpu: String,
    pub threads: usize,
    pub devices: Vec<DeviceRecord>,
}

#[derive(Serialize, Deserialize)]
pub struct DeviceRecord {
    pub device: String,
    pub precision: String,
    pub name: String,
    pub backend: String,
    pub driver: String,
    pub software: bool,
    pub results: Vec<Score>,
    /// The workloads that have no score, and why.
    pub failures: Vec<Fault>,
}

#[derive(Serialize, Deserialize)]
pub struct Fault {
    pub workload: String,
    pub error: String,
}

#[derive(Serialize, Deserialize)]
pub struct Score {
    pub workload: String,
    pub cells: u64,
    pub runs: usize,
    pub cells_per_second: Spread,
    /// On a GPU: cells a second when the values stay there, and only their summary crosses the bus.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub on_device: Option<f64>,
    /// Cells a second with the kernels left out: what the host can feed and drain.
    pub host_ceiling: f64,
    /// Cells a second that the host can prepare and submit, with the kernels left out and only the summary coming back.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub host_feed: Option<f64>,
    /// The cells that `host_feed` was measured on. In a workload's last score they may be more than `cells`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub host_feed_cells: Option<u64>,
    pub seconds: Seconds,
    /// Against the reference path, as a share of scale.
    pub max_error: f64,
    /// As a share of the Greeks' allowance.
    pub max_greek_error: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Spread {
    pub median: f64,
    pub lower_quartile: f64,
    pub upper_quartile: f64,
    pub min: f64,
    pub max: f64,
}

/// On a GPU the phases overlap, so they need not sum to a run.
#[derive(Serialize, Deserialize)]
pub struct Seconds {
    /// Opening the device and compiling the pipeline, in the workload's first run.
    pub start_up: f64,
    /// The solves of `exact`, which the rates leave out.
    pub solve: f64,
    pub host: f64,
    /// `None` on a GPU whose timestamps do not work.
    pub kernel: Option<f64>,
    /// `None` on the CPU.
    pub read_back: Option<f64>,
}

impl Record {
    pub fn parse(text: &str) -> Result<Self> {
        let not_a_record = |error: serde_json::Error| Error::input(format!("not the JSON of vasigrid bench: {error}"));
        let json: serde_json::Value = serde_json::from_str(text).map_err(not_a_record)?;
        match json.get("format_version") {
            Some(version) if *version != FORMAT_VERSION => {
                Err(Error::input(format!("format_version is {version}, but this release reads only {FORMAT_VERSION}")))
            }
            _ => serde_json::from_value(json).map_err(not_a_record),
        }
    }
}

impl DeviceRecord {
    pub(super) fn new(info: DeviceInfo, precision: Precision) -> Self {
        let (DeviceInfo { device, name, backend, driver, software }, precision) = (info, precision.to_string());
        Self { device, precision, name, backend, driver, software, results: Vec::new(), failures: Vec::new() }
    }

    pub fn label(&self) -> String {
        format!("{} {}", self.device, self.precision)
    }

    pub fn describe(&self) -> String {
        let caveat = if self.software { "; a SOFTWARE adapter, which says nothing of a GPU's speed" } else { "" };
        // A browser does not name the driver.
        let separator = if self.driver.is_empty() { "" } else { ", " };
        format!("{} ({}{separator}{}){caveat}", self.name, self.backend, self.driver)
    }
}
