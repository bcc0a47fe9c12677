//! What is paid at expiry.

use super::barriers::Side;
use crate::Payoff;

/// A payoff of `asset x S + cash` on an interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Linear {
    pub asset: f64,
    pub cash: f64,
    /// The end of the interval at which the strike stands: the lower one for a call.
    pub strike_end: Option<Side>,
}

impl Linear {
    pub const ZERO: Self = Self::cash(0.0);

    #[inline]
    pub fn new(payoff: Payoff, strike: f64) -> Self {
        let (asset, cash, strike_end) = match payoff {
            Payoff::Call => (1.0, -strike, Some(Side::Lower)),
            Payoff::Put => (-1.0, strike, Some(Side::Upper)),
            Payoff::DigitalCall => (0.0, 1.0, Some(Side::Lower)),
            Payoff::DigitalPut => (0.0, 1.0, Some(Side::Upper)),
            Payoff::AssetCall => (1.0, 0.0, Some(Side::Lower)),
            Payoff::AssetPut => (1.0, 0.0, Some(Side::Upper)),
            Payoff::Cash | Payoff::NoTouch => (0.0, 1.0, None),
            Payoff::None | Payoff::OneTouch => (0.0, 0.0, None),
        };
        Self { asset, cash, strike_end }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.asset == 0.0 && self.cash == 0.0
    }

    /// 1 for a payoff that is received, and -1 for one that is owed.
    pub fn sign(&self) -> f64 {
        let paid = match self.strike_end {
            Some(end) if self.asset != 0.0 && self.cash != 0.0 => self.asset * end.inward(),
            _ => self.asset + self.cash,
        };
        if paid < 0.0 { -1.0 } else { 1.0 }
    }

    /// What it pays with the spot at `level`.
    pub fn at(&self, level: f64, strike: f64) -> f64 {
        let pays = self.strike_end.is_none_or(|end| end.inward() * (level - strike) > 0.0);
        if pays { self.asset * level + self.cash } else { 0.0 }
    }

    pub const fn cash(amount: f64) -> Self {
        Self { asset: 0.0, cash: amount, strike_end: None }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { asset: self.asset * factor, cash: self.cash * factor, ..self }
    }
}
