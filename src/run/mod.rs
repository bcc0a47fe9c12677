//! Runs a job: slices → tiles → a device → the check → the output.
//!
//! The entry points are [`PreparedGrid`] for a grid and [`price_deals`] for rows. Each first does the solves, and then is a
//! source of tiles for `drive`, which starts the workers. A `worker` takes a tile from the `scheduler`, prices it on the
//! device that `policy` gave it, has a sample of it priced again by `check`, and passes it to the `ordered_writer`. What the
//! workers saw is merged into a [`Summary`].

mod batch;
#[doc(hidden)]
pub mod browser;
mod check;
mod corrections;
mod devices;
mod drive;
mod extrapolation;
mod grid;
mod key_rates;
mod ordered_writer;
mod policy;
mod rows;
mod scheduler;
mod simulation;
mod summary;
mod surface_fit;
mod tally;
mod worker;

pub use batch::{Batch, Valuation, price, price_deals, price_many};
pub use devices::{DeviceInfo, devices};
pub use grid::PreparedGrid;
pub use summary::{Check, Summary};
pub use surface_fit::SurfaceFit;
