//! A calibration, as a job file's keys or as a picture.

use std::path::Path;

use super::staged::write_whole;
use super::target::Target;
use crate::read::text::{counted, encoding, quoted};
use crate::write::plot;
use crate::{Calibration, Error, Result};

/// Writes `reversion` and `rate_vol` into a `.toml` job file, or draws the fit into a `.svg` or `.png` file. It refuses
/// to replace a job file that holds anything else.
pub fn write_calibration(fit: &Calibration, path: &Path) -> Result<()> {
    let name = quoted(&path.to_string_lossy());
    if let Some(Target::Picture(format)) = Target::of(path) {
        return write_whole(path, &plot::of_calibration(fit).file(format)?);
    }
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        return Err(Error::input(format!("output is {name}, but a calibration's must end in .toml, .svg or .png")));
    }
    let is_own = |table: toml::Table| table.keys().all(|key| key == "reversion" || key == "rate_vol");
    if path.is_file() && !encoding::read_text(path).is_ok_and(|text| text.parse().is_ok_and(is_own)) {
        return Err(Error::input(format!("output is {name}, whose other keys would be lost; name another file")));
    }
    let Calibration { reversion, rate_vol, error, .. } = fit;
    let (count, error) = (counted(fit.swaptions.len() as u64, "swaption"), 1e4 * error);
    let text = format!(
        "# Fitted to {count}, with an error of {error:.1} bp.\nreversion = {reversion:?}\nrate_vol = {rate_vol:?}\n"
    );
    write_whole(path, text.as_bytes())
}
