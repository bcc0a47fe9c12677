// What the host uploads. `kernel/slice.rs` and `gpu/layout.rs` document the fields; a test holds the layouts equal.

struct Leg {
    edges: array<u32, 2>,
    has_asset: u32,
    has_cash: u32,
    mirrors: u32,
    orders: u32,
}

struct Shape {
    flags: u32,
    outer_legs: u32,
    leg_count: u32,
    legs: array<Leg, 3>,
    sine_nodes: u32,
    sine_terms: u32,
    rebate_images: u32,
    rebate_terms: array<u32, 2>,
    correction_pieces: array<u32, 3>,
    correction_terms: array<u32, 3>,
}

struct Header {
    shape: Shape,
    coarse: array<i32, 5>,
    table: u32,
}

struct Coefficients {
    anchors: array<Number, 5>,
    slope: Number,
    deviation: Number,
    asset: array<Number, 3>,
    cash: array<Number, 3>,
    forward: Number,
    level: array<Number, 3>,
    strike_offset: array<Number, 2>,
    pull: Number,
    width: Number,
    inverse_width: Number,
    final_width: Number,
    tilt: Number,
    when_hit: Number,
}

struct Spot {
    coarse: i32,
    fine: f32,
    level: f32,
    slice: u32,
}

struct Tile {
    cells: u32,
    threads: u32,
    spots_per_slice: u32,
    threads_per_slice: u32,
    first_spot: u32,
    first_slice: u32,
    measures: u32,
    parts: u32,
}

const STRIKE_EDGE = 2u;
const NO_EDGE = 3u;
const FLAG_LOWER = 1u;
const FLAG_UPPER = 2u;
const FLAG_TILTED = 4u;
const FLAG_CORRECTION_PER_SPOT = 8u;
const FLAG_OUTER_LOWER = 32u;
const FLAG_OUTER_UPPER = 64u;
const TOUCH = 5e-13f;
const COARSE_UNIT = 2.384185791015625e-7f;
const WORKGROUP_SIZE = 64u;

// What any slice of the tile uses. The driver compiles the rest away.
override SHARED_SPOTS: bool;
override LOWER: bool;
override UPPER: bool;
override IMAGES: bool;
override MANY_LEGS: bool;
override MANY_ORDERS: bool;
override SINES: bool;
override TILTED: bool;
override REBATE: bool;
override CORRECTION: bool;
override OUTER_BARRIER: bool;

@group(0) @binding(0) var<uniform> tile: Tile;
@group(0) @binding(1) var<storage, read> spots: array<Spot>;
@group(0) @binding(2) var<storage, read> headers: array<Header>;
@group(0) @binding(3) var<storage, read> coefficients: array<Coefficients>;
@group(0) @binding(4) var<storage, read> table: array<Number>;
@group(0) @binding(5) var<storage, read_write> results: array<f32>;
@group(0) @binding(6) var<storage, read_write> cells_done: atomic<u32>;

// The invocation's slice, read once for all of its cells.
var<private> header: Header;
var<private> c: Coefficients;

fn has_lower() -> bool {
    return LOWER && (header.shape.flags & FLAG_LOWER) != 0u;
}

fn has_upper() -> bool {
    return UPPER && (header.shape.flags & FLAG_UPPER) != 0u;
}
