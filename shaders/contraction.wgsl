// Evaluates interpolated prices: one pass of contractions. A module of its own, on the kernels' bindings.
// Twin of `cpu/contraction.rs`; `kernel/contraction.rs` explains it and documents the fields.

struct Contraction {
    first_invocation: u32,
    rows: u32,
    indices: u32,
    fibres: u32,
    spots: u32,
    source: u32,
    is_first: u32,
    term_stride: u32,
    weights: u32,
    fibre_starts: u32,
    measure: u32,
    destination: u32,
    index_stride: u32,
    row_counts: array<u32, 5>,
    row_strides: array<u32, 5>,
}

struct Report {
    workgroups_done: atomic<u32>,
    scratch: array<f32>,
}

const INDEX_GROUP = 8u;
const NO_MEASURE = 0xffffffffu;
const MOST_WORKGROUPS = 32768u;

@group(0) @binding(1) var<storage, read> coefficients: array<f32>;
@group(0) @binding(2) var<storage, read> contractions: array<Contraction>;
@group(0) @binding(3) var<storage, read> weights: array<vec4<f32>>;
@group(0) @binding(4) var<storage, read> fibre_starts: array<u32>;
@group(0) @binding(5) var<storage, read_write> results: array<f32>;
@group(0) @binding(6) var<storage, read_write> report: Report;

// The contraction of this pass that has `invocation`.
fn find(invocation: u32) -> u32 {
    var first = tile.first_contraction;
    for (var count = tile.contractions; count > 1u; count -= count / 2u) {
        let middle = first + count / 2u;
        first = select(first, middle, contractions[middle].first_invocation <= invocation);
    }
    return first;
}

fn destination_of(own: u32, row: u32) -> u32 {
    var destination = contractions[own].destination;
    var rest = row;
    for (var digit = 0u; rest > 0u; digit++) {
        let count = contractions[own].row_counts[digit];
        destination += rest % count * contractions[own].row_strides[digit];
        rest /= count;
    }
    return destination;
}

// Writes the first `count` of `sums`, `stride` apart.
fn store(measure: u32, first: u32, stride: u32, count: u32, sums: vec4<f32>) {
    var rest = select(sums, max(sums, vec4(0.0)), measure == 0u);
    for (var index = 0u; index < min(count, 4u); index++) {
        if measure == NO_MEASURE {
            report.scratch[first + index * stride] = rest.x;
        } else {
            results[first + index * stride] = rest.x;
        }
        rest = rest.yzwx;
    }
}

// An invocation sums one fibre at one spot for INDEX_GROUP indices. Neighbours have neighbouring spots.
@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let invocation = id.y * (MOST_WORKGROUPS * WORKGROUP_SIZE) + id.x;
    if invocation >= tile.threads {
        return;
    }
    let own = find(invocation);
    let spots = contractions[own].spots;
    let fibres = contractions[own].fibres;
    let indices = contractions[own].indices;
    let groups = (indices + INDEX_GROUP - 1u) / INDEX_GROUP;
    let number = invocation - contractions[own].first_invocation;
    let within = number % (fibres * spots);
    let group = number / (fibres * spots) % groups;
    let row = number / (fibres * spots) / groups;

    let starts = contractions[own].fibre_starts;
    let first_term = fibre_starts[starts + within / spots];
    let term_stride = contractions[own].term_stride;
    let terms = contractions[own].source + (row * fibre_starts[starts + fibres] + first_term) * term_stride + within % spots;
    let first_weight = contractions[own].weights / 4u + 2u * group;
    let is_first = contractions[own].is_first == 1u;
    var low = vec4(0.0);
    var high = vec4(0.0);
    for (var degree = fibre_starts[starts + within / spots + 1u] - first_term; degree > 0u;) {
        degree--;
        var term: f32;
        if is_first {
            term = coefficients[terms + degree * term_stride];
        } else {
            term = report.scratch[terms + degree * term_stride];
        }
        low += term * weights[first_weight + 2u * groups * degree];
        high += term * weights[first_weight + 2u * groups * degree + 1u];
    }

    let stride = contractions[own].index_stride;
    let first = destination_of(own, row) + group * INDEX_GROUP * stride + within;
    let count = indices - group * INDEX_GROUP;
    store(contractions[own].measure, first, stride, count, low);
    store(contractions[own].measure, first + 4u * stride, stride, max(count, 4u) - 4u, high);
    // The proof that the pass ran, as in `main.wgsl`.
    if invocation % WORKGROUP_SIZE == 0u {
        atomicAdd(&report.workgroups_done, 1u);
    }
}
