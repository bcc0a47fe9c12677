//! Pictures of grids.

use vasigrid::{Grid, Observer, PreparedGrid, Summary};

use crate::failure::{Failure, Outcome};

#[derive(Clone, Copy)]
pub enum ImageFormat {
    Svg,
    Png,
}

/// Refuses a grid that no picture can show, before any work is done.
pub fn validate(_grid: &Grid) -> Outcome {
    Err(Failure::Running("plots are not built yet".to_owned()))
}

/// Prices every cell of `grid`, and returns the picture's file.
pub fn render(_grid: &PreparedGrid, _format: ImageFormat, _observer: &dyn Observer) -> Outcome<(Vec<u8>, Summary)> {
    Err(Failure::Running("plots are not built yet".to_owned()))
}
