//! The conventions for a delta, and the strike that has one, after Reiswich and Wystup, "FX volatility smile construction" (2010).

use statrs::distribution::{Continuous, ContinuousCDF, Normal};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DeltaKind {
    /// Discounted at the foreign rate.
    pub is_spot: bool,
    /// Less the premium, which is paid in the foreign currency.
    pub has_premium: bool,
}

impl DeltaKind {
    pub const NAMES: [(&str, Self); 4] = [
        ("spot", Self { is_spot: true, has_premium: false }),
        ("forward", Self { is_spot: false, has_premium: false }),
        ("spot premium", Self { is_spot: true, has_premium: true }),
        ("forward premium", Self { is_spot: false, has_premium: true }),
    ];

    /// Spot up to a year, which as a date may be a few days more, and forward beyond.
    pub fn usual(years: f64) -> Self {
        Self { is_spot: years <= 1.02, has_premium: false }
    }

    pub fn name(self) -> String {
        Self::NAMES.iter().filter(|(_, kind)| *kind == self).map(|(name, _)| name.replace(' ', "-")).collect()
    }

    /// The strike over the forward of the delta-neutral straddle. `deviation` is `σ √T`.
    pub fn straddle(self, deviation: f64) -> f64 {
        (if self.has_premium { -0.5 } else { 0.5 } * deviation * deviation).exp()
    }

    /// The strike over the forward; `None` if no strike has that `delta`, which is below 0 for a put.
    pub fn strike(self, delta: f64, deviation: f64, foreign_bond: f64) -> Option<f64> {
        let (normal, sign) = (Normal::standard(), delta.signum());
        let size = delta.abs() / if self.is_spot { foreign_bond } else { 1.0 };
        let log_strike = |d2: f64| -deviation * (d2 + 0.5 * deviation);
        if !self.has_premium {
            return (size > 0.0 && size < 1.0).then(|| log_strike(sign * normal.inverse_cdf(size) - deviation).exp());
        }
        let adjusted = |d2: f64| log_strike(d2).exp() * normal.cdf(sign * d2);
        // A call's adjusted delta has a peak. The market takes the strike above it, which is the lesser d2.
        let end =
            if delta > 0.0 { root([-FAR, FAR], |d2| deviation * normal.cdf(d2) - normal.pdf(d2) > 0.0) } else { FAR };
        let is_past = |d2| sign * (adjusted(d2) - size) > 0.0;
        (size > 0.0 && is_past(end) && !is_past(-FAR)).then(|| log_strike(root([-FAR, end], is_past)).exp())
    }
}

/// Deviations beyond which no delta is quoted.
const FAR: f64 = 30.0;

/// Where `is_past` turns true, by bisection to the last bit.
fn root([mut low, mut high]: [f64; 2], is_past: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..64 {
        let middle = low.midpoint(high);
        *if is_past(middle) { &mut high } else { &mut low } = middle;
    }
    high
}
