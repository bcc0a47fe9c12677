//! Books of trades, as people save them: their prices, scenarios and totals.
//!
//! A book is read twice, a chunk at a time: once to find every bad row, and once to price.

mod book;
mod faults;
mod field;
mod layout;
mod lookalike;
mod plan;
mod progress;
mod results;
mod revalue;
mod scenario_file;
mod scenarios;
mod shock;
mod survey;
mod totals;
mod trade;

pub use book::{Book, Report, Request};

pub use crate::table::output::{Cell, Column, Kind, RowSink, Table};
