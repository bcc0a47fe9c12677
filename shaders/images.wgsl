// The image kernel. Twin of `cpu/images.rs`, which explains it. Sides and ends are written out, not looped
// over, so that no private array is indexed at run time.

// With a shift and a base of 0, this is the free law.
struct Image {
    from_upper: bool,
    shift: Number,
    base: Number,
}

// The integrals of the discounted spot and of 1.
struct Sums {
    asset: Number,
    cash: Number,
}

// What lies above one edge, but for the peaks; and whether each peak does.
struct Tail {
    sums: Sums,
    asset_peak: bool,
    cash_peak: bool,
}

fn signed_shift(image: Image) -> Number {
    return image.shift * select(1.0, -1.0, image.from_upper);
}

fn tail(cell: Cell, leg: Leg, image: Image, upper_end: bool) -> Tail {
    let edge = select(leg.edges[0], leg.edges[1], upper_end);
    var result = Tail(Sums(constant(0.0), constant(0.0)), !upper_end, !upper_end);
    if edge == NO_EDGE {
        return result;
    }
    let at_strike = edge == STRIKE_EDGE || !select(LOWER, UPPER, upper_end);
    let z = choose(at_strike, cell.strike_z, choose(upper_end, cell.upper_z, cell.lower_z));
    let strike_depth = choose(image.from_upper, c.strike_offset[1], c.strike_offset[0] * -1.0);
    let depth = choose(at_strike, strike_depth, only(upper_end != image.from_upper, c.final_width));
    let cash_z = z + signed_shift(image);
    let asset_z = cash_z - c.deviation;
    result.asset_peak = value(asset_z) < 0.0;
    result.cash_peak = value(cash_z) < 0.0;

    let exponent = plus(times(z, z) * -0.5, LOG_NORMAL_PEAK) - image.base - times(image.shift, depth);
    if value(exponent) > LEAST_EXPONENT {
        let density = exponential(exponent);
        if leg.has_asset != 0u {
            let level = choose(at_strike, c.level[2], choose(upper_end, c.level[1], c.level[0]));
            result.sums.asset = times(times(density, level), odd_mills(asset_z));
        }
        if leg.has_cash != 0u {
            result.sums.cash = times(density, odd_mills(cash_z));
        }
    }
    return result;
}

fn integrate(cell: Cell, leg: Leg, image: Image, is_free: bool) -> Sums {
    let low = tail(cell, leg, image, false);
    let high = tail(cell, leg, image, true);
    let has_asset_peak = low.asset_peak && !high.asset_peak && leg.has_asset != 0u;
    let has_cash_peak = low.cash_peak && !high.cash_peak;
    var peaks = Sums(only(has_asset_peak, constant(1.0)), only(has_cash_peak, constant(1.0)));
    if !is_free {
        let shift = signed_shift(image);
        let exponent = times(shift, choose(image.from_upper, cell.upper_z, cell.lower_z) + shift * 0.5) - image.base;
        peaks = Sums(exp_where(has_asset_peak, exponent - times(shift, c.deviation)), exp_where(has_cash_peak, exponent));
    }
    return Sums(
        low.sums.asset - high.sums.asset + times(cell.forward, peaks.asset),
        low.sums.cash - high.sums.cash + peaks.cash,
    );
}

// Odd orders reflect the spot in one barrier; even ones move it by whole corridors.
fn add_image(sums: Sums, cell: Cell, leg: Leg, order: u32, from_upper: bool) -> Sums {
    let own = choose(from_upper, cell.to_upper, cell.to_lower);
    let is_odd = (order & 1u) == 1u;
    var image = Image(from_upper, times(c.pull, own), constant(0.0));
    if order > 1u {
        let laps = f32(order / 2u);
        let moved = only(is_odd, own) + c.width * laps;
        let crossed = choose(is_odd, moved, choose(from_upper, cell.to_lower, cell.to_upper) + c.width * (laps - 1.0));
        image = Image(from_upper, times(c.pull, moved), times(times(c.pull, c.final_width), crossed) * laps);
    }
    let more = integrate(cell, leg, image, false);
    let weight = select(1.0, -1.0, is_odd);
    return Sums(sums.asset + more.asset * weight, sums.cash + more.cash * weight);
}

fn add_order(so_far: Sums, cell: Cell, leg: Leg, order: u32) -> Sums {
    var sums = so_far;
    if LOWER && (leg.mirrors & FLAG_LOWER) != 0u {
        sums = add_image(sums, cell, leg, order, false);
    }
    if UPPER && (leg.mirrors & FLAG_UPPER) != 0u {
        sums = add_image(sums, cell, leg, order, true);
    }
    return sums;
}

// One leg: the free law, less and plus its images in turn.
fn images(cell: Cell, index: u32) -> Number {
    let leg = header.shape.legs[index];
    var sums = integrate(cell, leg, Image(false, constant(0.0), constant(0.0)), true);
    if MANY_ORDERS {
        for (var order = 1u; order <= leg.orders; order++) {
            sums = add_order(sums, cell, leg, order);
        }
    } else if leg.orders > 0u {
        sums = add_order(sums, cell, leg, 1u);
    }
    return times(sums.cash, c.cash[index]) + sums.asset * value(c.asset[index]);
}
