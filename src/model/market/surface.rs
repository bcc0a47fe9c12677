//! Volatilities by expiry and level, as they were stated: vanillas' quotes, or the nodes of a local volatility.

use std::ops::Range;
use std::sync::Arc;

use crate::base::error::show;
use crate::base::shared_list::{fingerprint, list_traits};
use crate::{Error, Result};

/// Years to expiry, a strike or a level of the spot, and a volatility.
type Point = (f64, f64, f64);

/// Volatilities by expiry and strike. `vol_kind` says what they are. It is cheap to clone.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "Vec<Point>", into = "Vec<Point>")]
pub struct Surface(Arc<Points>);

#[derive(Debug)]
struct Points {
    points: Vec<Point>,
    /// By point: the width between its bid and its ask, in volatility, or 0. No price depends on it.
    spreads: Vec<f64>,
    /// By expiry: its years, its points, and the least of their volatilities.
    rows: Vec<(f64, Range<usize>, f64)>,
    fingerprint: u64,
}

impl Surface {
    /// The most points that a surface may have.
    pub const MAX_POINTS: usize = 200_000;

    /// The most expiries that a surface may have.
    pub const MAX_EXPIRIES: usize = 2_000;

    /// From years to expiry, strike and volatility, in any order. Refuses a point that stands twice.
    pub fn new(points: impl IntoIterator<Item = (f64, f64, f64)>) -> Result<Self> {
        Self::with_spreads(points.into_iter().map(|point| (point, 0.0)))
    }

    /// As [`new`](Self::new), with the width between each quote's bid and ask, in volatility, or 0 if it has none.
    /// A fit warns of quotes that it misses by more; no price depends on it.
    pub fn with_spreads(points: impl IntoIterator<Item = ((f64, f64, f64), f64)>) -> Result<Self> {
        let mut quoted: Vec<(Point, f64)> = points.into_iter().collect();
        quoted.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let (points, spreads): (Vec<Point>, Vec<f64>) = quoted.into_iter().unzip();
        let mut rows: Vec<(f64, Range<usize>, f64)> = Vec::new();
        for row in points.chunk_by(|a, b| a.0 == b.0) {
            let start = rows.last().map_or(0, |(_, before, _)| before.end);
            rows.push((row[0].0, start..start + row.len(), row.iter().map(|point| point.2).fold(f64::MAX, f64::min)));
        }
        validate(&points, rows.len()).map_err(Error::input)?;
        let fingerprint = fingerprint(points.iter().flat_map(|&(years, strike, vol)| [years, strike, vol]));
        Ok(Self(Arc::new(Points { points, spreads, rows, fingerprint })))
    }

    /// By rising expiry and then strike: the years, the strike and the volatility.
    pub fn points(&self) -> &[(f64, f64, f64)] {
        &self.0.points
    }

    /// By point: the width between its bid and its ask, or 0.
    pub fn spreads(&self) -> &[f64] {
        &self.0.spreads
    }

    /// The same points with `change(vol)` for each volatility.
    pub fn map(&self, change: impl Fn(f64) -> f64) -> Result<Self> {
        let points = self.points().iter().map(|&(years, strike, vol)| (years, strike, change(vol)));
        Self::with_spreads(points.zip(self.spreads().iter().copied()))
    }

    /// By rising expiry: its years and its points.
    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = (f64, &[Point])> {
        self.0.rows.iter().map(|(years, range, _)| (*years, &self.0.points[range.clone()]))
    }

    /// The row that holds at `years`: the one that leads up to it, or the last.
    #[inline]
    pub(crate) fn row_at(&self, years: f64) -> usize {
        self.0.rows[..self.0.rows.len() - 1].partition_point(|(expiry, ..)| *expiry < years)
    }

    /// The least volatility of the rows that hold up to `years`.
    pub(crate) fn least_until(&self, years: f64) -> f64 {
        self.0.rows[..=self.row_at(years)].iter().map(|&(.., least)| least).fold(f64::MAX, f64::min)
    }

    /// The volatility of `row` at `level`: linear in the log level between its points, and flat beyond them.
    pub(crate) fn interpolate(row: &[Point], level: f64) -> f64 {
        let next = row.partition_point(|point| point.1 < level);
        let [(_, low, before), (_, high, after)] = [row[next.saturating_sub(1)], row[next.min(row.len() - 1)]];
        if high > low { before + (after - before) * (level / low).ln() / (high / low).ln() } else { before }
    }
}

/// Expiries that differ by less, in years, and strikes that differ by a smaller share, are the same.
const SAME: f64 = 1e-9;

fn validate(points: &[Point], expiries: usize) -> std::result::Result<(), String> {
    if !(1..=Surface::MAX_POINTS).contains(&points.len()) {
        return Err(format!(
            "the surface has {} points, but must have from 1 to {}",
            points.len(),
            Surface::MAX_POINTS
        ));
    }
    if expiries > Surface::MAX_EXPIRIES {
        return Err(format!("the surface has {expiries} expiries, but the limit is {}", Surface::MAX_EXPIRIES));
    }
    let place = |&(years, strike, _): &Point| format!("{} years and the strike {}", show(years), show(strike));
    for point in points {
        let &(years, strike, vol) = point;
        if !(1e-6..=1000.0).contains(&years) {
            return Err(format!("an expiry is {}, but must be from 1e-6 to 1000 years", show(years)));
        }
        if !(1e-30..=1e30).contains(&strike) {
            return Err(format!("a strike is {}, but must be from 1e-30 to 1e30", show(strike)));
        }
        if !(vol > 0.0 && vol <= 100.0) {
            return Err(format!("the volatility at {} is {}, but must be above 0, up to 100", place(point), show(vol)));
        }
    }
    for pair in points.windows(2).filter(|pair| pair[1].0 - pair[0].0 < SAME) {
        if pair[1].0 != pair[0].0 {
            return Err(format!("the expiries {} and {} differ only by rounding", show(pair[0].0), show(pair[1].0)));
        }
        if pair[1].1 - pair[0].1 < SAME * pair[0].1 {
            return Err(format!("the point at {} stands twice, but may stand only once", place(&pair[0])));
        }
    }
    Ok(())
}

list_traits!(Surface, (f64, f64, f64), points);

/// The points in line, as `0.5@90:0.24 0.5@100:0.21`, each in the fewest digits that round-trip.
impl std::fmt::Display for Surface {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (index, &(years, strike, vol)) in self.points().iter().enumerate() {
            write!(formatter, "{}{}@{}:{}", if index > 0 { " " } else { "" }, show(years), show(strike), show(vol))?;
        }
        Ok(())
    }
}
