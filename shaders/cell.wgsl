// The price of a cell, put together from the kernels. Twin of `cpu/cell.rs`.

// A spot as the kernels see it. What follows from it is worked out where it is used, to spare registers.
struct Cell {
    spot: Spot,
    // If not, its distances count as 0, so that no kernel overflows.
    is_alive: bool,
}

// Whether a spot is not at or past each barrier.
struct Place {
    spot: Spot,
    clear_of_lower: bool,
    clear_of_upper: bool,
}

fn outer_is_alive(place: Place) -> bool {
    return !OUTER_BARRIER
        || ((place.clear_of_lower || !has(FLAG_OUTER_LOWER)) && (place.clear_of_upper || !has(FLAG_OUTER_UPPER)));
}

// The log distance from the spot up to an anchor. The coarse parts are integers, which no compiler can
// mix with the fine ones, so the distance is rounded once.
fn up_to(first: u32, which: u32, spot: Spot) -> Number {
    let anchor = c_of(ANCHORS + first, which);
    let plain = f32(coarse_of(first, which) - spot.coarse) * COARSE_UNIT + (value(anchor) - spot.fine);
    return with_value(anchor, 0.0) + of_log_spot(plain, -1.0, 0.0);
}

// The log distance to a barrier; negative past it.
fn to_barrier(spot: Spot, upper: bool) -> Number {
    return up_to(FIRST_BARRIER, u32(upper), spot) * select(-1.0, 1.0, upper);
}

fn within(cell: Cell, upper: bool) -> Number {
    return only(cell.is_alive, to_barrier(cell.spot, upper));
}

// An edge, in deviations above the mean.
fn edge_z(cell: Cell, edge: u32) -> Number {
    return times(up_to(0u, edge, cell.spot), c(SLOPE));
}

fn level_of(spot: Spot) -> Number {
    return of_log_spot(spot.level, spot.level, spot.level);
}

fn is_tilted() -> bool {
    return TILTED && has(FLAG_TILTED);
}

fn tilted(a: Number, cell: Cell, power: f32) -> Number {
    if is_tilted() {
        return times(a, exponential(times(c(TILT), within(cell, false)) * power));
    }
    return a;
}

fn forward(cell: Cell) -> Number {
    return tilted(times(level_of(cell.spot), c(FORWARD)), cell, 2.0);
}

fn price(spot: Spot) -> Number {
    let place = Place(
        spot,
        !(has_lower() && value(to_barrier(spot, false)) <= TOUCH),
        !(has_upper() && value(to_barrier(spot, true)) <= TOUCH),
    );
    let cell = Cell(spot, place.clear_of_lower && place.clear_of_upper);

    // The rebate needs the most registers, so it goes first, while no sum is held.
    var hit = constant(select(1.0, 0.0, cell.is_alive));
    var cursor = sine_entries();
    if REBATE && header.shape.rebate_images > 0u {
        hit += only(cell.is_alive, rebate(cell, cursor));
        cursor += REBATE_ENTRIES;
    }
    var total = times(hit, c(WHEN_HIT));
    if SINES && header.shape.sine_nodes > 0u {
        total += only(cell.is_alive, tilted(sine_series(cell), cell, -1.0));
    }
    if MANY_LEGS {
        for (var leg = 0u; leg < header.shape.leg_count; leg++) {
            let is_outer = leg < header.shape.outer_legs;
            let own = Cell(spot, select(cell.is_alive, outer_is_alive(place), is_outer));
            total += only(own.is_alive, tilted(images(own, leg), cell, select(-1.0, 0.0, is_outer)));
        }
    } else if IMAGES && header.shape.leg_count > 0u {
        total += only(cell.is_alive, tilted(images(cell, 0u), cell, -1.0));
    }
    if CORRECTION {
        total += times(correction(place, &cursor), choose(has(FLAG_CORRECTION_PER_SPOT), level_of(spot), constant(1.0)));
    }
    return with_value(total, select(value(total), 0.0, value(total) <= 0.0));
}
