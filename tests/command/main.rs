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
// The fake driver wraps Mesa's library, which it loads as Linux does.
#[cfg(target_os = "linux")]
mod drivers;
mod encodings;
mod files;
mod forms;
mod fx;
mod grid;
mod job_files;
mod limits;
mod mappings;
mod markets;
mod morning;
mod paths;
mod price;
mod risk;
mod scenarios;
mod stored;
mod support;
mod surface_files;
mod surfaces;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;
