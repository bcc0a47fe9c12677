//! Reads a picture as a reader would: the lines by the ticks of their panel.

use std::path::Path;

pub type Point = (f64, f64);

const FRAME: &str = "#555555";
const GRID: [&str; 2] = ["#E6E6E6", "#AAAAAA"];

pub struct Picture {
    pub source: String,
    pub texts: Vec<String>,
    /// By panel, its lines in the units of its ticks.
    pub panels: Vec<Vec<Vec<Point>>>,
}

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    element.split_once(&format!(" {name}=\"")).unwrap().1.split_once('"').unwrap().0
}

/// From a coordinate to a value, by the first and the last tick.
fn reading(ticks: &[Point], coordinate: f64) -> f64 {
    let (first, last) = (ticks[0], ticks[ticks.len() - 1]);
    first.1 + (coordinate - first.0) / (last.0 - first.0) * (last.1 - first.1)
}

/// In coordinates: a panel's lines, and its ticks with their values.
#[derive(Default)]
struct Drawn {
    lines: Vec<Vec<Point>>,
    across: Vec<Point>,
    up: Vec<Point>,
}

impl Picture {
    pub fn read(path: &Path) -> Self {
        let source = std::fs::read_to_string(path).unwrap();
        let (mut texts, mut panels, mut tick) = (Vec::new(), Vec::<Drawn>::new(), None);
        for element in source.split('<') {
            if element.starts_with("polyline") {
                let point = |pair: &str| pair.split_once(',').map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()));
                let points: Vec<Point> = attribute(element, "points").split(' ').filter_map(point).collect();
                match (attribute(element, "stroke"), &points[..], panels.last_mut()) {
                    (FRAME, &[from, to], _) => tick = Some((from, to)),
                    (FRAME, ..) => panels.push(Drawn::default()),
                    (colour, _, Some(panel)) if !GRID.contains(&colour) => panel.lines.push(points),
                    _ => {}
                }
            } else if element.starts_with("text") {
                let text = element.split_once('>').unwrap().1.trim().replace('−', "-").replace("&apos;", "'");
                match (tick.take(), panels.last_mut()) {
                    (Some((from, to)), Some(panel)) if from.0 == to.0 => {
                        panel.across.push((from.0, text.parse().unwrap()))
                    }
                    (Some((from, _)), Some(panel)) => panel.up.push((from.1, text.parse().unwrap())),
                    _ => {}
                }
                texts.push(text);
            }
        }
        let in_units = |Drawn { lines, across, up }| {
            let line = |line: Vec<Point>| line.iter().map(|at| (reading(&across, at.0), reading(&up, at.1))).collect();
            lines.into_iter().map(line).collect()
        };
        Self { panels: panels.into_iter().map(in_units).collect(), texts, source }
    }

    pub fn has_label(&self, label: &str) -> bool {
        self.texts.iter().any(|text| text == label)
    }

    pub fn says(&self, words: &str) -> bool {
        self.texts.iter().any(|text| text.contains(words))
    }

    /// A heat map and its colour bar are two images.
    pub fn heat_maps(&self) -> usize {
        self.source.matches("<image").count() / 2
    }
}

pub fn height_at(line: &[Point], x: f64) -> f64 {
    reading(line.windows(2).find(|piece| piece[0].0 <= x && x <= piece[1].0).unwrap(), x)
}
