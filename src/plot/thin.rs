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

#[cfg(test)]
mod tests {
    use crate::Parameter::{Maturity, Rate, Spot, Strike, Upper, Vol};
    use crate::{Axis, Contract, Grid, Options};

    use super::super::axes::Plan;
    use super::super::heat::HeatMap;
    use super::super::scene::{Area, Scene};
    use super::*;

    #[test]
    fn each_pixel_has_the_colour_of_the_price_at_its_place() {
        let call = Contract::default().with(Strike, 100.0).with(Upper, 130.0).with(Maturity, 1.0).with(Rate, 0.05);
        let axes = [Axis::range(Vol, 0.4, 0.1, 700).unwrap(), Axis::range(Spot, 70.0, 140.0, 3000).unwrap()];
        let grid = PreparedGrid::new(Grid::new(call, axes).unwrap(), Options::default(), &()).unwrap();
        let Plan::Heat { x, y } = Plan::of(grid.grid()).unwrap() else { panic!("two long axes make a heat map") };
        let (mut fields, summary) = fields(&grid, &x, &y, &()).unwrap();
        let (mut scene, area) = (Scene::default(), Area { left: 0.0, top: 0.0, width: 420.0, height: 260.0 });
        HeatMap::new(fields.remove(0), 1e-5).draw(&mut scene, area, area);

        let bitmap = &scene.bitmaps[0].1;
        let (width, height) = bitmap.size;
        for pixel in (0..width * height).step_by(4999) {
            let spot = 70.0 + 70.0 * ((pixel % width) as f64 + 0.5) / width as f64;
            let vol = 0.4 - 0.3 * ((pixel / width) as f64 + 0.5) / height as f64;
            let price = crate::price(&call.with(Spot, spot).with(Vol, vol), &Options::default()).unwrap().price;
            let expected = colorous::VIRIDIS.eval_continuous(price / summary.max).into_array();
            let shown = &bitmap.pixels[3 * pixel..][..3];
            // A bin's width moves the price by under 1% of its range, which is 6 steps of a channel at most.
            assert!(
                shown.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 6),
                "{spot} {vol}: {shown:?} {expected:?}"
            );
        }
    }
}
