//! The picture of a curve, as a file.

use std::path::Path;

use super::staged::write_whole;
use super::target::Target;
use crate::read::curve_file::CurveReading;
use crate::read::text::quoted;
use crate::{Error, Result, write::plot};

/// Draws a curve into a `.svg` or `.png` file.
pub fn draw_curve(reading: &CurveReading, path: &Path) -> Result<()> {
    let Some(Target::Picture(format)) = Target::of(path) else {
        let name = quoted(&path.to_string_lossy());
        return Err(Error::input(format!("output is {name}, but a curve's must end in .svg or .png")));
    };
    write_whole(path, &plot::of_curve(reading).file(format)?)
}
