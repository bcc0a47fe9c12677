// The sine-series kernel and its payoff quadrature. Twin of `cpu/sine.rs`; `kernel/sine.rs` has the table.

// Moves `cursor` past its part of the table.
fn sine_series(cell: Cell, cursor: ptr<function, u32>) -> Number {
    let place = times(cell.to_lower, c.inverse_width);
    let s = sin_pi(min(value(place), value(cell.to_upper) * value(c.inverse_width)));
    let k = sin_pi(0.5 - value(place));
    let sine = chain(place, s, PI * k, -PI * PI * s);
    let cosine = chain(place, k, -PI * s, -PI * PI * k);
    let alpha = plus(place, -0.5);
    let bend = times(times(table[*cursor], alpha), alpha);

    var at = *cursor + 1u;
    var sum = constant(0.0);
    for (var node = 0u; node < header.shape.sine_nodes; node++) {
        var waves = table[at + 2u];
        for (var term = 1u; term < header.shape.sine_terms; term++) {
            waves = times(waves, cosine) + table[at + 2u + term];
        }
        sum += times(exponential(times(table[at + 1u], alpha) + table[at] + bend), waves);
        at += 2u + header.shape.sine_terms;
    }
    *cursor = at;
    return times(sum, sine);
}
