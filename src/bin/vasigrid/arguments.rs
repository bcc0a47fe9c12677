//! The flags that the pricing commands share.

use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches, ValueEnum};
use vasigrid::input::{CurveKey, EventKey, Job, Key, Value};
use vasigrid::tuning::Fault;
use vasigrid::{Choice, Method, Parameter};

use crate::failure::{Failure, Outcome};

/// Keys that `book` has flags of its own for, since they bear on its file too.
const SHARED_WITH_BOOKS: [&str; 3] = ["as_of", "date_order", "sheet"];

/// A job file, and the flags that override it.
#[derive(Args)]
pub struct JobArguments {
    /// A TOML file with parameters and options; flags override it
    #[arg(value_name = "JOB.toml")]
    file: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    /// The day from which dates are counted; also picks a curve file's last row on or before it
    #[arg(long, alias = "as_of", value_name = "DATE", help_heading = "Dates")]
    as_of: Option<String>,
    /// How to read a date such as 03/04/2027: dmy or mdy [default: as the file's other dates show]
    #[arg(long, value_name = "ORDER", help_heading = "Dates")]
    date_order: Option<String>,
    /// Another name for --curve-sheet
    #[arg(long, value_name = "NAME", help_heading = "Curves")]
    sheet: Option<String>,
}

impl JobArguments {
    pub fn job(&self) -> Outcome<Job> {
        let mut job = self.settings.job(self.file.as_deref())?;
        for (key, text) in SHARED_WITH_BOOKS.into_iter().zip([&self.as_of, &self.date_order, &self.sheet]) {
            text.iter().try_for_each(|text| job.set(key.parse()?, Value::Text(text)))?;
        }
        Ok(job)
    }
}

/// The parameters and options as typed, under the keys that a job file has for them.
pub struct Settings(Vec<(&'static str, String)>);

impl Settings {
    pub fn job(&self, file: Option<&Path>) -> Outcome<Job> {
        let mut job = empty_job()?;
        if let Some(file) = file {
            // The job file is text too.
            for (key, text) in self.0.iter().filter(|(key, _)| *key == "encoding") {
                job.set(key.parse()?, Value::Text(text))?;
            }
            job.read(file)?;
        }
        for (key, text) in &self.0 {
            job.set(key.parse()?, Value::Text(text))?;
        }
        job.options.validate()?;
        Ok(job)
    }
}

/// Tests set `VASIGRID_INJECT_FAULT` to `KIND` or `KIND@CELL`.
pub fn empty_job() -> Outcome<Job> {
    let mut job = Job::default();
    if let Ok(text) = std::env::var("VASIGRID_INJECT_FAULT") {
        let unknown = || Failure::Input(format!("VASIGRID_INJECT_FAULT is '{text}', which is no known fault"));
        let (kind, cell) = text.split_once('@').unwrap_or((&text, "0"));
        let fault = match kind {
            "lost-device" => Fault::LostDevice,
            "out-of-memory" => Fault::OutOfMemory,
            "skipped-tile" => Fault::SkippedTile,
            "wrong-number" => Fault::WrongNumber,
            _ => return Err(unknown()),
        };
        job.options.tuning.fault = Some((fault, cell.trim().parse().map_err(|_| unknown())?));
    }
    Ok(job)
}

/// Whether an output's path stands for standard output.
pub fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].map(Path::new).contains(&path)
}

fn flags() -> Vec<(&'static str, Arg)> {
    fn listed<T: ToString>(words: &[T]) -> String {
        words.iter().map(T::to_string).collect::<Vec<_>>().join(", ")
    }
    let flag = |heading: &'static str, key: &'static str, value: &'static str, help: String| {
        let flag = Arg::new(key).long(key.replace('_', "-")).value_name(value).help(help).help_heading(heading);
        (key, if key.contains('_') { flag.alias(key) } else { flag }.overrides_with(key))
    };
    let option = |key, value, help: &str| flag("Pricing", key, value, help.to_owned());
    let signed = |(key, flag): (&'static str, Arg)| (key, flag.allow_hyphen_values(true));

    let word = |choice: &Choice| flag("Parameters", choice.name(), "WORD", word_help(*choice));
    let mut flags: Vec<_> = Choice::ALL.iter().map(word).collect();
    flags.extend(
        Parameter::ALL
            .iter()
            .map(|parameter| signed(flag("Parameters", parameter.name(), "X", parameter.help().to_owned()))),
    );
    flags.extend(Key::ALIASES.iter().map(|&(alias, key)| {
        let (alias, flag) = signed(flag("Parameters", alias, "X", format!("Another name for {}", spelled(key.name()))));
        (alias, flag.conflicts_with(key.name()))
    }));
    flags.extend(EventKey::ALL.iter().map(|key| flag("Dates", key.name(), key.help().0, key.help().1.to_owned())));
    flags.extend(CurveKey::ALL.iter().filter(|key| !SHARED_WITH_BOOKS.contains(&key.name())).map(|key| {
        let (value, help) = key.help();
        let (key, flag) = flag("Curves", key.name(), value, help);
        // Alone it is more likely meant as the Greek, which the library's refusal names.
        (key, if key == "delta" { flag.num_args(0..=1).default_missing_value("") } else { flag })
    }));
    let (rates_key, key_rates) =
        option("key_rates", "", "Add rho_2Y and so on: the derivative in each pillar of --curve");
    let (key, greeks) =
        option("greeks", "LIST", "All Greeks, or some of delta, gamma, vega, rho, theta, rate_vega, cega");
    flags.extend([
        (key, greeks.num_args(0..=1).require_equals(true).default_missing_value("all")),
        (rates_key, key_rates.action(ArgAction::Set).num_args(0).default_missing_value("true")),
        option("method", "WORD", &format!("{} [default: exact]", listed(Method::ALL))),
        option("device", "WORD", "auto, cpu, gpu or gpu:N [default: auto]"),
        option("precision", "WORD", "f32 or f64 [default: f32 for grids and on a GPU, otherwise f64]"),
        signed(option("tolerance", "X", "Error that exact may add, as a share of scale [default: 1e-6]")),
        signed(option("check", "N", "Cells that the reference path prices again; 0 turns it off [default: 256]")),
        signed(option("threads", "N", "Worker threads [default: every core]")),
    ]);
    flags
}

fn word_help(choice: Choice) -> String {
    match choice {
        Choice::Payoff => format!("{}. Also a trade's name, such as 'up-and-out call' or DNT", choice.help()),
        _ => choice.help(),
    }
}

/// A key as a flag.
fn spelled(key: &str) -> String {
    format!("--{}", key.replace('_', "-"))
}

/// For a flag that other tools have, the refusal that names ours.
pub fn guessed_flag(error: &clap::Error) -> Option<Failure> {
    let flag = error.get(ContextKind::InvalidArg).filter(|_| error.kind() == ErrorKind::UnknownArgument)?.to_string();
    let remedy = Key::remedy(flag.strip_prefix("--")?, spelled)?;
    Some(Failure::Input(format!("there is no flag {flag}; {remedy}")))
}

impl Args for Settings {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(flags().into_iter().map(|(_, flag)| flag))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Settings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(
            flags().into_iter().filter_map(|(key, _)| Some((key, matches.get_one::<String>(key)?.clone()))).collect(),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// How a command talks.
#[derive(Args)]
pub struct Presentation {
    /// Form of the result or the summary
    #[arg(long, value_enum, default_value_t = Format::Text, overrides_with = "format")]
    pub format: Format,
    /// No progress or text summary; results, assumptions, warnings and errors remain
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}
