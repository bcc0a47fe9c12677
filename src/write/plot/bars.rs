//! Panels of named bars, which run across so that their names can be read.

use super::lines::COLOURS;
use super::scale::{Scale, Tick};
use super::scene::{Area, Mark, Scene};

/// The height that a name needs.
const LINE_HEIGHT: f64 = 15.0;

/// The middle of a bar, as a share of the height. The first is at the top.
fn place(index: usize, count: usize) -> f64 {
    1.0 - (index as f64 + 0.5) / count as f64
}

/// Every name, or evenly spaced ones where all would not fit.
pub fn ticks(bars: &[(String, f64)], height: f64) -> Vec<Tick> {
    let stride = (bars.len() as f64 * LINE_HEIGHT / height).ceil().max(1.0) as usize;
    let tick =
        |(index, (name, _)): (usize, &(String, f64))| Tick { place: place(index, bars.len()), label: name.clone() };
    bars.iter().enumerate().step_by(stride).map(tick).collect()
}

/// Gains are blue, and losses orange.
pub fn draw(scene: &mut Scene, area: Area, x: &Scale, bars: &[(String, f64)]) {
    let thickness = (0.7 * area.height / bars.len() as f64).clamp(0.5, 36.0);
    for (index, &(_, value)) in bars.iter().enumerate() {
        let [(start, middle), (end, _)] = [0.0, value].map(|value| area.at(x.place(value), place(index, bars.len())));
        let area =
            Area { left: start.min(end), top: middle - thickness / 2.0, width: (end - start).abs(), height: thickness };
        scene.marks.push(Mark::Block { area, colour: COLOURS[usize::from(value < 0.0)] });
    }
}
