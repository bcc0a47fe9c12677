//! The three counts that set a solve's accuracy, and the values that each may take.

use super::dense::LINE;
use super::hermite::MOST_MODES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// In the log spot: the terms of the series. They also set the Legendre terms, the frequencies or the elements' degree.
    pub polynomials: usize,
    pub modes: usize,
    pub steps: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Polynomials,
    Modes,
    Steps,
}

impl Dimension {
    pub const ALL: [Self; 3] = [Self::Polynomials, Self::Modes, Self::Steps];

    /// Each level cuts its error several times, so the change from one to the next is the error of the first.
    /// Multiples of 8 modes fill whole vectors.
    pub const fn counts(self) -> &'static [usize] {
        match self {
            Self::Polynomials => &[12, 16, 20, 26, 33, 42, 54, 70, 92, 120, 156, 204, 266, 346, 450, 584],
            Self::Modes => &[2, 3, 5, 8, 12, 16, 20, 24, 32, 40, 48, 56, MOST_MODES],
            Self::Steps => &[4, 6, 9, 13, 19, 28, 42, 63, 94, 141, 212, 318],
        }
    }
}

/// A level of each [`Dimension`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Resolution(pub [usize; 3]);

impl Resolution {
    pub fn level(self, dimension: Dimension) -> usize {
        self.0[dimension as usize]
    }

    pub fn size(self) -> Size {
        let [polynomials, modes, steps] = Dimension::ALL.map(|dimension| dimension.counts()[self.level(dimension)]);
        Size { polynomials, modes, steps }
    }

    pub fn raised(mut self, dimension: Dimension) -> Option<Self> {
        self.0[dimension as usize] += 1;
        (self.level(dimension) < dimension.counts().len()).then_some(self)
    }

    /// A level lower in each dimension that has one.
    pub fn lowered(self) -> Self {
        Self(self.0.map(|level| level.saturating_sub(1)))
    }

    /// Two resolutions a level apart in each of `dimensions`. In each this is the higher, unless it is the lowest level, or
    /// more modes still fit one vector and so cost little.
    pub fn bracket(self, dimensions: impl Iterator<Item = Dimension>) -> [Self; 2] {
        let [mut low, mut high] = [self; 2];
        for dimension in dimensions {
            let goes_up = self.level(dimension) == 0 || (dimension == Dimension::Modes && self.size().modes < LINE);
            if goes_up { high.0[dimension as usize] += 1 } else { low.0[dimension as usize] -= 1 }
        }
        [low, high]
    }

    pub fn max(self, other: Self) -> Self {
        Self([0, 1, 2].map(|dimension| self.0[dimension].max(other.0[dimension])))
    }
}
