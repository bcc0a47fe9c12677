//! Bad rows, gathered to be reported together.

use crate::read::text::counted;

/// More would not be read, and would make memory grow with the book.
const MOST_ROWS_SHOWN: u64 = 100;

pub struct Faults {
    /// "line" or "row".
    unit: &'static str,
    rows: u64,
    lines: String,
}

impl Faults {
    pub fn new(unit: &'static str) -> Self {
        Self { unit, rows: 0, lines: String::new() }
    }

    /// Takes what is wrong with one row, which may be nothing.
    pub fn add(&mut self, line: u64, faults: &[String]) {
        self.rows += u64::from(!faults.is_empty());
        if self.rows <= MOST_ROWS_SHOWN {
            self.lines.extend(faults.iter().map(|fault| format!("\n  {} {line}: {fault}", self.unit)));
        }
    }

    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// `verdict` goes on from "2 rows".
    pub fn report(&self, file: &str, verdict: &str) -> String {
        let mut report = format!("{file}: {} {verdict}:{}", counted(self.rows, "row"), self.lines);
        if self.rows > MOST_ROWS_SHOWN {
            report += &format!("\n  and {}", counted(self.rows - MOST_ROWS_SHOWN, "more row"));
        }
        report
    }
}

pub const KEEP_GOING: &str = "so nothing was written (--keep-going prices the rest)";
