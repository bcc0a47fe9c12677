// The value of 1 paid at the hit. Twin of `cpu/rebate.rs`, which explains it; `kernel/rebate.rs` has the table.

const REBATE_SIDES = 4u;
const REBATE_PER_SIDE = 3u;
const BACKWARD_FROM = 4.0f;

fn moment_series(separation: Number, square: Number, terms: u32) -> Number {
    let one = constant(1.0);
    var sum = one;
    if value(separation) <= BACKWARD_FROM {
        var even = odd_mills(separation);
        var odd = one - times(separation, even);
        var power = one;
        sum = even;
        for (var j = 1u; j < terms; j++) {
            let n = f32(2u * j);
            even = even * (n - 1.0) - times(separation, odd);
            odd = odd * n - times(separation, even);
            power = times(power, square) * (1.0 / (n * (n - 1.0)));
            sum += times(power, even);
        }
    } else {
        let inverse = reciprocal(separation);
        let inverse_square = times(inverse, inverse);
        let ratio = times(square, inverse_square);
        var above = constant(0.0);
        var current = one;
        for (var n = 16u; n > 0u; n -= 2u) {
            above = times(inverse_square * f32(n + 1u), above) + current;
            current = times(inverse_square * f32(n), current) + above;
            sum = times(sum, ratio) + current;
        }
        sum = times(times(sum, inverse), reciprocal(times(inverse_square, above) + current));
    }
    return sum * 2.0;
}

fn rebate_side(to_barrier: Number, at: u32, side: u32, terms: u32) -> Number {
    let width = table[at + 1u];
    let final_width = table[at + 2u];
    let own = at + REBATE_SIDES + side * REBATE_PER_SIDE;
    let speed = table[own + 1u];
    let nearest = times(to_barrier, table[at]);
    let z = nearest - table[own];
    let log_density = plus(times(z, z) * -0.5 - table[at + 3u], LOG_NORMAL_PEAK);
    let lagging = times(nearest, table[own + 2u]);

    var sum = constant(0.0);
    let count = i32(header.shape.rebate_images) - 1;
    for (var image = -count; image <= count; image++) {
        let laps = f32(image);
        let weight = select(1.0, -1.0, image < 0);
        let crossed = (nearest + width * laps) * (2.0 * laps);
        let separation = (nearest + width * (2.0 * laps)) * weight;
        let density = exponential(log_density - times(crossed, final_width));
        if terms > 0u {
            sum += times(density, moment_series(separation, speed, terms)) * weight;
        } else {
            let behind = separation - speed;
            let exponent = lagging - times(speed, separation - nearest) - times(crossed, final_width - width);
            let peak = exp_where(value(behind) < 0.0, exponent);
            sum += (times(density, odd_mills(behind) + odd_mills(separation + speed)) + peak) * weight;
        }
    }
    return sum;
}

// Moves `cursor` past its part of the table.
fn rebate(cell: Cell, cursor: ptr<function, u32>) -> Number {
    var sum = constant(0.0);
    if has_lower() {
        sum += rebate_side(cell.to_lower, *cursor, 0u, header.shape.rebate_terms[0]);
    }
    if has_upper() {
        sum += rebate_side(cell.to_upper, *cursor, 1u, header.shape.rebate_terms[1]);
    }
    *cursor += REBATE_SIDES + 2u * REBATE_PER_SIDE;
    return sum;
}
