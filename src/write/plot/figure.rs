//! The layout of a figure: title, legend, panels with their axes, and caption. Margins follow from measured text.

use plotters::style::RGBColor;
use plotters::style::text_anchor::HPos;

use super::bars;
use super::heat::HeatMap;
use super::lines::{self, COLOURS, LINE_WIDTH, Line};
use super::paint::{self, ImageFormat};
use super::scale::{Scale, Tick, shortest};
use super::scene::{Area, INK, MUTED, Mark, Scene, Text, text_width};
use crate::Result;

const TITLE_SIZE: f64 = 18.0;
const LABEL_SIZE: f64 = 13.0;
const SMALL_SIZE: f64 = 12.0;
const MARGIN: f64 = 20.0;
const TICK_LENGTH: f64 = 4.0;
/// From the edge of a panel to the labels of its ticks.
const TICK_GAP: f64 = 8.0;
/// Above a panel, for the names of its landmarks.
const LANDMARK_ROOM: f64 = 14.0;
const BAR_GAP: f64 = 12.0;
const BAR_WIDTH: f64 = 14.0;
const GRID: RGBColor = RGBColor(0xe6, 0xe6, 0xe6);
const ZERO: RGBColor = RGBColor(0xaa, 0xaa, 0xaa);

pub struct Figure {
    pub title: String,
    pub legend: Option<Legend>,
    /// Two to a row.
    pub panels: Vec<Panel>,
    /// Paragraphs, each of phrases that are kept whole on a line.
    pub caption: Vec<Vec<String>>,
}

pub struct Legend {
    title: String,
    /// By the lines' keys.
    labels: Vec<String>,
}

pub struct Panel {
    pub title: String,
    pub x: Ruler,
    pub y: Ruler,
    pub content: Content,
}

pub enum Content {
    Lines(Vec<Line>),
    /// Lines, and over them points that are not joined.
    LinesAndDots(Vec<Line>, Vec<Line>),
    Heat(HeatMap),
    /// Each with its name. The upright ruler gives only its label.
    Bars(Vec<(String, f64)>),
}

/// An edge of a panel.
pub struct Ruler {
    label: String,
    scale: Scale,
    /// What the values are measured in.
    pub unit: &'static str,
    /// Named values to mark, such as a barrier among the spots.
    pub landmarks: Vec<(&'static str, f64)>,
}

impl Ruler {
    pub fn new(label: &str, scale: Scale) -> Self {
        Self { label: label.to_owned(), scale, unit: "", landmarks: Vec::new() }
    }
}

impl Figure {
    pub fn file(&self, format: ImageFormat) -> Result<Vec<u8>> {
        paint::file(&self.scene(), format)
    }

    fn scene(&self) -> Scene {
        let (columns, width, height) = if self.panels.len() == 1 { (1, 680.0, 400.0) } else { (2, 420.0, 260.0) };
        let ticks: Vec<Ticks> = self.panels.iter().map(|panel| Ticks::of(panel, width, height)).collect();
        let left = ticks.iter().map(Ticks::room_on_left).fold(0.0, f64::max).ceil();
        let right = ticks.iter().map(Ticks::room_on_right).fold(0.0, f64::max).ceil();
        let has_titles = self.panels.iter().any(|panel| !panel.title.is_empty() || !panel.y.unit.is_empty());
        let has_landmarks = self.panels.iter().any(|panel| !panel.x.landmarks.is_empty());
        let above = 12.0 + if has_titles { 20.0 } else { 0.0 } + if has_landmarks { LANDMARK_ROOM } else { 0.0 };
        let pitch = (left + width + right + MARGIN, above + height + 52.0);
        let edge = columns as f64 * pitch.0;

        let mut scene = Scene { title: self.title.clone(), ..Scene::default() };
        let mut y = MARGIN + 14.0;
        scene.text(&self.title, (MARGIN, y), HPos::Left, TITLE_SIZE, INK);
        if let Some(legend) = &self.legend {
            y = legend.draw(&mut scene, y + 28.0, edge);
        }
        y += 8.0;
        for (index, (panel, ticks)) in self.panels.iter().zip(&ticks).enumerate() {
            let corner = (MARGIN + (index % columns) as f64 * pitch.0, y + (index / columns) as f64 * pitch.1);
            let area = Area { left: corner.0 + left, top: corner.1 + above, width, height };
            panel.draw(&mut scene, area, ticks, corner.0);
        }
        y += self.panels.len().div_ceil(columns) as f64 * pitch.1;
        for line in self.caption.iter().flat_map(|phrases| wrap(phrases, edge - MARGIN)) {
            y += 18.0;
            scene.text(&line, (MARGIN, y), HPos::Left, SMALL_SIZE, MUTED);
        }
        scene.size = ((edge + MARGIN) as usize, (y + MARGIN) as usize);
        scene
    }
}

fn wrap(phrases: &[String], width: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for phrase in phrases {
        match lines.last_mut() {
            Some(line) if text_width(&format!("{line} {phrase}"), SMALL_SIZE) <= width => {
                *line += &format!(" {phrase}")
            }
            _ => lines.push(phrase.clone()),
        }
    }
    lines
}

impl Legend {
    /// For lines at these rising `levels` of a parameter.
    pub fn new(title: &str, levels: &[f64]) -> Self {
        // Six digits, unless two lines would then have the same name.
        let rounded = |value: f64| format!("{value:.5e}").parse().unwrap_or(value);
        let are_distinct = levels.windows(2).all(|pair| rounded(pair[0]) != rounded(pair[1]));
        let labels = levels.iter().map(|&level| shortest(if are_distinct { rounded(level) } else { level }));
        Self { title: title.to_owned(), labels: labels.collect() }
    }

    /// For lines that have names.
    pub fn named(title: &str, labels: Vec<String>) -> Self {
        Self { title: title.to_owned(), labels }
    }

    /// Starts on the baseline `y`, stays left of `edge`, and returns the last baseline.
    fn draw(&self, scene: &mut Scene, mut y: f64, edge: f64) -> f64 {
        const SAMPLE: f64 = 28.0;
        scene.text(&self.title, (MARGIN, y), HPos::Left, LABEL_SIZE, INK);
        let start = MARGIN + text_width(&self.title, LABEL_SIZE) + 16.0;
        let mut x = start;
        for (label, colour) in self.labels.iter().zip(COLOURS) {
            let width = SAMPLE + text_width(label, LABEL_SIZE);
            if x + width > edge {
                (x, y) = (start, y + 20.0);
            }
            scene.stroke([(x, y - 4.5), (x + SAMPLE - 7.0, y - 4.5)], LINE_WIDTH + 1.25, colour);
            scene.text(label, (x + SAMPLE, y), HPos::Left, LABEL_SIZE, INK);
            x += width + 18.0;
        }
        y
    }
}

struct Ticks {
    x: Vec<Tick>,
    y: Vec<Tick>,
    /// Of the colour bar; empty for lines.
    bar: Vec<Tick>,
}

impl Ticks {
    fn of(panel: &Panel, width: f64, height: f64) -> Self {
        let upright = |scale: &Scale| scale.ticks(height, |_| 20.0 + 0.04 * height);
        Self {
            x: panel.x.scale.ticks(width, |label| (text_width(label, SMALL_SIZE) + 18.0).max(45.0)),
            y: if let Content::Bars(bars) = &panel.content {
                bars::ticks(bars, height)
            } else {
                upright(&panel.y.scale)
            },
            bar: if let Content::Heat(map) = &panel.content { upright(&map.scale) } else { Vec::new() },
        }
    }

    fn room_on_left(&self) -> f64 {
        (LABEL_SIZE + 10.0 + widest(&self.y) + TICK_GAP).max(widest(&self.x) / 2.0)
    }

    fn room_on_right(&self) -> f64 {
        let bar = if self.bar.is_empty() { 0.0 } else { BAR_GAP + BAR_WIDTH + TICK_GAP + widest(&self.bar) };
        bar.max(widest(&self.x) / 2.0)
    }
}

fn widest(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| text_width(&tick.label, SMALL_SIZE)).fold(0.0, f64::max)
}

impl Panel {
    /// `margin` is where the label of the upright axis goes.
    fn draw(&self, scene: &mut Scene, area: Area, ticks: &Ticks, margin: f64) {
        let title_line = area.top - 10.0 - if self.x.landmarks.is_empty() { 0.0 } else { LANDMARK_ROOM };
        scene.text(&self.title, (area.left, title_line), HPos::Left, LABEL_SIZE + 1.0, INK);
        let indent = if self.title.is_empty() { 0.0 } else { text_width(&self.title, LABEL_SIZE + 1.0) + 8.0 };
        scene.text(self.y.unit, (area.left + indent, title_line), HPos::Left, SMALL_SIZE, MUTED);
        self.draw_content(scene, area, ticks, title_line);
        self.draw_landmarks(scene, area);
        self.draw_rulers(scene, area, ticks, margin);
    }

    fn draw_content(&self, scene: &mut Scene, area: Area, ticks: &Ticks, title_line: f64) {
        match &self.content {
            Content::Lines(lines) | Content::LinesAndDots(lines, _) => {
                for tick in &ticks.x {
                    scene.stroke([area.at(tick.place, 0.0), area.at(tick.place, 1.0)], 1.0, GRID);
                }
                for tick in &ticks.y {
                    let colour = if tick.label == "0" { ZERO } else { GRID };
                    scene.stroke([area.at(0.0, tick.place), area.at(1.0, tick.place)], 1.0, colour);
                }
                scene.frame(area);
                lines::draw(scene, area, &self.x.scale, &self.y.scale, lines);
                if let Content::LinesAndDots(_, dots) = &self.content {
                    lines::draw_dots(scene, area, &self.x.scale, &self.y.scale, dots);
                }
            }
            Content::Bars(bars) => {
                for tick in &ticks.x {
                    let colour = if tick.label == "0" { ZERO } else { GRID };
                    scene.stroke([area.at(tick.place, 0.0), area.at(tick.place, 1.0)], 1.0, colour);
                }
                scene.frame(area);
                bars::draw(scene, area, &self.x.scale, bars);
            }
            Content::Heat(map) => {
                let bar = Area { left: area.left + area.width + BAR_GAP, width: BAR_WIDTH, ..area };
                map.draw(scene, area, bar);
                // A frame on the edge would cover the outermost cells, where the extremes often are.
                let Area { left, top, width, height } = area;
                scene.frame(Area { left: left - 0.5, top: top - 0.5, width: width + 1.0, height: height + 1.0 });
                draw_upright_ticks(scene, bar, &ticks.bar, HPos::Left);
                scene.text(&map.remark(), (left + width, title_line), HPos::Right, SMALL_SIZE, MUTED);
            }
        }
    }

    /// A name moves aside where it would run into the one before it.
    fn draw_landmarks(&self, scene: &mut Scene, area: Area) {
        let mut taken = f64::MIN;
        for &(name, value) in &self.x.landmarks {
            let place = self.x.scale.place(value);
            let ((x, top), width) = (area.at(place, 1.0), text_width(name, SMALL_SIZE));
            scene.dotted(area.at(place, 0.0), (x, top));
            let left = (x - width / 2.0).max(taken + 6.0);
            scene.text(name, (left, top - 6.0), HPos::Left, SMALL_SIZE, MUTED);
            taken = left + width;
        }
        for &(name, value) in &self.y.landmarks {
            let [from, to] = [0.0, 1.0].map(|across| area.at(across, self.y.scale.place(value)));
            scene.dotted(from, to);
            let (width, baseline) = (text_width(name, SMALL_SIZE), (from.1 - 6.0).max(area.top + 16.0));
            let card = Area { left: from.0 + 4.0, top: baseline - 12.0, width: width + 6.0, height: 16.0 };
            scene.marks.push(Mark::Block { area: card, colour: RGBColor(0xff, 0xff, 0xff) });
            scene.text(name, (from.0 + 7.0, baseline), HPos::Left, SMALL_SIZE, INK);
        }
    }

    fn draw_rulers(&self, scene: &mut Scene, area: Area, ticks: &Ticks, margin: f64) {
        for tick in &ticks.x {
            let (x, y) = area.at(tick.place, 0.0);
            scene.stroke([(x, y), (x, y + TICK_LENGTH)], 1.0, MUTED);
            scene.text(&tick.label, (x, y + TICK_GAP + 11.0), HPos::Center, SMALL_SIZE, INK);
        }
        draw_upright_ticks(scene, area, &ticks.y, HPos::Right);
        let (centre, bottom) = area.at(0.5, 0.0);
        scene.text(&self.x.label, (centre, bottom + 39.0), HPos::Center, LABEL_SIZE, INK);
        scene.marks.push(Mark::Text(Text {
            text: self.y.label.clone(),
            anchor: (margin + LABEL_SIZE - 2.0, area.at(0.0, 0.5).1),
            align: HPos::Center,
            size: LABEL_SIZE,
            colour: INK,
            is_turned: true,
        }));
    }
}

/// On the left of `area` if the labels align to the right, and otherwise on its right.
fn draw_upright_ticks(scene: &mut Scene, area: Area, ticks: &[Tick], align: HPos) {
    let (side, outward) = if matches!(align, HPos::Right) { (0.0, -1.0) } else { (1.0, 1.0) };
    for tick in ticks {
        let (x, y) = area.at(side, tick.place);
        scene.stroke([(x, y), (x + outward * TICK_LENGTH, y)], 1.0, MUTED);
        scene.text(&tick.label, (x + outward * TICK_GAP, y + 0.36 * SMALL_SIZE), align, SMALL_SIZE, INK);
    }
}
