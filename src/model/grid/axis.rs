//! The values of one parameter along a grid.

use crate::base::error::show;
use crate::{Error, Parameter, Result};

/// A parameter and the values it takes. A range is not stored point by point, however long it is.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "Stated")]
pub struct Axis {
    parameter: Parameter,
    points: Points,
}

/// An axis that has not been checked yet.
#[derive(serde::Deserialize)]
struct Stated {
    parameter: Parameter,
    points: Points,
}

impl TryFrom<Stated> for Axis {
    type Error = Error;

    fn try_from(Stated { parameter, points }: Stated) -> Result<Self> {
        match points {
            Points::Range { first, last, count, .. } => Self::range(parameter, first, last, count),
            Points::List(values) => Self::list(parameter, values),
        }
    }
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
enum Points {
    /// `snap` is the power of ten that turns the last digit kept into a unit, or 0 to keep all.
    Range {
        first: f64,
        last: f64,
        count: usize,
        snap: f64,
    },
    List(Vec<f64>),
}

impl Axis {
    /// The most values that an axis may have.
    pub const MAX_LEN: usize = 1 << 28;

    /// `count` evenly spaced values, both ends included.
    ///
    /// Inner values are rounded to 15 digits of the larger end, so that `0:1:11` holds 0.3 itself.
    pub fn range(parameter: Parameter, first: f64, last: f64, count: usize) -> Result<Self> {
        Self::validate_len(parameter, count as u128)?;
        parameter.validate(first)?;
        parameter.validate(last)?;
        if count == 1 && first != last {
            let message = format!("{parameter} is a range of 1 value, but needs 2 or more to hold both of its ends");
            return Err(Error::parameter(parameter, message));
        }
        let digits = 14.0 - first.abs().max(last.abs()).log10().floor();
        let power = 10_f64.powf(digits);
        // Powers of ten are exact up to 1e22; a step or an end near the last digit must not be rounded.
        let finest = [(last - first) / count as f64, first, last].map(|v| if v == 0.0 { 1.0 } else { v.abs() * power });
        let roundable = (0.0..=22.0).contains(&digits) && finest.iter().all(|&units| units == 1.0 || units > 1e4);
        let snap = if roundable && first != last { power } else { 0.0 };
        Ok(Self { parameter, points: Points::Range { first, last, count, snap } })
    }

    /// The given values, in the given order.
    pub fn list(parameter: Parameter, values: Vec<f64>) -> Result<Self> {
        Self::validate_len(parameter, values.len() as u128)?;
        values.iter().try_for_each(|&value| parameter.validate(value))?;
        Ok(Self { parameter, points: Points::List(values) })
    }

    /// Reads a range `lo:hi:count`, or a list `a,b,c`.
    pub fn parse(parameter: Parameter, text: &str) -> Result<Self> {
        let malformed = || {
            let shown: String = text.escape_debug().take(60).collect();
            let message =
                format!("{parameter} is '{shown}', but must be a number, a range lo:hi:count or a list a,b,c");
            Error::parameter(parameter, message)
        };
        let number = |part: &str| part.trim().parse::<f64>().map_err(|_| malformed());
        match text.split(':').take(4).collect::<Vec<_>>()[..] {
            [list] => Self::list(parameter, list.split(',').map(number).collect::<Result<_>>()?),
            [first, last, count] => {
                let count: u128 = count.trim().parse().map_err(|_| malformed())?;
                Self::validate_len(parameter, count)?;
                Self::range(parameter, number(first)?, number(last)?, count as usize)
            }
            _ => Err(malformed()),
        }
    }

    fn validate_len(parameter: Parameter, count: u128) -> Result<()> {
        if (1..=Self::MAX_LEN as u128).contains(&count) {
            return Ok(());
        }
        let message = format!("{parameter} has {count} values, but an axis must have from 1 to {}", Self::MAX_LEN);
        Err(Error::parameter(parameter, message))
    }

    /// The parameter that varies.
    pub fn parameter(&self) -> Parameter {
        self.parameter
    }

    /// How many values there are; at least one.
    #[expect(clippy::len_without_is_empty, reason = "an axis is never empty")]
    #[inline]
    pub fn len(&self) -> usize {
        match &self.points {
            Points::Range { count, .. } => *count,
            Points::List(values) => values.len(),
        }
    }

    /// The value at `index`.
    ///
    /// # Panics
    /// If `index` is not below [`len`](Self::len).
    #[inline]
    pub fn value(&self, index: usize) -> f64 {
        assert!(index < self.len(), "index {index} is past the axis");
        match self.points {
            Points::List(ref values) => values[index],
            Points::Range { first, .. } if index == 0 => first,
            Points::Range { last, count, .. } if index + 1 == count => last,
            Points::Range { first, last, count, snap } => {
                let value = first + (last - first) * (index as f64 / (count - 1) as f64);
                // Adding 1.5 x 2^52 rounds to a whole number without a call into the maths library.
                const WHOLE: f64 = 6_755_399_441_055_744.0;
                if snap > 0.0 { (value * snap + WHOLE - WHOLE) / snap } else { value }
            }
        }
    }

    /// Every value, in order.
    pub fn values(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        (0..self.len()).map(|index| self.value(index))
    }

    /// The indices in the order of rising value.
    pub(crate) fn ranking(&self) -> Ranking {
        match &self.points {
            Points::Range { first, last, count, .. } => Ranking::Monotone { len: *count, falling: last < first },
            Points::List(values) => {
                let mut indices: Vec<u32> = (0..values.len() as u32).collect();
                indices.sort_by(|&a, &b| values[a as usize].total_cmp(&values[b as usize]));
                let mut ranks = vec![0; values.len()];
                for (rank, &index) in indices.iter().enumerate() {
                    ranks[index as usize] = rank as u32;
                }
                Ranking::Sorted { indices, ranks }
            }
        }
    }

    /// The least and the greatest value.
    pub(crate) fn bounds(&self) -> [f64; 2] {
        let widen = |[low, high]: [f64; 2], &value: &f64| [low.min(value), high.max(value)];
        match &self.points {
            Points::Range { first, last, .. } => widen([*first; 2], last),
            Points::List(values) => values.iter().fold([values[0]; 2], widen),
        }
    }
}

/// The text that [`Axis::parse`] reads back.
impl std::fmt::Display for Axis {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.points {
            Points::Range { first, last, count, .. } => write!(formatter, "{}:{}:{count}", show(*first), show(*last)),
            Points::List(values) => {
                formatter.write_str(&values.iter().map(|&value| show(value)).collect::<Vec<_>>().join(","))
            }
        }
    }
}

/// The map between an axis's indices and the ranks of their values.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) enum Ranking {
    Monotone { len: usize, falling: bool },
    Sorted { indices: Vec<u32>, ranks: Vec<u32> },
}

impl Ranking {
    pub fn index(&self, rank: usize) -> usize {
        match self {
            Self::Monotone { .. } => self.rank(rank),
            Self::Sorted { indices, .. } => indices[rank] as usize,
        }
    }

    #[inline]
    pub fn rank(&self, index: usize) -> usize {
        match *self {
            Self::Monotone { len, falling: true } => len - 1 - index,
            Self::Monotone { .. } => index,
            Self::Sorted { ref ranks, .. } => ranks[index] as usize,
        }
    }
}
