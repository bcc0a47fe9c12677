// The elementary functions of the kernels. WGSL's own `exp`, `sin` and `cos` are too rough on some adapters.
// Twin of `cpu/math.rs`, with the f32 coefficients of `scripts/fit_coefficients.py`.

const PI = 3.14159265f;
const LOG_NORMAL_PEAK = -0.918938533f;
const LEAST_EXPONENT = -40.0f;

fn plus(a: Number, plain: f32) -> Number {
    return with_value(a, value(a) + plain);
}

fn only(condition: bool, a: Number) -> Number {
    return choose(condition, a, constant(0.0));
}

// The exponential where `condition` holds and it is not flushed to 0. It must not overflow there.
fn exp_where(condition: bool, a: Number) -> Number {
    let visible = condition && value(a) > LEAST_EXPONENT;
    let x = select(0.0, value(a), visible) * 1.44269504;
    let whole = round(x);
    let f = x - whole;
    let high = 0.0555033246 + f * (0.0096184374 + f * (0.00133988771 + f * 0.00015353356));
    // The sum is exact, and holds the biased exponent in its low bits.
    let power = bitcast<f32>(bitcast<u32>(whole + 12583039.0) << 23u);
    let plain = select(0.0, (1.0 + f * (0.693147203 + f * (0.240226479 + f * high))) * power, visible);
    return chain(a, plain, plain, plain);
}

fn exponential(a: Number) -> Number {
    return exp_where(true, a);
}

// Mills' ratio N(-z) / φ(z) for z >= 0, continued as an odd function. Relative error 7e-8.
fn odd_mills(a: Number) -> Number {
    let z = min(abs(value(a)), 2e7);
    let p = 65.7212662 + z * (33.5566669 + z * (8.73861838 + z * 0.999503835));
    let q = 82.3693921 + z * (79.5702851 + z * (35.9399557 + z * (8.71648359 + z)));
    let denominator = z * q + p;
    let ratio = q / denominator;
    let first = -p / denominator;
    let side = select(1.0, -1.0, value(a) < 0.0);
    return chain(a, side * ratio, first, side * (z * first + ratio));
}

fn reciprocal(a: Number) -> Number {
    let inverse = 1.0 / value(a);
    return chain(a, inverse, -inverse * inverse, 2.0 * inverse * inverse * inverse);
}

// sin(πx) for x in [-1/2, 1/2].
fn sin_pi(x: f32) -> f32 {
    let u = x * x;
    return x * (3.14159265 + u * (-5.16771057 + u * (2.5500823 + u * (-0.598308061 + u * 0.0776759097))));
}
