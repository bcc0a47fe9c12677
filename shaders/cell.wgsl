// The price of a cell, put together from the kernels. Twin of `cpu/cell.rs`.

struct Cell {
    // Log distances to the barriers; 0 in a cell that has hit.
    to_lower: Number,
    to_upper: Number,
    // The edges, in deviations above the mean.
    lower_z: Number,
    upper_z: Number,
    strike_z: Number,
    forward: Number,
}

// The log distance from the spot up to an anchor. The coarse parts are integers, which no compiler can
// mix with the fine ones, so the distance is rounded once.
fn up_to(coarse: i32, anchor: Number, spot: Spot) -> Number {
    let plain = f32(coarse - spot.coarse) * COARSE_UNIT + (value(anchor) - spot.fine);
    return with_value(anchor, 0.0) + of_log_spot(plain, -1.0, 0.0);
}

fn price(spot: Spot) -> Number {
    let level = of_log_spot(spot.level, spot.level, spot.level);
    let to_lower = up_to(header.coarse[3], c.anchors[3], spot) * -1.0;
    let to_upper = up_to(header.coarse[4], c.anchors[4], spot);
    let alive = !(has_lower() && value(to_lower) <= TOUCH) && !(has_upper() && value(to_upper) <= TOUCH);
    var cell = Cell(
        only(alive, to_lower),
        only(alive, to_upper),
        times(up_to(header.coarse[0], c.anchors[0], spot), c.slope),
        times(up_to(header.coarse[1], c.anchors[1], spot), c.slope),
        times(up_to(header.coarse[2], c.anchors[2], spot), c.slope),
        times(level, c.forward),
    );
    let is_tilted = TILTED && (header.shape.flags & FLAG_TILTED) != 0u;
    if is_tilted {
        cell.forward = times(cell.forward, exponential(times(c.tilt, cell.to_lower) * 2.0));
    }

    var free = constant(0.0);
    var surviving = constant(0.0);
    if MANY_LEGS {
        for (var leg = 0u; leg < header.shape.leg_count; leg++) {
            let worth = images(cell, leg);
            free += only(leg < header.shape.free_legs, worth);
            surviving += only(leg >= header.shape.free_legs, worth);
        }
    } else if IMAGES && header.shape.leg_count > 0u {
        surviving = images(cell, 0u);
    }
    var cursor = header.table;
    if SINES && header.shape.sine_nodes > 0u {
        surviving += sine_series(cell, &cursor);
    }
    if is_tilted {
        surviving = times(surviving, exponential(times(c.tilt, cell.to_lower) * -1.0));
    }
    if REBATE && header.shape.rebate_images > 0u {
        surviving += times(rebate(cell, &cursor), c.when_hit);
    }
    if CORRECTION {
        let is_per_spot = (header.shape.flags & FLAG_CORRECTION_PER_SPOT) != 0u;
        surviving += times(correction(cell, &cursor), choose(is_per_spot, level, constant(1.0)));
    }
    let total = free + choose(alive, surviving, c.when_hit);
    return with_value(total, select(value(total), 0.0, value(total) <= 0.0));
}
