//! A picture as a list of marks, in units of one screen pixel from the top left, whatever the file's format.

use std::sync::Once;

use plotters::style::text_anchor::HPos;
use plotters::style::{FontDesc, FontFamily, FontStyle, RGBColor, register_font};

pub type Point = (f64, f64);

pub const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
pub const MUTED: RGBColor = RGBColor(0x55, 0x55, 0x55);

/// Pixels of a bitmap to one unit.
pub const DENSITY: usize = 2;

/// The height from descender to ascender of DejaVu Sans, in ems. plotters sizes its own glyphs by it.
pub const FONT_HEIGHT: f64 = 1.164;

#[derive(Clone, Copy)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    /// The point at these shares of the width and the height, from the bottom left.
    pub fn at(&self, across: f64, up: f64) -> Point {
        (self.left + across * self.width, self.top + (1.0 - up) * self.height)
    }
}

pub struct Text {
    pub text: String,
    /// On the baseline.
    pub anchor: Point,
    pub align: HPos,
    /// The em.
    pub size: f64,
    pub colour: RGBColor,
    /// Reads from bottom to top.
    pub is_turned: bool,
}

pub enum Mark {
    Stroke { points: Vec<Point>, width: f64, colour: RGBColor },
    Dot { centre: Point, radius: f64, colour: RGBColor },
    Block { area: Area, colour: RGBColor },
    Text(Text),
}

/// RGB, row by row from the top.
pub struct Bitmap {
    pub size: (usize, usize),
    pub pixels: Vec<u8>,
}

#[derive(Default)]
pub struct Scene {
    pub title: String,
    pub size: (usize, usize),
    /// Beneath the marks, each at [`DENSITY`] in an area of whole units.
    pub bitmaps: Vec<(Area, Bitmap)>,
    pub marks: Vec<Mark>,
}

impl Scene {
    pub fn stroke(&mut self, points: impl Into<Vec<Point>>, width: f64, colour: RGBColor) {
        self.marks.push(Mark::Stroke { points: points.into(), width, colour });
    }

    /// Dark and pale dots in turn, so that the line shows on any colour.
    pub fn dotted(&mut self, from: Point, to: Point) {
        let count = ((to.0 - from.0).hypot(to.1 - from.1) / 3.0).ceil();
        for dot in 0..count as usize {
            let share = (dot as f64 + 0.5) / count;
            let centre = (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1));
            self.marks.push(Mark::Dot { centre, radius: 0.8, colour: [INK, RGBColor(0xff, 0xff, 0xff)][dot % 2] });
        }
    }

    pub fn frame(&mut self, area: Area) {
        let corners = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)];
        self.stroke(corners.map(|(across, up)| area.at(across, up)), 1.0, MUTED);
    }

    pub fn text(&mut self, text: &str, anchor: Point, align: HPos, size: f64, colour: RGBColor) {
        if !text.is_empty() {
            self.marks.push(Mark::Text(Text { text: text.to_owned(), anchor, align, size, colour, is_turned: false }));
        }
    }

    /// Fills `area` with `colour(across, up)`, whose arguments are shares from the bottom left.
    pub fn shade(&mut self, area: Area, colour: impl Fn(f64, f64) -> [u8; 3]) {
        let (width, height) = (area.width as usize * DENSITY, area.height as usize * DENSITY);
        let centre = |index: usize, count: usize| (index as f64 + 0.5) / count as f64;
        let pixel = |index: usize| colour(centre(index % width, width), 1.0 - centre(index / width, height));
        self.bitmaps
            .push((area, Bitmap { size: (width, height), pixels: (0..width * height).flat_map(pixel).collect() }));
    }
}

/// The embedded font. An SVG viewer that lacks it takes another, and nearly all are narrower.
pub fn font(size: f64) -> FontDesc<'static> {
    const FAMILY: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
    static REGISTER: Once = Once::new();
    // A font that failed to register is reported when the first text is painted.
    REGISTER.call_once(|| drop(register_font(FAMILY, FontStyle::Normal, dejavu::sans::regular())));
    FontDesc::new(FontFamily::Name(FAMILY), size, FontStyle::Normal)
}

pub fn text_width(text: &str, size: f64) -> f64 {
    // plotters measures in whole pixels, so measure large.
    font(100.0 * FONT_HEIGHT).box_size(text).map_or(0.0, |(width, _)| f64::from(width) * size / 100.0)
}
