// The numbers of a run with Greeks, in place of `number.wgsl`: the value, its first and second derivative
// in log spot, and up to five tangents from the host. Twin of `cpu/number.rs`.

alias Number = mat2x4<f32>;

fn constant(plain: f32) -> Number {
    return of_log_spot(plain, 0.0, 0.0);
}

fn of_log_spot(plain: f32, slope: f32, curvature: f32) -> Number {
    return Number(vec4(plain, slope, curvature, 0.0), vec4(0.0));
}

fn tangent(at: u32, index: u32) -> f32 {
    if index < TANGENTS {
        return table[at + index];
    }
    return 0.0;
}

fn with_tangents(plain: f32, at: u32) -> Number {
    let later = vec4(tangent(at, 1u), tangent(at, 2u), tangent(at, 3u), tangent(at, 4u));
    return Number(vec4(plain, 0.0, 0.0, tangent(at, 0u)), later);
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

fn store_if(is_asked: bool, at: ptr<function, u32>, measure: f32) {
    if is_asked {
        results[*at] = measure;
        *at += tile.cells;
    }
}

// Writes a plane for each part that was asked for, with the derivatives in log spot turned into delta and gamma.
fn store(cell: u32, price: Number, spot: f32) {
    let inverse = 1.0 / spot;
    var at = cell;
    store_if(true, &at, price[0].x);
    store_if(DELTA, &at, price[0].y * inverse);
    store_if(GAMMA, &at, (price[0].z - price[0].y) * inverse * inverse);
    store_if(TANGENTS > 0u, &at, price[0].w);
    store_if(TANGENTS > 1u, &at, price[1].x);
    store_if(TANGENTS > 2u, &at, price[1].y);
    store_if(TANGENTS > 3u, &at, price[1].z);
    store_if(TANGENTS > 4u, &at, price[1].w);
}
