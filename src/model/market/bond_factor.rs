//! Vasicek's B(t): how a bond depends on the short rate.

use crate::base::real::Real;

/// `B(T) = (1 - e^(-aT)) / a`, what a unit of the short rate takes off the bond's log, and its integrals from 0 to T.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BondFactor<R> {
    pub duration: R,
    pub integral: R,
    pub square_integral: R,
}

/// Below this `aT` the closed forms lose more than 1e-14 to cancellation.
const SERIES_BELOW: f64 = 0.25;

/// `1 / (k + 3)!`. Below `SERIES_BELOW` the first term left out is under 2e-17 of the sum.
const SERIES: [f64; 11] = {
    let mut terms = [1.0 / 6.0; 11];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = terms[k - 1] / (k + 3) as f64;
        k += 1;
    }
    terms
};

impl<R: Real> BondFactor<R> {
    #[inline]
    pub fn new(reversion: f64, time: R) -> Self {
        let x = time * reversion;
        let [first, second, square] = if x.value() < SERIES_BELOW {
            let third = SERIES.iter().rfold(R::from(0.0), |sum, &term| -sum * x + term);
            let second = -third * x + 0.5;
            [-second * x + 1.0, second, second - third - second * second * x * 0.5]
        } else {
            let inverse = x.recip();
            let first = (-(-x).exp() + 1.0) * inverse;
            let second = (-first + 1.0) * inverse;
            [first, second, (second - first * first * 0.5) * inverse]
        };
        Self { duration: first * time, integral: second * time * time, square_integral: square * time * time * time }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn series_and_closed_form_agree_at_the_switch() {
        let below = BondFactor::new(SERIES_BELOW.next_down(), 1.0);
        let above = BondFactor::new(SERIES_BELOW, 1.0);
        assert_relative_eq!(below.duration, above.duration, max_relative = 1e-15);
        assert_relative_eq!(below.integral, above.integral, max_relative = 1e-14);
        assert_relative_eq!(below.square_integral, above.square_integral, max_relative = 5e-14);
    }

    #[test]
    fn no_reversion_gives_the_powers_of_time() {
        let bond_factor = BondFactor::new(0.0, 3.0);
        assert_relative_eq!(bond_factor.duration, 3.0);
        assert_relative_eq!(bond_factor.integral, 4.5);
        assert_relative_eq!(bond_factor.square_integral, 9.0, max_relative = 1e-15);
    }
}
