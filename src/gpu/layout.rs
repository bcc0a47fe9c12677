//! The structs that only the GPU path uploads. `shaders/slice.wgsl` mirrors them.

use bytemuck::{Pod, Zeroable};

use crate::kernel::{ANCHORS, Shape};

pub(super) const WORKGROUP_SIZE: u32 = 64;

/// `2^-22`: logs within ±256 then differ by less than an i32 holds, and a fine part resolves 1e-14.
pub(super) const COARSE_UNIT: f64 = 1.0 / (1 << 22) as f64;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    pub shape: Shape,
    /// The anchors' coarse parts.
    pub coarse: [i32; ANCHORS],
    /// Where this slice's numbers start in the table.
    pub table: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Spot {
    pub coarse: i32,
    pub fine: f32,
    pub level: f32,
    /// The tile's slice that it belongs to, where slices do not share spots.
    pub slice: u32,
}

/// One dispatch. Where slices do not share spots, each cell counts as a slice of one spot.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tile {
    pub cells: u32,
    pub threads: u32,
    pub spots_per_slice: u32,
    pub threads_per_slice: u32,
    pub first_spot: u32,
    pub first_slice: u32,
    pub measures: u32,
    /// Three bits for each measure: the part of a number that it is.
    pub parts: u32,
}

/// A log as a whole number of coarse units and the rest.
#[inline]
pub(super) fn split(log: f64) -> (i32, f32) {
    let coarse = (log / COARSE_UNIT + 0.5_f64.copysign(log)) as i32;
    (coarse, (log - f64::from(coarse) * COARSE_UNIT) as f32)
}
