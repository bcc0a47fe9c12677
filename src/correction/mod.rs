//! The correction that turns `fast` into the true price: the two-factor solver and its interpolation.
//!
//! ```text
//! banded → equation → solve → adaptive                  one slice, to a tolerance
//!                                 ↓
//!                     sparse → fit → patch → atlas      every slice of a grid
//! ```

mod adaptive;
mod atlas;
mod banded;
mod boundary;
mod equation;
mod fit;
mod layout;
mod patch;
mod solve;
mod sparse;
mod tally;
mod yardstick;

pub(crate) use crate::kernel::Series;
pub(crate) use adaptive::Solver;
pub(crate) use atlas::Atlas;
pub use tally::CorrectionSummary;
