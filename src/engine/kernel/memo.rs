//! Neighbouring slices differ in one parameter, so most of their exponentials and logs are the same.

use crate::base::real::Real;

/// The last result of a function, with the two numbers that it depends on.
#[derive(Clone, Copy)]
pub(super) struct Memo<T>(Option<([f64; 2], T)>);

impl<T: Copy> Memo<T> {
    pub const EMPTY: Self = Self(None);

    #[inline(always)]
    pub fn get(&mut self, inputs: [f64; 2], compute: impl FnOnce() -> T) -> T {
        match self.0 {
            Some((known, result)) if known.map(f64::to_bits) == inputs.map(f64::to_bits) => result,
            _ => self.0.insert((inputs, compute())).1,
        }
    }
}

impl Memo<f64> {
    #[inline(always)]
    pub fn exp<R: Real>(&mut self, exponent: R) -> R {
        let (value, tangents) = (self.get([exponent.value(), 0.0], || exponent.value().exp()), exponent.tangents());
        R::new(value, |index| value * tangents[index])
    }
}
