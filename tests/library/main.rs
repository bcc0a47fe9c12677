//! Tests of the library, in one program so that it is linked once.

#[path = "../common/mod.rs"]
mod common;
mod contracts;
mod conventions;
mod curves;
mod deals;
mod exact;
mod faults;
mod gpus;
mod grids;
mod kernels;
#[cfg(feature = "files")]
mod pictures;
mod reference_books;
mod shared_work;
mod term_sheets;
mod wide_ranges;
