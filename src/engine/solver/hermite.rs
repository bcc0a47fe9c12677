//! Orthonormal Hermite polynomials `h_k = He_k / sqrt(k!)` of a standard normal ζ.

use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::sync::LazyLock;

/// The most modes of a solve. More would take minutes for one solve.
pub(super) const MOST_MODES: usize = 64;

/// The Hermite polynomials that packed modes are mixed from, for each mode. They would take little of later ones.
pub(super) const HERMITE_PER_MODE: f64 = 2.5;

/// The highest power of [`softened`]. Higher ones would let high modes grow, at a negative correlation and a low volatility, faster than any step can
/// follow.
pub(super) const MOST_SOFTENED: usize = 4;

/// The power of `n / w` that is taken out of `mode`; see `strips/spectral/pde.rs`.
pub(super) fn softened(mode: usize) -> usize {
    mode.min(MOST_SOFTENED)
}

/// Adds the coefficients of `amount x e^(loading ζ) x N(a + b ζ)`, where `chance` is `[a, b]`, or absent for 1.
///
/// The exponential shifts ζ by `loading`, and a Hermite coefficient of a normal CDF is one of its derivatives.
pub(super) fn add_modes(amount: f64, loading: f64, chance: Option<[f64; 2]>, modes: &mut [f64]) {
    // `moments[i]` is the mean of the CDF times He_i, over i!.
    let mut moments = [0.0; MOST_MODES];
    moments[0] = 1.0;
    if let Some([a, b]) = chance {
        let norm = b.hypot(1.0);
        let (z, slope) = ((a + b * loading) / norm, b / norm);
        moments[0] = libm::erfc(-z * FRAC_1_SQRT_2) / 2.0;
        let (mut previous, mut current, mut factor) = (0.0, (-z * z / 2.0).exp() / (2.0 * PI).sqrt(), 1.0);
        for (order, moment) in moments.iter_mut().enumerate().take(modes.len()).skip(1) {
            factor *= slope / order as f64;
            *moment = factor * current;
            (previous, current) = (current, -z * current - (order - 1) as f64 * previous);
        }
    }
    // The series of `e^(loading ζ)`, highest power first.
    let (count, mut powers) = (modes.len(), [1.0; MOST_MODES]);
    (1..count).for_each(|power| powers[count - 1 - power] = powers[count - power] * (loading / power as f64));
    let mut factor = amount * (loading * loading / 2.0).exp();
    for (order, mode) in modes.iter_mut().enumerate() {
        factor *= (order.max(1) as f64).sqrt();
        let terms = moments.iter().zip(&powers[count - 1 - order..count]);
        *mode += factor * terms.map(|(moment, power)| moment * power).sum::<f64>();
    }
}

/// The mean of `Σ mode(k) h_k(ζ)`, for a normal ζ of this `mean` whose variance is `1 - explained`.
#[inline]
pub(super) fn conditional_mean(modes: usize, mode: impl Fn(usize) -> f64, mean: f64, explained: f64) -> f64 {
    let (mut previous, mut current, mut sum) = (0.0, 1.0, mode(0));
    for (order, [rise, lag]) in (1..modes).zip(RECURRENCE.iter()) {
        (previous, current) = (current, mean * rise * current - explained * lag * previous);
        sum += mode(order) * current;
    }
    sum
}

/// `h_(k+1) = ζ h_k / √(k+1) - h_(k-1) √(k / (k+1))`, for as many polynomials as packed modes are made of.
static RECURRENCE: LazyLock<Vec<[f64; 2]>> = LazyLock::new(|| {
    (0..(HERMITE_PER_MODE * MOST_MODES as f64) as usize)
        .map(|k| [1.0, k as f64].map(|square| (square / (k + 1) as f64).sqrt()))
        .collect()
});
