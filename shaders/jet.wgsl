// The numbers of a run with Greeks, in place of `number.wgsl`: the value, its first and second derivative
// in log spot, and five tangents from the host. Twin of `cpu/number.rs`.

alias Number = mat2x4<f32>;

fn constant(plain: f32) -> Number {
    return of_log_spot(plain, 0.0, 0.0);
}

fn of_log_spot(plain: f32, slope: f32, curvature: f32) -> Number {
    return Number(vec4(plain, slope, curvature, 0.0), vec4(0.0));
}

fn value(a: Number) -> f32 {
    return a[0].x;
}

fn with_value(a: Number, plain: f32) -> Number {
    return Number(vec4(plain, a[0].yzw), a[1]);
}

fn times(a: Number, b: Number) -> Number {
    let sum = a * b[0].x + b * a[0].x;
    return Number(vec4(a[0].x * b[0].x, sum[0].y, sum[0].z + 2.0 * a[0].y * b[0].y, sum[0].w), sum[1]);
}

fn chain(a: Number, plain: f32, first: f32, second: f32) -> Number {
    let scaled = a * first;
    return Number(vec4(plain, scaled[0].y, scaled[0].z + second * a[0].y * a[0].y, scaled[0].w), scaled[1]);
}

fn choose(condition: bool, chosen: Number, otherwise: Number) -> Number {
    return Number(select(otherwise[0], chosen[0], condition), select(otherwise[1], chosen[1], condition));
}

// Writes one plane for each measure, with the derivatives in log spot turned into delta and gamma.
fn store(cell: u32, price: Number, spot: f32) {
    let inverse = 1.0 / spot;
    let first = price[0];
    let low = vec4(first.x, first.y * inverse, (first.z - first.y) * inverse * inverse, first.w);
    for (var measure = 0u; measure < tile.measures; measure++) {
        let part = (tile.parts >> (3u * measure)) & 7u;
        results[measure * tile.cells + cell] = select(low, price[1], part >= 4u)[part & 3u];
    }
}
