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

// Where a spot lies against the barriers. The distances are negative past them.
struct Place {
    to_lower: Number,
    to_upper: Number,
    clear_of_lower: bool,
    clear_of_upper: bool,
}

fn outer_is_alive(place: Place) -> bool {
    let flags = select(0u, header.shape.flags, OUTER_BARRIER);
    return (place.clear_of_lower || (flags & FLAG_OUTER_LOWER) == 0u)
        && (place.clear_of_upper || (flags & FLAG_OUTER_UPPER) == 0u);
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
    let place = Place(
        to_lower,
        to_upper,
        !(has_lower() && value(to_lower) <= TOUCH),
        !(has_upper() && value(to_upper) <= TOUCH),
    );
    let alive = place.clear_of_lower && place.clear_of_upper;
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

    var outer = constant(0.0);
    var surviving = constant(0.0);
    if MANY_LEGS {
        for (var leg = 0u; leg < header.shape.leg_count; leg++) {
            let is_outer = leg < header.shape.outer_legs;
            let is_paid = select(alive, outer_is_alive(place), is_outer);
            var own = cell;
            if OUTER_BARRIER {
                own.to_lower = only(is_paid, to_lower);
                own.to_upper = only(is_paid, to_upper);
            }
            let worth = images(own, leg);
            outer += only(is_outer && is_paid, worth);
            surviving += only(!is_outer, worth);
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
    var total = outer + choose(alive, surviving, c.when_hit);
    if CORRECTION {
        let is_per_spot = (header.shape.flags & FLAG_CORRECTION_PER_SPOT) != 0u;
        total += times(correction(place, &cursor), choose(is_per_spot, level, constant(1.0)));
    }
    return with_value(total, select(value(total), 0.0, value(total) <= 0.0));
}
