//! The picture of a curve.

use super::figure::{Content, Figure, Legend, Panel, Ruler};
use super::lines::{Line, value_scale};
use super::scale::Scale;
use crate::CurveRole;
use crate::read::curve_file::CurveReading;

/// Points of the smooth lines, besides the pillars.
const SAMPLES: usize = 400;

/// The rates or the volatilities with their forwards, and beside them the discount factors or the total variance.
pub fn of_curve(reading: &CurveReading) -> Figure {
    let pillars = reading.curve.pillars();
    let last = pillars[pillars.len() - 1].0;
    let mut times: Vec<f64> = (1..SAMPLES).map(|step| last * step as f64 / SAMPLES as f64).collect();
    // Just past a pillar, the forward has taken its step.
    times.extend(pillars.iter().flat_map(|&(years, _)| [years, (years + 1e-9 * last).min(last)]).chain([1e-9 * last]));
    times.sort_by(f64::total_cmp);
    let line = |key, column: usize, factor: f64| Line {
        key,
        points: times.iter().map(|&years| (years, factor * reading.at(years)[column])).collect(),
    };
    let panel = |label: &str, lines: Vec<Line>| Panel {
        title: String::new(),
        x: Ruler::new("years", Scale::linear(0.0, last)),
        y: Ruler::new(label, value_scale(&lines, 1e-6)),
        content: Content::Lines(lines),
    };
    let (title, unit) = match reading.role {
        CurveRole::Vol => ("Volatility curve", "volatility (%)"),
        CurveRole::Dividend => ("Dividend curve", "continuously compounded yield (%)"),
        _ => ("Yield curve", "continuously compounded rate (%)"),
    };
    let names = reading.columns().map(|name| name.replace('_', " "));
    Figure {
        title: reading.date().map_or(title.to_owned(), |day| format!("{title} of {day}")),
        panels: vec![panel(unit, vec![line(0, 0, 100.0), line(1, 1, 100.0)]), panel(&names[2], vec![line(2, 2, 1.0)])],
        legend: Some(Legend::named("", names.to_vec())),
        caption: vec![format!("{reading}.").split(' ').map(str::to_owned).collect()],
    }
}
