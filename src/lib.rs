#![doc = include_str!("../docs/library.md")]

mod base;
#[doc(hidden)]
pub mod bench;
mod calibration;
mod engine;
mod model;
#[cfg(feature = "input")]
#[cfg_attr(not(feature = "files"), allow(dead_code, unused_imports, reason = "books and writers use the rest"))]
mod read;
mod reference;
#[cfg(feature = "books")]
pub mod risk;
mod run;
#[cfg(feature = "input")]
mod write;

#[doc(hidden)]
pub use base::tuning;
#[cfg(feature = "input")]
pub use read::input;
#[cfg(feature = "input")]
pub use read::swaptions::CalibrationJob;
#[cfg(feature = "input")]
#[doc(hidden)]
pub use read::{table::uploads::upload, text};
#[cfg(feature = "files")]
pub use write::files;
#[cfg(feature = "files")]
#[doc(hidden)]
pub use write::plot;
#[cfg(feature = "input")]
#[doc(hidden)]
pub use write::text as report;

pub use base::error::{Error, Result};
pub use base::notice::{Notice, Topic};
#[doc(hidden)]
pub use base::pool::thread_count;
pub use base::progress::{Observer, Stage};
pub use base::vocabulary::{
    Choice, CurveKind, CurveRole, Greek, Hit, Knock, Method, Parameter, Payoff, Precision, RebateAt, VolKind,
};
pub use calibration::{Calibration, CalibrationOptions, Swaption, calibrate};
#[doc(hidden)]
pub use engine::cpu::{best_level, instruction_sets};
pub use engine::gpu::{Adapter, adapters};
pub use engine::sink::{Block, Sink, Values};
pub use engine::solver::CorrectionSummary;
pub use model::grid::{Axis, Grid};
pub use model::job::{Contract, Deal, Device, JobKind, Options};
pub use model::market::{Curve, Curves, Surface};
pub use model::product::{CashDividends, Events, Fixings};
pub use reference::{Estimate, Simulation};
#[doc(hidden)]
pub use run::browser;
pub use run::{
    Batch, Check, DeviceInfo, PreparedGrid, Summary, SurfaceFit, Valuation, devices, price, price_deals, price_many,
};
