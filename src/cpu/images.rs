//! The image kernel. Twin of `shaders/images.wgsl`.
//!
//! An image is the normal law times `exp(-shift x depth - base)`, with the depth measured from one
//! barrier. Both parts of that exponent are negative, so it is added to the density's before either
//! is raised: nothing overflows and nothing cancels, however low the volatility.

use fearless_simd::prelude::*;

use super::Element;
use super::cell::Cell;
use super::math::LOG_NORMAL_PEAK;
use super::number::Number;
use crate::kernel::{Leg, NO_EDGE, STRIKE_EDGE, flag};

struct Image<S: Simd, T: Element, const N: usize> {
    side: usize,
    shift: Number<S, T, N>,
    base: Number<S, T, N>,
}

/// The integrals of the discounted spot and of 1.
struct Sums<S: Simd, T: Element, const N: usize> {
    asset: Number<S, T, N>,
    cash: Number<S, T, N>,
}

impl<S: Simd, T: Element, const N: usize> Cell<'_, S, T, N> {
    /// One leg: the free law, less and plus its images in turn.
    #[inline(always)]
    pub fn images(&self, index: usize) -> Number<S, T, N> {
        let (leg, c) = (&self.shape.legs[index], self.coefficients);
        let mut sums = self.integrate(leg, None);
        for order in 1..=leg.orders {
            for side in 0..2 {
                if self.shape.has(flag::BARRIER[side]) {
                    let Sums { asset, cash } = self.integrate(leg, Some(&self.image(order, side)));
                    sums = if order % 2 == 1 {
                        Sums { asset: sums.asset - asset, cash: sums.cash - cash }
                    } else {
                        Sums { asset: sums.asset + asset, cash: sums.cash + cash }
                    };
                }
            }
        }
        sums.cash.mul_add(c.cash[index], sums.asset.scale(c.asset[index].value()))
    }

    /// Odd orders reflect the spot in the barrier on `side`; even ones move it by whole corridors.
    #[inline(always)]
    fn image(&self, order: u32, side: usize) -> Image<S, T, N> {
        let c = self.coefficients;
        if order == 1 {
            return Image { side, shift: c.pull * self.distance[side], base: Number::constant(c.pull.vector(0.0)) };
        }
        let laps = f64::from(order / 2);
        let (moved, crossed) = if order % 2 == 1 {
            let moved = self.distance[side] + c.width * laps;
            (moved, moved)
        } else {
            (c.width * laps, self.distance[1 - side] + c.width * (laps - 1.0))
        };
        Image { side, shift: c.pull * moved, base: c.pull * c.final_width * crossed * laps }
    }

    #[inline(always)]
    fn integrate(&self, leg: &Leg, image: Option<&Image<S, T, N>>) -> Sums<S, T, N> {
        let c = self.coefficients;
        let zero = Number::<S, T, N>::constant(c.pull.vector(0.0));
        let mut sums = Sums { asset: zero, cash: zero };
        let shift = match image {
            Some(image) if image.side == 0 => image.shift,
            Some(image) => -image.shift,
            None => zero,
        };
        // Whether each part's peak lies between the edges.
        let everywhere = zero.value().simd_eq(zero.value());
        let (mut asset_peak, mut cash_peak) = (everywhere, everywhere);
        for (end, &edge) in leg.edges.iter().enumerate() {
            if edge >= NO_EDGE {
                continue;
            }
            let z = self.z[edge as usize];
            let (mut exponent, mut cash_z) = (z * z * -0.5 + LOG_NORMAL_PEAK, z);
            if let Some(image) = image {
                cash_z = z + shift;
                exponent = exponent - image.base;
                if edge == STRIKE_EDGE {
                    exponent = exponent - image.shift * c.strike_depth[image.side];
                } else if edge as usize != image.side {
                    exponent = exponent - image.shift * c.final_width;
                }
            }
            let asset_z = cash_z - c.deviation;
            asset_peak &= if end == 0 { asset_z.is_negative() } else { !asset_z.is_negative() };
            cash_peak &= if end == 0 { cash_z.is_negative() } else { !cash_z.is_negative() };

            let visible = exponent.is_visible();
            if visible.any_true() {
                let density = if end == 0 { exponent.exp_where(visible) } else { -exponent.exp_where(visible) };
                if leg.has_asset != 0 {
                    sums.asset = (density * c.level[edge as usize]).mul_add(asset_z.odd_mills(), sums.asset);
                }
                if leg.has_cash != 0 {
                    sums.cash = density.mul_add(cash_z.odd_mills(), sums.cash);
                }
            }
        }
        let Some(image) = image else {
            return Sums {
                asset: sums.asset + self.forward.only(asset_peak),
                cash: sums.cash + (zero + 1.0).only(cash_peak),
            };
        };
        if (asset_peak | cash_peak).any_true() {
            let exponent = shift * (self.z[image.side] + shift * 0.5) - image.base;
            sums.cash = sums.cash + exponent.exp_where(cash_peak & exponent.is_visible());
            if leg.has_asset != 0 {
                let exponent = exponent - shift * c.deviation;
                sums.asset = self.forward.mul_add(exponent.exp_where(asset_peak & exponent.is_visible()), sums.asset);
            }
        }
        sums
    }
}
