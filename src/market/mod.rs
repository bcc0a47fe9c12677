//! The market: curves, and the time integrals that prices depend on.

mod curve;

pub use curve::{Curve, Curves};
