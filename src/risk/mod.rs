//! Books of trades, as desks keep them: their prices, scenarios and totals.
//!
//! A book is read a chunk at a time: to judge its columns, to find every bad row, and to price.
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
mod columns;
mod curve_shocks;
mod drift;
mod echo;
mod faults;
mod field;
mod groups;
mod judge;
mod layout;
mod lookalike;
mod names;
mod parts;
mod plan;
mod profile;
mod progress;
mod request;
mod results;
mod revalue;
mod scenario_file;
mod scenarios;
mod selection;
mod shock;
mod shocked;
mod survey;
mod totals;
mod trade;
mod watch;

pub use book::{Book, Report};
pub use request::Request;

pub use crate::read::table::output::{Cell, Column, Kind, RowSink, Table};
