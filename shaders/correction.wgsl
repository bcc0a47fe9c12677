// The correction's Chebyshev series in the distance to each barrier. Twin of `cpu/correction.rs`.

// The table holds `2 / reach` and then the coefficients, highest first.
fn correction_side(to_barrier: Number, cursor: ptr<function, u32>, terms: u32) -> Number {
    if terms == 0u {
        return constant(0.0);
    }
    let at = *cursor;
    *cursor += 1u + terms;
    let unbounded = plus(to_barrier * value(table[at]), -1.0);
    let place = with_value(unbounded, min(value(unbounded), 1.0));
    var next = constant(0.0);
    var after = constant(0.0);
    for (var term = 1u; term < terms; term++) {
        let current = times(place * 2.0, next) + (table[at + term] - after);
        after = next;
        next = current;
    }
    return only(value(unbounded) < 1.000001, times(place, next) + (table[at + terms] - after));
}

fn correction(cell: Cell, cursor: ptr<function, u32>) -> Number {
    var sum = constant(0.0);
    if LOWER {
        sum += correction_side(cell.to_lower, cursor, header.shape.correction_terms[0]);
    }
    if UPPER {
        sum += correction_side(cell.to_upper, cursor, header.shape.correction_terms[1]);
    }
    return sum;
}
