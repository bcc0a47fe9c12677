//! `vasigrid bench`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use pollster::block_on;
use serde_json::json;
use vasigrid::Observer;
use vasigrid::bench::{self, Benchmark, Record, Workload};
use vasigrid::files::Staged;

use crate::arguments::{Format, Presentation, empty_job};
use crate::bench_table as table;
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::report::write_json;

#[derive(clap::Args)]
pub struct Bench {
    /// Only this device: cpu, gpu or gpu:N [default: the CPU and every adapter]
    #[arg(long, value_name = "WORD")]
    device: Option<String>,
    /// Only these workloads [default: all]
    #[arg(long, value_parser = workload_parser(), value_delimiter = ',', value_name = "LIST")]
    workload: Vec<Workload>,
    /// About how long the whole run may take; more time reaches larger sizes
    #[arg(long, value_name = "X", default_value_t = bench::DEFAULT_SECONDS, allow_hyphen_values = true)]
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

fn workload_parser() -> impl TypedValueParser<Value = Workload> {
    let names = Workload::ALL.map(|workload| PossibleValue::new(workload.name()).help(workload.help()));
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Workload>())
}

fn read_record(path: &Path) -> Outcome<Record> {
    let in_file = |message: String| Failure::Input(format!("{}: {message}", path.display()));
    let text =
        vasigrid::text::encoding::read_text(path).map_err(|error| in_file(format!("cannot read it: {error}")))?;
    Record::parse(&text).map_err(|error| in_file(error.to_string()))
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
        let records = [&read_record(first)?, &read_record(second)?];
        let (pairs, out) = (bench::pairs(records)?, &mut io::stdout().lock());
        match self.presentation.format {
            Format::Json => write_json(out, &json!({ "a": records[0], "b": records[1], "pairs": pairs }))?,
            Format::Text => table::write_comparison(out, records, pairs)?,
        }
        Ok(())
    }

    fn measure(&self) -> Outcome {
        self.output.iter().for_each(|_| crate::interrupt::clean_up_on_signals());
        let file = self.output.as_deref().map(Staged::create).transpose()?;
        let mut options = empty_job()?.options;
        (options.threads, options.device) = (self.threads, self.device.as_deref().unwrap_or("auto").parse()?);
        let mut benchmark = block_on(Benchmark::new(&options, &self.workload, self.seconds))?;
        let (console, out) = (Console::new(self.presentation.quiet), &mut io::stdout());
        let is_text = self.presentation.format == Format::Text;
        if is_text {
            writeln!(out, "{}\n{}", table::machine_line(benchmark.record()), table::LEGEND)?;
        }
        loop {
            if !is_text && let Some(device) = benchmark.waiting().next() {
                console.notice(&format!("measuring {}: {}", device.label(), device.describe()));
            }
            let Some(device) = block_on(benchmark.measure_next(&console))? else { break };
            if is_text {
                table::write_device(out, device)?;
            }
        }
        if let Some(file) = file {
            write_json(&mut &file, benchmark.record())?;
            file.commit()?;
        }
        if !is_text {
            write_json(out, benchmark.record())?;
        }
        Ok(benchmark.outcome()?)
    }
}
