//! The market under the measure of a numeraire, in whose units nothing is discounted.
//!
//! The short rate is `m(t) + s z`, with s the `rate_vol`, `dz = -a z dt + dW₂` and `n(t)² = Var z`. A change of
//! numeraire moves the mean of any Gaussian X by its covariance with the log of the change's weight:
//!
//! | numeraire | log weight, less its mean | mean of z | drift of the log spot at ζ = 0 |
//! | --- | --- | --- | --- |
//! | the bond to the horizon H | `-s ∫ z` up to H | `-s (B(t)²/2 + B(H-t) n²)` | `r - q - σ²/2 - ρ σ s B(H-t)` |
//! | the asset, dividends reinvested | `∫ σ dW₁` | `ρ ∫ σ(u) e^(-a (t-u)) du` | `r - q + σ²/2` |
//!
//! Then `ζ = (z - its mean) / n` is a standard normal at every time, and r is the rate at ζ = 0.

use super::hermite::add_modes;
use crate::model::market::{BondFactor, Levels, TermStructure};
use crate::model::product::Linear;

#[derive(Clone, Copy)]
pub struct Numeraire<'a> {
    pub term_structure: &'a TermStructure<'a>,
    /// The asset, which keeps a call's payoff bounded. Otherwise the bond.
    pub per_spot: bool,
    /// When the bond matures, and the payoff is paid.
    pub horizon: f64,
}

/// The market at one time.
pub struct Instant {
    /// n: of the short rate, per unit of `rate_vol`.
    pub deviation: f64,
    per_spot: bool,
    /// The short rate at ζ = 0, less the yield curve's forward rate.
    pub smooth_rate: f64,
    /// `ρ s B(H - t)`.
    pub bond_coupling: f64,
    /// Of the bond to the horizon, at ζ = 0, and what a unit of ζ takes off that.
    log_bond: f64,
    bond_loading: f64,
    /// `s B(H - t)`: what a unit of z takes off the log of that bond.
    pub bond_slope: f64,
    /// The dividends still to come.
    paid_out: f64,
    /// Of the log spot at the horizon.
    remaining_deviation: f64,
}

/// Where the log spot and the rate's noise stand at one time.
#[derive(Clone, Copy)]
pub struct Mark {
    pub time: f64,
    /// Of the log spot, less that now.
    mean: f64,
    /// n.
    deviation: f64,
}

/// The joint normal law of the log spot's move between two times, and of ζ at both.
#[derive(Clone, Copy)]
pub struct Move {
    pub mean: f64,
    pub variance: f64,
    /// The move's covariance with ζ at the start, and at the end.
    pub covariances: [f64; 2],
    /// The correlation of the two ζ.
    pub memory: f64,
}

impl Numeraire<'_> {
    /// `remaining` is the horizon less `time`, known better than their difference.
    pub fn at(&self, time: f64, remaining: f64) -> Instant {
        let TermStructure { reversion, rate_vol, corr, .. } = *self.term_structure;
        let (noise_variance, future) =
            (self.term_structure.noise_variance(time), self.term_structure.integrals(time, remaining));
        let duration = future.bond_factor.duration;
        let mean_noise = match self.per_spot {
            true => corr * self.term_structure.integrals(0.0, time).accrued.decayed,
            false => -rate_vol * (BondFactor::new(reversion, time).duration.powi(2) / 2.0 + duration * noise_variance),
        };
        Instant {
            deviation: noise_variance.sqrt(),
            per_spot: self.per_spot,
            smooth_rate: self.term_structure.smooth_rate(time) + rate_vol * mean_noise,
            bond_coupling: corr * rate_vol * duration,
            log_bond: rate_vol * (rate_vol * future.bond_factor.square_integral / 2.0 - mean_noise * duration)
                - future.rate,
            bond_loading: duration * rate_vol * noise_variance.sqrt(),
            bond_slope: duration * rate_vol,
            paid_out: future.paid_out,
            remaining_deviation: future.variance.max(0.0).sqrt(),
        }
    }

    pub fn at_time(&self, time: f64) -> Instant {
        self.at(time, (self.horizon - time).max(0.0))
    }

    #[inline(always)]
    pub fn mark(&self, time: f64) -> Mark {
        let TermStructure { reversion, rate_vol, corr, .. } = *self.term_structure;
        let past = self.term_structure.integrals_until(time);
        let coupled = corr * rate_vol * past.accrued.bond_weighted;
        let with_weight = if self.per_spot {
            past.accrued.own + coupled
        } else {
            let later = BondFactor::new(reversion, self.horizon - time).duration * past.covariance;
            -coupled - rate_vol * (rate_vol * past.bond_factor.square_integral + later)
        };
        let mean = past.rate - past.paid_out - past.accrued.own / 2.0 + with_weight;
        let duration = past.bond_factor.duration;
        Mark { time, mean, deviation: (duration * (1.0 - reversion * duration / 2.0)).sqrt() }
    }

    /// `end` is after `start`.
    #[inline(always)]
    pub fn between(&self, start: Mark, end: Mark) -> Move {
        let span = self.term_structure.noise_over(start.time, end.time - start.time);
        let carried = self.term_structure.rate_vol * span.bond_factor.duration * start.deviation;
        let memory =
            (1.0 - self.term_structure.reversion * span.bond_factor.duration) * start.deviation / end.deviation;
        Move {
            mean: end.mean - start.mean,
            variance: span.variance + carried * carried,
            covariances: [carried, carried * memory + span.covariance / end.deviation],
            memory,
        }
    }
}

impl Instant {
    /// Of the log spot, at ζ = 0.
    pub fn drift(&self, levels: &Levels) -> f64 {
        let from_measure = if self.per_spot { levels.variance } else { -self.bond_coupling * levels.vol };
        self.smooth_rate + levels.carry - levels.variance / 2.0 + from_measure
    }

    /// The numeraire's price at ζ = 0, per unit of spot if it is the asset.
    pub fn numeraire(&self) -> f64 {
        if self.per_spot { -self.paid_out } else { self.log_bond }.exp()
    }

    /// Adds `amount`, paid now with the spot at `level`, in units of the numeraire.
    pub fn add_cash_now(&self, amount: f64, level: f64, modes: &mut [f64]) {
        if amount != 0.0 {
            let (units, loading) = if self.per_spot { (amount / level, 0.0) } else { (amount, self.bond_loading) };
            add_modes(units / self.numeraire(), loading, None, modes);
        }
    }

    /// Sets `modes` to `amount`, paid now, in units of the bond, with mode k times `(scale / n)^k`.
    pub fn set_scaled_cash(&self, amount: f64, scale: f64, modes: &mut [f64]) {
        let mut term = amount * (self.bond_loading * self.bond_loading / 2.0 - self.log_bond).exp();
        for (order, mode) in modes.iter_mut().enumerate() {
            *mode = term;
            term *= self.bond_slope * scale / ((order + 1) as f64).sqrt();
        }
    }

    /// Adds the value of `payoff` with no barrier, with the spot at `level`, in units of the numeraire.
    ///
    /// That is Black's formula in the forward `level e^(-paid_out) / bond`, whose log is linear in ζ.
    pub fn add_vanilla(&self, payoff: Linear, strike: f64, level: f64, modes: &mut [f64]) {
        let deviation = self.remaining_deviation;
        if deviation == 0.0 || payoff.is_zero() {
            modes[0] += payoff.at(level, strike) / if self.per_spot { level } else { 1.0 };
            return;
        }
        let forward = level * (-self.paid_out - self.log_bond).exp();
        let (unit, unit_loading) = if self.per_spot { (forward, self.bond_loading) } else { (1.0, 0.0) };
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

    /// Log levels, over the strike and rising, between which the vanilla is smooth: where the forward meets
    /// the strike, and some deviations to either side, beyond the last of which it is linear to 1e-15.
    pub fn bends(&self) -> Vec<f64> {
        let steps: &[f64] =
            if self.remaining_deviation > 0.0 { &[-8.0, -5.0, -2.5, 0.0, 2.5, 5.0, 8.0] } else { &[0.0] };
        let deviation = self.remaining_deviation.hypot(self.bond_loading);
        steps.iter().map(|step| self.paid_out + self.log_bond + step * deviation).collect()
    }
}
