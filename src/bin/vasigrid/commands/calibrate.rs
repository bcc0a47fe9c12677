//! `vasigrid calibrate`.

use std::io;
use std::path::PathBuf;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use vasigrid::CalibrationJob;
use vasigrid::input::Source;

use crate::arguments::{Format, Presentation};
use crate::console::Console;
use crate::failure::Outcome;
use crate::report::{significant, write_json, write_lines};

#[derive(Args)]
pub struct Calibrate {
    /// At-the-money volatilities: a matrix of expiries by tenors, or a row for each quote; - is standard input
    #[arg(long, value_name = "FILE")]
    swaptions: PathBuf,
    #[command(flatten)]
    keys: Keys,
    /// Write a job file's keys into FILE.toml, or draw the fit into FILE.svg or FILE.png; may be repeated
    #[arg(long, short, value_name = "FILE")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
}

impl Calibrate {
    pub fn run(&self) -> Outcome {
        let mut job = CalibrationJob::default();
        self.keys.0.iter().try_for_each(|(key, text)| job.set(key, text))?;
        let source = match self.swaptions.to_str() {
            Some("-") => Source::stream("standard input", io::stdin()),
            _ => Source::file(&self.swaptions),
        };
        let fit = job.run(source, &Console::new(self.presentation.quiet))?;
        self.output.iter().try_for_each(|path| vasigrid::files::write_calibration(&fit, path))?;
        let lines = [
            ("reversion", significant(fit.reversion, 6)),
            ("rate_vol", significant(fit.rate_vol, 6)),
            ("error", format!("{:.6} ({:.2} bp)", fit.error, 1e4 * fit.error)),
            ("swaptions", fit.swaptions.len().to_string()),
        ];
        let out = &mut io::stdout().lock();
        match self.presentation.format {
            Format::Json => write_json(out, &fit)?,
            Format::Text => write_lines(out, &lines)?,
        }
        Ok(())
    }
}

/// The library's keys as flags, with what was typed after them.
struct Keys(Vec<(&'static str, String)>);

impl Args for Keys {
    fn augment_args(command: Command) -> Command {
        command.args(CalibrationJob::keys().into_iter().map(|(key, value, help)| {
            let flag = Arg::new(key).long(key.replace('_', "-")).value_name(value).help(help).overrides_with(key);
            if key.contains('_') { flag.alias(key) } else { flag }.allow_negative_numbers(true)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Keys {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let typed = |(key, ..): (&'static str, _, _)| Some((key, matches.get_one::<String>(key)?.clone()));
        Ok(Self(CalibrationJob::keys().into_iter().filter_map(typed).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|keys| *self = keys)
    }
}
