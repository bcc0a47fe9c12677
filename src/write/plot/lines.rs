//! Panels of lines.

use plotters::style::RGBColor;

use super::scale::Scale;
use super::scene::{Area, Mark, Point, Scene};

/// Okabe and Ito's palette for colour-blind readers, with grey for its yellow, which is faint on white.
pub const COLOURS: [RGBColor; 8] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x00, 0x00, 0x00),
    RGBColor(0x99, 0x99, 0x99),
];

pub const LINE_WIDTH: f64 = 1.75;

/// A line of no more points shows them, since the straight pieces between them are not prices.
const MOST_DOTS: usize = 25;

pub struct Line {
    /// Its place in the legend, which gives its colour.
    pub key: usize,
    /// From left to right.
    pub points: Vec<Point>,
}

/// A scale that holds every line with a little room. See [`Scale::around`] for `resolution`.
pub fn value_scale<'a>(lines: impl IntoIterator<Item = &'a Line>, resolution: f64) -> Scale {
    let values = lines.into_iter().flat_map(|line| &line.points).map(|point| point.1);
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let Scale { low, high, .. } = Scale::around(low, high, resolution);
    let room = 0.05 * (high - low);
    Scale::linear(low - room, high + room)
}

pub fn draw(scene: &mut Scene, area: Area, x: &Scale, y: &Scale, lines: &[Line]) {
    for Line { key, points } in lines {
        let colour = COLOURS[*key];
        let points: Vec<Point> = points.iter().map(|point| area.at(x.place(point.0), y.place(point.1))).collect();
        if points.len() <= MOST_DOTS {
            scene.marks.extend(points.iter().map(|&centre| Mark::Dot { centre, radius: 3.0, colour }));
        }
        scene.stroke(simplified(&points), LINE_WIDTH, colour);
    }
}

pub fn draw_dots(scene: &mut Scene, area: Area, x: &Scale, y: &Scale, lines: &[Line]) {
    for Line { key, points } in lines {
        let centres = points.iter().map(|point| area.at(x.place(point.0), y.place(point.1)));
        scene.marks.extend(centres.map(|centre| Mark::Dot { centre, radius: 2.0, colour: COLOURS[*key] }));
    }
}

/// Leaves out the points that lie within a twentieth of a unit of the line without them (Douglas and Peucker).
/// Pieces shorter than a pixel would make the line ragged, and the file large.
fn simplified(points: &[Point]) -> Vec<Point> {
    let [first, inner @ .., last] = points else { return points.to_vec() };
    let (run, rise) = (last.0 - first.0, last.1 - first.1);
    let distance = |point: &Point| {
        let (x, y) = (point.0 - first.0, point.1 - first.1);
        let along = ((x * run + y * rise) / (run * run + rise * rise).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        (x - along * run).hypot(y - along * rise)
    };
    match inner.iter().map(distance).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((index, distance)) if distance > 0.05 => {
            [&simplified(&points[..index + 2])[..], &simplified(&points[index + 1..])[1..]].concat()
        }
        _ => vec![*first, *last],
    }
}
