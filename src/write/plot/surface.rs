//! The picture of a surface's fit.

use super::figure::{Content, Figure, Legend, Panel, Ruler};
use super::lines::{Line, value_scale};
use super::scale::Scale;
use crate::read::surface_file::SurfaceReport;
use crate::read::text::counted;

const MOST_PANELS: usize = 6;

/// Points of the local volatility's line.
const SAMPLES: usize = 200;

/// A panel for each of some expiries, with the quotes, the fit, and the local volatility that leads up to it.
pub fn of_surface(report: &SurfaceReport) -> Figure {
    let points: Vec<_> = report.quotes.points().iter().zip(&report.fitted).collect();
    let expiries: Vec<_> = points.chunk_by(|(a, _), (b, _)| a.0 == b.0).collect();
    let count = expiries.len().min(MOST_PANELS);
    let panel = |place: usize| {
        let index = place * (expiries.len() - 1) / (count - 1).max(1);
        let (row, fit) = (expiries[index], &report.expiries[index]);
        let (low, high) = (row[0].0.1.min(0.99 * fit.forward), row[row.len() - 1].0.1.max(1.01 * fit.forward));
        let levels: Vec<f64> = (0..=SAMPLES).map(|step| low + (high - low) * step as f64 / SAMPLES as f64).collect();
        let local = levels.iter().zip(report.local.local_vols(fit.years, &levels));
        let quotes = vec![Line { key: 0, points: row.iter().map(|(quote, _)| (quote.1, 100.0 * quote.2)).collect() }];
        let lines = vec![
            Line { key: 1, points: row.iter().map(|&(quote, vol)| (quote.1, 100.0 * vol)).collect() },
            Line { key: 2, points: local.map(|(&level, vol)| (level, 100.0 * vol)).collect() },
        ];
        let room = 0.03 * (high - low);
        let mut x = Ruler::new("strike, or level of the spot", Scale::linear(low - room, high + room));
        x.landmarks.push(("forward", fit.forward));
        Panel {
            title: format!("{:.3} years: error {:.3} points", fit.years, 100.0 * fit.error),
            x,
            y: Ruler::new("volatility (%)", value_scale(quotes.iter().chain(&lines), 1e-3)),
            content: Content::LinesAndDots(lines, quotes),
        }
    };
    let caption = format!(
        "{}. The fit misses {} by {:.3} points, as a root mean square. Expiries shown: {count} of {}.",
        report.reading,
        counted(points.len() as u64, "quote"),
        100.0 * report.error,
        expiries.len()
    );
    Figure {
        title: "Local volatility, fitted to the smile".to_owned(),
        panels: (0..count).map(panel).collect(),
        legend: Some(Legend::named("", ["quoted", "fitted", "local volatility"].map(str::to_owned).to_vec())),
        caption: vec![caption.split(' ').map(str::to_owned).collect()],
    }
}
