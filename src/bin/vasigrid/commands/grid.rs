//! `vasigrid grid`.

use std::io;
use std::path::PathBuf;

use vasigrid::PreparedGrid;

use crate::arguments::{JobArguments, Presentation};
use crate::console::Console;
use crate::failure::Outcome;
use crate::output::Target;
use crate::report::write_summary;

#[derive(clap::Args)]
pub struct Grid {
    #[command(flatten)]
    job: JobArguments,
    /// Where the cells go: FILE.csv, FILE.npy, or - for CSV on standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
}

impl Grid {
    pub fn run(&self) -> Outcome {
        let job = self.job.job()?;
        let grid = job.grid()?;
        let target = self.output.as_deref().map(Target::new).transpose()?;
        if let Some(Target::Picture(..)) = target {
            crate::plot::validate(&grid)?;
        }
        let console = Console::new(self.presentation.quiet);
        let prepared = PreparedGrid::new(grid, job.options, &console)?;
        let summary = match &target {
            Some(target) => target.write_grid(&prepared, &console)?,
            None => prepared.summarize(&console)?,
        };
        console.clear();
        match target {
            Some(Target::StandardOutput) => write_summary(&mut io::stderr().lock(), &summary, &self.presentation)?,
            _ => write_summary(&mut io::stdout().lock(), &summary, &self.presentation)?,
        }
        Ok(())
    }
}
