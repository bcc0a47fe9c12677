//! Books of trades, read from CSV as people save it.
//!
//! A book is read twice, a chunk at a time: once to find every bad row, and once to price.
//!
//! `sheet` (cells) → `layout` (columns) → `trade` → `survey`, then `revalue` → `results` or `totals` → `destination`

pub mod destination;
mod faults;
mod field;
mod header;
pub mod layout;
mod lookalike;
mod progress;
mod results;
pub mod revalue;
mod rows;
pub mod scenario_file;
pub mod scenarios;
pub mod sheet;
mod shock;
pub mod survey;
mod totals;
pub mod trade;

/// "1 row", "2 rows".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}
