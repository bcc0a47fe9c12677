//! The value of 1 paid at the hit. Twin of `shaders/rebate.wgsl`; `kernel/rebate.rs` has the table.
//!
//! An image at distance D adds its density times `M(D - Λ) + M(D + Λ)`, with M Mills' ratio. That is
//! `2 Σ Λ^2j J_2j / (2j)!` with `J_n = ∫ tⁿ exp(-D t - t²/2) dt`, which also holds for an imaginary Λ.

use super::Element;
use super::cell::Cell;
use super::math::LOG_NORMAL_PEAK;
use super::number::Number;
use super::vector::Vector;
use crate::engine::kernel::{flag, rebate_layout as at};

/// `J_(n+1) = n J_(n-1) - D J_n` is stable upward below this distance, and converges downward above it.
const BACKWARD_FROM: f64 = 4.0;

impl<V: Vector, const N: usize> Cell<'_, V, N> {
    /// Takes its part off the front of `table`.
    #[inline(always)]
    pub fn rebate(&self, table: &mut &[Number<V, N>]) -> Number<V, N> {
        let (constants, rest) = table.split_at(at::LEN);
        *table = rest;
        let (width, final_width) = (constants[at::WIDTH], constants[at::FINAL_WIDTH]);
        let images = self.shape.rebate_images as i32 - 1;
        let mut sum = Number::constant(width.vector(0.0));
        for side in 0..2 {
            if !self.shape.has(flag::BARRIER[side]) {
                continue;
            }
            let own = &constants[at::SIDES + side * at::PER_SIDE..];
            let (drift, speed, lag) = (own[0], own[1], own[2]);
            let nearest = self.distance[side] * constants[at::INVERSE_DEVIATION];
            let z = nearest - drift;
            let log_density = z * z * -0.5 - constants[at::DISCOUNTING] + LOG_NORMAL_PEAK;
            for image in -images..=images {
                let grid_rows = f64::from(image);
                let sign = if image < 0 { -1.0 } else { 1.0 };
                let crossed = (nearest + width * grid_rows) * (2.0 * grid_rows);
                let distance = (nearest + width * (2.0 * grid_rows)) * sign;
                let density = (log_density - crossed * final_width).exp();
                let terms = self.shape.rebate_terms[side];
                let value = if terms > 0 {
                    density * moment_series(distance, speed, terms)
                } else {
                    let behind = distance - speed;
                    let exponent = nearest * lag - speed * (distance - nearest) - crossed * (final_width - width);
                    let peak = exponent.exp_where(behind.is_negative() & exponent.is_visible());
                    density.mul_add(behind.odd_mills() + (distance + speed).odd_mills(), peak)
                };
                sum = sum + value * sign;
            }
        }
        sum
    }
}

#[inline(always)]
fn moment_series<V: Vector, const N: usize>(distance: Number<V, N>, square: Number<V, N>, terms: u32) -> Number<V, N> {
    let switch = distance.vector(BACKWARD_FROM);
    let far = switch.lt(distance.value());
    let one = Number::<V, N>::constant(distance.vector(1.0));

    let near = distance.with_value(distance.value().min(switch));
    let mut even = near.odd_mills();
    let (mut odd, mut power, mut sum) = (one - near * even, one, even);
    for j in 1..terms {
        let n = f64::from(2 * j);
        even = even * (n - 1.0) - near * odd;
        odd = odd * n - near * even;
        power = power * square * (1.0 / (n * (n - 1.0)));
        sum = power.mul_add(even, sum);
    }
    if V::any(far) {
        // Miller's method on `J_n D^(n+1) / n!`, normalised by `D J_0 + J_1 = 1`.
        let inverse = distance.with_value(distance.value().max(switch)).recip();
        let inverse_square = inverse * inverse;
        let ratio = square * inverse_square;
        let (mut above, mut current, mut far_sum) = (one * 0.0, one, one);
        for half in (1..=V::Element::BACKWARD_START / 2).rev() {
            let n = f64::from(2 * half);
            above = (inverse_square * (n + 1.0)).mul_add(above, current);
            current = (inverse_square * n).mul_add(current, above);
            far_sum = far_sum.mul_add(ratio, current);
        }
        sum = Number::select(far, far_sum * inverse * inverse_square.mul_add(above, current).recip(), sum);
    }
    sum * 2.0
}
