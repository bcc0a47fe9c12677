//! The picture of a grid.

use super::axes::{Plan, Varying};
use super::figure::{Content, Figure, Panel, Ruler};
use super::heat::HeatMap;
use super::lines::{Line, value_scale};
use super::paint::ImageFormat;
use super::{caption, thin};
use crate::write::text::contract_name;
use crate::{Greek, Grid, Observer, Precision, PreparedGrid, Result, Summary};

/// Refuses a grid that no picture can show, before any work is done.
pub fn validate(grid: &Grid) -> Result<()> {
    Plan::of(grid).map(drop)
}

/// Prices every cell of `grid`, and returns the picture's file.
pub fn render(grid: &PreparedGrid, format: ImageFormat, observer: &dyn Observer) -> Result<(Vec<u8>, Summary)> {
    let plan = Plan::of(grid.grid())?;
    let measures = grid.options().measures();
    // A range narrower than this share of its values would be filled by their rounding errors.
    let resolution = if grid.precision() == Precision::F32 { 2e-5 } else { 1e-11 };
    let (panels, legend, summary) = match &plan {
        Plan::Lines { x, series } => {
            let (lines, summary) = thin::lines(grid, x, series.as_ref(), observer)?;
            let panel = |(name, lines): (&str, Vec<Line>)| Panel {
                title: String::new(),
                x: x.ruler(grid.grid()),
                y: with_unit(Ruler::new(name, value_scale(&lines, resolution)), name),
                content: Content::Lines(lines),
            };
            (measures.into_iter().zip(lines).map(panel).collect(), series.as_ref().map(Varying::legend), summary)
        }
        Plan::Heat { x, y } => {
            let (fields, summary) = thin::fields(grid, x, y, observer)?;
            let panel = |(name, field): (&str, _)| Panel {
                title: name.to_owned(),
                x: x.ruler(grid.grid()),
                y: with_unit(y.ruler(grid.grid()), name),
                content: Content::Heat(HeatMap::new(field, resolution)),
            };
            (measures.into_iter().zip(fields).map(panel).collect(), None, summary)
        }
    };
    let title = contract_name(&grid.grid().cell(0));
    let figure = Figure { title, legend, panels, caption: caption::of_grid(grid, &plan.parameters(), &summary) };
    Ok((figure.file(format)?, summary))
}

/// Greeks are per unit, where desks often quote them per point or per day.
fn with_unit(mut ruler: Ruler, measure: &str) -> Ruler {
    ruler.unit = match measure.parse() {
        Ok(Greek::Delta) => "per unit of spot",
        Ok(Greek::Gamma) => "per unit of spot²",
        Ok(Greek::Vega) => "per 1.00 of vol",
        Ok(Greek::Rho) => "per 1.00 of rate",
        Ok(Greek::Theta) => "per year",
        Ok(Greek::RateVega) => "per 1.00 of rate_vol",
        Ok(Greek::Cega) => "per 1.00 of corr",
        Err(_) => "",
    };
    ruler
}
