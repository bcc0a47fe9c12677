//! Runs a job: slices → tiles → a device → the check → the output.

mod batch;
mod check;
mod drive;
mod grid;
mod output;
mod pool;
mod source;
mod summary;
mod watch;

pub use batch::{Batch, Valuation, price, price_many};
pub use grid::PreparedGrid;
pub use output::{Block, Sink, Values};
pub use pool::thread_count;
pub(crate) use pool::{lock, pool};
pub(crate) use source::{Source, Tile, TileLimits};
pub use summary::{Check, CorrectionSummary, Summary};
pub(crate) use watch::Watch;
pub use watch::{Observer, Stage};
