//! The three counts that set a solve's accuracy, and the values that each may take.

use super::dense::LINE;
use super::hermite::MOST_MODES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Size {
    /// In log spot: of the series, and of the continuous solver. On dates it also sets the frequencies.
    pub polynomials: usize,
    pub modes: usize,
    pub steps: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ladder {
    Polynomials,
    Modes,
    Steps,
}

impl Ladder {
    pub const ALL: [Self; 3] = [Self::Polynomials, Self::Modes, Self::Steps];

    /// Each rung cuts its error several times, so the change from one to the next is the error of the first.
    /// Multiples of 8 modes fill whole vectors.
    pub const fn rungs(self) -> &'static [usize] {
        match self {
            Self::Polynomials => &[12, 16, 20, 26, 33, 42, 54, 70, 92, 120, 156, 204, 266, 346, 450, 584],
            Self::Modes => &[2, 3, 5, 8, 12, 16, 20, 24, 32, 40, 48, 56, MOST_MODES],
            Self::Steps => &[4, 6, 9, 13, 19, 28, 42, 63, 94, 141, 212, 318],
        }
    }
}

/// A rung of each ladder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Resolution(pub(super) [usize; 3]);

impl Resolution {
    pub(super) fn rung(self, ladder: Ladder) -> usize {
        self.0[ladder as usize]
    }

    pub(super) fn size(self) -> Size {
        let [polynomials, modes, steps] = Ladder::ALL.map(|ladder| ladder.rungs()[self.rung(ladder)]);
        Size { polynomials, modes, steps }
    }

    pub(super) fn raised(mut self, ladder: Ladder) -> Option<Self> {
        self.0[ladder as usize] += 1;
        (self.rung(ladder) < ladder.rungs().len()).then_some(self)
    }

    /// Two resolutions a rung apart on each of `ladders`. On each this is the higher, unless it is the lowest rung, or
    /// more modes still fit one vector and so cost little.
    pub(super) fn bracket(self, ladders: impl Iterator<Item = Ladder>) -> [Self; 2] {
        let [mut low, mut high] = [self; 2];
        for ladder in ladders {
            let goes_up = self.rung(ladder) == 0 || (ladder == Ladder::Modes && self.size().modes < LINE);
            if goes_up { high.0[ladder as usize] += 1 } else { low.0[ladder as usize] -= 1 }
        }
        [low, high]
    }

    pub fn max(self, other: Self) -> Self {
        Self([0, 1, 2].map(|ladder| self.0[ladder].max(other.0[ladder])))
    }
}
