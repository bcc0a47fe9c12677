//! `vasigrid surface`.

use std::io::{self, Write};
use std::path::PathBuf;

use comfy_table::{CellAlignment, Table, presets};
use vasigrid::input::{ExpiryFit, SurfaceReport, Value};

use crate::arguments::{Format, JobArguments, Presentation};
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::report::{significant, write_json};

#[derive(clap::Args)]
pub struct Surface {
    /// Quotes in CSV, Excel or Parquet, or points as "6M@90:24% 6M@100:21%"
    #[arg(value_name = "FILE", conflicts_with = "vol_surface", required_unless_present = "vol_surface")]
    surface: Option<String>,
    #[command(flatten)]
    job: JobArguments,
    /// Write the local volatility into FILE.csv, or draw the fit into FILE.svg or FILE.png; may be repeated
    #[arg(long, short, value_name = "FILE")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
}

impl Surface {
    pub fn run(&self) -> Outcome {
        let mut job = self.job.job()?;
        if let Some(surface) = &self.surface {
            let input = std::fs::canonicalize(surface).ok();
            if input.is_some() && self.output.iter().any(|path| path.canonicalize().ok() == input) {
                return Err(Failure::Input(format!(
                    "output is '{surface}', whose quotes would be lost; name another file"
                )));
            }
            job.set("vol_surface".parse()?, Value::Text(surface))?;
        }
        let console = Console::new(self.presentation.quiet);
        let report = job.fit_surface(&console)?;
        console.clear();
        self.output.iter().try_for_each(|path| vasigrid::files::write_surface(&report, path))?;
        let out = &mut io::stdout().lock();
        match self.presentation.format {
            Format::Json => write_json(out, &report)?,
            Format::Text if self.presentation.quiet && !self.output.is_empty() => {}
            Format::Text => writeln!(out, "{}\n\n{}", report.reading, as_table(&report))?,
        }
        Ok(())
    }
}

fn as_table(report: &SurfaceReport) -> String {
    let points = |error: f64| format!("{:.3}", 100.0 * error);
    let share = |share: Option<f64>| share.map_or(String::new(), |share| format!("{:.1}%", 100.0 * share));
    let row = |fit: &ExpiryFit| {
        let (years, forward) = (format!("{:.4}", fit.years), significant(fit.forward, 6));
        [years, forward, fit.quotes.to_string(), points(fit.error), points(fit.worst), share(fit.within_spread)]
    };
    let (count, none) = (report.fitted.len().to_string(), String::new);
    let all = ["all".to_owned(), none(), count, points(report.error), none(), share(report.within_spread)];
    let within = report.within_spread.map_or("", |_| "within bid and ask");
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(["years", "forward", "quotes", "error (points)", "worst", within]);
    table.add_rows(report.expiries.iter().map(row).chain([all]));
    for column in table.column_iter_mut() {
        column.set_padding((0, 2)).set_cell_alignment(CellAlignment::Right);
    }
    table.trim_fmt()
}
