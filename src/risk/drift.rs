//! Columns of numbers whose first rows are all whole. Readers such as Polars take a CSV column's type from those
//! rows, and fail at the first fraction.

/// How many rows such readers look at.
const HEAD_ROWS: usize = 100;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    #[default]
    Empty,
    Whole,
    Decimal,
    Text,
}

impl Grade {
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

/// The widest grade of a column's first rows, and of all of them.
#[derive(Clone, Copy, Default)]
pub struct Grades {
    head: Grade,
    all: Grade,
}

impl Grades {
    /// Whether a cell in the output's `row` could still matter.
    #[inline]
    pub fn is_open(&self, row: usize) -> bool {
        self.head <= Grade::Whole && self.all < Grade::Text && (row < HEAD_ROWS || self.head == Grade::Whole)
    }

    #[inline]
    pub fn see(&mut self, row: usize, grade: Grade) {
        self.all = self.all.max(grade);
        if row < HEAD_ROWS {
            self.head = self.all;
        }
    }

    pub fn drifts(&self) -> bool {
        self.head == Grade::Whole && self.all == Grade::Decimal
    }
}

/// Of a column whose cells are all known.
pub fn drifts(grades: impl Iterator<Item = Grade>) -> bool {
    let mut seen = Grades::default();
    grades.enumerate().for_each(|(row, grade)| seen.see(row, grade));
    seen.drifts()
}
