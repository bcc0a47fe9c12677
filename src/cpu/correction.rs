//! The correction's Chebyshev series in the distance to each barrier. Twin of `shaders/correction.wgsl`.

use super::cell::Cell;
use super::number::Number;
use super::vector::Vector;

impl<V: Vector, const N: usize> Cell<'_, V, N> {
    /// For each side with a series, `table` holds `2 / reach` and then the coefficients, highest first.
    #[inline(always)]
    pub fn correction(&self, mut table: &[Number<V, N>]) -> Number<V, N> {
        let zero = Number::<V, N>::constant(self.forward.vector(0.0));
        let mut sum = zero;
        for (side, &terms) in self.shape.correction_terms.iter().enumerate() {
            if terms == 0 {
                continue;
            }
            let (series, rest) = table.split_at(1 + terms as usize);
            table = rest;
            let place = self.distance[side].scale(series[0].value()) + -1.0;
            // The margin keeps a spot beside a corridor's far barrier within reach after rounding.
            let within_reach = place.value().lt(place.vector(1.0 + 1e-6));
            if !V::any(within_reach) {
                continue;
            }
            let place = place.with_value(place.value().min(place.vector(1.0)));
            let twice = place + place;
            let (mut next, mut after) = (zero, zero);
            for &coefficient in &series[1..terms as usize] {
                (next, after) = (twice.mul_add(next, coefficient - after), next);
            }
            sum = sum + place.mul_add(next, series[terms as usize] - after).only(within_reach);
        }
        sum
    }
}
