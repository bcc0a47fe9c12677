//! The two floating-point types, with the approximations fitted for each by `scripts/fit_coefficients.py`.

use fearless_simd::SimdFloatElement;

use crate::{Precision, Values};

/// One register of `T`.
pub(super) type Native<S, T> = <T as SimdFloatElement>::Native<S>;

pub(crate) trait Element: SimdFloatElement + Into<f64> + bytemuck::Pod + Send + Sync {
    const PRECISION: Precision;
    const MANTISSA_BITS: u32;
    /// Added to a small number, it leaves that number's nearest integer, biased, in the low bits.
    const ROUNDER: f64;
    /// `exp` is 0 below this, which keeps every product clear of the slow subnormal numbers.
    const LEAST_EXPONENT: f64;
    /// `2^x` on [-1/2, 1/2].
    const EXP2: &[f64];
    /// `sin(πx) / x` in powers of `x²`, for x in [-1/2, 1/2].
    const SIN_PI: &[f64];
    /// Mills' ratio is `q / (z q + p)` for z ≥ 0.
    const MILLS_P: &[f64];
    const MILLS_Q: &[f64];
    /// Beyond this `z q` would overflow, and the ratio is below the type's bound.
    const MILLS_LIMIT: f64;
    /// Where the rebate's backward recurrence starts, to converge for distances of 4 or more.
    const BACKWARD_START: u32;

    fn narrow(value: f64) -> Self;
    fn values(values: &[Self]) -> Values<'_>;
}

impl Element for f32 {
    const PRECISION: Precision = Precision::F32;
    const MANTISSA_BITS: u32 = 23;
    const ROUNDER: f64 = 12_582_912.0 + 127.0;
    const LEAST_EXPONENT: f64 = -40.0;
    /// Relative error 2e-9.
    const EXP2: &[f64] = &[1.0, 0.693147203, 0.240226479, 0.0555033246, 0.0096184374, 0.00133988771, 0.00015353356];
    /// Relative error 7e-9.
    #[expect(clippy::approx_constant, reason = "fitted, not π")]
    const SIN_PI: &[f64] = &[3.14159265, -5.16771057, 2.5500823, -0.598308061, 0.0776759097];
    /// Relative error 7e-8.
    const MILLS_P: &[f64] = &[65.7212662, 33.5566669, 8.73861838, 0.999503835];
    const MILLS_Q: &[f64] = &[82.3693921, 79.5702851, 35.9399557, 8.71648359, 1.0];
    const MILLS_LIMIT: f64 = 2e7;
    const BACKWARD_START: u32 = 16;

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as Self
    }

    fn values(values: &[Self]) -> Values<'_> {
        Values::F32(values)
    }
}

impl Element for f64 {
    const PRECISION: Precision = Precision::F64;
    const MANTISSA_BITS: u32 = 52;
    const ROUNDER: f64 = 6_755_399_441_055_744.0 + 1023.0;
    const LEAST_EXPONENT: f64 = -500.0;
    /// Relative error 3e-16.
    const EXP2: &[f64] = &[
        1.0,
        0.6931471805599492,
        0.240226506959091,
        0.05550410866448176,
        0.009618129107983157,
        0.0013333558225809045,
        0.00015403529994254835,
        1.5252659423227988e-05,
        1.3215653580479695e-06,
        1.0208323763890903e-07,
        7.038183143355364e-9,
    ];
    /// Relative error 2e-16.
    const SIN_PI: &[f64] = &[
        std::f64::consts::PI,
        -5.167712780049821,
        2.550164039862719,
        -0.5992645288310637,
        0.08214587879058707,
        -0.00737036383260042,
        0.0004659848937719767,
        -2.1130633087936217e-05,
    ];
    /// Relative error 3e-14.
    const MILLS_P: &[f64] = &[
        35117.342824418425,
        36514.967520044724,
        19430.41672161358,
        6549.528347257686,
        1487.432959110953,
        226.53916192473304,
        21.517771309617547,
        0.9999999972098433,
    ];
    const MILLS_Q: &[f64] = &[
        44013.062226798655,
        65809.57530737277,
        48310.988443898605,
        22275.147341434335,
        6996.660925191316,
        1530.4665303586446,
        228.5392071974211,
        21.517770742390088,
        1.0,
    ];
    const MILLS_LIMIT: f64 = 1e30;
    const BACKWARD_START: u32 = 44;

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }

    fn values(values: &[Self]) -> Values<'_> {
        Values::F64(values)
    }
}
