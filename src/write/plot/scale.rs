//! The map from values to places along an edge, with its ticks and their labels.

#[derive(Clone, Copy)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    pub is_logarithmic: bool,
}

pub struct Tick {
    /// From 0 at the low end to 1 at the high end.
    pub place: f64,
    pub label: String,
}

/// Narrower spans have no round steps that f64 can hold.
const LEAST_SPAN: f64 = 1e-290;

impl Scale {
    /// `low` must be below `high`.
    pub fn linear(low: f64, high: f64) -> Self {
        Self { low, high, is_logarithmic: false }
    }

    /// `low` must be above 0 and below `high`.
    pub fn logarithmic(low: f64, high: f64) -> Self {
        Self { low, high, is_logarithmic: true }
    }

    /// A scale for results from `low` to `high`, widened if they differ by under `resolution` of their size.
    pub fn around(low: f64, high: f64, resolution: f64) -> Self {
        let size = low.abs().max(high.abs());
        if size < LEAST_SPAN {
            Self::linear(-1.0, 1.0)
        } else if high - low < resolution * size {
            Self::linear(low - 0.01 * size, high + 0.01 * size)
        } else {
            Self::linear(low, high)
        }
    }

    /// From 0 at the low end to 1 at the high end.
    #[inline]
    pub fn place(&self, value: f64) -> f64 {
        if self.is_logarithmic {
            (value / self.low).ln() / (self.high / self.low).ln()
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }

    /// The nearest to `value` of `count` evenly spaced places, ends included.
    #[inline]
    pub fn bin(&self, value: f64, count: usize) -> usize {
        ((self.place(value) * (count - 1) as f64 + 0.5) as usize).min(count - 1)
    }

    /// The most round ticks that fit in `length`, when a label needs `room` of it.
    pub fn ticks(&self, length: f64, room: impl Fn(&str) -> f64) -> Vec<Tick> {
        let fits = |ticks: &Vec<Tick>| {
            let is_clear = |pair: &[Tick]| {
                (pair[1].place - pair[0].place) * length >= room(&pair[0].label).max(room(&pair[1].label))
            };
            ticks.len() >= 2 && ticks.windows(2).all(is_clear)
        };
        let choices = if self.is_logarithmic { self.logarithmic_choices() } else { self.linear_choices() };
        choices.into_iter().find(fits).unwrap_or_else(|| [self.low, self.high].map(|end| self.tick(end)).into())
    }

    fn tick(&self, value: f64) -> Tick {
        Tick { place: self.place(value), label: shortest(value) }
    }

    /// Steps of 1, 2 and 5 times a power of ten, finest first.
    fn linear_choices(&self) -> Vec<Vec<Tick>> {
        let (span, size) = (self.high - self.low, self.low.abs().max(self.high.abs()));
        if span < (1e-13 * size).max(LEAST_SPAN) {
            return Vec::new();
        }
        let (finest, leading) = (span.log10().floor() as i32 - 1, size.log10().floor() as i32);
        let ticks = |(digit, exponent): (i64, i32)| {
            let step = decimal(digit, exponent);
            let multiples = (self.low / step - 1e-6).ceil() as i64..=(self.high / step + 1e-6).floor() as i64;
            let tick = |multiple: i64| {
                let value = decimal(multiple * digit, exponent);
                let label = match leading {
                    _ if multiple == 0 => "0".to_owned(),
                    -4..=6 => format!("{value:.*}", (-exponent).max(0) as usize),
                    _ => format!("{value:e}"),
                };
                Tick { place: self.place(value), label: with_minus_sign(&label) }
            };
            multiples.map(tick).collect()
        };
        (finest..=finest + 1).flat_map(|exponent| [1, 2, 5].map(|digit| (digit, exponent))).map(ticks).collect()
    }

    /// 1, 2 and 5 in each decade, then ever fewer of the decades.
    fn logarithmic_choices(&self) -> Vec<Vec<Tick>> {
        let decades = self.low.log10().floor() as i32..=self.high.log10().ceil() as i32;
        let ticks = |digits: &[i64], stride: i32| {
            let decades = decades.clone().filter(|decade| decade % stride == 0);
            let values = decades.flat_map(|decade| digits.iter().map(move |&digit| decimal(digit, decade)));
            values.filter(|value| (self.low..=self.high).contains(value)).map(|value| self.tick(value)).collect()
        };
        std::iter::once(ticks(&[1, 2, 5], 1)).chain([1, 2, 5, 10, 20, 50].map(|stride| ticks(&[1], stride))).collect()
    }
}

/// `digits` x 10^`exponent`, correctly rounded, which a product with a power of ten is not.
fn decimal(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().unwrap_or(0.0)
}

/// `value` in the fewest digits that give it back.
pub fn shortest(value: f64) -> String {
    with_minus_sign(&match value.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e7 => value.to_string(),
        _ => format!("{value:e}"),
    })
}

pub fn with_minus_sign(number: &str) -> String {
    number.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale) -> Vec<String> {
        scale.ticks(400.0, |_| 60.0).into_iter().map(|tick| tick.label).collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(Scale::linear(-0.05, 0.05)), ["−0.04", "−0.02", "0", "0.02", "0.04"]);
        assert_eq!(labels(Scale::linear(0.1, 0.7)), ["0.1", "0.2", "0.3", "0.4", "0.5", "0.6", "0.7"]);
        assert_eq!(labels(Scale::linear(1e20, 3e20)), ["1e20", "1.5e20", "2e20", "2.5e20", "3e20"]);
        assert_eq!(labels(Scale::logarithmic(0.01, 10.0)), ["0.01", "0.1", "1", "10"]);
    }

    #[test]
    fn every_label_names_its_place_at_any_magnitude() {
        for size in [1e-305, 1e-200, 3e-9, 0.7, 100.0, 4e15, 1e200] {
            for share in [1e-15, 1e-12, 1e-7, 0.03, 1.0, 50.0] {
                let scale = Scale::linear(size, size * (1.0 + share));
                let ticks = scale.ticks(400.0, |_| 60.0);
                assert!(ticks.len() >= 2, "{size} {share}");
                for Tick { place, label } in ticks {
                    assert_eq!(scale.place(label.replace('−', "-").parse().unwrap()), place, "{label}");
                    assert!((-1e-3..=1.001).contains(&place), "{label}");
                }
            }
        }
    }
}
