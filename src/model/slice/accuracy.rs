//! What the errors of a slice's price and Greeks are measured against.

use super::pair::Slice;
use crate::{Greek, Surface};

/// Rounding a price of more scales than this to f32 could break the bound, so the scale then rises with it.
pub(crate) const MOST_PRICE: f64 = 16.0;

impl Slice<'_> {
    /// The product's scale, raised where the bond or the dividend factor exceeds [`MOST_PRICE`].
    pub fn error_scale(&self, spot: f64) -> f64 {
        self.product.scale(spot) * (self.log_growth().exp() / MOST_PRICE).max(1.0)
    }

    /// The log of the most that a price can be beside its scale; 0 or more.
    pub fn log_growth(&self) -> f64 {
        let moments = self.terminal::<f64>().moments();
        moments.log_bond.max(-moments.paid_out).max(0.0)
    }

    /// Given a Greek, a spot and the Greek's true value: how far it may be off, where the price may be
    /// `tolerance` x scale off.
    pub fn allowance(&self, tolerance: f64) -> impl Fn(Greek, f64, f64) -> f64 {
        let plain_spread = self.terminal::<f64>().moments().own_variance.sqrt();
        let growth = self.error_scale(1.0) / self.product.scale(1.0);
        move |greek, spot, value| {
            let spread = self.market.curves.surface().map_or(plain_spread, |surface| {
                let rows = surface.rows().take(surface.row_at(self.product.maturity) + 1);
                let vol = rows.map(|(_, row)| Surface::interpolate(row, spot)).fold(0.0, f64::max);
                (vol + self.market.vol) * self.product.maturity.sqrt()
            });
            // In a corridor narrower than the spread, the price turns within the corridor's width.
            let spread = spread.min(self.product.barriers.width().unwrap_or(f64::INFINITY));
            let unit = match greek {
                Greek::Delta => spot * spread,
                Greek::Gamma => (spot * spread).powi(2),
                Greek::Theta => self.product.maturity,
                Greek::Cega => 1.0,
                Greek::Vega | Greek::Rho | Greek::RateVega => 0.1,
            };
            let unit = if unit > 0.0 { unit } else { 1.0 };
            1e-3 * value.abs() + 10.0 * tolerance * growth * self.product.scale(spot) / unit
        }
    }
}
