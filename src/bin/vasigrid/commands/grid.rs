//! `vasigrid grid`.

use std::io;
use std::path::PathBuf;

use vasigrid::PreparedGrid;
use vasigrid::files::GridOutput;

use crate::arguments::{JobArguments, Presentation, is_standard_output};
use crate::console::Console;
use crate::failure::Outcome;
use crate::report::write_summary;

#[derive(clap::Args)]
#[command(mut_arg("key_rates", |flag| flag.hide(true)))]
pub struct Grid {
    #[command(flatten)]
    job: JobArguments,
    /// Where the cells go: FILE.csv, FILE.npy, FILE.parquet, a picture FILE.svg or FILE.png, or - for CSV on standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
}

impl Grid {
    pub fn run(&self) -> Outcome {
        let job = self.job.job()?;
        let console = Console::new(self.presentation.quiet);
        let grid = job.grid(&console)?;
        // An incomplete job is the likelier fault, and opening a pipe waits for its reader.
        grid.deal(0).validate(job.options.method)?;
        let cells_take_standard_output = self.output.as_deref().is_some_and(is_standard_output);
        let output = match &self.output {
            None => None,
            Some(_) if cells_take_standard_output => Some(GridOutput::stream(io::stdout())),
            Some(path) => {
                crate::interrupt::clean_up_on_signals();
                Some(GridOutput::file(path, &grid, &job.options)?)
            }
        };
        let prepared = PreparedGrid::new(grid, job.options, &console)?;
        let summary = match output {
            Some(output) => output.write(&prepared, &console)?,
            None => prepared.summarize(&console)?,
        };
        console.clear();
        match cells_take_standard_output {
            true => write_summary(&mut io::stderr().lock(), &summary, &self.presentation)?,
            false => write_summary(&mut io::stdout().lock(), &summary, &self.presentation)?,
        }
        Ok(())
    }
}
