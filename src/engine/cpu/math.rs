//! The elementary functions of the kernels. Twin of `shaders/math.wgsl`.

use std::f64::consts::{LOG2_E, PI};

use super::Element;
use super::number::Number;
use super::vector::Vector;

/// `ln(1 / sqrt(2π))`.
pub(super) const LOG_NORMAL_PEAK: f64 = -0.918_938_533_204_672_8;

#[inline(always)]
fn polynomial<V: Vector>(coefficients: &[f64], x: V) -> V {
    let last = coefficients.len() - 1;
    let mut sum = x.filled(coefficients[last]);
    for index in (0..last).rev() {
        sum = sum.mul_add(x, x.filled(coefficients[index]));
    }
    sum
}

#[inline(always)]
fn sin_pi<V: Vector>(x: V) -> V {
    polynomial(V::Element::SIN_PI, x * x) * x
}

impl<V: Vector, const N: usize> Number<V, N> {
    /// The lanes whose exponential is not flushed to 0.
    #[inline(always)]
    pub fn is_visible(&self) -> V::Mask {
        self.vector(V::Element::LEAST_EXPONENT).lt(self.value())
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        self.exp_where(self.is_visible())
    }

    /// The exponential in the lanes of `mask`, which must be visible and must not overflow; 0 in the others.
    #[inline(always)]
    pub fn exp_where(self, mask: V::Mask) -> Self {
        let x = self.value().only(mask);
        let (log2_e, rounder) = (self.vector(LOG2_E), self.vector(V::Element::ROUNDER));
        let rounded = x.mul_add(log2_e, rounder);
        let fraction = x.mul_add(log2_e, rounder - rounded);
        let value = polynomial(V::Element::EXP2, fraction) * rounded.low_bits_as_exponent().only(mask);
        self.chain(value, value, value)
    }

    /// Mills' ratio `N(-z) / φ(z)` for z ≥ 0, continued as an odd function. A tail's density times this
    /// is the mass beyond z, less the whole mass where z is negative.
    #[inline(always)]
    pub fn odd_mills(self) -> Self {
        let [value, first, second] = self.odd_mills_derivatives();
        self.chain(value, first, second)
    }

    #[inline(always)]
    pub fn odd_mills_derivatives(&self) -> [V; 3] {
        let z = self.value().abs().min(self.vector(V::Element::MILLS_LIMIT));
        let (p, q) = (polynomial(V::Element::MILLS_P, z), polynomial(V::Element::MILLS_Q, z));
        let denominator = z.mul_add(q, p);
        // The derivative is z M - 1; in this form it does not cancel.
        let (ratio, first) = if N > 1 {
            let inverse = self.vector(1.0) / denominator;
            (q * inverse, -p * inverse)
        } else {
            (q / denominator, p)
        };
        let second = z.mul_add(first, ratio);
        let negative = self.is_negative();
        [V::select(negative, -ratio, ratio), first, V::select(negative, -second, second)]
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        let inverse = self.vector(1.0) / self.value();
        let square = inverse * inverse;
        self.chain(inverse, -square, square * (inverse + inverse))
    }

    /// The sine and cosine of π times this number, which is in [0, 1]. `rest` is 1 less it, known better.
    #[inline(always)]
    pub fn sin_cos_pi(self, rest: V) -> (Self, Self) {
        let sine = sin_pi(self.value().min(rest));
        let cosine = sin_pi(self.vector(0.5) - self.value());
        let (pi, square) = (self.vector(PI), self.vector(-PI * PI));
        (self.chain(sine, cosine * pi, sine * square), self.chain(cosine, -sine * pi, cosine * square))
    }
}
