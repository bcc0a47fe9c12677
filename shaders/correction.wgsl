// The correction's piecewise Chebyshev series. Twin of `cpu/correction.rs`; `kernel/series.rs` has the table.

// Moves `cursor` past the strip. The piece is found first, so that every cell runs just one recurrence.
fn correction_strip(inside: Number, applies: bool, cursor: ptr<function, u32>, pieces: u32, terms: u32) -> Number {
    if pieces == 0u {
        return constant(0.0);
    }
    let first = *cursor;
    let end = first + pieces * (2u + terms);
    *cursor = end + 1u;
    let reached = value(inside);
    if !applies || reached <= value(entry(first)) || reached > value(entry(end)) {
        return constant(0.0);
    }
    var at = first;
    for (var edge = first + 2u + terms; edge < end; edge += 2u + terms) {
        at = select(at, edge, reached > value(entry(edge)));
    }
    let unbounded = plus(plus(inside, -value(entry(at))) * value(entry(at + 1u)), -1.0);
    let place = with_value(unbounded, min(value(unbounded), 1.0));
    var next = constant(0.0);
    var after = constant(0.0);
    for (var term = 1u; term < terms; term++) {
        let current = times(place * 2.0, next) + (entry(at + 1u + term) - after);
        after = next;
        next = current;
    }
    return times(place, next) + (entry(at + 1u + terms) - after);
}

fn correction(place: Place, cursor: ptr<function, u32>) -> Number {
    let pieces = header.shape.correction_pieces;
    let terms = header.shape.correction_terms;
    var sum = constant(0.0);
    if LOWER {
        sum += correction_strip(to_barrier(place.spot, false), place.clear_of_upper, cursor, pieces[0], terms[0]);
    }
    if UPPER {
        sum += correction_strip(to_barrier(place.spot, true), place.clear_of_lower, cursor, pieces[1], terms[1]);
    }
    if OUTER_BARRIER {
        let inside = to_barrier(place.spot, has(FLAG_OUTER_UPPER));
        sum += correction_strip(inside, true, cursor, pieces[2], terms[2]);
    }
    return sum;
}
