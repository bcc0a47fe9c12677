//! Books of trades, as desks keep them: their prices, scenarios and totals.
//!
//! A [`Request`] says what is asked, and may hold a [`Mapping`] of another system's columns, which [`draft_mapping`]
//! starts. [`Book::open`] decides what each column is and surveys every row, so that all bad rows are found before any
//! is priced. [`Book::price`] then revalues each trade under each scenario, and hands a [`RowSink`] one [`Table`]
//! of results or totals after another. Each pass reads a chunk at a time, so memory does not grow with the book.
//!
//! ```
//! use vasigrid::input::Source;
//! use vasigrid::risk::{Book, Request, RowSink, Table};
//!
//! struct Profits(Vec<f64>);
//!
//! impl RowSink for Profits {
//!     fn write(&mut self, table: &impl Table) -> std::io::Result<()> {
//!         self.0.extend((0..table.rows()).filter_map(|row| table.cell(row, 3).number()));
//!         Ok(())
//!     }
//! }
//!
//! let blotter = "Side,Product,Barrier,Strike,Maturity,Spot,Vol,Rate\nSell,Down-and-In Put,80,100,1Y,100,25%,3%";
//! let mut request = Request::default();
//! (request.shocks, request.total) = (vec!["spot=-10%,10%".to_owned()], true);
//! let mut book = Book::open(Source::stream("blotter", blotter.as_bytes()), request, &())?;
//! assert_eq!(book.columns()[3].name, "pnl");
//! let mut profits = Profits(Vec::new());
//! book.price(&mut profits, &())?;
//! assert!(profits.0[0] < 0.0 && profits.0[1] > 0.0);
//! # Ok::<(), vasigrid::Error>(())
//! ```

mod book;
mod echo;
mod faults;
mod groups;
mod job;
mod progress;
mod request;
mod results;
mod revalue;
mod scenario;
mod survey;
mod totals;
mod type_inference;
mod underlying_checks;
mod unit_checks;
mod warnings;

pub use book::{Book, Report, draft_mapping};
pub use request::Request;

pub use crate::read::blotter::mapping::Mapping;
pub use crate::read::table::output::{Cell, Column, Kind, RowSink, Table};
