#![doc = include_str!("../docs/library.md")]

mod cpu;
mod error;
mod gpu;
mod grid;
mod interpolation;
mod job;
mod kernel;
mod market;
mod notice;
mod pool;
mod product;
mod progress;
mod real;
mod reference;
mod run;
mod sink;
mod slice;
mod solver;
mod tile;
#[doc(hidden)]
pub mod tuning;
mod vocabulary;

#[cfg(feature = "input")]
mod curve_file;
#[cfg(feature = "files")]
pub mod files;
#[cfg(feature = "input")]
#[cfg_attr(not(feature = "files"), allow(dead_code, unused_imports, reason = "books and writers use the rest"))]
pub mod input;
#[cfg(feature = "files")]
#[doc(hidden)]
pub mod plot;
#[cfg(feature = "books")]
pub mod risk;
#[cfg(feature = "input")]
#[cfg_attr(not(feature = "files"), allow(dead_code, unused_imports, reason = "books and writers use the rest"))]
mod table;
#[cfg(feature = "input")]
#[doc(hidden)]
pub mod text;

#[doc(hidden)]
pub use cpu::{best_level, instruction_sets};
pub use error::{Error, Result};
pub use gpu::{Adapter, adapters};
pub use grid::{Axis, Grid};
pub use job::{Contract, Deal, Device, JobKind, Options};
pub use market::{Curve, Curves};
pub use notice::{Notice, Topic};
#[doc(hidden)]
pub use pool::thread_count;
pub use progress::{Observer, Stage};
pub use reference::{Estimate, Simulation};
pub use run::{Batch, Check, DeviceInfo, PreparedGrid, Summary, Valuation, devices, price, price_deals, price_many};
pub use sink::{Block, Sink, Values};
pub use solver::CorrectionSummary;
pub use vocabulary::{
    Choice, CurveKind, CurveRole, Greek, Hit, Knock, Method, Parameter, Payoff, Precision, RebateAt, VolKind,
};
