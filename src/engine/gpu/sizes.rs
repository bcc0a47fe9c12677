//! How large a tile and a dispatch are, and how their cells are shared among invocations.

use super::layout::{COEFFICIENTS, Header, WORKGROUP_SIZE};
use super::shader::Variant;
use crate::engine::tile::TileLimits;

/// Keeps a dispatch far shorter than any driver's timeout.
const RESULT_BYTES: u64 = 8 << 20;

/// Mesa silently ends an invocation's loops after 65,535 iterations.
const MOST_ITERATIONS: u32 = 60_000;

pub(super) struct Sizes {
    /// Of a tile that the kernels price, and of one that is interpolated.
    result_bytes: [usize; 2],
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
        // An interpolated tile is a box, which may be little more than half of what is allowed.
        let (slice_bytes, full, cells_per_thread, box_bytes) =
            if is_software { (4 << 20, 1 << 8, 128, RESULT_BYTES) } else { (64 << 20, 1 << 18, 8, 2 * RESULT_BYTES) };
        // A part ends with the slice that passes its limit, and a buffer's size is then rounded up.
        let room = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size) / 2;
        Self {
            result_bytes: [RESULT_BYTES, box_bytes].map(|bytes| bytes.min(room) as usize),
            slice_bytes: room.min(slice_bytes) as usize,
            full,
            cells_per_thread,
            most_threads: limits.max_compute_workgroups_per_dimension as usize * WORKGROUP_SIZE as usize,
        }
    }

    pub fn tile_limits(&self, variant: &Variant, is_interpolated: bool) -> TileLimits {
        let slice = size_of::<Header>() + COEFFICIENTS * (1 + variant.tangents) * size_of::<f32>();
        let cells = (self.result_bytes[usize::from(is_interpolated)] / (variant.planes() * size_of::<f32>()))
            .min(self.most_threads);
        TileLimits { cells, slices: if is_interpolated { cells } else { self.slice_bytes / slice } }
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
    use crate::engine::kernel::INDEX_GROUP;
    use crate::model::grid::Window;

    /// The cells and the invocations of a whole tile on hardware with WebGPU's default limits.
    fn dispatch(greeks: &[Greek], spots: usize) -> (usize, usize) {
        let sizes = Sizes::new(false, &wgpu::Limits::default());
        let limits = sizes.tile_limits(&Variant::new(greeks, true), false);
        let slices = (limits.cells / spots).min(limits.slices);
        (slices * spots, slices * sizes.threads_per_slice((slices * spots) as u32, spots as u32, 20) as usize)
    }

    #[test]
    fn a_tile_is_sized_by_what_is_asked_for_and_fills_a_large_gpu() {
        assert_eq!(dispatch(&[], 1024), (1 << 21, 1 << 18));
        assert_eq!(dispatch(&[Greek::Delta], 1024), (1 << 20, 1 << 18));
        assert_eq!(dispatch(Greek::ALL, 1024), (1 << 18, 1 << 18));
        assert_eq!(dispatch(&[Greek::Delta, Greek::Gamma], 1), dispatch(&[], 1));
        assert!(dispatch(&[], 1).1 >= 1 << 18 && dispatch(Greek::ALL, 1).1 > 87_000);
    }

    #[test]
    fn an_interpolated_tile_of_one_spot_fills_a_large_gpu() {
        let sizes = Sizes::new(false, &wgpu::Limits::default());
        for greeks in [&[], &[Greek::Delta][..], Greek::ALL] {
            let limits = sizes.tile_limits(&Variant::new(greeks, true), true);
            for lengths in [[512, 512, 32], [256, 256, 256], [9, 1449, 1449], [5000, 1001, 3]] {
                let window = Window { slices: lengths.map(|length| 0..length).to_vec(), spots: 0..1 };
                let cells = window.box_length(0, limits.cells.min(limits.slices) as u64) as usize;
                assert!(cells * (1 + greeks.len()) / INDEX_GROUP >= 1 << 18, "{lengths:?} with {greeks:?}");
            }
        }
    }
}
