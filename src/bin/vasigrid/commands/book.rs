//! `vasigrid book`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use vasigrid::files::BookOutput;
use vasigrid::input::{self, Source};
use vasigrid::risk::{self, Request};

use crate::arguments::{Format, Presentation, Settings, is_standard_output};
use crate::console::Console;
use crate::failure::Outcome;
use crate::report::{write_json, write_summary};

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
        let (request, console) = (self.request()?, Console::new(self.presentation.quiet));
        let output = self.open_output()?;
        let report = output.write(&mut risk::Book::open(source(&self.file), request, &console)?, &console)?;
        console.clear();
        let out: &mut dyn Write = if is_standard_output(&self.output) { &mut io::stderr() } else { &mut io::stdout() };
        match self.presentation.format {
            Format::Text => Ok(write_summary(out, &report.summary, &self.presentation)?),
            Format::Json => Ok(write_json(out, &report)?),
        }
    }

    fn request(&self) -> Outcome<Request> {
        let mut request = Request::default();
        request.job = self.settings.job(None)?;
        request.as_of.clone_from(&self.as_of);
        request.date_order = self.date_order.map(|order| match order {
            DateOrder::Dmy => input::DateOrder::DayFirst,
            DateOrder::Mdy => input::DateOrder::MonthFirst,
        });
        request.carry.clone_from(&self.carry);
        request.shocks.clone_from(&self.shock);
        request.scenarios = self.scenarios.as_deref().map(source);
        (request.total, request.keep_going) = (self.total, self.keep_going);
        Ok(request)
    }

    fn open_output(&self) -> Outcome<BookOutput> {
        if is_standard_output(&self.output) {
            return Ok(BookOutput::stream(io::stdout()));
        }
        crate::interrupt::clean_up_on_signals();
        let inputs: Vec<&Path> = [&self.file].into_iter().chain(&self.scenarios).map(PathBuf::as_path).collect();
        Ok(BookOutput::file(&self.output, &inputs)?)
    }
}

fn source(path: &Path) -> Source {
    if path == Path::new("-") { Source::stream("standard input", io::stdin()) } else { Source::file(path) }
}
