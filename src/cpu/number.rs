//! A vector of cells, with or without derivatives. Twin of `shaders/number.wgsl` and `shaders/jet.wgsl`.
//!
//! Everything is `inline(always)` and free of closures: the code must land inside the function that was
//! compiled for the dispatched instruction set.

use std::ops::{Add, Mul, Neg, Sub};

use fearless_simd::SimdFloatElement;
use fearless_simd::prelude::*;

use super::Element;
use crate::model::TANGENTS;

pub(super) type Vector<S, T> = <T as SimdFloatElement>::Native<S>;
pub(super) type Mask<S, T> = <Vector<S, T> as SimdBase<S>>::Mask;

/// The parts of a number that has derivatives: the value, the first and the second derivative in log
/// spot, and then [`TANGENTS`].
pub(crate) const JET_PARTS: usize = FIRST_TANGENT + TANGENTS.len();
pub(crate) const FIRST_TANGENT: usize = 3;
pub(super) const SLOPE: usize = 1;
pub(super) const CURVATURE: usize = 2;

/// `N` is 1 for prices alone, and every derivative's arithmetic then compiles to nothing; or [`JET_PARTS`].
pub(super) struct Number<S: Simd, T: Element, const N: usize>(pub [Vector<S, T>; N]);

impl<S: Simd, T: Element, const N: usize> Copy for Number<S, T, N> {}

impl<S: Simd, T: Element, const N: usize> Clone for Number<S, T, N> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

#[inline(always)]
pub(super) fn splat<S: Simd, T: Element>(simd: S, value: f64) -> Vector<S, T> {
    Vector::<S, T>::splat(simd, T::narrow(value))
}

impl<S: Simd, T: Element, const N: usize> Number<S, T, N> {
    #[inline(always)]
    pub fn constant(value: Vector<S, T>) -> Self {
        let mut parts = [splat::<S, T>(value.token(), 0.0); N];
        parts[0] = value;
        Self(parts)
    }

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self::constant(splat::<S, T>(simd, value))
    }

    #[inline(always)]
    pub fn value(&self) -> Vector<S, T> {
        self.0[0]
    }

    /// `value` in every lane of a vector like this number's.
    #[inline(always)]
    pub fn vector(&self, value: f64) -> Vector<S, T> {
        splat::<S, T>(self.0[0].token(), value)
    }

    #[inline(always)]
    pub fn with_value(mut self, value: Vector<S, T>) -> Self {
        self.0[0] = value;
        self
    }

    #[inline(always)]
    pub fn is_negative(&self) -> Mask<S, T> {
        self.value().simd_lt(self.vector(0.0))
    }

    /// Times a factor that has no derivatives.
    #[inline(always)]
    pub fn scale(mut self, factor: Vector<S, T>) -> Self {
        for part in 0..N {
            self.0[part] *= factor;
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
    pub fn chain(self, value: Vector<S, T>, first: Vector<S, T>, second: Vector<S, T>) -> Self {
        let mut result = self.scale(first).with_value(value);
        if N > 1 {
            // In this order a vanishing `second` meets the slope before the slope's square can overflow.
            result.0[CURVATURE] = (second * self.0[SLOPE]).mul_add(self.0[SLOPE], result.0[CURVATURE]);
        }
        result
    }

    #[inline(always)]
    pub fn select(mask: Mask<S, T>, mut chosen: Self, otherwise: Self) -> Self {
        for part in 0..N {
            chosen.0[part] = mask.select(chosen.0[part], otherwise.0[part]);
        }
        chosen
    }

    /// This number where `mask` holds, and 0 elsewhere.
    #[inline(always)]
    pub fn only(self, mask: Mask<S, T>) -> Self {
        Self::select(mask, self, Self::constant(self.vector(0.0)))
    }
}

impl<S: Simd, T: Element, const N: usize> Add for Number<S, T, N> {
    type Output = Self;

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for part in 0..N {
            self.0[part] += other.0[part];
        }
        self
    }
}

impl<S: Simd, T: Element, const N: usize> Sub for Number<S, T, N> {
    type Output = Self;

    #[inline(always)]
    fn sub(mut self, other: Self) -> Self {
        for part in 0..N {
            self.0[part] -= other.0[part];
        }
        self
    }
}

impl<S: Simd, T: Element, const N: usize> Neg for Number<S, T, N> {
    type Output = Self;

    #[inline(always)]
    fn neg(mut self) -> Self {
        for part in 0..N {
            self.0[part] = -self.0[part];
        }
        self
    }
}

impl<S: Simd, T: Element, const N: usize> Mul for Number<S, T, N> {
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

impl<S: Simd, T: Element, const N: usize> Add<f64> for Number<S, T, N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, constant: f64) -> Self {
        self.with_value(self.value() + self.vector(constant))
    }
}

impl<S: Simd, T: Element, const N: usize> Mul<f64> for Number<S, T, N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, constant: f64) -> Self {
        self.scale(self.vector(constant))
    }
}
