//! A vector of cells, with or without derivatives. Twin of `shaders/number.wgsl` and `shaders/jet.wgsl`.

use std::ops::{Add, Mul, Neg, Sub};

use super::vector::Vector;
use crate::base::real::{CURVATURE, SLOPE};

/// `N` is 1 for prices alone, and every derivative's arithmetic then compiles to nothing; or [`JET_PARTS`](crate::base::real::JET_PARTS).
#[derive(Clone, Copy)]
pub(super) struct Number<V: Vector, const N: usize>(pub [V; N]);

impl<V: Vector, const N: usize> Number<V, N> {
    #[inline(always)]
    pub fn constant(value: V) -> Self {
        let mut parts = [value.filled(0.0); N];
        parts[0] = value;
        Self(parts)
    }

    #[inline(always)]
    pub fn value(&self) -> V {
        self.0[0]
    }

    /// `value` in every lane of a vector like this number's.
    #[inline(always)]
    pub fn vector(&self, value: f64) -> V {
        self.0[0].filled(value)
    }

    #[inline(always)]
    pub fn with_value(mut self, value: V) -> Self {
        self.0[0] = value;
        self
    }

    #[inline(always)]
    pub fn is_negative(&self) -> V::Mask {
        self.value().lt(self.vector(0.0))
    }

    /// Times a factor that has no derivatives.
    #[inline(always)]
    pub fn scale(mut self, factor: V) -> Self {
        for part in 0..N {
            self.0[part] = self.0[part] * factor;
        }
        self
    }

    /// `self x factor + addend`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, mut addend: Self) -> Self {
        addend.0[0] = self.0[0].mul_add(factor.0[0], addend.0[0]);
        for part in 1..N {
            addend.0[part] = self.0[0].mul_add(factor.0[part], self.0[part].mul_add(factor.0[0], addend.0[part]));
        }
        addend.add_cross_term(&self, &factor)
    }

    #[inline(always)]
    fn add_cross_term(mut self, left: &Self, right: &Self) -> Self {
        if N > 1 {
            self.0[CURVATURE] = (left.0[SLOPE] + left.0[SLOPE]).mul_add(right.0[SLOPE], self.0[CURVATURE]);
        }
        self
    }

    /// `f(self)`, given f and its first two derivatives at the value.
    #[inline(always)]
    pub fn chain(self, value: V, first: V, second: V) -> Self {
        let mut result = self.scale(first).with_value(value);
        if N > 1 {
            // In this order a vanishing `second` meets the slope before the slope's square can overflow.
            result.0[CURVATURE] = (second * self.0[SLOPE]).mul_add(self.0[SLOPE], result.0[CURVATURE]);
        }
        result
    }

    /// Adds `density x f(z)`, where the density's log is `exponent` and `f` has these value and derivatives.
    #[inline(always)]
    pub fn add_weighted(&mut self, exponent: &Self, density: V, z: &Self, [value, first, second]: [V; 3]) {
        self.0[0] = density.mul_add(value, self.0[0]);
        let (by_exponent, by_z) = (density * value, density * first);
        for part in 1..N {
            self.0[part] = by_exponent.mul_add(exponent.0[part], by_z.mul_add(z.0[part], self.0[part]));
        }
        if N > 1 {
            let (rising, moving) = (exponent.0[SLOPE], z.0[SLOPE]);
            let bent = (density * second * moving).mul_add(moving, self.0[CURVATURE]);
            self.0[CURVATURE] = by_exponent.mul_add(rising, (by_z + by_z) * moving).mul_add(rising, bent);
        }
    }

    #[inline(always)]
    pub fn select(mask: V::Mask, mut chosen: Self, otherwise: Self) -> Self {
        for part in 0..N {
            chosen.0[part] = V::select(mask, chosen.0[part], otherwise.0[part]);
        }
        chosen
    }

    /// This number where `mask` holds, and 0 elsewhere.
    #[inline(always)]
    pub fn only(self, mask: V::Mask) -> Self {
        Self::select(mask, self, Self::constant(self.vector(0.0)))
    }
}

impl<V: Vector, const N: usize> Add for Number<V, N> {
    type Output = Self;

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for part in 0..N {
            self.0[part] = self.0[part] + other.0[part];
        }
        self
    }
}

impl<V: Vector, const N: usize> Sub for Number<V, N> {
    type Output = Self;

    #[inline(always)]
    fn sub(mut self, other: Self) -> Self {
        for part in 0..N {
            self.0[part] = self.0[part] - other.0[part];
        }
        self
    }
}

impl<V: Vector, const N: usize> Neg for Number<V, N> {
    type Output = Self;

    #[inline(always)]
    fn neg(mut self) -> Self {
        for part in 0..N {
            self.0[part] = -self.0[part];
        }
        self
    }
}

impl<V: Vector, const N: usize> Mul for Number<V, N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let mut product = self.scale(other.0[0]);
        for part in 1..N {
            product.0[part] = self.0[0].mul_add(other.0[part], product.0[part]);
        }
        product.add_cross_term(&self, &other)
    }
}

impl<V: Vector, const N: usize> Add<f64> for Number<V, N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, constant: f64) -> Self {
        self.with_value(self.value() + self.vector(constant))
    }
}

impl<V: Vector, const N: usize> Mul<f64> for Number<V, N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, constant: f64) -> Self {
        self.scale(self.vector(constant))
    }
}
