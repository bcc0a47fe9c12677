//! What a user should know, although the run goes on.

use std::fmt;

use crate::base::error::show;
use crate::{CurveRole, Method};

/// Something that a user should know. It displays as one sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// The job will take more than a minute.
    #[non_exhaustive]
    LongRun {
        /// The estimate.
        seconds: f64,
        /// The workers that it assumes.
        threads: usize,
        /// The job's method.
        method: Method,
    },
    /// The adapter runs the shaders on the CPU.
    #[non_exhaustive]
    SoftwareAdapter {
        /// The adapter's name.
        name: String,
    },
    /// The GPU could not be opened, or failed.
    #[non_exhaustive]
    CpuTakesOver {
        /// What went wrong.
        cause: String,
    },
    /// A run on a GPU had cells that f32 cannot hold.
    #[non_exhaustive]
    PricedInF64 {
        /// How many.
        cells: u64,
        /// Of how many in all.
        of: u64,
    },
    /// A maturity lies past the last of a curve's several pillars.
    #[non_exhaustive]
    PastLastPillar {
        /// The curve.
        role: CurveRole,
        /// Its last tenor.
        years: f64,
    },
    /// Something about what was typed or read.
    #[non_exhaustive]
    Input {
        /// What kind of thing.
        topic: Topic,
        /// Where it is, and what to do about it.
        message: String,
    },
    /// How one of a book's columns was read. There is one for each, even if the book is then refused.
    #[non_exhaustive]
    Column {
        /// Its heading.
        name: String,
        /// Such as "read as vol, by its name".
        reading: String,
    },
    /// The listed or real dates on which one of a book's first trades is watched.
    #[non_exhaustive]
    Fixings {
        /// Such as "line 2".
        place: String,
        /// Their count, and the first few.
        dates: String,
    },
}

/// What a [`Notice::Input`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Topic {
    /// How a file was read, where that can hardly be wrong.
    Reading,
    /// How a file was read, where another reading would give other prices.
    Assumption,
    /// A value looks like a slip of units.
    Units,
    /// A spot is already at or past a barrier.
    PastBarrier,
    /// A trade knocks, but has no barrier.
    NoBarrier,
    /// A cell is blank in a column that has others.
    BlankCell,
    /// A row is priced, but is not like the others.
    OddRow,
    /// A flag, a shock or a selector changes nothing.
    Unused,
    /// A total adds what has different units.
    MixedTotal,
    /// Some rows were not priced.
    BadRows,
    /// A column is not understood, and the prices ignore it.
    Ignored,
    /// A fit misses some of its quotes.
    MissedQuotes,
    /// Holidays, fixings or dividends may not be those that were meant.
    Dates,
}

impl Notice {
    #[cfg(feature = "input")]
    pub(crate) fn input(topic: Topic, message: String) -> Self {
        Self::Input { topic, message }
    }

    /// Whether something did not go as asked, or was assumed. `--quiet` hides only the others.
    pub fn is_warning(&self) -> bool {
        !matches!(
            self,
            Self::LongRun { .. }
                | Self::SoftwareAdapter { .. }
                | Self::Input { topic: Topic::Reading, .. }
                | Self::Column { .. }
                | Self::Fixings { .. }
        )
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            &Self::LongRun { seconds, threads, method } => {
                let (amount, unit) = match seconds {
                    ..120.0 => (seconds, "seconds"),
                    ..7200.0 => (seconds / 60.0, "minutes"),
                    _ => (seconds / 3600.0, "hours"),
                };
                let remedy =
                    if method == Method::Exact { "; method fast is quicker, but only an approximation" } else { "" };
                write!(formatter, "this job will take about {amount:.0} {unit} on {threads} threads{remedy}")
            }
            Self::SoftwareAdapter { name } => {
                write!(
                    formatter,
                    "{name} is a software adapter: it runs the shaders on the CPU, more slowly than device cpu"
                )
            }
            Self::Input { message, .. } => formatter.write_str(message),
            Self::Column { name, reading } => write!(formatter, "column '{}': {reading}", name.escape_debug()),
            Self::Fixings { place, dates } => write!(formatter, "{place}: fixings {dates}"),
            Self::CpuTakesOver { cause } => write!(formatter, "{cause}; the CPU takes over"),
            Self::PricedInF64 { cells, of } => {
                write!(formatter, "f32 cannot hold {cells} of the {of} cells, so the CPU priced those in f64")
            }
            Self::PastLastPillar { role, years } => write!(
                formatter,
                "a maturity is past the last pillar of {role}, at {} years, so its last forward value goes on",
                show(*years)
            ),
        }
    }
}
