//! A whole benchmark, device by device.

use std::collections::VecDeque;

use web_time::Instant;

use super::measure::sweep;
use super::record::{DeviceRecord, FORMAT_VERSION, Fault, Record};
use super::workload::{self, Workload};
use crate::base::pool::thread_count;
use crate::run::browser::devices_async;
use crate::{Device, DeviceInfo, Error, Observer, Options, Precision, Result};

/// About how long a benchmark takes unless it is told otherwise.
pub const DEFAULT_SECONDS: f64 = 45.0;

/// A benchmark under way. A caller steps through its devices, and so can show each as it is done.
pub struct Benchmark {
    /// The devices that are still to be measured.
    targets: VecDeque<(DeviceRecord, Options)>,
    workloads: Vec<Workload>,
    seconds: f64,
    started: Instant,
    record: Record,
    failure: Option<Error>,
}

/// Lets a cancellation through, and keeps back the notices of hundreds of runs.
struct Hushed<'a>(&'a dyn Observer);

impl Observer for Hushed<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

impl Benchmark {
    /// On the device of `options`, or on every one for `auto`. No `workloads` stands for all of them.
    pub async fn new(options: &Options, workloads: &[Workload], seconds: f64) -> Result<Self> {
        if !(0.0..=86_400.0).contains(&seconds) {
            return Err(Error::input(format!("seconds is {seconds}, but must be from 0 to 86400")));
        }
        options.validate()?;
        let is_chosen = |workload: &Workload| workloads.is_empty() || workloads.contains(workload);
        Ok(Self {
            started: Instant::now(),
            targets: targets(options).await?,
            workloads: Workload::ALL.into_iter().filter(is_chosen).collect(),
            seconds,
            record: Record {
                format_version: FORMAT_VERSION,
                workloads_version: workload::VERSION,
                version: env!("CARGO_PKG_VERSION").to_owned(),
                os: operating_system(),
                cpu: DeviceInfo::cpu().name,
                threads: thread_count(options.threads),
                devices: Vec::new(),
            },
            failure: None,
        })
    }

    /// With the devices that are done.
    pub fn record(&self) -> &Record {
        &self.record
    }

    /// The devices that are not, in their order, and with no scores yet.
    pub fn waiting(&self) -> impl ExactSizeIterator<Item = &DeviceRecord> {
        self.targets.iter().map(|(device, _)| device)
    }

    /// Measures the next device, if one is left. A workload that fails there gets no score, and the others go on.
    pub async fn measure_next(&mut self, observer: &dyn Observer) -> Result<Option<&DeviceRecord>> {
        let sweeps = self.targets.len() * self.workloads.len();
        let Some((mut device, options)) = self.targets.pop_front() else { return Ok(None) };
        for (done, &workload) in self.workloads.iter().enumerate() {
            let share = (self.seconds - self.started.elapsed().as_secs_f64()) / (sweeps - done) as f64;
            match sweep(workload, &options, share, &Hushed(observer)).await {
                Ok(scores) => device.results.extend(scores),
                Err(error @ (Error::Accuracy(_) | Error::Device(_))) => {
                    device.failures.push(Fault { workload: workload.name().to_owned(), error: error.to_string() });
                    self.failure.get_or_insert(error);
                }
                Err(error) => return Err(error),
            }
        }
        self.record.devices.push(device);
        Ok(self.record.devices.last())
    }

    /// The first failure that cost a workload its score.
    pub fn outcome(self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)
    }
}

async fn targets(base: &Options) -> Result<VecDeque<(DeviceRecord, Options)>> {
    let (chosen, mut targets) = (base.device, VecDeque::new());
    for info in if chosen == Device::Cpu { vec![DeviceInfo::cpu()] } else { devices_async().await } {
        let device: Device = info.device.parse()?;
        let precisions = if device == Device::Cpu { &[Precision::F32, Precision::F64][..] } else { &[Precision::F32] };
        for &precision in precisions.iter().filter(|_| chosen == Device::Auto || chosen == device) {
            let options = Options { device, precision: Some(precision), ..base.clone() };
            targets.push_back((DeviceRecord::new(info.clone(), precision), options));
        }
    }
    if targets.is_empty() {
        return Err(Error::input(format!("device is {chosen}, but there is no such adapter; see vasigrid devices")));
    }
    Ok(targets)
}

fn operating_system() -> String {
    let name = if cfg!(target_family = "wasm") { "browser" } else { std::env::consts::OS };
    format!("{name} {}", std::env::consts::ARCH)
}
