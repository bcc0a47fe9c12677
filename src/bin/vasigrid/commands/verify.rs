//! `vasigrid verify`.

use std::io;

use indicatif::HumanCount;
use serde_json::{Value, json};
use vasigrid::Simulation;
use vasigrid::input::Job;
use vasigrid::{Device, Error, Options, Precision, PreparedGrid};

use crate::arguments::{Format, JobArguments, Presentation};
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::report::{check_line, significant, write_json, write_lines};

/// A simulation takes a second or so for each cell.
const SIMULATED_CELLS: u64 = 8;

#[derive(clap::Args)]
#[command(mut_arg("key_rates", |flag| flag.hide(true)))]
pub struct Verify {
    #[command(flatten)]
    job: JobArguments,
    /// Compare with a simulation of both factors: the contract, or --check N cells of a grid [default N: 8]
    #[arg(long, help_heading = "Simulation")]
    monte_carlo: bool,
    /// Paths for each cell
    #[arg(long, value_name = "N", default_value_t = 400_000, requires = "monte_carlo", help_heading = "Simulation")]
    paths: u64,
    /// Time steps [default: sized to the contract, at least 256]
    #[arg(long, value_name = "N", requires = "monte_carlo", help_heading = "Simulation")]
    steps: Option<u32>,
    /// The same seed gives the same estimate
    #[arg(long, value_name = "N", default_value_t = 1, requires = "monte_carlo", help_heading = "Simulation")]
    seed: u64,
    #[command(flatten)]
    presentation: Presentation,
}

/// The outcome on one device, or in one cell.
struct Finding {
    label: String,
    text: String,
    json: Value,
    passed: bool,
}

impl Verify {
    pub fn run(&self) -> Outcome {
        let job = self.job.job()?;
        if job.options.check == 0 {
            return Err(Failure::Input("check is 0, but verify needs 1 or more".to_owned()));
        }
        let console = Console::new(self.presentation.quiet);
        let findings = if self.monte_carlo { self.simulate(&job, &console)? } else { on_every_device(&job, &console)? };
        console.clear();

        let failed = findings.iter().filter(|finding| !finding.passed).count();
        let out = &mut io::stdout().lock();
        if self.presentation.format == Format::Json {
            let results: Vec<&Value> = findings.iter().map(|finding| &finding.json).collect();
            write_json(out, &json!({ "passed": failed == 0, "results": results }))?;
        } else {
            write_lines(
                out,
                &findings.iter().map(|finding| (finding.label.as_str(), finding.text.clone())).collect::<Vec<_>>(),
            )?;
        }
        if failed > 0 {
            Err(Failure::Accuracy(format!("{failed} of {} comparisons failed", findings.len())))
        } else {
            Ok(())
        }
    }

    fn simulate(&self, job: &Job, console: &Console) -> Outcome<Vec<Finding>> {
        let grid = job.grid(console)?;
        let count = grid.cells().min(if job.has_check() { job.options.check } else { SIMULATED_CELLS });
        let simulation =
            Simulation { paths: self.paths, steps: self.steps, seed: self.seed, threads: job.options.threads };
        let compare = |turn: u64| {
            // One cell from each equal run, at a place that moves on by the golden ratio.
            let [start, end] =
                [turn, turn + 1].map(|turn| (u128::from(turn) * u128::from(grid.cells()) / u128::from(count)) as u64);
            let deal = grid.deal(start + ((end - start) as f64 * (0.618_034 * (turn + 1) as f64).fract()) as u64);
            let valuation = deal.price(&job.options)?;
            let (price, estimate) = (valuation.price, simulation.run_deal(&deal)?);
            let [low, high] = estimate.interval;
            let slack = valuation.summary.check.bound * deal.scale();
            let passed = (low - slack..=high + slack).contains(&price);
            vasigrid::Observer::progress(console, vasigrid::Stage::Pricing, turn + 1, count);

            let [shown, mean, low, high] = [price, estimate.estimate, low, high].map(|value| significant(value, 7));
            let place = grid.axes().iter().filter_map(|axis| {
                Some(format!("{} {}", axis.parameter(), significant(deal.contract.get(axis.parameter())?, 4)))
            });
            let text = format!(
                "{} {shown}, simulation {mean}, {}% interval {low} to {high} ({} paths, {} steps){}",
                job.options.method,
                100.0 * estimate.confidence,
                HumanCount(estimate.paths),
                estimate.steps,
                place.map(|coordinate| format!(", {coordinate}")).collect::<String>(),
            );
            let mut json = json!(estimate);
            (json["price"], json["passed"], json["contract"]) = (json!(price), json!(passed), json!(deal.contract));
            deal.curves.iter().for_each(|(role, curve)| json["contract"][role.name()] = json!(curve.to_string()));
            deal.curves
                .surface()
                .iter()
                .for_each(|surface| json["contract"]["vol_surface"] = json!(surface.to_string()));
            deal.events.fixings.iter().for_each(|list| json["contract"]["fixings"] = json!(list.to_string()));
            deal.events
                .cash_dividends
                .iter()
                .for_each(|list| json["contract"]["cash_dividends"] = json!(list.to_string()));
            Ok(Finding { label: if passed { "agrees" } else { "DISAGREES" }.to_owned(), text, json, passed })
        };
        (0..count).map(compare).collect()
    }
}

fn on_every_device(job: &Job, console: &Console) -> Outcome<Vec<Finding>> {
    let (Options { device, precision, .. }, grid) = (job.options.clone(), job.grid(console)?);
    let on_cpu = [Precision::F64, Precision::F32].map(|precision| (Device::Cpu, precision));
    let adapters = match device {
        Device::Auto => 0..vasigrid::adapters().len(),
        Device::Gpu(index) => index..index.saturating_add(1),
        _ => 0..0,
    };
    let runs = on_cpu
        .into_iter()
        .filter(|_| !matches!(device, Device::Gpu(_)))
        .chain(adapters.map(|index| (Device::Gpu(index), Precision::F32)));

    let verify = |(device, precision): (Device, Precision)| {
        let mut options = job.options.clone();
        (options.device, options.precision) = (device, Some(precision));
        options.check = if job.has_check() { options.check } else { u64::MAX };
        let name = if let Device::Gpu(index) = device { format!("gpu:{index}") } else { device.to_string() };
        let label = format!("{name} {precision}");
        match PreparedGrid::new(grid.clone(), options, console).and_then(|prepared| prepared.summarize(console)) {
            Ok(summary) => {
                let mut json = json!(summary);
                json["passed"] = json!(true);
                Ok(Finding {
                    label,
                    text: format!("ok: {}; {}", check_line(&summary), summary.device_name),
                    json,
                    passed: true,
                })
            }
            Err(Error::Accuracy(error)) => {
                let json = json!({ "device": name, "precision": precision, "passed": false, "error": error });
                Ok(Finding { label, text: format!("FAILED: {error}"), json, passed: false })
            }
            Err(error) => Err(error.into()),
        }
    };
    runs.filter(|run| precision.is_none_or(|precision| precision == run.1)).map(verify).collect()
}
