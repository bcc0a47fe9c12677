//! Type inference as the readers of our CSV do it.
//!
//! Readers such as Polars take a column's type from its first rows, and fail at the first fraction if those were all
//! whole. An [`Inference`] follows the [`CellType`] of a column's cells, so that the writer can add `.0` where needed.

/// How many rows such readers look at.
const HEAD_ROWS: usize = 100;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum CellType {
    #[default]
    Empty,
    Whole,
    Decimal,
    Text,
}

impl CellType {
    #[inline]
    pub fn of_text(text: &str) -> Self {
        match text.strip_prefix('-').unwrap_or(text) {
            _ if text.is_empty() => Self::Empty,
            digits if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => Self::Whole,
            _ if text.parse::<f64>().is_ok() => Self::Decimal,
            _ => Self::Text,
        }
    }

    /// Large numbers are written with an exponent.
    pub fn of_number(value: f64) -> Self {
        if value.fract() == 0.0 && value.abs() < 1e15 { Self::Whole } else { Self::Decimal }
    }
}

/// The widest type of a column's first rows, and of all of them.
#[derive(Clone, Copy, Default)]
pub struct Inference {
    head: CellType,
    all: CellType,
}

impl Inference {
    /// Whether a cell in the output's `row` could still matter.
    #[inline]
    pub fn is_open(&self, row: usize) -> bool {
        self.head <= CellType::Whole && self.all < CellType::Text && (row < HEAD_ROWS || self.head == CellType::Whole)
    }

    #[inline]
    pub fn see(&mut self, row: usize, cell_type: CellType) {
        self.all = self.all.max(cell_type);
        if row < HEAD_ROWS {
            self.head = self.all;
        }
    }

    pub fn has_late_fractions(&self) -> bool {
        self.head == CellType::Whole && self.all == CellType::Decimal
    }
}

/// Of a column whose cells are all known.
pub fn has_late_fractions(inferences: impl Iterator<Item = CellType>) -> bool {
    let mut seen = Inference::default();
    inferences.enumerate().for_each(|(row, cell_type)| seen.see(row, cell_type));
    seen.has_late_fractions()
}
