//! Tests of the library, in one program so that it is linked once.

#[path = "../common/mod.rs"]
mod common;
mod contracts;
mod conventions;
mod curves;
mod deals;
mod events;
mod exact;
mod faults;
mod fixings;
mod gpus;
mod grids;
mod kernels;
#[cfg(feature = "files")]
mod pictures;
mod price_tables;
mod reference_books;
mod shared_work;
mod smiles;
mod term_sheets;
mod timelines;
mod wide_ranges;
