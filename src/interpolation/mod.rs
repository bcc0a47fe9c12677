//! The correction of many slices from few solves.
//!
//! ```text
//! sparse, frontier, sampling → fit → atlas
//! ```
//!
//! A *patch* is a box of slices. Its *interpolant* is a polynomial through solved *nodes*, each of which adds a
//! *surplus*; it must then match solved *trials*. A patch that cannot be fitted is cut, and the *atlas* is the tree
//! of those cuts.

mod atlas;
mod fit;
mod frontier;
mod patch;
mod sampling;
mod sparse;

pub(crate) use atlas::Atlas;
