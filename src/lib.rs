#![doc = include_str!("../docs/library.md")]

mod correction;
mod cpu;
mod error;
mod gpu;
mod grid;
#[doc(hidden)]
pub mod internals;
mod job;
mod kernel;
mod model;
mod reference;
mod run;

#[cfg(feature = "files")]
pub mod files;
#[cfg(feature = "input")]
pub mod input;
#[cfg(feature = "files")]
#[doc(hidden)]
pub mod plot;
#[cfg(feature = "books")]
pub mod risk;
#[cfg(feature = "input")]
#[cfg_attr(not(feature = "books"), allow(dead_code, unused_imports, reason = "books use more of it than curves do"))]
mod table;
#[cfg(feature = "input")]
#[doc(hidden)]
pub mod text;

pub use error::{Error, Result};
pub use gpu::{Adapter, adapters};
pub use grid::{Axis, Grid};
pub use job::{Contract, Device, Greek, Knock, Method, Options, Parameter, Payoff, Precision};
pub use run::{
    Batch, Block, Check, CorrectionSummary, Observer, PreparedGrid, Sink, Stage, Summary, Valuation, Values, price,
    price_many,
};
