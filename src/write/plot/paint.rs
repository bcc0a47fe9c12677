//! A scene as an SVG or a PNG file, through plotters.
//!
//! plotters takes whole coordinates and does not smooth thick lines, so both formats are painted magnified:
//! an SVG is shrunk by its view box, and a PNG by averaging.

use std::error::Error;
use std::fmt::Write;

use plotters::prelude::{BitMapBackend, Color, DrawingBackend, FontTransform, SVGBackend};
use plotters::style::text_anchor::{Pos, VPos};

use super::scene::{Bitmap, DENSITY, FONT_HEIGHT, Mark, Point, Scene, Text, font};
use crate::Result;

#[derive(Clone, Copy)]
pub enum ImageFormat {
    Svg,
    Png,
}

type Painted<T = ()> = Result<T, Box<dyn Error>>;

const SVG_ZOOM: usize = 10;
/// Each pixel of a PNG is the mean of a square of this many samples a side.
const SAMPLES: usize = 2;

pub fn file(scene: &Scene, format: ImageFormat) -> Result<Vec<u8>> {
    match format {
        ImageFormat::Svg => svg(scene),
        ImageFormat::Png => png(scene),
    }
    .map_err(|error| crate::Error::running(format!("the picture could not be drawn: {error}")))
}

fn svg(scene: &Scene) -> Painted<Vec<u8>> {
    let ((width, height), zoom) = (scene.size, SVG_ZOOM as f64);
    let view = ((width * SVG_ZOOM) as u32, (height * SVG_ZOOM) as u32);
    let mut painted = String::new();
    paint(&mut SVGBackend::with_string(&mut painted, view), &scene.marks, zoom, ImageFormat::Svg)?;
    let (_, marks) = painted.split_once('\n').ok_or("the SVG has no opening tag")?;

    let mut file = format!(
        "<svg width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {} {}\" stroke-linejoin=\"round\" \
         stroke-linecap=\"round\" xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\">\n\
         <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#FFFFFF\"/>\n",
        view.0, view.1, scene.title
    );
    // A rectangle for each cell would take megabytes, and leave seams between them.
    for (area, bitmap) in &scene.bitmaps {
        let [x, y, width, height] = [area.left, area.top, area.width, area.height].map(|length| length * zoom);
        writeln!(
            file,
            r#"<image x="{x}" y="{y}" width="{width}" height="{height}" xlink:href="data:image/png;base64,{}"/>"#,
            base64(&encode(bitmap)?)
        )?;
    }
    Ok((file + marks).into_bytes())
}

fn png(scene: &Scene) -> Painted<Vec<u8>> {
    let zoom = DENSITY * SAMPLES;
    let (width, height) = (scene.size.0 * zoom, scene.size.1 * zoom);
    let mut samples = vec![u8::MAX; 3 * width * height];
    for (area, Bitmap { size, pixels }) in &scene.bitmaps {
        let (left, top) = (area.left as usize * zoom, area.top as usize * zoom);
        for row in 0..size.1 * SAMPLES {
            let target = &mut samples[3 * ((top + row) * width + left)..][..3 * size.0 * SAMPLES];
            for (column, sample) in target.chunks_exact_mut(3).enumerate() {
                sample.copy_from_slice(&pixels[3 * (row / SAMPLES * size.0 + column / SAMPLES)..][..3]);
            }
        }
    }
    let mut backend = BitMapBackend::with_buffer(&mut samples, (width as u32, height as u32));
    paint(&mut backend, &scene.marks, zoom as f64, ImageFormat::Png)?;
    drop(backend);

    let size = (width / SAMPLES, height / SAMPLES);
    let mut pixels = Vec::with_capacity(3 * size.0 * size.1);
    for rows in samples.chunks_exact(3 * width * SAMPLES) {
        for column in 0..size.0 {
            pixels.extend([0, 1, 2].map(|channel| {
                let sample = |index| rows[3 * (index / SAMPLES * width + column * SAMPLES + index % SAMPLES) + channel];
                ((0..SAMPLES * SAMPLES).map(|index| usize::from(sample(index))).sum::<usize>() / (SAMPLES * SAMPLES))
                    as u8
            }));
        }
    }
    encode(&Bitmap { size, pixels })
}

fn paint<B: DrawingBackend>(backend: &mut B, marks: &[Mark], zoom: f64, format: ImageFormat) -> Painted
where
    B::ErrorType: 'static,
{
    let whole = |(x, y): Point| ((x * zoom).round() as i32, (y * zoom).round() as i32);
    for mark in marks {
        match mark {
            Mark::Stroke { points, width, colour } => {
                let mut points: Vec<(i32, i32)> = points.iter().copied().map(whole).collect();
                points.dedup();
                let style = colour.stroke_width((width * zoom).round() as u32);
                if let ImageFormat::Svg = format {
                    backend.draw_path(points, &style)?;
                    continue;
                }
                // plotters' mitres shoot out at sharp turns, so paint the pieces and round their joints.
                for pair in points.windows(2) {
                    backend.draw_path([pair[0], pair[1]], &style)?;
                }
                for &joint in &points {
                    backend.draw_circle(joint, style.stroke_width / 2, &colour.filled(), true)?;
                }
            }
            Mark::Dot { centre, radius, colour } => {
                backend.draw_circle(whole(*centre), (radius * zoom) as u32, &colour.filled(), true)?;
            }
            Mark::Block { area, colour } => {
                backend.draw_rect(whole(area.at(0.0, 1.0)), whole(area.at(1.0, 0.0)), &colour.filled(), true)?;
            }
            Mark::Text(Text { text, anchor: (x, y), align, size, colour, is_turned }) => {
                // For each back end, in ems: what it calls the font's size, and how far the baseline is from its top.
                let (height, ascent) = match format {
                    ImageFormat::Svg => (1.24, 0.76),
                    ImageFormat::Png => (FONT_HEIGHT, FONT_HEIGHT / 2.0),
                };
                let (top, turn) = match is_turned {
                    true => ((x - ascent * size, *y), FontTransform::Rotate270),
                    false => ((*x, y - ascent * size), FontTransform::None),
                };
                // An even size keeps plotters from rounding the glyphs of one line to different heights.
                let font = font(2.0 * (size * height * zoom / 2.0).floor()).transform(turn);
                backend.draw_text(text, &font.color(colour).pos(Pos::new(*align, VPos::Top)), whole(top))?;
            }
        }
    }
    Ok(backend.present()?)
}

fn encode(bitmap: &Bitmap) -> Painted<Vec<u8>> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, bitmap.size.0 as u32, bitmap.size.1 as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_adaptive_filter(png::AdaptiveFilterType::Adaptive);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&bitmap.pixels)?;
    writer.finish()?;
    Ok(file)
}

fn base64(bytes: &[u8]) -> String {
    const DIGITS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let group = |bytes: &[u8]| {
        let bits = (0..3).fold(0, |bits, index| bits << 8 | usize::from(*bytes.get(index).unwrap_or(&0)));
        [0, 1, 2, 3].map(|at| if at > bytes.len() { '=' } else { char::from(DIGITS[bits >> (18 - 6 * at) & 63]) })
    };
    bytes.chunks(3).flat_map(group).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn base64_pads_every_length() {
        let encoded = [&b"f"[..], b"fo", b"foo", b"foob", &[0xfb, 0xff, 0xfe]].map(super::base64);
        assert_eq!(encoded, ["Zg==", "Zm8=", "Zm9v", "Zm9vYg==", "+//+"]);
    }
}
