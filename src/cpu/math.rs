//! The elementary functions of the kernels. Twin of `shaders/math.wgsl`.

use std::f64::consts::{LOG2_E, PI};

use fearless_simd::prelude::*;

use super::Element;
use super::number::{Mask, Number, Vector, splat};

/// `ln(1 / sqrt(2π))`.
pub(super) const LOG_NORMAL_PEAK: f64 = -0.918_938_533_204_672_8;

#[inline(always)]
fn polynomial<S: Simd, T: Element>(coefficients: &[f64], x: Vector<S, T>) -> Vector<S, T> {
    let last = coefficients.len() - 1;
    let mut sum = splat::<S, T>(x.token(), coefficients[last]);
    for index in (0..last).rev() {
        sum = sum.mul_add(x, splat::<S, T>(x.token(), coefficients[index]));
    }
    sum
}

#[inline(always)]
fn sin_pi<S: Simd, T: Element>(x: Vector<S, T>) -> Vector<S, T> {
    polynomial::<S, T>(T::SIN_PI, x * x) * x
}

impl<S: Simd, T: Element, const N: usize> Number<S, T, N> {
    /// The lanes whose exponential is not flushed to 0.
    #[inline(always)]
    pub fn is_visible(&self) -> Mask<S, T> {
        self.value().simd_gt(self.vector(T::LEAST_EXPONENT))
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        self.exp_where(self.is_visible())
    }

    /// The exponential in the lanes of `mask`, which must be visible and must not overflow; 0 in the others.
    #[inline(always)]
    pub fn exp_where(self, mask: Mask<S, T>) -> Self {
        let x = mask.select(self.value(), self.vector(0.0));
        let rounded = x.mul_add(self.vector(LOG2_E), self.vector(T::ROUNDER));
        let fraction = x.mul_sub(self.vector(LOG2_E), rounded - self.vector(T::ROUNDER));
        let power = Vector::<S, T>::from_bits(rounded.to_bits() << T::MANTISSA_BITS);
        let value = mask.select(polynomial::<S, T>(T::EXP2, fraction) * power, self.vector(0.0));
        self.chain(value, value, value)
    }

    /// Mills' ratio `N(-z) / φ(z)` for z ≥ 0, continued as an odd function. A tail's density times this
    /// is the mass beyond z, less the whole mass where z is negative.
    #[inline(always)]
    pub fn odd_mills(self) -> Self {
        let z = self.value().abs().min(self.vector(T::MILLS_LIMIT));
        let (p, q) = (polynomial::<S, T>(T::MILLS_P, z), polynomial::<S, T>(T::MILLS_Q, z));
        let denominator = z.mul_add(q, p);
        // The derivative is z M - 1; in this form it does not cancel.
        let (ratio, first) = if N > 1 {
            let inverse = denominator.recip();
            (q * inverse, -p * inverse)
        } else {
            (q / denominator, p)
        };
        let second = z.mul_add(first, ratio);
        let negative = self.is_negative();
        self.chain(negative.select(-ratio, ratio), first, negative.select(-second, second))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        let inverse = self.value().recip();
        let square = inverse * inverse;
        self.chain(inverse, -square, square * (inverse + inverse))
    }

    /// The sine and cosine of π times this number, which is in [0, 1]. `rest` is 1 less it, known better.
    #[inline(always)]
    pub fn sin_cos_pi(self, rest: Vector<S, T>) -> (Self, Self) {
        let sine = sin_pi::<S, T>(self.value().min(rest));
        let cosine = sin_pi::<S, T>(self.vector(0.5) - self.value());
        let (pi, square) = (self.vector(PI), self.vector(-PI * PI));
        (self.chain(sine, cosine * pi, sine * square), self.chain(cosine, -sine * pi, cosine * square))
    }
}
