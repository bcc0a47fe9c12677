//! The command, run as users run it.
#![cfg(feature = "cli")]

mod bad_rows;
mod bench;
mod blotters;
mod book;
mod calibrate;
mod cases;
mod columns;
#[path = "../common/mod.rs"]
mod common;
mod curve_files;
mod curve_kinds;
mod curves;
mod dates;
mod devices;
mod dividends;
#[cfg(target_os = "linux")]
mod drivers;
mod encodings;
#[cfg(unix)]
mod files;
mod forms;
mod grid;
mod job_files;
mod limits;
mod mappings;
mod markets;
mod morning;
mod price;
mod risk;
mod scenarios;
mod stored;
mod support;
mod surface_files;
mod surfaces;
