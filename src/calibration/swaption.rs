//! At-the-money swaptions in Hull and White's model, by Jamshidian (1989), *An exact bond option formula*.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use crate::base::error::show;
use crate::model::market::BondFactor;
use crate::{Curve, Error, Result};

/// The quote of an at-the-money European swaption.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Swaption {
    /// Years to the option's expiry, when the swap starts.
    pub expiry: f64,
    /// The swap's years. It pays yearly, counted back from its end, and a short first coupon is pro rata.
    pub tenor: f64,
    /// Bachelier's yearly volatility of the swap rate: 0.01 for 100 bp.
    pub normal_vol: f64,
}

impl Swaption {
    /// Refuses an expiry or a tenor outside 0.001 to 100 years, and a volatility outside 1e-6 to 1.
    pub fn new(expiry: f64, tenor: f64, normal_vol: f64) -> Result<Self> {
        let swaption = Self { expiry, tenor, normal_vol };
        swaption.validate().map(|()| swaption)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        for (name, value, [low, high]) in [
            ("expiry", self.expiry, [1e-3, 100.0]),
            ("tenor", self.tenor, [1e-3, 100.0]),
            ("normal volatility", self.normal_vol, [1e-6, 1.0]),
        ] {
            if !(low..=high).contains(&value) {
                let [value, low, high] = [value, low, high].map(show);
                return Err(Error::input(format!("a swaption's {name} is {value}, but must be from {low} to {high}")));
            }
        }
        Ok(())
    }
}

/// The fixed leg of a forward-starting swap at par, valued in bonds that mature at its start.
pub struct Swap {
    expiry: f64,
    /// Each payment's years from the start, and its value. With the notional in the last, the values sum to 1.
    payments: Vec<(f64, f64)>,
    /// The value of a fixed rate of 1.
    annuity: f64,
    /// The forward swap rate.
    #[cfg_attr(not(feature = "input"), allow(dead_code, reason = "only files have Black's volatilities"))]
    pub rate: f64,
}

impl Swap {
    /// `basis` is the days in a year of its coupons.
    pub fn new(curve: &Curve, basis: f64, expiry: f64, tenor: f64) -> Self {
        let bond = |life: f64| (curve.integral(expiry) - curve.integral(expiry + life)).exp();
        let lives = (0..(tenor - 1e-9).ceil() as u32).rev().map(|back| tenor - f64::from(back));
        let accrued: Vec<(f64, f64)> = lives.map(|life| (life, life.min(1.0) * 365.0 / basis * bond(life))).collect();
        let annuity: f64 = accrued.iter().map(|(_, value)| value).sum();
        let rate = (1.0 - bond(tenor)) / annuity;
        let coupons = accrued.into_iter().map(|(life, value)| (life, rate * value));
        Self { expiry, payments: coupons.chain([(tenor, bond(tenor))]).collect(), annuity, rate }
    }

    /// The swaption's value, in bonds that mature at its expiry.
    ///
    /// Under the expiry's forward measure each payment's bond is its forward times `exp(-s (z + s/2))`, with its own
    /// deviation `s` and one standard normal `z`. So the leg is at par for a single `z`, and the swaption is a sum of
    /// options on the bonds, each struck at its value there.
    fn value(&self, reversion: f64, rate_vol: f64) -> f64 {
        // Newton's method starts within a deviation of the root, and has settled after about five steps.
        const MOST_STEPS: usize = 50;
        let rate_deviation = rate_vol * BondFactor::new(2.0 * reversion, self.expiry).duration.sqrt();
        let with_deviation =
            |&(life, value): &(f64, f64)| (rate_deviation * BondFactor::new(reversion, life).duration, value);
        let bonds: Vec<(f64, f64)> = self.payments.iter().map(with_deviation).collect();
        let mut z = -0.5 * bonds[bonds.len() - 1].0;
        for _ in 0..MOST_STEPS {
            let (excess, fall) = bonds.iter().fold((0.0, 0.0), |(excess, fall), &(deviation, value)| {
                let change = (-deviation * (z + 0.5 * deviation)).exp_m1();
                (excess + value * change, fall + value * deviation * (1.0 + change))
            });
            z += excess / fall;
            // The value is stationary in z at the root, so its error is the square of this.
            if (excess / fall).abs() < 1e-10 {
                break;
            }
        }
        let cdf = |x: f64| 0.5 * libm::erf(x * FRAC_1_SQRT_2);
        bonds.iter().map(|&(deviation, value)| value * (cdf(z + deviation) - cdf(z))).sum()
    }

    /// The model's normal volatility. At the money Bachelier's price is `annuity x vol x sqrt(expiry / 2π)`.
    pub fn normal_vol(&self, reversion: f64, rate_vol: f64) -> f64 {
        self.value(reversion, rate_vol) / self.annuity * (TAU / self.expiry).sqrt()
    }

    /// The normal volatility with the same price as Black's `vol`. It is not positive unless the swap rate is.
    #[cfg(feature = "input")]
    pub fn normal_of_black(&self, vol: f64) -> f64 {
        self.rate * libm::erf(vol * (self.expiry / 8.0).sqrt()) * (TAU / self.expiry).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// From `tests/oracle/swaptions.py`. QuantLib finds its root to 1e-8 in the rate, which moves the price as much.
    #[test]
    fn prices_are_those_of_quantlibs_jamshidian_engine() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/swaptions.csv");
        type Row = (f64, f64, f64, f64, f64, f64, f64, f64, f64);
        let rows: Vec<Row> = csv::Reader::from_path(path).unwrap().deserialize().map(|row| row.unwrap()).collect();
        assert!(rows.len() >= 40);
        for (short, long, basis, expiry, tenor, reversion, rate_vol, price, normal_vol) in rows {
            let curve = Curve::new([(2.0, short), (60.0, long)]).unwrap();
            let swap = Swap::new(&curve, basis, expiry, tenor);
            let found = swap.value(reversion, rate_vol) * (-curve.integral(expiry)).exp();
            assert_relative_eq!(found, price, max_relative = 1e-5);
            assert_relative_eq!(swap.normal_vol(reversion, rate_vol), normal_vol, max_relative = 1e-5);
        }
    }
}
