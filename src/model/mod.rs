//! What is priced: the market, the product, and the jobs that users make of them.
//!
//! A [`job::Deal`] is a contract with its curves, as the user stated it. Without its spot it is a [`slice::Slice`]: a
//! [`product`] in a [`market`], which is what the engine prices. A [`grid::Grid`] is a deal with axes.

pub mod grid;
pub mod job;
pub mod market;
pub mod product;
pub mod slice;
