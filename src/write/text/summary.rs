//! A run's summary, as the command and the page show it.

use crate::read::text::{grouped, significant};
use crate::{Method, Summary};

pub const PAPER_CAVEAT: &str = "method paper reproduces the printed kernels; it is not the model's true price";

/// What the check found, in one line.
pub fn check_line(summary: &Summary) -> String {
    let check = &summary.check;
    if check.cells == 0 {
        return "off".to_owned();
    }
    let mut line = format!(
        "{} cells, worst error {:.1e} of scale (bound {:.1e})",
        grouped(check.cells),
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

/// Each line's label and text.
pub fn summary_lines(summary: &Summary) -> Vec<(&'static str, String)> {
    let [min, max, mean] = [summary.min, summary.max, summary.mean].map(|price| significant(price, 7));
    let rate = match summary.cells as f64 / summary.seconds.max(1e-9) {
        rate @ 1e6.. => format!("{} million", significant(rate / 1e6, 3)),
        rate => significant(rate, 3),
    };
    let mut lines = vec![
        ("cells", grouped(summary.cells)),
        ("price", format!("min {min}, max {max}, mean {mean}")),
        (
            "method",
            format!("{} in {} on the {}: {}", summary.method, summary.precision, summary.device, summary.device_name),
        ),
        ("time", format!("{:.3} s, {rate} cells a second", summary.seconds)),
    ];
    if summary.f64_cells > 0 {
        lines.push(("in f64", format!("{} cells that f32 cannot hold", grouped(summary.f64_cells))));
    }
    if let Some(correction) = &summary.correction {
        let (solves, error, largest) = (grouped(correction.solves), correction.estimated_error, correction.largest);
        // A whole price corrects nothing, and a 0 would say that `fast` is exact.
        let size = if largest > 0.0 { format!("; the largest is {largest:.1e} of scale") } else { String::new() };
        lines.push(("correction", format!("{solves} solves, estimated error {error:.1e} of scale{size}")));
    }
    lines.push(("check", check_line(summary)));
    if summary.method == Method::Paper {
        lines.push(("note", PAPER_CAVEAT.to_owned()));
    }
    lines
}
