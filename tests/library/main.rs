//! Tests of the library, in one program so that it is linked once.

#[path = "../common/mod.rs"]
mod common;
mod reference_books;
