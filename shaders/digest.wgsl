// Sums up a tile's results on the device, for a run that keeps no values. A module of its own, on the
// kernels' bindings. Twin of `cpu/statistics.rs`.

// Of one workgroup's cells.
struct Digest {
    least: f32,
    greatest: f32,
    // The sum of the prices over DIGEST_CELLS, so that it cannot overflow.
    share: f32,
    // The cells whose every measure is finite.
    finite: u32,
}

struct Report {
    cells_done: atomic<u32>,
    digests: array<Digest>,
}

const DIGEST_CELLS = 2048u;
const EXPONENT_BITS = 0x7f800000u;

// Read as bits, since a compiler may assume that every float is finite.
@group(0) @binding(5) var<storage, read_write> results: array<u32>;
@group(0) @binding(6) var<storage, read_write> report: Report;

var<workgroup> lanes: array<Digest, WORKGROUP_SIZE>;

fn merge(a: Digest, b: Digest) -> Digest {
    return Digest(min(a.least, b.least), max(a.greatest, b.greatest), a.share + b.share, a.finite + b.finite);
}

fn digest_of(cell: u32) -> Digest {
    var is_finite = true;
    for (var plane = 0u; plane < tile.planes; plane++) {
        is_finite &= (results[plane * tile.cells + cell] & EXPONENT_BITS) != EXPONENT_BITS;
    }
    let price = bitcast<f32>(select(0u, results[cell], is_finite));
    return Digest(price, price, price / f32(DIGEST_CELLS), u32(is_finite));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let first = group.x * DIGEST_CELLS;
    var own = Digest(3.4e38, 0.0, 0.0, 0u);
    for (var cell = first + lane; cell < min(first + DIGEST_CELLS, tile.cells); cell += WORKGROUP_SIZE) {
        own = merge(own, digest_of(cell));
    }
    lanes[lane] = own;
    for (var half = WORKGROUP_SIZE / 2u; half > 0u; half /= 2u) {
        workgroupBarrier();
        if lane < half {
            lanes[lane] = merge(lanes[lane], lanes[lane + half]);
        }
    }
    if lane == 0u {
        report.digests[group.x] = lanes[0];
        atomicAdd(&report.cells_done, lanes[0].finite);
    }
}
