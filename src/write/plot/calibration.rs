//! The picture of a calibration.

use super::figure::{Content, Figure, Legend, Panel, Ruler};
use super::lines::{Line, value_scale};
use super::scale::Scale;
use crate::Calibration;
use crate::read::curve_file::tenor;
use crate::read::text::{counted, significant};

const MOST_PANELS: usize = 6;

/// A panel for each of some tenors, with the quoted and the fitted volatilities by expiry. All share their scales.
pub fn of_calibration(fit: &Calibration) -> Figure {
    let mut points: Vec<_> = fit.swaptions.iter().zip(&fit.fitted).collect();
    points.sort_by(|(a, _), (b, _)| a.tenor.total_cmp(&b.tenor).then(a.expiry.total_cmp(&b.expiry)));
    let tenors: Vec<_> = points.chunk_by(|(a, _), (b, _)| a.tenor == b.tenor).collect();
    let lines = |index: usize| {
        let quoted = tenors[index].iter().map(|(quote, _)| (quote.expiry, 1e4 * quote.normal_vol));
        let fitted = tenors[index].iter().map(|&(quote, vol)| (quote.expiry, 1e4 * vol));
        vec![Line { key: 0, points: quoted.collect() }, Line { key: 1, points: fitted.collect() }]
    };
    let all: Vec<Line> = (0..tenors.len()).flat_map(lines).collect();
    let last = fit.swaptions.iter().map(|quote| quote.expiry).fold(0.0, f64::max);
    let count = tenors.len().min(MOST_PANELS);
    let panel = |place: usize| {
        let index = place * (tenors.len() - 1) / (count - 1).max(1);
        Panel {
            title: format!("{} swaps", tenor::label(tenors[index][0].0.tenor)),
            x: Ruler::new("expiry (years)", Scale::linear(0.0, 1.02 * last)),
            y: Ruler::new("normal volatility (bp)", value_scale(&all, 1e-3)),
            content: Content::Lines(lines(index)),
        }
    };
    let caption = format!(
        "reversion {} and rate_vol {} miss {} by {:.1} bp, as a root mean square. Tenors shown: {count} of {}.",
        significant(fit.reversion, 4),
        significant(fit.rate_vol, 4),
        counted(fit.swaptions.len() as u64, "swaption"),
        1e4 * fit.error,
        tenors.len()
    );
    Figure {
        title: "Hull and White's model against at-the-money swaptions".to_owned(),
        panels: (0..count).map(panel).collect(),
        legend: Some(Legend::named("", vec!["quoted".to_owned(), "fitted".to_owned()])),
        caption: vec![caption.split(' ').map(str::to_owned).collect()],
    }
}
