//! What comes back of a tile whose values stay on the GPU.

use crate::engine::cpu::Statistics;

#[cfg_attr(not(feature = "gpu"), allow(dead_code, reason = "only a GPU makes one"))]
pub(crate) struct Digest {
    /// Of the prices. Every measure of every cell is finite.
    pub statistics: Statistics,
    /// The cells for the check, each with its measures.
    pub picked: Vec<(u64, Vec<f64>)>,
}
