//! The market at one time, and the Hermite coefficients of the values on the domain's ends.
//!
//! The short rate is `mean + rate_vol x deviation x ζ`, with ζ a standard normal under the numeraire's measure.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use crate::model::{Exposure, Linear, Market, Terms};

pub(super) struct Instant {
    /// Of the log spot, at ζ = 0.
    pub drift: f64,
    /// Of the short rate, per unit of `rate_vol`.
    pub deviation: f64,
    per_spot: bool,
    /// Of the bond to the horizon, at ζ = 0, and what a unit of ζ takes off that.
    log_bond: f64,
    bond_loading: f64,
    /// The dividends still to come.
    paid_out: f64,
    /// Of the log spot at the horizon.
    remaining_deviation: f64,
}

/// The short rate's mean under the risk-neutral measure: the one place where the curve drives the equation.
fn expected_rate(terms: &Terms, time: f64) -> f64 {
    terms.mean_rate + (terms.rate - terms.mean_rate) * (-terms.reversion * time).exp()
}

impl Instant {
    /// `terms.maturity` is the horizon, and `remaining` is what is left of it after `time`.
    pub fn new(terms: &Terms, per_spot: bool, time: f64, remaining: f64) -> Self {
        let Terms { vol, rate_vol, corr, reversion, .. } = *terms;
        let rate_variance = Exposure::new(2.0 * reversion, time).duration;
        let [past, future] = [time, remaining].map(|span| Exposure::new(reversion, span).duration);
        let (rate_shift, spot_shift) = if per_spot {
            (corr * vol * rate_vol * past, vol * vol / 2.0)
        } else {
            (
                -rate_vol * rate_vol * (past * past / 2.0 + future * rate_variance),
                -vol * (vol / 2.0 + corr * rate_vol * future),
            )
        };
        let rate = expected_rate(terms, time) + rate_shift;
        let moments = Market { rate, maturity: remaining, ..Market::<f64>::of(terms) }.moments();
        Self {
            drift: rate - terms.dividend + spot_shift,
            deviation: rate_variance.sqrt(),
            per_spot,
            log_bond: moments.log_bond,
            bond_loading: future * rate_vol * rate_variance.sqrt(),
            paid_out: terms.dividend * remaining,
            remaining_deviation: moments.variance.sqrt(),
        }
    }

    /// The numeraire's price at ζ = 0, per unit of spot if it is the asset.
    pub fn numeraire(&self) -> f64 {
        if self.per_spot { -self.paid_out } else { self.log_bond }.exp()
    }

    /// Adds `amount`, paid now with the spot at `level`, in units of the numeraire.
    pub fn add_cash_now(&self, amount: f64, level: f64, modes: &mut [f64]) {
        let (units, loading) = if self.per_spot { (amount / level, 0.0) } else { (amount, self.bond_loading) };
        add_modes(units / self.numeraire(), loading, None, modes);
    }

    /// Adds the value of `payoff` with no barrier, with the spot at `level`, in units of the numeraire.
    pub fn add_vanilla(&self, payoff: Linear, strike: f64, level: f64, modes: &mut [f64]) {
        let forward = level * (-self.paid_out - self.log_bond).exp();
        let (unit, unit_loading) = if self.per_spot { (forward, self.bond_loading) } else { (1.0, 0.0) };
        let deviation = self.remaining_deviation;
        for (amount, loading, lead) in [(payoff.asset * forward, self.bond_loading, 0.5), (payoff.cash, 0.0, -0.5)] {
            let chance = payoff.strike_end.map(|end| {
                [(forward / strike).ln() / deviation + lead * deviation, self.bond_loading / deviation]
                    .map(|z| z * end.inward())
            });
            if amount != 0.0 {
                add_modes(amount / unit, loading - unit_loading, chance, modes);
            }
        }
    }
}

/// Adds the coefficients of `amount x e^(loading ζ) x N(a + b ζ)`, where `chance` is `[a, b]`, or absent for 1.
///
/// The exponential shifts ζ by `loading`, and a Hermite coefficient of a normal CDF is one of its derivatives.
fn add_modes(amount: f64, loading: f64, chance: Option<[f64; 2]>, modes: &mut [f64]) {
    // `moments[i]` is the mean of the CDF times He_i, over i!.
    let mut moments = [0.0; super::equation::MOST_MODES];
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
    let mut factor = amount * (loading * loading / 2.0).exp();
    for (order, mode) in modes.iter_mut().enumerate() {
        factor *= (order.max(1) as f64).sqrt();
        let shifted = (0..=order).fold(0.0, |sum, index| moments[index] + sum * loading / (order - index + 1) as f64);
        *mode += factor * shifted;
    }
}
