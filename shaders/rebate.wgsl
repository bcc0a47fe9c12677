// The value of 1 paid at the hit. Twin of `cpu/rebate.rs`, which explains it; `kernel/rebate.rs` has the table.

const REBATE_SIDES = 4u;
const REBATE_PER_SIDE = 3u;
const REBATE_ENTRIES = REBATE_SIDES + 2u * REBATE_PER_SIDE;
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

// One image of one side. `at` is where the rebate's entries start.
fn rebate_image(cell: Cell, at: u32, side: u32, image: i32) -> Number {
    let terms = select(header.shape.rebate_terms[0], header.shape.rebate_terms[1], side == 1u);
    let own = at + REBATE_SIDES + side * REBATE_PER_SIDE;
    let laps = f32(image);
    let weight = select(1.0, -1.0, image < 0);
    let width = entry(at + 1u);
    let speed = entry(own + 1u);
    let nearest = times(within(cell, side == 1u), entry(at));
    let separation = (nearest + width * (2.0 * laps)) * weight;
    let crossed = (nearest + width * laps) * (2.0 * laps);

    var ratios: Number;
    var peak = constant(0.0);
    if terms > 0u {
        ratios = moment_series(separation, speed, terms);
    } else {
        let behind = separation - speed;
        let lagging = times(nearest, entry(own + 2u)) - times(speed, separation - nearest);
        peak = exp_where(value(behind) < 0.0, lagging - times(crossed, entry(at + 2u) - width));
        ratios = odd_mills(behind) + odd_mills(separation + speed);
    }
    let z = nearest - entry(own);
    let log_density = plus(times(z, z) * -0.5 - entry(at + 3u), LOG_NORMAL_PEAK);
    return (times(exponential(log_density - times(crossed, entry(at + 2u))), ratios) + peak) * weight;
}

fn rebate(cell: Cell, at: u32) -> Number {
    let count = i32(header.shape.rebate_images) - 1;
    var sum = constant(0.0);
    for (var side = u32(!has_lower()); side <= u32(has_upper()); side++) {
        for (var image = -count; image <= count; image++) {
            sum += rebate_image(cell, at, side, image);
        }
    }
    return sum;
}
