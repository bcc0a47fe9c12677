//! Keeps what a picture can show of a grid, extremes included, in memory that does not grow with it.

use super::axes::Varying;
use super::heat::{COLUMNS, Field, ROWS};
use super::lines::Line;
use super::runs::each_run;
use super::scene::Point;
use crate::{Observer, PreparedGrid, Result, Summary};

/// Along a line; about one for each pixel.
const BINS: usize = 1024;

/// By measure, a line for each value of `series`.
pub fn lines(
    grid: &PreparedGrid,
    x: &Varying,
    series: Option<&Varying>,
    observer: &dyn Observer,
) -> Result<(Vec<Vec<Line>>, Summary)> {
    let count = series.map_or(1, |series| series.levels.len());
    let mut bins = vec![vec![Bin::EMPTY; count * BINS]; grid.options().measures().len()];
    let summary = each_run(grid, x, BINS, observer, |run| {
        let key = series.map_or(0, |series| {
            let value = series.axis.value(run.indices[series.place]);
            series.levels.partition_point(|&level| level < value)
        });
        for (bins, values) in bins.iter_mut().zip(run.measures) {
            for cell in run.telling_cells(values) {
                let at = x.axis.value(run.indices[x.place] + cell - run.cells.start);
                bins[key * BINS + run.bin].add((at, values.get(cell)));
            }
        }
    })?;
    let line = |(key, bins): (usize, &[Bin])| Line { key, points: bins.iter().flat_map(Bin::points).collect() };
    Ok((bins.iter().map(|bins| bins.chunks(BINS).enumerate().map(line).collect()).collect(), summary))
}

/// A field for each measure.
pub fn fields(grid: &PreparedGrid, x: &Varying, y: &Varying, observer: &dyn Observer) -> Result<(Vec<Field>, Summary)> {
    let mut fields = vec![Field::default(); grid.options().measures().len()];
    let summary = each_run(grid, x, COLUMNS, observer, |run| {
        let row = y.scale.bin(y.axis.value(run.indices[y.place]), ROWS);
        for (field, values) in fields.iter_mut().zip(run.measures) {
            run.telling_cells(values).for_each(|cell| field.add(row, run.bin, values.get(cell)));
        }
    })?;
    Ok((fields, summary))
}

/// The four points that decide how a line looks within one pixel's width.
#[derive(Clone, Copy)]
struct Bin {
    left: Point,
    lowest: Point,
    highest: Point,
    right: Point,
}

impl Bin {
    const EMPTY: Self = Self {
        left: (f64::INFINITY, 0.0),
        lowest: (0.0, f64::INFINITY),
        highest: (0.0, f64::NEG_INFINITY),
        right: (f64::NEG_INFINITY, 0.0),
    };

    #[inline]
    fn add(&mut self, point: Point) {
        if point.0 < self.left.0 {
            self.left = point;
        }
        if point.0 > self.right.0 {
            self.right = point;
        }
        if point.1 < self.lowest.1 {
            self.lowest = point;
        }
        if point.1 > self.highest.1 {
            self.highest = point;
        }
    }

    fn points(&self) -> Vec<Point> {
        let mut points = vec![self.left, self.lowest, self.highest, self.right];
        points.retain(|point| point.0.is_finite() && point.1.is_finite());
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup();
        points
    }
}
