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

pub use error::{Error, Result};
pub use gpu::{Adapter, adapters};
pub use grid::{Axis, Grid};
pub use job::{Contract, Device, Greek, Knock, Method, Options, Parameter, Payoff, Precision};
pub use run::{
    Batch, Block, Check, CorrectionSummary, Observer, PreparedGrid, Sink, Stage, Summary, Valuation, Values, price,
    price_many,
};
