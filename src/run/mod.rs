//! Runs a job: slices → tiles → a device → the check → the output.

mod batch;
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
