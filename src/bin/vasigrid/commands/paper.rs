//! `vasigrid paper`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;
use vasigrid::files::write_whole;
use vasigrid::plot::ImageFormat;

use crate::arguments::{Format, Presentation};
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::paper::table::Entry;
use crate::paper::{figures, report, table};
use crate::report::write_json;

#[derive(clap::Args)]
pub struct Paper {
    /// A folder for Table 1 as CSV and the five figures as SVG; without it, the table is only printed
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
}

impl Paper {
    pub fn run(&self) -> Outcome {
        if let Some(folder) = &self.out {
            make_folder(folder)?;
        }
        let console = Console::new(self.presentation.quiet);
        let entries = table::entries(&console)?;
        // The files come first, so that a reader who closes the pipe early still gets them.
        let files = self.out.as_deref().map_or(Ok(Vec::new()), |folder| write_files(folder, &entries, &console))?;
        console.clear();

        let out = &mut io::stdout().lock();
        if self.presentation.format == Format::Json {
            return Ok(write_json(out, &json!({ "table": entries, "files": files }))?);
        }
        report::write_table(out, &entries)?;
        if !self.presentation.quiet {
            report::write_findings(out, &entries)?;
            match files.is_empty() {
                true => writeln!(out, "\nAdd --out DIR for this table as CSV and the paper's figures as SVG.")?,
                false => writeln!(out, "\nWrote:\n  {}", files.join("\n  "))?,
            }
        }
        Ok(())
    }
}

fn make_folder(folder: &Path) -> Outcome {
    let shown = folder.display();
    if folder.exists() && !folder.is_dir() {
        return Err(Failure::Input(format!("out is '{shown}', which is a file, but must be a folder")));
    }
    std::fs::create_dir_all(folder)
        .map_err(|error| Failure::Running(format!("cannot make the folder '{shown}': {error}")))
}

/// Returns the files' paths.
fn write_files(folder: &Path, entries: &[Entry], console: &Console) -> Outcome<Vec<String>> {
    let mut files = vec![(folder.join("table1.csv"), report::csv(entries)?)];
    for (name, figure) in figures::all(console)? {
        files.push((folder.join(name), figure.file(ImageFormat::Svg)?));
    }
    crate::interrupt::clean_up_on_signals();
    files.iter().try_for_each(|(path, bytes)| write_whole(path, bytes))?;
    Ok(files.iter().map(|(path, _)| path.display().to_string()).collect())
}
