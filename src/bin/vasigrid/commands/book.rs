//! `vasigrid book`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use vasigrid::files::{BookOutput, write_mapping};
use vasigrid::input::Source;
use vasigrid::risk::{self, Mapping, Request};

use crate::arguments::{Format, Presentation, Settings, is_standard_output};
use crate::console::Console;
use crate::failure::Outcome;
use crate::report::{write_json, write_summary};

#[derive(clap::Args)]
pub struct Book {
    /// One trade a row, in CSV, Excel or Parquet; flags fill absent columns; - is standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,
    /// FILE.csv, FILE.parquet, a picture of the P&L as FILE.svg or FILE.png, or - for CSV on standard output
    #[arg(long, short, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// A job file whose keys act as flags do, such as the one that calibrate writes
    #[arg(long, value_name = "FILE")]
    job: Option<PathBuf>,
    /// Price the good rows even if others are bad, and add an error column
    #[arg(long)]
    keep_going: bool,
    #[command(flatten)]
    presentation: Presentation,
    /// The day from which dates are counted (Act/365), such as 2027-03-15
    #[arg(long, value_name = "DATE", help_heading = "Reading")]
    as_of: Option<String>,
    /// How to read a date such as 03/04/2027: dmy or mdy [default: as the file's other dates show]
    #[arg(long, value_name = "ORDER", help_heading = "Reading")]
    date_order: Option<String>,
    /// The workbook's sheet [default: the one whose header fits best]
    #[arg(long, value_name = "NAME", help_heading = "Reading")]
    sheet: Option<String>,
    /// A table with a row for each underlying: its spot, volatility, curves, dividends or calendar
    #[arg(long, value_name = "FILE", help_heading = "Reading")]
    market: Option<PathBuf>,
    /// The sheet of the market's workbook
    #[arg(long, value_name = "NAME", requires = "market", help_heading = "Reading")]
    market_sheet: Option<String>,
    /// A TOML file that says what the book's columns and words mean, and which rows to skip
    #[arg(long, value_name = "FILE", help_heading = "Reading")]
    mapping: Option<PathBuf>,
    /// Read a column as one of ours, as in Units=quantity or 'Level=barrier'; may be repeated
    #[arg(long, value_name = "THEIRS=OURS", value_parser = pair, help_heading = "Reading")]
    column: Vec<(String, String)>,
    /// Carry a column through as text, whatever it looks like; may be repeated
    #[arg(long, value_name = "COLUMN", help_heading = "Reading")]
    carry: Vec<String>,
    /// Refuse every column that is not understood, unless it is named in --carry
    #[arg(long, help_heading = "Reading")]
    strict: bool,
    /// Say how each column was read and which fixings are used, on standard error; with -o FILE.toml, draft a mapping and price nothing
    #[arg(long, help_heading = "Reading")]
    explain: bool,
    /// A ladder, such as spot=-20%:20%:41 or rate=-0.01,0,0.01: % is relative, a plain number is added
    #[arg(long, value_name = "NAME=SHOCKS", help_heading = "Scenarios")]
    shock: Vec<String>,
    /// Named scenarios, with a column for each parameter that is shocked; a column of the book's selects trades
    #[arg(long, value_name = "FILE", help_heading = "Scenarios")]
    scenarios: Option<PathBuf>,
    /// The sheet of a workbook of scenarios
    #[arg(long, value_name = "NAME", requires = "scenarios", help_heading = "Scenarios")]
    scenario_sheet: Option<String>,
    /// Sum over the trades, weighted by quantity: one row for each scenario
    #[arg(long, help_heading = "Scenarios")]
    total: bool,
    /// Sum for each value of these columns, in the order of first appearance
    #[arg(long, value_name = "COLUMN,...", help_heading = "Scenarios")]
    total_by: Vec<String>,
    #[command(flatten)]
    settings: Settings,
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (theirs, ours) = text.rsplit_once('=').ok_or("it must be 'Their Name=ours', as in Units=quantity")?;
    Ok((theirs.to_owned(), ours.to_owned()))
}

impl Book {
    pub fn run(&self) -> Outcome {
        let (mut request, console) = (self.request()?, Console::new(self.presentation.quiet).explaining(self.explain));
        if self.explain && self.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            let draft = risk::draft_mapping(source(&self.file).with_sheet(self.sheet.as_deref()), request, &console)?;
            return Ok(write_mapping(&self.output, &draft, &self.inputs())?);
        }
        let output = self.open_output()?;
        request.total |= output.is_picture();
        let mut book = risk::Book::open(source(&self.file).with_sheet(self.sheet.as_deref()), request, &console)?;
        let report = output.write(&mut book, &console)?;
        console.clear();
        let out: &mut dyn Write = if is_standard_output(&self.output) { &mut io::stderr() } else { &mut io::stdout() };
        match self.presentation.format {
            Format::Text => Ok(write_summary(out, &report.summary, &self.presentation)?),
            Format::Json => Ok(write_json(out, &report)?),
        }
    }

    fn request(&self) -> Outcome<Request> {
        let mut request = Request::default();
        request.job = self.settings.job(self.job.as_deref())?;
        request.as_of.clone_from(&self.as_of);
        request.date_order = self.date_order.as_deref().map(str::parse).transpose()?;
        request.columns.clone_from(&self.column);
        request.mapping = self.mapping.as_ref().map(|path| Mapping::read_for(path, &request.job)).transpose()?;
        request.market = self.market.as_deref().map(|path| source(path).with_sheet(self.market_sheet.as_deref()));
        request.carry.clone_from(&self.carry);
        request.total_by.clone_from(&self.total_by);
        request.shocks.clone_from(&self.shock);
        request.scenarios =
            self.scenarios.as_deref().map(|path| source(path).with_sheet(self.scenario_sheet.as_deref()));
        (request.total, request.keep_going, request.strict) = (self.total, self.keep_going, self.strict);
        Ok(request)
    }

    fn open_output(&self) -> Outcome<BookOutput> {
        if is_standard_output(&self.output) {
            return Ok(BookOutput::stream(io::stdout()));
        }
        crate::interrupt::clean_up_on_signals();
        Ok(BookOutput::file(&self.output, &self.inputs())?)
    }

    fn inputs(&self) -> Vec<&Path> {
        [&self.file]
            .into_iter()
            .chain(&self.scenarios)
            .chain(&self.mapping)
            .chain(&self.market)
            .chain(&self.job)
            .map(PathBuf::as_path)
            .collect()
    }
}

fn source(path: &Path) -> Source {
    if path == Path::new("-") { Source::stream("standard input", io::stdin()) } else { Source::file(path) }
}
