//! The structs that only the GPU path has. The shaders mirror them.

use bytemuck::{Pod, Zeroable};

use crate::engine::kernel::{ANCHORS, Coefficients, Shape};

pub(super) const WORKGROUP_SIZE: u32 = 64;

/// Of contractions, along one dimension of a dispatch. Every device allows 65,535.
pub(super) const MOST_WORKGROUPS: u32 = 1 << 15;

pub(super) const COEFFICIENTS: usize = size_of::<Coefficients<f32>>() / size_of::<f32>();

/// `2^-22`: logs within ±256 then differ by less than an i32 holds, and a fine part resolves 1e-14.
pub(super) const COARSE_UNIT: f64 = 1.0 / (1 << 22) as f64;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    pub shape: Shape,
    /// The anchors' coarse parts.
    pub coarse: [i32; ANCHORS],
    /// Where this slice's part of the table starts, in floats.
    pub table: u32,
    /// Within the tile.
    pub first_cell: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Spot {
    pub coarse: i32,
    pub fine: f32,
    pub level: f32,
    /// The dispatch's slice that it belongs to, where slices do not share spots.
    pub slice: u32,
}

/// One dispatch. Where slices do not share spots, each cell counts as a slice of one spot. OpenGL needs a multiple of 16 bytes.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tile {
    /// Of the whole tile, and so of each plane.
    pub cells: u32,
    pub threads: u32,
    pub spots_per_slice: u32,
    pub threads_per_slice: u32,
    pub first_spot: u32,
    /// One for each measure.
    pub planes: u32,
    /// Those of one pass, in place of slices.
    pub first_contraction: u32,
    pub contractions: u32,
}

pub(super) const DIGEST_CELLS: u32 = 2048;

/// The prices of up to [`DIGEST_CELLS`] cells.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Digest {
    pub least: f32,
    pub greatest: f32,
    /// Their sum over [`DIGEST_CELLS`].
    pub share: f32,
    pub finite: u32,
}

/// A log as a whole number of coarse units and the rest.
#[inline]
pub(super) fn split(log: f64) -> (i32, f32) {
    let coarse = (log / COARSE_UNIT + 0.5_f64.copysign(log)) as i32;
    (coarse, (log - f64::from(coarse) * COARSE_UNIT) as f32)
}
