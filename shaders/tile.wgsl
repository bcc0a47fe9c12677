// One dispatch, of the kernels, of contractions or of the digest. `gpu/layout.rs` documents it.

struct Tile {
    cells: u32,
    threads: u32,
    spots_per_slice: u32,
    threads_per_slice: u32,
    first_spot: u32,
    planes: u32,
    first_contraction: u32,
    contractions: u32,
}

const WORKGROUP_SIZE = 64u;

@group(0) @binding(0) var<uniform> tile: Tile;
