//! The correction's piecewise Chebyshev series. Twin of `shaders/correction.wgsl`; `kernel/series.rs` has the table.

use super::cell::Place;
use super::number::Number;
use super::vector::Vector;
use crate::engine::kernel::{OUTER_STRIP, STRIPS, Shape, flag};

impl<V: Vector, const N: usize> Place<V, N> {
    #[inline(always)]
    pub fn correction(&self, shape: &Shape, mut table: &[Number<V, N>]) -> Number<V, N> {
        let mut sum = Number::constant(table[0].vector(0.0));
        for strip in 0..STRIPS {
            let (pieces, terms) = (shape.correction_pieces[strip], shape.correction_terms[strip] as usize);
            if pieces == 0 {
                continue;
            }
            let side = if strip == OUTER_STRIP { usize::from(shape.has(flag::OUTER_BARRIER[1])) } else { strip };
            let distance = self.distances[side];
            // Each edge is compared once, so that no lane falls between two pieces or into both.
            let mut is_beyond = table[0].value().lt(distance.value());
            if strip != OUTER_STRIP {
                is_beyond = is_beyond & self.is_clear[1 - side];
            }
            for _ in 0..pieces {
                let piece;
                (piece, table) = table.split_at(2 + terms);
                let is_beyond_next = is_beyond & table[0].value().lt(distance.value());
                let is_inside = is_beyond & !is_beyond_next;
                is_beyond = is_beyond_next;
                if V::any(is_inside) {
                    sum = sum + chebyshev(piece, distance, is_inside);
                }
            }
            table = &table[1..];
        }
        sum
    }
}

/// Clenshaw's recurrence, in the lanes that are inside the piece.
#[inline(always)]
fn chebyshev<V: Vector, const N: usize>(
    piece: &[Number<V, N>],
    distance: Number<V, N>,
    is_inside: V::Mask,
) -> Number<V, N> {
    let place = distance.with_value(distance.value() - piece[0].value()).scale(piece[1].value()) + -1.0;
    let place = place.with_value(place.value().only(is_inside).min(place.vector(1.0)));
    let (twice, last) = (place + place, piece.len() - 1);
    let zero = Number::constant(place.vector(0.0));
    let (mut next, mut after) = (zero, zero);
    for &coefficient in &piece[2..last] {
        (next, after) = (twice.mul_add(next, coefficient - after), next);
    }
    place.mul_add(next, piece[last] - after).only(is_inside)
}
