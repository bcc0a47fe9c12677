//! Results and summaries as text or JSON.

use std::io::{self, Write};

use vasigrid::Summary;
use vasigrid::report::summary_lines;
pub use vasigrid::report::{PAPER_CAVEAT, check_line};
pub use vasigrid::text::significant;

use crate::arguments::{Format, Presentation};

/// A label and its text on each line, aligned.
pub fn write_lines(out: &mut dyn Write, lines: &[(&str, String)]) -> io::Result<()> {
    let width = lines.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    lines.iter().try_for_each(|(label, text)| writeln!(out, "{label:width$}  {text}"))
}

pub fn write_json(out: &mut dyn Write, value: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}

/// The summary of a grid or a book. `--quiet` leaves out the text form.
pub fn write_summary(out: &mut dyn Write, summary: &Summary, presentation: &Presentation) -> io::Result<()> {
    if presentation.format == Format::Json {
        return write_json(out, summary);
    }
    if presentation.quiet {
        return Ok(());
    }
    write_lines(out, &summary_lines(summary))
}
