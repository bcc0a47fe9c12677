// The image kernel. Twin of `cpu/images.rs`, which explains it.

// With a shift and a base of 0, this is the free law.
struct Image {
    from_upper: bool,
    shift: Number,
    base: Number,
    // Whether it is added or taken away: 1 or -1.
    weight: f32,
}

// The integrals of the discounted spot and of 1.
struct Sums {
    asset: Number,
    cash: Number,
}

fn signed_shift(image: Image) -> Number {
    return image.shift * select(1.0, -1.0, image.from_upper);
}

// Adds what lies above the lower end, or takes away what lies above the upper end, but for the peaks.
// Returns whether the asset's and the cash's peak lie above that end.
fn add_tails(sums: ptr<function, Sums>, cell: Cell, leg: Leg, image: Image, upper_end: bool) -> vec2<bool> {
    let edge = select(leg.edges[0], leg.edges[1], upper_end);
    if edge == NO_EDGE {
        return vec2(!upper_end);
    }
    let at_strike = edge == STRIKE_EDGE || !select(LOWER, UPPER, upper_end);
    let own_edge = select(u32(upper_end), STRIKE_EDGE, at_strike);
    let z = edge_z(cell, own_edge);
    let strike_depth = c_of(STRIKE_OFFSET, u32(image.from_upper)) * select(-1.0, 1.0, image.from_upper);
    let depth = choose(at_strike, strike_depth, only(upper_end != image.from_upper, c(FINAL_WIDTH)));
    let exponent = plus(times(z, z) * -0.5, LOG_NORMAL_PEAK) - image.base - times(image.shift, depth);
    let cash_z = z + signed_shift(image);
    let asset_z = cash_z - c(DEVIATION);
    if value(exponent) > LEAST_EXPONENT {
        let density = exponential(exponent) * select(image.weight, -image.weight, upper_end);
        if leg.has_cash != 0u {
            (*sums).cash += times(density, odd_mills(cash_z));
        }
        if leg.has_asset != 0u {
            (*sums).asset += times(times(density, odd_mills(asset_z)), c_of(LEVEL, own_edge));
        }
    }
    return vec2(value(asset_z), value(cash_z)) < vec2(0.0);
}

fn integrate(sums: ptr<function, Sums>, cell: Cell, leg: Leg, image: Image, is_free: bool) {
    let above_low = add_tails(sums, cell, leg, image, false);
    let above_high = add_tails(sums, cell, leg, image, true);
    let has_asset_peak = above_low.x && !above_high.x && leg.has_asset != 0u;
    let has_cash_peak = above_low.y && !above_high.y;
    var peaks = Sums(only(has_asset_peak, constant(1.0)), only(has_cash_peak, constant(1.0)));
    if !is_free {
        let shift = signed_shift(image);
        let exponent = times(shift, edge_z(cell, u32(image.from_upper)) + shift * 0.5) - image.base;
        peaks = Sums(exp_where(has_asset_peak, exponent - times(shift, c(DEVIATION))), exp_where(has_cash_peak, exponent));
    }
    (*sums).cash += peaks.cash * image.weight;
    (*sums).asset += times(forward(cell), peaks.asset) * image.weight;
}

// Odd orders reflect the spot in one barrier; even ones move it by whole corridors.
fn image_of(cell: Cell, order: u32, from_upper: bool) -> Image {
    if order == 1u {
        return Image(from_upper, times(c(PULL), within(cell, from_upper)), constant(0.0), -1.0);
    }
    let is_odd = (order & 1u) == 1u;
    let laps = f32(order / 2u);
    let nearest = within(cell, from_upper == is_odd);
    let moved = only(is_odd, nearest) + c(WIDTH) * laps;
    let crossed = choose(is_odd, moved, nearest + c(WIDTH) * (laps - 1.0));
    let base = times(times(c(PULL), c(FINAL_WIDTH)), crossed) * laps;
    return Image(from_upper, times(c(PULL), moved), base, select(1.0, -1.0, is_odd));
}

// One leg: the free law, less and plus its images in turn.
fn images(cell: Cell, index: u32) -> Number {
    let leg = leg_at(index);
    var sums = Sums(constant(0.0), constant(0.0));
    integrate(&sums, cell, leg, Image(false, constant(0.0), constant(0.0), 1.0), true);
    if LOWER && UPPER {
        for (var image = 0u; image < 2u * leg.orders; image++) {
            let from_upper = (image & 1u) == 1u;
            if (leg.mirrors & select(FLAG_LOWER, FLAG_UPPER, from_upper)) != 0u {
                integrate(&sums, cell, leg, image_of(cell, select(1u, 1u + image / 2u, MANY_ORDERS), from_upper), false);
            }
        }
    } else if (LOWER || UPPER) && leg.orders > 0u {
        integrate(&sums, cell, leg, image_of(cell, 1u, UPPER), false);
    }
    return times(sums.cash, c_of(CASH, index)) + sums.asset * value(c_of(ASSET, index));
}
