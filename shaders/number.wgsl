// The numbers of a run without Greeks. `jet.wgsl` takes this file's place in a run with them, so that the
// kernels state each formula once. Both allow `a + b`, `a - b` and `a * plain`. Twin of `cpu/number.rs`.

alias Number = f32;

fn constant(plain: f32) -> Number {
    return plain;
}

// A function of the log spot alone, from its value and two derivatives.
fn of_log_spot(plain: f32, slope: f32, curvature: f32) -> Number {
    return plain;
}

// A number from the host, whose tangents start at this place in the table.
fn with_tangents(plain: f32, at: u32) -> Number {
    return plain;
}

fn value(a: Number) -> f32 {
    return a;
}

fn with_value(a: Number, plain: f32) -> Number {
    return plain;
}

fn times(a: Number, b: Number) -> Number {
    return a * b;
}

// f(a), given f and its first two derivatives at the value.
fn chain(a: Number, plain: f32, first: f32, second: f32) -> Number {
    return plain;
}

fn choose(condition: bool, chosen: Number, otherwise: Number) -> Number {
    return select(otherwise, chosen, condition);
}

fn store(cell: u32, price: Number, spot: f32) {
    results[cell] = price;
}
