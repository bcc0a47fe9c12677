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
    first_cell: u32,
}

// Where each coefficient, or the first of its kind, stands among a slice's.
const ANCHORS = 0u;
const SLOPE = 5u;
const DEVIATION = 6u;
const ASSET = 7u;
const CASH = 10u;
const FORWARD = 13u;
const LEVEL = 14u;
const STRIKE_OFFSET = 17u;
const PULL = 19u;
const WIDTH = 20u;
const INVERSE_WIDTH = 21u;
const FINAL_WIDTH = 22u;
const TILT = 23u;
const WHEN_HIT = 24u;
const COEFFICIENTS = 25u;

struct Spot {
    coarse: i32,
    fine: f32,
    level: f32,
    slice: u32,
}

const FIRST_BARRIER = 3u;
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

// The Greeks that were asked for. The driver compiles the other parts of a number away.
override DELTA: bool;
override GAMMA: bool;
override TANGENTS: u32;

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

@group(0) @binding(1) var<storage, read> spots: array<Spot>;
@group(0) @binding(2) var<storage, read> headers: array<Header>;
@group(0) @binding(3) var<storage, read> coefficients: array<array<f32, COEFFICIENTS>>;
// For each slice: its coefficients' tangents, and then its entries, each a value and its tangents.
@group(0) @binding(4) var<storage, read> table: array<f32>;
@group(0) @binding(5) var<storage, read_write> results: array<f32>;
@group(0) @binding(6) var<storage, read_write> cells_done: atomic<u32>;

// Registers are scarce, so a number is read where it is used. Only a pipeline with some to spare reads its
// slice once, and holds it for all of an invocation's cells. What is held must never be indexed at run time,
// or it moves to scratch memory.
override IS_CROWDED = IMAGES && LOWER && UPPER && (SINES || TILTED || CORRECTION || OUTER_BARRIER);
override HOLDS = TANGENTS == 0u && !MANY_LEGS && !REBATE && !IS_CROWDED;
var<private> held: array<f32, COEFFICIENTS>;

// A software adapter has no registers to lose, and reads slowly, so for a grid it keeps the whole numbers.
override SOFTWARE: bool;
override HOARDS = SOFTWARE && SHARED_SPOTS && !HOLDS;
var<private> hoard: array<Number, COEFFICIENTS>;

var<private> header: Header;
var<private> slice: u32;

fn enter(index: u32) {
    slice = index;
    header = headers[index];
    if HOLDS {
        held = coefficients[index];
    } else if HOARDS {
        for (var at = 0u; at < COEFFICIENTS; at++) {
            hoard[at] = with_tangents(coefficients[index][at], header.table + at * TANGENTS);
        }
    }
}

// One of up to three coefficients of a kind. Only `which` may vary at run time.
fn c_of(kind: u32, which: u32) -> Number {
    let second = min(kind + 1u, COEFFICIENTS - 1u);
    let third = min(kind + 2u, COEFFICIENTS - 1u);
    if HOLDS {
        return constant(select(select(held[kind], held[second], which == 1u), held[third], which == 2u));
    } else if HOARDS {
        return choose(which == 2u, hoard[third], choose(which == 1u, hoard[second], hoard[kind]));
    }
    return with_tangents(coefficients[slice][kind + which], header.table + (kind + which) * TANGENTS);
}

fn c(kind: u32) -> Number {
    return c_of(kind, 0u);
}

// The coarse part of an anchor, as `c_of` gives the fine one.
fn coarse_of(first: u32, which: u32) -> i32 {
    if HOLDS || HOARDS {
        let pair = select(header.coarse[first], header.coarse[first + 1u], which == 1u);
        return select(pair, header.coarse[STRIKE_EDGE], which == STRIKE_EDGE);
    }
    return headers[slice].coarse[first + which];
}

fn leg_at(index: u32) -> Leg {
    if HOLDS || (HOARDS && !MANY_LEGS) {
        return header.shape.legs[0];
    }
    return headers[slice].shape.legs[index];
}

fn entry(index: u32) -> Number {
    let at = header.table + COEFFICIENTS * TANGENTS + index * (1u + TANGENTS);
    return with_tangents(table[at], at + 1u);
}

fn has(flag: u32) -> bool {
    return (header.shape.flags & flag) != 0u;
}

fn has_lower() -> bool {
    return LOWER && has(FLAG_LOWER);
}

fn has_upper() -> bool {
    return UPPER && has(FLAG_UPPER);
}
