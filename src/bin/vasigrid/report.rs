//! Results and summaries as text or JSON.

use std::io::{self, Write};

use indicatif::HumanCount;

pub use vasigrid::plot::PAPER_CAVEAT;
pub use vasigrid::text::significant;
use vasigrid::{Method, Summary};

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

/// What the check found, in one line.
pub fn check_line(summary: &Summary) -> String {
    let check = &summary.check;
    if check.cells == 0 {
        return "off".to_owned();
    }
    let mut line = format!(
        "{} cells, worst error {:.1e} of scale (bound {:.1e})",
        HumanCount(check.cells),
        check.max_error,
        check.bound
    );
    if check.solves > 0 {
        line += &format!(", with {} finer solves", check.solves);
    }
    if let Some(share) = check.max_greek_error {
        line += &format!("; Greeks within {:.0}% of their allowance", (100.0 * share).ceil());
    }
    line
}

/// The summary of a grid or a book. `--quiet` leaves out the text form.
pub fn write_summary(out: &mut dyn Write, summary: &Summary, presentation: &Presentation) -> io::Result<()> {
    if presentation.format == Format::Json {
        return write_json(out, summary);
    }
    if presentation.quiet {
        return Ok(());
    }
    let [min, max, mean] = [summary.min, summary.max, summary.mean].map(|price| significant(price, 7));
    let rate = match summary.cells as f64 / summary.seconds.max(1e-9) {
        rate @ 1e6.. => format!("{} million", significant(rate / 1e6, 3)),
        rate => significant(rate, 3),
    };
    let mut lines = vec![
        ("cells", HumanCount(summary.cells).to_string()),
        ("price", format!("min {min}, max {max}, mean {mean}")),
        (
            "method",
            format!("{} in {} on the {}: {}", summary.method, summary.precision, summary.device, summary.device_name),
        ),
        ("time", format!("{:.3} s, {rate} cells a second", summary.seconds)),
    ];
    if summary.f64_cells > 0 {
        lines.push(("in f64", format!("{} cells that f32 cannot hold", HumanCount(summary.f64_cells))));
    }
    if let Some(correction) = &summary.correction {
        let (solves, error, largest) = (HumanCount(correction.solves), correction.estimated_error, correction.largest);
        // A whole price corrects nothing, and a 0 would say that `fast` is exact.
        let size = if largest > 0.0 { format!("; the largest is {largest:.1e} of scale") } else { String::new() };
        lines.push(("correction", format!("{solves} solves, estimated error {error:.1e} of scale{size}")));
    }
    lines.push(("check", check_line(summary)));
    if summary.method == Method::Paper {
        lines.push(("note", PAPER_CAVEAT.to_owned()));
    }
    write_lines(out, &lines)
}
