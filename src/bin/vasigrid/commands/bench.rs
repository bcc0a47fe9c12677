//! `vasigrid bench`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::ValueEnum;
use serde_json::json;
use vasigrid::DeviceInfo;
use vasigrid::files::Staged;
use vasigrid::{Device, Error, Observer, Options, Precision};

use crate::arguments::{Format, Presentation, empty_job};
use crate::bench::record::{DeviceRecord, FORMAT_VERSION, Fault, Record};
use crate::bench::workload::{self, Workload};
use crate::bench::{measure, table};
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::report::write_json;

#[derive(clap::Args)]
pub struct Bench {
    /// Only this device: cpu, gpu or gpu:N [default: the CPU and every adapter]
    #[arg(long, value_name = "WORD")]
    device: Option<String>,
    /// Only these workloads [default: all]
    #[arg(long, value_enum, value_delimiter = ',', value_name = "LIST")]
    workload: Vec<Workload>,
    /// About how long the whole run may take; more time reaches larger sizes
    #[arg(long, value_name = "X", default_value_t = 45.0, allow_hyphen_values = true)]
    seconds: f64,
    /// Worker threads [default: every core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Also keep the results in this JSON file
    #[arg(long, short, value_name = "FILE.json")]
    output: Option<PathBuf>,
    /// Measure nothing, and set two stored results side by side
    #[arg(long, num_args = 2, value_names = ["A.json", "B.json"])]
    #[arg(conflicts_with_all = ["device", "workload", "seconds", "threads", "output"])]
    compare: Vec<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
}

/// Lets Ctrl-C through, and keeps the notices of hundreds of runs off the screen.
struct Hushed<'a>(&'a Console);

impl Observer for Hushed<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

impl Bench {
    pub fn run(&self) -> Outcome {
        match &self.compare[..] {
            [] => self.measure(),
            [first, second] => self.compare(first, second),
            more => Err(Failure::Input(format!("compare has {} files, but takes two", more.len()))),
        }
    }

    fn compare(&self, first: &Path, second: &Path) -> Outcome {
        let records = [&Record::read(first)?, &Record::read(second)?];
        let [one, other] = records.map(|record| record.workloads_version);
        if one != other {
            return Err(Failure::Input(format!(
                "workloads_version is {one} and {other}, but only the same workloads can be compared"
            )));
        }
        let out = &mut io::stdout().lock();
        match self.presentation.format {
            Format::Json => {
                write_json(out, &json!({ "a": records[0], "b": records[1], "pairs": table::pairs(records) }))?
            }
            Format::Text => table::write_comparison(out, records)?,
        }
        Ok(())
    }

    /// Each device to measure, with its options.
    fn targets(&self) -> Outcome<Vec<(DeviceInfo, Options)>> {
        let mut base = empty_job()?.options;
        base.threads = self.threads;
        base.validate()?;
        let chosen: Device = self.device.as_deref().unwrap_or("auto").parse()?;
        let mut targets = Vec::new();
        for info in if chosen == Device::Cpu { vec![DeviceInfo::cpu()] } else { vasigrid::devices() } {
            let device: Device = info.device.parse()?;
            let precisions =
                if device == Device::Cpu { &[Precision::F32, Precision::F64][..] } else { &[Precision::F32] };
            for &precision in precisions.iter().filter(|_| chosen == Device::Auto || chosen == device) {
                let mut options = base.clone();
                (options.device, options.precision) = (device, Some(precision));
                targets.push((info.clone(), options));
            }
        }
        if targets.is_empty() {
            return Err(Failure::Input(format!(
                "device is {chosen}, but there is no such adapter; see vasigrid devices"
            )));
        }
        Ok(targets)
    }

    fn measure(&self) -> Outcome {
        if !(0.0..=86_400.0).contains(&self.seconds) {
            return Err(Failure::Input(format!("seconds is {}, but must be from 0 to 86400", self.seconds)));
        }
        let started = Instant::now();
        self.output.iter().for_each(|_| crate::interrupt::clean_up_on_signals());
        let file = self.output.as_deref().map(Staged::create).transpose()?;
        let targets = self.targets()?;
        let all = Workload::value_variants().iter().copied();
        let workloads: Vec<Workload> =
            all.filter(|workload| self.workload.is_empty() || self.workload.contains(workload)).collect();
        let mut record = Record {
            format_version: FORMAT_VERSION,
            workloads_version: workload::VERSION,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            os: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            cpu: DeviceInfo::cpu().name,
            threads: vasigrid::thread_count(self.threads),
            devices: Vec::new(),
        };
        let (console, out) = (Console::new(self.presentation.quiet), &mut io::stdout());
        let is_text = self.presentation.format == Format::Text;
        if is_text {
            writeln!(out, "{}\n{}", table::machine_line(&record), table::LEGEND)?;
        }

        let (mut sweeps_left, mut failure) = (targets.len() * workloads.len(), None);
        for (DeviceInfo { device, name, backend, driver, software, .. }, options) in targets {
            let precision = options.precision.unwrap_or(Precision::F32).to_string();
            let mut scores = DeviceRecord {
                device,
                precision,
                name,
                backend,
                driver,
                software,
                results: Vec::new(),
                failures: Vec::new(),
            };
            if !is_text {
                console.notice(&format!("measuring {}: {}", scores.label(), scores.describe()));
            }
            for &workload in &workloads {
                let share = (self.seconds - started.elapsed().as_secs_f64()) / sweeps_left as f64;
                sweeps_left -= 1;
                match measure::sweep(workload, &options, share, &Hushed(&console)) {
                    Ok(results) => scores.results.extend(results),
                    Err(error @ (Error::Accuracy(_) | Error::Device(_))) => {
                        scores.failures.push(Fault { workload: workload.name(), error: error.to_string() });
                        failure.get_or_insert(error);
                    }
                    Err(error) => return Err(error.into()),
                }
            }
            if is_text {
                table::write_device(out, &scores)?;
            }
            record.devices.push(scores);
        }
        if let Some(file) = file {
            write_json(&mut &file, &record)?;
            file.commit()?;
        }
        if !is_text {
            write_json(out, &record)?;
        }
        failure.map_or(Ok(()), |error| Err(error.into()))
    }
}
