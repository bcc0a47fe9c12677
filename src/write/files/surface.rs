//! A fitted surface, as a table of its nodes or as a picture.

use std::path::Path;

use super::staged::write_whole;
use super::target::Target;
use crate::read::surface_file::SurfaceReport;
use crate::read::text::quoted;
use crate::write::plot;
use crate::{Error, Result};

/// Writes the local volatility into a `.csv` file that `vol_kind` `local` reads, or draws the fit into a `.svg` or
/// `.png` file. Where the dividends came from the quotes, the table has their spot and forwards too.
pub fn write_surface(report: &SurfaceReport, path: &Path) -> Result<()> {
    if let Some(Target::Picture(format)) = Target::of(path) {
        return write_whole(path, &plot::of_surface(report).file(format)?);
    }
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv")) {
        let name = quoted(&path.to_string_lossy());
        return Err(Error::input(format!("output is {name}, but a surface's must end in .csv, .svg or .png")));
    }
    let has_forwards = report.dividend_curve.is_some();
    let mut text = format!("years,level,local vol (decimal){}\n", if has_forwards { ",spot,forward" } else { "" });
    for ((_, nodes), expiry) in report.local.rows().zip(&report.expiries) {
        let market = if has_forwards { format!(",{},{}", report.surface_spot, expiry.forward) } else { String::new() };
        text.extend(nodes.iter().map(|(years, level, vol)| format!("{years},{level},{vol}{market}\n")));
    }
    write_whole(path, text.as_bytes())
}
