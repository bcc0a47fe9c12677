//! Which axes of a grid a picture shows, and as what.

use super::figure::{Legend, Ruler};
use super::lines::COLOURS;
use super::scale::Scale;
use crate::read::text::number::Unit;
use crate::{Axis, Error, Grid, Parameter, Result};

const MOST_LINES: usize = COLOURS.len();

pub enum Plan<'a> {
    /// One line, or one for each value of `series`.
    Lines {
        x: Varying<'a>,
        series: Option<Varying<'a>>,
    },
    Heat {
        x: Varying<'a>,
        y: Varying<'a>,
    },
}

impl<'a> Plan<'a> {
    pub fn of(grid: &'a Grid) -> Result<Self> {
        let mut varying: Vec<Varying> = (0..grid.axes().len()).filter_map(|place| Varying::of(grid, place)).collect();
        if varying.len() > 2 {
            return Err(too_many(&varying));
        }
        match (varying.pop(), varying.pop()) {
            (None, _) => Err(Error::input(
                "no parameter varies, but a picture needs one or two that do; give a range, such as --spot 80:120:101"
                    .to_owned(),
            )),
            (Some(x), None) => Ok(Self::Lines { x, series: None }),
            (Some(x), Some(y)) if x.levels.len().min(y.levels.len()) > MOST_LINES => Ok(Self::Heat { x, y }),
            (Some(short), Some(x)) if short.levels.len() < x.levels.len() => Ok(Self::Lines { x, series: Some(short) }),
            (Some(x), series) => Ok(Self::Lines { x, series }),
        }
    }

    pub fn parameters(&self) -> Vec<Parameter> {
        let (first, second) = match self {
            Self::Lines { x, series } => (x, series.as_ref()),
            Self::Heat { x, y } => (x, Some(y)),
        };
        std::iter::once(first).chain(second).map(|varying| varying.axis.parameter()).collect()
    }
}

fn too_many(varying: &[Varying]) -> Error {
    let names: Vec<&str> = varying.iter().map(|varying| varying.axis.parameter().name()).collect();
    let flag =
        |Varying { axis, .. }: &Varying| format!("--{} {}", axis.parameter().name().replace('_', "-"), axis.value(0));
    let flags: Vec<String> = varying[..varying.len() - 2].iter().map(flag).collect();
    Error::input(format!(
        "{} parameters vary ({}), but a picture shows at most 2; give the others one value each, such as {}",
        names.len(),
        names.join(", "),
        flags.join(" ")
    ))
}

/// An axis with at least two different values.
pub struct Varying<'a> {
    pub axis: &'a Axis,
    /// Among the grid's axes.
    pub place: usize,
    pub scale: Scale,
    /// It never rises, or never falls.
    pub is_monotone: bool,
    /// Its different values, rising; only the first `MOST_LINES + 1` of a longer axis.
    pub levels: Vec<f64>,
}

impl<'a> Varying<'a> {
    fn of(grid: &'a Grid, place: usize) -> Option<Self> {
        let axis = &grid.axes()[place];
        let (mut low, mut high, mut sum, mut levels) = (f64::INFINITY, f64::NEG_INFINITY, 0.0, Vec::new());
        let (mut only_rises, mut only_falls) = (true, true);
        for value in axis.values() {
            (only_rises, only_falls) = (only_rises && value >= high, only_falls && value <= low);
            (low, high, sum) = (low.min(value), high.max(value), sum + value);
            if levels.len() <= MOST_LINES && !levels.contains(&value) {
                levels.push(value);
            }
        }
        levels.sort_by(f64::total_cmp);
        // A list such as 0.01,0.1,1,10 would crowd one end of a linear scale. A range has its mean at one half.
        let is_crowded = (sum / axis.len() as f64 - low) < 0.4 * (high - low) && levels.len() > 2;
        let is_logarithmic = is_crowded && low > 0.0 && (100.0..f64::INFINITY).contains(&(high / low));
        let scale = if is_logarithmic { Scale::logarithmic(low, high) } else { Scale::linear(low, high) };
        (levels.len() > 1).then_some(Self { axis, place, scale, is_monotone: only_rises || only_falls, levels })
    }

    /// An axis of levels marks those others that `grid` holds fixed.
    pub fn ruler(&self, grid: &Grid) -> Ruler {
        let unit = if Unit::Years.suits(self.axis.parameter()) { " in years" } else { "" };
        let kind = if self.scale.is_logarithmic { " (log scale)" } else { "" };
        let mut ruler = Ruler::new(&format!("{}{unit}{kind}", self.axis.parameter()), self.scale);
        ruler.landmarks = self.landmarks(grid);
        ruler
    }

    fn landmarks(&self, grid: &Grid) -> Vec<(&'static str, f64)> {
        use Parameter::{Lower, Spot, Strike, Upper};
        const LEVELS: [(Parameter, &str); 4] =
            [(Strike, "strike"), (Lower, "lower barrier"), (Upper, "upper barrier"), (Spot, "spot now")];
        let is_level = LEVELS.iter().any(|(level, _)| *level == self.axis.parameter());
        let varies =
            |level| grid.axes().iter().any(|axis| axis.parameter() == level && axis.bounds()[0] < axis.bounds()[1]);
        let fixed = LEVELS.into_iter().filter(|&(level, _)| is_level && !varies(level));
        let mut landmarks: Vec<_> =
            fixed.filter_map(|(level, name)| Some((name, grid.cell(0).given(level)?))).collect();
        landmarks.retain(|(_, value)| (self.scale.low..=self.scale.high).contains(value));
        landmarks.sort_by(|one, other| one.1.total_cmp(&other.1));
        landmarks
    }

    pub fn legend(&self) -> Legend {
        Legend::new(self.axis.parameter().name(), &self.levels)
    }
}
