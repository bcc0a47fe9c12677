//! The vectors that the kernels compute in: one or more hardware registers, handled as one.
//!
//! A kernel is a long chain of dependent steps, so a second register in flight keeps the ports busy and
//! halves the cost of control flow. Everything here and in the kernels is `inline(always)` and free of
//! closures: the code must land inside the function that was compiled for the dispatched instruction set.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::prelude::*;

use super::Element;

pub(super) trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    type Simd: Simd;
    type Element: Element;
    type Mask: Copy + BitAnd<Output = Self::Mask> + BitOr<Output = Self::Mask> + Not<Output = Self::Mask>;
    const LANES: usize;

    fn simd(self) -> Self::Simd;
    fn splat(simd: Self::Simd, value: Self::Element) -> Self;
    /// The first `LANES` of `values`.
    fn load(simd: Self::Simd, values: &[Self::Element]) -> Self;
    /// As many lanes as `values` has room for.
    fn store<O: Element>(&self, values: &mut [O]);
    fn set_lane(&mut self, lane: usize, value: Self::Element);
    /// `self x factor + addend`.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn abs(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// Moves the low bits into the exponent.
    fn low_bits_as_exponent(self) -> Self;
    fn lt(self, other: Self) -> Self::Mask;
    fn le(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, chosen: Self, otherwise: Self) -> Self;
    fn any(mask: Self::Mask) -> bool;

    /// `value` in every lane of a vector like this one.
    #[inline(always)]
    fn filled(self, value: f64) -> Self {
        Self::splat(self.simd(), Self::Element::narrow(value))
    }

    /// This vector where `mask` holds, and 0 elsewhere.
    #[inline(always)]
    fn only(self, mask: Self::Mask) -> Self {
        Self::select(mask, self, self.filled(0.0))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Registers<S: Simd, T: Element, const COUNT: usize>([T::Native<S>; COUNT]);

#[derive(Clone, Copy)]
pub(super) struct Masks<S: Simd, T: Element, const COUNT: usize>([<T::Native<S> as SimdBase<S>>::Mask; COUNT]);

/// The array whose element `$index` is `$body`.
macro_rules! each {
    ($index:ident => $body:expr) => {{
        let $index = 0;
        let mut results = [$body; COUNT];
        let mut $index = 1;
        while $index < COUNT {
            results[$index] = $body;
            $index += 1;
        }
        results
    }};
}

macro_rules! operators {
    ($kind:ident: $($operator:ident $method:ident ($($other:ident)?),)+) => {$(
        impl<S: Simd, T: Element, const COUNT: usize> $operator for $kind<S, T, COUNT> {
            type Output = Self;

            #[inline(always)]
            fn $method(self $(, $other: Self)?) -> Self {
                Self(each!(at => $operator::$method(self.0[at] $(, $other.0[at])?)))
            }
        }
    )+};
}

operators!(Registers: Add add(other), Sub sub(other), Mul mul(other), Div div(other), Neg neg(),);
operators!(Masks: BitAnd bitand(other), BitOr bitor(other), Not not(),);

impl<S: Simd, T: Element, const COUNT: usize> Registers<S, T, COUNT> {
    const WIDTH: usize = <T::Native<S> as SimdBase<S>>::LEN;
}

impl<S: Simd, T: Element, const COUNT: usize> Vector for Registers<S, T, COUNT> {
    type Simd = S;
    type Element = T;
    type Mask = Masks<S, T, COUNT>;
    const LANES: usize = COUNT * Self::WIDTH;

    #[inline(always)]
    fn simd(self) -> S {
        self.0[0].token()
    }

    #[inline(always)]
    fn splat(simd: S, value: T) -> Self {
        Self([SimdBase::splat(simd, value); COUNT])
    }

    #[inline(always)]
    fn load(simd: S, values: &[T]) -> Self {
        let values = &values[..Self::LANES];
        Self(each!(at => SimdBase::from_slice(simd, &values[at * Self::WIDTH..][..Self::WIDTH])))
    }

    #[inline(always)]
    fn store<O: Element>(&self, values: &mut [O]) {
        if size_of::<O>() == size_of::<T>() && values.len() == Self::LANES {
            let values: &mut [T] = bytemuck::cast_slice_mut(values);
            for at in 0..COUNT {
                self.0[at].store_slice(&mut values[at * Self::WIDTH..][..Self::WIDTH]);
            }
            return;
        }
        for (lane, slot) in values.iter_mut().enumerate() {
            *slot = O::narrow(self.0[lane / Self::WIDTH][lane % Self::WIDTH].into());
        }
    }

    #[inline(always)]
    fn set_lane(&mut self, lane: usize, value: T) {
        self.0[lane / Self::WIDTH % COUNT][lane % Self::WIDTH] = value;
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(each!(at => self.0[at].mul_add(factor.0[at], addend.0[at])))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(each!(at => self.0[at].abs()))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(each!(at => self.0[at].min(other.0[at])))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(each!(at => self.0[at].max(other.0[at])))
    }

    #[inline(always)]
    fn low_bits_as_exponent(self) -> Self {
        Self(each!(at => SimdFloat::from_bits(self.0[at].to_bits() << T::MANTISSA_BITS)))
    }

    #[inline(always)]
    fn lt(self, other: Self) -> Self::Mask {
        Masks(each!(at => self.0[at].simd_lt(other.0[at])))
    }

    #[inline(always)]
    fn le(self, other: Self) -> Self::Mask {
        Masks(each!(at => self.0[at].simd_le(other.0[at])))
    }

    #[inline(always)]
    fn select(mask: Self::Mask, chosen: Self, otherwise: Self) -> Self {
        Self(each!(at => mask.0[at].select(chosen.0[at], otherwise.0[at])))
    }

    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        let mut merged = mask.0[0];
        for &other in &mask.0[1..] {
            merged |= other;
        }
        merged.any_true()
    }
}
