//! `vasigrid book`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::{Map, Value, json};
use vasigrid::{Knock, Parameter, Payoff};

use crate::arguments::{Format, Presentation, Settings};
use crate::book::destination::Destination;
use crate::book::layout::{Layout, Request, is_book_column};
use crate::book::revalue::{Plan, Revaluation};
use crate::book::scenario_file::{self, is_scenario_column};
use crate::book::scenarios::Scenarios;
use crate::book::sheet::Sheet;
use crate::book::survey::survey;
use crate::book::trade::{Calendar, TradeReader};
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::report::{write_json, write_summary};
use crate::text::{date, quoted};

#[derive(clap::Args)]
pub struct Book {
    /// One trade a row, in columns named as the parameters; flags fill absent columns; - is standard input
    #[arg(value_name = "FILE.csv")]
    file: PathBuf,
    /// Where the results go: FILE.csv, FILE.parquet, or - for CSV on standard output
    #[arg(long, short, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Price the good rows even if others are bad, and add an error column
    #[arg(long)]
    keep_going: bool,
    /// The day from which an expiry column is counted (Act/365), such as 2027-03-15
    #[arg(long, value_name = "DATE")]
    as_of: Option<String>,
    /// How to read a date such as 03/04/2027 [default: as the file's other dates show]
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// Carry a column through as text, although it looks like a parameter; may be repeated
    #[arg(long, value_name = "COLUMN")]
    carry: Vec<String>,
    #[command(flatten)]
    presentation: Presentation,
    /// A ladder, such as spot=-20%:20%:41 or rate=-0.01,0,0.01: % is relative, a plain number is added
    #[arg(long, value_name = "NAME=SHOCKS", help_heading = "Scenarios")]
    shock: Vec<String>,
    /// Named scenarios, one a row, with a column for each parameter that is shocked
    #[arg(long, value_name = "FILE.csv", help_heading = "Scenarios")]
    scenarios: Option<PathBuf>,
    /// Sum over the trades, weighted by quantity: one row for each scenario
    #[arg(long, help_heading = "Scenarios")]
    total: bool,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum DateOrder {
    Dmy,
    Mdy,
}

impl Book {
    pub fn run(&self) -> Outcome {
        let started = Instant::now();
        let job = self.settings.job(None)?;
        if let Some(axis) = job.axes.values().next() {
            let (parameter, count) = (axis.parameter(), axis.len());
            return Err(Failure::Input(format!(
                "{parameter} is an axis of {count} values, but book takes one number; give one, or use --shock"
            )));
        }
        let (console, calendar) = (Console::new(self.presentation.quiet), self.calendar()?);
        let scenarios = self.read_scenarios(&console)?;
        let inputs: Vec<&Path> = [&self.file].into_iter().chain(&self.scenarios).map(PathBuf::as_path).collect();
        let mut sheet = Sheet::open(&self.file, is_book_column)?;
        let mut destination = Destination::open(&self.output, &inputs)?;

        let (has_as_of, weighs_trades) = (calendar.as_of.is_some(), self.total || scenarios.asked > 0);
        let request = Request { flags: job.contract, has_as_of, carry: &self.carry, weighs_trades };
        let layout = Layout::new(&mut sheet, &request, &console)?;
        let reader = TradeReader::new(&mut sheet, layout, calendar, job.options.method)?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(job.options.threads.unwrap_or(0)).build();
        let pool = pool.map_err(|error| Failure::Running(format!("cannot start the threads: {error}")))?;
        let plan =
            Plan { reader, scenarios, options: job.options, keeps_going: self.keep_going, sums: self.total, pool };

        let survey = survey(&mut sheet, &plan, &console)?;
        let rows = plan.scenarios.shown() as u64 * if self.total { 1 } else { survey.sound };
        let mut writer = destination.writer(&plan.columns(&survey), rows)?;
        let mut revaluation = plan.revalue(&mut sheet, &survey, &mut writer, &console)?;
        revaluation.summary.seconds = started.elapsed().as_secs_f64();
        writer.finish(&self.describe(&plan, calendar), &plan.options.measures(), &revaluation.summary)?;
        console.clear();

        let rows_take_standard_output = matches!(destination, Destination::StandardOutput(_));
        destination.commit()?;
        let out: &mut dyn Write = if rows_take_standard_output { &mut io::stderr() } else { &mut io::stdout() };
        Ok(self.summarize(out, &revaluation, survey.trades, &plan)?)
    }

    fn calendar(&self) -> Outcome<Calendar> {
        let order = self.date_order.map(|order| match order {
            DateOrder::Dmy => date::Order::DayFirst,
            DateOrder::Mdy => date::Order::MonthFirst,
        });
        let parse = |text: &str| {
            date::parse(text, order).map_err(|fault| Failure::Input(format!("as-of is {}, {fault}", quoted(text))))
        };
        Ok(Calendar { as_of: self.as_of.as_deref().map(parse).transpose()?, order })
    }

    fn read_scenarios(&self, console: &Console) -> Outcome<Scenarios> {
        let read = |path: &Path| scenario_file::read(&mut Sheet::open(path, is_scenario_column)?, console);
        Scenarios::new(self.scenarios.as_deref().map(read).transpose()?, &self.shock, console)
    }

    /// The job, for a file's metadata: the options, and the flags that took effect.
    fn describe(&self, plan: &Plan, calendar: Calendar) -> Map<String, Value> {
        let (options, defaults) = (&plan.options, &plan.reader.layout.defaults);
        let file_name = |path: &Path| path.file_name().map(|name| name.to_string_lossy().into_owned());
        let flags =
            Parameter::ALL.iter().filter_map(|&parameter| Some((parameter.name(), json!(defaults.given(parameter)?))));
        let entries = [
            ("book", json!(file_name(&self.file))),
            ("scenarios", json!(self.scenarios.as_deref().and_then(file_name))),
            ("shock", json!(self.shock)),
            ("total", json!(self.total)),
            ("keep_going", json!(self.keep_going)),
            ("as_of", json!(calendar.as_of.map(|day| day.to_string()))),
        ]
        .into_iter()
        .chain(vasigrid::internals::job_options(options, plan.precision()));
        let payoff = (defaults.payoff() != Payoff::default()).then(|| ("payoff", json!(defaults.payoff())));
        let knock = (defaults.knock() != Knock::default()).then(|| ("knock", json!(defaults.knock())));
        entries
            .into_iter()
            .chain(payoff)
            .chain(knock)
            .chain(flags)
            .map(|(key, value)| (key.to_owned(), value))
            .collect()
    }

    fn summarize(&self, out: &mut dyn Write, revaluation: &Revaluation, trades: u64, plan: &Plan) -> io::Result<()> {
        if self.presentation.format == Format::Text {
            return write_summary(out, &revaluation.summary, &self.presentation);
        }
        let mut summary = json!(revaluation.summary);
        summary["trades"] = json!(trades);
        summary["failed_trades"] = json!(revaluation.failed);
        summary["scenarios"] = json!(plan.scenarios.asked);
        write_json(out, &summary)
    }
}
