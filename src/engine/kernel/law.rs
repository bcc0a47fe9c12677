//! Where `fast` and `paper` differ. Both are a weighted normal law for the log spot at expiry, times the
//! chance that a Brownian bridge survives; only these numbers change.

use super::gauss::gauss_legendre;
use super::memo::Memo;
use crate::base::real::Real;
use crate::model::market::{BondFactor, Moments, TerminalDistribution};
use crate::model::product::{Barriers, Claims};
use crate::{Deal, Method};

#[derive(Clone, Copy, Debug)]
pub(super) struct Law<R> {
    pub maturity: R,
    /// The integral of the dividend yield.
    pub paid_out: R,
    pub log_discount: R,
    pub discount: R,
    /// The discounted mean of the spot at expiry, per unit of spot.
    pub forward: R,
    /// The mean's lead over the log spot now.
    pub drift: R,
    pub deviation: R,
    pub bridge_variance: R,
    /// The mean's slope in log spot, where it is not 1. The numbers above then hold at the lower barrier.
    pub mean_slope: Option<R>,
    /// The most that a price can be beside its scale; 1 or more.
    pub growth: f64,
}

pub(super) struct LawMemos<R> {
    bond_factor: Memo<BondFactor<R>>,
    discount: Memo<f64>,
    forward: Memo<f64>,
}

impl<R: Real> LawMemos<R> {
    pub const EMPTY: Self = Self { bond_factor: Memo::EMPTY, discount: Memo::EMPTY, forward: Memo::EMPTY };
}

impl<R: Real> Law<R> {
    #[inline]
    pub fn new(
        method: Method,
        claims: &Claims,
        terminal: &TerminalDistribution<'_, R>,
        memos: &mut LawMemos<R>,
    ) -> Self {
        let bond_factor = memos.bond_factor.get([terminal.reversion(), claims.maturity], || terminal.bond_factor());
        let moments = terminal.moments_from(&bond_factor);
        if method == Method::Paper {
            Self::paper(&claims.barriers, terminal, moments)
        } else {
            Self::fast(terminal.maturity, moments, memos)
        }
    }

    #[inline]
    fn fast(maturity: R, moments: Moments<R>, memos: &mut LawMemos<R>) -> Self {
        let paid_out = moments.paid_out;
        let (discount, forward) = (memos.discount.exp(moments.log_bond), memos.forward.exp(-paid_out));
        Self {
            maturity,
            paid_out,
            log_discount: moments.log_bond,
            discount,
            forward,
            growth: [discount.value(), forward.value()]
                .into_iter()
                .fold(1.0, |most, next| if next > most { next } else { most }),
            drift: -paid_out - moments.log_bond - moments.variance * 0.5,
            deviation: root(moments.variance),
            bridge_variance: moments.own_variance,
            mean_slope: None,
        }
    }

    /// The printed tilt, folded into the first Gaussian by completing the square.
    fn paper(barriers: &Barriers, terminal: &TerminalDistribution<'_, R>, moments: Moments<R>) -> Self {
        let nearest = barriers.sides().next();
        let moved = terminal.maturity * nearest.map_or(0.0, |side| barriers.drift(side));
        let mut log_discount = (moments.log_bond - moved) * 0.5;
        let mut log_growth = log_discount.value() + moved.value().max(0.0);
        let (mut variance, mut bridge_variance, mut mean_slope) = (moments.variance, moments.variance, None);
        if let Some(width) = barriers.width() {
            let final_width = terminal.maturity * barriers.widening() + width;
            if barriers.widening() != 0.0 && final_width.value() > 0.0 {
                let heat = corridor_heat(terminal, width, barriers.widening());
                let ratio = final_width / width;
                variance = heat * final_width * final_width;
                bridge_variance = heat * final_width * width;
                log_discount += (variance - moments.variance) / 8.0 + ratio.ln() * 0.5;
                mean_slope = Some(ratio);
                // Inside the corridor the tilt is bounded, however large the weight that was folded out of it.
                log_growth += (ratio.value().ln().max(0.0) + width.max(final_width.value())) / 2.0;
            }
        }
        Self {
            maturity: terminal.maturity,
            paid_out: moments.paid_out,
            log_discount,
            discount: log_discount.exp(),
            forward: (log_discount + moved).exp(),
            growth: log_growth.max(0.0).exp(),
            drift: moved - variance * 0.5,
            deviation: root(variance),
            bridge_variance,
            mean_slope,
        }
    }
}

/// At expiry the root's tangent is infinite, but the spread has no effect away from the edges.
#[inline]
fn root<R: Real>(variance: R) -> R {
    if variance.value() > 0.0 { variance.sqrt() } else { R::from(0.0) }
}

/// The paper's `s = ∫ σ²(t) / w(t)² dt`, for barriers that do not meet.
///
/// Panels run back from expiry. In each the width changes by at most half, and while `e^(-a u)` matters it
/// falls by at most `e²`, so ten Gauss nodes leave a relative error under 1e-15.
fn corridor_heat<R: Real>(terminal: &TerminalDistribution<'_, R>, width: f64, widening: f64) -> R {
    let maturity = terminal.maturity.value();
    let final_width = terminal.maturity * widening + width;
    let mut heat = R::from(0.0);
    let mut start = 0.0;
    while start < 1.0 {
        let remaining = start * maturity;
        let mut length = (final_width.value() - widening * remaining) / (2.0 * widening.abs());
        if terminal.reversion() * remaining < 36.0 {
            length = length.min(2.0 / terminal.reversion());
        }
        let end = (start + length / maturity).max(start.next_up()).min(1.0);
        for &(node, weight) in gauss_legendre(10) {
            let remaining = terminal.maturity * (start + (end - start) * (node + 1.0) / 2.0);
            let width = final_width - remaining * widening;
            heat += terminal.variance_rate(remaining) / (width * width) * (weight * (end - start) / 2.0);
        }
        start = end;
    }
    heat * terminal.maturity
}

impl Deal {
    /// The paper's `s`, for a corridor whose barriers do not meet.
    #[doc(hidden)]
    pub fn corridor_heat(&self) -> Option<f64> {
        let slice = self.slice();
        let (barriers, maturity) = (slice.product.barriers, slice.product.maturity);
        let width = barriers.width().filter(|width| width + barriers.widening() * maturity > 0.0)?;
        Some(corridor_heat(&slice.terminal::<f64>(), width, barriers.widening()))
    }
}
