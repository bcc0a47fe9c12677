//! Pictures of grids: cells are thinned as they arrive, laid out as a figure, and painted as SVG or PNG.

mod axes;
mod caption;
mod figure;
mod heat;
mod lines;
mod paint;
mod runs;
mod scale;
mod scene;
mod thin;

use vasigrid::{Grid, Observer, Precision, PreparedGrid, Summary};

use axes::{Plan, Varying};
pub use caption::fixed_parameters;
pub use figure::{Content, Figure, Legend, Panel, Ruler};
use heat::HeatMap;
pub use lines::{Line, value_scale};
pub use scale::Scale;

use crate::failure::Outcome;

#[derive(Clone, Copy)]
pub enum ImageFormat {
    Svg,
    Png,
}

/// Refuses a grid that no picture can show, before any work is done.
pub fn validate(grid: &Grid) -> Outcome {
    Plan::of(grid).map(drop)
}

/// Prices every cell of `grid`, and returns the picture's file.
pub fn render(grid: &PreparedGrid, format: ImageFormat, observer: &dyn Observer) -> Outcome<(Vec<u8>, Summary)> {
    let plan = Plan::of(grid.grid())?;
    let measures = grid.options().measures();
    // A range narrower than this share of its values would be filled by their rounding errors.
    let resolution = if grid.precision() == Precision::F32 { 2e-5 } else { 1e-11 };
    let (panels, legend, summary) = match &plan {
        Plan::Lines { x, series } => {
            let (lines, summary) = thin::lines(grid, x, series.as_ref(), observer)?;
            let panel = |(name, lines): (&str, Vec<Line>)| Panel {
                title: String::new(),
                x: x.ruler(),
                y: Ruler::new(name, value_scale(&lines, resolution)),
                content: Content::Lines(lines),
            };
            (measures.into_iter().zip(lines).map(panel).collect(), series.as_ref().map(Varying::legend), summary)
        }
        Plan::Heat { x, y } => {
            let (fields, summary) = thin::fields(grid, x, y, observer)?;
            let panel = |(name, field): (&str, _)| Panel {
                title: name.to_owned(),
                x: x.ruler(),
                y: y.ruler(),
                content: Content::Heat(HeatMap::new(field, resolution)),
            };
            (measures.into_iter().zip(fields).map(panel).collect(), None, summary)
        }
    };
    let title = caption::contract_name(&grid.grid().cell(0));
    let figure = Figure { title, legend, panels, caption: caption::of_grid(grid, &plan.parameters(), &summary) };
    Ok((figure.file(format)?, summary))
}
