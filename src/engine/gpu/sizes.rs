//! How large a tile and a dispatch are, and how their cells are shared among invocations.

use super::layout::{COEFFICIENTS, Header, WORKGROUP_SIZE};
use super::shader::Variant;
use crate::engine::tile::TileLimits;

/// Keeps a dispatch far shorter than any driver's timeout.
const RESULT_BYTES: u64 = 8 << 20;

/// Mesa silently ends an invocation's loops after 65,535 iterations.
const MOST_ITERATIONS: u32 = 60_000;

pub(super) struct Sizes {
    result_bytes: usize,
    /// A tile whose slices outgrow this is dispatched in parts.
    pub slice_bytes: usize,
    /// The invocations that fill the device.
    full: u32,
    /// Once it is full, an invocation prices up to this many cells, to spread the cost of reading its slice.
    cells_per_thread: u32,
    most_threads: usize,
}

impl Sizes {
    /// The largest GPUs hold about 2^18 invocations at once. A software adapter has few lanes and reads slowly.
    pub fn new(is_software: bool, limits: &wgpu::Limits) -> Self {
        let (slice_bytes, full, cells_per_thread) =
            if is_software { (4 << 20, 1 << 8, 128) } else { (32 << 20, 1 << 18, 8) };
        // A part ends with the slice that passes its limit, and a buffer's size is then rounded up.
        let room = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size) / 2;
        Self {
            result_bytes: RESULT_BYTES.min(room) as usize,
            slice_bytes: room.min(slice_bytes) as usize,
            full,
            cells_per_thread,
            most_threads: limits.max_compute_workgroups_per_dimension as usize * WORKGROUP_SIZE as usize,
        }
    }

    pub fn tile_limits(&self, variant: &Variant) -> TileLimits {
        let slice = size_of::<Header>() + COEFFICIENTS * (1 + variant.tangents) * size_of::<f32>();
        let cells = self.result_bytes / (variant.planes() * size_of::<f32>());
        TileLimits { cells: cells.min(self.most_threads), slices: self.slice_bytes / slice }
    }

    /// For a dispatch of `cells`, each of which runs loops of up to `iterations`.
    pub fn threads_per_slice(&self, cells: u32, spots_per_slice: u32, iterations: u32) -> u32 {
        let each = (cells / self.full).min(MOST_ITERATIONS / iterations.max(1));
        spots_per_slice.div_ceil(each.clamp(1, self.cells_per_thread))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Greek;

    /// The cells and the invocations of a whole tile on hardware with WebGPU's default limits.
    fn dispatch(greeks: &[Greek], spots: usize) -> (usize, usize) {
        let sizes = Sizes::new(false, &wgpu::Limits::default());
        let limits = sizes.tile_limits(&Variant::new(greeks, true));
        let slices = (limits.cells / spots).min(limits.slices);
        (slices * spots, slices * sizes.threads_per_slice((slices * spots) as u32, spots as u32, 20) as usize)
    }

    #[test]
    fn a_tile_is_sized_by_what_is_asked_for_and_fills_a_large_gpu() {
        assert_eq!(dispatch(&[], 1024), (1 << 21, 1 << 18));
        assert_eq!(dispatch(&[Greek::Delta], 1024), (1 << 20, 1 << 18));
        assert_eq!(dispatch(Greek::ALL, 1024), (1 << 18, 1 << 18));
        assert_eq!(dispatch(&[Greek::Delta, Greek::Gamma], 1), dispatch(&[], 1));
        assert!(dispatch(&[], 1).1 > 1 << 17 && dispatch(Greek::ALL, 1).1 > 44_000);
    }
}
