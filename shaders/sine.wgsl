// The sine-series kernel and its payoff quadrature. Twin of `cpu/sine.rs`; `kernel/sine.rs` has the table.

// The entries that it has at the start of the slice's table.
fn sine_entries() -> u32 {
    let nodes = select(0u, header.shape.sine_nodes, SINES);
    return select(0u, 1u + nodes * (2u + header.shape.sine_terms), nodes > 0u);
}

fn sine_series(cell: Cell) -> Number {
    let place = times(within(cell, false), c(INVERSE_WIDTH));
    let s = sin_pi(min(value(place), value(within(cell, true)) * value(c(INVERSE_WIDTH))));
    let k = sin_pi(0.5 - value(place));
    let sine = chain(place, s, PI * k, -PI * PI * s);
    let cosine = chain(place, k, -PI * s, -PI * PI * k);
    let alpha = plus(place, -0.5);
    let bend = times(times(entry(0u), alpha), alpha);

    var at = 1u;
    var sum = constant(0.0);
    for (var node = 0u; node < header.shape.sine_nodes; node++) {
        var waves = entry(at + 2u);
        for (var term = 1u; term < header.shape.sine_terms; term++) {
            waves = times(waves, cosine) + entry(at + 2u + term);
        }
        sum += times(exponential(times(entry(at + 1u), alpha) + entry(at) + bend), waves);
        at += 2u + header.shape.sine_terms;
    }
    return times(sum, sine);
}
