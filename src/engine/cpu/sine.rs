//! The sine-series kernel and its payoff quadrature. Twin of `shaders/sine.wgsl`; `kernel/sine.rs` has the table.

use super::cell::Cell;
use super::number::Number;
use super::vector::Vector;

impl<V: Vector, const N: usize> Cell<'_, V, N> {
    /// Takes its part off the front of `table`.
    #[inline(always)]
    pub fn sine_series(&self, table: &mut &[Number<V, N>]) -> Number<V, N> {
        let stride = 2 + self.shape.sine_terms as usize;
        let inverse_width = self.coefficients.inverse_width;
        let place = self.distance[0] * inverse_width;
        let (sine, cosine) = place.sin_cos_pi(self.distance[1].value() * inverse_width.value());
        let alpha = place + -0.5;
        let bend = table[0] * alpha * alpha;
        *table = &table[1..];

        let mut sum = Number::constant(place.vector(0.0));
        for _ in 0..self.shape.sine_nodes {
            let (node, rest) = table.split_at(stride);
            *table = rest;
            let mut waves = node[2];
            for &coefficient in &node[3..] {
                waves = waves.mul_add(cosine, coefficient);
            }
            sum = node[1].mul_add(alpha, node[0] + bend).exp().mul_add(waves, sum);
        }
        sum * sine
    }
}
