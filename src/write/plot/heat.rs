//! Heat maps: the thinned values, their colours and the colour bar.

use super::scale::{Scale, with_minus_sign};
use super::scene::{Area, Scene};
use crate::read::text::significant;

/// Fewer than the pixels of the smallest panel, so that every bin is seen.
pub const COLUMNS: usize = 800;
pub const ROWS: usize = 500;

/// A measure over evenly spaced bins. A bin keeps the value of its cells that is farthest from zero.
#[derive(Clone)]
pub struct Field {
    /// Row by row from the bottom; NaN where no cell fell.
    values: Vec<f64>,
    /// Of all the cells.
    least: f64,
    greatest: f64,
}

impl Default for Field {
    fn default() -> Self {
        Self { values: vec![f64::NAN; ROWS * COLUMNS], least: f64::INFINITY, greatest: f64::NEG_INFINITY }
    }
}

impl Field {
    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        let kept = &mut self.values[row * COLUMNS + column];
        if kept.is_nan() || value.abs() > kept.abs() {
            *kept = value;
        }
        if value < self.least {
            self.least = value;
        }
        if value > self.greatest {
            self.greatest = value;
        }
    }

    /// Gives each empty bin the value of the nearest one that has cells. Nothing is interpolated, so a jump stays one.
    fn fill(&mut self) {
        let nearest = |count: usize, is_filled: &dyn Fn(usize) -> bool| -> Vec<usize> {
            let filled: Vec<usize> = (0..count).filter(|&bin| is_filled(bin)).collect();
            (0..count).map(|bin| filled.iter().copied().min_by_key(|other| other.abs_diff(bin)).unwrap_or(0)).collect()
        };
        // The least value of each axis falls in its first bin.
        let rows = nearest(ROWS, &|row| !self.values[row * COLUMNS].is_nan());
        let columns = nearest(COLUMNS, &|column| !self.values[column].is_nan());
        let value = |bin: usize| self.values[rows[bin / COLUMNS] * COLUMNS + columns[bin % COLUMNS]];
        self.values = (0..ROWS * COLUMNS).map(value).collect();
    }

    /// The magnitude that 99% of the area that is not zero stays within.
    fn bulk(&self) -> f64 {
        let mut sizes: Vec<f64> = self.values.iter().map(|value| value.abs()).filter(|&size| size > 0.0).collect();
        let rank = sizes.len() * 99 / 100;
        if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(rank, f64::total_cmp).1 }
    }
}

pub struct HeatMap {
    field: Field,
    /// Of the colour bar.
    pub scale: Scale,
    /// Blue below zero and red above, in place of viridis.
    diverges: bool,
    /// The magnitude at which the colours stop, if some values go beyond it.
    limit: Option<f64>,
}

impl HeatMap {
    /// See [`Scale::around`] for `resolution`.
    pub fn new(mut field: Field, resolution: f64) -> Self {
        field.fill();
        let (least, greatest, bulk) = (field.least, field.greatest, field.bulk());
        let peak = greatest.max(-least);
        // A spike, such as gamma's near expiry, would leave the rest of the map in one colour.
        let limit = format!("{bulk:.1e}").parse().ok().filter(|&limit: &f64| {
            limit > resolution * peak && 4.0 * limit < peak && least < 0.5 * limit && greatest > -0.5 * limit
        });
        let reach = limit.unwrap_or(peak);
        let scale = Scale::around(least.max(-reach), greatest.min(reach), resolution);
        // A trace below zero is rounding, not a sign.
        let diverges = scale.low < -1e-4 * reach && scale.high > 0.5 * scale.low;
        Self { field, scale, diverges, limit }
    }

    /// The range of all the cells, and whether the colours cover it.
    pub fn remark(&self) -> String {
        let ends =
            |digits| [self.field.least, self.field.greatest].map(|end| with_minus_sign(&significant(end, digits)));
        let [least, greatest] =
            (4..=9).map(ends).find(|[least, greatest]| least != greatest).unwrap_or_else(|| ends(4));
        match self.limit {
            _ if least == greatest => format!("{least} everywhere"),
            Some(limit) => {
                let sign = if self.diverges { "±" } else { "" };
                format!("{least} to {greatest}; colours stop at {sign}{}", super::scale::shortest(limit))
            }
            None => format!("{least} to {greatest}"),
        }
    }

    fn colour(&self, value: f64) -> [u8; 3] {
        if self.diverges {
            let share = value / self.scale.high.max(-self.scale.low);
            colorous::RED_BLUE.eval_continuous(0.5 - 0.5 * share.clamp(-1.0, 1.0)).into_array()
        } else {
            colorous::VIRIDIS.eval_continuous(self.scale.place(value).clamp(0.0, 1.0)).into_array()
        }
    }

    pub fn draw(&self, scene: &mut Scene, area: Area, bar: Area) {
        let shares = Scale::linear(0.0, 1.0);
        scene.shade(area, |across, up| {
            self.colour(self.field.values[shares.bin(up, ROWS) * COLUMNS + shares.bin(across, COLUMNS)])
        });
        scene.shade(bar, |_, up| self.colour(self.scale.low + up * (self.scale.high - self.scale.low)));
        scene.frame(bar);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn map(value: impl Fn(usize) -> f64) -> HeatMap {
        let mut field = Field::default();
        for row in [0, ROWS - 1] {
            (0..COLUMNS).for_each(|column| field.add(row, column, value(column)));
        }
        HeatMap::new(field, 1e-5)
    }

    #[test]
    fn signed_values_diverge_from_a_pale_zero() {
        let signed = map(|column| column as f64 - 200.0);
        let [below, zero, above] = [-200.0, 0.0, 200.0].map(|value| signed.colour(value));
        assert!(below[2] > below[0] && above[0] > above[2] && zero.iter().all(|&channel| channel > 230));
        assert!(!map(|column| column as f64 - 1e-6).diverges);
    }

    #[test]
    fn a_spike_is_declared_and_does_not_take_all_the_colours() {
        let spiked = map(|column| if column == 7 { 1000.0 } else { column as f64 / 400.0 });
        assert_eq!(spiked.remark(), "0 to 1000; colours stop at 2");
        assert_eq!(spiked.scale.high, 2.0);
    }

    #[test]
    fn a_bin_keeps_its_extreme_and_an_empty_one_takes_the_nearest() {
        let mut field = Field::default();
        for (column, value) in [(0, 1.0), (100, 2.0), (100, -5.0), (100, 3.0), (COLUMNS - 1, 4.0)] {
            [0, ROWS - 1].into_iter().for_each(|row| field.add(row, column, value));
        }
        field.fill();
        assert_eq!([49, 51, 449, 451].map(|column| field.values[77 * COLUMNS + column]), [1.0, -5.0, -5.0, 4.0]);
    }
}
