//! Tests of the library, in one program so that it is linked once.

#[path = "../common/mod.rs"]
mod common;
mod contracts;
mod conventions;
mod exact;
mod faults;
mod grids;
mod kernels;
mod reference_books;
mod wide_ranges;
