//! Black's formula and its inverse, from the `implied-vol` crate, which keeps full relative accuracy in the wings.

use implied_vol::{DefaultSpecialFn, ImpliedBlackVolatility, PriceBlackScholes};

/// A European option on a forward. Its prices are undiscounted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vanilla {
    pub forward: f64,
    pub strike: f64,
    pub years: f64,
    pub is_call: bool,
}

impl Vanilla {
    /// NaN unless the forward, the strike and `vol` are positive.
    pub fn price(&self, vol: f64) -> f64 {
        let option = PriceBlackScholes::builder().forward(self.forward).strike(self.strike).expiry(self.years);
        let option = option.is_call(self.is_call).volatility(vol).build();
        option.map_or(f64::NAN, |option| option.calculate::<DefaultSpecialFn>())
    }

    /// `None` for a price outside its [`bounds`](Self::bounds).
    pub fn implied_vol(&self, price: f64) -> Option<f64> {
        let option = ImpliedBlackVolatility::builder().forward(self.forward).strike(self.strike).expiry(self.years);
        option.is_call(self.is_call).option_price(price).build()?.calculate::<DefaultSpecialFn>()
    }

    /// The price at no volatility, and at an infinite one.
    pub fn bounds(&self) -> [f64; 2] {
        let (received, paid) = if self.is_call { (self.forward, self.strike) } else { (self.strike, self.forward) };
        [(received - paid).max(0.0), received]
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn the_volatility_comes_back_twelve_deviations_out() {
        for deviations in [-12.0_f64, -3.0, 0.0, 3.0, 12.0] {
            let vanilla = Vanilla {
                forward: 100.0,
                strike: 100.0 * (0.1 * deviations).exp(),
                years: 0.25,
                is_call: deviations > 0.0,
            };
            assert_relative_eq!(vanilla.implied_vol(vanilla.price(0.2)).unwrap(), 0.2, max_relative = 1e-12);
        }
    }
}
